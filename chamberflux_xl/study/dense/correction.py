"""The correction for chamber bias of fluxes from an analyser's readings."""

from dataclasses import dataclass

import numpy as np

from chamberflux_xl.core.checks import Counts, Flags, Floats
from chamberflux_xl.core.soil import SOIL_ERROR
from chamberflux_xl.core.timing import HOUR_S
from chamberflux_xl.study.correction import BORROWED_SOIL, inspect_soils, with_borrowed_soils
from chamberflux_xl.study.dense.estimates import Estimate, WindowFits
from chamberflux_xl.study.fluxes import GasFluxes
from chamberflux_xl.study.samples import Samples, Soils


@dataclass(frozen=True)
class Correction:
    """`e1` has a value a closure, which is that of other closures where `borrowed`."""

    result: GasFluxes
    soils: Soils
    e1: Floats
    borrowed: Flags

    @classmethod
    def of(cls, samples: Samples, result: GasFluxes) -> "Correction | None":
        e1, borrowed = with_borrowed_soils(samples, result.e1, np.arange(len(samples.closures)))
        return None if e1 is None or not samples.soils else cls(result, samples.soils, e1, borrowed)

    def apply(
        self, closures: Counts, fits: WindowFits, plain: Estimate, best: Estimate, half: Floats
    ) -> Floats:
        """Fills the columns of the corrected flux. Returns what the recommended one is to be divided by."""
        result, soils, slopes = self.result, self.soils, fits.slopes
        tau_h = (100 * result.heights_m[closures]) ** 2 / np.maximum(self.e1[closures], 1e-9)
        # The theory is of a gas that the soil gives off.
        is_uptake = slopes.is_detected & (slopes.line.flux < 0)
        of_plain = np.where(is_uptake, 1.0, fits.recovery(plain, HOUR_S * tau_h))
        of_best = of_plain if best is plain else np.where(is_uptake, 1.0, fits.recovery(best, HOUR_S * tau_h))
        own = np.where(self.borrowed[closures], np.nan, of_plain)
        flux = result.columns["flux"][closures]
        half = np.hypot(half / own, 2 * SOIL_ERROR * (flux / own - flux))
        period_h = (fits.since_closing + slopes.line.period) / HOUR_S
        found = {
            "corrected_flux": flux / own,
            "corrected_lo95": flux / own - half,
            "corrected_hi95": flux / own + half,
        }
        found |= {"TFU": 100 * (1 - own), "E2": np.where(np.isnan(own), np.nan, np.log(tau_h / period_h))}
        for name, values in found.items():
            result.columns[name][closures] = values
        asked = result.settings.method
        is_wanted = np.array(
            [not asked or asked.corrected or bool(c and c.corrected) for c in result.choices[closures]]
        )
        result.findings.warn(closures[self.borrowed[closures] & is_wanted & ~is_uptake], BORROWED_SOIL)
        inspect_soils(result.findings, soils, closures, is_wanted & ~is_uptake)
        return np.where(is_wanted, of_best, 1.0)
