"""An analyser's readings, and the window of them that belongs to each closure."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from chamberflux_xl.core.checks import Counts, Flags, Floats
from chamberflux_xl.core.timing import DAY_S

if TYPE_CHECKING:
    from chamberflux_xl.study.samples import Origins

LONGEST_S = 6 * 3600.0
NO_RECORD = -1
# Closures are worked on in rectangles of about this many readings, which bounds the memory.
_MOST_CELLS = 60_000


@dataclass(frozen=True)
class Record:
    """All readings of one instrument, in order of time. Each array has a value a reading.

    `seconds` count from 1970 on the analyser's clock. `ppm` is of dry air where that could be had, and NaN for
    no reading. `water` is the mole fraction to correct for. `precision_ppm` is the maker's.
    """

    instrument: str
    seconds: Floats
    ppm: Mapping[str, Floats]
    origins: Origins
    water: Floats | None = None
    alarms: Mapping[str, Flags] = field(default_factory=dict)
    precision_ppm: Mapping[str, float] = field(default_factory=dict)

    def spans(self, begins: Floats, ends: Floats) -> tuple[Counts, Counts]:
        """The first reading of each window, and the one after its last. A window includes only its beginning."""
        first = np.searchsorted(self.seconds, begins)
        return first, np.where(ends > begins, np.searchsorted(self.seconds, ends), first)


@dataclass(frozen=True)
class GasTrace:
    """One gas, with a value a closure. Its readings are in `records[record_of]`, unless that is NO_RECORD.

    The chamber was closed at `starts`, as far as is known, and the readings from `begins` to before `ends` are
    fitted. All three are seconds as in a record. `water` is what the instrument stored for the start, or NaN.
    """

    gas: str
    records: Sequence[Record]
    record_of: Counts
    starts: Floats
    begins: Floats
    ends: Floats
    water: Floats

    def by_record(self, closures: Counts) -> Iterator[tuple[Record, Counts]]:
        """Each record, with the positions among the `closures` of those that it measured."""
        own = self.record_of[closures]
        for number in set(own.tolist()) - {NO_RECORD}:
            yield self.records[number], np.flatnonzero(own == number)

    def sizes(self, begins: Floats, ends: Floats) -> Counts:
        """How many rows of its record each closure has between those times."""
        found = np.zeros(len(self.record_of), np.intp)
        for record, own in self.by_record(np.arange(len(found))):
            first, stop = record.spans(begins[own], ends[own])
            found[own] = stop - first
        return found

    def cut(self, closures: Counts, begins: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """Seconds since the start and ppm, a row for each of the `closures`, with NaN after its last reading.

        `begins` and `ends` have a value for every closure.
        """
        parts = [
            (record, own, *record.spans(begins[closures[own]], ends[closures[own]]))
            for record, own in self.by_record(closures)
        ]
        width = max([1, *(int((stop - first).max()) for *_, first, stop in parts)])
        times, ppm = np.full((2, len(closures), width), np.nan)
        for record, own, first, stop in parts:
            rows = first[:, None] + np.arange(width)
            ppm[own] = np.where(rows < stop[:, None], record.ppm[self.gas].take(rows, mode="clip"), np.nan)
            times[own] = record.seconds.take(rows, mode="clip") - self.starts[closures[own], None]
        missing = np.isnan(ppm)
        times[missing] = np.nan
        if (missing[:, :-1] & ~missing[:, 1:]).any():
            order = np.argsort(missing, axis=1, kind="stable")
            times, ppm = (np.take_along_axis(values, order, axis=1) for values in (times, ppm))
        return times, ppm

    def window(self, closures: Counts) -> tuple[Floats, Floats]:
        """The readings to fit, as `cut` gives them."""
        return self.cut(closures, self.begins, self.ends)


@dataclass(frozen=True)
class Window:
    """As the user decides it: in seconds after the closure's start, or since midnight if `by_clock`.

    Without an `end`, the closure keeps its own.
    """

    begin: float
    end: float | None = None
    by_clock: bool = False

    def __str__(self) -> str:
        if self.end is None:
            return f"a dead band of {self.begin:g} s"
        if self.by_clock:
            return f"the window from {clock_text(self.begin)} to {clock_text(self.end)}"
        return f"the window from {self.begin:g} to {self.end:g} s"

    def edges(self, start: float, own_end: float) -> tuple[float, float]:
        """In a record's seconds. A time of day is on the day that brings it nearest to the `start`."""

        def moment(time: float) -> float:
            return start + ((time - start + DAY_S / 2) % DAY_S - DAY_S / 2 if self.by_clock else time)

        return moment(self.begin), own_end if self.end is None else moment(self.end)


def in_chunks(sizes: Counts) -> Iterator[Counts]:
    """The closures that have readings, those of a like size together."""
    order = np.flatnonzero(sizes > 0)
    order = order[np.argsort(sizes[order], kind="stable")]
    while len(order):
        most = order[: max(1, _MOST_CELLS // int(sizes[order[0]]))]
        count = max(1, int((sizes[most] * np.arange(1, len(most) + 1) <= _MOST_CELLS).sum()))
        yield order[:count]
        order = order[count:]


def clock_text(seconds: float) -> str:
    """The time of day, such as 10:52:30."""
    if np.isnan(seconds):
        return ""
    minutes, rest = divmod(round(seconds) % DAY_S, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{rest:02}"
