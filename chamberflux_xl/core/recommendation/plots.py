"""Plots whose series curve more or less than the others', as a leaky collar or a wetter soil makes them."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from chamberflux_xl.core.checks import Counts, Floats
from chamberflux_xl.core.recommendation.curvature import OUTLYING

# So many clear fluxes of a plot outvote a bad vial.
_LEAST_FLUXES = 4
# Plots count as alike unless chance would part them so far this rarely.
_RARELY = 0.001
# Beyond so many standard errors, one plot differs even if all others are alike.
_APART = 3.5


@dataclass(frozen=True)
class PlotCurvatures:
    """Each plot's curvature beyond the season's, less what may be chance. `spread` is the SD among ordinary plots."""

    extra: Floats
    spread: float


def plot_curvatures(plots: Counts, count: int, surplus: Floats, sd: Floats) -> PlotCurvatures:
    """From the plot of each clear flux, its curvature beyond what the season expects, and the SD of that."""
    sizes, extra = np.bincount(plots, minlength=count), np.zeros(count)
    known = sizes >= _LEAST_FLUXES
    if known.sum() < 2:
        return PlotCurvatures(extra, 0.0)
    # From each plot's median, by Huber's steps.
    middles = (np.cumsum(sizes) - sizes + sizes // 2)[known]
    extra[known], precision = (
        surplus[np.lexsort((surplus, plots))][middles],
        np.bincount(plots, sd**-2, count)[known],
    )
    for _ in range(3):
        pulls = np.clip((surplus - extra[plots]) / sd, -OUTLYING, OUTLYING) / sd
        extra[known] += np.bincount(plots, pulls, count)[known] / precision
    squares = extra[known] ** 2 * precision
    spread = 0.0
    if np.minimum(squares, _APART**2).sum() > chdtri(known.sum() - 1, _RARELY):
        spread = float(
            np.sqrt(max(np.median(extra[known] ** 2) / chdtri(1, 0.5) - np.median(1 / precision), 0))
        )
    ordinary = spread**2 * precision / (spread**2 * precision + 1)
    extra[known] *= np.maximum(ordinary, 1 - _APART**2 / np.maximum(squares, _APART**2))
    return PlotCurvatures(extra, spread)
