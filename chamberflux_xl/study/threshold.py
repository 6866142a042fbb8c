"""The guidelines' other choices for a flux under the threshold (Venterea et al. 2020, section 3.2)."""

from typing import NamedTuple

import numpy as np

from chamberflux_xl.core.checks import Counts, Flags, Floats
from chamberflux_xl.study.fluxes import KEEP, GasFluxes


class Replacement(NamedTuple):
    """What a choice is called in the column recommended_method, in a note, and in the methods paragraph."""

    label: str
    in_a_note: str
    in_a_paper: str

    def notice(self, gas: str, replaced: int, fluxes: int) -> str:
        return (
            f"Recommended fluxes of {gas} under the threshold, which are {self.in_a_note}: {replaced:,} of "
            f"{fluxes:,}. That biases totals, most of all those of plots that emit little."
        )


REPLACEMENTS = {
    "zero": Replacement("0: under the threshold", "set to 0", "set to zero"),
    "MDF": Replacement("MDF: under the threshold", "set to the MDF", "set to the minimum detectable flux"),
    "omit": Replacement("left out: under the threshold", "left out", "left out"),
}


def apply_threshold(
    result: GasFluxes, members: Counts, flux: Floats, names: np.ndarray, plots: Counts
) -> int:
    """Changes the members' `flux` and `names`, and returns how many."""
    choice = result.settings.below_threshold
    if choice == KEEP:
        return 0
    under = _under_threshold(result)[members]
    # Such a flux's own sign is chance, so its plot's counts. Soils seldom take up N2O.
    is_uptake = (np.bincount(plots, flux) < 0)[plots] & (result.series.gas != "N2O")
    mdf = np.where(is_uptake, -1, 1) * result.columns["MDF"][members]
    flux[under] = mdf[under] if choice == "MDF" else 0.0 if choice == "zero" else np.nan
    names[under] = REPLACEMENTS[choice].label
    return int(under.sum())


def _under_threshold(result: GasFluxes) -> Flags:
    settings, columns = result.settings, result.columns
    if result.series.trace:
        return np.abs(columns["recommended_flux"]) < columns["MDF"]
    quiet = (columns["VBF"] == "fail") & (settings.screen != "MDF")
    primary = np.where(
        (columns["n"] > 3) & ~np.isnan(columns[settings.scheme]), columns[settings.scheme], columns["LR"]
    )
    return quiet | ((np.abs(primary) < columns["MDF"]) & (settings.screen != "VBF"))
