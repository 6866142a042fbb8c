"""How much a season's clear fluxes curve, and which shapes that leaves likely.

Curvature is the QR flux over the LR flux, less 1. One closure says little about it, and a season says much.
"""

from dataclasses import dataclass

import numpy as np

from chamberflux_xl.core.checks import Flags, Floats
from chamberflux_xl.core.recommendation import shapes
from chamberflux_xl.core.recommendation.closures import Closures
from chamberflux_xl.core.recommendation.shapes import LEAKS, SOIL_FACTORS, Shapes

# A clear flux is so many times its standard error.
CLEAR = 3.0
# Beyond so many standard deviations, a closure's curvature counts less: it may have a bad vial.
OUTLYING = 2.5
# Layers in a soil change a series' curvature by about this share, at the same loss of flux. So do uneven leaks.
_LAYERS, _UNEVEN_LEAKS, _LEAST_LEEWAY = 0.3, 0.12, 0.004
# How far closures differ in curvature until they show it: a share of it, and a little more.
USUAL_SCATTER, _LEAST_SCATTER = 0.35, 0.01
_SCATTER_FACTORS = np.exp(np.linspace(-2.4, 2.4, 13))
_LIKELY_SHAPES = 32
_MOST_CLOSURES = 3000
# So many clear fluxes show how far closures differ.
LEAST_CLEAR = 5


@dataclass(frozen=True)
class Curvature:
    """Of `count` clear closures. `scatter` is the SD between closures, beyond their noise.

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
        """The variance by which series can differ in curvature from a shape that loses as much flux."""
        by_soil = self.predicted[:1, :, :1]
        return (_LAYERS * by_soil) ** 2 + (_UNEVEN_LEAKS * (self.predicted - by_soil)) ** 2 + _LEAST_LEEWAY**2

    @property
    def likelihood(self) -> Floats:
        variance = self._leeway + self.se**2
        # No shape steepens, so such series are nearest to straight ones.
        squares = (max(self.value, 0.0) - self.predicted) ** 2 / variance
        return np.exp(-0.5 * (squares - squares.min())) / np.sqrt(variance)

    @property
    def misfit(self) -> Floats:
        """What each shape leaves unexplained, less the share that is noise."""
        return (self.value - self.predicted) * self._leeway / (self._leeway + self.se**2)


def clear_fluxes(closures: Closures, cv: float) -> Flags:
    return np.abs(closures.line) > CLEAR * closures.noise(closures.line_weights, cv)


def measure(closures: Closures, among: Flags, cv: Floats) -> Curvature | None:
    """None if no closure `among` them has three times."""
    chosen = np.flatnonzero(among & (closures.distinct_times > 2))
    if not len(chosen):
        return None
    chosen = chosen[np.argsort(closures.line[chosen])][:: -(-len(chosen) // _MOST_CLOSURES)]
    clear = closures.take(chosen)
    ratios = clear.bend / clear.line
    noise = clear.noise(clear.bend_weights, cv[chosen]) / np.abs(clear.line)
    value, scatter = float(np.median(ratios)), USUAL_SCATTER
    for _ in range(4):
        scatter = _scatter(ratios - value, noise, USUAL_SCATTER * abs(value) + _LEAST_SCATTER)
        sd = np.hypot(noise, scatter)
        weights = OUTLYING / np.maximum(np.abs(ratios - value) / sd, OUTLYING) / sd**2
        value = float(np.average(ratios, weights=weights))
    return Curvature(len(clear), value, float(weights.sum() ** -0.5), scatter, _predicted(clear, weights))


def _scatter(residuals: Floats, noise: Floats, usual: float) -> float:
    """Its posterior mean, with Student's t of 5 degrees of freedom for the residuals."""
    candidates = usual * _SCATTER_FACTORS
    # Such a t has a wider spread than its scale.
    variance = 0.8 * (noise**2 + candidates[:, None] ** 2)
    logs = (-0.5 * np.log(variance) - 3 * np.log1p(residuals**2 / variance / 5)).sum(axis=1)
    logs -= 0.5 * (np.log(_SCATTER_FACTORS) / 0.7) ** 2
    return float(np.sqrt(np.average(candidates**2, weights=np.exp(logs - logs.max()))))


def _predicted(closures: Closures, weights: Floats) -> Floats:
    weighted = closures.spread(weights / closures.scale) * closures.times
    by_soil = np.array([shapes.diffused(closures, factor) for factor in SOIL_FACTORS]) * weighted
    predicted = []
    for uptake in (0.0, shapes.uptake_rates(closures)):
        by_leak = np.array([shapes.kept(closures, leak + uptake) for leak in LEAKS]).T
        predicted.append(
            (by_soil * closures.bend_weights) @ by_leak / ((by_soil * closures.line_weights) @ by_leak)
        )
    return np.array(predicted)


def likely_shapes(has_soil: bool, evidence: list[Curvature | None]) -> Shapes:
    """Equally likely ones, evenly drawn from the posterior. The `evidence` is of emissions, and of uptakes."""
    posterior = np.array([shapes.prior(has_soil)] * 2)
    for curvature in filter(None, evidence):
        posterior = posterior * (curvature.likelihood + np.finfo(float).eps)
    shares = (np.arange(_LIKELY_SHAPES) + 0.5) / _LIKELY_SHAPES
    # The sink varies fastest, so that where it makes no difference, it does not thin the draws.
    posterior = np.moveaxis(posterior, 0, -1)
    drawn = np.searchsorted(np.cumsum(posterior) / posterior.sum(), shares)
    soil, leak, sink = np.unravel_index(drawn, posterior.shape)
    misfit = [found.misfit[sink, soil, leak] if found else np.zeros(len(drawn)) for found in evidence]
    return Shapes(SOIL_FACTORS[soil], LEAKS[leak], sink.astype(float), np.array(misfit))
