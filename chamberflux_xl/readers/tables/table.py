"""A table's columns, and the ways to find one."""

import datetime
import difflib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from chamberflux_xl.core.checks import Counts, Flags
from chamberflux_xl.errors import UserError
from chamberflux_xl.formulas.reading import LOST_VIAL_WORDS
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables.headers import NAME_ROLES, NO_CONCENTRATION, Meaning, key, meaning
from chamberflux_xl.study.groups import codes, combined, inverted
from chamberflux_xl.study.samples import Origins
from chamberflux_xl.wording import abridged

MISSING_WORDS = LOST_VIAL_WORDS | {"nan", "null", "none", ".", "--", "—", "n.a.", "missing", "\\n"}

# What a column `holds`, where there are standards. Areas then count as concentrations, and the others do not.
AREAS, INSTRUMENT_PPM = "peak areas", "the instrument's ppm"


@dataclass(frozen=True)
class Listed:
    """A column of concentrations as it stood before any join. `rows` has the row there of each cell now, or −1."""

    table: "Table"
    column: "Column"
    rows: Counts

    @cached_property
    def samples(self) -> Counts:
        """For each row there, a cell now, or −1."""
        return inverted(self.rows, len(self.table))


@dataclass(eq=False)
class Column:
    """`name` is the header as typed, and `extra` what a second header row adds to it. A blank cell is "".

    An `unnamed` column had no header, and an `added` one is ours. `absent` marks the rows of tables that
    did not have the column.
    """

    name: str
    cells: list[Any]
    extra: str = ""
    unnamed: bool = False
    absent: Flags | None = None
    added: bool = False
    holds: str = ""
    listed: Listed | None = None

    @property
    def header(self) -> str:
        return f"{self.name} {self.extra}".strip()

    @property
    def meaning(self) -> Meaning:
        whole, own = meaning(self.header), meaning(self.name)
        if self.holds:
            return replace(whole, role="conc" if self.holds == AREAS else "")
        is_peak = own.role == "conc" and NO_CONCENTRATION.intersection(whole.words)
        return whole if whole.role or is_peak else own

    @cached_property
    def texts(self) -> list[str]:
        known = {cell: as_text(cell) for cell in set(self.cells)}
        return [known[cell] for cell in self.cells]

    @cached_property
    def blank(self) -> Flags:
        return np.array([not text for text in self.texts], dtype=bool)

    @cached_property
    def codes(self) -> Counts:
        return codes(self.texts)

    @cached_property
    def empty(self) -> bool:
        """A treatment may well be called none."""
        nothing = {""} if self.meaning.role in NAME_ROLES else MISSING_WORDS
        return all(isinstance(cell, str) and cell.casefold() in nothing for cell in self.cells)

    def take(self, rows: Counts) -> "Column":
        """The cells of these rows. Row −1 is blank."""
        cells, absent = (
            [*self.cells, ""],
            None if self.absent is None else np.append(self.absent, False)[rows],
        )
        listed = self.listed and replace(self.listed, rows=np.append(self.listed.rows, -1)[rows])
        return replace(self, cells=[cells[row] for row in rows.tolist()], absent=absent, listed=listed)


@dataclass(frozen=True, eq=False)
class Table:
    """A `shifted` row has more or fewer fields than the header. `titles` are the lines above the header,
    and `preamble` has the values in them by their labels.

    A table that had a closure in each row has the header of its times in `wide_time`, and the number of that
    row in `records`. `aliases` lead from the key of a header to the name of the column that it went into.
    """

    columns: Sequence[Column]
    origins: Origins
    shifted: Flags
    records: Counts
    described: str = ""
    titles: Sequence[str] = ()
    preamble: dict[str, Any] = field(default_factory=dict)
    wide_time: str = ""
    start_and_end: bool = False
    aliases: dict[str, str] = field(default_factory=dict)
    # The numbers of the lines below it that hold only a date or a gas. In a log, such a line was cut short.
    headings_below: Sequence[int] = ()

    def __len__(self) -> int:
        return len(self.shifted)

    @property
    def wide(self) -> bool:
        return bool(self.wide_time)

    def row(self, index: int | np.integer) -> str:
        """As the user knows it."""
        return self.origins.spans(np.array([index]))

    def first_rows(self, count: int) -> list[list[str]]:
        return [
            [as_text(column.cells[row]) for column in self.columns] for row in range(min(len(self), count))
        ]

    def take(self, rows: Counts) -> "Table":
        origins = replace(self.origins, source_of=self.origins.source_of[rows], rows=self.origins.rows[rows])
        columns = [column.take(rows) for column in self.columns]
        return replace(
            self, columns=columns, origins=origins, shifted=self.shifted[rows], records=self.records[rows]
        )

    def with_columns(self, *added: Column, without: Iterable[Column] = ()) -> "Table":
        gone = set(without)
        return replace(self, columns=[*(column for column in self.columns if column not in gone), *added])

    def replacing(self, new: dict[Column, Column]) -> "Table":
        return replace(self, columns=[new.get(column, column) for column in self.columns])

    def with_role(self, *roles: str) -> list[Column]:
        """Empty columns have none."""
        return [c for role in roles for c in self.columns if c.meaning.role == role and not c.empty]

    @cached_property
    def gas_column(self) -> Column | None:
        """The one that says which gas a row is of. Beside concentrations that name theirs, there is none."""
        if any(column.meaning.gas for column in self.with_role("conc")):
            return None
        return next((c for c in (*self.with_role("gas"), *self.columns) if _lists_gases(c)), None)

    @property
    def concentrations(self) -> list[Column]:
        found = self.with_role("conc")
        if not found and self.gas_column:
            found = [c for c in self.columns if c.meaning.has("amount value result reading") and not c.empty]
        return found

    @property
    def has_times(self) -> bool:
        """A closure a row has them in its many headers."""
        return bool(self.with_role("time")) or len(self.concentrations) > 3

    @cached_property
    def streams(self) -> Counts:
        """Tells apart the rows that are of different gases, and so may share a closure and a time."""
        found = self.gas_column.codes if self.gas_column else np.zeros(len(self), np.intp)
        for gas in {column.meaning.gas for column in self.with_role("conc")}:
            absent = [column.absent for column in self.with_role("conc") if column.meaning.gas == gas]
            if all(marks is not None for marks in absent):
                found = combined(found, np.all(np.array(absent), axis=0).astype(np.intp))
        return found

    def find_all(self, name: str) -> list[Column]:
        """By the header as typed, or else in any spelling."""
        if found := [c for c in self.columns if name in (c.name, c.header)]:
            return found
        found = [c for c in self.columns if key(name) in (key(c.name), key(c.header))]
        return found or [c for c in self.columns if c.name == self.aliases.get(key(name))]

    def find(self, name: str) -> Column | None:
        found = self.find_all(name)
        if len(found) > 1:
            raise UserError(f'{len(found)} columns are headed "{name}". Rename all but one.')
        return found[0] if found else None

    def named(self, name: str, option: str) -> Column:
        if column := self.find(name):
            return column
        near = difflib.get_close_matches(name, [column.name for column in self.columns], 1)
        cure = f'Did you mean "{near[0]}"?' if near else f"The columns are {listed(self.columns)}."
        raise UserError(f'{option}: there is no column "{name}". {cure}')


def which(candidates: list[Column], what: str, option: str) -> Ask:
    choices = list(dict.fromkeys(column.header for column in candidates))
    return Ask(Question(option, f"{listed(candidates)} could each be {what}.", choices))


def _lists_gases(column: Column) -> bool:
    texts = set(column.cells[:500]) - {""}
    found = (meaning(as_text(text)) for text in texts)
    if column.meaning.role == "gas":
        return any(each.gas for each in found)
    return bool(texts) and all(each.gas and not each.words for each in found)


def listed(columns: Iterable[Column]) -> str:
    return abridged([f'"{column.name}"' for column in columns], 30)


def as_text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    return cell if isinstance(cell, str) else str(cell)
