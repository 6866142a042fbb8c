"""Dates and clock times by the million. Stamps that differ only in their digits are read together."""

import datetime
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from chamberflux_xl.core.checks import Counts, Floats
from chamberflux_xl.core.timing import DAY_S
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.log import Hints
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables.dates import SERIAL_ZERO, read_dates

Texts = NDArray[np.bytes_]
Codes = NDArray[np.int32]

# 1970-01-01, as a spreadsheet counts days.
SERIAL_1970 = datetime.date(1970, 1, 1).toordinal() - SERIAL_ZERO
TEXT_TYPE = "S48"

# These match a stamp whose digits have all been made 0.
_CLOCK = re.compile(
    rb"(?:^|[ T_,]+)(00?):(00?)(?::(00?)(?:[.,](0+))?)? *(?:([ap])\.?m\.?)? *(?:Z|UTC|[-+]00:?(?:00)?)?$",
    re.IGNORECASE,
)
_COMPACT_CLOCK = re.compile(rb"(00)(00)(00)()()")
_SAME_RECORDING_S = 3600


@dataclass(frozen=True)
class Calendar:
    """`starts` has the second at which each date begins, by its code, or NaN. `orders` are those left open."""

    starts: Floats
    orders: tuple[str, ...] = ()


class Stamps:
    """Gives each date a code, since the order of day and month is known only when all have been seen."""

    def __init__(self) -> None:
        self._codes: dict[str, int] = {}
        self._midnights: set[tuple[int, int]] = set()
        self._last: tuple[int, float] | None = None
        self._unreadable = self._without_seconds = ""
        self._count = self._readable = self._repeats = 0

    def read(self, times: Texts, dates: Texts | None = None) -> tuple[Codes, Floats]:
        """The code of each date, and the seconds since midnight or NaN. Without `dates`, the times have them."""
        times = np.strings.strip(times, b' "')
        clock, own_dates = np.full(len(times), np.nan), np.zeros_like(times)
        for shape, rows, digits in _by_shape(times):
            if match := _CLOCK.search(shape) or _COMPACT_CLOCK.fullmatch(shape):
                clock[rows] = _seconds(match, digits)
                if match.start():
                    own_dates[rows] = times[rows].astype(f"S{match.start()}")
                if not match[3]:
                    self._without_seconds = times[rows][0].decode("latin-1")
        codes = self._coded(own_dates if dates is None else dates)
        self._note(times, codes, clock)
        return codes, clock

    def _coded(self, dates: Texts) -> Codes:
        firsts = np.flatnonzero(np.append(True, dates[1:] != dates[:-1]))[: len(dates)]
        texts = (date.decode("latin-1").strip(' "') for date in dates[firsts].tolist())
        codes = [self._codes.setdefault(text, len(self._codes)) for text in texts]
        return np.repeat(np.array(codes, np.int32), np.diff(firsts, append=len(dates)))

    def _note(self, times: Texts, codes: Codes, clock: Floats) -> None:
        if not len(times):
            return
        unreadable = np.isnan(clock)
        if unreadable.any() and not self._unreadable:
            self._unreadable = times[unreadable.argmax()].decode("latin-1")
        self._count += len(times)
        self._readable += int((~unreadable).sum())
        self._repeats += int((clock[1:] == clock[:-1]).sum())
        if self._last:
            codes, clock = np.append(self._last[0], codes), np.append(self._last[1], clock)
        for at in np.flatnonzero(np.diff(clock) < _SAME_RECORDING_S - DAY_S):
            self._midnights.add((int(codes[at]), int(codes[at + 1])))
        self._last = int(codes[-1]), float(clock[-1])

    def check_clock(self) -> None:
        lost_seconds = self._without_seconds if self._repeats > self._count / 4 else ""
        if lost_seconds or (self._count > 1 and not self._readable):
            raise UserError(
                f'The times, such as "{lost_seconds or self._unreadable}", do not have hours, minutes and seconds. '
                "A spreadsheet program cuts them when it saves. Use the file as the analyser wrote it."
            )

    @property
    def has_dates(self) -> bool:
        return any(self._codes)

    def calendar(self, hints: Hints) -> Calendar:
        """The dates decide their order if they can, since the hint may have been meant for another file."""
        dates = list(self._codes)
        if not self.has_dates:
            return Calendar(np.zeros(len(dates)))
        readings = _readings(dates, hints.date_order) or _readings(_with_year(dates, hints), hints.date_order)
        if not readings:
            raise UserError(
                f'"{max(dates, key=bool)}" is no date that we can read. Write dates as 2026-04-21.'
            )
        if hints.date_order in readings:
            return Calendar(readings[hints.date_order])
        running = {order: starts for order, starts in readings.items() if self._runs_on(starts)}
        readings = running or readings
        first, *others = readings.values()
        is_open = any(not np.array_equal(first, other, equal_nan=True) for other in others)
        return Calendar(first, tuple(readings) if is_open else ())

    def _runs_on(self, starts: Floats) -> bool:
        """Whether the next day follows wherever the recording passes midnight."""
        return all(starts[after] - starts[before] == DAY_S for before, after in self._midnights)


def _by_shape(times: Texts) -> Iterator[tuple[bytes, Counts | slice, NDArray[np.uint8]]]:
    """Each shape, the rows that have it, and their letters less "0"."""
    if not len(times):
        return
    letters = np.ascontiguousarray(times).view(np.uint8).reshape(len(times), -1)
    digits = letters - np.uint8(ord("0"))
    shapes = (letters - digits * (digits < 10)).view(times.dtype).ravel()
    if (shapes == shapes[0]).all():
        yield bytes(shapes[0]), slice(None), digits
        return
    order = np.argsort(shapes, kind="stable")
    for rows in np.split(order, np.flatnonzero(shapes[order][1:] != shapes[order][:-1]) + 1):
        yield bytes(shapes[rows[0]]), rows, digits[rows]


def _seconds(match: re.Match[bytes], digits: NDArray[np.uint8]) -> Floats:
    def number(group: int) -> Floats:
        start, end = match.span(group)
        return digits[:, start:end] @ 10.0 ** np.arange(end - start)[::-1]

    hours, minutes, seconds = number(1), number(2), number(3)
    is_possible = (hours <= 24) & (minutes < 60) & (seconds <= 60)
    if match[5]:
        hours = hours % 12 + 12 * (match[5].lower() == b"p")
    fraction = number(4) / 10.0 ** len(match[4] or b"")
    return np.where(is_possible, 3600 * hours + 60 * minutes + seconds + fraction, np.nan)


def _readings(dates: list[str], hinted: str) -> dict[str, Floats]:
    """By each order that reads the most dates."""
    orders = ("dmy", "mdy", "ymd") if hinted == "ymd" else ("dmy", "mdy")
    found = {order: (each - SERIAL_1970) * DAY_S for order in orders for each in read_dates(dates, order)}
    fewest = min((np.isnan(starts).sum() for starts in found.values()), default=0)
    return {order: starts for order, starts in found.items() if np.isnan(starts).sum() == fewest}


def _with_year(dates: list[str], hints: Hints) -> list[str]:
    dated = [f"{date.rstrip('.')}{'.' if '.' in date else ' '}{hints.year or 2024}" for date in dates]
    if hints.year is None and _readings(dated, ""):
        raise about_year(max(dates, key=bool))
    return dated


def about_year(example: str) -> Ask:
    evidence = f"The readings have dates such as {example}, without a year."
    return Ask(Question("year", evidence, form="such as 2026", trial={"year": ["2024"]}))


def past_midnights(clock: Floats) -> Floats:
    """Times of day without a date, counted on from the first day."""
    known = np.flatnonzero(~np.isnan(clock))
    days = np.zeros(len(clock))
    days[known[1:]] = np.cumsum(np.diff(clock[known]) < -DAY_S / 2)
    return clock + DAY_S * days


def moment(text: str, hints: Hints) -> float:
    """The seconds of one date with its time, or NaN."""
    stamps = Stamps()
    codes, clock = stamps.read(as_texts([text]))
    try:
        return float(stamps.calendar(hints).starts[codes[0]] + clock[0]) if stamps.has_dates else np.nan
    except UserError:
        return np.nan


def as_texts(cells: list[str]) -> Texts:
    return np.array([cell.strip().encode("latin-1", "replace") for cell in cells], TEXT_TYPE)
