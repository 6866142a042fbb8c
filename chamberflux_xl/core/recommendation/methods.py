"""The methods that can be recommended, by the names that the error analysis prints, and their fluxes."""

from dataclasses import dataclass

import numpy as np

from chamberflux_xl.core.bias import E2_RANGE, corrected_flux
from chamberflux_xl.core.checks import Codes, Counts, Flags, Floats, InputError
from chamberflux_xl.core.detection import rough_hmr_limit
from chamberflux_xl.core.fitting import Fit, fit
from chamberflux_xl.core.gold import gold_standard
from chamberflux_xl.core.recommendation import shapes
from chamberflux_xl.core.recommendation.closures import Closures
from chamberflux_xl.core.schemes.catalogue import SCHEMES
from chamberflux_xl.core.schemes.curves import MODEL_NAMES, Model
from chamberflux_xl.core.schemes.hmr import HMR_CAP, HmrLimits
from chamberflux_xl.core.variance import in_other_unit
from chamberflux_xl.wording import plain_word

GOLD, POOLED = "Gold", "Pooled"


@dataclass(frozen=True)
class Method:
    """With a `curve`, it is corrected by that scheme's published curve even where it fell back to LR."""

    scheme: str
    corrected: bool = False
    curve: str = ""

    @property
    def name(self) -> str:
        name = f"{self.scheme}-CBC" if self.corrected else self.scheme
        return f"{name} ({self.curve} curve)" if self.curve else name


_WORDS = {name: (name, *scheme.aliases) for name, scheme in SCHEMES.items()} | {GOLD: (GOLD, "gold standard")}
_BY_WORD = {
    plain_word(Method(word, corrected).name): Method(scheme, corrected)
    for scheme, words in _WORDS.items()
    for word in words
    for corrected in (False, True)
}
_BY_WORD |= {
    plain_word(m.name): m for m in (Method(POOLED), Method("rQR", True, "QR"), Method("HMR", True, "HM"))
}


def method_named(name: str, argument: str = "method") -> Method:
    try:
        return _BY_WORD[plain_word(name.replace("\N{EN DASH}", "-").replace("+", "-"))]
    except KeyError:
        known = f"{', '.join(_WORDS)}, each with or without -CBC, or {POOLED}"
        raise InputError(argument, f'"{name}" is not known. Use one of {known}.') from None


@dataclass(frozen=True)
class Rules:
    """How the run applies the gold standard and HMR. A curve needs `least_times`; other closures get LR.

    KappaMax takes the closures' `mdf` if that is the limit of HMR, or the user's own.
    """

    primary: str
    screen: str
    ambient: float | None
    cv_pct: float | None
    limits: HmrLimits
    least_times: int
    has_limit_of_hmr: bool


class Fits:
    """The published methods on some closures. Each scheme is fitted once, however many methods use it."""

    def __init__(self, closures: Closures, rules: Rules, cv: float) -> None:
        self.closures, self.rules, self.cv = closures, rules, cv
        self._fitted: dict[str, tuple[Floats, Codes, Flags]] = {}

    def flux(self, method: Method) -> Floats:
        flux, models, _ = self._of(method.scheme)
        if method.curve:
            tau_share = np.maximum(self.closures.diffusion**2 * self.closures.periods, 1e-30)
            return corrected_flux(flux, np.clip(-np.log(tau_share), *E2_RANGE), method.curve)
        return flux / self.recovery(models) if method.corrected else flux

    def applies(self, method: Method) -> Flags:
        """Where it does not, LR stands in."""
        return self._of(method.scheme)[2]

    def models(self, method: Method) -> Codes:
        """The curve that each closure finally got."""
        return self._of(method.scheme)[1]

    def _of(self, scheme: str) -> tuple[Floats, Codes, Flags]:
        if scheme in self._fitted:
            return self._fitted[scheme]
        closures = self.closures
        flux, models = closures.line.copy(), np.full(len(closures), Model.LR, np.int8)
        applies = np.full(len(closures), scheme == "LR")
        least = 3 if scheme in ("HM", "rHM") else self.rules.least_times
        for members, rows in closures.rectangles(~applies & (closures.distinct_times >= least)):
            result = self._fit(scheme, members, closures.times[rows], closures.concs[rows])
            wild = (result.model == Model.HMR) & (np.abs(result.flux) > HMR_CAP * np.abs(flux[members]))
            applies[members] = result.failure == 0
            taken = applies[members] & (result.model != Model.NO_FLUX) & ~(wild & (scheme != GOLD))
            flux[members[taken]], models[members[taken]] = result.flux[taken], result.model[taken]
        return self._fitted.setdefault(scheme, (flux, models, applies))

    def _fit(self, scheme: str, members: Counts, times: Floats, concs: Floats) -> Fit:
        closures, rules = self.closures, self.rules
        # In hours again, as HMR's limits are.
        hours, scale = times * closures.time_unit, closures.scale[members] * closures.time_unit
        mdf = closures.mdf[members]
        if scheme == GOLD:
            limit = None if np.isnan(mdf).any() else mdf
            if rules.ambient and rules.cv_pct:
                # A wild first vial can carry a simulated series so far off that the variance test would refuse all.
                concs = np.where(in_other_unit(concs, rules.ambient)[:, None], np.nan, concs)
            noise = rules.ambient, rules.cv_pct
            return gold_standard(
                hours,
                concs,
                scale,
                *noise,
                rules.primary,
                screen=rules.screen,
                limits=rules.limits,
                detection_limit=limit,
            ).fit
        if scheme == "KappaMax" and not rules.has_limit_of_hmr:
            mdf = self._limits_of_hmr(members, times, concs)
        return fit(
            hours, concs, scale, "rHM" if scheme == "HM" else scheme, limits=rules.limits, detection_limit=mdf
        )

    def _limits_of_hmr(self, members: Counts, times: Floats, concs: Floats) -> Floats:
        closures, usual = self.closures, np.median(times / times[:, -1:], axis=0).round(2)
        sd = np.sqrt(closures.total((closures.line_weights + closures.bend_weights) ** 2))[members]
        # Noise alone can leave HMR without any flux to speak of.
        return max(rough_hmr_limit(usual, self.cv), 1.0) * sd * self.cv * np.median(concs[:, 0])

    def recovery(self, models: Codes) -> Floats:
        """1 − TFU/100, exact for the closure's own times and for the scheme finally applied."""
        closures = self.closures
        rise = shapes.rise(closures, 1.0, 0.0)
        line = closures.total(closures.line_weights * rise) / closures.scale
        recovery = line + np.where(
            models == Model.QR, closures.total(closures.bend_weights * rise) / closures.scale, 0
        )
        # NDFE fits the very curve that the correction is derived from.
        recovery[models == Model.NDFE] = 1.0
        # On a smooth series, Huber's line is LR's.
        for model in set(models.tolist()) - {Model.LR, Model.QR, Model.NDFE, Model.Robust, Model.NO_FLUX}:
            name = "rHM" if model == Model.HM else MODEL_NAMES[model]
            for members, rows in closures.rectangles(models == model):
                exact = fit(closures.times[rows], 1 + rise[rows], 1.0, name).flux
                recovery[members] = np.where(exact > 0, exact, line[members])
        return recovery
