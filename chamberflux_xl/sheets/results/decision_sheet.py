"""The sheet Decisions. It is added once, and is then the user's."""

from collections.abc import Sequence
from dataclasses import replace

from openpyxl import Workbook

from chamberflux_xl.core.gases import GASES
from chamberflux_xl.core.schemes.catalogue import DENSE_SCHEMES
from chamberflux_xl.readers.saved.decisions import A_DEAD_BAND, A_WINDOW, ALL_GASES, NO_CLOSURE, NO_VIAL
from chamberflux_xl.readers.saved.lines import YOURS, TablePlace
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.page import Column, Page
from chamberflux_xl.sheets.results.review_frame import all_closures
from chamberflux_xl.sheets.results.setting_words import METHODS

HEADER_ROW = 4
_EMPTY_ROWS, _ROWS_WITH_LISTS = 60, 2000
_TYPED = replace(style.INPUT, digits="@").aligned("left")
_HEADERS = ("Closure", "Vial: its time, as on Review", "Gas", "Decision", "Reason")
_HOW = (
    "Fill in a row for each decision, then run the fluxes again. Your data stay as they are. "
    "To undo a decision, empty its row."
)
_ABOUT_WINDOWS = (
    f'To move a window, type such as "{A_WINDOW}" or "{A_DEAD_BAND}" under Decision, in seconds after the start. '
    'Or use the analyser\'s clock: "window 10:52:30 to 10:55:00".'
)
# The sheet is known by its headers, so this one stays.
_UNUSED = "Vial: leave empty"


def add_decisions(
    book: Workbook,
    name: str,
    place: TablePlace,
    review: str,
    rows: Sequence[Sequence[str]] = (),
    is_dense: bool = False,
) -> Page:
    """`review` is the sheet that lists the closures. `is_dense` is for an analyser's run."""
    page = Page(book, name, "Decisions", (38, 10, 9, 30, 70) if is_dense else (38, 28, 9, 23, 62))
    page.put(2, 1, f"{YOURS} For {place}." if place.sheets else YOURS, style.NOTE)
    if is_dense:
        page.paragraph(3, f"{_HOW}\n{_ABOUT_WINDOWS}", style.SMALL_PROSE)
        headers = (_HEADERS[0], _UNUSED, *_HEADERS[2:])
        decisions = [A_WINDOW, A_DEAD_BAND, NO_CLOSURE, *(f"use {each}" for each in DENSE_SCHEMES)]
    else:
        page.put(3, 1, _HOW, style.NOTE)
        headers, decisions = _HEADERS, [NO_VIAL, NO_CLOSURE, *(f"use {each}" for each in METHODS)]
    page.header(HEADER_ROW, [Column(header) for header in headers])
    for number, cells in enumerate([*rows, *[[""] * len(_HEADERS)] * _EMPTY_ROWS], HEADER_ROW + 1):
        for column, cell in enumerate(cells, 1):
            page.put(number, column, cell, _TYPED)
    table = page.cells(HEADER_ROW + 1, 1, len(rows) + _ROWS_WITH_LISTS, len(_HEADERS))
    page.drop_down(table.column(0), all_closures(review))
    for offset, choices in ((2, [ALL_GASES, *GASES]), (3, decisions)):
        page.drop_down(table.column(offset), f'"{",".join(choices)}"')
    page.finish(frozen=f"A{HEADER_ROW + 1}")
    return page
