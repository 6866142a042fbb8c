"""Simulated logs of an analyser on a chamber. It imports nothing of chamberflux_xl.

A closure follows C0 + slope × (1 − exp(−κt)) / κ in dry air. After the opening, the excess over ambient air
dies away exponentially. Mixing smooths all of that, and the tube delays it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter
from scipy.special import exprel

AMBIENT = {"CO2": 420.0, "CH4": 2.0, "N2O": 0.335}
NOISE = {"CO2": 0.4, "CH4": 0.0006, "N2O": 0.0003}
SLOPES = {"CO2": (0.1, 1.0), "CH4": (-1e-4, -2e-5), "N2O": (0.0, 5e-5)}
_WATER, _EVAPORATION = 0.012, 2e-5


@dataclass(frozen=True)
class SimulatedLog:
    seconds: np.ndarray
    gases: dict  # dry ppm
    water: np.ndarray  # mole fraction
    starts: np.ndarray  # of the closures; the analyser sees them `lag` later
    ends: np.ndarray
    slopes: dict  # initial, in ppm a second
    kappas: np.ndarray  # a second
    lag: float

    @property
    def traces(self):
        return {gas: (self.seconds, ppm) for gas, ppm in self.gases.items()}


def simulated_log(
    seed=0,
    *,
    count=20,
    length=180.0,
    gap=108.0,
    step=1.0,
    lag=0.0,
    mixing=0.0,
    flushing=8.0,
    slopes=SLOPES,
    bend=(0.0, 1.0),
    noise=1.0,
    autocorrelation=0.0,
    drift=0.0,
    wander=0.0,
    breath=0.0,
    placing=0.0,
    jitter=0.0,
    hold=1,
    whole_ppm=False,
    missing=0.0,
    margin=120.0,
):
    """Times are in seconds. `length`, `gap`, `bend` (κ × length) and each gas's `slopes` (ppm a second) are a
    number, a tuple to draw between, or a list with a value a closure.

    `mixing` and `flushing` are time constants. `noise` multiplies NOISE, and `autocorrelation` is between
    neighbouring readings. Ambient air swings by `drift` and walks by `wander` in an hour, both in multiples of
    NOISE. `breath` is the share of gaps with a spike of CO2, `placing` that of closures with a puff at their start,
    and `missing` that of readings lost. A value is repeated `hold` times. `margin` is open air at both ends.
    """
    rng = np.random.default_rng(seed)

    def draw(spec):
        return rng.uniform(*spec, count) if isinstance(spec, tuple) else np.full(count, spec, dtype=float)

    lengths, gaps = draw(length), draw(gap)
    starts = margin + np.cumsum(lengths + gaps) - lengths - gaps
    ends, kappas = starts + lengths, draw(bend) / lengths
    clock = np.arange(0, ends.max(initial=margin) + margin + lag, min(step, 1.0))
    seconds = np.arange(0, clock[-1], step)
    seconds = np.sort(seconds + jitter * step * rng.uniform(0, 1, len(seconds)))
    breaths = (ends + gaps * rng.uniform(0.3, 0.6, count))[(rng.random(count) < breath) & (gaps > 40)]
    puffs = starts[rng.random(count) < placing] - 4

    def seen(values):
        kept = np.exp(-clock[1] / mixing) if mixing else 0.0
        return np.interp(seconds - lag, clock, lfilter([1 - kept], [1, -kept], values))

    gases, initial = {}, {gas: draw(spec) for gas, spec in slopes.items()}
    for gas in slopes:
        excess = _excess(clock, starts, ends, initial[gas], kappas, flushing)
        excess += NOISE[gas] * _open_air(rng, clock, starts, ends, drift, wander)
        _add_spikes(excess, clock, puffs, NOISE[gas] * rng.uniform(-20, 40, len(puffs)))
        if gas == "CO2":
            _add_spikes(excess, clock, breaths, rng.uniform(20, 400, len(breaths)))
        ppm = AMBIENT[gas] + seen(excess) + noise * NOISE[gas] * _noise(rng, len(seconds), autocorrelation)
        ppm = np.repeat(ppm[::hold], hold)[: len(seconds)]
        ppm[rng.random(len(ppm)) < missing] = np.nan
        gases[gas] = ppm.round() if whole_ppm and gas == "CO2" else ppm
    water = _WATER + seen(_excess(clock, starts, ends, np.full(count, _EVAPORATION), 2 / lengths, flushing))
    return SimulatedLog(seconds, gases, water, starts, ends, initial, kappas, lag)


def windows_of(traces, starts, ends):
    """For each gas, the rectangles of times since the start and of ppm, padded with NaN."""
    windows = {}
    for gas, (seconds, ppm) in traces.items():
        first, stop = np.searchsorted(seconds, starts), np.searchsorted(seconds, ends)
        at = first[:, None] + np.arange((stop - first).max())
        padding = np.where(at < stop[:, None], 0, np.nan)
        at = np.minimum(at, len(seconds) - 1)
        windows[gas] = (seconds[at] - starts[:, None] + padding, ppm[at] + padding)
    return windows


def score(log, rises, within=10.0):
    """How many closures have a rise that starts in time, how many one that ends in time, and the false rises."""
    if not len(rises.starts):
        return 0, 0, 0
    starts, ends = log.starts[:, None] + log.lag, log.ends[:, None] + log.lag
    shared = np.minimum(ends, rises.ends) - np.maximum(starts, rises.starts)
    return (
        int((np.abs(rises.starts - starts) <= within).any(axis=1).sum()),
        int((np.abs(rises.ends - ends) <= within).any(axis=1).sum()),
        int((shared < (rises.ends - rises.starts) / 2).all(axis=0).sum()),
    )


def _excess(clock, starts, ends, slopes, kappas, flushing):
    excess, level = np.zeros(len(clock)), 0.0
    for start, end, following, slope, kappa in zip(
        starts, ends, [*starts[1:], clock[-1] + 1], slopes, kappas, strict=False
    ):
        first, opened, stop = np.searchsorted(clock, [start, end, following])
        closed_for = np.append(clock[first:opened], end) - start
        curve = level + slope * closed_for * exprel(-kappa * closed_for)
        excess[first:opened] = curve[:-1]
        excess[opened:stop] = curve[-1] * np.exp((end - clock[opened:stop]) / flushing)
        level = curve[-1] * np.exp((end - following) / flushing)
    return excess


def _open_air(rng, clock, starts, ends, drift, wander):
    """It does not reach into a closed chamber."""
    period = rng.uniform(1800, 14400)
    moves = drift * 2 * np.pi / period * clock[1] * np.cos(2 * np.pi * (clock / period + rng.random()))
    moves += wander * np.sqrt(clock[1] / 3600) * rng.normal(size=len(clock))
    is_open = np.searchsorted(starts, clock, "right") == np.searchsorted(ends, clock, "right")
    return np.cumsum(moves * is_open)


def _add_spikes(values, clock, times, heights):
    for time, height in zip(times, heights, strict=True):
        first, stop = np.searchsorted(clock, [time, time + 30])
        age = (clock[first:stop] - time) / 1.5
        values[first:stop] += height * age * np.exp(1 - age)


def _noise(rng, count, autocorrelation):
    return lfilter([np.sqrt(1 - autocorrelation**2)], [1, -autocorrelation], rng.normal(size=count))
