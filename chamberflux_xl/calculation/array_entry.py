"""Formulas that need Ctrl+Shift+Enter in Calc and in older Excel.

In a plain =CF_QR(A2:A5/60, ...), those take one cell of A2:A5, or none. We take all four.
"""

from collections.abc import Iterator

from chamberflux_xl.calculation.engine import Engine
from chamberflux_xl.calculation.evaluator import Evaluator, Mode
from chamberflux_xl.calculation.functions.forms import FORMS
from chamberflux_xl.calculation.store import Store
from chamberflux_xl.calculation.syntax import Node, NotCalculable, calls_in, is_ours, parse
from chamberflux_xl.formulas import FORMULAS
from chamberflux_xl.xlsx.addresses import Place
from chamberflux_xl.xlsx.workbook import Workbook

CURE = (
    "It calculates with a whole range, as in A2:A5/60, which needs an array formula. Select the cell, "
    "press F2, type a space at the end, and press Ctrl+Shift+Enter. Or calculate that range in a column of its own."
)


def needs_array_entry(book: Workbook, place: Place, engine: Engine) -> bool:
    formula = book.formulas[place]
    if formula.is_array:
        return False
    evaluator = Evaluator(Store(book, ()), engine, FORMULAS, FORMS, place)
    try:
        for argument in _our_arguments(parse(formula.text)):
            evaluator.operand(argument, Mode.PLAIN)
    except (NotCalculable, RecursionError):
        return False
    return evaluator.intersections > 0


def gives_one_value_as_array(book: Workbook, place: Place, engine: Engine) -> bool:
    """Whether, with today's data, array entry would change nothing but the arguments of our calls."""
    evaluator = Evaluator(Store(book, ()), engine, FORMULAS, FORMS, place)
    try:
        result = evaluator.value(parse(book.formulas[place].text), Mode.PLAIN)
    except (NotCalculable, RecursionError):
        return False
    return not evaluator.intersections and not isinstance(result, list)


def _our_arguments(node: Node) -> Iterator[Node]:
    return (argument for call in calls_in(node) if is_ours(call.name) for argument in call.arguments)
