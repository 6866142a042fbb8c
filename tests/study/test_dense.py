"""The rules for many readings, on simulated logs."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import erfcx

import chamberflux_xl
from chamberflux_xl.core import soil_gas
from chamberflux_xl.readers.files.grid import Grid
from chamberflux_xl.readers.saved.decisions import HEADERS, read_decisions
from chamberflux_xl.run import run_reading
from tests.support.field_days import (
    KEYWORDS,
    MOLES,
    fluxes,
    of_gas,
    steady_log,
    true_fluxes,
    write_day,
    write_sheet,
)
from tests.support.simulated_logs import simulated_log


@pytest.fixture
def run(tmp_path):
    def on_log(log, **options):
        return fluxes(
            write_day(tmp_path, log),
            closures=write_sheet(tmp_path, log),
            **{"dead_band": 10, **KEYWORDS} | options,
        )

    return on_log


@pytest.fixture
def decide(tmp_path):
    def with_rows(log, *rows):
        options = {"closures": write_sheet(tmp_path, log), "dead_band": 10, **KEYWORDS}
        with warnings.catch_warnings(action="ignore"):
            reading = chamberflux_xl.read_samples(write_day(tmp_path, log), **options)
        cells = [
            list(HEADERS),
            *([f"2026-05-14 / {name}", "", gas, words, "why"] for name, gas, words in rows),
        ]
        sheet = read_decisions("Decisions", Grid(cells, list(range(1, len(cells) + 1)), ""), "")
        return chamberflux_xl.flux_table(run_reading(replace(reading, decisions=sheet.decisions)))

    return with_rows


def with_bubble(log):
    return replace(
        log, gases=log.gases | {"CH4": log.gases["CH4"] + 0.3 * ((log.seconds >= 200) & (log.seconds < 245))}
    )


def test_repeated_seconds_and_missing_readings_are_no_fault(run):
    log = steady_log(step=0.5, missing=0.1)
    found = of_gas(run(replace(log, seconds=np.floor(log.seconds))))
    assert set(found["flags"]) == {""} and found.n.between(180, 215).all()
    assert list(found.recommended_flux) == pytest.approx(list(true_fluxes(log)), rel=0.005)


@pytest.mark.parametrize("autocorrelation", [0, 0.8])
def test_intervals_hold_and_noise_is_seldom_a_flux(run, autocorrelation):
    slopes = {"CO2": (0.05, 1.0), "CH4": 0.0}
    log = simulated_log(3, count=250, slopes=slopes, bend=(0, 0.5), autocorrelation=autocorrelation)
    found = run(log)
    co2, ch4, true = of_gas(found), of_gas(found, "CH4"), true_fluxes(log)
    assert ((co2.recommended_lo95 < true) & (true < co2.recommended_hi95)).mean() > 0.9
    assert co2.recommended_flux.sum() == pytest.approx(true.sum(), rel=0.01)
    assert co2.LR.sum() < 0.92 * true.sum()
    assert 0.01 < (ch4.LR.abs() > ch4.MDF).mean() < 0.1 and (ch4.recommended_method == "LR").mean() > 0.98
    assert (found["flags"] != "").mean() < 0.04


def test_a_curve_is_traced_back_through_the_dead_band_but_not_through_the_tubes_delay(run):
    log = steady_log(bend=0.6, lag=15.0, gap=200.0)
    found = of_gas(run(log, dead_band=40))
    assert list(found.recommended_flux) == pytest.approx(list(true_fluxes(log)), rel=0.01)
    assert list(found.HMR) == pytest.approx(list(true_fluxes(log) * np.exp(-0.005 * 25)), rel=0.01)


def test_a_curve_far_above_the_line_is_flagged_and_not_recommended(run):
    found = of_gas(run(steady_log(bend=3.0)))
    assert all("far above the line" in flags for flags in found["flags"])
    assert list(found.recommended_flux) == list(found.LR) and (found.recommended_hi95 > found.HMR).all()


def test_the_precision_limits_the_curvature(run):
    log = steady_log(bend=1.0)
    loose, tight = (of_gas(run(log, precision=f"CO2={ppm} ppm")).g_factor for ppm in (1, 1000))
    assert (loose > 1.4).all() and (tight < 1.03).all()


def test_one_wild_reading_is_flagged(run):
    log = steady_log()
    found = of_gas(
        run(replace(log, gases=log.gases | {"CO2": np.where(log.seconds == 230, 42, log.gases["CO2"])}))
    )
    assert list(found["flags"]) == ["a wild reading (at 110 s, 10:03:50)", "", ""]


def test_a_bubble_is_flagged_and_a_decision_cuts_it_off_for_that_gas(decide):
    log = with_bubble(steady_log())
    before = decide(log)
    assert (
        "a step (at 8" in of_gas(before, "CH4")["flags"][0]
        or "a step (at 79" in of_gas(before, "CH4")["flags"][0]
    )
    after = decide(log, ("P1", "CH4", "window 10 to 75"))
    assert of_gas(after, "CH4").LR[0] == pytest.approx(true_fluxes(log, "CH4")[0], rel=0.02)
    assert (of_gas(after, "CH4")["flags"][0], of_gas(after, "CH4").n[0], of_gas(after).n[0]) == ("", 65, 110)


@pytest.mark.parametrize(
    ("words", "window"),
    [
        ("window 10:02:30 to 10:03:30", ("10:02:30", "10:03:30")),
        ("Window 20-100 s", ("10:02:20", "10:03:40")),
        ("dead band 45", ("10:02:45", "10:04:00")),
        ("dead band 1 min", ("10:03:00", "10:04:00")),
        ("window 100230 to 100330", ("10:02:30", "10:03:30")),
        ("window 10.03 to 10.04", ("10:03:00", "10:04:00")),
    ],
)
def test_windows_as_they_are_decided(decide, words, window):
    found = decide(steady_log(), ("P1", "", words), ("P1", "", "use QR"), ("P2", "", "leave out the closure"))
    assert set(zip(found.window_start[:2], found.window_end[:2], strict=True)) == {window}
    assert list(of_gas(found).recommended_method[:2]) == ["QR", ""]


@pytest.mark.parametrize("rows", [["window 90 to 30"], ["window soon"], ["window 10 to 60", "dead band 20"]])
def test_an_unclear_window_is_refused(decide, rows):
    with pytest.raises(chamberflux_xl.UserError, match=r"Decisions, (cell D2|row 2)"):
        decide(steady_log(), *(("P1", "", words) for words in rows))


def test_a_window_past_the_opening_is_flagged_and_our_flux_ends_there(tmp_path):
    log = steady_log(noise=1.0)
    sheet = write_sheet(tmp_path, replace(log, ends=log.ends + np.array([0, 30, 0])))
    found = of_gas(fluxes(write_day(tmp_path, log), closures=sheet, **KEYWORDS))
    assert ["past the opening" in flags for flags in found["flags"]] == [False, True, False]
    true = true_fluxes(log)[1]
    assert found.recommended_flux[1] == pytest.approx(true, rel=0.03) and found.LR[1] < 0.7 * true
    named = of_gas(fluxes(tmp_path / "day.data", closures=sheet, method="LR", **KEYWORDS))
    assert named.recommended_flux[1] == found.LR[1]


@pytest.mark.parametrize("method", [None, "LR-CBC", "HMR-CBC"])
def test_the_bias_correction_recovers_a_flux_from_diffusion(run, method):
    soil = {
        "bulk_density": 1.1,
        "water_content": 0.15,
        "water_basis": "volumetric",
        "soil_temp": 20,
        "clay": 0.2,
        "ph": 5,
    }
    tau_s = 3600 * 5**2 / float(soil_gas(1.1, 0.15, 20, 0.2, "CO2", 5).e1)
    log = steady_log(1, noise=0.0)
    root = np.sqrt(np.clip(log.seconds - log.starts[0], 0, None) / tau_s)
    rise = 0.5 * tau_s * (2 / np.sqrt(np.pi) * root + erfcx(root) - 1)
    log = replace(log, gases=log.gases | {"CO2": 420 + rise}, water=np.full(len(rise), 0.01))
    found, true = of_gas(run(log, volume="1.5 L", method=method, **soil)), 0.5 * MOLES / 4 * 0.99
    assert found.LR[0] < 0.85 * true and "-CBC" in found.recommended_method[0]
    assert [found.recommended_flux[0], found.corrected_flux[0]] == pytest.approx([true, true], rel=0.01)


def test_fluxes_under_the_mdf_can_be_replaced(run):
    found = of_gas(run(steady_log(6, slopes={"CO2": [0, 0.3] * 3, "CH4": 0.0}), below_threshold="zero"))
    assert list(found.recommended_flux == 0) == [True, False] * 3


def test_many_readings_in_a_table_that_names_its_closures(flux):
    rng, seconds = np.random.default_rng(1), np.append(np.arange(-1, 150), 149)
    lines = ["plot,time (s),CH4 (ppm),temp (C),height (cm)"]
    for plot, step in (("A", 0), ("B", 0.3)):
        ppm = (2 + 0.0001 * seconds + step * (seconds > 70) + rng.normal(0, 0.0006, len(seconds))).tolist()
        ppm[20], ppm[30] = 0, "nan"
        lines += [f"{plot},{second},{value},20,20" for second, value in zip(seconds, ppm, strict=True)]
    for cv in (0.03, 0.8):
        ran = flux("\n".join(lines), "--cv", cv, "--flux-unit", "nmol/m2/s")
        sound, bubble = ran.rows
        assert (sound["flags"], sound["VBF"], sound["n"]) == (
            "",
            "pass",
            "149",
        ) and "very precise" not in ran.err
        assert float(sound["LR"]) == pytest.approx(0.1 * MOLES, rel=0.03) and "a step" in bubble["flags"]
