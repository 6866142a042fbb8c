"""The buttons' VBA, from the press to Python and back."""

import sys
import tempfile

import pytest

from chamberflux_xl.actions import buttons
from chamberflux_xl.calculation.recalc import recalculate
from chamberflux_xl.formulas import FORMULAS
from tests.support.books import FLUX, SERIES, build, stored
from tests.support.opening import opened

SHEET = "Ölände 논 $(x)"
BOOK = recalculate(build(SERIES | {"C1": f"={FLUX}", f"{SHEET}!B2": "=CF_E2(0.15,1,20)"})).content


@pytest.fixture(params=["excel", "mac_excel"])
def host(request):
    host = request.getfixturevalue(request.param)
    host.open(BOOK)
    host.saved_copy = BOOK
    return host


def test_explain(host):
    host.do('ActiveWorkbook.Worksheets(2).Activate\nRange("B2").Select')
    host.press("explain")
    (message,) = host.messages
    assert message.startswith(f"{SHEET}!B2 shows #NUM!")
    assert "H_cm" in message


def test_copy_with_values(host):
    host.press("values")
    assert opened(host.opened[0])["Data"]["C1"].value == pytest.approx(20)
    assert "2 CF_ formulas" in host.messages[0]


def test_help_tests_every_formula(host):
    host.press("help")
    assert host.messages == []
    verdict = stored(recalculate(host.opened[0]).content, "Formulas")["A2"]
    assert verdict == f"All {len(FORMULAS)} formulas work here."


def test_without_python_a_button_says_what_to_do(host):
    host.system.python_works = False
    host.press("help")
    (message,) = host.messages
    assert "chamberflux doctor" in message


@pytest.mark.parametrize("opens", [True, False])
def test_nothing_is_left_behind(host, monkeypatch, opens):
    temp = host.folder / "chamberflux"
    temp.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temp))
    if not opens:
        host.do("ActiveWorkbook.Protect , True")
        monkeypatch.setattr(
            buttons, "press", lambda _, r: buttons.Reply("sheets", path=r.file("New.xlsx", BOOK))
        )
    host.press("values")
    assert ("did not finish" in host.messages[0]) != opens
    assert list(temp.iterdir()) == []


def test_a_button_that_cannot_load_leaves_the_formulas_working(host, monkeypatch):
    monkeypatch.setitem(sys.modules, "chamberflux_xl.actions.buttons", None)
    host.press("help")
    (message,) = host.messages
    assert message.startswith("The button failed")
    assert len(host.system.servers) <= 1


def test_without_a_temporary_folder_the_formulas_go_on(excel, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(excel.folder / "gone"))
    excel.press("help")
    assert excel.messages == ["No temporary folder could be made. Is the disk full?"]
    assert excel.run("CF_TFU", 0.0, "LR") == pytest.approx(44.3456, abs=1e-4)


@pytest.mark.parametrize("gap", ["\n", " ", ""])
def test_a_long_message_is_shown_whole_and_with_its_symbols(host, monkeypatch, gap):
    text = gap.join(f"{number}_ω_g_cm⁻³" for number in range(300))
    monkeypatch.setattr(buttons, "press", lambda *_: buttons.Reply("message", text))
    host.press("help")
    assert len(host.messages) > 1
    assert "".join(page.removesuffix("\n(continued)") for page in host.messages) == text


def test_alerts_are_off_while_python_works(host, monkeypatch):
    def press(*_):
        return buttons.Reply("message", f"alerts: {host.app.application.DisplayAlerts()}")

    monkeypatch.setattr(buttons, "press", press)
    host.press("help")
    assert host.messages == ["alerts: False"]
    assert host.app.evaluate("Application.DisplayAlerts")
