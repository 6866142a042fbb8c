"""Tables of standards: their certified values, with or without their areas."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from chamberflux_xl.core.checks import Counts, Flags, Floats
from chamberflux_xl.core.gases import GASES
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.gc.peaks import could_be_area, named_areas
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.tables.dates import date_in
from chamberflux_xl.readers.tables.header_rows import is_numeric
from chamberflux_xl.readers.tables.headers import NAME_ROLES, gas_in
from chamberflux_xl.readers.tables.numbers import decimal_mark, read_numbers
from chamberflux_xl.readers.tables.stacking import labels_of
from chamberflux_xl.readers.tables.table import Column, Table, listed
from chamberflux_xl.readers.tables.units import ConcUnit, conc_unit_in

_CERTIFIED = "certified certificate known true expected target reference std standard tank"
_AMOUNT = "conc concentration konzentration amount value"
_NO_VALUE = "rt retention height sd se cv error uncertainty tolerance slope intercept dilution volume id name"
_OF_THE_INSTRUMENT = "measured calculated calc found result reading predicted fitted"
# Three closures of four vials.
_FEW_ROWS = 12
_NAME = "standard standards std tank cylinder bottle level mix label"


@dataclass(frozen=True)
class Listing:
    """One gas's rows in a table of standards. `gas` is empty if it is not named, and `unit` if not stated."""

    table: Table
    rows: Counts
    gas: str
    names: list[str]
    values: Floats
    unit: ConcUnit | None
    areas: Floats | None


def value_columns(table: Table) -> list[Column]:
    """Those that may hold certified values."""
    return [
        column for column in table.columns if _names_a_value(column) and any(map(is_numeric, column.cells))
    ]


def _names_a_value(column: Column) -> bool:
    found, unit = column.meaning, conc_unit_in(column.header)
    if could_be_area(column) or found.has(_NO_VALUE):
        return False
    return bool(found.gas or (unit and unit.name != "%") or found.has(f"{_AMOUNT} certified known"))


def _holds_only_standards(table: Table) -> bool:
    """A table of samples has times, or areas without a certified value beside them."""
    values = value_columns(table)
    says_so = any(column.meaning.has(_CERTIFIED) for column in values)
    has_series = len(table) >= _FEW_ROWS and any(
        len(set(c.cells)) < len(table) / 2 for c in table.with_role("time")
    )
    return bool(values) and (says_so or not has_series) and not has_values_beside_some(table)


def areas_with_values(table: Table) -> Flags:
    """For each row that has an area, whether it has a value too. Empty if the table lacks either."""
    areas, values = list(filter(could_be_area, table.columns)), _certified(value_columns(table))
    if not (areas and values):
        return np.zeros(0, bool)
    has_area, has_value = (
        np.any([list(map(is_numeric, c.cells)) for c in each], axis=0) for each in (areas, values)
    )
    return np.asarray(has_value[has_area])


def has_values_beside_some(table: Table) -> bool:
    """Whether it is a list of all injections, in which only the standards have a ppm."""
    lacking = ~areas_with_values(table)
    return bool(lacking.sum() >= _FEW_ROWS or lacking.sum() > max(2, len(lacking) / 3))


def _certified(columns: list[Column]) -> list[Column]:
    """Of a gas's several columns, those that are not the instrument's."""
    own = [column for column in columns if not column.meaning.has(_OF_THE_INSTRUMENT)]
    own = [column for column in own if column.meaning.has(_CERTIFIED)] or own
    return [column for column in own if not column.meaning.has("amount")] or own


def read_listings(table: Table, options: Options) -> list[Listing]:
    return list(_listings(table, options)) if not _is_transposed(table) else _by_columns(table, options)


def _listings(table: Table, options: Options) -> Iterator[Listing]:
    named, values = named_areas(table, options), value_columns(table)
    # The samples' areas may be headed N2O, as are the certified values here.
    others = {column.meaning.gas for column in values if column not in named}
    named = {c: gas for c, gas in named.items() if c not in values or others & {"", c.meaning.gas}}
    values = [column for column in values if column not in named]
    if shared := [
        column
        for column in values
        if column.meaning.has(_CERTIFIED) and column.meaning.has(_AMOUNT) and not column.meaning.gas
    ]:
        values = shared
    areas = {c: named.get(c) or c.meaning.gas for c in table.columns if c in named or could_be_area(c)}
    # Beside the injections themselves, a mean would count them twice.
    areas = {c: gas for c, gas in areas.items() if not c.meaning.has("mean average sd cv")} or areas
    names = _names(table, [*values, *areas])
    for gas in dict.fromkeys(column.meaning.gas for column in values):
        column = _only(_certified([column for column in values if column.meaning.gas == gas]), table)
        is_sole = len({column.meaning.gas for column in values}) == 1
        own = [
            c for c, its in areas.items() if not c.empty and (its == gas or (is_sole and "" in (its, gas)))
        ]
        certified = _numbers(table, column, options)
        columns: list[Column | None] = [*own] if own else [None]
        for of_areas in columns:
            measured = _numbers(table, of_areas, options) if of_areas else None
            for name, rows in _rows_by_gas(table, gas or (areas[of_areas] if of_areas else "")).items():
                is_elsewhere = of_areas.absent[rows] if of_areas and of_areas.absent is not None else False
                rows = rows[~(np.isnan(certified[rows]) | is_elsewhere)]
                yield Listing(
                    _dated_by(table, of_areas),
                    rows,
                    name,
                    [names[row] for row in rows.tolist()],
                    certified[rows],
                    _unit(table, column, rows),
                    None if measured is None else measured[rows],
                )


def _dated_by(table: Table, areas: Column | None) -> Table:
    """There may be a column of areas for each date."""
    date = date_in(areas.header) if areas and not table.with_role("date") else ""
    return table.with_columns(Column("date", [date] * len(table), added=True)) if date else table


def _only(columns: list[Column], table: Table) -> Column:
    if len(columns) != 1:
        found = f"{listed(columns)} could each be" if columns else "no column holds"
        raise UserError(
            f'In {table.origins.sources[0]}, {found} the certified value. Put "certified" into its header.'
        )
    return columns[0]


def _rows_by_gas(table: Table, gas: str) -> dict[str, Counts]:
    if gas or not table.gas_column:
        return {gas or next(filter(None, map(gas_in, labels_of(table))), ""): np.arange(len(table))}
    gases = np.array([gas_in(text) for text in table.gas_column.texts])
    return {name: np.flatnonzero(gases == name) for name in GASES if name in gases}


def _numbers(table: Table, column: Column, options: Options) -> Floats:
    numbers = read_numbers(column, table, decimal_mark(options))
    if (wrong := numbers.unreadable | (numbers.values < 0)).any():
        at = int(wrong.argmax())
        raise UserError(
            f'In {table.origins.sources[0]}, row {table.row(at)} has "{column.texts[at]}" under "{column.name}". '
            "Write a number of 0 or more, or leave the cell empty."
        )
    return numbers.values


def _unit(table: Table, column: Column, rows: Counts) -> ConcUnit | None:
    """In the header, after the numbers, in a column of units, or in the title."""
    in_cells = (each.texts[row] for each in (column, *table.with_role("unit")) for row in rows.tolist())
    for texts in ([column.header], set(in_cells), table.titles[-1:]):
        if len(units := set(filter(None, map(conc_unit_in, texts)))) > 1:
            raise UserError(
                f"In {table.origins.sources[0]}, a gas has several units. Keep to one for each gas."
            )
        if units:
            return units.pop()
    return None


def _names(table: Table, used: list[Column]) -> list[str]:
    others = [c for c in table.with_role("", *NAME_ROLES) if c not in used and c is not table.gas_column]
    called = [c for c in others if c.meaning.has(_NAME) or c.meaning.role == "sample"]
    worded = [c for c in others if c.meaning.role != "closure" and not any(map(is_numeric, c.cells))]
    # Of "Standard" and "Cylinder number", the first is the one that a lab types into its instrument.
    return next((column.texts for column in (*called, *worded)), [""] * len(table))


def _is_transposed(table: Table) -> bool:
    """With a gas in each row, and a standard in each column."""
    others = [column for column in table.columns if column is not table.gas_column]
    return bool(table.gas_column) and not value_columns(table) and not any(map(could_be_area, others))


def _by_columns(table: Table, options: Options) -> list[Listing]:
    columns = [c for c in table.with_role("") if c is not table.gas_column and any(map(is_numeric, c.cells))]
    return [
        Listing(table, rows, gas, [c.name] * len(rows), _numbers(table, c, options)[rows], unit, None)
        for gas, rows in _rows_by_gas(table, "").items()
        for c in columns
        for unit in [_unit(table, c, rows)]
    ]


def is_table_of_standards(table: Table) -> bool:
    return _holds_only_standards(table) or _is_transposed(table)
