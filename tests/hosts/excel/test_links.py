"""Workbooks from other computers and from openpyxl."""

from dataclasses import replace

import pytest
from openpyxl.worksheet.formula import ArrayFormula
from pyopenvba.apps.excel import _model

from tests.support.books import FLUX, SERIES, build, with_rows
from tests.support.engines import by_ironcalc

CELLS = {
    "D1": f"={FLUX}",
    "D2": f"=1+_xludf.{FLUX}",
    "D3": ArrayFormula("D3:D4", "=CF_E2(A1:A2,1,20)"),
    "Other!A1": f"=ROUND({FLUX.lower()},1)",
    "F1": '="see CF_LR(x)"',
    "F2": "=MY_CF_LR(1)+CF_OTHER(2)",
    "F3": "=SUM(A1:A4)",
}


@pytest.fixture
def entered(monkeypatch):
    """The formulas that the VBA enters, by address."""
    found = {}

    def note(cells, text):
        found[cells.vba_get("Address", [False, False])] = text

    for name in ("formula", "formula2", "formulaarray"):
        members = _model.Range._vba_members
        monkeypatch.setitem(
            members, name, replace(members[name], setter=lambda cells, value: note(cells, value))
        )
    return found


def test_only_links_to_the_add_in_are_redirected(excel):
    others = [r"C:\data\weather.xlsx", r"C:\x\not-chamberflux.xlam"]
    excel.links = [r"C:\Users\Åsa\AppData\Roaming\Microsoft\Excel\XLSTART\Chamberflux.XLAM", *others]
    excel.run("Welcome", excel.open(build({})))
    assert excel.links == [excel.addin.vba_get("FullName"), *others]


def test_bare_calls_are_entered_again_and_nothing_else_is(excel, entered):
    book = excel.open(build(CELLS))
    excel.run("Welcome", book)
    assert {address: text.upper().replace("@", "") for address, text in entered.items()} == {
        "D1": f"={FLUX}",
        "D2": f"=1+{FLUX}",
        "D3:D4": "=CF_E2(A1:A2,1,20)",
        "A1": f"=ROUND({FLUX},1)",
    }
    assert book.vba_get("Saved")
    assert excel.app.evaluate("Application.Calculation = xlCalculationAutomatic And Application.EnableEvents")


def test_in_a_linked_workbook_only_failing_calls_are_entered_again(excel, entered):
    excel.links = [excel.addin.vba_get("FullName")]
    cells = f'<c r="D1" t="e"><f>{FLUX}</f><v>#NAME?</v></c><c r="E1"><f>IFERROR({FLUX},1)</f><v>20</v></c>'
    excel.open(with_rows(f'<row r="1">{cells}</row>'))
    excel.press("repair")
    assert list(entered) == ["D1"]
    assert "now use the add-in on this computer: 1." in excel.messages[0]


def test_opening_a_workbook_binds_it(excel, entered):
    excel.run("Workbook_Open")
    excel.run("host_WorkbookOpen", excel.open(build({"D1": f"={FLUX}"})))
    assert list(entered) == ["D1"]


def test_after_enable_editing_a_workbook_is_bound_once_it_is_active(excel, entered):
    book = excel.protected.book = excel.open(build({"D1": f"={FLUX}"}))
    excel.run("host_WorkbookOpen", book)
    other = excel.open(build({"E1": f"={FLUX}"}), "other.xlsx")
    excel.run("host_WorkbookOpen", other)
    excel.run("host_WorkbookActivate", other)
    assert list(entered) == ["E1"]
    excel.protected.book = None
    excel.run("host_WorkbookActivate", book)
    assert list(entered) == ["E1", "D1"]
    entered.clear()
    excel.run("host_WorkbookActivate", book)
    assert entered == {}


TWIN = FLUX.replace("CF_", "CFX_")
TWINS = {
    "D1": f'=IF({TWIN}>0,{TWIN.lower()},"{TWIN}")',
    "D3": ArrayFormula("D3:D4", "=CFX_E2(A1:A2,1,20)"),
    "F1": "=MY_CFX_LR(1)+CFX_MINE(2)",
}


def test_an_older_excel_turns_twins_back_but_only_when_asked(excel, entered):
    excel.has_lambda = False
    book = excel.open(build(TWINS, {"named": "CFX_E2(5,1,20)"}))
    excel.run("Welcome", book)
    assert entered == {}
    excel.press("repair")
    assert {address: text.upper().replace("@", "") for address, text in entered.items()} == {
        "D1": f'=IF({FLUX}>0,{FLUX},"{TWIN}")',
        "D3:D4": "=CF_E2(A1:A2,1,20)",
    }
    assert excel.app.evaluate('ActiveWorkbook.Names("named").RefersTo') == "=CF_E2(5,1,20)"
    assert "CF_ formulas again" in excel.messages[0]


def test_an_excel_that_calculates_twins_keeps_them(excel, entered):
    excel.open(build(TWINS))
    excel.press("repair")
    assert entered == {}


@pytest.mark.parametrize("host", ["excel", "mac_excel"])
def test_the_portable_copy_is_saved_beside_the_workbook(host, request, tmp_path):
    excel = request.getfixturevalue(host)
    excel.saved_copy = build(SERIES | {"D1": f"=[1]!{FLUX}"})
    excel.open(build(SERIES), "Łąka.xlsx")
    excel.press("portable")
    assert "Łąka-portable.xlsx" in excel.messages[0]
    assert by_ironcalc((tmp_path / "Łąka-portable.xlsx").read_bytes())(0, 1, 4) == pytest.approx(20)
