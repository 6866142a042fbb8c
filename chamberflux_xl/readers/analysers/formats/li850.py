"""LI-COR's LI-850 and LI-830, and the older LI-840 and LI-820. Their files do not say whether CO2 is dry."""

import math
import re

import numpy as np

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.core.timing import DAY_S
from chamberflux_xl.errors import UserError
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
from chamberflux_xl.readers.analysers.formats.stamps import moment, past_midnights
from chamberflux_xl.readers.analysers.log import Hints, Log
from chamberflux_xl.study.samples import Source

# A code page without lowered digits has ? in their place.
_CO2 = r"CO[2₂?][_ ]?\((ppm|.{1,2}mol.{1,2}mol.*)\)"
_WATER = r"H[2₂?]O[_ ]?\((ppt|mmol.{1,2}mol.*)\)"
_DATE, _TIME = r"(System[_ ])?Date[_ ]?\(.*", r"(System[_ ])?Time[_ ]?\(.*"
_STARTED = rf"({ANY_DATE}) at (\d+:\d\d)"


def _wanted(names: list[str]) -> Wanted:
    date = next(iter(positions(names, _DATE).values()), None)
    return Wanted(positions(names, f"{_CO2}|{_WATER}"), position(names, _TIME, "Time"), date)


_DIALECT = Dialect(
    header=f"(?i:{_DATE}|{_TIME})",
    reading=rf"{ANY_DATE}{GAP}\d|\d+:\d\d:",
    wanted=_wanted,
    preamble=_STARTED,
)


def read(content: Content, source: Source, hints: Hints) -> list[Log]:
    found = read_sections(content, _DIALECT, hints)
    logs = (_log(section, source, hints) for section in found.parts)
    return merged(logs, found.notices, found.date_orders)


def _log(section: Section, source: Source, hints: Hints) -> Log:
    columns, names = section.columns, list(section.columns)
    co2 = names[position(names, _CO2, "CO2")]
    gases = {"CO2": traces.trace(columns[co2], co2, "ppm", None)}
    water = next(
        (traces.water(columns[name], traces.MMOL_PER_MOL) for name in positions(names, _WATER)), None
    )
    models = ("LI-850", "LI-830") if section.names[0].startswith("System") else ("LI-840", "LI-820")
    model = models[0] if positions(names, _WATER) else models[1]
    seconds = section.seconds if positions(section.names, _DATE) else _dated(section, hints)
    return Log(source, model, seconds, section.rows, gases, water=water)


def _dated(section: Section, hints: Hints) -> Floats:
    """Without a column of dates, the line above the header says when the recording began."""
    stated = re.search(_STARTED, " ".join(section.preamble))
    began = moment(f"{stated[1]} {stated[2]}", hints) if stated else math.nan
    if math.isnan(began):
        raise UserError('The file has no date. Put a line such as "2026-04-21 at 10:00" above its header.')
    return past_midnights(np.append(began % DAY_S, section.seconds))[1:] + began // DAY_S * DAY_S
