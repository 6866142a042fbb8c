"""Dates and times of day, as cells or as typed."""

import datetime
import math
import re
from typing import Any

import numpy as np

from chamberflux_xl.core.checks import Flags, Floats
from chamberflux_xl.readers.options import Options, word
from chamberflux_xl.readers.tables.table import MISSING_WORDS, Column

ORDERS = ("dmy", "mdy", "ymd")
# A spreadsheet's day 0, as an ordinal.
SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()
_MONTH_NUMBERS = {name: number for number, name in enumerate(_MONTHS, 1)}
_MONTH_NUMBERS |= {"mär": 3, "mai": 5, "okt": 10, "dez": 12}
_CLOCK = re.compile(
    r"(?:^|(?<=[\sT]))(\d{1,3})[:h]([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?\s*(?:Z|UTC|[-+]\d\d:?\d\d)?$",
    re.IGNORECASE,
)
_MONTH = (
    r"(?<![a-z])(?:jan(?:uary?)?|feb(?:ruary?)?|mar(?:ch)?|märz?|apr(?:il)?|ma[yi]|jun[ei]?|jul[yi]?|aug(?:ust)?"
    r"|sep(?:t|tember)?|o[ck]t(?:ober)?|nov(?:ember)?|de[cz](?:ember)?)(?![a-z])"
)
_GAP, _YEAR = r"[-_./, ]*", r"(?:19|20)\d\d"
# A date as people put it into a name. It has no groups, and is matched in any letter case.
DATE_IN_TEXT = "(?<!\\d)(?:{})(?!\\d)".format(
    "|".join(
        [
            rf"{_YEAR}[-_./ ]\d\d?[-_./ ]\d\d?",
            rf"{_YEAR}[01]\d[0-3]\d",
            rf"\d\d?[-_./]\d\d?[-_./](?:{_YEAR}|\d\d)",
            rf"{_YEAR}{_GAP}{_MONTH}{_GAP}\d\d?",
            rf"\d\d?{_GAP}{_MONTH}(?:{_GAP}(?:{_YEAR}|\d\d))?",
            rf"{_MONTH}{_GAP}\d\d?(?:[-_./, ]+(?:{_YEAR}|\d\d))?",
            rf"[0-3]\d[0-3]\d{_YEAR}",
            r"\d\d[0-3]\d\d\d",
        ]
    )
)
_TYPED = re.compile(r"(\d{1,2})(?:[.,](\d{1,2})(?:\.([0-5]\d))?)?|(\d{1,2})(\d\d)", re.ASCII)


def shows_clock(column: Column) -> bool:
    cells = [cell for cell in column.cells[:500] if cell != ""]
    return sum(map(_is_clock, cells)) > len(cells) / 2


def _is_clock(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(_CLOCK.search(cell))
    return isinstance(cell, datetime.time | datetime.timedelta | datetime.datetime)


def shows_dates(column: Column) -> bool:
    """Whether a column of clock times has the day too."""
    return shows_clock(column) and any(map(date_part, filter(_is_clock, column.cells[:500])))


def date_in(text: str) -> str:
    """The last date within a name or a title, as it is written there, or ""."""
    return ["", *re.findall(DATE_IN_TEXT, text, re.IGNORECASE)][-1]


def clock_times(column: Column, typed: bool = False, latest: int = 48) -> tuple[Floats, Flags]:
    """The hours of each cell, and the cells that are unreadable."""
    known = {cell: _clock_hours(cell, typed, latest) for cell in set(column.cells)}
    values = [known[cell] for cell in column.cells]
    return np.array(values, dtype=float), np.array([value is None for value in values])


def _clock_hours(cell: Any, typed: bool, latest: int) -> float | None:
    """Hours since midnight, NaN if missing, None if unreadable.

    With `typed`, 10.42 and 1042 are 10:42, up to `latest`.
    """
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds() / 3600
    if isinstance(cell, datetime.datetime | datetime.time):
        return cell.hour + cell.minute / 60 + (cell.second + cell.microsecond / 1e6) / 3600
    if isinstance(cell, datetime.date):
        return 0.0
    text = f"{cell:.10g}" if isinstance(cell, float) else str(cell)
    if text.casefold() in MISSING_WORDS:
        return math.nan
    if clock := _CLOCK.search(text):
        hours = int(clock[1]) % 12 + 12 * (clock[4].lower() == "p") if clock[4] else int(clock[1])
        return hours + int(clock[2]) / 60 + float((clock[3] or "0").replace(",", ".")) / 3600
    if typed and (match := _TYPED.fullmatch(text)):
        # A spreadsheet shortens 24.20 to 24.2.
        hours, minutes = int(match[1] or match[4]), int((match[2] or match[5] or "0").ljust(2, "0"))
        return hours + minutes / 60 + int(match[3] or 0) / 3600 if minutes < 60 and hours < latest else None
    return None


def date_part(cell: Any) -> Any:
    if isinstance(cell, datetime.datetime):
        return cell.date()
    if isinstance(cell, str):
        return _CLOCK.sub("", cell).rstrip("T ,")
    return "" if isinstance(cell, datetime.time | datetime.timedelta) else cell


def date_order(options: Options) -> str:
    return options.date_order and word(options.date_order, "date_order", ORDERS)


def read_dates(cells: list[Any], order: str = "") -> list[Floats]:
    """Spreadsheet serial numbers, in each order of day, month and year that fits best. NaN is no date."""
    distinct = list(set(cells))
    orders = [order] if order else ORDERS
    readings = {tuple(_serial(date_part(cell), each) for cell in distinct) for each in orders}
    fewest = min(reading.count(None) for reading in readings)
    if fewest == len(distinct):
        return []
    best = (dict(zip(distinct, each, strict=True)) for each in readings if each.count(None) == fewest)
    return [np.array([known[cell] for cell in cells], dtype=float) for known in best]


def iso(serial: float) -> str:
    return datetime.date.fromordinal(SERIAL_ZERO + int(serial)).isoformat()


def as_iso(serials: Floats, texts: list[str]) -> list[str]:
    """What is no date keeps its text."""
    known = {serial: iso(serial) for serial in set(serials[~np.isnan(serials)].tolist())}
    return [known.get(serial, text) for serial, text in zip(serials.tolist(), texts, strict=True)]


def _serial(cell: Any, order: str) -> int | None:
    if isinstance(cell, datetime.date):
        return cell.toordinal() - SERIAL_ZERO
    text = f"{cell:.0f}" if isinstance(cell, float) and cell > 1e6 else str(cell)
    if re.fullmatch(r"[2-7]\d{4}(\.\d+)?", text):
        return int(float(text))
    if compact := re.fullmatch(r"((?:19|20)\d\d)([01]\d)(\d\d)|(\d\d)(\d\d)(\d\d|(?:19|20)\d\d)", text):
        text = "-".join(filter(None, compact.groups()))
    words = re.findall(r"[^\W\d_]+", text.casefold())
    named = [_MONTH_NUMBERS[word[:3]] for word in words if word[:3] in _MONTH_NUMBERS]
    parts = re.findall(r"\d+", text, re.ASCII)
    if len(named) == 1 and len(parts) == 2:
        parts.insert(1, str(named[0]))
        order = "ymd" if len(parts[0]) == 4 else "dmy"
    elif len(parts) == 3 and len(parts[0]) == 4:
        order = "ymd"
    elif re.fullmatch(r"\d+\. ?\d+\. ?\d{4}", text) and int(parts[1]) <= 12:
        order = "dmy"
    if len(parts) != 3 or len(parts[order.index("y")]) not in (2, 4):
        return None
    year, month, day = (int(parts[order.index(letter)]) for letter in "ymd")
    if year <= 99:
        year += 2000 if year < 70 else 1900
    try:
        return datetime.date(year, month, day).toordinal() - SERIAL_ZERO
    except (ValueError, OverflowError):
        return None
