"""The sheet Method choice: why each gas got its recommended method."""

import numpy as np
from openpyxl import Workbook

from chamberflux_xl.core.recommendation.choice import NEARLY_LEAST
from chamberflux_xl.core.recommendation.methods import POOLED
from chamberflux_xl.core.recommendation.simulation import PLOTS_IN_A_MEAN
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.page import Column, Page
from chamberflux_xl.sheets.results.flux_words import flux_digits, typeset
from chamberflux_xl.sheets.results.report import Report
from chamberflux_xl.study.fewer_vials import compare_with_three
from chamberflux_xl.study.recommended import CLOSURES_A_TOTAL, Recommended
from chamberflux_xl.study.recommended_text import (
    curvature_verdict,
    gas_name,
    headline,
    notices,
    precision_words,
)
from chamberflux_xl.study.season import Season

_SIGNED = "+0.0;-0.0;0.0"


def add_method_choice(book: Workbook, name: str, season: Season, origin: str) -> None:
    report = Report(Page(book, name, "Why this method", (24, *[16] * 7, 13, 13)), 4)
    report.page.put(2, 1, origin, style.NOTE)
    for gas in season.recommended:
        verdict, doubts = curvature_verdict(gas, not season.samples.own_units), notices(gas, season.samples)
        # A doubtful verdict is the first of the doubts.
        words = [
            *([] if verdict.is_doubt else [verdict.words]),
            *doubts,
            f"The vials have {precision_words(gas)}.",
        ]
        look = style.DOUBTFUL_ANSWER if doubts else style.ANSWER
        report.page.paragraph(report.row, f"{_name(gas)}. {headline(gas)}.", look)
        report.page.paragraph(report.row + 1, " ".join(words))
        report.row += 2
    report.row += 1
    _candidates(report, season)
    _curvatures(report, season.recommended)
    _fewer_vials(report, season)
    report.page.finish()


def _name(gas: Recommended) -> str:
    return gas.result.series.gas or "Flux"


def _candidates(report: Report, season: Season) -> None:
    gases = season.recommended
    summed = "Each plot's total" if season.totals else f"A total of about {CLOSURES_A_TOTAL} closures"
    report.section(
        "Expected error of a total, %",
        f"{summed} was simulated with your times, chambers, precision, fluxes, soils and curvature. "
        f"RMSE is the typical error, bias included. Of the methods within {100 * (NEARLY_LEAST - 1):.0f} % of the "
        f"least RMSE, the one that is best for a mean of {PLOTS_IN_A_MEAN} plots is taken, and in a near tie the one "
        f"higher up. A line with a small bias is kept. CBC is the correction for chamber bias. "
        f"{POOLED} is our own, unpublished method. It supplies the simulated truth, "
        "so its bias looks smaller than it may be.",
    )
    methods = list(
        dict.fromkeys(
            m for gas in sorted(gases, key=lambda gas: not gas.has_soil) for m in gas.analysis.errors
        )
    )
    methods.sort(key=lambda method: method.scheme == POOLED)
    columns = [Column("Method")]
    rows: list[list[str | float | None]] = [[method.name] for method in methods]
    for gas in gases:
        headers = {"bias": _SIGNED, "RMSE": "0.0", f"RMSE, mean of {PLOTS_IN_A_MEAN}": "0.0"}
        columns += [
            Column(f"{gas.result.series.gas} {header}".strip(), digits) for header, digits in headers.items()
        ]
        for row, method in zip(rows, methods, strict=True):
            error = gas.analysis.errors.get(method)
            row += [error.bias, error.rmse, error.of_mean] if error else [None] * 3
    table = report.table(columns, rows)
    for number, gas in enumerate(gases):
        report.page.highlight(report.page.cells(table.top + methods.index(gas.method), 2 + 3 * number, 1, 3))


def _curvatures(report: Report, gases: list[Recommended]) -> None:
    rows = [
        [
            _name(gas),
            found.count,
            *(100 * value for value in (found.value, found.se, found.for_soil() if gas.has_soil else np.nan)),
        ]
        for gas in gases
        if (found := gas.analysis.curvature)
    ]
    if rows:
        report.section(
            "Curvature check",
            "Curvature is how much the quadratic flux exceeds the linear one. "
            "A clear flux is over three times its standard error.",
        )
        numbers = [Column(header, "0.0") for header in ("Curvature, %", "Its SE", "The soil predicts, %")]
        report.table([Column("Gas"), Column("Clear fluxes", "#,##0"), *numbers], rows)


def _fewer_vials(report: Report, season: Season) -> None:
    rows = []
    for gas in season.recommended:
        if found := compare_with_three(gas):
            means = found.three, found.linear, found.primary, found.recommended
            shares = [100 * (found.three / mean - 1) if mean else np.nan for mean in means[2:]]
            rows.append([f"{gas_name(gas)}, {typeset(gas.result.unit)}", found.count, *means, *shares])
    if rows:
        report.section(
            "Three vials against four",
            "Mean fluxes of the closures with four vials or more. With three, the guidelines allow only the line, LR. "
            "Here they are the first, the middle and the last.",
        )
        headers = ["LR, three vials", "LR, all vials", "Gold standard", "Recommended"]
        columns = [
            Column("Gas"),
            Column("Closures", "#,##0"),
            *(Column(header, flux_digits(season)) for header in headers),
        ]
        against = [Column(f"Three against {other}, %", _SIGNED) for other in ("gold", "recommended")]
        report.table([*columns, *against], rows)
