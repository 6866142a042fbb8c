"""A column as numbers, whichever decimal mark it has."""

import math
import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from chamberflux_xl.core.checks import Flags, Floats
from chamberflux_xl.errors import UserError
from chamberflux_xl.formulas.reading import LARGEST_NUMBER
from chamberflux_xl.readers.options import Options, word
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables.table import MISSING_WORDS, Column, Table

MARKS = {"point": ".", "comma": ","}

_WITH_UNIT = re.compile(r"([-+]?[\d.,]*\d\.?(?:[eE][-+]?\d+)?)\s*([a-zA-Zµμ°%][^\s\d]*[23]?)?", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?!\1)(?:[.,]\d*)?", re.ASCII)
_DECIMAL = re.compile(r"[-+]?\d*([.,])\d+(?:[eE][-+]?\d+)?", re.ASCII)
_SPACED = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
# Beside numbers at least this large, 1.234 with the other mark is a thousand and more.
_LARGE = 50
# By how many times a column's whole numbers exceed such a text read as a decimal: about 1, or nearer to 1000.
_ALIKE, _A_THOUSANDFOLD = 3, 30
# Loggers write such as -6999 and 9999 for no value.
_NO_VALUE = re.compile(r"-\d?9{2,}|9{4,}")


@dataclass(frozen=True)
class Numbers:
    """NaN where a cell is missing or `unreadable`. `suffix` is a unit typed after the numbers."""

    values: Floats
    unreadable: Flags
    suffix: str = ""


def split_number(text: str) -> tuple[str, str] | None:
    """The digits, and any unit after them."""
    text = unicodedata.normalize("NFKC", text).replace("−", "-").removeprefix("'")
    match = _WITH_UNIT.fullmatch(_SPACED.sub("", text))
    return (match[1], match[2] or "") if match else None


def option_number(text: str, option: str) -> tuple[float, str] | None:
    """An option's number and unit, or None if it is no number."""
    parts = split_number(text.replace("° ", "°"))
    if parts and (either := _EITHER.fullmatch(parts[0])) and either[1] == ",":
        raise UserError(f"{option} {text} could be two numbers. Write it with a decimal point.")
    value = _value(parts[0], ".", None) if parts else None
    return None if value is None or parts is None else (value, parts[1])


def decimal_mark(options: Options) -> str:
    """The one that is given, or nothing."""
    mark = options.decimal
    return mark if mark in ("", *MARKS.values()) else MARKS[word(mark, "decimal", MARKS)]


def read_numbers(column: Column, table: Table, decimal: str = "") -> Numbers:
    distinct = set(column.cells)
    parts = {cell: split_number(cell) for cell in distinct if isinstance(cell, str)}
    suffixes = {part[1] for part in parts.values() if part}
    # A unit after only some of the numbers may be a remark, or another unit.
    suffix = suffixes.pop() if len(suffixes) == 1 else ""
    digits = {cell: part[0] for cell, part in parts.items() if part and part[1] == suffix}
    either = sorted(cell for cell, text in digits.items() if _EITHER.fullmatch(text))
    known: dict[Any, float | None] = {
        cell: _value(digits[cell], ".", None) if cell in digits else _without_digits(cell)
        for cell in distinct.difference(either)
    }
    if either:
        size = _usual_size(known.values())
        if not (mark := decimal or _mark_of(table, digits.values(), size)):
            raise _unclear(column, table, either[0])
        thousands = bool(decimal) or not size or size >= _LARGE
        known |= {cell: _value(digits[cell], mark, thousands) for cell in either}
    values = [known[cell] for cell in column.cells]
    return Numbers(np.array(values, dtype=float), np.array([value is None for value in values]), suffix)


def _without_digits(cell: Any) -> float | None:
    if isinstance(cell, str):
        return math.nan if cell.casefold() in MISSING_WORDS or not cell.strip("-") else None
    return float(cell) if type(cell) in (float, int) and abs(cell) <= LARGEST_NUMBER else None


def _marks_shown(texts: Iterable[str]) -> set[str]:
    marks = set()
    for text in texts:
        if _EITHER.fullmatch(text):
            continue
        if grouped := _GROUPED.fullmatch(text):
            marks.add("," if grouped[1] == "." else ".")
        elif decimal := _DECIMAL.fullmatch(text):
            marks.add(decimal[1])
    return marks


def _usual_size(values: Iterable[float | None]) -> float:
    """0 if there is none."""
    sizes = [abs(v) for v in values if v and not math.isnan(v) and not _NO_VALUE.fullmatch(f"{v:g}")]
    return float(np.median(sizes)) if sizes else 0.0


def _mark_of(table: Table, digits: Collection[str], size: float) -> str:
    """What the column's other numbers show, or else the table's, or else their `size`. Empty if it is unclear."""
    others = (cell for other in table.columns for cell in set(other.cells[:2000]) if isinstance(cell, str))
    if marks := _marks_shown(digits) or _marks_shown(others):
        return marks.pop() if len(marks) == 1 else ""
    either = [text for text in digits if _EITHER.fullmatch(text)]
    used = {mark for text in either for mark in ".," if mark in text}
    if size < _LARGE or len(used) > 1:
        return "" if "," in used else "."
    ratio = size / _usual_size(float(text.replace(",", ".")) for text in either)
    if ratio > _A_THOUSANDFOLD:
        return "." if "," in used else ","
    return used.pop() if ratio < _ALIKE else ""


def _unclear(column: Column, table: Table, cell: str) -> Ask:
    row = table.row(column.cells.index(cell))
    evidence = f'"{column.name}" holds {cell} in row {row}, which could be two numbers.'
    return Ask(Question("decimal", evidence, list(MARKS)))


def _value(text: str, mark: str, thousands: bool | None) -> float | None:
    """`thousands` says, for a text such as 1,234, whether a mark other than `mark` may group digits."""
    if either := _EITHER.fullmatch(text):
        if either[1] != mark and not thousands:
            return None
        text = text if either[1] == mark else text.replace(either[1], "")
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return None
    return value if abs(value) <= LARGEST_NUMBER else None


def listed_times(text: str) -> tuple[list[float], str]:
    """The numbers of --times, and any unit after them."""
    numbers = [option_number(part.strip(), "--times") for part in text.split(",")]
    times = [number[0] for number in numbers if number]
    units = {number[1] for number in numbers if number and number[1]}
    if len(times) < max(2, len(numbers)) or len(units) > 1:
        raise UserError(f'--times is "{text}". Give numbers with commas between, such as 0,20,40,60.')
    return times, "".join(units)
