"""Which method is best with the present plan, in a sentence or two."""

from chamberflux_xl.core.error_analysis.analysis import Analysis
from chamberflux_xl.core.error_analysis.scenario import Scenario
from chamberflux_xl.core.variance import cv_doubt


def verdict(analysis: Analysis) -> str:
    comparison = analysis.comparison
    sentence = _about(analysis, comparison.leaders)
    if comparison.leaders_without_soil != comparison.leaders:
        without = _about(analysis, comparison.leaders_without_soil)
        sentence += (
            " Without soil data, "
            f"{without[0].lower() + without[1:] if without.startswith('There') else without}"
        )
    return f"{sentence} {doubts(analysis.scenario)}".strip()


def doubts(scenario: Scenario) -> str:
    """About inputs that may be mistyped; else empty."""
    found = (
        cv_doubt("The measurement CV", scenario.ambient_cv_pct),
        cv_doubt("The soil CV", scenario.soil_cv_pct),
    )
    return " ".join(filter(None, found))


def _about(analysis: Analysis, leaders: list[str]) -> str:
    best = analysis.comparison.performance[leaders[0]]
    figures = (
        f"a bias of {best.relative_error:+.1f} % and an SD of {100 * best.sd / best.true_flux:.1f} % of the true flux, "
        f"with {best.within:.1f} % of fluxes within ±{analysis.scenario.tolerance_pct:g} %."
    ).replace("-", "−")
    if len(leaders) == 1:
        return f"{leaders[0]} is best: expect {figures}"
    tied = f"{', '.join(leaders[:-1])} and {leaders[-1]}"
    return f"There is no clear winner: {tied} differ by less than the Monte Carlo error. {leaders[0]} has {figures}"
