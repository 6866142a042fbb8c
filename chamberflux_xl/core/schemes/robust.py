"""Robust: Huber's linear regression, which gives less weight to an outlying vial."""

import numpy as np

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.core.schemes.batch import Batch, columns, dot
from chamberflux_xl.core.schemes.curves import Curves, Model
from chamberflux_xl.core.schemes.linear import linear, slope_weights

HUBER_K = 1.345
_MAD_OF_NORMAL = 0.6745
_MOST_STEPS = 5000
_SETTLED = 1e-13


def robust(batch: Batch) -> Curves:
    """Reweighted least squares from the LR line, with the scale re-estimated by the MAD each step."""
    line = linear(batch)
    start, slope = line.start.copy(), line.slope.copy()
    moving = np.flatnonzero(np.isfinite(slope))
    t, c, own_start, own_slope = columns(batch.t, moving), batch.c[:, moving], start[moving], slope[moving]
    for _ in range(_MOST_STEPS):
        if not len(moving):
            break
        new_start, new_slope = _weighted_line(t, c, _weights(c - own_start - own_slope * t))
        still = np.abs(new_start - own_start) + np.abs(new_slope - own_slope) > _SETTLED
        own_start, own_slope = new_start, new_slope
        if not still.all():
            start[moving], slope[moving] = new_start, new_slope
            kept = np.flatnonzero(still)
            t, c = columns(t, kept), c.take(kept, axis=1)
            moving, own_start, own_slope = moving[kept], own_start[kept], own_slope[kept]
    start[moving], slope[moving] = own_start, own_slope
    residuals = batch.c - start - slope * batch.t
    slope_se = _standard_error(batch.t, residuals)
    return Curves.of(Model.Robust, start, slope, line.bend, slope_se, dot(residuals, residuals))


def _weights(residuals: Floats) -> Floats:
    size = np.abs(residuals)
    # The floor keeps the weights defined once most samples lie exactly on the line.
    limit = np.maximum(HUBER_K * _median(size) / _MAD_OF_NORMAL, 1e-15)
    return limit / np.maximum(size, limit)


def _median(values: Floats) -> Floats:
    """Of each column. numpy's own would take most of the scheme's time."""
    count = len(values)
    if count == 4:
        lower, higher = np.minimum(values[:2], values[2:]), np.maximum(values[:2], values[2:])
        return (np.maximum(*lower) + np.minimum(*higher)) / 2
    ordered = np.sort(values, axis=0)
    return (ordered[(count - 1) // 2] + ordered[count // 2]) / 2


def _weighted_line(t: Floats, c: Floats, weights: Floats) -> tuple[Floats, Floats]:
    total = weights.sum(axis=0)
    mean_t, mean_c = dot(weights, t) / total, dot(weights, c) / total
    from_mean = t - mean_t
    weighted = weights * from_mean
    slope = dot(weighted, c - mean_c) / dot(weighted, from_mean)
    return mean_c - slope * mean_t, slope


def _standard_error(t: Floats, residuals: Floats) -> Floats:
    """Huber's large-sample formula with his correction for few samples."""
    n, weights = len(residuals), _weights(residuals)
    inside = (weights == 1).mean(axis=0)
    correction = 1 + 2 * (1 - inside) / (n * inside)
    clipped, line = weights * residuals, slope_weights(t)
    return correction / inside * np.sqrt(dot(clipped, clipped) / (n - 2) * dot(line, line))
