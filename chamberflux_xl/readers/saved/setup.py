"""Reading the sheet Setup, and the sheet Flux options that workbooks of format 1 and 2 have in its place.

Setup shows what a run detected in the very cells where the user overrules it. So each row has, unseen, what we
filled in. A value that still equals that is detected anew, and follows the table when that changes.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.files.grid import Grid, address
from chamberflux_xl.readers.options import Options, flag
from chamberflux_xl.readers.saved.lines import TablePlace, own_line
from chamberflux_xl.readers.tables.table import as_text

TITLE = "Setup"
OLD_TITLE = "Options for fluxes from a table"
# Columns, counted from 1.
FIRST_VALUE, VALUES, KEY, FILLED_IN = 2, 3, 6, 7
BETWEEN_CELLS = "|"
# After the key of a value that is from the sheet Flux options.
CARRIED = "*"
# Of a cell's several values. After a backslash, it is part of a value.
SEPARATOR = ";"
FOR_EACH_GAS = ("conc_unit", "cv", "ambient", "detection_limit", "ambient_var", "method", "flux_unit")

_DEFAULTS = {option.name: option.default for option in fields(Options)}
_BETWEEN_VALUES = re.compile(rf"(?<!\\){SEPARATOR}")


@dataclass(frozen=True)
class Setup:
    """`place` is of the table that was last run. The options in `carried` are from the sheet Flux options."""

    options: Options = field(default_factory=Options)
    place: TablePlace = field(default_factory=TablePlace)
    carried: frozenset[str] = frozenset()


def is_setup(grid: Grid) -> bool:
    return bool(own_line(grid)) and grid.rows[0][0] == TITLE


def as_cells(values: Sequence[str], is_list: bool) -> list[str]:
    """The texts of a row's cells. The last takes all that do not fit."""
    texts = [value.replace(SEPARATOR, f"\\{SEPARATOR}") if is_list else value for value in values]
    cells = [*texts[: VALUES - 1], f"{SEPARATOR} ".join(texts[VALUES - 1 :])]
    return cells + [""] * (VALUES - len(cells))


def read_setup(sheet: str, grid: Grid | None, old: Options | None) -> Setup:
    """The `old` options hold wherever Setup has nothing of the user's."""
    given: dict[str, Any] = {}
    for number, key, cells, is_ours in _rows(grid) if grid else ():
        name = key.removesuffix(CARRIED)
        # When the old sheet has been deleted, its values live on here.
        if not any(cells) or (is_ours and (old or not key.endswith(CARRIED))):
            continue
        where = f"Sheet {sheet}, cell {address(number, FIRST_VALUE)}"
        if name in given:
            raise UserError(f"{where}: {flag(name)} is filled in twice. Keep one.")
        given[name] = _values(name, cells, where)
        Options.of({flag(name): given[name]}, where)
    own = Options.of(given)
    carried = {name: value for name, value in (old or Options()).given().items() if name not in given}
    place = TablePlace.in_line(own_line(grid)) if grid else TablePlace()
    return Setup(replace(own, **carried), place, frozenset(carried))


def _rows(grid: Grid) -> Iterator[tuple[int, str, list[str], bool]]:
    """Each setting's row, key and cells, and whether these are as we filled them in."""
    found = False
    for number, row in zip(grid.numbers, grid.rows, strict=True):
        texts = [*(as_text(cell).strip() for cell in row[:FILLED_IN]), *[""] * FILLED_IN]
        if texts[KEY - 1].removesuffix(CARRIED) in _DEFAULTS:
            found, cells = True, texts[FIRST_VALUE - 1 : FIRST_VALUE - 1 + VALUES]
            yield number, texts[KEY - 1], cells, BETWEEN_CELLS.join(cells) == texts[FILLED_IN - 1]
    if not found:
        raise UserError(
            f"The columns of {grid.described} have been moved, so it cannot be read. Undo that, or delete the sheet "
            "to start afresh."
        )


def _values(name: str, cells: list[str], where: str) -> list[str]:
    filled = list(filter(None, cells))
    if isinstance(_DEFAULTS[name], bool):
        return [
            "yes" if text.casefold() in ("yes", "true") else text.casefold().replace("false", "no")
            for text in filled
        ]
    if not isinstance(_DEFAULTS[name], tuple):
        return filled
    if name in FOR_EACH_GAS and filled != cells[: len(filled)] and not all("=" in text for text in filled):
        raise UserError(
            f"{where}: {flag(name)} has a gap, so it is not clear which gas is meant. Fill in a value for each gas, "
            "or name the gas, as in N2O=..."
        )
    parts = (part.strip() for text in filled for part in _BETWEEN_VALUES.split(text))
    return [part.replace(f"\\{SEPARATOR}", SEPARATOR) for part in parts if part]


def read_old_options(sheet: str, grid: Grid) -> Options:
    given: dict[str, Any] = {}
    lists = {flag(name) for name, default in _DEFAULTS.items() if isinstance(default, tuple)}
    for number, row in zip(grid.numbers, grid.rows, strict=True):
        label, text = (as_text(cell).strip() for cell in [*row, "", ""][:2])
        if text and number > 2:
            if label in given:
                raise UserError(
                    f"Sheet {sheet}: {label} is filled in twice, again in row {number}. Keep one."
                )
            given[label] = (
                [part for part in text.split(SEPARATOR) if part.strip()] if label in lists else text
            )
    return Options.of(given, f"Sheet {sheet}")
