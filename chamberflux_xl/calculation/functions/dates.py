"""Dates and clock times, within the years that a workbook can hold."""

import math
from datetime import date, timedelta
from functools import partial

from chamberflux_xl.calculation.evaluator import Form
from chamberflux_xl.calculation.functions.form_arguments import with_date_system
from chamberflux_xl.calculation.local_text import (
    DAY_ZERO,
    DAYS_FROM_1900_TO_1904,
    iso_date,
    may_be_a_number,
)
from chamberflux_xl.calculation.operators import (
    Failure,
    checked,
    depends_on_language,
    in_doubt,
    to_number,
    to_whole,
)
from chamberflux_xl.core.timing import DAY_S
from chamberflux_xl.formulas.cells import NUM, VALUE, Cell

_LAST_DAY = (date.max - DAY_ZERO).days
# Excel counts a 29 February 1900 that never was.
_FALSE_LEAP_DAY = 60
_LARGEST_PART = 32_767
# A date and time that is saved with 15 digits errs by less than this.
_STORAGE_ERROR_S = 1e-5
# For each kind of WEEKDAY: the day that starts the week, with Sunday as 0, and the number that it gets.
_WEEKS = {1: (0, 1), 2: (1, 1), 3: (1, 0)} | {10 + day: (day % 7, 1) for day in range(1, 8)}


def _shift(from_1904: bool) -> int:
    return DAYS_FROM_1900_TO_1904 if from_1904 else 0


def _check_range(from_1904: bool, serial: float) -> float:
    if not 0 <= serial < _LAST_DAY + 1 - _shift(from_1904):
        raise Failure(NUM)
    return float(serial)


def _date(from_1904: bool, *cells: Cell) -> float:
    year, month, day = map(to_whole, cells)
    if not 0 <= year <= date.max.year:
        raise Failure(NUM)
    if max(abs(month), abs(day)) >= _LARGEST_PART:
        raise in_doubt("DATE has a month or a day beyond 32,766", "Add the days to the date instead")
    year, months = divmod(12 * (year + 1900 if year < 1900 else year) + month - 1, 12)
    if not date.min.year <= year <= date.max.year:
        raise Failure(NUM)
    first = (date(year, months + 1, 1) - DAY_ZERO).days
    if first < _FALSE_LEAP_DAY and not from_1904:
        first -= 1
    serial = _check_range(from_1904, first + day - 1 - _shift(from_1904))
    if year < (1904 if from_1904 else 1900):
        raise in_doubt("DATE counts from a month before the workbook's first", "Check its year")
    return serial


def _time(_from_1904: bool, *cells: Cell) -> float:
    parts = hour, minute, second = [to_whole(cell) for cell in cells]
    seconds = 3600 * hour + 60 * minute + second
    if seconds < 0 or max(parts) > _LARGEST_PART:
        raise Failure(NUM)
    if min(parts) < -_LARGEST_PART:
        raise in_doubt("TIME has a part below -32,767", "Check its arguments")
    return seconds % DAY_S / DAY_S


def _date_value(from_1904: bool, cell: Cell) -> float:
    text = checked(cell)
    if not (isinstance(text, str) and may_be_a_number(text)):
        raise Failure(VALUE)
    serial = iso_date(text, from_1904)
    if serial is None:
        raise depends_on_language(text, "Write a real date as year-month-day, such as 2026-05-01")
    return float(math.floor(serial))


def _serial(from_1904: bool, cell: Cell) -> float:
    serial = iso_date(cell, from_1904) if isinstance(cell, str) else None
    return _check_range(from_1904, to_number(cell) if serial is None else serial)


def whole_seconds(days: float, unit_s: int) -> int:
    """Excel rounds 10:19:59.7 to 10:20 before it takes a larger unit, and LibreOffice does not."""
    exact = days * DAY_S
    seconds = math.floor(exact + 0.5)
    if unit_s > 1 and seconds % unit_s == 0 and seconds - exact > _STORAGE_ERROR_S:
        raise in_doubt("Its time is a split second before a full minute", "Round it to whole seconds")
    return seconds


def _day_number(from_1904: bool, cell: Cell) -> int:
    """As the 1900 system counts it."""
    serial = _serial(from_1904, cell)
    if whole_seconds(serial, 1) // DAY_S > serial:
        raise in_doubt("Its time is a split second before midnight", "Round it to whole seconds")
    return int(serial) + _shift(from_1904)


def _calendar_part(index: int, from_1904: bool, cell: Cell) -> float:
    number = _day_number(from_1904, cell)
    if number > _FALSE_LEAP_DAY:
        return float((DAY_ZERO + timedelta(days=number)).timetuple()[index])
    # A blank cell is 0 January 1900.
    return float(((1900, 1, number) if number <= 31 else (1900, 2, number - 31))[index])


def _weekday(from_1904: bool, cell: Cell, kind: Cell = 1.0) -> float:
    number = _day_number(from_1904, cell)
    if to_whole(kind) not in _WEEKS:
        raise Failure(NUM)
    first_day, its_number = _WEEKS[to_whole(kind)]
    return float((number - 1 - first_day) % 7 + its_number)


def _clock_part(unit_s: int, from_1904: bool, cell: Cell) -> float:
    seconds = whole_seconds(_serial(from_1904, cell), unit_s)
    return float(seconds % DAY_S // unit_s % 60)


DATE_FORMS: dict[str, Form] = {
    "DATE": with_date_system(_date, 3, 3),
    "DATEVALUE": with_date_system(_date_value, 1, 1),
    "TIME": with_date_system(_time, 3, 3),
    "WEEKDAY": with_date_system(_weekday, 1, 2),
    "YEAR": with_date_system(partial(_calendar_part, 0), 1, 1),
    "MONTH": with_date_system(partial(_calendar_part, 1), 1, 1),
    "DAY": with_date_system(partial(_calendar_part, 2), 1, 1),
    "HOUR": with_date_system(partial(_clock_part, 3600), 1, 1),
    "MINUTE": with_date_system(partial(_clock_part, 60), 1, 1),
    "SECOND": with_date_system(partial(_clock_part, 1), 1, 1),
}
