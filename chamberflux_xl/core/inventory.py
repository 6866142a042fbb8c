"""What inventories ask for: emission factors and CO2-equivalents."""

import numpy as np
from numpy.typing import ArrayLike

from chamberflux_xl.core.checks import Floats, InputError, NotApplicable, between, floats, require
from chamberflux_xl.core.gases import gas_named

# Global warming potentials over 100 years. Where a report parts them, CH4 is of non-fossil origin.
WARMING_POTENTIALS = {
    "AR6": {"N2O": 273.0, "CH4": 27.0},  # Table 7.15
    "AR5": {"N2O": 265.0, "CH4": 28.0},  # Table 8.7, without climate-carbon feedbacks
    "AR4": {"N2O": 298.0, "CH4": 25.0},  # Table 2.14
    "SAR": {"N2O": 310.0, "CH4": 21.0},
}
# Formulas in users' workbooks rely on this default, so a later report must not take its place.
USUAL_REPORT = "AR6"
# In kg N ha⁻¹. A urine patch gets about 1,000, and no trial less than 1.
N_APPLIED_RANGE = (1.0, 5000.0)


def emission_factor(total: ArrayLike, baseline: ArrayLike, n_applied: ArrayLike) -> Floats:
    """The share of the applied N that was emitted as N2O-N, in %. All three are in kg N ha⁻¹."""
    rate = between(n_applied, *N_APPLIED_RANGE, "n_applied", "Give kg N per hectare.")
    percent = 100 * (floats(total) - floats(baseline)) / rate
    require(
        ~(np.abs(percent) > 100),
        "total",
        "differs from the baseline by more than all the N applied. Give both in kg N per hectare: µg m⁻² ÷ 100,000.",
    )
    return percent


def co2_equivalent(amount: ArrayLike, gas: str, report: str, basis: str = "element") -> Floats:
    """The mass of CO2 that warms as much. `amount` is of the `element` or the `molecule`; a `mol` gives grams."""
    if report not in WARMING_POTENTIALS:
        raise InputError("report", f'"{report}" is not known. Use one of {", ".join(WARMING_POTENTIALS)}.')
    found = gas_named(gas)
    if found.name == "CO2":
        raise NotApplicable("gas", "is CO2, of which a chamber sees no net balance. Give N2O or CH4.")
    return floats(amount) * found.molecule_g_mol / found.g_mol(basis) * WARMING_POTENTIALS[report][found.name]
