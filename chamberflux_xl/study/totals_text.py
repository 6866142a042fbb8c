"""The sentences of a methods paragraph on totals and comparisons."""

from chamberflux_xl.core.inventory import WARMING_POTENTIALS
from chamberflux_xl.study import emissions
from chamberflux_xl.study.references import SOURCES
from chamberflux_xl.study.season import Season
from chamberflux_xl.wording import in_a_row

_TESTS = {
    emissions.PAIRED: "t-tests paired by block",
    emissions.WITHIN_BLOCKS: "a linear model of the two treatments and the blocks or sites",
    emissions.UNPAIRED: emissions.UNPAIRED,
}


def about_totals(season: Season) -> list[str]:
    if not season.totals:
        return []
    trial, figures = season.samples.trial, [figure for figure in season.figures if figure.estimate.n]
    tested = [figure for figure in figures if figure.estimate.se >= 0]
    at_ends = " and interpolating linearly at the ends of periods" if trial.periods else ""
    intervals = " and their 95 % intervals (t distribution)" if tested else ""
    count = len(
        {
            plot.key
            for each in emissions.to_publish(season.totals)
            for plot in each.plots
            if not plot.in_mean and not each.period
        }
    )
    left_out = f" ({count:,} did not, for at least one gas)" if count else ""
    sentences = [
        "Cumulative emissions were integrated for each plot by the trapezoid rule, "
        f"taking each flux as its day's mean{at_ends}.",
        f"Treatment means{intervals} are over the plots that cover the treatment's whole period{left_out}.",
    ]
    if tests := [words for how, words in _TESTS.items() if any(figure.how == how for figure in tested)]:
        baselines = in_a_row(list(dict.fromkeys(trial.baselines.values())))
        sentences.append(f"Treatments were compared with {baselines} by {in_a_row(tests, 'or')}.")
    if any(figure.quantity == emissions.FACTOR for figure in figures):
        sentences.append(
            "Emission factors are the difference in N2O-N from the baseline over the difference in N applied."
        )
    gases = {figure.gas for figure in figures if figure.quantity == emissions.EQUIVALENT}
    if factors := [
        f"{value:g} for {gas}" for gas, value in WARMING_POTENTIALS[trial.report].items() if gas in gases
    ]:
        sentences.append(
            f"CO2-equivalents use a 100-year warming potential of {in_a_row(factors)} ({SOURCES[trial.report]})."
        )
    if any(figure.quantity == emissions.YIELD_SCALED for figure in figures):
        sentences.append("Yield-scaled emissions are each plot's total over its yield.")
    return sentences
