"""Which plots were sampled together. A plot is held against their dates only, and not against another site's."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Set
from typing import NamedTuple, TypeVar

from chamberflux_xl.study.trial import Plot, Trial

Key = TypeVar("Key", bound=Hashable)


class Calendar(NamedTuple):
    site: str
    blocks: int
    plots: int


def calendars(days: Mapping[Plot, Set[float]], trial: Trial) -> dict[Plot, Calendar]:
    """Each site has its own. So have blocks with dates of their own, and plots that share few dates with others."""
    by_site: dict[str, dict[str, list[Plot]]] = defaultdict(lambda: defaultdict(list))
    for plot in days:
        by_site[trial.sites.get(plot, "")][trial.blocks.get(plot, "")].append(plot)
    found: dict[Plot, Calendar] = {}
    for site, blocks in by_site.items():
        usual = {block: _usual_days([days[plot] for plot in plots]) for block, plots in blocks.items()}
        for of_blocks, alike in enumerate(_gathered(usual, least_share=1.0)):
            own = {plot: days[plot] for block in alike for plot in blocks[block]}
            for of_plots, plots in enumerate(_gathered(own, least_share=0.5)):
                found |= dict.fromkeys(plots, Calendar(site, of_blocks, of_plots))
    return found


def _usual_days(of_plots: list[Set[float]]) -> set[float]:
    """A mistyped date is one plot's alone."""
    counts = Counter(day for days in of_plots for day in days)
    return {day for day, count in counts.items() if 2 * count > len(of_plots) > 1}


def _gathered(days: Mapping[Key, Set[float]], least_share: float) -> list[list[Key]]:
    """Each joins a group whose first member, which has the most dates, has that share of its own."""
    groups: list[list[Key]] = []
    groups_of_day: dict[float, list[int]] = defaultdict(list)
    for key in sorted(days, key=lambda key: (-len(days[key]), sorted(days[key]))):
        shared = Counter(group for day in days[key] for group in groups_of_day[day])
        group, count = max(shared.items(), key=lambda item: (item[1], -item[0]), default=(0, 0))
        if not groups or count < least_share * len(days[key]):
            group = len(groups)
            groups.append([])
            for day in days[key]:
                groups_of_day[day].append(group)
        groups[group].append(key)
    return groups
