"""Least squares for C = a + b·x(t; bend), shared by HMR, Exp and NDFE.

For a given bend the fit is a straight line in x, so only the bend is searched for: a grid finds
the valley of the least error, then the root of the error's gradient its floor. No starting value
is needed, and a whole batch is solved at once.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from chamberflux_xl.core.checks import Counts, Flags, Floats
from chamberflux_xl.core.schemes.batch import centred, columns, dot
from chamberflux_xl.core.schemes.curves import residual_variance

_MOST_STEPS = 60
_SETTLED = 1e-9


class Shape(Protocol):
    def rise(self, t: Floats, bend: Floats) -> Floats:
        """x(t; bend), which leaves 0 with slope 1."""

    def sensitivity(self, t: Floats, bend: Floats, rise: Floats) -> Floats:
        """∂x/∂bend."""


# Takes a, b and the bend of the series with those numbers, and says whether each curve is allowed.
Admissible = Callable[[Floats, Floats, Floats, Counts], Flags]


@dataclass(frozen=True)
class Optimum:
    """Where the error is least. At an end of the allowed bends, there is no true optimum."""

    bend: Floats
    at_lowest: Flags
    at_highest: Flags
    at_grid_top: Flags
    none_admissible: Flags


def bend_grid(low: Floats | float, high: Floats, points: int) -> Floats:
    """Bends spaced evenly near 0 and by ratio far from it, a column for each of `high`."""
    first, last = np.arcsinh(low), np.arcsinh(high)
    return np.sinh(first + (last - first) * (np.arange(points) / (points - 1))[:, None])


def search(shape: Shape, t: Floats, c: Floats, grid: Floats, admissible: Admissible | None = None) -> Optimum:
    mean_c = c.sum(axis=0) / len(c)
    c = c - mean_c
    survey = _Survey(shape, t, c, grid)
    best, none_admissible = survey.best(mean_c, admissible)
    bend, gradient = survey.bend_and_gradient(best)
    rising = gradient < 0
    neighbour, beyond = survey.bend_and_gradient(np.clip(best + 2 * rising - 1, 0, len(grid) - 1))
    inside = ((beyond < 0) != rising) & ~none_admissible
    which = np.flatnonzero(inside)
    if len(which):
        own_t, own_c = columns(t, which), c.take(which, axis=1)
        floor = _root(shape, own_t, own_c, bend[which], gradient[which], neighbour[which], beyond[which])
        bend[which] = floor
        if admissible is not None:
            # The floor of the valley may lie past the last allowed bend.
            a, b, _ = straight_fit(shape.rise(own_t, floor), own_c)
            inside[which] = admissible(a + mean_c[which], b, floor, which)
    at_end = ~inside & ~none_admissible
    at_grid_top = at_end & rising & (best == len(grid) - 1)
    return Optimum(bend, at_end & ~rising, at_end & rising, at_grid_top, none_admissible)


def straight_fit(x: Floats, c: Floats) -> tuple[Floats, Floats, Floats]:
    """a, b and the residuals of C = a + b·x."""
    mean_x, mean_c = x.sum(axis=0) / len(x), c.sum(axis=0) / len(c)
    x, c = x - mean_x, c - mean_c
    b = dot(x, c) / dot(x, x)
    return mean_c - b * mean_x, b, c - b * x


def slope_standard_error(x: Floats, sensitivity: Floats, sse: Floats) -> Floats:
    """The standard error of b from the Jacobian [1, x, b·∂x/∂bend], with n − 3 degrees of freedom."""
    x, sensitivity = centred(x), centred(sensitivity)
    unexplained = x - dot(x, sensitivity) / dot(sensitivity, sensitivity) * sensitivity
    return np.sqrt(residual_variance(sse, len(x) - 3) / dot(unexplained, unexplained))


class _Survey:
    """The curves of a grid of bends, against centred series. Series with the same times share them."""

    def __init__(self, shape: Shape, t: Floats, centred_c: Floats, grid: Floats) -> None:
        self._shape, self._t, self._c, self._grid = shape, t, centred_c, grid
        # By sample, bend and series.
        self._x = shape.rise(t[:, None, :], grid)
        self._mean_x = self._x.sum(axis=0) / len(t)
        self._x -= self._mean_x
        self._squares = dot(self._x, self._x)
        self._is_shared, self._series = self._x.shape[2] == 1, np.arange(centred_c.shape[1])

    def best(self, mean_c: Floats, admissible: Admissible | None) -> tuple[Counts, Flags]:
        """For each series, the admissible bend that explains most, and whether there is none."""
        if self._is_shared:
            # A row for each series, along which the largest is found quickest.
            strength = self._c.T @ (self._x / np.sqrt(self._squares))[:, :, 0]
        else:
            strength = (dot(self._x, self._c[:, None]) / np.sqrt(self._squares)).T
        best, none_admissible = np.abs(strength).argmax(axis=1), np.zeros(len(strength), bool)
        if admissible is None:
            return best, none_admissible
        squares, mean_x, bend = (
            self._at(values, best) for values in (self._squares, self._mean_x, self._grid)
        )
        b = strength[self._series, best] / np.sqrt(squares)
        # Only those whose best is not allowed need every bend tested.
        refused = np.flatnonzero(~admissible(mean_c - b * mean_x, b, bend, self._series))
        if len(refused):
            squares, mean_x, bend = (columns(v, refused) for v in (self._squares, self._mean_x, self._grid))
            own = strength[refused].T
            b = own / np.sqrt(squares)
            allowed = admissible(mean_c[refused] - b * mean_x, b, bend, refused)
            best[refused] = np.where(allowed, np.abs(own), -1.0).argmax(axis=0)
            none_admissible[refused] = ~allowed.any(axis=0)
        return best, none_admissible

    def bend_and_gradient(self, index: Counts) -> tuple[Floats, Floats]:
        """At one of the grid's bends for each series."""
        bend = self._at(self._grid, index)
        if not self._is_shared or len(index) < len(self._grid):
            return bend, _gradient(self._shape, self._t, self._c, bend)
        t, grid = self._t[:, None, :], self._grid
        sensitivity = self._shape.sensitivity(t, grid, self._shape.rise(t, grid))
        x, sensitivity = (curves[:, :, 0].take(index, axis=1) for curves in (self._x, sensitivity))
        return bend, _gradient_of(x, sensitivity, self._c)

    def _at(self, values: Floats, index: Counts) -> Floats:
        return values[:, 0].take(index) if values.shape[1] == 1 else values[index, self._series]


def _gradient(shape: Shape, t: Floats, centred_c: Floats, bend: Floats) -> Floats:
    """Half the derivative of the sum of squared residuals by the bend."""
    rise = shape.rise(t, bend)
    return _gradient_of(centred(rise), shape.sensitivity(t, bend, rise), centred_c)


def _gradient_of(centred_x: Floats, sensitivity: Floats, centred_c: Floats) -> Floats:
    b = dot(centred_x, centred_c) / dot(centred_x, centred_x)
    return b * dot(b * centred_x - centred_c, sensitivity)


def _root(
    shape: Shape, t: Floats, c: Floats, new: Floats, at_new: Floats, old: Floats, at_old: Floats
) -> Floats:
    """The gradient's root between two bends, by Anderson and Björck's false position.

    Each series stops on its own, so its answer does not depend on the others in the batch.
    """
    roots, unsettled = new.copy(), np.arange(len(new))
    for _ in range(_MOST_STEPS):
        step = at_new * (new - old) / (at_new - at_old)
        guess = new - step
        roots[unsettled] = guess
        moving = np.abs(step) > _SETTLED * (1 + np.abs(guess))
        if not moving.all():
            if not moving.any():
                break
            kept = np.flatnonzero(moving)
            t, c, unsettled = columns(t, kept), c.take(kept, axis=1), unsettled[kept]
            guess, new, at_new, old, at_old = (v[kept] for v in (guess, new, at_new, old, at_old))
        at_guess = _gradient(shape, t, c, guess)
        shrink = 1 - at_guess / at_new
        crossed = shrink > 1
        old = np.where(crossed, new, old)
        at_old = np.where(crossed, at_new, at_old * np.where(shrink > 0, shrink, 0.5))
        new, at_new = guess, at_guess
    return roots
