"""Adding a season's fluxes up to totals."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from chamberflux_xl.core.contrasts import Estimate, mean_of
from chamberflux_xl.core.timing import hours_of_dates
from chamberflux_xl.study.bands import SCALED
from chamberflux_xl.study.calendars import Calendar, Key, calendars
from chamberflux_xl.study.recommended import Recommended
from chamberflux_xl.study.samples import Samples
from chamberflux_xl.study.totals import ALIKE_LENGTH, MEASURES, RECOMMENDED, PlotTotal, Totals, length
from chamberflux_xl.study.trial import Period, Plot

# The numbers of a plot's closures, by day. Those without a date are under None.
ByDay = dict[float | None, list[int]]

_ALL_TIME = (-math.inf, math.inf)


def sum_fluxes(samples: Samples, gases: list[Recommended]) -> list[Totals]:
    """The season's totals of each kind of flux that there is, and those of the named periods for the recommended."""
    if not samples.plots or samples.days is None:
        return []
    days = [None if math.isnan(day) else day for day in samples.days.tolist()]
    sampled: dict[Plot, set[float]] = {plot: set() for plot in samples.plots}
    for plot, day in zip(samples.plots, days, strict=True):
        if day is not None:
            sampled[plot].add(day)
    calendar_of = calendars(sampled, samples.trial)
    seasons = _periods([(calendar_of[plot], day) for plot, own in sampled.items() for day in own])
    found = []
    for gas in gases:
        plots: dict[Plot, ByDay] = defaultdict(lambda: defaultdict(list))
        for closure in np.flatnonzero(gas.result.present).tolist():
            plots[samples.plots[closure]][days[closure]].append(closure)
        for measure in MEASURES:
            if not np.isnan(gas.result.columns.get(measure, np.nan)).all():
                summing = _Summing(samples, gas, measure, plots, calendar_of)
                found.append(summing.totals("", _ALL_TIME, seasons))
                if measure in RECOMMENDED:
                    found += [
                        summing.totals(name, period, dict.fromkeys(seasons, period))
                        for name, period in samples.trial.periods.items()
                    ]
    return found


def _periods(days: list[tuple[Key, float]]) -> dict[Key, Period]:
    """From pairs of a key and a day, each key's first and last day."""
    found: dict[Key, Period] = {}
    for key, day in days:
        first, last = found.get(key, (day, day))
        found[key] = min(first, day), max(last, day)
    return found


class _Summing:
    """Every kind of flux counts the closures that have a flux, so that its totals cover the same dates.

    Only the user's choice to leave out those under the threshold takes more from the recommended one.
    """

    def __init__(
        self,
        samples: Samples,
        gas: Recommended,
        measure: str,
        plots: dict[Plot, ByDay],
        calendar_of: dict[Plot, Calendar],
    ) -> None:
        result = gas.result
        self.result, self.measure, self.whole_plot = result, measure, measure in SCALED.values()
        self.plots, self.calendar_of = plots, calendar_of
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
        amount = result.unit.removesuffix(" m-2 h-1")
        self.unit, self.factor = ("mol ha-1", 1e-2) if amount == "umol" else (f"kg{amount[2:]} ha-1", 1e-5)
        self.counted = {plot: self._counted_closures(by_day) for plot, by_day in plots.items()}
        values = self.values.tolist()
        self.daily = {
            plot: {day: sum(values[closure] for closure in own) / len(own) for day, own in counted.items()}
            for plot, counted in self.counted.items()
        }

    def totals(self, name: str, period: Period, seasons: dict[Calendar, Period]) -> Totals:
        """Each plot is held against the plots of its treatment that were sampled with it: its peers."""
        peers = {plot: (plot[0], self.calendar_of[plot]) for plot in self.plots}
        sampled: dict[tuple[str, Calendar], set[float]] = defaultdict(set)
        course: dict[str, dict[float, list[float]]] = defaultdict(lambda: defaultdict(list))
        for plot, by_day in self.plots.items():
            sampled[peers[plot]].update(day for day in by_day if day is not None)
            for day, flux in self.daily[plot].items():
                course[plot[0]][day].append(flux)
        reached = _periods([(peers[plot], day) for plot, daily in self.daily.items() for day in daily])
        whole = {key: (max(first, period[0]), min(last, period[1])) for key, (first, last) in reached.items()}
        longest: dict[str, float] = defaultdict(float)
        for (treatment, _), own in whole.items():
            longest[treatment] = max(longest[treatment], length(own))
        found = []
        for plot in self.plots:
            total = self._summed(plot, period, sampled[peers[plot]])
            own = total.first, total.last
            is_long = length(own) >= ALIKE_LENGTH * longest[plot[0]]
            found.append(replace(total, in_mean=is_long and own == whole[peers[plot]]))
        by_date = {
            treatment: {day: mean_of(own[day]) for day in sorted(own)} for treatment, own in course.items()
        }
        dates: dict[tuple[str, Calendar], set[float]] = defaultdict(set)
        for plot, daily in self.daily.items():
            dates[peers[plot]].update(day for day in daily if period[0] <= day <= period[1])
        counts = {key: (own, len(dates[key])) for key, own in whole.items() if length(own) >= 0}
        units = self.result.unit, self.unit
        return Totals(self.result.series.gas, self.measure, name, *units, seasons, counts, found, by_date)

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

    def _summed(self, plot: Plot, period: Period, sampled: set[float]) -> PlotTotal:
        by_day, counted = self.plots[plot], self.counted[plot]
        days = _reaching(list(counted), period)
        visited = [closure for day in days for closure in by_day[day]]
        found = PlotTotal(
            *plot,
            self.calendar_of[plot],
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
        first, last, sizes = (
            max(days[0], period[0]),
            min(days[-1], period[1]),
            [len(counted[day]) for day in days],
        )
        weights = np.repeat(hours_of_dates(np.array(days), first, last) * self.factor / sizes, sizes)
        total = Estimate(len(days), float(weights @ self.values[closures]))
        return replace(
            found,
            first=first,
            last=last,
            total=self.errors.around(total, closures, weights) if self.errors else total,
            gaps=sum(days[0] < day < days[-1] and day not in counted for day in sampled),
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
