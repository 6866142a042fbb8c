"""Our own method, Pooled: LR, corrected by the curvature that the season's closures share.

It is also the best guess of each true flux, from which the simulation and every interval start.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from chamberflux_xl.core.checks import Counts, Flags, Floats
from chamberflux_xl.core.recommendation import shapes
from chamberflux_xl.core.recommendation.closures import Closures
from chamberflux_xl.core.recommendation.curvature import LEAST_CLEAR, OUTLYING, USUAL_SCATTER, Evidence
from chamberflux_xl.core.recommendation.plots import plot_curvatures
from chamberflux_xl.core.recommendation.precision import Noise
from chamberflux_xl.core.recommendation.shapes import Shapes

# The share of a correction that curvature cannot tell, and which is the same all season.
_UNSEEN = 0.1
# A plot's own curvature may be a leak's or its soil's, so what it costs is unsure by this share.
_UNSURE_GAIN = 0.25
_SLIGHT_LEAK = 0.05


@dataclass(frozen=True)
class Guess:
    """Fluxes with the SDs of three errors: `noise` of the vials, the closure's `own` shape, and the `shared` one.

    The last has the sign of the flux, as it moves emission and uptake in opposite ways.
    """

    flux: Floats
    noise: Floats
    own: Floats
    shared: Floats


@dataclass(frozen=True)
class Pool:
    """What the season expects of each closure.

    LR times `factor` is the true flux. The closure's curvature is `curvature`, give or take `scatter`, and each unit
    more adds `gain` to the factor. Of that curvature, `of_plot` is its plot's own. The factor is unsure by `shape_sd`
    for the shapes that are likely, and by `misfit_sd` for the curvature that none of them explains.
    """

    factor: Floats
    shape_sd: Floats
    misfit_sd: Floats
    curvature: Floats
    of_plot: Floats
    scatter: Floats
    gain: Floats

    def take(self, chosen: Counts) -> "Pool":
        return Pool(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def guess(self, closures: Closures, noise: Noise) -> Guess:
        """A closure's own curvature counts as far as it stands out from its noise."""
        line, cv = closures.line, noise.of_each(closures)
        surplus_weights = closures.bend_weights - closures.spread(self.curvature) * closures.line_weights
        signal, per_cv = np.abs(self.scatter * line), closures.noise(surplus_weights, 1.0)
        sd = np.hypot(signal, cv * per_cv)
        surplus = np.where(closures.distinct_times > 2, closures.bend - self.curvature * line, 0.0)
        heard = np.where(closures.distinct_times > 2, (signal / np.where(sd > 0, sd, 1)) ** 2, 0.0)
        weights = closures.spread(self.factor) * closures.line_weights
        weights += closures.spread(heard * self.gain) * surplus_weights
        # Beyond what chance allows, it is a bad vial or a leak. Either may have cost that much flux.
        strange = np.maximum(np.abs(surplus) - OUTLYING * np.hypot(signal, noise.cv * per_cv), 0)
        return Guess(
            self.factor * line + heard * self.gain * np.clip(surplus, -OUTLYING * sd, OUTLYING * sd),
            np.hypot(closures.noise(weights, cv), self.gain * strange),
            self.gain * signal * (1 - heard),
            np.hypot(self.shape_sd, self.misfit_sd) * line,
        )


def pool(closures: Closures, likely: Shapes, evidence: list[Evidence]) -> Pool:
    uptake, sums = shapes.uptake_rates(closures), np.zeros((3, len(closures)))
    drawn = np.transpose([likely.soil_factor, likely.leak, likely.sink])
    kinds, counts = np.unique(drawn, axis=0, return_counts=True)
    for (soil_factor, leak, sink), count in zip(kinds, counts, strict=True):
        factor, curvature = shapes.factor_and_curvature(closures, soil_factor, leak + sink * uptake)
        sums += count * np.array([factor, factor**2, curvature])
    factor, squares, curvature = sums / counts.sum()
    shape_sd = np.sqrt(np.maximum(squares - factor**2, 0) + (_UNSEEN * (factor - 1)) ** 2)
    # The slight leak gives straight series a gain too.
    leak_factor, leak_curvature = shapes.factor_and_curvature(closures, 0.0, _SLIGHT_LEAK)
    added = factor + leak_factor - 2
    gain = added / np.where(closures.distinct_times > 2, curvature + leak_curvature, added)
    scatter = USUAL_SCATTER * (factor - 1) / gain
    for side, each in enumerate(evidence):
        if each.curvature and each.curvature.count >= LEAST_CLEAR:
            scatter[closures.sides == side] = each.curvature.scatter
    # The factor has already heard what all closures show alike.
    misfit = likely.misfit.mean(axis=1)[closures.sides]
    return Pool(
        factor, shape_sd, gain * np.abs(misfit), curvature + misfit, np.zeros(len(closures)), scatter, gain
    )


def with_plots(season: Pool, closures: Closures, plots: Counts, clear: Flags, noise: Noise) -> Pool:
    """Gives each plot the curvature that its own clear fluxes surely have."""
    clear = clear & (closures.distinct_times > 2)
    line = closures.line[clear]
    sd = np.hypot(
        closures.noise(closures.bend_weights, noise.of_each(closures))[clear] / line, season.scatter[clear]
    )
    found = plot_curvatures(
        plots[clear], plots.max() + 1, closures.bend[clear] / line - season.curvature[clear], sd
    )
    # A line never reads too high.
    extra = np.maximum(found.extra[plots], (1 - season.factor) / season.gain)
    return replace(
        season,
        factor=season.factor + season.gain * extra,
        misfit_sd=np.hypot(season.misfit_sd, _UNSURE_GAIN * season.gain * found.extra[plots]),
        curvature=season.curvature + extra,
        of_plot=extra,
        scatter=np.sqrt(np.maximum(season.scatter**2 - found.spread**2, season.scatter**2 / 4)),
    )
