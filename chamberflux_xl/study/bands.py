"""Whole-plot fluxes for the closures on bands (Way et al. 2011)."""

import numpy as np

from chamberflux_xl.core.band import band_flux
from chamberflux_xl.core.checks import Flags, Floats
from chamberflux_xl.study.fluxes import GasFluxes
from chamberflux_xl.study.samples import Bands

# The column of whole-plot fluxes for each column of chamber fluxes.
SCALED = {
    "flux": "plot_flux",
    "corrected_flux": "corrected_plot_flux",
    "recommended_flux": "recommended_plot_flux",
}
_NO_CONTROL = {
    "flux": "not scaled: no control flux on that date",
    "corrected_flux": "no corrected whole-plot flux: a control is not corrected",
    "recommended_flux": "no recommended whole-plot flux: its controls are left out",
}


def scale_to_plots(bands: Bands, result: GasFluxes) -> None:
    """A closure that is on no band keeps its flux."""
    possible = _possible(bands)
    result.findings.warn(bands.banded & ~possible, "not scaled: band geometry missing or impossible")
    has_flux, told = ~np.isnan(result.columns["flux"]), np.zeros(len(possible), bool)
    result.flagged_controls = _of_controls(bands, result.findings.warned().astype(float), has_flux) > 0
    for source, target in SCALED.items():
        flux = result.columns[source]
        counted = ~np.isnan(flux) if source == "recommended_flux" else has_flux
        scaled = result.columns[target] = whole_plot(bands, flux, counted)
        lacks_control = possible & np.isnan(scaled) & ~np.isnan(flux)
        result.findings.warn(lacks_control & ~told, _NO_CONTROL[source])
        told |= lacks_control


def whole_plot(bands: Bands, values: Floats, counted: Flags) -> Floats:
    """A weighted mean of each band's value and that of its `counted` controls."""
    controls, possible = _of_controls(bands, values, counted), _possible(bands)
    scaled = np.where(bands.banded, np.nan, values)
    for shape in set(bands.shapes[possible]):
        rows = possible & (bands.shapes == shape)
        geometry = bands.width_m[rows], bands.spacing_m[rows], bands.chamber_width_m[rows]
        scaled[rows] = band_flux(values[rows], controls[rows], *geometry, shape).effective
    return scaled


def _possible(bands: Bands) -> Flags:
    width, spacing, chamber = bands.width_m, bands.spacing_m, bands.chamber_width_m
    return bands.banded & (width <= chamber) & (chamber <= spacing) & (bands.shapes != "")


def _of_controls(bands: Bands, values: Floats, counted: Flags) -> Floats:
    """For each closure on a band, the mean of its controls. NaN if a counted one has no value."""
    means, occasions = np.full(len(values), np.nan), bands.occasions
    for on_bands, controls in bands.pairings:
        controls = controls[counted[controls]]
        sums = np.bincount(occasions[controls], values[controls], occasions.max() + 1)
        counts = np.bincount(occasions[controls], minlength=len(sums))
        means[on_bands] = (sums / np.where(counts > 0, counts, np.nan))[occasions[on_bands]]
    return means
