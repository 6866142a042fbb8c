"""LI-COR's trace gas analysers: LI-7810, LI-7820 and their kin. Their gases are dry."""

import datetime
import zoneinfo

import numpy as np

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.formats import fields, traces
from chamberflux_xl.readers.analysers.formats.content import Content
from chamberflux_xl.readers.analysers.formats.merging import merged
from chamberflux_xl.readers.analysers.formats.records import Wanted
from chamberflux_xl.readers.analysers.formats.sections import (
    Dialect,
    Section,
    position,
    positions,
    read_sections,
)
from chamberflux_xl.readers.analysers.log import Hints, Log
from chamberflux_xl.study.samples import Source

_USUAL_UNITS = {"CO2": "ppm", "CH4": "ppb", "N2O": "ppb"}
_QUARTER_HOUR_S = 900


def _wanted(names: list[str]) -> Wanted:
    numbers = positions(names, "CO2|CH4|N2O|H2O|DIAG")
    if "DATE" in names and "TIME" in names:
        return Wanted(numbers, names.index("TIME"), names.index("DATE"))
    return Wanted(numbers | {"SECONDS": position(names, "SECONDS", "DATE, TIME or SECONDS")})


_DIALECT = Dialect(
    header="DATAH",
    reading=r"DATA\b",
    wanted=_wanted,
    preamble="(Model|SN|Timezone):",
    notes="DATAU",
    skipped=r"[A-Za-z][A-Za-z ]*:",
)


def read(content: Content, source: Source, hints: Hints) -> list[Log]:
    found = read_sections(content, _DIALECT, hints)
    return merged((_log(section, source) for section in found.parts), found.notices, found.date_orders)


def _log(section: Section, source: Source) -> Log:
    columns, about = section.columns, fields.labelled(section.preamble)
    units = section.by_name(next(iter(section.notes.values()), ""))
    model = about.get("Model") or "LI-78xx"
    precisions = traces.LICOR_PRECISIONS_PPM.get(model, {})
    gases = {
        gas: traces.trace(columns[gas], gas, _unit(gas, units.get(gas) or usual), True, precisions.get(gas))
        for gas, usual in _USUAL_UNITS.items()
        if gas in columns
    }
    whole = traces.MMOL_PER_MOL if units.get("H2O", "").startswith("mmol") else traces.PPM
    seconds = (
        _in_zone(columns["SECONDS"], about.get("Timezone", "")) if "SECONDS" in columns else section.seconds
    )
    return Log(
        source,
        model,
        seconds,
        section.rows,
        gases,
        about.get("SN", ""),
        traces.water(columns.get("H2O"), whole),
        alarms=traces.alarms(columns, "DIAG"),
    )


def _unit(gas: str, stated: str) -> str:
    if unit := traces.unit_named(stated):
        return unit
    raise UserError(
        f'The line DATAU gives {gas} in "{stated}", not in ppm or ppb. Use the file as the analyser wrote it.'
    )


def _in_zone(unix: Floats, name: str) -> Floats:
    """For a file that was exported without DATE and TIME."""
    quarters, of_reading = np.unique(unix // _QUARTER_HOUR_S, return_inverse=True)
    try:
        zone = zoneinfo.ZoneInfo(name)
        local = [datetime.datetime.fromtimestamp(each * _QUARTER_HOUR_S, zone) for each in quarters]
    except (KeyError, ValueError, OSError, OverflowError) as error:
        raise UserError(
            "The file has no DATE and TIME, and they cannot be found from its SECONDS and Timezone. "
            "Export it again with these columns."
        ) from error
    offsets = [(each.utcoffset() or datetime.timedelta()).total_seconds() for each in local]
    return unix + np.array(offsets)[of_reading]
