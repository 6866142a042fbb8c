"""An analyser's files picked through the add-in's VBA. The pickers themselves are stood in for."""

import pytest

from tests.hosts.excel.test_a_season import InExcel
from tests.support.books import build
from tests.support.excel import Excel
from tests.support.two_days import AWKWARD, go_through_two_days, simulated_day


class Picking(InExcel):
    def pick(self, *paths):
        self.excel.system.picked = list(map(str, paths))
        self.excel.press("analyser_files")
        return self.excel.messages[-1]


@pytest.fixture
def mac(tmp_path, monkeypatch):
    return Excel(tmp_path, monkeypatch, mac=True)


def sheets(excel):
    return [sheet.name for sheet in excel.app.application.ActiveWorkbook().sheets_]


def test_two_days(excel, monkeypatch, tmp_path):
    excel.open(build({"A1": "notes"}))
    go_through_two_days(Picking(excel, monkeypatch), tmp_path)


@pytest.mark.parametrize("has_mac_script", [True, False])
def test_on_a_mac(mac, monkeypatch, tmp_path, has_mac_script):
    day = simulated_day(tmp_path, name=AWKWARD)
    mac.open(build({"A1": "notes"}))
    mac.system.has_mac_script = has_mac_script
    message = Picking(mac, monkeypatch).pick(day.log, day.sheet)
    # Excel's own dialog gives one file.
    assert message.startswith("Fluxes: 6 of 6" if has_mac_script else "No flux was calculated")
    assert "LI-7810 2026-05-14" in sheets(mac)


@pytest.mark.parametrize(("is_mac", "has_mac_script"), [(False, False), (True, True), (True, False)])
def test_cancelling_does_nothing(tmp_path, monkeypatch, is_mac, has_mac_script):
    excel = Excel(tmp_path, monkeypatch, mac=is_mac)
    excel.open(build({"A1": "notes"}))
    excel.system.has_mac_script = has_mac_script
    excel.press("analyser_files")
    assert (excel.system.pickers_shown, excel.messages, excel.system.servers, sheets(excel)) == (
        1,
        [],
        [],
        ["Data"],
    )
