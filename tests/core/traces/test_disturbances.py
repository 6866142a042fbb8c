"""Steps within a closure, and windows that run past the opening."""

import numpy as np
import pytest

from chamberflux_xl.core.traces.dead_band import find_dead_bands
from chamberflux_xl.core.traces.disturbances import find_openings, find_steps
from tests.support.log_kinds import KINDS
from tests.support.real_logs import real_sheet, real_traces
from tests.support.simulated_logs import simulated_log, windows_of

TIMES = np.tile(np.arange(180.0), (50, 1))
METHANE = 2 + 0.06 * TIMES / 180 + np.random.default_rng(0).normal(0, 0.0006, TIMES.shape)


@pytest.mark.parametrize("size", [0.3, -0.3, 0.03])
@pytest.mark.parametrize("smear", [0.1, 4, 12])
def test_a_bubble_is_found(size, smear):
    bubble = size * np.clip((TIMES - 70.5) / smear, 0, 1)
    assert find_steps(TIMES, METHANE + bubble) == pytest.approx(70.5 + smear / 2, abs=2 + smear / 2)


def test_of_several_bubbles_the_first_is_given():
    bubbles = 0.1 * (TIMES > 40) + 0.3 * (TIMES > 90) + 0.2 * (TIMES > 130)
    assert find_steps(TIMES, METHANE + bubbles) == pytest.approx(40.5, abs=2)


def test_missing_readings_hide_no_bubble_and_make_none():
    lost = np.where((np.abs(TIMES - 120) < 20) | (TIMES % 7 == 0), np.nan, 0)
    assert np.isnan(find_steps(TIMES, METHANE + lost)).all()
    assert find_steps(TIMES + lost, METHANE + lost + 0.3 * (TIMES > 60)) == pytest.approx(60.5, abs=2)


@pytest.mark.parametrize(
    "ppm",
    [
        METHANE + 0.5 * (TIMES == 80),
        METHANE + 0.02 * (TIMES > 80) + 0.01 * TIMES,
        np.round(400 + TIMES / 70),
        np.repeat(METHANE[:, ::10], 10, axis=1),
        METHANE - np.expm1(-TIMES / 15),
        METHANE + 0.01 * np.maximum(TIMES - 60, 0),
    ],
    ids=["spike", "too small to matter", "rounding", "held", "curve", "corner"],
)
def test_these_are_no_steps(ppm):
    assert np.isnan(find_steps(TIMES, ppm)).all()


@pytest.mark.parametrize("kind", KINDS)
def test_clean_closures_draw_no_flag(kind):
    log = simulated_log(3, **{"count": 30, **KINDS[kind]})
    windows = windows_of(log.traces, log.starts + log.lag + 15, log.ends)
    assert np.isnan(find_openings(windows)).all()
    assert all(np.isnan(find_steps(*window)).all() for window in windows.values())


@pytest.mark.parametrize("slopes", [{"CO2": (0.1, 1)}, {"CO2": (-1, -0.1)}, {"CO2": 0, "CH4": -3e-4}])
@pytest.mark.parametrize("past", [8, 40, 100])
def test_an_opening_is_found(slopes, past):
    log = simulated_log(count=30, slopes=slopes)
    assert find_openings(windows_of(log.traces, log.starts, log.ends + past)) == pytest.approx(180, abs=4)


def test_a_turn_in_one_gas_is_no_opening_while_a_clearer_one_goes_on():
    turning = METHANE - 0.001 * np.maximum(TIMES - 120, 0)
    assert np.isfinite(find_openings({"CH4": (TIMES, turning)})).all()
    assert np.isnan(find_openings({"CH4": (TIMES, turning), "CO2": (TIMES, 200 * METHANE + TIMES)})).all()


@pytest.mark.parametrize(
    ("name", "opened"), [("TG10", [2, 3]), ("UGGA", []), ("stems", []), ("fluxcalr 1", [])]
)
def test_real_windows_that_run_past_the_opening(name, opened):
    starts, ends = real_sheet(name)
    openings = find_openings(windows_of(real_traces(name), starts + 10, ends))
    assert np.flatnonzero(np.isfinite(openings)).tolist() == opened


@pytest.mark.parametrize("width", [0, 1, 3, 6, 7, 40])
def test_ragged_and_degenerate_rows_give_an_answer_each(width):
    rng = np.random.default_rng(width)
    times = np.cumsum(
        rng.choice([0, 1, 25], (200, width)) * rng.integers(0, 2, (200, 1)), axis=1, dtype=float
    )
    ppm = rng.normal(size=times.shape).round() * rng.choice([0, 1, 1e6], (200, 1))
    ppm[rng.random(times.shape) < rng.choice([0, 0.5, 1], (200, 1))] = np.nan
    windows = {"CO2": (times, ppm), "N2O": (times[:, :2], ppm[:, :2])}
    assert find_steps(times, ppm).shape == find_openings(windows).shape == (200,)
    bands = find_dead_bands(windows)
    assert np.all((bands >= 0) & (bands <= times.max(axis=1, initial=0) / 2))
