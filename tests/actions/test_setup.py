"""The sheet Setup, and which table a press of the button means."""

import re
from dataclasses import fields

import pytest

from chamberflux_xl.readers.options import Options, flag
from chamberflux_xl.sheets.results.setting_words import SETTINGS, note_on, without_flags
from chamberflux_xl.sheets.saving import to_bytes
from tests.support.books import build
from tests.support.buttons import pressed
from tests.support.host import Host, set_up, setting, texts
from tests.support.needs import ROOT
from tests.support.seasons import FIRST, SEASON, THIRD, cells_of, vials
from tests.support.tables import CLEAN, LINEAR, as_cells

FLAG = re.compile(r"(?<![\w-])--[a-z]")
FLUXES = pytest.approx(list(SEASON.values()))


@pytest.fixture
def host(tmp_path):
    return Host(tmp_path)


def values(host, label):
    return [cell for offset in range(3) if (cell := setting(host.book, label).offset(0, offset).value)]


def test_all_questions_stand_on_top_and_one_more_press_gives_the_fluxes(tmp_path):
    host = Host(tmp_path, content=build(as_cells(CLEAN.replace(" (min)", "").replace(" (cm)", ""))))
    assert 'answer "Unit of time" and "Unit of height"' in host.first_message
    assert (host.book.sheetnames, host.shown_first) == (["Data", "Setup"], "Setup")
    assert [setting(host.book, label).row for label in ("Unit of time", "Unit of height")] == [5, 6]
    set_up(host.book, "Unit of time", "min")
    set_up(host.book, "Unit of height", "cm")
    host.run(sheet="Setup")
    assert (host.column("LR"), host.shown_first) == (pytest.approx(LINEAR), "Summary")
    assert "Open questions" not in texts(host.book["Setup"])


def test_what_was_detected_is_filled_in_with_the_first_closure(host):
    labels = (
        "Columns naming a closure",
        "Column of times",
        "Unit of time",
        "Chamber height",
        "Columns naming a plot",
    )
    assert [values(host, label) for label in labels] == [
        ["date", "plot"],
        ["time (h)"],
        ["h"],
        ["height (m)"],
        ["plot"],
    ]
    assert [row[:2] for row in host.book["Setup"].iter_rows(6, 8, values_only=True)] == [
        (0, 400),
        (30, 405.5),
        (60, 411),
    ]


def test_a_detected_value_follows_the_table_and_the_users_own_stays(host):
    host.book["Data"]["F1"] = "height (dm)"
    host.run()
    assert (values(host, "Unit of height"), host.column("LR")[0]) == (["dm"], pytest.approx(1.1))
    set_up(host.book, "Unit of height", "m")
    for _ in range(2):
        assert "kept" not in host.run()
        assert (values(host, "Unit of height"), host.column("LR")) == (["m"], FLUXES)


def test_a_wrong_setting_is_marked_and_leaves_the_results_under_a_banner(host):
    set_up(host.book, "Column of times", "tmie")
    assert 'there is no column "tmie"' in host.run()
    assert (setting(host.book, "Column of times").row, host.column("LR")) == (5, FLUXES)
    assert "OUT OF DATE: Setup changed" in host.calculated()["Fluxes"]["A1"].value


@pytest.mark.parametrize(
    ("label", "typed", "words"),
    [("Precision (CV in %)", (None, "2"), "has a gap"), ("Unit of time", ("h", "min"), "takes one value")],
)
def test_an_unclear_row_is_refused_by_its_cell(host, label, typed, words):
    set_up(host.book, label, *typed)
    reply = pressed("fluxes", host.folder, to_bytes(host.book), "Setup")
    assert reply.kind == "error"
    assert all(part in reply.message for part in (setting(host.book, label).coordinate, label, words))


def test_a_note_on_setup_is_kept_on_a_copy_that_is_not_read(host):
    set_up(host.book, "Unit of height", "dm")
    host.book["Setup"]["J12"] = "ask about the collars"
    assert '"Setup kept"' in host.run()
    set_up(host.book, "Unit of height", "m")
    host.run()
    assert host.column("LR") == FLUXES


@pytest.mark.parametrize("sheet", ["Notes", "Empty", "Summary", "Review", "Decisions", "Setup", "Last run"])
def test_the_button_runs_from_any_sheet(host, sheet):
    host.book.create_sheet("Empty")
    host.type([("who", "task"), ("technician", "order septa")], "Notes")
    before = host.book.sheetnames
    host.book["Data"]["E4"] = 420
    host.run(sheet=sheet)
    assert (host.column("LR")[0], host.book.sheetnames) == (pytest.approx(20), before)


def test_the_first_press_finds_the_table_from_another_sheet(tmp_path):
    reply = pressed("fluxes", tmp_path, build(cells_of(SEASON) | {"Notes!A1": "trial of 2026"}), "Notes")
    assert reply.message.startswith("Fluxes: 4 of 4")


def test_each_tables_results_run_their_own_table(host):
    host.run({(THIRD, "P1"): 31}, "Other")
    host.book["Data"]["E4"] = 420
    assert "Read from sheet Data." in host.run(sheet="Fluxes")
    assert host.column("LR")[0] == pytest.approx(20)


def test_a_block_that_the_table_has_outgrown_is_reported(host):
    host.run(selection="A1:F13")
    host.type(vials(SEASON | {(THIRD, "P1"): 31}))
    host.run(sheet="Summary")
    assert "row 14 is filled too" in texts(host.book["Summary"])


@pytest.mark.parametrize("named", [("Data", "Data 2"), ("Dat*",)])
def test_a_season_that_gains_a_sheet_keeps_its_results(host, named):
    host.type(vials({(THIRD, "P1"): 31, (THIRD, "P2"): 32}), "Data 2")
    set_up(host.book, "Sheets with samples", *named)
    host.run(sheet="Setup")
    assert host.column("LR") == pytest.approx([*SEASON.values(), 31, 32])
    assert 'The sheet "June" is NOT read' in host.run({("2026-06-01", "P1"): 41}, "June")


def test_a_workbook_with_the_sheet_flux_options_keeps_working(tmp_path):
    host = Host(tmp_path, content=(ROOT / "tests/data/released/season-flux-options.xlsx").read_bytes())
    assert "kept" not in host.first_message
    assert (host.column("LR"), host.column("id")[0]) == (FLUXES, f"P1 / {FIRST}")
    assert [values(host, label) for label in ("Unit of time", "Precision (CV in %)")] == [["h"], ["0.2"]]
    (unit,) = (cell.offset(0, 1) for cell in host.book["Flux options"]["A"] if cell.value == "--height-unit")
    unit.value = "dm"
    assert "OUT OF DATE" in host.calculated()["Fluxes"]["A1"].value
    host.run()
    del host.book["Flux options"]
    host.run()
    assert host.column("LR") == pytest.approx([flux / 10 for flux in SEASON.values()])


def test_recalc_finds_the_results_up_to_date_whatever_the_notes_hold(host):
    host.book["Data"]["G2"] = "wet 🙂"
    host.run()
    assert host.calculated()["Fluxes"]["A1"].value == "Fluxes"


def test_a_released_setup_and_decision_still_hold(tmp_path):
    host = Host(tmp_path, content=(ROOT / "tests/data/released/season-format-3.xlsx").read_bytes())
    assert host.column("LR")[1:] == pytest.approx(list(SEASON.values())[1:])
    assert "Left out by you: 1" in host.first_message


def test_every_option_has_a_label_of_its_own_and_a_note_without_flags():
    assert list(SETTINGS) == [option.name for option in fields(Options)]
    assert len({each.label for each in SETTINGS.values()}) == len(SETTINGS)
    assert [name for name in SETTINGS if FLAG.search(note_on(name)) or "FILE" in note_on(name)] == []


def test_the_manual_pairs_every_label_with_its_flag():
    page = (ROOT / "docs" / "season.md").read_text(encoding="utf-8")
    assert [name for name, each in SETTINGS.items() if f"| {each.label} | `{flag(name)}` |" not in page] == []


def test_every_flag_that_a_reader_can_name_has_a_label():
    sources = (
        path.read_text(encoding="utf-8") for path in (ROOT / "chamberflux_xl" / "readers").rglob("*.py")
    )
    named = {flag for source in sources for flag in re.findall(r"(?<![\w-])--[a-z][a-z-]*[a-z]", source)}
    assert "--time-unit" in named
    assert {flag for flag in named if FLAG.search(without_flags(flag))} == {"--help"}
    assert not FLAG.search(without_flags("See chamberflux flux --help."))


@pytest.mark.parametrize(
    "case", sorted((ROOT / "tests/data/cases/tables").glob("*.xlsx"))[:8], ids=lambda p: p.stem
)
def test_no_message_or_sheet_names_a_flag(tmp_path, case):
    host = Host(tmp_path, content=case.read_bytes())
    assert not FLAG.search(" ".join([host.first_message, *map(texts, host.book)]))
