"""Which rows of a grid are a table's header, and what they call each column."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from chamberflux_xl.readers.tables import units
from chamberflux_xl.readers.tables.headers import FROM_A_TANK, meaning
from chamberflux_xl.readers.tables.table import as_text

_NUMERIC = re.compile(r"[-+−]?[\d.,]*\d[\d.,]*(?:[eE][-+]?\d+)?")
_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    """`extras` has what a second row adds to each of the `names`. Without a header, it takes 0 `rows`."""

    names: list[str]
    extras: list[str]
    rows: int


def is_numeric(cell: Any) -> bool:
    return bool(_NUMERIC.fullmatch(cell)) if isinstance(cell, str) else not isinstance(cell, bool)


def cleaned(cells: Iterable[Any]) -> list[Any]:
    cells = list(cells)
    known = {cell: _clean(cell) for cell in set(cells) if isinstance(cell, str)}
    return [known.get(cell, cell) for cell in cells]


def _clean(text: str) -> str:
    text = unicodedata.normalize("NFC", text).strip().strip("\u200b\ufeff")
    # The form in which a CSV keeps 007 from becoming 7.
    return text[2:-1] if text.startswith('="') and text.endswith('"') and text.count('"') == 2 else text


def header_score(row: list[Any]) -> int:
    """How many different things the row names."""
    texts = [cell for cell in row if isinstance(cell, str) and 1 < len(cell) < 80]
    roles = {(each.role, each.gas) for each in map(meaning, texts) if each.role}
    return len(roles) + bool(roles and FROM_A_TANK.fullmatch(texts[0]))


def header_position(top: list[list[Any]]) -> int | None:
    filled = [sum(cell != "" for cell in row) for row in top]
    usual = np.median(filled[len(filled) // 2 :]) if top else 0
    for position, (upper, lower) in enumerate(pairwise(top)):
        if _continues(upper, lower):
            filled[position] += sum(above == "" != cell for above, cell in zip(upper, lower, strict=False))
    # A title, or a line of a preamble, is narrower than the table.
    full = [
        at for at, count in enumerate(filled) if count >= max(2, 0.6 * usual) and not _is_labelled(top[at])
    ]
    if not full or usual < 2:
        return None
    best = max(full, key=lambda position: header_score(top[position]))
    if header_score(top[best]) >= 2:
        return _upper_row(top, _first_alike(top, full, best))
    first_data = next((p for p in full if _has_numbers(top[p]) or _has_clock(top[p])), full[0])
    above = [position for position in full if position < first_data]
    return next((p for p in reversed(above) if not _is_unit_row(top[p])), above[0] if above else first_data)


def _first_alike(top: list[list[Any]], full: list[int], best: int) -> int:
    """A later table's header may say more than the first one's, which must not get lost for that."""
    for position in full:
        has_samples = position + 3 < best and all(map(_has_numbers, top[position + 2 : position + 4]))
        if has_samples and heads_numbers(top[position], top[position + 1 : position + 3]):
            return position
    return best


def _upper_row(top: list[list[Any]], position: int) -> int:
    """Of a header in two rows, the lower may say more, and yet leave the first column's name to the upper."""
    if position and _continues(top[position - 1], top[position]) and header_score(top[position - 1][:1]):
        return position - 1
    return position


def read_header(top: list[list[Any]], position: int) -> Header:
    row, below = top[position], top[position + 1 : position + 4]
    if not _is_header(row, below[:1]):
        return Header([""] * len(row), [""] * len(row), 0)
    names, extras, rows = _texts(row, len(row)), [""] * len(row), 1
    if below and _is_second_row(row, below[0], below[1:]):
        names, extras = _with_lower(names, _texts(below[0], len(row)))
        rows = 2
    if position:
        names, extras = _with_upper(names, extras, _texts(top[position - 1], len(row)))
    return Header(names, extras, rows)


def heads_numbers(row: list[Any], below: list[list[Any]], least_score: int = 2) -> bool:
    """Whether the row is all words, and names what the numbers under it are."""
    if _has_numbers(row) or _is_labelled(row) or header_score(row) < least_score:
        return False
    above_numbers = (
        cell for other in below for cell, under in zip(row, other, strict=False) if is_numeric(under)
    )
    return any(isinstance(cell, str) and meaning(cell).role for cell in above_numbers)


def _is_labelled(row: list[Any]) -> bool:
    """Such as "Chamber:" and "C1"."""
    cells = [str(cell) for cell in row if cell != ""]
    return len(cells) > 1 and cells[0].endswith(":") and not cells[1].endswith(":")


def _has_numbers(row: list[Any]) -> bool:
    return any(map(is_numeric, row))


def _has_clock(row: list[Any]) -> bool:
    """A field sheet may have no other numbers."""
    return any(isinstance(cell, str) and _CLOCK.fullmatch(cell) for cell in row)


def _texts(row: list[Any], width: int) -> list[str]:
    texts = [" ".join(as_text(cell).split()) if cell != "-" else "" for cell in row[:width]]
    return texts + [""] * (width - len(texts))


def _is_header(row: list[Any], below: list[list[Any]]) -> bool:
    """The header of a wide table may be mostly numbers."""
    names_more = header_score(row) > min([1, *map(header_score, below)])
    return names_more or sum(map(is_numeric, row)) < 2


def _is_second_row(upper: list[Any], row: list[Any], below: list[list[Any]]) -> bool:
    return _is_unit_row(row) or heads_numbers(row, below, 1) or _continues(upper, row)


def _continues(upper: list[Any], lower: list[Any]) -> bool:
    """Whether `lower` is blank under the first name, and names the columns under a merged cell."""
    pairs = [(above, cell) for above, cell in zip(upper, lower, strict=False) if above != "" or cell != ""]
    under_merged = [cell for above, cell in pairs if above == ""]
    if not under_merged or pairs[0][1] != "":
        return False
    # Numbers are times only under a gas that spans a whole series.
    return not _has_numbers(lower) or (
        len(under_merged) >= 2 and any(meaning(str(cell)).gas for cell in upper)
    )


def _spread(texts: list[str], continues: Iterable[bool]) -> list[str]:
    """A merged cell holds its text in its first column only."""
    spread: list[str] = []
    for text, goes_on in zip(texts, continues, strict=True):
        spread.append(spread[-1] if spread and goes_on and not text else text)
    return spread


def _with_lower(names: list[str], lower: list[str]) -> tuple[list[str], list[str]]:
    """A unit is an extra. What tells columns apart becomes part of their names."""
    names = _spread(names, (bool(text and left) for text, left in zip(lower, ["", *lower[:-1]], strict=True)))
    counts, extras = Counter(names), list(lower)
    for index, (name, text) in enumerate(zip(names, lower, strict=True)):
        whole = f"{name} {text}".strip()
        if not name or counts[name] > 1:
            # Over a name that stands on its own, such as "plot", a heading such as "Field data" adds nothing.
            stands_alone = meaning(text).role and not meaning(whole).role and not meaning(text).gas
            names[index], extras[index] = text if stands_alone and not meaning(name).role else whole, ""
    return names, extras


def _with_upper(names: list[str], extras: list[str], upper: list[str]) -> tuple[list[str], list[str]]:
    """The row above the header may be a title, so it counts only where a name lacks something."""
    if len({meaning(text).gas for text in upper} - {""}) < 2:
        upper = ["", *upper[1:]]
    upper, counts = _spread(upper, map(bool, names)), Counter(names)
    names_no_gas = not any(meaning(name).gas for name in names)
    for index, (name, above) in enumerate(zip(list(names), upper, strict=True)):
        own, group = meaning(name), meaning(above)
        in_series = bool(re.search(r"\d", name)) and own.role in ("", "time")
        if names_no_gas and group.gas and (in_series or own.role in ("conc", "area")):
            names[index] = f"{above} {name}"
        elif name and counts[name] > 1 and own.role in ("conc", "temp", "time", "height", "volume"):
            names[index] = name if group.gas else f"{above} {name}".strip()
        elif own.gas and not units.conc_unit_in(f"{name} {extras[index]}") and not group.gas:
            extras[index] += f" {above}" if units.conc_unit_in(above) or group.has("area") else ""
        elif own.role == "temp" and group.words == ("soil",):
            extras[index] += f" {above}"
    return names, extras


def _is_unit_row(row: list[Any]) -> bool:
    cells = [cell for cell in row if cell not in ("", "-")]
    if not cells or any(map(is_numeric, cells)):
        return False
    known = sum(
        cell[0] in "(["
        or bool(units.conc_unit_in(cell))
        or any(units.unit_in(cell, kind) for kind in units.KINDS)
        for cell in cells
        if isinstance(cell, str)
    )
    return known >= len(cells) / 2
