"""The invented tables, one for each way in which a lab's file was misread or refused."""

import pytest

from tests.support.data import CASES
from tests.support.tables import answer, in_two_runs, numbers, run_flux

TABLES = CASES / "tables"
# What a user knows, and the tables do not say.
KNOWN = {"height": "20 cm", "temp": 20, "area": 0.05, "times": "0,20,40,60", "time_unit": "min"}
N2O, CO2 = [41.50, 13.70, 72.95], [33224, 16178, 48773]

EXPECTED = {
    "01_start_end.csv": {"N2O": [5.59, 56.36, 6.52, 62.42, 4.66, 50.31]},
    "02_times_once.csv": {"N2O": N2O},
    "03_molar_unit.csv": {"CO2": CO2, "N2O": N2O},
    "04_time_in_label.csv": {"N2O": N2O},
    "04_vial_index_in_label.csv": {"N2O": N2O},
    "05_peak_areas.xlsx": {"N2O": N2O},
    "06_field.csv --join 06_gc.csv": {"N2O": N2O},
    "06_field.csv --join 06_gc_same_header.csv": {"N2O": N2O},
    "06_gc.csv --join 06_field.csv": {"N2O": N2O},
    "07_field.csv --join 07_gc.csv": {"N2O": N2O},
    "08_compound_blocks.csv": {"CO2": CO2[:2], "N2O": N2O[:2]},
    "09_spare_columns.csv": {"N2O": N2O},
    "10_retention_time.csv": {"N2O": N2O},
    "11_ambient_row.csv": {"N2O": N2O},
    "12_four_heights.csv": {"N2O": N2O},
    "12_top_plus_base.csv": {"N2O": N2O},
    "13_side_tables.csv": {"CO2": [33224, 16123, 48442]},
    "14_name_on_first_row.csv": {"N2O": N2O},
    "15_needless_questions.csv": {"N2O": N2O},
    "16_two_row_header.csv": {"CH4": [121.33, 58.42], "N2O": N2O[:2]},
    "17_sheet_per_date.xlsx": {"N2O": N2O},
}


def assert_fluxes(ran, expected):
    assert ran.code == 0, ran.err
    found = {
        gas: numbers([row for row in ran.rows if row["gas"] == gas], "LR")
        for gas in {row["gas"] for row in ran.rows}
    }
    assert found == {gas: pytest.approx(fluxes, rel=1e-3) for gas, fluxes in expected.items()}


@pytest.mark.parametrize("command", EXPECTED)
def test_each_case_gives_its_fluxes_in_two_runs(command):
    name, *options = command.split()
    ran = in_two_runs(TABLES / name, *options, **KNOWN, gas=next(iter(EXPECTED[command])), conc_unit="ppm")
    assert_fluxes(ran, EXPECTED[command])
    flags = {row["flags"] for row in ran.rows}
    assert flags == {
        "two samples only, below the guidelines' minimum of three" if name.startswith("01") else ""
    }


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("01_start_end.csv", ["--conc", "Start N2O (ppm)", "--conc", "End N2O (ppm)"]),
        ("04_time_in_label.csv", ["--split", "label=*_{plot}_T{time}*", "--time-unit", "min"]),
        ("08_compound_blocks.csv", ["--conc", "Amount", "--gas", "Compound Name"]),
        ("09_spare_columns.csv", ["--conc", "N2O_ppm", "--time", "Time_mins"]),
        ("09_spare_columns.csv", ["--times", "0,20,40,60"]),
        ("11_ambient_row.csv", ["--exclude", "time (min)=AMB"]),
        ("12_four_heights.csv", ["--height", "Ht (cm)"]),
        ("17_sheet_per_date.xlsx", ["--sheet", "May*"]),
    ],
)
def test_what_a_user_would_try_works_at_once(name, options):
    height = [] if "--height" in options else ["--height", "20 cm"]
    assert_fluxes(run_flux(TABLES / name, *options, *height, "--temp", 20), EXPECTED[name])


def test_columns_that_agree_raise_no_question():
    assert_fluxes(run_flux(TABLES / "15_needless_questions.csv", "--temp", 20), {"N2O": N2O})


def test_start_readings_of_different_chambers_are_no_closure():
    options = ["--conc", "Start N2O (ppm)", "--time", "Start_time", "--height", "20 cm", "--temp", 20]
    for names in ([], ["--id", "ID"]):
        run_flux(TABLES / "01_start_end.csv", *options, *names).assert_refused(
            '"Chamber"', "never one closure"
        )


def test_one_molar_unit_for_two_gases_is_held_against_air():
    ran = run_flux(TABLES / "03_molar_unit.csv", "--height", "20 cm", "--conc-unit", "nmol/m3")
    assert [(row["gas"], "implausible first sample" in row["flags"]) for row in ran.rows] == [
        ("CO2", True),
        ("N2O", False),
    ] * 3
    assert "CO2=umol/m3" in ran.err


def test_a_join_by_vial_may_be_written_either_way():
    for rule in ("Vial=Sample", "Sample=Vial #"):
        ran = run_flux(TABLES / "06_field.csv", "--temp", 20, "--join", "06_gc.csv", "--join-on", rule)
        assert_fluxes(ran, {"N2O": N2O})


def test_a_table_beside_the_samples_that_is_not_used_is_named():
    ran = answer(run_flux(TABLES / "13_side_tables.csv", "--area", 0.05), gas="CO2", conc_unit="ppm")
    assert 'Not used: the table of "CO2 ppm", "area" in rows 2-4' in ran.err
