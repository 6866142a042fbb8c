"""From the input sheet to the Results sheet, through `chamberflux analyze`."""

import math

import numpy as np
import pytest

from chamberflux_xl import __version__
from chamberflux_xl.calculation.recalc import recalculate
from chamberflux_xl.hosts.excel.vba_project import vba_source
from tests.support.books import SERIES, build, parts, stored
from tests.support.buttons import pressed
from tests.support.calls import cf
from tests.support.command import chamberflux
from tests.support.ooxml import assert_valid
from tests.support.templates import QUICK, WORKBOOKS, filled, table_below, values_of

SHIPPED = WORKBOOKS / "ErrorAnalysis.xlsm"


@pytest.fixture
def analyze(tmp_path):
    def run(prepare=None, **inputs):
        path = tmp_path / "book.xlsx"
        path.write_bytes(before := filled(SHIPPED.name, prepare, **QUICK | inputs))
        ran = chamberflux("analyze", path, "--in-place")
        if ran.code:
            assert path.read_bytes() == before
            return ran
        assert_valid(path)
        return values_of(path.read_bytes())

    return run


def test_the_shipped_results_open_with_the_answer():
    sheet = values_of(SHIPPED.read_bytes())["Results"]
    assert sheet["A2"].value.startswith("LR-CBC is best: expect a bias of +0.")
    assert __version__ in sheet["A3"].value
    assert "seed 2020" in sheet["A3"].value
    hmr = table_below(sheet, "Method")["HMR"]
    assert (hmr["Mean"], hmr["SD"], hmr["Within\n±15 %"]) == pytest.approx((97.4, 12.8, 76.5), rel=0.015)
    assert sum(name.startswith("xl/charts/chart") for name in parts(SHIPPED.read_bytes())) == 12


def test_a_rerun_replaces_its_own_sheet_and_nothing_else(tmp_path):
    out = tmp_path / "out.xlsm"
    assert "LR-CBC is best" in chamberflux("analyze", SHIPPED, "-o", out).out
    assert_valid(out)
    before, after = parts(SHIPPED.read_bytes()), parts(out.read_bytes())
    assert after.keys() == before.keys()
    for name in (
        "vbaProject.bin",
        "workbook.xml",
        "styles.xml",
        "worksheets/sheet1.xml",
        "drawings/vmlDrawing1.vml",
    ):
        assert after[f"xl/{name}"] == before[f"xl/{name}"]


def test_the_users_formulas_on_the_results_keep_no_stale_value(tmp_path):
    def summary(book):
        sheet = book.create_sheet("Mine")
        sheet["A1"], sheet["A2"], sheet["A3"] = "=Results!B8", "=A1*2", '=INDIRECT("Results!B8")'

    path = tmp_path / "book.xlsx"
    path.write_bytes(recalculate(filled(SHIPPED.name, summary, **QUICK, height_cm=5)).content)
    assert stored(path.read_bytes(), "Mine")["A1"] == pytest.approx(85.2, abs=0.2)
    assert chamberflux("analyze", path, "--in-place").code == 0
    mean = stored(path.read_bytes(), "Results")["B8"]
    assert mean < 65
    assert stored(path.read_bytes(), "Mine") == pytest.approx({"A1": mean, "A2": 2 * mean, "A3": mean})


def test_a_sheet_of_the_users_is_never_replaced(analyze):
    def own_results(book):
        book["Results"].title = "First run"
        book.create_sheet("results")["A1"] = "mine"

    book = analyze(own_results, height_cm=10)
    assert book["results"]["A1"].value == "mine"
    assert "10,000 trials" in book["First run"]["A3"].value
    assert "400 trials" in book["Results 2"]["A3"].value
    assert book["Results 2"]["B8"].number_format == "0.0"
    assert book["Results 2"]["A1"].font.sz == 16


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"height_cm": 0.2}, ["Inputs!B12", "from 1 to 500"]),
        ({"water_content": 0.7}, ["Inputs!B18", "porosity"]),
        ({"gas": "CO2"}, ["Inputs!B21", "pH"]),
        ({"gas": "CO2", "soil_pH": 6, "ambient": 371}, ["Inputs!B9", "unit"]),
        ({"trials": 2e6}, ["Inputs!F27", "1,000,000"]),
        ({"clay": "loam"}, ["Inputs!B20", "loam"]),
        ({"error_model": "α and β"}, ["Inputs!F9", "empty"]),
        ({"most_height_cm": 10}, ["Inputs!F15", "below the least"]),
        ({"list_times": [0, None, 1]}, ["Lists!A6", "gap"]),
        ({"list_times": [0, 20, 40]}, ["Lists!A4", "minutes"]),
        ({"list_times": [0, 20 / 1440, 40 / 1440]}, ["Lists!A4", "h:mm"]),
        ({"period_h": 1 / 24}, ["Inputs!B13", "h:mm"]),
        (
            {"list_times": [0, 0.5, 1], "list_series": [371, 721, 1046]},
            ["Lists!B4", "135.0% of the true flux"],
        ),
        ({"list_fluxes": [100] * 400}, ["Inputs!B32", "code"]),
        ({"cf_format_version": 99}, ["Upgrade"]),
    ],
)
def test_bad_input_names_its_cell_and_changes_nothing(analyze, inputs, words):
    analyze(**inputs).assert_refused(*words)


@pytest.mark.parametrize(
    "inputs",
    [
        {"samples": 2},
        {"samples": 3, "omega_rule": "neither", "gold_scheme": "HMR"},
        {"cv_pct": 0, "soil_cv_pct": 0},
        {"cv_pct": 20, "soil_cv_pct": 50, "true_flux": 0.5, "height_cm": 1, "period_h": 12},
        {"gas": "CO2", "soil_pH": 8.5, "true_flux": 100_000, "water_content": 0.6},
        {"water_content": 0, "list_times": [0.05, 0.1, 0.4, 0.5, 0.75]},
    ],
)
def test_unusual_plans_run(analyze, inputs):
    table = table_below(analyze(**inputs)["Results"], "Method")
    assert ("HM" in table) == (inputs.get("samples") == 3)
    assert all(math.isfinite(row["RMSE"]) for row in table.values())


def test_a_cv_typed_as_a_percentage_cell_is_questioned(analyze):
    assert analyze(cv_pct=0.03)["Results"]["A2"].value.endswith("for 3 %, type 3.")


def test_a_pasted_series_replaces_livingstons(analyze):
    book = analyze(list_times=[0, 0.5, 1, 1.5], list_series=[371, 621, 871, 1121], cv_pct=0)
    assert table_below(book["Results"], "Method")["LR"]["Mean"] == pytest.approx(100)


def test_standards_give_the_error_that_they_were_made_with(analyze):
    # Three readings at −σ, 0 and +σ have an SD of exactly σ.
    pairs = [(c, c + step * 0.1 * (1 - math.exp(-0.4 * c))) for c in (0.3, 1, 3, 10) for step in (-1, 0, 1)]
    standards, readings = map(list, zip(*pairs, strict=True))
    fitted = analyze(error_model="standards", list_standards=standards, list_readings=readings)
    given = analyze(error_model="α and β", alpha=0.1, beta=0.4)
    sd, same = (table_below(book["Results"], "Method")["LR"]["SD"] for book in (fitted, given))
    assert sd == pytest.approx(same, rel=1e-3)
    # At about 0.5 ppm that is a CV of 3.6 %, and 3 % gives an SD of 5.0.
    assert sd == pytest.approx(6.0, rel=0.12)


def test_another_method_is_scored_on_the_exported_trials(analyze):
    trials = analyze(export_trials="yes")["Trials"]
    times, *rows = (row[1:5] for row in trials.iter_rows(min_row=4, values_only=True))
    fluxes = [0.2 * np.polyfit(times, row, 2)[1] for row in rows]
    code = trials["A1"].value.split()[-1]
    table = table_below(analyze(trials_code=code, list_fluxes=fluxes)["Results"], "Method")
    assert table["Pasted method"]["MSE"] == pytest.approx(table["QR"]["MSE"])
    analyze(trials_code=code, list_fluxes=fluxes, height_cm=25).assert_refused("code")


def test_in_another_workbook_the_ribbon_opens_the_template(tmp_path):
    reply = pressed("analyze", tmp_path, build(SERIES))
    assert (reply.kind, reply.path) == ("open", str(tmp_path / SHIPPED.name))


def test_the_form_button_reaches_the_action(excel):
    assert b"<x:FmlaMacro>[0]!RunErrorAnalysis<" in parts(SHIPPED.read_bytes())["xl/drawings/vmlDrawing1.vml"]
    excel.app.add_module(vba_source("ErrorAnalysis.bas"), name="Button")
    excel.saved_copy = filled(SHIPPED.name, **QUICK)
    book = excel.open(build({"Results!A1": "earlier", "Notes!A1": "mine"}))
    excel.run("RunErrorAnalysis")
    assert excel.messages == []
    assert sorted(sheet.name for sheet in book.sheets_) == ["Answer", "Data", "Notes", "Results"]
    assert excel.app.evaluate("ActiveSheet.Name") == "Answer"
    assert "400 trials" in excel.app.evaluate('Worksheets("Results").Range("A3").Value')
    assert excel.app.evaluate("Application.DisplayAlerts And Application.ScreenUpdating")


def test_without_the_add_in_the_button_says_what_to_install(excel):
    excel.app.add_module(vba_source("ErrorAnalysis.bas"), name="Button")
    excel.addin.name = "other.xlam"
    excel.run("RunErrorAnalysis")
    (message,) = excel.messages
    assert "chamberflux install" in message


def test_particle_density_and_campbells_b_change_the_soil(analyze):
    """They are chosen to give E2 = 0, at which LR loses 44.707 %."""
    e1 = (0.5 + 0.2 * (0.6116 - 1)) * 511.7 * 0.25 * 0.6**3
    soil = {"bulk_density": 1.0, "water_content": 0.2, "temp_C": 25, "particle_density": 2.0, "campbell_b": 3}
    sheet = analyze(**soil, height_cm=e1**0.5, cv_pct=0, soil_cv_pct=0)["Results"]
    assert table_below(sheet, "Method")["LR"]["Mean"] == pytest.approx(55.293, abs=1e-3)
    in_a_cell = cf("ERROR", "LR", "mean", 100, e1**0.5, 1, 4, 0, 1.0, 0.2, 25, 0.22, None, 100, None, 2.0, 3)
    assert in_a_cell == pytest.approx(55.293, abs=1e-3)
