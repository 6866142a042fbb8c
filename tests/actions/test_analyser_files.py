"""The button Fluxes from analyser files, and running again what it has added."""

import pytest

from chamberflux_xl.actions.season import picked
from chamberflux_xl.sheets.results import copy_sheet
from chamberflux_xl.sheets.results.setting_words import SETTINGS
from chamberflux_xl.sheets.saving import to_bytes
from tests.support.books import build
from tests.support.buttons import pressed
from tests.support.field_days import steady_log, true_fluxes, write_day
from tests.support.host import Host, decide, set_up, setting, texts
from tests.support.needs import analyser_file
from tests.support.templates import values_of
from tests.support.two_days import logger_rows, near, of_co2, simulated_day

KEPT = "LI-7810 2026-05-14"


@pytest.fixture
def host(tmp_path):
    return Host.with_notes(tmp_path)


@pytest.fixture
def days(tmp_path):
    return simulated_day(tmp_path), simulated_day(tmp_path, 1)


def results(host, column="LR"):
    return of_co2(list(host.book["Fluxes"].values)[3:], column)


def give_chamber(host):
    for label, value in {"Chamber volume": "6 L", "Chamber area": "300 cm2", "Air temperature": "20"}.items():
        set_up(host.book, label, value)


def rows_of(path):
    return [line.split(",") for line in path.read_text().splitlines()]


def test_it_runs_again_from_any_sheet_without_the_files(host, days):
    host.pick(days[0].log, days[0].sheet)
    days[0].log.unlink()
    sheets = host.book.sheetnames
    for sheet in ("Notes", KEPT, "day1.csv", "Setup", "Decisions", "Fluxes"):
        assert host.run(sheet=sheet, selection="A1:B3").startswith("Fluxes: 6 of 6")
        assert results(host) == near(days[0].fluxes)
    assert host.book.sheetnames == sheets
    assert setting(host.book, "Field sheets").value == "day1.csv"


def test_picking_again_adds_nothing(host, days):
    host.pick(days[0].log, days[0].sheet)
    host.book[KEPT].delete_rows(170, 20)
    sheets = host.book.sheetnames
    assert "not added again: day1.data, day1.csv" in host.pick(days[0].log, days[0].sheet)
    assert host.book.sheetnames == sheets
    assert results(host) == near(days[0].fluxes)
    assert results(host, "n")[0] == results(host, "n")[1] - 20


def test_a_field_sheet_in_the_workbook_is_used_and_a_day_that_it_lacks_is_named(host, days):
    host.type(rows_of(days[0].sheet), "Field")
    assert "NO fluxes" not in host.pick(days[0].log)
    assert "day2.data on 2026-05-15, so they give NO fluxes" in host.pick(days[1].log)
    assert results(host) == near(days[0].fluxes)
    host.type(rows_of(days[0].sheet) + rows_of(days[1].sheet)[1:], "Field")
    assert "NO fluxes" not in host.run(sheet="Field")
    assert results(host) == near(days[0].fluxes + days[1].fluxes)
    assert not any(name.startswith(("Closures", "Fluxes 2")) for name in host.book.sheetnames)


def test_a_draft_is_the_users_and_the_next_day_gets_another(host, days):
    message = host.pick(days[0].log)
    assert "No flux was calculated" in message
    assert '"Closures" is a draft of one, with 3 closures' in message
    give_chamber(host)
    host.run(sheet="Closures")
    assert results(host) == near(days[0].fluxes)
    assert all("not yet confirmed" in flags for flags in results(host, "flags"))
    host.book["Closures"].delete_rows(4)
    host.book["Closures"]["B2"], host.book["Closures"]["B3"] = "P1", "P2"
    typed = list(host.book["Closures"].values)
    assert '"Closures 2" is a draft' in host.pick(days[1].log)
    assert list(host.book["Closures"].values) == typed
    found = [flux for flux in results(host) if flux != "#N/A"]
    assert found == near(days[0].fluxes[:2] + days[1].fluxes)


def test_a_draft_is_on_the_watch(host, days):
    host.pick(days[0].log)
    give_chamber(host)
    set_up(host.book, "Clock offset (s)", "60")
    del host.book["Closures"]
    host.run(sheet="Setup")
    assert host.book["Closures"]["D2"].value[:5] in ("10:00", "10:01")
    assert results(host) == near(days[0].fluxes)


def test_a_field_sheet_takes_the_place_of_an_untouched_draft(host, days):
    host.pick(days[0].log)
    assert 'takes the place of "Closures"' in host.pick(days[0].sheet)
    assert results(host) == near(days[0].fluxes)
    host.pick(days[1].log, days[1].sheet)
    assert results(host) == near(days[0].fluxes + days[1].fluxes)


def test_a_changed_field_sheet_counts_once(host, days):
    host.pick(days[0].log, days[0].sheet, days[1].log)
    days[0].sheet.write_text(days[0].sheet.read_text().replace(",6,", ",12,"))
    assert "day1.csv is NOT used" in host.pick(days[0].sheet)
    assert results(host) == near(days[0].fluxes)
    days[0].sheet.write_text(days[0].sheet.read_text() + "\n" + days[1].sheet.read_text().partition("\n")[2])
    assert 'takes the place of "day1.csv"' in host.pick(days[0].sheet)
    assert results(host) == near([2 * flux for flux in days[0].fluxes] + days[1].fluxes)


def test_a_file_that_has_grown_adds_its_new_closures(host, tmp_path):
    log = steady_log(6)
    (path,) = write_day(tmp_path, log)
    whole = path.read_bytes()
    path.write_bytes(b"".join(whole.splitlines(keepends=True)[:800]))
    host.pick(path)
    give_chamber(host)
    path.write_bytes(whole)
    assert '"Closures 2" is a draft of one, with 3 closures' in host.pick(path)
    assert results(host) == near(true_fluxes(log).tolist())


@pytest.mark.parametrize("is_pasted", [True, False])
def test_a_loggers_table_gets_a_draft(host, tmp_path, is_pasted):
    log = steady_log()
    rows = logger_rows(log)
    if is_pasted:
        host.type(rows, "Log")
    (tmp_path / "logger.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    assert '"Closures" is a draft' in (
        host.run(sheet="Log") if is_pasted else host.pick(tmp_path / "logger.csv")
    )
    give_chamber(host)
    host.run(sheet="Closures")
    assert results(host) == near(true_fluxes(log).tolist())


def test_decisions_hold_when_the_readings_are_too_many_to_watch(host, days, monkeypatch):
    monkeypatch.setattr(copy_sheet, "_MOST_WATCHED", 100)
    host.pick(days[0].log, days[0].sheet)
    assert "no banner shows when they change" in texts(host.book["Summary"])
    decide(host.book, ["P2", "", "", "window 30 to 90", "a late lid"])
    for _ in range(2):
        host.run(sheet="Fluxes")
        assert results(host, "n")[1] == 60


def test_vials_in_the_same_workbook_keep_their_results(tmp_path, days):
    host = Host(tmp_path)
    vials = host.column("LR")
    assert "This run is on" in host.pick(days[0].log, days[0].sheet)
    assert of_co2(list(host.book["Fluxes 2"].values)[3:]) == near(days[0].fluxes)
    assert "Read from sheet Data" in host.run(sheet="Data")
    assert host.column("LR") == vials


def test_an_instrument_that_marks_its_closures_needs_no_draft(host):
    assert host.pick(analyser_file("fluxfinder/LI8200-01S.json")).startswith("Fluxes: ")
    assert "Closures" not in host.book


def test_a_field_sheet_with_decimal_commas_and_names_like_numbers(host, days):
    rows = ["plot;date;start;length (s);volume (L);area (cm2);temp (C)"]
    rows += [
        f"{plot};14.05.2026;10.{at};120;6,0;300;20,0"
        for plot, at in (("1.1", "02"), ("1.10", "06"), ("2", "10"))
    ]
    days[0].sheet.write_text("\r\n".join(rows), "utf-16")
    host.pick(days[0].log, days[0].sheet)
    assert (results(host), results(host, "id")) == (near(days[0].fluxes), ["1.1", "1.10", "2"])


def test_a_log_without_a_year_is_added_once_setup_has_it(host):
    path = analyser_file("fluxfinder/EGM4-data.dat")
    assert "pick the files again" in host.pick(path)
    set_up(host.book, SETTINGS["year"].label, "2020")
    assert '"EGM-4 2020-08-04"' in host.pick(path)


def test_a_csv_that_is_open_gives_a_new_workbook(tmp_path, days):
    files = [days[0].log, days[0].sheet]
    reply = pressed("analyser_files", tmp_path, build({"A1": "notes"}), holds_sheets=False, files=files)
    assert reply.kind == "open"
    book = values_of((tmp_path / "Fluxes.xlsx").read_bytes())
    assert of_co2(list(book["Fluxes"].values)[3:]) == near(days[0].fluxes)
    assert KEPT in book


@pytest.mark.parametrize(("limit", "value"), [("MOST_CELLS", 5000), ("MOST_BYTES", 1000)])
def test_too_many_readings_are_refused_with_the_cure(host, days, monkeypatch, limit, value):
    monkeypatch.setattr(picked, limit, value)
    reply = pressed("analyser_files", host.folder, to_bytes(host.book), files=[day.log for day in days])
    assert reply.kind == "error"
    assert "too many readings" in reply.message
    assert "chamberflux flux" in reply.message


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"plot,time,N2O\nA,0,0.3\nA,20,0.4\n", "No analyser's readings"),
        (b"\0\1\2", "No analyser's"),
        (None, "no file"),
    ],
)
def test_files_without_readings_change_nothing(host, content, words):
    if content:
        (host.folder / "other.csv").write_bytes(content)
    reply = pressed("analyser_files", host.folder, to_bytes(host.book), files=[host.folder / "other.csv"])
    assert reply.kind == "error"
    assert words in reply.message
