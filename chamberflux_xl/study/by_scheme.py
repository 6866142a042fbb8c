"""The same totals, differences and emission factors by every candidate method."""

from dataclasses import replace

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.study.emissions import DIFFERENCE, FACTOR, TOTAL, Figure, figures, to_publish
from chamberflux_xl.study.season import Season
from chamberflux_xl.study.totals import Totals

RECOMMENDED_NAME = "Recommended"


def figures_by_method(season: Season) -> dict[str, list[Figure]]:
    """Each is of the plots and dates that the recommended figure has."""
    found = {RECOMMENDED_NAME: season.figures}
    gases = {gas.result.series.gas: gas for gas in season.recommended}
    for totals in to_publish(season.totals):
        gas = gases[totals.gas]
        bands = season.samples.bands if totals.measure == "recommended_plot_flux" else None
        for method in gas.analysis.errors:
            summed = _summed(totals, gas.for_totals(gas.analysis.flux(method), bands))
            found.setdefault(method.name, []).extend(figures([summed], season.samples.trial))
    return {
        name: [f for f in own if f.quantity in (TOTAL, DIFFERENCE, FACTOR)] for name, own in found.items()
    }


def _summed(totals: Totals, fluxes: Floats) -> Totals:
    plots = [
        plot.with_total(float(plot.weights @ fluxes[plot.closures])) for plot in totals.plots if plot.in_mean
    ]
    return replace(totals, plots=plots)
