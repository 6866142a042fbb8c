"""What SUM and its kin need of a range. Tallies add up, so a running sum reads only its newest row."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from chamberflux_xl.formulas.cells import Cell, CellError

# Every float is a whole multiple of 1 / _STEPS, so whole numbers of such steps add up exactly.
_STEPS = 2**1074


class Tally(NamedTuple):
    filled: int = 0
    numbers: int = 0
    steps: int = 0
    least: float = math.inf
    most: float = -math.inf
    last_number: float | None = None
    first_error: CellError | None = None

    @classmethod
    def of(cls, cells: Iterable[Cell]) -> "Tally":
        """Of cells that are not blank."""
        cells = list(cells)
        numbers = [cell for cell in cells if type(cell) is float]
        error = next((cell for cell in cells if type(cell) is CellError), None)
        if not numbers:
            return cls(len(cells), first_error=error)
        steps = sum(
            above << (_STEPS.bit_length() - below.bit_length())
            for above, below in map(float.as_integer_ratio, numbers)
        )
        return cls(len(cells), len(numbers), steps, min(numbers), max(numbers), numbers[-1], error)

    def followed_by(self, later: "Tally") -> "Tally":
        return Tally(
            self.filled + later.filled,
            self.numbers + later.numbers,
            self.steps + later.steps,
            min(self.least, later.least),
            max(self.most, later.most),
            self.last_number if later.last_number is None else later.last_number,
            self.first_error or later.first_error,
        )

    @property
    def total(self) -> float:
        """Rounded once, as by math.fsum."""
        return self.steps / _STEPS
