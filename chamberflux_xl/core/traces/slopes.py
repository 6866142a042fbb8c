"""The line and the curve through an analyser's readings, and which of them to believe."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from chamberflux_xl.core.checks import Flags, Floats
from chamberflux_xl.core.fitting import Fit, fit, fit_bounded_curve
from chamberflux_xl.core.schemes.curves import Model
from chamberflux_xl.core.traces.scatter import Scatter, slow_scatter

# A curve that starts over this many times as steep as the line is more often a disturbance than a flux.
LARGEST_G = 2.0
# Tracing a curve back through the dead band raises its slope by at most this factor.
LARGEST_GROWTH = 1.25
# A flux of so many detection limits, from so many readings, gets a curve that halves the line's squared residuals.
_STRONG, _MANY = 3.0, 20
# A wild reading has this share of all squared residuals.
_WILD_SHARE = 0.6
# The share of a flux that a curvature too weak to be seen may hide, as an SD.
_UNSEEN_CURVATURE = 0.12


@dataclass(frozen=True)
class Slopes:
    """A value a series. Both fits have slopes for fluxes, and time counts from the first reading."""

    line: Fit
    curve: Fit
    scatter: Scatter

    def se(self, of: Fit) -> Floats:
        """Of any fit to these readings, allowing for noise that neighbouring readings share."""
        plain = of.chi2 / np.maximum(of.degrees_of_freedom, 1)
        return of.se * np.sqrt(self.scatter.variance / np.where(plain > 0, plain, np.inf))

    @cached_property
    def t95(self) -> Floats:
        return self._quantile(0.975)

    def _quantile(self, share: float) -> Floats:
        degrees, positions = np.unique(self.scatter.degrees, return_inverse=True)
        return stdtrit(degrees, share)[positions]

    @property
    def detection_limit(self) -> Floats:
        """Noise alone gives a steeper line in 5 % of closures."""
        return self.t95 * self.se(self.line)

    @property
    def widening(self) -> Floats:
        """How much wider the line's interval is than if each reading had its own noise. It is at least 1."""
        plain = self.line.hi95 - self.line.flux
        return np.maximum(self.detection_limit / np.where(plain > 0, plain, np.inf), 1.0)

    @property
    def is_detected(self) -> Flags:
        return np.abs(self.line.flux) > self.detection_limit

    @property
    def g(self) -> Floats:
        """The curve's first slope over the line's."""
        return self.curve.flux / np.where(self.line.flux != 0, self.line.flux, np.nan)

    @property
    def _curves(self) -> Flags:
        """Whether the curve fits better than noise explains (one-sided, P = 0.05)."""
        gain = self.line.chi2 - self.curve.chi2
        return (gain > self._quantile(0.95) ** 2 * self.scatter.variance) & (self.curve.model == Model.HMR)

    @property
    def levels_off(self) -> Flags:
        """A curve that misses a little leaves residuals that look like slow noise, so a plain gain counts too."""
        is_strong = (np.abs(self.line.flux) > _STRONG * self.detection_limit) & (self.line.n >= _MANY)
        return (self.is_detected & self._curves) | (is_strong & (self.curve.chi2 < self.line.chi2 / 2))

    @property
    def is_too_steep(self) -> Flags:
        """Noise alone can curve as it likes."""
        return (self.is_detected | self._curves) & (np.abs(self.g) > LARGEST_G)

    @property
    def hidden_by_line(self) -> Floats:
        """As an SD, what the line may miss: the curvature that is seen, and that which is too weak for it."""
        unseen = np.minimum(self.se(self.curve), _UNSEEN_CURVATURE * np.abs(self.line.flux))
        return np.hypot(unseen, np.where(self.is_detected, self.curve.flux - self.line.flux, 0) / 2)


def fit_slopes(times: Floats, concs: Floats, precision: Floats | None = None) -> Slopes:
    """A row a series, in order of time from 0, with NaN after its last reading.

    A weak signal may curve only a little: κ ≤ |the line's slope| / `precision` (Hüppi et al. 2018). Where that
    precision of one reading is NaN, the step from reading to reading shows it.
    """
    line = fit(times, concs, 1.0)
    steps = np.diff(concs - line.fitted(times), axis=1)
    measured = np.sqrt(np.nansum(steps**2, axis=1) / (2 * np.maximum(line.n - 1, 1)))
    noise = measured if precision is None else np.where(np.isnan(precision), measured, precision)
    curve = fit_bounded_curve(times, concs, np.abs(line.flux) / np.where(noise > 0, noise, np.inf))
    return Slopes(line, curve, slow_scatter(concs - curve.fitted(times)))


def find_spikes(times: Floats, concs: Floats, slopes: Slopes) -> Floats:
    """For each row, the time of one wild reading that moves the line's slope by a tenth, or NaN."""
    residuals = np.nan_to_num(concs - slopes.line.fitted(times))
    rows, worst = np.arange(len(times)), np.abs(residuals).argmax(axis=1)
    centred = np.nan_to_num(times - np.nanmean(times, axis=1, keepdims=True))
    pull = np.abs(residuals * centred)[rows, worst] / (centred**2).sum(axis=1)
    is_wild = (residuals[rows, worst] ** 2 > _WILD_SHARE * slopes.line.chi2) & (slopes.line.n >= _MANY)
    return np.where(is_wild & (pull > 0.1 * np.abs(slopes.line.flux)), times[rows, worst], np.nan)


def time_since_closing(of: Fit, at_closing: Floats, dead_band: Floats) -> Floats:
    """How long before the first reading the fit passes the concentration `at_closing`, within the dead band."""
    kappa = np.nan_to_num(of.kappa)
    straight = np.maximum((of.start - at_closing) / np.where(of.slope != 0, of.slope, np.inf), 0)
    curved = np.log1p(kappa * straight) / np.where(kappa > 0, kappa, np.nan)
    return np.clip(np.nan_to_num(np.where(kappa > 0, curved, straight)), 0, dead_band)


def growth(of: Fit, since_closing: Floats) -> Floats:
    """The slope of an exponential curve at closing over that at its first reading. It is 1 for other fits."""
    return np.exp(np.minimum(np.nan_to_num(of.kappa) * since_closing, np.log(LARGEST_GROWTH)))
