"""The fitted curves of closures, and which of them is behind the flux to publish."""

from dataclasses import dataclass

import numpy as np

from chamberflux_xl.core.checks import Counts, Floats
from chamberflux_xl.core.fitting import fit
from chamberflux_xl.core.recommendation.methods import POOLED, method_named
from chamberflux_xl.core.schemes.catalogue import SCHEMES
from chamberflux_xl.core.schemes.curves import MODEL_NAMES, NO_FLUX
from chamberflux_xl.study.dense.estimates import WindowFits
from chamberflux_xl.study.dense.fluxes import AT_CLOSING
from chamberflux_xl.study.fluxes import GasFluxes
from chamberflux_xl.study.samples import Samples
from chamberflux_xl.study.season import Season
from chamberflux_xl.study.threshold import REPLACEMENTS
from chamberflux_xl.study.traces import in_chunks

CHOSEN = "chosen"

_REPLACED = {replacement.label for replacement in REPLACEMENTS.values()}


@dataclass(frozen=True)
class Curves:
    """A row a closure, NaN where there is no such curve. `values` are in the lab's unit, by scheme and for CHOSEN.

    `models` has the chosen curve's name for every closure of the season, and `reasons` why it was chosen for
    an analyser's readings.
    """

    hours: Floats
    values: dict[str, Floats]
    models: np.ndarray
    reasons: np.ndarray | None = None


def compared(samples: Samples) -> tuple[str, ...]:
    """The schemes whose curves are drawn beside the chosen one."""
    return ("LR", "HMR") if samples.is_dense else ("LR", "QR", "HMR")


def _chosen_models(season: Season, result: GasFluxes) -> np.ndarray:
    """For each closure, the curve whose slope its recommended flux starts from, or ""."""
    found = np.full(len(result.present), "", dtype=object)
    for gas in (gas for gas in season.recommended if gas.result is result):
        names, choices = result.columns["recommended_method"][gas.members], result.choices[gas.members]
        for name in set(names) - _REPLACED:
            method, where = method_named(name), names == name
            models = "LR" if method.scheme == POOLED else MODEL_NAMES[gas.analysis.fits.models(method)][where]
            found[gas.members[where]] = models
        # The user's own scheme is applied as in the column flux.
        own = gas.members[[bool(each) and each.scheme in SCHEMES and not each.curve for each in choices]]
        found[own] = np.where(found[own] == "", "", result.columns["used"][own])
    return found


def fitted_curves(season: Season, result: GasFluxes, closures: Counts, points: int) -> Curves:
    """A withheld closure has none. The points lie closer at the start, where curves bend most."""
    if season.samples.is_dense:
        return _window_curves(season, result, closures, points)
    groups, models, others = season.samples.closures, _chosen_models(season, result), compared(season.samples)
    hours = np.outer(groups.highest(result.hours)[closures], np.linspace(0, 1, points) ** 1.5)
    values = {name: np.full_like(hours, np.nan) for name in (*others, CHOSEN)}
    position = np.full(len(groups), -1)
    position[closures] = np.arange(len(closures))
    for members, rows in groups.blocks():
        is_wanted = (position[members] >= 0) & result.present[members] & ~result.findings.withheld[members]
        members, rows = members[is_wanted], rows[is_wanted]
        at, series = position[members], (result.hours[rows], result.concs[rows])
        for name in {*others, *models[members]} - {""} if len(members) else ():
            curves = _fitted(name, *series, hours[at], result) / result.series.lab_factor
            if name in others:
                values[name][at] = curves
            values[CHOSEN][at[models[members] == name]] = curves[models[members] == name]
    return Curves(hours, values, models)


def _fitted(model: str, hours: Floats, concs: Floats, at: Floats, result: GasFluxes) -> Floats:
    if model == NO_FLUX:
        return np.nanmean(concs, axis=1, keepdims=True) + 0 * at
    return fit(hours, concs, 1.0, model, limits=result.settings.limits).fitted(at)


def _window_curves(season: Season, result: GasFluxes, closures: Counts, points: int) -> Curves:
    """Over the readings that were fitted. Only a curve that is traced back has the first point, at the closing."""
    trace, others = result.fitted, compared(season.samples)
    assert trace
    blank = np.full(len(result.present), "", dtype=object)
    models, reasons = next(
        ((gas.models, gas.reasons) for gas in season.dense if gas.result is result), (blank, blank)
    )
    seconds = np.full((len(closures), points), np.nan)
    values = {name: seconds.copy() for name in (*others, CHOSEN)}
    sizes = np.where(result.present & ~result.findings.withheld, trace.sizes(trace.begins, trace.ends), 0)
    for rows in in_chunks(sizes[closures]):
        own = closures[rows]
        fits = WindowFits(result.series, result.settings, own, *trace.window(own))
        is_traced = [name.endswith(AT_CLOSING) for name in result.columns["recommended_method"][own]]
        within = np.outer(np.nanmax(fits.times, axis=1), np.linspace(0, 1, points - 1) ** 1.5)
        at = np.column_stack([np.where(is_traced, -fits.since_closing, 0), within])
        seconds[rows] = fits.first[:, None] + at
        for name in {*others, *models[own]} - {"", NO_FLUX}:
            curves, is_chosen = fits.fit(name).fitted(at) / result.series.lab_factor, models[own] == name
            values[CHOSEN][rows[is_chosen]] = curves[is_chosen]
            if name in others:
                values[name][rows, 1:] = curves[:, 1:]
    return Curves(seconds / 3600, values, models, reasons)


def reason_for(result: GasFluxes, closure: int, curves: Curves) -> str:
    """How the flux to publish came about, in a sentence or two."""
    name, flux = (result.columns[f"recommended_{part}"][closure] for part in ("method", "flux"))
    if not name:
        return ""
    if name in _REPLACED:
        return f"{name}."
    method, line = method_named(name.removesuffix(AT_CLOSING)), result.columns["LR"][closure]
    model, is_multiple = curves.models[closure], line and name != "LR" and 0 < flux / line < 100
    ratio = f": {flux / line:.2f} × LR" if is_multiple else ""
    if curves.reasons is not None:
        why = curves.reasons[closure].partition(": ")[2]
        return f"{name}: {why}{'; corrected for chamber bias' * method.corrected}{ratio}."
    if result.choices[closure]:
        why = "your choice for this closure"
    else:
        why = "your choice for the season" if result.settings.method else "the best method for this season"
    if method.scheme == POOLED:
        how = "The straight line, adjusted for the curvature that the closures show"
    elif model == NO_FLUX:
        how = "The series shows no flux"
    else:
        how = "The slope of the straight line" if model == "LR" else f"The first slope of the {model} curve"
        if model == "LR" and method.scheme != "LR":
            how += ", since no curve was accepted"
        how += ", corrected for chamber bias" * method.corrected
    return f"{name}, {why}. {how}{ratio}."
