"""SLOPE and the other functions of a straight line through pairs of values."""

from chamberflux_xl.calculation.evaluator import Evaluator, Form, Mode, Operand
from chamberflux_xl.calculation.functions.form_arguments import arguments_of, array_mode, sample_of
from chamberflux_xl.calculation.functions.lists import check_squarable
from chamberflux_xl.calculation.operators import DIV0, Failure, for_each, to_number
from chamberflux_xl.calculation.syntax import Call
from chamberflux_xl.formulas.cells import NA, Cell

_CORRELATIONS = ("CORREL", "PEARSON", "RSQ")


def _complete_pairs(cell: Evaluator, call: Call, mode: Mode) -> tuple[list[float], list[float]]:
    """A pair with a blank or text on either side is left out whole."""
    first, second = (sample_of(cell, call, node, array_mode(mode)) for node in call.arguments[-2:])
    first.check_errors()
    second.check_errors()
    if first.size != second.size:
        raise Failure(NA)
    ys, xs = [], []
    for position, y in first.cells.items():
        if type(y) is float and type(x := second.cells.get(position)) is float:
            ys.append(y)
            xs.append(x)
    if len(set(xs)) < 2 or (call.name in _CORRELATIONS and len(set(ys)) < 2):
        raise Failure(DIV0)
    check_squarable(call.name, ys)
    check_squarable(call.name, xs)
    return ys, xs


def _of_pairs(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    arguments_of(call, 2, 2)
    return cell.engine.call(call.name, _complete_pairs(cell, call, mode))


def _forecast(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    def at(x: Cell) -> Cell:
        return cell.engine.call(call.name, [to_number(x), *_complete_pairs(cell, call, mode)])

    return for_each(at, [cell.value(arguments_of(call, 3, 3)[0], mode)])


PAIR_FORMS: dict[str, Form] = {
    **dict.fromkeys(("INTERCEPT", "SLOPE", "STEYX", *_CORRELATIONS), _of_pairs),
    "FORECAST": _forecast,
}
