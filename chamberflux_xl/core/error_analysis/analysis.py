"""The whole error analysis of one scenario."""

import hashlib
from dataclasses import dataclass

import numpy as np

from chamberflux_xl.core.checks import Floats, between
from chamberflux_xl.core.error_analysis.advice import Advice, advise
from chamberflux_xl.core.error_analysis.linearity import R2Class, bias_by_r2
from chamberflux_xl.core.error_analysis.performance import Performance, leaders
from chamberflux_xl.core.error_analysis.plan_search import Plan, best_plans
from chamberflux_xl.core.error_analysis.planning import Limits, Sweep, lighter, sweeps
from chamberflux_xl.core.error_analysis.replicates import replicates_for_power, sequential_replicates
from chamberflux_xl.core.error_analysis.scenario import Scenario
from chamberflux_xl.core.error_analysis.soil_sensitivity import SoilEffect, soil_effects
from chamberflux_xl.core.error_analysis.trials import (
    CBC,
    OWN_CURVE,
    Estimates,
    methods_for,
    schemes_for,
    simulate,
)
from chamberflux_xl.progress import Progress, silent

PASTED = "Pasted method"
# Those of fig. 6 of 2009.
DIFFERENCES_PCT = (7.5, 10.0, 15.0, 20.0, 25.0)
_HISTOGRAM_BINS = 30
_FREED_BYTES = 16_000_000


@dataclass(frozen=True)
class Comparison:
    """`mdf` is the 95th percentile of each method's flux when the same noise meets a true flux of 0."""

    estimates: dict[str, Estimates]
    performance: dict[str, Performance]
    mdf: dict[str, float]
    leaders: list[str]
    leaders_without_soil: list[str]


@dataclass(frozen=True)
class Analysis:
    """`replicates` has, by difference and scheme, the sequential n and the n for 80 % power.

    `histogram` has the share of trials in percent around each flux of `bins`. With a pasted series
    there are no sweeps and plans, which need a model to vary.
    """

    scenario: Scenario
    comparison: Comparison
    bins: Floats
    histogram: dict[str, Floats]
    r2_classes: list[R2Class]
    replicates: dict[float, dict[str, tuple[float, float]]]
    soil_effects: list[SoilEffect]
    sweeps: dict[str, Sweep]
    plans: list[Plan]
    advice: Advice
    advice_without_soil: Advice


def trials_code(scenario: Scenario) -> str:
    """Changes whenever the simulated series or their true flux do."""
    true = scenario.noise_free()
    numbers = [*scenario.times_h, *true, *scenario.precision.sd(true), scenario.conc_error_pct, scenario.flux]
    text = f"{scenario.trials} {scenario.seed} " + " ".join(
        f"{n:.7g}" for n in (*numbers, scenario.height_cm)
    )
    return "T" + hashlib.sha256(text.encode()).hexdigest()[:6].upper()


def compare(scenario: Scenario, pasted: Floats | None = None) -> Comparison:
    """`pasted` has another method's flux for each trial, with NaN where it failed and LR stands in."""
    rivals = methods_for(scenario)
    methods = rivals + list(OWN_CURVE) * ("rQR" in rivals)
    mdf = {
        name: float(np.quantile(blank.flux, 0.95)) for name, blank in simulate(scenario, methods, 0.0).items()
    }
    estimates = simulate(scenario, methods)
    if pasted is not None:
        estimates[PASTED] = Estimates(
            np.where(np.isnan(pasted), estimates["LR"].flux, pasted), np.isnan(pasted)
        )
        rivals.append(PASTED)
    return Comparison(
        estimates,
        {
            name: Performance.of(result, scenario.flux, scenario.tolerance_pct)
            for name, result in estimates.items()
        },
        mdf,
        leaders({name: estimates[name] for name in rivals}, scenario.flux),
        leaders({name: estimates[name] for name in rivals if not name.endswith(CBC)}, scenario.flux),
    )


def analyse(
    scenario: Scenario,
    limits: Limits,
    difference_pct: float = 20.0,
    pasted: Floats | None = None,
    progress: Progress = silent,
) -> Analysis:
    between(difference_pct, 0.1, 100, "difference_pct", "Type 20 for 20 %.")
    _keep_freed_memory()
    progress("Simulating the trials", 0.0)
    comparison, modelled = compare(scenario, pasted), scenario.series is None
    shown = [name for name in ("LR", "QR", "rQR", "HMR", "LR-CBC") if name in comparison.estimates]
    ends = np.array([np.quantile(comparison.estimates[name].flux, (0.005, 0.995)) for name in shown])
    edges = np.histogram_bin_edges(ends, _HISTOGRAM_BINS)
    progress("Searching for the best plan", 0.0)
    plans = best_plans(scenario, limits) if modelled else []
    size = scenario.height_cm, scenario.period_h, len(scenario.times_h)
    present = (
        Plan(*size, method, comparison.performance[method])
        for method in (comparison.leaders[0], comparison.leaders_without_soil[0])
    )
    progress("Varying the plan and the soil", 0.0)
    return Analysis(
        scenario,
        comparison,
        (edges[1:] + edges[:-1]) / 2,
        {
            name: 100 * np.histogram(comparison.estimates[name].flux, edges)[0] / scenario.trials
            for name in shown
        },
        bias_by_r2(scenario, comparison.estimates),
        _replicates(lighter(scenario), sorted({*DIFFERENCES_PCT, difference_pct})),
        soil_effects(scenario),
        sweeps(scenario, limits) if modelled else {},
        plans,
        *advise(scenario, limits, plans, *present),
    )


def _replicates(scenario: Scenario, differences: list[float]) -> dict[float, dict[str, tuple[float, float]]]:
    schemes, rng = schemes_for(scenario), np.random.default_rng([scenario.seed, 2])
    reference, table = simulate(scenario, schemes), {}
    for difference in differences:
        # The same draws for both, so that the difference of their means has next to no Monte Carlo error.
        lower = simulate(scenario, schemes, 1 - difference / 100)
        pairs = {name: (reference[name].flux, lower[name].flux) for name in schemes}
        table[difference] = {
            name: (sequential_replicates(*pair, rng), replicates_for_power(*pair))
            for name, pair in pairs.items()
        }
    return table


def _keep_freed_memory() -> None:
    """Linux's allocator keeps as much as the largest block that it has freed, and returns the rest to the system.

    Fetching that again for each of many small arrays would take a quarter of the time.
    """
    np.empty(_FREED_BYTES, np.uint8)
