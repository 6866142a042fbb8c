"""Which standard does not fit. A curve bends towards a bad one, so each is judged by the curve of the others."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from chamberflux_xl.core.calibration.curves import PARAMETERS
from chamberflux_xl.core.calibration.response import Method, Response, fit_response
from chamberflux_xl.core.checks import Flags

# Errors below the first are never named, and those above the second always are.
_LEAST_ERROR, _GROSS_ERROR = 0.03, 0.15
# Where no one level is to blame, those that are read back this badly are named.
_LEVEL_ERROR = 0.05
# The chance that a run of sound standards has an injection named.
_FALSE_ALARM = 0.01
# In standard errors: how far off a slope must be before any level is named for it.
_SURE = 3.0
_MOST_STRAYS, _CANDIDATES, _MOST_LEVELS_TRIED = 3, 4, 12


@dataclass(frozen=True)
class Misfit:
    """One injection, or all of a level. Without `is_to_blame`, the fault may lie with another level."""

    injections: Flags
    error: float
    is_level: bool
    is_to_blame: bool = True


def find_misfits(response: Response, method: Method) -> list[Misfit]:
    standards, found = response.standards, list[Misfit]()
    kept = np.ones(len(standards), bool)
    while len(found) < _MOST_STRAYS and (stray := _stray(response, method)):
        at, error, response = stray
        marks = np.arange(len(kept)) == np.flatnonzero(kept)[at]
        found.append(Misfit(marks, error, is_level=False))
        kept &= ~marks
    for level, error, is_to_blame in _bad_levels(response, method):
        certified = response.standards.ppm[response.standards.levels == level]
        found.append(Misfit(np.isin(standards.ppm, certified), error, True, is_to_blame))
    return found


def _stray(response: Response, method: Method) -> tuple[int, float, Response] | None:
    """An injection that is far from its repeats, its error, and the response without it."""
    standards, sizes = response.standards, np.abs(response.deviations)
    suspects = [at for at in np.argsort(-sizes)[:_CANDIDATES].tolist() if sizes[at] > _LEAST_ERROR / 4]
    fits = {at: fit_response(standards.only(np.arange(len(standards)) != at), method) for at in suspects}
    without = {at: fit for at, fit in fits.items() if fit}
    if not without:
        return None
    at = min(without, key=lambda at: _mean_square(without[at]))
    others, errors = without[at], without[at].errors_of(standards)
    repeats = (standards.tanks == standards.tanks[at]) & (np.arange(len(standards)) != at)
    error = float(errors[at] - errors[repeats].mean())
    t = stdtrit(max(others.repeats, 1), 1 - _FALSE_ALARM / 2 / len(standards))
    by_chance = t * others.scatter * np.sqrt(1 + 1 / repeats.sum())
    return (at, error, others) if abs(error) > np.clip(by_chance, _LEAST_ERROR, _GROSS_ERROR) else None


def _bad_levels(response: Response, method: Method) -> list[tuple[int, float, bool]]:
    """Each with its error, and whether the others agree without it."""
    standards = response.standards
    if not (np.abs(response.slope_errors) > _SURE * response.slope_noise).any():
        return []
    cures = []
    for level in range(standards.level_count if standards.level_count <= _MOST_LEVELS_TRIED else 0):
        own = standards.levels == level
        others = fit_response(standards.only(~own), method)
        if others and others.standards.level_count > PARAMETERS[others.curve.kind]:
            error = float(others.errors_of(standards.only(own)).mean()) if standards.ppm[own].all() else 0.0
            if not others.slope_errors.any() and abs(error) > _LEAST_ERROR:
                cures.append((_mean_square(others), level, error))
    cures.sort()
    if len(cures) == 1 or (cures and 2 * cures[0][0] < cures[1][0]):
        return [(*cures[0][1:], True)]
    errors = standards.by_level(response.errors)
    return [(level, error, False) for level, error in enumerate(errors.tolist()) if abs(error) > _LEVEL_ERROR]


def _mean_square(response: Response) -> float:
    return float(np.sum(response.errors**2)) / max(len(response.errors) - PARAMETERS[response.curve.kind], 1)
