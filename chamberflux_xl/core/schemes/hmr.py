"""HMR: C = φ − f₀·exp(−κt)/(κH), with its automatic choice of curve, line or no flux.

Pedersen et al. 2010, as described in Venterea et al. 2020, section 2.2.2.
"""

from dataclasses import dataclass

import numpy as np

from chamberflux_xl.core.checks import Counts, Flags, Floats, ImpossibleValue, positive, require
from chamberflux_xl.core.schemes.batch import Batch, centred, columns, dot
from chamberflux_xl.core.schemes.curves import Curves, Model
from chamberflux_xl.core.schemes.exponential import (
    LARGEST_EXPONENT,
    Saturation,
    exponential_curves,
    step_kappa,
)
from chamberflux_xl.core.schemes.linear import linear
from chamberflux_xl.core.schemes.search import bend_grid, search
from chamberflux_xl.core.variance import critical_ratio

# κ × period below which the curve's flux is the line's to six digits.
LEAST_KAPPA = 1e-6
GRID_POINTS = 32
# Many readings leave the error one smooth valley.
_DENSE_GRID_POINTS = 16

# In an error analysis, an HMR flux over so many times the linear one gives way to it.
HMR_CAP = 10.0


@dataclass(frozen=True)
class HmrLimits:
    """HMR's optional guards, in the units of the series.

    The chamber reaches `sat_pct` % of saturation no earlier than `sat_time`. A series that varies
    no more than ambient air, whose variance is `ambient_var`, has no flux.
    """

    sat_pct: float | None = None
    sat_time: float | None = None
    ambient_var: float | None = None

    def __post_init__(self) -> None:
        if self.sat_pct is not None:
            require(1 <= self.sat_pct < 100, "sat_pct", "must be from 1 to below 100. Type 90 for 90 %.")
        for name in ("sat_time", "ambient_var"):
            if getattr(self, name) is not None:
                positive(getattr(self, name), name)
        if (self.sat_pct is None) != (self.sat_time is None):
            missing = "sat_time" if self.sat_time is None else "sat_pct"
            raise ImpossibleValue(missing, "is missing. Give both sat_pct and sat_time, or neither.")

    @property
    def kappa_cap(self) -> float | None:
        if self.sat_pct is None or self.sat_time is None:
            return None
        return float(np.log(100 / (100 - self.sat_pct))) / self.sat_time


NO_LIMITS = HmrLimits()


def hmr(batch: Batch, limits: HmrLimits = NO_LIMITS) -> Curves:
    kappa, straight, no_flux = verdict(batch, limits)
    curves = exponential_curves(Model.HMR, batch, kappa)
    if straight.any():
        curves = curves.unless(straight, linear(batch))
    return curves.unless(no_flux, _level(batch)) if no_flux.any() else curves


def verdict(batch: Batch, limits: HmrLimits = NO_LIMITS) -> tuple[Floats, Flags, Flags]:
    """The best admissible κ; whether it is the smallest, which means LR; and whether the largest: no flux."""
    first, shape = batch.t[0], Saturation()
    since_first = batch.t - first
    highest, cap = step_kappa(since_first), limits.kappa_cap
    if cap is not None:
        highest = np.maximum(np.minimum(highest, cap * batch.period), 2 * LEAST_KAPPA)
    delayed = first.any()

    def admissible(at_first: Floats, slope: Floats, kappa: Floats, series: Counts) -> Flags:
        """φ > 0 and C(0) > 0."""
        to_go = slope / kappa
        start = at_first
        if delayed:
            start = at_first - to_go * np.expm1(np.minimum(kappa * columns(first, series), LARGEST_EXPONENT))
        return (at_first + to_go > 0) & (start > 0)

    optimum = search(shape, since_first, batch.c, bend_grid(LEAST_KAPPA, highest, GRID_POINTS), admissible)
    straight, no_flux = optimum.at_lowest, optimum.at_highest | optimum.none_admissible
    if cap is not None:
        on_cap = optimum.at_grid_top | optimum.none_admissible
        straight, no_flux = straight | on_cap, no_flux & ~on_cap
    if limits.ambient_var is not None:
        variance = batch.c.var(axis=0, ddof=1) * batch.scale**2
        no_flux = no_flux | ~(variance > critical_ratio(batch.n) * limits.ambient_var)
    return optimum.bend, straight, no_flux


def bounded_curve(batch: Batch, largest_kappa: Floats) -> Curves:
    """The same curve, held at `largest_kappa` where it would bend more. LR where it does not level off."""
    since_first = batch.t - batch.t[0]
    highest = np.maximum(np.minimum(step_kappa(since_first), largest_kappa * batch.period), 2 * LEAST_KAPPA)
    optimum = search(Saturation(), since_first, batch.c, bend_grid(LEAST_KAPPA, highest, _DENSE_GRID_POINTS))
    curves = exponential_curves(Model.HMR, batch, optimum.bend)
    return curves.unless(optimum.at_lowest | (highest <= 2 * LEAST_KAPPA), linear(batch))


def _level(batch: Batch) -> Curves:
    residuals, zero = centred(batch.c), np.zeros(batch.size)
    return Curves.of(
        Model.NO_FLUX, batch.c.mean(axis=0), zero, zero, zero + np.nan, dot(residuals, residuals)
    )
