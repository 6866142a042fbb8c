"""Los Gatos Research (ABB) analysers. A d after the gas marks its dry values."""

import re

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
from chamberflux_xl.readers.analysers.log import Hints, Log
from chamberflux_xl.study.samples import Source

_GAS = re.compile(r"\[?(CO2|CH4|N2O)\]?_?(d|dry)?_(pp[mb])(_dry)?", re.IGNORECASE)
_WATER = r"\[?H2O\]?_ppm"
# Those of the greenhouse gas analyser, which has these two gases.
_PRECISIONS_PPM = {"CO2": 0.2, "CH4": 1.4e-3}
_GOOD_FIT = 3


def _wanted(names: list[str]) -> Wanted:
    time = names.index("Time") if "Time" in names else position(names, "(Sys)?Time", "Time")
    return Wanted(positions(names, f"{_GAS.pattern}|{_WATER}|Fit_Flag"), time)


_DIALECT = Dialect(
    header=f"(?i:(Sys)?Time){GAP}",
    reading=rf"{ANY_DATE}[ T]|\d\d?:\d\d[.,]\d",
    wanted=_wanted,
    preamble=r"(.*\s)?(SN|VC|BD):",
    trailer="-+BEGIN PGP",
)


def read(content: Content, source: Source, hints: Hints) -> list[Log]:
    found = read_sections(content, _DIALECT, hints)
    return merged((_log(section, source) for section in found.parts), found.notices, found.date_orders)


def _log(section: Section, source: Source) -> Log:
    columns = section.columns
    matches = [match for name in columns if (match := _GAS.fullmatch(name))]
    dry = {match[1].upper(): match for match in matches if match[2] or match[4]}
    wet = {match[1].upper(): match for match in matches if not (match[2] or match[4])}
    chosen = wet | dry
    precisions = _PRECISIONS_PPM if chosen.keys() == _PRECISIONS_PPM.keys() else {}
    gases = {
        gas: traces.trace(columns[match[0]], match[0], match[3].lower(), gas in dry, precisions.get(gas))
        for gas, match in chosen.items()
    }
    water = next((columns[name] for name in positions(list(columns), _WATER)), None)
    serial = re.search(r"SN:([\w-]+)", " ".join(section.preamble))
    return Log(
        source,
        "Los Gatos",
        section.seconds,
        section.rows,
        gases,
        serial[1] if serial else "",
        traces.water(water, traces.PPM),
        alarms=traces.alarms(columns, "Fit_Flag", _GOOD_FIT),
    )
