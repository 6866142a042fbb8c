"""Rounding and remainders, where the last binary digit can move the answer by a whole step."""

import math
from collections.abc import Callable
from decimal import ROUND_DOWN, ROUND_HALF_UP, ROUND_UP, Decimal
from functools import partial

from chamberflux_xl.calculation.operators import (
    DIV0,
    Failure,
    in_doubt,
    is_near_miss,
    to_number,
    to_whole,
)
from chamberflux_xl.formulas.cells import NUM, Cell

# Above this, Excel's MOD gives #NUM!, and too few digits are left to tell a multiple.
_MOST_STEPS = 1e12
# Typing two decimal numbers and dividing them errs by less than this.
_DIVISION_ERROR = 5e-16
_MOST_DECIMALS = 100


def _steps(number: float, step: float) -> float:
    count = number / step
    if number and not 1 / _MOST_STEPS**2 < abs(count) < _MOST_STEPS:
        raise in_doubt(f"It measures {number:g} in steps of {step:g}", "Check both numbers")
    return count


def _nearly_a_multiple(number: float, step: float) -> Exception:
    return in_doubt(
        f"{number!r} is within a rounding error of a multiple of {step:g}", "ROUND it to fewer digits first"
    )


def _multiple(number: float, step: float, whole: Callable[[float], int]) -> float:
    count = _steps(number, step)
    if math.isclose(count, round(count), rel_tol=_DIVISION_ERROR):
        count = round(count)
    elif is_near_miss(count, round(count)):
        raise _nearly_a_multiple(number, step)
    # In decimals, three steps of 0.1 make 0.3.
    return float(whole(count) * Decimal(repr(step)))


def _ceiling(cell: Cell, significance: Cell) -> float:
    number, step = to_number(cell), to_number(significance)
    if number > 0 > step:
        raise Failure(NUM)
    return _multiple(number, step, math.ceil) if step else 0.0


def _floor(cell: Cell, significance: Cell) -> float:
    number, step = to_number(cell), to_number(significance)
    if number > 0 > step:
        raise Failure(NUM)
    return _multiple(number, step, math.floor) if number else 0.0


def to_multiple(upwards: bool, cell: Cell, significance: Cell, mode: Cell) -> float:
    """CEILING.MATH and FLOOR.MATH ignore the step's sign. A mode turns the direction for negative numbers."""
    number, step, mirrored = to_number(cell), abs(to_number(significance)), to_number(mode) != 0
    if number < 0 and mirrored:
        upwards = not upwards
    return _multiple(number, step, math.ceil if upwards else math.floor) if step else 0.0


def _round(direction: str, cell: Cell, decimals: Cell) -> float:
    """Of the number as it reads in 15 digits, so that 2.675 is a tie."""
    number, places = to_number(cell), to_whole(decimals)
    if abs(places) > _MOST_DECIMALS:
        raise in_doubt(f"It rounds to {places} decimals", "Check the order of its arguments")
    steps = Decimal(f"{number:.15g}").scaleb(places)
    if direction == ROUND_HALF_UP:
        # To whole numbers, LibreOffice rounds the binary value.
        if places == 0 and abs(number) % 1 < 0.5 <= abs(float(steps)) % 1:
            raise _nearly_a_multiple(number, 0.5)
    elif steps != round(steps) and Decimal(f"{steps:.12g}") == round(steps):
        # Up and down, LibreOffice reads only 12 digits.
        raise _nearly_a_multiple(number, 10**-places)
    return float(steps.to_integral_value(direction).scaleb(-places))


def _int(cell: Cell) -> float:
    number = to_number(cell)
    if is_near_miss(number, math.ceil(number)):
        raise _nearly_a_multiple(number, 1)
    return float(math.floor(number))


def _mod(cell: Cell, divisor: Cell) -> float:
    number, step = to_number(cell), to_number(divisor)
    if step == 0:
        raise Failure(DIV0)
    count, remainder = _steps(number, step), number % step
    # MOD(0.3,0.1) is 0 on paper, and nearly 0.1 in binary.
    if remainder not in (0, number) and math.isclose(count, round(count), rel_tol=1e-14, abs_tol=1e-14):
        raise _nearly_a_multiple(number, step)
    return remainder


ROUNDINGS: dict[str, Callable[..., Cell]] = {
    "CEILING": _ceiling,
    "FLOOR": _floor,
    "INT": _int,
    "MOD": _mod,
    "ROUND": partial(_round, ROUND_HALF_UP),
    "ROUNDDOWN": partial(_round, ROUND_DOWN),
    "ROUNDUP": partial(_round, ROUND_UP),
    "TRUNC": lambda number, decimals=0.0: _round(ROUND_DOWN, number, decimals),
}
