"""The command's workbook of an analyser's run, run again."""

import pytest

from chamberflux_xl.readers.analysers.plain_long import LEAST_BYTES
from chamberflux_xl.readers.saved import log_copies
from tests.support.command import chamberflux
from tests.support.field_days import CHAMBER, steady_log, true_fluxes
from tests.support.host import Host, decide, set_up, setting, texts
from tests.support.needs import analyser_file
from tests.support.opening import opened
from tests.support.two_days import logger_rows, near, of_co2, simulated_day

WINDOW = ["", "", "window 30 to 90", "a late lid"]


@pytest.fixture
def days(tmp_path):
    return simulated_day(tmp_path), simulated_day(tmp_path, 1)


def run(folder, *arguments, name="again.xlsx"):
    ran = chamberflux("flux", *arguments, "-o", folder / name)
    assert ran.code == 0, ran.err
    return opened(folder / name)


def results(book, column="LR"):
    return of_co2(list(book["Fluxes"].values)[3:], column)


def decided(folder, *arguments, closure="2026-05-14 / P2"):
    book = run(folder, *arguments, name="first.xlsx")
    decide(book, [closure, *WINDOW])
    book.save(folder / "first.xlsx")
    return folder / "first.xlsx"


@pytest.mark.parametrize("closure", ["2026-05-14 / P2", "P2"])
@pytest.mark.parametrize("beside", ["", "log", "log and sheet", "options", "next day"])
def test_it_runs_with_its_decisions_and_counts_nothing_twice(tmp_path, days, beside, closure):
    first, second = days
    path = decided(tmp_path, first.log, "--closures", first.sheet, closure=closure)
    arguments = {
        "": [path],
        "log": [first.log, path],
        "log and sheet": [path, first.log, "--closures", first.sheet],
        "options": [first.log, "--closures", first.sheet, "--options", path],
        "next day": [path, second.log, "--closures", second.sheet],
    }[beside]
    run(tmp_path, *arguments)
    book = run(tmp_path, tmp_path / "again.xlsx", name="third.xlsx")
    assert results(book) == near(first.fluxes + second.fluxes * (beside == "next day"))
    assert [n == 60 for n in results(book, "n")][:5] == [False, True, False, False, False][
        : len(results(book))
    ]
    readings = [row for row in book["LI-7810 2026-05-14"].values if hasattr(row[0], "year")]
    assert len({row[0] for row in readings}) == len(readings)


def test_a_bare_name_is_not_taken_for_another_days_closure(tmp_path, days):
    path = decided(tmp_path, days[0].log, "--closures", days[0].sheet, closure="P2")
    book = run(tmp_path, days[1].log, "--closures", days[1].sheet, "--options", path)
    assert results(book) == near(days[1].fluxes)
    assert 60 not in results(book, "n")


def test_the_button_runs_it_in_place(tmp_path, days):
    host = Host(tmp_path, content=decided(tmp_path, days[0].log, days[0].sheet).read_bytes())
    assert results(host.book, "n")[1] == 60
    assert "kept" not in host.first_message + host.pick(days[1].log, days[1].sheet)
    assert results(host.book) == near(days[0].fluxes + days[1].fluxes)
    assert [setting(host.book, "Field sheets").offset(0, at).value for at in (0, 1)] == [
        "day1.csv",
        "day2.csv",
    ]


def test_the_command_extends_a_workbook_of_the_button(tmp_path, days):
    host = Host.with_notes(tmp_path)
    host.pick(days[0].log, days[0].sheet)
    host.book.save(tmp_path / "own.xlsx")
    book = run(tmp_path, tmp_path / "own.xlsx", days[1].log, "--closures", days[1].sheet)
    assert results(book) == near(days[0].fluxes + days[1].fluxes)


def test_a_day_without_its_field_sheet_is_named(tmp_path, days):
    book = run(tmp_path, decided(tmp_path, days[0].log, days[0].sheet), days[1].log)
    assert "day2.data on 2026-05-15, so they give NO fluxes" in texts(book["Summary"])


def test_the_draft_is_a_sheet_and_makes_way_for_its_filled_in_file(tmp_path, days):
    book = run(tmp_path, days[0].log, *CHAMBER, name="first.xlsx")
    assert setting(book, "Field sheets").value == "Closures"
    assert results(run(tmp_path, tmp_path / "first.xlsx")) == pytest.approx(results(book), rel=1e-12)
    draft = tmp_path / "day1-closures.csv"
    draft.write_text(draft.read_text().replace(",,2026", ",north,2026"))
    for sheet in (draft, days[0].sheet):
        assert results(run(tmp_path, tmp_path / "first.xlsx", "--closures", sheet)) == near(days[0].fluxes)


def test_a_loggers_long_table_is_copied(tmp_path):
    day, log = simulated_day(tmp_path, count=24), steady_log(24)
    (tmp_path / "logger.csv").write_text("\n".join(",".join(map(str, row)) for row in logger_rows(log)))
    assert (tmp_path / "logger.csv").stat().st_size > LEAST_BYTES
    path = decided(tmp_path, tmp_path / "logger.csv", "--closures", day.sheet)
    for beside in ([], [tmp_path / "logger.csv"]):
        book = run(tmp_path, path, *beside)
        assert (results(book), results(book, "n")[1]) == (near(true_fluxes(log).tolist()), 60)


def test_beyond_the_limit_it_holds_the_field_sheet(tmp_path, days, monkeypatch):
    monkeypatch.setattr(log_copies, "MOST_CELLS", 1000)
    path = decided(tmp_path, days[0].log, "--closures", days[0].sheet)
    assert "no copy of your readings: they would take over 1,000 cells" in texts(opened(path)["Summary"])
    chamberflux("flux", path).assert_refused("Name the lab's own files as well")
    days[0].sheet.unlink()
    book = run(tmp_path, days[0].log, path)
    assert (results(book), results(book, "n")[1]) == (near(days[0].fluxes), 60)


@pytest.mark.parametrize("name", ["day2.csv", "day2*", "{folder}/day2.csv"])
def test_a_setup_leads_to_no_other_file(tmp_path, days, name):
    book = run(tmp_path, days[0].log, days[1].log, "--closures", days[0].sheet)
    set_up(book, "Field sheets", name.format(folder=tmp_path))
    book.save(tmp_path / "again.xlsx")
    chamberflux("flux", tmp_path / "again.xlsx").assert_refused("which is no sheet beside the samples")


@pytest.mark.parametrize(
    ("files", "options"),
    [
        ("goflux/UGGA.txt goflux/aux_UGGA.txt", ("--length", 180)),
        ("goflux/UGGA.txt", CHAMBER),
        ("fluxfinder/LI8200-01S.json", ()),
        ("goflux/LI8150.81x", ()),
        ("goflux/LI8250.82z", ()),
        ("goflux/EGM5.TXT", CHAMBER),
        ("gasfluxr/20230612", ("--closures", "files", *CHAMBER)),
        (
            "fluxible/co2_df_short.csv fluxible/record_short.csv",
            ("--length", 180, "--conc", "conc", "--gas", "CO2", "--conc-unit", "ppm", *CHAMBER),
        ),
    ],
)
def test_real_runs_give_the_same_table_again(tmp_path, files, options):
    paths = [analyser_file("goflux/UGGA.txt").parents[1] / name for name in files.split()]
    if len(paths) == 2:
        paths.insert(1, "--closures")
    tables = [
        list(book["Fluxes"].values)[3:]
        for book in (
            run(tmp_path, *paths, *options, name="first.xlsx"),
            run(tmp_path, tmp_path / "first.xlsx"),
        )
    ]
    assert len(tables[0]) > 1
    for first, again in zip(*tables, strict=True):
        assert list(again) == [
            pytest.approx(cell, rel=1e-7) if type(cell) is float else cell for cell in first
        ]
