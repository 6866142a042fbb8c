"""The shift between the watch of a field sheet and the analyser's clock."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtrc

from chamberflux_xl.core.checks import Counts, Floats
from chamberflux_xl.core.traces.rises import Rises, find_rises

_WIDEST_S = 14 * 3600.0
# A rise that begins this much after the noted start is delayed by the tube. Noted starts scatter by as much.
_TUBE_S = 22.0
# A window may end this much after its rise.
_OVERRUN_S = 10.0
# Closures at each end of the sheet, and between, for the first look; and at each end for the search.
_AT_EACH_END, _BETWEEN, _SEARCHED = 3, 8, 150
_LONGEST_SEARCH_S = 12 * 3600.0
_FEWEST_MATCHED, _LEAST_SHARE, _MOST_SHOWN = 3, 0.6, 0.8
# How likely so many matches may be by chance.
_CHANCE = 0.02
# Time zones differ by multiples of this, and a watch is seldom off by more than that.
_ZONE_S, _WATCH_S = 1800.0, 180.0
# A start on a field sheet may be so far from the instrument's own. So many are tried.
NEAR_A_MARK_S, _TRIED_ON_MARKS = 90.0, 40


@dataclass(frozen=True)
class Offset:
    """`seconds` is to be added to the sheet's times. Then `matched` of `tried` closures begin with a rise."""

    seconds: float
    matched: int
    tried: int


def likely_offset(starts: Floats, ends: Floats, traces: Mapping[str, tuple[Floats, Floats]]) -> Offset | None:
    """None if the sheet's windows fit as they are, or if no shift is evident."""
    known = np.flatnonzero(np.isfinite(starts) & np.isfinite(ends))
    known = known[np.unique(starts[known], return_index=True)[1]]
    starts, ends = starts[known], ends[known]
    if len(starts) < _FEWEST_MATCHED or _fits_at_a_glance(starts, ends, traces):
        return None
    # Evenly spaced closures fit many shifts, and only the first and the last tell them apart.
    places = np.arange(len(starts))
    is_first = (places < _SEARCHED) & (starts < starts[0] + _LONGEST_SEARCH_S)
    is_last = (places >= len(starts) - _SEARCHED) & (starts > starts[-1] - _LONGEST_SEARCH_S)
    starts, ends = starts[is_first | is_last], ends[is_first | is_last]
    rises = _rises_within(starts - _WIDEST_S - _WATCH_S, ends + _WIDEST_S + _WATCH_S, traces)
    if len(rises.starts) < _FEWEST_MATCHED:
        return None
    shift, matched = _best_shift(starts, ends, rises)
    fitting = int(_lie_in_rises(starts, ends, rises).sum())
    if -_OVERRUN_S <= shift <= _TUBE_S or not _is_evident(shift, matched, starts, rises):
        return None
    if matched < fitting + (1 if abs(shift) < _WATCH_S and 2 * fitting <= matched else _FEWEST_MATCHED):
        return None
    zone = _ZONE_S * round(shift / _ZONE_S)
    fits_zone = (
        0 <= shift - zone <= _TUBE_S or _lie_in_rises(starts + zone, ends + zone, rises).sum() >= matched
    )
    is_zone = zone != 0 and abs(shift - zone) < _WATCH_S and fits_zone
    return Offset(zone if is_zone else float(round(shift)), matched, len(starts))


def offset_to_marks(starts: Floats, marked: Floats, names: Counts, marked_names: Counts) -> Offset | None:
    """As `likely_offset`, but onto the starts that an instrument has `marked`, and only those of the same name."""
    known = np.flatnonzero(np.isfinite(starts))
    tried = known[np.unique(np.linspace(0, len(known) - 1, min(len(known), _TRIED_ON_MARKS)).astype(int))]
    each = (marked[marked_names == names[row]] - starts[row] for row in tried)
    lags = [own[np.abs(own) <= _WIDEST_S + _WATCH_S] for own in each]
    shifts = np.unique(np.concatenate([[0.0], *lags]).round())
    shifts = shifts[np.argsort(np.abs(shifts), kind="stable")]
    matches = np.zeros(len(shifts), int)
    for own in lags:
        matches += own.searchsorted(shifts + NEAR_A_MARK_S) > own.searchsorted(shifts - NEAR_A_MARK_S)
    best = int(matches.argmax())
    if matches[best] < max(_FEWEST_MATCHED, _MOST_SHOWN * len(tried)) or 2 * matches[0] > matches[best]:
        return None
    pooled = np.concatenate(lags)
    shift = float(np.median(pooled[np.abs(pooled - shifts[best]) <= NEAR_A_MARK_S]))
    zone = _ZONE_S * round(shift / _ZONE_S)
    return Offset(zone if abs(shift - zone) < _TUBE_S * 2 else round(shift), int(matches[best]), len(tried))


def _fits_at_a_glance(starts: Floats, ends: Floats, traces: Mapping[str, tuple[Floats, Floats]]) -> bool:
    """A sheet that is off by whole turns of evenly spaced closures fits everywhere but at one end."""
    places = np.arange(len(starts))
    between = np.linspace(0, len(starts) - 1, _BETWEEN + 2).astype(int)
    sample = np.unique([*places[:_AT_EACH_END], *between, *places[-_AT_EACH_END:]])
    starts, ends = starts[sample], ends[sample]
    margin = np.maximum(ends - starts, 180)
    rises = _rises_within(starts - margin, ends + margin, traces)
    fits = _lie_in_rises(starts, ends, rises)
    # A weak gas shows only some closures. It is enough that those fit, all through the sheet.
    is_weak = (
        fits[_AT_EACH_END:-_AT_EACH_END].mean() < _MOST_SHOWN if len(sample) > 2 * _AT_EACH_END else False
    )
    has_rise = rises.starts.searchsorted(ends) > rises.ends.searchsorted(starts)
    if is_weak and fits.sum() >= _MOST_SHOWN * has_rise.sum() and all(map(np.any, np.array_split(fits, 3))):
        return True
    return bool(fits.mean() >= _LEAST_SHARE and fits[:_AT_EACH_END].any() and fits[-_AT_EACH_END:].any())


def _rises_within(firsts: Floats, lasts: Floats, traces: Mapping[str, tuple[Floats, Floats]]) -> Rises:
    lasts = np.maximum.accumulate(lasts)
    is_apart = firsts[1:] > lasts[:-1]
    spans = np.transpose([firsts[np.append(True, is_apart)], lasts[np.append(is_apart, True)]])
    parts = {}
    for gas, (seconds, ppm) in traces.items():
        kept = np.concatenate([np.arange(first, stop) for first, stop in np.searchsorted(seconds, spans)])
        parts[gas] = (seconds[kept], ppm[kept])
    return find_rises(parts)


def _lie_in_rises(starts: Floats, ends: Floats, rises: Rises) -> NDArray[np.bool_]:
    """A window that begins late but ends before the opening does no harm."""
    if not len(rises.starts):
        return np.zeros(len(starts), dtype=bool)
    at = np.maximum(rises.starts.searchsorted(starts + _TUBE_S, "right") - 1, 0)
    return (rises.starts[at] <= starts + _TUBE_S) & (ends <= rises.ends[at] + _OVERRUN_S)


def _best_shift(starts: Floats, ends: Floats, rises: Rises) -> tuple[float, int]:
    """The smallest of the shifts that match about the most closures, and how many it matches."""
    lags = rises.starts - starts[:, None]
    is_pair = (np.abs(lags) <= _WIDEST_S + _WATCH_S) & (
        rises.ends - rises.starts > (ends - starts)[:, None] / 2
    )
    lags = np.sort(lags[is_pair])
    if not len(lags):
        return 0.0, 0
    stops: Counts = lags.searchsorted(lags + 2 * _TUBE_S, "right")
    matches = np.minimum(stops - np.arange(len(lags)), len(starts))
    middles = lags[np.arange(len(lags)) + matches // 2]
    # Where some closures do not match, the counts of equally good shifts differ by chance.
    is_good = matches >= matches.max() - np.sqrt(len(starts) - matches.max()) // 2 * 2
    nearest = middles[is_good][np.abs(middles[is_good]).argmin()]
    best = np.where(np.abs(middles - nearest) <= _TUBE_S, matches, 0).argmax()
    return float(np.median(lags[best : stops[best]])), int(matches[best])


def _is_evident(shift: float, matched: int, starts: Floats, rises: Rises) -> bool:
    """Most closures that could match do, and chance would not do that at any of the shifts as plausible."""
    could = int(((starts + shift > rises.starts[0] - _WATCH_S) & (starts + shift < rises.ends[-1])).sum())
    if matched < max(_FEWEST_MATCHED, _LEAST_SHARE * could, len(starts) / 2):
        return False
    by_chance = min(2 * _TUBE_S / float(np.median(np.diff(rises.starts))), 0.9)
    is_plausible = abs(shift - _ZONE_S * round(shift / _ZONE_S)) < _WATCH_S
    shifts_tried = 4 if is_plausible else 4 * (len(rises.starts) + len(starts))
    return bool(shifts_tried * bdtrc(matched - 1, max(could, matched), by_chance) < _CHANCE)
