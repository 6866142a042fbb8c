"""Why a cell shows an error, followed back to the cell where it began."""

from chamberflux_xl.calculation import array_entry
from chamberflux_xl.calculation.calculating import explained
from chamberflux_xl.calculation.dependencies import our_calls_of
from chamberflux_xl.calculation.engine import Engine
from chamberflux_xl.calculation.evaluator import NOT_DEFINED, Evaluator, Mode
from chamberflux_xl.calculation.functions.forms import FORMS
from chamberflux_xl.calculation.operators import element
from chamberflux_xl.calculation.references import NAME
from chamberflux_xl.calculation.store import Store
from chamberflux_xl.calculation.syntax import NotCalculable, parse
from chamberflux_xl.formulas import FORMULAS
from chamberflux_xl.formulas.cells import Cell, CellError
from chamberflux_xl.formulas.layout import as_grid
from chamberflux_xl.twins.catalogue import TWINS
from chamberflux_xl.twins.limits import PROGRAMS
from chamberflux_xl.xlsx.addresses import Area, Place
from chamberflux_xl.xlsx.workbook import Workbook

_TWIN_FAILS = (
    f"needs {PROGRAMS}. In LibreOffice or an older Excel, "
    'choose "Repair links", which turns it into a CF_ formula. In a newer Excel, choose Enable Editing.'
)


class _WatchedStore(Store):
    def __init__(self, book: Workbook) -> None:
        super().__init__(book, ())
        self.areas_read: dict[Area, None] = {}

    def require(self, area: Area) -> None:
        self.areas_read[area] = None
        super().require(area)


def explain(book: Workbook, place: Place) -> str:
    """Works from the stored values, which are what the user sees."""
    label, shown = book.label(place), book.value(place)
    if not isinstance(shown, CellError):
        if place in book.formulas and array_entry.needs_array_entry(book, place, Engine(book)):
            return f"{label} shows no error, but may be wrong.\n\n{array_entry.CURE}"
        return f"{label} shows no error. Select a cell that shows one, such as #NUM! or #N/A."
    visited = [place]
    while True:
        cause, source = _cause(book, visited[-1], shown.code)
        if source is None or source in visited:
            break
        visited.append(source)
    origin = f", which comes from {book.label(visited[-1])}" if len(visited) > 1 else ""
    return f"{label} shows {shown.code}{origin}.\n\n{cause}"


def _cause(book: Workbook, place: Place, code: str) -> tuple[str, Place | None]:
    """The reason, and the cell that the error was taken from, if any."""
    first = next((p for p, formula in book.formulas.items() if formula.area.holds(place)), None)
    if first is None:
        return "The error was typed or pasted there. Replace it with a value.", None
    formula, store = book.formulas[first], _WatchedStore(book)
    evaluator = Evaluator(store, Engine(book), FORMULAS, FORMS, first)
    try:
        result = evaluator.value(parse(formula.text), Mode.ARRAY if formula.is_array else Mode.PLAIN)
    except (NotCalculable, RecursionError):
        return "Its formula is beyond what can be explained. Put the CF_ call in a cell of its own.", None
    value: Cell = element(as_grid(result), place.row - first.row, place.column - first.column)
    if not isinstance(value, CellError) or value.code != code:
        if code != NAME and array_entry.needs_array_entry(book, first, Engine(book)):
            return array_entry.CURE, None
        if twins := sorted(our_calls_of(book, first) & TWINS.keys()):
            return f"{twins[0]} {_TWIN_FAILS if evaluator.is_defined(twins[0]) else NOT_DEFINED}", None
        return (
            'Its formula does not give that error. Choose "Repair links", and calculate again. '
            'Excel for Mac cannot calculate CF_ formulas: choose "Copy with CFX_ formulas". '
            "LibreOffice cannot tell a skipped argument from 0: "
            'write "" for the one and "0" for the other.',
            None,
        )
    error = explained(value, evaluator.failures)
    if error in store.errors_read:
        return error.reason, store.errors_read[error]
    if error in evaluator.failures:
        return error.reason, None
    # A native function gave it, and does not say from which cell.
    holders = (p for area in store.areas_read for p in store.used_part(area).places())
    return error.reason, next((p for p in holders if book.value(p) == CellError(code)), None)
