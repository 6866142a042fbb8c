"""Some lines of a long text file as a table, by which the whole file is judged."""

import csv
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np

from chamberflux_xl.readers.analysers.formats.content import Content
from chamberflux_xl.readers.files.grid import Grid, filled_width
from chamberflux_xl.readers.files.text_files import text_grid
from chamberflux_xl.readers.tables.blocks import find_tables
from chamberflux_xl.readers.tables.finding import find_header, table_at
from chamberflux_xl.readers.tables.header_rows import is_numeric
from chamberflux_xl.readers.tables.headers import NAME_ROLES, gas_in
from chamberflux_xl.readers.tables.table import MISSING_WORDS, Column, Table
from chamberflux_xl.study.samples import Source

# Where more of the lines are short, the logger leaves out the empty fields at their end.
_MOST_CUT_SHARE = 0.01


@dataclass(frozen=True)
class Sample:
    """`positions` has the field of each of the table's columns, and `above` the lines above the first reading.

    The header has `width` fields, and a whole line at least `least`.
    """

    grid: Grid
    table: Table
    positions: list[int]
    above: frozenset[str]
    width: int
    least: int

    def position(self, column: Column) -> int | None:
        """None for a column that was made of others. A copy of a column shares its cells."""
        own = zip(self.table.columns, self.positions, strict=True)
        return next((at for other, at in own if other.cells is column.cells), None)

    def split(self, lines: Iterable[str]) -> Iterator[list[str]]:
        """A row for each line, even for one whose quotation mark is not closed."""
        separator = self.grid.separator
        closed = (line.replace('"', "") if line.count('"') % 2 else line for line in lines)
        stripped = map(str.strip, closed) if separator == " " else closed
        return csv.reader(stripped, delimiter=separator, skipinitialspace=True)

    def shortened(self, count: int) -> "Sample":
        """So many of its first rows, and each column's first number."""
        firsts = (next((at for at, x in enumerate(c.cells) if is_numeric(x)), 0) for c in self.table.columns)
        rows = sorted({*range(min(count, len(self.table))), *firsts})
        return replace(self, table=self.table.take(np.array(rows)))


def first_lines(content: Content, source: Source, count: int) -> Sample | None:
    """None unless they are one table."""
    lines = list(islice(chain.from_iterable(chunk.lines for chunk in content.chunks()), count))
    grid = text_grid("\n".join(lines).encode(), "")
    position = find_header(grid)
    top, positions = table_at(grid.top(), position, source)
    start = int(top.origins.rows[0])
    above, header = frozenset(lines[: start - 1]), grid.rows[position]
    kept = [
        at
        for at, (row, number) in enumerate(zip(grid.rows, grid.numbers, strict=True))
        if number < start or (lines[number - 1] not in above and filled_width(row) > 1)
    ]
    grid = replace(grid, rows=[grid.rows[at] for at in kept], numbers=[grid.numbers[at] for at in kept])
    tables = find_tables(grid, source)
    if len(tables) > 1 or [c.header for c in tables[0].columns] != [c.header for c in top.columns]:
        return None
    body = grid.rows[-len(tables[0]) :]
    # R writes row names under no header.
    shift = int(all(filled_width(row) == len(header) + 1 for row in body))
    sample = Sample(grid, tables[0], [at + shift for at in positions], above, len(header) + shift, 0)
    widths = [len(row) for row in sample.split(lines[number - 1] for number in tables[0].origins.rows)]
    return replace(sample, least=min(sample.width, int(np.quantile(widths, _MOST_CUT_SHARE))))


def with_later_lines(sample: Sample, content: Content) -> Sample | None:
    """Adds the line in which a column has its first number, or in which a name first changes."""
    usual = {
        at: column
        for column, at in zip(sample.table.columns, sample.positions, strict=True)
        if _may_tell_more(column)
    }
    known = {at: {*column.cells, *MISSING_WORDS} for at, column in usual.items()}
    rows, numbers = list(sample.grid.rows), list(sample.grid.numbers)
    for chunk in content.chunks():
        if not usual:
            break
        for number, row in enumerate(sample.split(chunk.lines), chunk.first):
            new = [
                at
                for at in usual
                if at < len(row) and row[at] not in known[at] and _tells(usual[at], row[at])
            ]
            is_reading = new and chunk.lines[number - chunk.first] not in sample.above
            if is_reading and number > numbers[-1] and sample.least <= len(row) and not chunk.unfinished:
                rows.append(row)
                numbers.append(number)
                usual = {at: column for at, column in usual.items() if at not in new}
    if len(rows) == len(sample.grid.rows):
        return sample
    grid = replace(sample.grid, rows=rows, numbers=numbers)
    table, *others = find_tables(grid, sample.table.origins.sources[0])
    is_alike = not others and len(table.columns) == len(sample.positions)
    return replace(sample, grid=grid, table=table) if is_alike else None


def _may_tell_more(column: Column) -> bool:
    if column.meaning.role in NAME_ROLES:
        return len(set(column.cells)) == 1
    is_unused = column.empty and not column.unnamed and column.meaning.role != "remark"
    return is_unused or (bool(gas_in(column.name)) and not any(map(is_numeric, column.cells)))


def _tells(column: Column, cell: str) -> bool:
    if column.meaning.role in NAME_ROLES:
        return cell.strip() not in ("", column.cells[0])
    return is_numeric(cell.strip())
