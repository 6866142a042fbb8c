"""Columns and tables that the fluxes do not use, although they might change them."""

import re
from collections.abc import Iterator

import numpy as np

from chamberflux_xl.core.checks import Flags
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.tables import units
from chamberflux_xl.readers.tables.chamber import size_columns
from chamberflux_xl.readers.tables.dates import clock_times, shows_clock
from chamberflux_xl.readers.tables.headers import ABOVE, NAME_ROLES, is_inside_analyser
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.splitting import WHOLE
from chamberflux_xl.readers.tables.stacking import is_source
from chamberflux_xl.readers.tables.table import Column, listed
from chamberflux_xl.readers.tables.times import Times, could_be_times
from chamberflux_xl.study.groups import median
from chamberflux_xl.study.samples import GasSeries, Samples

_DOUBT = re.compile(
    r"\b(bad|broken|leak\w*|discard\w*|exclude\w*|omit\w*|(do not|don.t) use)\b", re.IGNORECASE
)
_OTHER_LENGTH = 0.05
_NOT_IN_THE_FIELD = "run injection injected gc analysis analysed analyzed acquired"
_NOT_THE_AIR = "vial inlet column gc carrier vapor vapour partial differential tank"


def check_all_tables_read(reader: Reader, gases: list[GasSeries], times: Times) -> None:
    """Of a season's tables, none may lack the column that the others' times or concentrations are in."""
    table = reader.table
    lacking = {f'column like "{times.column.name}"': times.column.absent}
    unread = None if table.gas_column else np.sum([series.applies for series in gases], axis=0) == 0
    if not (reader.options.gas or reader.options.conc):
        lacking["column that names a gas"] = unread
    elif unread is not None and unread.any():
        rows_unread = table.origins.spans(unread, 12)
        reader.notices.append(
            f"Rows {rows_unread} are left out: their table has none of the columns or gases asked for."
        )
    for what, rows in lacking.items():
        if rows is not None and rows.any():
            raise UserError(
                f"The table in rows {table.origins.spans(rows, 4)} has no {what}, as the others do. "
                "Head the columns of all tables alike, or run that one alone. A field sheet goes after --join."
            )


def account_for_leftovers(reader: Reader, samples: Samples) -> None:
    unused = [
        column
        for column in reader.table.columns
        if column not in reader.measured | reader.of_trial
        and column.name not in samples.labels.naming
        and column.meaning.role not in NAME_ROLES
        and not column.empty
        and not column.name.endswith((WHOLE, ABOVE))
        and not is_source(column)
        and reader.account.get("GC runs") != f'by "{column.name}"'
    ]
    reader.notices += [
        f'"{column.name}" is missing in rows {reader.table.origins.spans(column.absent, 4)}. '
        "If it has another header there, head them alike."
        for column in reader.table.with_role("plot", "chamber", "site", "treatment")
        if column.absent is not None
    ]
    if unused:
        reader.account["not used for the fluxes"] = listed(unused)
    for column in unused:
        for cures in (_about_size, _about_air, _about_gases, _about_times):
            reader.notices += [
                f'"{column.name}" is not used. {cure}' for cure in cures(reader, samples, column)
            ]


def _about_size(reader: Reader, samples: Samples, column: Column) -> Iterator[str]:
    found = column.meaning
    if column in size_columns(reader.table) and _may_add(reader, samples, column):
        yield 'If it adds to the chamber\'s size, write the sum in --height or --volume, such as "lid + collar".'
    if found.has("water snow flood") and found.has("depth level height") and not found.has("table"):
        yield 'If it takes up room in the chamber, subtract it in --height, such as "height - water".'


def _may_add(reader: Reader, samples: Samples, column: Column) -> bool:
    """Not a column of zeros, nor one that is the whole height already."""
    try:
        values = reader.numbers(column).values
    except UserError:
        return True
    unit = units.unit_in(column.header, units.LENGTH)
    is_whole = unit and abs(median(unit.to_base(values) / samples.height_m.values) - 1) < 0.03
    return bool((values > 0).any() and not is_whole)


def _about_air(reader: Reader, samples: Samples, column: Column) -> Iterator[str]:
    found = column.meaning
    if samples.air and not samples.air.pressure_kpa.recorded and not reader.options.pressure:
        is_pressure = found.has("pressure") or units.unit_in(column.header, units.PRESSURE)
        is_elsewhere = found.has(_NOT_THE_AIR) or is_inside_analyser(column.header)
        if found.has("elevation altitude") or (is_pressure and not is_elsewhere):
            yield "Fluxes scale with the pressure, and sea level is assumed. Give the air's with --pressure."


def _about_gases(reader: Reader, samples: Samples, column: Column) -> Iterator[str]:
    found, wide = column.meaning, reader.table.wide
    if found.has("dilution"):
        yield "Multiply the concentrations by it first."
    if (
        found.has("comment comments note notes remark remarks")
        and (doubted := _doubted(samples, column)).any()
    ):
        rows = reader.table.origins.spans(doubted, 12)
        yield f"It casts doubt on rows {rows}, which are fitted. To drop them, mark them in a column headed exclude."
    is_concentration = found.role == "conc" and units.conc_unit_in(column.header)
    if found.gas in (series.gas for series in samples.gases if series.gas):
        if wide and (is_concentration or found.has("ambient")):
            yield "If it is the sample at closure, head it like the others, with the time 0."
        elif is_concentration and not found.has("start end initial final"):
            yield "If it is the right one, name it with --conc."
    elif is_concentration and not found.gas and not units.unit_in(column.header, units.TIME):
        yield "It does not name its gas. If that is N2O, CO2 or CH4, put the gas into its header."


def _about_times(reader: Reader, samples: Samples, column: Column) -> Iterator[str]:
    options = reader.options
    if not shows_clock(column):
        if column.meaning.has("time times") and not options.time and could_be_times(column):
            yield "If it has the times at which the vials were really taken, name it with --time."
    elif column.meaning.has(_NOT_IN_THE_FIELD):
        return
    elif samples.by_clock:
        if not options.closed_at and _could_be_closing(samples, column):
            yield "Time counts from each first sample. If this is when the chamber was closed, give --closed-at."
    elif (differing := _differing_by_clock(samples, column)).any():
        rows = reader.table.origins.spans(np.isin(samples.closures.of_row, np.flatnonzero(differing)), 12)
        yield f"By it, the closures in rows {rows} have another length. If it has the true times, name it with --time."


def _doubted(samples: Samples, column: Column) -> Flags:
    doubts = set(filter(_DOUBT.search, set(column.texts)))
    fitted = np.any([~np.isnan(samples.usable(series)) for series in samples.gases], axis=0)
    return fitted & (samples.closures.of_row >= 0) & [text in doubts for text in column.texts]


def _differing_by_clock(samples: Samples, column: Column) -> Flags:
    """The closures whose length by these clock times is nearly the stated one, but not quite."""
    (clock, _), closures = clock_times(column), samples.closures
    both = ~np.isnan(clock + samples.hours.values)
    by_clock, stated = (
        closures.highest(hours) - closures.lowest(hours)
        for hours in (np.where(both, clock, np.nan), np.where(both, samples.hours.values, np.nan))
    )
    shares = np.abs(by_clock - stated) / np.where(stated > 0, stated, np.nan)
    return (shares > _OTHER_LENGTH) & (median(shares) < 0.5)


def _could_be_closing(samples: Samples, column: Column) -> bool:
    """One time of day for each closure, and no later one: that would be the opening."""
    is_steady = np.mean(samples.closures.distinct(column.codes, ~column.blank) == 1) > 0.9
    return bool(is_steady) and not column.meaning.has("end stop open opened off removed final")
