"""The recommended flux of every closure of one gas."""

from dataclasses import dataclass, replace

import numpy as np

from chamberflux_xl.core.checks import Counts, Floats
from chamberflux_xl.core.recommendation.choice import Recommendation, is_mostly_uptake, recommend
from chamberflux_xl.core.recommendation.closures import Closures
from chamberflux_xl.core.recommendation.intervals import Errors
from chamberflux_xl.core.recommendation.methods import GOLD, POOLED, Method, Rules
from chamberflux_xl.core.recommendation.precision import noise_of
from chamberflux_xl.core.recommendation.shapes import TYPICAL_E1
from chamberflux_xl.core.recommendation.simulation import Sums
from chamberflux_xl.core.schemes.curves import MODEL_NAMES
from chamberflux_xl.study.correction import BORROWED_SOIL, with_borrowed_soils
from chamberflux_xl.study.findings import inspect_vials
from chamberflux_xl.study.fluxes import USUAL_SCHEME, GasFluxes, Settings
from chamberflux_xl.study.groups import codes, median
from chamberflux_xl.study.published import Published
from chamberflux_xl.study.samples import Samples
from chamberflux_xl.study.threshold import apply_threshold

# A five-column file's median chamber is taken to be of this height, and closed for an hour.
_USUAL_HEIGHT_CM = 20.0
# Without plots and dates, methods are judged by totals of so many closures.
CLOSURES_A_TOTAL = 20
_MODELS = {name: model for model, name in enumerate(MODEL_NAMES)}
# A plot with so much more curvature than the others is flagged.
_LEAKY = 0.2
# A curved flux this many times the linear one is suspect.
_CURVED_FACTOR = 4.0
_STEEP = f"the flux is over {_CURVED_FACTOR:g} times the linear one"
_LEAKY_PLOT = "its plot's series curve far more than the others (a leak?)"


@dataclass(frozen=True)
class Recommended(Published):
    """`analysis` is of the members. `method` is the one that was applied.

    `has_soil` is false for a gas that is mostly taken up, which no soil data can correct.
    `leaky` has the closures of plots that curve far more than the others.
    `borrowed` counts the closures that took the soil of others.
    """

    analysis: Recommendation
    method: Method
    has_soil: bool
    is_uptake: bool
    leaky: Counts
    borrowed: int

    @property
    def is_overruled(self) -> bool:
        return self.result.settings.method is not None

    @property
    def unfit(self) -> int:
        """The closures that the method's scheme cannot fit, and which get LR."""
        return 0 if self.method.scheme == POOLED else int((~self.analysis.fits.applies(self.method)).sum())

    @property
    def method_name(self) -> str:
        return self.method.name

    def by_method(self) -> dict[str, Floats]:
        return {method.name: self.analysis.flux(method) for method in self.analysis.errors}

    def member_errors(self) -> Errors:
        return _errors(
            self.result, self.members, self.analysis, self.result.columns["recommended_flux"][self.members]
        )


def add_recommended_flux(samples: Samples, result: GasFluxes) -> Recommended | None:
    """Fills its columns. None if no closure has a flux."""
    settings, columns = result.settings, result.columns
    members = np.flatnonzero(result.present & ~result.findings.withheld & ~np.isnan(columns["flux"]))
    if not len(members):
        return None
    e1, borrowed = with_borrowed_soils(samples, result.e1, members)
    closures = _closures(samples, result, members, e1)
    known_cv = settings.cv_pct or (result.series.precision.cv_pct if result.series.precision else None)
    noise = noise_of(closures, known_cv / 100 if known_cv else None)
    is_uptake = is_mostly_uptake(closures, noise)
    # The user may ask for a correction that we would not make.
    has_soil = e1 is not None and (not is_uptake or bool(settings.method and settings.method.corrected))
    if e1 is not None and not has_soil:
        closures = _closures(samples, result, members, None)
    asked = settings.method if has_soil or not settings.method else Method(settings.method.scheme)
    sums = _sums(samples, members, closures)
    analysis = recommend(closures, noise, _rules(settings, result.choices, closures), sums, has_soil, asked)

    method = asked or analysis.best
    flux, names = _by_method(analysis, method)
    choices = result.choices[members]
    for choice in set(choices) - {None}:
        # Such a closure is corrected if the others are, or it would read low beside them.
        corrected = has_soil and (choice.corrected or method.corrected or method.scheme == POOLED)
        where, (own, own_names) = choices == choice, _by_choice(result, members, analysis, choice, corrected)
        flux[where], names[where] = own[where], own_names[where]
    borrowed &= has_soil and (method.corrected or method.scheme == POOLED)
    result.findings.warn(members[borrowed], BORROWED_SOIL)
    leaky = members[(analysis.of_plot > _LEAKY) & bool(samples.plots)]
    result.findings.warn(leaky, _LEAKY_PLOT)
    inspect_vials(result.findings, samples, result.hours, result.concs, noise.cv)
    _flag_steep_fluxes(result, members, flux, names)
    replaced = apply_threshold(result, members, flux, names, sums.group)
    half = _errors(result, members, analysis, flux).half_intervals
    for name, values in (("flux", flux), ("lo95", flux - half), ("hi95", flux + half), ("method", names)):
        columns[f"recommended_{name}"][members] = values
    return Recommended(
        result, members, replaced, analysis, method, has_soil, is_uptake, leaky, int(borrowed.sum())
    )


def _errors(result: GasFluxes, members: Counts, analysis: Recommendation, flux: Floats) -> Errors:
    errors = analysis.errors_of(flux)
    return replace(
        errors, noise=errors.noise * np.broadcast_to(result.noise_factor, len(result.present))[members]
    )


def _flag_steep_fluxes(result: GasFluxes, members: Counts, flux: Floats, names: np.ndarray) -> None:
    """A scheme that is neither recommended nor asked for earns no warning. Its own reason tells of it."""
    columns = result.columns
    bound = _CURVED_FACTOR * np.abs(columns["LR"][members])
    is_curved = np.array([not name.startswith(("LR", POOLED)) for name in names], bool)
    is_asked_for = result.choices[members].astype(bool) | (result.settings.scheme != USUAL_SCHEME)
    is_gold_steep = np.abs(columns["flux"][members]) > bound
    is_used = (is_curved & (np.abs(flux) > bound)) | (is_asked_for & is_gold_steep)
    result.findings.warn(members[is_used], _STEEP)
    columns["reason"][members[is_gold_steep & ~is_used]] += f"; {_STEEP}"


def _rules(settings: Settings, choices: np.ndarray, closures: Closures) -> Rules:
    least_times = 4 if np.mean(closures.distinct_times > 3) >= 0.5 else 3
    asked = {method.scheme for method in (settings.method, *choices) if method}
    has_limit = bool(
        settings.detection_limit or (settings.cv_pct and settings.scheme in asked & {"KappaMax"})
    )
    # Unless the user asks for it, the gold standard is the usual one, so that their scheme leaves the choice alone.
    gold = (settings.scheme, settings.screen) if GOLD in asked else (USUAL_SCHEME, "VBF")
    return Rules(*gold, settings.ambient, settings.cv_pct, settings.limits, least_times, has_limit)


def _by_method(analysis: Recommendation, method: Method) -> tuple[Floats, np.ndarray]:
    """Each closure's flux, and the name of the method that gave it."""
    flux = analysis.flux(method).copy()
    names = np.full(len(flux), method.name, dtype=object)
    if method.scheme != POOLED:
        names[~analysis.fits.applies(method)] = Method("LR", method.corrected).name
    return flux, names


def _by_choice(
    result: GasFluxes, members: Counts, analysis: Recommendation, choice: Method, corrected: bool
) -> tuple[Floats, np.ndarray]:
    """As `_by_method`, but true only for the closures with that choice. Their column flux already has its scheme."""
    if choice.scheme == POOLED:
        return _by_method(analysis, choice)
    method = Method(choice.scheme, corrected, choice.curve if corrected else "")
    if method.scheme == GOLD or method.curve:
        return _by_method(analysis, method)
    models = np.array([_MODELS[name] for name in result.columns["used"][members]], np.int8)
    flux = result.columns["flux"][members] / (analysis.fits.recovery(models) if corrected else 1.0)
    return flux, np.full(len(flux), method.name, dtype=object)


def _closures(samples: Samples, result: GasFluxes, members: Counts, e1: Floats | None) -> Closures:
    of_row = samples.closures.of_row
    rows = np.flatnonzero(np.isin(of_row, members) & ~np.isnan(result.concs))
    rows = rows[np.lexsort((result.concs[rows], result.hours[rows], of_row[rows]))]
    period = median(samples.closures.highest(result.hours)[members])
    height_cm, period_h = 100 * result.heights_m[members], period
    if samples.own_units:
        height_cm, period_h = _USUAL_HEIGHT_CM * height_cm / median(height_cm), 1.0
    return Closures(
        sizes=np.bincount(of_row[rows])[members],
        times=result.hours[rows] / period,
        concs=result.concs[rows],
        scale=result.scale[members] / period,
        diffusion=np.sqrt((TYPICAL_E1 if e1 is None else e1) * period_h) / height_cm,
        mdf=result.columns["MDF"][members],
        time_unit=period,
    )


def _sums(samples: Samples, members: Counts, closures: Closures) -> Sums:
    """By plot, each closure weighted by the days that it stands for."""
    if not samples.plots or samples.days is None or np.isnan(samples.days[members]).all():
        # Each total gets the whole range of fluxes.
        ranks = np.argsort(np.argsort(closures.line))
        return Sums(ranks % max(len(members) // CLOSURES_A_TOTAL, 1), np.ones(len(members)))
    plots, days = codes(samples.plots[member] for member in members.tolist()), samples.days[members]
    pairs = np.transpose([plots, np.nan_to_num(days, nan=median(days))])
    visits, visit, counts = np.unique(pairs, axis=0, return_inverse=True, return_counts=True)
    gaps = np.where(np.diff(visits[:, 0]) == 0, np.diff(visits[:, 1]), 0)
    spans = np.maximum(np.append(gaps, 0) + np.append(0, gaps), 1) / 2
    return Sums(plots, (spans / counts)[visit.reshape(-1)])
