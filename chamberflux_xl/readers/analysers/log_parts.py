"""Some of a log's readings, such as those that no other log has."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chamberflux_xl.core.checks import Counts, Floats
from chamberflux_xl.readers.analysers.log import Log


def part_of(log: Log, readings: Counts) -> Log:
    """It still has all the marks."""

    def part(values: Floats | None) -> Floats | None:
        return None if values is None else values[readings]

    return replace(
        log,
        seconds=log.seconds[readings],
        rows=log.rows[readings],
        gases={gas: replace(trace, ppm=trace.ppm[readings]) for gas, trace in log.gases.items()},
        water=part(log.water),
        temp_c=part(log.temp_c),
        pressure_kpa=part(log.pressure_kpa),
        alarms={words: raised[readings] for words, raised in log.alarms.items()},
    )


def is_same_recording(log: Log, other: Log) -> bool:
    """Whether most readings of the same time are alike. Either may have grown, or been edited."""
    gases = [gas for gas in log.gases if gas in other.gases]
    if log.instrument != other.instrument or not (gases and len(log.seconds) and len(other.seconds)):
        return False
    if log.seconds.min() > other.seconds.max() or other.seconds.min() > log.seconds.max():
        return False
    own, theirs = (_keys(each, gases) for each in (log, other))
    return bool(2 * np.isin(own, theirs).sum() > np.isin(own.real, theirs.real).sum())


def beyond(log: Log, others: Sequence[Log]) -> list[Log]:
    """The stretches of the log that lie outside those of the others that are the same recording."""
    same = [other for other in others if is_same_recording(log, other)]
    if not same:
        return [log]
    is_new = np.ones(len(log.seconds), bool)
    for other in same:
        is_new &= (log.seconds < other.seconds.min()) | (log.seconds > other.seconds.max())
    known = {(mark.name, mark.start) for other in same for mark in other.marks}
    marks = [mark for mark in log.marks if (mark.name, mark.start) not in known]
    new = np.flatnonzero(is_new)
    parts = [part_of(log, own) for own in np.split(new, np.flatnonzero(np.diff(new) > 1) + 1) if len(own)]
    return [
        replace(part, marks=[m for m in marks if m.end > part.seconds[0] and m.start <= part.seconds[-1]])
        for part in parts
    ]


def _keys(log: Log, gases: list[str]) -> np.ndarray:
    """A number for each reading, of its time and its values. Those lose the digits that saving may change."""
    levels = np.nansum([log.gases[gas].ppm for gas in gases], axis=0).astype(np.float32)
    return np.rint(log.seconds * 1000) + 1j * levels.astype(float)
