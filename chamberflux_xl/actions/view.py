"""A workbook on disk, as the actions see one."""

from collections.abc import Sequence

from chamberflux_xl.actions.book import Spot
from chamberflux_xl.calculation.calculating import calculate
from chamberflux_xl.calculation.dependencies import readers_of_sheets
from chamberflux_xl.calculation.references import named_area
from chamberflux_xl.calculation.sheet_use import is_mentioned, object_words, reading_sheet, ruled_ranges
from chamberflux_xl.errors import UserError
from chamberflux_xl.formulas import FORMULAS
from chamberflux_xl.formulas.cells import NA, Cell
from chamberflux_xl.sheets.page import Cells
from chamberflux_xl.sheets.target import Position, Target
from chamberflux_xl.xlsx.addresses import Place
from chamberflux_xl.xlsx.package import Package
from chamberflux_xl.xlsx.workbook import Workbook


class View:
    """Formulas without a stored value, and ours, are calculated first.

    In a file, sheets are replaced whole. A workbook that `is_open` in a host has them refilled.
    """

    def __init__(self, package: Package, book: Workbook, is_open: bool = False) -> None:
        self._package, self._book, self._is_open = package, book, is_open
        self.outcome = calculate(book, FORMULAS)

    def has_sheet(self, name: str) -> bool:
        return name.lower() in self._book.sheet_numbers

    def named(self, name: str) -> Spot | None:
        area = named_area(self._book, name)
        return Spot(self._book.sheets[area.sheet].name, area.top, area.left) if area else None

    def value(self, spot: Spot) -> Cell:
        place = Place(self._book.sheet_numbers[spot.sheet.lower()], spot.row, spot.column)
        value = self._book.value(place)
        if value is None and place in self.outcome.not_calculated:
            raise UserError(f"{spot} has no value. {self.outcome.not_calculated[place]}")
        return value

    def last_row(self, sheet: str, column: int) -> int:
        values = self._book.sheets[self._book.sheet_numbers[sheet.lower()]].values
        return max((r for (r, c), value in values.items() if c == column and value != ""), default=0)

    def target(self, sheet: str) -> Target:
        number = self._book.sheet_numbers[sheet.lower()]
        own = self._book.sheets[number]
        return Target(
            own.name,
            {place: value for place, value in own.values.items() if value not in (None, "")},
            # Calc saves an error that we wrote as a formula.
            {p[1:] for p, formula in self._book.formulas.items() if p.sheet == number and formula.text != NA},
            object_words(self._package, own.part),
            ruled_ranges(self._package, own.part),
            is_mentioned(self._package, self._book, number),
            replaced_whole=not self._is_open,
        )

    def cells(self, sheet: str) -> dict[Position, Cell]:
        number = self._book.sheet_numbers[sheet.lower()]
        found: dict[Position, Cell] = {
            (at.row, at.column): "" for at in self._book.formulas if at.sheet == number
        }
        return found | {
            place: cell for place, cell in self._book.sheets[number].values.items() if cell is not None
        }

    def columns_reading(self, sheet: str, others: Sequence[str]) -> set[int]:
        numbers = self._book.sheet_numbers
        if not any(place.sheet == numbers[sheet.lower()] for place in self._book.formulas):
            return set()
        readers = readers_of_sheets(self._book, {numbers[name.lower()] for name in others}, surely=True)
        return {place.column for place in readers if place.sheet == numbers[sheet.lower()]}

    def readers(self, sheet: str) -> list[tuple[str, list[Cells]]]:
        return [
            (self._book.label(place), [Cells(sheet, *area[1:]) for area in areas])
            for place, areas in reading_sheet(self._book, self._book.sheet_numbers[sheet.lower()]).items()
        ]
