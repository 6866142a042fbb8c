"""The logs of many files as one record for each instrument, in order of time and of dry air."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from chamberflux_xl.core.checks import Flags, Floats
from chamberflux_xl.readers.analysers.log import Log, Mark
from chamberflux_xl.study.samples import Origins, Source
from chamberflux_xl.study.traces import Record

# A clock that steps back by less has only jittered.
_JITTER_S = 5.0
# More is no mole fraction of water in a chamber's air.
_MOST_WATER = 0.2


@dataclass(frozen=True)
class Placed:
    """A mark, with the number of its instrument's record and the file that has it."""

    mark: Mark
    record: int
    source: Source


@dataclass(frozen=True)
class Instrument:
    """A record with what only the reader needs. `units` has each gas's unit in the files."""

    record: Record
    units: dict[str, str]
    temp_c: Floats | None
    pressure_kpa: Floats | None


@dataclass(frozen=True)
class _Run:
    """Some rows of a log, through which its clock goes forward."""

    log: Log
    rows: slice

    @property
    def seconds(self) -> Floats:
        return self.log.seconds[self.rows]

    def levels(self, at: np.ndarray) -> Floats:
        return np.array([trace.ppm[self.rows][at] for trace in self.log.gases.values()])


def merged(
    logs: Sequence[Log], shift_of: Callable[[str], float], corrects_water: bool
) -> tuple[list[Instrument], list[Placed]]:
    """Readings that two files share count once. Others of the same time get a record of their own.

    `shift_of` an instrument is added to its clock.
    """
    by_name: dict[tuple[str, tuple[str, ...]], list[_Run]] = defaultdict(list)
    for log in logs:
        by_name[log.instrument, tuple(sorted(log.gases))] += _runs(log)
    instruments: list[Instrument] = []
    marks: dict[tuple[str, float, int], Placed] = {}
    for (name, _), runs in by_name.items():
        lanes, lane_of = _lanes(runs)
        shift = shift_of(name)
        for run, lane in lane_of:
            first, last = run.seconds[[0, -1]]
            is_whole = len(run.seconds) == len(run.log.seconds)
            for mark in (m for m in run.log.marks if is_whole or (m.end > first and m.start <= last)):
                moved = replace(mark, start=mark.start + shift, end=mark.end + shift)
                record = len(instruments) + lane
                marks.setdefault((mark.name, moved.start, record), Placed(moved, record, run.log.source))
        names = [name if len(lanes) == 1 else f"{name} ({own[0].log.source})" for own in lanes]
        instruments += [_joined(*pair, shift, corrects_water) for pair in zip(names, lanes, strict=True)]
    return instruments, _once_each(list(marks.values()))


def _once_each(marks: list[Placed]) -> list[Placed]:
    """A chamber with two analysers may mark a closure for both."""
    return sorted(
        {(each.mark.name, each.mark.start, each.source): each for each in reversed(marks)}.values(),
        key=lambda each: each.mark.start,
    )


def _runs(log: Log) -> Iterator[_Run]:
    edges = [0, *(np.flatnonzero(np.diff(log.seconds) < -_JITTER_S) + 1).tolist(), len(log.seconds)]
    return (_Run(log, slice(*pair)) for pair in pairwise(edges) if pair[1] > pair[0])


def _lanes(runs: list[_Run]) -> tuple[list[list[_Run]], list[tuple[_Run, int]]]:
    """Runs that follow one another, and the lane that each run went into."""
    lanes: list[list[_Run]] = []
    lane_of = []
    for run in sorted(runs, key=lambda each: (each.seconds[0], -each.seconds[-1])):
        rests = (_beyond(lane[-1], run) for lane in lanes)
        number, rest = next(((at, rest) for at, rest in enumerate(rests) if rest), (len(lanes), run))
        if number == len(lanes):
            lanes.append([])
        if len(rest.seconds):
            lanes[number].append(rest)
        lane_of.append((run, number))
    return lanes, lane_of


def _beyond(earlier: _Run, run: _Run) -> _Run | None:
    """The part of the run that the earlier one does not have. None if they differ where they overlap."""
    shared = int(np.searchsorted(run.seconds, earlier.seconds[-1], side="right"))
    if not shared:
        return run
    # The last reading of a time, since several may share it.
    times = run.seconds[:shared]
    times = times[times >= earlier.seconds[0]]
    own, theirs = (np.searchsorted(each.seconds, times[:-1], side="right") - 1 for each in (run, earlier))
    alike = np.isclose(
        np.sort(run.levels(own), axis=0), np.sort(earlier.levels(theirs), axis=0), 1e-7, 0, True
    )
    if len(own) and alike.mean() > 0.9:
        return _Run(run.log, slice(run.rows.start + shared, run.rows.stop))
    return run if earlier.seconds[-1] - run.seconds[0] <= _JITTER_S else None


def _joined(name: str, runs: list[_Run], shift: float, corrects_water: bool) -> Instrument:
    seconds = np.concatenate([run.seconds for run in runs]) + shift
    order = np.argsort(seconds, kind="stable") if (seconds[1:] < seconds[:-1]).any() else slice(None)

    def whole(part: Callable[[Log], np.ndarray | None], blank: float = np.nan) -> np.ndarray:
        found = (part(run.log) for run in runs)
        return np.concatenate(
            [
                np.full(len(run.seconds), blank) if values is None else values[run.rows]
                for run, values in zip(runs, found, strict=True)
            ]
        )[order]

    def if_any(part: Callable[[Log], Floats | None]) -> Floats | None:
        return whole(part) if any(part(run.log) is not None for run in runs) else None

    sources = {source: at for at, source in enumerate(dict.fromkeys(run.log.source for run in runs))}
    numbers = np.array([sources[run.log.source] for run in runs], np.min_scalar_type(len(sources)))
    source_of = np.repeat(numbers, [len(run.seconds) for run in runs])[order]
    gases = runs[0].log.gases
    alarms = dict.fromkeys(words for run in runs for words in run.log.alarms)
    record = Record(
        instrument=name,
        seconds=seconds[order],
        ppm={gas: whole(partial(_ppm, gas, corrects_water)) for gas in gases},
        origins=Origins(tuple(sources), source_of, whole(lambda log: log.rows.astype(np.int32))),
        water=if_any(water_of) if corrects_water else None,
        alarms={words: whole(partial(_alarm, words), False) for words in alarms},
        precision_ppm={gas: trace.precision_ppm for gas, trace in gases.items() if trace.precision_ppm},
    )
    units = {gas: trace.unit for gas, trace in gases.items()}
    return Instrument(record, units, if_any(lambda log: log.temp_c), if_any(lambda log: log.pressure_kpa))


def water_of(log: Log) -> Floats | None:
    """A reading without one takes that of its neighbours. None if the log has no water."""
    if log.water is None or not (known := (log.water > 0) & (log.water < _MOST_WATER)).any():
        return None
    if known.all():
        return log.water
    return np.interp(np.arange(len(known)), np.flatnonzero(known), log.water[known])


def _alarm(words: str, log: Log) -> Flags | None:
    return log.alarms.get(words)


def _ppm(gas: str, corrects_water: bool, log: Log) -> Floats:
    trace = log.gases[gas]
    water = water_of(log) if corrects_water and not trace.is_dry else None
    return trace.ppm if water is None else trace.ppm / (1 - water)
