import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from chamberflux_xl.core import fit, gold_standard
from chamberflux_xl.core.checks import InputError
from chamberflux_xl.core.error_analysis import draws, planning
from chamberflux_xl.core.error_analysis.analysis import compare
from chamberflux_xl.core.error_analysis.draws import measured_series, measured_soils
from chamberflux_xl.core.error_analysis.linearity import bias_by_r2
from chamberflux_xl.core.error_analysis.performance import Performance, leaders, skew_limit
from chamberflux_xl.core.error_analysis.planning import Limits, scored
from chamberflux_xl.core.error_analysis.precision import ConstantCv, Saturating
from chamberflux_xl.core.error_analysis.replicates import replicates_for_power, sequential_replicates
from chamberflux_xl.core.error_analysis.scenario import Scenario, Soil, even_times
from chamberflux_xl.core.error_analysis.soil_sensitivity import soil_effects
from chamberflux_xl.core.error_analysis.trials import Estimates, simulate
from tests.support.calls import assert_error, cf

FIG_3 = Scenario(100, 20, even_times(1, 4), Soil(1.0, 0.30, 20, 0.22), ConstantCv(3), soil_cv_pct=10)
# The 2009 paper's soil and chamber.
THREE = Scenario(100, 20, even_times(0.67, 3), Soil(1.34, 0.297, 20, 0.45), ConstantCv(2))
METHODS = ("LR", "QR", "rQR", "HMR", "LR-CBC")
# Mean, SD and Pr15 from an independent simulation of a million trials, by height and CV.
INDEPENDENT = {
    (20, 1): [
        (85.2, 1.66, 53.5),
        (93.1, 5.07, 94.4),
        (93.2, 4.74, 97.8),
        (93.6, 5.07, 97.9),
        (100.3, 3.59, 100),
    ],
    (20, 3): [
        (85.1, 4.99, 51.2),
        (93.1, 15.2, 62.7),
        (96.4, 11.3, 79.4),
        (97.4, 12.8, 76.5),
        (100.3, 6.60, 97.6),
    ],
    (25, 3): [
        (87.8, 5.76, 68.6),
        (94.4, 17.9, 57.7),
        (99.2, 12.7, 78.8),
        (100.3, 14.4, 75.9),
        (100.4, 7.05, 96.6),
    ],
}


def concs_of(scenario):
    return np.vstack(list(measured_series(scenario)))


@pytest.mark.parametrize(("height", "cv"), INDEPENDENT)
def test_the_independent_table_within_monte_carlo_error(height, cv):
    scenario = replace(FIG_3, height_cm=height, precision=ConstantCv(cv), trials=50_000)
    for result, (mean, sd, within) in zip(
        scored(scenario, METHODS).values(), INDEPENDENT[height, cv], strict=True
    ):
        # The table is rounded to 0.05, and has an error of its own.
        assert result.mean == pytest.approx(mean, abs=3 * result.se_mean + 0.06)
        assert result.sd == pytest.approx(sd, rel=0.015)
        assert result.within == pytest.approx(within, abs=3 * result.se_within + 0.15)


@pytest.mark.parametrize(
    ("method", "height", "cv", "printed"), [("rQR", 20, 1, 94), ("HMR", 20, 3, 79), ("LR-CBC", 25, 3, 95)]
)
def test_cf_error_is_within_four_points_of_the_2020_paper(method, height, cv, printed):
    assert cf("ERROR", method, "pr15", 100, height, 1, 4, cv, 1.0, 0.3, 20, 0.22, 10) == pytest.approx(
        printed, abs=4.2
    )


@pytest.mark.parametrize("precision", [ConstantCv(2), Saturating(40, 1e-3)])
@pytest.mark.parametrize(("method", "degree"), [("LR", 1), ("QR", 2)])
def test_spread_and_detection_limit_against_their_closed_forms(method, degree, precision):
    scenario = replace(FIG_3, times_h=(0, 0.1, 0.3, 0.35, 0.8), precision=precision, trials=40_000)
    weights = 0.2 * np.linalg.pinv(np.vander(scenario.times_h, degree + 1, increasing=True))[1]
    true = scenario.noise_free()
    sd = 0.02 * true if isinstance(precision, ConstantCv) else 40 * (1 - np.exp(-1e-3 * true))
    comparison = compare(scenario)
    result = comparison.performance[method]
    assert result.sd == pytest.approx(np.linalg.norm(weights * sd), rel=0.012)
    assert result.mean == pytest.approx(weights @ true, abs=3 * result.se_mean)
    assert comparison.mdf[method] == pytest.approx(1.6449 * sd[0] * np.linalg.norm(weights), rel=0.025)


def test_one_seed_gives_one_result_whatever_the_methods_and_chunks(monkeypatch):
    alone = simulate(FIG_3, ["HMR-CBC"])["HMR-CBC"].flux
    monkeypatch.setattr(draws, "_SAMPLES_PER_CHUNK", 4 * 777)
    monkeypatch.setattr(draws, "_MOST_SAMPLES_KEPT", 0)
    np.testing.assert_allclose(compare(FIG_3).estimates["HMR-CBC"].flux, alone, rtol=1e-9)
    assert not np.allclose(simulate(replace(FIG_3, seed=1), ["HMR-CBC"])["HMR-CBC"].flux, alone)


def test_each_trial_equals_the_formulas_on_its_own_data():
    scenario = replace(FIG_3, flux=12, trials=100)
    results = simulate(scenario, ["Gold-CBC", "rQR-CBC", "rQR-CBC (QR curve)"])
    times = list(scenario.times_h)
    for trial, (concs, soil) in enumerate(
        zip(concs_of(scenario).tolist(), measured_soils(scenario).tolist(), strict=True)
    ):
        e2, flux = cf("E2", 20, 1, cf("E1", *soil, 20, 0.22)), cf("RQR", times, concs, 0.2)
        used = cf("FLUX", times, concs, 0.2, "rQR", "used")
        expected = (
            cf("GOLD", times, concs, 0.2, 371, 3, "rQR", e2),
            cf("CBC", flux, e2, used),
            cf("CBC", flux, e2, "QR"),
        )
        assert [result.flux[trial] for result in results.values()] == pytest.approx(expected)


@pytest.mark.parametrize("primary", ["rQR", "QR", "HMR"])
@pytest.mark.parametrize(
    "changes",
    [
        {"flux": 12},
        {"times_h": (0, 0.5, 1)},
        {"times_h": (0.1, 0.2, 0.5, 0.9, 1), "precision": ConstantCv(20)},
    ],
    ids=["weak", "three", "late and noisy"],
)
def test_the_trials_short_way_gives_the_fluxes_of_the_whole_fits(primary, changes):
    scenario = replace(FIG_3, trials=2000, hmr_cap=1e300, gold_scheme=primary, **changes)
    given = scenario.times_h, concs_of(scenario), scenario.height_cm / 100
    whole = {scheme: fit(*given, scheme) for scheme in ("LR", "QR", "rQR", "HMR")}
    whole["Gold"] = gold_standard(*given, scenario.ambient, scenario.ambient_cv_pct, primary).fit
    for scheme, result in simulate(scenario, whole).items():
        np.testing.assert_allclose(result.flux, whole[scheme].flux, rtol=1e-7, atol=1e-7)
        assert (result.fell_back == (np.isin(whole[scheme].used, ["LR", "No flux"]) & (scheme != "LR"))).all()


def test_the_statistics_of_a_known_sample():
    flux = np.array([80.0, 90, 100, 110, 140])
    result = Performance.of(Estimates(flux, flux > 100), 100, 15)
    assert (result.bias, result.variance, result.mse, result.mae) == pytest.approx((4, 424, 440, 16))
    assert (result.within, result.over, result.under, result.fallbacks) == (60, 20, 20, 40)
    assert result.skew == pytest.approx(stats.skew(flux))
    assert skew_limit(1000) == pytest.approx(0.155, abs=5e-4)


def test_the_hmr_cap_replaces_large_fluxes_by_lr():
    noisy = replace(FIG_3, flux=8)
    free, capped = (simulate(replace(noisy, hmr_cap=cap), ["LR", "HMR"]) for cap in (1e6, 3))
    large = np.abs(free["HMR"].flux) > 3 * np.abs(free["LR"].flux)
    assert large.sum() > 100
    np.testing.assert_array_equal(capped["HMR"].flux, np.where(large, free["LR"].flux, free["HMR"].flux))


def test_systematic_errors():
    exact = replace(FIG_3, precision=ConstantCv(0), soil_cv_pct=0, trials=100)
    base = scored(exact, ["LR", "LR-CBC"])
    assert scored(replace(exact, conc_error_pct=5), ["LR"])["LR"].mean == pytest.approx(
        1.05 * base["LR"].mean
    )
    wrong = scored(replace(exact, water_error_pct=10), ["LR", "LR-CBC"])
    expected = cf("CBC", base["LR"].mean, cf("E2", 20, 1, cf("E1", 1.0, 0.33, 20, 0.22)), "LR")
    assert (wrong["LR"].mean, wrong["LR-CBC"].mean) == pytest.approx((base["LR"].mean, expected))
    (effect,) = (e for e in soil_effects(exact) if e.name == "water_content" and e.error > 0)
    assert effect.changes[0] == pytest.approx(100 * (expected / base["LR-CBC"].mean - 1))


def test_no_soil_is_wetter_than_its_pores():
    density, water = measured_soils(replace(FIG_3, soil=Soil(1.4, 0.46, 20, 0.2), soil_cv_pct=30)).T
    assert ((water >= 0) & (water < 1 - density / 2.65)).all()


def test_the_omega_substitution_skews_qr_and_hm_is_skewed_without_it():
    rules = {rule: scored(replace(THREE, omega_rule=rule), ["QR", "HM"]) for rule in ("HM and QR", "neither")}
    assert rules["HM and QR"]["QR"].skewed
    assert not rules["neither"]["QR"].skewed
    assert rules["neither"]["HM"].skewed
    c0, c1, c2 = concs_of(THREE).T
    equation_8 = 0.2 * np.log((c1 - c0) / (c2 - c1)) * (c1 - c0) ** 2 / (0.335 * (2 * c1 - c0 - c2))
    np.testing.assert_allclose(
        simulate(replace(THREE, omega_rule="neither"), ["HM"])["HM"].flux, equation_8, rtol=1e-7
    )


def test_alpha_and_beta_are_those_of_a_general_least_squares_fit():
    levels, rng = np.array([0.3, 1, 3, 10]), np.random.default_rng(3)
    readings = levels[:, None] + 0.15 * (1 - np.exp(-0.3 * levels[:, None])) * rng.standard_normal((4, 20))
    expected, _ = optimize.curve_fit(
        lambda c, a, b: a * (1 - np.exp(-b * c)), levels, readings.std(axis=1, ddof=1), (0.1, 0.3)
    )
    curve = Saturating.from_standards(np.repeat(levels, 20), readings.ravel())
    assert (curve.alpha, curve.beta) == pytest.approx(tuple(expected), rel=1e-3)


def test_bias_by_r2_is_equation_10():
    scenario = replace(FIG_3, height_cm=25)
    estimates = simulate(scenario, ["LR", "rQR", "HMR"])
    classes = bias_by_r2(scenario, estimates)
    r2 = np.array([np.corrcoef(scenario.times_h, concs)[0, 1] ** 2 for concs in concs_of(scenario)])
    members = (r2 >= classes[5].low) & (r2 < classes[5].high)
    line, curve = estimates["LR"].flux[members], estimates["rQR"].flux[members]
    assert classes[5].against_rqr == pytest.approx(100 * np.mean((line - curve) / curve))
    # The paper: only r² ≥ .99 keeps the bias above −10 %.
    assert all(c.against_rqr < -10 for c in classes if c.high < 0.99)
    assert classes[-1].against_rqr > -10


@pytest.mark.parametrize(("effect", "needed"), [(0.2, 394), (0.5, 64), (0.8, 26), (50, 2)])
def test_replicates_for_power_match_the_standard_table(effect, needed):
    unit = np.array([-1.0, 1.0])
    assert replicates_for_power(unit, unit + effect) == needed


def test_sequential_replicates_against_a_plain_loop_of_anovas():
    rng = np.random.default_rng(5)
    first, second = rng.normal(100, 10, (2, 600, 60)) - [[[0]], [[10]]]
    p = np.array([stats.f_oneway(first[:, :n], second[:, :n], axis=1).pvalue for n in range(2, 61)])
    expected = 2 + (p < 0.05).argmax(axis=0).mean()
    assert sequential_replicates(first.ravel(), second.ravel(), rng) == pytest.approx(expected, rel=0.1)
    assert math.isnan(sequential_replicates(first.ravel(), first.ravel(), rng))


def test_a_lead_within_the_monte_carlo_error_is_no_win():
    noise = np.random.default_rng(0).standard_normal((3, 1000))
    even, other, worse = (
        Estimates(100 + scale * row, row > 9) for scale, row in zip((1, 1.01, 2), noise, strict=True)
    )
    assert sorted(leaders({"a": even, "b": other, "c": worse}, 100)) == ["a", "b"]
    assert leaders({"a": even, "same": even, "c": worse}, 100) == ["a"]


def test_a_sweep_passes_through_the_scenario_itself():
    sweep = planning.sweeps(replace(FIG_3, trials=500), Limits())
    own = scored(replace(FIG_3, trials=500), ["QR"])["QR"].mse
    assert [
        sweep[name][x]["QR"].mse for name, x in (("height_cm", 20), ("period_h", 1), ("flux", 100))
    ] == pytest.approx([own] * 3)
    drier, *_, wetter = (point["LR"].bias for point in sweep["water_content"].values())
    assert drier < wetter < 0


@pytest.mark.parametrize(
    ("change", "argument"),
    [
        ({"trials": 1_000_001}, "trials"),
        ({"trials": 1_000_000, "times_h": even_times(1, 21)}, "trials"),
        ({"times_h": (0, 20, 40)}, "times"),
        ({"series": (0.33, 0.4, 0.5, 0.6)}, "series"),
        ({"precision": Saturating(400, 1)}, "alpha"),
    ],
)
def test_what_cannot_be_simulated_is_refused(change, argument):
    with pytest.raises(InputError) as refusal:
        replace(FIG_3, **change)
    assert refusal.value.argument == argument


def test_cf_errors_refusals():
    soil = (1.0, 0.3, 20, 0.22)
    assert_error(cf("ERROR", "HM", "sd", 100, 20, 1, 4, 3, *soil), "#N/A", "three")
    assert_error(cf("ERROR", "LR", "sd", 100, 0.2, 1, 4, 3, *soil), "#NUM!", "H_cm")
    assert_error(cf("ERROR", "LR", "sd", 100, 20, 1, 4.5, 3, *soil), "#NUM!", "n must")
    assert_error(cf("ERROR", "LR", "skew", 100, 20, 1, 4, 0, *soil), "#N/A", "spread")
