"""Many files, two analysers, an instrument's own closures and the physics, on simulated logs."""

import datetime
import warnings

import numpy as np
import pytest

import chamberflux_xl
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.questions import OpenQuestions
from tests.support.analyser_files import Closure, write_gasmet, write_li850, write_li7810, write_li8100
from tests.support.command import chamberflux
from tests.support.field_days import (
    CHAMBER,
    KEYWORDS,
    MOLES,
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

LOG = steady_log()
SECONDS = np.arange(-10, 120)


def part(path, rows, start=MORNING, log=LOG, **more):
    gases = log.gases
    return write_li7810(
        path, start, log.seconds[rows], gases["CO2"][rows], gases["CH4"][rows], 1e6 * log.water[rows], **more
    )


def marked(name, minute, slope, **more):
    return Closure(
        name, MORNING.replace(minute=minute), SECONDS, 420 + slope * np.maximum(SECONDS, 0), **more
    )


def by_li_cor(slope, volume_cm3=5000, temp_c=20):
    return slope * 100_000 * volume_cm3 * 1e-6 * 0.99 / (8.314462618 * (273.15 + temp_c) * 317.8e-4)


@pytest.fixture
def options(tmp_path):
    return {"closures": write_sheet(tmp_path, LOG), "dead_band": 10, **KEYWORDS}


def test_files_that_split_a_closure_or_repeat_readings_make_one_run(tmp_path, options):
    files = [
        part(tmp_path / f"{n}.data", rows)
        for n, rows in enumerate((slice(400, None), slice(180), slice(180, 450)))
    ]
    found = of_gas(fluxes([*files, part(tmp_path / "again.data", slice(100, 300))], **options))
    assert set(found.n) == {110} and set(found["flags"]) == {""}
    assert list(found.LR) == pytest.approx(list(true_fluxes(LOG)), rel=0.002)
    assert "(1.data)" in found.rows[0]


def test_a_folder_may_hold_the_field_sheet_too(tmp_path, options):
    write_day(tmp_path, LOG)
    assert list(of_gas(fluxes(tmp_path, **KEYWORDS)).id) == ["P1", "P2", "P3"]


def test_two_analysers_on_one_chamber_each_with_its_clock(tmp_path, options):
    log = steady_log(8, gap=(100.0, 300.0))
    files, options["closures"] = write_day(tmp_path, log, n2o_ahead_s=50), write_sheet(tmp_path, log)
    found = fluxes(files, clock_offset="LI-7820=50", **options)
    for gas in ("CO2", "CH4", "N2O"):
        assert list(of_gas(found, gas).LR) == pytest.approx(list(true_fluxes(log, gas)), rel=0.01)
    assert "clock of the LI-7820 TG20-00001 may be" in notes(fluxes(files, **options))


def test_two_analysers_of_one_gas_are_asked_about(tmp_path, options):
    other = steady_log(slopes={"CO2": 1.0, "CH4": 0.0})
    files = [
        part(tmp_path / "a.data", slice(None)),
        part(tmp_path / "b.data", slice(None), log=other, serial="TG10-2"),
    ]
    with pytest.raises(OpenQuestions, match="at the same time"):
        fluxes(files, **options)
    found = of_gas(fluxes(files, analyser="TG10-2", **options))
    assert list(found.LR) == pytest.approx(list(true_fluxes(other)), rel=0.002)
    row = sheet_rows(LOG)[0]
    options["closures"].write_text(f"plot,date,start,end,analyser\nA,{row},TG10-00001\nB,{row},TG10-2")
    found = of_gas(fluxes(files, **options))
    assert list(found.LR) == pytest.approx([true_fluxes(LOG)[0], true_fluxes(other)[0]], rel=0.002)
    assert set(found["flags"]) == {""}


def test_a_clock_that_is_set_back_withholds_the_time_that_it_repeats(tmp_path, options):
    seconds = np.where(LOG.seconds < 780, LOG.seconds, LOG.seconds - 120)
    gases = LOG.gases
    file = write_li7810(tmp_path / "a.data", MORNING, seconds, gases["CO2"], gases["CH4"], 12_000)
    found = of_gas(fluxes(file, **options))
    assert list(found.LR.isna()) == [False, False, True] and "set back" in found["flags"][2]


def test_an_alarm_is_flagged_where_it_sounded(tmp_path, options):
    found = of_gas(fluxes(write_day(tmp_path, LOG, diag=np.where(LOG.seconds == 400, 4, 0)), **options))
    assert list(found["flags"]) == ["", "the analyser's alarm (DIAG 4)", ""] and found.LR.notna().all()


def test_evaporation_is_not_taken_for_uptake(tmp_path):
    seconds = np.arange(0, 600, 20)
    water = 0.01 + seconds / 60_000
    wet = [dry * (1 - water) for dry in (420 + 0.3 * seconds, 2.0, 0.335)]
    file = write_gasmet(tmp_path / "A.TXT", MORNING, seconds, *wet, 1e6 * water)
    found = fluxes(file, dead_band=0, **KEYWORDS).set_index("gas")
    assert found.LR["CO2"] == pytest.approx(0.3 * MOLES * 0.99, rel=1e-3)
    diluted = -0.335 / 60_000 * MOLES * 1000
    assert abs(found.LR["N2O"]) < 0.05 * abs(diluted)
    as_measured = fluxes(file, dead_band=0, no_water_correction=True, **KEYWORDS).set_index("gas")
    assert as_measured.LR["N2O"] == pytest.approx(diluted, rel=0.05)


def test_the_cells_pressure_is_refused(tmp_path, options):
    with pytest.raises(UserError, match="inside the analyser"):
        fluxes(write_day(tmp_path, LOG), pressure="CAVITY_P", **options)


def test_an_instruments_closures_and_chamber_are_used_unless_overruled(tmp_path):
    file = write_li8100(
        tmp_path / "a.81x", [marked("A", 0, 0.2), marked("B", 5, 0.4, volume_cm3=6000, temp_c=25)]
    )
    found = fluxes(file)
    assert list(found.LR) == pytest.approx([by_li_cor(0.2), by_li_cor(0.4, 6000, 25)], rel=1e-3)
    assert (list(found.id), list(found.n)) == (["A", "B"], [110, 110])
    found = fluxes(file, volume="10 L", temp=10, dead_band=30, length=90)
    assert list(found.LR) == pytest.approx([by_li_cor(slope, 10_000, 10) for slope in (0.2, 0.4)], rel=1e-3)
    assert list(found.n) == [60, 60] and "size that you gave is used" in notes(found)


@pytest.mark.parametrize(
    "sheet",
    ["plot,start,treatment\nnorth,10:00:40,urea\nsouth,10:05,none", "collar,treatment\nB,none\nA,urea"],
)
def test_a_field_sheet_describes_an_instruments_closures(tmp_path, sheet):
    file = write_li8100(tmp_path / "a.81x", [marked("A", 0, 0.2), marked("B", 5, 0.4), marked("C", 10, 0.6)])
    (tmp_path / "sheet.csv").write_text(sheet)
    found = fluxes(file, closures=tmp_path / "sheet.csv")
    assert list(found.treatment) == ["urea", "none", ""] and found.id[2] == "C"
    assert list(found.LR) == pytest.approx([by_li_cor(slope) for slope in (0.2, 0.4, 0.6)], rel=1e-3)
    assert list(found["flags"]) == ["", "", "not on the field sheet"]


def test_each_file_may_be_one_closure(tmp_path):
    seconds = np.arange(60)
    for minute, name in ((0, "A1"), (5, "A2")):
        write_li850(
            tmp_path / f"{name}.txt", MORNING.replace(minute=minute), seconds, 420 + seconds * 0.5, 10_000
        )
    found = fluxes(tmp_path, closures="files", dead_band=0, no_water_correction=True, **KEYWORDS)
    assert list(found.id) == ["A1", "A2"] and list(found.LR) == pytest.approx([0.5 * MOLES] * 2, rel=1e-3)


def test_a_plain_table_with_the_chambers_temperature(tmp_path, options):
    stamps = (MORNING + datetime.timedelta(seconds=float(second)) for second in LOG.seconds)
    rows = (
        f"{stamp},{ppm:.3f},{1000 * water:.3f},20"
        for stamp, ppm, water in zip(stamps, LOG.gases["CO2"], LOG.water, strict=True)
    )
    (tmp_path / "log.csv").write_text("\n".join(["timestamp,CO2 dry (ppm),H2O (mmol/mol),T_logger", *rows]))
    found = fluxes(tmp_path / "log.csv", **options | {"temp": "T_logger"})
    assert list(found.LR) == pytest.approx(list(true_fluxes(LOG)), rel=0.002)


def test_a_season_is_summed_and_its_unit_does_not_matter(tmp_path):
    lines = ["plot,date,start,end,treatment"]
    for day in (4, 14, 24):
        write_day(tmp_path, LOG, MORNING.replace(day=day), f"May {day}")
        lines += [
            f"P{n},{row},{'ab'[n % 2]}" for n, row in enumerate(sheet_rows(LOG, MORNING.replace(day=day)))
        ]
    (tmp_path / "sheet.csv").write_text("\n".join(lines))
    expected = true_fluxes(LOG) * 1e-6 * 12.0107e-3 * 1e4 * 20 * 86_400
    for unit in (None, "g/ha/d"):
        with warnings.catch_warnings(action="ignore"):
            totals = chamberflux_xl.totals(tmp_path, dead_band=10, gas="CO2", flux_unit=unit, **KEYWORDS)
        plots = totals[totals.Plot.isin(["P0", "P1", "P2"])].drop_duplicates("Plot").sort_values("Plot")
        assert list(plots.Total) == pytest.approx(list(expected), rel=0.003) and set(plots.Unit) == {
            "kg C ha-1"
        }


def test_what_is_for_vials_is_refused_or_said_to_be_unused(tmp_path, options):
    command = ("flux", *write_day(tmp_path, LOG), "--closures", options["closures"], *CHAMBER, "-o", "-")
    chamberflux(*command, "--method", "Gold").assert_refused("none for an analyser")
    chamberflux(*command, "--vials", tmp_path / "vials.csv").assert_refused("no vials")
    assert "--screen is not used" in chamberflux(*command, "--screen", "VBF").err


def test_no_output_replaces_a_log_or_a_field_sheet(tmp_path, options):
    log = part(tmp_path / "log.csv", slice(None))
    for target in (log, options["closures"]):
        chamberflux("flux", log, "--closures", options["closures"], *CHAMBER, "-o", target).assert_refused(
            "itself"
        )
