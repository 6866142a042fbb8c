"""A trace cut into straight pieces, each as long as the noise allows."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from chamberflux_xl.core.checks import Counts, Floats
from chamberflux_xl.core.traces.trace import Trace, noise_of

# Two pieces are one if a single line adds less than this to the squared residuals, in units of the noise.
_WORTH_A_CUT, _WORTH_A_COARSE_CUT = 22.0, 400.0
# Readings cut at a time. It bounds the memory and the rounding of the sums, and lets the noise change.
_BATCH = 8000


class Piece(NamedTuple):
    start: float
    end: float
    first_ppm: float
    last_ppm: float
    slope: float
    slope_error: float
    noise: float

    @property
    def length(self) -> float:
        return self.end - self.start

    def at(self, time: float) -> float:
        return self.first_ppm + self.slope * (time - self.start)


def straight_pieces(trace: Trace) -> tuple[list[Piece], list[Piece]]:
    """Fine pieces, and coarse ones that pass over gusts and wiggles."""
    batches = -(-len(trace.ppm) // _BATCH)
    fine, coarse = [], []
    for seconds, ppm in zip(
        np.array_split(trace.seconds, batches), np.array_split(trace.ppm, batches), strict=True
    ):
        lines = _Lines(seconds, ppm, noise_of(replace(trace, seconds=seconds, ppm=ppm)))
        cuts = _merged(lines, np.append(np.arange(0, len(ppm) - 1, 2), len(ppm)), _WORTH_A_CUT / 2)
        cuts = _settled(lines, _settled(lines, cuts, _WORTH_A_CUT), _WORTH_A_CUT)
        fine += lines.pieces(cuts)
        coarse += lines.pieces(
            _settled(lines, _merged(lines, cuts, _WORTH_A_COARSE_CUT), _WORTH_A_COARSE_CUT)
        )
    return fine, coarse


class _Lines:
    """Least-squares lines through any runs of readings, from running sums."""

    def __init__(self, seconds: Floats, ppm: Floats, noise: float) -> None:
        self._seconds, self._level, self._noise = seconds, np.median(ppm), noise
        self._x = x = seconds - seconds[len(seconds) // 2]
        y = (ppm - self._level) / noise
        self._sums = np.zeros((5, len(x) + 1))
        np.cumsum([x, y, x * x, x * y, y * y], axis=1, out=self._sums[:, 1:])

    def fit(self, first: Counts, stop: Counts) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """The means of x and y, the slope, the spread of x and the squared residuals."""
        x, y, xx, xy, yy = self._sums.take(stop, axis=1) - self._sums.take(first, axis=1)
        mean_x, mean_y = x / (stop - first), y / (stop - first)
        spread, joint = np.maximum(xx - x * mean_x, 1e-3), xy - x * mean_y
        slope = joint / spread
        return mean_x, mean_y, slope, spread, yy - y * mean_y - slope * joint

    def misfit(self, first: Counts, stop: Counts) -> Floats:
        return self.fit(first, stop)[-1]

    def pieces(self, cuts: Counts) -> list[Piece]:
        first, last = cuts[:-1], cuts[1:] - 1
        mean_x, mean_y, slope, spread, misfit = self.fit(first, last + 1)
        noise = self._noise * np.sqrt(np.maximum(misfit / np.maximum(last - first - 1, 1), 1))
        ends = [self._level + self._noise * (mean_y + slope * (self._x[at] - mean_x)) for at in (first, last)]
        columns = (
            self._seconds[first],
            self._seconds[last],
            *ends,
            slope * self._noise,
            noise / spread**0.5,
            noise,
        )
        return [Piece(*row) for row in np.transpose(columns).tolist()]


def _settled(lines: _Lines, cuts: Counts, limit: float) -> Counts:
    return _merged(lines, _moved(lines, _moved(lines, cuts, 1), 2), limit)


def _merged(lines: _Lines, cuts: Counts, limit: float) -> Counts:
    """Takes out the cuts that matter least, never two neighbours at once, until all that are left matter."""
    while len(cuts) > 2:
        own = lines.misfit(cuts[:-1], cuts[1:])
        worth = np.maximum(lines.misfit(cuts[:-2], cuts[2:]) - own[:-1] - own[1:], 0)
        # Exact ties would go one at a time.
        worth[::2] += 1e-3
        around = np.concatenate([[np.inf], worth, [np.inf]])
        goes = (worth < limit) & (worth < around[:-2]) & (worth <= around[2:])
        if not goes.any():
            break
        cuts = np.delete(cuts, np.flatnonzero(goes) + 1)
    return cuts


def _moved(lines: _Lines, cuts: Counts, first_moved: int) -> Counts:
    """Moves every second cut to the best place between its neighbours."""
    which = np.arange(first_moved, len(cuts) - 1, 2)
    if not len(which):
        return cuts
    left, right = cuts[which - 1], cuts[which + 1]
    choices = right - left - 3
    offsets = np.cumsum(choices) - choices
    owner = np.repeat(np.arange(len(which)), choices)
    places = np.arange(len(owner)) + (left + 2 - offsets)[owner]
    misfit = lines.misfit(left[owner], places) + lines.misfit(places, right[owner])
    is_best = misfit == np.minimum.reduceat(misfit, offsets)[owner]
    moved = cuts.copy()
    moved[which[owner[is_best]]] = places[is_best]
    return moved
