"""Rectangles of readings with a row a closure, and the sums over them that several checks share."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from chamberflux_xl.core.checks import Counts, Floats

_MEDIAN_DEVIATION = 0.6745


@dataclass(frozen=True)
class Rows:
    """Each row's readings come first, and its last one is repeated to fill it. An empty row is all 0."""

    times: Floats
    ppm: Floats
    counts: Counts

    @classmethod
    def of(cls, times: Floats, ppm: Floats) -> Self:
        is_read = np.isfinite(times) & np.isfinite(ppm)
        if not is_read.shape[1]:
            return cls(np.zeros((len(ppm), 1)), np.zeros((len(ppm), 1)), np.zeros(len(ppm), dtype=int))
        return cls._packed(np.where(is_read, times, 0.0), np.where(is_read, ppm, 0.0), is_read)

    @classmethod
    def _packed(cls, times: Floats, ppm: Floats, is_kept: NDArray[np.bool_]) -> Self:
        counts = is_kept.sum(axis=1)
        if is_kept.all():
            return cls(times, ppm, counts)
        order = np.argsort(~is_kept, axis=1, kind="stable")
        filled = np.minimum(np.arange(counts.max(initial=1)), np.maximum(counts - 1, 0)[:, None])
        at = np.take_along_axis(order, filled, axis=1)
        return cls(np.take_along_axis(times, at, axis=1), np.take_along_axis(ppm, at, axis=1), counts)

    @property
    def places(self) -> Counts:
        return np.arange(self.ppm.shape[1])

    @property
    def is_read(self) -> NDArray[np.bool_]:
        return self.places < self.counts[:, None]

    def chosen(self, is_chosen: NDArray[np.bool_]) -> Self:
        return type(self)(self.times[is_chosen], self.ppm[is_chosen], self.counts[is_chosen])

    def only(self, is_kept: NDArray[np.bool_]) -> Self:
        return self._packed(self.times, self.ppm, is_kept & self.is_read)

    def without_repeats(self) -> Self:
        """A held value is no new reading."""
        is_new = np.diff(self.ppm, axis=1, prepend=np.inf) != 0
        return self if is_new.sum() == self.counts.sum() else self.only(is_new)

    def despiked(self, reach: Literal[1, 2]) -> Floats:
        """Running medians of three or five, which keep steps and steady changes as they are."""
        padded, width = np.pad(self.ppm, ((0, 0), (2, 2)), mode="edge"), self.ppm.shape[1]
        a, b, _, c, d = (padded[:, at : at + width] for at in range(5))
        if reach == 2:
            # The middle two of the four neighbours. This is several times faster than sorting.
            b, c = (
                np.maximum(np.minimum(a, b), np.minimum(c, d)),
                np.minimum(np.maximum(a, b), np.maximum(c, d)),
            )
        return np.clip(self.ppm, np.minimum(b, c), np.maximum(b, c))


@dataclass(frozen=True)
class Parabolas:
    """Least-squares parabolas through the chosen readings of each row."""

    fitted: Floats
    noise: Floats
    # How many neighbouring readings are worth one independent reading.
    memory: Floats

    @classmethod
    def through(cls, rows: Rows, is_used: NDArray[np.bool_]) -> Self:
        count = np.maximum(is_used.sum(axis=1), 1)
        x = rows.times - (np.vecdot(rows.times, is_used) / count)[:, None]
        fitted = np.zeros_like(x)
        shapes: list[Floats] = []
        for shape in (np.ones_like(x), x, x * x):
            for earlier in shapes:
                shape = shape - earlier * np.vecdot(shape * is_used, earlier)[:, None]
            size = np.sqrt(np.vecdot(shape * is_used, shape))
            shape = shape * np.where(size > 1e-6, 1 / np.maximum(size, 1e-6), 0)[:, None]
            fitted += shape * np.vecdot(shape * is_used, rows.ppm)[:, None]
            shapes.append(shape)
        residuals = (rows.ppm - fitted) * is_used
        squares = np.vecdot(residuals, residuals) + (1e-7 * np.abs(rows.ppm).max(axis=1)) ** 2 + 1e-30
        likeness = np.vecdot(residuals[:, 1:], residuals[:, :-1]) / squares
        # A fit takes some of the likeness of neighbours out of its residuals.
        likeness = np.clip(likeness + (3 + 5 * likeness) / count, 0, 0.98)
        memory = np.minimum((1 + likeness) / (1 - likeness), count)
        return cls(fitted, np.sqrt(squares / np.maximum(count - 3 * np.sqrt(memory), 1)), memory)


def at_places(values: Floats, places: Counts) -> Floats:
    return values[np.arange(len(values)), np.clip(places, 0, values.shape[1] - 1)]


def sums_from_each(values: Floats) -> Floats:
    """At each place of a row, the sum from there to its end."""
    return np.cumsum(values[:, ::-1], axis=1)[:, ::-1]


def row_medians(values: Floats, is_used: NDArray[np.bool_]) -> Floats:
    """0 for a row with none."""
    if not values.shape[1]:
        return np.zeros(len(values))
    counts, ordered = is_used.sum(axis=1), np.sort(np.where(is_used, values, np.inf), axis=1)
    return (
        np.where(counts > 0, at_places(ordered, (counts - 1) // 2) + at_places(ordered, counts // 2), 0) / 2
    )


def row_deviations(values: Floats, is_used: NDArray[np.bool_]) -> Floats:
    """Standard deviations about 0 that a few wild values do not change."""
    return row_medians(np.abs(values), is_used) / _MEDIAN_DEVIATION
