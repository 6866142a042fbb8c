"""How an error in one soil input moves the corrected flux."""

import math
from dataclasses import dataclass, replace

from chamberflux_xl.core.bias import corrected_flux, e2
from chamberflux_xl.core.checks import InputError
from chamberflux_xl.core.error_analysis.scenario import Scenario, Soil

SCHEMES = ("LR", "QR", "HMR")


@dataclass(frozen=True)
class SoilEffect:
    """The change in percent for each of `SCHEMES`; NaN where the erroneous soil cannot exist."""

    name: str
    error: float
    changes: tuple[float, ...]


def soil_effects(scenario: Scenario) -> list[SoilEffect]:
    soil = scenario.soil
    steps = {
        "bulk_density": soil.bulk_density / 10,
        "water_content": soil.water_content / 10,
        "clay": 0.1,
        "temp_c": 5.0,
        "particle_density": 0.1,
    } | ({"ph": 0.5} if soil.gas == "CO2" else {})
    if soil.campbell_b is not None:
        # The clay then plays no part.
        steps = {name: step for name, step in steps.items() if name != "clay"} | {"campbell_b": 1.0}

    def factor(measured: Soil, scheme: str) -> float:
        try:
            return float(corrected_flux(1.0, e2(scenario.height_cm, scenario.period_h, measured.e1), scheme))
        except InputError:
            return math.nan

    effects = []
    for name, step in steps.items():
        for error in (-step, step):
            wrong = replace(soil, **{name: getattr(soil, name) + error})
            effects.append(
                SoilEffect(
                    name, error, tuple(100 * (factor(wrong, s) / factor(soil, s) - 1) for s in SCHEMES)
                )
            )
    return effects
