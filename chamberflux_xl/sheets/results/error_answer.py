"""The sheet Answer: how to sample, and the five figures that matter, on one screen.

It is a sheet of its own because users' formulas read Results by row and by column.
"""

from openpyxl import Workbook

from chamberflux_xl.core.error_analysis.advice import Advice
from chamberflux_xl.core.error_analysis.analysis import Analysis
from chamberflux_xl.core.error_analysis.plan_rating import very_poor
from chamberflux_xl.core.error_analysis.plan_search import Plan
from chamberflux_xl.core.error_analysis.trials import OWN_CURVE
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.page import Column, Page, digits_for
from chamberflux_xl.sheets.provenance import written_by
from chamberflux_xl.sheets.results.error_advice import (
    Addresses,
    headline,
    how_to_apply,
    lowest_rating,
    minutes,
    without_soil_data,
)
from chamberflux_xl.sheets.results.error_results import flux_unit
from chamberflux_xl.sheets.results.error_verdict import doubts

_WIDTHS = (15, 9, 8, 8, 9, 15, 2, 22, 8, 8, 6, 14, 9, 27)
_TABLES_ROW, _PLANS_COLUMN = 6, 8
# Below the longest table of methods.
_NOTES_ROW = 21
_TYPICAL_ERROR = Column("Typical error, %", "#,##0.0")
_NOTES = (
    "Typical error is the root mean square error (RMSE) of one closure: its bias and its scatter (SD) together, in "
    "% of the true flux. Within: the share of closures that come that close. Detection limit (MDF): the flux that is "
    "exceeded one time in twenty when the true flux is 0. Green methods are the best, or tie with it.",
    "LR is a straight line and QR a parabola; HMR and HM are exponential curves. rQR is QR, or LR where the series "
    "bends the wrong way. Gold screens each series first. CBC is chamber bias correction, which needs soil data.",
    "ProtocolScore: the lowest of its ratings for closure time, height and number of vials. Long closures warm the "
    "chamber and magnify leaks, which is not simulated. Variation between chambers in the field is not either.",
)


def add_answer(book: Workbook, name: str, analysis: Analysis, addresses: Addresses, details: str) -> None:
    """`details` is the name of this run's sheet of results."""
    page, scenario = Page(book, name, "How should I sample?", _WIDTHS), analysis.scenario
    doubtful = very_poor(analysis.advice.advised) or analysis.advice.costs_precision or doubts(scenario)
    page.paragraph(2, headline(analysis), style.DOUBTFUL_ANSWER if doubtful else style.ANSWER)
    made_of = (
        f"For a true flux of {scenario.flux:g} {flux_unit(scenario)}. Details and charts: sheet {details}."
    )
    page.paragraph(3, written_by(made_of), style.NOTE)
    page.paragraph(4, how_to_apply(analysis.advice, addresses))
    page.paragraph(5, without_soil_data(analysis))
    _methods(page, analysis)
    _plans(page, analysis)
    for row, note in enumerate(_NOTES, _NOTES_ROW):
        page.paragraph(row, note, style.SMALL_PROSE)
    page.finish()


def _methods(page: Page, analysis: Analysis) -> None:
    scenario, comparison = analysis.scenario, analysis.comparison
    page.put(_TABLES_ROW, 1, "Each method with your present plan, best first", style.HEADING)
    columns = [
        Column("Method"),
        _TYPICAL_ERROR,
        Column("Bias,\n%", "+0.0;-0.0;0.0"),
        Column("Scatter,\n%", "#,##0.0"),
        Column(f"Within\n±{scenario.tolerance_pct:g} %", '0.0" %"'),
        Column(f"Detection limit,\n{flux_unit(scenario)}", digits_for(max(comparison.mdf.values()), 3)),
    ]
    ranked = sorted(comparison.performance.items(), key=lambda item: item[1].rmse)
    percent = 100 / scenario.flux
    rows = [
        [name, percent * p.rmse, p.relative_error, percent * p.sd, p.within, comparison.mdf.get(name)]
        for name, p in ranked
        if name not in OWN_CURVE
    ]
    table = page.table(_TABLES_ROW + 1, columns, rows)
    # By RMSE, since `leaders` leaves out a method that gives the same fluxes as another.
    leading = {percent * comparison.performance[name].rmse for name in comparison.leaders}
    for number, row in enumerate(rows):
        if row[1] in leading:
            page.highlight(table.rows(number, 1))


def _plans(page: Page, analysis: Analysis) -> None:
    page.put(_TABLES_ROW, _PLANS_COLUMN, "Your plan against the best", style.HEADING)
    columns = [Column("Plan"), Column("Height, cm", "0.0#"), Column("Closed, min", "General")]
    columns += [Column("Vials", "0"), Column("Calculated by"), _TYPICAL_ERROR, Column("ProtocolScore")]
    plans = _named(analysis.advice, "")
    if without_soil_data(analysis):
        plans |= _named(analysis.advice_without_soil, ", no soil data")
    percent = 100 / analysis.scenario.flux
    rows = (
        [name, p.height_cm, minutes(p), p.vials, p.method, percent * p.performance.rmse, lowest_rating(p)]
        for name, p in plans.items()
    )
    table = page.table(_TABLES_ROW + 1, columns, rows, _PLANS_COLUMN)
    for number, (name, plan) in enumerate(plans.items()):
        if very_poor(plan):
            page.highlight(table.rows(number, 1), style.DOUBTFUL_ANSWER.fill)
        elif name.startswith("Advised"):
            page.highlight(table.rows(number, 1), style.HEADER.fill)


def _named(advice: Advice, suffix: str) -> dict[str, Plan]:
    others = {"Advised": advice.advised, "Least error": advice.best} if advice.best else {}
    return {name + suffix: plan for name, plan in ({"Yours": advice.present} | others).items()}
