"""The 95 % interval of a recommended flux, and of a total of such fluxes."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from chamberflux_xl.core.checks import Counts, Floats
from chamberflux_xl.core.contrasts import Estimate
from chamberflux_xl.core.recommendation.simulation import OF_THE_PLOT


@dataclass(frozen=True)
class Errors:
    """A value a closure. The first three are a `Guess`'s SDs.

    `offset` is how far the flux is from that guess, so a biased method gets a wider interval.
    `degrees` are those of the vials' CV.
    """

    noise: Floats
    own: Floats
    shared: Floats
    offset: Floats
    degrees: float

    @property
    def half_intervals(self) -> Floats:
        variance = self.noise**2 + self.own**2 + self.shared**2 + self.offset**2
        return stdtrit(self.degrees, 0.975) * np.sqrt(variance)

    def around(self, total: Estimate, closures: Counts, weights: Floats) -> Estimate:
        """For one plot. Noise averages out over its closures, and what they share does not."""
        noise, own, shared, offset = (
            weights * part[closures] for part in (self.noise, self.own, self.shared, self.offset)
        )
        variance = noise @ noise + (1 - OF_THE_PLOT) * own @ own + OF_THE_PLOT * own.sum() ** 2
        variance += shared.sum() ** 2 + offset.sum() ** 2
        return Estimate(total.n, total.value, float(np.sqrt(variance)), self.degrees)
