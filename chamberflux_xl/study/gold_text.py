"""The sentences of a methods paragraph on the gold standard and its screening."""

from collections import Counter

import numpy as np

from chamberflux_xl.core.schemes.catalogue import SCHEMES
from chamberflux_xl.study.fluxes import GasFluxes
from chamberflux_xl.study.season import Season
from chamberflux_xl.wording import in_a_row


def gold_paragraph(season: Season) -> str:
    """For those who publish the columns flux and corrected_flux."""
    corrected = [(r.series.gas, r.columns["TFU"][~np.isnan(r.columns["TFU"])]) for r in season.results]
    medians = [f"{np.median(own):.0f} % for {gas} (n = {len(own):,})" for gas, own in corrected if len(own)]
    sentences = [about_gold(season.results, season)]
    if medians:
        sentences.append(
            "Fluxes with soil data were corrected for chamber bias (Venterea & Parkin 2012), "
            f"whose median was {in_a_row(medians)}."
        )
    return " ".join(sentences)


def about_gold(results: list[GasFluxes], season: Season) -> str:
    settings = results[0].settings
    sentences = [
        f"In the gold standard, the primary scheme was {SCHEMES[settings.scheme].title} ({settings.scheme}); closures "
        "with three samples were fitted by linear regression (LR)."
    ]
    if settings.scheme in ("HMR", "KappaMax"):
        sentences += about_hmr(results, season)
    screened = [result for result in results if _is_screened(result)]
    if screened:
        sentences.append(f"LR was also used for series that {screening_tests(screened)}.")
    if others := [result.series.gas or "the gas" for result in results if not _is_screened(result)]:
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


def _is_screened(result: GasFluxes) -> bool:
    return bool(result.settings.cv_pct and result.settings.ambient) or result.settings.screen != "VBF"


def screening_tests(results: list[GasFluxes]) -> str:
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


def about_hmr(results: list[GasFluxes], season: Season) -> list[str]:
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
