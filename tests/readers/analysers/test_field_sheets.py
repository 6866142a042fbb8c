"""Field sheets as people type them, on simulated logs."""

import datetime

import numpy as np
import openpyxl
import pytest

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.questions import OpenQuestions
from tests.support.analyser_files import write_lgr
from tests.support.command import chamberflux
from tests.support.field_days import (
    CHAMBER,
    KEYWORDS,
    MORNING,
    fluxes,
    notes,
    of_gas,
    steady_log,
    true_fluxes,
    write_day,
    write_sheet,
)

LOG = steady_log()
AFTERNOON = MORNING.replace(hour=13)


@pytest.fixture
def run(tmp_path):
    def on_sheet(text, start=MORNING, log=LOG, **options):
        (tmp_path / "sheet.csv").write_text(text)
        usual = {"closures": tmp_path / "sheet.csv", "dead_band": 10, **KEYWORDS}
        return of_gas(fluxes(write_day(tmp_path, log, start), **usual | options))

    return on_sheet


def assert_true(found, rows=slice(None)):
    assert list(found.recommended_flux) == pytest.approx(list(true_fluxes(LOG)[rows]), rel=0.005)


@pytest.mark.parametrize(
    "starts",
    [
        "13:02 13:06 13:10",
        "130200 130600 131000",
        "1302 1306 1310",
        "13.02 13.06 13.1",
        "1:02PM 1:06:00pm 1.10p.m.",
        "13:02:00 130600 1310",
        "0.543055555556 0.545833333333 0.548611111111",
        "2026-05-14T13:02:00 2026-05-14T13:06:00 2026-05-14T13:10:00",
    ],
)
def test_starts_as_people_type_them(run, starts):
    rows = (f"P{number},{start}" for number, start in enumerate(starts.split()))
    found = run("\n".join(["plot,start", *rows]), AFTERNOON, length=120)
    assert_true(found)
    assert list(found.window_start) == ["13:02:10", "13:06:10", "13:10:10"] and set(found.n) == {110}


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("End time", "10:04"),
        ("Obs_length", "120"),
        ("duration (min)", "2"),
        ("length", "2:00"),
        ("length", "2 min"),
    ],
)
def test_an_end_or_a_length(run, header, cell):
    found = run(f"plot,Start_time,{header}\nA,10:02,{cell}")
    assert (found.window_end[0], found.length_s[0], found.n[0]) == ("10:04:00", 120, 110)


def test_a_spreadsheets_own_dates_and_times(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Collar", "Date", "Closed", "Duration", "Dead band"])
    for number, minute in enumerate((2, 6, 10)):
        # 2:00 was typed, which a spreadsheet takes for two hours.
        book.active.append(
            [number, MORNING.date(), datetime.time(10, minute), datetime.time(2), 10 + 5 * number]
        )
    book.save(tmp_path / "field.xlsx")
    found = of_gas(fluxes(write_day(tmp_path, LOG), closures=tmp_path / "field.xlsx", **KEYWORDS))
    assert_true(found)
    assert list(found.n) == [110, 105, 100]


def test_a_closure_may_pass_midnight(run):
    found = run("plot,start,end\nA,23:59,00:01\nB,00:03,00:05", MORNING.replace(hour=23, minute=57))
    assert_true(found, slice(2))
    assert list(found.date) == ["2026-05-14", "2026-05-15"]


def test_a_faulty_row_costs_that_row_alone(run):
    rows = ["A,10:02,10:04", "B,ten past,10:08", "C,10:10,10:08", "D,11:00,11:02", "E,,", "F,10:06,"]
    found = run("\n".join(["plot,start,end", *rows])).set_index("id")
    assert_true(found[:1], slice(1))
    assert found.recommended_flux[1:].isna().all()
    reasons = [flags.split(" (")[0] for flags in found["flags"][1:]]
    assert reasons == [
        "an unreadable start",
        "an end that is not after its start",
        "no readings",
        "no end and no length",
    ]
    assert "Rows 6 of the field sheet have no start" in notes(found)


def test_an_afternoon_without_pm_is_told(run):
    assert (
        run("plot,start,end\nA,1:02,1:04\nB,13:06,13:08", AFTERNOON)["flags"][0]
        == "no readings (write 1:10 pm as 13:10)"
    )


def test_overlapping_rows(run):
    found = run("plot,start,end\nA,10:02,10:04\nB,10:02,10:04\nC,10:06,10:08\nD,10:07:50,10:12")
    assert all("overlaps another closure" in flags for flags in found["flags"])
    assert list(found.recommended_flux.isna()) == [True, True, False, False]


def test_a_length_that_may_be_minutes_is_refused(run):
    with pytest.raises(UserError, match="minutes or seconds"):
        run("plot,start\nA,10:02", length=2)
    with pytest.raises(OpenQuestions, match="not for how long"):
        run("plot,start\nA,10:02")


@pytest.mark.parametrize("ahead_s", [75, -3600])
def test_a_wrong_watch_is_reported_and_corrected(tmp_path, ahead_s):
    log = steady_log(8, gap=(100.0, 300.0))
    files = write_day(tmp_path, log, MORNING + datetime.timedelta(seconds=ahead_s))
    options = {"closures": write_sheet(tmp_path, log), **KEYWORDS}
    said = notes(fluxes(files, **options)).partition("give --clock-offset ")[2]
    assert float(said.split(".")[0]) == pytest.approx(ahead_s, abs=5)
    found = fluxes(files, clock_offset=ahead_s, **options)
    assert list(of_gas(found).LR) == pytest.approx(list(true_fluxes(log)), rel=0.005)
    assert "--clock-offset" not in notes(found)


def test_the_dead_band_is_found_once_for_all_gases(tmp_path):
    log = steady_log(lag=25.0, gap=200.0, noise=1.0)
    found = fluxes(write_day(tmp_path, log), closures=write_sheet(tmp_path, log), **KEYWORDS)
    assert found.dead_band_s.between(24, 45).all()
    assert list(of_gas(found).dead_band_s) == list(of_gas(found, "CH4").dead_band_s)
    assert list(of_gas(found).LR) == pytest.approx(list(true_fluxes(log)), rel=0.03)


@pytest.mark.parametrize("order", ["dmy", "mdy"])
def test_the_sheet_settles_a_logs_order_of_dates_or_it_is_asked(tmp_path, order):
    day = datetime.datetime(2026, 4, 5, 10)
    log = write_lgr(
        tmp_path / "lgr.txt", day, LOG.seconds, LOG.gases["CO2"], LOG.gases["CH4"], 12_000, date_order=order
    )
    assert_true(of_gas(fluxes(log, closures=write_sheet(tmp_path, LOG, day), **KEYWORDS)))
    (tmp_path / "undated.csv").write_text("plot,start,end\nA,10:02,10:04")
    options = {"closures": tmp_path / "undated.csv", **KEYWORDS}
    with pytest.raises(OpenQuestions, match=r"2026-0[45]-0[45] \(day first\)"):
        fluxes(log, **options)
    assert set(fluxes(log, date_order=order, **options).date) == {"2026-04-05"}


def test_the_log_settles_the_sheets_order_of_dates(run):
    found = run("plot,date,start,end\nA,4/5/2026,10:02,10:04", datetime.datetime(2026, 4, 5, 10))
    assert (found.date[0], found.n[0]) == ("2026-04-05", 110)


def test_several_days_need_dates(tmp_path):
    files = [*write_day(tmp_path, LOG), *write_day(tmp_path, LOG, MORNING.replace(day=15), "next")]
    (tmp_path / "sheet.csv").write_text("plot,start,end\nA,10:02,10:04")
    with pytest.raises(UserError, match="no dates"):
        fluxes(files, closures=tmp_path / "sheet.csv", **KEYWORDS)


def test_without_a_sheet_one_is_drafted_to_be_named_and_confirmed(tmp_path):
    (log,), draft = write_day(tmp_path, LOG), tmp_path / "day-closures.csv"
    chamberflux("flux", log).assert_refused("--temp", "we drafted one", str(draft))
    ran = chamberflux("flux", log, *CHAMBER, "-o", tmp_path / "out.csv")
    assert ran.code == 0 and [path.name for path in tmp_path.glob("*closures*")] == [draft.name]
    assert (tmp_path / "out.csv").read_text().count("not yet confirmed") == 6
    header, *rows = (line.split(",") for line in draft.read_text().splitlines())
    starts = [datetime.datetime.fromisoformat(f"{row[2]} {row[3]}") - MORNING for row in rows]
    assert np.abs([start.total_seconds() for start in starts] - LOG.starts).max() <= 3
    named = [[row[0], f"P{row[0]}", *row[2:5], "6", "300", "20", row[8]] for row in rows]
    draft.write_text(edited := "\n".join(map(",".join, [header, *named])))
    found = of_gas(fluxes(log, closures=draft))
    assert_true(found)
    assert list(found.id) == ["P1", "P2", "P3"] and set(found["flags"]) == {""}
    chamberflux("flux", log)
    assert draft.read_text() == edited and (tmp_path / "day-closures-2.csv").is_file()


def test_a_day_that_the_sheet_lacks_is_told(tmp_path):
    files = [*write_day(tmp_path, LOG), *write_day(tmp_path, LOG, MORNING.replace(day=15), "next")]
    assert "next.data on 2026-05-15, so they give NO fluxes" in notes(
        fluxes(files, closures=write_sheet(tmp_path, LOG), **KEYWORDS)
    )


def test_a_time_that_a_spreadsheet_gave_a_day_of_its_own(run):
    assert_true(run("plot,Date,start\nA,2026-05-14,1899-12-31 10:02:00", length=120), slice(1))


def test_a_log_without_dates_takes_the_sheets(tmp_path):
    stamps = (MORNING + datetime.timedelta(seconds=float(second)) for second in LOG.seconds)
    rows = (f"{stamp:%H:%M:%S},{ppm:.3f}" for stamp, ppm in zip(stamps, LOG.gases["CO2"], strict=True))
    (tmp_path / "log.csv").write_text("\n".join(["time,CO2 (ppm)", *rows]))
    found = fluxes(tmp_path / "log.csv", closures=write_sheet(tmp_path, LOG), dead_band=10, **KEYWORDS)
    assert (set(found.date), set(found.n)) == ({"2026-05-14"}, {110})
