"""The time of each sample, as the table or the options give it."""

import datetime
import math
from dataclasses import dataclass

import numpy as np

from chamberflux_xl.core.checks import Flags, Floats
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables import units
from chamberflux_xl.readers.tables.dates import clock_times, shows_clock
from chamberflux_xl.readers.tables.header_rows import is_numeric
from chamberflux_xl.readers.tables.numbers import listed_times
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.splitting import label_question
from chamberflux_xl.readers.tables.table import Column, listed, which
from chamberflux_xl.readers.tables.time_values import (
    MOST_VIALS,
    UNIT_NAMES,
    about_schedule,
    are_numbered,
    in_hours,
    is_usual_length,
    without_words,
)
from chamberflux_xl.study.groups import Groups, codes

# In hours. A column that spans less is of something else.
_LEAST_SPAN = 15 / 3600
_REALLY = ("exact", "actual", "real", "true")


@dataclass(frozen=True)
class Times:
    """`ambient` and `standard` mark the rows that have such a word in place of a time.

    A `schedule` has the hours of each closure's vials, for closures whose rows have none.
    """

    column: Column
    hours: Floats
    unreadable: Flags
    ambient: Flags
    standard: Flags
    by_clock: bool = False
    schedule: Floats | None = None


def read_times(reader: Reader) -> Times:
    if reader.options.times and not reader.table.wide:
        return _given_times(reader)
    column, unit = _time_column(reader)
    if column is None:
        raise Ask(_about_absence(reader))
    reader.measured.add(column)
    plain, ambient, standard = without_words(column)
    hours, unreadable, by_clock = in_hours(reader, plain, unit)
    word, *others = sorted({column.texts[row] for row in np.flatnonzero(unreadable)}) or [""]
    is_excluded = any(word in rule for rule in reader.options.exclude)
    if unreadable.mean() > 0.1 and word.isalpha() and not others and not is_excluded:
        evidence = f'Many rows have {word} in "{column.name}". They may be no samples of a closure.'
        reader.suggest(Question("exclude", evidence, proposed={"exclude": [f"{column.name}={word}"]}))
    return Times(column, hours, unreadable, ambient, standard, by_clock)


def _time_column(reader: Reader) -> tuple[Column | None, units.Unit | None]:
    """Also its unit, where clock times beside it show that."""
    table, options = reader.table, reader.options
    if table.wide:
        return next(column for column in reversed(table.columns) if column.name == table.wide_time), None
    if options.time:
        return table.named(options.time, "--time"), None
    closing = table.find_all(options.closed_at) if options.closed_at else []
    candidates = [
        c for c in table.with_role("time") if c not in closing and not _is_retention_time(reader, c)
    ]
    candidates = _as_taken(reader, candidates) or list(filter(shows_clock, table.with_role("date")))
    clocks = list(filter(shows_clock, candidates))
    counted = [column for column in candidates if column not in clocks]
    with_unit = [column for column in counted if units.unit_in(column.header, units.TIME)]
    if len(with_unit or candidates) <= 1:
        return next(iter(with_unit or candidates), None), None
    if whole := _from_parts(reader, with_unit):
        return whole, None
    if with_unit and (
        one := reader.as_one(with_unit, lambda column: units.unit_in(column.header, units.TIME))
    ):
        return one, None
    if (
        not with_unit
        and len(counted) == len(clocks) == 1
        and (unit := _unit_by_clock(reader, counted[0], clocks[0]))
    ):
        return counted[0], unit
    # The time of closing or opening is the same for all of a closure's samples.
    own = [column for column in with_unit or candidates if not column.meaning.has("closed closing")]
    raise which(own or candidates, "the sampling time", "time")


def _as_taken(reader: Reader, planned: list[Column]) -> list[Column]:
    """Beside "time (min)", a column such as "exact time (min)" has the real ones, if it has them all."""
    for column in reader.table.with_role("") if len(planned) == 1 else ():
        words = [word for word in column.meaning.words if word not in _REALLY]
        is_twin = sorted(words) == sorted(planned[0].meaning.words) and not column.meaning.gas
        if is_twin and not (column.blank & ~planned[0].blank).any():
            reader.measured.add(planned[0])
            reader.notices.append(
                f'The times are from "{column.name}". For "{planned[0].name}", give --time.'
            )
            return [column]
    return planned


def _from_parts(reader: Reader, columns: list[Column]) -> Column | None:
    """Hours, minutes and seconds in a column each."""
    parts = {
        units.TIME[c.meaning.words[0]]: c
        for c in columns
        if len(c.meaning.words) == 1 and c.meaning.words[0] in units.TIME
    }
    if len(parts) < max(2, len(columns)):
        return None
    largest, *smaller = sorted(parts, key=lambda unit: -unit.factor)
    values = {unit: reader.numbers(column).values for unit, column in parts.items()}
    if any((values[unit] >= 60).any() for unit in smaller) or (values[largest] % 1 > 0).any():
        return None
    reader.measured.update(columns)
    hours = np.sum([unit.to_base(own) for unit, own in values.items()], axis=0).tolist()
    cells = ["" if math.isnan(each) else datetime.timedelta(hours=each) for each in hours]
    return Column(" and ".join(column.name for column in columns), cells)


def _is_retention_time(reader: Reader, column: Column) -> bool:
    """A peak comes at nearly the same time in every injection."""
    unit = units.unit_in(column.header, units.TIME)
    if unit is None or shows_clock(column) or len(reader.table) < 3:
        return False
    values = reader.numbers(column).values
    values = values[~np.isnan(values)]
    return len(values) > 2 and values.min() > 0 and bool(np.ptp(values) * unit.factor < _LEAST_SPAN)


def _unit_by_clock(reader: Reader, counted: Column, clock: Column) -> units.Unit | None:
    """In the right unit, the clock less the count is one moment for all of a closure's samples."""
    counts = reader.numbers(counted).values
    hours, _ = clock_times(clock)
    timed = ~np.isnan(counts + hours)
    for name in UNIT_NAMES if timed.any() else ():
        unit = units.TIME[name]
        closings = Groups(codes(np.round(60 * (hours - counts * unit.factor))[timed].tolist()))
        series = closings.distinct(codes(counts[timed].tolist()))[closings.of_row] >= 3
        is_usual = is_usual_length(np.ptp(counts[timed]) * unit.factor)
        if series.mean() > 0.9 and is_usual:
            return unit
    return None


def _about_absence(reader: Reader) -> Question:
    table = reader.table
    if vial := vial_numbers(reader):
        distinct = np.unique(vial[1][~np.isnan(vial[1])])
        if len(distinct) <= min(MOST_VIALS, len(table) / 2):
            return about_schedule(
                f'No column of times was found, but "{vial[0].name}" numbers the vials.', len(distinct), {}
            )
    if question := label_question(reader, reader.table, needs_time=True):
        return question
    evidence = f"No column of times was recognised among {listed(table.columns)}."
    choices = [column.name for column in table.columns if not column.meaning.role and could_be_times(column)]
    if choices:
        return Question(
            "time", evidence, choices, others={"times": "with each vial's time, such as 0,20,40,60"}
        )
    return about_schedule(evidence, 4, {"time": "with their column"})


def could_be_times(column: Column) -> bool:
    """Clock times, or numbers that return to 0 again and again."""
    if column.meaning.gas or column.meaning.has("rt retention run injection analysis gc"):
        return False
    texts = [text for text in column.texts[:500] if is_numeric(text)]
    zeros = sum(not text.strip("0.,") for text in texts)
    return shows_clock(column) or (len(set(texts)) >= 3 and 0.05 * len(texts) <= zeros <= 0.4 * len(texts))


def vial_numbers(reader: Reader) -> tuple[Column, Floats] | None:
    for column in reader.table.with_role("remark"):
        if column.meaning.has("vial") and not np.isnan(values := reader.numbers(column).values).all():
            return column, values
    return None


def _given_times(reader: Reader) -> Times:
    """They go to the vials by their numbers, where a column has as many, and else by the order of the rows."""
    given, suffix = listed_times(reader.options.times)
    column, _ = _time_column(reader)
    own_unit = units.unit_in(column.header, units.TIME) if column else None
    listing = Column("times given", list(given), suffix or (own_unit.name if own_unit else ""))
    schedule, _, by_clock = in_hours(reader, listing)
    nowhere = np.zeros(len(reader.table), bool)
    times = Times(listing, np.full(len(nowhere), np.nan), nowhere, nowhere, nowhere, by_clock, schedule)
    source = column or (vial_numbers(reader) or [None])[0]
    if source is None:
        return times
    plain, ambient, standard = without_words(source)
    numbers = reader.numbers(plain)
    distinct = np.unique(numbers.values[~np.isnan(numbers.values)])
    is_index = len(distinct) == len(given) and (
        not own_unit or are_numbered(distinct) or distinct.tolist() == given
    )
    if column and not is_index and are_numbered(distinct):
        raise Ask(
            about_schedule(
                f'"{column.name}" numbers {len(distinct)} vials, but {len(given)} times are given.',
                len(distinct),
                {},
            )
        )
    if column and not is_index:
        evidence = f'"{column.name}" has times of its own, which are not the {len(given)} that are given.'
        raise Ask(Question("times", evidence, proposed={"times": []}))
    if not is_index:
        return times
    reader.measured.add(source)
    reader.account["time"] += f', to the vials by their numbers in "{source.name}"'
    hours = np.append(schedule, np.nan)[np.searchsorted(distinct, numbers.values)]
    return Times(source, hours, numbers.unreadable, ambient, standard, by_clock)
