"""The rows of a sheet or a text file that hold something."""

import gc
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

# The header is among this many rows, counting those that hold something.
TOP_ROWS = 60


@dataclass(frozen=True)
class Grid:
    """`numbers` has each row's number as the user sees it. `separator` is empty for a sheet.

    Empty rows may be left out, and rows may differ in length. Each begins with the first column.
    """

    rows: list[list[Any]]
    numbers: list[int]
    described: str
    separator: str = ""

    def within(self, top: int, left: int, bottom: int, right: int) -> "Grid":
        """A range as the user counts it: from 1, with both ends. Its left column becomes the first."""
        kept = slice(bisect_left(self.numbers, top), bisect_right(self.numbers, bottom))
        return replace(
            self, rows=[row[left - 1 : right] for row in self.rows[kept]], numbers=self.numbers[kept]
        )

    def between(self, left: int, right: int | None) -> "Grid":
        """The columns from `left` to before `right`, counted from 0."""
        return replace(self, rows=[row[left:right] for row in self.rows])

    def top(self) -> "Grid":
        return replace(self, rows=self.rows[:TOP_ROWS], numbers=self.numbers[:TOP_ROWS])


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """Python would search the growing list of rows for cycles again and again, which doubles the time to read."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and not cell.strip()


def has_content(row: list[Any]) -> bool:
    for cell in row:  # noqa: SIM110, since any() takes three times as long, and this runs for every row
        if not isinstance(cell, str) or cell.strip():
            return True
    return False


def filled_width(row: list[Any]) -> int:
    """The length of the row without the blanks at its end."""
    width = len(row)
    while width and (row[width - 1] == "" or is_blank(row[width - 1])):
        width -= 1
    return width


def shortened(row: list[Any]) -> list[Any]:
    """One of the blanks at the end stays, to show that a line of text ended in a separator."""
    return row[: filled_width(row) + 1]


def address(row: int, column: int) -> str:
    """Such as C7. Both count from 1."""
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"


def corners(block: str) -> tuple[int, int, int, int]:
    """The top, left, bottom and right of a block such as B2:F9."""
    numbers = []
    for letters, row in re.findall(r"([A-Z]+)(\d+)", block):
        places = enumerate(reversed(letters))
        numbers += [int(row), sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in places)]
    return numbers[0], numbers[1], numbers[-2], numbers[-1]
