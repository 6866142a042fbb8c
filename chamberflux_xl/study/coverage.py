"""Whether plots cover the same time, so that their totals can be averaged and compared."""

import math
from collections import defaultdict
from collections.abc import Mapping, Set
from dataclasses import dataclass

from chamberflux_xl.study.rounds import Rounds
from chamberflux_xl.study.trial import Period, Plot

# Periods on different days count as alike while the shorter is this share of the longer.
ALIKE_LENGTH = 0.9


def length(period: Period) -> float:
    return period[1] - period[0]


@dataclass(frozen=True)
class _Peers:
    """The plots of one treatment at one site: the period of their fluxes, and the rounds with a closure or a flux."""

    period: Period
    sampled: set[int]
    with_flux: set[int]


class Coverage:
    """Each plot is held against its peers, and they against the other treatments of their site."""

    def __init__(
        self,
        rounds: Mapping[str, Rounds],
        sites: Mapping[Plot, str],
        sampled: Mapping[Plot, Set[float]],
        with_flux: Mapping[Plot, Set[float]],
    ) -> None:
        self._rounds, self._with_flux = rounds, with_flux
        self._site = {plot: sites.get(plot, "") for plot in sampled}
        members: dict[tuple[str, str], list[Plot]] = defaultdict(list)
        for plot in sampled:
            members[plot[0], self._site[plot]].append(plot)
        self._peers: dict[tuple[str, str], _Peers] = {}
        self._longest: dict[str, float] = defaultdict(float)
        self._most_rounds: dict[str, int] = defaultdict(int)
        for (treatment, site), plots in members.items():
            own = rounds[site]
            if days := own.in_season(set().union(*(with_flux[plot] for plot in plots))):
                visited = {own.of_day[day] for plot in plots for day in sampled[plot]}
                peers = _Peers((min(days), max(days)), visited, {own.of_day[day] for day in days})
                self._peers[treatment, site] = peers
                self._most_rounds[site] = max(self._most_rounds[site], len(peers.with_flux))
        for plot in filter(self._has_peers_ends, sampled):
            self._longest[plot[0]] = max(self._longest[plot[0]], length(self._in_season(plot)))
        self._longest_of_all = max(self._longest.values(), default=0)
        self._longest_season = max((length(each.season) for each in rounds.values() if each.days), default=0)

    def period_of_peers(self, plot: Plot) -> Period:
        peers = self._peers.get((plot[0], self._site[plot]))
        return peers.period if peers else (math.nan, math.nan)

    def gaps(self, plot: Plot, days: list[float]) -> int:
        """The rounds between those days in which its peers were sampled, and it has no flux."""
        own = {self._rounds[self._site[plot]].of_day[day] for day in days}
        return len(self._of(plot).sampled.intersection(range(min(own), max(own))) - own)

    def is_whole(self, plot: Plot, period: Period | None) -> bool:
        """Whether a plot with a total reaches as far as its peers do, in the season or in a named period."""
        days, rounds = self._with_flux[plot], self._rounds[self._site[plot]]
        own = min(days), max(days)
        if period:
            (first, last), (peers_first, peers_last) = rounds.ends(own), rounds.ends(self._of(plot).period)
            return (own[0] <= period[0] or first <= peers_first) and (
                own[1] >= period[1] or last >= peers_last
            )
        longest = self._longest[plot[0]]
        return self._has_peers_ends(plot) and ALIKE_LENGTH * longest <= length(own) <= longest / ALIKE_LENGTH

    def shortfall(self, plot: Plot, covered: Period, period: Period | None) -> str:
        """Words for a total that covers less than the season of its site, or than the named period."""
        rounds = self._rounds[self._site[plot]]
        whole = period or rounds.season
        is_short = length(covered) < ALIKE_LENGTH * length(whole)
        if period:
            return (
                f"covers only {length(covered):.0f} of the period's {length(whole):.0f} days"
                if is_short
                else ""
            )
        # Where the first and the last round take several days, no plot spans all of the season.
        usual = ALIKE_LENGTH * self._longest_of_all
        (first, last), (season_first, season_last) = rounds.ends(covered), rounds.ends(whole)
        if first > season_first or last < season_last or (is_short and length(covered) < usual):
            return f"a period of only {length(covered):.0f} of the season's {length(whole):.0f} days"
        return ""

    def fewer_dates(self, plot: Plot) -> str:
        dates, most = len(self._of(plot).with_flux), self._most_rounds[self._site[plot]]
        return f"the treatment has {dates} dates, another has {most}" if dates < most else ""

    def shorter_site(self, plot: Plot) -> str:
        days = length(self._rounds[self._site[plot]].season)
        is_shorter = days < ALIKE_LENGTH * self._longest_season
        return (
            f"its site's season has {days:.0f} days, another's {self._longest_season:.0f}"
            if is_shorter
            else ""
        )

    def _of(self, plot: Plot) -> _Peers:
        return self._peers[plot[0], self._site[plot]]

    def _in_season(self, plot: Plot) -> Period:
        days = self._rounds[self._site[plot]].in_season(self._with_flux[plot])
        return min(days), max(days)

    def _has_peers_ends(self, plot: Plot) -> bool:
        rounds = self._rounds[self._site[plot]]
        return bool(self._with_flux[plot]) and rounds.ends(self._in_season(plot)) == rounds.ends(
            self._of(plot).period
        )
