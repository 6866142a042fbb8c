"""What an action may ask of the user's workbook, and what it hands back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, islice
from typing import NamedTuple, Protocol

from openpyxl.utils import get_column_letter

from chamberflux_xl.formulas.cells import Cell
from chamberflux_xl.readers.saved.lines import ROWS_SEARCHED, WRITTEN_BY
from chamberflux_xl.sheets.page import Cells
from chamberflux_xl.sheets.target import Position, Target

_HIGHEST_NUMBER = 1000


@dataclass(frozen=True)
class Spot:
    sheet: str
    row: int
    column: int

    def __str__(self) -> str:
        return f"{self.sheet}!{get_column_letter(self.column)}{self.row}"


class Book(Protocol):
    def has_sheet(self, name: str) -> bool: ...

    def named(self, name: str) -> Spot | None:
        """The first cell of a defined name."""

    def value(self, spot: Spot) -> Cell: ...

    def last_row(self, sheet: str, column: int) -> int:
        """The last one that is not blank, or 0."""

    def target(self, sheet: str) -> Target: ...

    def cells(self, sheet: str) -> dict[Position, Cell]:
        """All that are filled, even with a formula that shows nothing."""

    def columns_reading(self, sheet: str, others: Sequence[str]) -> set[int]:
        """Those of the sheet with a formula that depends on one of the `others`."""

    def readers(self, sheet: str) -> list[tuple[str, list[Cells]]]:
        """Where each formula that reads this sheet from outside is, and what it reads there."""


class Placing(NamedTuple):
    """What a host does with one sheet. All are texts, and may be empty.

    If the user's workbook has a sheet of that name, the host copies that to `kept_as`, and then
    refills its `blocks` (addresses with spaces between), or all of it if there are none.
    """

    name: str
    kept_as: str
    blocks: str
    first_scrolling_cell: str
    filtered_cells: str


@dataclass(frozen=True)
class NewSheets:
    """A workbook whose sheets go into the user's. `notes` tell where, if that is not as usual."""

    content: bytes
    summary: str
    placings: list[Placing]
    notes: list[str]


def origin_of(book: Book, sheet: str) -> str:
    """The line that says that we wrote the sheet, if we did."""
    heads = (book.value(Spot(sheet, row, 1)) for row in range(1, ROWS_SEARCHED + 1))
    return next((head for head in heads if isinstance(head, str) and head.startswith(WRITTEN_BY)), "")


def numbered(name: str) -> Iterator[str]:
    return (name if number == 1 else f"{name} {number}" for number in count(1))


def sheets_called(book: Book, name: str) -> list[str]:
    """Such as Fluxes and Fluxes 3."""
    return [each for each in islice(numbered(name), _HIGHEST_NUMBER) if book.has_sheet(each)]


def free_name(book: Book, name: str) -> str:
    return next(each for each in numbered(name) if not book.has_sheet(each))
