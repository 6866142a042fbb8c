"""VBF: whether a series varies more than ambient air does (Venterea et al. 2020, section 3.2.2)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtri

from chamberflux_xl.core.checks import Counts, Flags, Floats, NotApplicable, floats, positive, require

# Between ppm, ppb and µg m⁻³ lies a factor of 500 or more.
UNIT_SLIP_FACTOR = 300
_SMALL_CV_PCT = 0.16
ALPHA = 0.05


def critical_ratio(n: ArrayLike, alpha: ArrayLike = ALPHA) -> Floats:
    """χ²(1 − α; n − 1)/(n − 1): Table 2 of the paper."""
    degrees = floats(n) - 1
    return chdtri(degrees, alpha) / degrees


def ambient_sd(ambient: ArrayLike, cv_pct: ArrayLike) -> Floats:
    """σ of repeated samples of ambient air, in the unit of `ambient`."""
    cv_pct = floats(cv_pct)
    require((cv_pct > 0) & (cv_pct <= 100), "cv_pct", "must be above 0 and at most 100. Type 3 for 3 %.")
    return positive(ambient, "ambient", "Give the concentration in ambient air.") * cv_pct / 100


def pooled_cv(values: Floats, groups: Counts) -> float:
    """In %, of repeated samples around the mean of their own group. Groups count from 0."""
    means = np.bincount(groups, values) / np.bincount(groups)
    return float(100 * np.sqrt(np.sum((values / means[groups] - 1) ** 2) / (len(values) - len(means))))


def cv_doubt(name: str, cv_pct: float) -> str:
    """A sentence for a CV so small that it is more likely a fraction; else empty."""
    if 0 < cv_pct < _SMALL_CV_PCT:
        return (
            f"{name} is {cv_pct:g} %, which is very precise: for {100 * cv_pct:g} %, type {100 * cv_pct:g}."
        )
    return ""


def in_other_unit(concs: Floats, ambient: ArrayLike) -> Flags:
    """Whether every sample of a series (a row) is so far from `ambient` that their units must differ."""
    lowest, highest = np.fmin.reduce(concs, axis=1), np.fmax.reduce(concs, axis=1)
    return (lowest > floats(ambient) * UNIT_SLIP_FACTOR) | (highest < floats(ambient) / UNIT_SLIP_FACTOR)


def exceeds_ambient_variance(
    concs: ArrayLike, ambient: ArrayLike, cv_pct: ArrayLike, alpha: ArrayLike = ALPHA
) -> Flags:
    """Whether each series (a row; NaN is a lost vial) passes the one-sided χ² test.

    `ambient` is in the unit of `concs`, and `cv_pct` the CV of repeated ambient samples in percent.
    """
    concs, sd, alpha = np.atleast_2d(floats(concs)), ambient_sd(ambient, cv_pct), floats(alpha)
    require((alpha > 0) & (alpha < 1), "alpha", "must be between 0 and 1. Type 0.05 for 5 %.")
    require(~(concs < 0), "concs", "holds a negative concentration. Leave the cell of a lost vial empty.")
    n = (~np.isnan(concs)).sum(axis=1)
    if (n < 3).any():
        raise NotApplicable("concs", "holds too few samples: the variance test needs 3. Check the range.")
    require(
        ~in_other_unit(concs, ambient), "ambient", "is far from every sample. Give it in the unit of concs."
    )
    is_complete = (n == concs.shape[1]).all()
    variance = (np.var if is_complete else np.nanvar)(concs / np.reshape(sd, (-1, 1)), axis=1, ddof=1)
    # The quantile is slow, and series mostly share it.
    return variance > critical_ratio(concs.shape[1] if is_complete else n, alpha)
