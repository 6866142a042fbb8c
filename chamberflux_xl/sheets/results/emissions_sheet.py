"""The sheet Emissions: the figures for a paper, from the recommended flux."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import groupby
from typing import Any

from openpyxl import Workbook

from chamberflux_xl.core.contrasts import Estimate
from chamberflux_xl.core.inventory import WARMING_POTENTIALS
from chamberflux_xl.core.recommendation.methods import POOLED
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.page import Cells, Column, Page, digits_for
from chamberflux_xl.sheets.results.flux_words import typeset
from chamberflux_xl.sheets.results.report import Report
from chamberflux_xl.study import emissions
from chamberflux_xl.study.by_scheme import BY_METHOD, figures_by_method
from chamberflux_xl.study.emissions import Figure
from chamberflux_xl.study.season import Season
from chamberflux_xl.study.trial import SEASON

_LAST_COLUMN = 16
_NOTE = replace(style.SMALL_PROSE, vertical="center").aligned("left", 1)
_P = '[<0.001]"<0.001";0.000'
_SECTIONS = {
    emissions.TOTAL: (
        "Totals",
        "Each treatment's mean, with the 95 % interval that the scatter of its plots gives.",
    ),
    emissions.FACTOR: (
        "Emission factors",
        "The N2O-N beyond the baseline's, as a share of the N applied beyond it.",
    ),
    emissions.DIFFERENCE: (
        "Differences between treatments",
        "Each is tested on the plots of those two treatments alone. P is not adjusted for the number of comparisons.",
    ),
    emissions.IN_ONE_MODEL: (
        "The same differences in one linear model",
        "As in an analysis of variance. It assumes that all treatments scatter alike, which emissions seldom do.",
    ),
    emissions.EQUIVALENT: ("CO2-equivalents", ""),
    emissions.YIELD_SCALED: ("Yield-scaled emissions", "Each plot's total for a tonne of its own yield."),
}


def add_emissions(book: Workbook, name: str, season: Season, origin: str) -> None:
    by_method = figures_by_method(season)
    longest = max((len(figure.treatment) for figure in season.figures), default=0)
    longest_period = max(map(len, (SEASON, *season.samples.trial.periods)))
    widths = (
        12,
        min(longest_period + 4, 28),
        min(max(longest + 4, 14), 40),
        16,
        12,
        12,
        12,
        18,
        *[12] * max(len(by_method) - 5, _LAST_COLUMN - 8),
    )
    report = Report(Page(book, name, "Emissions", widths), 4)
    report.page.put(2, 1, origin, style.NOTE)
    methods = ", ".join(f"{gas.method_name} for {gas.result.series.gas}" for gas in season.published)
    report.page.put(3, 1, f"From the recommended flux: {methods}.", style.NOTE)
    report.row += 1
    for quantity, figures in groupby(season.figures, lambda figure: figure.quantity):
        heading, note = _SECTIONS[quantity]
        report.section(heading, _about_warming(season) if quantity == emissions.EQUIVALENT else note)
        _figures(report, list(figures))
    _by_method(report, by_method)
    report.page.finish()


def _about_warming(season: Season) -> str:
    report = season.samples.trial.report
    factors = " and ".join(f"{factor:g} for {gas}" for gas, factor in WARMING_POTENTIALS[report].items())
    return (
        f"With the IPCC's warming potentials over 100 years, from {report}: {factors}. "
        "The soil's CO2 is not counted."
    )


def _naming() -> list[Column]:
    return [Column("Gas"), Column("Period", naming=True), Column("Treatment", naming=True)]


def _figures(report: Report, figures: list[Figure]) -> None:
    columns = [
        *_naming(),
        Column("Value", "General", style.RESULT),
        *(Column(header, "General") for header in ("Low 95 %", "High 95 %", "SE")),
        *(Column("Unit", naming=True), Column("Days", "0"), Column("Plots", "0")),
        *[Column("P", _P)] * bool(figures[0].baseline),
    ]
    rows = []
    for figure in figures:
        own = figure.estimate
        numbers = _cells([own.value, own.lo95, own.hi95, own.se])
        rows.append(
            [
                *_names(figure),
                *numbers,
                typeset(figure.unit),
                figure.days,
                own.n,
                *_cells([own.p]) * bool(figure.baseline),
            ]
        )
    table, page = report.table(columns, rows), report.page
    _show_digits(page, replace(table, left=4, right=7), figures)
    page.paragraph(table.top - 1, "Note", Column("Note").head, table.right + 1, _LAST_COLUMN)
    for row, figure in enumerate(figures, table.top):
        test = ", ".join(filter(None, (f"against {figure.baseline}", figure.how))) if figure.baseline else ""
        if note := "; ".join(filter(None, (test, figure.note))):
            page.paragraph(row, note, _NOTE, table.right + 1, _LAST_COLUMN)
        if math.isnan(figure.estimate.value):
            page.highlight(page.cells(row, 4), style.VERDICT_FILLS[2])


def _show_digits(page: Page, numbers: Cells, figures: list[Figure]) -> None:
    """Gases differ a thousandfold, so each has a format of its own. It suits its smaller values, within reason."""
    sizes = defaultdict(list)
    for figure in figures:
        if abs(figure.estimate.value) > 0:
            sizes[figure.gas, figure.unit].append(abs(figure.estimate.value))
    digits = {kind: digits_for(max(min(own), max(own) / 30), 3) for kind, own in sizes.items()}
    for row, figure in enumerate(figures, numbers.top):
        for column in range(numbers.left, numbers.right + 1):
            page.sheet.cell(row, column).number_format = digits.get((figure.gas, figure.unit), "General")


def _by_method(report: Report, by_method: dict[str, list[Figure]]) -> None:
    methods = sorted(by_method, key=lambda name: name == POOLED)
    known = {name: {_row_of(figure): figure.estimate for figure in by_method[name]} for name in methods}
    columns = [
        *_naming(),
        Column(methods[0], "General", style.RESULT),
        *(Column(name, "General") for name in methods[1:]),
    ]
    for at, column in enumerate(columns):
        # A long name needs a second line.
        columns[at] = replace(column, header=column.header.replace("Max-", "Max\n-").replace(" (", "\n("))
    compared = [figure for figure in by_method[methods[0]] if figure.quantity in BY_METHOD]
    for quantity, found in groupby(compared, lambda figure: figure.quantity):
        figures = list(found)
        rows = [[known[name].get(_row_of(figure), Estimate(0)) for name in methods] for figure in figures]
        heading = f"{_SECTIONS[quantity][0]}, by each method"
        report.section(
            heading,
            "In the units above. A conclusion that holds along its row does not depend on the method.",
        )
        table = report.table(columns, _rows(figures, [[each.value for each in row] for row in rows]))
        _show_digits(report.page, replace(table, left=4), figures)
        if quantity == emissions.DIFFERENCE:
            report.section("P of those differences, by each method")
            of_p = [replace(column, digits=_P) if column.digits else column for column in columns]
            report.table(of_p, _rows(figures, [[each.p for each in row] for row in rows]))


def _row_of(figure: Figure) -> tuple[str, ...]:
    return figure.quantity, figure.gas, figure.period, figure.treatment


def _cells(numbers: list[float]) -> list[float | str]:
    """A formula would read a blank as 0."""
    return ["n/a" if math.isnan(number) else number for number in numbers]


def _names(figure: Figure) -> tuple[str, str, str]:
    return figure.gas, figure.period or SEASON, figure.treatment


def _rows(figures: list[Figure], numbers: list[list[float]]) -> list[list[Any]]:
    return [[*_names(figure), *_cells(own)] for figure, own in zip(figures, numbers, strict=True)]
