"""Calibration curves, with ppm regressed on area, and the choice among them."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial
from scipy.special import fdtri

from chamberflux_xl.core.calibration.standards import Standards
from chamberflux_xl.core.checks import Floats, floats

AUTO = "auto"
CURVES = ("linear", "quadratic", "power")
# The line through zero, which is all that one standard can give.
PROPORTIONAL = "proportional"
PARAMETERS = {PROPORTIONAL: 1, "linear": 2, "power": 2, "quadratic": 3}

# No chromatograph repeats better, so a closer fit is no reason for another curve.
FINEST_SCATTER = 0.0005
# A detector's ppm go with a power of the area that lies between these.
EXPONENTS = (0.55, 2.0)
# Lenient, because a bend that is missed costs a flux more than a parameter that is not needed.
_ALPHA = 0.2


@dataclass(frozen=True)
class Curve:
    """ppm = a + b·area + c·area², or a·area^b for a power curve."""

    kind: str
    coefficients: Floats

    def ppm(self, areas: Floats) -> Floats:
        if self.kind == "power":
            return self.coefficients[0] * np.maximum(areas, 0) ** abs(self.coefficients[1])
        return np.asarray(polynomial.polyval(areas, self.coefficients))

    def slope_sign(self, areas: Floats) -> Floats:
        if self.kind == "power":
            return np.full(np.shape(areas), np.sign(self.coefficients[1]))
        return np.sign(polynomial.polyval(areas, polynomial.polyder(self.coefficients)))

    @property
    def equation(self) -> str:
        a, b, *c = self.coefficients.tolist()
        if self.kind == "power":
            return f"{a:.7g} × area^{b:.7g}"
        terms = [f"{a:.7g}" if a else "", f"{b:.7g} × area", *(f"{each:.7g} × area²" for each in c)]
        return " + ".join(filter(None, terms)).replace("+ -", "− ")


def can_fit(kind: str, standards: Standards) -> bool:
    used = standards.positive if kind == "power" else standards
    return min(used.level_count, len(np.unique(used.areas))) >= PARAMETERS[kind]


def fit_curve(kind: str, standards: Standards, weighted: bool) -> Curve:
    """Least squares. If `weighted`, of the errors in % (weights 1/ppm²), as a power curve's always is."""
    areas, ppm = standards.areas, standards.ppm
    if kind == "power":
        used = standards.positive
        intercept, exponent = polynomial.polyfit(np.log(used.areas), np.log(used.ppm), 1)
        return Curve(kind, np.array([np.exp(intercept), exponent]))
    if kind == PROPORTIONAL:
        return Curve(kind, np.array([0.0, ppm.sum() / areas.sum()]))
    weights = 1 / standards.scale if weighted else None
    # With `full`, numpy does not warn of areas that are nearly alike. The checks refuse those.
    fitted, _ = polynomial.polyfit(areas, ppm, PARAMETERS[kind] - 1, w=weights, full=True)
    return Curve(kind, floats(fitted))


def choose_curve(standards: Standards) -> Curve:
    """The simplest that reads the standards back as well as any, in %.

    A curve other than the line needs a level more than it has parameters, or nothing could check it.
    """
    if not can_fit("linear", standards):
        return fit_curve(PROPORTIONAL, standards, weighted=True)

    def misfit(curve: Curve) -> float:
        errors = (curve.ppm(standards.areas) - standards.ppm) / standards.scale
        return float(np.sum(errors**2)) + len(standards) * FINEST_SCATTER**2

    best = fit_curve("linear", standards, weighted=True)
    for kind in ("power", "quadratic"):
        if standards.level_count > PARAMETERS[kind] and can_fit(kind, standards):
            curve = fit_curve(kind, standards, weighted=True)
            rises = (curve.slope_sign(standards.areas) > 0).all()
            is_possible = rises and (kind != "power" or EXPONENTS[0] < curve.coefficients[1] < EXPONENTS[1])
            degrees = len(standards) - PARAMETERS[kind]
            if is_possible and is_clearly_better(misfit(best), misfit(curve), 1, degrees, _ALPHA):
                best = curve
    return best


def is_clearly_better(simple: float, richer: float, added: int, degrees: int, alpha: float) -> bool:
    """The F test on two sums of squares. The richer model has `added` parameters, and leaves `degrees`."""
    if min(added, degrees) < 1:
        return False
    return bool((simple - richer) / added > fdtri(added, degrees, 1 - alpha) * richer / degrees)
