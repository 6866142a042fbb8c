"""The trials: noisy series and soils, and every method's flux from the same draws."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chamberflux_xl.core.bias import bounded_e2, corrected_flux
from chamberflux_xl.core.checks import Flags, Floats, NotApplicable, floats
from chamberflux_xl.core.error_analysis.draws import measured_e1, measured_series
from chamberflux_xl.core.error_analysis.scenario import Scenario
from chamberflux_xl.core.error_analysis.trial_fluxes import TrialFluxes
from chamberflux_xl.core.schemes.curves import MODEL_NAMES, Model
from chamberflux_xl.core.schemes.hutchinson_mosier import three_even

CBC = "-CBC"
# Corrected by the scheme's own curve even where it fell back to LR. The 2020 paper leaves this open.
OWN_CURVE = ("rQR-CBC (QR curve)", "HMR-CBC (HM curve)")


@dataclass(frozen=True)
class Estimates:
    """One value a trial. `fell_back` marks those that got LR or no flux in place of the scheme's curve."""

    flux: Floats
    fell_back: Flags


def schemes_for(scenario: Scenario) -> list[str]:
    if len(scenario.times_h) == 2:
        return ["LR"]
    with_hm = three_even(floats(scenario.times_h)[:, None])[0]
    return ["LR", "QR", "rQR", "HMR", *["HM"] * bool(with_hm), "Gold"]


def methods_for(scenario: Scenario) -> list[str]:
    schemes = schemes_for(scenario)
    return [*schemes, *(scheme + CBC for scheme in schemes)]


def simulate(scenario: Scenario, methods: Iterable[str], share: float = 1.0) -> dict[str, Estimates]:
    """A method is a scheme, with or without `-CBC`, or one of `OWN_CURVE`."""
    results = {
        name: Estimates(np.empty(scenario.trials), np.empty(scenario.trials, bool)) for name in methods
    }
    schemes = schemes_for(scenario)
    for name in results:
        if name.partition("-")[0] not in schemes:
            need = (
                "three evenly spaced samples"
                if name.startswith("HM-") or name == "HM"
                else "three samples or more"
            )
            raise NotApplicable("scheme", f"{name} needs {need}. Change the samples or the scheme.")
    start = 0
    for concs in measured_series(scenario, share):
        rows = slice(start, start + len(concs))
        chunk, start = _Chunk(scenario, concs, rows), rows.stop
        for name, estimates in results.items():
            estimates.flux[rows], estimates.fell_back[rows] = chunk.estimate(name)
    return results


class _Chunk:
    """Each TFU curve is evaluated once, however many methods use it."""

    def __init__(self, scenario: Scenario, concs: Floats, rows: slice) -> None:
        self._scenario, self._rows, self._fluxes = scenario, rows, TrialFluxes(scenario, concs)
        self._factors: dict[str, Floats] = {}

    def estimate(self, method: str) -> tuple[Floats, Flags]:
        scheme, _, correction = method.partition("-")
        flux, model = self._fluxes.by(scheme)
        fell_back = ((model == Model.LR.value) | (model == Model.NO_FLUX.value)) & (scheme != "LR")
        if method in OWN_CURVE:
            flux = flux * self._factor(scheme)
        elif correction:
            for applied in np.flatnonzero(np.bincount(model)[: Model.NO_FLUX]).tolist():
                flux = np.where(model == applied, flux * self._factor(MODEL_NAMES[applied]), flux)
        return flux, fell_back

    def _factor(self, scheme: str) -> Floats:
        if scheme not in self._factors:
            self._factors[scheme] = corrected_flux(1.0, self._e2, scheme)
        return self._factors[scheme]

    @cached_property
    def _e2(self) -> Floats:
        scenario = self._scenario
        return bounded_e2(scenario.height_cm, scenario.period_h, measured_e1(scenario)[self._rows])
