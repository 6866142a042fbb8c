"""Native functions that choose between their arguments or return references.

They are calculated here because they decide which cells a formula reads.
"""

import re
from collections.abc import Callable
from functools import partial

from chamberflux_xl.calculation.evaluator import Evaluator, Form, Mode, Operand, shape_of, wrong_count
from chamberflux_xl.calculation.functions.conditional import CONDITIONAL_FORMS
from chamberflux_xl.calculation.functions.cures import CURED_FORMS
from chamberflux_xl.calculation.functions.dates import DATE_FORMS
from chamberflux_xl.calculation.functions.form_arguments import (
    Picked,
    area_of,
    arguments_of,
    array_mode,
    branch_of,
    check_given,
    grid_of,
    part_of,
    single,
    table_of,
    with_date_system,
)
from chamberflux_xl.calculation.functions.linest import linest, linest_with_gaps, without_gaps
from chamberflux_xl.calculation.functions.lists import LIST_FORMS
from chamberflux_xl.calculation.functions.lookups import LOOKUP_FORMS
from chamberflux_xl.calculation.functions.native import call_engine
from chamberflux_xl.calculation.functions.newer_forms import NEWER_FORMS
from chamberflux_xl.calculation.functions.number_formats import format_value
from chamberflux_xl.calculation.functions.pairs import PAIR_FORMS
from chamberflux_xl.calculation.functions.rounding import to_multiple
from chamberflux_xl.calculation.functions.signatures import SIGNATURES
from chamberflux_xl.calculation.functions.subtotal import subtotal
from chamberflux_xl.calculation.operators import (
    Failure,
    checked,
    for_each,
    to_text,
    to_truth,
    to_whole,
)
from chamberflux_xl.calculation.references import REF, reference_areas
from chamberflux_xl.calculation.syntax import (
    SKIPPED,
    Call,
    Constant,
    Name,
    NotCalculable,
    Reference,
    TableReference,
    parse,
)
from chamberflux_xl.formulas.cells import NA, VALUE, Cell, CellError, Value
from chamberflux_xl.formulas.layout import as_grid
from chamberflux_xl.xlsx.addresses import LAST_COLUMN, LAST_ROW, Area, address


def _check_array_choice(call: Call, mode: Mode) -> None:
    if mode is Mode.FORCED:
        raise NotCalculable(
            f"Excel and LibreOffice disagree on {call.name} over a range in a plain formula. "
            "Enter it as an array formula."
        )


def _pick(choose: Callable[..., Cell], values: list[Value]) -> Picked:
    return Picked(as_grid(for_each(choose, values)))


def _if(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    condition, *branches = map(branch_of, (*arguments_of(call, 2, 3), Constant(False))[:3])
    test = cell.value(condition, mode)
    if not isinstance(test, list):
        return cell.operand(branches[not to_truth(test)], mode)
    _check_array_choice(call, mode)
    values = [test, *(cell.value(branch, mode) for branch in branches)]
    return _pick(lambda holds, yes, no: yes if to_truth(holds) else no, values)


def _ifs(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    if len(arguments_of(call, 2, 254)) % 2:
        raise wrong_count(call.name)
    for condition, result in zip(call.arguments[::2], call.arguments[1::2], strict=True):
        if to_truth(single(cell, call, condition, mode)):
            check_given(call, result)
            return cell.operand(result, mode)
    return CellError(NA)


def _if_error(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    def is_caught(value: Value) -> bool:
        return isinstance(value, CellError) and (call.name == "IFERROR" or value.code == NA)

    check_given(call, arguments_of(call, 2, 2)[0])
    tried, fallback = map(branch_of, call.arguments)
    value = cell.value(tried, mode)
    if not isinstance(value, list):
        return cell.value(fallback, mode) if is_caught(value) else value
    _check_array_choice(call, mode)
    return _pick(
        lambda first, other: other if is_caught(first) else first, [value, cell.value(fallback, mode)]
    )


def _choose(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    def position(number: Cell) -> int:
        if not 1 <= to_whole(number) <= len(choices):
            raise Failure(VALUE)
        return to_whole(number) - 1

    selector, *choices = map(branch_of, arguments_of(call, 2, 255))
    number = cell.value(selector, mode)
    if not isinstance(number, list):
        return cell.operand(choices[position(number)], mode)
    values = [number, *(cell.value(choice, Mode.ARRAY) for choice in choices)]
    return _pick(lambda chosen, *cells: cells[position(chosen)], values)


def _index(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    source, *positions = arguments_of(call, 2, 3)
    fit = source if isinstance(source, Call) and source.name == "LINEST" else None
    whole = linest_with_gaps(cell, fit, mode) if fit else cell.operand(source, array_mode(mode))
    if isinstance(whole, CellError):
        return whole
    rows, columns = shape_of(whole)
    row, column = (*(to_whole(single(cell, call, node, mode)) for node in positions), 0)[:2]
    if len(positions) == 1 and rows == 1:
        row, column = 1, row
    elif len(positions) == 1 and columns > 1:
        raise NotCalculable("INDEX has a block but only one position. Give the row and the column.")
    if row < 0 or column < 0:
        return CellError(VALUE)
    if row > rows or column > columns:
        return CellError(REF)
    down, across = range((row or 1) - 1, row or rows), range((column or 1) - 1, column or columns)
    part = part_of(cell, whole, down, across, mode)
    return without_gaps(part) if fit else part


def _offset(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    start, *nodes = (*arguments_of(call, 3, 5), SKIPPED, SKIPPED)[:5]
    area = area_of(cell, start, mode)
    down, across, rows, columns = (
        default if node is SKIPPED else to_whole(single(cell, call, node, mode))
        for node, default in zip(nodes, (0, 0, *area.shape), strict=True)
    )
    if rows < 0 or columns < 0:
        raise NotCalculable("OFFSET has a negative height or width. Start from the other end.")
    top, left = area.top + down, area.left + across
    bottom, right = top + rows - 1, left + columns - 1
    if 1 <= top <= bottom <= LAST_ROW and 1 <= left <= right <= LAST_COLUMN:
        return Area(area.sheet, top, left, bottom, right)
    return CellError(REF)


def _indirect(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    text, style = (single(cell, call, node, mode) for node in (*arguments_of(call, 1, 2), Constant(True))[:2])
    if not to_truth(style):
        raise NotCalculable("INDIRECT is not supported with addresses such as R7C2. Write them as B7.")
    try:
        target = parse(to_text(text))
    except NotCalculable:
        return CellError(REF)
    found: Operand = None
    if isinstance(target, Reference):
        areas = reference_areas(cell.book, target, cell.here, cell.here)
        found = areas[0] if len(areas) == 1 else None
    elif isinstance(target, Name | TableReference):
        found = cell.operand(target, mode)
    return found if isinstance(found, Area) else CellError(REF)


def _address(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    defaults = (SKIPPED, SKIPPED, Constant(1.0), Constant(True), Constant(""))
    nodes = arguments_of(call, 2, 5)
    row, column, fixed, style, sheet = (
        single(cell, call, node, mode) for node in (*nodes, *defaults[len(nodes) :])
    )
    row, column, name = to_whole(row), to_whole(column), to_text(sheet)
    if to_whole(fixed) != 1 or not to_truth(style) or (len(nodes) == len(defaults) and not name):
        raise NotCalculable("ADDRESS is supported only for an address such as $B$7, or Data!$B$7.")
    if not (1 <= row <= LAST_ROW and 1 <= column <= LAST_COLUMN):
        return CellError(VALUE)
    if name and not re.fullmatch(r"[A-Za-z]+", name):
        name = "'" + name.replace("'", "''") + "'"
    return f"{name}{'!' * bool(name)}${address(row, column).removesuffix(str(row))}${row}"


def _link(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    """What the cell shows."""
    *_, shown = (checked(single(cell, call, node, mode)) for node in arguments_of(call, 2, 2))
    return shown


def _combine(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    """The range between two references (a colon), or what they have in common (a space)."""
    a, b = (area_of(cell, node, mode) for node in call.arguments)
    if a.sheet != b.sheet:
        return CellError(VALUE)
    start, end = (min, max) if call.name == ":" else (max, min)
    area = Area(
        a.sheet, start(a.top, b.top), start(a.left, b.left), end(a.bottom, b.bottom), end(a.right, b.right)
    )
    return area if min(area.shape) > 0 else CellError("#NULL!")


def _position(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    area = (
        area_of(cell, call.arguments[0], mode)
        if arguments_of(call, 0, 1)
        else cell.book.formulas[cell.here].area
    )
    if mode is Mode.PLAIN:
        area = Area.of(area.corner)
    if call.name == "ROW":
        return [[float(row)] for row in range(area.top, area.bottom + 1)]
    return [[float(column) for column in range(area.left, area.right + 1)]]


def _extent(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    whole = table_of(cell, call, arguments_of(call, 1, 1)[0], array_mode(mode))
    return float(shape_of(whole)[call.name == "COLUMNS"])


def _implicit_intersection(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    operand = cell.operand(arguments_of(call, 1, 1)[0], Mode.ARRAY)
    return cell.intersect(operand) if isinstance(operand, Area) else as_grid(operand)[0][0]


def _spilled_range(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    formula = cell.book.formulas.get(area_of(cell, arguments_of(call, 1, 1)[0], mode).corner)
    if formula is None:
        return CellError(REF)
    if not formula.is_array:
        raise NotCalculable("It asks for the spill range of a plain formula. Enter that as an array formula.")
    cell.store.require(formula.area)
    return formula.area


def _transpose(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    return [
        list(row) for row in zip(*grid_of(cell, arguments_of(call, 1, 1)[0], array_mode(mode)), strict=True)
    ]


def _to_multiple(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    """A skipped step is 1, whereas a blank cell is 0."""
    number, step, direction = (*arguments_of(call, 1, 3), SKIPPED, SKIPPED)[:3]
    values = [
        cell.value(node, mode) for node in (number, Constant(1.0) if step is SKIPPED else step, direction)
    ]
    return for_each(partial(to_multiple, call.name == "CEILING.MATH"), values)


FORMS: dict[str, Form] = {
    **dict.fromkeys(SIGNATURES, call_engine),
    **CONDITIONAL_FORMS,
    **CURED_FORMS,
    **DATE_FORMS,
    **LIST_FORMS,
    **LOOKUP_FORMS,
    **NEWER_FORMS,
    **PAIR_FORMS,
    ":": _combine,
    " ": _combine,
    "ADDRESS": _address,
    "ANCHORARRAY": _spilled_range,
    "CEILING.MATH": _to_multiple,
    "CHOOSE": _choose,
    "COLUMN": _position,
    "COLUMNS": _extent,
    "FLOOR.MATH": _to_multiple,
    "HYPERLINK": _link,
    "IF": _if,
    "IFERROR": _if_error,
    "IFNA": _if_error,
    "IFS": _ifs,
    "INDEX": _index,
    "INDIRECT": _indirect,
    "LINEST": linest,
    "OFFSET": _offset,
    "ROW": _position,
    "ROWS": _extent,
    "SINGLE": _implicit_intersection,
    "SUBTOTAL": subtotal,
    "TEXT": with_date_system(format_value, 2, 2),
    "TRANSPOSE": _transpose,
}
