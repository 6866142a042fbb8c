"""Cumulative emissions by plot, treatment means, and what a reader must know of each."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from chamberflux_xl.core.checks import Counts, Floats
from chamberflux_xl.core.contrasts import Estimate, mean_of
from chamberflux_xl.study.coverage import ALIKE_LENGTH, Coverage
from chamberflux_xl.study.trial import Period, Plot

LONG_GAP_DAYS = 120
# Each kind of flux, and what a closure that has a flux may lack for it.
MEASURES = {
    "recommended_plot_flux": "a control, a chamber on a band or the band's size",
    "recommended_flux": "",
    "flux": "",
    "corrected_flux": "soil data",
    "plot_flux": "a control, a chamber on a band or the band's size",
    "corrected_plot_flux": "soil data, a control, a chamber on a band or the band's size",
}
# The first of these that a gas has is the one to publish.
RECOMMENDED = ("recommended_plot_flux", "recommended_flux")

MEASURE_NAMES = {
    "recommended_plot_flux": "recommended whole-plot flux",
    "recommended_flux": "recommended flux",
    "flux": "flux",
    "corrected_flux": "corrected flux",
    "plot_flux": "whole-plot flux",
    "corrected_plot_flux": "corrected whole-plot flux",
}
TOTALS_HEADERS = (
    *("Gas", "From", "Treatment", "Plot", "First", "Last", "Plots or dates"),
    *("Total", "SE", "Low 95 %", "High 95 %", "Unit", "Note"),
)


@dataclass(frozen=True)
class PlotTotal:
    """`gaps` counts the rounds within its period on which its peers were sampled, and it has no flux.

    `withheld` counts its closures without a flux on the other dates. `unscaled` is for chambers on bands.
    `lacking` counts the closures that have a flux, but none of this kind. With any, there is no total:
    one of the other closures alone would pass for the same emissions, corrected.
    The total is the sum of the fluxes of `closures` times `weights`. `daily` has the flux of each date.
    """

    treatment: str
    plot: str
    first: float = np.nan
    last: float = np.nan
    dates: int = 0
    total: Estimate = field(default_factory=lambda: Estimate(0))
    gaps: int = 0
    undated: int = 0
    flagged: int = 0
    withheld: int = 0
    longest_gap: float = 0
    unscaled: bool = False
    lacking: int = 0
    in_mean: bool = False
    closures: Counts = field(default_factory=lambda: np.zeros(0, np.intp))
    weights: Floats = field(default_factory=lambda: np.zeros(0))
    daily: dict[float, float] = field(default_factory=dict)

    @property
    def key(self) -> Plot:
        return self.treatment, self.plot

    def with_total(self, value: float) -> "PlotTotal":
        return replace(self, total=Estimate(self.dates, value))


@dataclass(frozen=True)
class Totals:
    """Of one gas and one kind of flux, for the season or for a named `period` with those `dates`.

    `element_kg` is the N or C in one `unit`, or None for a mass that does not say what it is of.
    `daily` has each plot's flux by day, and `shown_on` the date under which a chart shows that day.
    """

    gas: str
    measure: str
    period: str
    dates: Period | None
    flux_unit: str
    unit: str
    element_kg: float | None
    coverage: Coverage
    plots: list[PlotTotal]
    daily: dict[Plot, dict[float, float]]
    shown_on: dict[float, float]

    @cached_property
    def course(self) -> dict[str, dict[float, Estimate]]:
        """Each treatment's mean flux by date."""
        fluxes: dict[str, dict[float, list[float]]] = defaultdict(lambda: defaultdict(list))
        for (treatment, _), daily in self.daily.items():
            for day, flux in daily.items():
                fluxes[treatment][self.shown_on[day]].append(flux)
        return {name: {day: mean_of(own[day]) for day in sorted(own)} for name, own in fluxes.items()}

    @cached_property
    def _by_treatment(self) -> dict[str, list[PlotTotal]]:
        found = defaultdict(list)
        for plot in self.plots:
            found[plot.treatment].append(plot)
        return found

    @cached_property
    def in_mean(self) -> dict[str, list[PlotTotal]]:
        """By treatment."""
        return {name: [plot for plot in plots if plot.in_mean] for name, plots in self._by_treatment.items()}

    @cached_property
    def treatments(self) -> dict[str, tuple[float, float, Estimate]]:
        """Each one's first and last day, and its mean."""
        found = {}
        for name, plots in self.in_mean.items():
            days = [day for _, covered in self._covered(name) for day in covered]
            mean = mean_of([plot.total.value for plot in plots])
            found[name] = min(days, default=np.nan), max(days, default=np.nan), mean
        return found

    def _covered(self, treatment: str) -> list[tuple[Plot, Period]]:
        """By the plots in its mean. Without any, a season is that of all its fluxes."""
        if self.in_mean[treatment] or self.dates:
            return [(plot.key, (plot.first, plot.last)) for plot in self.in_mean[treatment]]
        plots = (plot.key for plot in self._by_treatment[treatment] if plot.dates)
        return [(plot, self.coverage.period_of_peers(plot)) for plot in plots]

    def running_mean(self, treatment: str) -> dict[float, float]:
        """The season's total so far, by date, of the plots in the treatment's mean."""
        plots = self.in_mean[treatment]
        days = np.array(sorted({day for plot in plots for day in plot.daily}))
        total = np.zeros(len(days))
        for plot in plots:
            fluxes = np.interp(days, list(plot.daily), list(plot.daily.values()))
            # The weights add up to the whole period, in the unit of the total.
            shares = (
                np.diff(np.clip(days, plot.first, plot.last)) * plot.weights.sum() / (plot.last - plot.first)
            )
            total[1:] += np.cumsum(shares * (fluxes[1:] + fluxes[:-1]) / 2)
        return dict(zip(days.tolist(), (total / len(plots)).tolist(), strict=True))

    def plot_note(self, plot: PlotTotal) -> str:
        if plot.lacking:
            return f"no total: closures without {MEASURES[self.measure]}: {plot.lacking}"
        if plot.dates < 2:
            return "not sampled in this period" if self.period else "fewer than two dates with a flux"
        counts = {
            "dates without a flux": plot.gaps,
            "closures without a date": plot.undated,
            "withheld closures left out": plot.withheld,
            "flagged closures included": plot.flagged,
        }
        notes = self._about_dates(plot.key, (plot.first, plot.last)) + _doubts([plot])
        if not plot.in_mean:
            notes.append("another period than the other plots, so not in the treatment's mean")
        return "; ".join(notes + _counted(counts))

    @cached_property
    def treatment_notes(self) -> dict[str, str]:
        counts: dict[str, Counter[str]] = defaultdict(Counter)
        for plot in self.plots:
            own = counts[plot.treatment]
            if plot.lacking:
                own[f"plots left out for want of {MEASURES[self.measure]}"] += 1
            elif not plot.in_mean:
                own["plots left out"] += 1
            else:
                own["plots that miss a date"] += bool(plot.gaps or plot.undated)
                own["withheld closures left out"] += plot.withheld
                own["flagged closures included"] += plot.flagged
        return {name: "; ".join(self.doubts(name) + _counted(counts[name])) for name in self.in_mean}

    def doubts(self, treatment: str) -> list[str]:
        """What holds for any figure that is made from its mean."""
        if treatment not in self.in_mean:
            return []
        plots = self.in_mean[treatment]
        notes = [note for each in self._covered(treatment) for note in self._about_dates(*each)][:1]
        days, dates = [plot.last - plot.first for plot in plots], [plot.dates for plot in plots]
        if plots and min(days) < ALIKE_LENGTH * max(days):
            notes = [f"a mean of plots that cover {min(days):.0f} to {max(days):.0f} days"]
        if plots and 2 * min(dates) < max(dates):
            notes.append(f"its plots have {min(dates)} to {max(dates)} dates")
        return notes + _doubts(plots)

    def _about_dates(self, plot: Plot, covered: Period) -> list[str]:
        words = self.coverage.shortfall(plot, covered, self.dates)
        if not self.dates:
            words = words or self.coverage.shorter_site(plot) or self.coverage.fewer_dates(plot)
        return [words] if words else []

    def notices(self) -> list[str]:
        """A mistyped name or date shows as a plot of its own, or as a gap in the right one."""
        check = "Check their names, dates and flags."
        lacking = [plot for plot in self.plots if plot.lacking]
        left_out = [plot for plot in self.plots if not plot.in_mean and not plot.lacking]
        bridged = [plot for plot in self.plots if plot.in_mean and plot.gaps]
        shorter = [
            name
            for name in self.in_mean
            if any(self.coverage.shortfall(*each, self.dates) for each in self._covered(name))
        ]
        if self.period:
            words = f'The totals of {_listed(shorter)} cover only a part of "{self.period}". Their notes say how much.'
            return [words] if shorter else []
        notices = []
        if lacking:
            notices.append(
                f"There is no total of {self.measure} for {_named(lacking)}, because closures lack "
                f"{MEASURES[self.measure]}. Their flags show which."
            )
        if left_out:
            notices.append(
                f"The treatment means leave out {_named(left_out)}, for want of a first or last date. {check}"
            )
        if bridged:
            notices.append(f"The totals of {_named(bridged)} bridge a date without a flux. {check}")
        if shorter:
            notices.append(
                f"Totals of {_listed(shorter)} cover a shorter period than the whole season. "
                "Compare only totals with the same first and last date."
            )
        fewer = [
            name
            for name, own in self.in_mean.items()
            if any(self.coverage.fewer_dates(plot.key) for plot in own)
        ]
        if fewer := [name for name in fewer if name not in shorter]:
            notices.append(
                f"{_listed(fewer)} has fluxes on fewer dates than another treatment, and may miss a peak."
            )
        if any(plot.flagged for plot in self.plots):
            notices.append("Some totals include flagged closures. The note beside each total counts them.")
        return notices


def totals_columns(totals: list[Totals], day_zero: int = 0) -> dict[str, list[Any]]:
    """`TOTALS_HEADERS`, and Period if any is named. All means come before all plots. Dates count from `day_zero`."""

    def row(
        each: Totals, names: tuple[str, str], first: float, last: float, n: int, total: Estimate, note: str
    ) -> list:
        numbers = first - day_zero, last - day_zero, n, total.value, total.se, total.lo95, total.hi95
        return [each.gas, MEASURE_NAMES[each.measure], *names, *numbers, each.unit, note, each.period]

    rows = [
        row(each, (name, "mean"), first, last, mean.n, mean, each.treatment_notes[name])
        for each in totals
        for name, (first, last, mean) in each.treatments.items()
    ]
    rows += [
        row(each, plot.key, plot.first, plot.last, plot.dates, plot.total, each.plot_note(plot))
        for each in totals
        for plot in each.plots
    ]
    headers = list(TOTALS_HEADERS)
    columns = {header: [row[at] for row in rows] for at, header in enumerate([*headers, "Period"])}
    if any(each.period for each in totals):
        headers.insert(headers.index("First"), "Period")
    return {header: columns[header] for header in headers}


def _doubts(plots: list[PlotTotal]) -> list[str]:
    doubts = []
    if any(plot.unscaled for plot in plots):
        doubts.append("of chambers, not scaled from bands: quote the whole-plot total")
    if (gap := max((plot.longest_gap for plot in plots), default=0)) > LONG_GAP_DAYS:
        doubts.append(f"bridges {gap:.0f} days without a flux")
    return doubts


def _counted(counts: dict[str, int]) -> list[str]:
    return [f"{words}: {count}" for words, count in counts.items() if count]


def _named(plots: list[PlotTotal]) -> str:
    return _listed([f"{plot.plot or 'no name'} ({plot.treatment or 'no treatment'})" for plot in plots])


def _listed(names: list[str]) -> str:
    shown = ", ".join(name or "no treatment" for name in names[:6])
    return f"{shown} and {len(names) - 6:,} more" if len(names) > 6 else shown
