"""From the recommended totals to a paper's figures: differences, emission factors, CO2-equivalents and yields."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from chamberflux_xl.core.contrasts import BlockModel, Estimate, mean_of, welch
from chamberflux_xl.core.gases import GASES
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
    """`how` names the test of a comparison with the `baseline`."""

    quantity: str
    gas: str
    period: str
    treatment: str
    estimate: Estimate
    unit: str
    note: str = ""
    baseline: str = ""
    how: str = ""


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
    equivalents: dict[str, dict[str, dict[Plot, float]]] = defaultdict(dict)
    published = {(each.gas, each.period): each for each in to_publish(totals)}
    for each in published.values():
        values = {plot.key: plot.total.value for plot in each.plots if plot.in_mean}
        found += [
            Figure(TOTAL, each.gas, each.period, name, mean, each.unit, each.treatment_notes[name])
            for name, (_, _, mean) in each.treatments.items()
        ]
        found += _comparisons(each, trial)
        found += _yield_scaled(each.gas, each.period, values, each.unit, trial)
        if each.gas in WARMING_POTENTIALS[trial.report] and (element := _as_element(each)):
            factor = float(co2_equivalent(element, each.gas, trial.report))
            equivalents[each.period][each.gas] = {plot: factor * value for plot, value in values.items()}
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
        "Quantity, Gas, Period, Treatment, Baseline, Plots, Value, SE, Low 95 %, High 95 %, df, P, "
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
        rows.append([*names, *numbers, figure.unit, figure.how, figure.note])
    return {header: [row[at] for row in rows] for at, header in enumerate(headers.split(", "))}


def _as_element(totals: Totals) -> float | None:
    """The kg of N or C in one of the totals' unit. None for a mass that does not say what it is of."""
    gas = GASES[totals.gas]
    factors = {gas.element: 1.0, gas.name: gas.element_g_mol / gas.molecule_g_mol}
    return (
        {f"kg {of} ha-1": factor for of, factor in factors.items()} | {"mol ha-1": gas.element_g_mol / 1000}
    ).get(totals.unit)


def _means(values: dict[Plot, float]) -> dict[str, Estimate]:
    by_treatment = defaultdict(list)
    for (treatment, _), value in values.items():
        by_treatment[treatment].append(value)
    return {treatment: mean_of(own) for treatment, own in by_treatment.items()}


def _equivalents(period: str, by_gas: dict[str, dict[Plot, float]], trial: Trial) -> Iterator[Figure]:
    unit, gases = "kg CO2-eq ha-1", dict(by_gas)
    if len(by_gas) > 1:
        n2o, ch4 = by_gas["N2O"], by_gas["CH4"]
        gases[BOTH_GASES] = {plot: n2o[plot] + ch4[plot] for plot in n2o if plot in ch4}
    for gas, values in gases.items():
        yield from (
            Figure(EQUIVALENT, gas, period, name, mean, unit) for name, mean in _means(values).items()
        )
    *_, (gas, values) = gases.items()
    yield from _yield_scaled(gas, period, values, unit, trial)


def _yield_scaled(
    gas: str, period: str, values: dict[Plot, float], unit: str, trial: Trial
) -> Iterator[Figure]:
    """Each plot's total over its own yield. The CO2 of the soil is no emission of the crop."""
    if not trial.yields or gas == "CO2":
        return
    means = _means(
        {plot: value / trial.yields[plot] for plot, value in values.items() if trial.yields.get(plot)}
    )
    for name, of_all in _means(values).items():
        mean = means.get(name, Estimate(0))
        note = f"plots without a yield: {of_all.n - mean.n}" if mean.n < of_all.n else ""
        yield Figure(YIELD_SCALED, gas, period, name, mean, unit.replace("ha-1", "t-1"), note)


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
        figure = _compared(figure, own, others, trial)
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


def _compared(figure: Figure, own: list[PlotTotal], others: list[PlotTotal], trial: Trial) -> Figure:
    if not own or not others:
        return replace(figure, note=f"no totals of {figure.baseline if own else figure.treatment}")
    estimate, how, notes = Estimate(0), PAIRED, []
    shared = {trial.blocks.get(plot.key) for plot in own} & {trial.blocks.get(plot.key) for plot in others}
    pairs = [[plot for plot in side if trial.blocks.get(plot.key) in shared] for side in (own, others)]
    if trial.blocks and shared:
        estimate = _model(
            [*pairs[0], *pairs[1]], [1] * len(pairs[0]) + [0] * len(pairs[1]), trial
        ).difference(1, 0)
    if estimate.degrees > 0:
        if unpaired := len(own) + len(others) - estimate.n:
            notes.append(f"plots without a partner in their block: {unpaired}")
        own, others = pairs
        how = PAIRED if estimate.n == 2 * len(shared) else WITHIN_BLOCKS
    else:
        estimate, how = welch(*([plot.total.value for plot in side] for side in (own, others))), UNPAIRED
        if trial.blocks:
            notes.append("not paired, for want of shared blocks")
        if np.isnan(estimate.se):
            notes.append("an interval needs two plots of each")
    ends, other_ends = (np.mean([(plot.first, plot.last) for plot in side], axis=0) for side in (own, others))
    if (shift := np.abs(ends - other_ends).sum()) > _SAME_PERIOD * (other_ends[1] - other_ends[0]):
        return replace(figure, note="not compared: the two cover different periods. Name one that both cover")
    if shift > 1e-6:
        notes.append("the two differ a little in their first or last dates")
    return replace(figure, estimate=estimate, how=how, note="; ".join(notes))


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
    element = _as_element(totals)
    if element is None:
        return replace(figure, note="the unit does not say whether its mass is of N or of N2O")
    if np.isnan(rate - base_rate):
        return replace(figure, note="a plot has no N rate")
    if rate <= base_rate:
        return None
    days = np.mean([plot.last - plot.first for plot in own])
    notes = [
        f"{rate - base_rate:.4g} kg N/ha{' more than the baseline' * bool(base_rate)}, over {days:.0f} days"
    ]
    estimate = difference.estimate.times(float(100 * element / (rate - base_rate)))
    return replace(figure, estimate=estimate, note="; ".join(filter(None, [*notes, difference.note])))
