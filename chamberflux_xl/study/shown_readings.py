"""The few of an analyser's readings that a chart of a closure shows."""

from dataclasses import dataclass

import numpy as np

from chamberflux_xl.core.checks import Counts, Floats
from chamberflux_xl.study.fluxes import GasFluxes
from chamberflux_xl.study.traces import GasTrace, in_chunks

MOST_INSIDE, MOST_OUTSIDE = 60, 36

# Before the start and after the window, the longer of these is shown: seconds, or a share of the closure.
_MARGIN_S, _MARGIN_SHARE = 40.0, 0.2
# For a closure whose end is not known.
_USUAL_LENGTH_S = 300.0
# The share of the points that is spaced evenly, and so shows the scatter as it is.
_EVEN_SHARE = 0.8


@dataclass(frozen=True)
class Points:
    """A row a closure, with NaN after its last. `seconds` count from its start, and `values` are in the lab's unit."""

    seconds: Floats
    values: Floats


@dataclass(frozen=True)
class ShownReadings:
    """Those `inside` each window and `outside` it. A chart that went below `low` or above `high` would be flat."""

    inside: Points
    outside: Points
    low: Floats
    high: Floats


def shown_readings(result: GasFluxes, closures: Counts) -> ShownReadings:
    series, trace, count = result.series, result.fitted, len(closures)
    assert series.trace and trace
    inside, outside = (Points(*np.full((2, count, most), np.nan)) for most in (MOST_INSIDE, MOST_OUTSIDE))
    low, high = np.full((2, count), np.nan)
    shown = _shown_times(series.trace)
    begins, ends = ((edge - trace.starts)[closures] for edge in (trace.begins, trace.ends))
    for rows in in_chunks(np.where(series.applies, trace.sizes(*shown), 0)[closures]):
        for row, seconds, ppm in zip(rows.tolist(), *trace.cut(closures[rows], *shown), strict=True):
            seconds, values = seconds[~np.isnan(ppm)], ppm[~np.isnan(ppm)] / series.lab_factor
            is_inside = (seconds >= begins[row]) & (seconds < ends[row])
            for points, own in ((inside, is_inside), (outside, ~is_inside)):
                kept = thinned(seconds[own], values[own], points.seconds.shape[1])
                points.seconds[row, : len(kept)] = seconds[own][kept]
                points.values[row, : len(kept)] = values[own][kept]
            since_start = values[is_inside | ((seconds >= 0) & (seconds < begins[row]))]
            low[row], high[row] = _limits(values, values[is_inside], since_start)
    return ShownReadings(inside, outside, low, high)


def thinned(seconds: Floats, values: Floats, most: int) -> Counts:
    """The positions of evenly spaced readings, and of those that a line through them misses most: steps and spikes."""
    if len(values) <= most:
        return np.arange(len(values))
    is_kept = np.zeros(len(values), bool)
    is_kept[np.linspace(0, len(values) - 1, round(_EVEN_SHARE * most)).round().astype(int)] = True
    for _ in range(most - is_kept.sum()):
        missed = np.abs(values - np.interp(seconds, seconds[is_kept], values[is_kept]))
        is_kept[np.where(is_kept, -1, missed).argmax()] = True
    return np.flatnonzero(is_kept)


def _shown_times(trace: GasTrace) -> tuple[Floats, Floats]:
    first = np.fmin(trace.starts, trace.begins)
    last = np.where(trace.ends > first, np.fmax(trace.ends, trace.starts), first + _USUAL_LENGTH_S)
    margin = np.maximum(_MARGIN_S, _MARGIN_SHARE * (last - first))
    return first - margin, last + margin


def _limits(values: Floats, inside: Floats, since_start: Floats) -> tuple[float, float]:
    """The window and most of the dead band get at least a third of the chart's height."""
    if len(inside):
        core = [inside.min(), inside.max(), *np.percentile(since_start, (15, 85))]
        if span := max(core) - min(core):
            return min(core) - span, max(core) + span
    return (values.min(), values.max()) if len(values) else (np.nan, np.nan)
