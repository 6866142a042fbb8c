"""A column of numbers as a gas, as water or as alarms. Arrays are converted in place."""

import re
from collections.abc import Mapping

import numpy as np

from chamberflux_xl.core.checks import Flags, Floats
from chamberflux_xl.readers.analysers.log import PPM_IN, Trace

GASES = ("CO2", "CH4", "N2O")
# A mole fraction of 1 in each.
PPM, MMOL_PER_MOL, PERCENT = 1e6, 1e3, 1e2
LICOR_PRECISIONS_PPM = {"LI-7810": {"CO2": 3.5, "CH4": 0.6e-3}, "LI-7820": {"N2O": 0.4e-3}}

# Where the lowest readings lie when a chamber begins with outdoor air.
_AMBIENT_LEVELS: dict[str, dict[str, tuple[float, float]]] = {
    "CO2": {"ppm": (150, 5000)},
    "CH4": {"ppm": (1, 50), "ppb": (1500, 3500)},
    "N2O": {"ppm": (0.2, 2), "ppb": (200, 2000)},
}
_NO_SENSOR = (9999, -9999)
# Air at 60 °C holds no more.
_MOST_WATER = 0.2
_MOST_ALARM_CODES = 12


def in_ppm(values: Floats, ppm_in_unit: float | Floats) -> Floats:
    values *= ppm_in_unit
    values[~((values > 0) & (values <= PPM))] = np.nan
    return values


def trace(
    values: Floats, column: str, unit: str, is_dry: bool | None, precision_ppm: float | None = None
) -> Trace:
    return Trace(in_ppm(values, PPM_IN[unit]), column, unit, is_dry, precision_ppm)


def unit_named(text: str) -> str:
    """ppm or ppb, also for µmol/mol and nmol/mol however they are written, or nothing."""
    if re.search(r"ppb|(?<![a-z])nmol.{0,4}mol", text, re.IGNORECASE):
        return "ppb"
    return "ppm" if re.search(r"ppm|(?<![a-z])[uµμ]mol.{0,4}mol", text, re.IGNORECASE) else ""


def unit_by_level(gas: str, values: Floats) -> str:
    """ppm or ppb where the level leaves no doubt, or nothing."""
    positive = values[np.isfinite(values) & (values > 0)]
    level = np.quantile(positive, 0.05) if len(positive) else np.nan
    return next((unit for unit, (low, high) in _AMBIENT_LEVELS[gas].items() if low <= level <= high), "")


def without_codes(values: Floats) -> Floats:
    values[np.isin(values, _NO_SENSOR) | np.isinf(values)] = np.nan
    return values


def measured(values: Floats | None) -> Floats | None:
    """None for a sensor that is not there, which gives only zeros or codes."""
    return values if values is not None and np.nan_to_num(without_codes(values)).any() else None


def water(values: Floats | None, whole: float | Floats) -> Floats | None:
    """As a mole fraction, of which 1 is `whole`. None if nothing was measured."""
    if values is None:
        return None
    values /= whole
    values[~((values > 0) & (values < _MOST_WATER))] = np.nan
    return None if np.isnan(values).all() else values


def alarms(columns: Mapping[str, Floats], name: str, normal: float = 0) -> dict[str, Flags]:
    """By the column's name and each code but the normal one. Rare codes among many share one entry."""
    if name not in columns:
        return {}
    values = columns[name]
    is_raised = (values != normal) & np.isfinite(values)
    codes, counts = np.unique(values[is_raised], return_counts=True)
    common = np.sort(codes[np.argsort(-counts, kind="stable")[:_MOST_ALARM_CODES]])
    found = {f"{name} {code:.10g}": values == code for code in common}
    if len(codes) > len(common):
        found[f"{name}, other codes"] = is_raised & ~np.isin(values, common)
    return found
