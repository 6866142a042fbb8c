"""Each scheme's flux for many trials, with the error analysis's own rules for falling back to LR.

Trials are complete and in order, and need no standard errors. So the usual schemes are asked for their slope alone,
and share their steps. The tests hold the answers to those of `fit` and `gold_standard`.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from chamberflux_xl.core.checks import Codes, Flags, Floats, floats
from chamberflux_xl.core.error_analysis.scenario import Scenario
from chamberflux_xl.core.fitting import fit
from chamberflux_xl.core.gold import gold_standard
from chamberflux_xl.core.schemes import hmr
from chamberflux_xl.core.schemes.batch import Batch, dot
from chamberflux_xl.core.schemes.curves import Model
from chamberflux_xl.core.schemes.exponential import exponential_slope
from chamberflux_xl.core.schemes.hutchinson_mosier import three_even
from chamberflux_xl.core.schemes.linear import slope_weights
from chamberflux_xl.core.schemes.quadratic import coefficient_weights, levels_off
from chamberflux_xl.core.variance import exceeds_ambient_variance

_WITH_A_SHORT_WAY = ("LR", "QR", "rQR", "HMR")


class Fluxes(NamedTuple):
    """With the curve that each trial finally got."""

    flux: Floats
    model: Codes


class TrialFluxes:
    def __init__(self, scenario: Scenario, concs: Floats) -> None:
        self._scenario, self._concs = scenario, concs
        self._batch = Batch.of(floats(scenario.times_h)[None], concs)
        self._flux_per_slope = self._batch.scale / self._batch.period * (scenario.height_cm / 100)

    def by(self, scheme: str) -> Fluxes:
        if scheme == "QR" and self._scenario.omega_rule == "HM and QR" and three_even(self._batch.t)[0]:
            return self._line_where(self._omega <= 1, self._qr)
        return getattr(self, f"_{scheme.lower()}")

    @cached_property
    def _line_slope(self) -> Floats:
        return dot(slope_weights(self._batch.t), self._batch.centred_c)

    @cached_property
    def _parabola(self) -> tuple[Floats, Floats]:
        """Its slope at closure, and its curvature."""
        for_slope, for_curvature = coefficient_weights(self._batch.t)
        return dot(for_slope, self._batch.centred_c), dot(for_curvature, self._batch.centred_c)

    @cached_property
    def _lr(self) -> Fluxes:
        return _all(self._line_slope * self._flux_per_slope, Model.LR)

    @cached_property
    def _qr(self) -> Fluxes:
        return _all(self._parabola[0] * self._flux_per_slope, Model.QR)

    @cached_property
    def _rqr(self) -> Fluxes:
        return self._line_where(~levels_off(self._line_slope, self._parabola[1]), self._qr)

    @cached_property
    @np.errstate(all="ignore")
    def _hmr(self) -> Fluxes:
        kappa, straight, no_flux = hmr.verdict(self._batch)
        curve = _all(exponential_slope(self._batch, kappa) * self._flux_per_slope, Model.HMR)
        flux, model = self._capped(self._line_where(straight, curve))
        return Fluxes(np.where(no_flux, 0.0, flux), np.where(no_flux, np.int8(Model.NO_FLUX), model))

    @cached_property
    def _gold(self) -> Fluxes:
        scenario = self._scenario
        ambient, cv_pct = scenario.ambient * (1 + scenario.conc_error_pct / 100), scenario.ambient_cv_pct
        if scenario.gold_scheme not in _WITH_A_SHORT_WAY:
            given = scenario.times_h, self._concs, scenario.height_cm / 100, ambient, cv_pct or None
            result = gold_standard(*given, scenario.gold_scheme).fit
            result.raise_first_failure()
            return self._capped(Fluxes(result.flux, result.model))
        if len(scenario.times_h) == 3:
            return self._lr
        primary = self.by(scenario.gold_scheme)
        to_line = primary.model == Model.NO_FLUX.value
        if cv_pct:
            to_line |= ~exceeds_ambient_variance(self._concs, ambient, cv_pct)
        return self._line_where(to_line, primary)

    @cached_property
    def _hm(self) -> Fluxes:
        scenario, concs = self._scenario, self._concs
        if scenario.omega_rule != "neither":
            result = fit(scenario.times_h, concs, scenario.height_cm / 100, "rHM")
            return Fluxes(result.flux, result.model)
        # Eq. 8 also holds for a steepening series, 0 < ω < 1, though `fit` rightly refuses one.
        (t0, t1, _), defined = scenario.times_h, self._omega > 0
        decay = np.log(np.where(defined, self._omega, 1))
        slope = (concs[:, 1] - concs[:, 0]) / (t1 - t0) / exprel(-decay) * np.exp(decay * t0 / (t1 - t0))
        return self._line_where(~defined, _all(slope * scenario.height_cm / 100, Model.HM))

    @cached_property
    def _omega(self) -> Floats:
        first, second = np.diff(self._concs, axis=1).T
        return np.divide(first, second, out=np.zeros_like(first), where=second != 0)

    def _capped(self, result: Fluxes) -> Fluxes:
        too_high = ~(np.abs(result.flux) <= self._scenario.hmr_cap * np.abs(self._lr.flux))
        return self._line_where((result.model == Model.HMR.value) & too_high, result)

    def _line_where(self, where: Flags, other: Fluxes) -> Fluxes:
        line = self._lr
        return Fluxes(np.where(where, line.flux, other.flux), np.where(where, line.model, other.model))


def _all(flux: Floats, model: Model) -> Fluxes:
    return Fluxes(flux, np.full(len(flux), model, np.int8))
