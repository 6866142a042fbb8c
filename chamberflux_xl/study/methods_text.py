"""A methods paragraph that says what this run did, and nothing that it did not. Each thing is said once."""

from collections import defaultdict

import numpy as np

from chamberflux_xl import __version__
from chamberflux_xl.core.recommendation.methods import GOLD
from chamberflux_xl.core.schemes.catalogue import SCHEMES
from chamberflux_xl.study.calibration_text import about_calibration, about_precision
from chamberflux_xl.study.choice_text import about_choice
from chamberflux_xl.study.dense.text import about_readings
from chamberflux_xl.study.fluxes import USUAL_SCHEME
from chamberflux_xl.study.gold_text import about_gold, about_hmr, screening_tests
from chamberflux_xl.study.recommended import Recommended
from chamberflux_xl.study.recommended_text import gas_name
from chamberflux_xl.study.samples import Air
from chamberflux_xl.study.season import Season
from chamberflux_xl.study.threshold import REPLACEMENTS
from chamberflux_xl.study.totals_text import about_totals
from chamberflux_xl.wording import in_a_row, with_symbols

_GUIDELINES = ", following the guidelines of the Global Research Alliance (Venterea et al. 2020)"


def methods_paragraph(season: Season) -> str:
    samples, settings = season.samples, season.results[0].settings
    gases = in_a_row([result.series.gas or "gas" for result in season.results])
    sentences = [
        f"Fluxes of {gases} were calculated for {len(samples.closures):,} chamber closures with chamberflux-xl "
        f"{__version__}{'' if samples.is_dense else _GUIDELINES}."
    ]
    sentences += about_calibration(samples.gases)
    sentences += about_precision(
        [r.series for r in season.results if r.series.calibrated or r.settings.cv_is_measured]
    )
    if samples.air:
        sentences.append(_about_conversion(samples.air, settings.temp_per_vial))
    sentences += _about_units(season)
    if samples.start_and_end:
        sentences.append(
            "Closures with only a start and an end reading, which is below the guidelines' minimum of three "
            "samples, got the slope between the two."
        )
    sentences += (
        about_readings(samples, season.dense) if samples.is_dense else about_choice(season.recommended)
    )
    if golden := [gas for gas in season.recommended if gas.method.scheme == GOLD]:
        sentences.append(_about_golden(golden, season))
    elif any(gas.method.scheme in ("HMR", "KappaMax") for gas in season.recommended):
        sentences += about_hmr(season.results, season)
    sentences += _about_threshold(season.recommended) + _about_exceptions(season)
    if any("plot_flux" in result.columns for result in season.results):
        sentences.append(
            "Fluxes over bands were scaled to the whole plot (Way et al. 2011) with the mean of that date's "
            "controls, taken from the same site and treatment where these had their own."
        )
    return " ".join(sentences + about_totals(season))


def _about_golden(gases: list[Recommended], season: Season) -> str:
    """The gold standard that the analysis chose is the usual one, whatever the column flux has."""
    settings = gases[0].result.settings
    if all(
        (settings.scheme, settings.screen)
        == (gas.analysis.fits.rules.primary, gas.analysis.fits.rules.screen)
        for gas in gases
    ):
        return about_gold([gas.result for gas in gases], season)
    return f"In the gold standard, the primary scheme was {SCHEMES[USUAL_SCHEME].title} ({USUAL_SCHEME})."


def _about_conversion(air: Air, per_vial: bool) -> str:
    recorded = "each vial's own" if per_vial else "each closure's mean"
    conditions = [
        f"{recorded} {noun}" if quantity.recorded else f"a {noun} of {quantity.values[0]:g} {unit}"
        for quantity, noun, unit in ((air.temp_c, "temperature", "°C"), (air.pressure_kpa, "pressure", "kPa"))
    ]
    return f"Mixing ratios were converted by the ideal gas law, with {in_a_row(conditions)}."


def _about_units(season: Season) -> list[str]:
    if all(result.has_base_unit for result in season.results):
        return []
    gases = defaultdict(list)
    for result in season.results:
        gases[with_symbols(result.unit)].append(result.series.gas)
    units = [f"{unit} for {in_a_row(own)}" if len(gases) > 1 else unit for unit, own in gases.items()]
    year = ", with a year of 365 days" if any("yr" in unit for unit in gases) else ""
    return [f"Fluxes are given in {in_a_row(units)}{year}."]


def _about_threshold(gases: list[Recommended]) -> list[str]:
    replaced = [gas for gas in gases if gas.replaced]
    if not replaced:
        return []
    counts = in_a_row([f"{gas.replaced:,} of {gas_name(gas)}" for gas in replaced])
    fate = REPLACEMENTS[replaced[0].result.settings.below_threshold].in_a_paper
    return [
        f"The fluxes of series that {screening_tests([gas.result for gas in replaced])} were {fate} ({counts})."
    ]


def _about_exceptions(season: Season) -> list[str]:
    gases = defaultdict(list)
    for result in season.results:
        is_counted = result.series.applies & ~np.isin(
            season.samples.closures.of_row, list(result.series.left_out)
        )
        remarks = (
            (
                (result.choices.astype(bool) & ~result.findings.withheld).sum(),
                "scheme",
                "chosen by the authors",
            ),
            ((result.series.excluded & is_counted).sum(), "sample", "excluded"),
            (len(result.series.left_out), "closure", "excluded by the authors"),
            (
                (result.findings.withheld & result.present).sum() - len(result.series.left_out),
                "faulty closure",
                "left without a flux",
            ),
        )
        parts = [
            f"one {noun} was {fate}" if n == 1 else f"{n:,} {noun}s were {fate}"
            for n, noun, fate in remarks
            if n
        ]
        if parts:
            gases[in_a_row(parts)].append(result.series.gas or "the gas")
    return [f"For {'each of ' * (len(own) > 1)}{in_a_row(own)}, {words}." for words, own in gases.items()]
