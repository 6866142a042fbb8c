"""What speed is measured against: one `scipy.optimize.curve_fit` of the HMR model, timed in the same run."""

import os
import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Callable

import numpy as np
from scipy.optimize import curve_fit

TIMES_H = np.linspace(0, 1, 4)
IMPORTS = ("-c", "import numpy, scipy.special, openpyxl")


def simulated_series(count: int, own_times: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """Four-point series that level off, with 1 % noise."""
    rng = np.random.default_rng(1)
    times = TIMES_H + rng.uniform(0, 0.03, (count, 4)) if own_times else TIMES_H
    kappa = rng.uniform(0.3, 1.5, (count, 1))
    return times, (371 - 500 * np.expm1(-kappa * times) / kappa) * rng.normal(1, 0.01, (count, 4))


def best_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    best = np.inf
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - start)
    return best


def process(*arguments: object) -> tuple[float, float]:
    """Its seconds and its peak memory."""
    start = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0, arguments
    return time.perf_counter() - start, usage.ru_maxrss


def seconds_per_curve_fit() -> float:
    """The series are easy and the starting values good, so that the yardstick is a hard one."""
    times, series = simulated_series(500)

    def model(t: np.ndarray, phi: float, slope: float, kappa: float) -> np.ndarray:
        return phi - slope * np.exp(-kappa * t) / kappa

    def loop() -> None:
        for concs in series:
            slope = 1.5 * (concs[-1] - concs[0])
            curve_fit(model, times, concs, p0=(concs[0] + slope, slope, 1.0), maxfev=10_000)

    with warnings.catch_warnings(action="ignore"):
        return best_seconds(loop) / len(series)


def process_ratio(work: tuple[object, ...], yardstick: tuple[object, ...]) -> float:
    """Of the times of two processes. They run in turns, since a machine's speed drifts."""
    return statistics.median(process(*work)[0] / process(*yardstick)[0] for _ in range(7))


class Report:
    """Prints each figure beside its target, and exits with 1 if one was missed."""

    def __init__(self) -> None:
        self.missed = False

    def at_most(self, what: str, value: float, target: float) -> None:
        self._line(what, value, f"≤ {target:g}", value <= target)

    def at_least(self, what: str, value: float, target: float) -> None:
        self._line(what, value, f"≥ {target:g}", value >= target)

    def finish(self) -> None:
        sys.exit(self.missed)

    def _line(self, what: str, value: float, target: str, met: bool) -> None:
        self.missed |= not met
        print(f"{what:<68}{value:>10.2f}  target {target:<9}{'' if met else 'MISSED'}")


def peak_megabytes() -> float:
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)
