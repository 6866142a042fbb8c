"""Which analyser measured each closure."""

import re
from dataclasses import dataclass

import numpy as np

from chamberflux_xl.core.checks import Counts, Flags
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.plan import Plan
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables.headers import gas_in, key
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.table import MISSING_WORDS, Column
from chamberflux_xl.study.traces import NO_RECORD, Record
from chamberflux_xl.wording import in_a_row

_TWO_RECORDS = "two sets of readings (two analysers, or a clock that was set back: give --analyser)"
_NO_FILE = "no readings (no file is of the analyser that it names)"
_BETWEEN_NAMES = re.compile(r"[,;+&]| and ")
# Fewer letters are part of most serial numbers.
_SHORTEST_NAME = 3


@dataclass(frozen=True)
class Choice:
    """Each closure's record of one gas. A closure is `elsewhere` if its own analyser does not measure that gas."""

    record_of: Counts
    elsewhere: Flags
    faults: dict[str, Flags]


def is_called(name: str, instrument: str) -> bool:
    """By any part of its model, serial number or file."""
    return len(key(name)) >= _SHORTEST_NAME and key(name) in key(instrument)


def choose_records(reader: Reader, plan: Plan, records: list[Record], gas: str) -> Choice:
    """The arrays here have a row a record and a column a closure."""
    is_named, is_stated = _named_analysers(reader, records, gas)
    has_gas = np.array([gas in record.ppm for record in records])[:, None]
    # An analyser that no row names is taken to share the chamber, for the gases that only it measures.
    shares = has_gas & ~is_named.any(axis=1, keepdims=True) & ~(is_named & has_gas).any()
    may_be = has_gas & (is_named | shares | ~is_stated)
    is_own = np.arange(len(records))[:, None] == plan.marked_by
    is_own &= has_gas & ~is_stated
    spans = (record.spans(plan.starts, plan.ends) for record in records)
    fits = np.where(is_own.any(axis=0), is_own, may_be & [stop > first for first, stop in spans])
    unclear = fits.sum(axis=0) > 1
    if unclear.sum() > fits.any(axis=0).sum() / 2:
        both = [records[number].instrument for number in np.flatnonzero(fits[:, unclear.argmax()])]
        evidence = f"{in_a_row(both)} measured {gas} at the same time."
        form = "the field sheet's column that names each closure's analyser"
        raise Ask(Question("analyser", evidence, [f"{gas}={name}" for name in both], form))
    # A decision may move a window onto the readings of the only one that it can be.
    fits |= may_be & (may_be.sum(axis=0) == 1) & ~np.isnan(plan.starts)
    no_file = is_stated & ~is_named.any(axis=0)
    return Choice(
        np.where((fits.sum(axis=0) == 1) & ~no_file, fits.argmax(axis=0), NO_RECORD),
        ~may_be.any(axis=0) & ~no_file,
        {_TWO_RECORDS: unclear, _NO_FILE: no_file},
    )


def possible_closures(reader: Reader, records: list[Record]) -> Flags:
    """For each record, the closures that are not said to be another's."""
    is_named, is_stated = _named_analysers(reader, records, "")
    return is_named | ~is_stated | ~is_named.any(axis=1, keepdims=True)


def _named_analysers(reader: Reader, records: list[Record], gas: str) -> tuple[Flags, Flags]:
    """The records that the user names for each closure, and the closures for which any name is given."""
    column = _names(reader, records, gas)
    known = {
        text: [any(is_called(name, r.instrument) for name in _BETWEEN_NAMES.split(text)) for r in records]
        for text in set(column.texts)
    }
    is_named = np.array([known[text] for text in column.texts], bool).reshape(-1, len(records)).T
    # A column that names none of them has the lab's own words for them.
    if not is_named.any():
        return is_named, np.zeros(len(reader.table), bool)
    reader.measured.add(column)
    return is_named, np.array([text.casefold() not in MISSING_WORDS for text in column.texts])


def _names(reader: Reader, records: list[Record], gas: str) -> Column:
    """What the user calls each closure's analyser of the gas, or ""."""
    table = reader.table
    columns = [c for c in table.columns if c.meaning.words in (("analyser",), ("analyzer",), ("instrument",))]
    for given in sorted(reader.take("analyser"), key=lambda each: "=" in each):
        before, _, name = given.rpartition("=")
        if column := table.find(name):
            columns = [column] if gas_in(before) in ("", gas) else columns
        elif not any(is_called(name, record.instrument) for record in records):
            known = in_a_row([record.instrument for record in records], "or")
            raise UserError(f'--analyser: there is no analyser or column "{name}". Write {known}.')
        elif gas_in(before) in ("", gas) and any(
            is_called(name, r.instrument) and gas in r.ppm for r in records
        ):
            columns = [Column("", [name] * len(table))]
    return columns[0] if columns else Column("", [""] * len(table))
