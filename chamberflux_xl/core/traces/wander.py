"""How far open air wanders by itself, which now and then looks like a weak closure."""

import numpy as np

from chamberflux_xl.core.checks import Counts, Floats
from chamberflux_xl.core.traces.stretches import Stretch
from chamberflux_xl.core.traces.trace import Trace, running_mean

# A closure changes by more than this many standard deviations of a random walk of its length.
_BEYOND_CHANCE = 5.0
# Open air is judged only where at least this share of the log shows it.
_LEAST_OPEN = 0.15
_SMOOTHER = 3.5
_MOST_PLACES = 20_000
_MEDIAN_DEVIATION = 0.6745


class Wander:
    def __init__(self, trace: Trace, closures: list[Stretch]) -> None:
        self._trace = trace
        is_closed = np.zeros(len(trace.ppm), dtype=bool)
        for closure in closures:
            first, stop = trace.seconds.searchsorted([closure.start, closure.end + closure.length / 3])
            is_closed[first:stop] = True
        self._closed_before = np.concatenate([[0], np.cumsum(is_closed)])
        self._rates: dict[int, float] = {}

    def could_make(self, stretch: Stretch) -> bool:
        readings = stretch.length / self._trace.step
        lag = 2 ** max(round(np.log2(readings / 4)), 0)
        if lag not in self._rates:
            self._rates[lag] = self._open_rate(lag)
        least_rate = abs(stretch.change) / (_BEYOND_CHANCE * readings**0.5)
        if self._rates[lag] < least_rate:
            return False
        # A chamber shuts the gusts out, so a stretch that is much smoother than open air is not open air.
        ppm = self._trace.between(stretch.start, stretch.end)[1]
        lag = len(ppm) // 12
        if lag < 2:
            return True
        own, white = (_rate(ppm, np.arange(len(ppm) - 3 * at), at) for at in (lag, 1))
        return _SMOOTHER**2 * (own**2 - (white / lag) ** 2 / 2) > least_rate**2

    def _open_rate(self, lag: int) -> float:
        """0 if too little open air is in the log."""
        ppm = self._trace.ppm
        places = np.arange(0, len(ppm) - 3 * lag, len(ppm) // _MOST_PLACES + 1)
        at = places[self._closed_before[places + 3 * lag] == self._closed_before[places]]
        return _rate(ppm, at, lag) if len(at) > _LEAST_OPEN * len(places) else 0.0


def _rate(ppm: Floats, at: Counts, lag: int) -> float:
    """A random walk's standard deviation a reading, from the bends of means over `lag` readings."""
    means = running_mean(ppm, lag)
    bends = means[at] - 2 * means[at + lag] + means[at + 2 * lag]
    return float(np.median(np.abs(bends)) / _MEDIAN_DEVIATION / lag**0.5)
