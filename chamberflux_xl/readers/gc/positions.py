"""The place of each injection in its run."""

import numpy as np

from chamberflux_xl.core.checks import Counts, Floats
from chamberflux_xl.readers.gc.run_columns import ANALYSIS, FILLING, moments
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.tables.dates import shows_dates
from chamberflux_xl.readers.tables.headers import key
from chamberflux_xl.readers.tables.numbers import read_numbers
from chamberflux_xl.readers.tables.table import Column, Table
from chamberflux_xl.study.groups import Groups, codes, median

_ORDER = frozenset("line injection inj order sequence seq run".split())


def _order_columns(table: Table) -> list[Column]:
    """Those that may number the injections, or time them."""
    found = []
    for column in table.columns:
        words = set(column.meaning.words) - FILLING
        if words and not column.empty and (words <= _ORDER or (words & ANALYSIS and shows_dates(column))):
            found.append(column)
    return found


def _numbered(table: Table, column: Column, options: Options) -> Floats:
    hours = moments(column, options)
    return hours if hours is not None else read_numbers(column, table, ".").values


def positions_within(table: Table, rows: Counts, runs: np.ndarray, options: Options) -> Floats:
    """Of those rows in their runs: by a column that numbers them, or else by the order of the rows."""
    groups = Groups(codes(runs.tolist()))
    for column in _order_columns(table):
        numbers = _numbered(table, column, options)[rows]
        if _tells_apart(groups, numbers):
            return _in_steps(groups, numbers)
    positions = np.empty(len(rows))
    for run in range(len(groups)):
        positions[groups.rows(run)] = 1.0 + np.arange(groups.sizes[run])
    return positions


def positions_across(
    ours: tuple[Table, Counts], theirs: list[tuple[Table, Counts]], runs: np.ndarray, options: Options
) -> Floats | None:
    """Of the list's rows and then the standards', if one column numbers them all. `runs` is in that order too."""
    groups = Groups(codes(runs.tolist()))
    for column in _order_columns(ours[0]):
        twins = [
            (table, rows, own)
            for table, rows in (ours, *theirs)
            for own in [c for c in table.columns if key(c.name) == key(column.name)][:1]
        ]
        numbers = np.concatenate([_numbered(table, own, options)[rows] for table, rows, own in twins])
        if len(numbers) == len(runs) and _tells_apart(groups, numbers):
            return _in_steps(groups, numbers)
    return None


def _tells_apart(groups: Groups, numbers: Floats) -> bool:
    return not np.isnan(numbers).any() and bool(
        (groups.distinct(codes(numbers.tolist())) == groups.sizes).all()
    )


def _in_steps(groups: Groups, numbers: Floats) -> Floats:
    """Hours, or numbers in tens, become a count of injections."""
    step = median(np.diff(np.unique(numbers)))
    if step == 1 or np.isnan(step):
        return numbers
    return 1 + np.round((numbers - groups.lowest(numbers)[groups.of_row]) / step, 2)
