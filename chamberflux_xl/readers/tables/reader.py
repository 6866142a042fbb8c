"""An inquiry that has its table: finding the column for a purpose, and its numbers."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.readers.gc.book import StandardsBook
from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.options import flag
from chamberflux_xl.readers.tables.numbers import Numbers, decimal_mark, read_numbers
from chamberflux_xl.readers.tables.table import Column, Table, listed
from chamberflux_xl.readers.tables.units import ConcUnit, Unit

# Two units of one quantity agree within their rounding, but never by more than this share.
_COARSEST_ROUNDING = 0.1


@dataclass(kw_only=True)
class Reader(Inquiry):
    """`measured` are the columns that a step has used, and which so describe no closure.

    `gas_columns` has the one that each gas was read from. Those `of_trial` gave a plot's N or yield.
    """

    table: Table
    standards: StandardsBook | None = None
    measured: set[Column] = field(default_factory=set)
    of_trial: set[Column] = field(default_factory=set)
    gas_columns: dict[str, Column] = field(default_factory=dict)
    _numbers: dict[Column, Numbers] = field(default_factory=dict)

    def numbers(self, column: Column) -> Numbers:
        """Several steps may look at one column, which is read once."""
        if column not in self._numbers:
            self._numbers[column] = read_numbers(column, self.table, decimal_mark(self.options))
        return self._numbers[column]

    def note_override(
        self, option: str, used: Unit | ConcUnit | None, own: Unit | ConcUnit | None, where: str
    ) -> None:
        """The option wins, since a header can be wrong. But it may be left over from another table."""
        if used and own and replace(used, name="") != replace(own, name=""):
            self.notices.append(
                f'"{where}" says {own.name}, but is read in {used.name} because of {flag(option)}. '
                f"If it is in {own.name}, leave that option out."
            )

    def as_one(self, columns: list[Column], unit_of: Callable[[Column], Unit | None]) -> Column | None:
        """The most precise of columns that agree, with its gaps filled from the others. None if they do not."""
        if len(columns) == 1:
            return columns[0]
        units = {column: unit_of(column) for column in columns}
        stated = next(filter(None, units.values()), Unit(""))
        numbers = {column: self.numbers(column).values for column in columns}

        def unit(column: Column) -> Unit:
            return units[column] or stated

        def step(column: Column) -> float:
            return _rounding(numbers[column]) * unit(column).factor

        best, *others = sorted(columns, key=lambda column: (units[column] is None, step(column)))
        values, cells = unit(best).to_base(numbers[best]), best.cells
        for other in others:
            theirs = unit(other).to_base(numbers[other])
            both, gaps = ~np.isnan(values + theirs), np.isnan(values) & ~np.isnan(theirs)
            rounding = 0 if unit(other) == unit(best) else (step(best) + step(other)) / 2
            allowed = np.minimum(rounding, _COARSEST_ROUNDING * np.abs(values)) + 1e-6 * np.abs(values)
            # Only another sheet's column may stand in without a row to compare.
            comparable = both.any() or (other.absent is not None and units[other] and units[best])
            if not comparable or (np.abs(values - theirs) > allowed)[both].any():
                return None
            if gaps.any():
                values = np.where(gaps, theirs, values)
                converted = ((theirs - unit(best).offset) / unit(best).factor).tolist()
                cells = [
                    new if gap else cell
                    for cell, new, gap in zip(cells, converted, gaps.tolist(), strict=True)
                ]
        self.measured.update(columns)
        self.account[f'the same as "{best.name}"'] = listed(others)
        absent = [column.absent for column in columns if column.absent is not None]
        return replace(
            best, cells=cells, absent=np.all(absent, axis=0) if len(absent) == len(columns) else None
        )


def _rounding(values: Floats) -> float:
    """The place of the last digit, such as 0.01."""
    known = values[~np.isnan(values)]
    return next(
        (10.0**-places for places in range(12) if np.allclose(known, known.round(places), 1e-12, 0)), 0.0
    )
