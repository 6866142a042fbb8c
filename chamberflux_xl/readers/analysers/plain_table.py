"""Any table with a timestamp and gases, as a log."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np

from chamberflux_xl.core.checks import Flags, Floats
from chamberflux_xl.core.timing import DAY_S
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.formats import fields
from chamberflux_xl.readers.analysers.formats.broken import BrokenLines
from chamberflux_xl.readers.analysers.formats.traces import GASES
from chamberflux_xl.readers.analysers.log import Log
from chamberflux_xl.readers.analysers.plain_gases import gas_columns, read_gases, read_water
from chamberflux_xl.readers.analysers.plain_times import ReadStamps, read_times, stamps_of_cells, time_columns
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.tables.chamber import PRESSURE, TEMP
from chamberflux_xl.readers.tables.dates import clock_times, shows_clock
from chamberflux_xl.readers.tables.header_rows import is_numeric
from chamberflux_xl.readers.tables.headers import NAME_ROLES
from chamberflux_xl.readers.tables.numbers import option_number
from chamberflux_xl.readers.tables.quantities import Kind, Term, candidates, read_quantity
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.table import Column, Table, as_text
from chamberflux_xl.wording import in_a_row

_FEWEST_READINGS, _ROWS_LOOKED_AT = 15, 500
# Vials are not filled at this pace, one after another for so long.
_LONGEST_STEP_S, _SHARE_OF_SHORT_STEPS = 30, 0.8
_MOST_MORE_HEADERS = 3
_OF_THE_AIR = {
    "temp": "air tair airtemp chamber cham tchamber headspace kammer",
    "pressure": "air atm patm atmospheric baro barometer barometric bp ambient chamber cham luftdruck",
}


def looks_like_log(table: Table) -> bool:
    """Whether it is a continuous record, in which nothing names the closures."""
    if len(table) < _FEWEST_READINGS or table.wide or not gas_columns(table):
        return False
    if any(map(_names_closures, table.columns)) or any(map(_is_elapsed, table.with_role("time"))):
        return False
    top = table.take(np.arange(min(len(table), _ROWS_LOOKED_AT)))
    return any(_has_short_steps(top, column) for column in time_columns(top)[:1])


def is_log(table: Table, options: Options) -> bool:
    """Beside a field sheet, any table with gases is one."""
    has_gases = table.concentrations or any(map(table.find_all, options.conc))
    return looks_like_log(table) or bool(options.closures and has_gases)


def own_options(options: Options, table: Table, order: str) -> Options:
    """The field sheet may have another order of day and month, and another column of dates."""
    return replace(options, date_order=order, date=options.date if table.find_all(options.date) else "")


def _names_closures(column: Column) -> bool:
    """A logger may write its site or its own name into every row."""
    if column.meaning.role not in NAME_ROLES or column.empty:
        return False
    if column.meaning.role in ("closure", "plot", "chamber"):
        return True
    distinct = set(column.cells)
    counts_rows = len(distinct) == len(column.cells) and column.meaning.words == ("id",)
    return len(distinct) > 1 and not (counts_rows and all(map(is_numeric, distinct)))


def _is_elapsed(column: Column) -> bool:
    """Times that begin anew at 0, as with each closure, whatever the column of names is called."""
    if shows_clock(column):
        seconds = clock_times(Column("", column.cells[: 4 * _ROWS_LOOKED_AT]))[0] * 3600
    elif column.meaning.has("time t elapsed etime zeit"):
        seconds = np.array(
            [fields.number_or_nan(as_text(cell)) for cell in column.cells[: 4 * _ROWS_LOOKED_AT]]
        )
    else:
        return False
    is_fall = np.diff(seconds) < 0
    return bool((is_fall & (seconds[1:] < seconds[:-1] / 2) & (seconds[:-1] < DAY_S / 12)).any())


def _has_short_steps(table: Table, column: Column) -> bool:
    if shows_clock(column):
        seconds = clock_times(column)[0] * 3600
    else:
        try:
            seconds = read_times(Reader(Options(time=column.name), table=table)).seconds
        except UserError:
            return False
    steps = np.diff(seconds[~np.isnan(seconds)])
    is_short = (steps >= 0) & (steps <= _LONGEST_STEP_S + 0.01)
    # Vials of several chambers may share a minute, but then all their times are whole minutes.
    return bool(len(steps) and is_short.mean() >= _SHARE_OF_SHORT_STEPS and (is_short & (steps > 0)).any())


def log_of_table(
    reader: Reader, read_stamps: ReadStamps = stamps_of_cells, last_rows: Sequence[Sequence[Any]] = ()
) -> Log:
    """How it was read goes into the reader's account, and advice into its notices.

    The other arguments are for a table whose cells are only some of the file's.
    """
    table = reader.table
    times = read_times(reader, read_stamps)
    is_broken = np.isnan(times.seconds) | table.shifted
    reader.table = replace(reader.table, shifted=is_broken)
    gases = read_gases(reader)
    water, temp_c, pressure_kpa = read_water(reader), _air(reader, TEMP), _air(reader, PRESSURE)
    last_rows = last_rows or list(zip(*(c.cells[-_ROWS_LOOKED_AT:] for c in table.columns), strict=True))
    is_broken[-1] |= _breaks_off(reader, last_rows)
    broken, kept = BrokenLines(), ~is_broken
    broken.add(
        [*table.origins.rows[is_broken][_more_headers(table, is_broken) :].tolist(), *table.headings_below]
    )
    count = int(kept.sum())

    def whole(values: Floats) -> Floats:
        """In place, since a season's readings must not be held twice."""
        values[:count] = values[kept]
        return values[:count]

    return Log(
        table.origins.sources[0],
        f"{in_a_row([gas for gas in GASES if gas in gases])} logger",
        whole(times.seconds),
        table.origins.rows[kept].astype(np.intp, copy=False),
        {gas: replace(trace, ppm=whole(trace.ppm)) for gas, trace in gases.items()},
        water=None if water is None else whole(water),
        temp_c=None if temp_c is None else temp_c[kept],
        pressure_kpa=None if pressure_kpa is None else pressure_kpa[kept],
        date_orders=times.date_orders,
        notices=broken.notices(count),
    )


def _more_headers(table: Table, is_broken: Flags) -> int:
    """How many of the first rows have only words. A Campbell logger's header has four lines."""
    rows = zip(table.first_rows(_MOST_MORE_HEADERS), is_broken, strict=False)
    return len(list(takewhile(bool, (broken and not re.search(r"\d", "".join(row)) for row, broken in rows))))


def _breaks_off(reader: Reader, last_rows: Sequence[Sequence[Any]]) -> bool:
    """Whether the last line of a text file lacks what all above it have, or ends within a number that we use."""
    *earlier, last = last_rows
    if not earlier or not all(isinstance(cell, str) for cell in last) or not any(last):
        return False
    end = len(fields.filled(list(last)))
    if any(all(row[at] != "" for row in earlier) for at in range(end, len(last))):
        return True
    above = [as_text(row[end - 1]) for row in earlier if is_numeric(row[end - 1])]
    is_used = reader.table.columns[end - 1] in reader.measured and is_numeric(last[end - 1])
    return is_used and len(above) >= _FEWEST_READINGS and fields.is_cut_short(last[end - 1], above)


def _air(reader: Reader, kind: Kind) -> Floats | None:
    """The option may as well be a number or a column of the field sheet. A plain "temp" may be the analyser's."""
    name = getattr(reader.options, kind.name)
    if name and not option_number(name, kind.noun) and reader.table.find_all(name):
        readings = read_quantity(reader, kind)
        return readings.values if readings else None
    columns = [
        column for column in candidates(reader, kind.name) if column.meaning.has(_OF_THE_AIR[kind.name])
    ]
    if len(columns) != 1:
        return None
    try:
        readings = read_quantity(
            reader, kind, [Term(reader.numbers(columns[0]), f'"{columns[0].name}"', columns[0])]
        )
    except UserError:
        reader.notices.append(
            f'"{columns[0].name}" is not used: its values are no {kind.noun} in a unit that we know.'
        )
        return None
    reader.measured.add(columns[0])
    return readings.values if readings else None
