"""Several tables as one: sheets, files or blocks, with what their names and titles say."""

from collections import Counter
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.tables import units
from chamberflux_xl.readers.tables.dates import date_in, shows_dates
from chamberflux_xl.readers.tables.headers import gas_in, key
from chamberflux_xl.readers.tables.table import Column, Table
from chamberflux_xl.study.samples import Origins
from chamberflux_xl.wording import abridged

# Added where there are several, so that they can tell closures apart.
SOURCE_HEADER, TITLE_HEADER = "source", "title"

_MATCHED_ROLES = "closure plot chamber treatment date time conc temp pressure height volume area".split()


def stacked(inquiry: Inquiry, tables: list[Table], with_dates: bool = True) -> Table:
    if len(tables) == 1:
        return tables[0]
    tables = [_with_gas(table) for table in tables]
    if not all(table.wide for table in tables):
        tables = list(map(_with_plain_time, tables))
    if with_dates:
        tables = dated(inquiry, tables)
    sources = {table.origins.sources[0]: None for table in tables}
    numbers = {source: number for number, source in enumerate(sources)}
    sizes = [len(table) for table in tables]
    source_of = np.repeat([numbers[table.origins.sources[0]] for table in tables], sizes)
    origins = Origins(tuple(sources), source_of, np.concatenate([table.origins.rows for table in tables]))
    offsets = np.cumsum([0, *sizes[:-1]])
    return Table(
        _columns(tables),
        origins,
        np.concatenate([table.shifted for table in tables]),
        np.concatenate([table.records + offset for table, offset in zip(tables, offsets, strict=True)]),
        _described(tables, origins),
        wide_time=tables[0].wide_time if all(table.wide for table in tables) else "",
        start_and_end=any(table.start_and_end for table in tables),
        aliases={name: column for table in tables for name, column in table.aliases.items()},
    )


def with_sources(table: Table, parts: list[Table]) -> Table:
    """Adds a column for the file or sheet, and one for the title, where those differ by more than the gas."""
    sizes, added = [len(part) for part in parts], []
    names = dict(zip(table.origins.sources, table.origins.names, strict=True))
    texts = {
        SOURCE_HEADER: [names[part.origins.sources[0]] for part in parts],
        TITLE_HEADER: [part.titles[-1] if part.titles else "" for part in parts],
    }
    for header, own in texts.items():
        is_gas = len({gas_in(text) for text in own}) > 1
        needed = header == SOURCE_HEADER or len(parts) > len(names)
        if len(set(own)) > 1 and needed and not is_gas and not table.find_all(header):
            added.append(Column(header, np.repeat(np.array(own, dtype=object), sizes).tolist(), added=True))
    return table.with_columns(*added)


def is_source(column: Column) -> bool:
    """A lab may have a column of that name too."""
    return column.added and column.name == SOURCE_HEADER


def labels_of(table: Table) -> list[str]:
    """What a table is called, from near to far."""
    source = table.origins.sources[0]
    return [*reversed(table.titles), source.sheet, PurePath(source.file).stem]


def _with_gas(table: Table) -> Table:
    """A block or a sheet may name its gas only in its title."""
    unnamed = [column for column in table.with_role("conc") if not column.meaning.gas]
    label = next(filter(gas_in, labels_of(table)), "")
    if not label or len(unnamed) != 1 or len(table.concentrations) > 1 or table.gas_column:
        return table
    unit = None if units.conc_unit_in(unnamed[0].header) else units.conc_unit_in(label)
    extra = f"{unnamed[0].extra} {gas_in(label)} {unit.name if unit else ''}".strip()
    return table.replacing({unnamed[0]: replace(unnamed[0], extra=extra)})


def _with_plain_time(table: Table) -> Table:
    """Beside tables with a sample a row, the times from the headers are a column like theirs."""
    return table.replacing({c: replace(c, name="time") for c in table.columns if c.name == table.wide_time})


def dated(inquiry: Inquiry, tables: list[Table]) -> list[Table]:
    """A table without dates takes one from its sheet's name, its file's or its title: the first that varies."""
    undated = [table for table in tables if not _has_dates(inquiry, table)]
    sources = [table.origins.sources[0] for table in undated]
    places = {
        "the sheet's name": [date_in(source.sheet) for source in sources],
        "the file's name": [
            date_in(source.file.removesuffix(PurePath(source.file).suffix)) for source in sources
        ],
        "the title": [next(filter(None, map(date_in, reversed(table.titles))), "") for table in undated],
    }
    # A workbook with a sheet for each date may be joined by a file of the next date.
    files = Counter(source.file for source in sources)
    places["the sheet's or the file's name"] = [
        of_sheet or (of_file if files[source.file] == 1 else "")
        for source, of_sheet, of_file in zip(
            sources, places["the sheet's name"], places["the file's name"], strict=True
        )
    ]
    place = max(places, key=lambda name: len(set(places[name]) - {""}))
    if not any(places[place]):
        return tables
    inquiry.account["dates of whole tables"] = f"from {place}"
    changed = {}
    for table, source, date in zip(undated, sources, places[place], strict=True):
        # Without a date, its name keeps the table's closures apart from the others.
        column = Column(
            inquiry.options.date or "date", [date or f"no date: {source}"] * len(table), added=True
        )
        changed[table] = table.with_columns(column, without=table.find_all(column.name))
    return [changed.get(table, table) for table in tables]


def _has_dates(inquiry: Inquiry, table: Table) -> bool:
    if inquiry.options.date:
        return bool(table.find_all(inquiry.options.date))
    return bool(table.with_role("date")) or any(map(shows_dates, table.with_role("time")))


def _columns(tables: list[Table]) -> list[Column]:
    """Each has the cells of one header, or of headers that mean the same, from every table."""
    slots: dict[tuple[str, int], dict[int, Column]] = {}
    for number, table in enumerate(tables):
        seen: Counter[str] = Counter()
        own = {}
        for column in table.columns:
            own[key(column.header), seen[key(column.header)]] = column
            seen[key(column.header)] += 1
        for name, column in own.items():
            if name not in slots:
                free = {other: next(iter(slot.values())) for other, slot in slots.items() if other not in own}
                alike = [
                    other for other, first in free.items() if _kind(first) and _kind(first) == _kind(column)
                ]
                is_sole = sum(_kind(each) == _kind(column) for each in table.columns) == 1
                name = alike[0] if len(alike) == 1 and is_sole else name
            slots.setdefault(name, {})[number] = column
    return [_joined(slot, tables) for slot in slots.values()]


def _kind(column: Column) -> tuple[Any, ...]:
    found, header = column.meaning, column.header
    if found.role not in _MATCHED_ROLES:
        return ()
    if found.role == "conc":
        return found.gas, column.holds or units.conc_unit_in(header)
    return found.role, *(units.unit_in(header, kind) for kind in units.KINDS)


def _joined(slot: dict[int, Column], tables: list[Table]) -> Column:
    cells: list[Any] = []
    for number, table in enumerate(tables):
        cells += slot[number].cells if number in slot else [""] * len(table)
    absent = np.repeat(
        [number not in slot for number in range(len(tables))], [len(table) for table in tables]
    )
    return replace(next(iter(slot.values())), cells=cells, absent=absent if absent.any() else None)


def _described(tables: list[Table], origins: Origins) -> str:
    if len(origins.sources) == 1:
        return f"{len(tables):,} tables, the first: {tables[0].described}"
    names = abridged(origins.names, 30)
    kinds = dict.fromkeys(
        table.described.removeprefix(f"sheet {table.origins.sources[0].sheet}, ") for table in tables
    )
    return f"{len(tables):,} tables, from {names} ({'; '.join(list(kinds)[:4])})"
