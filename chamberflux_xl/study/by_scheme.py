"""The same totals, differences and emission factors by every candidate method."""

from dataclasses import replace

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.study.emissions import DIFFERENCE, FACTOR, TOTAL, Figure, figures, to_publish
from chamberflux_xl.study.season import Season
from chamberflux_xl.study.totals import Totals

# The quantities that are given by every method.
BY_METHOD = (TOTAL, DIFFERENCE, FACTOR)


def figures_by_method(season: Season) -> dict[str, list[Figure]]:
    """The recommended come first, and whole. The others are of the plots and dates that those have."""
    found = {"Recommended": season.figures}
    gases = {gas.result.series.gas: gas for gas in season.published}
    for totals in to_publish(season.totals):
        gas = gases[totals.gas]
        bands = season.samples.bands if totals.measure == "recommended_plot_flux" else None
        for method, fluxes in gas.by_method().items():
            summed = _summed(totals, gas.for_totals(fluxes, bands))
            own = figures([summed], season.samples.trial)
            found.setdefault(method, []).extend(figure for figure in own if figure.quantity in BY_METHOD)
    return found


def _summed(totals: Totals, fluxes: Floats) -> Totals:
    plots = [
        plot.with_total(float(plot.weights @ fluxes[plot.closures])) for plot in totals.plots if plot.in_mean
    ]
    return replace(totals, plots=plots)
