"""All closures of one gas, whatever their numbers of samples, and the two slopes that describe each."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chamberflux_xl.core.checks import Counts, Flags, Floats


@dataclass(frozen=True)
class Closures:
    """The samples lie end to end, `sizes` of them a closure, in order of time and without gaps.

    Times count in periods of the season's usual closure, which is `time_unit` hours. The other fields have a value
    a closure. `scale` turns a slope into a flux. `diffusion` is 1/√τ, or √E1/H. `mdf` is the run's detection limit
    for it, or NaN.
    """

    sizes: Counts
    times: Floats
    concs: Floats
    scale: Floats
    diffusion: Floats
    mdf: Floats
    time_unit: float

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def starts(self) -> Counts:
        return np.cumsum(self.sizes) - self.sizes

    def total(self, of_samples: Floats) -> Floats:
        return np.add.reduceat(of_samples, self.starts)

    def spread(self, of_closures: Floats) -> Floats:
        """Each closure's value beside each of its samples."""
        return np.repeat(of_closures, self.sizes, axis=0)

    def take(self, chosen: Counts) -> "Closures":
        """Those closures, which may be named more than once."""
        sizes = self.sizes[chosen]
        shifts = self.starts[chosen] - (np.cumsum(sizes) - sizes)
        samples = np.arange(sizes.sum()) + np.repeat(shifts, sizes)
        own = self.scale[chosen], self.diffusion[chosen], self.mdf[chosen]
        return Closures(sizes, self.times[samples], self.concs[samples], *own, self.time_unit)

    def rectangles(self, among: Flags) -> Iterator[tuple[Counts, Counts]]:
        """Closures of one size, and their samples a row each, as the schemes take them."""
        for size in np.unique(self.sizes[among]):
            members = np.flatnonzero(among & (self.sizes == size))
            yield members, self.starts[members, None] + np.arange(size)

    @cached_property
    def periods(self) -> Floats:
        return self.times[self.starts + self.sizes - 1]

    @cached_property
    def distinct_times(self) -> Counts:
        is_new = np.diff(self.times, prepend=np.nan) != 0
        is_new[self.starts] = True
        return np.add.reduceat(is_new.astype(np.intp), self.starts)

    @cached_property
    def line_weights(self) -> Floats:
        """Those that give the LR flux as Σ w·C."""
        return self._slope_weights * self.spread(self.scale)

    @cached_property
    def bend_weights(self) -> Floats:
        """Those that give the QR flux less the LR flux. They are 0 where two times allow no parabola."""
        return -self._curvature_weights * self.spread(self._trend * self.scale)

    @cached_property
    def kink_weights(self) -> Floats:
        """Those that give a cubic's flux less the QR flux. They are 0 without four times."""
        cubes = self._centred(self.times**3)
        straight, curved = (
            self.total(weights * cubes) for weights in (self._slope_weights, self._curvature_weights)
        )
        rest = cubes - self.spread(straight) * self._centred(self.times) - self.spread(curved) * self._bow
        squares = np.where(self.distinct_times > 3, self.total(rest**2), np.inf)
        return rest * self.spread((curved * self._trend - straight) / squares * self.scale)

    @cached_property
    def line(self) -> Floats:
        return self.total(self.line_weights * self._centred(self.concs))

    @cached_property
    def bend(self) -> Floats:
        return self.total(self.bend_weights * self._centred(self.concs))

    @property
    def sides(self) -> Counts:
        """0 for emission, and 1 for uptake."""
        return (self.line < 0).astype(np.intp)

    def noise(self, weights: Floats, cv: Floats | float) -> Floats:
        """The SD of Σ w·C, where each concentration has that CV, as a fraction."""
        return cv * np.sqrt(self.total((weights * self.concs) ** 2))

    @cached_property
    def spare_samples(self) -> Counts:
        """The degrees of freedom that a parabola leaves."""
        return self.sizes - np.minimum(self.distinct_times, 3)

    @cached_property
    def scatter(self) -> Floats:
        """The CV² that each closure's residuals about its parabola point to. NaN if it has none."""
        residuals, leverage = self._centred(self.concs), self.spread(1 / self.sizes)
        for shape, weights in (
            (self._centred(self.times), self._slope_weights),
            (self._bow, self._curvature_weights),
        ):
            residuals = residuals - shape * self.spread(self.total(weights * residuals))
            leverage = leverage + shape * weights
        expected = self.total((1 - leverage) * self.concs**2)
        return self.total(residuals**2) / np.where(self.spare_samples > 0, expected, np.nan)

    def _centred(self, values: Floats) -> Floats:
        return values - self.spread(self.total(values) / self.sizes)

    @cached_property
    def _slope_weights(self) -> Floats:
        times = self._centred(self.times)
        return times / self.spread(self.total(times**2))

    @cached_property
    def _trend(self) -> Floats:
        return self.total(self._slope_weights * self.times**2)

    @cached_property
    def _bow(self) -> Floats:
        """What is left of t² once its straight part is taken out."""
        return self._centred(self.times**2) - self.spread(self._trend) * self._centred(self.times)

    @cached_property
    def _curvature_weights(self) -> Floats:
        return self._bow / self.spread(np.where(self.distinct_times > 2, self.total(self._bow**2), np.inf))
