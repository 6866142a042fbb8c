"""LI-COR's LI-8100 and LI-8100A, with or without the LI-8150 multiplexer. An observation is a closure."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.readers.analysers.formats import fields, stored, traces
from chamberflux_xl.readers.analysers.formats.content import Content
from chamberflux_xl.readers.analysers.formats.merging import merged
from chamberflux_xl.readers.analysers.formats.records import Wanted
from chamberflux_xl.readers.analysers.formats.sections import (
    GAP,
    Dialect,
    Section,
    position,
    positions,
    read_sections,
)
from chamberflux_xl.readers.analysers.log import Hints, Log, Mark, Trace
from chamberflux_xl.study.samples import Source

# Another analyser's gases, which LI-COR's software can add to the file.
_ADDED_GAS = re.compile(r"\[?(CH4|N2O)\]?[_ ]?(d|dry)?(?:[_ ]?\(?pp[mb]\)?)?", re.IGNORECASE)
# The chamber's temperature may come from any of the inputs.
_THERMOMETERS = "Tcham|[TV][1-4]"
_COLUMNS = rf"Etime|Cdry|CO2|H2O|Pressure|{_THERMOMETERS}|{_ADDED_GAS.pattern}"
# The fitted seconds are counted with or without the last reading's.
_DOMAIN_SLACK_S = 3
_INITIAL, _WARNING = re.compile(f'[ "]*2{GAP}'), re.compile(f'[ "]*-1{GAP}')


def _wanted(names: list[str]) -> Wanted:
    numbers = positions(names, _COLUMNS) | {"Etime": position(names, "Etime", "Etime")}
    return Wanted(numbers, position(names, "Date", "Date"))


_DIALECT = Dialect(
    header=f"Type{GAP}",
    reading=f"1{GAP}",
    wanted=_wanted,
    preamble="(Serial Number|Obs#|Port#|Label|TSource|Tmux|Vcham|Area|Vtotal):",
    notes=f"(2|-1){GAP}|Dead Band:|Crv_Domain:",
    skipped=f"[34]{GAP}|[A-Za-z][^\t:]*:",
)


def read(content: Content, source: Source, hints: Hints) -> list[Log]:
    found = read_sections(content, _DIALECT, hints)
    return merged((_log(section, source) for section in found.parts), found.notices, found.date_orders)


def _log(section: Section, source: Source) -> Log:
    columns, about = section.columns, fields.labelled([*section.preamble, *section.notes.values()])
    gases, notices = _gases(columns)
    log = Log(
        source,
        "LI-8100",
        section.seconds,
        section.rows,
        gases,
        about.get("Serial Number", ""),
        traces.water(columns.get("H2O"), traces.MMOL_PER_MOL),
        traces.measured(columns.get(_thermometer(about))),
        traces.measured(columns.get("Pressure")),
        notices=notices,
    )
    elapsed = columns["Etime"]
    if not (is_closed := elapsed >= 0).any():
        lost = (
            f"Observation {about.get('Obs#', '')} has no readings with the chamber closed, and is left out."
        )
        return replace(log, notices=[*notices, lost])
    # The instrument fits against Etime. Its Date now and then repeats or skips a second.
    start = float((log.seconds - elapsed)[is_closed.argmax()])
    seconds = np.where(is_closed, start + elapsed, np.fmin(log.seconds, start + elapsed))
    return replace(log, seconds=seconds, marks=[_mark(section, about, start, stored.end_of(seconds))])


def _thermometer(about: Mapping[str, str]) -> str:
    """The column with the chamber's temperature. The instrument may also be told to use its own, such as Tbench."""
    name = about.get("TSource") or "Tcham"
    return name if re.fullmatch(_THERMOMETERS, name, re.IGNORECASE) else "no column"


def _gases(columns: Mapping[str, Floats]) -> tuple[dict[str, Trace], list[str]]:
    gases, notices = {}, []
    if "Cdry" in columns:
        gases["CO2"] = traces.trace(columns["Cdry"], "Cdry", "ppm", True)
    elif "CO2" in columns:
        gases["CO2"] = traces.trace(columns["CO2"], "CO2", "ppm", False)
    added = [match for name in columns if (match := _ADDED_GAS.fullmatch(name))]
    for match in sorted(added, key=lambda match: not match[2]):
        name, gas = match[0], match[1].upper()
        if gas in gases:
            continue
        if unit := traces.unit_named(name) or traces.unit_by_level(gas, columns[name]):
            gases[gas] = traces.trace(columns[name], name, unit, True if match[2] else None)
        else:
            notices.append(f'"{name}" is left out where its unit is not clear. Add _ppm or _ppb to its name.')
    return gases, notices


def _mark(section: Section, about: dict[str, str], start: float, end: float) -> Mark:
    notes = section.notes.values()
    initial = section.by_name(next(filter(_INITIAL.match, notes), ""))
    # In a line that breaks off, the last value may be cut.
    initial = initial if len(initial) >= len(section.names) - 1 else {}
    temp_c, pressure, water = (
        fields.number_or_nan(initial.get(name, "")) for name in (_thermometer(about), "Pressure", "H2O")
    )
    volume, chamber, area, multiplexer_c = (
        fields.number_or_nan(about.get(name, "")) for name in ("Vtotal", "Vcham", "Area", "Tmux")
    )
    warnings = (
        fields.filled(fields.split(note, section.separator))[-1] for note in filter(_WARNING.match, notes)
    )
    doubts = [
        *stored.air_doubts(temp_c, pressure, multiplexer_c or math.nan),
        *stored.volume_doubts(chamber, volume),
        *(f"the instrument warned: {warning}" for warning in dict.fromkeys(warnings)),
    ]
    if not initial:
        doubts.append("the observation has no summary, so it may have been broken off")
    stated = re.match(r"(\d+):(\d\d)", about.get("Dead Band", ""))
    dead_band = 60.0 * int(stated[1]) + int(stated[2]) if stated else math.nan
    # A stop time that was set in LI-COR's software shows only in the seconds that were fitted.
    stop = start + dead_band + stored.positive(fields.number_or_nan(about.get("Crv_Domain", "")))
    port, observation = about.get("Port#", ""), about.get("Obs#", "")
    return Mark(
        about.get("Label") or (f"port {port}" if port.strip("0") else f"observation {observation}"),
        start,
        stop if stop < end - _DOMAIN_SLACK_S else end,
        dead_band,
        stored.positive(volume) * stored.M3_IN_CM3,
        stored.positive(area) * stored.M2_IN_CM2,
        temp_c,
        stored.positive(pressure),
        stored.positive(water) / traces.MMOL_PER_MOL,
        {name: text for name, text in (("port", port), ("observation", observation)) if text},
        doubts,
    )
