"""The one vial that keeps a series from lying on any curve that diffusion could make."""

import numpy as np
from scipy.special import exprel

from chamberflux_xl.core.checks import Counts, Floats

NONE = -1

# κ × the closure's length, from a straight line to one that is flat after half of that time.
_BENDS = np.array([0, 0.4, 0.8, 1.3, 2, 3, 4.5, 7])
# No real series is exactly exponential, so this share of its range counts as noise too.
_ROUGHNESS = 0.05
# A weighted sum of squares. Chance gives more in under one series of four vials in 10,000.
_MISFIT, _FOR_EACH_FURTHER_VIAL = 20.0, 2.0
# Without the suspect, at most this share of the misfit may remain.
_EXPLAINED = 0.25
# Three vials fit many curves exactly. Of those, one with this bend counts as a misfit of 1.
_UNLIKELY_BEND = 3.0
# A first vial is foul if it is off by both of these, and all others by less than this share of that.
_FAR_FROM_AIR, _FAR_IN_CVS, _BACK_AT_AIR = 0.1, 6.0, 0.4
_LEAST_VIALS, _MOST_VIALS = 4, 30


def suspect_vials(times: Floats, concs: Floats, cv: float, ambient: float) -> Counts:
    """For each series (row), the position of that vial, or NONE. `cv` is a fraction, and NaN is a lost vial."""
    if not 2 < concs.shape[1] <= _MOST_VIALS:
        return np.full(len(concs), NONE)
    found = _off_the_curve(times, concs, cv)
    return np.where(found == NONE, _foul_starts(times, concs, cv, ambient), found)


def _foul_starts(times: Floats, concs: Floats, cv: float, ambient: float) -> Counts:
    """A first vial that alone is far from ambient air lies on a curve too: that of a sudden, false uptake."""
    order = np.argsort(times, axis=1)
    away = np.abs(np.take_along_axis(concs, order, axis=1) / ambient - 1)
    first, others = away[:, 0], np.fmax.reduce(away[:, 1:], axis=1)
    is_foul = (first > max(_FAR_FROM_AIR, _FAR_IN_CVS * cv)) & (others < _BACK_AT_AIR * first)
    return np.where(is_foul, order[:, 0], NONE)


def _off_the_curve(times: Floats, concs: Floats, cv: float) -> Counts:
    found, vials = np.full(len(concs), NONE), (~np.isnan(concs)).sum(axis=1)
    rows = np.flatnonzero(vials >= _LEAST_VIALS)
    misfit = _misfits(times[rows], concs[rows], cv).min(axis=0)
    is_odd = misfit > _MISFIT + _FOR_EACH_FURTHER_VIAL * (vials[rows] - _LEAST_VIALS)
    rows, misfit = rows[is_odd], misfit[is_odd]
    least = _EXPLAINED * misfit
    for position in range(concs.shape[1] if len(rows) else 0):
        others = concs[rows]
        others[:, position] = np.nan
        remaining = (_misfits(times[rows], others, cv) + (_BENDS[:, None] / _UNLIKELY_BEND) ** 2).min(axis=0)
        found[rows[remaining < least]] = position
        least = np.fmin(least, remaining)
    return found


def _misfits(times: Floats, concs: Floats, cv: float) -> Floats:
    """Of the best curve with each bend (rows), for each series (columns)."""
    is_known = ~np.isnan(concs)
    with np.errstate(all="ignore"):
        spread = (np.fmax.reduce(concs, axis=1) - np.fmin.reduce(concs, axis=1))[:, None]
        weights = np.where(is_known, 1 / ((cv * concs) ** 2 + (_ROUGHNESS * spread) ** 2), 0.0)
        elapsed = np.where(is_known, times / np.fmax.reduce(times, axis=1)[:, None], 0.0)

        def centred(values: Floats) -> Floats:
            return values - (weights * values).sum(axis=-1, keepdims=True) / weights.sum(
                axis=1, keepdims=True
            )

        x, y = centred(elapsed * exprel(-_BENDS[:, None, None] * elapsed)), centred(np.nan_to_num(concs))
        return (weights * y**2).sum(axis=1) - (weights * x * y).sum(axis=2) ** 2 / (weights * x**2).sum(
            axis=2
        )
