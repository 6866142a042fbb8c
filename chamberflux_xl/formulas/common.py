"""Arguments that several formulas take."""

from dataclasses import replace

from chamberflux_xl.core.checks import Floats, require
from chamberflux_xl.core.diffusion import AMBIENT_N2O_UG_N_M3
from chamberflux_xl.core.gases import GASES
from chamberflux_xl.core.schemes.catalogue import SCHEMES
from chamberflux_xl.core.soil import PARTICLE_DENSITY_G_CM3
from chamberflux_xl.formulas.arguments import Number, Series, Word, same

SCHEME_WORDS = {name: scheme.name for scheme in SCHEMES.values() for name in (scheme.name, *scheme.aliases)}

TIMES = Series(
    "times", "Times since the chamber was closed: a row or a column, or a block like concs.", "any"
)
CONCS = Series("concs", "Concentrations: a row or a column, or a block with a series in each row.", "any")
HEIGHT = Number("H", "Chamber height: volume divided by area.", "the length unit of concs", key="height")
SCHEME = Word("scheme", f"Flux scheme: {', '.join(SCHEMES)}.", words=SCHEME_WORDS)
AMBIENT = Number("ambient", "Concentration in ambient air.", "that of the concentrations")
CV_PCT = Number("cv_pct", "Coefficient of variation of repeated samples of ambient air; 3 means 3 %.", "%")
GAS = Word("gas", "N2O, CO2 or CH4.", words=same(GASES) | {"N₂O": "N2O", "CO₂": "CO2", "CH₄": "CH4"})
E2 = Number("E2", "The chamber's and soil's scaling term, from CF_E2.", "none", key="e2")
E1 = Number("E1", "The soil's scaling term, from CF_E1.", "cm² h⁻¹", key="e1")
HEIGHT_CM = Number("H_cm", "Chamber height: volume divided by area.", "cm", key="height_cm")
PERIOD_H = Number("DP_h", "Deployment period: from closure to the last sample.", "h", key="period_h")
TRUE_FLUX = Number("flux", "The true flux, before the chamber is closed.", "µg m⁻² h⁻¹")
BULK_DENSITY = Number("bulk_density", "Dry bulk density of the soil.", "g cm⁻³")
WATER_CONTENT = Number("water_content", "Volumetric water content; 0.25, not 25.", "cm³ cm⁻³")
SOIL_TEMP = Number("temp_C", "Soil temperature.", "°C", key="temp_c")
CLAY = Number("clay", "Clay fraction; 0.22, not 22.", "g g⁻¹")
SOIL_GAS = replace(GAS, description="N2O or CO2.").omissible("N2O")
PH = Number("pH", "Soil pH, needed for CO2.", "pH", key="ph").omissible()
PARTICLE_DENSITY = Number("particle_density", "Density of the soil's particles.", "g cm⁻³").omissible(
    PARTICLE_DENSITY_G_CM3
)
CAMPBELL_B = Number(
    "campbell_b", "Campbell's pore-size parameter, if measured; else from clay.", "none"
).omissible()
TIME_H = Number("t_h", "Time since the chamber was closed.", "h", key="time_h")
START = Number("C0", "Concentration at closure.", "µg m⁻³", key="start").omissible(AMBIENT_N2O_UG_N_M3)
SAMPLES = Number("n", "Number of evenly timed samples.", "none", key="samples")


def refuse_zero(values: Floats, argument: str) -> None:
    """For readings of air, which is never without the gas. Arithmetic turns a lost vial's blank into 0."""
    require(
        values != 0,
        argument,
        "holds a 0, which no sample of air does. Leave a lost vial empty, and do not calculate with its cell.",
    )
