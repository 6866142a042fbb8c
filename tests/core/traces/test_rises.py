"""Finding closures from the concentrations alone."""

import numpy as np
import pytest

from chamberflux_xl.core.traces.rises import find_rises
from tests.support.log_kinds import KINDS, OPEN_AIR
from tests.support.real_logs import real_traces
from tests.support.simulated_logs import score, simulated_log

# Model-labelled, from plots of the readings: seconds since the first reading.
SEEN = {
    "UGGA": [(25, 222), (368, 558), (643, 830), (948, 1140), (1237, 1422), (1520, 1714)],
    "TG10": [(5, 77), (95, 160), (217, 242), (295, 345), (378, 443), (465, 506)],
    "fluxcalr 1": [(110, 352), (358, 662), (922, 1619)],
    "fluxible": [(0, 157), (182, 397), (420, 622), (640, 1127), (1146, 1351), (1371, 1530), (1569, 1790)],
}


@pytest.mark.parametrize("kind", KINDS)
def test_simulated_closures_are_found(kind):
    log = simulated_log(7, **{"count": 30, **KINDS[kind]})
    starts, ends, false = score(log, find_rises(log.traces), max(10, KINDS[kind].get("step", 1)))
    assert starts >= 0.9 * len(log.starts)
    assert ends >= 0.85 * len(log.starts)
    assert false <= 2


@pytest.mark.parametrize("kind", OPEN_AIR)
def test_open_air_has_no_closures(kind):
    rises = find_rises(simulated_log(7, count=0, margin=7200, **OPEN_AIR[kind]).traces)
    # A random walk takes a closure's shape now and then.
    assert len(rises.starts) <= (1 if "wander" in OPEN_AIR[kind] else 0)


@pytest.mark.parametrize("name", SEEN)
def test_the_rises_of_real_logs_are_found(name):
    traces = real_traces(name)
    rises = find_rises(traces)
    found = np.transpose([rises.starts, rises.ends]) - traces["CO2"][0][0]
    assert found == pytest.approx(np.array(SEEN[name]), abs=10)


@pytest.mark.parametrize(
    ("name", "middles", "most"),
    [("stems", [140, 390, 810, 1170], 4), ("fluxcalr 2", [240, 600, 1560], 4), ("marsh", [], 0)],
)
def test_real_logs_with_unclear_edges_have_a_closure_at_each_plain_rise(name, middles, most):
    traces = real_traces(name)
    rises, first = find_rises(traces), next(iter(traces.values()))[0][0]
    assert all(((rises.starts < first + middle) & (first + middle < rises.ends)).any() for middle in middles)
    assert len(rises.starts) <= most


def test_two_analysers_each_add_the_closures_that_only_they_show():
    one = simulated_log(1, count=6, slopes={"CO2": [0.4, 0] * 3})
    other = simulated_log(2, count=6, step=3, slopes={"N2O": [0, 2e-4] * 3})
    assert score(one, find_rises(one.traces | other.traces)) == (6, 6, 0)


def test_a_gap_of_hours_and_repeated_seconds_change_nothing():
    log = simulated_log(count=6, step=0.5)
    pause = 5 * 3600 * (log.seconds > log.ends[2] + 60)
    rises = find_rises({"CO2": (np.floor(log.seconds) + pause + 1.7e9, log.gases["CO2"])})
    assert rises.starts - 1.7e9 == pytest.approx(log.starts + 5 * 3600 * (np.arange(6) > 2), abs=5)


def test_a_bubble_does_not_split_a_closure():
    log = simulated_log(count=1, length=300, slopes={"CH4": 3e-4})
    bubble = 0.3 * ((log.seconds > log.starts[0] + 120) & (log.seconds <= log.ends[0]))
    assert score(log, rises := find_rises({"CH4": (log.seconds, log.gases["CH4"] + bubble)})) == (1, 1, 0)
    assert len(rises.starts) == 1


def test_a_slight_rise_whose_opening_is_not_in_the_log_is_doubtful():
    log = simulated_log(count=2, slopes={"CO2": 0.045}, bend=0, noise=1.5)
    is_logged = log.seconds < log.ends[1]
    rises = find_rises({"CO2": (log.seconds[is_logged], log.gases["CO2"][is_logged])})
    assert rises.is_clear.tolist() == [True, False]


@pytest.mark.parametrize("ppm", [[], [400], [400] * 500, [np.nan] * 500, [400] * 250 + [500] * 250])
def test_a_log_with_no_steady_change_has_no_closures(ppm):
    assert not len(find_rises({"CO2": (np.arange(len(ppm), dtype=float), np.array(ppm, dtype=float))}).starts)
