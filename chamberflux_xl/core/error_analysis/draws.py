"""The noisy series and soils of the trials. An analysis asks for the same draws a hundred times, so they are kept."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.core.error_analysis.scenario import Scenario, Soil

# Small enough for the processor's cache.
_SAMPLES_PER_CHUNK = 20_000
# Larger draws are seldom repeated, and would fill the memory.
_MOST_SAMPLES_KEPT = 100_000
# Five standard deviations at the largest CV. A lab reports no concentration below 0.
_LEAST_SHARE = 1e-6


def measured_series(scenario: Scenario, share: float = 1.0) -> Iterator[Floats]:
    """Eq. 6 of 2009, a row a trial, in chunks."""
    true = scenario.noise_free(share)
    sd, gain = scenario.precision.sd(true), 1 + scenario.conc_error_pct / 100
    draw = _kept_noise if scenario.trials * len(true) <= _MOST_SAMPLES_KEPT else _noise
    for noise in draw(scenario.seed, scenario.trials, len(true)):
        yield gain * np.maximum(true + sd * noise, _LEAST_SHARE * true)


def _noise(seed: int, trials: int, samples: int) -> Iterator[Floats]:
    rng, step = np.random.default_rng([seed, 0]), _SAMPLES_PER_CHUNK // samples
    for start in range(0, trials, step):
        # Stored by columns, because sums over a trial's few samples are then many times quicker.
        yield np.asfortranarray(rng.standard_normal((min(step, trials - start), samples)))


@lru_cache(maxsize=16)
def _kept_noise(seed: int, trials: int, samples: int) -> tuple[Floats, ...]:
    return tuple(_noise(seed, trials, samples))


def measured_soils(scenario: Scenario) -> Floats:
    """A bulk density and a water content a trial."""
    return _soils(scenario.measured_soil, scenario.soil_cv_pct, scenario.seed, scenario.trials)


def measured_e1(scenario: Scenario) -> Floats:
    """Of those soils."""
    return _kept_e1(scenario.measured_soil, scenario.soil_cv_pct, scenario.seed, scenario.trials)


@lru_cache(maxsize=4)
def _kept_e1(soil: Soil, cv_pct: float, seed: int, trials: int) -> Floats:
    return soil.e1_at(*_soils(soil, cv_pct, seed, trials).T)


def _soils(soil: Soil, cv_pct: float, seed: int, trials: int) -> Floats:
    """An impossible pair is drawn again."""
    rng = np.random.default_rng([seed, 1])
    pairs, wanted = np.empty((trials, 2)), np.arange(trials)
    while len(wanted):
        noise = cv_pct / 100 * rng.standard_normal((len(wanted), 2))
        pairs[wanted] = (soil.bulk_density, soil.water_content) * (1 + noise)
        density, water = pairs[wanted].T
        wanted = wanted[(density <= 0) | (water < 0) | (water >= 1 - density / soil.particle_density)]
    return pairs
