"""How long after a closure's noted start its steady change has begun.

The early readings are compared with the curve through the later ones, which may level off but not speed up. They
are left out as far as they lie off that curve, on either side, so neither steepness nor r² has a say.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.core.traces.disturbances import turns_back
from chamberflux_xl.core.traces.rows import Parabolas, Rows, at_places, row_medians, sums_from_each

DEFAULT_S = 10.0
_MIXING_S = 5.0
# κ × the window's length.
_BENDS = 0.01 + 0.7 * np.arange(10)
# In squared noise: the price of each reading left out, and of supposing a level lead-in.
_PRICE_OF_READING, _PRICE_OF_LEAD_IN = 4.0, 6.0
# No real closure is exactly exponential, so these shares of its change and of its bow count as noise too.
_ROUGHNESS, _ROUGHNESS_OF_BOW = 0.008, 0.15
# Placing is over soon, so readings this late cost twice as much.
_LATE_S = 60.0
# A gas shows the closure if its change over the later readings is this many standard errors.
_SHOWS = 6.0
# Where that is measured, in shares of the window. The second is a further chance, so it counts half.
_MIDDLE, _BEFORE_AN_OPENING = (0.33, 0.88), (0.2, 0.6)
# CO2 has no bubbles, so another gas must be this much clearer to be used.
_TRUST_IN_CO2 = 3.0
_FEWEST_KEPT, _FEWEST_TO_JUDGE = 4, 6
# An early turn is this closure's own opening if it comes so late, and what follows has under this share of its pace.
_SHORTEST_CLOSURE_S, _PACE_OF_OPEN_AIR = 30.0, 0.2


def find_dead_bands(windows: Mapping[str, tuple[Floats, Floats]]) -> Floats:
    """One dead band a closure, in whole seconds from its noted start, and at most half of its window.

    `windows` has each gas's times since that start and ppm, with a row a closure, padded with NaN.
    """
    gases = {gas: Rows.of(*window) for gas, window in windows.items()}
    if not gases:
        return np.empty(0)
    clarity = np.array([_clarity(rows) for rows in gases.values()])
    trust = np.array([[_TRUST_IN_CO2 if gas == "CO2" else 1] for gas in gases])
    # Where no gas shows a closure, CO2 may still show a disturbance.
    clearest = (np.where(clarity > _SHOWS, clarity, clarity > 0) * trust).argmax(axis=0)
    length = np.max([rows.times[:, -1] for rows in gases.values()], axis=0)
    bands, longest = np.full(len(length), DEFAULT_S), length / 2
    for at, rows in enumerate(gases.values()):
        is_used = (clearest == at) & (rows.counts >= _FEWEST_TO_JUDGE)
        if is_used.any():
            shows = clarity[at, is_used] > _SHOWS
            onset = _onsets(rows.chosen(is_used), shows)
            bands[is_used] = np.maximum(np.ceil(onset + _MIXING_S), np.where(shows, 0, DEFAULT_S))
        leaves_enough = at_places(rows.times, rows.counts - _FEWEST_KEPT)
        longest = np.where(rows.counts > 0, np.minimum(longest, leaves_enough), longest)
    return np.floor(np.maximum(np.minimum(bands, longest), 0))


def _clarity(rows: Rows) -> Floats:
    clarity = _change_in_errors(rows, *_MIDDLE)
    is_unclear = clarity <= _SHOWS
    earlier = _change_in_errors(rows.chosen(is_unclear), *_BEFORE_AN_OPENING)
    clarity[is_unclear] = np.maximum(clarity[is_unclear], earlier / 2)
    return clarity


def _change_in_errors(rows: Rows, *shares: float) -> Floats:
    """The change between two shares of the readings, in standard errors."""
    first, last = (np.round((rows.counts - 1) * share).astype(int) for share in shares)
    middle = Parabolas.through(rows, (rows.places >= first[:, None]) & (rows.places <= last[:, None]))
    change = np.abs(at_places(middle.fitted, last) - at_places(middle.fitted, first))
    independent = np.maximum(last - first + 1, 0) / middle.memory
    return np.where(
        rows.counts >= _FEWEST_TO_JUDGE, change / middle.noise * np.sqrt(independent / 12 + 0.25), 0
    )


def _until_opened(rows: Rows) -> Rows:
    """A turn in the first half is the opening of the closure before, unless only open air follows it."""
    turn, length = turns_back(rows)[0], rows.times[:, -1]
    levels, before = rows.despiked(1), (rows.times <= turn[:, None]).sum(axis=1) - 1
    pace = np.abs(at_places(levels, before) - levels[:, 0]) / np.maximum(turn - rows.times[:, 0], 1)
    # The last readings may be of the next closure, so most of the later half decides.
    lag = max(rows.ppm.shape[1] // 10, 1)
    paces = np.abs(levels[:, lag:] - levels[:, :-lag]) / np.maximum(
        rows.times[:, lag:] - rows.times[:, :-lag], 1
    )
    later = row_medians(paces, rows.is_read[:, lag:] & (rows.times[:, :-lag] > length[:, None] / 2))
    is_own = (turn > length / 2) | ((turn >= _SHORTEST_CLOSURE_S) & (later < _PACE_OF_OPEN_AIR * pace))
    return rows.only(~(is_own[:, None] & (rows.times > turn[:, None])))


def _onsets(rows: Rows, shows: NDArray[np.bool_]) -> Floats:
    rows = _until_opened(rows)
    is_read, dropped = rows.is_read, rows.places
    later = Parabolas.through(rows, is_read & (dropped >= rows.counts[:, None] // 2 - 1))
    levels = rows.despiked(1)
    early, middle, last = (at_places(levels, rows.counts * eighths // 8) for eighths in (2, 5, 8))
    bow = np.maximum(np.sign(last - early) * (middle - (early + last) / 2) - 2 * later.noise, 0)
    noise = np.hypot(later.noise, _ROUGHNESS * np.abs(last - early) + _ROUGHNESS_OF_BOW * bow)
    y = (rows.ppm - rows.ppm[:, -1:]) / noise[:, None] * is_read
    x = (rows.times - rows.times[:, :1]) / np.maximum(np.ptp(rows.times, axis=1), 1e-9)[:, None]
    memory = 1 + (later.memory - 1) * (later.noise / noise) ** 2
    # One of a few readings is worth several of many, and slow noise leaves the curve by chance.
    price = _PRICE_OF_READING * (1 + 12 / rows.counts) * np.where(shows, memory**0.25, 1 + memory**0.5)
    price = price[:, None] * (1 + rows.times / _LATE_S)
    tried = slice(rows.ppm.shape[1] * 2 // 3 + 1)
    off_curve, level_first = _misfits(x, y, is_read, tried)
    level_first += _PRICE_OF_LEAD_IN * memory[:, None]
    cost = np.minimum(off_curve + (price * dropped)[:, tried], np.where(shows[:, None], level_first, np.inf))
    is_possible = (x[:, tried] <= 0.55) & (dropped[tried] <= (rows.counts - _FEWEST_KEPT)[:, None])
    first_kept = np.where(is_possible, cost, np.inf).argmin(axis=1)
    # The allowance for mixing must not cost a sparse series its first good reading.
    kept, last_dropped = at_places(rows.times, first_kept), at_places(rows.times, first_kept - 1)
    return np.where(first_kept > 0, np.maximum(last_dropped, kept - _MIXING_S - 1), 0)


def _misfits(x: Floats, y: Floats, is_read: NDArray[np.bool_], tried: slice) -> tuple[Floats, Floats]:
    """For each first reading kept, the squared residuals of the best curve: alone, and after a level lead-in."""

    def from_each(values: Floats) -> Floats:
        return sums_from_each(values)[:, tried]

    count, sum_y, sum_yy = np.maximum(from_each(is_read.astype(float)), 1), from_each(y), from_each(y * y)
    all_count, all_y, all_yy = count[:, :1], sum_y[:, :1], sum_yy[:, :1]
    alone, after_level = [], []
    for bend in _BENDS:
        curve = np.expm1(-bend * x) / bend * is_read
        g, gg, gy = from_each(curve), from_each(curve * curve), from_each(curve * y)
        alone.append((gy - g * sum_y / count) ** 2 / np.maximum(gg - g * g / count, 1e-9))
        level, before = curve[:, tried], all_count - count
        g, gg, gy = g + before * level, gg + before * level**2, gy + level * (all_y - sum_y)
        after_level.append((gy - g * all_y / all_count) ** 2 / np.maximum(gg - g * g / all_count, 1e-9))
    return sum_yy - sum_y**2 / count - _peak(alone), all_yy - all_y**2 / all_count - _peak(after_level)


def _peak(at_each_bend: list[Floats]) -> Floats:
    """The greatest value, also between two bends: the top of a parabola through the best three."""
    values = np.array(at_each_bend)
    middle = np.clip(values.argmax(axis=0), 1, len(values) - 2)[None]
    low, mid, high = (np.take_along_axis(values, middle + side, axis=0)[0] for side in (-1, 0, 1))
    slope, bow = (high - low) / 2, np.maximum(2 * mid - low - high, 1e-9)
    at = np.clip(slope / bow, -1, 1)
    return mid + slope * at - bow * at**2 / 2
