"""MATCH, VLOOKUP and HLOOKUP. The engine's match a blank with 0, and search unsorted ranges their own way."""

from bisect import bisect_right

from chamberflux_xl.calculation.contents import Contents
from chamberflux_xl.calculation.evaluator import Evaluator, Form, Mode, Operand, shape_of
from chamberflux_xl.calculation.functions.criteria import matching_text
from chamberflux_xl.calculation.functions.form_arguments import (
    arguments_of,
    array_mode,
    contents_of,
    part_of,
    table_of,
)
from chamberflux_xl.calculation.operators import (
    Failure,
    checked,
    for_each,
    in_doubt,
    order,
    to_number,
    to_truth,
    to_whole,
)
from chamberflux_xl.calculation.references import REF
from chamberflux_xl.calculation.syntax import Call, Constant, NotCalculable
from chamberflux_xl.formulas.cells import NA, VALUE, Cell, CellError
from chamberflux_xl.formulas.layout import as_grid


def _match(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    key, source, kind = (*arguments_of(call, 2, 3), Constant(1.0))[:3]
    keys = contents_of(cell, table_of(cell, call, source, array_mode(mode)))
    if min(keys.shape) > 1:
        raise in_doubt("MATCH searches a block", "Select one row or one column")

    def find(wanted: Cell, direction: Cell) -> Cell:
        checked(wanted)
        if to_number(direction) not in (-1, 0, 1):
            raise in_doubt(f"MATCH ends with {direction}", "End it with 0, 1 or -1")
        return _position(call, keys, wanted, to_whole(direction)) + 1.0

    return for_each(find, [cell.value(key, mode), cell.value(kind, mode)])


def _table_lookup(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    key, source, number, kind = (*arguments_of(call, 3, 4), Constant(True))[:4]
    table, is_vertical = table_of(cell, call, source, mode), call.name == "VLOOKUP"
    length, width = shape_of(table) if is_vertical else shape_of(table)[::-1]

    def part(along: range, across: int) -> Operand:
        line = range(across, across + 1)
        return (
            part_of(cell, table, along, line, mode)
            if is_vertical
            else part_of(cell, table, line, along, mode)
        )

    keys = contents_of(cell, part(range(length), 0))

    def find(wanted: Cell, line: Cell, approximate: Cell) -> Cell:
        checked(wanted)
        across, direction = to_whole(line), int(to_truth(approximate))
        if not 1 <= across <= width:
            raise Failure(VALUE if across < 1 else REF)
        along = _position(call, keys, wanted, direction)
        return as_grid(cell.dereference(part(range(along, along + 1), across - 1), mode))[0][0]

    return for_each(find, [cell.value(node, mode) for node in (key, number, kind)])


def _position(call: Call, keys: Contents, wanted: Cell, direction: int) -> int:
    """`direction` is 0 for an exact match, 1 for ascending keys and -1 for descending ones."""
    if direction:
        return _approximate(call, keys, wanted, direction)
    found = matching_text(keys, wanted) if isinstance(wanted, str) else keys.positions_of(wanted)
    if not found:
        raise Failure(NA)
    return min(found)


def _approximate(call: Call, keys: Contents, wanted: Cell, direction: int) -> int:
    """Keys of another type, such as a heading above numbers, are passed over."""
    groups = keys.of_kind(type(wanted))
    if not groups or keys.of_kind(CellError) or keys.of_kind(bool):
        raise in_doubt(
            f"{call.name} searches a range that has errors, truth values, or nothing of the kind that it seeks",
            "For an exact match, end it with 0",
        )
    if isinstance(wanted, float):
        keys.check_near_misses(wanted)
    if not keys.is_sorted(type(wanted), direction):
        raise NotCalculable(f"{call.name} searches an unsorted range. For an exact match, end it with 0.")
    values = list(groups)
    passed = bisect_right(values, 0, key=lambda value: direction * order(value, wanted))
    if not passed:
        raise Failure(NA)
    positions = groups[values[passed - 1]]
    if direction < 0 and len(positions) > 1:
        raise in_doubt("MATCH finds several equal values in a descending range", "Sort it ascending")
    return positions[-1]


LOOKUP_FORMS: dict[str, Form] = {"HLOOKUP": _table_lookup, "MATCH": _match, "VLOOKUP": _table_lookup}
