"""Which of the planned formulas' cells are still to come, come from a CF_ formula, or got no value."""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

from chamberflux_xl.xlsx.addresses import Area, Place, keys_within


class ColumnStates:
    """Rows are kept sorted, so that a range of any length is searched at once."""

    def __init__(self, sheet: int, column: int, rows: Iterable[int]) -> None:
        self._sheet, self._column = sheet, column
        # Negative, because the top ones are settled first, and a list is quick to shorten only at its end.
        self._pending = sorted({-row for row in rows})
        self._ours: list[int] = []
        self._blocked: list[int] = []

    def pending(self, top: int, bottom: int) -> list[Place]:
        rows = self._pending[bisect_left(self._pending, -bottom) : bisect_right(self._pending, -top)]
        return [Place(self._sheet, -row, self._column) for row in reversed(rows)] if rows else []

    def has_ours(self, top: int, bottom: int) -> bool:
        return bisect_left(self._ours, top) < bisect_right(self._ours, bottom)

    def first_blocked(self, top: int, bottom: int) -> Place | None:
        index = bisect_left(self._blocked, top)
        if index < len(self._blocked) and self._blocked[index] <= bottom:
            return Place(self._sheet, self._blocked[index], self._column)
        return None

    def release(self, row: int, from_ours: bool = False, is_blocked: bool = False) -> bool:
        """False if the cell was not pending, as where two array formulas overlap."""
        index = bisect_left(self._pending, -row)
        if index == len(self._pending) or self._pending[index] != -row:
            return False
        del self._pending[index]
        if from_ours:
            insort(self._ours, row)
        if is_blocked:
            insort(self._blocked, row)
        return True


class States:
    def __init__(self, pending: Iterable[Place]) -> None:
        rows: dict[tuple[int, int], list[int]] = defaultdict(list)
        for sheet, row, column in pending:
            rows[sheet, column].append(row)
        self._columns: dict[int, dict[int, ColumnStates]] = defaultdict(dict)
        for sheet, column in sorted(rows):
            self._columns[sheet][column] = ColumnStates(sheet, column, rows[sheet, column])
        self._between = lru_cache(maxsize=4096)(self._columns_between)

    def of(self, place: Place) -> ColumnStates:
        return self._columns[place.sheet][place.column]

    def under(self, area: Area) -> list[ColumnStates]:
        """Of the area's columns that have any planned formula."""
        return self._between(area.sheet, area.left, area.right)

    def _columns_between(self, sheet: int, left: int, right: int) -> list[ColumnStates]:
        columns = self._columns[sheet]
        return [columns[column] for column in keys_within(columns, left, right)]
