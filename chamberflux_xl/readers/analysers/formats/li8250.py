"""LI-COR's LI-8250 multiplexer. An .82z is a zip of one closure: its readings, and what is known about it."""

import json
import math
import re
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from chamberflux_xl.core.checks import Flags, Floats
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.formats import fields, limits, stored, traces
from chamberflux_xl.readers.analysers.formats.archives import opened
from chamberflux_xl.readers.analysers.formats.content import Content
from chamberflux_xl.readers.analysers.formats.merging import merged
from chamberflux_xl.readers.analysers.formats.records import Wanted
from chamberflux_xl.readers.analysers.formats.sections import (
    Dialect,
    position,
    positions,
    read_sections,
)
from chamberflux_xl.readers.analysers.log import Hints, Log, Mark, Trace
from chamberflux_xl.readers.tables.headers import is_inside_analyser
from chamberflux_xl.study.groups import median
from chamberflux_xl.study.samples import Source

_MULTIPLEXER, _CHAMBER = "LI-8250", "CHAMBER"
_CLOSED = 5
# How many of the base unit each is.
_UNITS = {"cm+3": 1e-6, "L": 1e-3, "m+3": 1.0, "cm+2": 1e-4, "m+2": 1.0, "s": 1.0}
_READ = r"\S+ ((CO2|CH4|N2O)(_DRY|_WET)?|H2O|PA|STATE|DIAG|DIAGNOSTIC)"


def read(content: Content, source: Source, hints: Hints) -> list[Log]:
    with opened(content) as members:
        limits.check_bytes(sum(member.size for member in members))
        by_name = {PurePosixPath(member.name).name: member for member in members}
        limits.check_bytes(by_name["metadata.json"].size, limits.MOST_JSON_BYTES)
        try:
            return _read(by_name["data.csv"], json.loads(by_name["metadata.json"].whole()), source, hints)
        except (ValueError, TypeError, AttributeError, RecursionError) as error:
            raise UserError("The file is damaged. Copy it from the multiplexer again.") from error


def _read(data: Content, about: dict[str, Any], source: Source, hints: Hints) -> list[Log]:
    """A column is called by its device and its name, since several devices have one of the same name."""
    devices, own_names, units = (fields.split(line, ",") for line in data.head().split("\n")[:3])
    names = [f"{device} {name}" for device, name in zip(devices, own_names, strict=True)]
    flux = (about.get("FLUX") or [{}])[0]
    thermometer = f"{flux.get('T_SOURCE', _CHAMBER)} {flux.get('TEMPERATURE', 'TA')}"

    def wanted(names: list[str]) -> Wanted:
        numbers = positions(names, f"{_READ}|{re.escape(thermometer)}")
        return Wanted(numbers, position(names, r"\S+ TIME", "TIME"), position(names, r"\S+ DATE", "DATE"))

    dialect = Dialect(header="(?!)", reading=r"\d", wanted=wanted, skipped=r"[A-Z\[]")
    found = read_sections(data, dialect, hints, ",".join(names))
    section = found.parts[0]
    columns = {name: traces.without_codes(values) for name, values in section.columns.items()}
    gases = _gases(columns, dict(zip(names, units, strict=True)), about)
    analysers = [trace.column.split()[0] for trace in gases.values()]
    water = next((name for each in analysers if (name := f"{each} H2O") in columns), "")
    whole = (
        traces.PPM if water and traces.unit_named(units[names.index(water)]) == "ppm" else traces.MMOL_PER_MOL
    )
    log = Log(
        source,
        _MULTIPLEXER,
        section.seconds,
        section.rows,
        gases,
        str(about.get(_MULTIPLEXER, {}).get("SERIAL_NUMBER", "")),
        traces.water(columns.get(water), whole),
        None if is_inside_analyser(thermometer) else traces.measured(columns.get(thermometer)),
        traces.measured(columns.get(f"{_MULTIPLEXER} PA")),
        {
            words: raised
            for name in columns
            if "DIAG" in name
            for words, raised in traces.alarms(columns, name).items()
        },
    )
    is_closed = columns.get(f"{_CHAMBER} STATE", np.zeros(len(log.rows))) == _CLOSED
    if not is_closed.any():
        return merged(
            [log], [*found.notices, "No reading shows the chamber closed, so no closure is marked."]
        )
    return merged([replace(log, marks=[_mark(log, is_closed, about)])], found.notices)


def _gases(columns: dict[str, Floats], units: dict[str, str], about: dict[str, Any]) -> dict[str, Trace]:
    """Of two analysers for one gas, that which the multiplexer was told to use."""
    told = {(flux.get("GAS_SOURCE"), str(flux.get("GAS"))[:3]) for flux in about.get("FLUX") or []}
    gases = {}
    for gas in traces.GASES:
        names = [
            name
            for name in positions(list(columns), rf"\S+ {gas}(_DRY|_WET)?")
            if traces.unit_named(units[name])
        ]
        if not names:
            continue
        name = max(names, key=lambda name: ((name.split()[0], gas) in told, name.endswith("_DRY")))
        device, is_dry = name.split()[0], name.endswith("_DRY")
        precision = traces.LICOR_PRECISIONS_PPM.get(device, {}).get(gas)
        gases[gas] = traces.trace(columns[name], name, traces.unit_named(units[name]), is_dry, precision)
    return gases


def _value(group: dict[str, Any], name: str) -> float:
    entry = group.get(name, {})
    return float(entry.get("VALUE", math.nan)) * _UNITS.get(entry.get("UNITS"), math.nan)


def _mark(log: Log, is_closed: Flags, about: dict[str, Any]) -> Mark:
    """One window serves all gases, so it lies within each gas's own."""
    closed, fluxes = log.seconds[is_closed], about.get("FLUX") or []
    dead_bands = [value for flux in fluxes if (value := _value(flux, "DEADBAND")) >= 0]
    stops = [value for flux in fluxes if (value := _value(flux, "STOP_TIME")) > 0]
    closed = closed[closed <= closed[0] + min(stops, default=math.inf)]
    chamber, multiplexer = about.get(_CHAMBER, {}), about.get(_MULTIPLEXER, {})
    volume, port = _value(about.get("METADATA", {}), "VOLUME_TOTAL"), str(multiplexer.get("PORT", ""))
    temp_c, pressure = (
        math.nan if each is None else median(each[is_closed]) for each in (log.temp_c, log.pressure_kpa)
    )
    return Mark(
        str(multiplexer.get("PORT_LABEL", "")).strip() or f"port {port}",
        float(closed[0]),
        stored.end_of(closed),
        max(dead_bands, default=math.nan),
        stored.positive(volume),
        stored.positive(_value(chamber, "AREA")),
        labels={"port": port},
        doubts=[
            *stored.air_doubts(temp_c, pressure),
            *stored.volume_doubts(_value(chamber, "VOLUME"), volume / stored.M3_IN_CM3),
        ],
    )
