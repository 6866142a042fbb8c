"""The sheet Decisions. It is added once, and is then the user's."""

from collections.abc import Sequence
from dataclasses import replace

from openpyxl import Workbook

from chamberflux_xl.core.gases import GASES
from chamberflux_xl.readers.saved.decisions import ALL_GASES, NO_CLOSURE, NO_VIAL
from chamberflux_xl.readers.saved.lines import YOURS, TablePlace
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.page import Column, Page
from chamberflux_xl.sheets.review_sheet import all_closures
from chamberflux_xl.sheets.setting_words import METHODS

HEADER_ROW = 4
_EMPTY_ROWS, _ROWS_WITH_LISTS = 60, 2000
_TYPED = replace(style.INPUT, digits="@").aligned("left")
_HEADERS = ("Closure", "Vial: its time, as on Review", "Gas", "Decision", "Reason")
_HOW = (
    "Fill in a row for each decision, then run the fluxes again. Your data stay as they are. "
    "To undo a decision, empty its row."
)


def add_decisions(
    book: Workbook, name: str, place: TablePlace, review: str, rows: Sequence[Sequence[str]] = ()
) -> Page:
    """`review` is the sheet that lists the closures."""
    page = Page(book, name, "Decisions", (38, 28, 9, 23, 62))
    page.put(2, 1, f"{YOURS} For {place}." if place.sheets else YOURS, style.NOTE)
    page.put(3, 1, _HOW, style.NOTE)
    page.header(HEADER_ROW, [Column(header) for header in _HEADERS])
    for number, cells in enumerate([*rows, *[[""] * len(_HEADERS)] * _EMPTY_ROWS], HEADER_ROW + 1):
        for column, cell in enumerate(cells, 1):
            page.put(number, column, cell, _TYPED)
    table = page.cells(HEADER_ROW + 1, 1, len(rows) + _ROWS_WITH_LISTS, len(_HEADERS))
    page.drop_down(table.column(0), all_closures(review))
    for offset, choices in (
        (2, (ALL_GASES, *GASES)),
        (3, (NO_VIAL, NO_CLOSURE, *(f"use {each}" for each in METHODS))),
    ):
        page.drop_down(table.column(offset), f'"{",".join(choices)}"')
    page.finish(frozen=f"A{HEADER_ROW + 1}")
    return page
