"""The lines of readings under one header, as arrays. numpy reads them; only odd lines are looked at one by one."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chamberflux_xl.core.checks import Counts, Flags
from chamberflux_xl.readers.analysers.formats import fields, padded
from chamberflux_xl.readers.analysers.formats.fields import SPACES
from chamberflux_xl.readers.analysers.formats.stamps import TEXT_TYPE, Stamps, as_texts

# The keys of the arrays that every reading has.
ROW, DATE, CLOCK = " row", " date", " clock"

_REMARK_COLUMNS = ("annotation", "miu", "miu_desc")
_LINES_COMPARED = 50
_ROUNDED = re.compile(r"[1-9][.,]\d\dE[-+]\d\d")


@dataclass(frozen=True)
class Wanted:
    """The positions of the columns to read. Without `date`, the column `time` may have that too."""

    numbers: Mapping[str, int]
    time: int | None = None
    date: int | None = None
    texts: Mapping[str, int] = field(default_factory=dict)


class Growing:
    """An array that is added to in place, so that it is never held twice."""

    def __init__(self, kind: Any) -> None:
        self._values, self._size = np.empty(0, kind), 0

    def add(self, values: NDArray[Any]) -> None:
        end = self._size + len(values)
        if end > len(self._values):
            self._values.resize(end + self._size // 8, refcheck=False)
        self._values[self._size : end], self._size = values, end

    def finished(self) -> NDArray[Any]:
        self._values.resize(self._size, refcheck=False)
        return self._values


class Records:
    """`is_rounded` says that a spreadsheet program has left only three digits of the numbers."""

    def __init__(self, names: Sequence[str], separator: str, wanted: Wanted, stamps: Stamps) -> None:
        self._separator, self._wanted, self._stamps = separator, wanted, stamps
        self._most = len(names)
        self._least = self._most - (names[-1].casefold() in _REMARK_COLUMNS)
        # How many fields of a line hold something, and the latest whole lines.
        self._usual = 0
        self._latest: list[str] = []
        self.is_rounded = False
        clock = {key: at for key, at in ((CLOCK, wanted.time), (DATE, wanted.date)) if at is not None}
        self._positions = {**wanted.numbers, **wanted.texts, **clock}
        kinds = {key: "f8" if key in wanted.numbers else TEXT_TYPE for key in self._positions}
        self._type = np.dtype(list(kinds.items()))
        kinds |= {ROW: "intp"} | ({DATE: "i4", CLOCK: "f8"} if clock else {})
        self._arrays = {key: Growing(kind) for key, kind in kinds.items()}

    def add(self, lines: list[str], first: int, unfinished: bool) -> Counts:
        """Returns the numbers of the lines that are broken."""
        rows = np.arange(first, first + len(lines))
        if unfinished and self._breaks_off(lines[-1]):
            return rows
        is_kept = self._mend(lines)
        if not is_kept.all():
            lines = [line for line, keep in zip(lines, is_kept.tolist(), strict=True) if keep]
        if lines:
            columns, is_readable = self._parsed(lines)
            columns[ROW] = rows[is_kept]
            if CLOCK in columns:
                columns[DATE], columns[CLOCK] = self._stamps.read(columns[CLOCK], columns.get(DATE))
                is_readable &= ~np.isnan(columns[CLOCK])
            for key, values in columns.items():
                self._arrays[key].add(values[is_readable])
            is_kept[is_kept] = is_readable
            self._note(lines)
        return rows[~is_kept]

    def finished(self) -> dict[str, NDArray[Any]]:
        return {key: array.finished() for key, array in self._arrays.items()}

    def _note(self, lines: list[str]) -> None:
        if not self._latest:
            cells = fields.split(lines[0], self._separator)
            numbers = (cell for at in self._wanted.numbers.values() for cell in cells[at : at + 1])
            self.is_rounded = any(map(_ROUNDED.fullmatch, numbers))
        self._latest = [*self._latest, *lines[-_LINES_COMPARED:]][-_LINES_COMPARED:]

    def _breaks_off(self, line: str) -> bool:
        """For a line without its end. A number that we use must be as long as any above it."""
        *earlier, own = (fields.filled(fields.split(each, self._separator)) for each in [*self._latest, line])
        at = len(own) - 1
        above = [cells[at] for cells in earlier if len(cells) > at]
        if at in self._wanted.numbers.values():
            above = sorted(above, key=len)[-1:]
        return fields.is_cut_short(own[at], above)

    def _mend(self, lines: list[str]) -> Flags:
        """Marks those that are whole. One that numpy would split in other places is written anew."""
        sizes = self._sizes(lines)
        middle = int(np.argsort(sizes, kind="stable")[len(sizes) // 2])
        typical = fields.split(lines[middle], self._separator)
        if len(lines) > 2 or not self._usual:
            self._usual = min(len(fields.filled(typical)), self._least)
        is_plain = len(typical) == len(lines[middle].split(self._delimiter))
        is_whole = (sizes == sizes[middle]) & (is_plain and self._is_whole(typical))
        for at in np.flatnonzero(~is_whole).tolist():
            cells = fields.split(lines[at], self._separator)
            if self._is_whole(cells):
                is_whole[at] = True
                lines[at] = self._separator.join(cell.replace(self._separator, ".") for cell in cells)
        return is_whole

    @property
    def _delimiter(self) -> str | None:
        return None if self._separator == SPACES else self._separator

    def _sizes(self, lines: list[str]) -> Counts:
        """Something quick to find that lines with equally many fields share."""
        separator, padding = self._separator, f'{self._separator} "'
        if padded.are_padded(lines, self._most):
            return np.zeros(len(lines), np.intp)
        if separator == SPACES:
            return np.array([len(line.split()) for line in lines])
        # This runs for every line, and takes half as long without a loop in Python.
        trimmed = map(str.rstrip, lines, repeat(padding))
        return np.fromiter(map(str.count, trimmed, repeat(separator)), np.intp, len(lines))

    def _is_whole(self, cells: list[str]) -> bool:
        return len(cells) >= self._least and self._usual <= len(fields.filled(cells)) <= self._most

    def _parsed(self, lines: list[str]) -> tuple[dict[str, NDArray[Any]], Flags]:
        """Also marks the lines whose numbers are all readable."""
        for parse in (self._cut_out, self._loaded):
            with suppress(ValueError):
                if columns := parse(lines):
                    return columns, np.ones(len(lines), bool)
        return self._parsed_by_cell(lines)

    def _cut_out(self, lines: list[str]) -> dict[str, NDArray[Any]]:
        if not padded.are_padded(lines, self._most):
            return {}
        cells = zip(
            self._positions, padded.cut_out(lines, self._separator, self._positions.values()), strict=True
        )
        return {key: each.astype(float) if key in self._wanted.numbers else each for key, each in cells}

    def _loaded(self, lines: list[str]) -> dict[str, NDArray[Any]]:
        """A quotation mark that is not closed makes one row of several lines."""
        positions = list(self._positions.values())
        table = np.loadtxt(
            lines, self._type, None, self._delimiter, usecols=positions, ndmin=1, quotechar='"'
        )
        return {key: table[key] for key in self._positions} if len(table) == len(lines) else {}

    def _parsed_by_cell(self, lines: list[str]) -> tuple[dict[str, NDArray[Any]], Flags]:
        blanks = [""] * self._most
        rows = [line.replace('"', "").split(self._delimiter) + blanks for line in lines]
        columns: dict[str, NDArray[Any]] = {}
        is_readable = np.ones(len(lines), bool)
        for key, at in self._positions.items():
            cells = [row[at].strip() for row in rows]
            if key in self._wanted.numbers:
                numbers = list(map(fields.number, cells))
                is_readable &= [value is not None for value in numbers]
                columns[key] = np.array(numbers, float)
            else:
                columns[key] = as_texts(cells)
        return columns, is_readable
