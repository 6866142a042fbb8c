"""Every scheme and the gold standard, for all closures of one gas."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from chamberflux_xl.core.checks import Counts, Flags, Floats, InputError
from chamberflux_xl.core.detection import pooled_detection_limits
from chamberflux_xl.core.fitting import Fit, fit
from chamberflux_xl.core.gases import GASES
from chamberflux_xl.core.gold import gold_standard
from chamberflux_xl.core.recommendation.methods import Method, method_named
from chamberflux_xl.core.schemes.catalogue import SCHEMES
from chamberflux_xl.core.schemes.hmr import HmrLimits
from chamberflux_xl.core.traces.scatter import LEAST_READINGS
from chamberflux_xl.core.traces.slopes import Slopes
from chamberflux_xl.core.units import concentration
from chamberflux_xl.core.variance import exceeds_ambient_variance, in_other_unit
from chamberflux_xl.study.correction import correct_for_bias, soil_e1
from chamberflux_xl.study.dense.in_tables import judge_readings
from chamberflux_xl.study.findings import Findings, inspect_samples, inspect_series, inspect_starts
from chamberflux_xl.study.flux_units import FluxUnit, base_unit
from chamberflux_xl.study.samples import GasSeries, Samples, usual_start
from chamberflux_xl.study.traces import GasTrace

OWN_CHOICE = "your choice of"
NO_FLUX_BEYOND_NOISE = "LR: no flux beyond the noise"
USUAL_SCHEME = "rQR"
# A flux under the threshold stays as it was calculated.
KEEP = "keep"

_TEXTS = ("used", "reason", "HMR_used", "VBF", "recommended_method")
_NUMBERS = (
    *("n", "flux", "se", "lo95", "hi95", "MDF", "r2", "E2", "TFU"),
    *(f"{kind}_{part}" for kind in ("recommended", "corrected") for part in ("flux", "lo95", "hi95")),
    *SCHEMES,
)


@dataclass(frozen=True)
class Settings:
    """How one gas is to be calculated. Concentrations are in its base unit.

    `basis` is that of the totals, and `detection_limit` is in the `flux_unit`. `method` overrules the recommended one.
    `precision_ppm` is that of an analyser's reading. For such readings, an empty `scheme` leaves the choice to us.
    """

    scheme: str
    screen: str
    basis: str
    limits: HmrLimits
    cv_pct: float | None
    ambient: float | None
    detection_limit: float | None
    temp_per_vial: bool
    flux_unit: FluxUnit
    cv_is_measured: bool = False
    method: Method | None = None
    below_threshold: str = KEEP
    precision_ppm: float | None = None

    @property
    def cv_text(self) -> str:
        """One that was given keeps its digits."""
        return f"{self.cv_pct:.2g}" if self.cv_is_measured else f"{self.cv_pct:g}"


@dataclass
class GasFluxes:
    """`columns` have a value a closure. `hours` and `concs` have one a sample, as it was fitted.

    `scale` turns a closure's slope into its flux, and `choices` has any method that the user chose for it.
    `fitted` has the analyser's readings behind each recommended flux, which may end before its window does.
    `noise_factor` widens the interval of a closure whose many readings share their noise.
    `flagged_controls` marks the closures on bands that were scaled with a flagged control.
    """

    series: GasSeries
    settings: Settings
    unit: str
    findings: Findings
    present: Flags
    hours: Floats
    concs: Floats
    columns: dict[str, Any]
    heights_m: Floats
    scale: Floats
    e1: Floats | None
    choices: np.ndarray
    noise_factor: Floats | float = 1.0
    flagged_controls: Flags | None = None
    fitted: GasTrace | None = None

    @property
    def has_base_unit(self) -> bool:
        """µg or µmol m⁻² h⁻¹ as the totals' basis has it, or a five-column file's own."""
        return self.series.unit == "own" or self.settings.flux_unit == base_unit(
            self.series, self.settings.basis
        )


def calculate(
    samples: Samples, series: GasSeries, settings: Settings, progress: Callable[[float], None]
) -> GasFluxes:
    """Concentrations stay in their base unit, so that the ambient value keeps its meaning at every temperature."""
    closures, used = samples.closures, series.applies & ~series.excluded
    per_sample = amount_per_unit(samples, series, settings, used)
    per_closure = closures.mean(np.where(used, per_sample, np.nan))
    concs = samples.usable(series)
    if settings.temp_per_vial:
        concs *= np.nan_to_num(per_sample / per_closure[closures.of_row], nan=1.0)
    hours = np.where(np.isnan(concs), np.nan, samples.hours.values)

    findings = inspect_samples(samples, series)
    # Without their ppm, such closures would only seem to have too few samples as well.
    calibrated = ~closures.any(used & series.uncalibrated)
    for members, rows in closures.blocks():
        members, rows = members[calibrated[members]], rows[calibrated[members]]
        inspect_series(findings, samples, members, hours[rows], concs[rows])
    starts = samples.starts(concs)
    usual = usual_start(*starts)
    inspect_starts(findings, series, *starts, settings.ambient, usual)
    if settings.cv_pct:
        ambient = settings.ambient or usual
        settings = replace(settings, ambient=ambient)
        for members, rows in closures.blocks():
            findings.fault(members[in_other_unit(concs[rows], ambient)], "concentrations in another unit?")
    choices = chosen_methods(samples, series, findings)
    # Gold and Pooled are no schemes, and leave the column flux as it is.
    schemes = np.array(
        [each.scheme if each and each.scheme in SCHEMES else "" for each in choices], dtype=object
    )

    columns = blank_columns(len(closures))
    columns["n"] = closures.total(~np.isnan(concs)).astype(int)
    heights, done = samples.closure_means(samples.height_m, used), 0
    scale, e1 = heights * per_closure * settings.flux_unit.factor, soil_e1(samples.soils, series.gas)
    noise_factor = np.ones(len(closures))
    for members, rows, are_many in _sound_blocks(samples, findings, columns["n"]):
        block = _Block(members, hours[rows], concs[rows], scale[members])
        if are_many:
            slopes = judge_readings(findings, series.gas, members, block.hours, block.concs)
            block, noise_factor[members] = replace(block, slopes=slopes), slopes.widening
        chosen, found = _fit_block(block, settings, schemes[members], findings)
        if samples.soils and e1 is not None:
            found |= correct_for_bias(samples.soils, e1, members, heights, block.hours, chosen, findings)
        for name, values in found.items():
            columns[name][members] = values
        done += len(members)
        progress(done / len(closures))
    findings.explain(columns["reason"])
    unit = settings.flux_unit.name
    present = closures.any(series.applies)
    return GasFluxes(
        series,
        settings,
        unit,
        findings,
        present,
        hours,
        concs,
        columns,
        heights,
        scale,
        e1,
        choices,
        noise_factor,
    )


def _sound_blocks(
    samples: Samples, findings: Findings, counts: Counts
) -> Iterator[tuple[Counts, Counts, bool]]:
    """Closures of one size that are not withheld, their rows, and whether they have many readings."""
    has_many = samples.has_many_readings & (counts >= LEAST_READINGS)
    for members, rows in samples.closures.blocks():
        for are_many in (False, True):
            if (own := ~findings.withheld[members] & (has_many[members] == are_many)).any():
                yield members[own], rows[own], are_many


def blank_columns(closures: int) -> dict[str, Any]:
    numbers = {name: np.full(closures, np.nan) for name in _NUMBERS}
    return numbers | {name: np.full(closures, "", dtype=object) for name in _TEXTS}


def chosen_methods(samples: Samples, series: GasSeries, findings: Findings) -> np.ndarray:
    """The method that the user chose for each closure, or None."""
    chosen = np.full(len(samples.closures), None, dtype=object)
    for text in sorted(set(series.choices) - {""}):
        closures = samples.closures.any(series.choices == text)
        try:
            method = method_named(text)
        except InputError:
            findings.fault(closures, f'an unknown scheme "{text}"')
            continue
        findings.fault(closures & chosen.astype(bool) & (chosen != method), "two choices of scheme")
        chosen[closures] = method
    return chosen


@dataclass(frozen=True)
class _Block:
    """Closures with equally many samples, a row each. `scale` turns a slope into a flux.

    Only closures of many readings have `slopes`.
    """

    members: Counts
    hours: Floats
    concs: Floats
    scale: Floats
    slopes: Slopes | None = None


def _fit_block(
    block: _Block, settings: Settings, choices: np.ndarray, findings: Findings
) -> tuple[Fit, dict[str, Any]]:
    """The chosen fit, and the block's columns."""
    members, series = block.members, (block.hours, block.concs, block.scale)
    limit = _detection_limits(block, settings)
    bounds: dict[str, Any] = {"limits": settings.limits, "detection_limit": limit}
    fits = {name: fit(*series, name, **bounds) for name in SCHEMES if name != "KappaMax"}
    if limit is not None and (settings.detection_limit or "KappaMax" in (settings.scheme, *choices)):
        fits["KappaMax"] = fit(*series, "KappaMax", **bounds)
    # The variance test does not gain from more readings, as a slope does.
    noise = (None, None) if block.slopes else (settings.ambient, settings.cv_pct)
    gold = gold_standard(*series, *noise, settings.scheme, screen=settings.screen, **bounds)
    chosen, reasons = gold.fit, np.array([gold.reason(row) for row in range(len(members))], dtype=object)
    # Only start and end readings get this far with two samples.
    two = (~np.isnan(block.concs)).sum(axis=1) == 2
    chosen, reasons[two] = chosen.unless(two, fits["LR"]), "LR: a line through two samples"
    if block.slopes:
        quiet = ~block.slopes.is_detected
        chosen, reasons[quiet] = chosen.unless(quiet, fits["LR"]), NO_FLUX_BEYOND_NOISE
    elif not settings.cv_pct and settings.screen == "VBF":
        reasons += "; not screened (no precision given)"
    for name in set(choices) - {""}:
        where = choices == name
        other = fits.get(name) or fit(block.hours, np.full_like(block.concs, np.nan), 1.0)
        chosen = chosen.unless(where, other)
        reasons[where] = [f"{used}: {OWN_CHOICE} {name}" for used in other.used[where]]
        findings.fault(members[where & (other.failure != 0)], f"{OWN_CHOICE} {name} does not apply")
    for row in np.flatnonzero((chosen.failure != 0) & ~findings.withheld[members]).tolist():
        findings.fault(members[[row]], chosen.reason(row).split(". ")[0])

    if block.slopes:
        chosen = replace(chosen, se=chosen.se * block.slopes.widening)
    found: dict[str, Any] = {name: each.flux for name, each in fits.items()}
    found |= {name: getattr(chosen, name) for name in ("flux", "se", "lo95", "hi95", "used")}
    found |= {"reason": reasons, "HMR_used": fits["HMR"].used, "r2": np.where(two, np.nan, fits["LR"].r2)}
    if limit is not None:
        found["MDF"] = limit
    if block.slopes and settings.cv_pct:
        found["VBF"] = np.where(block.slopes.is_detected, "pass", "fail")
    elif settings.ambient and settings.cv_pct:
        varies = exceeds_ambient_variance(block.concs[~two], settings.ambient, settings.cv_pct)
        found["VBF"] = np.full(len(members), "", dtype=object)
        found["VBF"][~two] = np.where(varies, "pass", "fail")
    return chosen, found


def _detection_limits(block: _Block, settings: Settings) -> Floats | None:
    if settings.detection_limit:
        return np.full(len(block.members), settings.detection_limit)
    if block.slopes:
        return np.maximum(block.scale * block.slopes.detection_limit, np.finfo(float).tiny)
    if not (settings.cv_pct and settings.ambient):
        return None

    def fits(scheme: str) -> Flags:
        return fit(block.hours, np.ones_like(block.hours), 1.0, scheme, detection_limit=1.0).failure == 0

    # Robust needs four samples. Three get LR, so theirs is the limit that counts.
    curved = fits("Robust") & fits(settings.scheme)
    limits = np.full(len(block.members), np.nan)
    for rows, scheme in ((curved, settings.scheme), (~curved & fits("LR"), "LR")):
        if rows.any():
            noise = settings.ambient, settings.cv_pct
            limits[rows] = pooled_detection_limits(block.hours[rows], block.scale[rows], *noise, scheme)
    return np.where(limits > 0, limits, np.finfo(float).tiny)


def amount_per_unit(samples: Samples, series: GasSeries, settings: Settings, used: Flags) -> Floats:
    """For each sample, the µg or µmol per m³ in one base unit."""
    basis = settings.flux_unit.basis
    if series.unit != "ppm" or samples.air is None:
        return np.full(len(used), GASES[series.gas].g_mol(basis) if series.unit == "umol/m3" else 1.0)
    conditions = []
    for readings in (samples.air.temp_c, samples.air.pressure_kpa):
        # Each sample gets its closure's mean: air that warms and expands keeps its mixing ratio.
        values = samples.closure_means(readings, used)[samples.closures.of_row]
        if settings.temp_per_vial:
            values = np.where(np.isnan(readings.values), values, readings.values)
        conditions.append(values)
    temp, pressure = conditions
    known, amounts = ~np.isnan(temp + pressure), np.full(len(used), np.nan)
    amounts[known] = concentration(1.0, series.gas, temp[known], pressure[known], basis)
    return amounts
