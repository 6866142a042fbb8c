"""How each gas of an analyser's run is to be calculated."""

from chamberflux_xl.core.checks import InputError
from chamberflux_xl.core.recommendation.methods import Method, method_named
from chamberflux_xl.core.schemes.catalogue import DENSE_SCHEMES
from chamberflux_xl.core.schemes.hmr import NO_LIMITS
from chamberflux_xl.core.units import BASES
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.log import PPM_IN
from chamberflux_xl.readers.flux_unit import read_flux_unit
from chamberflux_xl.readers.options import Options, flag, word
from chamberflux_xl.readers.settings import about_method, positive_number
from chamberflux_xl.readers.tables.conc_units import for_other_gases, per_gas
from chamberflux_xl.readers.tables.numbers import option_number
from chamberflux_xl.study.fluxes import KEEP, Settings
from chamberflux_xl.study.samples import GasSeries, Samples, usual_start
from chamberflux_xl.study.threshold import REPLACEMENTS
from chamberflux_xl.wording import in_a_row

_USUAL_UNITS = {"CO2": "umol/m2/s", "CH4": "nmol/m2/s", "N2O": "nmol/m2/s"}
_FOR_EACH_GAS = ("cv", "precision", "ambient", "detection_limit", "method", "flux_unit")
_OF_VIALS = "screen sat_pct sat_time ambient_var temp_per_vial times split closed_at replicate_vials standards".split()


def read_dense_settings(options: Options, samples: Samples) -> tuple[list[Settings], list[str]]:
    """For each gas, and the notices on them."""
    settings = [_of_gas(options, samples, series) for series in samples.gases]
    gases = [series.gas for series in samples.gases]
    notices = [
        notice for name in _FOR_EACH_GAS for notice in for_other_gases(getattr(options, name), gases, name)
    ]
    notices += [f"{flag(name)} is not used: it is for vials." for name in _OF_VIALS if getattr(options, name)]
    return settings, notices + about_method(options, samples, settings)


def _of_gas(options: Options, samples: Samples, series: GasSeries) -> Settings:
    gases = [each.gas for each in samples.gases]

    def text(name: str) -> str:
        one_for_all = name in ("cv", "method", "flux_unit")
        return per_gas(getattr(options, name), gases, name, one_for_all)[gases.index(series.gas)]

    scheme, method = _method(options.scheme, "scheme"), _method(text("method"), "method")
    basis = word(options.basis, "basis", BASES, "element")
    # Whoever asks for a basis means the unit that vials have.
    unit = text("flux_unit") or ("" if options.basis else _USUAL_UNITS[series.gas])
    cv = None if text("cv").casefold() == "auto" else positive_number(text("cv"), "cv")
    by_cv = cv and cv / 100 * usual_start(series.concs.values, series.applies)
    return Settings(
        scheme=scheme.scheme if scheme else "",
        screen="MDF",
        basis=basis,
        limits=NO_LIMITS,
        cv_pct=None,
        ambient=positive_number(text("ambient"), "ambient", series.lab_factor),
        detection_limit=positive_number(text("detection_limit"), "detection_limit"),
        temp_per_vial=False,
        flux_unit=read_flux_unit(unit, series, basis if options.basis else ""),
        method=method or (scheme if scheme and scheme.corrected else None),
        below_threshold=word(options.below_threshold, "below_threshold", (KEEP, *REPLACEMENTS), KEEP),
        precision_ppm=_precision(text("precision"), series) or by_cv,
    )


def _method(text: str, option: str) -> Method | None:
    if text.casefold() in ("", "auto"):
        return None
    try:
        method = method_named(text)
    except InputError:
        method = None
    # Analysers' programs call the exponential curve so.
    if method and method.scheme == "HM":
        return Method("HMR", method.corrected)
    if not method or method.scheme not in DENSE_SCHEMES:
        raise UserError(
            f'{flag(option)} "{text}" is none for an analyser\'s readings. Use {in_a_row(DENSE_SCHEMES, "or")}, '
            "each with or without -CBC."
        )
    return method


def _precision(text: str, series: GasSeries) -> float | None:
    """Without a unit, it is in that of the gas's column."""
    if not text:
        return None
    value, unit = option_number(text, "--precision") or (0, "")
    if value <= 0 or (unit and unit.casefold() not in PPM_IN):
        raise UserError(f'--precision is "{text}". Give a number above 0 in ppm or ppb, such as CH4=0.6 ppb.')
    return value * PPM_IN.get(unit.casefold(), series.lab_factor)
