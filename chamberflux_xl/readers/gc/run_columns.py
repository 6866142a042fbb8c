"""The columns that say when a vial was measured."""

import numpy as np

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.tables.dates import (
    as_iso,
    clock_times,
    date_order,
    date_part,
    read_dates,
    shows_dates,
)
from chamberflux_xl.readers.tables.header_rows import is_numeric
from chamberflux_xl.readers.tables.headers import spelling
from chamberflux_xl.readers.tables.table import Column, Table, as_text

# In place of a column: each file or sheet is a run whatever dates it has, or all is one run.
BY_FILE, ONE_RUN = "file", "none"

_RUN = frozenset("run batch sequence seq lauf".split())
ANALYSIS = _RUN | set(
    "gc analysis analysed analyzed injection injected inj acquired acq calibration messtag".split()
)
FILLING = frozenset("gc id no nr num number name code of on".split())
_MOMENT = frozenset("date day time datetime messtag".split())


def run_column(table: Table) -> Column | None:
    """One that names the run, or else the day of analysis. Some instruments call each injection a run."""
    for is_dated in (False, True):
        for column in table.columns:
            words = set(column.meaning.words) - (FILLING - {"gc"} if is_dated else FILLING)
            if column.empty or not words:
                continue
            if is_dated and words & ANALYSIS and words <= ANALYSIS | _MOMENT and _holds_dates(column):
                return column
            if not is_dated and words <= _RUN and _repeats(table, column):
                return column
    return None


def _holds_dates(column: Column) -> bool:
    return bool(read_dates(column.cells[:500]))


def _repeats(table: Table, column: Column) -> bool:
    gases = len(set(table.streams.tolist()))
    return len(set(column.texts)) == 1 or 2 * gases * len(set(column.texts)) <= len(table)


def date_column(table: Table, options: Options) -> Column | None:
    named = table.find_all(options.date) if options.date else []
    return next(iter([*named, *table.with_role("date"), *filter(shows_dates, table.with_role("time"))]), None)


def as_labels(column: Column, options: Options) -> list[str]:
    """Dates are written alike, and without the time of day."""
    if is_moment(column) and len(readings := read_dates(column.cells, date_order(options))):
        days = [as_text(date_part(cell)) for cell in column.cells]
        return as_iso(readings[0], days) if len(readings) == 1 else days
    return [f"{column.name} {spelling(text)}" if is_numeric(text) else text for text in column.texts]


def is_moment(column: Column) -> bool:
    return column.meaning.role == "date" or column.meaning.has(" ".join(_MOMENT)) or shows_dates(column)


def moments(column: Column, options: Options) -> Floats | None:
    """In hours, if every cell has a date and a time of day, and they are the instrument's."""
    if not shows_dates(column) or not ANALYSIS.intersection(column.meaning.words):
        return None
    readings, (clock, _) = read_dates(column.cells, date_order(options)), clock_times(column)
    hours = 24 * readings[0] + clock if len(readings) == 1 else np.array([np.nan])
    return hours if not np.isnan(hours).any() and len(set(clock.tolist())) > 1 else None
