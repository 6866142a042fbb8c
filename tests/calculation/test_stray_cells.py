"""Far cells, empty formats and odd containers cost little and change no answer."""

import pytest
from openpyxl.worksheet.formula import ArrayFormula

from chamberflux_xl.calculation.recalc import recalculate
from chamberflux_xl.calculation.store import Store
from chamberflux_xl.errors import UserError
from chamberflux_xl.xlsx import workbook
from chamberflux_xl.xlsx.addresses import Area
from chamberflux_xl.xlsx.package import Package
from tests.support.books import SERIES, build, calculated, calculated_case, stored, with_rows
from tests.support.data import CASES


def book_from(content):
    return workbook.read_workbook(Package.from_bytes(content))


def value_in_k9(cells, formula):
    """Read by our own reader, as openpyxl would visit every cell up to a far one."""
    result = recalculate(build(cells | {"K9": f"={formula}"}))
    assert result.not_calculated == []
    return book_from(result.content).sheets[0].values[9, 11]


@pytest.mark.parametrize(
    ("name", "cell", "expected"),
    [
        ("backslash.xlsx", "D1", 2),
        ("whole_column_stray.xlsx", "D1", 2),
        ("sum_of_300_terms.xlsx", "D1", 302),
        # 2, 3, 4 and 5 lie between 1 and 6.
        ("countifs_row.xlsx", "A3", 4),
    ],
)
def test_a_valid_workbook_is_calculated(name, cell, expected):
    assert calculated_case(name)[cell] == pytest.approx(expected)


def test_the_longest_sum_that_excel_takes():
    assert calculated({"A1": 1, "B1": "=" + "+".join(["A1"] * 2700)})[0]["B1"] == 2700


@pytest.mark.parametrize(
    "name", ["stray_space", "stray_space_wide", "format_other_sheet", "format_to_last_row", "no_dimension"]
)
def test_a_table_with_a_far_cell_is_cut_to_its_13_rows(name):
    book = book_from((CASES / "files" / f"{name}.xlsx").read_bytes())
    assert book.sheets[0].values[13, 4] == 0.7393
    assert Store(book, ()).used_part(Area.parse(0, "A:F")) == Area.parse(0, "A1:F13")


@pytest.mark.parametrize("stray", [{"A1048576": " "}, {"XFD1048576": "x"}, {"Other!A1048576": "x"}], ids=str)
@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("CF_LR(A:A,B:B,2)", 20),
        ("SLOPE(B:B,A:A)", 10),
        ("SUM(A:J)", 1666),
        ("SUM(10:1048576)", 0),
        ('AVERAGEIFS(B:B,A:A,">0",C:C,"")', 420),
        ("VLOOKUP(2,A:J,2,0)", 420),
        ("SUMPRODUCT(A:A,B:B)", 410 + 2 * 420 + 3 * 430),
        ("SUBTOTAL(9,A:A)", 6),
    ],
)
def test_a_stray_cell_changes_no_answer(stray, formula, expected):
    assert value_in_k9(SERIES | stray, formula) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("COUNTA(A:A)", 5),
        ("COUNTBLANK(A:A)", 2**20 - 5),
        ('COUNTIF(A:A,"<>2")', 2**20 - 1),
        ('COUNTIF(1:1,"")', 2**14 - 2),
    ],
)
def test_native_functions_count_a_far_space_and_every_blank(formula, expected):
    assert value_in_k9(SERIES | {"A1048576": " "}, formula) == expected


@pytest.mark.parametrize(
    "formula", ["CF_LR(A:A,B:B,2)", "CF_LR(times,Other!A:A,2)", 'CF_LR(INDIRECT("A:A"),B:B,2)']
)
def test_whole_columns_stay_aligned_when_the_last_vial_is_lost(formula):
    other = {f"Other!A{row}": SERIES[f"B{row}"] for row in range(1, 5)}
    values, _ = calculated(SERIES | other | {"A5": 4, "D1": f"={formula}"}, {"times": "Data!$A:$A"})
    assert values["D1"] == pytest.approx(20)


def test_whole_rows_stay_aligned_and_include_cells_yet_to_be_calculated():
    cells = {"A1": 0, "B1": 1, "C1": 2, "D1": 3, "A2": ArrayFormula("A2:C2", "={4,5,9}"), "XFD9": "x"}
    assert value_in_k9(cells, "CF_LR(1:1,2:2,2)") == pytest.approx(5)


@pytest.mark.parametrize(
    "empty", ['<c s="0"/>', '<c s="0"></c>', '<c s="0"><v/></c>', '<c s="0"><v></v></c>']
)
def test_the_cell_limit_counts_only_values_and_formulas(monkeypatch, empty):
    filled = '<c><v>1</v></c><c t="inlineStr"><is><t>a</t></is></c><c><f>A1+1</f></c>'
    content = with_rows(f"<row>{filled}{empty * 9}</row>")
    monkeypatch.setattr(workbook, "MOST_CELLS", 3)
    assert stored(recalculate(content).content)["C1"] == 2
    monkeypatch.setattr(workbook, "MOST_CELLS", 2)
    with pytest.raises(UserError, match="too large"):
        recalculate(content)


def test_an_array_formula_adds_the_rows_that_the_file_lacks():
    rows = '<row r="1"><c r="A1"><f t="array" ref="A1:A5">{1;2;3;4;5}</f></c></row><row r="3"/>'
    content = recalculate(with_rows(rows)).content
    assert list(book_from(content).sheets[0].values.items()) == [((row, 1), row) for row in range(1, 6)]
