"""Columns of a long text file as arrays. numpy reads them; only odd lines and cells are looked at one by one."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chamberflux_xl.core.checks import Counts, Flags
from chamberflux_xl.readers.analysers.formats import limits
from chamberflux_xl.readers.analysers.formats.content import Chunk, Content
from chamberflux_xl.readers.analysers.formats.records import Growing
from chamberflux_xl.readers.analysers.formats.stamps import TEXT_TYPE, Stamps, Texts, as_texts
from chamberflux_xl.readers.analysers.plain_sample import Sample
from chamberflux_xl.readers.analysers.plain_times import Stamped
from chamberflux_xl.readers.files.grid import has_content
from chamberflux_xl.readers.tables.dates import date_part
from chamberflux_xl.readers.tables.header_rows import cleaned, header_score, is_numeric
from chamberflux_xl.readers.tables.numbers import Numbers, read_numbers
from chamberflux_xl.readers.tables.table import Column, as_text

_LAST_LINES = 500


class Irregular(Exception):
    """The file holds what only a table's cells can show. The message says what, in words for the user."""


@dataclass
class Wanted:
    """By position: `numbers` with their decimal marks, and in `clock` the time and then the date or its parts."""

    numbers: dict[int, str] = field(default_factory=dict)
    clock: Sequence[int] = ()


@dataclass(frozen=True)
class Scanned:
    """A value for each line that is neither blank nor a header."""

    rows: Counts
    is_broken: Flags
    numbers: dict[int, Numbers]
    stamped: dict[tuple[int, ...], Stamped]
    last_rows: list[list[str]]


def scan(content: Content, sample: Sample, wanted: Wanted) -> Scanned:
    rows, broken, codes, clock = Growing(np.intp), Growing(bool), Growing(np.int32), Growing(float)
    numbers = {at: (Growing(float), Growing(bool)) for at in wanted.numbers}
    stamps, count, last = Stamps(), 0, list[str]()
    for chunk in content.chunks():
        lines, own_rows, is_broken = _whole_lines(chunk, sample)
        if not lines:
            continue
        count += len(lines)
        limits.check_readings(count)
        columns = _loaded(lines, sample, wanted)
        for at, (values, unreadable) in numbers.items():
            own = _as_numbers(columns[at], wanted.numbers[at], sample)
            values.add(own.values)
            unreadable.add(own.unreadable)
        if wanted.clock:
            times, *dates = (columns[at] for at in wanted.clock)
            own_codes, seconds = stamps.read(times, _days(dates) if dates else None)
            codes.add(own_codes)
            clock.add(seconds)
        # A header has no time, or where that is a count, no number.
        first = seconds if wanted.clock else own.values if numbers else np.zeros(len(lines))
        for at in np.flatnonzero(np.isnan(first)).tolist():
            _check_is_no_header(next(sample.split([lines[at]])), own_rows[at])
        rows.add(own_rows)
        broken.add(is_broken)
        last = [*last, *lines[-_LAST_LINES:]][-_LAST_LINES:]
    return Scanned(
        rows.finished(),
        broken.finished(),
        {at: Numbers(values.finished(), bad.finished()) for at, (values, bad) in numbers.items()},
        {tuple(wanted.clock): (stamps, codes.finished(), clock.finished())},
        [[row[at].strip() for at in sample.positions] for row in sample.split(last)],
    )


def _whole_lines(chunk: Chunk, sample: Sample) -> tuple[list[str], Counts, Flags]:
    """Each with all fields, and its number. The broken ones are marked, and their fields emptied."""
    lines, separator = chunk.lines, sample.grid.separator
    if separator == " " or any(map(str.__contains__, lines, repeat('"'))):
        widths = np.fromiter(map(len, sample.split(lines)), int, len(lines))
        is_odd = np.fromiter(map(str.count, lines, repeat('"')), int, len(lines)) % 2 > 0
    else:
        widths = np.fromiter(map(str.count, lines, repeat(separator)), int, len(lines)) + 1
        is_odd = np.zeros(len(lines), bool)
    rows = np.arange(chunk.first, chunk.first + len(lines))
    no_readings = {*sample.above, "", separator * (sample.width - 1)}
    is_kept = ~np.fromiter(map(no_readings.__contains__, lines), bool, len(lines))
    is_broken = is_odd | (widths < sample.least)
    for at in np.flatnonzero(is_kept & (is_odd | (widths != sample.width))).tolist():
        if sample.least <= widths[at] < sample.width and separator != " " and not is_odd[at]:
            lines[at] += separator * int(sample.width - widths[at])
            continue
        cells = next(sample.split([lines[at]]))
        is_kept[at] = has_content(cells)
        is_broken[at] |= separator == " " or has_content(cells[sample.width :])
        if is_broken[at]:
            _check_is_no_header(cells, rows[at])
            lines[at] = separator.join(["nan"] * sample.width)
    kept = lines if is_kept.all() else [lines[at] for at in np.flatnonzero(is_kept).tolist()]
    return kept, rows[is_kept], is_broken[is_kept]


def _check_is_no_header(cells: list[str], row: int) -> None:
    cells = cleaned(cells)
    if not any(map(is_numeric, cells)) and header_score(cells) >= 2:
        raise Irregular(f"line {row} begins another table")


def _loaded(lines: list[str], sample: Sample, wanted: Wanted) -> Mapping[int, NDArray[Any]]:
    """Numbers come as texts unless all are plain."""
    separator, positions = sample.grid.separator, sorted({*wanted.numbers, *wanted.clock})
    text = "\n".join(lines)
    if not text.isascii() or ' "' in text:
        text = text.replace("\N{MINUS SIGN}", "-").encode("ascii", "replace").decode()
        lines = re.sub(f'{re.escape(separator)} +"', f'{separator}"', text).split("\n")

    def load(numeric: Sequence[int]) -> Mapping[int, NDArray[Any]]:
        kinds = np.dtype([(str(at), "f8" if at in numeric else TEXT_TYPE) for at in positions])
        delimiter = None if separator == " " else separator
        table = np.loadtxt(lines, kinds, None, delimiter, usecols=positions, ndmin=1, quotechar='"')
        if len(table) != len(lines):
            raise ValueError("a quotation mark is not closed")
        return {at: table[str(at)] for at in positions}

    for numeric in [at for at, mark in wanted.numbers.items() if mark == "."], []:
        with suppress(ValueError):
            return load(numeric) if positions else {}
    raise Irregular("its quotation marks do not enclose whole fields")


def _as_numbers(cells: NDArray[Any], mark: str, sample: Sample) -> Numbers:
    if cells.dtype == float:
        return Numbers(np.where(np.isinf(cells), np.nan, cells), np.isinf(cells))
    cells = cells.astype(f"S{max(1, np.strings.str_len(cells).max())}")
    letters = cells.view(np.uint8).reshape(len(cells), -1)
    has_digits = (letters - np.uint8(ord("0")) < 10).any(axis=1)
    is_allowed = np.isin(np.arange(256), list(f"\0 0123456789+-eE{mark}".encode()))
    is_plain = np.asarray(has_digits & is_allowed[letters].all(axis=1))
    values, unreadable = np.full(len(cells), np.nan), np.zeros(len(cells), bool)
    plain = cells[is_plain]
    plain.view(np.uint8)[plain.view(np.uint8) == ord(mark)] = ord(".")
    try:
        values[is_plain] = plain.astype(float)
    except ValueError:
        # Two lines that ran together give such cells as 42.12026-04-21.
        is_plain[is_plain] = is_number = np.array([_is_float(cell) for cell in plain.tolist()])
        values[is_plain] = plain[is_number].astype(float)
    odd, of_cell = np.unique(cells[~is_plain], return_inverse=True)
    texts = cleaned(cell.decode() for cell in odd.tolist())
    # Beside a plain number, one with a unit after it is unreadable.
    read = read_numbers(Column("", [*texts, "1"]), sample.table, mark)
    for text, value in zip(texts, read.values, strict=False):
        if not np.isnan(value):
            raise Irregular(f"{text} is not written like the numbers above it")
    unreadable[~is_plain] = read.unreadable[of_cell]
    return Numbers(values, unreadable)


def _is_float(cell: bytes) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return True


def _days(parts: list[Texts]) -> Texts:
    """From a column of dates, or from year, month and day."""
    is_new = np.append(True, np.any([part[1:] != part[:-1] for part in parts], axis=0))
    firsts = zip(*(part[is_new].tolist() for part in parts), strict=True)
    days = [as_text(date_part(b"-".join(map(bytes.strip, own)).decode())) for own in firsts]
    return as_texts(days)[np.cumsum(is_new) - 1]
