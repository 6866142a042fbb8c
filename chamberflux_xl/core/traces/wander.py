"""How far open air wanders by itself, which now and then looks like a weak closure."""

import numpy as np

from chamberflux_xl.core.checks import Counts, Floats
from chamberflux_xl.core.traces.stretches import Stretch
from chamberflux_xl.core.traces.trace import Trace, running_mean

# A closure changes by more than this many standard deviations of a random walk of its length.
# A plain opening after it counts as a change this much larger.
_BEYOND_CHANCE, _WORTH_OF_OPENING = 5.0, 1.4
# Open air is judged only where it fills this share of the log, this time, and this many of the means compared.
_LEAST_OPEN, _LEAST_OPEN_S, _FEWEST_LAGS = 0.15, 600.0, 12
# A stretch of open air is chosen for being straight, so it is often this much smoother than the rest, but not that.
_SMOOTHER_BY_CHANCE, _FAR_SMOOTHER = 1.7, 4.5
# In a shorter log, chance has fewer stretches to choose from.
_MANY_CHANCES_S = 3 * 3600.0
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

    def could_make(self, stretch: Stretch, is_plainly_opened: bool) -> bool:
        readings = stretch.length / self._trace.step
        lag = 2 ** max(round(np.log2(readings / 4)), 0)
        if lag not in self._rates:
            self._rates[lag] = self._open_rate(lag)
        open_rate, least_rate = self._rates[lag], abs(stretch.change) / (_BEYOND_CHANCE * readings**0.5)
        if is_plainly_opened:
            least_rate *= _WORTH_OF_OPENING
        if not open_rate:
            chances = min(np.ptp(self._trace.seconds[[0, -1]]) / _MANY_CHANCES_S, 1) ** 0.5
            return (
                not is_plainly_opened and _SMOOTHER_BY_CHANCE * chances * self._own_rate(stretch) > least_rate
            )
        # A chamber shuts the gusts out, so a stretch that is much smoother than open air is not open air.
        return open_rate > least_rate and not 0 < _FAR_SMOOTHER * self._own_rate(stretch) < least_rate

    def _own_rate(self, stretch: Stretch) -> float:
        """Without the analyser's noise, as far as that can be told apart. 0 if the readings are too few."""
        ppm = self._trace.between(stretch.start, stretch.end)[1]
        lag = len(ppm) // 12
        if lag < 2:
            return 0.0
        own, white = (_rate(ppm, np.arange(len(ppm) - 3 * at), at) for at in (lag, 1))
        return max(own**2 - (white / lag) ** 2 / 2, own**2 / 4, 1e-24) ** 0.5

    def _open_rate(self, lag: int) -> float:
        """0 if too little open air is in the log."""
        ppm = self._trace.ppm
        stride = len(ppm) // _MOST_PLACES + 1
        places = np.arange(0, len(ppm) - 3 * lag, stride)
        at = places[self._closed_before[places + 3 * lag] == self._closed_before[places]]
        enough = max(_LEAST_OPEN * len(ppm), _FEWEST_LAGS * lag, _LEAST_OPEN_S / self._trace.step)
        return _rate(ppm, at, lag) if len(at) * stride > enough else 0.0


def _rate(ppm: Floats, at: Counts, lag: int) -> float:
    """A random walk's standard deviation a reading, from the bends of means over `lag` readings."""
    means = running_mean(ppm, lag)
    bends = means[at] - 2 * means[at + lag] + means[at + 2 * lag]
    return float(np.median(np.abs(bends)) / _MEDIAN_DEVIATION / lag**0.5)
