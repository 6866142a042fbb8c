"""The CF_ formulas. `FORMULAS[name].call(...)` calculates one from cell values."""

# Importing a module declares its formulas, in the order of the reference page.
from chamberflux_xl.formulas import flux, bias, error, calibration, totals, layers, models  # noqa: F401, I001
from chamberflux_xl.formulas.catalogue import FORMULAS, Formula

__all__ = ["FORMULAS", "Formula"]
