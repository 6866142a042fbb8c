"""A methods paragraph that says what this run did, and nothing that it did not."""

from collections import Counter

import numpy as np

from chamberflux_xl import __version__
from chamberflux_xl.core.schemes.catalogue import SCHEMES
from chamberflux_xl.study.calibration_text import about_calibration, about_precision
from chamberflux_xl.study.fluxes import OWN_CHOICE, GasFluxes
from chamberflux_xl.study.samples import Air
from chamberflux_xl.study.season import Season
from chamberflux_xl.wording import in_a_row


def methods_paragraph(season: Season) -> str:
    samples, settings = season.samples, season.results[0].settings
    gases = in_a_row([result.series.gas or "gas" for result in season.results])
    sentences = [
        f"Fluxes of {gases} were calculated for {len(samples.closures):,} chamber closures with chamberflux-xl "
        f"{__version__}, using the decision scheme of the Global Research Alliance (Venterea et al. 2020)."
    ]
    sentences += about_calibration(samples.gases)
    sentences += about_precision(
        [r.series for r in season.results if r.series.calibrated or r.settings.cv_is_measured]
    )
    if samples.air:
        sentences.append(_about_conversion(samples.air, settings.temp_per_vial))
    sentences.append(
        f"The primary scheme was {SCHEMES[settings.scheme].title} ({settings.scheme}); closures "
        "with three samples were fitted by linear regression (LR)."
    )
    if samples.start_and_end:
        sentences.append(
            "Closures with only a start and an end reading, which is below the guidelines' minimum of three "
            "samples, got the slope between the two."
        )
    if settings.scheme in ("HMR", "KappaMax") and settings.limits.sat_pct:
        unit = "time units" if samples.own_units else "h"
        sentences.append(
            f"HMR was limited to reach {settings.limits.sat_pct:g} % of saturation no "
            f"earlier than {settings.limits.sat_time:g} {unit}."
        )
    for result in season.results:
        sentences += _about_gas(result)
    if any("plot_flux" in result.columns for result in season.results):
        sentences.append(
            "Fluxes over bands were scaled to the whole plot (Way et al. 2011) with the mean of that date's "
            "controls, taken from the same site and treatment where these had their own."
        )
    if season.totals:
        sentences.append(
            "Cumulative emissions were integrated for each plot by the trapezoid "
            "rule, taking each flux as its day's mean. "
            "Treatment means and standard errors are over the plots that cover the treatment's whole period."
        )
    return " ".join(sentences)


def _about_conversion(air: Air, per_vial: bool) -> str:
    recorded = "each vial's own" if per_vial else "each closure's mean"
    conditions = [
        f"{recorded} {noun}" if quantity.recorded else f"a {noun} of {quantity.values[0]:g} {unit}"
        for quantity, noun, unit in ((air.temp_c, "temperature", "°C"), (air.pressure_kpa, "pressure", "kPa"))
    ]
    return f"Mixing ratios were converted by the ideal gas law, with {in_a_row(conditions)}."


def _about_gas(result: GasFluxes) -> list[str]:
    settings, gas = result.settings, result.series.gas or "the gas"
    tests, factor = [], result.series.lab_factor
    if settings.cv_pct and settings.ambient and settings.screen != "MDF":
        ambient = f"{settings.ambient / factor:.4g} {result.series.lab_unit}".strip()
        tests.append(
            f"varied no more than ambient air ({ambient}, CV {settings.cv_text} %; χ² test, P = 0.05)"
        )
    if settings.screen != "VBF":
        tests.append("gave a flux under the detection limit")
    screened = f"Series of {gas} that {' or '.join(tests)} were fitted by LR."
    sentences = [
        screened if tests else f"Series of {gas} were not screened against the measurement precision."
    ]
    if settings.scheme in ("HMR", "KappaMax") and settings.limits.ambient_var:
        sentences.append(
            "HMR took a series to show no flux unless it varied more than an ambient "
            f"variance of {settings.limits.ambient_var / factor**2:g}."
        )
    given = result.present & ~result.findings.withheld
    counts = Counter(result.columns["used"][given].tolist())
    if applied := [f"{name} (n = {count:,})" for name, count in counts.most_common()]:
        sentences.append(f"The schemes finally applied to {gas} were {in_a_row(applied)}.")
    remarks = (
        (
            sum(OWN_CHOICE in reason for reason in result.columns["reason"][given]),
            "scheme",
            "chosen by the authors",
        ),
        ((result.series.excluded & result.series.applies).sum(), "sample", "excluded"),
        ((result.findings.withheld & result.present).sum(), "faulty closure", "left without a flux"),
    )
    parts = [
        f"one {noun} was {fate}" if n == 1 else f"{n:,} {noun}s were {fate}" for n, noun, fate in remarks if n
    ]
    if parts:
        sentences.append(f"For {gas}, {in_a_row(parts)}.")
    percent = result.columns["TFU"][~np.isnan(result.columns["TFU"])]
    if len(percent):
        sentences.append(
            f"Fluxes of {gas} with soil data (n = {len(percent):,}) were corrected "
            "for chamber bias (Venterea & Parkin 2012), "
            f"whose median was {np.median(percent):.0f} %."
        )
    return sentences
