"""The season's own error analysis: its plots again and again, with known fluxes and new noise."""

from dataclasses import dataclass, replace

import numpy as np

from chamberflux_xl.core.checks import Counts, Floats, floats
from chamberflux_xl.core.recommendation import shapes
from chamberflux_xl.core.recommendation.closures import Closures
from chamberflux_xl.core.recommendation.methods import POOLED, Fits, Method
from chamberflux_xl.core.recommendation.pooling import Pool
from chamberflux_xl.core.recommendation.precision import Noise
from chamberflux_xl.core.recommendation.shapes import Shapes
from chamberflux_xl.core.soil import SOIL_ERROR

_SEED = 2020
_SAMPLES = 12_000
# Of simulated totals. Each is drawn twice, with opposite noise, so that chance adds nothing to a bias.
_PAIRS_RANGE = (16, 256)
_MOST_CLOSURES_A_TOTAL = 60
# Of the variance between closures' shapes, the share that belongs to their plot, as a leaky collar does.
OF_THE_PLOT = 0.4
PLOTS_IN_A_MEAN = 4
_LEAST_SHARE = 1e-3


@dataclass(frozen=True)
class Sums:
    """The total that each closure goes into, counted from 0, and its weight there."""

    group: Counts
    weight: Floats


@dataclass(frozen=True)
class Error:
    """Of totals, in % of their size. A positive bias is too much emission, or too much uptake."""

    bias: float
    rmse: float

    @property
    def of_mean(self) -> float:
        """The RMSE of a treatment's mean. Scatter averages out over its plots, and bias does not."""
        return (self.bias**2 + (self.rmse**2 - self.bias**2) / PLOTS_IN_A_MEAN) ** 0.5


def expected_errors(
    fits: Fits, noise: Noise, pool: Pool, likely: Shapes, true: Floats, sums: Sums, methods: list[Method]
) -> dict[Method, Error]:
    chosen, trial = _trials(fits.closures, true, sums)
    # The second half repeats the first.
    twice = np.tile(chosen, 2)
    closures, pool, true = fits.closures.take(twice), pool.take(twice), true[twice]
    trials = Sums(np.append(trial, trial + trial[-1] + 1), sums.weight[twice])
    concs = _measured(closures, pool, likely, true, trials.group, noise.with_bad_vials(closures))
    rivals = Fits(replace(closures, concs=concs), fits.rules, fits.cv)
    sd = closures.noise(closures.line_weights, noise.cv)
    fluxes = {
        m: pool.guess(rivals.closures, noise).flux if m.scheme == POOLED else rivals.flux(m)
        for m in dict.fromkeys(methods)
    }
    return {method: error_of_totals(flux, true, sd, trials) for method, flux in fluxes.items()}


def error_of_totals(flux: Floats, true: Floats, sd: Floats, sums: Sums) -> Error:
    """A total near 0 is judged against its fluxes, and those against their noise, `sd`."""

    def totals(values: Floats) -> Floats:
        return floats(np.bincount(sums.group, sums.weight * values))

    percent = (
        100
        * np.where(totals(true) < 0, -1, 1)
        * totals(flux - true)
        / totals(np.maximum(np.abs(true), sd / 2))
    )
    return Error(float(percent.mean()), float(np.sqrt(np.mean(percent**2))))


def _trials(closures: Closures, true: Floats, sums: Sums) -> tuple[Counts, Counts]:
    """The closures to simulate, and the trial of each. Both go by size, so the order of the rows does not matter."""
    order = np.lexsort((true, sums.group))
    members = np.split(order, np.cumsum(np.bincount(sums.group))[:-1])
    by_size = np.argsort(np.bincount(sums.group, sums.weight * true), kind="stable")
    samples = min(len(closures) / len(members), _MOST_CLOSURES_A_TOTAL) * closures.sizes.mean()
    pairs = int(np.clip(_SAMPLES / 2 / samples, *_PAIRS_RANGE))
    drawn = [members[by_size[at]] for at in (np.arange(pairs) * 2 + 1) * len(members) // (2 * pairs)]
    drawn = [own[:: -(-len(own) // _MOST_CLOSURES_A_TOTAL)] for own in drawn]
    return np.concatenate(drawn), np.repeat(np.arange(pairs), list(map(len, drawn)))


def _measured(
    closures: Closures, pool: Pool, likely: Shapes, true: Floats, trial: Counts, cv: Floats
) -> Floats:
    rng, pairs = np.random.default_rng(_SEED), (trial[-1] + 1) // 2

    def opposed(count: int) -> Floats:
        draws = rng.standard_normal(count // 2)
        return np.append(draws, -draws)

    def between_closures() -> Floats:
        return OF_THE_PLOT**0.5 * opposed(2 * pairs)[trial] + (1 - OF_THE_PLOT) ** 0.5 * opposed(
            len(closures)
        )

    shape = rng.permutation((np.arange(pairs) * 2 + 1) * len(likely.leak) // (2 * pairs))[trial % pairs]
    # The soil's error explains as much of the scatter in curvature as it can, and a loss of either sign the rest.
    _, curvature = shapes.factor_and_curvature(closures, likely.soil_factor[shape], 0.0)
    soil_error = np.minimum(SOIL_ERROR, pool.scatter / np.maximum(curvature, 1e-9))
    rest = np.sqrt(np.maximum(pool.scatter**2 - (soil_error * curvature) ** 2, 0))
    soil_factor = likely.soil_factor[shape] * np.exp(soil_error * between_closures())
    rate = likely.leak[shape] + likely.sink[shape] * shapes.uptake_rates(closures)
    # A loss at the rate k takes about k·DP/2 off the LR flux.
    rate = rate + 2 * pool.gain * rest / pool.factor / closures.periods * between_closures()
    kept = (1 - pool.gain * pool.of_plot / pool.factor) * np.exp(
        pool.misfit_sd / pool.factor * opposed(2 * pairs)[trial]
    )
    change = closures.spread(kept * true / closures.scale) * shapes.rise(closures, soil_factor, rate)
    # So the simulated series curve as much as the real ones do, even where no shape explains it.
    bend = (likely.misfit[closures.sides, shape] + pool.of_plot) * closures.total(
        closures.line_weights * change
    )
    squares = closures.total(closures.bend_weights**2)
    change += closures.bend_weights * closures.spread(bend / np.where(squares > 0, squares, np.inf))
    first = closures.spread(closures.concs[closures.starts])
    concs = first + change - closures.spread(change[closures.starts])
    return np.maximum(concs * (1 + closures.spread(cv) * opposed(len(concs))), _LEAST_SHARE * first)
