"""QR and rQR: quadratic regression (Wagner et al. 1997; Venterea et al. 2020, eq. 3)."""

import numpy as np

from chamberflux_xl.core.checks import Flags, Floats
from chamberflux_xl.core.schemes.batch import Batch, centred, dot
from chamberflux_xl.core.schemes.curves import Curves, Model, residual_variance
from chamberflux_xl.core.schemes.linear import linear, slope_weights

# A slope or curvature below this share of the concentration is rounding, and has no sign.
ROUNDING = 1e-12


def coefficient_weights(t: Floats) -> tuple[Floats, Floats]:
    """The weights that give b and a of C = a·t² + b·t + c as Σ w·C."""
    line, squares = slope_weights(t), centred(t * t)
    trend = dot(line, squares)
    bow = squares - trend * centred(t)
    curvature = bow / dot(bow, bow)
    return line - trend * curvature, curvature


def start_and_sse(batch: Batch, slope: Floats, curvature: Floats) -> tuple[Floats, Floats]:
    """The best c for a parabola of given b and a, and its sum of squared residuals."""
    offsets = batch.c - (slope + curvature * batch.t) * batch.t
    residuals = centred(offsets)
    return offsets.sum(axis=0) / batch.n, dot(residuals, residuals)


def levels_off(line_slope: Floats, curvature: Floats) -> Flags:
    signed = (np.abs(line_slope) > ROUNDING) & (np.abs(curvature) > ROUNDING)
    return signed & (curvature * line_slope < 0)


def quadratic(batch: Batch) -> Curves:
    """C = a·t² + b·t + c by least squares. The slope at closure is b."""
    for_slope, for_curvature = coefficient_weights(batch.t)
    slope, curvature = dot(for_slope, batch.centred_c), dot(for_curvature, batch.centred_c)
    start, sse = start_and_sse(batch, slope, curvature)
    slope_se = np.sqrt(residual_variance(sse, batch.n - 3) * dot(for_slope, for_slope))
    return Curves.of(Model.QR, start, slope, curvature, slope_se, sse)


def restricted_quadratic(batch: Batch) -> Curves:
    """QR where the series levels off, as diffusion makes it; LR where it steepens.

    For emission this is the paper's rule (LR when a > 0), and for uptake its mirror image.
    """
    line, curve = linear(batch), quadratic(batch)
    return line.unless(levels_off(line.slope, curve.bend), curve)
