"""Which columns hold peak areas. Once marked, they pass through every layout as concentrations do."""

from dataclasses import replace
from functools import reduce

import numpy as np

from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.tables.header_rows import is_numeric
from chamberflux_xl.readers.tables.headers import gas_in
from chamberflux_xl.readers.tables.table import AREAS, INSTRUMENT_PPM, Column, Table
from chamberflux_xl.study.groups import Groups, combined

_AREA_WORDS = "area areas peakarea flache flaeche peakflache peakflaeche"
# A chamber's area has none of these, and a peak's no others.
_OF_A_PEAK = frozenset(
    "peak peakarea peakflache peakflaeche counts count pa mv uv fid ecd tcd gc signal".split()
)
_BESIDE_AN_AREA = _OF_A_PEAK | set(f"{_AREA_WORDS} raw of s sec min t u au mean sample value".split())
_OF_A_REPORT = "rt retention rettime peak ret injection inj compound component"
_MOSTLY_DISTINCT = 0.75


def names_a_peak(column: Column) -> bool:
    """By its header alone, which so must say more than "Area"."""
    found = column.meaning
    if not found.has(_AREA_WORDS) or "%" in found.words:
        return False
    return bool(found.gas) or (set(found.words) <= _BESIDE_AN_AREA and not _OF_A_PEAK.isdisjoint(found.words))


def could_be_area(column: Column) -> bool:
    found = column.meaning
    return names_a_peak(column) or (found.has(_AREA_WORDS) and set(found.words) <= _BESIDE_AN_AREA)


def describes_a_peak(column: Column) -> bool:
    """Its retention time, height or width, which say nothing of a chamber."""
    found = column.meaning
    is_size = found.has("height width") and bool(found.gas or found.has("peak pa mv uv min"))
    return found.has("rt retention ret rettime") or is_size


def is_of_peaks(table: Table, column: Column) -> bool:
    """For a bare "Area" or "Height": a peak's differs from vial to vial, and a chamber's does not."""
    filled = ~column.blank
    if filled.sum() < 4 or table.wide:
        return False
    distinct = len(set(column.cells) - {""})
    if distinct <= 2 or distinct > _MOSTLY_DISTINCT * filled.sum():
        return distinct > 2
    places = table.with_role("closure", "plot", "chamber")
    names = (*places, *table.with_role("site", "treatment", "date"))
    groups = Groups(reduce(combined, (each.codes for each in names), table.streams), filled)
    if places and (several := groups.sizes > 2).any():
        return bool(np.mean(groups.distinct(column.codes)[several] > 2) > _MOSTLY_DISTINCT)
    return _is_report(table)


def _is_report(table: Table) -> bool:
    return any(column.meaning.has(_OF_A_REPORT) for column in table.columns)


def peak_areas(table: Table) -> list[Column]:
    """Those that plainly are, or else a bare "Area" in a list of vials."""
    columns = [c for c in table.columns if could_be_area(c) and any(map(is_numeric, c.cells))]
    if named := list(filter(names_a_peak, columns)):
        return named
    is_series = len(columns) > 2
    return [
        column
        for column in columns
        if is_series or (not _lists_chambers(table) and is_of_peaks(table, column))
    ]


def _lists_chambers(table: Table) -> bool:
    has_vials = table.with_role("time") or table.gas_column or _is_report(table)
    return bool(table.with_role("height", "volume", "chamber")) and not has_vials


def named_areas(table: Table, options: Options) -> dict[Column, str]:
    """The columns of --peak-area in this table, each with any gas that the options give it."""
    gases = options.gas if len(options.gas) == len(options.peak_area) > 1 else [""] * len(options.peak_area)
    found: dict[Column, str] = {}
    for text, gas in zip(options.peak_area, gases, strict=True):
        before, _, after = text.partition("=")
        has_gas = bool(after and gas_in(before)) and not table.find_all(text)
        columns = table.find_all(after.strip() if has_gas else text)
        # A table of chambers may have an "Area" too.
        columns = [c for c in columns if c.meaning.role != "area" or not _lists_chambers(table)]
        found |= dict.fromkeys(columns, gas_in(before if has_gas else gas))
    return found


def _gas_to_the_left(table: Table, areas: Column) -> str:
    """Some instruments repeat Component, Retention and Area for each gas."""
    at = table.columns.index(areas)
    for column in reversed(table.columns[max(at - 3, 0) : at]):
        gases = {gas_in(text) for text in set(column.texts) if text}
        if len(gases) == 1 and all(gases):
            return gases.pop()
    return ""


def with_areas_marked(table: Table, options: Options) -> Table:
    """The instrument's own ppm of the same gas then count as no concentration."""
    areas = named_areas(table, options) if options.peak_area else dict.fromkeys(peak_areas(table), "")
    if not options.peak_area:
        areas |= {c: "" for name in options.conc for c in table.find_all(name) if could_be_area(c)}
    if len(areas) > 1:
        areas = {column: gas or _gas_to_the_left(table, column) for column, gas in areas.items()}
        # Beside those of our gases, a peak without a gas is of something else, such as air.
        if not options.peak_area and any(areas.values()):
            areas = {column: gas for column, gas in areas.items() if gas or column.meaning.gas}
    marked = {
        column: replace(column, holds=AREAS, extra=column.extra if column.meaning.gas else gas)
        for column, gas in areas.items()
    }
    gases = {column.meaning.gas for column in marked.values()}
    own = (c for c in table.concentrations if c not in marked and c.meaning.gas in gases)
    return table.replacing(marked | {column: replace(column, holds=INSTRUMENT_PPM) for column in own})
