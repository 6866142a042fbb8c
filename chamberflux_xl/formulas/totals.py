"""The formulas for bands, units and totals."""

from dataclasses import replace
from typing import Any

import numpy as np

from chamberflux_xl import core
from chamberflux_xl.core.band import SHAPES
from chamberflux_xl.core.checks import Floats, require
from chamberflux_xl.core.inventory import USUAL_REPORT, WARMING_POTENTIALS
from chamberflux_xl.core.units import BASES, STANDARD_PRESSURE_KPA
from chamberflux_xl.formulas.arguments import Number, Series, Word, same
from chamberflux_xl.formulas.catalogue import formula
from chamberflux_xl.formulas.common import GAS, refuse_zero
from chamberflux_xl.formulas.reading import read_clock, read_measurement

GROUP = "Bands, units and totals"

PER_HOUR = {"h": 1, "min": 60, "s": 3600}
_LENGTH = "any, the same for all three lengths"


@formula(
    "CF_BANDFLUX",
    GROUP,
    "Whole-plot flux after band application, from a chamber on a band and one on untreated soil.",
    Number("flux_on_band", "Flux of the chamber centred on a band.", "any"),
    Number("flux_control", "Flux of a chamber on untreated soil.", "that of flux_on_band"),
    Number("band_width", "Width of a band.", _LENGTH),
    Number("band_spacing", "Distance between the centres of two bands.", _LENGTH),
    Number("chamber_width", "Inside diameter of the chamber, or its side across the band.", _LENGTH),
    Word("shape", "Shape of the chamber: circle or rectangle.", words=SHAPES),
    Word(
        "stat",
        "What to return: effective (whole plot), band (the band alone) or error_pct (of ignoring the bands).",
        words=same(("effective", "band", "error_pct")),
    ).omissible("effective"),
    example='CF_BANDFLUX(120,40,0.044,0.762,0.254,"circle")',
)
def _band(*inputs: Any) -> Floats:
    *measured, stat = inputs
    values: Floats = getattr(core.band_flux(*measured), stat)
    require(
        ~np.isnan(values),
        "stat",
        "error_pct does not exist when the whole-plot flux is 0. Compare the fluxes.",
    )
    return values


@formula(
    "CF_CONC",
    GROUP,
    "A mixing ratio as a concentration in µg m⁻³ (or µmol m⁻³), by the ideal gas law.",
    Number(
        "ppm",
        "Mixing ratio. For ppb, divide the result by 1000. A lost vial gives #N/A.",
        "ppm",
        read_cell=read_measurement,
    ),
    GAS,
    Number(
        "temp_C",
        "Air temperature in the chamber: one value for all vials of a closure, such as their mean. "
        "With each vial's own, a chamber that warms looks like uptake.",
        "°C",
        key="temp_c",
    ),
    Number(
        "pressure_kPa", "Air pressure: likewise one value for the closure.", "kPa", key="pressure_kpa"
    ).omissible(STANDARD_PRESSURE_KPA),
    Word(
        "basis", "element (µg of N or C), molecule (µg of the gas) or mol (µmol).", words=same(BASES)
    ).omissible("element"),
    example='CF_CONC(0.33,"N2O",20)',
)
def _concentration(ppm: Floats, gas: str, temp_c: Floats, pressure_kpa: Floats, basis: str) -> Floats:
    refuse_zero(ppm, "ppm")
    return core.concentration(ppm, gas, temp_c, pressure_kpa, basis)


@formula(
    "CF_ELAPSED",
    GROUP,
    "Time since the first sample, from clock times. It crosses midnight.",
    Series(
        "clock_times",
        "Times of day, or dates with times, of one closure (or one in each row).",
        "spreadsheet time",
        key="clock_days",
        read_cell=read_clock,
    ),
    Word("unit", "Unit of the result: h, min or s.", words=same(PER_HOUR)).omissible("h"),
    example='CF_ELAPSED({"23:40","23:55","0:10"},"min")',
    shaped_like=("clock_times",),
)
def _elapsed(clock_times: Floats, unit: str) -> Floats:
    hours = core.elapsed_hours(clock_times)
    return hours if unit == "h" else np.round(hours * PER_HOUR[unit], 9)


formula(
    "CF_CUMULATIVE",
    GROUP,
    "The trapezoid total of hourly fluxes over dates: µg m⁻² h⁻¹ gives µg m⁻².",
    Series("dates", "Sampling dates, in any order.", "spreadsheet date", key="dates_days"),
    Series(
        "fluxes",
        "The flux on each date: a row or a column, or a block with a plot in each row. A gap is bridged, "
        "but a missing first or last flux shortens the period.",
        "any, per hour",
    ),
    example="CF_CUMULATIVE({46023,46030,46044},{10,40,20})",
)(core.cumulative)


formula(
    "CF_EF",
    GROUP,
    "The emission factor in %: the share of the applied N that was emitted as N2O-N, beyond a baseline's emission.",
    Number("total", "Cumulative N2O-N of the fertilised plot or treatment.", "kg N ha⁻¹"),
    Number("baseline", "That of the plot or treatment without N, over the same period.", "kg N ha⁻¹"),
    Number("n_applied", "N applied, less any that the baseline got.", "kg N ha⁻¹"),
    example="CF_EF(1.75,0.25,120)",
)(core.emission_factor)


formula(
    "CF_CO2EQ",
    GROUP,
    "An emission of N2O or CH4 as the mass of CO2 that warms as much over 100 years.",
    Number("amount", "The emission, such as a total in kg N ha⁻¹. Uptake is negative.", "any mass, or mol"),
    replace(GAS, description="N2O or CH4."),
    Word(
        "report",
        "The IPCC report whose warming potentials are used: AR6, AR5, AR4 or SAR.",
        words=same(WARMING_POTENTIALS),
    ).omissible(USUAL_REPORT),
    Word(
        "basis",
        "What the amount is of: element (N or C), molecule (the gas) or mol, which gives grams.",
        words=same(BASES),
    ).omissible("element"),
    example='CF_CO2EQ(1.5,"N2O","AR6")',
)(core.co2_equivalent)
