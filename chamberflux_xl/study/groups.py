"""Rows that belong together, and sums over them."""

from collections.abc import Hashable, Iterable, Iterator

import numpy as np

from chamberflux_xl.core.checks import Counts, Flags, Floats


def codes(values: Iterable[Hashable]) -> Counts:
    """The same number for the same value, counted in order of appearance."""
    values = list(values)
    known = {value: number for number, value in enumerate(dict.fromkeys(values))}
    return np.fromiter(map(known.__getitem__, values), np.intp, len(values))


def combined(first: Counts, second: Counts) -> Counts:
    return np.unique(first * (second.max(initial=0) + 1) + second, return_inverse=True)[1]


def inverted(rows: Counts, size: int) -> Counts:
    """For each of `size` rows, where it stands in `rows`, or −1. There too, −1 is no row."""
    found = np.full(size + 1, -1)
    found[rows] = np.arange(len(rows))
    return found[:-1]


def median(values: Floats) -> float:
    """Of those that are not NaN."""
    present = values[~np.isnan(values)]
    return float(np.median(present)) if len(present) else np.nan


class Groups:
    """`of_row` has each row's group, or −1. Groups count from 0, in the order of their first rows."""

    def __init__(self, keys: Counts, kept: Flags | None = None) -> None:
        rows = np.arange(len(keys)) if kept is None else np.flatnonzero(kept)
        self.of_row = np.full(len(keys), -1)
        _, firsts, sorted_groups = np.unique(keys[rows], return_index=True, return_inverse=True)
        self.of_row[rows] = np.argsort(np.argsort(firsts))[sorted_groups]
        self._order = rows[np.argsort(self.of_row[rows], kind="stable")]
        self.sizes = np.bincount(self.of_row[rows])
        self._starts = np.cumsum(self.sizes) - self.sizes
        self.first_rows = self._order[self._starts]

    def __len__(self) -> int:
        return len(self.sizes)

    def rows(self, group: int) -> Counts:
        return self._order[self._starts[group] : self._starts[group] + self.sizes[group]]

    def lowest(self, values: Floats) -> Floats:
        return np.fmin.reduceat(values[self._order], self._starts)

    def highest(self, values: Floats) -> Floats:
        return np.fmax.reduceat(values[self._order], self._starts)

    def first(self, values: Floats) -> Floats:
        """The first that is not NaN."""
        rows = self.lowest(np.where(np.isnan(values), len(values), np.arange(len(values))))
        return np.append(values, np.nan)[rows.astype(int)]

    def total(self, values: Floats | Flags) -> Floats:
        return np.add.reduceat(np.nan_to_num(values[self._order].astype(float)), self._starts)

    def any(self, marks: Flags) -> Flags:
        return self.total(marks) > 0

    def mean(self, values: Floats) -> Floats:
        """Of those that are not NaN."""
        counts = self.total(~np.isnan(values))
        return self.total(values) / np.where(counts > 0, counts, np.nan)

    def distinct(self, keys: Counts, among: Flags | None = None) -> Counts:
        """How many different keys each group has."""
        rows = self._order if among is None else self._order[among[self._order]]
        firsts = np.unique(combined(self.of_row[rows], keys[rows]), return_index=True)[1]
        return np.bincount(self.of_row[rows[firsts]], minlength=len(self))

    def blocks(self, most_cells: int = 40_000) -> Iterator[tuple[Counts, Counts]]:
        """Groups of one size, and their rows as a rectangle."""
        for size in np.unique(self.sizes):
            alike, step = np.flatnonzero(self.sizes == size), max(1, most_cells // size)
            for start in range(0, len(alike), step):
                members = alike[start : start + step]
                yield members, self._order[self._starts[members, None] + np.arange(size)]
