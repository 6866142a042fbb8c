"""What totals need of a gas's recommended fluxes, whether they are from vials or from an analyser."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from chamberflux_xl.core.checks import Counts, Floats
from chamberflux_xl.core.recommendation.intervals import Errors
from chamberflux_xl.study.bands import whole_plot
from chamberflux_xl.study.fluxes import GasFluxes
from chamberflux_xl.study.samples import Bands


@dataclass(frozen=True)
class Published(ABC):
    """`members` are the closures with a flux.

    `replaced` counts the fluxes under the threshold that the user wanted replaced or left out.
    """

    result: GasFluxes
    members: Counts
    replaced: int

    @property
    @abstractmethod
    def method_name(self) -> str:
        """For the gas as a whole."""

    @abstractmethod
    def by_method(self) -> dict[str, Floats]:
        """The members' fluxes by each method that is worth comparing."""

    @abstractmethod
    def member_errors(self) -> Errors:
        """Of their recommended fluxes."""

    def for_totals(self, values: Floats, bands: Bands | None) -> Floats:
        """From a value a member to a value a closure, and with `bands` to one for the whole plot."""
        found = np.full(len(self.result.present), np.nan)
        found[self.members] = values
        return (
            whole_plot(bands, found, ~np.isnan(self.result.columns["recommended_flux"])) if bands else found
        )

    def errors(self, bands: Bands | None) -> Errors:
        own = self.member_errors()
        noise, shape, shared, offset = (
            self.for_totals(part, bands) for part in (own.noise, own.own, own.shared, own.offset)
        )
        return Errors(noise, shape, shared, offset, own.degrees)
