"""Preparing the arguments of a native function so that the engine gives Excel's answer."""

from collections.abc import Callable

from chamberflux_xl.calculation.engine import Argument
from chamberflux_xl.calculation.evaluator import Evaluator, Mode, Operand
from chamberflux_xl.calculation.functions.cures import lower
from chamberflux_xl.calculation.functions.form_arguments import arguments_of, check_given
from chamberflux_xl.calculation.functions.signatures import SIGNATURES
from chamberflux_xl.calculation.operators import (
    Failure,
    checked,
    for_each,
    in_doubt,
    to_number,
    to_text,
    to_truth,
    to_whole,
)
from chamberflux_xl.calculation.syntax import Call
from chamberflux_xl.formulas.cells import VALUE, Cell

# From here on, some releases of Excel give #NUM!.
_LARGEST_ANGLE = 2**27


def _strict_number(cell: Cell) -> float:
    number = checked(cell)
    if not isinstance(number, float):
        raise in_doubt("It has something else where a number belongs", "Give it a number")
    return number


def _angle(cell: Cell) -> float:
    radians = to_number(cell)
    if abs(radians) >= _LARGEST_ANGLE:
        raise in_doubt(f"It has an angle of {radians:g} radians", "Check that angle")
    return radians


def _count(cell: Cell) -> float:
    count = to_whole(cell)
    if count < 0:
        raise Failure(VALUE)
    return float(count)


def _text(cell: Cell) -> str:
    text = to_text(cell)
    if max(text, default="") > "\uffff":
        raise in_doubt("Its text has a sign, such as an emoji, that may count as two", "Remove that sign")
    return text


def _text_to_find(cell: Cell) -> str:
    if text := _text(cell):
        return text
    raise in_doubt("It looks for an empty text", "Give it something to find")


_CONVERSIONS: dict[str, Callable[[Cell], Argument]] = {
    "n": to_number,
    "s": _strict_number,
    "a": _angle,
    "c": _count,
    "b": to_truth,
    "t": _text,
    "f": _text_to_find,
    "w": to_text,
}


def call_engine(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    signature = SIGNATURES[call.name]
    nodes = arguments_of(call, sum(map(str.islower, signature)), len(signature))
    if nodes:
        check_given(call, nodes[0])

    def call_once(*cells: Cell) -> Cell:
        kinds = zip(signature.lower(), cells, strict=False)
        arguments = [_CONVERSIONS[kind](value) for kind, value in kinds]
        if call.name == "SEARCH":
            # The engine ignores the case of English letters only.
            arguments[:2] = map(lower, cells[:2])
        return cell.engine.call(call.name, arguments)

    return for_each(call_once, [cell.value(node, mode) for node in nodes])
