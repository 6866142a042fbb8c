"""Aeris MIRA analysers. Each column names its unit, and the gases are dry."""

import re

from chamberflux_xl.readers.analysers.formats import traces
from chamberflux_xl.readers.analysers.formats.content import Content
from chamberflux_xl.readers.analysers.formats.merging import merged
from chamberflux_xl.readers.analysers.formats.records import Wanted
from chamberflux_xl.readers.analysers.formats.sections import (
    ANY_DATE,
    Dialect,
    Section,
    position,
    read_sections,
)
from chamberflux_xl.readers.analysers.log import PPM_IN, Hints, Log
from chamberflux_xl.study.samples import Source

_COLUMN = re.compile(r"(CO2|CH4|N2O|H2O) ?\((pp[mb])\)")


def _wanted(names: list[str]) -> Wanted:
    numbers = {name: at for at, name in enumerate(names) if _COLUMN.fullmatch(name)}
    return Wanted(numbers, position(names, "Time Stamp", "Time Stamp"))


_DIALECT = Dialect(header="Time Stamp", reading=rf"{ANY_DATE}[ T]|\d\d?:\d\d[.,]\d", wanted=_wanted)


def read(content: Content, source: Source, hints: Hints) -> list[Log]:
    found = read_sections(content, _DIALECT, hints)
    return merged((_log(section, source) for section in found.parts), found.notices, found.date_orders)


def _log(section: Section, source: Source) -> Log:
    gases, water = {}, None
    for name, values in section.columns.items():
        gas, unit = _COLUMN.findall(name)[0]
        if gas == "H2O":
            water = traces.water(values, traces.PPM / PPM_IN[unit])
        else:
            gases[gas] = traces.trace(values, name, unit, True)
    return Log(source, "Aeris MIRA", section.seconds, section.rows, gases, water=water)
