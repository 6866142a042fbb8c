"""The science, on arrays: no cells and no files. `docs/python.md` is the guide."""

from chamberflux_xl.core.band import BandFlux, band_flux
from chamberflux_xl.core.bias import corrected_flux, e2, tfu
from chamberflux_xl.core.calibration.verdict import Calibration, calibrate
from chamberflux_xl.core.chamber_models import conen_smith, de_mello_hines, gao_yates, kutzbach
from chamberflux_xl.core.checks import ImpossibleValue, InputError, NotApplicable
from chamberflux_xl.core.comparison import curve_shape, first_samples
from chamberflux_xl.core.detection import minimum_detectable_flux
from chamberflux_xl.core.diffusion import chamber_concentration
from chamberflux_xl.core.fitting import Fit, fit
from chamberflux_xl.core.gold import Gold, gold_standard
from chamberflux_xl.core.inventory import co2_equivalent, emission_factor
from chamberflux_xl.core.layers import LayeredSoil
from chamberflux_xl.core.protocol import rate
from chamberflux_xl.core.quality import series_faults
from chamberflux_xl.core.schemes.catalogue import SCHEMES
from chamberflux_xl.core.schemes.hmr import HmrLimits
from chamberflux_xl.core.soil import SoilGas, soil_gas
from chamberflux_xl.core.timing import cumulative, elapsed_hours
from chamberflux_xl.core.units import concentration
from chamberflux_xl.core.variance import critical_ratio, exceeds_ambient_variance

__all__ = [
    "SCHEMES",
    "BandFlux",
    "Calibration",
    "Fit",
    "Gold",
    "HmrLimits",
    "ImpossibleValue",
    "InputError",
    "LayeredSoil",
    "NotApplicable",
    "SoilGas",
    "band_flux",
    "calibrate",
    "chamber_concentration",
    "co2_equivalent",
    "concentration",
    "conen_smith",
    "corrected_flux",
    "critical_ratio",
    "cumulative",
    "curve_shape",
    "de_mello_hines",
    "e2",
    "elapsed_hours",
    "emission_factor",
    "exceeds_ambient_variance",
    "first_samples",
    "fit",
    "gao_yates",
    "gold_standard",
    "kutzbach",
    "minimum_detectable_flux",
    "rate",
    "series_faults",
    "soil_gas",
    "tfu",
]
