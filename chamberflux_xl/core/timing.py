"""Clock times to elapsed time, and fluxes over dates to a total. Both count in days, as sheets do."""

import numpy as np
from numpy.typing import ArrayLike

from chamberflux_xl.core.checks import Floats, NotApplicable, floats, require
from chamberflux_xl.core.fitting import as_series

HOURS_PER_DAY = 24
HOUR_S, DAY_S = 3600, 86_400
# A longer pause between two samples is most likely a 12-hour clock passing 1 pm.
LONGEST_PAUSE_H = 6.0
LONGEST_UNDATED_H = 12.0
# A period of up to 2:05, typed so, is stored in days and falls below this.
TYPED_AS_CLOCK_BELOW = 0.09
# 31 December 9999.
LAST_SERIAL = 2_958_465
# Serial 10,000 is in 1927. Smaller numbers from 2 up are neither a date nor a time of day.
EARLIEST_DATE, LATEST_DATE = 10_000, 80_000


def elapsed_hours(clock_days: ArrayLike) -> Floats:
    """Hours since each row's first sample, from times of day or dates with times. NaN stays NaN.

    Times of day may come in any order and cross midnight: the closure is taken to start after the
    longest pause between samples, and may last up to 12 hours.
    """
    clock = np.atleast_2d(floats(clock_days))
    earliest, latest = (f.reduce(clock, axis=1, keepdims=True) for f in (np.fmin, np.fmax))
    dated, timed = (earliest >= EARLIEST_DATE) & (latest < LATEST_DATE), (earliest >= 0) & (latest < 2)
    require(
        dated | timed | np.isnan(earliest),
        "clock_days",
        "must be all times of day, such as 10:42, or all dates with times. Retype 10.42 or 1042 as 10:42.",
    )
    hours = np.where(timed, hours_since_first(clock), _as_hours(clock - earliest))
    require(
        ~(timed & (hours > LONGEST_UNDATED_H)),
        "clock_days",
        f"spans more than {LONGEST_UNDATED_H:g} hours. Give dates with the times.",
    )
    require(
        ~(timed & (np.diff(np.sort(hours, axis=1), axis=1) > LONGEST_PAUSE_H)),
        "clock_days",
        f"has over {LONGEST_PAUSE_H:g} hours between two samples. Write 1:10 pm as 13:10, or give dates too.",
    )
    return hours


def looks_typed_as_clock(period_h: float) -> bool:
    """Whether a very short period is, when read as days, a multiple of five minutes."""
    return period_h < TYPED_AS_CLOCK_BELOW and round(period_h * HOURS_PER_DAY * 60, 6) % 5 == 0


def hours_since_first(times_of_day: Floats) -> Floats:
    """Each row is taken to start after its longest pause, which may be the one over midnight."""
    clock = np.round(times_of_day, 10) % 1
    ordered = np.sort(clock, axis=1)
    pauses = np.diff(ordered, axis=1, prepend=np.fmax.reduce(clock, axis=1, keepdims=True) - 1)
    first = np.take_along_axis(ordered, np.nan_to_num(pauses, nan=-1).argmax(axis=1)[:, None], axis=1)
    return _as_hours(np.round(clock - first, 10) % 1)


def _as_hours(days: Floats) -> Floats:
    """Serial numbers are rounded; clocks are not read to less than a millisecond."""
    return np.round(days * 86_400_000) / 3_600_000


def cumulative(dates_days: ArrayLike, hourly_fluxes: ArrayLike) -> Floats:
    """The trapezoid total of each row, in the flux's unit times hours. NaN pairs are left out."""
    dates, fluxes = as_series(dates_days, hourly_fluxes)
    require(~(dates > LAST_SERIAL), "dates_days", "is beyond the last date. Retype 20260130 as 2026-01-30.")
    dates = np.where(np.isnan(fluxes), np.nan, dates)
    if ((~np.isnan(dates)).sum(axis=1) < 2).any():
        raise NotApplicable("dates_days", "has too few values: a total needs two dates with a flux each.")
    order = np.argsort(dates, axis=1)
    dates, fluxes = np.take_along_axis(dates, order, axis=1), np.take_along_axis(fluxes, order, axis=1)
    hours = np.diff(dates, axis=1) * HOURS_PER_DAY
    require(hours != 0, "dates_days", "holds a date twice. Average the fluxes of that date first.")
    return np.nansum(hours * (fluxes[:, 1:] + fluxes[:, :-1]) / 2, axis=1)


def hours_of_dates(dates_days: Floats, first: float, last: float) -> Floats:
    """The hours for which each flux counts in the trapezoid total from `first` to `last`.

    The dates rise. Where an end lies between two of them, its flux is read off the line that joins them.
    """
    starts, ends = np.clip(dates_days[:-1], first, last), np.clip(dates_days[1:], first, last)
    later_share = ((starts + ends) / 2 - dates_days[:-1]) / np.diff(dates_days)
    hours = (ends - starts) * HOURS_PER_DAY
    return np.append(hours * (1 - later_share), 0) + np.append(0, hours * later_share)
