"""The shapes that a season's series can have, and how likely each is before the vials are seen."""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.core.diffusion import relative_rise
from chamberflux_xl.core.recommendation.closures import Closures

# Stands in where there are no soil data: a moist loam. Few soils reach the second. In cm² h⁻¹.
TYPICAL_E1, LOOSEST_E1 = 15.0, 120.0

# Multiples of the soil's √E1. At 0 the series are straight.
SOIL_FACTORS = np.append(0.0, np.exp(0.15 * np.arange(-16, 15)))
# The share of the chamber's excess gas that a leak takes in one usual period.
LEAKS = np.append(0.0, np.geomspace(0.03, 5, 32))


@dataclass(frozen=True)
class Shapes:
    """A value a shape.

    `soil_factor` multiplies √E1, and `leak` is a rate per period. With a `sink` of 1, uptake slows as the gas runs out.
    `misfit` is the curvature that the series have beyond the shape's: a row for emission, and one for uptake.
    """

    soil_factor: Floats
    leak: Floats
    sink: Floats
    misfit: Floats


def rise(closures: Closures, soil_factor: Floats | float, rate: Floats | float) -> Floats:
    """At each sample, Livingston's rise for a slope of 1 at closure, slowed by a first-order loss at that `rate`."""
    return closures.times * diffused(closures, soil_factor) * kept(closures, rate)


def factor_and_curvature(
    closures: Closures, soil_factor: Floats | float, rate: Floats | float
) -> tuple[Floats, Floats]:
    """Of that rise: the true flux over the LR flux, and its curvature."""
    concs = rise(closures, soil_factor, rate)
    line = closures.total(closures.line_weights * concs)
    return closures.scale / line, closures.total(closures.bend_weights * concs) / line


def diffused(closures: Closures, soil_factor: Floats | float) -> Floats:
    return relative_rise(closures.spread(soil_factor * closures.diffusion) * np.sqrt(closures.times))


def kept(closures: Closures, rate: Floats | float) -> Floats:
    return exprel(-closures.spread(rate + np.zeros(len(closures))) * closures.times)


def uptake_rates(closures: Closures) -> Floats:
    """The rate of a sink that takes up gas in proportion to what is left. It is 0 for an emission."""
    return np.maximum(-closures.line / closures.scale, 0) / (closures.total(closures.concs) / closures.sizes)


def prior(has_soil: bool) -> Floats:
    """A row for each of `SOIL_FACTORS`, and a column for each of `LEAKS`.

    Soil data are mostly about right and chambers mostly tight, but either can be far off.
    """
    if has_soil:
        soil = np.append(0.1, 0.6 * _lognormal(SOIL_FACTORS, 1, 0.2) + 0.3 * _lognormal(SOIL_FACTORS, 1, 0.7))
    else:
        soil = np.append(0.15, 0.85 * _lognormal(SOIL_FACTORS, 1, 0.6))
    return np.outer(soil, np.append(0.65, 0.35 * _lognormal(LEAKS, 0.2, 1.0)))


def _lognormal(grid: Floats, median: float, sigma: float) -> Floats:
    """For the values of the grid after its 0."""
    density = np.exp(-0.5 * (np.log(grid[1:] / median) / sigma) ** 2)
    return density / density.sum()
