"""How each gas is to be calculated: the options as checked numbers, in base units."""

import numpy as np

from chamberflux_xl.core.calibration.curves import AUTO
from chamberflux_xl.core.checks import InputError, require
from chamberflux_xl.core.gold import SCREENS
from chamberflux_xl.core.recommendation.methods import Method, method_named
from chamberflux_xl.core.schemes.catalogue import SCHEMES
from chamberflux_xl.core.schemes.hmr import HmrLimits
from chamberflux_xl.core.units import BASES
from chamberflux_xl.core.variance import cv_doubt, in_other_unit
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.flux_unit import read_flux_unit
from chamberflux_xl.readers.options import Options, flag, word
from chamberflux_xl.readers.tables import units
from chamberflux_xl.readers.tables.conc_units import for_other_gases, per_gas
from chamberflux_xl.readers.tables.numbers import option_number
from chamberflux_xl.study.fluxes import KEEP, USUAL_SCHEME, Settings
from chamberflux_xl.study.samples import GasSeries, Samples, usual_start
from chamberflux_xl.study.season import Season
from chamberflux_xl.study.threshold import REPLACEMENTS

FITTING_OPTIONS = frozenset(
    (
        "scheme cv ambient screen detection_limit sat_pct sat_time ambient_var "
        "basis flux_unit precision temp_per_vial method below_threshold"
    ).split()
)


def read_settings(options: Options, samples: Samples) -> tuple[list[Settings], list[str]]:
    """For each gas, and the notices on them."""
    try:
        settings = [_of_gas(options, samples, series) for series in samples.gases]
    except InputError as error:
        raise UserError(f"{flag(error.argument)} {error.problem}") from error
    gases, notices = [series.gas for series in samples.gases], []
    for name in ("cv", "ambient", "detection_limit", "ambient_var", "method", "flux_unit"):
        notices += for_other_gases(getattr(options, name), gases, name)
    notices += about_method(options, samples, settings)
    for series, own in zip(samples.gases, settings, strict=True):
        if options.basis and series.unit == "ug/m3":
            notices.append(
                f"--basis is not used for {series.gas}, whose unit must first say what its mass is of."
            )
        if samples.has_many_readings.all():
            # Such readings are that precise, and are screened by their own scatter.
            continue
        if own.cv_pct and not own.cv_is_measured and (doubt := cv_doubt("--cv", own.cv_pct)):
            notices.append(doubt)
        if not own.cv_pct and own.screen == "VBF" and series.has_concs:
            subject = f" for {series.gas}" if options.cv else ""
            is_known = series.precision if options.cv else all(each.precision for each in samples.gases)
            cure = "Give --cv auto for that of your own repeats, or a number." if is_known else "Give --cv."
            notices.append(
                f"No screening{subject}, because no precision is given: in the column flux, "
                f"noise can get a curved flux. {cure}"
            )
    if (
        options.temp_per_vial
        and samples.air
        and (samples.air.temp_c.recorded or samples.air.pressure_kpa.recorded)
    ):
        notices.append(
            "--temp-per-vial converts each vial at its own temperature and pressure, so a chamber that warms "
            "looks like uptake. Use it only to reproduce older results."
        )
    elif options.temp_per_vial:
        notices.append("--temp-per-vial changes nothing: it needs ppm or ppb, and a column of temperatures.")
    return settings, notices


def about_method(options: Options, samples: Samples, settings: list[Settings]) -> list[str]:
    asked = [own.method for own in settings if own.method and own.method.corrected]
    if asked and samples.soils is None:
        raise UserError(
            f"{asked[0].name} needs real units and the soil's bulk density, water content, temperature and clay. "
            f"Give them, or use {asked[0].scheme}."
        )
    if options.scheme and not any(own.method for own in settings):
        return [
            "--scheme sets the column flux, not the recommended flux. To publish it, "
            f"give --method {settings[0].scheme}"
            + ("." if samples.is_dense else ", or --method Gold to screen as well.")
        ]
    return []


def _of_gas(options: Options, samples: Samples, series: GasSeries) -> Settings:
    gases = [each.gas for each in samples.gases]

    def text(name: str) -> str:
        one_for_all = name in ("cv", "method", "flux_unit")
        return per_gas(getattr(options, name), gases, name, one_for_all)[gases.index(series.gas)]

    def number(name: str, factor: float = 1.0) -> float | None:
        return positive_number(text(name), name, factor)

    scheme, method = _scheme_and_method(options.scheme, text("method"))
    screen = word(options.screen, "screen", SCREENS, "VBF")
    require(
        scheme not in ("HM", "rHM"),
        "scheme",
        "HM takes three samples, which always get LR here. Use HMR, or --method HM.",
    )
    is_auto = text("cv").casefold() == AUTO
    cv = _measured_cv(series) if is_auto else number("cv")
    ambient, limit = number("ambient", series.lab_factor), number("detection_limit")
    require(cv is None or cv <= 100, "cv", "must be at most 100. Type 3 for 3 %.")
    # A gas whose calibration was refused has nothing to screen.
    cv = cv if series.has_concs else None
    if series.has_concs and cv is None and limit is None and (scheme == "KappaMax" or screen != "VBF"):
        raise UserError(
            "KappaMax and screening by MDF need a detection limit. Give --cv or --detection-limit."
        )
    below = word(options.below_threshold, "below_threshold", (KEEP, *REPLACEMENTS), KEEP)
    if series.has_concs and below in REPLACEMENTS and cv is None and (limit is None or screen == "VBF"):
        raise UserError(
            "--below-threshold needs a threshold. Give --cv, or --detection-limit with --screen MDF."
        )
    usual = usual_start(*samples.starts(samples.usable(series)))
    if ambient and in_other_unit(np.array([[usual]]), ambient)[0]:
        raise UserError(
            f"--ambient {ambient / series.lab_factor:g} is far from the samples of {series.gas or 'the gas'}, which "
            f"start near {usual / series.lab_factor:.4g}. Give it in their unit."
        )
    if cv and not ambient and np.isnan(usual):
        raise UserError("No closure has a sample at its start, so --cv needs --ambient. Give it.")
    saturation = positive_number(options.sat_pct, "sat_pct"), positive_number(options.sat_time, "sat_time")
    limits = HmrLimits(*saturation, number("ambient_var", series.lab_factor**2))
    basis = word(options.basis, "basis", BASES, "element")
    unit = read_flux_unit(text("flux_unit"), series, basis if options.basis else "", samples.own_units)
    return Settings(
        scheme, screen, basis, limits, cv, ambient, limit, options.temp_per_vial, unit, is_auto, method, below
    )


def _scheme_and_method(scheme: str, method: str) -> tuple[str, Method | None]:
    """A name such as LR-CBC or Gold is no scheme. Given as one, it is the method too."""
    named = method_named(scheme or USUAL_SCHEME, "scheme")
    asked = method_named(method) if method and method.casefold() != AUTO else None
    if named.scheme in SCHEMES and not named.corrected:
        return named.scheme, asked
    require(asked in (None, named), "scheme", f"{named.name} names a method, and so does --method. Keep one.")
    is_primary = named.scheme in SCHEMES and named.scheme not in ("HM", "rHM")
    return named.scheme if is_primary else USUAL_SCHEME, named


def _measured_cv(series: GasSeries) -> float | None:
    if series.precision is None and series.has_concs:
        gas = f"{series.gas}=" if series.gas else ""
        raise UserError(
            f"--cv auto needs three ambient vials of {series.gas or 'the gas'} from one run or date, or three "
            f"injections of one standard, that differ. Call them air or std, or give a number, such as --cv {gas}3."
        )
    return series.precision.cv_pct if series.precision else None


def positive_number(text: str, name: str, factor: float = 1.0) -> float | None:
    if not text:
        return None
    value, suffix = option_number(text, flag(name)) or (0, "")
    if name == "sat_time" and (unit := units.unit_in(suffix, units.TIME)):
        factor, suffix = unit.factor, ""
    if value <= 0 or suffix not in ("", "%" if name in ("cv", "sat_pct") else ""):
        raise UserError(f'{flag(name)} is "{text}". Give a number above 0, without a unit.')
    return value * factor


def screening_account(season: Season, given: list[Settings]) -> dict[str, str]:
    account = {}
    for result, own in zip(season.results, given, strict=True):
        if own.cv_pct and (ambient := result.settings.ambient):
            source = "" if own.ambient else ", the median first sample"
            account[f"screening {result.series.gas}".strip()] = (
                f"{own.screen}, CV {own.cv_text} % of {ambient / result.series.lab_factor:.4g}{source}"
            )
    return account
