"""Exp: Kutzbach's C = p₁ + p₂·exp(p₃t) (Kroon's slides). HMR fits the same curve, with κ = −p₃."""

import numpy as np

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.core.schemes.batch import Batch, centred, dot
from chamberflux_xl.core.schemes.curves import Curves, Failure, Model
from chamberflux_xl.core.schemes.search import bend_grid, search, slope_standard_error, straight_fit

# Once exp(−κ·gap) is this many e-folds down, the curve is a step for every purpose.
STEP_FOLDS = 16.0
# Larger exponents overflow when squared.
LARGEST_EXPONENT = 300.0
_GRID_POINTS = 64


class Saturation:
    """x = (1 − exp(−κt))/κ for κ other than 0."""

    def rise(self, t: Floats, bend: Floats) -> Floats:
        decay = -bend
        return np.expm1(decay * t) / decay

    def sensitivity(self, t: Floats, bend: Floats, rise: Floats) -> Floats:
        return (t - rise) / bend - t * rise


class _EitherSign(Saturation):
    """The same curve through κ = 0, where it is a straight line."""

    def rise(self, t: Floats, bend: Floats) -> Floats:
        return super().rise(t, _off_zero(bend))

    def sensitivity(self, t: Floats, bend: Floats, rise: Floats) -> Floats:
        return super().sensitivity(t, _off_zero(bend), rise)


def _off_zero(kappa: Floats) -> Floats:
    return np.where(np.abs(kappa) < 1e-10, 1e-10, kappa)


def step_kappa(since_first: Floats) -> Floats:
    """The κ at which the whole rise is over before the second sampling time."""
    return STEP_FOLDS / np.where(since_first > 0, since_first, 1.0).min(axis=0)


def exponential_slope(batch: Batch, kappa: Floats) -> Floats:
    """The slope at closure alone."""
    first = batch.t[0]
    x = centred(Saturation().rise(batch.t - first, kappa))
    return dot(x, batch.centred_c) / dot(x, x) * np.exp(kappa * first)


def exponential_curves(model: Model, batch: Batch, kappa: Floats) -> Curves:
    """The best exponentials of given κ. They are fitted from the first sample on, against underflow."""
    shape, first = Saturation(), batch.t[0]
    since_first = batch.t - first
    x = shape.rise(since_first, kappa)
    at_first, first_slope, residuals = straight_fit(x, batch.c)
    sse = dot(residuals, residuals)
    growth = np.exp(kappa * first)
    sensitivity = shape.sensitivity(since_first, kappa, x) - first * x
    slope_se = growth * slope_standard_error(x, sensitivity, sse)
    start = at_first + first_slope * shape.rise(-first, kappa)
    return Curves.of(model, start, first_slope * growth, kappa, slope_se, sse)


def exponential(batch: Batch) -> Curves:
    """The least-squares exponential, levelling off or steepening."""
    since_first = batch.t - batch.t[0]
    steepest = np.minimum(step_kappa(batch.t[-1] - batch.t), LARGEST_EXPONENT)
    grid = bend_grid(-steepest, step_kappa(since_first), _GRID_POINTS)
    optimum = search(_EitherSign(), since_first, batch.c, grid)
    flat = (batch.c == batch.c[0]).all(axis=0)
    curves = exponential_curves(Model.Exp, batch, _off_zero(np.where(flat, 0.0, optimum.bend)))
    return curves.failing((optimum.at_lowest | optimum.at_highest) & ~flat, Failure.NO_OPTIMUM)
