"""One line of text as fields, and one field as a number."""

import csv
import math
import re
from collections.abc import Sequence

from chamberflux_xl.readers.tables.table import MISSING_WORDS

# Stands for any run of blanks.
SPACES = " "

_NO_VALUE = re.compile(r"no data|[-+]?(nan|inf)\S*|-?1[.,]#\w+|#.*|-+", re.IGNORECASE)


def separator_of(header: str) -> str:
    mark = max("\t;,|", key=header.strip("\t;,| ").count)
    return mark if header.strip("\t;,| ").count(mark) > 1 else SPACES


def split(line: str, separator: str) -> list[str]:
    """Without quotation marks and padding."""
    if separator == SPACES:
        return line.replace('"', "").split()
    if '"' in line and line.count('"') % 2 == 0 and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip(' \t"') for cell in cells]


def filled(cells: list[str]) -> list[str]:
    """Without the blanks at the end."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def number(text: str) -> float | None:
    """NaN for a word that says there is no value, and None for anything else that is no number."""
    try:
        return float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        return math.nan if text.casefold() in MISSING_WORDS or not text or _NO_VALUE.fullmatch(text) else None


def number_or_nan(text: str) -> float:
    value = number(text)
    return value if value is not None and math.isfinite(value) else math.nan


def is_cut_short(last: str, earlier: Sequence[str]) -> bool:
    """Whether the very last field of a file is shorter than any above it."""
    return bool(earlier) and len(last) < min(map(len, earlier))


def labelled(lines: Sequence[str]) -> dict[str, str]:
    """The first value after each label, from lines such as "Area: 317.8"."""
    found: dict[str, str] = {}
    for line in lines:
        label, _, rest = line.partition(":")
        rest = rest.lstrip('" ')
        values = split(rest[1:], rest[0]) if rest[:1] in ("\t", ";", ",") else [rest.strip('\t;," ')]
        found.setdefault(label.strip('" '), "".join(values[:1]))
    return found
