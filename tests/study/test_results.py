"""Flags, choices, corrections, and the files that a run writes."""

import csv

import numpy as np
import pytest

from chamberflux_xl.core.detection import minimum_detectable_flux, pooled_detection_limits
from scripts.example_season import DAYS_AFTER_APPLICATION, example_season, true_n2o_flux
from tests.support.books import build, parts
from tests.support.buttons import pressed
from tests.support.calls import cf
from tests.support.command import chamberflux
from tests.support.data import CASES
from tests.support.needs import ROOT
from tests.support.ooxml import assert_valid
from tests.support.opening import opened
from tests.support.seasons import SHEETS
from tests.support.tables import (
    CLEAN,
    HEADER,
    LINEAR,
    MINUTES,
    PER_PPM,
    SERIES,
    as_cells,
    numbers,
    run_flux,
    table,
)

SEASON = ROOT / "examples" / "season.csv"
HOURS, CONCS = [t / 60 for t in MINUTES], [PER_PPM * c for c in SERIES["A"]]


def with_closure(*samples):
    return CLEAN + "".join(f"\nX,{sample}" + ",20,15" * (sample.count(",") == 1) for sample in samples)


@pytest.mark.parametrize(
    ("samples", "words", "has_flux"),
    [
        (["0,0.33", "20,0.5"], "fewer than three", False),
        ([",", ","], "fewer than three", False),
        (["0,0.33", "20,0.5", "20,0.6", "60,0.7"], "repeated time", False),
        (["0,0.33", "-20,0.5", "40,0.6"], "negative time", False),
        (["600,0.33", "620,0.5", "640,0.6"], "clock times", False),
        (["0,0.33", "20,<LOD", "40,0.6", "60,0.7"], "unreadable concentration in row 11", False),
        (["0,0.33", "20,-999", "40,0.6", "60,0.7"], "0 or less", False),
        (["0,0.33", "20,0,5,20,15", "40,0.6", "60,0.7"], "fields", False),
        (["0,0.33", "20,0.5,293,15", "40,0.6"], "temperature in row 11", False),
        (["0,0.33", "20,0.5,20,25", "40,0.6"], "changing volume", False),
        (["0,0.33", "20,0.5,20,15.2", "40,0.6"], "changing volume", True),
        (["0,0.33", "20,NA", "40,0.6", "60,0.7"], "lost vial in row 11", True),
        (["0,0.33", "20,0.43", "40,0.53", "60,6.3"], "sudden jump", True),
        (["0,0.33,20,150", "20,0.43,20,150", "40,0.53,20,150"], "height far from", True),
        (["0,0.33", "20,0.43,2,15", "40,0.53"], "degrees apart", True),
        (["0,0.33,68,15", "20,0.43,68,15", "40,0.53,68,15"], "temperature far from", True),
        (["0,0.9", "20,1.0", "40,1.1", "60,1.2"], "implausible first sample", True),
        (["0,0.33", "20,0.6", "40,0.34", "60,1.1"], "leaked", True),
    ],
)
def test_a_faulty_closure_is_flagged_and_stops_nothing(flux, samples, words, has_flux):
    *sound, faulty = flux(with_closure(*samples)).rows
    assert numbers(sound, "LR") == pytest.approx(LINEAR)
    assert words in faulty["flags"]
    assert (faulty["rows"], bool(faulty["flux"]), bool(faulty["LR"])) == (
        f"10-{9 + len(samples)}",
        has_flux,
        has_flux,
    )


def test_a_steep_flux_is_a_warning_only_where_its_scheme_is_used(flux):
    table = with_closure("0,0.33", "20,0.4", "40,0.4", "60,0.35")
    unused, asked_for = (flux(table, *options).rows[-1] for options in ((), ("--scheme", "QR")))
    assert abs(float(unused["flux"])) > 4 * abs(float(unused["recommended_flux"]))
    assert "times the linear" not in unused["flags"]
    assert "times the linear" in unused["reason"]
    assert "times the linear" in asked_for["flags"]


@pytest.mark.parametrize(
    ("last", "words"),
    [
        ({"minutes": 120}, "far longer"),
        ({"pressure": 580}, "pressure far from"),
        ({"water": 0.25}, "far drier"),
    ],
)
def test_one_closure_unlike_the_others_is_flagged(flux, last, words):
    def closure(plot, minutes=60, pressure=850, water=25):
        return [f"{plot},{t},{0.33 + t / 200},20,15,{pressure},{water}" for t in (0, 30, minutes)]

    lines = [
        HEADER + ",pressure (hPa),VWC (%)",
        *closure("A"),
        *closure("B"),
        *closure("C"),
        *closure("D", **last),
    ]
    rows = flux("\n".join(lines), "--bulk-density", 1.2, "--soil-temp", 12, "--clay", 0.2).rows
    assert [row["flags"] for row in rows[:3]] == [""] * 3
    assert words in rows[3]["flags"]


@pytest.mark.parametrize(
    ("option", "same", "other"),
    [
        ("--time-unit", "minutes", "s"),
        ("--height-unit", "cm", "mm"),
        ("--temp-unit", "C", "F"),
        ("--conc-unit", "ul/l", "ppb"),
    ],
)
def test_a_unit_option_that_contradicts_the_header_gets_a_note(flux, option, same, other):
    assert f"because of {option}" in flux(CLEAN, option, other).err
    assert "because of" not in flux(CLEAN, option, same).err


def test_options_may_name_a_gas_that_the_table_lacks(flux):
    assert "CV 3 %" in flux(CLEAN, "--cv", "CO2=1", "--cv", "N2O=3").err


def test_samples_are_dropped_or_doubled_only_on_request(flux):
    marked = table(HEADER + ",exclude", lambda p, t, c: f"{p},{t},{c},20,15,{'x' * (p == 'A' and t == 60)}")
    assert [row["n"] for row in flux(marked).rows] == ["3", "4"]
    assert numbers(flux(CLEAN + CLEAN.removeprefix(HEADER), "--replicate-vials").rows, "LR") == pytest.approx(
        LINEAR
    )


WARMING = table(HEADER + ",pressure (kPa)", lambda p, t, c: f"{p},{t},{c},{20 + t / 5},15,{100 - t / 60}")


def test_a_closure_has_one_temperature_and_pressure(flux):
    at_the_means = LINEAR[0] * 293.15 / 299.15 * 99.5 / 101.325
    assert float(flux(WARMING).rows[0]["LR"]) == pytest.approx(at_the_means)


def test_a_warming_chamber_takes_up_nothing():
    rows = run_flux(CASES / "results" / "warm.csv").rows
    assert numbers(rows, "flux") == pytest.approx([0] * 9, abs=1e-9)


def test_each_vial_gets_its_own_temperature_on_request(flux):
    ran = flux(WARMING, "--temp-per-vial")
    concs = [
        c * 293.15 / (293.15 + t / 5) * (100 - t / 60) / 101.325 for t, c in zip(MINUTES, CONCS, strict=True)
    ]
    assert float(ran.rows[0]["LR"]) == pytest.approx(0.15 * np.polyfit(HOURS, concs, 1)[0])
    assert "looks like uptake" in ran.err
    assert "changes nothing" in flux(WARMING, "--temp-per-vial", "--temp", 20, "--pressure", 100).err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "each closure's mean temperature and each closure's mean pressure"),
        (["--temp-per-vial"], "each vial's own temperature and each vial's own pressure"),
        (["--pressure", 95], "each closure's mean temperature and a pressure of 95 kPa"),
    ],
)
def test_the_methods_name_the_convention(tmp_path, options, words):
    (tmp_path / "t.csv").write_text(WARMING)
    chamberflux("flux", tmp_path / "t.csv", *options)
    assert words in opened(tmp_path / "t-fluxes.xlsx")["Flux settings"]["A5"].value


def test_a_temperature_noted_only_beside_an_excluded_vial_counts(flux):
    content = table(
        HEADER + ",exclude", lambda p, t, c: f"{p},{t},{c},{'20' * (t == 60)},15,{'x' * (t == 60)}"
    )
    assert float(flux(content).rows[0]["LR"]) == pytest.approx(0.15 * np.polyfit(HOURS[:3], CONCS[:3], 1)[0])


@pytest.mark.parametrize("scheme", ["rQR", "HMR", "KappaMax", "NDFE"])
def test_a_row_equals_the_formulas(flux, scheme):
    soil = [
        "--bulk-density",
        1.2,
        "--water-content",
        0.2,
        "--water-basis",
        "gravimetric",
        "--soil-temp",
        12,
        "--clay",
        "25 %",
    ]
    row = flux(CLEAN, "--cv", 2, "--ambient", 0.33, "--scheme", scheme, *soil).rows[0]
    gold, e2 = (HOURS, CONCS, 0.15, 0.33 * PER_PPM, 2, scheme), cf("E2", 15, 1, cf("E1", 1.2, 0.24, 12, 0.25))
    for name in ("flux", "se", "lo95", "hi95"):
        assert float(row[name]) == pytest.approx(cf("GOLD", *gold, None, name))
    assert float(row["corrected_flux"]) == pytest.approx(cf("GOLD", *gold, e2))
    assert float(row["MDF"]) == pytest.approx(cf("MDF", HOURS, *gold[2:]))
    assert (row["VBF"], row["reason"]) == ("pass", cf("GOLD", *gold, None, "reason"))


def test_pooled_detection_limits_stay_near_the_exact_ones():
    times = np.linspace(0, 1, 4) + np.r_[0, 1, 1, 1] * np.random.default_rng(0).uniform(-0.07, 0.07, (6, 4))
    exact = minimum_detectable_flux(times, 1.0, 400, 2, "HMR")
    assert pooled_detection_limits(times, np.ones(6), 400, 2, "HMR") == pytest.approx(exact, rel=0.15)


def test_without_a_precision_nothing_is_screened_and_the_output_says_so(flux):
    noise = with_closure("0,0.330", "20,0.336", "40,0.338", "60,0.337")
    unscreened, screened = flux(noise), flux(noise, "--cv", 3)
    assert (unscreened.rows[2]["used"], screened.rows[2]["used"]) == ("QR", "LR")
    assert ("No screening" in unscreened.err, "No screening" in screened.err) == (True, False)
    assert "not screened" in unscreened.rows[2]["reason"]


def test_a_column_of_choices_overrides_the_scheme(flux):
    rows = flux(
        table(
            HEADER + ",scheme",
            lambda p, t, c: f"{p},{t},{c},20,15,{'' if t else 'linear' if p == 'A' else 'cubic'}",
        )
    ).rows
    assert (float(rows[0]["flux"]), rows[0]["reason"]) == (pytest.approx(LINEAR[0]), "LR: your choice of LR")
    assert (rows[1]["flux"], "cubic" in rows[1]["flags"]) == ("", True)


def test_ch4_is_never_corrected_and_unclear_water_is_not_guessed(flux):
    content = table(
        "plot,time (min),N2O ppm,CH4 ppm,bulk density,moisture,soil temp,clay",
        lambda p, t, c: f"{p},{t},{c},{2 + c},1.2,0.2,12,0.2",
    )
    ran = flux(content, "--temp", 20, "--height", 0.15)
    assert ("corrected_flux" in ran.rows[0], "--water-basis" in ran.err) == (False, True)
    rows = flux(content, "--temp", 20, "--height", 0.15, "--water-basis", "wfps").rows
    assert float(rows[0]["E2"]) == pytest.approx(
        cf("E2", 15, 1, cf("E1", 1.2, 0.2 * (1 - 1.2 / 2.65), 12, 0.2))
    )
    assert rows[1]["corrected_flux"] == ""


def test_the_shipped_season_recovers_its_true_emissions(tmp_path):
    assert SEASON.read_text(encoding="utf-8") == example_season().decode()
    ran = chamberflux("flux", SEASON, "--cv", 2, "-o", tmp_path / "out.xlsx")
    assert "Fluxes: 190 of 192" in ran.out
    assert_valid(tmp_path / "out.xlsx")
    book = opened(tmp_path / "out.xlsx")
    (total,) = (
        row[7]
        for row in book["Totals"].iter_rows(values_only=True)
        if row[:4] == ("N2O", "corrected flux", "urea", "mean")
    )
    true = [
        np.mean([true_n2o_flux("urea", plot, day) for plot in range(4)]) for day in DAYS_AFTER_APPLICATION
    ]
    assert total == pytest.approx(np.trapezoid(true, DAYS_AFTER_APPLICATION) * 24e-5, rel=0.06)
    assert sum("charts/chart" in name for name in parts((tmp_path / "out.xlsx").read_bytes())) == 12
    methods = book["Flux settings"]["A5"].value
    assert all(
        words in methods
        for words in ("96 chamber closures", "taken to be 2 %", "chamber bias correction", "trapezoid")
    )


def test_names_stay_text_and_the_methods_claim_only_what_was_done(tmp_path):
    names = ["=1+1", "007", "3-4", "@x", "1e5", "#N/A", "<a&b>"]
    (tmp_path / "t.csv").write_text(
        "\n".join([HEADER, *(f"{n},{t},{0.33 + t / 100},20,15" for n in names for t in MINUTES)])
    )
    for output in ("out.xlsx", "out.csv"):
        assert chamberflux("flux", tmp_path / "t.csv", "-o", tmp_path / output).code == 0
    book = opened(tmp_path / "out.xlsx")
    assert [(cell.value, cell.data_type) for cell in book["Fluxes"]["A"][4:]] == [
        (name, "s") for name in names
    ]
    assert [row["id"] for row in csv.DictReader((tmp_path / "out.csv").open())] == [
        "'=1+1",
        "007",
        "3-4",
        "'@x",
        *names[4:],
    ]
    methods = book["Flux settings"]["A5"].value
    assert book["Fluxes"]["A2"].value.endswith('"Flux settings": 1.')
    assert [words for words in ("correction", "Cumulative", "ambient air") if words in methods] == []
    assert any("not screened" in str(cell.value) for cell in book["Flux settings"]["B"])


def test_nothing_is_replaced_unasked(tmp_path):
    path = tmp_path / "t.csv"
    path.write_text(CLEAN)
    chamberflux("flux", path, "-o", path).assert_refused("the table itself")
    for _ in range(2):
        chamberflux("flux", path)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["t-fluxes-2.xlsx", "t-fluxes.xlsx", "t.csv"]


def test_the_button_reads_the_selection(tmp_path):
    reply = pressed("fluxes", tmp_path, build(as_cells(CLEAN, 3) | {"Fluxes!A1": "mine"}), "Data", "A3:E7")
    book = opened(reply.path)
    assert "Fluxes" not in book.sheetnames
    header, row = book["Fluxes 2"].iter_rows(min_row=4, values_only=True)
    assert (row[header.index("LR")], row[-1]) == (pytest.approx(LINEAR[0]), "4-7")


def test_the_ribbon_puts_the_sheets_into_the_workbook(excel):
    excel.saved_copy = build(as_cells(CLEAN))
    book = excel.open(excel.saved_copy)
    excel.press("fluxes")
    assert excel.messages[0].startswith("Fluxes: 2 of 2")
    assert [sheet.name for sheet in book.sheets_] == [
        name for name in SHEETS if name not in ("Totals", "Emissions")
    ]
