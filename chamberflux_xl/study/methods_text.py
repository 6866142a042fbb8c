"""A methods paragraph that says what this run did, and nothing that it did not. Each thing is said once."""

from collections import Counter, defaultdict

import numpy as np

from chamberflux_xl import __version__
from chamberflux_xl.core.inventory import WARMING_POTENTIALS
from chamberflux_xl.core.recommendation.methods import GOLD, POOLED, Method
from chamberflux_xl.core.schemes.catalogue import SCHEMES
from chamberflux_xl.study import emissions
from chamberflux_xl.study.calibration_text import about_calibration, about_precision
from chamberflux_xl.study.fluxes import GasFluxes
from chamberflux_xl.study.recommended import Recommended
from chamberflux_xl.study.recommended_text import AS_GIVEN, gas_name, precision_size, precision_source
from chamberflux_xl.study.references import SOURCES
from chamberflux_xl.study.samples import Air
from chamberflux_xl.study.season import Season
from chamberflux_xl.wording import in_a_row, signed

_FATES = {"zero": "set to zero", "MDF": "set to the minimum detectable flux", "omit": "left out"}


def methods_paragraph(season: Season) -> str:
    samples, settings = season.samples, season.results[0].settings
    gases = in_a_row([result.series.gas or "gas" for result in season.results])
    sentences = [
        f"Fluxes of {gases} were calculated for {len(samples.closures):,} chamber closures with chamberflux-xl "
        f"{__version__}, following the guidelines of the Global Research Alliance (Venterea et al. 2020)."
    ]
    sentences += about_calibration(samples.gases)
    sentences += about_precision(
        [r.series for r in season.results if r.series.calibrated or r.settings.cv_is_measured]
    )
    if samples.air:
        sentences.append(_about_conversion(samples.air, settings.temp_per_vial))
    if samples.start_and_end:
        sentences.append(
            "Closures with only a start and an end reading, which is below the guidelines' minimum of three "
            "samples, got the slope between the two."
        )
    sentences += _about_methods(season.recommended)
    if any(gas.method.scheme == GOLD for gas in season.recommended):
        sentences.append(
            _about_gold([gas.result for gas in season.recommended if gas.method.scheme == GOLD], season)
        )
    elif any(gas.method.scheme in ("HMR", "KappaMax") for gas in season.recommended):
        sentences += _about_hmr(season.results, season)
    sentences += _about_threshold(season.recommended) + _about_exceptions(season.results)
    if any("plot_flux" in result.columns for result in season.results):
        sentences.append(
            "Fluxes over bands were scaled to the whole plot (Way et al. 2011) with the mean of that date's "
            "controls, taken from the same site and treatment where these had their own."
        )
    return " ".join(sentences + _about_totals(season))


def gold_paragraph(season: Season) -> str:
    """For those who publish the columns flux and corrected_flux."""
    corrected = [(r.series.gas, r.columns["TFU"][~np.isnan(r.columns["TFU"])]) for r in season.results]
    medians = [f"{np.median(own):.0f} % for {gas} (n = {len(own):,})" for gas, own in corrected if len(own)]
    sentences = [_about_gold(season.results, season)]
    if medians:
        sentences.append(
            "Fluxes with soil data were corrected for chamber bias (Venterea & Parkin 2012), "
            f"whose median was {in_a_row(medians)}."
        )
    return " ".join(sentences)


def _about_noise(gases: list[Recommended]) -> str:
    by_source = defaultdict(list)
    for gas in gases:
        by_source[precision_source(gas)].append(gas)
    parts = []
    for source, own in by_source.items():
        sizes = list(map(precision_size, own))
        if len(own) < len(gases) or len(set(sizes)) > 1:
            sizes = [f"{size} for {gas_name(gas)}" for size, gas in zip(sizes, own, strict=True)]
        parts.append(f"{in_a_row(list(dict.fromkeys(sizes)))}{f' ({source})' * (source != AS_GIVEN)}")
    return f"The CV of a concentration was taken to be {in_a_row(parts)}."


def _about_conversion(air: Air, per_vial: bool) -> str:
    recorded = "each vial's own" if per_vial else "each closure's mean"
    conditions = [
        f"{recorded} {noun}" if quantity.recorded else f"a {noun} of {quantity.values[0]:g} {unit}"
        for quantity, noun, unit in ((air.temp_c, "temperature", "°C"), (air.pressure_kpa, "pressure", "kPa"))
    ]
    return f"Mixing ratios were converted by the ideal gas law, with {in_a_row(conditions)}."


def _about_methods(gases: list[Recommended]) -> list[str]:
    if not gases:
        return []
    sentences, analysed = [], [gas for gas in gases if not gas.is_overruled]
    if analysed:
        whose = (
            "of each gas" if len(analysed) == len(gases) else f"for {in_a_row(list(map(gas_name, analysed)))}"
        )
        sentences.append(
            f"The flux calculation method {whose} was chosen for the whole data set by Monte Carlo error analysis "
            "(Venterea et al. 2009), for the least error in cumulative emissions. Series were simulated with the "
            "diffusion model of Livingston et al. (2006) for the actual sampling times, chambers and fluxes, "
            "and were made to match the measured curvature."
        )
    sentences.append(_about_noise(gases))
    by_method = defaultdict(list)
    for gas in gases:
        by_method[gas.method, gas.is_overruled].append(gas)
    for (method, is_overruled), own in by_method.items():
        errors = [gas.analysis.errors[method] for gas in own]
        biases = in_a_row([f"{signed(error.bias)} %" for error in errors])
        sizes = in_a_row([f"{error.rmse:.0f} %" for error in errors])
        sentences.append(
            f"Fluxes of {in_a_row(list(map(gas_name, own)))} were "
            f"calculated{', as chosen by the authors,' * is_overruled} "
            f"by {_title(method)}, with an expected bias of {biases} and RMSE of {sizes} in a total."
        )
    methods = [gas.method for gas in gases]
    if any(method.corrected for method in methods):
        is_exact = not any(method.curve for method in methods)
        sentences.append(
            "The chamber bias correction (CBC; Venterea & Parkin 2012) used each closure's soil data"
            + (", and the underestimation was computed exactly for its sampling times." if is_exact else ".")
        )
    if any(method.scheme == POOLED for method in methods):
        sentences.append(
            f"{POOLED} is that program's own, unpublished method: "
            "it scales each linear flux by the loss that diffusion "
            "and leakage must cause to give the curvature of all clear fluxes together, "
            "and lets a plot's or closure's own "
            "curvature count as far as it stands out from the noise."
        )
    if any(
        gas.method.scheme not in ("LR", POOLED) and not gas.analysis.fits.applies(gas.method).all()
        for gas in gases
    ):
        sentences.append("Closures with too few samples for that scheme were fitted by linear regression.")
    return sentences


def _title(method: Method) -> str:
    if method.scheme == POOLED:
        return f"the method {POOLED}"
    title = "the guidelines' gold standard" if method.scheme == GOLD else SCHEMES[method.scheme].title
    source = f"; {SOURCES[method.scheme]}" if method.scheme in SOURCES else ""
    return f"{title}{' with chamber bias correction' * method.corrected} ({method.name}{source})"


def _about_gold(results: list[GasFluxes], season: Season) -> str:
    settings = results[0].settings
    sentences = [
        f"In the gold standard, the primary scheme was {SCHEMES[settings.scheme].title} ({settings.scheme}); closures "
        "with three samples were fitted by linear regression (LR)."
    ]
    if settings.scheme in ("HMR", "KappaMax"):
        sentences += _about_hmr(results, season)
    screened = [result for result in results if _screening(result)]
    if screened:
        sentences.append(f"LR was also used for series that {_tests(screened)}.")
    if others := [result.series.gas or "the gas" for result in results if not _screening(result)]:
        sentences.append(f"Series of {in_a_row(others)} were not screened against the measurement precision.")
    applied = []
    for result in results:
        counts = Counter(result.columns["used"][result.present & ~result.findings.withheld].tolist())
        if counts:
            schemes = in_a_row([f"{name} (n = {count:,})" for name, count in counts.most_common()])
            applied.append(f"{schemes} for {result.series.gas or 'the gas'}")
    if applied:
        sentences.append(f"The schemes finally applied were {'; '.join(applied)}.")
    return " ".join(sentences)


def _screening(result: GasFluxes) -> bool:
    return bool(result.settings.cv_pct and result.settings.ambient) or result.settings.screen != "VBF"


def _tests(results: list[GasFluxes]) -> str:
    airs = [
        f"{r.series.gas} {r.settings.ambient / r.series.lab_factor:.4g} {r.series.lab_unit}".strip()
        + f", CV {r.settings.cv_text} %"
        for r in results
        if r.settings.cv_pct and r.settings.ambient and r.settings.screen != "MDF"
    ]
    tests = [f"varied no more than ambient air ({'; '.join(airs)}; χ² test, P = 0.05)"] if airs else []
    if results[0].settings.screen != "VBF":
        tests.append("gave a flux under the detection limit")
    return " or ".join(tests)


def _about_hmr(results: list[GasFluxes], season: Season) -> list[str]:
    limits, sentences = results[0].settings.limits, []
    if limits.sat_pct:
        unit = "time units" if season.samples.own_units else "h"
        sentences.append(
            f"HMR was limited to reach {limits.sat_pct:g} % of saturation no earlier than {limits.sat_time:g} {unit}."
        )
    variances = [
        f"{r.settings.limits.ambient_var / r.series.lab_factor**2:g}{f' ({r.series.gas})' * (len(results) > 1)}"
        for r in results
        if r.settings.limits.ambient_var
    ]
    if variances:
        sentences.append(
            f"HMR fitted no curve unless a series varied more than an ambient variance of {in_a_row(variances)}."
        )
    return sentences


def _about_threshold(gases: list[Recommended]) -> list[str]:
    replaced = [gas for gas in gases if gas.replaced]
    if not replaced:
        return []
    counts = in_a_row([f"{gas.replaced:,} of {gas_name(gas)}" for gas in replaced])
    fate = _FATES[replaced[0].result.settings.below_threshold]
    return [f"The fluxes of series that {_tests([gas.result for gas in replaced])} were {fate} ({counts})."]


def _about_exceptions(results: list[GasFluxes]) -> list[str]:
    gases = defaultdict(list)
    for result in results:
        remarks = (
            (
                (result.choices.astype(bool) & ~result.findings.withheld).sum(),
                "scheme",
                "chosen by the authors",
            ),
            ((result.series.excluded & result.series.applies).sum(), "sample", "excluded"),
            ((result.findings.withheld & result.present).sum(), "faulty closure", "left without a flux"),
        )
        parts = [
            f"one {noun} was {fate}" if n == 1 else f"{n:,} {noun}s were {fate}"
            for n, noun, fate in remarks
            if n
        ]
        if parts:
            gases[in_a_row(parts)].append(result.series.gas or "the gas")
    return [f"For {'each of ' * (len(own) > 1)}{in_a_row(own)}, {words}." for words, own in gases.items()]


def _about_totals(season: Season) -> list[str]:
    if not season.totals:
        return []
    trial, found = season.samples.trial, [figure for figure in season.figures if figure.estimate.n]
    quantities = {figure.quantity for figure in found}
    has_intervals = any(figure.estimate.se >= 0 for figure in found)
    sentences = [
        "Cumulative emissions were integrated for each plot by the trapezoid rule, taking each flux as its day's mean"
        f"{' and interpolating linearly at the ends of periods' * bool(trial.periods)}. "
        f"Treatment means{' and their 95 % intervals (t distribution)' * has_intervals} are over the plots that "
        "cover the treatment's whole period."
    ]
    tests = {
        emissions.PAIRED: "t-tests paired by block",
        emissions.WITHIN_BLOCKS: "a linear model of the two treatments and the blocks or sites",
        emissions.UNPAIRED: emissions.UNPAIRED,
    }
    if used := [
        words for how, words in tests.items() if any(f.how == how and f.estimate.se >= 0 for f in found)
    ]:
        baselines = in_a_row(list(dict.fromkeys(trial.baselines.values())))
        sentences.append(f"Treatments were compared with {baselines} by {in_a_row(used, 'or')}.")
    if emissions.FACTOR in quantities:
        sentences.append(
            "Emission factors are the difference in N2O-N from the baseline over the difference in N applied."
        )
    if emissions.EQUIVALENT in quantities:
        gases = dict.fromkeys(figure.gas for figure in found if figure.quantity == emissions.EQUIVALENT)
        factors = in_a_row(
            [
                f"{value:g} for {gas}"
                for gas, value in WARMING_POTENTIALS[trial.report].items()
                if gas in gases
            ]
        )
        sentences.append(
            f"CO2-equivalents use a 100-year warming potential of {factors} ({SOURCES[trial.report]})."
        )
    if emissions.YIELD_SCALED in quantities:
        sentences.append("Yield-scaled emissions are each plot's total over its yield.")
    return sentences
