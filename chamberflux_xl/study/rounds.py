"""Sampling rounds. A round may take several days, so plots are compared by their rounds and not by their dates."""

from collections import defaultdict
from collections.abc import Mapping, Set
from itertools import pairwise
from statistics import median

from chamberflux_xl.study.trial import Period, Plot

# A round is over within this share of the usual time between two dates of a plot.
_LONGEST_ROUND = 0.75
# Where rounds have so many plots, a first or last one with a single plot is a stray: a slip, or an extra.
MANY_PLOTS = 4


class Rounds:
    """`of_day` has each day's round, counted from 0. The season is that of all rounds but strays at its ends."""

    def __init__(self, days: Mapping[Plot, Set[float]]) -> None:
        plots_of_day: dict[float, set[Plot]] = defaultdict(set)
        for plot, own in days.items():
            for day in own:
                plots_of_day[day].add(plot)
        intervals = [later - day for own in days.values() for day, later in pairwise(sorted(own))]
        longest = _LONGEST_ROUND * median(intervals) if intervals else 0
        self.days: list[list[float]] = []
        plots: list[set[Plot]] = []
        for day in sorted(plots_of_day):
            # No plot is sampled twice in a round.
            if not plots or day - self.days[-1][0] > longest or not plots[-1].isdisjoint(plots_of_day[day]):
                self.days.append([])
                plots.append(set())
            self.days[-1].append(day)
            plots[-1] |= plots_of_day[day]
        self.of_day = {day: number for number, own in enumerate(self.days) for day in own}
        least = 2 if max(map(len, plots), default=0) >= MANY_PLOTS else 1
        shared = [number for number, own in enumerate(plots) if len(own) >= least]
        self._season = range(shared[0], shared[-1] + 1) if len(shared) > 1 else range(len(plots))

    def in_season(self, days: Set[float]) -> set[float]:
        """All of them, if fewer than two are."""
        found = {day for day in days if self.of_day[day] in self._season}
        return found if len(found) > 1 else set(days)

    def ends(self, period: Period) -> tuple[int, int]:
        """The rounds of its first and its last day."""
        return self.of_day[period[0]], self.of_day[period[1]]

    @property
    def season(self) -> Period:
        return self.days[self._season[0]][0], self.days[self._season[-1]][-1]


def rounds_by_site(days: Mapping[Plot, Set[float]], sites: Mapping[Plot, str]) -> dict[str, Rounds]:
    by_site: dict[str, dict[Plot, Set[float]]] = defaultdict(dict)
    for plot, own in days.items():
        by_site[sites.get(plot, "")][plot] = own
    return {site: Rounds(own) for site, own in by_site.items()}
