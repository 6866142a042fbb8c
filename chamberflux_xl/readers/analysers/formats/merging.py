"""The parts of one file as one log for each instrument."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.log import Log, Trace


def merged(parts: Iterable[Log], notices: Sequence[str] = (), date_orders: tuple[str, ...] = ()) -> list[Log]:
    """`notices` are about the whole file, and go with its first log."""
    parts = list(parts)
    if all(len(part.rows) and not part.gases for part in parts):
        raise UserError(
            "The file has no column of CO2, CH4 or N2O. Check what the analyser was set to record."
        )
    groups: dict[tuple[object, ...], list[Log]] = {}
    has_readings = any(len(part.rows) for part in parts)
    for part in parts:
        if len(part.rows) or part.marks or not has_readings:
            groups.setdefault(_kind(part), []).append(part)
    logs = (_without_unmeasured(_joined(group)) for group in groups.values())
    first, *others = (replace(log, date_orders=date_orders) for log in logs)
    empty = [] if has_readings else ["The file has a header, but no readings."]
    of_empty = [
        each for part in parts if has_readings and not (len(part.rows) or part.marks) for each in part.notices
    ]
    return [replace(first, notices=[*notices, *empty, *of_empty, *first.notices]), *others]


def _without_unmeasured(log: Log) -> Log:
    """Some models keep a column of zeros for a gas that they do not measure."""
    gases = {gas: trace for gas, trace in log.gases.items() if not np.isnan(trace.ppm).all()}
    if not gases:
        return log
    notices = [
        f'"{trace.column}" holds no readings, so there is no {gas} from it.'
        for gas, trace in log.gases.items()
        if gas not in gases
    ]
    return replace(log, gases=gases, notices=[*log.notices, *notices])


def _kind(log: Log) -> tuple[object, ...]:
    """Wet and dry values must not come into one array."""
    return log.instrument, *sorted((gas, str(trace.is_dry)) for gas, trace in log.gases.items())


def _joined(logs: list[Log]) -> Log:
    if len(logs) == 1:
        return logs[0]
    sizes = [len(log.rows) for log in logs]

    def joined(arrays: list[Floats | None]) -> Floats | None:
        if all(array is None for array in arrays):
            return None
        pairs = zip(arrays, sizes, strict=True)
        return np.concatenate([np.full(size, np.nan) if array is None else array for array, size in pairs])

    def of_gas(traces: list[Trace]) -> Trace:
        ppm = np.concatenate([trace.ppm for trace in traces])
        return replace(traces[0], ppm=ppm)

    alarms = {words: np.zeros(sum(sizes), bool) for words in {w: None for log in logs for w in log.alarms}}
    for log, end in zip(logs, np.cumsum(sizes), strict=True):
        for words, raised in log.alarms.items():
            alarms[words][end - len(raised) : end] = raised
    return replace(
        logs[0],
        seconds=np.concatenate([log.seconds for log in logs]),
        rows=np.concatenate([log.rows for log in logs]),
        gases={gas: of_gas([log.gases[gas] for log in logs]) for gas in logs[0].gases},
        water=joined([log.water for log in logs]),
        temp_c=joined([log.temp_c for log in logs]),
        pressure_kpa=joined([log.pressure_kpa for log in logs]),
        alarms=alarms,
        marks=[mark for log in logs for mark in log.marks],
        notices=list(dict.fromkeys(notice for log in logs for notice in log.notices)),
    )
