"""Excel's conversions and operators on single values, and their extension to arrays."""

import math
import operator
import re
from collections.abc import Callable, Sequence
from functools import partial

from chamberflux_xl.calculation.local_text import may_be_a_number, plain_number
from chamberflux_xl.calculation.syntax import NotCalculable
from chamberflux_xl.formulas.cells import NA, NUM, VALUE, Cell, CellError, Grid, Value

DIV0 = "#DIV/0!"
MOST_ARRAY_CELLS = 2_000_000
LONGEST_TEXT = 32_767

_RESIDUE = 2**-50
_LARGEST_COUNT = 2**31 - 1
_PLAIN_TEXT = re.compile(r"[a-z0-9 ]*")


class Failure(Exception):
    """Ends a function with a cell error as its result."""

    def __init__(self, error: CellError | str) -> None:
        self.error = CellError(error) if isinstance(error, str) else error


def checked(cell: Cell) -> float | str | bool | None:
    if isinstance(cell, CellError):
        raise Failure(cell)
    return cell


def in_doubt(what: str, cure: str) -> NotCalculable:
    return NotCalculable(f"{what}, for which Excel's answer is in doubt. {cure}.")


def depends_on_language(text: str, cure: str) -> NotCalculable:
    return NotCalculable(
        f"It calculates with the text {text[:30]!r}, whose value depends on the computer's language. {cure}."
    )


def is_near_miss(a: float, b: float) -> bool:
    """Unequal, though by no more than the rounding errors of a few operations."""
    return a != b and math.isclose(a, b, rel_tol=1e-14)


def without_residue(total: float, last_term: float) -> float:
    """Excel gives 0 where a formula's last addition or subtraction leaves only a rounding error."""
    return 0.0 if abs(total) < abs(last_term) * _RESIDUE else total


def to_number(cell: Cell) -> float:
    if type(cell) is float:
        return cell
    value = checked(cell)
    if not isinstance(value, str):
        return float(value or 0)
    number = plain_number(value)
    if number is not None:
        return number
    if may_be_a_number(value):
        raise depends_on_language(value, "Retype that as a number")
    if value.upper() in ("TRUE", "FALSE"):
        raise in_doubt(f"It calculates with the text {value!r}", "Use 1 or 0")
    raise Failure(VALUE)


def to_whole(cell: Cell) -> int:
    """A count or a position. Its decimals are cut off."""
    number = to_number(cell)
    if abs(number) > _LARGEST_COUNT or (number < 0 and not number.is_integer()):
        raise in_doubt(f"It has {number:.15g} where a count or a position belongs", "Check that argument")
    # Excel takes 2.9999999 for 3 in some functions, and for 2 in others.
    if 0 < math.ceil(number) - number < 1e-6:
        raise in_doubt(f"It cuts {number!r} to a whole number", "ROUND that first")
    return int(number)


def to_text(cell: Cell) -> str:
    value = checked(cell)
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool):
        return str(value).upper()
    if value and not 1e-4 <= abs(value) < 1e15:
        raise NotCalculable(
            f"It turns {value:g} into text, which spreadsheet programs write differently. "
            'Use TEXT with a format such as "0.00E+00".'
        )
    return f"{value + 0.0:.15g}"


def to_truth(cell: Cell) -> bool:
    value = checked(cell)
    if isinstance(value, str):
        if may_be_a_number(value):
            raise in_doubt(f"It has the text {value[:30]!r} as a condition", "Retype that as a number")
        if value.upper() not in ("TRUE", "FALSE"):
            raise Failure(VALUE)
        return value.upper() == "TRUE"
    return bool(value)


def power(base: float, exponent: float) -> float:
    if base == 0 and exponent <= 0:
        raise Failure(DIV0 if exponent else NUM)
    if base < 0 and 0 < abs(exponent) < 1 and math.isclose(1 / exponent % 2, 1):
        raise in_doubt("It takes an odd root of a negative number", "Write SIGN(x)*ABS(x)^(1/3)")
    return math.pow(base, exponent)


def order(first: Cell, second: Cell, *, equality_only: bool = False) -> int:
    """Negative, zero or positive. Numbers, to 15 digits, come before text, and text before truth values."""
    a, b = checked(first), checked(second)
    if a is None:
        a = 0.0 if b is None else type(b)()
    if b is None:
        b = type(a)()
    if type(a) is not type(b):
        return (float, str, bool).index(type(a)) - (float, str, bool).index(type(b))
    if isinstance(a, str) or isinstance(b, str):
        a, b = str(a).lower(), str(b).lower()
        if not (equality_only or a == b or not a or not b or _PLAIN_TEXT.fullmatch(a + b)):
            raise NotCalculable("It sorts text, whose order depends on the computer's language. Use = or <>.")
        return (a > b) - (a < b)
    return 0 if a == b or f"{a:.14e}" == f"{b:.14e}" else (a > b) - (a < b)


def _arithmetic(apply: Callable[[float, float], float]) -> Callable[[Cell, Cell], Cell]:
    return lambda a, b: apply(to_number(a), to_number(b))


OPERATORS: dict[str, Callable[..., Cell]] = {
    "+": _arithmetic(operator.add),
    "-": _arithmetic(operator.sub),
    "*": _arithmetic(operator.mul),
    "/": _arithmetic(operator.truediv),
    "^": _arithmetic(power),
    "unary -": lambda a: -to_number(a),
    "%": lambda a: to_number(a) / 100,
    "&": lambda a, b: to_text(a) + to_text(b),
    "=": lambda a, b: order(a, b, equality_only=True) == 0,
    "<>": lambda a, b: order(a, b, equality_only=True) != 0,
    "<": lambda a, b: order(a, b) < 0,
    ">": lambda a, b: order(a, b) > 0,
    "<=": lambda a, b: order(a, b) <= 0,
    ">=": lambda a, b: order(a, b) >= 0,
}


def attempt(function: Callable[..., Cell], *arguments: object) -> Cell:
    """Call a function, and turn its failure into the cell error that Excel gives."""
    try:
        result = function(*arguments)
    except Failure as failure:
        return failure.error
    except ZeroDivisionError:
        return CellError(DIV0)
    except (ValueError, OverflowError):
        return CellError(NUM)
    return storable(result)


def storable(cell: Cell) -> Cell:
    """What no cell can hold becomes the error that Excel gives."""
    if isinstance(cell, float) and not math.isfinite(cell):
        return CellError(NUM)
    if isinstance(cell, str) and len(cell) > LONGEST_TEXT:
        return CellError(VALUE)
    return cell


def element(value: Value, row: int, column: int) -> Cell:
    """A single row or column repeats; beyond the end of any other array is #N/A."""
    if not isinstance(value, list):
        return value
    row, column = row if len(value) > 1 else 0, column if len(value[0]) > 1 else 0
    if row < len(value) and column < len(value[0]):
        return value[row][column]
    return CellError(NA, "The array formula covers more cells than its result has. Enter it in fewer cells.")


def check_array_size(cells: int) -> None:
    if cells > MOST_ARRAY_CELLS:
        raise NotCalculable(f"It works on more than {MOST_ARRAY_CELLS:,} cells at once. Select fewer.")


def for_each(function: Callable[..., Cell], values: Sequence[Value]) -> Value:
    """Apply a function of single values to each element of the arrays among `values`."""
    grids = [value for value in values if isinstance(value, list)]
    if not grids:
        return attempt(function, *values)
    rows, columns = max(map(len, grids)), max(len(grid[0]) for grid in grids)
    check_array_size(rows * columns)
    spread = (_spread(value, rows, columns) for value in values)
    return [list(map(partial(attempt, function), *cells)) for cells in zip(*spread, strict=True)]


def _spread(value: Value, rows: int, columns: int) -> Grid:
    if not isinstance(value, list):
        return [[value] * columns] * rows
    if (len(value), len(value[0])) == (rows, columns):
        return value
    return [[element(value, row, column) for column in range(columns)] for row in range(rows)]
