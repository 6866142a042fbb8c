"""LR: linear regression (Venterea et al. 2020, eq. 2)."""

import numpy as np

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.core.schemes.batch import Batch, centred, dot
from chamberflux_xl.core.schemes.curves import Curves, Model, residual_variance


def slope_weights(t: Floats) -> Floats:
    """The weights w for which the slope is Σ w·C. Its variance is σ² Σ w²."""
    t = centred(t)
    return t / dot(t, t)


def linear(batch: Batch) -> Curves:
    """C = a + b·t by least squares."""
    weights = slope_weights(batch.t)
    slope = dot(weights, batch.centred_c)
    residuals = batch.centred_c - slope * centred(batch.t)
    sse = dot(residuals, residuals)
    start = (batch.c.sum(axis=0) - slope * batch.t.sum(axis=0)) / batch.n
    slope_se = np.sqrt(residual_variance(sse, batch.n - 2) * dot(weights, weights))
    return Curves.of(Model.LR, start, slope, np.zeros_like(slope), slope_se, sse)
