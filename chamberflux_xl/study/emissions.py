"""From the recommended totals to a paper's figures: differences, emission factors, CO2-equivalents and yields."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from chamberflux_xl.core.contrasts import BlockModel, Estimate, mean_of, welch
from chamberflux_xl.core.inventory import WARMING_POTENTIALS, co2_equivalent
from chamberflux_xl.study.groups import codes
from chamberflux_xl.study.totals import RECOMMENDED, PlotTotal, Totals
from chamberflux_xl.study.trial import Plot, Trial

TOTAL, DIFFERENCE, FACTOR = "total", "difference", "emission factor"
IN_ONE_MODEL = "difference in one model"
EQUIVALENT, YIELD_SCALED = "CO2-equivalent", "yield-scaled"
QUANTITIES = (TOTAL, FACTOR, DIFFERENCE, IN_ONE_MODEL, EQUIVALENT, YIELD_SCALED)
BOTH_GASES = "N2O + CH4"
PAIRED, UNPAIRED = "paired by block", "Welch's t-test"
# Where a block or site has several plots of a treatment, there are no pairs.
WITHIN_BLOCKS = "linear model of the two, with blocks or sites"

# Two treatments are compared only if their plots' first and last days differ by less than this share of the period.
_SAME_PERIOD = 0.1
_MOST_TREATMENTS_IN_A_MODEL = 200


@dataclass(frozen=True)
class Figure:
    """`how` names the test of a comparison with the `baseline`. `days` is the mean length of the period."""

    quantity: str
    gas: str
    period: str
    treatment: str
    estimate: Estimate
    unit: str
    note: str = ""
    baseline: str = ""
    how: str = ""
    days: float = np.nan


def to_publish(totals: list[Totals]) -> list[Totals]:
    """For each gas and period: the recommended whole-plot totals, or else the recommended ones."""
    found: dict[tuple[str, str], Totals] = {}
    for each in totals:
        if each.measure in RECOMMENDED:
            found.setdefault((each.gas, each.period), each)
    return list(found.values())


def figures(totals: list[Totals], trial: Trial) -> list[Figure]:
    """In the order of `QUANTITIES`."""
    found: list[Figure] = []
    published = {(each.gas, each.period): each for each in to_publish(totals)}
    equivalents: dict[str, dict[str, list[PlotTotal]]] = defaultdict(dict)
    for each in published.values():
        for name, (_, _, mean) in each.treatments.items():
            note, days = each.treatment_notes[name], _days(each.in_mean[name])
            found.append(Figure(TOTAL, each.gas, each.period, name, mean, each.unit, note, days=days))
        plots = [plot for plot in each.plots if plot.in_mean]
        found += _comparisons(each, trial)
        found += _yield_scaled(each.gas, each.period, plots, each.unit, trial)
        if each.gas in WARMING_POTENTIALS[trial.report] and (element := each.element_kg):
            factor = float(co2_equivalent(element, each.gas, trial.report))
            equivalents[each.period][each.gas] = [
                plot.with_total(factor * plot.total.value) for plot in plots
            ]
    for period, by_gas in equivalents.items():
        found += _equivalents(period, by_gas, trial)
    found = [_with_doubts(figure, published) for figure in found]
    return sorted(found, key=lambda figure: QUANTITIES.index(figure.quantity))


def _with_doubts(figure: Figure, published: dict[tuple[str, str], Totals]) -> Figure:
    """Those of the totals that it is made from."""
    if figure.quantity == TOTAL:
        return figure
    doubts = [
        f"{name}: {doubt}" if figure.baseline else doubt
        for gas in figure.gas.split(" + ")
        for name in filter(None, (figure.treatment, figure.baseline))
        for doubt in published[gas, figure.period].doubts(name)
    ]
    return replace(figure, note="; ".join(filter(None, dict.fromkeys([figure.note, *doubts]))))


def figure_columns(found: list[Figure]) -> dict[str, list[Any]]:
    headers = (
        "Quantity, Gas, Period, Treatment, Baseline, Days, Plots, Value, SE, Low 95 %, High 95 %, df, P, "
        "Unit, Test, Note"
    )
    rows = []
    for figure in found:
        own = figure.estimate
        numbers = (
            own.n,
            own.value,
            own.se,
            own.lo95,
            own.hi95,
            own.degrees,
            own.p if figure.baseline else np.nan,
        )
        names = figure.quantity, figure.gas, figure.period, figure.treatment, figure.baseline
        rows.append([*names, figure.days, *numbers, figure.unit, figure.how, figure.note])
    return {header: [row[at] for row in rows] for at, header in enumerate(headers.split(", "))}


def _days(plots: list[PlotTotal]) -> float:
    return mean_of([plot.last - plot.first for plot in plots]).value


def _means(quantity: str, gas: str, period: str, plots: list[PlotTotal], unit: str) -> dict[str, Figure]:
    """By treatment."""
    by_treatment = defaultdict(list)
    for plot in plots:
        by_treatment[plot.treatment].append(plot)
    return {
        name: Figure(
            quantity, gas, period, name, mean_of([plot.total.value for plot in own]), unit, days=_days(own)
        )
        for name, own in by_treatment.items()
    }


def _equivalents(period: str, by_gas: dict[str, list[PlotTotal]], trial: Trial) -> Iterator[Figure]:
    """Both gases are added up on the plots where they cover the same period."""
    unit, gases = "kg CO2-eq ha-1", dict(by_gas)
    if len(by_gas) > 1:
        ch4 = {plot.key: plot for plot in by_gas["CH4"]}
        gases[BOTH_GASES] = [
            plot.with_total(plot.total.value + other.total.value)
            for plot in by_gas["N2O"]
            if (other := ch4.get(plot.key)) and _are_alike((plot.first, plot.last), (other.first, other.last))
        ]
    for gas, plots in gases.items():
        yield from _means(EQUIVALENT, gas, period, plots, unit).values()
    *_, (gas, plots) = gases.items()
    yield from _yield_scaled(gas, period, plots, unit, trial)


def _yield_scaled(gas: str, period: str, plots: list[PlotTotal], unit: str, trial: Trial) -> Iterator[Figure]:
    """Each plot's total over its own yield. The CO2 of the soil is no emission of the crop."""
    if not trial.yields or gas == "CO2":
        return
    unit = unit.replace("ha-1", "t-1")
    scaled = [
        plot.with_total(plot.total.value / trial.yields[plot.key])
        for plot in plots
        if trial.yields.get(plot.key)
    ]
    means = _means(YIELD_SCALED, gas, period, scaled, unit)
    for name, of_all in _means(YIELD_SCALED, gas, period, plots, unit).items():
        figure = means.get(name, replace(of_all, estimate=Estimate(0)))
        lacking = of_all.estimate.n - figure.estimate.n
        yield replace(figure, note=f"plots without a yield above 0: {lacking}" if lacking else "")


def _comparisons(totals: Totals, trial: Trial) -> Iterator[Figure]:
    plots = [plot for own in totals.in_mean.values() for plot in own]
    number = {name: at for at, name in enumerate(totals.in_mean)}
    is_small = plots and trial.baselines and len(number) <= _MOST_TREATMENTS_IN_A_MODEL
    model = _model(plots, [number[plot.treatment] for plot in plots], trial) if is_small else None
    for name, baseline in trial.baselines.items():
        own, others = totals.in_mean.get(name, []), totals.in_mean.get(baseline, [])
        figure = Figure(
            DIFFERENCE, totals.gas, totals.period, name, Estimate(0), totals.unit, baseline=baseline
        )
        count = len(own) + len(others)
        own, others, blocks = _partners(own, others, trial)
        figure = _compared(figure, own, others, trial, count, blocks)
        yield figure
        if model and figure.estimate.n and (len(number) > 2 or figure.how == UNPAIRED):
            how = "treatment + block" if trial.blocks else "one-way"
            estimate = model.difference(number[name], number[baseline])
            note = "" if estimate.n else "no block links the two"
            yield replace(figure, quantity=IN_ONE_MODEL, estimate=estimate, how=how, note=note)
        if (
            totals.gas == "N2O"
            and trial.n_applied
            and (factor := _factor(figure, own, others, totals, trial))
        ):
            yield factor


def _model(plots: list[PlotTotal], treatments: list[int], trial: Trial) -> BlockModel:
    values = np.array([plot.total.value for plot in plots])
    return BlockModel(values, np.array(treatments), codes(trial.blocks.get(plot.key, "") for plot in plots))


def _partners(
    own: list[PlotTotal], others: list[PlotTotal], trial: Trial
) -> tuple[list[PlotTotal], list[PlotTotal], int]:
    """The plots of the blocks that both have, and how many blocks. All plots and 0, if too few are left for a test."""
    shared = _shared(own, others, trial.blocks)
    first, second = (
        [plot for plot in side if trial.blocks.get(plot.key) in shared] for side in (own, others)
    )
    return (first, second, len(shared)) if len(first) + len(second) > len(shared) + 1 else (own, others, 0)


def _shared(own: list[PlotTotal], others: list[PlotTotal], places: Mapping[Plot, str]) -> set[str]:
    first, second = ({places[plot.key] for plot in side if places} for side in (own, others))
    return first & second


def _compared(
    figure: Figure, own: list[PlotTotal], others: list[PlotTotal], trial: Trial, plots: int, blocks: int
) -> Figure:
    """`plots` counts those of both treatments, with or without a partner, and `blocks` those that they share."""
    if not own or not others:
        return replace(figure, note=f"no totals of {figure.baseline if own else figure.treatment}")
    ends, other_ends = (np.mean([(plot.first, plot.last) for plot in side], axis=0) for side in (own, others))
    if not _are_alike(ends, other_ends):
        return replace(figure, note="not compared: the two cover different periods. Name one that both cover")
    if blocks:
        estimate = _model([*own, *others], [1] * len(own) + [0] * len(others), trial).difference(1, 0)
        how = PAIRED if estimate.n == 2 * blocks else WITHIN_BLOCKS
    else:
        estimate, how = welch(*([plot.total.value for plot in side] for side in (own, others))), UNPAIRED
    remarks = {
        f"plots without a partner in their block: {plots - estimate.n}": plots > estimate.n,
        "not paired, for want of shared blocks": trial.blocks and how == UNPAIRED,
        "the two are at different sites": trial.sites and not _shared(own, others, trial.sites),
        "an interval needs two plots of each": np.isnan(estimate.se),
        "the two differ a little in their first or last dates": not np.allclose(ends, other_ends, 0),
    }
    notes = [words for words, holds in remarks.items() if holds]
    return replace(figure, estimate=estimate, how=how, note="; ".join(notes), days=float(ends[1] - ends[0]))


def _are_alike(period: ArrayLike, other: ArrayLike) -> bool:
    return bool(np.abs(np.subtract(period, other)).sum() <= _SAME_PERIOD * np.ptp(other))


def _factor(
    difference: Figure, own: list[PlotTotal], others: list[PlotTotal], totals: Totals, trial: Trial
) -> Figure | None:
    """None for a treatment that got no more N than its baseline."""
    figure = replace(difference, quantity=FACTOR, estimate=Estimate(0), unit="% of the N applied")
    if not difference.estimate.n:
        return figure
    rate, base_rate = (
        np.mean([trial.n_applied.get(plot.key, np.nan) for plot in side]) for side in (own, others)
    )
    element = totals.element_kg
    if element is None:
        return replace(figure, note="the unit does not say whether its mass is of N or of N2O")
    if np.isnan(rate - base_rate):
        return replace(figure, note="a plot has no N rate")
    if rate <= base_rate:
        return None
    notes = [f"{rate - base_rate:.4g} kg N/ha{' more than the baseline' if base_rate else ''}"]
    estimate = difference.estimate.times(float(100 * element / (rate - base_rate)))
    return replace(figure, estimate=estimate, note="; ".join(filter(None, [*notes, difference.note])))
