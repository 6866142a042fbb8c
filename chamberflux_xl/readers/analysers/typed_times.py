"""Times of day and lengths of time in seconds, as people type them on a field sheet."""

import datetime
import re
from dataclasses import replace
from typing import Any

import numpy as np

from chamberflux_xl.core.checks import Flags, Floats
from chamberflux_xl.core.timing import DAY_S
from chamberflux_xl.readers.tables import units
from chamberflux_xl.readers.tables.dates import clock_times
from chamberflux_xl.readers.tables.table import MISSING_WORDS, Column, as_text

_SIX_DIGITS = re.compile(r"(?:^|(?<=\s))(\d\d?)([0-5]\d)([0-5]\d)$")
_WITH_AM_OR_PM = re.compile(r"(\d\d?)(?:[.,]?([0-5]\d))?(?:\.?([0-5]\d))? ?([ap])\.?m\.?", re.IGNORECASE)
_DAY_FRACTION = re.compile(r"(?:0|[2-7]\d{4})[.,](\d+)")
_WITH_COLONS = re.compile(r"(?:(\d+):)?(\d+):([0-5]\d(?:\.\d+)?)")
_AMOUNT = r"(\d+(?:[.,]\d+)?) ?([a-z]*)\.? ?"


def times_of_day(column: Column) -> tuple[Floats, Flags]:
    """Seconds since midnight, and the cells that are unreadable."""
    filled = [text for text in column.texts if text.casefold() not in MISSING_WORDS]
    # A cell that has lost its format holds a share of a day.
    are_fractions = all(_DAY_FRACTION.fullmatch(text) for text in filled)
    known = {cell: _with_colons(cell, are_fractions) for cell in set(column.cells)}
    hours, unreadable = clock_times(replace(column, cells=[known[cell] for cell in column.cells]), True, 24)
    unreadable = unreadable | (hours > 24)
    return np.where(unreadable, np.nan, (3600 * hours).round(3)), unreadable


def _with_colons(cell: Any, are_fractions: bool) -> Any:
    text = as_text(cell)
    if are_fractions and (found := _DAY_FRACTION.fullmatch(text)):
        return datetime.timedelta(seconds=round(float(f"0.{found[1]}") * DAY_S))
    if found := _WITH_AM_OR_PM.fullmatch(text):
        return f"{found[1]}:{found[2] or '00'}:{found[3] or '00'} {found[4]}m"
    return _SIX_DIGITS.sub(r"\1:\2:\3", text) if _SIX_DIGITS.search(text) else cell


def duration(cell: Any, unit_s: float = 1.0) -> float | None:
    """Of such as 180, 3 min, 1 min 30 s or 3:00. A bare number counts in `unit_s`. NaN if missing, else None."""
    if isinstance(cell, datetime.time):
        cell = datetime.timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second)
    if isinstance(cell, datetime.timedelta):
        return _as_meant(cell.total_seconds())
    text = as_text(cell).strip().casefold()
    if text in MISSING_WORDS:
        return np.nan
    if found := _WITH_COLONS.fullmatch(text):
        return 3600 * int(found[1] or 0) + 60 * int(found[2]) + float(found[3])
    amounts = re.findall(_AMOUNT, text) if re.fullmatch(f"(?:{_AMOUNT}){{1,3}}", text) else []
    if not amounts or any(name not in units.TIME and (name or len(amounts) > 1) for _, name in amounts):
        return None
    return sum(
        float(number.replace(",", ".")) * (round(3600 * units.TIME[name].factor) if name else unit_s)
        for number, name in amounts
    )


def _as_meant(seconds: float) -> float:
    """A spreadsheet takes a typed 3:00 for three hours."""
    return seconds / 60 if seconds >= 3600 and not seconds % 60 else seconds


def durations(column: Column) -> tuple[Floats, Flags]:
    """Seconds, unless the header or the cell names another unit, and the cells that are unreadable."""
    unit = units.unit_in(column.header, units.TIME)
    known = {cell: duration(cell, round(3600 * unit.factor) if unit else 1.0) for cell in set(column.cells)}
    values = [known[cell] for cell in column.cells]
    return np.array(values, dtype=float), np.array([value is None for value in values])
