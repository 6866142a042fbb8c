"""The moments at which a stretch begins and ends, more exactly than its straight pieces give them."""

import numpy as np

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.core.traces.stretches import Stretch
from chamberflux_xl.core.traces.trace import Trace

# How far a corner is looked for: the time in which the stretch changes by this many times its noise.
_REACH_IN_NOISE = 6.0
_LEAST_REACH_S = 8.0
_MOST_PLACES = 32
# In squared noise.
_EVIDENT = 6.0


def start_of(stretch: Stretch, trace: Trace, earliest: float) -> float:
    """Where the closure's curve meets air that is level, drifting or still flushing.

    If the trace jumps there, they do not meet, and only the readings after the jump count.
    """
    first = stretch.pieces[0]
    reach = 2 * _REACH_IN_NOISE * first.noise / abs(first.slope)
    reach = min(max(reach, _LEAST_REACH_S, 1.5 * trace.step), stretch.length / 2)
    since_s = max(first.start - 4 * reach, min(stretch.lead_in, first.start - 2 * trace.step), earliest)
    latest = first.start + min(reach, max(first.length / 3, trace.step))
    for begins in (since_s, first.start):
        seconds, ppm = trace.between(begins, first.start + min(5 * reach, 0.9 * stretch.length))
        if len(seconds) >= 5:
            places = np.linspace(max(first.start - reach, seconds[0]), latest, _MOST_PLACES)
            misfit = _start_misfits(stretch, seconds, ppm, places, reach)
            if _fits(misfit.min(), len(ppm), stretch):
                is_evident = begins < first.start or misfit.min() < misfit[0] - _EVIDENT * first.noise**2
                return float(places[misfit.argmin()]) if is_evident else first.start
    return first.start


def _start_misfits(stretch: Stretch, seconds: Floats, ppm: Floats, places: Floats, reach: float) -> Floats:
    first = stretch.pieces[0]
    since = seconds - places[:, None]
    # Noise hides a slight bend from the pieces, and a line through a bent rise begins too early.
    kappas = stretch.kappa(10 * reach) + np.array([0, 0.8 / stretch.length])[:, None, None, None]
    rise = -np.expm1(-kappas * np.maximum(since, 0)) / kappas
    paces = np.array([0.2, 100])[:, None, None] * max(first.start - seconds[0], reach / 2)
    flushing = np.exp((seconds[0] - seconds) / paces) - np.exp((seconds[0] - places[:, None]) / paces)
    air = np.concatenate([np.zeros((1, *since.shape)), np.maximum(flushing, 0)])
    # Level air is the likeliest.
    return (_misfit(air, rise, ppm) + first.noise**2 * np.array([[0], [4], [4]])).min(axis=(0, 1))


def end_of(stretch: Stretch, trace: Trace) -> float:
    """Where a line meets a return that dies away, at the best of several paces."""
    last = stretch.pieces[-1]
    reach = _REACH_IN_NOISE * last.noise / stretch.speed
    reach = min(max(reach, _LEAST_REACH_S, trace.step), stretch.length / 3)
    span = max(2 * reach, 3 * trace.step)
    seconds, ppm = trace.between(last.end - min(1.5 * span, stretch.length), last.end + span)
    if len(seconds) < 6 or seconds[-2] <= last.end:
        return _last_on_line(stretch, trace)
    places = np.linspace(last.end - reach, min(last.end + reach, seconds[-2]), _MOST_PLACES // 2)
    since = seconds - places[:, None]
    paces = span * np.array([0.07, 0.25, 0.7, 4])[:, None, None]
    misfit = _misfit(np.minimum(since, 0), np.expm1(-np.maximum(since, 0) / paces), ppm).min(axis=0)
    best = misfit.argmin()
    return float(places[best]) if _fits(misfit[best], len(ppm), stretch) else _last_on_line(stretch, trace)


def _last_on_line(stretch: Stretch, trace: Trace) -> float:
    """A piece has two readings at least, so the one after may have taken the closure's last."""
    last = stretch.pieces[-1]
    seconds, ppm = trace.between(last.end, last.end + 1.5 * trace.step)
    if abs(ppm[-1] - last.at(seconds[-1])) < 3 * last.noise + stretch.speed * trace.step / 2:
        return float(seconds[-1])
    return last.end


def _fits(misfit: float, count: int, stretch: Stretch) -> bool:
    return misfit < stretch.noise**2 * (2 * count + 10) + (0.005 * stretch.change) ** 2 * count


def _misfit(before: Floats, after: Floats, ppm: Floats) -> Floats:
    """The squared residuals of ppm on a constant and both shapes, which are never both other than zero."""
    count, y = len(ppm), ppm - ppm.mean()
    sum_a, sum_b = before.sum(axis=-1), after.sum(axis=-1)
    aa = np.vecdot(before, before) - sum_a**2 / count + 1e-9
    bb = np.vecdot(after, after) - sum_b**2 / count + 1e-9
    ab, ay, by = -sum_a * sum_b / count, before @ y, after @ y
    return y @ y - (bb * ay**2 - 2 * ab * ay * by + aa * by**2) / np.maximum(aa * bb - ab**2, 1e-18)
