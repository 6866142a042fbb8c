"""What a field sheet says of when each chamber was closed, and for how long."""

import re
from dataclasses import dataclass

import numpy as np

from chamberflux_xl.core.checks import Flags, Floats
from chamberflux_xl.core.timing import DAY_S
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.typed_times import duration, durations, times_of_day
from chamberflux_xl.readers.options import flag
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables import units
from chamberflux_xl.readers.tables.date_columns import date_readings
from chamberflux_xl.readers.tables.dates import date_part, shows_dates
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.table import Column, Table, which
from chamberflux_xl.study.groups import median
from chamberflux_xl.study.traces import LONGEST_S

UNREADABLE_START = "an unreadable start (write it as 10:52 or 10:52:30)"
# A bare length under so many seconds is more likely in minutes.
_SHORTEST_BARE_S = 20.0

# What a spreadsheet puts before a time that has no date.
_NO_REAL_DAY = re.compile(r"1899-12-3|190[04]-01-0")

_OF_A_TIME = (
    "time times date datetime timestamp clock at of the chamber lid closure obs observation measurement meas "
    "f hh mm ss hhmm hhmmss h m s yyyy dd local utc am pm zeit"
)
_OF_A_DURATION = f"{_OF_A_TIME} in total {' '.join(units.TIME)}"
# By option: the words of which a header needs one, and the others that it may have.
_HEADERS = {
    "start": (
        "start starts started starttime begin beginn closed close closing on from startzeit",
        _OF_A_TIME,
    ),
    "end": ("end ends endtime ende stop stoptime finish opened open opening off to until", _OF_A_TIME),
    "length": ("length duration dauer obslength", _OF_A_DURATION),
    "dead_band": ("dead deadband", f"band length {_OF_A_DURATION}"),
}


@dataclass(frozen=True)
class Noted:
    """A value a row, NaN where there is none. `clock` has the start in seconds since midnight.

    `days` has the dates as a spreadsheet's serial numbers: once, or for each order of day and month that fits.
    """

    clock: Floats
    lengths_s: Floats
    days: list[Floats]
    date_column: Column | None
    start_column: Column | None
    faults: dict[str, Flags]


def _candidates(table: Table, option: str) -> list[Column]:
    cores, others = _HEADERS[option]
    allowed = set(f"{cores} {others}".split())
    return [
        column
        for column in table.columns
        if column.meaning.has(cores)
        and set(column.meaning.words) <= allowed
        and not (column.meaning.gas or column.empty)
        # Such as "Start date", beside "Start time".
        and not (column.meaning.has("date") and not column.meaning.has("time") and not shows_dates(column))
    ]


def _starts(table: Table) -> list[Column]:
    stamps = [column for column in table.with_role("date") if shows_dates(column)]
    times = [c for c in table.with_role("time") if not units.unit_in(c.header, units.TIME)]
    return _candidates(table, "start") or times or stamps


def is_field_sheet(table: Table) -> bool:
    """Whether it has starts, and no readings."""
    return bool(_starts(table)) and not table.concentrations


def _column(reader: Reader, option: str, what: str) -> Column | None:
    table = reader.table
    if name := reader.take(option):
        found = [table.named(name, flag(option))]
    else:
        found = _starts(table) if option == "start" else _candidates(table, option)
    if len(found) > 1:
        raise which(found, what, option)
    for column in found:
        reader.measured.add(column)
        reader.seen.note(option, column.name)
    return found[0] if found else None


def read_noted(reader: Reader) -> Noted:
    size, start = len(reader.table), _column(reader, "start", "the start")
    clock, faults = np.full(size, np.nan), {}
    if start:
        clock, unreadable = times_of_day(start)
        if np.isnan(clock).all():
            evidence = (
                f'"{start.name}" holds {max(start.texts, key=bool)}, which is no time of day such as 10:52.'
            )
            raise Ask(Question("start", evidence, form="the column of starts"))
        faults[UNREADABLE_START] = unreadable
    lengths, faults["an unreadable length"] = read_lengths(reader)
    if start and (end := _column(reader, "end", "the end")):
        ends, faults["an unreadable end (write it as 10:52 or 10:52:30)"] = times_of_day(end)
        by_end = (ends - clock) % DAY_S
        # A length that is asked for may cut a closure short, but cannot keep its chamber closed.
        lengths = (
            np.fmin(lengths, by_end) if reader.options.length else np.where(np.isnan(by_end), lengths, by_end)
        )
        is_wrong = (by_end == 0) | (by_end > LONGEST_S)
        faults["an end that is not after its start (write 1:10 pm as 13:10)"] = is_wrong
        lengths = np.where(is_wrong, np.nan, lengths)
    date = _date_column(reader, start)
    return Noted(clock, lengths, _days(reader, date), date, start, faults)


def read_lengths(reader: Reader) -> tuple[Floats, Flags]:
    """In seconds, and the unreadable ones."""
    lengths, unreadable, column = read_seconds(reader, "length", "the length of a closure")
    typed = column.texts if column else [reader.options.length]
    is_bare = all(text.replace(".", "").replace(",", "").isdigit() for text in typed if text)
    usual = median(lengths)
    if is_bare and usual < _SHORTEST_BARE_S and not (column and units.unit_in(column.header, units.TIME)):
        cure = f'Head the column "{column.name} (min)" or "{column.name} (s)".' if column else ""
        raise UserError(
            f"A length of {usual:g} could be minutes or seconds. "
            + (cure or f'Write --length "{usual:g} min" or --length "{usual:g} s".')
        )
    if usual > LONGEST_S:
        raise UserError(f"A closure of {usual:g} s is too long: the limit is {LONGEST_S / 3600:g} hours.")
    wrong = unreadable | (lengths <= 0) | (lengths > LONGEST_S)
    return np.where(wrong, np.nan, lengths), wrong


def read_seconds(reader: Reader, option: str, what: str) -> tuple[Floats, Flags, Column | None]:
    """An option that is a length of time or a column of them, the unreadable ones, and that column."""
    size, text = len(reader.table), reader.take(option)
    if text and not reader.table.find_all(text):
        if (seconds := duration(text)) is not None:
            return np.full(size, seconds), np.zeros(size, bool), None
        if not text[0].isalpha():
            raise UserError(
                f'{flag(option)} is "{text}". Give seconds, such as 30, or such as "2 min", or a column.'
            )
    column = _column(reader, option, what)
    return (*durations(column), column) if column else (np.full(size, np.nan), np.zeros(size, bool), None)


def _date_column(reader: Reader, start: Column | None) -> Column | None:
    table = reader.table
    # The option may be meant for the table of readings.
    found = table.find_all(reader.options.date) if reader.options.date else []
    if not found and start and shows_dates(start) and not any(map(_NO_REAL_DAY.match, start.texts)):
        return start
    of_start = [c for c in table.columns if set(c.meaning.words) == {"start", "date"}]
    found = found or table.with_role("date") or of_start
    # A count of days is no date.
    if len(found) > 1:
        found = [column for column in found if date_readings(reader, column)] or found
    if len(found) > 1:
        raise which(found, "the date", "date")
    return found[0] if found else None


def _days(reader: Reader, column: Column | None) -> list[Floats]:
    if column is None:
        return []
    reader.measured.add(column)
    reader.seen.note("date", column.name)
    if readings := date_readings(reader, column):
        return readings
    example = next((text for text in column.texts if date_part(text)), "")
    evidence = (
        f'"{column.name}" holds dates such as {example}, which we cannot read. Write them as 2026-04-21.'
    )
    raise Ask(Question("year", f"{evidence} They may only lack the year.", form="such as 2026"))
