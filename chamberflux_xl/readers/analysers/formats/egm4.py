"""PP Systems' EGM-4. Its clock has no year and no seconds, but with a closed chamber Input E counts the seconds."""

import datetime
import re
from collections.abc import Mapping

import numpy as np

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.readers.analysers.formats import stored, traces
from chamberflux_xl.readers.analysers.formats.broken import BrokenLines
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
from chamberflux_xl.readers.analysers.formats.stamps import about_year
from chamberflux_xl.readers.analysers.log import Hints, Log, Mark
from chamberflux_xl.study.samples import Source

_NEEDED = ("Plot", "Day", "Month", "Hour", "Min", "CO2 Ref")
# By the maker's manual: the SRC-1 or CPY-2, and the CPY-4. Probe 11 is an open chamber.
_CLOSED_CHAMBER_PROBES = (8, 12)
_RECEIVED = re.compile(r";Received (\d+) record")


def _wanted(names: list[str]) -> Wanted:
    needed = {name: position(names, f";?{name}", name) for name in _NEEDED}
    return Wanted(needed | positions(names, "mb Ref|Input E|ATMP|Probe Type"))


_DIALECT = Dialect(header=f";?Plot{GAP}", reading=r"\d", wanted=_wanted, notes=_RECEIVED.pattern, skipped=";")


def read(content: Content, source: Source, hints: Hints) -> list[Log]:
    found = read_sections(content, _DIALECT, hints)
    return merged((_log(section, source, hints) for section in found.parts), found.notices)


def _log(section: Section, source: Source, hints: Hints) -> Log:
    minutes, size = _minutes(section, hints), len(section.rows)
    is_dated, undated = ~np.isnan(minutes), BrokenLines()
    undated.add(section.rows[~is_dated].tolist())
    columns = {name: values[is_dated] for name, values in section.columns.items()}
    seconds, marks = _closures(minutes[is_dated], columns)
    millibar = traces.measured(columns.get("ATMP"))
    claimed = sum(int(count) for note in section.notes.values() for count in _RECEIVED.findall(note))
    notices = [f"The last line counts {claimed} records, but the file has {size}."] if claimed > size else []
    if size and not marks:
        notices.append(
            "The readings were not made with a closed chamber's probe, so their times are whole minutes."
        )
    return Log(
        source,
        "EGM-4",
        seconds,
        section.rows[is_dated],
        {"CO2": traces.trace(columns["CO2 Ref"], "CO2 Ref", "ppm", False)},
        water=None
        if millibar is None
        else traces.water(columns.get("mb Ref"), np.where(millibar > 0, millibar, np.nan)),
        pressure_kpa=None if millibar is None else millibar / 10,
        marks=marks,
        notices=[*undated.notices(len(seconds)), *notices],
    )


def _minutes(section: Section, hints: Hints) -> Floats:
    """The start of each reading's minute, or NaN. The year that is given is the first reading's."""
    day, month, hour, minute = (section.columns[name] for name in ("Day", "Month", "Hour", "Min"))
    if not len(day):
        return np.empty(0)
    if hints.year is None:
        raise about_year(f"day {day[0]:g} of month {month[0]:g}")
    is_new_year = (month[:-1] <= 12) & (month[1:] >= 1) & (np.diff(month) < -6)
    years = hints.year + np.cumsum(np.append(False, is_new_year))
    return np.array([_seconds(parts) for parts in zip(years, month, day, hour, minute, strict=True)])


def _seconds(parts: tuple[float, ...]) -> float:
    try:
        return datetime.datetime.fromisoformat(
            "{:04.0f}-{:02.0f}-{:02.0f}T{:02.0f}:{:02.0f}Z".format(*parts)
        ).timestamp()
    except ValueError:
        return np.nan


def _closures(minutes: Floats, columns: Mapping[str, Floats]) -> tuple[Floats, list[Mark]]:
    """Each begins at the earliest second that puts all its readings into their minutes."""
    if "Input E" not in columns or "Probe Type" not in columns:
        return minutes, []
    elapsed, plots, seconds = columns["Input E"], columns["Plot"], minutes.copy()
    closed = np.flatnonzero(np.isin(columns["Probe Type"], _CLOSED_CHAMBER_PROBES) & np.isfinite(elapsed))
    is_new = (np.diff(elapsed[closed]) < 0) | (np.diff(plots[closed]) != 0)
    is_new |= np.abs(np.diff((minutes - elapsed)[closed])) > 120
    marks: list[Mark] = []
    for run in filter(len, np.split(closed, np.flatnonzero(is_new) + 1)):
        if len(run) > 1 and not np.ptp(elapsed[run]):
            continue
        start = float((minutes - elapsed)[run].max())
        if marks and 0 < marks[-1].end - start <= 60:
            start = marks[-1].end
        seconds[run] = start + elapsed[run]
        marks.append(Mark(f"{plots[run[0]]:g}", start, stored.end_of(seconds[run])))
    return seconds, marks
