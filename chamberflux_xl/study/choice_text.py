"""The sentences of a methods paragraph on the recommended method."""

from collections import defaultdict

from chamberflux_xl.core.recommendation.methods import GOLD, POOLED, Method
from chamberflux_xl.core.schemes.catalogue import SCHEMES
from chamberflux_xl.study.recommended import Recommended
from chamberflux_xl.study.recommended_text import AS_GIVEN, gas_name, precision_size, precision_source
from chamberflux_xl.study.references import SOURCES
from chamberflux_xl.wording import in_a_row, signed

_ABOUT_POOLED = (
    f"{POOLED} is an unpublished method of chamberflux-xl. It scales each linear flux by the loss that diffusion and "
    "leakage must cause to give the curvature of all clear fluxes together, and lets a plot's or closure's own "
    "curvature count as far as it stands out from the noise."
)


def about_choice(gases: list[Recommended]) -> list[str]:
    if not gases:
        return []
    sentences = [
        *_about_analysis(gases),
        _about_noise(gases),
        *_about_each_method(gases),
        *_about_soils(gases),
    ]
    if any(gas.method.scheme == POOLED for gas in gases):
        sentences.append(_ABOUT_POOLED)
    if any(gas.unfit for gas in gases):
        sentences.append("Closures that such a scheme could not fit were fitted by linear regression.")
    return sentences


def _names(gases: list[Recommended]) -> str:
    return in_a_row(list(map(gas_name, gases)))


def _about_analysis(gases: list[Recommended]) -> list[str]:
    analysed = [gas for gas in gases if not gas.is_overruled]
    if not analysed:
        return []
    whose = "of each gas" if len(analysed) == len(gases) > 1 else f"for {_names(analysed)}"
    return [
        f"The flux calculation method {whose} was chosen for the whole data set by Monte Carlo error analysis "
        "(Venterea et al. 2009), for the least error in cumulative emissions. Series were simulated with the "
        "diffusion model of Livingston et al. (2006) for the actual sampling times, chambers and fluxes, "
        "and were made to match the measured curvature."
    ]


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


def _about_each_method(gases: list[Recommended]) -> list[str]:
    by_method, sentences = defaultdict(list), []
    for gas in gases:
        by_method[gas.method, gas.is_overruled].append(gas)
    for (method, is_overruled), own in by_method.items():
        errors = [gas.analysis.errors[method] for gas in own]
        biases = in_a_row([f"{signed(error.bias)} %" for error in errors])
        sizes = in_a_row([f"{error.rmse:.0f} %" for error in errors])
        bias = "" if method.scheme == POOLED else f"bias of {biases} and "
        chosen = ", as chosen by the authors," if is_overruled else ""
        sentences.append(
            f"Fluxes of {_names(own)} were calculated{chosen} by {_title(method)}, "
            f"with an expected {bias}RMSE of {sizes} in a total."
        )
    return sentences


def _title(method: Method) -> str:
    if method.scheme == POOLED:
        return f"the method {POOLED}"
    title = "the guidelines' gold standard" if method.scheme == GOLD else SCHEMES[method.scheme].title
    source = f"; {SOURCES[method.scheme]}" if method.scheme in SOURCES else ""
    return f"{title}{' with chamber bias correction' * method.corrected} ({method.name}{source})"


def _about_soils(gases: list[Recommended]) -> list[str]:
    sentences, corrected = [], [gas.method for gas in gases if gas.method.corrected]
    if corrected:
        exact = (
            ""
            if any(method.curve for method in corrected)
            else " and was computed exactly for its sampling times"
        )
        sentences.append(
            f"The chamber bias correction (CBC; Venterea & Parkin 2012) used each closure's soil data{exact}."
        )
    if borrowed := max(gas.borrowed for gas in gases):
        sentences.append(
            f"Closures without soil data (n = {borrowed:,}) took the median soil of their date or of the season."
        )
    return sentences
