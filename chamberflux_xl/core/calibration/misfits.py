"""Which standard does not fit. A curve bends towards a bad one, so each is judged by the curve of the others."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from chamberflux_xl.core.calibration.curves import AUTO, PARAMETERS
from chamberflux_xl.core.calibration.response import Method, Response, fit_response
from chamberflux_xl.core.calibration.standards import Standards
from chamberflux_xl.core.checks import Flags

# A difference from the others below the first is never named, and one above the second always is.
_LEAST_ERROR, _GROSS_ERROR = 0.03, 0.15
# What is read back this badly is named, even if nothing can be blamed.
_LARGE_ERROR = 0.05
# The chance that a run of sound standards has an injection blamed.
_FALSE_ALARM = 0.01
# In standard errors: how far off a slope must be before any level is blamed for it.
_SURE = 3.0
# The others must fit this many times better without one suspect than without another, to tell which it is.
_DECISIVE = 4.0
# Fewer levels can agree with a curve by chance.
LEVELS_THAT_CHECK = 4
_MOST_STRAYS, _CANDIDATES, _MOST_LEVELS_TRIED = 3, 4, 12


@dataclass(frozen=True)
class Misfit:
    """One injection, or all of a level. Without `is_to_blame`, the fault may lie with another, or with the curve."""

    injections: Flags
    error: float
    is_level: bool
    is_to_blame: bool = True


def find_misfits(response: Response, method: Method) -> list[Misfit]:
    standards, found = response.standards, list[Misfit]()
    kept = np.ones(len(standards), bool)
    while len(found) < _MOST_STRAYS and (stray := _stray(response, method)):
        suspects, response = stray
        numbers = np.flatnonzero(kept)
        for at, error in suspects.items():
            found.append(Misfit(np.arange(len(kept)) == numbers[at], error, False, len(suspects) == 1))
        kept[numbers[next(iter(suspects))]] = False
    suspects = {} if better_curve(response, method) else _bad_levels(response, method)
    is_to_blame, rest = len(suspects) == 1, response.standards
    if not suspects:
        errors = rest.by_level(np.where(rest.ppm > 0, response.errors, 0))
        suspects = {level: error for level, error in enumerate(errors.tolist()) if abs(error) > _LARGE_ERROR}
    for level, error in suspects.items():
        found.append(Misfit(np.isin(standards.ppm, rest.ppm[rest.levels == level]), error, True, is_to_blame))
    return found or _worst_injection(response)


def _worst_injection(response: Response) -> list[Misfit]:
    """A bad injection and drift together swell the scatter, until no test finds either."""
    errors = np.where(response.standards.ppm > 0, response.errors, 0)
    at = int(np.abs(errors).argmax())
    marks = np.arange(len(errors)) == at
    return [Misfit(marks, float(errors[at]), False, False)] if abs(errors[at]) > _LARGE_ERROR else []


def better_curve(response: Response, method: Method) -> str:
    """The default's kind, if it fits the standards and the curve that was named does not."""
    if method.curve == AUTO or not response.slope_errors.any():
        return ""
    best = fit_response(response.standards, Method())
    fits = best and not best.slope_errors.any() and not _worst_injection(best)
    return best.curve.kind if best and fits else ""


def _stray(response: Response, method: Method) -> tuple[dict[int, float], Response] | None:
    """An injection that is far from its repeats, with its error, and the response without it.

    Of two that differ, either may be the bad one. Both are then given.
    """
    standards, sizes = response.standards, np.abs(response.deviations)
    suspects = [at for at in np.argsort(-sizes)[:_CANDIDATES].tolist() if sizes[at] > _LEAST_ERROR / 4]
    fits = {at: fit_response(standards.only(np.arange(len(standards)) != at), method) for at in suspects}
    without = {at: fit for at, fit in fits.items() if fit}
    if not without:
        return None
    at = min(without, key=lambda at: _mean_square(without[at]))
    others, repeats = without[at], np.flatnonzero(_repeats_of(standards, at)).tolist()
    error = _against_repeats(standards, at, others)
    t = stdtrit(max(others.repeats, 1), 1 - _FALSE_ALARM / 2 / len(standards))
    if abs(error) <= np.clip(t * others.scatter * np.sqrt(1 + 1 / len(repeats)), _LEAST_ERROR, _GROSS_ERROR):
        return None
    if len(repeats) == 1 and (twin := without.get(repeats[0])):
        can_tell = standards.level_count >= LEVELS_THAT_CHECK or abs(error) > 2 * _GROSS_ERROR
        if not can_tell or _mean_square(twin) < _DECISIVE * _mean_square(others):
            return {at: error, repeats[0]: _against_repeats(standards, repeats[0], twin)}, others
    return {at: error}, others


def _repeats_of(standards: Standards, at: int) -> Flags:
    return (standards.tanks == standards.tanks[at]) & (np.arange(len(standards)) != at)


def _against_repeats(standards: Standards, at: int, others: Response) -> float:
    errors = others.errors_of(standards)
    return float(errors[at] - errors[_repeats_of(standards, at)].mean())


def _bad_levels(response: Response, method: Method) -> dict[int, float]:
    """Those without which the others agree, each with its error."""
    standards = response.standards
    is_off = (np.abs(response.slope_errors) > _SURE * response.slope_noise).any()
    cures = {}
    for level in range(
        standards.level_count if is_off and standards.level_count <= _MOST_LEVELS_TRIED else 0
    ):
        own = standards.levels == level
        others = fit_response(standards.only(~own), method)
        if (
            others
            and others.standards.level_count > PARAMETERS[others.curve.kind]
            and standards.ppm[own].all()
        ):
            error = float(others.errors_of(standards.only(own)).mean())
            if not others.slope_errors.any() and abs(error) > _LEAST_ERROR:
                cures[level] = _mean_square(others), error
    least = min((misfit for misfit, _ in cures.values()), default=0.0)
    can_tell = standards.level_count > LEVELS_THAT_CHECK
    return {
        level: error
        for level, (misfit, error) in cures.items()
        if not can_tell or misfit <= _DECISIVE * least
    }


def _mean_square(response: Response) -> float:
    return float(np.sum(response.errors**2)) / max(len(response.errors) - PARAMETERS[response.curve.kind], 1)
