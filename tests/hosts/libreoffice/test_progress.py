"""The worker's lines of progress, as the extension's client takes them."""

import runpy
import sys

import pytest

from chamberflux_xl.actions.request import SNAPSHOT
from tests.support.books import build
from tests.support.needs import ROOT
from tests.support.seasons import SEASON, cells_of

CLIENT = ROOT / "chamberflux_xl/hosts/libreoffice/extension/pythonpath/chamberflux_calc/client.py"


@pytest.fixture
def worker():
    started = runpy.run_path(str(CLIENT))["Worker"](
        [sys.executable, "-m", "chamberflux_xl.hosts.libreoffice.worker"]
    )
    yield started
    started.stop()


def press(folder):
    (folder / SNAPSHOT).write_bytes(build(cells_of(SEASON)))
    return {
        "press": "fluxes",
        "folder": str(folder),
        "sheet": "Data",
        "selection": "B2",
        "holds_sheets": True,
    }


def test_each_stage_is_told_and_a_cell_can_be_calculated_meanwhile(worker, tmp_path):
    told = {}

    def show(stage, _share):
        told[stage] = worker.ask({"formula": "unknown"}, 60)

    assert worker.ask(press(tmp_path), 60, show)[0] == "sheets"
    stages = ("Reading the table", "Calculating N2O", "Laying out the results")
    assert told == {stage: [[{"error": "#NAME?"}]] for stage in stages}


def test_an_extension_that_does_not_ask_for_progress_gets_none(worker, tmp_path):
    assert worker.ask(press(tmp_path), 60)[0] == "sheets"
