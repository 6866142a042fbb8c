"""The dead band that is found for a closure."""

import numpy as np
import pytest

from chamberflux_xl.core.traces.dead_band import find_dead_bands
from tests.support.real_logs import real_sheet, real_traces
from tests.support.simulated_logs import simulated_log, windows_of


def bands_of(log, early=0.0):
    return find_dead_bands(windows_of(log.traces, log.starts - early, log.ends))


@pytest.mark.parametrize("early", [0, 15, 45])
@pytest.mark.parametrize("slopes", [{"CO2": (0.1, 1)}, {"CO2": (-1, -0.1)}, {"CO2": 0, "CH4": -3e-4}])
def test_it_covers_the_tube_and_an_early_watch(early, slopes):
    bands = bands_of(simulated_log(count=40, gap=150, lag=10, mixing=2, slopes=slopes), early)
    assert np.all(bands == bands.round())
    assert np.all((bands >= early + 10) & (bands <= early + 22))


def test_it_covers_the_flushing_of_the_closure_before():
    bands = bands_of(simulated_log(count=40, gap=25, flushing=5), early=24)
    assert np.all((bands >= 20) & (bands <= 34))


def test_it_covers_the_disturbance_of_placing():
    log = simulated_log(count=20)
    times, ppm = windows_of(log.traces, log.starts, log.ends)["CO2"]
    bands = find_dead_bands({"CO2": (times, ppm + 15 * np.sin(times / 2) * (times < 25))})
    assert np.all((bands >= 25) & (bands <= 32))


@pytest.mark.parametrize("noise", [0, 1])
def test_it_leaves_the_early_bend_of_a_curve(noise):
    assert bands_of(simulated_log(count=100, bend=(1, 5), noise=noise, slopes={"CO2": (0.2, 5)})).max() <= 8


@pytest.mark.parametrize("autocorrelation", [0, 0.8])
@pytest.mark.parametrize("slope", [0, 0.004, 0.015])
def test_it_does_not_inflate_fluxes_near_zero(slope, autocorrelation):
    log = simulated_log(count=400, bend=0, slopes={"CO2": slope}, autocorrelation=autocorrelation)

    def slopes_after(bands):
        times, ppm = windows_of(log.traces, log.starts, log.ends)["CO2"]
        return np.array(
            [
                np.polyfit(t[t >= band], c[t >= band], 1)[0]
                for t, c, band in zip(times, ppm, bands, strict=True)
            ]
        )

    found, fixed = slopes_after(bands_of(log)), slopes_after(np.full(400, 10))
    assert found.mean() == pytest.approx(slope, abs=3 * fixed.std() / 400**0.5)
    assert np.abs(found).mean() < 1.08 * np.abs(fixed).mean()


def test_a_window_past_the_opening_changes_nothing():
    log = simulated_log(count=30)
    bands = find_dead_bands(windows_of(log.traces, log.starts - 30, log.ends + 40))
    assert bands == pytest.approx(35, abs=5)


def test_without_a_signal_it_is_ten_seconds_but_at_most_half_of_the_window():
    assert bands_of(simulated_log(count=2, length=[180, 13], slopes={"N2O": 0})).tolist() == [10, 6]


def test_sparse_series_keep_four_readings():
    times = np.array([[0, 20, 40, 60, np.nan], [0, 20, 40, np.nan, np.nan], [np.nan] * 5])
    assert find_dead_bands({"CO2": (times, 400 + times)}).tolist() == [0, 0, 0]


def test_the_late_rises_of_a_real_log():
    # Model-labelled, from plots: the seconds from each noted start to its rise.
    seen = np.array([10, 0, 28, 35, 22, 5])
    late = find_dead_bands(windows_of(real_traces("UGGA"), *real_sheet("UGGA"))) - seen
    assert np.all((late >= 0) & (late <= 15))
