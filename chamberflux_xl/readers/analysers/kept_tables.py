"""The tables on a sheet of kept readings, whose faults are told by their cells."""

import datetime
import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from chamberflux_xl.core.checks import Counts, Floats
from chamberflux_xl.core.timing import DAY_S
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers import kept
from chamberflux_xl.readers.analysers.formats.stamps import SERIAL_1970
from chamberflux_xl.readers.files.grid import Grid, address, is_blank
from chamberflux_xl.readers.tables.table import as_text
from chamberflux_xl.wording import abridged

EPOCH = datetime.datetime(1970, 1, 1)
# In the year 2173.
_LAST_SERIAL = 100_000
CURE = "Undo that change, or delete the sheet and read the analyser's files again."


@dataclass(frozen=True)
class KeptTable:
    sheet: str
    headers: list[str]
    rows: list[list[Any]]
    numbers: list[int]

    def cells(self, header: str) -> list[Any]:
        """Blank if there is no such column."""
        if header not in self.headers:
            return [""] * len(self.rows)
        at = self.headers.index(header)
        return [row[at] if at < len(row) else "" for row in self.rows]

    def texts(self, header: str) -> list[str]:
        return [cell if type(cell) is str else as_text(cell) for cell in self.cells(header)]

    def values(self, header: str, convert: Callable[[Any], float | None], what: str) -> Floats:
        """`convert` gives None for a cell that is not `what` it must be."""
        values = list(map(convert, self.cells(header)))
        if None in values:
            raise self.fault(header, values.index(None), what)
        return np.array(values, float)

    def floats(self, header: str) -> Floats:
        return self.values(header, _number, "a number, or empty")

    def filled(self, header: str) -> Floats:
        return self.values(header, lambda cell: None if is_blank(cell) else _number(cell), "a number")

    def seconds(self, header: str) -> Floats:
        seconds = kept.in_ms(self.values(header, _seconds, "a date with its time"))
        return seconds + np.nan_to_num(self.floats(kept.FINER))

    def among(self, header: str, choices: list[str]) -> Counts:
        """The position of each cell's text among the `choices`."""
        positions = {choice: at for at, choice in enumerate(choices)}
        known = {cell: positions.get(as_text(cell)) for cell in set(self.cells(header))}
        return self.values(header, known.get, f"one of {abridged(choices, 5)}").astype(np.intp)

    def fault(self, header: str, row: int, what: str) -> UserError:
        if header not in self.headers:
            return UserError(f'Sheet {self.sheet} has lost the column "{header}". {CURE}')
        cell = address(self.numbers[row], self.headers.index(header) + 1)
        return UserError(f'Sheet {self.sheet}, cell {cell}: "{header}" must be {what}. {CURE}')


def tables_on(sheet: str, grid: Grid) -> dict[str, KeptTable]:
    tops = [at for at, row in enumerate(grid.rows) if type(row[0]) is str and row[0] in kept.TABLES]
    tables = {name: KeptTable(sheet, [], [], []) for name in kept.TABLES}
    for top, end in pairwise([*tops, len(grid.rows)]):
        headers, below = list(map(as_text, grid.rows[top])), slice(top + 1, end)
        if tables[headers[0]].headers:
            raise UserError(f"Sheet {sheet}: row {grid.numbers[top]} repeats a header. {CURE}")
        tables[headers[0]] = KeptTable(sheet, headers, grid.rows[below], grid.numbers[below])
    for name in (kept.MODEL, kept.GAS, kept.FILE, kept.TIME):
        if not tables[name].headers or not (tables[name].rows or name == kept.TIME):
            raise UserError(f'Sheet {sheet} has lost the table that begins with "{name}" in column A. {CURE}')
    return tables


def _number(cell: Any) -> float | None:
    if type(cell) in (float, int):
        return cell
    return math.nan if is_blank(cell) else None


def _seconds(cell: Any) -> float | None:
    if type(cell) is datetime.datetime:
        return (cell - EPOCH).total_seconds()
    if type(cell) is datetime.date:
        return (cell - EPOCH.date()).total_seconds()
    is_serial = type(cell) in (float, int) and 0 < cell < _LAST_SERIAL
    return (cell - SERIAL_1970) * DAY_S if is_serial else None
