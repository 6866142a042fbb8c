"""What the closures of an analyser's run are called."""

import numpy as np

from chamberflux_xl.readers.analysers.plan import LABEL
from chamberflux_xl.readers.tables.date_columns import Dates
from chamberflux_xl.readers.tables.header_rows import is_numeric
from chamberflux_xl.readers.tables.identity import Identity
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.table import Column, listed
from chamberflux_xl.study.groups import Groups
from chamberflux_xl.wording import BETWEEN_NAMES


def name_closures(reader: Reader, dates: Dates, starts: Column) -> Identity:
    """By their plot or the like, with as much more as tells them apart."""
    table = reader.table
    columns = [table.named(name, "--id") for name in reader.options.id] or _first_names(reader)[:1]
    for column in (*table.with_role("site", "chamber", "treatment"), dates.column):
        columns = _with_if_telling(columns, column)
    by_kind = columns
    for column in _words(reader):
        by_kind = _with_if_telling(by_kind, column)
    columns = by_kind if _count(by_kind) == len(table) else _with_if_telling(columns, starts)
    columns = [column for column in columns if column is not dates.column] or [starts]
    reader.account["names"] = listed(columns)
    reader.seen.note("id", *(column.name for column in columns if column is not starts))
    if len(set(dates.column.texts)) > 1:
        columns.append(dates.column)
    # A closure that is not on the field sheet still needs a name.
    others = table.find(LABEL) or starts
    names = [
        BETWEEN_NAMES.join(filter(None, [first or others.texts[row] or starts.texts[row], *rest]))
        for row, (first, *rest) in enumerate(zip(*(column.texts for column in columns), strict=True))
    ]
    return Identity(Groups(np.arange(len(table))), columns, names, np.zeros(len(table), bool), dates)


def mixed_kinds(reader: Reader, identity: Identity) -> list[Column]:
    """The columns of words, such as light and dark, by which a plot's closures of one day differ."""
    named = {*reader.seen.detected.get("plot", ()), *reader.seen.detected.get("treatment", ())}
    assert identity.dates
    visit = [*(c for c in reader.table.columns if c.name in named), identity.dates.column]
    return [
        column
        for column in _words(reader)
        if _count([*visit, column]) > _count(visit) >= 2 * _count([column])
    ]


def _first_names(reader: Reader) -> list[Column]:
    table = reader.table
    with_id = [c for c in table.columns if c.meaning.has("id name label") and not c.empty]
    # A draft's plots may be named only in part.
    whole = [c for c in table.with_role("plot", "chamber", "closure", "sample") if c.blank.mean() < 0.5]
    return [*whole, *with_id, *_words(reader)]


def _words(reader: Reader) -> list[Column]:
    """Columns that hold neither numbers nor remarks, and have no other use."""
    return [
        column
        for column in reader.table.with_role("")
        if column not in reader.measured
        and not column.added
        and not column.blank.any()
        and not any(map(is_numeric, column.cells))
        and not column.meaning.has("confirm remark remarks weather operator observer")
    ]


def _count(columns: list[Column]) -> int:
    return len(set(zip(*(column.texts for column in columns), strict=True))) or 1


def _with_if_telling(columns: list[Column], more: Column) -> list[Column]:
    return [*columns, more] if _count([*columns, more]) > _count(columns) else columns
