"""An unseen cell in a sheet's first row, by which a rerun knows whether the user has changed what we wrote.

It holds checksums of each column, each chart and the sheet's name, and where our formulas and the inputs are.
Sorting rows, deleting a column, and deleting rows that are gone change none.
"""

import zlib
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from itertools import product

from chamberflux_xl.formulas.cells import Cell, CellError
from chamberflux_xl.readers.files.grid import corners
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.page import Page
from chamberflux_xl.sheets.results.stable_table import GONE, runs_of
from chamberflux_xl.sheets.target import Position, Target

_PREFIX = "chamberflux-xl checksums:"
# What begins the address of our formulas, and of inputs.
_FORMULAS, _INPUTS = "=", "?"


def add_fingerprint(page: Page) -> None:
    inputs = {place for cells in page.inputs for place in _places(cells.plain)}
    values = {place: value for place, value in page.values().items() if place not in inputs}
    marks = _checksums(values, _overwritten_by(page)) | set(map(_of_words, [page.name, *page.chart_words]))
    marks |= {*_blocks(page, _FORMULAS, page.known), *_blocks(page, _INPUTS, inputs)}
    page.put(
        1, page.mark_column, f"{_PREFIX} {len(page.chart_words)} {' '.join(sorted(marks))}", style.UNSEEN
    )


def without_our_own(target: Target) -> Target:
    """Our formulas with their colours, and what is typed into inputs, are no work that a rerun would lose.

    A conditional format counts as ours if it is on one row, and that row has a formula of ours.
    """
    formulas, inputs = (
        {place for mark in _recorded(target) if mark.startswith(sign) for place in _places(mark[1:])}
        for sign in (_FORMULAS, _INPUTS)
    )
    formulas &= set(target.formulas)
    ignored, rows = formulas | inputs, {row for row, _ in formulas}
    return replace(
        target,
        values={place: value for place, value in target.values.items() if place not in ignored},
        formulas=target.formulas - formulas,
        rules=[
            rule
            for rule in target.rules
            if corners(rule)[0] != corners(rule)[2] or corners(rule)[0] not in rows
        ],
    )


def _blocks(page: Page, sign: str, places: Collection[Position]) -> Iterator[str]:
    for column in {column for _, column in places}:
        for top, rows in runs_of(row for row, own in places if own == column):
            yield sign + page.cells(top, column, rows).plain


def _places(block: str) -> Iterator[Position]:
    top, left, bottom, right = corners(block)
    return product(range(top, bottom + 1), range(left, right + 1))


def has_its_first_name(target: Target) -> bool:
    """False for a sheet that the user has renamed to keep it."""
    return _of_words(target.name) in _recorded(target)


def would_lose_work(page: Page, target: Target) -> bool:
    """Whether `page` would overwrite something that the user has put on `target`."""
    is_overwritten, recorded = _overwritten_by(page), _recorded(target)
    if any(map(is_overwritten, target.formulas)):
        return True
    if page.blocks:
        if any(block.meets(rule) for block in page.blocks for rule in target.rules):
            return True
    elif target.rules or _has_own_objects(target, page, recorded):
        return True
    if not recorded:
        # Format 1 has no fingerprint, so only cells to the right of ours are surely the user's.
        return any(is_overwritten(place) and place[1] > len(page.widths) for place in target.values)
    unknown = _checksums(target.values, is_overwritten) - set(recorded)
    # A column of an earlier run may come back as it was.
    return bool(unknown) and not unknown <= _checksums(page.values(), is_overwritten)


def _recorded(target: Target) -> list[str]:
    """The number of charts, and the checksums."""
    text = next((str(value) for value in target.values.values() if _is_fingerprint(value)), "")
    return text.removeprefix(_PREFIX).split()


def _has_own_objects(target: Target, page: Page, recorded: list[str]) -> bool:
    if not recorded or not recorded[0].isdigit():
        return len(target.objects) > len(page.chart_words)
    return len(target.objects) > int(recorded[0]) or any(
        _of_words(words) not in recorded for words in target.objects
    )


def _of_words(words: str) -> str:
    """Of the letters alone, since a program may save a chart's titles in another order."""
    letters = sorted("".join(words.casefold().split()))
    return f"w{zlib.crc32(''.join(letters).encode(errors='replace')):x}"


def _is_fingerprint(value: Cell) -> bool:
    return isinstance(value, str) and value.startswith(_PREFIX)


def _overwritten_by(page: Page) -> Callable[[Position], bool]:
    if not page.blocks:
        return lambda _: True
    rows_by_column: dict[int, set[int]] = {}
    for block in page.blocks:
        for column in range(block.left, block.right + 1):
            rows_by_column.setdefault(column, set()).update(range(block.top, block.bottom + 1))
    return lambda place: place[0] in rows_by_column.get(place[1], ())


def _checksums(values: Mapping[Position, Cell], counts: Callable[[Position], bool]) -> set[str]:
    gone = {row for (row, _), value in values.items() if value == GONE}
    sums: Counter[int] = Counter()
    for place, value in values.items():
        if counts(place) and place[0] not in gone and value != "" and not _is_fingerprint(value):
            sums[place[1]] += zlib.crc32(_as_saved(value).encode(errors="replace"))
    return {f"{total % 2**32:x}" for total in sums.values()}


def _as_saved(value: Cell) -> str:
    """The same after any spreadsheet program has saved it: they keep 15 digits, and write line ends differently."""
    if isinstance(value, CellError):
        return value.code
    if isinstance(value, int | float):
        return f"{float(f'{value:.15g}') + 0.0:.9g}"
    return " ".join(str(value).split())
