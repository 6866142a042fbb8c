"""How the sheets and plots of a season name and show fluxes."""

from collections import defaultdict
from functools import cache

import numpy as np

from chamberflux_xl.sheets.page import digits_for
from chamberflux_xl.study.fluxes import GasFluxes
from chamberflux_xl.study.groups import median
from chamberflux_xl.study.samples import Samples
from chamberflux_xl.study.season import Season
from chamberflux_xl.wording import in_a_row, with_symbols

DATE = "yyyy-mm-dd"


@cache
def typeset(unit: str) -> str:
    """Units are ASCII in CSV. A five-column file's unit is the user's text."""
    return unit if unit.startswith("[") else with_symbols(unit)


def time_axis(samples: Samples) -> tuple[str, int]:
    """Its title in a closure's chart, and its units in an hour."""
    if samples.is_dense:
        return "Seconds after the start", 3600
    return ("Time", 1) if samples.own_units else ("Time, min", 60)


def how_it_was_read(samples: Samples) -> str:
    """The heading of a run's account."""
    return "How the files were read" if samples.is_dense else "How the table was read"


def flux_digits(season: Season, only: GasFluxes | None = None) -> str:
    """One format for a column that holds gases of very different size, or `only` one of them.

    None with conditions: LibreOffice then drops the minus sign of small fluxes.
    """
    if season.samples.own_units:
        sizes = sorted(abs(flux) for flux in season.columns["LR"] if abs(flux) > 0)
        return digits_for(sizes[len(sizes) // 2] if sizes else 1, 3)
    results = [only] if only else season.results
    usual = [median(np.abs(each.columns["recommended_flux"])) for each in results if not each.has_base_unit]
    smallest = min((size for size in usual if size > 0), default=1.0)
    return digits_for(smallest, 3) if smallest < 1 else "#,##0.00"


def gas_digits(result: GasFluxes) -> str:
    """A format that gives this gas's usual flux three digits."""
    return digits_for(median(np.abs(result.columns["recommended_flux"])), 3)


def in_digits(value: float, digits: str) -> str:
    """As a cell with such a format shows it."""
    if "E" in digits:
        return f"{value:.2e}"
    return f"{value:,.{len(digits.partition('.')[2])}f}"


def methods_used(season: Season) -> str:
    """Such as "Method: LR-CBC for N2O and CO2, LR for CH4."."""
    gases = defaultdict(list)
    for gas in season.published:
        gases[gas.method_name].append(gas.result.series.gas)
    parts = [f"{name} for {in_a_row(own)}" if len(gases) > 1 else name for name, own in gases.items()]
    return f"Method: {', '.join(parts)}." if parts else ""
