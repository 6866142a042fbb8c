"""The CV of a vial: as it was given or measured, or else as the closures themselves scatter."""

from dataclasses import dataclass
from enum import Enum

import numpy as np
from scipy.special import chdtri

from chamberflux_xl.core.checks import Counts, Floats
from chamberflux_xl.core.recommendation.closures import Closures
from chamberflux_xl.core.variance import critical_ratio

# Within the 1 to 4.4 % that the guidelines report for gas chromatographs.
ASSUMED_CV = 0.03
_LEAST_CV = 1e-5
_LEAST_DEGREES = 3
# The degrees of freedom that a known CV counts for, and an assumed one.
_KNOWN_DEGREES, _ASSUMED_DEGREES = 200.0, 4.0
# The closures overrule a known CV if they surely scatter this many times more.
_TOO_SMALL = 1.25
# A closure that scatters more than chance allows this rarely has a bad vial, and says nothing about the CV.
_BAD_VIAL = 0.001
# Against one closure's own residuals, the season's CV counts for so many degrees of freedom.
_SEASON_DEGREES = 4


class Origin(Enum):
    KNOWN = "known"
    RESIDUALS = "residuals"
    MIDDLE_VIALS = "middle vials"
    ASSUMED = "assumed"


@dataclass(frozen=True)
class Noise:
    """`cv` is a fraction. `overruled` is a known one that the closures contradict."""

    cv: float
    degrees: float
    origin: Origin
    overruled: float | None = None

    def of_each(self, closures: Closures) -> Floats:
        """The season's CV, or more where a closure's own vials scatter more."""
        spare, scatter = closures.spare_samples, np.nan_to_num(closures.scatter)
        blend = (_SEASON_DEGREES * self.cv**2 + spare * scatter) / (_SEASON_DEGREES + spare)
        return np.maximum(np.sqrt(blend), self.with_bad_vials(closures))

    def with_bad_vials(self, closures: Closures) -> Floats:
        """The season's CV, but its own for a closure with a bad vial."""
        scatter = np.nan_to_num(closures.scatter)
        is_bad = scatter > self.cv**2 * _exceeded(np.maximum(closures.spare_samples, 1), _BAD_VIAL)
        return np.where(is_bad, np.sqrt(scatter), self.cv)


def noise_of(closures: Closures, known_cv: float | None) -> Noise:
    seen = _from_residuals(closures)
    if known_cv is None:
        return seen or _from_middle_vials(closures) or Noise(ASSUMED_CV, _ASSUMED_DEGREES, Origin.ASSUMED)
    if seen and seen.cv**2 * seen.degrees / chdtri(seen.degrees, 0.01) > (_TOO_SMALL * known_cv) ** 2:
        return Noise(seen.cv, seen.degrees, seen.origin, overruled=known_cv)
    return Noise(known_cv, _KNOWN_DEGREES, Origin.KNOWN)


def _from_residuals(closures: Closures) -> Noise | None:
    has_spare = closures.spare_samples > 0
    # A few closures with a fourth vial would say less than all the others do with three.
    if has_spare.mean() < 0.2:
        return None
    return _pooled(
        closures.scatter[has_spare], closures.spare_samples[has_spare].astype(float), Origin.RESIDUALS
    )


def _from_middle_vials(closures: Closures) -> Noise | None:
    """Three vials leave no residual about a parabola. So one curvature is fitted to all closures.

    Their true differences in curvature then count as noise, which errs on the safe side.
    """
    bent = closures.take(np.flatnonzero(closures.distinct_times > 2))
    if len(bent) <= _LEAST_DEGREES:
        return None
    sd = bent.noise(bent.bend_weights, 1.0)
    line, bend = bent.line / sd, bent.bend / sd
    shared = line @ bend / (line @ line or 1.0)
    squares = (bend - shared * line) ** 2 * len(bent) / (len(bent) - 1)
    return _pooled(squares, np.ones(len(bent)), Origin.MIDDLE_VIALS)


def _pooled(variances: Floats, degrees: Floats, origin: Origin) -> Noise | None:
    if degrees.sum() < _LEAST_DEGREES:
        return None
    # The upper quartile, since rounded concentrations can leave half of the residuals at 0.
    typical = np.quantile(variances / _exceeded(degrees, 0.25), 0.75)
    sound = variances <= typical * _exceeded(degrees, _BAD_VIAL)
    cv = float(np.sqrt(np.average(variances[sound], weights=degrees[sound])))
    return Noise(max(cv, _LEAST_CV), float(degrees[sound].sum()), origin)


def _exceeded(degrees: Floats | Counts, share: float) -> Floats:
    """The multiple of a true variance that its estimate exceeds in that share of cases."""
    kinds, kind = np.unique(degrees, return_inverse=True)
    return critical_ratio(kinds + 1, share)[kind]
