"""Logs laid out on a sheet, so that a workbook can be run without the analyser's files.

A sheet holds the files of one instrument. It has some small tables and then the readings, each table under a
header row whose first cell says which it is. `kept_reading` reads it back.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.readers.analysers.log import PPM_IN, Log, Trace
from chamberflux_xl.readers.files.grid import Grid

# Saved workbooks are recognised by either line, so both must stay as they are.
TITLE = "Analyser readings, kept by chamberflux-xl"
_ABOUT = (
    "Analyser readings: no run changes this sheet. You may delete readings, but leave the tables above them."
)

# The first header of each table.
MODEL, GAS, FILE, NOTE, CLOSED, TIME = "model", "gas", "file", "note on file", "closed at", "time"
TABLES = (MODEL, GAS, FILE, NOTE, CLOSED, TIME)
SERIAL, DATES = "serial number", "dates"
UNIT, AIR, COLUMN, PRECISION = "unit", "air", "column in the file", "precision (ppm)"
NAME, MEMBER, FIRST_DAY, LAST_DAY = "name", "within the zip", "first day", "last day"
WORDS, LENGTH, DOUBTS, LINE, ALARMS = "note", "length (s)", "doubts", "line in the file", "alarms"
# What a time has beyond the milliseconds that a cell can hold.
FINER = "plus (s)"
LABEL = "label: "
BETWEEN_WORDS = " | "
OPEN_ORDER = (
    "Shown as if the file had the day first. The field sheet or Setup settles if it has the month first."
)
AIRS = {True: "dry", False: "moist", None: "not stated"}
# By header: the field of a log or a mark, and what one of the header's unit is in that field's.
OF_THE_AIR = {
    "H2O (ppm)": ("water", 1e-6),
    "chamber temp (C)": ("temp_c", 1.0),
    "air pressure (kPa)": ("pressure_kpa", 1.0),
}
OF_A_MARK = {
    "dead band (s)": ("dead_band_s", 1.0),
    "volume (L)": ("volume_m3", 1e-3),
    "area (cm2)": ("area_m2", 1e-4),
    **OF_THE_AIR,
}

_Columns = dict[str, list[Any]]


def is_kept(grid: Grid) -> bool:
    return any(row[:1] in ([TITLE], [_ABOUT]) for row in grid.rows[:3])


def cells_for(logs: Sequence[Log]) -> int:
    """How many the readings take, not counting alarms."""
    count = 0
    for own in _by_kind(logs):
        width = len([TIME, *own[0].gases, *_air_headers(own), LINE]) + (len(own) > 1) + _is_finer(own)
        count += width * sum(len(log.seconds) for log in own)
    return count


def kept_sheets(logs: Sequence[Log]) -> list[tuple[str, Grid]]:
    """Each with a name that would suit it. A log without readings is left out."""
    return [(_name(own), _grid(own)) for own in _by_kind(logs)]


def in_ms(seconds: Floats) -> Floats:
    return np.rint(seconds * 1000) / 1000


def _by_kind(logs: Sequence[Log]) -> list[list[Log]]:
    kinds = defaultdict(list)
    for log in (log for log in logs if len(log.seconds)):
        gases = tuple(tuple(_about_gas(*each).values()) for each in log.gases.items())
        kinds[log.model, log.serial, gases, log.date_orders].append(log)
    return list(kinds.values())


def _name(logs: list[Log]) -> str:
    day = "readings" if logs[0].date_orders else day_text(min(log.seconds.min() for log in logs))
    return f"{logs[0].model} {day}"


def _grid(logs: list[Log]) -> Grid:
    first, numbered = logs[0], list(enumerate(logs, 1))
    tables = [
        [{MODEL: first.model, SERIAL: first.serial, DATES: OPEN_ORDER if first.date_orders else ""}],
        [_about_gas(*each) for each in first.gases.items()],
        [_about_file(*each) for each in numbered],
        [{NOTE: number, WORDS: notice} for number, log in numbered for notice in log.notices],
    ]
    rows: list[list[Any]] = [[TITLE], [_ABOUT]]
    for columns in (*map(_as_columns, tables), _marks(logs), _readings(logs)):
        if any(columns.values()):
            rows += [[], list(columns), *map(list, zip(*columns.values(), strict=True))]
    numbers = [number for number, row in enumerate(rows, 1) if row]
    return Grid(list(filter(None, rows)), numbers, "kept readings")


def _as_columns(rows: list[dict[str, Any]]) -> _Columns:
    columns = {header: [row[header] for row in rows] for header in (rows[0] if rows else ())}
    return _filled(columns)


def _filled(columns: _Columns) -> _Columns:
    return {header: cells for header, cells in columns.items() if any(cell != "" for cell in cells)}


def _about_gas(gas: str, trace: Trace) -> dict[str, Any]:
    precision = trace.precision_ppm or ""
    return {GAS: gas, UNIT: trace.unit, AIR: AIRS[trace.is_dry], COLUMN: trace.column, PRECISION: precision}


def _about_file(number: int, log: Log) -> dict[str, Any]:
    """The days are texts, which stay as they are when a workbook changes its system of dates."""
    days = {FIRST_DAY: day_text(log.seconds.min()), LAST_DAY: day_text(log.seconds.max())}
    return {FILE: number, NAME: log.source.file, MEMBER: log.source.sheet, **days}


def _marks(logs: list[Log]) -> _Columns:
    marks = [mark for log in logs for mark in log.marks]
    starts = np.array([mark.start for mark in marks])
    columns = {
        CLOSED: _moments(starts),
        NAME: [mark.name for mark in marks],
        LENGTH: [mark.end - mark.start for mark in marks],
    }
    for header, (field, factor) in OF_A_MARK.items():
        columns[header] = _cells(np.array([getattr(mark, field) for mark in marks], float), factor)
    for label in dict.fromkeys(label for mark in marks for label in mark.labels):
        columns[LABEL + label] = [mark.labels.get(label, "") for mark in marks]
    columns[FILE] = [number for number, log in enumerate(logs, 1) for _ in log.marks]
    columns[FINER] = [rest or "" for rest in (starts - in_ms(starts)).tolist()]
    columns[DOUBTS] = [BETWEEN_WORDS.join(mark.doubts) for mark in marks]
    return _filled(columns)


def _readings(logs: list[Log]) -> _Columns:
    def whole(part: Callable[[Log], Any]) -> Any:
        found = ((part(log), len(log.seconds)) for log in logs)
        return np.concatenate([np.full(size, np.nan) if own is None else own for own, size in found])

    seconds = whole(lambda log: log.seconds)
    columns = {TIME: _moments(seconds)}
    for gas, trace in logs[0].gases.items():
        ppm = np.concatenate([log.gases[gas].ppm for log in logs])
        columns[f"{gas}{' dry' if trace.is_dry else ''} ({trace.unit})"] = _cells(ppm, PPM_IN[trace.unit])
    for header in _air_headers(logs):
        field, factor = OF_THE_AIR[header]
        columns[header] = _cells(whole(attrgetter(field)), factor)
    columns[LINE] = whole(lambda log: log.rows).tolist()
    if len(logs) > 1:
        columns[FILE] = [number for number, log in enumerate(logs, 1) for _ in range(len(log.seconds))]
    if _is_finer(logs):
        columns[FINER] = _cells(seconds - in_ms(seconds), 1.0)
    return columns | _filled({ALARMS: [words for log in logs for words in _alarms(log)]})


def _air_headers(logs: list[Log]) -> list[str]:
    return [
        header
        for header, (field, _) in OF_THE_AIR.items()
        if any(getattr(log, field) is not None for log in logs)
    ]


def _is_finer(logs: list[Log]) -> bool:
    return any((log.seconds != in_ms(log.seconds)).any() for log in logs)


def _alarms(log: Log) -> list[str]:
    cells = [""] * len(log.seconds)
    for words, raised in log.alarms.items():
        for at in np.flatnonzero(raised).tolist():
            cells[at] += BETWEEN_WORDS + words if cells[at] else words
    return cells


def _cells(values: Floats, factor: float) -> list[Any]:
    """With the 15 digits that a spreadsheet keeps, so that a number is again as the file had it."""
    return [float(f"{value:.15g}") if math.isfinite(value) else "" for value in (values / factor).tolist()]


def _moments(seconds: Floats) -> list[Any]:
    return np.rint(seconds * 1000).astype(np.int64).astype("datetime64[ms]").tolist()


def day_text(seconds: float) -> str:
    return str(np.datetime64(int(seconds), "s").astype("datetime64[D]"))
