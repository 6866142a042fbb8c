"""PP Systems' EGM-5. The tag that begins a line says which fields it has, whatever the header names."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.formats import fields, stored, traces
from chamberflux_xl.readers.analysers.formats.content import Content
from chamberflux_xl.readers.analysers.formats.merging import merged
from chamberflux_xl.readers.analysers.formats.records import Wanted
from chamberflux_xl.readers.analysers.formats.sections import (
    Dialect,
    Section,
    positions,
    read_sections,
)
from chamberflux_xl.readers.analysers.log import Hints, Log, Mark
from chamberflux_xl.study.groups import median
from chamberflux_xl.study.samples import Source

_NAMES = (
    "Tag Date Time Plot_No Rec_No CO2 Pressure Flow H2O Tsen O2 Error Aux_V PAR Tsoil Tair Msoil "
    "Process DC DT linear quadratic"
).split()
_FIELDS = {"M1": 12, "M3": 17, "M5": 22}
# Those with a closed chamber. Each has its code while it waits, and 5 more while it measures.
_WAITING, _MEASURING = (20, 50, 60), (25, 55, 65)
# No fault: in real files it comes and goes with the bend of the instrument's own running fit.
_CURVED_FIT = 21


def _check_header(line: str) -> None:
    names = fields.split(line, fields.separator_of(line))
    if any(name in _NAMES and _NAMES.index(name) != at for at, name in enumerate(names)):
        raise UserError("The columns are not in the EGM-5's order. Use the file as the analyser wrote it.")


def _mend(line: str) -> str:
    """A whole line gets all fields, and any other keeps only its tag."""
    if line.lstrip('" ').startswith("Tag("):
        _check_header(line)
    count = _FIELDS.get(line.lstrip('" ')[:2])
    cells = fields.filled(fields.split(line, fields.separator_of(line))) if count else []
    if not count or len(cells) != count:
        return "\t".join(cells[:1]) or line
    return "\t".join([*cells, *["nan"] * (len(_NAMES) - count)])


def _wanted(names: list[str]) -> Wanted:
    numbers = positions(names, "Plot_No|CO2|Pressure|H2O|Error|Tair|Process|DT")
    return Wanted(numbers, names.index("Time"), names.index("Date"))


_DIALECT = Dialect(
    header="(?!)",
    reading="M[135]",
    wanted=_wanted,
    notes="Start|End",
    skipped=r"sep=|Tag|Zero|R\d|[EVWZ]\W|\*",
    mend=_mend,
)


def read(content: Content, source: Source, hints: Hints) -> list[Log]:
    tags = set(re.findall(r"(?m)^\W*(M\d)\W", content.head()))
    if tags and tags.isdisjoint(_FIELDS):
        raise UserError(
            "The lines M2, M4 and M6 have no times. Set the EGM-5's measure format to M1, M3 or M5."
        )
    # The maker's manual gives the date as dd/mm/yy.
    found = read_sections(content, _DIALECT, replace(hints, date_order="dmy"), "\t".join(_NAMES))
    section = found.parts[0]
    columns = section.columns
    columns["Error"][columns["Error"] == _CURVED_FIT] = 0
    millibar = np.where(columns["Pressure"] > 0, columns["Pressure"], np.nan)
    log = Log(
        source,
        "EGM-5",
        section.seconds,
        section.rows,
        {"CO2": traces.trace(columns["CO2"], "CO2", "ppm", False)},
        water=traces.water(columns["H2O"], millibar),
        temp_c=traces.measured(columns["Tair"]),
        pressure_kpa=traces.measured(millibar / 10),
        alarms=traces.alarms(columns, "Error"),
        marks=list(_marks(section)),
    )
    return merged([log], found.notices, found.date_orders)


def _marks(section: Section) -> Iterator[Mark]:
    """A closure runs from Start to End. Where one of these lines is lost, the seconds in DT begin anew."""
    process, elapsed, plots = (section.columns[name] for name in ("Process", "DT", "Plot_No"))
    notes_above = np.searchsorted(list(section.notes), section.rows)
    is_started = np.array([False, *("Start" in note for note in section.notes.values())])[notes_above]
    closed = np.flatnonzero(np.isin(process, _WAITING + _MEASURING) | (is_started & np.isnan(process)))
    is_new = (
        (np.diff(notes_above[closed]) > 0) | (np.diff(elapsed[closed]) < 0) | (np.diff(plots[closed]) != 0)
    )
    for run in filter(len, np.split(closed, np.flatnonzero(is_new) + 1)):
        seconds = section.seconds[run]
        start = float(seconds[0] - np.nan_to_num(elapsed[run[0]]))
        measuring = seconds[np.isin(process[run], _MEASURING)]
        dead_band = float(measuring[0] - start) if len(measuring) else math.nan
        doubts = stored.air_doubts(median(section.columns["Tair"][run]))
        yield Mark(f"{plots[run[0]]:g}", start, stored.end_of(seconds), dead_band, doubts=doubts)
