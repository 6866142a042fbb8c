"""How well a method's trials hit the true flux, and whether one method is clearly the best."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from chamberflux_xl.core.error_analysis.trials import Estimates

# Two methods differ clearly when their paired difference in MSE exceeds this many standard errors.
CLEAR_LEAD = 2.0
# A spread below this share of the flux is rounding.
_ROUNDING = 1e-11


@dataclass(frozen=True)
class Performance:
    """Fluxes in the unit of the true flux, shares in percent. `se_…` is a Monte Carlo standard error."""

    true_flux: float
    trials: int
    mean: float
    variance: float
    mae: float
    skew: float
    over: float
    under: float
    fallbacks: float
    se_mse: float

    @classmethod
    def of(cls, estimates: Estimates, true_flux: float, tolerance_pct: float) -> "Performance":
        error = estimates.flux - true_flux
        count, limit, bias = len(error), true_flux * tolerance_pct / 100, float(error.sum()) / len(error)
        spread, squared = error - bias, error * error
        spread_squared = spread * spread
        variance = float(spread_squared.sum()) / count
        varies = math.sqrt(variance) > _ROUNDING * true_flux
        squared -= bias**2 + variance
        return cls(
            true_flux,
            count,
            mean=true_flux + bias,
            variance=variance if varies else 0.0,
            mae=float(np.abs(error).sum()) / count,
            skew=float(spread_squared @ spread) / count / variance**1.5 if varies else math.nan,
            over=100 * int(np.count_nonzero(error > limit)) / count,
            under=100 * int(np.count_nonzero(error < -limit)) / count,
            fallbacks=100 * int(np.count_nonzero(estimates.fell_back)) / count,
            se_mse=math.sqrt(squared @ squared) / count,
        )

    @property
    def bias(self) -> float:
        return self.mean - self.true_flux

    @property
    def relative_error(self) -> float:
        return 100 * self.bias / self.true_flux

    @property
    def sd(self) -> float:
        return math.sqrt(self.variance)

    @property
    def cv(self) -> float:
        return 100 * self.sd / self.mean if self.mean > 0 else math.nan

    @property
    def mse(self) -> float:
        """Eq. 9 of 2020, whose variance divides by n."""
        return self.bias**2 + self.variance

    @property
    def rmse(self) -> float:
        return math.sqrt(self.mse)

    @property
    def within(self) -> float:
        return 100 - self.over - self.under

    @property
    def skewed(self) -> bool:
        return abs(self.skew) > skew_limit(self.trials)

    @property
    def se_mean(self) -> float:
        return self.sd / math.sqrt(self.trials)

    @property
    def se_rmse(self) -> float:
        return self.se_mse / (2 * self.rmse) if self.rmse else 0.0

    @property
    def se_within(self) -> float:
        return math.sqrt(max(self.within * (100 - self.within), 0) / self.trials)


def skew_limit(trials: int) -> float:
    """2κ, from eq. 10 of 2009."""
    n = trials
    return 2 * math.sqrt(6 * n * (n - 1) / ((n - 2) * (n + 1) * (n + 3)))


def leaders(estimates: Mapping[str, Estimates], true_flux: float) -> list[str]:
    """The method of least MSE, then those that it does not clearly beat.

    A method that gives the same flux as an earlier one in every trial is no rival.
    """
    squared = {name: (result.flux - true_flux) ** 2 for name, result in estimates.items()}
    found: list[str] = []
    for name in sorted(squared, key=lambda name: squared[name].mean()):
        if any(np.array_equal(squared[name], squared[other]) for other in found):
            continue
        lead = squared[name] - squared[found[0] if found else name]
        if lead.mean() <= CLEAR_LEAD * lead.std() / math.sqrt(len(lead)):
            found.append(name)
    return found
