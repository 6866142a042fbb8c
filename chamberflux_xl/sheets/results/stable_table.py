"""A table whose rows and columns stay where an earlier run put them, so that formulas on it keep their meaning.

New rows go below and new columns to the right. Rows and columns of the user's are left out.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, groupby
from typing import Any, TypeAlias

from openpyxl import Workbook

from chamberflux_xl.formulas.cells import NA, CellError
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.long_table import Styled, plain
from chamberflux_xl.sheets.page import Column, Page
from chamberflux_xl.sheets.style import Style
from chamberflux_xl.sheets.target import CannotRefill, Target

# The column by which a formula finds a row.
KEY = "key"
KEY_COLUMN = Column(KEY, look=style.NOTE)
GONE = "no longer in the data: delete this row if nothing needs it"

# Cells by header.
Row: TypeAlias = dict[str, Any]


@dataclass(frozen=True)
class Content:
    """`identities` tells, for earlier and new rows, which stand for the same thing.

    An earlier row is ours if it has a cell under the first `proof` header that the sheet has. If it is gone, it keeps
    its cells under `names`, and says so under `remarks`. `optional` are columns that only some runs have.
    """

    header_row: int
    columns: list[Column]
    widths: list[float]
    rows: Sequence[Sequence[Any]]
    identities: Callable[[list[Row], list[Row]], tuple[list[Hashable], list[Hashable]]]
    proof: tuple[str, ...]
    names: list[str]
    remarks: str
    optional: list[Column] = field(default_factory=list)
    other_looks: Sequence[Style] = ()


class StableTable:
    """Draws the table on a new `page`, whose `blocks` say which cells are to be copied onto the target."""

    def __init__(self, book: Workbook, target: Target, title: str, content: Content) -> None:
        self._target, self._content = target, content
        self._columns = {column.header: column for column in content.columns}
        # The number of the column under each header.
        self.numbers = {header: number for number, header in enumerate(self._columns, 1)}
        self.first_key = str(content.rows[0][self.numbers[KEY] - 1]) if content.rows else ""
        placed = self._placed_rows() if target.values else None
        headers = {number: header for header, number in self.numbers.items()}
        across = [headers.get(number) for number in range(1, max(headers) + 1)]
        widths = dict(zip((column.header for column in content.columns), content.widths, strict=True))
        gone = 0 if placed is None else len(placed) - len(content.rows)
        if gone:
            widths[content.remarks] = max(widths[content.remarks], len(GONE))
        self.page = Page(book, target.name, title, [widths.get(header or "", 12) for header in across])
        rows, top = content.rows, content.header_row
        beside = [] if placed is None else [*target.values, *target.formulas]
        if placed is not None:
            down = range(top + 1, max(placed, default=top) + 1)
            rows = [[placed.get(row, {}).get(header or "") for header in across] for row in down]
            self._mark_blocks([top, *placed])
            if gone:
                self.page.remarks.append(
                    f'Rows of "{target.name}" that are no longer in the data: {gone:,}. They show #N/A, and so do '
                    f'formulas that include them. "{content.remarks}" marks them: delete those that nothing needs.'
                )
        table = self.page.long_table(
            top, [self._columns[h] if h else Column("") for h in across], rows, content.other_looks
        )
        # With the user's columns, so that sorting keeps their cells beside ours.
        right = max(column for row, column in ((top, table.right), *beside) if top <= row <= table.bottom)
        self.page.sheet.auto_filter.ref = replace(table, top=top, right=right).plain
        self.page.mark_column = self.numbers[KEY]

    def _placed_rows(self) -> dict[int, Row] | None:
        """By row number. None if the target holds nothing whose place matters."""
        content, target = self._content, self._target
        found = self._earlier_columns()
        earlier = self._earlier_rows(found)
        new = [dict(zip(self._columns, map(plain, row), strict=True)) for row in content.rows]
        earlier_identities, identities = content.identities(list(earlier.values()), new)
        # Of a row that the user has copied, the upper one is ours.
        places = dict(reversed(list(zip(earlier_identities, earlier, strict=True))))
        earlier = {number: earlier[number] for number in sorted(places.values())}
        has_own_cells = self._has_own_cells(found, earlier)
        if has_own_cells and target.replaced_whole:
            raise CannotRefill(target.name, "it has cells or comments of yours")
        if places.keys().isdisjoint(identities) and not (has_own_cells or target.is_read):
            return None
        content_headers = list(self._columns)
        self._place_columns(found)
        ours = set(self.numbers.values())
        taken = {row for row, column in (*target.values, *target.formulas) if column in ours}
        free = (row for row in count(max(earlier, default=content.header_row) + 1) if row not in taken)
        placed = {
            places.pop(identity, 0) or next(free): dict(zip(content_headers, row, strict=True))
            for identity, row in zip(identities, content.rows, strict=True)
        }
        for number, before in earlier.items():
            if number not in placed:
                placed[number] = {name: before.get(name) for name in content.names}
                placed[number] |= {content.remarks: GONE, KEY: CellError(NA)}
            _mark_lost_numbers(placed[number], before)
        return placed

    def _earlier_columns(self) -> dict[str, int]:
        content = self._content
        known = {column.header for column in (*content.columns, *content.optional)}
        heads = [
            (str(header), column)
            for (row, column), header in self._target.values.items()
            if row == content.header_row and header in known
        ]
        found = dict(heads)
        is_whole = found.get(content.columns[0].header) == 1 and any(name in found for name in content.proof)
        if len(found) < len(heads) or not is_whole:
            raise CannotRefill(self._target.name, "its headers have been moved, deleted or repeated")
        return found

    def _earlier_rows(self, columns: dict[str, int]) -> dict[int, Row]:
        values, content = self._target.values, self._content
        proof = next(columns[header] for header in content.proof if header in columns)
        numbers = {
            row
            for (row, column), value in values.items()
            if row > content.header_row and column == proof and value not in columns
        }
        return {
            row: {header: values.get((row, column)) for header, column in columns.items()}
            for row in sorted(numbers)
            if (row, 1) in values
        }

    def _has_own_cells(self, columns: dict[str, int], rows: dict[int, Row]) -> bool:
        target, top, ours = self._target, self._content.header_row, set(columns.values())
        outside = (column not in ours or (row > top and row not in rows) for row, column in target.values)
        return bool(target.formulas) or bool(target.objects) or any(outside)

    def _place_columns(self, found: dict[str, int]) -> None:
        taken = {column for _, column in (*self._target.values, *self._target.formulas)}
        free = (column for column in count(max(found.values()) + 1) if column not in taken)
        self.numbers = found | {header: next(free) for header in self._columns if header not in found}
        self._columns = {column.header: column for column in self._content.optional} | self._columns

    def _mark_blocks(self, rows: list[int]) -> None:
        page = self.page
        page.blocks = [page.cells(1, 1, self._content.header_row - 1), page.cells(1, self.numbers[KEY])]
        for top, height in runs_of(rows):
            page.blocks += [
                page.cells(top, left, height, width) for left, width in runs_of(self.numbers.values())
            ]


def _mark_lost_numbers(row: Row, before: Row) -> None:
    """A formula would read a blank as 0."""
    for header, value in before.items():
        cell = row.get(header)
        if plain(cell) is None and isinstance(value, float | CellError):
            row[header] = cell._replace(value=CellError(NA)) if isinstance(cell, Styled) else CellError(NA)


def runs_of(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """The first of each run of consecutive numbers, and its length."""
    groups = groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0])
    runs = [[number for _, number in group] for _, group in groups]
    return [(run[0], len(run)) for run in runs]
