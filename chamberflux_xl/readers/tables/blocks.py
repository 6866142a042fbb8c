"""The tables of one sheet or file, which may stand below or beside each other."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.files.grid import Grid, filled_width, has_content, without_garbage_collection
from chamberflux_xl.readers.files.limits import TooLarge
from chamberflux_xl.readers.gc.offers import are_standards_for
from chamberflux_xl.readers.tables.dates import date_in
from chamberflux_xl.readers.tables.finding import find_header, table_at, top_rows
from chamberflux_xl.readers.tables.header_rows import cleaned, heads_numbers, is_numeric, read_header
from chamberflux_xl.readers.tables.headers import NAME_ROLES, key, meaning
from chamberflux_xl.readers.tables.table import Column, Table, as_text
from chamberflux_xl.study.samples import Source

_PLACING_ROLES = (*NAME_ROLES, "time", "date")
_MEASURED_ROLES = ("conc", "height", "volume", "area", "temp", "pressure", "bulk_density", "water_content")
_MOST_TITLE_ROWS = 10


@dataclass
class _Block:
    """The positions of its rows in the grid."""

    titles: list[int]
    header: list[int]
    body: list[int] = field(default_factory=list)


@without_garbage_collection()
def find_tables(grid: Grid, source: Source) -> list[Table]:
    grid = _without_empty_rows(grid)
    blocks = _blocks(grid)
    tables = []
    headings = {id(block): after.titles for block, after in pairwise(blocks) if after.header is block.header}
    for block in [block for block in blocks if block.body] or blocks[:1]:
        rows = _rows_of(grid, [*block.titles, *block.header, *block.body])
        tables += _side_by_side(rows, len(block.titles), source)
        if grid.separator and (below := headings.get(id(block))):
            tables[-1] = replace(tables[-1], headings_below=[grid.numbers[at] for at in below])
    return tables


def _rows_of(grid: Grid, positions: list[int]) -> Grid:
    return replace(
        grid, rows=[grid.rows[at] for at in positions], numbers=[grid.numbers[at] for at in positions]
    )


def _without_empty_rows(grid: Grid) -> Grid:
    return _rows_of(grid, [position for position, row in enumerate(grid.rows) if has_content(row)])


def _blocks(grid: Grid) -> list[_Block]:
    """A new header begins a block, and so does a line that only names a gas or a date."""
    rows, numbers, position = grid.rows, grid.numbers, find_header(grid)
    start = position + read_header(top_rows(grid), position).rows
    blocks = [_Block(list(range(position)), list(range(position, start)))]
    names = {
        cell for row in rows[position:start] for cell in row if isinstance(cell, str) and not is_numeric(cell)
    }
    names.discard("")
    after_title, at = False, start
    while at < len(rows):
        row, block, taken = rows[at], blocks[-1], 1
        stands_alone = row.count("") == len(row) - 1
        # Few rows pass these quick tests.
        may_head = after_title or numbers[at] != numbers[at - 1] + 1 or not names.isdisjoint(row)
        if stands_alone and _is_heading(row) and block.header:
            if block.body:
                blocks.append(block := _Block([], block.header))
            block.titles = [*block.titles, at][-_MOST_TITLE_ROWS:]
        elif may_head and (header := _header_at(grid, at, block)):
            _begin_block(grid, blocks, header)
            taken = len(header)
        else:
            block.body.append(at)
        after_title, at = stands_alone, at + taken
    return blocks


def _is_heading(row: list[Any]) -> bool:
    text = "".join(map(as_text, row)).strip()
    # Six digits on their own may as well be a concentration.
    found, date = meaning(text), "" if len(text) == 6 and text.isdigit() else date_in(text)
    names_gas = bool(found.gas) and set(found.words) <= {"ppm", "ppb"}
    return names_gas or (bool(date) and meaning(text.replace(date, "date")).role == "date")


def _header_at(grid: Grid, at: int, block: _Block) -> list[int]:
    """The positions of the header's rows, if one begins there."""
    rows = grid.rows
    repeats = bool(block.header) and _same(rows[at], rows[block.header[0]])
    if repeats and len(block.header) == 1:
        return [at]
    if not repeats and not heads_numbers(cleaned(rows[at]), rows[at + 1 : at + 3]):
        return []
    top = top_rows(replace(grid, rows=rows[at : at + 4]))
    return list(range(at, at + read_header(top, 0).rows))


def _same(row: list[Any], other: list[Any]) -> bool:
    return row[: filled_width(row)] == other[: filled_width(other)]


def _begin_block(grid: Grid, blocks: list[_Block], header: list[int]) -> None:
    """The lines above a header are its titles. A header that is merely repeated begins no block."""
    rows, earlier = grid.rows, blocks[-1]
    titles: list[int] = [] if earlier.body else earlier.titles
    first_titles = [rows[at] for at in blocks[0].titles]
    while earlier.body and len(titles) < _MOST_TITLE_ROWS and _is_title(rows[earlier.body[-1]], first_titles):
        titles.insert(0, earlier.body.pop())
    is_repeat = bool(earlier.header) and all(
        _same(rows[a], rows[b]) for a, b in zip(header, earlier.header, strict=False)
    )
    # Below a table without titles, a lone line is a note on that table.
    if not is_repeat or (titles and earlier.titles):
        blocks.append(_Block(titles, header))
    else:
        earlier.body += titles


def _is_title(row: list[Any], first_titles: list[list[Any]]) -> bool:
    """A lone text, or a line that begins as one above the first table does, such as "Date:"."""
    first, *others = (cell for cell in row if cell != "")
    return (not others and not is_numeric(first)) or any(first in title for title in first_titles)


def _side_by_side(grid: Grid, position: int, source: Source) -> list[Table]:
    whole, indexes = table_at(grid, position, source)
    starts = list(_possible_starts(whole, indexes))
    ends = [*starts[1:], None]
    first = _table_between(grid, 0, starts[0], source) if starts else None
    cuts = [
        start
        for start, end in zip(starts, ends, strict=False)
        if first and (other := _table_between(grid, start, end, source)) and _stands_apart(other, first)
    ]
    if not cuts:
        return [_without_copies(whole)]
    tables = (_table_between(grid, *edges, source) for edges in zip([0, *cuts], [*cuts, None], strict=True))
    return [_without_copies(table) for table in tables if table]


def _possible_starts(table: Table, indexes: list[int]) -> Iterator[int]:
    """After an empty column, or where the first header comes again. A single column is no table."""
    for at in range(2, len(indexes) - 1):
        again = key(table.columns[at].name) == key(table.columns[0].name)
        if (indexes[at] > indexes[at - 1] + 1 or again) and indexes[at + 1] == indexes[at] + 1:
            yield indexes[at]


def _table_between(grid: Grid, left: int, right: int | None, source: Source) -> Table | None:
    part = _without_empty_rows(grid.between(left, right))
    try:
        return table_at(part, find_header(part), source)[0]
    except TooLarge:
        raise
    except UserError:
        return None


def _stands_apart(table: Table, first: Table) -> bool:
    """An empty column may also be a spacer within one table, whose rows then belong together."""
    rows = table.origins.rows.tolist()
    same_rows = rows == first.origins.rows.tolist()
    for column in table.with_role(*_PLACING_ROLES, "conc"):
        for twin in first.find_all(column.name)[:1]:
            if not (same_rows and twin.cells == column.cells):
                return True
    if not same_rows and (are_standards_for(table, first) or are_standards_for(first, table)):
        return True
    is_short = rows[-1] - rows[0] < 2 * len(rows) <= len(first)
    is_whole = bool(first.concentrations and first.with_role("time"))
    return len(rows) > 1 and is_short and is_whole and bool(table.with_role(*_MEASURED_ROLES))


def _without_copies(table: Table) -> Table:
    """Each gas's part of a table may repeat the names and times."""
    seen: dict[str, Column] = {}
    copies = [
        column
        for column in table.with_role(*_PLACING_ROLES)
        if not re.search(r"\d", column.name)
        and (twin := seen.setdefault(key(column.header), column)) is not column
        and twin.cells == column.cells
    ]
    return table.with_columns(without=copies)
