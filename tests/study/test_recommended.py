"""The recommended flux, on seasons from a simulator that shares no code with it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import chamberflux_xl as cf
from benchmarks.seasons import SCENARIOS, Design, Scenario, rise, season, transport, without_soil
from scripts.example_season import DAYS_AFTER_APPLICATION, true_n2o_flux
from tests.support.command import chamberflux
from tests.support.needs import ROOT
from tests.support.opening import opened
from tests.support.tables import CLEAN
from tests.support.templates import table_below

pytestmark = pytest.mark.filterwarnings("ignore::chamberflux_xl.FluxNote")
EXAMPLE = ROOT / "examples" / "season.csv"
CONC, WATER = "N2O (ug N/m3)", "VWC (fraction)"
SMALL = Design(plots=6, dates=8)


def with_truth(table, truth, **options):
    fluxes = cf.fluxes(table, **options)
    found = truth.merge(fluxes, on=["date", "plot"])
    found.attrs = fluxes.attrs
    return found


def total_errors(found):
    totals = found.groupby("plot")[["day", "true", "recommended_flux"]].apply(
        lambda own: own.apply(lambda values: np.trapezoid(values, own["day"]))
    )
    return 100 * (totals["recommended_flux"] / totals["true"] - 1)


def covered(found):
    return found["true"].between(found["recommended_lo95"], found["recommended_hi95"]).mean()


def notes(found):
    return " ".join(found.attrs["notes"])


def exact(**design):
    """Without noise, so that a correction must give the true flux."""
    return season(replace(SMALL, cv=0, soil_cv=0, **design), Scenario(), 1)


def test_the_simulator_loses_what_the_papers_say():
    """E2 = 0 gives a TFU of 44.707 % by LR; a leak alone gives an exponential."""
    hours, soil = np.linspace(0, 1, 4), (np.array([0.5]), np.array([450.0]))
    assert np.polyfit(hours, rise(hours, 15, soil, soil, np.zeros(1))[0], 1)[0] == pytest.approx(
        0.55293, abs=1e-5
    )
    tight = (soil[0], np.zeros(1))
    assert rise(hours, 15, tight, tight, np.ones(1))[0] == pytest.approx(1 - np.exp(-hours))
    assert np.prod(transport(1.0, np.array(0.15))) == pytest.approx(56.608, abs=1e-3)


@pytest.mark.parametrize("name", SCENARIOS)
def test_totals_are_near_the_truth(name):
    seasons = [with_truth(*season(Design(), SCENARIOS[name], seed), cv=2) for seed in range(5)]
    errors = np.concatenate(list(map(total_errors, seasons)))
    assert abs(errors.mean()) < 7
    assert np.sqrt(np.mean(errors**2)) < (8 if name == "ideal" else 12)
    found = pd.concat(seasons)
    assert covered(found) > 0.9
    widths = found["recommended_hi95"] - found["recommended_lo95"], found["hi95"] - found["lo95"]
    assert widths[0].mean() < widths[1].mean() / 2


@pytest.mark.parametrize(
    ("name", "words", "methods"),
    [
        ("ideal", "", {"LR-CBC"}),
        ("leaks", "curve more than the soil data predict", {"Pooled", "KappaMax-CBC"}),
        ("straight series", "straighter than the soil data predict", {"LR", "Pooled"}),
    ],
)
def test_the_data_are_heard(name, words, methods):
    found = with_truth(*season(Design(), SCENARIOS[name], 1), cv=2)
    assert len(set(found["recommended_method"])) == 1
    assert set(found["recommended_method"]) <= methods
    assert words in notes(found)
    assert ("points to" in notes(found)) == bool(words)


@pytest.mark.parametrize(
    ("design", "scenario", "words"),
    [
        (Design(), Scenario(), ""),
        (Design(minutes=(0, 30, 60)), Scenario(), ""),
        (Design(), Scenario(uptake=True, pulses=False), ""),
        (Design(height_cm=25, cv=0.01), Scenario(leak=0.7), "even a dry, loose soil"),
    ],
    ids=["four vials", "three vials", "uptake", "leaks"],
)
def test_it_needs_neither_soil_data_nor_a_cv(design, scenario, words):
    table, truth = season(design, scenario, 2)
    found = with_truth(without_soil(table), truth)
    assert abs(total_errors(found).mean()) < 7
    assert covered(found) > 0.9
    assert words in notes(found)
    stated = found.attrs["account"]["noise of N2O"]
    assert "estimated from how" in stated
    assert float(stated.split()[3]) == pytest.approx(100 * design.cv, rel=0.3)


def test_uptake_is_not_corrected_with_the_soil():
    found = with_truth(*season(Design(), Scenario(uptake=True, pulses=False), 3), cv=2)
    assert not found["recommended_method"].str.contains("CBC").any()


@pytest.mark.parametrize("closures", [1, 2, 6])
@pytest.mark.parametrize("minutes", [(0, 30, 60), (0, 20, 40, 60)])
def test_a_few_closures_get_a_published_method_and_an_interval(closures, minutes):
    table, truth = season(Design(plots=closures, dates=1, minutes=minutes), Scenario(pulses=False), 4)
    found = cf.fluxes(table).assign(true=truth["true"])
    assert "Pooled" not in set(found["recommended_method"])
    assert covered(found) == 1


def test_a_cv_that_the_vials_contradict_is_not_believed():
    found = with_truth(*season(Design(cv=0.04), Scenario(), 5), cv=1)
    assert "scatter more than a CV of 1 % allows" in notes(found)
    assert covered(found) > 0.9


def test_steepening_series_are_told_of():
    table, _ = season(Design(), Scenario(), 1)
    table["time (min)"] = table["time (min)"].map({0: 0, 20: 30, 40: 48, 60: 60})
    said = notes(cf.fluxes(table, cv=2))
    assert ("steeper with time" in said, "allows for it" in said) == (True, False)


def test_the_order_of_the_rows_and_the_unit_of_time_change_nothing():
    table, truth = season(Design(), SCENARIOS["leaks"], 6)
    other = table.sample(frac=1, random_state=1).rename(columns={"time (min)": "time (s)"})
    other["time (s)"] *= 60
    columns = ["recommended_flux", "recommended_lo95", "recommended_method"]
    pd.testing.assert_frame_equal(*(with_truth(each, truth)[columns] for each in (table, other)))
    pd.testing.assert_frame_equal(*(cf.method_choice(each) for each in (table, other)), rtol=1e-6)


def test_the_control_plots_of_the_example_are_near_their_truth():
    true = [
        np.mean([true_n2o_flux("control", plot, day) for plot in range(4)]) for day in DAYS_AFTER_APPLICATION
    ]
    totals = cf.totals(EXAMPLE, cv=2).query("Gas == 'N2O' and Treatment == 'control' and Plot == 'mean'")
    shares = totals.set_index("From")["Total"] / (np.trapezoid(true, DAYS_AFTER_APPLICATION) * 24e-5)
    assert shares["corrected flux"] == pytest.approx(1.41, abs=0.01)
    assert shares["recommended flux"] == pytest.approx(1, abs=0.07)


@pytest.mark.parametrize(
    "method", ["LR-CBC", "QR-CBC", "rQR-CBC", "HMR-CBC", "Gold-CBC", "NDFE", "linear + cbc"]
)
def test_the_correction_is_exact_for_the_real_times(method):
    found = with_truth(*exact(minutes=(3, 10, 25, 60)), method=method)
    assert list(found["recommended_flux"]) == pytest.approx(list(found["true"]), rel=1e-4)


def test_every_name_of_the_error_analysis_is_accepted():
    printed = table_below(opened(ROOT / "workbooks" / "ErrorAnalysis.xlsm")["Results"], "Method")
    table, truth = exact(minutes=(0, 30, 60))
    assert {"LR-CBC", "Gold", "HMR-CBC (HM curve)"} < printed.keys()
    for name in [*printed, "HM", "HM-CBC"]:
        found = with_truth(table, truth, **{"scheme" if "-" in name else "method": name})
        assert set(found["recommended_method"]) == {name}
        shares = found["recommended_flux"] / found["true"]
        assert shares.between(0.98, 1.02).all() if "CBC" in name else (shares < 0.98).all()


def test_an_overruled_method_is_that_schemes_column_and_leaves_the_others_alone():
    plain, overruled = (
        cf.fluxes(EXAMPLE, cv=2, **more) for more in ({}, {"method": {"N2O": "Gold", "CO2": "LR"}})
    )
    expected = overruled["flux"].where(overruled["gas"] == "N2O", overruled["LR"])
    assert list(overruled["recommended_flux"]) == pytest.approx(list(expected), nan_ok=True)
    pd.testing.assert_frame_equal(plain[["flux", "corrected_flux"]], overruled[["flux", "corrected_flux"]])
    assert "LR is expected to err by" in notes(overruled)


def test_a_scheme_alone_does_not_overrule_and_says_so():
    found = cf.fluxes(EXAMPLE, cv=2, scheme="HMR", gas="N2O")
    assert set(found["recommended_method"].dropna()) - {""} == {"LR-CBC"}
    assert "give --method HMR" in notes(found)
    usual, other = (
        cf.method_choice(EXAMPLE, cv=2, **more) for more in ({}, {"scheme": "HMR", "screen": "MDF"})
    )
    pd.testing.assert_frame_equal(usual, other)


def test_a_scheme_chosen_for_one_closure_is_corrected_like_the_rest():
    table, truth = exact()
    table["scheme"] = np.where(table.index < 4, "QR", "")
    found = with_truth(table, truth, method="LR-CBC")
    assert list(found["recommended_method"][:2]) == ["QR-CBC", "LR-CBC"]
    assert list(found["recommended_flux"]) == pytest.approx(list(found["true"]), rel=1e-6)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--method", "cubic"], "is not known"),
        (["--method", "LR-CBC"], "needs real units and the soil's"),
        (["--scheme", "Gold", "--method", "LR"], "Keep one"),
        (["--below-threshold", "zero"], "needs a threshold"),
        (["--cv", "2", "--below-threshold", "half"], "zero, MDF, omit"),
    ],
)
def test_what_cannot_be_done_is_refused(flux, options, words):
    flux(CLEAN, *options).assert_refused(words)


def test_a_closure_without_soil_data_takes_its_dates_and_a_saturated_one_no_correction():
    table, truth = exact()
    table.loc[:3, WATER], table.loc[4:7, WATER] = np.nan, 0.57
    found = with_truth(table, truth, method="LR-CBC")
    assert list(found["recommended_flux"][:2]) == pytest.approx([found["true"][0], found["LR"][1]])
    assert list(found["flags"].str.contains("median soil")[:3]) == [True, False, False]


@pytest.mark.parametrize("as_columns", [False, True])
def test_particle_density_and_campbells_b(as_columns):
    """E1 by eq. A7, with φ = 0.5, θ = 0.2 and b = 3, for N2O at 25 °C."""
    e1 = (0.5 + 0.2 * (0.6116 - 1)) * 511.7 * 0.25 * 0.6**3
    table = without_soil(exact()[0]).assign(**{"bulk density": 1.0, WATER: 0.2, "soil temp": 25})
    given = {"particle density (g/cm3)": 2.0, "Campbell's b": 3}
    found = (
        cf.fluxes(table.assign(**given)) if as_columns else cf.fluxes(table, particle_density=2, campbell_b=3)
    )
    assert list(found["E2"]) == pytest.approx([np.log(15**2 / e1)] * len(found))


def test_the_corrected_flux_has_an_interval_that_covers_the_truth():
    found = with_truth(*season(Design(), Scenario(), 7), cv=2, scheme="LR")
    assert found["true"].between(found["corrected_lo95"], found["corrected_hi95"]).mean() > 0.93
    widths = (found["corrected_hi95"] - found["corrected_lo95"]) / (found["hi95"] - found["lo95"])
    assert (widths.dropna() >= 1 / (1 - found["TFU"].dropna() / 100)).all()


@pytest.mark.parametrize("screen", ["VBF", "MDF"])
@pytest.mark.parametrize("choice", ["zero", "MDF", "omit"])
def test_the_guidelines_choices_under_the_threshold(choice, screen):
    kept, found = (
        cf.fluxes(EXAMPLE, cv=2, screen=screen, gas="N2O", **more)
        for more in ({}, {"below_threshold": choice})
    )
    primary = found["rQR"].where(found["n"] > 3, found["LR"])
    under = found["VBF"] == "fail" if screen == "VBF" else primary.abs() < found["MDF"]
    expected = kept["recommended_flux"].mask(under, {"zero": 0, "MDF": found["MDF"], "omit": np.nan}[choice])
    assert 5 < under.sum() < 50
    assert list(found["recommended_flux"]) == pytest.approx(list(expected), nan_ok=True)
    assert list(found["flux"]) == pytest.approx(list(kept["flux"]), nan_ok=True)
    assert f"{under.sum()} of 95" in notes(found)


def test_the_sheet_shows_why_and_the_methods_say_it_once(tmp_path):
    assert chamberflux("flux", EXAMPLE, "--cv", 2, "-o", tmp_path / "out.xlsx").code == 0
    book = opened(tmp_path / "out.xlsx")
    candidates = table_below(book["Method choice"], "Method")
    # The example's soils lose about 16 % by LR.
    assert (candidates["LR"]["N2O bias"], candidates["LR-CBC"]["N2O bias"]) == pytest.approx((-16, 0), abs=2)
    assert candidates["Gold-CBC"]["N2O RMSE"] > 2 * candidates["LR-CBC"]["N2O RMSE"]
    cells = {row[0]: row[1:] for row in book["Flux settings"].iter_rows(values_only=True)}
    methods = book["Flux settings"]["A5"].value
    assert [methods.count(words) for words in ("Monte Carlo", "Venterea & Parkin 2012", "LR-CBC")] == [
        1,
        1,
        1,
    ]
    assert {"Venterea et al. 2009", "Livingston et al. 2006", "Venterea & Parkin 2012"} < cells.keys()


def test_three_vials_are_compared_with_four(tmp_path):
    table = without_soil(exact(minutes=(0, 10, 25, 60))[0])
    table.to_csv(tmp_path / "t.csv", index=False)
    chamberflux("flux", tmp_path / "t.csv", "-o", tmp_path / "out.xlsx")
    rows = opened(tmp_path / "out.xlsx")["Method choice"].iter_rows(values_only=True)
    (found,) = (row for row in rows if str(row[0]).startswith("N2O, "))
    hours, concs = np.array([0, 10, 25, 60]) / 60, table[CONC].to_numpy().reshape(-1, 4).mean(axis=0)
    slopes = (
        np.polyfit(hours[[0, 2, 3]], concs[[0, 2, 3]], 1)[0],
        np.polyfit(hours, concs, 1)[0],
        np.polyfit(hours, concs, 2)[1],
    )
    assert found[1:5] == pytest.approx((48, *(0.15 * slope for slope in slopes)))


def test_one_leaky_plot_is_named_and_corrected():
    (tight, truth), (leaky, _) = (season(Design(), Scenario(leak=leak, leak_sd=0), 8) for leak in (0, 2))
    found = with_truth(tight.mask(tight["plot"] == "P0001", leaky), truth, cv=2)
    assert "on P0001 curve far more" in notes(found)
    assert set(found.loc[found["flags"].str.contains("its plot"), "plot"]) == {"P0001"}
    assert abs(total_errors(found)["P0001"]) < 20


@pytest.mark.parametrize("minutes", [(0, 30, 60), (0, 20, 40, 60)])
def test_a_leaked_last_vial_widens_its_interval(minutes):
    table, truth = season(Design(minutes=minutes), Scenario(), 9)
    highest = truth["true"].nlargest(3).index
    table.loc[(highest + 1) * len(minutes) - 1, CONC] = 371
    assert covered(with_truth(table, truth, cv=2).loc[highest]) == 1


def test_the_mdf_takes_the_sign_of_its_plot():
    table = without_soil(season(SMALL, Scenario(pulses=False, straight=True), 1)[0])
    signs = np.where(table["treatment"] == "T0", -1, 1)
    table["CH4 (ug C/m3)"] = 1000 + signs * (table.pop(CONC) - 371)
    found = cf.fluxes(table, cv=2, below_threshold="MDF").query("VBF == 'fail'")
    assert list(found["recommended_flux"]) == list(found["MDF"] * np.where(found["treatment"] == "T0", -1, 1))


@pytest.mark.parametrize(
    ("option", "words"), [("campbell_b", "from 1 to 40"), ("particle_density", "below the particle")]
)
def test_an_impossible_constant_of_the_soil_is_refused(option, words):
    with pytest.raises(cf.UserError, match=words):
        cf.fluxes(exact()[0], **{option: 0.5 if option == "campbell_b" else 1.1})


def test_the_sheet_does_not_say_that_soil_data_are_missing_for_ch4(tmp_path):
    table, _ = season(SMALL, Scenario(), 1)
    table.assign(**{"CH4 (ug C/m3)": table.pop(CONC) + 600}).to_csv(tmp_path / "t.csv", index=False)
    chamberflux("flux", tmp_path / "t.csv", "-o", tmp_path / "out.xlsx")
    said = opened(tmp_path / "out.xlsx")["Method choice"]["A5"].value
    assert said.startswith("CH4 is never corrected with soil data")
