"""What recalc follows, and what it refuses to guess."""

import pytest
from openpyxl.worksheet.formula import ArrayFormula
from openpyxl.worksheet.table import Table

from chamberflux_xl.calculation.recalc import recalculate
from tests.support.books import FLUX, SERIES, calculated, stored, with_rows


@pytest.mark.parametrize(
    "prefix", ["", "[1]!", "_xludf.", "_xll.", "chamberflux.xlam!", r"'C:\Users\A B\chamberflux.xlam'!"]
)
def test_every_saved_form_of_a_call(prefix):
    assert calculated(SERIES | {"C1": f"={prefix}{FLUX}"})[0]["C1"] == pytest.approx(20)


def test_names_other_sheets_and_native_formulas_on_both_sides():
    cells = SERIES | {
        "My plots!A1": "=4/2",
        "C1": "=C2+1",
        "C2": "=cf_lr(times,B1:B4*2,height)",
        "C3": '=ROUND(CF_LR(A:A,B:B,1),3)&" units"',
        "C4": "=named_flux",
    }
    names = {"times": "Data!$A$1:$A$4", "height": "'My plots'!$A$1", "named_flux": "CF_LR(times,times,7)"}
    values, _ = calculated(cells, names)
    assert [values[f"C{row}"] for row in (1, 2, 4)] == pytest.approx([41, 40, 7])
    assert values["C3"] == "10 units"


def test_table_columns():
    cells = {"A1": "t", "B1": "c", "A2": 0, "A3": 1, "B2": 5, "B3": 8, "D1": "=CF_LR(Vials[t],Vials[c],1)"}
    values, _ = calculated(
        cells, prepare=lambda b: b.active.add_table(Table(displayName="Vials", ref="A1:B3"))
    )
    assert values["D1"] == pytest.approx(3)


def test_filter_picks_a_closure_out_of_a_long_table_and_keeps_its_lost_vial_apart_from_0():
    vials = [("a", 0, 400), ("b", 0, 400), ("a", 1, None), ("b", 1, 450), ("a", 2, 420), ("a", 3, 430)]
    cells = {f"{c}{row}": v for row, vial in enumerate(vials, 1) for c, v in zip("ABC", vial, strict=True)}
    series = "_xlfn._xlws.FILTER(B1:B6,_xlpm.mine),_xlfn._xlws.FILTER(C1:C6,_xlpm.mine)"
    for row, plot in enumerate("abc", 1):
        height = f'_xlfn.XLOOKUP("{plot}",{{"b","a","c"}},{{3,2,1}})'
        cells[f"E{row}"] = ArrayFormula(
            f"E{row}", f'=_xlfn.LET(_xlpm.mine,A1:A6="{plot}",CF_LR({series},{height}))'
        )
    values, result = calculated(cells)
    assert [values["E1"], values["E2"], values["E3"]] == [pytest.approx(20), pytest.approx(150), "#VALUE!"]
    assert "FILTER finds nothing" in result.failed[0].reason


def test_an_array_formula_fills_its_range_and_feeds_others():
    block = {"A1": 0, "B1": 1, "A2": 5, "B2": 6, "A3": 5, "B3": 8, "E1": "=SUM(D2:D3)"}
    values, _ = calculated(block | {"D2": ArrayFormula("D2:D3", "=CF_LR(A1:B1,A2:B3,1)")})
    assert [values[cell] for cell in ("D2", "D3", "E1")] == pytest.approx([1, 3, 4])


def test_a_shared_formula_moves_its_references():
    rows = "".join(
        f'<row r="{r}"><c r="A{r}"><v>{r}</v></c><c r="B{r}">{formula}</c></row>'
        for r, formula in (
            (1, '<f t="shared" si="0" ref="B1:B2">CF_LR({0,1},{0,10},A1)</f>'),
            (2, '<f t="shared" si="0"/>'),
        )
    )
    values = stored(recalculate(with_rows(rows)).content)
    assert (values["B1"], values["B2"]) == pytest.approx((10, 20))


def test_only_native_formulas_that_depend_on_ours_lose_their_stored_value():
    formulas = {"A": "1+1", "B": "CF_LR({0,1},{0,1},A1)", "C": "B1*2", "D": "WEBSERVICE(A1)"}
    cells = "".join(f'<c r="{column}1"><f>{text}</f><v>7</v></c>' for column, text in formulas.items())
    result = recalculate(with_rows(f'<row r="1">{cells}</row>'))
    assert stored(result.content) == pytest.approx({"A1": 7, "B1": 7, "C1": 14, "D1": 7})
    assert result.not_calculated == []


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("SUMPRODUCT(--ISNUMBER(A1:A9))", 4),
        ("SUMPRODUCT(LN(EXP(A1:A4)),SQRT(POWER(ABS(-A1:A4),2)))", 14),
        ("CF_LR(A1:A4,LOG(10^A1:A4),1)", 1),
        (f'TEXT({FLUX}*61.7,"0.00E+00")', "1.23E+03"),
        # With E2 read as 0, the flux would be corrected to 36.
        ('CF_GOLD(A1:A4,B1:B4,2,400,1,"LR",,"flux")', 20),
    ],
)
def test_the_engines_known_faults_are_cured(formula, expected):
    assert calculated(SERIES | {"C1": f"={formula}"})[0]["C1"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        (f"IFERROR(BESSELJ({FLUX},1),0)", "BESSELJ is not supported"),
        ("CF_LR(A1:A4,B1:B4,C1)", "circular"),
        ("CF_LR(A1:A4,B1:B4,[2]Other!A1)", "another workbook"),
        (f"MATCH({FLUX},{{30,1,2}})", "unsorted"),
        (f"_xlfn.XLOOKUP({FLUX},A1:A4,B1:B4,,-1)", "exact match"),
        (f"_xlfn.LET(_xlpm.x,A1:A4*{FLUX},SUM(_xlpm.x))", "array formula"),
        (f'{FLUX}+SUMIFS(B1:B4,A1:A4,">=1/5/2026")', "computer's language"),
        (f'{FLUX}+COUNTIF(A1:A4,">1,5")', "computer's language"),
        ("CF_LR(A1:A4;B1:B4;2)", "cannot be read"),
    ],
)
def test_an_uncertain_cell_is_named_and_left_empty_with_all_that_uses_it(formula, cause):
    values, result = calculated(SERIES | {"C1": f"={formula}", "D1": "=IFERROR(C1,0)", "E1": f"={FLUX}"})
    assert [finding.address for finding in result.not_calculated] == ["C1", "D1"]
    assert cause in result.not_calculated[0].reason
    assert values.keys() - SERIES.keys() == {"E1"}


def test_a_failed_flux_is_listed_and_no_average_hides_it():
    cells = {"C1": "=CF_LR(A1:A4,B1:B4,-2)", "C2": f"={FLUX}", "D1": '=AVERAGEIFS(C1:C2,A1:A2,"<5")'}
    values, result = calculated(SERIES | cells)
    assert (values["C1"], values["D1"]) == ("#NUM!", "#NUM!")
    assert [(f.address, f.code, f.reason[:2]) for f in result.failed] == [("C1", "#NUM!", "H ")]


def test_a_chain_longer_than_pythons_stack():
    chain = {f"C{row}": f"=C{row + 1}+1" for row in range(1, 3001)}
    assert calculated(SERIES | chain | {"C3001": f"={FLUX}"})[0]["C1"] == pytest.approx(3020)
