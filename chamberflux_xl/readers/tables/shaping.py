"""One table brought into the plain shape: a sample in each row, with all its names."""

import re
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np

from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.tables.date_columns import date_parts, merge_date
from chamberflux_xl.readers.tables.headers import ABOVE, NAME_ROLES, gas_in, meaning
from chamberflux_xl.readers.tables.table import Column, Table
from chamberflux_xl.readers.tables.units import conc_unit_in
from chamberflux_xl.readers.tables.wide import as_long

_DITTO = frozenset({'"', "''", "〃", "”", "ditto"})
_CHAMBER_NAME = re.compile(r"(?:chamber|collar|plot|kammer)[\W_]*[a-z]?\d+[a-z]?\b", re.IGNORECASE)


def shaped(inquiry: Inquiry, table: Table, is_one_of_several: bool) -> Table:
    table = _with_preamble(_filled_down(inquiry, table), is_one_of_several)
    return merge_date(inquiry, as_long(_chambers_in_rows(table), inquiry.options))


def _filled_down(inquiry: Inquiry, table: Table) -> Table:
    """A ditto mark always repeats the cell above, and an empty name does on request."""
    repeating: dict[Column, frozenset[str]] = {
        c: _DITTO for c in table.columns if not _DITTO.isdisjoint(c.cells)
    }
    if inquiry.options.fill_down:
        named = [column for name in inquiry.options.id for column in table.find_all(name)]
        names = (*named, *table.with_role(*NAME_ROLES, "date", "gas", "unit"), *date_parts(table))
        repeating |= dict.fromkeys(names, _DITTO | {""})
    return table.replacing(
        {c: replace(c, cells=repeating_above(c.cells, marks)) for c, marks in repeating.items()}
    )


def repeating_above(cells: list[Any], marks: frozenset[str]) -> list[Any]:
    return list(accumulate(cells, lambda above, cell: above if cell in marks else cell))


def _with_preamble(table: Table, is_one_of_several: bool) -> Table:
    """Lines such as "Height (cm): 20" above the header become columns.

    A measurement there may be the instrument's, so its header is one that we offer, and never take unasked.
    """
    added = []
    for label, value in table.preamble.items():
        role = meaning(label).role
        if table.with_role(role):
            continue
        if role in ("height", "volume", "area", "temp", "pressure"):
            added.append(Column(label + ABOVE, [value] * len(table), added=True))
        elif role in NAME_ROLES and is_one_of_several:
            added.append(Column(label, [value] * len(table), added=True))
    return table.with_columns(*added)


def _chambers_in_rows(table: Table) -> Table:
    """From a table with the times down the rows, and a column for each chamber."""
    names = {column: match[0] for column in table.columns if (match := _CHAMBER_NAME.search(column.header))}
    rests = {column.header.replace(name, "").strip() for column, name in names.items()}
    if (
        len(names) < 2
        or len(rests) > 1
        or not table.with_role("time")
        or set(table.concentrations) - set(names)
    ):
        return table
    header = rests.pop()
    if meaning(header).words and meaning(header).role != "conc":
        return table
    title = next((text for text in reversed(table.titles) if gas_in(text) or conc_unit_in(text)), "")
    chambers = Column("chamber", [name for name in names.values() for _ in range(len(table))])
    concs = Column(
        header or "concentration",
        [cell for column in names for cell in column.cells],
        "" if header else title,
    )
    long = table.with_columns(without=names).take(np.tile(np.arange(len(table)), len(names)))
    return replace(long.with_columns(chambers, concs), described=f"{table.described}, a chamber a column")
