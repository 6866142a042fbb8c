"""One method for a season's closures of one gas: the one whose totals are expected to err least."""

from dataclasses import dataclass

import numpy as np

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.core.recommendation.closures import Closures
from chamberflux_xl.core.recommendation.curvature import (
    LEAST_CLEAR,
    Trait,
    clear_fluxes,
    likely_shapes,
    measure,
)
from chamberflux_xl.core.recommendation.intervals import Errors
from chamberflux_xl.core.recommendation.methods import GOLD, POOLED, Fits, Method, Rules
from chamberflux_xl.core.recommendation.pooling import Guess, pool, with_plots
from chamberflux_xl.core.recommendation.precision import Noise
from chamberflux_xl.core.recommendation.simulation import Error, Sums, error_of_totals, expected_errors

# From the plainest on. Ours comes last, so it must do clearly better than any published one.
_SCHEMES = ("LR", "QR", "rQR", GOLD, "KappaMax", "HMR")
# Only methods whose plot totals have at most this many times the least RMSE, or one point more, come into question.
NEARLY_LEAST = 1.1
# Of those, one is kept unless a later one takes this share off the mean square error of a treatment's mean,
# and so many points off its root.
_LEAST_GAIN, _LEAST_POINTS = 0.1, 0.25
# A line is the plainest to explain and the least upset by a bad vial, so it stays while its bias is under this, in %.
_SMALL_BIAS = 2.5
# LR-CBC also stays while its bias is under this share of the standard error with which curvature tells it.
_TELLING = 0.7
# Series that show no curvature keep their plain line, unless it is expected to lose this much all the same, in %.
_BIAS_IF_STRAIGHT = 5.0
# Pooled needs a curvature that gives its correction within this standard error, in %.
_LARGEST_SE = 20.0
# Among more closures than this, the real vials' noise has averaged out.
_MOST_CHECKED = 5000


@dataclass(frozen=True)
class Recommendation:
    """`curvature` is of the clear emissions, or of the clear uptakes where these are more.

    `errors` has the candidates, and any method that the user asked for. `of_plot` has, for each closure, how much
    more than the others its plot's series curve.
    """

    best: Method
    errors: dict[Method, Error]
    noise: Noise
    curvature: Trait | None
    of_plot: Floats
    guess: Guess
    fits: Fits

    def flux(self, method: Method) -> Floats:
        return self.guess.flux if method.scheme == POOLED else self.fits.flux(method)

    def errors_of(self, flux: Floats) -> Errors:
        guess = self.guess
        return Errors(guess.noise, guess.own, guess.shared, flux - guess.flux, self.noise.degrees)


def is_mostly_uptake(closures: Closures, noise: Noise) -> bool:
    signs = np.sign(closures.line[clear_fluxes(closures, noise.cv)])
    return bool(signs.sum() < 0)


def recommend(
    closures: Closures, noise: Noise, rules: Rules, sums: Sums, has_soil: bool, asked: Method | None
) -> Recommendation:
    """Without soil data, the closures' `diffusion` is a typical soil's."""
    clear = clear_fluxes(closures, noise.cv)
    evidence = [measure(closures, clear & (closures.sides == side), noise) for side in (0, 1)]
    likely = likely_shapes(has_soil, evidence)
    main = max(
        (each.curvature for each in evidence if each.curvature), key=lambda found: found.count, default=None
    )
    pooled = with_plots(pool(closures, likely, evidence), closures, sums.group, clear, noise)
    guess, fits = pooled.guess(closures, noise), Fits(closures, rules, noise.cv)

    schemes, ours = _SCHEMES if rules.least_times > 3 else _SCHEMES[:1], Method(POOLED)
    candidates = [Method(scheme, corrected) for scheme in schemes for corrected in sorted({False, has_soil})]
    # The standard error of the correction that the curvature gives, in %.
    unsure = float(100 * main.se * np.median(pooled.gain)) if main and main.count >= LEAST_CLEAR else np.inf
    if unsure <= _LARGEST_SE:
        candidates.append(ours)
    shown = list(dict.fromkeys(filter(None, [*candidates, asked])))
    simulated = expected_errors(fits, noise, pooled, likely, guess.flux, sums, [*shown, ours])
    errors = {method: simulated[method] for method in shown}
    if len(closures) <= _MOST_CHECKED:
        sd = closures.noise(closures.line_weights, noise.cv)
        for method in (method for method in shown if method != ours):
            seen = error_of_totals(fits.flux(method), guess.flux, sd, sums)
            errors[method] = _worse(errors[method], seen, simulated[ours])
    best, line = _best(candidates, errors, unsure), Method("LR")
    if best.scheme != "LR" and main and main.value < main.se and abs(errors[line].bias) < _BIAS_IF_STRAIGHT:
        best = line
    return Recommendation(best, errors, noise, main, pooled.of_plot, guess, fits)


def _worse(simulated: Error, seen: Error, of_guess: Error) -> Error:
    """The real vials' noise may have misled a method more than new noise does. That is `seen` against the guess."""
    return Error(
        max(simulated.bias, seen.bias, key=abs),
        max(simulated.rmse, float(np.hypot(seen.rmse, of_guess.rmse))),
    )


def _best(candidates: list[Method], errors: dict[Method, Error], unsure: float) -> Method:
    least = min(errors[method].rmse for method in candidates)
    best, *others = [
        method for method in candidates if errors[method].rmse <= max(NEARLY_LEAST * least, least + 1)
    ]
    for method in others:
        # The soil data are believed until the vials can show that they are wrong.
        small = max(_SMALL_BIAS, _TELLING * unsure) if best.corrected else _SMALL_BIAS
        if best.scheme == "LR" and method.scheme != "LR" and abs(errors[best].bias) < small:
            break
        rmse = errors[best].of_mean
        if errors[method].of_mean < min((1 - _LEAST_GAIN) ** 0.5 * rmse, rmse - _LEAST_POINTS):
            best = method
    return best
