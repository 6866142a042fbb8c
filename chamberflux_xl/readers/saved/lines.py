"""The lines at the top of a sheet that say that it is one of ours, and which table it belongs to."""

import re
from dataclasses import dataclass
from typing import Self

from chamberflux_xl.readers.files.grid import Grid, corners

WRITTEN_BY = "Written by chamberflux-xl"
YOURS = "This sheet is yours: chamberflux-xl reads it, and never changes it."
# Such a line is in column A, within this many rows.
ROWS_SEARCHED = 3
BETWEEN_SHEETS = "; "

_PLACE = re.compile(
    r"(?:From|For|copied to) sheet (?P<sheets>.+?)(?:, (?P<cells>[A-Z]+\d+:[A-Z]+\d+))?\.(?: The next run|$)"
)


@dataclass(frozen=True)
class TablePlace:
    """Where a table of samples is: on whole `sheets`, or in a block of `cells` of one."""

    sheets: tuple[str, ...] = ()
    cells: str = ""

    @classmethod
    def in_line(cls, line: str) -> Self:
        """Without sheets if the line names a file."""
        found = _PLACE.search(line)
        return cls(tuple(found["sheets"].split(BETWEEN_SHEETS)), found["cells"] or "") if found else cls()

    def may_overlap(self, other: Self) -> bool:
        """If both are on one sheet."""
        if not self.cells or not other.cells:
            return True
        (top, left, bottom, right), theirs = corners(self.cells), corners(other.cells)
        return top <= theirs[2] and theirs[0] <= bottom and left <= theirs[3] and theirs[1] <= right

    def __str__(self) -> str:
        return ", ".join(filter(None, [f"sheet {BETWEEN_SHEETS.join(self.sheets)}", self.cells]))


def own_line(grid: Grid) -> str:
    """The one that marks the sheet as ours, if it is."""
    heads = (row[0] for row in grid.rows[:ROWS_SEARCHED] if row and isinstance(row[0], str))
    return next((head for head in heads if head.startswith((WRITTEN_BY, YOURS))), "")
