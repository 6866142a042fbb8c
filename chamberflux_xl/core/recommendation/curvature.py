"""How much a season's clear fluxes curve, and which shapes that leaves likely.

Curvature is the QR flux over the LR flux, less 1. One closure says little about it, and a season says much.
"""

from dataclasses import dataclass

import numpy as np

from chamberflux_xl.core.checks import Flags, Floats
from chamberflux_xl.core.recommendation import shapes
from chamberflux_xl.core.recommendation.closures import Closures
from chamberflux_xl.core.recommendation.precision import Noise
from chamberflux_xl.core.recommendation.shapes import LEAKS, SOIL_FACTORS, Shapes

# A clear flux is so many times its standard error.
CLEAR = 3.0
# Beyond so many standard deviations, a closure's curvature counts less: it may have a bad vial.
OUTLYING = 2.5
# Layers in a soil change a series' curvature by about this share, at the same loss of flux. So do uneven leaks.
_LAYERS, _UNEVEN_LEAKS, _LEAST_LEEWAY = 0.25, 0.12, 0.004
_LOOSE_TOP = 0.55
# How far closures differ in curvature until they show it: a share of it, and a little more.
USUAL_SCATTER, _LEAST_SCATTER = 0.35, 0.01
_SCATTER_FACTORS = np.exp(np.linspace(-2.4, 2.4, 13))
_LIKELY_SHAPES = 32
_MOST_CLOSURES = 3000
# So many clear fluxes show how far closures differ.
LEAST_CLEAR = 5


@dataclass(frozen=True)
class Trait:
    """A share of the LR flux, averaged over `count` clear closures. `scatter` is their SD, beyond their noise.

    `predicted` has, by sink, soil factor and leak, what the same closures would show.
    """

    count: int
    value: float
    se: float
    scatter: float
    predicted: Floats

    def for_soil(self, factor: float = 1.0) -> float:
        """What a tight chamber would show."""
        return float(np.interp(factor, SOIL_FACTORS, self.predicted[1, :, 0]))

    @property
    def _leeway(self) -> Floats:
        """The variance by which series can differ from a shape that loses as much flux."""
        by_soil = self.predicted[:1, :, :1]
        return (_LAYERS * by_soil) ** 2 + (_UNEVEN_LEAKS * (self.predicted - by_soil)) ** 2 + _LEAST_LEEWAY**2

    @property
    def _leeway_of_curvature(self) -> Floats:
        """A loose top fills up fast and leaves the series straighter than its loss suggests, but never straight."""
        by_soil = self.predicted[:1, :, :1]
        straighter = _LOOSE_TOP**2 * by_soil * np.minimum(max(self.value, self.se), by_soil)
        return self._leeway + np.where(self.value < self.predicted, straighter, 0)

    @property
    def likelihood(self) -> Floats:
        # No shape steepens, so such series are nearest to straight ones.
        squares = (max(self.value, 0.0) - self.predicted) ** 2 / (self._leeway_of_curvature + self.se**2)
        return (
            np.exp(-0.5 * (squares - squares.min())) / np.sqrt(self._leeway + self.se**2)
            + np.finfo(float).eps
        )

    @property
    def allows(self) -> Floats:
        """As the likelihood, but it only counts against the shapes that predict more."""
        shortfall = np.maximum(self.predicted - max(self.value, 0.0), 0)
        return np.exp(-0.5 * shortfall**2 / (self._leeway + self.se**2)) + np.finfo(float).eps

    @property
    def misfit(self) -> Floats:
        """What each shape leaves unexplained, less the share that is noise."""
        return (
            (self.value - self.predicted)
            * self._leeway_of_curvature
            / (self._leeway_of_curvature + self.se**2)
        )


@dataclass(frozen=True)
class Evidence:
    """Of emissions, or of uptakes. The `kink` is what a cubic adds to the QR flux.

    Diffusion slows the rise soonest, and so makes more of a kink than a leak that curves the series as much.
    A disturbed first vial makes one too. So the lack of a kink speaks against diffusion, but a kink not for it.
    """

    curvature: Trait | None
    kink: Trait | None


def clear_fluxes(closures: Closures, cv: float) -> Flags:
    return np.abs(closures.line) > CLEAR * closures.noise(closures.line_weights, cv)


def measure(closures: Closures, among: Flags, noise: Noise) -> Evidence:
    chosen = np.flatnonzero(among)
    chosen = chosen[np.argsort(closures.line[chosen])][:: -(-len(chosen) // _MOST_CLOSURES) or 1]
    curvature = kink = None
    if len(three := chosen[closures.distinct_times[chosen] > 2]):
        clear = closures.take(three)
        curvature = _trait(clear, clear.bend_weights, noise.of_each(clear))
    if len(four := chosen[closures.distinct_times[chosen] > 3]) >= LEAST_CLEAR:
        # A closure's own scatter would count a true kink as noise.
        clear = closures.take(four)
        kink = _trait(clear, clear.kink_weights, noise.cv)
    return Evidence(curvature, kink)


def _trait(clear: Closures, sample_weights: Floats, cv: Floats | float) -> Trait:
    ratios = clear.total(sample_weights * clear.concs) / clear.line
    noise = clear.noise(sample_weights, cv) / np.abs(clear.line)
    value, scatter = float(np.median(ratios)), USUAL_SCATTER
    for _ in range(4):
        scatter = _scatter(ratios - value, noise, USUAL_SCATTER * abs(value) + _LEAST_SCATTER)
        sd = np.hypot(noise, scatter)
        weights = OUTLYING / np.maximum(np.abs(ratios - value) / sd, OUTLYING) / sd**2
        value = float(np.average(ratios, weights=weights))
    return Trait(
        len(clear), value, float(weights.sum() ** -0.5), scatter, _predicted(clear, sample_weights, weights)
    )


def _scatter(residuals: Floats, noise: Floats, usual: float) -> float:
    """Its posterior mean, with Student's t of 5 degrees of freedom for the residuals."""
    candidates = usual * _SCATTER_FACTORS
    # Such a t has a wider spread than its scale.
    variance = 0.8 * (noise**2 + candidates[:, None] ** 2)
    logs = (-0.5 * np.log(variance) - 3 * np.log1p(residuals**2 / variance / 5)).sum(axis=1)
    logs -= 0.5 * (np.log(_SCATTER_FACTORS) / 0.7) ** 2
    return float(np.sqrt(np.average(candidates**2, weights=np.exp(logs - logs.max()))))


def _predicted(closures: Closures, sample_weights: Floats, weights: Floats) -> Floats:
    weighted = closures.spread(weights / closures.scale) * closures.times
    by_soil = np.array([shapes.diffused(closures, factor) for factor in SOIL_FACTORS]) * weighted
    predicted = []
    for uptake in (0.0, shapes.uptake_rates(closures)):
        by_leak = np.array([shapes.kept(closures, leak + uptake) for leak in LEAKS]).T
        predicted.append((by_soil * sample_weights) @ by_leak / ((by_soil * closures.line_weights) @ by_leak))
    return np.array(predicted)


def likely_shapes(has_soil: bool, evidence: list[Evidence]) -> Shapes:
    """Equally likely ones, evenly drawn from the posterior."""
    posterior = np.array([shapes.prior(has_soil)] * 2)
    for each in evidence:
        posterior *= each.curvature.likelihood if each.curvature else 1
        posterior *= each.kink.allows if each.kink else 1
    shares = (np.arange(_LIKELY_SHAPES) + 0.5) / _LIKELY_SHAPES
    # The sink varies fastest, so that where it makes no difference, it does not thin the draws.
    posterior = np.moveaxis(posterior, 0, -1)
    drawn = np.searchsorted(np.cumsum(posterior) / posterior.sum(), shares)
    soil, leak, sink = np.unravel_index(drawn, posterior.shape)
    misfit = [
        found.curvature.misfit[sink, soil, leak] if found.curvature else np.zeros(len(drawn))
        for found in evidence
    ]
    return Shapes(SOIL_FACTORS[soil], LEAKS[leak], sink.astype(float), np.array(misfit))
