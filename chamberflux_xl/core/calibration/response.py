"""A run's curve with its correction for drift, and how well it reads its own standards back."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from chamberflux_xl.core.calibration.curves import AUTO, Curve, can_fit, choose_curve, fit_curve
from chamberflux_xl.core.calibration.drift import Drift, find_drift
from chamberflux_xl.core.calibration.standards import Standards
from chamberflux_xl.core.checks import Flags, Floats

NO_DRIFT, FACTOR, SET_CURVES = "none", "factor", "curves"
DRIFTS = (AUTO, NO_DRIFT, FACTOR, SET_CURVES)

# Stands in where no standard is repeated. It is that of a good instrument, and so lets little pass as noise.
_ASSUMED_SCATTER = 0.005
# A flux is to be right within this share, as far as the calibration goes.
SLOPE_TOLERANCE = 0.02


@dataclass(frozen=True)
class Method:
    """A curve that is named is a spreadsheet's trend line: unweighted, and without drift unless that is asked for."""

    curve: str = AUTO
    drift: str = ""

    @property
    def correction(self) -> str:
        return self.drift or (AUTO if self.curve == AUTO else NO_DRIFT)


@dataclass(frozen=True)
class Response:
    """`correction` says what was done about the `drift`. `set_curves` has each set's centre and curve."""

    standards: Standards
    curve: Curve
    drift: Drift | None
    correction: str
    set_curves: tuple[tuple[float, Curve], ...] = ()

    def steady_areas(self, areas: Floats, positions: Floats) -> Floats:
        """As they would have been without drift."""
        return areas / self.drift.factor(positions) if self.drift and self.correction == FACTOR else areas

    def ppm(self, areas: Floats, positions: Floats) -> Floats:
        if not self.set_curves:
            return self.curve.ppm(self.steady_areas(areas, positions))
        centres, curves = zip(*self.set_curves, strict=True)
        shares = (np.interp(positions, centres, own) for own in np.eye(len(centres)))
        return np.sum([share * curve.ppm(areas) for share, curve in zip(shares, curves, strict=True)], axis=0)

    def falls_at(self, areas: Floats) -> Flags:
        """Where the curve, or that of any set, does not rise."""
        curves = [self.curve, *(curve for _, curve in self.set_curves)]
        return np.asarray(np.any([curve.slope_sign(areas) <= 0 for curve in curves], axis=0))

    def errors_of(self, standards: Standards) -> Floats:
        """Read back against certified, as a share."""
        return (self.ppm(standards.areas, standards.order) - standards.ppm) / standards.scale

    @cached_property
    def errors(self) -> Floats:
        return self.errors_of(self.standards)

    @cached_property
    def level_areas(self) -> Floats:
        return self.standards.by_level(self.steady_areas(self.standards.areas, self.standards.order))

    @cached_property
    def deviations(self) -> Floats:
        """Of each error from the mean of its tank. A set's own curve would hide them, and so is not used."""
        errors = replace(self, correction=FACTOR, set_curves=()).errors if self.set_curves else self.errors
        return errors - self.standards.of_tank(errors)

    @property
    def repeats(self) -> int:
        """The degrees of freedom of the scatter."""
        return len(self.standards) - len(np.unique(self.standards.tanks))

    @cached_property
    def scatter(self) -> float:
        """The CV of a repeated standard, as a share."""
        return float(np.sqrt(np.sum(self.deviations**2) / self.repeats)) if self.repeats else _ASSUMED_SCATTER

    @cached_property
    def slope_noise(self) -> Floats:
        """The standard error of the slope from each level to the next, as a share."""
        standards = self.standards
        variances = (self.scatter * standards.by_level(standards.scale)) ** 2 / np.bincount(standards.levels)
        return np.sqrt(variances[1:] + variances[:-1]) / np.diff(standards.by_level(standards.ppm))

    @cached_property
    def slope_errors(self) -> Floats:
        """The error that a flux would have which rose from each level to the next, as a share.

        It is 0 where it is tolerable, or within twice its standard error.
        """
        standards = self.standards
        steps = np.diff(standards.by_level(standards.ppm))
        errors = np.diff(standards.by_level(self.errors * standards.scale)) / steps
        return np.where(np.abs(errors) > np.maximum(SLOPE_TOLERANCE, 2 * self.slope_noise), errors, 0.0)


def fit_response(standards: Standards, method: Method) -> Response | None:
    """None if the standards are too few for the curve."""
    if not len(standards.positive) or (method.curve != AUTO and not can_fit(method.curve, standards)):
        return None
    drift, wanted, weighted = find_drift(standards), method.correction, method.curve == AUTO
    steady, correction = standards, NO_DRIFT
    is_placed = standards.positions is not None
    if drift and is_placed and (wanted == FACTOR or (wanted == AUTO and drift.exceeds_scatter)):
        steady, correction = replace(standards, areas=standards.areas / drift.factor(standards.order)), FACTOR
    curve = choose_curve(steady) if weighted else fit_curve(method.curve, steady, weighted)
    if is_placed and wanted == SET_CURVES and len(curves := _set_curves(standards, curve.kind, weighted)) > 1:
        return Response(standards, curve, drift, SET_CURVES, curves)
    return Response(standards, curve, drift, correction)


def _set_curves(standards: Standards, kind: str, weighted: bool) -> tuple[tuple[float, Curve], ...]:
    """Of the sets that have enough levels."""
    sets = (standards.only(standards.sets == number) for number in range(standards.set_count))
    return tuple(
        (float(own.order.mean()), fit_curve(kind, own, weighted))
        for own in sets
        if can_fit(kind, own) and own.areas.any()
    )
