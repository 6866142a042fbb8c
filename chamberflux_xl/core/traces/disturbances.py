"""What spoils a closure: a step such as a bubble, and a closing or an opening within its window."""

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtr, stdtrit

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.core.traces.rows import (
    Parabolas,
    Rows,
    at_places,
    row_deviations,
    row_medians,
    sums_from_each,
)

# A step is this many times the noise of such differences, and more where few of them show that noise.
_FAR_BEYOND_NOISE, _FOR_FEW = 5.0, 30.0
# It is also this many usual changes between readings, which rounding and held values never are.
_BEYOND_ROUNDING = 3.0
# It changes the slope of a line by this share.
_MATTERS = 0.1
# An opening takes back this share of the closure's change, and lies this many standard errors off its course.
_TAKEN_BACK, _EVIDENT = 0.1, 3.3
# Slow noise can rise and fall too. So the change before is this many times the noise, or this many if it is
# less than this share of the concentration.
_SHOWS, _SHOWS_IF_SLIGHT, _SLIGHT = 5.0, 11.0, 0.012
_FEWEST_BEFORE_OPENING = 5
# A level lead-in of this share of the window makes the line a tenth too low.
_LEAD_IN = 0.2
# The change after it is this many times the scatter, of which it leaves under this share of a plain line's.
_PLAIN_CHANGE, _SCATTER_LEFT = 20.0, 0.6
_FEWEST_AFTER_CLOSING = 5


def find_steps(times: Floats, ppm: Floats) -> Floats:
    """For each row of one gas, the time of its first step, or NaN. Rows are sorted in time; NaN is no reading."""
    rows = Rows.of(times, ppm).without_repeats()
    found = np.full(len(ppm), np.nan)
    if rows.ppm.shape[1] < 6:
        return found
    levels = np.where((rows.counts > 30)[:, None], rows.despiked(2), rows.despiked(1))
    usual_change = row_medians(np.abs(np.diff(rows.ppm, axis=1)), rows.is_read[:, 1:])
    lag = 1
    while lag == 1 or 5 * lag <= rows.ppm.shape[1]:
        at_this_lag = _steps_over(rows, levels, lag, _BEYOND_ROUNDING * usual_change)
        # The shortest lag that sees a step times it best.
        is_earlier = at_this_lag < found - 2 * lag * np.ptp(rows.times, axis=1) / np.maximum(rows.counts, 1)
        found = np.where(np.isnan(found) | is_earlier, at_this_lag, found)
        lag *= 2
    return found


def _steps_over(rows: Rows, levels: Floats, lag: int, least: Floats) -> Floats:
    """A step is a change over `lag` readings beyond both the one before and the one after. A bend lies between."""
    block, stride = max(lag // 2, 1), max(lag // 4, 1)
    apart = lag // stride
    times, raw, despiked = (
        _block_means(values, block)[:, ::stride] for values in (rows.times, rows.ppm, levels)
    )
    spans, raw, changes = (means[:, apart:] - means[:, :-apart] for means in (times, raw, despiked))
    is_read = stride * np.arange(spans.shape[1]) + lag + block <= rows.counts[:, None]
    is_whole = is_read[:, 2 * apart :]
    duration = np.maximum(np.ptp(rows.times, axis=1), 1e-9)[:, None]
    usual_span = duration * lag / np.maximum(rows.counts - 1, 1)[:, None]
    slope = row_medians(raw / np.maximum(spans, usual_span / 4), is_read)[:, None]
    # Across a gap in the readings, more may change unseen.
    raw, changes = ((values - slope * spans) / np.maximum(spans / usual_span, 1) for values in (raw, changes))
    # The second measure of the noise is blind to a bend.
    bends = raw[:, apart:-apart] - (raw[:, : -2 * apart] + raw[:, 2 * apart :]) / 2
    noise = np.minimum(row_deviations(raw, is_read), row_deviations(bends, is_whole))
    before, middle, after = changes[:, : -2 * apart], changes[:, apart:-apart], changes[:, 2 * apart :]
    size = np.maximum(middle - np.maximum(before, after), np.minimum(before, after) - middle)
    when = (times[:, apart : -2 * apart] + times[:, 2 * apart : -apart]) / 2
    share = (when - rows.times[:, :1]) / duration
    needed = np.maximum(noise * (_FAR_BEYOND_NOISE + _FOR_FEW * lag / np.maximum(rows.counts, 1)), least)
    is_step = (
        is_whole
        & (rows.counts >= (5 * lag if lag > 1 else 6))[:, None]
        & (np.minimum(size, np.abs(middle)) > needed[:, None])
        & (np.abs(before - after) < size)
        & (6 * share * (1 - share) * size > _MATTERS * np.abs(slope) * duration)
    )
    first = is_step.argmax(axis=1)
    is_near = is_step & (np.arange(size.shape[1]) <= (first + apart)[:, None])
    return np.where(is_step.any(axis=1), at_places(when, np.where(is_near, size, 0).argmax(axis=1)), np.nan)


def _block_means(values: Floats, block: int) -> Floats:
    if block == 1:
        return values
    sums = np.cumsum(np.pad(values, ((0, 0), (1, 0))), axis=1)
    return (sums[:, block:] - sums[:, :-block]) / block


def find_openings(windows: Mapping[str, tuple[Floats, Floats]]) -> Floats:
    """For each closure, the time at which its trace turns back towards ambient air, or NaN.

    `windows` has each gas's times and ppm, with a row a closure. The gas that shows a closure best decides, but
    a turn in CO2 always counts.
    """
    verdicts = {gas: turns_back(Rows.of(*window)) for gas, window in windows.items()}
    if not verdicts:
        return np.empty(0)
    opened = _of_clearest_gas(list(verdicts.values()))
    return np.where(np.isnan(verdicts["CO2"][0]), opened, verdicts["CO2"][0]) if "CO2" in verdicts else opened


def find_closings(windows: Mapping[str, tuple[Floats, Floats]]) -> Floats:
    """For each closure, the time at which it begins to change, if much of its window is level before. Else NaN."""
    return _of_clearest_gas([_leaves_level(Rows.of(*window)) for window in windows.values()])


def _of_clearest_gas(verdicts: list[Floats]) -> Floats:
    """Each closure's time. A gas's verdict has two rows: its times, and how clearly it shows each closure."""
    times, clarity = np.stack(verdicts, axis=1)
    return times[clarity.argmax(axis=0), np.arange(times.shape[1])]


def _leaves_level(rows: Rows) -> Floats:
    """Two rows: the corner of the best level stretch and line after it, or NaN, and the change over the scatter."""

    def from_each(values: Floats) -> Floats:
        return sums_from_each(values * rows.is_read)

    x, count = rows.times - rows.times[:, :1], np.maximum(rows.counts, 1)[:, None]
    y = (rows.ppm - from_each(rows.ppm)[:, :1] / count) * rows.is_read
    after, sum_x = from_each(np.ones_like(x)), from_each(x)
    # For each corner, sums of the time since it.
    g, gg, gy = (
        sum_x - after * x,
        from_each(x * x) - 2 * x * sum_x + after * x * x,
        from_each(x * y) - x * from_each(y),
    )
    slopes = gy / np.maximum(gg - g * g / count, 1e-9) * (after >= _FEWEST_AFTER_CLOSING)
    squares = np.maximum(np.vecdot(y, y)[:, None] - slopes * gy, 0) + (1e-7 * rows.ppm[:, :1]) ** 2 + 1e-30
    corner = squares.argmin(axis=1)
    lead_in, least = at_places(x, corner), at_places(squares, corner)
    clarity = np.abs(at_places(slopes, corner)) * (x[:, -1] - lead_in) / np.sqrt(least / count[:, 0])
    is_late = (
        (lead_in >= _LEAD_IN * x[:, -1])
        & (clarity > _PLAIN_CHANGE)
        & (least < _SCATTER_LEFT**2 * squares[:, 0])
    )
    return np.array([np.where(is_late, at_places(rows.times, corner), np.nan), clarity])


def turns_back(rows: Rows) -> Floats:
    """Two rows: the time of each turn or NaN, and the change before it in units of the noise."""
    levels = rows.despiked(1)
    away = levels - row_medians(levels, rows.places < np.maximum(rows.counts // 20, 1)[:, None])[:, None]
    direction = np.sign(at_places(away, np.abs(away).argmax(axis=1)))
    onward = direction[:, None] * away
    # On a plateau, the turn is the last reading at the top, and not the highest.
    scatter = row_deviations(np.diff(rows.ppm, 2, axis=1), rows.is_read[:, 2:]) / 6**0.5
    is_top = rows.is_read & (onward >= (onward.max(axis=1) - 2 * scatter)[:, None])
    turn = np.where(is_top, rows.places, 0).max(axis=1)
    closed = Parabolas.through(rows, rows.places <= turn[:, None])
    top = at_places(closed.fitted, turn)
    change = direction * (top - closed.fitted[:, 0])
    after = rows.counts - 1 - turn
    late = np.minimum(np.maximum(after // 2, 3), np.maximum(after, 1))
    is_late = rows.is_read & (rows.places >= (rows.counts - late)[:, None])
    taken_back = direction * (top - row_medians(rows.ppm, is_late))
    # Had it stayed closed, it would have gone on for a while at least.
    gone_on = np.maximum(
        direction * (top - at_places(closed.fitted, turn - np.minimum(after - late // 2, turn))), 0
    )
    error = closed.noise * np.sqrt(
        np.minimum(closed.memory / late, 1) + np.minimum(6 * closed.memory / (turn + 1), 1)
    )
    needed = stdtrit(np.maximum((turn - 2) / closed.memory**0.5, 4), ndtr(_EVIDENT))
    clarity = np.where(turn + 1 >= _FEWEST_BEFORE_OPENING, change / closed.noise, 0)
    is_opened = (
        (clarity > np.where(change > _SLIGHT * np.abs(top), _SHOWS, _SHOWS_IF_SLIGHT))
        & (after >= np.where(rows.counts > 30, 3, 2))
        & (taken_back > np.maximum(_TAKEN_BACK * change, 2 * closed.noise))
        & (taken_back + gone_on > needed * error)
    )
    return np.array([np.where(is_opened, at_places(rows.times, turn), np.nan), clarity])
