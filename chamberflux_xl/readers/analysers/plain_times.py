"""The time of each reading in a logger's table."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.core.timing import DAY_S
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.formats import fields
from chamberflux_xl.readers.analysers.formats.stamps import (
    SERIAL_1970,
    Codes,
    Stamps,
    Texts,
    as_texts,
    past_midnights,
)
from chamberflux_xl.readers.analysers.log import Hints
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables.date_columns import merge_date
from chamberflux_xl.readers.tables.dates import (
    clock_times,
    date_in,
    date_order,
    date_part,
    shows_clock,
    shows_dates,
)
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.table import Column, Table, as_text
from chamberflux_xl.study.groups import median

_ROWS_LOOKED_AT = 500
_TIME_WORDS = "time timestamp datetime date unix epoch posix utc seconds sec secs zeit"
# By the seconds in one: the numbers from 2001 to 2100, and the one for 1970.
_COUNTS = {1.0: (1e9, 4.1e9, 0), 1e-3: (1e12, 4.1e12, 0), float(DAY_S): (36_900, 73_000, SERIAL_1970)}

# With each row's code of its date, and its seconds since midnight. They come from the times and any dates.
Stamped = tuple[Stamps, Codes, Floats]
ReadStamps = Callable[[Column, Column | None], Stamped]


@dataclass(frozen=True)
class Times:
    """NaN where a row has none."""

    seconds: Floats
    date_orders: tuple[str, ...] = ()


def time_columns(table: Table) -> list[Column]:
    """Those with timestamps, the best first: a clock before a count, and a time's header before any other."""
    clocks = [column for column in table.columns if _shows_changing_clock(column)]
    clocks.sort(key=lambda column: not shows_dates(column) and column.meaning.role != "time")
    return [*clocks, *(c for c in table.columns if c.meaning.has(_TIME_WORDS) and _counted_in(c))]


def _shows_changing_clock(column: Column) -> bool:
    """A spreadsheet's dates have a time too, which is always midnight."""
    top = Column(column.name, column.cells[:_ROWS_LOOKED_AT])
    return shows_clock(top) and bool(np.nansum(np.abs(np.diff(clock_times(top)[0]))) > 0)


def _counted_in(column: Column) -> float | None:
    """The seconds in its unit, if it is Unix time or a spreadsheet's days with their fractions."""
    values = np.array([fields.number_or_nan(as_text(cell)) for cell in column.cells[:_ROWS_LOOKED_AT]])
    middle = median(values)
    step = next((step for step, (low, high, _) in _COUNTS.items() if low < middle < high), None)
    return None if step == DAY_S and not 0 < median(np.diff(values)) < 0.01 else step


def stamps_of_cells(times: Column, dates: Column | None) -> Stamped:
    stamps = Stamps()
    return stamps, *stamps.read(_written(times), None if dates is None else _days(dates))


def read_times(reader: Reader, read_stamps: ReadStamps = stamps_of_cells) -> Times:
    table, name = reader.table, reader.take("time")
    column = table.named(name, "--time") if name else next(iter(time_columns(table)), None)
    if column is None:
        raise Ask(Question("time", "No column with the time of each reading was found.", form="its header"))
    reader.measured.add(column)
    reader.seen.note("time", column.name)
    reader.account["time"] = f'"{column.name}"'
    if shows_clock(column):
        return _by_clock(reader, column, read_stamps)
    if step := _counted_in(column):
        if step != DAY_S:
            reader.account["time"] += " as Unix time, which is in UTC"
        return Times(np.round((reader.numbers(column).values - _COUNTS[step][2]) * step, 3))
    raise UserError(
        f'"{column.name}" holds {max(column.texts, key=bool)}, which is no time of a reading. '
        "Name a column with times such as 10:42:05 in --time."
    )


def _by_clock(reader: Reader, column: Column, read_stamps: ReadStamps) -> Times:
    dates = None if shows_dates(column) and not reader.options.date else _date_column(reader, column)
    stamps, codes, clock = read_stamps(column, dates)
    stamps.check_clock()
    if not stamps.has_dates:
        reader.account["time"] += ", without dates"
        return Times(past_midnights(clock))
    if dates:
        reader.measured.add(dates)
        reader.seen.note("date", dates.name)
        reader.account["time"] += f', on the dates in "{dates.name}"'
    reader.take("date_order")
    year = reader.take("year")
    if year and not (year.isdigit() and len(year) == 4):
        raise UserError(f'--year is "{year}". Give four digits, such as 2026.')
    calendar = stamps.calendar(Hints(date_order(reader.options), int(year) if year else None))
    clock += calendar.starts[codes]
    return Times(clock, calendar.orders)


def _date_column(reader: Reader, times: Column) -> Column | None:
    if name := reader.take("date"):
        return reader.table.named(name, "--date")
    table = merge_date(reader, reader.table)
    others = [column for column in table.columns if column is not times and not column.empty]
    dated = (
        c for c in others if c.meaning.has("date datum") or (c.meaning.role == "date" and date_in(c.texts[0]))
    )
    return next(dated, None)


def _written(column: Column) -> Texts:
    return as_texts([cell if isinstance(cell, str) else _as_stamp(cell) for cell in column.cells])


def _as_stamp(cell: Any) -> str:
    """A spreadsheet's times are fractions of a day, and so lie a little beside the second."""
    half_a_millisecond = datetime.timedelta(microseconds=500)
    if isinstance(cell, datetime.datetime):
        return (cell + half_a_millisecond).isoformat(" ", "milliseconds")
    if isinstance(cell, datetime.date):
        return f"{cell} 00:00:00"
    if isinstance(cell, datetime.timedelta):
        return (
            (datetime.datetime.min + cell % datetime.timedelta(1) + half_a_millisecond)
            .time()
            .isoformat("milliseconds")
        )
    return str(cell)


def _days(column: Column) -> Texts:
    known = {cell: as_text(date_part(cell)) for cell in set(column.cells)}
    return as_texts([known[cell] for cell in column.cells])
