"""The logger of GAIA and Skyline automatic chambers. Each analyser has a block of columns, such as XT2C05_CO2."""

import re
from collections.abc import Iterator

import numpy as np

from chamberflux_xl.readers.analysers.formats import traces
from chamberflux_xl.readers.analysers.formats.content import Content
from chamberflux_xl.readers.analysers.formats.merging import merged
from chamberflux_xl.readers.analysers.formats.records import Wanted
from chamberflux_xl.readers.analysers.formats.sections import (
    ANY_DATE,
    Dialect,
    Section,
    positions,
    read_sections,
)
from chamberflux_xl.readers.analysers.log import Hints, Log
from chamberflux_xl.study.samples import Source

_COLUMN = re.compile(r"(XT\d+)C\d+_(CO2|CH4|N2O|H2O)( Dry)?", re.IGNORECASE)
_WATER_UNITS = {"ppm": traces.PPM, "%": traces.PERCENT, "mmol/mol": traces.MMOL_PER_MOL}


def _wanted(names: list[str]) -> Wanted:
    return Wanted(positions(names, _COLUMN.pattern), 0, texts=positions(names, r"XT\d+C\d+_(DATE)?TIME"))


_DIALECT = Dialect(header="Titles:", reading=ANY_DATE, wanted=_wanted, notes="Units:", skipped="sep=")


def read(content: Content, source: Source, hints: Hints) -> list[Log]:
    found = read_sections(content, _DIALECT, hints)
    logs = (log for section in found.parts for log in _logs(section, source))
    return merged(logs, found.notices, found.date_orders)


def _logs(section: Section, source: Source) -> Iterator[Log]:
    matches = [match for name in section.columns if (match := _COLUMN.fullmatch(name))]
    for block in dict.fromkeys(match[1] for match in matches):
        yield _log(section, source, block, [match for match in matches if match[1] == block])


def _log(section: Section, source: Source, block: str, matches: list[re.Match[str]]) -> Log:
    """The times are the logger's. It repeats a reading, with the analyser's own time, until the next comes."""
    units = section.by_name(next(iter(section.notes.values()), ""))
    model = (
        next((units.get(name) for name in positions(section.names, rf"{block}C\d+_Instrument")), "")
        or "analyser"
    )
    is_repeat = np.zeros(len(section.rows), bool)
    for name in positions(list(section.columns), rf"{block}C\d+_(DATE)?TIME"):
        stamps = section.columns[name]
        is_repeat[1:] = (stamps[1:] == stamps[:-1]) & (stamps[1:] != b"")
    gases, water, notices = {}, None, []
    for match in sorted(matches, key=lambda match: bool(match[3])):
        name, gas, values, stated = (
            match[0],
            match[2].upper(),
            section.columns[match[0]],
            units.get(match[0], ""),
        )
        if gas == "H2O" and stated in _WATER_UNITS:
            water = traces.water(values, _WATER_UNITS[stated])
        elif gas != "H2O" and (unit := traces.unit_named(stated)):
            values[is_repeat] = np.nan
            is_dry = True if match[3] or model.startswith("LICOR78") else None
            gases[gas] = traces.trace(values, name, unit, is_dry)
        else:
            notices.append(f'"{name}" is left out, since the line of units has none for it that we know.')
    return Log(
        source, f"{model} ({block})", section.seconds, section.rows, gases, water=water, notices=notices
    )
