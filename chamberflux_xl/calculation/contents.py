"""The filled cells of a range or an array, and where each value is among them."""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

from chamberflux_xl.calculation.local_text import is_local_figure, value_everywhere
from chamberflux_xl.calculation.operators import checked, in_doubt, is_near_miss, order
from chamberflux_xl.formulas.cells import Cell, CellError


@dataclass(frozen=True)
class Contents:
    """`cells` is keyed by position, which counts from 0 along each row in turn, and is in that order."""

    shape: tuple[int, int]
    cells: dict[int, Cell]
    dates_from_1904: bool
    # What each function of a list, such as SUM, makes of these cells alone.
    summaries: dict[str, Cell] = field(default_factory=dict)
    _sortedness: dict[tuple[type, int], bool] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    def numbers(self) -> list[float]:
        """Text and truth values are passed over, but not an error."""
        self.check_errors()
        return [cell for cell in self.cells.values() if type(cell) is float]

    def check_errors(self) -> None:
        checked(self.first_error)

    @cached_property
    def first_error(self) -> CellError | None:
        return next((cell for cell in self.cells.values() if type(cell) is CellError), None)

    def of_kind(self, kind: type) -> dict[Any, list[int]]:
        """The positions of each distinct value of one type, by its `key`."""
        return self._positions[kind]

    def positions_of(self, cell: Cell) -> list[int]:
        if isinstance(cell, float):
            self.check_near_misses(cell)
        return self.of_kind(type(cell)).get(key(cell), [])

    def check_near_misses(self, number: float) -> None:
        """LibreOffice takes 0.1+0.2 for 0.3 when it searches a range. Excel may not."""
        index = bisect_left(self.distinct_numbers, number)
        if any(is_near_miss(number, other) for other in self.distinct_numbers[max(index - 1, 0) : index + 2]):
            raise in_doubt(
                f"It compares {number:.15g} with a number that differs only after the 15th digit",
                "ROUND both",
            )

    def is_sorted(self, kind: type, direction: int) -> bool:
        """Whether the values of one type ascend, for a `direction` of 1, or descend, for -1."""
        if (kind, direction) not in self._sortedness:
            values = (cell for cell in self.cells.values() if type(cell) is kind)
            self._sortedness[kind, direction] = all(direction * order(a, b) <= 0 for a, b in pairwise(values))
        return self._sortedness[kind, direction]

    @cached_property
    def distinct_numbers(self) -> list[float]:
        return sorted(self.of_kind(float))

    @cached_property
    def numbers_as_text(self) -> dict[float | None, list[str]]:
        """The texts that spell each number or date. Under None are those such as 1,5, whose value varies."""
        found = defaultdict(list)
        for text in self.of_kind(str):
            number = value_everywhere(text, self.dates_from_1904)
            if number is not None or is_local_figure(text):
                found[number].append(text)
        return dict(found)

    @cached_property
    def _positions(self) -> dict[type, dict[Any, list[int]]]:
        found: dict[type, dict[Any, list[int]]] = defaultdict(dict)
        for position, cell in self.cells.items():
            found[type(cell)].setdefault(key(cell), []).append(position)
        return found


def key(cell: Cell) -> Any:
    """A search ignores letter case, and the reason of an error."""
    if isinstance(cell, CellError):
        return cell.code
    return cell.lower() if isinstance(cell, str) else cell
