"""The injections of standards in one run, for one gas."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chamberflux_xl.core.checks import Counts, Flags, Floats

# Two tanks within this factor say nothing about the slope between them, and count as one level.
_SAME_LEVEL = 1.1
# A blank or two between standards does not end their set.
_LARGEST_STEP_IN_SET = 3


@dataclass(frozen=True)
class Standards:
    """A value an injection, in the order of the run. `ppm` is the certified value.

    `positions` are their numbers among all injections, if those are known.
    """

    areas: Floats
    ppm: Floats
    names: np.ndarray
    positions: Floats | None = None

    def __len__(self) -> int:
        return len(self.areas)

    def only(self, kept: Flags) -> "Standards":
        positions = None if self.positions is None else self.positions[kept]
        return Standards(self.areas[kept], self.ppm[kept], self.names[kept], positions)

    @cached_property
    def positive(self) -> "Standards":
        """Those with a peak and a value above 0, which so have logarithms."""
        return self.only((self.areas > 0) & (self.ppm > 0))

    @cached_property
    def tanks(self) -> Counts:
        """The same number for the same certified value, from the lowest up."""
        return np.unique(self.ppm, return_inverse=True)[1]

    @cached_property
    def levels(self) -> Counts:
        """As `tanks`, but those that are nearly alike share a number."""
        firsts: list[float] = []
        for ppm in np.unique(self.ppm).tolist():
            if not firsts or ppm > _SAME_LEVEL * firsts[-1]:
                firsts.append(ppm)
        return np.searchsorted(firsts, self.ppm, side="right") - 1

    @property
    def level_count(self) -> int:
        return int(self.levels.max(initial=-1)) + 1

    def by_level(self, values: Floats) -> Floats:
        """The mean of each."""
        return np.bincount(self.levels, values) / np.bincount(self.levels)

    def of_tank(self, values: Floats) -> Floats:
        """For each injection, the mean of its tank."""
        return (np.bincount(self.tanks, values) / np.bincount(self.tanks))[self.tanks]

    @cached_property
    def area_shares(self) -> Floats:
        """How far each area is from the mean of its tank. NaN for a tank without peaks."""
        means = self.of_tank(self.areas)
        return self.areas / np.where(means > 0, means, np.nan) - 1

    def level_name(self, level: int) -> str:
        return self.name_of(self.levels == level)

    def name_of(self, injections: Flags) -> str:
        return "/".join(dict.fromkeys(self.names[injections]))

    @cached_property
    def scale(self) -> Floats:
        """What an error is a share of. A blank has no size of its own, and takes the lowest standard's."""
        return np.maximum(self.ppm, self.ppm[self.ppm > 0].min(initial=np.inf))

    @cached_property
    def sets(self) -> Counts:
        """Standards that were injected together. Without positions, a set ends where a tank comes back."""
        if self.positions is not None:
            return np.cumsum(np.diff(self.positions, prepend=self.positions[:1]) > _LARGEST_STEP_IN_SET)
        sets, seen, tanks = np.zeros(len(self), np.intp), set[int](), self.tanks.tolist()
        for at, tank in enumerate(tanks):
            if tank in seen and tank != tanks[at - 1]:
                sets[at:] += 1
                seen.clear()
            seen.add(tank)
        return sets

    @property
    def set_count(self) -> int:
        return int(self.sets.max(initial=-1)) + 1

    @property
    def order(self) -> Floats:
        return np.arange(1.0, len(self) + 1) if self.positions is None else self.positions

    @property
    def set_centres(self) -> Floats:
        return np.bincount(self.sets, self.order) / np.bincount(self.sets)
