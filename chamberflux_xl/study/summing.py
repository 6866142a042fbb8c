"""Adding a season's fluxes up to totals."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np

from chamberflux_xl.core.contrasts import Estimate
from chamberflux_xl.core.timing import hours_of_dates
from chamberflux_xl.study.bands import SCALED
from chamberflux_xl.study.coverage import Coverage
from chamberflux_xl.study.flux_units import total_unit
from chamberflux_xl.study.published import Published
from chamberflux_xl.study.rounds import Rounds, rounds_by_site
from chamberflux_xl.study.samples import Samples
from chamberflux_xl.study.totals import MEASURES, RECOMMENDED, PlotTotal, Totals
from chamberflux_xl.study.trial import Period, Plot

# The numbers of a plot's closures, by day. Those without a date are under None.
ByDay = dict[float | None, list[int]]


def sum_fluxes(samples: Samples, gases: Sequence[Published]) -> list[Totals]:
    """The season's totals of each kind of flux that there is, and those of the named periods for the recommended."""
    if not samples.plots or samples.days is None:
        return []
    days = [None if math.isnan(day) else day for day in samples.days.tolist()]
    sampled: dict[Plot, set[float]] = {plot: set() for plot in samples.plots}
    for plot, day in zip(samples.plots, days, strict=True):
        if day is not None:
            sampled[plot].add(day)
    rounds = rounds_by_site(sampled, samples.trial.sites)
    # A chart shows a round of all sites as one point.
    shown_on = {day: fmean(own) for own in Rounds(sampled).days for day in own}
    found = []
    for gas in gases:
        plots: dict[Plot, ByDay] = defaultdict(lambda: defaultdict(list))
        for closure in np.flatnonzero(gas.result.present).tolist():
            plots[samples.plots[closure]][days[closure]].append(closure)
        for measure in MEASURES:
            if not np.isnan(gas.result.columns.get(measure, np.nan)).all():
                summing = _Summing(samples, gas, measure, plots, rounds)
                periods = samples.trial.periods if measure in RECOMMENDED else {}
                found += [
                    summing.totals(name, period, shown_on) for name, period in {"": None, **periods}.items()
                ]
    return found


class _Summing:
    """Every kind of flux counts the closures that have a flux, so that its totals cover the same dates.

    Only the user's choice to leave out those under the threshold takes more from the recommended one.
    """

    def __init__(
        self,
        samples: Samples,
        gas: Published,
        measure: str,
        plots: dict[Plot, ByDay],
        rounds: dict[str, Rounds],
    ) -> None:
        result = gas.result
        self.result, self.measure, self.whole_plot = result, measure, measure in SCALED.values()
        flagged, nowhere = result.findings.warned(), np.zeros(len(samples.closures), bool)
        if self.whole_plot and result.flagged_controls is not None:
            flagged |= result.flagged_controls
        self.flagged, self.values = flagged, result.columns[measure]
        self.errors = (
            gas.errors(samples.bands if self.whole_plot else None) if measure in RECOMMENDED else None
        )
        self.has_flux = (~np.isnan(result.columns["recommended_flux" if self.errors else "flux"])).tolist()
        self.banded = (samples.bands.banded if samples.bands else nowhere).tolist()
        self.control = (samples.bands.control if samples.bands else nowhere).tolist()
        self.unit = total_unit(result.series.gas, result.settings.flux_unit, result.settings.basis)
        self.plots = plots
        self.counted = {plot: self._counted_closures(by_day) for plot, by_day in plots.items()}
        self.with_bands = {plot[0] for plot, banded in zip(samples.plots, self.banded, strict=True) if banded}
        values = self.values.tolist()
        self.daily = {
            plot: {day: sum(values[closure] for closure in own) / len(own) for day, own in counted.items()}
            for plot, counted in self.counted.items()
        }
        sampled = {plot: {day for day in by_day if day is not None} for plot, by_day in plots.items()}
        with_flux = {plot: daily.keys() for plot, daily in self.daily.items()}
        self.coverage = Coverage(rounds, samples.trial.sites, sampled, with_flux)

    def totals(self, name: str, period: Period | None, shown_on: dict[float, float]) -> Totals:
        found = [self._summed(plot, period) for plot in self.plots]
        gas, units = self.result.series.gas, (self.result.unit, self.unit.name, self.unit.element_kg)
        return Totals(gas, self.measure, name, period, *units, self.coverage, found, self.daily, shown_on)

    def _counted_closures(self, by_day: ByDay) -> dict[float, list[int]]:
        counted, has_had_bands = {}, False
        for day in sorted(day for day in by_day if day is not None):
            closures = by_day[day]
            if self.whole_plot and (on_bands := [closure for closure in closures if self.banded[closure]]):
                # A whole-plot flux already counts the soil between the bands.
                closures, has_had_bands = on_bands, True
            elif has_had_bands:
                # The band's closure is missing, and the soil between the bands cannot stand for the plot.
                closures = [closure for closure in closures if not self.control[closure]]
            if with_flux := [closure for closure in closures if self.has_flux[closure]]:
                counted[day] = with_flux
        return counted

    def _summed(self, plot: Plot, period: Period | None) -> PlotTotal:
        by_day, counted = self.plots[plot], self.counted[plot]
        days = _reaching(list(counted), period) if period else list(counted)
        visited = [closure for day in days for closure in by_day[day]]
        found = PlotTotal(
            *plot,
            dates=len(days),
            undated=len(by_day.get(None, ())),
            withheld=sum(not self.has_flux[closure] for closure in visited),
            unscaled=not self.whole_plot and any(self.banded[closure] for closure in visited),
        )
        if len(days) < 2:
            return found
        closures = np.array([closure for day in days for closure in counted[day]])
        if lacking := int(np.isnan(self.values[closures]).sum()):
            return replace(found, lacking=lacking)
        if (
            self.whole_plot
            and plot[0] in self.with_bands
            and all(self.control[closure] for closure in closures)
        ):
            # The soil between the bands cannot stand for a plot whose treatment has bands.
            return replace(found, lacking=len(closures))
        first, last = (max(days[0], period[0]), min(days[-1], period[1])) if period else (days[0], days[-1])
        sizes = [len(counted[day]) for day in days]
        weights = np.repeat(hours_of_dates(np.array(days), first, last) * self.unit.factor / sizes, sizes)
        total = Estimate(len(days), float(weights @ self.values[closures]))
        return replace(
            found,
            first=first,
            last=last,
            total=self.errors.around(total, closures, weights) if self.errors else total,
            gaps=self.coverage.gaps(plot, days),
            in_mean=self.coverage.is_whole(plot, period),
            longest_gap=float(np.diff(days).max()),
            flagged=int(self.flagged[closures].sum()),
            closures=closures,
            weights=weights,
            daily={day: self.daily[plot][day] for day in days},
        )


def _reaching(days: list[float], period: Period) -> list[float]:
    """The days within the period, and the nearest outside where an end lies between two."""
    before, after = [day for day in days if day <= period[0]], [day for day in days if day >= period[1]]
    return before[-1:] + [day for day in days if period[0] < day < period[1]] + after[:1]
