"""The workbook's values during a calculation. A cell cannot be read before it is final."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain, product

from chamberflux_xl.calculation.contents import Contents
from chamberflux_xl.calculation.ends import Ends
from chamberflux_xl.calculation.operators import check_array_size
from chamberflux_xl.calculation.states import States
from chamberflux_xl.calculation.syntax import NotCalculable
from chamberflux_xl.calculation.tally import Tally
from chamberflux_xl.formulas.cells import Cell, CellError, Grid
from chamberflux_xl.xlsx.addresses import LAST_COLUMN, LAST_ROW, Area, Place, PlaceSet
from chamberflux_xl.xlsx.workbook import Workbook

_FEW_CELLS = 8
# A larger area is not visited cell by cell, as it may be all but empty.
_MANY_CELLS = 256
_RANGES_REMEMBERED = 64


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
        self._planned = list(formulas)
        # The first cell of each array formula, by its other cells.
        self._first_of = {
            cell: first
            for first in self._planned
            if book.formulas[first].is_array
            for cell in book.formulas[first].area.places()
        }
        self._states = States(chain(self._planned, self._first_of))
        self._causes: dict[Place, Place] = {}
        self._ends = Ends(book)
        self._filled_cells: dict[int, PlaceSet] = {}
        # A column of formulas asks for the same ranges again and again.
        self._remembered = lru_cache(_RANGES_REMEMBERED)(self._contents)
        self._running = lru_cache(_RANGES_REMEMBERED)(lambda _first_row, _step: [Tally()])

    def require(self, area: Area) -> None:
        if columns := self._states.under(area):
            _, top, _, bottom, _ = area
            if pending := [place for column in columns for place in column.pending(top, bottom)]:
                raise Waiting([self._first_of.get(place, place) for place in pending])
            for column in columns:
                self.read_ours = self.read_ours or column.has_ours(top, bottom)
                if place := column.first_blocked(top, bottom):
                    raise Blocked(self._causes[place], self.book.label(self._causes[place]))

    def read(self, area: Area) -> Grid:
        check_array_size(area.size)
        self.require(area)
        sheet, top, left, bottom, right = area
        rows, columns, values = range(top, bottom + 1), range(left, right + 1), self.book.sheets[sheet].values
        grid = [[values.get((row, column)) for column in columns] for row in rows]
        if CellError in map(type, chain.from_iterable(grid)):
            return [[self._cell(sheet, row, column) for column in columns] for row in rows]
        return grid

    def read_cell(self, area: Area) -> Cell:
        """The area's first cell."""
        self.require(area)
        return self._cell(area.sheet, area.top, area.left)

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
        keys: Iterable[tuple[int, int]]
        if area.size > _MANY_CELLS:
            keys = sorted(place[1:] for place in self._filled(area.sheet).within(area))
        else:
            keys = product(rows, columns)
        cells = {
            (row - area.top) * len(columns) + column - area.left: self._cell(area.sheet, row, column)
            for row, column in keys
            if values.get((row, column)) is not None
        }
        return Contents(area.shape, cells, self.book.dates_from_1904)

    def _filled(self, sheet: int) -> PlaceSet:
        """The cells that hold something, or will."""
        if sheet not in self._filled_cells:
            stored = (Place(sheet, *key) for key in self.book.sheets[sheet].values)
            planned = (place for place in chain(self._planned, self._first_of) if place.sheet == sheet)
            self._filled_cells[sheet] = PlaceSet(sorted({*stored, *planned}))
        return self._filled_cells[sheet]

    def running_tally(self, area: Area, from_top: bool) -> Tally:
        """For a range of which one end is fixed. The tallies from that end to each row are remembered."""
        self.require(area)
        rows = range(area.top, min(area.bottom, self._filled(area.sheet).last_row(area)) + 1)
        if not rows:
            return Tally()
        rows = rows if from_top else rows[::-1]
        tallies = self._running(area._replace(top=rows[0], bottom=rows[0]), rows.step)
        for row in rows[len(tallies) - 1 :]:
            new = Tally.of(self._contents(area._replace(top=row, bottom=row)).cells.values())
            tallies.append(tallies[-1].followed_by(new) if from_top else new.followed_by(tallies[-1]))
        return tallies[len(rows)]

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
        """Make a formula's cells final. Without `values`, they keep their stored ones."""
        stored = self.book.sheets[area.sheet].values
        for place in values or area.places():
            if self._states.of(place).release(place.row, from_ours) and values:
                stored[place[1:]] = values[place]

    def block(self, area: Area, cause: Place) -> None:
        for place in area.places():
            if self._states.of(place).release(place.row, is_blocked=True):
                self._causes[place] = cause
