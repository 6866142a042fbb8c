"""Fluxes of many series in one call, by any scheme."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import exprel, stdtr, stdtrit

from chamberflux_xl.core.checks import (
    Codes,
    Counts,
    Flags,
    Floats,
    ImpossibleValue,
    InputError,
    NotApplicable,
    floats,
    positive,
)
from chamberflux_xl.core.diffusion import relative_rise
from chamberflux_xl.core.schemes.batch import Batch, batches, columns, dot
from chamberflux_xl.core.schemes.catalogue import SCHEMES, Scheme, scheme_named
from chamberflux_xl.core.schemes.curves import (
    EXPLANATIONS,
    MODEL_NAMES,
    PARAMETER_COUNTS,
    Curves,
    Failure,
    Model,
)
from chamberflux_xl.core.schemes.hmr import NO_LIMITS, HmrLimits, bounded_curve

# Residuals this small, relative to the series' spread, are rounding: the fit is exact.
EXACT_FIT = 1e-20


@dataclass(frozen=True)
class Fit:
    """One value a series, in the units given. What does not exist for a series is NaN.

    A series that could not be fitted has a `failure` code, and `reason` says why.
    """

    scheme: Scheme
    flux: Floats
    se: Floats
    chi2: Floats
    n: Counts
    model: Codes
    failure: Codes
    total_squares: Floats
    # The curve: its value and slope at closure, and its bend with time counted in periods.
    start: Floats
    slope: Floats
    bend: Floats
    period: Floats

    @property
    def used(self) -> NDArray[np.object_]:
        """The name of the scheme finally applied, `No flux`, or "" after a failure."""
        return np.where(self.failure == 0, MODEL_NAMES[self.model], "")

    @property
    def degrees_of_freedom(self) -> Counts:
        return self.n - PARAMETER_COUNTS[self.model]

    @property
    def p(self) -> Floats:
        """The two-sided p-value of the flux against 0."""
        with np.errstate(all="ignore"):
            return 2 * stdtr(self.degrees_of_freedom, -np.abs(self.flux / self.se))

    @cached_property
    def _half_interval(self) -> Floats:
        degrees, positions = np.unique(self.degrees_of_freedom, return_inverse=True)
        return stdtrit(degrees, 0.975)[positions] * self.se

    @property
    def lo95(self) -> Floats:
        return self.flux - self._half_interval

    @property
    def hi95(self) -> Floats:
        return self.flux + self._half_interval

    @property
    def r2(self) -> Floats:
        return 1 - self.chi2 / np.where(self.total_squares > 0, self.total_squares, np.nan)

    @property
    def rmse(self) -> Floats:
        return np.sqrt(self.chi2 / np.maximum(self.n, 1))

    @property
    def aicc(self) -> Floats:
        """n·ln(χ²/n) + 2K + 2K(K + 1)/(n − K − 1), where K counts the variance as a parameter."""
        k = PARAMETER_COUNTS[self.model] + 1
        defined = (self.n > k + 1) & (self.chi2 > EXACT_FIT * self.total_squares)
        with np.errstate(all="ignore"):
            value = self.n * np.log(self.chi2 / self.n) + 2 * k + 2 * k * (k + 1) / (self.n - k - 1)
        return np.where(defined, value, np.nan)

    @property
    def kappa(self) -> Floats:
        """κ of HM, HMR and Exp, per unit of time."""
        return np.where(self._is(Model.HM, Model.HMR, Model.Exp), self.bend / self.period, np.nan)

    def reason(self, series: int) -> str:
        """Why that series has no flux, with the cure; "" if it has one."""
        sentence = EXPLANATIONS[Failure(self.failure[series])].sentence
        return sentence.format(scheme=self.scheme.name, least=self.scheme.least_samples)

    def impossible(self, series: int) -> bool:
        """Whether that series failed for an impossible value, not for a scheme that does not apply."""
        return EXPLANATIONS[Failure(self.failure[series])].impossible

    def raise_first_failure(self) -> None:
        for series in np.flatnonzero(self.failure)[:1]:
            argument, problem = self.reason(series).split(" ", 1)
            raise (ImpossibleValue if self.impossible(series) else NotApplicable)(argument, problem)

    def fitted(self, at: ArrayLike) -> Floats:
        """The fitted concentrations, a row a series, at one row of times or a row for each."""
        t = np.atleast_2d(floats(at))
        slope, bend, elapsed = self.slope[:, None], self.bend[:, None], t / self.period[:, None]
        with np.errstate(all="ignore"):
            mean_slope = np.select(
                [self._is(Model.HM, Model.HMR, Model.Exp)[:, None], self._is(Model.NDFE)[:, None]],
                [slope * exprel(-bend * elapsed), slope * relative_rise(bend * np.sqrt(elapsed))],
                slope + bend * elapsed,
            )
        return self.start[:, None] + mean_slope * t

    def unless(self, where: Flags, other: "Fit") -> "Fit":
        """This fit, but `other`'s results for the series marked."""
        names = [field.name for field in fields(self)][1:]
        return Fit(
            self.scheme, *(np.where(where, getattr(other, name), getattr(self, name)) for name in names)
        )

    def _is(self, *models: Model) -> Flags:
        return np.isin(self.model, models)


def as_series(times: ArrayLike, concs: ArrayLike) -> tuple[Floats, Floats]:
    """Both as rows of series. `times` may stay one row for all."""
    times, concs = np.atleast_2d(floats(times)), np.atleast_2d(floats(concs))
    if concs.ndim != 2 or times.shape not in (concs.shape, (1, concs.shape[1])):
        raise InputError("times", "must be one row as long as a row of concs, or have the shape of concs.")
    return times, concs


def per_series(values: ArrayLike, count: int, argument: str, cure: str = "") -> Floats:
    """A positive number for all series, or one for each."""
    array = positive(values, argument, cure).reshape(-1)
    if len(array) not in (1, count):
        raise InputError(argument, f"must be one number, or one for each of the {count} series.")
    return array


def fit(
    times: ArrayLike,
    concs: ArrayLike,
    height: ArrayLike,
    scheme: str = "LR",
    *,
    limits: HmrLimits = NO_LIMITS,
    detection_limit: ArrayLike | None = None,
) -> Fit:
    """Flux = height × dC/dt at closure, in the units given (m, h and µg m⁻³ give µg m⁻² h⁻¹).

    `concs` is one series or a row for each, in any time order, with NaN for a lost vial. `times`
    counts from closure and is one row for all or a row for each. `height` is volume/area. `limits`
    applies to HMR; `detection_limit`, a flux, is needed by KappaMax.
    """
    chosen = scheme_named(scheme)
    times, concs = as_series(times, concs)
    count = len(concs)
    heights = per_series(height, count, "height", "Give the chamber's volume divided by its area.")
    if chosen.name == "KappaMax":
        if detection_limit is None:
            raise NotApplicable("detection_limit", "is needed by KappaMax. Give it, or use CF_GOLD.")
        detectable_slope = per_series(detection_limit, count, "detection_limit") / heights

    def solve(batch: Batch, rows: Counts) -> Curves:
        if chosen.name == "KappaMax":
            return chosen.solve(batch, columns(detectable_slope, rows))
        return chosen.solve(batch, limits) if chosen.name == "HMR" else chosen.solve(batch)

    return _fit(times, concs, heights, chosen, solve)


def fit_bounded_curve(times: Floats, concs: Floats, largest_kappa: Floats) -> Fit:
    """Slopes of HMR's curve as analysers' programs fit it, with a limit on κ for each series."""

    def solve(batch: Batch, rows: Counts) -> Curves:
        return bounded_curve(batch, largest_kappa[rows])

    return _fit(times, concs, np.ones(1), SCHEMES["HMR"], solve)


def _fit(
    times: Floats, concs: Floats, heights: Floats, chosen: Scheme, solve: Callable[[Batch, Counts], Curves]
) -> Fit:
    count = len(concs)
    numbers = np.full((7, count), np.nan)
    n, model = np.zeros(count, np.intp), np.zeros(count, np.int8)
    failure = np.full(count, Failure.TOO_FEW, np.int8)
    with np.errstate(all="ignore"):
        for rows, batch in batches(times, concs):
            is_short = batch.n < chosen.least_samples
            curves = Curves.none(batch.size, Failure.TOO_FEW) if is_short else solve(batch, rows)
            curves = _with_input_faults(curves, batch, chosen)
            n[rows], model[rows], failure[rows] = batch.n, curves.model, curves.failure
            numbers[:, rows] = _in_given_units(curves, batch)
        flux = numbers[0] * heights
        failure[(failure == 0) & ~np.isfinite(flux)] = Failure.OUT_OF_RANGE
        if failure.any():
            numbers[:, failure != 0] = flux[failure != 0] = np.nan
        slope, slope_se, chi2, total_squares, start, bend, period = numbers
        return Fit(
            chosen,
            flux,
            slope_se * heights,
            chi2,
            n,
            model,
            failure,
            total_squares,
            start,
            slope,
            bend,
            period,
        )


def _with_input_faults(curves: Curves, batch: Batch, scheme: Scheme) -> Curves:
    """Later faults take the place of earlier ones, so the most basic is the one reported."""
    if scheme.curved:
        curves = curves.failing(batch.starts_late(), Failure.CLOCK_TIMES)
    curves = curves.failing(batch.distinct_times() < min(scheme.least_samples, 3), Failure.TOO_FEW)
    if batch.n < scheme.least_samples:
        curves = curves.failing(np.True_, Failure.TOO_FEW)
    lowest = batch.c.min(axis=0)
    if scheme.needs_positive_concs:
        curves = curves.failing(lowest == 0, Failure.ZERO_CONC)
    negative_time = (batch.t[0] < 0) | (batch.period < 0)
    curves = curves.failing(~np.isfinite(batch.scale + batch.period), Failure.OUT_OF_RANGE)
    return curves.failing(lowest < 0, Failure.NEGATIVE_CONC).failing(negative_time, Failure.NEGATIVE_TIME)


def _in_given_units(curves: Curves, batch: Batch) -> tuple[Floats, ...]:
    per_time, squared, spread = batch.scale / batch.period, batch.scale**2, batch.centred_c
    parabola = (curves.model == Model.QR) | (curves.model == Model.SlopeIntercept)
    return (
        curves.slope * per_time,
        curves.slope_se * per_time,
        curves.sse * squared,
        dot(spread, spread) * squared,
        curves.start * batch.scale,
        np.where(parabola, curves.bend * per_time, curves.bend),
        batch.period + np.zeros(batch.size),
    )
