"""FILTER, LET and XLOOKUP, with which users of newer Excel pick a closure out of a long table."""

from chamberflux_xl.calculation.evaluator import Evaluator, Form, Mode, Operand, shape_of, wrong_count
from chamberflux_xl.calculation.functions.form_arguments import (
    arguments_of,
    array_mode,
    contents_of,
    part_of,
    single,
    table_of,
)
from chamberflux_xl.calculation.operators import checked, in_doubt, to_number, to_truth
from chamberflux_xl.calculation.syntax import SKIPPED, Call, Name, NotCalculable
from chamberflux_xl.formulas.cells import NA, VALUE, CellError
from chamberflux_xl.formulas.layout import as_grid


def _filter(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    source, condition, if_empty = (*arguments_of(call, 2, 3), SKIPPED)[:3]
    tables = (table_of(cell, call, source, array_mode(mode)), cell.operand(condition, array_mode(mode)))
    grid, marks = (as_grid(cell.dereference(table, Mode.ARRAY)) for table in tables)
    if any(str(mark).upper() in ("TRUE", "FALSE") for row in marks for mark in row if isinstance(mark, str)):
        raise in_doubt("FILTER has TRUE or FALSE as text in its condition", "Give it a comparison")
    keep = [to_truth(mark) for row in marks for mark in row]
    if shape_of(marks) == (len(grid), 1):
        kept = [row for row, wanted in zip(grid, keep, strict=True) if wanted]
    elif shape_of(marks) == (1, len(grid[0])):
        kept = [[value for value, wanted in zip(row, keep, strict=True) if wanted] for row in grid]
    else:
        return CellError(VALUE, "FILTER's condition does not match its range. Select ranges of one length.")
    if any(keep):
        return cell.dereference(kept, mode)
    if if_empty is SKIPPED:
        # Excel shows #CALC!, and saves it as #VALUE!.
        return CellError(VALUE, "FILTER finds nothing. Check its condition.")
    return cell.operand(if_empty, mode)


def _let(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    *definitions, result = arguments_of(call, 3, 253)
    if len(definitions) % 2:
        raise wrong_count(call.name)
    outer, intersections = cell.variables, cell.intersections
    try:
        for name, meaning in zip(definitions[::2], definitions[1::2], strict=True):
            if not isinstance(name, Name):
                raise NotCalculable("LET has something else where a name belongs. Correct the formula.")
            cell.variables = cell.variables | {name: cell.operand(meaning, mode)}
        found = cell.operand(result, mode)
    finally:
        cell.variables = outer
    if cell.intersections > intersections:
        raise NotCalculable("LET calculates with a range in a plain formula. Enter it as an array formula.")
    return found


def _lookup(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    key_node, *ranges, if_missing, matching, direction = (*arguments_of(call, 3, 6), *[SKIPPED] * 3)[:6]
    key = checked(single(cell, call, key_node, mode))
    exact = to_number(single(cell, call, matching, mode)) == 0
    step = 1 if direction is SKIPPED else to_number(single(cell, call, direction, mode))
    if key is None or not exact or abs(step) != 1:
        raise NotCalculable(
            "XLOOKUP is supported only for an exact match of a filled cell. Use INDEX and MATCH."
        )
    keys, results = (table_of(cell, call, node, array_mode(mode)) for node in ranges)
    rows, columns = shape_of(results)
    down = shape_of(keys) == (rows, 1)
    if not down and shape_of(keys) != (1, columns):
        return CellError(VALUE, "XLOOKUP's two ranges do not match. Select ranges of one length.")
    hits = contents_of(cell, keys).positions_of(key)
    if not hits:
        return CellError(NA) if if_missing is SKIPPED else cell.operand(if_missing, mode)
    position = hits[0 if step == 1 else -1]
    hit = range(position, position + 1)
    return part_of(cell, results, hit if down else range(rows), range(columns) if down else hit, mode)


NEWER_FORMS: dict[str, Form] = {"FILTER": _filter, "LET": _let, "XLOOKUP": _lookup}
