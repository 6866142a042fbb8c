"""Calculating a workbook without a spreadsheet program, and storing each value beside its formula."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from chamberflux_xl.calculation.calculating import Outcome, calculate
from chamberflux_xl.calculation.dependencies import readers_of_sheets
from chamberflux_xl.calculation.references import named_area
from chamberflux_xl.formulas import FORMULAS
from chamberflux_xl.formulas.cells import Cell
from chamberflux_xl.progress import Progress, silent
from chamberflux_xl.sheets.page import MESSAGES_PREFIX
from chamberflux_xl.xlsx.addresses import Place, address
from chamberflux_xl.xlsx.package import Package
from chamberflux_xl.xlsx.patch import store_values
from chamberflux_xl.xlsx.workbook import Workbook, read_workbook


@dataclass(frozen=True)
class Finding:
    """Something to tell about a cell. `code` is the error that it shows, if any."""

    sheet: str
    address: str
    reason: str
    code: str = ""


@dataclass(frozen=True)
class Recalculation:
    """The counts are of cells that got a value, be it an error. `notes` are on cells that got one too."""

    package: Package
    our_cells: int
    native_cells: int
    failed: list[Finding]
    not_calculated: list[Finding]
    notes: list[Finding]
    # What a template's own checks say.
    messages: list[Finding]

    @property
    def content(self) -> bytes:
        return self.package.to_bytes()


def recalculate(content: bytes) -> Recalculation:
    """Raises `UserError` if `content` is not a workbook that we can read."""
    return recalculate_package(Package.from_bytes(content))


def store_outcome(package: Package, book: Workbook, outcome: Outcome) -> None:
    by_part: dict[str, dict[tuple[int, int], Cell]] = defaultdict(dict)
    for place, value in outcome.values.items():
        by_part[book.sheets[place.sheet].part][place.row, place.column] = value
    for part, values in by_part.items():
        package.parts[part] = store_values(package.parts[part], values)


def refresh_readers(package: Package, before: Workbook, sheets: Iterable[str]) -> list[Finding]:
    """Recalculate what read these sheets `before` they were replaced. Returns the cells left empty."""
    replaced = {before.sheet_numbers[name] for name in map(str.lower, sheets) if name in before.sheet_numbers}
    stale = readers_of_sheets(before, replaced) if replaced else set()
    if not stale:
        return []
    book = read_workbook(package)
    for place in stale:
        book.formulas[place].has_value = False
    return _recalculated(package, book).not_calculated


def recalculate_package(package: Package, progress: Progress = silent) -> Recalculation:
    """Changes `package`."""
    return _recalculated(package, read_workbook(package, progress), progress)


def _recalculated(package: Package, book: Workbook, progress: Progress = silent) -> Recalculation:
    outcome = calculate(book, FORMULAS, progress)
    progress("Writing", 0.0)
    store_outcome(package, book, outcome)

    def finding(place: Place, reason: str, code: str = "") -> Finding:
        return Finding(book.sheets[place.sheet].name, address(place.row, place.column), reason, code)

    return Recalculation(
        package,
        outcome.our_cells,
        outcome.native_cells,
        [finding(place, error.reason, error.code) for place, error in sorted(outcome.failed.items())],
        [finding(*entry) for entry in sorted(outcome.not_calculated.items())],
        [finding(*entry) for entry in sorted(outcome.notes.items())],
        [finding(*entry) for entry in _messages(book)],
    )


def _messages(book: Workbook) -> list[tuple[Place, str]]:
    areas = [
        area
        for _, name in book.names
        if name.startswith(MESSAGES_PREFIX) and (area := named_area(book, name))
    ]
    places = {place for area in areas for place in book.formulas if area.holds(place)}
    return sorted((place, text) for place in places if isinstance(text := book.value(place), str) and text)
