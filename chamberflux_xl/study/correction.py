"""Fluxes corrected for chamber bias (Venterea & Parkin 2012), where the soil is known."""

import numpy as np
from scipy.special import ndtri

from chamberflux_xl.core.bias import bounded_e2
from chamberflux_xl.core.checks import Counts, Flags, Floats
from chamberflux_xl.core.fitting import Fit
from chamberflux_xl.core.gold import applied_tfu
from chamberflux_xl.core.soil import HIGH_CLAY, SOIL_ERROR, soil_gas
from chamberflux_xl.study.findings import Findings
from chamberflux_xl.study.groups import Groups, codes, median
from chamberflux_xl.study.samples import Samples, Soils

NOT_CORRECTED = "not corrected: soil data missing or impossible"
BORROWED_SOIL = "the recommended flux takes the median soil of other closures"
# A soil this many times drier than the median one suggests a fraction among percentages.
_DRY_FACTOR = 20.0


def soil_e1(soils: Soils | None, gas: str) -> Floats | None:
    """Of each closure, in cm² h⁻¹, and NaN where its soil is not known. None for a gas that is not corrected."""
    if soils is None or gas == "CH4" or (gas == "CO2" and np.isnan(soils.ph).all()):
        return None
    ph = soils.ph if gas == "CO2" else np.full(len(soils.ph), 7.0)
    inputs = np.array(
        [
            soils.bulk_density_g_cm3,
            soils.water_content,
            soils.temp_c,
            ph,
            soils.particle_density_g_cm3,
            soils.campbell_b,
        ]
    )
    known, e1 = ~np.isnan(inputs).any(axis=0), np.full(len(ph), np.nan)
    density, water, temp_c, ph, particles, campbell_b = inputs[:, known]
    e1[known] = soil_gas(density, water, temp_c, 0.0, gas, ph, particles, campbell_b).e1
    return e1


def with_borrowed_soils(
    samples: Samples, of_all: Floats | None, members: Counts
) -> tuple[Floats | None, Flags]:
    """Each member's E1, and whether it is borrowed: the median of its date, or else of the season."""
    if of_all is None or samples.soils is None or np.isnan(of_all[members]).all():
        return None, np.zeros(len(members), bool)
    e1 = np.where(samples.soils.saturated, 0.0, of_all)[members]
    borrowed, filled = np.isnan(e1), np.where(np.isnan(e1), median(e1), e1)
    if samples.days is not None and borrowed.any():
        dates = Groups(codes(np.nan_to_num(samples.days[members]).tolist()))
        for date in np.flatnonzero(dates.any(borrowed) & dates.any(~borrowed)).tolist():
            own = dates.rows(date)
            filled[own[borrowed[own]]] = median(e1[own])
    return filled, borrowed


def correct_for_bias(
    soils: Soils,
    e1: Floats,
    members: Counts,
    heights_m: Floats,
    hours: Floats,
    chosen: Fit,
    findings: Findings,
) -> dict[str, Floats]:
    """The columns of the closures in `members`. `hours` and `chosen` are theirs; `e1` and `heights_m` are of all."""
    inputs = np.array([100 * heights_m[members], np.nanmax(hours, axis=1), e1[members]])
    known = ~np.isnan(inputs).any(axis=0)
    e2 = np.full(len(members), np.nan)
    e2[known] = bounded_e2(*inputs[:, known])
    percent = applied_tfu(chosen, e2, hours)

    negative = ~np.isnan(percent) & (chosen.flux < 0)
    findings.warn(members[~known], NOT_CORRECTED)
    findings.warn(members[negative], "a negative flux was corrected, which does not hold for true uptake")
    inspect_soils(findings, soils, members, np.asarray(known))
    recovered = np.where(known, 1 - np.nan_to_num(percent) / 100, np.nan)
    corrected = chosen.flux / recovered
    # What the correction adds is nearly proportional to √E1.
    half = np.hypot(
        (chosen.hi95 - chosen.flux) / recovered, ndtri(0.975) * SOIL_ERROR * (corrected - chosen.flux)
    )
    return {
        "E2": e2,
        "TFU": percent,
        "corrected_flux": corrected,
        "corrected_lo95": corrected - half,
        "corrected_hi95": corrected + half,
    }


def inspect_soils(findings: Findings, soils: Soils, members: Counts, corrected: Flags) -> None:
    dry = soils.water_content[members] < median(soils.water_content) / _DRY_FACTOR
    findings.warn(
        members[corrected & (soils.clay[members] > HIGH_CLAY)], "high clay: the correction is less sure"
    )
    findings.warn(members[dry], "a soil far drier than the others (a fraction among percentages?)")
