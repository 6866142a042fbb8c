"""How large a table may be. Rows and cells count only if they hold a value."""

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.files.grid import Grid, address

MOST_BYTES, MOST_UNPACKED_BYTES = 200_000_000, 1_000_000_000
MOST_ROWS, MOST_CELLS, MOST_CLOSURES = 1_000_000, 30_000_000, 250_000
# Of all analysers of a run: two of them for 115 days, at one reading a second.
MOST_READINGS = 20_000_000
# The gaps between a table's values take memory too.
MOST_CELLS_WITH_GAPS = 60_000_000

_SPLIT = "Split it, for example by season."


class TooLarge(UserError):
    """`top` has the first rows, if they were read, to tell what kind of table it is."""

    def __init__(self, message: str, top: Grid | None = None) -> None:
        super().__init__(message)
        self.top = top


def check_bytes(size: int) -> None:
    if size > MOST_BYTES:
        raise TooLarge(f"The file is too large: the limit is {MOST_BYTES // 10**6} MB. {_SPLIT}")


def check_unpacked_bytes(size: int, subject: str) -> None:
    if size > MOST_UNPACKED_BYTES:
        raise TooLarge(
            f"The {subject} is too large: the limit is {MOST_UNPACKED_BYTES // 10**6:,} MB unpacked. {_SPLIT}"
        )


def allows(rows: int, cells: int) -> bool:
    """`rows` includes the header, which the limit leaves out."""
    return rows - 1 <= MOST_ROWS and cells <= MOST_CELLS


def check_rows(count: int, subject: str, top: Grid | None = None) -> None:
    _check_count(count - 1, MOST_ROWS, "rows below the first", subject, top)


def check_cells(count: int, subject: str, top: Grid | None = None) -> None:
    _check_count(count, MOST_CELLS, "cells with values", subject, top)


def check_closures(count: int, things: str = "closures") -> None:
    _check_count(count, MOST_CLOSURES, things, "table")


def check_readings(count: int) -> None:
    _check_count(count, MOST_READINGS, "readings or more", "run")


def check_gaps(cells_with_gaps: int, row: int, column: int, subject: str) -> None:
    """`row` and `column` are those of a value at the far right."""
    if cells_with_gaps > MOST_CELLS_WITH_GAPS:
        raise TooLarge(
            f"The {subject} is too large: it reaches right to {address(row, column)}, which makes more than "
            f"{MOST_CELLS_WITH_GAPS:,} cells with the gaps. Delete the columns that you do not need."
        )


def _check_count(count: int, most: int, things: str, subject: str, top: Grid | None = None) -> None:
    if count > most:
        raise TooLarge(
            f"The {subject} is too large: it has {count:,} {things}, and the limit is {most:,}. {_SPLIT}", top
        )
