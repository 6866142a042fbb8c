"""The slopes of some windows of one gas, by our own choice or by a scheme that the user names."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from chamberflux_xl.core.checks import Counts, Flags, Floats
from chamberflux_xl.core.fitting import Fit, fit
from chamberflux_xl.core.schemes.curves import Model
from chamberflux_xl.core.traces.recovery import recovery
from chamberflux_xl.core.traces.slopes import LARGEST_G, Slopes, fit_slopes, growth, time_since_closing
from chamberflux_xl.study.fluxes import NO_FLUX_BEYOND_NOISE, OWN_CHOICE, Settings
from chamberflux_xl.study.samples import GasSeries

# A slope that tracing back changes by less keeps its plain name.
_NOTICEABLE = 1.0005


@dataclass(frozen=True)
class Estimate:
    """A value a closure, in ppm s⁻¹. `shape` is the SD of what the curve may miss, beyond the noise in `se`.

    `growth` is what tracing the curve back to the closing has multiplied the slope by.
    """

    slope: Floats
    se: Floats
    shape: Floats
    growth: Floats
    used: np.ndarray
    reason: np.ndarray

    @property
    def is_traced_back(self) -> Flags:
        return self.growth > _NOTICEABLE

    def unless(self, where: Flags, other: "Estimate") -> "Estimate":
        return Estimate(
            *(np.where(where, getattr(other, f.name), getattr(self, f.name)) for f in fields(self))
        )


class WindowFits:
    """`times` count from each closure's start, and the fits from its first reading."""

    def __init__(
        self, series: GasSeries, settings: Settings, closures: Counts, times: Floats, ppm: Floats
    ) -> None:
        assert series.trace
        self.times, self.ppm, self.first = times - times[:, :1], ppm, times[:, 0]
        precision = np.full(len(closures), settings.precision_ppm or np.nan)
        for record, own in series.trace.by_record(closures) if not settings.precision_ppm else ():
            precision[own] = record.precision_ppm.get(series.gas, np.nan)
        self.slopes: Slopes = fit_slopes(self.times, ppm, precision)
        self._at_closing = series.concs.values[closures]
        self._fits = {"LR": self.slopes.line, "HMR": self.slopes.curve}

    def fit(self, scheme: str) -> Fit:
        if scheme not in self._fits:
            self._fits[scheme] = fit(self.times, self.ppm, 1.0, scheme)
        return self._fits[scheme]

    @cached_property
    def since_closing(self) -> Floats:
        """Of the first reading, by the concentration: neither a watch nor a long tube can mislead that."""
        return time_since_closing(self.slopes.curve, self._at_closing, self.first)

    def by_scheme(self, scheme: str) -> Estimate:
        found, slopes, size = self.fit(scheme), self.slopes, len(self.first)
        is_line = (found.model == Model.LR) | (found.model == Model.Robust)
        reasons = np.array([f"{used}: {OWN_CHOICE} {scheme}" for used in found.used], dtype=object)
        shape = np.where(is_line, slopes.hidden_by_line, 0.0)
        return Estimate(found.flux, slopes.se(found), shape, np.ones(size), found.used, reasons)

    def our_choice(self, disturbed: Flags) -> Estimate:
        """The curve where the readings clearly and plausibly level off, and else the line."""
        slopes, size = self.slopes, len(self.first)
        why_line = np.select(
            [disturbed, slopes.is_too_steep, ~slopes.is_detected],
            [
                "LR: a disturbed series gets no curve",
                f"LR: the curve starts over {LARGEST_G:g} times as steep",
                NO_FLUX_BEYOND_NOISE,
            ],
            "LR: no curvature beyond the noise",
        )
        line = self.by_scheme("LR")
        line = replace(line, reason=why_line.astype(object))
        grown = growth(slopes.curve, self.since_closing)
        why_curve = [
            "HMR: the readings level off"
            + f", and are traced back {seconds:.0f} s to the closing" * (by > _NOTICEABLE)
            for seconds, by in zip(self.since_closing.tolist(), grown.tolist(), strict=True)
        ]
        # A slope is the less sure, the further it is read from the middle of the window.
        se = slopes.se(slopes.curve) * grown * (1 + 2 * self.since_closing / slopes.curve.period)
        flux, used = slopes.curve.flux, np.full(size, "HMR", dtype=object)
        curve = Estimate(
            flux * grown, se, np.abs(flux) * (grown - 1) / 2, grown, used, np.array(why_curve, object)
        )
        return line.unless(slopes.levels_off & ~slopes.is_too_steep & ~disturbed, curve)

    def recovery(self, estimate: Estimate, tau_s: Floats) -> Floats:
        """NaN where τ is not known."""
        found = np.full(len(tau_s), np.nan)
        for used, is_traced in set(zip(estimate.used, estimate.is_traced_back.tolist(), strict=True)):
            own = (
                (estimate.used == used)
                & (estimate.is_traced_back == is_traced)
                & ~np.isnan(tau_s + estimate.slope)
            )
            if own.any():
                found[own] = recovery(self.times[own], self.since_closing[own], tau_s[own], used, is_traced)
        return found
