"""Fluxes of N2O, CO2 and CH4 from closed soil chambers.

`fluxes` and `totals` take a lab's table. The equations are in `chamberflux_xl.core`.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"
__all__ = [
    "FluxNote",
    "OpenQuestions",
    "UserError",
    "emissions",
    "fit_closures",
    "flux_table",
    "fluxes",
    "method_choice",
    "read_samples",
    "sum_fluxes",
    "totals",
    "vials",
]


def __getattr__(name: str) -> Any:
    """These need pandas, which a formula must not wait for."""
    if name in __all__:
        return getattr(import_module("chamberflux_xl.api"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*globals(), *__all__]
