"""The command's workbook, run again with its Setup and decisions."""

import csv
import shutil
from pathlib import Path

import pytest

import chamberflux_xl
from tests.support import gc
from tests.support.command import chamberflux
from tests.support.host import decide, set_up, setting, texts
from tests.support.needs import ROOT
from tests.support.opening import opened
from tests.support.seasons import FIRST, SEASON, SECOND, THIRD, vials
from tests.support.templates import rows_below

UNITS = ("--time-unit", "h", "--height-unit", "m")
LEAVE_OUT = (f"{FIRST} / P1", None, None, "leave out the closure", "flooded")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, fluxes, dated=True):
    """Without the units of time and height, so that a run needs its Setup."""
    header, *rows = (row if dated else row[1:] for row in vials(fluxes))
    with Path(name).open("w", newline="") as file:
        csv.writer(file).writerows([[text.replace(" (h)", "").replace(" (m)", "") for text in header], *rows])


def run(*arguments, output="out.xlsx"):
    ran = chamberflux("flux", *arguments, "-o", output)
    assert ran.code == 0, ran.err
    return ran, opened(output)


def column(book, header="LR"):
    return [row.get(header) for row in rows_below(book["Fluxes"], "id")]


def first_run(*arguments, decision=LEAVE_OUT):
    _, book = run(*arguments, *UNITS, output="fluxes.xlsx")
    decide(book, decision)
    book.save("fluxes.xlsx")
    return book


def test_it_opens_on_the_summary_with_fluxes_first_and_values_stored():
    write("may.csv", SEASON)
    _, book = run("may.csv", *UNITS)
    assert book.sheetnames[:7] == [
        "Fluxes",
        "Summary",
        "Flux overview",
        "Review",
        "Decisions",
        "Setup",
        "may.csv",
    ]
    assert (
        [sheet.title for sheet in book if sheet.sheet_view.tabSelected] == [book.active.title] == ["Summary"]
    )
    stored = opened("out.xlsx", data_only=True)
    assert [stored["Fluxes"]["A1"].value, stored["Review"]["B4"].value] == ["Fluxes", pytest.approx(11)]


def test_it_runs_alone_with_its_setup_and_decisions_and_hands_them_on(tmp_path):
    write("may.csv", SEASON)
    book = first_run("may.csv")
    (tmp_path / "may.csv").unlink()
    set_up(book, "Unit of height", "dm")
    book["may.csv"]["E7"] = 420
    book.save("fluxes.xlsx")
    run("fluxes.xlsx", output="second.xlsx")
    _, third = run("second.xlsx")
    assert column(third) == [None, *map(pytest.approx, (2, 2.1, 2.2))]
    assert [cell.value for cell in third["Decisions"][5]] == list(LEAVE_OUT)
    with pytest.warns(chamberflux_xl.FluxNote):
        assert chamberflux_xl.fluxes("second.xlsx")["LR"].isna().tolist() == [True, False, False, False]


def test_a_flag_overrules_setup_with_a_note():
    write("may.csv", SEASON)
    first_run("may.csv")
    ran, book = run("fluxes.xlsx", "--height-unit", "dm")
    assert "takes the place of the one in fluxes.xlsx" in ran.out
    assert (column(book)[1], setting(book, "Unit of height").value) == (pytest.approx(1.2), "dm")


@pytest.mark.parametrize("dated", [True, False])
def test_a_second_date_needs_no_second_setup(dated):
    for day in (FIRST, SECOND, THIRD):
        write(f"{day}.csv", {(day, "P1"): int(day[-2:]), (day, "P2"): 50}, dated)
    first_run(f"{FIRST}.csv", decision=LEAVE_OUT if dated else ("P1", *LEAVE_OUT[1:]))
    run("fluxes.xlsx", f"{SECOND}.csv", output="second.xlsx")
    _, book = run("second.xlsx", f"{THIRD}.csv")
    assert column(book) == [None, *map(pytest.approx, (50, 11, 50, 21, 50))]
    assert "Totals" in book.sheetnames


@pytest.mark.parametrize("arguments", [("fluxes.xlsx", "may.csv"), ("may.csv", "--options", "fluxes.xlsx")])
def test_a_file_that_has_grown_takes_the_place_of_its_copy(arguments):
    write("may.csv", SEASON)
    first_run("may.csv")
    write("may.csv", SEASON | {(THIRD, "P1"): 31})
    assert column(run(*arguments)[1]) == [None, *map(pytest.approx, (12, 21, 22, 31))]


def test_an_earlier_output_in_a_folder_is_passed_over(tmp_path):
    write("may.csv", SEASON)
    first_run("may.csv")
    write("may.csv", {(THIRD, "P1"): 31})
    ran, book = run(tmp_path, *UNITS)
    assert (column(book), "fluxes.xlsx is passed over" in ran.out) == ([pytest.approx(31)], True)


def test_joined_tables_and_standards_are_copied_too(tmp_path):
    gc.write(tmp_path, GC=[gc.LIST_HEADER, *gc.injections()]).rename("areas.xlsx")
    with Path("tanks.csv").open("w", newline="") as file:
        csv.writer(file).writerows(gc.CERTIFIED)
    run("areas.xlsx", "--standards", "tanks.csv", "--height", "20 cm", "--temp", 20, output="fluxes.xlsx")
    (tmp_path / "elsewhere").mkdir()
    shutil.move("fluxes.xlsx", "elsewhere")
    (tmp_path / "tanks.csv").unlink()
    assert column(run("elsewhere/fluxes.xlsx")[1]) == pytest.approx(gc.FLUXES)


def field_and_list(flux):
    """The field sheet and the vials' numbers are the same on every date."""
    times = list(enumerate((0, 0.5, 1), 1))
    return {
        "Field": [
            ("plot", "vial", "time (h)", "height (m)"),
            *(("P1", vial, hours, 1) for vial, hours in times),
        ],
        "GC": [("vial", "N2O (ug N/m3)"), *((vial, 400 + flux * hours) for vial, hours in times)],
    }


def in_two_files(day, flux):
    for name, rows in field_and_list(flux).items():
        with Path(f"{name} {day}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    return f"Field {day}.csv", "--join", f"GC {day}.csv"


def test_a_new_dates_list_of_vials_comes_on_top_of_the_earlier_ones():
    run(*in_two_files(FIRST, 11), output="fluxes.xlsx")
    assert column(run("fluxes.xlsx", *in_two_files(SECOND, 21))[1]) == pytest.approx([11, 21])


def test_new_samples_alone_never_get_the_earlier_ones_concentrations():
    run(*in_two_files(FIRST, 11), output="fluxes.xlsx")
    field, *join = in_two_files(SECOND, 21)
    chamberflux("flux", field, "--options", "fluxes.xlsx").assert_refused(
        "Give --join the file that goes with them"
    )
    assert column(run(field, *join, "--options", "fluxes.xlsx")[1]) == pytest.approx([21])


def test_a_mended_file_to_join_takes_the_place_of_its_copy():
    run(*in_two_files(FIRST, 11), output="fluxes.xlsx")
    assert column(run("fluxes.xlsx", *in_two_files(FIRST, 15)[1:])[1]) == pytest.approx([15])


def test_a_workbook_for_each_date(tmp_path):
    for day, flux in ((FIRST, 11), (SECOND, 21), (THIRD, 31)):
        gc.write(tmp_path, **field_and_list(flux)).rename(f"{day}.xlsx")
    run(f"{FIRST}.xlsx", f"{SECOND}.xlsx", "--sheet", "Field", "--join", "GC", output="fluxes.xlsx")
    assert column(run("fluxes.xlsx", f"{THIRD}.xlsx")[1]) == pytest.approx([11, 21, 31])
    assert column(run(f"{THIRD}.xlsx", "--options", "fluxes.xlsx")[1]) == pytest.approx([31])


def test_a_decision_without_a_date_never_passes_to_another_dates_closure():
    for day in (FIRST, SECOND):
        write(f"{day}.csv", {(day, "P1"): int(day[-2:]), (day, "P2"): 50}, dated=False)
    first_run(f"{FIRST}.csv", decision=("P1", *LEAVE_OUT[1:]))
    ran, book = run(f"{SECOND}.csv", "--options", "fluxes.xlsx", output="second.xlsx")
    assert ("NOT applied" in ran.out, column(book)) == (True, pytest.approx([11, 50]))
    assert column(run("second.xlsx")[1]) == pytest.approx([11, 50])
    for arguments in (
        ("second.xlsx", f"{FIRST}.csv"),
        (f"{SECOND}.csv", f"{FIRST}.csv", "--options", "fluxes.xlsx"),
    ):
        assert column(run(*arguments)[1]) == [pytest.approx(11), pytest.approx(50), None, pytest.approx(50)]


def test_closures_that_are_named_by_their_file_keep_their_names():
    for number, site in enumerate(("north", "south", "east"), 1):
        write(f"{site}.csv", {(FIRST, "P1"): 10 * number})
    by_file = ("--id", "source", "--id", "plot")
    first_run("north.csv", "south.csv", *by_file, decision=(f"{FIRST} / south.csv / P1", *LEAVE_OUT[1:]))
    assert column(run("fluxes.xlsx", "east.csv")[1]) == [pytest.approx(10), None, pytest.approx(30)]


def test_rows_that_only_the_copy_has_are_named():
    days = {(f"2026-05-{day:02}", "P1"): day for day in range(1, 9)}
    write("may.csv", days)
    first_run("may.csv")
    write("may.csv", dict(list(days.items())[1:]))
    assert "NOT used (rows 2, 3, 4)" in run("fluxes.xlsx", "may.csv")[0].out


def test_a_setup_leads_to_no_other_file():
    write("may.csv", SEASON)
    write("private.csv", SEASON)
    book = first_run("may.csv")
    set_up(book, "Sheets to join", "private.csv")
    book.save("fluxes.xlsx")
    chamberflux("flux", "fluxes.xlsx").assert_refused("no sheet beside the samples")


def test_a_table_that_a_sheet_would_change_is_not_copied():
    write("may.csv", SEASON)
    with Path("may.csv").open("a") as file:
        # A decimal comma has split a field, which withholds the flux. A sheet could not show that.
        file.write(f"{SECOND},P2,urea,1.5,433,1,1\n")
    first_run("may.csv")
    chamberflux("flux", "fluxes.xlsx").assert_refused("but no samples")
    _, book = run("fluxes.xlsx", "may.csv")
    assert column(book) == [None, pytest.approx(12), pytest.approx(21), None]
    assert "no copy of your tables" in texts(book["Summary"])


def test_the_shipped_season_gives_the_same_numbers_again():
    _, first = run(ROOT / "examples" / "season.csv", "--cv", 2, output="fluxes.xlsx")
    _, again = run("fluxes.xlsx")
    for sheet, top in (("Fluxes", 4), ("Totals", 6)):
        assert list(again[sheet].iter_rows(top, values_only=True)) == list(
            first[sheet].iter_rows(top, values_only=True)
        )
