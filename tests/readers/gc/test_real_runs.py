"""Two real runs, unedited (RCflux, NERC-CEH), against ppm that were calculated independently."""

import csv
from collections import defaultdict

import numpy as np
import pandas as pd
import pytest

import chamberflux_xl as cf
from tests.support.needs import gc_file
from tests.support.tables import answer, numbers, run_flux

pytestmark = pytest.mark.filterwarnings("ignore::chamberflux_xl.FluxNote")


def read(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def agilent(*options):
    field = gc_file("agilent_20160810_field.xlsx")
    given = ["--join", field, "--standards", field, "--temp", "Temperature_degC"]
    return run_flux(gc_file("agilent_20160810.xls"), *given, *options)


@pytest.mark.parametrize(
    ("column", "options"),
    [
        ("ppm_linear", ["--calibration", "linear"]),
        ("ppm_quadratic", ["--calibration", "quadratic"]),
        ("ppm_linear_drift", ["--calibration", "linear", "--drift", "curves"]),
    ],
)
def test_every_injection_has_the_expected_ppm(tmp_path, column, options):
    assert agilent(*options, "--vials", tmp_path / "vials.csv").code == 0
    ours, expected = read(tmp_path / "vials.csv"), read(gc_file("agilent_20160810_expected_ppm.csv"))
    assert [(r["gas"], r["injection"], r["vial"]) for r in ours] == [
        (r["gas"], r["injection"], r["sample"]) for r in expected
    ]
    assert numbers(ours, "ppm") == pytest.approx(numbers(expected, column), rel=1e-6)


def test_the_fluxes_follow_from_those_ppm_and_the_exact_times():
    sheets = pd.read_excel(gc_file("agilent_20160810_field.xlsx"), sheet_name=None, engine="calamine")
    minutes = dict(zip(*(sheets["GC_samples"][c] for c in ("Sample Name", "Time_mins_exact")), strict=True))
    chambers = sheets["Chambers"].merge(sheets["Flux_Measurements"]).set_index("ChamberID")
    series = defaultdict(list)
    for row in read(gc_file("agilent_20160810_expected_ppm.csv")):
        if not row["standard"]:
            chamber = int(row["sample"].split("_")[4])
            series[chamber, row["gas"]].append((minutes[row["sample"]] / 60, float(row["ppm_linear"])))
    rows = agilent("--calibration", "linear").rows
    assert len(rows) == len(series) == 69
    for row in rows:
        own = chambers.loc[int(row["id"])]
        moles = 100 * own.Pressure_mb / 8.314462618 / (own.Temperature_degC + 273.15) * own.Height_cm / 100
        slope = np.polyfit(*zip(*series[int(row["id"]), row["gas"]], strict=True), 1)[0]
        grams = 28.0134 if row["gas"] == "N2O" else 12.0107
        assert float(row["LR"]) == pytest.approx(slope * moles * grams, rel=1e-4)


def test_its_traps_are_named():
    ran = agilent("--cv", "auto")
    assert 'N2O: the instrument\'s own ppm in "Amount" disagree' in ran.err
    assert "2.1 times too high" in ran.err
    assert '--drop-standard "CH4=row 114"' in ran.err
    assert "precision of N2O: CV 2.1 %, from 5 injections of the standard of 0.285 ppm" in ran.err
    field = gc_file("agilent_20160810_field.xlsx")
    vials = cf.vials(gc_file("agilent_20160810.xls"), join=field, standards=field, temp=16)
    assert vials[vials["flags"].str.contains("above the highest")].gas.tolist() == ["N2O"] * 12


def test_either_file_may_come_first_and_the_questions_lead_there():
    field, report = gc_file("agilent_20160810_field.xlsx"), gc_file("agilent_20160810.xls")
    expected = {(row["id"], row["gas"]): row["flux"] for row in agilent().rows}
    for first in (
        run_flux(report, "--standards", field),
        run_flux(field, "--join", report, "--standards", "Standards"),
    ):
        assert {
            (row["id"], row["gas"]): row["flux"] for row in answer(first, temp="Temperature_degC").rows
        } == expected


def test_without_standards_the_instruments_ppm_are_flagged():
    field = gc_file("agilent_20160810_field.xlsx")
    ran = run_flux(gc_file("agilent_20160810.xls"), "--join", field, "--temp", 16)
    n2o = [row["flags"] for row in ran.rows if row["gas"] == "N2O"]
    assert len(n2o) == 23
    assert all("the instrument reads its standards 2.2 times too high" in flags for flags in n2o)


@pytest.mark.parametrize("curve", ["auto", "linear", "quadratic", "power"])
def test_standards_that_belong_to_another_run_give_no_flux(curve):
    asked = run_flux(
        gc_file("wide_20130606.xlsx"), "--standards", "Standards", "--calibration", curve, "--cv", "auto"
    )
    ran = answer(asked, temp="Temperature_degC")
    assert len(ran.rows) == 42
    assert {row["flux"] for row in ran.rows} == {""}
    assert all(row["flags"].startswith("no calibration: ") for row in ran.rows)
    assert "CH4: no fluxes, because Std3 has no larger an area than Std2" in ran.err
