"""Functions of single values that the engine gets wrong, calculated here instead."""

import math
from collections.abc import Callable
from functools import partial

from chamberflux_xl.calculation.evaluator import Evaluator, Form, Mode, Operand, wrong_count
from chamberflux_xl.calculation.functions.distributions import DISTRIBUTIONS
from chamberflux_xl.calculation.functions.rounding import ROUNDINGS
from chamberflux_xl.calculation.operators import for_each, in_doubt, power, to_number, to_text, to_truth
from chamberflux_xl.calculation.syntax import Call
from chamberflux_xl.formulas.cells import NA, VALUE, Cell, CellError


def _of_number(function: Callable[[float], float]) -> Callable[[Cell], Cell]:
    return lambda cell: float(function(to_number(cell)))


def _log(cell: Cell, base: Cell = 10.0) -> float:
    return math.log10(to_number(cell)) / math.log10(to_number(base))


def _recased(change: Callable[[str], str], cell: Cell) -> str:
    text = to_text(cell)
    for letter in text:
        # Such as ß, which may become SS, and µ, which may become a Greek M.
        if change(letter) != letter and change(letter).swapcase() != letter:
            raise in_doubt(f"It changes the case of {letter!r}", "Type the text as it should be")
    return "".join(map(change, text))


def lower(cell: Cell) -> str:
    return _recased(str.lower, cell)


def _is_na(cell: Cell) -> bool:
    return isinstance(cell, CellError) and cell.code == NA


_OF_SINGLE_VALUES: dict[str, Callable[..., Cell]] = {
    **DISTRIBUTIONS,
    **ROUNDINGS,
    "ABS": _of_number(abs),
    "EXP": _of_number(math.exp),
    "LN": _of_number(math.log),
    "LOG": _log,
    "LOG10": _of_number(math.log10),
    "POWER": lambda base, exponent: power(to_number(base), to_number(exponent)),
    "SQRT": _of_number(math.sqrt),
    "ISBLANK": lambda cell: cell is None,
    "ISERR": lambda cell: isinstance(cell, CellError) and not _is_na(cell),
    "ISERROR": lambda cell: isinstance(cell, CellError),
    "ISLOGICAL": lambda cell: isinstance(cell, bool),
    "ISNA": _is_na,
    "ISNONTEXT": lambda cell: not isinstance(cell, str),
    "ISNUMBER": lambda cell: isinstance(cell, float),
    "ISTEXT": lambda cell: isinstance(cell, str),
    "NOT": lambda cell: not to_truth(cell),
    "N": lambda cell: 0.0 if isinstance(cell, str) else to_number(cell),
    "VALUE": lambda cell: CellError(VALUE) if isinstance(cell, bool) else to_number(cell),
    "CONCATENATE": lambda *cells: "".join(map(to_text, cells)),
    "LOWER": lower,
    "UPPER": lambda cell: _recased(str.upper, cell),
    "NA": lambda: CellError(NA),
    "TRUE": lambda: True,
    "FALSE": lambda: False,
}


def _of_each_element(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    values = [cell.value(argument, mode) for argument in call.arguments]
    return for_each(partial(_counted, call.name, _OF_SINGLE_VALUES[call.name]), values)


def _counted(name: str, function: Callable[..., Cell], *cells: Cell) -> Cell:
    try:
        return function(*cells)
    except TypeError as error:
        raise wrong_count(name) from error


CURED_FORMS: dict[str, Form] = dict.fromkeys(_OF_SINGLE_VALUES, _of_each_element)
