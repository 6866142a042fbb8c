"""Gasmet's FTIR analysers (DX4015, DX4040, GT5000). After each component stand its unit and whether it is wet."""

import re
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.formats import fields, traces
from chamberflux_xl.readers.analysers.formats.content import Content
from chamberflux_xl.readers.analysers.formats.merging import merged
from chamberflux_xl.readers.analysers.formats.one_closure import as_one_closure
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
from chamberflux_xl.wording import in_a_row

_COMPONENTS = {
    "CO2": r"(.* )?CO2|carbon dioxide",
    "CH4": r"(.* )?CH4|methane",
    "N2O": r"(.* )?N2O|nitrous oxide",
    "H2O": r"(.* )?H2O|water( vapou?r)?",
    # The column Pressure is the cell's.
    "air": "ambient pressure",
}
_PPM_IN = {b"ppm": 1.0, b"ppb": 1e-3, b"vol-%": 1e4, b"vol%": 1e4, b"%": 1e4}
_KPA_IN = {b"mbar": 0.1, b"hpa": 0.1, b"kpa": 1.0}
# Water that does not change in so many readings is not being measured.
_FEWEST_EQUAL = 6
_DAMAGED_START = re.compile(rf"^(?:Line|(\d+))\s+({ANY_DATE})\s+(\d+): *(\d\d): *(\d\d)\s+(?![AP]M)")
_SPACES_FOR_TAB = re.compile(r"(?<=\S) {3,}(?=\S)")
_HEADER = f"(Line{GAP})?Date{GAP}"
_READING = rf"(\d+{GAP})?{ANY_DATE}"

# The order of the maker's library for soil fluxes, by the ending of its file in new and in old software.
_ORDERS = {"CLIB": "H2O CO2 CO N2O NH3 CH4", "LIB": "H2O CO2 CH4 N2O NH3 CO"}
_SOIL_LIBRARY = re.compile(r"GAS-APP-006[^\t]*\.(C?LIB)\t")


def _mend(line: str) -> str:
    if "\t" not in line:
        return line
    line = _DAMAGED_START.sub(lambda m: f"{m[1] or 0}\t{m[2]}\t{m[3]}:{m[4]}:{m[5]}\t", line)
    return _SPACES_FOR_TAB.sub("\t", line)


def _wanted(names: list[str]) -> Wanted:
    numbers, texts = positions(names, "Line"), positions(names, "Status")
    for component, pattern in _COMPONENTS.items():
        for at in list(positions(names, pattern).values())[:1]:
            numbers[component] = at
            texts |= {f"{component} {name}": at + 1 + after for name, after in _attributes(names[at + 1 :])}
    return Wanted(numbers, position(names, "Time", "Time"), position(names, "Date", "Date"), texts)


def _attributes(following: list[str]) -> Iterator[tuple[str, int]]:
    for after, name in enumerate(following):
        if name not in ("Unit", "Compensation", "Residual"):
            return
        if name != "Residual":
            yield name, after


_DIALECT = Dialect(header=_HEADER, reading=_READING, wanted=_wanted, skipped=r"Line\s*$", mend=_mend)


def read(content: Content, source: Source, hints: Hints) -> list[Log]:
    head = [_mend(line).lstrip('" ') for line in content.head().split("\n")]
    first = next((line for line in head if re.match(f"{_HEADER}|{_READING}", line)), "")
    header = "" if re.match(_HEADER, first) else _assumed_header(first)
    found = read_sections(content, _DIALECT, hints, header)
    serial = re.search(r"(?<![A-Za-z])SN(\d+)", "".join(head))
    parts = [_log(section, source, serial[1] if serial else "") for section in found.parts]
    notices = [*_assumption(parts[0], header), *found.notices]
    logs = merged(parts, notices, found.date_orders)
    inlets = {inlet for section in found.parts for inlet in np.unique(section.columns.get("Line", []))}
    if len(logs) > 1 or len(inlets) > 1:
        return logs
    return [as_one_closure(logs[0], PurePosixPath(content.name).stem)]


def _no_header() -> UserError:
    return UserError(
        "The line that names the columns is missing, and the order of the gases cannot be told. "
        "Copy the first line of another file from this analyser to the top."
    )


def _assumed_header(line: str) -> str:
    cells, library = fields.filled(fields.split(line, "\t")), _SOIL_LIBRARY.search(line)
    values = [at - 1 for at, cell in enumerate(cells) if cell.encode() in _PPM_IN]
    if not library or len(values) != len(order := _ORDERS[library[1]].split()):
        raise _no_header()
    names = ["Line", "Date", "Time", *["other"] * (len(cells) - 4), "Status"]
    for component, at in zip(order, values, strict=True):
        names[at : at + 3] = component, "Unit", "Compensation"
    return "\t".join(names)


def _assumption(log: Log, header: str) -> list[str]:
    """It holds only if every gas is then near its level in the air."""
    if not header:
        return []
    if any(
        gas not in log.gases or traces.unit_by_level(gas, log.gases[gas].ppm) != "ppm" for gas in traces.GASES
    ):
        raise _no_header()
    order = in_a_row([name for name in header.split("\t") if name.isupper()])
    return [
        f"The line that names the columns is missing. The gases are taken to be {order}, "
        "as in other files of this library. Their levels fit that."
    ]


def _log(section: Section, source: Source, serial: str) -> Log:
    columns, size, gases, notices = section.columns, len(section.rows), {}, []

    def words(name: str) -> Any:
        return np.strings.lower(np.strings.strip(columns.get(name, np.zeros(size, "S1"))))

    def factors(component: str, by_unit: dict[bytes, float]) -> Floats:
        return np.array([by_unit.get(unit, np.nan) for unit in words(f"{component} Unit").tolist()])

    for gas in filter(columns.__contains__, traces.GASES):
        name = next(iter(positions(section.names, _COMPONENTS[gas])))
        ppm_in_unit, bases = factors(gas, _PPM_IN), set(words(f"{gas} Compensation").tolist())
        if np.isnan(ppm_in_unit).any():
            notices.append(f'"{name}" is left out where it is not in ppm, ppb or vol-%. Export it in ppm.')
        if {b"wet", b"dry"} <= bases:
            raise UserError(f'"{name}" is wet in some lines and dry in others. Export it again in one way.')
        is_dry = True if b"dry" in bases else False if b"wet" in bases else None
        unit = "ppb" if size and ppm_in_unit[0] == _PPM_IN[b"ppb"] else "ppm"
        gases[gas] = Trace(traces.in_ppm(columns[gas], ppm_in_unit), name, unit, is_dry)
    water = traces.water(columns.get("H2O"), traces.PPM / factors("H2O", _PPM_IN))
    if water is not None and size >= _FEWEST_EQUAL and np.ptp(water) == 0:
        notices.append(
            f"The water vapour is {water[0] * traces.PERCENT:.2f} % in every line, which may be the end of its "
            "range. Any more water in the chamber is then not corrected for."
        )
    status = np.strings.strip(columns.get("Status", np.zeros(size, "S1")))
    raised = sorted(set(status.tolist()) - {b"OK", b""})
    return Log(
        source,
        "Gasmet",
        section.seconds,
        section.rows,
        gases,
        serial,
        water,
        pressure_kpa=traces.measured(columns["air"] * factors("air", _KPA_IN)) if "air" in columns else None,
        alarms={f"status {word.decode('latin-1')}": status == word for word in raised},
        notices=notices,
    )
