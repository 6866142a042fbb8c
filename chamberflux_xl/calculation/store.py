"""The workbook's values during a calculation. A cell cannot be read before it is final."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import product

from chamberflux_xl.calculation.contents import Contents
from chamberflux_xl.calculation.ends import Ends
from chamberflux_xl.calculation.operators import check_array_size
from chamberflux_xl.calculation.syntax import NotCalculable
from chamberflux_xl.formulas.cells import Cell, CellError, Grid
from chamberflux_xl.xlsx.addresses import LAST_COLUMN, LAST_ROW, Area, Place, PlaceSet
from chamberflux_xl.xlsx.workbook import Workbook

_FEW_CELLS = 8


class Waiting(Exception):
    """These formulas must be calculated first."""

    def __init__(self, formulas: list[Place]) -> None:
        self.formulas = formulas


class Blocked(NotCalculable):
    """The formula reads a cell that has no value because `cause` could not be calculated."""

    def __init__(self, cause: Place, label: str) -> None:
        super().__init__(f"It depends on {label}, which was not calculated.")
        self.cause = cause


class Store:
    """`read_ours` turns true when a cell is read whose value comes from a CF_ formula."""

    def __init__(self, book: Workbook, formulas: Iterable[Place]) -> None:
        self.book = book
        self.read_ours = False
        self.errors_read: dict[CellError, Place] = {}
        self.areas_read: dict[Area, None] = {}
        self._formula_of = {cell: first for first in formulas for cell in book.formulas[first].area.places()}
        self._pending = PlaceSet(self._formula_of)
        self._ours = PlaceSet()
        self._blocked = PlaceSet()
        self._causes: dict[Place, Place] = {}
        self._ends = Ends(book)
        # A column of formulas asks for the same ranges again and again.
        self._remembered = lru_cache(maxsize=64)(self._contents)

    def require(self, area: Area) -> None:
        if pending := [self._formula_of[place] for place in self._pending.within(area)]:
            raise Waiting(pending)
        self.areas_read[area] = None
        self.read_ours = self.read_ours or any(self._ours.within(area))
        for place in self._blocked.within(area):
            raise Blocked(self._causes[place], self.book.label(self._causes[place]))

    def read(self, area: Area) -> Grid:
        check_array_size(area.size)
        self.require(area)
        columns = range(area.left, area.right + 1)
        return [[self._cell(area.sheet, r, c) for c in columns] for r in range(area.top, area.bottom + 1)]

    def _cell(self, sheet: int, row: int, column: int) -> Cell:
        cell = self.book.sheets[sheet].values.get((row, column))
        if isinstance(cell, CellError):
            source = Place(sheet, row, column)
            error = CellError(
                cell.code, f"{self.book.label(source)} holds {cell.code}. Mend that cell first."
            )
            self.errors_read[error] = source
            return error
        return cell

    def contents(self, area: Area) -> Contents:
        """Costs no more than the sheet's filled cells, however large the area."""
        self.require(area)
        return self._remembered(area) if area.size > _FEW_CELLS else self._contents(area)

    def _contents(self, area: Area) -> Contents:
        values = self.book.sheets[area.sheet].values
        rows, columns = range(area.top, area.bottom + 1), range(area.left, area.right + 1)
        keys: Iterable[tuple[int, int]] = product(rows, columns)
        if area.size > len(values):
            keys = sorted(key for key in values if key[1] in columns and key[0] in rows)
        cells = {
            (row - area.top) * len(columns) + column - area.left: self._cell(area.sheet, row, column)
            for row, column in keys
            if values.get((row, column)) is not None
        }
        return Contents(area.shape, cells, self.book.dates_from_1904)

    def used_part(self, area: Area, beside: Sequence[Area] = ()) -> Area:
        """Whole columns and rows without their blank ends, cut so that they stay aligned with those `beside`."""
        if area.bottom == LAST_ROW:
            last = max(self._ends.last_row(other) for other in (area, *beside))
            area = area._replace(bottom=min(LAST_ROW, max(last, area.top + 1)))
        if area.right == LAST_COLUMN:
            last = max(self._ends.last_column(other) for other in (area, *beside))
            area = area._replace(right=min(LAST_COLUMN, max(last, area.left + 1)))
        return area

    def settle(self, area: Area, values: dict[Place, Cell], from_ours: bool) -> None:
        """Make a formula's cells final. Those not in `values` keep their stored value."""
        for place in self._release(area):
            if from_ours:
                self._ours.add(place)
            if place in values:
                self.book.sheets[place.sheet].values[place.row, place.column] = values[place]

    def block(self, area: Area, cause: Place) -> None:
        for place in self._release(area):
            self._blocked.add(place)
            self._causes[place] = cause

    def _release(self, area: Area) -> list[Place]:
        places = list(self._pending.within(area))
        for place in places:
            self._pending.remove(place)
        return places
