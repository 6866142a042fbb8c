"""How the detector's sensitivity changes through a run, from the areas of its repeated standards."""

from dataclasses import dataclass

import numpy as np

from chamberflux_xl.core.calibration.curves import FINEST_SCATTER, is_clearly_better
from chamberflux_xl.core.calibration.standards import Standards
from chamberflux_xl.core.checks import Counts, Floats

# Two shapes of drift are tried, so each gets half of the usual 5 %.
_ALPHA = 0.025


@dataclass(frozen=True)
class Drift:
    """The sensitivity is `factors` at `positions`, is interpolated between them, and held beyond."""

    positions: Floats
    factors: Floats
    exceeds_scatter: bool

    def factor(self, positions: Floats) -> Floats:
        return np.interp(positions, self.positions, self.factors)

    @property
    def size(self) -> float:
        """From the lowest sensitivity to the highest, as a share. Negative if the highest comes first."""
        earlier, later = sorted((self.factors.argmin(), self.factors.argmax()))
        return float(self.factors[later] / self.factors[earlier] - 1)


@dataclass(frozen=True)
class _Model:
    effects: Floats
    squares: float
    parameters: int


def find_drift(standards: Standards) -> Drift | None:
    """A steady trend, or a factor for each set where that fits clearly better. None without repeats in two sets."""
    used = standards.positive
    if used.set_count < 2:
        return None
    order = used.order
    steady = _fitted(used, np.empty((len(used), 0)))
    trend = _fitted(used, (order - order.mean())[:, None])
    by_set = _fitted(used, _indicators(used.sets)[:, 1:])
    if by_set.parameters == steady.parameters:
        return None

    def beats(richer: _Model, simple: _Model) -> bool:
        added, degrees = richer.parameters - simple.parameters, len(used) - richer.parameters
        return is_clearly_better(simple.squares, richer.squares, added, degrees, _ALPHA)

    has_trend = beats(trend, steady)
    links_all_sets = by_set.parameters == steady.parameters + used.set_count - 1
    if links_all_sets and beats(by_set, trend if has_trend else steady):
        logs = np.append(0, by_set.effects)
        return Drift(used.set_centres, np.exp(logs - logs.mean()), True)
    ends = order[[0, -1]]
    return Drift(ends, np.exp(trend.effects[0] * (ends - order.mean())), has_trend)


def _fitted(standards: Standards, terms: Floats) -> _Model:
    """ln(area) = a constant for each tank + the terms."""
    design, logs = np.hstack([terms, _indicators(standards.tanks)]), np.log(standards.areas)
    solution, _, rank, _ = np.linalg.lstsq(design, logs, rcond=None)
    squares = np.sum((logs - design @ solution) ** 2) + len(logs) * FINEST_SCATTER**2
    return _Model(solution[: terms.shape[1]], float(squares), int(rank))


def _indicators(groups: Counts) -> Floats:
    return (groups[:, None] == np.arange(groups.max() + 1)).astype(float)
