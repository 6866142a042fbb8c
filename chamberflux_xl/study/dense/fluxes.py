"""The fluxes of all closures of one gas, from an analyser's readings."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from chamberflux_xl.core.checks import Counts, Flags, Floats
from chamberflux_xl.core.recommendation.intervals import Errors
from chamberflux_xl.core.recommendation.methods import Method
from chamberflux_xl.core.schemes.catalogue import DENSE_SCHEMES
from chamberflux_xl.core.soil import SOIL_ERROR
from chamberflux_xl.core.timing import HOUR_S
from chamberflux_xl.core.traces.slopes import LARGEST_G, find_spikes
from chamberflux_xl.study.correction import (
    soil_e1,
)
from chamberflux_xl.study.dense.columns import dry_air, window_columns
from chamberflux_xl.study.dense.correction import Correction
from chamberflux_xl.study.dense.estimates import Estimate, WindowFits
from chamberflux_xl.study.dense.flags import (
    Lids,
    flag_moments,
    inspect_counts,
    inspect_shapes,
    inspect_windows,
)
from chamberflux_xl.study.fluxes import (
    OWN_CHOICE,
    GasFluxes,
    Settings,
    amount_per_unit,
    blank_columns,
    chosen_methods,
)
from chamberflux_xl.study.groups import codes
from chamberflux_xl.study.published import Published
from chamberflux_xl.study.samples import GasSeries, Samples
from chamberflux_xl.study.threshold import apply_threshold
from chamberflux_xl.study.traces import in_chunks

AT_CLOSING, CUT_SHORT = " at closing", "fitted only up to the opening"
_ALWAYS_FITTED = ("LR", "QR", "rQR", "HMR")
# A window that runs past the opening is cut so long before it, if so many readings are left.
_BEFORE_OPENING_S, _LEAST_LEFT = 2.0, 8
# As a share of a flux, the chamber bias that a few minutes leave in a usual soil where none is corrected for.
_UNCORRECTED = 0.03
# Of a total, which pools the noise of several closures.
_DEGREES = 20.0


@dataclass(frozen=True)
class DenseFluxes(Published):
    """`models` has, for every closure, the curve whose slope its recommended flux starts from, or "".

    `reasons` say why. `corrected` counts the recommended fluxes that are corrected for chamber bias.
    """

    models: np.ndarray
    reasons: np.ndarray
    corrected: int
    parts: Errors

    @property
    def method_name(self) -> str:
        asked = self.result.settings.method
        schemes = [asked.scheme] if asked else ["HMR", "LR"]
        return " or ".join(Method(scheme, bool(self.corrected)).name for scheme in schemes)

    def by_method(self) -> dict[str, Floats]:
        return {name: self.result.columns[name][self.members] for name in ("LR", "QR", "HMR")}

    def member_errors(self) -> Errors:
        return self.parts


def calculate_dense(
    samples: Samples,
    series: GasSeries,
    settings: Settings,
    lids: Lids,
    progress: Callable[[float], None],
) -> DenseFluxes:
    work, done = _Calculation(samples, series, settings), 0
    trace, findings = work.trace, work.result.findings
    sizes = np.where(series.applies, trace.sizes(trace.begins, trace.ends), 0)
    for closures in in_chunks(sizes):
        times, ppm = trace.window(closures)
        work.result.columns["n"][closures] = (~np.isnan(ppm)).sum(axis=1)
        inspect_counts(findings, trace, closures, times)
        if (sound := ~findings.withheld[closures]).any():
            own = closures[sound], times[sound], ppm[sound]
            work.add(*own, *inspect_shapes(findings, trace, *own, lids))
        done += len(closures)
        progress(done / len(sizes))
    return work.finished()


class _Calculation:
    def __init__(self, samples: Samples, series: GasSeries, settings: Settings) -> None:
        assert series.trace
        self.samples, self.trace, size = samples, series.trace, len(samples.closures)
        findings = inspect_windows(samples, series, self.trace, settings.ambient)
        choices = chosen_methods(samples, series, findings)
        for choice in {each for each in choices if each and each.scheme not in DENSE_SCHEMES}:
            findings.fault(choices == choice, f"{OWN_CHOICE} {choice.scheme} is made for vials")
        heights, e1 = samples.height_m.values, soil_e1(samples.soils, series.gas)
        scale = heights * amount_per_unit(samples, series, settings, series.applies) * dry_air(self.trace)
        columns = blank_columns(size) | window_columns(self.trace)
        columns |= {"n": np.zeros(size, int), "g_factor": np.full(size, np.nan)}
        self._ends = self.trace.ends.copy()
        self.result = GasFluxes(
            series=series,
            settings=settings,
            unit=settings.flux_unit.name,
            findings=findings,
            present=series.applies,
            hours=samples.hours.values,
            concs=series.concs.values,
            columns=columns,
            heights_m=heights,
            scale=scale * settings.flux_unit.factor,
            e1=e1,
            choices=choices,
            fitted=replace(self.trace, ends=self._ends),
        )
        self._correction = Correction.of(samples, self.result)
        self._models, self._reasons = np.full((2, size), "", dtype=object)
        self._parts: dict[str, Floats] = defaultdict(partial(np.zeros, size))

    def add(self, closures: Counts, times: Floats, ppm: Floats, opened: Floats, has_step: Flags) -> None:
        """Each scheme's column is of the whole window. Our own choice ends where the chamber was `opened`."""
        result, settings = self.result, self.result.settings
        fits, scale = (
            WindowFits(result.series, settings, closures, times, ppm),
            HOUR_S * result.scale[closures],
        )
        for scheme in dict.fromkeys(filter(None, [*_ALWAYS_FITTED, settings.scheme])):
            result.columns[scheme][closures] = scale * fits.fit(scheme).flux
        slopes = fits.slopes
        for name, values in (("HMR_used", slopes.curve.used), ("r2", slopes.line.r2), ("g_factor", slopes.g)):
            result.columns[name][closures] = values
        spikes = fits.first + find_spikes(fits.times, ppm, slopes)
        flag_moments(
            result.findings, self.trace, closures, np.where(has_step, np.nan, spikes), "a wild reading ({})"
        )
        has_step = has_step | ~np.isnan(spikes)
        was_open, is_closed = ~np.isnan(opened), times < opened[:, None] - _BEFORE_OPENING_S
        is_ours = ~result.choices[closures].astype(bool) & (not settings.method and not settings.scheme)
        is_cut = is_ours & (is_closed.sum(axis=1) >= _LEAST_LEFT)
        if is_cut.any():
            kept = (np.where(is_cut[:, None] & ~is_closed, np.nan, values) for values in (times, ppm))
            fits = WindowFits(result.series, settings, closures, *kept)
            self._ends[closures[is_cut]] = (self.trace.starts[closures] + opened - _BEFORE_OPENING_S)[is_cut]
        self._choose(closures, fits, has_step | (was_open & ~is_cut))
        for reasons in (result.columns["reason"], self._reasons):
            reasons[closures[is_cut]] += f"; {CUT_SHORT}"

    def _choose(self, closures: Counts, fits: WindowFits, disturbed: Flags) -> None:
        result, slopes = self.result, fits.slopes
        settings, columns, scale = result.settings, result.columns, HOUR_S * result.scale[closures]
        columns["MDF"][closures] = settings.detection_limit or scale * slopes.detection_limit
        ours = fits.our_choice(disturbed)
        plain = self._estimate(closures, fits, ours, settings.scheme)
        best = self._estimate(closures, fits, ours, settings.method.scheme if settings.method else "")
        is_steep = slopes.is_too_steep | (
            np.abs(best.slope / best.growth) > LARGEST_G * np.abs(slopes.line.flux)
        )
        result.findings.warn(
            closures[is_steep],
            f"a curved flux far above the line (over {LARGEST_G:g} times: look at it)",
        )
        half = scale * slopes.t95 * plain.se
        flux = scale * plain.slope
        found = {"flux": flux, "se": scale * plain.se, "lo95": flux - half, "hi95": flux + half}
        for name, values in (found | {"used": plain.used, "reason": plain.reason}).items():
            columns[name][closures] = values
        recovery = np.ones(len(closures))
        if self._correction:
            recovery = self._correction.apply(closures, fits, plain, best, half)
        # A parabola is noisier than the line, but leaves a total less bias.
        is_line = (ours.used == "LR") & ~disturbed & ~slopes.is_too_steep
        self._recommend(closures, fits, best, recovery, np.where(is_line, fits.fit("QR").flux, ours.slope))

    def _estimate(self, closures: Counts, fits: WindowFits, ours: Estimate, scheme: str) -> Estimate:
        """By the scheme for all, unless the user chose one for the closure. Where the former fails, LR stands in."""
        found = ours
        if scheme:
            found = fits.by_scheme(scheme)
            line = replace(
                fits.by_scheme("LR"), reason=np.full(len(closures), f"LR: {scheme} does not apply", object)
            )
            found = found.unless(np.isnan(found.slope), line)
        choices = np.array([each.scheme if each else "" for each in self.result.choices[closures]])
        for name in set(choices.tolist()) - {""}:
            found = found.unless(choices == name, fits.by_scheme(name))
            failed = closures[
                (choices == name) & np.isnan(found.slope) & ~self.result.findings.withheld[closures]
            ]
            self.result.findings.fault(failed, f"{OWN_CHOICE} {name} does not apply")
        return found

    def _recommend(
        self, closures: Counts, fits: WindowFits, best: Estimate, recovery: Floats, unbiased: Floats
    ) -> None:
        columns, scale = self.result.columns, HOUR_S * self.result.scale[closures] / recovery
        flux, is_corrected = scale * best.slope, recovery != 1
        of_soil = SOIL_ERROR * flux * (1 - recovery)
        half = fits.slopes.t95 * np.hypot(scale * np.hypot(best.se, best.shape), of_soil)
        names = [
            Method(used, corrected).name + AT_CLOSING * traced
            for used, corrected, traced in zip(
                best.used, is_corrected.tolist(), best.is_traced_back.tolist(), strict=True
            )
        ]
        for name, values in (("flux", flux), ("lo95", flux - half), ("hi95", flux + half), ("method", names)):
            columns[f"recommended_{name}"][closures] = values
        self._models[closures], self._reasons[closures] = best.used, best.reason
        parts = {
            "noise": scale * best.se,
            "own": scale * np.where(unbiased == best.slope, best.shape, 0.0),
            "shared": np.where(is_corrected, of_soil, _UNCORRECTED * flux),
            "offset": scale * (best.slope - unbiased),
            "corrected": is_corrected.astype(float),
        }
        for name, part in parts.items():
            self._parts[name][closures] = part

    def finished(self) -> DenseFluxes:
        result, plots = self.result, self.samples.plots
        columns, withheld = result.columns, result.findings.withheld
        columns["recommended_method"][withheld] = self._models[withheld] = self._reasons[withheld] = ""
        result.findings.explain(columns["reason"])
        members = np.flatnonzero(~np.isnan(columns["recommended_flux"]))
        flux, names = (columns[f"recommended_{part}"][members] for part in ("flux", "method"))
        groups = codes(plots[member] if plots else "" for member in members.tolist())
        replaced = apply_threshold(result, members, flux, names, groups) if len(members) else 0
        shift = flux - columns["recommended_flux"][members]
        columns["recommended_flux"][members], columns["recommended_method"][members] = flux, names
        columns["recommended_lo95"][members] += np.minimum(shift, 0)
        columns["recommended_hi95"][members] += np.maximum(shift, 0)
        noise, own, shared, offset, corrected = (
            self._parts[name][members] for name in ("noise", "own", "shared", "offset", "corrected")
        )
        errors = Errors(noise, own, shared, offset + shift, _DEGREES)
        return DenseFluxes(
            result, members, replaced, self._models, self._reasons, int(corrected.sum()), errors
        )
