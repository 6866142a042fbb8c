"""Means and differences between treatments with their 95 % intervals, as R's `t.test` and `lm` give them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit

from chamberflux_xl.core.checks import Counts, Floats, floats


@dataclass(frozen=True)
class Estimate:
    """Of `n` plots. Without `degrees` of freedom it has no standard error and no interval."""

    n: int
    value: float = np.nan
    se: float = np.nan
    degrees: float = np.nan

    @property
    def half_interval(self) -> float:
        return float(stdtrit(self.degrees, 0.975) * self.se)

    @property
    def lo95(self) -> float:
        return self.value - self.half_interval

    @property
    def hi95(self) -> float:
        return self.value + self.half_interval

    @property
    def p(self) -> float:
        """Two-sided, against 0."""
        return float(2 * stdtr(self.degrees, -abs(self.value) / self.se)) if self.se > 0 else np.nan

    def times(self, factor: float) -> "Estimate":
        return Estimate(self.n, self.value * factor, self.se * abs(factor), self.degrees)


def mean_of(values: ArrayLike) -> Estimate:
    values = floats(values)
    count = len(values)
    if count < 2:
        return Estimate(count, float(values[0]) if count else np.nan)
    return Estimate(count, float(values.mean()), float(values.std(ddof=1)) / count**0.5, count - 1)


def welch(values: ArrayLike, baseline: ArrayLike) -> Estimate:
    """The difference of two means, whose plots may scatter differently."""
    first, second = mean_of(values), mean_of(baseline)
    variance = first.se**2 + second.se**2
    spread = first.se**4 / first.degrees + second.se**4 / second.degrees
    degrees = variance**2 / spread if spread > 0 else first.degrees + second.degrees
    return Estimate(first.n + second.n, first.value - second.value, variance**0.5, degrees)


class BlockModel:
    """value ~ treatment + block, by least squares. Both count from 0.

    With two treatments and a plot of each in a block, its difference is that of the paired t-test.
    """

    def __init__(self, values: Floats, treatments: Counts, blocks: Counts) -> None:
        # Taking out each block's mean leaves one unknown a treatment, however many blocks there are.
        columns = np.column_stack([np.eye(treatments.max() + 1)[treatments], values])
        sizes = np.bincount(blocks)
        sums = np.zeros((len(sizes), columns.shape[1]))
        np.add.at(sums, blocks, columns)
        columns -= sums[blocks] / sizes[blocks, None]
        design, within = columns[:, :-1], columns[:, -1]
        information = design.T @ design
        self._inverse = np.linalg.pinv(information, 1e-10, hermitian=True)
        self._estimable = self._inverse @ information
        self._effects = self._inverse @ design.T @ within
        self._degrees = len(values) - int(np.count_nonzero(sizes)) - round(float(np.trace(self._estimable)))
        squares = float(np.sum((within - design @ self._effects) ** 2))
        self._variance = squares / self._degrees if self._degrees else np.nan
        # A plot that is alone in its block says nothing about any difference.
        self._count = int((sizes[blocks] > 1).sum())

    def difference(self, treatment: int, baseline: int) -> Estimate:
        """It has no value if no chain of blocks links the two."""
        contrast = np.zeros(len(self._effects))
        contrast[[treatment, baseline]] = 1, -1
        if not np.allclose(self._estimable @ contrast, contrast, atol=1e-6):
            return Estimate(0)
        se = float(np.sqrt(self._variance * (contrast @ self._inverse @ contrast)))
        return Estimate(self._count, float(contrast @ self._effects), se, self._degrees or np.nan)
