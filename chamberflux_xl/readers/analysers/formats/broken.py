"""The lines of a file that could not be read."""

from collections.abc import Iterable

from chamberflux_xl.errors import UserError
from chamberflux_xl.wording import abridged

_MOST_LISTED = 12


class BrokenLines:
    def __init__(self) -> None:
        self.count = 0
        self._first: list[int] = []

    def add(self, numbers: Iterable[int]) -> None:
        numbers = list(numbers)
        self.count += len(numbers)
        self._first = sorted([*self._first, *numbers])[: _MOST_LISTED + 1]

    def notices(self, readings: int) -> list[str]:
        """One broken line under a header is a recording that ended at once. With more and no reading, all is lost."""
        if self.count < 2:
            return [f"Line {number} is incomplete or damaged, and is left out." for number in self._first]
        listed = abridged(list(map(str, self._first)), _MOST_LISTED)
        if not readings:
            raise UserError(
                f"No reading can be read: lines {listed} do not fit the header. "
                "Use the file as the analyser wrote it."
            )
        return [f"{self.count:,} lines are incomplete or damaged, and are left out: {listed}."]
