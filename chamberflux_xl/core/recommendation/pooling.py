"""Our own method, Pooled: LR, corrected by the curvature that the season's closures share.

It is also the best guess of each true flux, from which the simulation and every interval start.
"""

from dataclasses import dataclass, fields

import numpy as np

from chamberflux_xl.core.checks import Counts, Floats
from chamberflux_xl.core.recommendation import shapes
from chamberflux_xl.core.recommendation.closures import Closures
from chamberflux_xl.core.recommendation.curvature import LEAST_CLEAR, OUTLYING, USUAL_SCATTER, Curvature
from chamberflux_xl.core.recommendation.shapes import Shapes

# The share of a correction that curvature cannot tell, and which is the same all season.
_UNSEEN = 0.1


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

    LR times `factor` is the true flux, give or take `factor_sd`. The closure's curvature is `curvature`, give or take
    `scatter`, and each unit more adds `gain` to the factor.
    """

    factor: Floats
    factor_sd: Floats
    curvature: Floats
    scatter: Floats
    gain: Floats

    def take(self, chosen: Counts) -> "Pool":
        return Pool(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def guess(self, closures: Closures, cv: Floats | float) -> Guess:
        """A closure's own curvature counts as far as it stands out from its noise."""
        line, bend_weights = closures.line, closures.bend_weights
        surplus_weights = bend_weights - closures.spread(self.curvature) * closures.line_weights
        signal, noise = np.abs(self.scatter * line), closures.noise(surplus_weights, cv)
        sd = np.hypot(signal, noise)
        heard = np.where(closures.distinct_times > 2, (signal / sd) ** 2, 0.0)
        surplus = closures.bend - self.curvature * line
        counted = np.clip(surplus, -OUTLYING * sd, OUTLYING * sd)
        weights = closures.spread(self.factor) * closures.line_weights
        weights += closures.spread(heard * self.gain) * surplus_weights
        return Guess(
            self.factor * line + heard * self.gain * counted,
            # What was not counted may be true all the same.
            np.hypot(closures.noise(weights, cv), heard * (surplus - counted)),
            self.gain * signal * (1 - heard),
            self.factor_sd * line,
        )


def pool(closures: Closures, likely: Shapes, evidence: list[Curvature | None]) -> Pool:
    uptake, sums = shapes.uptake_rates(closures), np.zeros((3, len(closures)))
    kinds, counts = np.unique(
        np.transpose([likely.soil_factor, likely.leak, likely.sink]), axis=0, return_counts=True
    )
    for (soil_factor, leak, sink), count in zip(kinds, counts, strict=True):
        rise = shapes.rise(closures, soil_factor, leak + sink * uptake)
        line = closures.total(closures.line_weights * rise)
        factor = closures.scale / line
        sums += count * np.array([factor, factor**2, closures.total(closures.bend_weights * rise) / line])
    factor, squares, curvature = sums / counts.sum()
    factor_sd = np.sqrt(np.maximum(squares - factor**2, 0) + (_UNSEEN * (factor - 1)) ** 2)
    gain = np.clip((factor - 1) / np.maximum(curvature, 1e-3), 1.0, 2.0)
    scatter = USUAL_SCATTER * np.maximum(curvature, (factor - 1) / 2)
    for side, measured in enumerate(evidence):
        members = closures.sides == side
        # The factor has already heard what all closures show alike.
        curvature[members] += likely.misfit[side].mean()
        if measured and measured.count >= LEAST_CLEAR:
            scatter[members] = measured.scatter
    return Pool(factor, factor_sd, curvature, scatter, gain)
