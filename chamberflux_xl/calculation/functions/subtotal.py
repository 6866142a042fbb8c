"""SUBTOTAL, which leaves out other subtotals and filtered rows, and from 101 on all hidden rows."""

import re

from chamberflux_xl.calculation.evaluator import Evaluator, Mode, Operand
from chamberflux_xl.calculation.functions.form_arguments import arguments_of, single
from chamberflux_xl.calculation.functions.lists import summarize
from chamberflux_xl.calculation.operators import checked, in_doubt, to_whole
from chamberflux_xl.calculation.syntax import Call, NotCalculable
from chamberflux_xl.formulas.cells import VALUE, Cell, CellError
from chamberflux_xl.xlsx.addresses import Area, Place
from chamberflux_xl.xlsx.workbook import Sheet, Workbook

_FUNCTIONS = dict(enumerate("AVERAGE COUNT COUNTA MAX MIN PRODUCT STDEV STDEVP SUM VAR VARP".split(), 1))
_WITHOUT_HIDDEN = 100
_QUOTED = re.compile(r""""[^"]*"|'[^']*'""")
_TOTAL = re.compile(r"\b(SUBTOTAL|AGGREGATE)\(")


def subtotal(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    kind, *ranges = arguments_of(call, 2, 255)
    number = to_whole(single(cell, call, kind, mode))
    skips_hidden = number > _WITHOUT_HIDDEN
    name = _FUNCTIONS.get(number - _WITHOUT_HIDDEN if skips_hidden else number)
    if name is None:
        return CellError(VALUE)
    values = []
    for node in ranges:
        area = cell.operand(node, mode)
        if not isinstance(area, Area):
            raise NotCalculable("SUBTOTAL works only on cells. Select them, or use SUM or AVERAGE.")
        values += _counted(cell, area, skips_hidden)
    numbers = [value for value in values if type(value) is float]
    if name in ("COUNT", "COUNTA"):
        return float(len(numbers if name == "COUNT" else values))
    for value in values:
        checked(value)
    return summarize(cell.engine, name, numbers)


def _counted(cell: Evaluator, area: Area, skips_hidden: bool) -> list[Cell]:
    sheet, values = cell.book.sheets[area.sheet], []
    for position, value in cell.store.contents(area).cells.items():
        down, across = divmod(position, area.shape[1])
        place = Place(area.sheet, area.top + down, area.left + across)
        is_left_out = place.row in sheet.hidden_rows and (skips_hidden or _is_filtered(sheet, place.row))
        if not is_left_out and not _is_subtotal(cell.book, place):
            values.append(value)
    return values


def _is_filtered(sheet: Sheet, hidden_row: int) -> bool:
    """While a filter is active, Excel is known to take rows that were hidden by hand for filtered ones."""
    if any(found.active and hidden_row in found.rows for found in sheet.filters):
        return True
    if any(found.active or hidden_row in found.rows for found in sheet.filters):
        raise in_doubt(
            f"SUBTOTAL covers row {hidden_row}, which a filter may or may not have hidden",
            "Show that row, or add 100 to the function number to leave it out",
        )
    return False


def _is_subtotal(book: Workbook, place: Place) -> bool:
    formula = book.formulas.get(place)
    called = set(_TOTAL.findall(_QUOTED.sub("", formula.text.upper()))) if formula else set()
    if "AGGREGATE" in called or (formula and called and formula.area.size > 1):
        raise in_doubt(
            f"SUBTOTAL covers the total in {book.label(place)}", "Leave that cell out of its range"
        )
    return bool(called)
