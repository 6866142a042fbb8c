"""A copy of a workbook that calculates without the add-in: its CF_ calls become calls of the CFX_ twins."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from chamberflux_xl.actions.copies.beyond_twins import formulas_beyond, text_beyond
from chamberflux_xl.actions.copies.dynamic_arrays import dynamic_mark, means_the_same_as_array
from chamberflux_xl.actions.copies.twin_names import define_twins
from chamberflux_xl.actions.copies.values import TABLE_FORMULAS, Calculated, forget_the_add_in, labels
from chamberflux_xl.actions.request import Reply, Request
from chamberflux_xl.calculation import array_entry
from chamberflux_xl.calculation.engine import Engine
from chamberflux_xl.calculation.rewriting import our_calls, renamed, shifted
from chamberflux_xl.files import free_name, write_atomically
from chamberflux_xl.formulas import FORMULAS
from chamberflux_xl.twins.catalogue import TWIN_OF
from chamberflux_xl.twins.limits import PROGRAMS
from chamberflux_xl.wording import abridged
from chamberflux_xl.xlsx.addresses import Place, address
from chamberflux_xl.xlsx.package import Package
from chamberflux_xl.xlsx.patch import NewFormula, replace_formulas, rewrite_texts
from chamberflux_xl.xlsx.workbook import Workbook

_RANGES_IN_A_MESSAGE = 6
# The others only lose their link to the add-in, which the copy does not have.
_NEW_NAMES = {name: name for name in FORMULAS} | TWIN_OF
# The formulas of conditional formats and of validation. Those in cells have no prefix xm.
_RULES = "(?:formula[12]?|(?<=xm:)f)"


@dataclass(frozen=True)
class PortableCopy:
    """`values` has the cells that became values, by the reason."""

    formulas: int
    values: dict[str, list[str]]
    warnings: list[str]

    def report(self, most_ranges: int | None = None) -> list[str]:
        """In paragraphs, the most important first."""
        done = (
            f"Formulas that now use CFX_: {self.formulas:,}."
            if self.formulas or self.values
            else "No cell has a CF_ formula. In the copy you can type CFX_ ones."
        )
        paragraphs = [f"{done} CFX_ needs {PROGRAMS}."]
        if self.values:
            lines = (
                f"{abridged(cells, most_ranges or len(cells))}: {why}." for why, cells in self.values.items()
            )
            paragraphs.append(
                "\n  ".join(["These cells are now plain values, and will not follow the data:", *lines])
            )
        return paragraphs + self.warnings


def make_portable(package: Package, all_spill: bool = False) -> PortableCopy:
    """Change `package`. With `all_spill`, its author vouches that every call may be a dynamic array."""
    calculated = Calculated.of(package)
    book, outcome = calculated.book, calculated.outcome
    frozen = formulas_beyond(book, outcome.ours)
    kept = outcome.ours - frozen.keys()
    values = {
        reason: _ranges(book, (p for p in frozen if frozen[p] == reason)) for reason in set(frozen.values())
    }
    arrays, unentered = (kept, []) if all_spill else _dynamic_arrays(book, kept)
    _rewrite_cells(package, book, kept, arrays)
    warnings = calculated.store(package, set(frozen)) + _rewrite_elsewhere(package, book)
    remarks = (
        (unentered, f"Excel will not get the stored value. {array_entry.CURE}"),
        (
            sorted(kept & outcome.not_calculated.keys()),
            "could not be calculated here. In Excel, calculate the whole copy once (Ctrl+Alt+F9).",
        ),
    )
    warnings += [f"{labels(book, places)}: {words}" for places, words in remarks if places]
    forget_the_add_in(package)
    define_twins(package)
    return PortableCopy(len(kept), dict(sorted(values.items())), warnings)


def _dynamic_arrays(book: Workbook, places: set[Place]) -> tuple[set[Place], list[Place]]:
    """The formulas that are to become one, and those that would need to but cannot."""
    engine, arrays, unentered = Engine(book), set(), []
    for place in sorted(place for place in places if our_calls(book.formulas[place].text)):
        if means_the_same_as_array(book, place):
            arrays.add(place)
        elif array_entry.needs_array_entry(book, place, engine):
            if array_entry.gives_one_value_as_array(book, place, engine):
                arrays.add(place)
            else:
                unentered.append(place)
    return arrays, unentered


def _ranges(book: Workbook, firsts: Iterable[Place]) -> list[str]:
    """Cells below each other are named as one range."""
    runs: list[list[Place]] = []
    cells = (cell for first in firsts for cell in book.formulas[first].area.places())
    for cell in sorted(cells, key=lambda place: (place.sheet, place.column, place.row)):
        if runs and runs[-1][-1] == cell._replace(row=cell.row - 1):
            runs[-1].append(cell)
        else:
            runs.append([cell])
    return [book.label(run[0]) + (f":{address(*run[-1][1:])}" if len(run) > 1 else "") for run in runs]


def _rewrite_cells(package: Package, book: Workbook, places: set[Place], arrays: set[Place]) -> None:
    by_part: dict[str, dict[tuple[int, int], NewFormula]] = defaultdict(dict)
    mark = dynamic_mark(package) if arrays else 0
    for place in places:
        formula = book.formulas[place]
        text = shifted(formula.text, place.row - formula.origin.row, place.column - formula.origin.column)
        new = NewFormula(renamed(text, _NEW_NAMES), place in arrays, mark)
        by_part[book.sheets[place.sheet].part][place.row, place.column] = new
    for part, formulas in by_part.items():
        package.parts[part] = replace_formulas(package.parts[part], formulas)


def _rewrite_elsewhere(package: Package, book: Workbook) -> list[str]:
    """In defined names, table columns and rules. Returns a warning for each that needs the add-in."""
    _rewrite_part(package, package.workbook_part(), "definedName")
    warnings = [
        f"The name {name} gives an error, and so will a chart or rule that uses it: {reason}."
        for (_, name), text in book.names.items()
        if (reason := text_beyond(text))
    ]
    for sheet in filter(lambda sheet: sheet.part, book.sheets):
        rules = _rewrite_part(package, sheet.part, _RULES)
        if reason := max(map(text_beyond, rules), default=""):
            warnings.append(f"{sheet.name}: a conditional format or a validation will not work: {reason}.")
        for table in package.tables(sheet.part):
            _rewrite_part(package, table, TABLE_FORMULAS)
    return warnings


def _rewrite_part(package: Package, part: str, tag: str) -> list[str]:
    """Returns those formulas as they were."""
    found = []

    def change(text: str) -> str:
        found.append(text)
        return renamed(text, _NEW_NAMES)

    package.parts[part] = rewrite_texts(package.read(part), tag, change)
    return found


def press_portable(request: Request) -> Reply:
    """The copy is saved and not opened, because a program without LAMBDA would replace its values with errors."""
    first, *others = make_portable(request.package).report(_RANGES_IN_A_MESSAGE)
    original = Path(request.original or "Workbook")
    # A workbook that is unsaved, or in the cloud, has no folder.
    folders = (original.parent, Path.home() / "Documents", Path.home())
    folder = next(folder for folder in folders if folder.is_absolute() and folder.is_dir())
    path = free_name(folder / f"{original.stem}-portable{request.package.extension()}")
    write_atomically(path, request.package.to_bytes())
    if original.suffix.lower() not in ("", path.suffix):
        others.insert(0, f"It is an {path.suffix} file, so any macros of yours are not in it.")
    return Reply("message", "\n\n".join([f"The copy is saved as {path}", first, *others]))
