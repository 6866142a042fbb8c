"""Reading back the logs that `kept` has laid out on a sheet, whatever a spreadsheet or its user has done to it."""

import datetime
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from chamberflux_xl.core.checks import Flags, Floats
from chamberflux_xl.core.gases import GASES
from chamberflux_xl.core.timing import DAY_S
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers import kept
from chamberflux_xl.readers.analysers.kept_tables import CURE, EPOCH, KeptTable, tables_on
from chamberflux_xl.readers.analysers.log import PPM_IN, Log, Mark, Trace
from chamberflux_xl.readers.analysers.log_parts import part_of
from chamberflux_xl.readers.files.grid import Grid
from chamberflux_xl.study.samples import Source

# Between the systems of dates that begin in 1900 and in 1904.
_BETWEEN_SYSTEMS_S = 1462 * DAY_S


def read_kept(sheet: str, grid: Grid) -> list[Log]:
    """A log for each file, with the file's own name and line numbers."""
    tables = tables_on(sheet, grid)
    about, files, notes, readings = (tables[name] for name in (kept.MODEL, kept.FILE, kept.NOTE, kept.TIME))
    numbers = files.texts(kept.FILE)
    has_one_file = len(numbers) == 1 and kept.FILE not in readings.headers
    file_of = np.zeros(len(readings.rows), np.intp) if has_one_file else readings.among(kept.FILE, numbers)
    lines = readings.floats(kept.LINE)
    air: dict[str, Any] = {
        field: readings.floats(header) * factor for header, (field, factor) in kept.OF_THE_AIR.items()
    }
    whole = Log(
        Source(),
        about.texts(kept.MODEL)[0],
        readings.seconds(kept.TIME),
        np.where(np.isnan(lines), readings.numbers, lines).astype(np.intp),
        _traces(tables[kept.GAS], readings),
        about.texts(kept.SERIAL)[0],
        alarms=_alarms(readings.texts(kept.ALARMS)),
        date_orders=("dmy", "mdy") if about.texts(kept.DATES)[0] else (),
        **air,
    )
    marks, notices = _marks(tables[kept.CLOSED]), notes.texts(kept.WORDS)
    marks_file, notes_file = tables[kept.CLOSED].among(kept.FILE, numbers), notes.among(kept.NOTE, numbers)
    described = (files.texts(header) for header in (kept.NAME, kept.MEMBER, kept.FIRST_DAY, kept.LAST_DAY))
    logs = []
    for at, (name, member, first_day, last_day) in enumerate(zip(*described, strict=True)):
        own = np.flatnonzero(file_of == at)
        # The sheet may have been sorted.
        log = part_of(whole, own[np.lexsort((whole.seconds[own], whole.rows[own]))])
        log = replace(
            _without_empty_columns(log),
            source=Source(name, member),
            marks=[marks[each] for each in np.flatnonzero(marks_file == at)],
            notices=[notices[each] for each in np.flatnonzero(notes_file == at)],
        )
        logs += [_on_its_days(log, first_day, last_day)] if len(own) else []
    return logs


def in_order(log: Log, order: str) -> list[Log]:
    """Of one whose order of day and month is open, and which is kept as if the day came first."""

    def swapped(seconds: Floats) -> Floats:
        days, day_of = np.unique(seconds // DAY_S, return_inverse=True)
        dates = [EPOCH + datetime.timedelta(day) for day in days.tolist()]
        others = [each.replace(month=each.day, day=each.month) if each.day <= 12 else each for each in dates]
        return seconds + DAY_S * (np.array([(each - EPOCH).days for each in others]) - days)[day_of]

    return [replace(_moved(log, swapped) if order == "mdy" else log, date_orders=())]


def _traces(gases: KeptTable, readings: KeptTable) -> dict[str, Trace]:
    """Of the gases that still have their column."""
    names = gases.texts(kept.GAS)
    units = [list(PPM_IN)[at] for at in gases.among(kept.UNIT, list(PPM_IN))]
    airs = [list(kept.AIRS)[at] for at in gases.among(kept.AIR, list(kept.AIRS.values()))]
    traces = {}
    for header in readings.headers:
        if (gas := header.partition(" ")[0]) in GASES and gas not in traces:
            if gas not in names:
                raise UserError(f'Sheet {gases.sheet} has lost the row of {gas} under "{kept.GAS}". {CURE}')
            at = names.index(gas)
            precision = float(np.nan_to_num(gases.floats(kept.PRECISION)[at])) or None
            ppm = readings.floats(header) * PPM_IN[units[at]]
            traces[gas] = Trace(ppm, gases.texts(kept.COLUMN)[at], units[at], airs[at], precision)
    return traces


def _marks(table: KeptTable) -> list[Mark]:
    starts = table.seconds(kept.CLOSED)
    ends = starts + table.filled(kept.LENGTH)
    stored = {field: table.floats(header) * factor for header, (field, factor) in kept.OF_A_MARK.items()}
    labels = {
        header.removeprefix(kept.LABEL): table.texts(header)
        for header in table.headers
        if header.startswith(kept.LABEL)
    }
    return [
        Mark(
            name,
            float(starts[at]),
            float(ends[at]),
            labels={label: texts[at] for label, texts in labels.items() if texts[at]},
            doubts=doubts.split(kept.BETWEEN_WORDS) if doubts else (),
            **{field: float(values[at]) for field, values in stored.items()},
        )
        for at, (name, doubts) in enumerate(zip(*map(table.texts, (kept.NAME, kept.DOUBTS)), strict=True))
    ]


def _alarms(cells: list[str]) -> dict[str, Flags]:
    alarms: dict[str, Flags] = {}
    for at, cell in enumerate(cells):
        for words in cell.split(kept.BETWEEN_WORDS) if cell else ():
            if words not in alarms:
                alarms[words] = np.zeros(len(cells), bool)
            alarms[words][at] = True
    return alarms


def _without_empty_columns(log: Log) -> Log:
    empty: dict[str, Any] = {
        field: None for field, _ in kept.OF_THE_AIR.values() if np.isnan(getattr(log, field)).all()
    }
    return replace(log, **empty)


def _on_its_days(log: Log, first_day: str, last_day: str) -> Log:
    """Dates move by four years when a sheet is copied to a workbook of the other system, or loses its formats."""
    for shift in (-_BETWEEN_SYSTEMS_S, _BETWEEN_SYSTEMS_S):
        if first_day <= kept.day_text(log.seconds[0] + shift) <= last_day:
            return _moved(log, partial(np.add, shift))
    return log


def _moved(log: Log, move: Callable[[Floats], Floats]) -> Log:
    starts = move(np.array([mark.start for mark in log.marks])).tolist()
    marks = [
        replace(mark, start=start, end=start + (mark.end - mark.start))
        for mark, start in zip(log.marks, starts, strict=True)
    ]
    return replace(log, seconds=move(log.seconds), marks=marks)
