"""Inputs that several templates have, with the core's limits."""

from chamberflux_xl.core.bias import LONGEST_PERIOD_H
from chamberflux_xl.core.soil import (
    CAMPBELL_RANGE,
    PARTICLE_DENSITY_G_CM3,
    PARTICLE_DENSITY_RANGE,
    PH_RANGE,
    TRANSPORT,
)
from chamberflux_xl.core.timing import TYPED_AS_CLOCK_BELOW
from chamberflux_xl.core.units import TEMPERATURE_RANGE_C
from chamberflux_xl.sheets.form import Fault, Input
from chamberflux_xl.sheets.page import Live
from chamberflux_xl.sheets.templates.equations import POROSITY, VOLUMETRIC_WATER


def typed_as_clock(period: str) -> Fault:
    """The native twin of `timing.looks_typed_as_clock`."""
    condition = f"AND({period}<{TYPED_AS_CLOCK_BELOW},MOD(ROUND({period}*1440,6),5)=0)"
    return condition, "Type DP as 1.5, not 1:30"


GAS = Input("gas", "Gas", "N2O", choices=tuple(TRANSPORT))
TRUE_FLUX = Input(
    "true_flux", "True flux", 100, "µg m⁻² h⁻¹", (0.001, 1e8), hint="As N for N2O, as C for CO2."
)
HEIGHT = Input("height_cm", "Chamber height, H", 20, "cm", (1, 500), hint="Volume divided by area.")
PERIOD = Input(
    "period_h",
    "Deployment period, DP",
    1,
    "h",
    (0.01, LONGEST_PERIOD_H),
    hint="Decimal hours: 0.5, not 30 or 0:30. Five minutes are 0.083.",
    faults=(typed_as_clock("period_h"),),
)
BULK_DENSITY = Input("bulk_density", "Bulk density", 1.0, "g cm⁻³", (0.02, 2.6))
WATER_CONTENT = Input(
    "water_content", "Water content", 0.30, "cm³ cm⁻³", (0, 1), hint="A fraction, not percent."
)
SOIL_TEMP = Input("temp_C", "Soil temperature", 20, "°C", TEMPERATURE_RANGE_C)
CLAY = Input("clay", "Clay fraction", 0.22, "g g⁻¹", (0, 1), hint="A fraction, not percent.")
PH = Input(
    "soil_pH",
    "Soil pH",
    None,
    "for CO2",
    PH_RANGE,
    optional=True,
    faults=(('AND(gas="CO2",ISBLANK(soil_pH))', "CO2 needs the soil's pH"),),
)
ANY_WATER = Input(
    "water_content", "Water content", None, "fraction", (0, 20), hint="cm³ cm⁻³ or g g⁻¹, not percent."
)
# Volumetric, as every CF_ formula takes it.
WATER_BASIS = Input("water_basis", "Water content is", "volumetric", choices=("volumetric", "gravimetric"))
WATER_UNIT = Live('IF(water_basis="gravimetric","g g⁻¹","cm³ cm⁻³")')
PARTICLE_DENSITY = Input(
    "particle_density",
    "Particle density",
    None,
    "g cm⁻³",
    PARTICLE_DENSITY_RANGE,
    optional=True,
    hint=f"Empty: {PARTICLE_DENSITY_G_CM3}.",
)
CAMPBELL_B = Input(
    "campbell_b",
    "Campbell's b",
    None,
    "optional",
    CAMPBELL_RANGE,
    optional=True,
    hint="Empty: from the clay.",
)
NOT_FOR_UPTAKE = "Negative: CBC is not for true uptake."
SOIL_FAULTS = (
    (f"{POROSITY}<=0", "Denser than its particles"),
    (f"{VOLUMETRIC_WATER}>={POROSITY}", "Water must be below the porosity"),
)
