"""How far noise can move the slope of many readings, of which neighbours are alike."""

from dataclasses import dataclass

import numpy as np

from chamberflux_xl.core.checks import Counts, Floats

# A line and a curve take up the slowest waves. The next ones show how strong such slow noise is.
_FIRST_WAVE, _MOST_WAVES = 3, 8
# Beyond it, a closure is too short to tell noise from a wrong curve.
_LARGEST_CORRELATION = 0.95
LEAST_READINGS = _FIRST_WAVE + 1


@dataclass(frozen=True)
class Scatter:
    """A value a series. `variance` is that of independent readings which would move a slope as much.

    It has `degrees` of freedom. `reading_sd` is the plain SD of a reading.
    """

    variance: Floats
    degrees: Counts
    reading_sd: Floats


def slow_scatter(residuals: Floats) -> Scatter:
    """From the residuals about a curve: a row a series, in order of time, with NaN after its last one.

    Their variance in the slowest cosine waves is a long-run variance (Lazarus et al. 2018). Noise with memory
    is stronger still in the slope's own wave, by as much as the spectrum of its lag-1 correlation says.
    """
    n = (~np.isnan(residuals)).sum(axis=1)
    values = np.nan_to_num(residuals)
    squares = (values**2).sum(axis=1)
    lag_one = (values[:, 1:] * values[:, :-1]).sum(axis=1) / np.where(squares > 0, squares, np.inf)
    # Fitting a curve takes some of the correlation away.
    correlation = np.clip(lag_one + (3 + 5 * lag_one) / n, 0, _LARGEST_CORRELATION)

    def spectrum(wave: int) -> Floats:
        return 1 / (1 + correlation**2 - 2 * correlation * np.cos(np.pi * wave / n))

    phase, total = np.pi * (np.arange(values.shape[1]) + 0.5) / n[:, None], np.zeros(len(n))
    slowest = np.cos(phase)
    before, current = slowest, np.cos(2 * phase)
    for wave in range(_FIRST_WAVE, _FIRST_WAVE + _MOST_WAVES):
        before, current = current, 2 * slowest * current - before
        power = 2 / n * np.einsum("ij,ij->i", current, values) ** 2
        total += np.where(wave < n, power * spectrum(1) / spectrum(wave), 0)
    degrees = np.clip(n - _FIRST_WAVE, 1, _MOST_WAVES)
    return Scatter(total / degrees, degrees, np.sqrt(squares / np.maximum(n - 3, 1)))
