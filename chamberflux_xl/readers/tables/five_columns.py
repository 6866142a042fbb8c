"""The file of the R packages HMR and gasfluxes: name, V, A, time and C, in any units, under any headers."""

from dataclasses import dataclass

import numpy as np

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.gc.peaks import peak_areas
from chamberflux_xl.readers.tables.conc_units import gas_option
from chamberflux_xl.readers.tables.dates import shows_clock
from chamberflux_xl.readers.tables.marks import exclusions, scheme_choices
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.table import Column, Table
from chamberflux_xl.readers.tables.times import Times
from chamberflux_xl.readers.tables.units import TIME, conc_unit_in, unit_in
from chamberflux_xl.study.groups import Groups, codes
from chamberflux_xl.study.samples import GasSeries, Readings

_ROLES = ("volume", "area", "time", "conc")
# With any of these the user asks for real units.
_UNIT_OPTIONS = (
    "height height_unit volume_unit area_unit time_unit conc_unit temp pressure times basis bulk_density join "
    "standards peak_area"
)


@dataclass(frozen=True)
class FiveColumns:
    name: Column | None
    volume: Column
    area: Column
    time: Column
    conc: Column


def five_columns(reader: Reader) -> FiveColumns | None:
    table, options = reader.table, reader.options
    if table.wide:
        return None
    table = table.with_columns(without=[column for column in table.columns if column.added])
    by_headers = _by_headers(table)
    found = by_headers or _by_position(table)
    if found is None or {found.area, found.conc} & set(peak_areas(table)):
        return None
    columns = found.name, found.volume, found.area, found.time, found.conc
    named = zip(
        (options.id, [options.volume], [options.area], [options.time], options.conc), columns, strict=True
    )
    if any(
        column and reader.table.find(name) is not column for names, column in named for name in names if name
    ):
        return None
    return found if by_headers or _looks_right(reader, found) else None


def _by_headers(table: Table) -> FiveColumns | None:
    """With more columns, only if the concentration names no gas: else the table is an ordinary one."""
    by_role = [table.with_role(role) for role in _ROLES]
    if any(len(found) != 1 for found in by_role):
        return None
    columns = [found[0] for found in by_role]
    others = [column for column in table.columns if column not in columns]
    if len(others) == 1:
        return FiveColumns(others[0], *columns)
    is_ordinary = columns[-1].meaning.gas or table.gas_column
    return FiveColumns(None, *columns) if others and not is_ordinary else None


def _by_position(table: Table) -> FiveColumns | None:
    if len(table.columns) != 5:
        return None
    for column, role in zip(table.columns[1:], _ROLES, strict=True):
        # A single letter says too little to contradict the order.
        if (
            column.meaning.role not in ("", role, "height" if role == "volume" else "")
            and len(column.name) > 1
        ):
            return None
    return FiveColumns(*table.columns)


def _looks_right(reader: Reader, five: FiveColumns) -> bool:
    """V and A are steady within most closures, and the time is not."""
    groups = Groups(codes(reader.table.columns[0].texts))
    volume, area, time, conc = (
        reader.numbers(c).values for c in (five.volume, five.area, five.time, five.conc)
    )
    several = groups.sizes > 1
    steady = [(groups.lowest(values) == groups.highest(values))[several] for values in (volume, area, time)]
    return bool(
        several.any()
        and min(steady[0].mean(), steady[1].mean(), 1 - steady[2].mean(), np.mean(~np.isnan(conc))) >= 0.5
    )


def keeps_own_units(reader: Reader) -> bool:
    if any(map(shows_clock, reader.table.with_role("time"))):
        return False
    return not any(getattr(reader.options, name) for name in _UNIT_OPTIONS.split())


def in_own_units(reader: Reader, five: FiveColumns) -> tuple[list[GasSeries], Times, Readings, str]:
    """The gas, the times, the heights, and the unit of the fluxes."""
    columns = five.conc, five.volume, five.area, five.time
    conc, volume, area, time = numbers = [reader.numbers(column) for column in columns]
    for column, read in zip(columns, numbers, strict=True):
        if np.isnan(read.values).all():
            raise UserError(
                f'"{column.name}" holds no numbers. A five-column file has name, V, A, time and C.'
            )
    reader.measured.update(columns)
    reader.account["five columns"] = (
        "name, V, A, time and C, as for HMR and gasfluxes. Fluxes stay in the file's own units"
    )
    wrong = volume.unreadable | area.unreadable | (volume.values <= 0) | (area.values <= 0)
    height = Readings(np.where(wrong, np.nan, volume.values) / np.where(wrong, 1, area.values), wrong)
    gas, *others = dict.fromkeys(
        [*map(gas_option, reader.options.gas), *filter(None, [five.conc.meaning.gas])] or [""]
    )
    if others:
        raise UserError(f'"{five.conc.name}" cannot hold both {gas} and {others[0]}. Mend --gas.')
    if unit := unit_in(five.time.header, TIME) if conc_unit_in(five.conc.header) else None:
        reader.notices.append(
            f"The fluxes are in this file's own units. For µg per m2 and hour, give --time-unit {unit.name}."
        )
    everywhere = np.ones(len(wrong), bool)
    marks = everywhere, exclusions(reader, [gas])[gas], scheme_choices(reader, gas, everywhere)
    series = GasSeries(gas, Readings(conc.values, conc.unreadable), "own", "", 1.0, *marks)
    own = "[{}] * [{}] / [{}] / [{}]".format(*(column.header for column in columns))
    return [series], Times(five.time, time.values, time.unreadable, ~everywhere, ~everywhere), height, own
