"""The chamber-bias formulas, in the papers' units."""

from dataclasses import replace

from chamberflux_xl import core
from chamberflux_xl.core.checks import Floats, require
from chamberflux_xl.core.schemes.curves import NO_FLUX
from chamberflux_xl.formulas import common
from chamberflux_xl.formulas.arguments import Number, Series, Word
from chamberflux_xl.formulas.catalogue import formula

GROUP = "Chamber bias"

_APPLIED = Word(
    "scheme",
    "The scheme finally applied: LR, QR, rQR, HM, rHM or HMR; with times, any but KappaMax.",
    words=common.SCHEME_WORDS,
)
_TIMES = Series(
    "times", "Sampling times, for the exact value instead of the published curve.", "any"
).omissible()


@formula(
    "CF_E1",
    GROUP,
    "E1 in cm² h⁻¹: how readily a soil stores and conducts the gas.",
    *(common.BULK_DENSITY, common.WATER_CONTENT, common.SOIL_TEMP, common.CLAY),
    common.SOIL_GAS,
    common.PH,
    *(common.PARTICLE_DENSITY, common.CAMPBELL_B),
    example="CF_E1(1.0,0.15,20,0.22)",
)
def _e1(
    bulk_density: Floats,
    water_content: Floats,
    temp_c: Floats,
    clay: Floats,
    gas: str,
    ph: Floats | None,
    particle_density: Floats,
    campbell_b: Floats | None,
) -> Floats:
    return core.soil_gas(bulk_density, water_content, temp_c, clay, gas, ph, particle_density, campbell_b).e1


formula(
    "CF_E2",
    GROUP,
    "E2 = ln(H² / (E1 × DP)): the smaller it is, the larger the chamber's bias.",
    *(common.HEIGHT_CM, common.PERIOD_H, common.E1),
    example="CF_E2(5,1,56.608)",
)(core.e2)

formula(
    "CF_TFU",
    GROUP,
    "Theoretical flux underestimation in %: the published curve, or exact for the sampling times given.",
    *(common.E2, _APPLIED, _TIMES),
    example='CF_TFU(-0.8173,"Quad")',
)(core.tfu)


@formula(
    "CF_CBC",
    GROUP,
    "Chamber bias correction: the flux before the chamber was closed, in the unit of flux.",
    Number("flux", "The flux of N2O or CO2 by the scheme.", "any"),
    *(common.E2, replace(_APPLIED, words=common.SCHEME_WORDS | {NO_FLUX: NO_FLUX}), _TIMES),
    example='CF_CBC(63,-0.8173,"Quad")',
)
def _cbc(flux: Floats, e2: Floats, scheme: str, times: Floats | None) -> Floats:
    if scheme == NO_FLUX:
        require(
            flux == 0, "flux", 'is not 0, but scheme is "No flux". Give the scheme that this flux came from.'
        )
        return flux
    return core.corrected_flux(flux, e2, scheme, times)


formula(
    "CF_CHAMBER",
    GROUP,
    "Concentration in the chamber in µg m⁻³, by Livingston's solution.",
    common.TIME_H,
    *(common.TRUE_FLUX, common.HEIGHT_CM, common.E1),
    common.START,
    example="CF_CHAMBER(0.5,100,5,56.608)",
)(core.chamber_concentration)
