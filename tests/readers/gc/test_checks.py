"""What a calibration flags or refuses, and the precision that a run shows."""

import re
import statistics

import pytest

from scripts.example_gc_run import TRUE_RISES, example_gc_run
from tests.support.command import chamberflux
from tests.support.gc import CERTIFIED, CHAMBER, FLUXES, LIST_HEADER, TANKS, area, injections, vials, write
from tests.support.needs import ROOT
from tests.support.ooxml import assert_valid
from tests.support.opening import opened
from tests.support.tables import numbers, run_flux
from tests.support.templates import rows_below, values_of

EXAMPLE = ROOT / "examples" / "gc_run.xlsx"
AIR = [0.33, 0.34, 0.335, 0.345]


def run(tmp_path, rows, *options, header=LIST_HEADER, certified=CERTIFIED):
    return run_flux(
        write(tmp_path, GC=[header, *rows], Std=certified), "--standards", "Std", *CHAMBER, *options
    )


def flags(ran):
    return [row["flags"] for row in ran.rows]


def test_vials_outside_the_standards_are_flagged_with_their_rows(tmp_path):
    ran = run(tmp_path, injections(rises={"K1": 0.1, "K2": -0.06, "K3": 2.4}))
    assert flags(ran) == [
        "",
        "a vial below the lowest standard in row 13",
        "a vial above the highest standard in row 17",
    ]
    assert numbers(ran.rows, "LR")[2] == pytest.approx(FLUXES[2] * 2.4 / 0.9)


def test_a_bad_injection_is_named_and_kept_until_it_is_dropped(tmp_path):
    rows = injections()
    rows[1][3] *= 0.8
    ran = run(tmp_path, rows)
    assert all("one injection of the standard Std2 reads 21 % low" in each for each in flags(ran))
    assert numbers(ran.rows, "LR") != pytest.approx(FLUXES, rel=1e-3)
    proposed = re.search(r'--drop-standard "(.*)"', ran.err)[1]
    assert proposed == "N2O=row 3"
    marked = [[*row, "x" * (at == 1)] for at, row in enumerate(rows)]
    for mended in (
        run(tmp_path, rows, "--drop-standard", proposed),
        run(tmp_path, marked, header=[*LIST_HEADER, "exclude"]),
    ):
        assert (numbers(mended.rows, "LR"), flags(mended)) == (pytest.approx(FLUXES), [""] * 3)
    marked = [[*CERTIFIED[0], "exclude"], *([*row, "x" * (row[0] == "Std2")] for row in CERTIFIED[1:])]
    for without in (run(tmp_path, rows, "--drop-standard", "std2"), run(tmp_path, rows, certified=marked)):
        assert numbers(without.rows, "LR") == pytest.approx(FLUXES)
        assert all("too few remain" in each for each in flags(without))
    assert "matches no standard" in run(tmp_path, rows, "--drop-standard", "row 8").err


def test_a_bad_injection_and_drift_do_not_hide_each_other(tmp_path):
    rows = injections(tanks={name: TANKS[name] for name in ("Std1", "Std3", "Std4")})
    rows = [[*row[:3], row[3] * (1 + 0.05 * at / len(rows))] for at, row in enumerate(rows)]
    rows[-2][3] *= 0.88
    ran = run(tmp_path, rows)
    assert all(flags(ran))
    assert "--drop-standard" not in ran.err


def test_a_curve_that_does_not_suit_is_blamed_and_no_standard(tmp_path):
    ran = run(tmp_path, injections(lambda ppm: 2000 * ppm**0.8), "--calibration", "linear")
    assert all(flags(ran))
    assert "The default, a power one, does." in ran.err
    assert "--drop-standard" not in ran.err


@pytest.mark.parametrize(
    ("names", "words"), [(["Std4"], "one standard"), (["Std1", "Std4"], "two standards")]
)
def test_too_few_standards_to_show_a_bend(tmp_path, names, words):
    rows = injections(lambda ppm: 2000 * ppm**0.8, {name: TANKS[name] for name in names})
    assert all(words in each for each in flags(run(tmp_path, rows)))


def test_one_check_at_the_end_may_show_drift(tmp_path):
    rows = injections()[:-3]
    rows[-1][3] *= 1.04
    assert all("may have drifted by 4" in each for each in flags(run(tmp_path, rows)))


def test_the_sheet_has_every_doubt_that_flags_the_fluxes(tmp_path):
    rows = [[day, *row] for day in ("2026-05-02", "2026-05-09") for row in injections() if row[1]]
    pairs = [["ppm", "area"], *([ppm, area(ppm)] for ppm in TANKS.values())]
    path = write(tmp_path, GC=[["date", *LIST_HEADER], *rows], Std=pairs)
    options = ["--standards", "Std", "--drop-standard", "0.6 ppm", *CHAMBER]
    assert chamberflux("flux", path, *options, "-o", tmp_path / "out.xlsx").code == 0
    book = opened(tmp_path / "out.xlsx")
    (curve,) = rows_below(book["Calibration"], "Run")
    assert curve["Check"].split("\n") == rows_below(book["Fluxes"], "id")[0]["flags"].split("; ")
    assert 'one calibration for every "date"' in curve["Check"]
    assert "too few remain" in curve["Check"]
    assert "their own chromatograph run" not in book["Flux settings"]["A5"].value


def test_swapped_standards_give_no_flux(tmp_path):
    ran = run(tmp_path, injections(tanks=TANKS | {"Std2": 1.0, "Std3": 0.6}), "--cv", "auto")
    assert set(flags(ran)) == {"no calibration: Std3 has no larger an area than Std2, although it holds more"}
    assert {row["flux"] for row in ran.rows} == {""}


def test_a_vial_without_a_peak_is_a_fault_and_an_empty_cell_a_lost_vial(tmp_path):
    rows = injections()
    rows[5][3], rows[9][3] = 0, ""
    ran = run(tmp_path, rows)
    assert flags(ran) == ["a vial without a peak (area 0) in row 7", "a lost vial in row 11", ""]
    assert [bool(row["flux"]) for row in ran.rows] == [False, True, True]


def drifting():
    return [[*row[:3], row[3] * 1.004**at] for at, row in enumerate(injections())]


def test_drift_is_corrected_unless_a_curve_is_named(tmp_path):
    ran = run(tmp_path, drifting())
    assert numbers(ran.rows, "LR") == pytest.approx(FLUXES, rel=2e-3)
    assert set(flags(ran)) == {"the detector drifted by 7.9 % (corrected)"}
    plain = run(tmp_path, drifting(), "--calibration", "linear")
    assert numbers(plain.rows, "LR")[1] > 1.05 * FLUXES[1]
    assert "give --drift factor" in plain.err
    asked = run(tmp_path, drifting(), "--calibration", "linear", "--drift", "auto")
    assert numbers(asked.rows, "LR") == pytest.approx(FLUXES, rel=2e-3)


def test_the_order_of_injections_survives_sorting_and_a_table_of_their_own(tmp_path):
    rows, header = [[*row, at] for at, row in enumerate(drifting(), 1)], [*LIST_HEADER, "injection"]
    by_name = run(tmp_path, sorted(rows, key=lambda row: row[0]), header=header)
    apart = [
        ["injection", "ppm", "area"],
        *([row[4], TANKS[row[0]], row[3]] for row in rows if row[0] in TANKS),
    ]
    samples = [row for row in rows if row[1]]
    for ran in (by_name, run(tmp_path, samples, header=header, certified=apart)):
        assert numbers(ran.rows, "LR") == pytest.approx(FLUXES, rel=2e-3)
    unplaced = run(tmp_path, samples, header=header, certified=[row[1:] for row in apart])
    assert all("(not corrected)" in each for each in flags(unplaced))


def in_ppm(extra, factor=1.0):
    return [
        *([f"{p}-{t}", p, t, factor * c] for p, t, c in vials()),
        *([n, "", "", factor * c] for n, c in extra),
    ]


PPM_HEADER = [*LIST_HEADER[:3], "N2O ppm"]


@pytest.mark.parametrize(
    ("factor", "flag"), [(1.02, ""), (1.2, "the instrument reads its standards 20 % too high")]
)
def test_ppm_are_held_against_the_standards_among_them(tmp_path, factor, flag):
    ran = run(tmp_path, in_ppm(TANKS.items(), factor), header=PPM_HEADER)
    assert set(flags(ran)) == {flag}
    assert numbers(ran.rows, "LR") == pytest.approx([factor * flux for flux in FLUXES])


def test_the_instruments_ppm_beside_areas_are_compared_and_not_used(tmp_path):
    rows = [[*row, (row[3] - 50) / 1000] for row in injections()]
    ran = run(tmp_path, rows, header=[*LIST_HEADER, "N2O ppm"])
    assert numbers(ran.rows, "LR") == pytest.approx(FLUXES)
    assert "2.0 times too high. They are not used." in ran.err


def cv_of(values):
    return 100 * statistics.stdev(values) / statistics.mean(values)


STANDARDS = [*(("Std1", c) for c in (0.29, 0.3, 0.32)), *(("Std4", c) for c in (2.0, 2.01, 2.02))]


@pytest.mark.parametrize(
    ("extra", "values", "what"),
    [
        ([*((f"air {n}", c) for n, c in enumerate(AIR)), *STANDARDS], AIR, "4 ambient vials"),
        ([("air", 0.33), *STANDARDS], (0.29, 0.3, 0.32), "3 injections of the standard near 0.3 ppm"),
    ],
)
def test_the_precision_of_a_table_of_ppm(tmp_path, extra, values, what):
    path = write(tmp_path, "ppm.csv", rows=[PPM_HEADER, *in_ppm(extra)])
    plain, auto, given = (
        run_flux(path, *CHAMBER, *cv) for cv in ([], ["--cv", "auto"], ["--cv", cv_of(values)])
    )
    assert f"precision of N2O: CV {cv_of(values):.2g} %, from {what}" in plain.err
    assert all("not screened" in row["reason"] for row in plain.rows)
    assert numbers(auto.rows, "MDF") == pytest.approx(numbers(given.rows, "MDF"))


def test_ambient_vials_that_only_the_instruments_list_has(tmp_path):
    rows = [*injections(), *(["air", "", "", area(c)] for c in AIR)]
    field = [LIST_HEADER[:3], *(row[:3] for row in rows if row[1])]
    path = write(tmp_path, Field=field, GC=[[row[0], row[3]] for row in [LIST_HEADER, *rows]], Std=CERTIFIED)
    ran = run_flux(path, "--sheet", "Field", "--join", "GC", "--standards", "Std", *CHAMBER)
    assert f"CV {cv_of(AIR):.2g} %, from 4 ambient vials" in ran.err


def test_standards_in_pairs_give_the_precision_together(tmp_path):
    rows = injections()
    rows[0][3], rows[-3][3] = area(0.306), area(0.612)
    expected = (cv_of([0.3, 0.306]) ** 2 / 2 + cv_of([0.6, 0.612]) ** 2 / 2) ** 0.5
    assert (
        f"CV {expected:.2g} %, from 4 injections of the standards of 0.3 and 0.6 ppm"
        in run(tmp_path, rows).err
    )


def test_a_stray_ambient_vial_is_named_and_kept(tmp_path):
    extra = [("air", c) for c in (*AIR, *AIR, 0.6)]
    ran = run_flux(write(tmp_path, "ppm.csv", rows=[PPM_HEADER, *in_ppm(extra)]), *CHAMBER)
    assert f"CV {cv_of([c for _, c in extra]):.2g} %, from 9" in ran.err
    assert "the ambient vial in row 22 is far from the others" in ran.err


def test_air_is_compared_within_its_date(tmp_path):
    days = {"2026-05-02": 1.0, "2026-05-09": 1.2}
    rows = [[day, *row] for day, factor in days.items() for row in in_ppm([("air", c) for c in AIR], factor)]
    ran = run_flux(write(tmp_path, "ppm.csv", rows=[["date", *PPM_HEADER], *rows]), *CHAMBER)
    assert f"CV {cv_of(AIR):.2g} %, from 8 ambient vials" in ran.err


def test_a_treatment_called_ambient_is_no_precision(tmp_path):
    rows = [["treatment", *PPM_HEADER], *(["ambient", *row] for row in in_ppm([]))]
    ran = run_flux(write(tmp_path, "ppm.csv", rows=rows), *CHAMBER, "--cv", "auto")
    assert ran.code == 1
    assert "--cv auto needs three ambient vials of N2O" in ran.err


def test_the_example_is_the_simulated_one():
    ours, committed = (values_of(content) for content in (example_gc_run(), EXAMPLE.read_bytes()))
    assert [list(sheet.values) for sheet in ours] == [list(sheet.values) for sheet in committed]


def test_the_manuals_command_gives_the_true_fluxes_and_its_sheets(tmp_path):
    page = (ROOT / "docs" / "peak-areas.md").read_text(encoding="utf-8")
    options = re.search(r"chamberflux flux examples/gc_run.xlsx (.*) -o ", page)[1].split()
    assert chamberflux("flux", EXAMPLE, *options, "-o", tmp_path / "out.xlsx").code == 0
    assert_valid(tmp_path / "out.xlsx")
    book = opened(tmp_path / "out.xlsx")
    assert book.sheetnames[-6:-1] == ["Method choice", "Flux charts", "Calibration", "Vials", "Flux settings"]
    per_ppm = 0.15 * 28.0134 * 101_325 / (8.314462618 * 291.15)
    n2o = [row for row in rows_below(book["Fluxes"], "id") if row["gas"] == "N2O"]
    # The vials' noise is worth about 0.002 ppm an hour.
    true = [pytest.approx(per_ppm * rise[0], rel=0.02, abs=0.005 * per_ppm) for rise in TRUE_RISES.values()]
    assert [row["LR"] for row in n2o] == true
    curves = rows_below(book["Calibration"], "Run")
    assert [(row["Gas"], row["Curve"], row["Drift corrected"]) for row in curves] == [
        ("N2O", "quadratic", "by a factor"),
        ("CO2", "linear", "no"),
        ("CH4", "linear", "no"),
    ]
    assert curves[0]["Drift, %"] == pytest.approx(2.5, abs=0.7)
    assert len(book["Calibration"]._charts) == 9
    assert book["Vials"].max_row == 4 + 3 * 72
    methods = book["Flux settings"]["A5"].value
    for words in (
        "N2O was calibrated with a quadratic (16 injections of 0.25 to 2.5 ppm",
        "drift",
        "8 ambient vials",
    ):
        assert words in methods
