"""No command loses the file that its output replaces."""

import errno
import shutil
from pathlib import Path

import openpyxl
import pytest

from chamberflux_xl import run
from chamberflux_xl.cli import outputs
from chamberflux_xl.sheets.results import closure_plots
from tests.support.books import FLUX, SERIES, build
from tests.support.command import chamberflux
from tests.support.data import CASES
from tests.support.templates import QUICK, filled

TABLE, THESIS = CASES / "files" / "table.csv", (CASES / "files" / "thesis.xlsx").read_bytes()
COMMANDS = {
    "flux": ["flux", TABLE, "-o", "thesis.xlsx"],
    "flux to CSV": ["flux", TABLE, "-o", "thesis.csv"],
    "plots": ["flux", TABLE, "-o", "-", "--plots", "thesis.pdf"],
    "recalc": ["recalc", "../book.xlsx", "-o", "thesis.xlsx"],
    "analyze": ["analyze", "../analysis.xlsx", "-o", "thesis.xlsx"],
    "new": ["new", "ProtocolScore", "--force", "-o", "thesis.xlsx"],
    "addin": ["addin", "-o", "thesis.xlam"],
}


@pytest.fixture(scope="module")
def analysis():
    return filled("ErrorAnalysis.xlsm", **QUICK)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, analysis):
    (tmp_path / "book.xlsx").write_bytes(build(SERIES | {"C1": f"={FLUX}"}))
    (tmp_path / "analysis.xlsx").write_bytes(analysis)
    (tmp_path / "out").mkdir()
    monkeypatch.chdir(tmp_path / "out")


def names():
    return sorted(path.name for path in Path().iterdir())


def flux_to(name, *options):
    return chamberflux("flux", TABLE, "-o", name, *options)


@pytest.mark.parametrize("command", COMMANDS.values(), ids=COMMANDS)
def test_an_unrelated_file_is_kept_under_another_name(command):
    target = Path(command[-1])
    target.write_bytes(THESIS)
    ran = chamberflux(*command)
    kept = target.with_stem("thesis-kept")
    assert (ran.code, kept.read_bytes()) == (0, THESIS)
    assert target.read_bytes() != THESIS
    assert kept.name in (ran.err if "-" in command else ran.out)


@pytest.mark.parametrize("name", ["out.xlsx", "out.csv"])
def test_an_empty_file_and_our_own_output_are_simply_replaced(name):
    Path(name).touch()
    contents = set()
    for height in (0.1, 0.2, 0.3):
        assert "kept" not in flux_to(name, "--height", height).out
        contents.add(Path(name).read_bytes())
    assert (names(), len(contents)) == ([name], 3)


def test_our_output_is_the_users_once_they_have_changed_it():
    flux_to("out.xlsx")
    book = openpyxl.load_workbook("out.xlsx")
    book.create_sheet("Mine")["A1"] = "three weeks of work"
    book.save("out.xlsx")
    flux_to("out.xlsx")
    assert "Mine" in openpyxl.load_workbook("out-kept.xlsx").sheetnames


def test_a_recalculated_workbook_of_the_users_is_no_earlier_output():
    chamberflux(*COMMANDS["recalc"])
    flux_to("thesis.xlsx")
    shutil.copy("../book.xlsx", "own.xlsx")
    chamberflux("recalc", "own.xlsx", "--in-place")
    chamberflux("recalc", "../analysis.xlsx", "-o", "own.xlsx")
    assert names() == ["own-kept.xlsx", "own.xlsx", "thesis-kept.xlsx", "thesis.xlsx"]


def test_a_kept_file_is_never_replaced():
    for text in ("first", "second"):
        Path("out.csv").write_text(text)
        flux_to("out.csv")
    assert [Path(name).read_text() for name in ("out-kept.csv", "out-kept-2.csv")] == ["first", "second"]


def test_without_a_settings_folder_files_are_kept_and_commands_work(monkeypatch):
    monkeypatch.setattr(outputs, "list_of_outputs", lambda: Path("../book.xlsx/outputs.txt"))
    assert [flux_to("out.csv", "--height", height).code for height in (0.1, 0.1, 0.2)] == [0, 0, 0]
    assert names() == ["out-kept.csv", "out.csv"]


def test_a_file_of_which_no_copy_can_be_kept_stays(monkeypatch):
    def disk_full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("thesis.csv").write_bytes(THESIS)
    monkeypatch.setattr(outputs.shutil, "copyfileobj", disk_full)
    flux_to("thesis.csv").assert_refused("no copy", "No space")
    assert (names(), Path("thesis.csv").read_bytes()) == (["thesis.csv"], THESIS)


def no_work(*_):
    pytest.fail("the work began")


@pytest.mark.parametrize("command", [*COMMANDS.values(), ["templates", "."]], ids=[*COMMANDS, "templates"])
def test_a_read_only_folder_is_refused_before_the_work(command, monkeypatch):
    def denied(*_, **__):
        raise PermissionError(errno.EACCES, "Permission denied")

    # Permissions do not hold root back, nor anyone on Windows.
    monkeypatch.setattr(Path, "touch", denied)
    for work in (
        "readers.saved.feedback.read_tables",
        "xlsx.package.Package.from_bytes",
        "actions.templates.Template.content",
        "hosts.excel.addin.build_addin",
    ):
        monkeypatch.setattr(f"chamberflux_xl.{work}", no_work)
    chamberflux(*command).assert_refused("folder", "read-only")


def test_too_many_plots_are_refused_before_any_flux(monkeypatch):
    monkeypatch.setattr(closure_plots, "MOST_PLOTS", 1)
    monkeypatch.setattr(run, "fit_season", no_work)
    chamberflux(*COMMANDS["plots"]).assert_refused("--plots draws at most")
