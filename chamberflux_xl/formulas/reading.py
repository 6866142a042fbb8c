"""The cell rules: what a cell means as a number, a sample or a word."""

import math
import re

from chamberflux_xl.core.timing import DAY_S
from chamberflux_xl.formulas.cells import NA, NUM, VALUE, Cell, CellError

LOST_VIAL_WORDS = frozenset({"", "na", "n/a", "-", "–", "#n/a"})
# Squares and products of larger numbers overflow.
LARGEST_NUMBER = 1e100

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_THOUSANDS_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_CLOCK = re.compile(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?:\s*([ap])m)?", re.ASCII | re.IGNORECASE)


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def quoted(text: str) -> str:
    text = " ".join(text.split())
    return f'"{text[:30]}…"' if len(text) > 30 else f'"{text}"'


def read_number(cell: Cell, name: str) -> float | CellError:
    if isinstance(cell, CellError):
        return cell
    if is_blank(cell):
        return CellError(VALUE, f"{name} is empty. Give a number.")
    if isinstance(cell, str):
        text = cell.strip().replace("−", "-")
        if text.casefold() in LOST_VIAL_WORDS:
            return CellError(NA, f"{name} is marked as missing. Give a number.")
        if _THOUSANDS_OR_DECIMAL.fullmatch(text):
            return CellError(
                VALUE,
                f"{name} holds the text {quoted(cell)}, whose comma is ambiguous. Retype it as a number.",
            )
        if not _NUMBER.fullmatch(text):
            return CellError(
                VALUE,
                f"{name} holds the text {quoted(cell)}. Replace it with a number, or leave a lost vial empty.",
            )
        cell = float(text.replace(",", "."))
    if isinstance(cell, bool) or cell is None:
        return CellError(VALUE, f"{name} holds TRUE or FALSE. Give a number.")
    if not abs(cell) <= LARGEST_NUMBER:
        return CellError(NUM, f"{name} holds a number too large to be a measurement. Check it.")
    return float(cell)


def read_sample(cell: Cell, name: str) -> float | CellError:
    """A number, or NaN for a lost vial."""
    if type(cell) is float and abs(cell) <= LARGEST_NUMBER:
        return cell
    if cell is None:
        return math.nan
    number = read_number(cell, name)
    lost = isinstance(number, CellError) and (number.code == NA or is_blank(cell))
    return math.nan if lost else number


def read_measurement(cell: Cell, name: str) -> float | CellError:
    """One vial's value. A lost vial is #N/A, so that a formula further on leaves it out."""
    if is_blank(cell):
        return CellError(NA, f"{name} is empty, which counts as a lost vial.")
    return read_number(cell, name)


def read_clock(cell: Cell, name: str) -> float | CellError:
    """Like a sample, but a time of day may be text, such as 10:42."""
    match = _CLOCK.fullmatch(cell.strip()) if isinstance(cell, str) else None
    if not match:
        return read_sample(cell, name)
    hours, half_of_day = int(match[1]), (match[4] or "").lower()
    if half_of_day:
        hours = hours % 12 + (12 if half_of_day == "p" else 0)
    return (hours * 3600 + int(match[2]) * 60 + float(match[3] or 0)) / DAY_S
