"""Series in the form that the schemes fit: complete, sorted and free of units."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chamberflux_xl.core.checks import Counts, Flags, Floats

# Batches of this many samples stay in the processor's cache, and bound the memory of a long run.
_SAMPLES_PER_BATCH = 16_000

# Of the first time, as a share of the last.
LATEST_START = 0.5 + 1e-9


@dataclass(frozen=True)
class Batch:
    """Series of equal length, one a column, so that sums over samples run along whole rows.

    Times are divided by the last one (`period`) and concentrations by the largest (`scale`). No
    scheme sees a unit, so no verdict can depend on one. Shared times are a single column.
    """

    t: Floats
    c: Floats
    period: Floats
    scale: Floats

    @classmethod
    def of(cls, times: Floats, concs: Floats) -> "Batch":
        """From sorted series without gaps, one a row. `times` may be one row for all."""
        t, c = np.ascontiguousarray(times.T), np.ascontiguousarray(concs.T)
        period, scale = t[-1], np.abs(c).max(axis=0)
        period, scale = period + (period == 0), scale + (scale == 0)
        return cls(t / period, c / scale, period, scale)

    @property
    def n(self) -> int:
        return len(self.c)

    @property
    def size(self) -> int:
        return self.c.shape[1]

    @cached_property
    def centred_c(self) -> Floats:
        return centred(self.c)

    def distinct_times(self) -> Counts:
        return 1 + (self.t[1:] > self.t[:-1]).sum(axis=0)

    def starts_late(self) -> Flags:
        """Whether the first time is later than the series is long, as with clock times."""
        return self.t[0] > LATEST_START


def columns(values: Floats, which: Counts | Flags) -> Floats:
    """Those series' share of `values`, unless one column stands for all."""
    return values if values.shape[-1] == 1 else values[..., which]


def centred(values: Floats) -> Floats:
    return values - values.sum(axis=0) / len(values)


def dot(a: Floats, b: Floats) -> Floats:
    """The sum of products over each series' samples."""
    return np.einsum("n...,n...->...", a, b)


def batches(times: Floats, concs: Floats) -> Iterator[tuple[Counts, Batch]]:
    """Sort series (one a row), drop NaN pairs and group them by length. Yields row numbers too."""
    step = max(1, _SAMPLES_PER_BATCH // max(concs.shape[1], 1))
    for start in range(0, len(concs), step):
        c = concs[start : start + step]
        t = times if len(times) == 1 else times[start : start + step]
        rows = np.arange(start, start + len(c))
        lost = np.isnan(t) | np.isnan(c)
        if not lost.any() and c.size:
            yield rows, Batch.of(*_in_time_order(t, c))
            continue
        t, c = _in_time_order(np.where(lost, np.nan, t), c)
        counts = (~lost).sum(axis=1)
        for n in np.unique(counts[counts > 0]):
            alike = counts == n
            yield rows[alike], Batch.of(t[alike, :n], c[alike, :n])


def _in_time_order(times: Floats, concs: Floats) -> tuple[Floats, Floats]:
    if (times[:, 1:] >= times[:, :-1]).all():
        return times, concs
    order = np.argsort(times, axis=1, kind="stable")
    return np.take_along_axis(times, order, axis=1), np.take_along_axis(concs, order, axis=1)
