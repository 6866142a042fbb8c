"""Each row holds a power of two, so a sum shows which rows were counted."""

import pytest
from openpyxl.worksheet.filters import AutoFilter
from openpyxl.worksheet.table import Table

from chamberflux_xl.calculation.recalc import recalculate
from tests.support import libreoffice
from tests.support.books import build, stored

CELLS = {
    "A1": "flux",
    "A2": 1,
    "A3": 2,
    "A4": 4,
    "A5": "=SUBTOTAL(9,A2:A4)",
    "A6": 8,
    "A7": "=2*SUBTOTAL(9,A6)",
}
CELLS |= {"A8": '=LEN("SUBTOTAL(")+7', "C10": "=SUBTOTAL(9,A1:A8)", "C11": "=SUBTOTAL(109,A1:A8)"}


def book_with(hidden=(), buttons=None, condition=False, in_table=False):
    def prepare(book):
        sheet = book.active
        for row in hidden:
            sheet.row_dimensions[row].hidden = True
        auto_filter = AutoFilter(ref=buttons)
        if condition:
            auto_filter.add_filter_column(0, ["1", "4"])
        if in_table:
            sheet.add_table(Table(displayName="Fluxes", ref=buttons, autoFilter=auto_filter))
        elif buttons:
            sheet.auto_filter = auto_filter

    return build(CELLS, prepare=prepare)


SURE = [
    ({}, [31, 31]),
    ({"hidden": [3]}, [31, 29]),
    ({"hidden": [6], "buttons": "A1:A4"}, [31, 23]),
    ({"hidden": [3], "buttons": "A1:A4", "condition": True}, [29, 29]),
    ({"hidden": [3], "buttons": "A1:A4", "condition": True, "in_table": True}, [29, 29]),
]


@pytest.mark.parametrize(("layout", "expected"), SURE, ids=str)
def test_other_subtotals_and_filtered_rows_are_left_out_and_hidden_rows_on_request(layout, expected):
    values = stored(recalculate(book_with(**layout)).content)
    assert [values["C10"], values["C11"]] == expected


def test_libreoffice_agrees(tmp_path):
    books = libreoffice.calculated(tmp_path, [book_with(**layout) for layout, _ in SURE])
    assert [[book["Data"][cell].value for cell in ("C10", "C11")] for book in books] == [
        sums for _, sums in SURE
    ]


@pytest.mark.parametrize(
    "layout",
    [{"hidden": [3], "buttons": "A1:A4"}, {"hidden": [3, 8], "buttons": "A1:A4", "condition": True}],
    ids=str,
)
def test_a_row_that_may_be_filtered_or_only_hidden_gives_no_value(layout):
    result = recalculate(book_with(**layout))
    assert "C10" not in stored(result.content)
    assert "may or may not have hidden" in result.not_calculated[0].reason
