"""A field sheet that does not fit the readings gives a flag, and never a quiet wrong flux."""

import datetime
from contextlib import suppress

import numpy as np
import pytest
from openpyxl import Workbook

from tests.support.analyser_files import Closure, write_li7810, write_li7820, write_li8100
from tests.support.field_days import (
    KEYWORDS,
    MORNING,
    fluxes,
    notes,
    of_gas,
    sheet_rows,
    steady_log,
    true_fluxes,
    write_day,
    write_sheet,
)
from tests.support.simulated_logs import windows_of

# Closed for 120 s at 10:02, 10:12, 10:22 and 10:32.
LOG = steady_log(4, gap=480.0)
ROWS = sheet_rows(LOG)


@pytest.fixture
def run(tmp_path):
    def run(files, *lines, **options):
        (tmp_path / "sheet.csv").write_text("\n".join(lines))
        return fluxes(files, closures=tmp_path / "sheet.csv", **KEYWORDS | options)

    return run


@pytest.fixture
def marked(tmp_path):
    """An LI-8100 that closed chambers A to D."""
    times, ppm = windows_of(LOG.traces, LOG.starts, LOG.ends)["CO2"]
    closures = [
        Closure(name, MORNING + datetime.timedelta(seconds=float(start)), seconds[read], values[read])
        for name, start, seconds, values, read in zip(
            "ABCD", LOG.starts, times, ppm, ~np.isnan(ppm), strict=True
        )
    ]
    return write_li8100(tmp_path / "a.81x", closures)


@pytest.mark.parametrize("length", [200, 260, 300, 360, 450, 590])
def test_the_dead_band_does_not_swallow_a_closure_whose_end_is_far_too_late(tmp_path, run, length):
    found = of_gas(run(write_day(tmp_path, LOG), "plot,start", "A,10:02", "B,10:12", length=length))
    assert all("past the opening" in flags for flags in found["flags"])
    assert list(found.recommended_flux) == pytest.approx(list(true_fluxes(LOG)[:2]), rel=0.02)


def test_a_start_that_is_far_too_early_is_flagged_for_all_gases(tmp_path, run):
    found = run(write_day(tmp_path, LOG), "plot,start,end", "A,10:02,10:04", "B,10:10,10:12:30")
    assert set(found[found.id == "A"]["flags"]) == {""}
    assert set(found[found.id == "B"]["flags"]) == {
        "its window begins before the change does (at 120 s, 10:12:00)"
    }


def test_a_closure_gets_no_flux_from_another_analysers_air(tmp_path, run):
    lines = "plot,date,start,end,analyser", f"A,{ROWS[0]},TG10-00001", f"B,{ROWS[1]},TG10-2", f"C,{ROWS[2]},"
    found = of_gas(run(write_day(tmp_path, LOG), *lines))
    assert list(found.LR.isna()) == [False, True, False]
    assert found["flags"][1] == "no readings (no file is of the analyser that it names)"


@pytest.mark.parametrize(
    ("names", "gases"),
    [
        (("LI-7810", "LI-7820"), (["CH4", "CO2"], ["N2O"])),
        (("LI-7810 + LI-7820", "LI-7820"), (["CH4", "CO2", "N2O"], ["N2O"])),
        (("LI-7810", "LI-7810"), (["CH4", "CO2", "N2O"],) * 2),
        (("the new one", "1"), (["CH4", "CO2", "N2O"],) * 2),
    ],
)
def test_a_closure_has_the_gases_of_its_analysers(tmp_path, run, names, gases):
    lines = f"A,{ROWS[0]},{names[0]}", f"B,{ROWS[1]},{names[1]}"
    found = run(write_day(tmp_path, LOG, n2o_ahead_s=0), "plot,date,start,end,analyser", *lines)
    assert tuple(sorted(own.gas) for _, own in found.groupby("id")) == gases
    assert set(found["flags"]) == {""}


def test_two_analysers_of_different_gases_may_be_on_two_chambers_at_once(tmp_path, run):
    lines = "plot,date,start,end,analyser", f"A,{ROWS[0]},7810", f"B,{ROWS[0]},7820"
    found = run(write_day(tmp_path, LOG, n2o_ahead_s=0), *lines)
    assert len(found) == 3 and set(found["flags"]) == {""}


def test_a_second_analysers_clock_is_checked_against_the_marks(tmp_path, marked):
    ahead = MORNING + datetime.timedelta(seconds=70)
    n2o = write_li7820(tmp_path / "n.data", ahead, LOG.seconds, LOG.gases["N2O"], 1e6 * LOG.water)
    assert "may be 70 s ahead of the one that marks" in notes(fluxes([marked, n2o]))
    assert "may be" not in notes(fluxes([marked, n2o], clock_offset="LI-7820=70"))


def test_a_watch_that_is_one_turn_off_is_seen_by_the_instruments_names(run, marked):
    lines = "plot,start", "A,10:12", "B,10:22", "C,10:32", "D,10:42"
    found = run(marked, *lines)
    assert all("another name" in flags for flags in found["flags"][:3])
    assert "--clock-offset -600" in notes(found).replace("=", " ")
    mended = run(marked, *lines, clock_offset=-600)
    assert set(mended["flags"]) == {""} and "may be" not in notes(mended)


def test_a_watch_in_another_zone_is_seen_by_the_marks(run, marked):
    found = run(marked, "plot,start", "P1,11:02", "P2,11:12", "P3,11:22", "P4,11:32")
    assert "may be 3600 s behind" in notes(found)


def test_a_length_on_the_field_sheet_shortens_a_marked_closure(run, marked):
    found = run(marked, "plot,start,length", "A,10:02,90", "B,10:12,", "C,10:22,300")
    assert found.window_end[0] == "10:03:30"
    assert list(found.n[1:3]) == [found.n[3]] * 2


def test_an_analysers_file_saved_as_a_workbook_is_not_dried_again(tmp_path):
    water = 10_000 + 50 * (LOG.seconds % 600)
    log = write_li7810(tmp_path / "a.data", MORNING, LOG.seconds, LOG.gases["CO2"], LOG.gases["CH4"], water)

    def typed(text):
        for read in (float, datetime.date.fromisoformat, datetime.time.fromisoformat):
            with suppress(ValueError):
                return read(text)
        return text

    book = Workbook()
    for line in log.read_text().splitlines():
        book.active.append(list(map(typed, line.split("\t"))))
    book.save(tmp_path / "a.xlsx")
    options = {"closures": write_sheet(tmp_path, LOG), **KEYWORDS}
    assert list(fluxes(tmp_path / "a.xlsx", **options).LR) == pytest.approx(list(fluxes(log, **options).LR))
