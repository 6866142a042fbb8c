"""A column of times as hours, however they are written."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from chamberflux_xl.core.checks import Flags, Floats
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables import units
from chamberflux_xl.readers.tables.dates import clock_times, shows_clock
from chamberflux_xl.readers.tables.headers import STAGES, STANDARD
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.table import Column

TYPED_CLOCK = ("clock", "hh.mm", "hh:mm", "h.mm", "h:mm", "hhmm")
UNIT_NAMES = ("h", "min", "s")
MOST_VIALS = 12

_AMBIENT = re.compile(r"(a|amb[a-z]*|air|atm[a-z]*|bg|background|luft)( air)?[\W_]*\d*", re.IGNORECASE)
_PREFIXED = re.compile(r"t[ _=]?(\d.*)", re.IGNORECASE)
_AMOUNT = r"(\d+(?:[.,]\d+)?) ?([a-z]+)\.? ?"
_MINUTES_AND_SECONDS = re.compile(r"(?<![h:.])\b(mm[:.]ss|min[:.]sec)")


def is_usual_length(hours: float) -> bool:
    return 2 / 60 <= hours <= 6


def without_words(column: Column) -> tuple[Column, Flags, Flags]:
    """T20 is 20, and start and end are numbered. Also marks ambient vials and standards, which become blank."""
    texts = {cell for cell in set(column.cells) if isinstance(cell, str) and re.search("[a-zA-Z]", cell)}
    if not texts:
        nowhere = np.zeros(len(column.cells), bool)
        return column, nowhere, nowhere
    ambient = set(filter(_AMBIENT.fullmatch, texts))
    standard = set(filter(STANDARD.search, texts)) - ambient
    new: dict[str, Any] = dict.fromkeys(ambient | standard, "")
    new |= {text: match[1] for text in texts if (match := _PREFIXED.fullmatch(text))}
    stages = {text: STAGES[text.casefold()] for text in texts if text.casefold() in STAGES}
    if len(orders := sorted(set(stages.values()))) > 1:
        new |= {text: orders.index(order) for text, order in stages.items()}
    durations = {text: hours for text in texts if (hours := _duration(new.get(text, text))) is not None}
    unit = units.unit_in(column.header, units.TIME)
    # Numbers without a unit beside them are in the header's, if there is one.
    if durations and (unit or set(column.texts) <= texts | {"", "0"}):
        unit, extra = (unit, column.extra) if unit else (units.TIME["min"], "min")
        new |= {text: hours / unit.factor for text, hours in durations.items()}
        column = replace(column, extra=extra)
    is_ambient = np.array([cell in ambient for cell in column.cells])
    is_standard = np.array([cell in standard for cell in column.cells])
    return replace(column, cells=[new.get(cell, cell) for cell in column.cells]), is_ambient, is_standard


def _duration(text: Any) -> float | None:
    """The hours in a text such as 1 h 10 min."""
    if not isinstance(text, str) or not re.fullmatch(f"(?:{_AMOUNT}){{1,3}}", text.casefold()):
        return None
    amounts = re.findall(_AMOUNT, text.casefold())
    if any(name not in units.TIME for _, name in amounts):
        return None
    return sum(float(number.replace(",", ".")) * units.TIME[name].factor for number, name in amounts)


def in_hours(reader: Reader, column: Column, deduced: units.Unit | None = None) -> tuple[Floats, Flags, bool]:
    """The hours, the unreadable ones, and whether they are times of day."""
    form, header = reader.options.time_unit.casefold(), column.header.casefold()
    is_clock = shows_clock(column)
    if form in (*TYPED_CLOCK, "mm:ss"):
        reader.take("time_unit")
    elif form and not is_clock:
        return (*_from_numbers(reader, column, deduced), False)
    elif _MINUTES_AND_SECONDS.search(header):
        form = "mm:ss"
    elif not is_clock and not any(each in header for each in TYPED_CLOCK[1:]):
        return (*_from_numbers(reader, column, deduced), False)
    typed, latest = form in TYPED_CLOCK or not is_clock, 100 if form == "mm:ss" else 48
    hours, unreadable = clock_times(column, typed, latest)
    if unreadable.mean() > 0.25:
        example = column.texts[int(unreadable.argmax())]
        raise UserError(
            f'"{column.name}" holds {example}, which is no time of day. Check --time and --time-unit.'
        )
    reader.account["time"] = f'"{column.name}" in {"minutes:seconds" if form == "mm:ss" else "hours:minutes"}'
    reader.seen.note("time_unit", "mm:ss" if form == "mm:ss" else "clock")
    if form == "mm:ss" and _look_like_hours(column, hours):
        hours = hours / 60
    return hours, unreadable, form != "mm:ss"


def _look_like_hours(column: Column, hours: Floats) -> bool:
    """A spreadsheet takes a typed 2:30 for hours. A cell that is only formatted so holds the true time."""
    if not any(text.count(":") == 2 for text in column.texts):
        return True
    has_seconds = np.abs(hours * 60 - np.round(hours * 60)) > 1e-6
    return bool((hours >= 2).any() and not has_seconds.any())


def _from_numbers(reader: Reader, column: Column, deduced: units.Unit | None) -> tuple[Floats, Flags]:
    numbers, stated = reader.numbers(column), reader.take("time_unit")
    own = units.unit_in(numbers.suffix or column.header, units.TIME)
    unit = units.unit_in(stated, units.TIME) if stated else own or deduced
    if unit is None and stated:
        raise UserError(
            f'--time-unit "{stated}" is not known. Use h, min, s, or clock for times of day typed as 10.42.'
        )
    if unit is None:
        raise Ask(_about_unit(reader, column, numbers.values))
    reader.note_override("time_unit", unit, own or deduced, column.header)
    how = "" if stated or own else ", as the clock times show"
    reader.account["time"] = f'"{column.name}" in {unit.name}{how}'
    reader.seen.note("time_unit", unit.name)
    return numbers.values * unit.factor, numbers.unreadable


def _about_unit(reader: Reader, column: Column, values: Floats) -> Question:
    distinct = np.unique(values[~np.isnan(values)])
    if not len(distinct):
        return Question("time", f'"{column.name}" holds no times.', form="their column")
    if are_numbered(distinct) and not reader.options.times:
        evidence = f'"{column.name}" has {len(distinct)} steps, and may only number the vials.'
        return about_schedule(evidence, len(distinct), {"time_unit": "if these are the times themselves"})
    evidence = f'The unit of "{column.name}" is not stated. It runs from {distinct[0]:g} to {distinct[-1]:g}.'
    if "times" in reader.on_trial:
        evidence = "The times need a unit."
    form = "clock (for times of day typed as 10.42)"
    question = Question("time_unit", evidence, UNIT_NAMES, form, trial={"time_unit": ["min"]})
    end = float(np.nanquantile(values, 0.9))
    usual = [name for name in UNIT_NAMES if is_usual_length(end * units.TIME[name].factor)]
    if len(usual) == 1 and 0 <= distinct[0] <= 0.1 * end and not reader.on_trial & {"time", "times"}:
        evidence += f" That is a usual closure only in {usual[0]}."
        return replace(question, evidence=evidence, proposed={"time_unit": usual})
    return question


def are_numbered(distinct: Floats) -> bool:
    return 1 < len(distinct) <= MOST_VIALS and distinct[0] in (0, 1) and bool((np.diff(distinct) == 1).all())


def about_schedule(evidence: str, count: int, others: dict[str, str]) -> Question:
    example = ",".join(str(20 * step) for step in range(count))
    form = f"each vial's time, such as {example}"
    return Question("times", evidence, form=form, others=others, trial={"times": [example]})
