"""A table with a closure in each row, turned into one with a sample in each row."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables import units
from chamberflux_xl.readers.tables.dates import shows_clock
from chamberflux_xl.readers.tables.headers import STAGES, key, meaning
from chamberflux_xl.readers.tables.numbers import listed_times
from chamberflux_xl.readers.tables.table import AREAS, Column, Table, listed
from chamberflux_xl.readers.tables.time_values import about_schedule

_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_STAGE = re.compile(rf"(?:(?<![a-zA-Z])|(?=[A-Z]))(?i:{'|'.join(STAGES)})(?![a-z])")
_BESIDE_A_SAMPLE = ("time", "temp", "pressure", "exclude", "flag")


@dataclass
class _Family:
    """Columns whose headers differ in one number, or in a word such as start, by that number."""

    stem: str
    members: dict[float, Column]
    staged: bool = False

    @property
    def columns(self) -> list[Column]:
        return [self.members[number] for number in sorted(self.members)]

    @property
    def role(self) -> str:
        found = meaning(self.stem)
        if holds := self.columns[0].holds:
            return "conc" if holds == AREAS else ""
        if found.role != "conc" and found.has("vial vials syringe") and not found.has("time temp"):
            return "vial"
        return "time" if not found.words and not found.gas and shows_clock(self.columns[0]) else found.role

    def as_column(self) -> Column:
        cells = [cell for row in zip(*(column.cells for column in self.columns), strict=True) for cell in row]
        name = {"vial": "vial", "time": self.stem or "time"}.get(self.role, self.stem)
        first = self.columns[0]
        return Column(name, cells, first.extra if first.holds else "", holds=first.holds)


def as_long(table: Table, options: Options) -> Table:
    """A table that is not wide comes back as it is."""
    families = _families(table, options)
    leading = _leading(table, families, options)
    if not leading:
        return table
    model, size = leading[0], len(leading[0].members)
    _check_alike(table, leading)
    beside = [f for f in families if f not in leading and f.role in _BESIDE_A_SAMPLE and _goes_with(f, model)]
    melted = {family.as_column(): family for family in (*leading, *beside)}
    used = {column for family in melted.values() for column in family.columns}
    aliases = {key(member.name): new.name for new, family in melted.items() for member in family.columns}
    table, columns = replace(table.with_columns(without=used), aliases=table.aliases | aliases), list(melted)
    timed = [column for column, family in melted.items() if family in beside and family.role == "time"]
    duration = _duration(table, options) if size == 2 and not timed else None
    if options.times or not timed:
        timing = _times(model, options, duration, len(table))
        columns = [*(column for column in columns if column not in timed), timing]
    else:
        timing = next((column for column in timed if aliases.get(key(options.time)) == column.name), timed[0])
    if options.time and timing.name not in (aliases.get(key(options.time)), options.time):
        evidence = f'The times come with {listed(model.columns)}, so "{options.time}" cannot give them.'
        raise Ask(Question("time", evidence, proposed={"time": []}))
    long = table.with_columns(without=[duration] if duration else []).take(
        np.repeat(np.arange(len(table)), size)
    )
    described = f"{table.described}, a closure a row"
    return replace(
        long.with_columns(*columns), described=described, wide_time=timing.name, start_and_end=size == 2
    )


def _families(table: Table, options: Options) -> list[_Family]:
    chosen = [column for name in options.conc for column in table.find_all(name)]
    one_gas = len({column.meaning.gas for column in chosen}) == 1
    if options.times and one_gas and len(chosen) == len(options.times.split(",")) > 1:
        return [_Family(f"concentration {chosen[0].header}", dict(enumerate(chosen)))]
    found: dict[tuple[str, str, bool], dict[float, Column]] = defaultdict(dict)
    for column in (column for column in table.columns if not column.unnamed):
        header = column.header
        marks = [(match, float(match[0].replace(",", ".")), False) for match in _NUMBER.finditer(header)]
        marks += [(match, STAGES[match[0].lower()], True) for match in _STAGE.finditer(header)]
        for match, number, staged in marks:
            found[header[: match.start()], header[match.end() :], staged].setdefault(number, column)
    return [
        _Family(" ".join(part.strip("_.- ") for part in (before, after)).strip(), members, staged)
        for (before, after, staged), members in found.items()
        # Spare columns of a template are no series, nor is one of which the user picked a single column.
        if sum(not column.empty for column in members.values()) >= 2
        and sum(column in chosen for column in members.values()) != 1
    ]


def _leading(table: Table, families: list[_Family], options: Options) -> list[_Family]:
    """The families that make the table wide: concentrations, or else the vials of a field sheet."""
    in_families = {column for family in families for column in family.columns}
    own_concs = [column for column in table.with_role("conc") if column not in in_families]
    own_times = [column for column in table.with_role("time") if column not in in_families]
    # Two columns may as well be two injections of one vial.
    series = [
        family
        for family in families
        if len(family.members) > 2 or family.staged or 0 in family.members or not (own_times or options.time)
    ]
    concs = [family for family in series if family.role == "conc"]
    if own_times and any(column.meaning.gas for column in own_concs):
        concs = [family for family in concs if meaning(family.stem).gas]
    if options.conc:
        chosen = {column for name in options.conc for column in table.find_all(name)}
        concs = [family for family in concs if not chosen or chosen.intersection(family.columns)]
    if concs or table.with_role("conc"):
        return concs
    if options.join and (vials := [family for family in series if family.role == "vial"]):
        return vials[:1]
    # Headers such as 0, 20, 40 or t0, t20, t40.
    bare = [f for f in series if len(f.members) > 2 and (f.role == "time" or not meaning(f.stem).words)]
    if len(bare) == 1 and not options.time and not options.join and not shows_clock(bare[0].columns[0]):
        bare[0].stem = f"concentration {bare[0].stem}"
        return bare
    return []


def _goes_with(family: _Family, model: _Family) -> bool:
    if family.staged or model.staged:
        return len(family.members) == len(model.members)
    return family.members.keys() == model.members.keys()


def _check_alike(table: Table, families: list[_Family]) -> None:
    headers, model = [column.header for column in table.columns], families[0]
    if twice := [
        column for family in families for column in family.columns if headers.count(column.header) > 1
    ]:
        raise UserError(
            f"{listed(twice)} each head several columns. Put the gas into each header, such as N2O 20 min."
        )
    if odd := [column for family in families if not _goes_with(family, model) for column in family.columns]:
        raise UserError(
            f"{listed(odd)} are numbered unlike {listed(model.columns)}. Run one gas at a time with --conc."
        )


def _duration(table: Table, options: Options) -> Column | None:
    """The column that says how long a closure with a start and an end reading lasted."""
    if options.times:
        return None
    if options.time:
        return table.find(options.time)
    timed = [
        c for c in table.columns if units.unit_in(c.header, units.TIME) and not c.empty and not shows_clock(c)
    ]
    found = [c for c in timed if c.meaning.role == "time" or c.meaning.has("duration length period")]
    return found[0] if len(found) == 1 else None


def _times(family: _Family, options: Options, duration: Column | None, rows: int) -> Column:
    numbers, unit = sorted(family.members), units.unit_in(family.stem, units.TIME)
    stated = unit.name if unit else ""
    if options.times:
        given, suffix = listed_times(options.times)
        if len(given) != len(numbers):
            raise UserError(
                f"--times needs {len(numbers)} numbers with commas between, for {listed(family.columns)}."
            )
        return Column("time given", given * rows, suffix or stated)
    if duration:
        cells: list[Any] = [cell for length in duration.cells for cell in (0.0, length)]
        return Column(duration.name, cells, duration.extra)
    if family.staged or (unit is None and (np.diff(numbers) == 1).all()):
        raise Ask(about_schedule(f"{listed(family.columns)} are numbered, not timed.", len(numbers), {}))
    return Column("time in the headers", numbers * rows, stated)
