"""Picarro's user logs. Gases are in ppm and water in %. The dry columns are taken as they are."""

from collections.abc import Mapping

import numpy as np

from chamberflux_xl.core.checks import Flags, Floats
from chamberflux_xl.readers.analysers.formats import traces
from chamberflux_xl.readers.analysers.formats.content import Content
from chamberflux_xl.readers.analysers.formats.merging import merged
from chamberflux_xl.readers.analysers.formats.records import Wanted
from chamberflux_xl.readers.analysers.formats.sections import (
    ANY_DATE,
    GAP,
    Dialect,
    Section,
    position,
    positions,
    read_sections,
)
from chamberflux_xl.readers.analysers.log import Hints, Log, Trace
from chamberflux_xl.study.samples import Source

# Each gas's columns without their endings, the best first.
_STEMS = {"CO2": ("CO2", "12CO2"), "CH4": ("CH4", "HP_12CH4", "HR_12CH4", "12CH4"), "N2O": ("N2O",)}
_COLUMNS = "(CO2|12CO2|CH4|(H[PR]_)?12CH4|N2O|H2O)(_dry)?(_sync)?|ALARM_STATUS"
# The high-precision range of CH4 ends here.
_MOST_HP_PPM = 12
# Two readings do not agree by chance in more digits than these.
_CHANCE_DIGITS = 6


def _wanted(names: list[str]) -> Wanted:
    return Wanted(
        positions(names, _COLUMNS), position(names, "TIME", "TIME"), position(names, "DATE", "DATE")
    )


_DIALECT = Dialect(header=f"DATE{GAP}TIME", reading=ANY_DATE, wanted=_wanted)


def read(content: Content, source: Source, hints: Hints) -> list[Log]:
    found = read_sections(content, _DIALECT, hints)
    return merged((_log(section, source) for section in found.parts), found.notices, found.date_orders)


def _log(section: Section, source: Source) -> Log:
    columns, gases, notices = section.columns, {}, []
    names = {name.upper().removesuffix("_SYNC"): name for name in columns}
    for gas, stems in _STEMS.items():
        present = [stem for stem in stems if stem in names or f"{stem}_DRY" in names]
        if present[:2] == ["HP_12CH4", "HR_12CH4"]:
            wide = columns[names.get("HR_12CH4_DRY") or names["HR_12CH4"]]
            present = present[1:] if (wide > _MOST_HP_PPM).any() else present
        if not present:
            continue
        gases[gas] = trace = _trace(gas, columns, names.get(f"{present[0]}_DRY"), names.get(present[0]))
        if present[0] != gas:
            notices.append(
                f'{gas} is read from "{trace.column}", which counts only molecules with carbon-12. '
                f"The flux of all {gas} is about 1.1 % larger."
            )
        if trace.unit == "ppb":
            notices.append(f'"{trace.column}" is taken to be in ppb, judged from its size.')
    water = traces.water(columns.get(names.get("H2O", "")), traces.PERCENT)
    alarms = traces.alarms(columns, "ALARM_STATUS")
    return Log(
        source, "Picarro", section.seconds, section.rows, gases, "", water, alarms=alarms, notices=notices
    )


def _trace(gas: str, columns: Mapping[str, Floats], dry: str | None, wet: str | None) -> Trace:
    name = dry or wet or ""
    values, wet_values = columns[name], columns[wet] if dry and wet else None
    is_old = _is_held(values) if wet_values is None else _is_old(values, wet_values)
    values[is_old] = np.nan
    # The analysers for N2O alone give it in ppb.
    unit = traces.unit_by_level(gas, values) if gas == "N2O" else ""
    return traces.trace(values, name, unit or "ppm", bool(dry))


def _is_held(values: Floats) -> Flags:
    """Gases are measured in turn, and each line repeats the latest value of the others."""
    is_held = np.zeros(len(values), bool)
    at = np.flatnonzero((values[1:] == values[:-1]) & (values[1:] > 0) & np.isfinite(values[1:])) + 1
    shifted = values[at] * 10 ** (_CHANCE_DIGITS - 1 - np.floor(np.log10(values[at])))
    is_held[at] = np.abs(shifted - np.round(shifted)) > 1e-6
    return is_held


def _is_old(dry: Floats, wet: Floats) -> Flags:
    """A dry value is new when it first changes after the wet one has. Later it changes only with the water."""
    is_old = _is_held(dry)
    changes = np.flatnonzero(~is_old)
    wet_readings = np.cumsum(~_is_held(wet))[changes]
    is_old[changes[1:]] = wet_readings[1:] == wet_readings[:-1]
    return is_old
