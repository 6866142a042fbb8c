"""The formulas and the menu, in a real LibreOffice."""

import os
import signal
from pathlib import Path

import pytest
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Font
from openpyxl.workbook.external_link.external import ExternalDefinedName
from openpyxl.worksheet.formula import ArrayFormula

from chamberflux_xl.actions.buttons import BUTTONS
from chamberflux_xl.actions.copies.portable import make_portable
from chamberflux_xl.calculation.recalc import recalculate
from chamberflux_xl.formulas import FORMULAS
from chamberflux_xl.sheets.saving import to_bytes
from chamberflux_xl.xlsx.package import Package
from tests.support.books import FLUX, SERIES, build, link_the_add_in, parts, stored
from tests.support.cases import SKIPPED_OR_ZERO, by_recalc, cases_workbook, close_to, results
from tests.support.closures import thuenen
from tests.support.engines import by_ironcalc
from tests.support.lab_workbook import assert_agrees_with_r, lab_workbook
from tests.support.opening import opened
from tests.support.seasons import SHEETS
from tests.support.tables import CLEAN, LINEAR, as_cells
from tests.support.templates import WORKBOOKS, named_values, table_below, values_of

BOOK = build(SERIES | {"C1": f"={FLUX}"})


def test_every_formula_equals_recalc(calc):
    calc.load(cases_workbook())
    ours = results(calc.saved())
    for call, expected in by_recalc().items():
        assert ours[call] == (["#VALUE!"] if call in SKIPPED_OR_ZERO else close_to(expected)), call


def test_a_changed_input_changes_the_result_and_a_typed_formula_works(calc):
    calc.load(BOOK)
    calc.enter("Data!B4", "=A4*20+400")
    assert calc.shown("Data!C1") == pytest.approx(38)
    calc.enter("Data!D1", '=cf_cbc(C1;0;"LR")')
    assert calc.shown("Data!D1") == pytest.approx(38 / (1 - 0.443456))
    for wrong in ('=CF_TFU(0;"LR";A1:A4;5)', "=CF_TFU(0)", '=CF_GOLD(A1:A4;B1:B4;2;400;1;"LR";)'):
        calc.enter("Data!D2", wrong)
        assert calc.shown("Data!D2") == "#VALUE!"


@pytest.mark.parametrize("length", [3, 1000])
def test_formulas_that_wait_for_each_other(calc, length):
    chain = {f"A{row}": f"=CF_LR({{0,1}},{{0,1}},A{row + 1})+1" for row in range(1, length)}
    calc.load(build(chain | {f"A{length}": 1}))
    assert calc.shown("Data!A1") == pytest.approx(length)


def test_saving_and_reloading_keeps_plain_formulas(calc):
    calc.load(BOOK)
    saved = calc.saved()
    assert opened(saved)["Data"]["C1"].value == f"={FLUX}"
    assert stored(recalculate(saved).content)["C1"] == pytest.approx(20)
    calc.load(saved)
    calc.enter("Data!B4", "460")
    assert calc.shown("Data!C1") == pytest.approx(38)


def test_the_thuenen_workbook_agrees_with_r(calc):
    closures = thuenen()
    calc.load(to_bytes(lab_workbook(closures)))
    assert_agrees_with_r(closures, values_of(calc.saved())["Fluxes"].iter_rows(min_row=2, values_only=True))


@pytest.mark.parametrize(
    "path", sorted(set(WORKBOOKS.glob("*.xls?")) - {WORKBOOKS / "Formulas.xlsx"}), ids=lambda path: path.name
)
def test_every_shipped_workbook_recalculates_to_its_stored_values(calc, path):
    calc.load(path.read_bytes(), path.name)
    assert calc.errors() == []
    shipped, again = values_of(path.read_bytes()), values_of(calc.saved())
    for name in shipped.defined_names:
        before, after = (
            [v or None for v in (x if isinstance(x, list) else [x])]
            for x in (named_values(b, name) for b in (shipped, again))
        )
        assert after == [
            pytest.approx(v, rel=1e-6, abs=1e-9) if isinstance(v, float) else v for v in before
        ], name


def test_the_form_button_writes_the_results_sheet_and_its_charts(calc):
    calc.load((WORKBOOKS / "ErrorAnalysis.xlsm").read_bytes(), "analysis.xlsm")
    calc.enter("Inputs!B12", "25")
    corners = calc.chart_corners("Results")
    calc.click("Inputs")
    assert calc.chart_corners("Results") == [pytest.approx(corner, abs=100) for corner in corners]
    saved = calc.saved()
    book = values_of(saved)
    assert book.sheetnames == ["Inputs", "Answer", "Results", "Lists", "About"]
    assert "(25 cm, 60 min, 4 vials" in book["Answer"]["A2"].value
    table = table_below(book["Results"], "Method")
    assert table["LR"]["Mean"] == pytest.approx(87.8, abs=0.2)
    charts = calc.charts("Results")
    assert len(charts) == sum(name.startswith("xl/charts/chart") for name in parts(saved)) == 12
    assert [row["RMSE"] for row in table.values()][:10] in [pytest.approx(numbers) for _, numbers in charts]
    assert sum(name == ["LR"] for name, _ in charts) == 10
    calc.enter("Inputs!B12", "0.2")
    assert "Inputs!B12" in calc.press("analyze", "")
    assert calc.shown("Results!B8") == pytest.approx(table["LR"]["Mean"])


def test_the_menu_has_the_ribbons_buttons(calc):
    assert calc.menu() == [f"org.chamberflux:{key}" for key in BUTTONS]


def test_fluxes_from_a_table(calc):
    calc.load(build(as_cells(CLEAN)))
    for _ in range(2):
        assert calc.press("fluxes", "Data!B2").startswith("Fluxes: 2 of 2")
    book = values_of(calc.saved())
    assert book.sheetnames == [name for name in SHEETS if name not in ("Totals", "Emissions")]
    assert [row["LR"] for row in table_below(book["Fluxes"], "id").values()] == pytest.approx(LINEAR)


def test_explain_help_and_the_copy_with_values(calc):
    calc.load(build(SERIES | {"C1": f"={FLUX}", "C2": "=CF_E2(0.15,1,20)"}))
    assert "H_cm" in calc.press("explain", "Data!C2")
    calc.press("values", "")
    assert calc.turn_to_the_new_document() == ""
    assert b"CF_" not in parts(calc.saved())["xl/worksheets/sheet1.xml"]
    assert calc.shown("Data!C1") == pytest.approx(20)
    calc.load(BOOK)
    calc.press("help", "")
    calc.turn_to_the_new_document()
    assert calc.shown("Formulas!A2") == f"All {len(FORMULAS)} formulas work here."


def test_a_range_in_arithmetic_needs_array_entry_and_the_buttons_say_so(calc):
    plain = "CF_QR(A1:A4/60,B1:B4,0.15)"
    cells = {
        "D8": f"={plain}",
        "D9": "=D8*2",
        "D10": f"=IFERROR({plain},0)",
        "D11": ArrayFormula("D11", f"={plain}"),
    }
    calc.load(build(SERIES | cells))
    assert [calc.shown(f"Data!D{row}") for row in (8, 11)] == ["#VALUE!", pytest.approx(90)]
    for row in (8, 9, 10):
        assert "Ctrl+Shift+Enter" in calc.press("explain", f"Data!D{row}")
    assert "Ctrl+Shift+Enter" not in calc.press("explain", "Data!D11")
    message = calc.press("values", "")
    assert "Data!D8, Data!D10: copied as shown" in message
    assert "Ctrl+Shift+Enter" in message
    calc.turn_to_the_new_document()
    assert [calc.shown(f"Data!D{row}") for row in range(8, 12)] == [
        "#VALUE!",
        "#VALUE!",
        "0",
        pytest.approx(90),
    ]


def test_repair_binds_calls_that_excel_saved(calc):
    def as_excel_links(book):
        link_the_add_in(book)
        book._external_links[0].externalBook.definedNames = [ExternalDefinedName("CF_LR")]

    cells = {
        "C1": f"=1+[1]!{FLUX}",
        "C2": f"=_xludf.{FLUX}",
        "C3": "=named",
        "C4": '="[1]!CF_LR("&CF_E2(1,1,1)',
    }
    cells["D1"] = ArrayFormula("D1:D2", "=[1]!CF_LR({0,1},{0,1;0,3},1)")
    calc.load(build(SERIES | cells, {"named": "[1]!CF_LR({0,1},{0,5},1)"}, as_excel_links))
    assert calc.shown("Data!C1") == "#NAME?"
    assert calc.press("repair", "").endswith(": 4.")
    assert [calc.shown(f"Data!{cell}") for cell in ("C1", "C2", "C3", "C4", "D2")] == close_to(
        [21.0, 20.0, 5.0, "[1]!CF_LR(0", 3.0]
    )


@pytest.mark.parametrize("blow", ["SIGKILL", "SIGSTOP"], ids=["crashed", "hung"])
def test_a_lost_worker_is_replaced(calc, blow):
    calc.load(BOOK)
    (worker,) = calc.workers()
    os.kill(worker, getattr(signal, blow))
    calc.enter("Data!B4", "460")
    assert calc.shown("Data!C1") == pytest.approx(38)
    (successor,) = calc.workers()
    assert successor != worker
    assert not any("socket" in str(link.readlink()) for link in Path(f"/proc/{successor}/fd").iterdir())


def test_repair_turns_the_twins_back(calc):
    shipped = (WORKBOOKS / "Formulas.xlsx").read_bytes()
    calc.load(shipped)
    assert calc.shown("Take along!A2").startswith("Only 0 of")
    assert "Repair links" in calc.press("explain", "One closure!G8")
    assert "CF_ formulas again" in calc.press("repair", "")
    assert (calc.errors(), calc.shown("Take along!A2")) == (
        ["'Take along'.E40"],
        "All 29 examples work here.",
    )
    for sheet in ("One closure", "Many closures"):
        before, after = (stored(content, sheet) for content in (shipped, calc.saved()))
        numbers = {cell: value for cell, value in before.items() if isinstance(value, float)}
        assert {cell: after[cell] for cell in numbers} == pytest.approx(numbers)
    assert b"cfx" not in parts(calc.saved())["xl/workbook.xml"].lower()
    assert calc.press("repair", "") == "No formula needed repair."


def test_the_portable_copy_is_saved_beside_the_workbook_and_comes_back(calc):
    calc.load(
        build(SERIES | {"C1": f"={FLUX}", "C2": "=named"}, {"named": "CF_LR({0,1},{0,5},1)"}), "thesis.xlsx"
    )
    copy = calc.folder / "thesis-portable.xlsx"
    assert str(copy) in calc.press("portable", "")
    assert by_ironcalc(copy.read_bytes())(0, 1, 3) == pytest.approx(20)
    calc.open(copy)
    calc.run('document.Sheets[0].protect("")')
    assert "Unprotect Data" in calc.press("repair", "")
    calc.run('document.Sheets[0].unprotect("")')
    calc.press("repair", "")
    assert [calc.shown(cell) for cell in ("Data!C1", "Data!C2")] == pytest.approx([20, 5])


def test_repair_keeps_the_names_that_a_rule_still_calls(calc):
    def with_rule(book):
        book["Data"].conditional_formatting.add(
            "B1", FormulaRule(["CF_VBF($B$1:$B$4,400,2)"], font=Font(b=True))
        )

    package = Package.from_bytes(build(SERIES | {"C1": f"={FLUX}"}, prepare=with_rule))
    make_portable(package)
    calc.load(package.to_bytes())
    assert "On Data, change CFX_ to CF_" in calc.press("repair", "")
    assert calc.shown("Data!C1") == pytest.approx(20)
    assert b"<formula>CFX_VBF(" in parts(calc.saved())["xl/worksheets/sheet1.xml"]
