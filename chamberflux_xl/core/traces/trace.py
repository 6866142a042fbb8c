"""One gas's readings, made ready for the search: no missing or held values, no long gaps, and an even pace."""

from dataclasses import dataclass

import numpy as np

from chamberflux_xl.core.checks import Floats

# Faster readings are averaged: no closure needs more detail.
_FINEST_S = 2.0
# A pause longer than both of these may hide an opening.
_GAP_S, _GAP_IN_STEPS = 30.0, 3.5
# Autocorrelated noise grows with the time that is averaged. It is followed up to this time, while it does.
_MEMORY_S, _STILL_GROWING = 10.5, 1.2
# A quarter of all normal deviations are smaller than this.
_LOWER_QUARTILE = 0.3186
# Fewer new values than this share are held or rounded.
_MOSTLY_NEW = 0.7
# In usual changes between readings.
_SPIKE = 5.0
_ENOUGH_READINGS = 100_000
_FEWEST_READINGS = 5


@dataclass(frozen=True)
class Trace:
    seconds: Floats
    ppm: Floats
    step: float
    # The last digit, where values are rounded coarsely, or else 0.
    rounding: float

    def between(self, start: float, end: float) -> tuple[Floats, Floats]:
        first, stop = self.seconds.searchsorted(start), self.seconds.searchsorted(end, "right")
        return self.seconds[first:stop], self.ppm[first:stop]


def unbroken_traces(seconds: Floats, ppm: Floats) -> list[Trace]:
    """The stretches between the log's gaps."""
    is_read = np.isfinite(seconds) & np.isfinite(ppm)
    if not is_read.all():
        seconds, ppm = seconds[is_read], ppm[is_read]
    if len(seconds) < _FEWEST_READINGS:
        return []
    is_new, rounding = np.diff(ppm, prepend=np.inf) != 0, 0.0
    if 1 < is_new.sum() < _MOSTLY_NEW * len(ppm):
        changes = np.abs(np.diff(ppm[is_new]))
        # Rounded values change mostly by the smallest amount possible, and held ones do not.
        if np.median(changes) < 1.5 * changes.min():
            rounding = float(changes.min())
        else:
            seconds, ppm = seconds[is_new], ppm[is_new]
    seconds, ppm = _averaged(seconds, _without_spikes(ppm, rounding))
    if len(seconds) < _FEWEST_READINGS:
        return []
    steps = np.diff(seconds)
    step = float(np.median(steps))
    cuts = np.flatnonzero(steps > max(_GAP_S, _GAP_IN_STEPS * step)) + 1
    stretches = zip(np.split(seconds, cuts), np.split(ppm, cuts), strict=True)
    return [
        Trace(times, values, step, rounding) for times, values in stretches if len(times) >= _FEWEST_READINGS
    ]


def noise_of(trace: Trace) -> float:
    """The standard deviation of independent readings that would blur a trend as much as these do."""
    seconds, ppm, step = trace.seconds, trace.ppm, trace.step
    noise = _scatter(seconds, ppm)
    block = 2
    while block * step <= _MEMORY_S and 16 * block <= len(ppm):
        times, means = running_mean(seconds, block), running_mean(ppm, block)
        noise, finer = max(noise, _scatter(times, means, block) * block**0.5), noise
        if noise < _STILL_GROWING * finer:
            break
        block *= 2
    # Rounded or noise-free values can lie exactly on a line.
    return (
        float(max(noise, trace.rounding / 2, 1e-4 * np.ptp(np.quantile(ppm, [0.1, 0.9])), 1e-6 * np.ptp(ppm)))
        or 1.0
    )


def running_mean(values: Floats, count: int) -> Floats:
    sums = np.concatenate([[0], np.cumsum(values - values[0])])
    return values[0] + (sums[count:] - sums[:-count]) / count


def _scatter(seconds: Floats, ppm: Floats, lag: int = 1) -> float:
    """From each value's distance to the line through its neighbours; the larger distances are the closures'."""
    before, middle, after = slice(-2 * lag), slice(lag, -lag), slice(2 * lag, None)
    share = (seconds[middle] - seconds[before]) / (seconds[after] - seconds[before])
    off = np.abs(ppm[middle] - ppm[before] - share * (ppm[after] - ppm[before]))
    return float(np.quantile(off, 0.25)) / _LOWER_QUARTILE / 1.5**0.5


def _without_spikes(ppm: Floats, rounding: float) -> Floats:
    """A single reading far outside both of its neighbours takes the nearer one's value."""
    if len(ppm) < _FEWEST_READINGS:
        return ppm
    between = np.clip(ppm[1:-1], np.minimum(ppm[:-2], ppm[2:]), np.maximum(ppm[:-2], ppm[2:]))
    usual = max(float(np.median(np.abs(np.diff(ppm[:_ENOUGH_READINGS])))), rounding)
    calm = ppm.copy()
    np.copyto(calm[1:-1], between, where=np.abs(ppm[1:-1] - between) > _SPIKE * usual)
    return calm


def _averaged(seconds: Floats, ppm: Floats) -> tuple[Floats, Floats]:
    firsts = np.flatnonzero(np.diff(np.floor((seconds - seconds[0]) / _FINEST_S + 1e-3), prepend=-np.inf))
    counts = np.diff(firsts, append=len(seconds))
    return np.add.reduceat(seconds, firsts) / counts, np.add.reduceat(ppm, firsts) / counts
