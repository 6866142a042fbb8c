"""The Results and Trials sheets of an error analysis."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np
from openpyxl import Workbook

from chamberflux_xl.core.error_analysis import plan_search, replicates, soil_sensitivity
from chamberflux_xl.core.error_analysis.analysis import Analysis, trials_code
from chamberflux_xl.core.error_analysis.draws import measured_series, measured_soils
from chamberflux_xl.core.error_analysis.performance import skew_limit
from chamberflux_xl.core.error_analysis.plan_rating import very_poor
from chamberflux_xl.core.error_analysis.planning import Sweep
from chamberflux_xl.core.error_analysis.scenario import Scenario
from chamberflux_xl.core.error_analysis.trials import CBC, methods_for
from chamberflux_xl.core.gases import GASES
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.charts import Axis, Trace, bars, scatter
from chamberflux_xl.sheets.page import Cells, Column, Page, digits_for
from chamberflux_xl.sheets.provenance import written_by
from chamberflux_xl.sheets.results.error_advice import lowest_rating
from chamberflux_xl.sheets.results.error_verdict import doubts, verdict
from chamberflux_xl.sheets.results.report import Report
from chamberflux_xl.sheets.style import scheme_colour

# A label, a value and a unit.
Setting = tuple[str, object, str]

_CHART_ROWS = 17
_ROW_PT = 15
_LEAST_CHART_WIDTH = 45
# For figures of up to seven characters. These fit that window.
_NARROW = (21.5, 7.5, 7.5, 8, 7.5, 7.5, 8.5, *[7.5] * 6, 7.5, 7, 7, 6.5, 6, 7.5, 6.5)
_SWEPT = {
    "height_cm": ("chamber height", "H, cm"),
    "period_h": ("deployment period", "DP, h"),
    "flux": ("true flux", "True flux, {unit}"),
    "water_content": ("water content", "Water content, cm³ cm⁻³"),
}
_SOIL_LABELS = {
    "bulk_density": "Bulk density, g cm⁻³",
    "water_content": "Water, cm³ cm⁻³",
    "clay": "Clay fraction",
    "temp_c": "Temperature, °C",
    "particle_density": "Particle density, g cm⁻³",
    "campbell_b": "Campbell's b",
    "ph": "pH",
}


def _trace(name: str, x: Cells, y: Cells) -> Trace:
    return Trace(name, x, y, scheme_colour(name), dashed=name.endswith(CBC))


def flux_unit(scenario: Scenario) -> str:
    return f"µg {GASES[scenario.soil.gas].element} m⁻² h⁻¹"


def _widths(analysis: Analysis, digits: str, squared_digits: str) -> Sequence[float]:
    """A figure that is too long for its column would show as ###."""
    results = list(analysis.comparison.performance.values())
    results += [p for sweep in analysis.sweeps.values() for row in sweep.values() for p in row.values()]
    longest = max(
        _length(max(result.mse for result in results), squared_digits),
        _length(-max(abs(analysis.bins)), digits),
    )
    return _NARROW if longest <= 7 else (25, *[longest + 1.5] * (len(_NARROW) - 1))


def _length(number: float, digits: str) -> int:
    if "E" in digits:
        return len(f"{number:.2E}")
    return len(f"{number:{',' * (',' in digits)}.{len(digits.partition('.')[2])}f}")


class ResultsSheet(Report):
    """Users' formulas read its rows and columns, so these stay where they are."""

    def __init__(self, book: Workbook, name: str, analysis: Analysis, settings: Iterable[Setting]) -> None:
        scenario = analysis.scenario
        self.analysis, self.unit = analysis, flux_unit(scenario)
        self.digits = digits_for(scenario.flux, 4)
        self.squared_digits = "0.00E+00" if scenario.flux >= 3000 else digits_for(scenario.flux**2, 6)
        widths = _widths(analysis, self.digits, self.squared_digits)
        super().__init__(Page(book, name, "Error analysis: results", widths), 5)
        self.columns_in_view = sum(total <= style.WINDOW_WIDTH for total in accumulate(widths))
        look = style.DOUBTFUL_ANSWER if doubts(scenario) else style.ANSWER
        self.page.paragraph(2, verdict(analysis), look)
        self.page.paragraph(
            3, written_by(f"Simulated: {scenario.trials:,} trials, seed {scenario.seed}."), style.NOTE
        )
        table = self._performance()
        self._plans()
        self._linearity()
        for swept, sweep in analysis.sweeps.items():
            self._sweep(*_SWEPT[swept], sweep)
        self._replicates()
        self._soil()
        self.section("Inputs of this run")
        self._settings(settings)
        self._distributions(table)
        self.page.finish()

    def _chart_beside(self, table: Cells) -> Cells:
        """Or below a table that leaves too little of the window, in the same rows, made taller."""
        place = self.beside(table, _CHART_ROWS)
        if sum(self.page.widths[table.right : self.columns_in_view]) >= _LEAST_CHART_WIDTH:
            return replace(place, left=table.right + 1, right=self.columns_in_view)
        rows = range(table.bottom + 1, place.bottom + 1)
        for row in rows:
            self.page.set_height(row, _CHART_ROWS * _ROW_PT / len(rows))
        return replace(place, top=rows[0], left=1, right=self.columns_in_view)

    def _performance(self) -> Cells:
        """Returns the place kept for the chart of distributions, whose numbers come last."""
        scenario, comparison = self.analysis.scenario, self.analysis.comparison
        flux, squared, fine = self.digits, self.squared_digits, digits_for(scenario.flux, 5)
        figures = {
            "mean": Column("Mean", flux),
            "bias": Column("Bias", flux),
            "relative_error": Column("Relative error, %", "0.0"),
            "sd": Column("SD", flux),
            "cv": Column("CV, %", "0.0"),
            "variance": Column("Variance", squared),
            "mse": Column("MSE", squared),
            "rmse": Column("RMSE", flux),
            "mae": Column("MAE", flux),
            "within": Column(f"Within\n±{scenario.tolerance_pct:g} %", "0.0"),
            "over": Column("Over, %", "0.0"),
            "under": Column("Under, %", "0.0"),
            "fallbacks": Column("Fell\nback, %", "0.0"),
            "se_mean": Column("SE of\nmean", fine),
            "se_rmse": Column("SE of\nRMSE", fine),
            "se_within": Column("SE of within", "0.00"),
            "skew": Column("Skew", "0.00"),
        }
        self.section(
            "Performance of each method",
            f"Fluxes in {self.unit}; the true flux is {scenario.flux:g}. Gold "
            f"is screening, then {scenario.gold_scheme} "
            "or LR. CBC corrects by the scheme finally applied, unless a curve is named. Fell back: got LR or no flux. "
            f"SE is the Monte Carlo standard error. Skewed: beyond 2κ = {skew_limit(scenario.trials):.3f}. "
            "MDF: exceeded one time in twenty when the true flux is 0.",
        )
        # Methods that only some runs have come last, so that the others keep their rows.
        names = sorted(comparison.performance, key=lambda name: name in ("HM", "HM" + CBC))
        rows = (
            [
                name,
                *(getattr(comparison.performance[name], key) for key in figures),
                "yes" if comparison.performance[name].skewed else "no",
                comparison.mdf.get(name),
            ]
            for name in names
        )
        table = self.table(
            [Column("Method"), *figures.values(), Column("Skewed", "General"), Column("MDF", flux)], rows
        )
        self.page.highlight(table.rows(names.index(comparison.leaders[0]), 1))
        charted = names[: max(map(names.index, methods_for(scenario))) + 1]
        plain = table.rows(0, len(charted))
        left, right = self.chart_places(2, _CHART_ROWS, self.columns_in_view)
        cells = plain.column(0), plain.column(1 + list(figures).index("rmse"))
        colours = [scheme_colour(name) for name in charted]
        bars(
            self.page,
            left,
            "Root mean square error",
            Axis("Method"),
            Axis(f"RMSE, {self.unit}", low=0),
            cells,
            colours,
        )
        return right

    def _distributions(self, place: Cells) -> None:
        histogram = self.analysis.histogram
        self.section("Distribution of the fluxes", "Share of the trials around each flux, %. Charted above.")
        columns = [Column(f"Flux, {self.unit}", self.digits), *(Column(name, "0.0") for name in histogram)]
        table = self.table(columns, zip(self.analysis.bins, *histogram.values(), strict=True))
        traces = [_trace(name, table.column(0), table.column(i)) for i, name in enumerate(histogram, 1)]
        x = Axis(f"Calculated flux, {self.unit}")
        scatter(self.page, place, "Distribution of the fluxes", x, Axis("Share of trials, %", low=0), traces)

    def _plans(self) -> None:
        title = "Best sampling plans within your limits"
        if not self.analysis.plans:
            self.section(
                title, "Plans and sweeps vary Livingston's model, so they are left out for a pasted series."
            )
            return
        self.section(
            title,
            "For each number of evenly timed vials, the method, H and DP of least RMSE, first without soil data and "
            "then with them (CBC). The search is a simulation, so it can miss a plan that is better by about "
            f"{plan_search.TOLERANCE_OF_RMSE_PCT:g} % of the RMSE plus {plan_search.TOLERANCE_OF_FLUX_PCT:g} % "
            "of the flux. Two rows whose RMSEs differ by less than three times the SE may be equally good. "
            "Long closures also warm the chamber and magnify leaks, which is not simulated: ProtocolScore gives "
            "its lowest rating of a plan's closure time, height and vials.",
        )
        columns = [
            Column("Method"),
            Column("Vials", "0", naming=True),
            Column("H, cm", "0.00"),
            Column("DP, h", "0.000"),
        ]
        columns += [Column(header, self.digits) for header in ("RMSE", "Bias", "SD")]
        columns += [
            Column(f"Within\n±{self.analysis.scenario.tolerance_pct:g} %", "0.0"),
            Column("Trials", "#,##0"),
            Column("SE of\nRMSE", digits_for(self.analysis.scenario.flux, 5)),
        ]
        figures = ("rmse", "bias", "sd", "within", "trials", "se_rmse")
        plans = sorted(self.analysis.plans, key=lambda plan: (plan.method.endswith(CBC), plan.vials))
        table = self.table(
            columns,
            (
                [
                    plan.method,
                    plan.vials,
                    plan.height_cm,
                    plan.period_h,
                    *(getattr(plan.performance, f) for f in figures),
                ]
                for plan in plans
            ),
        )
        # The words need several of these narrow columns.
        rated = replace(table, left=table.right + 1, right=table.right + 5)
        words = Column("ProtocolScore")
        self.page.paragraph(table.top - 1, words.header, words.head, rated.left, rated.right, lines=1)
        for number, plan in enumerate(plans):
            self.page.put(table.top + number, rated.left, lowest_rating(plan), words.body)
            if very_poor(plan):
                self.page.highlight(rated.rows(number, 1), style.DOUBTFUL_ANSWER.fill)

    def _linearity(self) -> None:
        if not self.analysis.r2_classes:
            return
        self.section(
            "Does a high r² make LR safe?",
            "LR's mean bias in %, among the trials whose linear r² lies in each class.",
        )
        references = ("rQR", "HMR", "true flux")
        columns = [Column(header, "0.0000") for header in ("r², middle", "from", "to")]
        columns += [Column("Trials", "#,##0"), *(Column(f"against {name}", "0.0") for name in references)]
        rows = (
            [(c.low + c.high) / 2, c.low, c.high, c.trials, c.against_rqr, c.against_hmr, c.against_truth]
            for c in self.analysis.r2_classes
        )
        table = self.table(columns, rows)
        traces = [
            Trace(f"against {name}", table.column(0), table.column(i), scheme_colour(name), marker="circle")
            for i, name in enumerate(references, 4)
        ]
        x = Axis("r² of the linear regression", high=1)
        scatter(self.page, self._chart_beside(table), "LR's bias by its r²", x, Axis("Bias, %"), traces)

    def _sweep(self, subject: str, label: str, sweep: Sweep) -> None:
        label, first = label.format(unit=self.unit), next(iter(sweep.values()))
        trials = next(iter(first.values())).trials
        self.section(f"Effect of {subject}", f"{trials:,} trials a point, all else as given.")
        tolerance = f"±{self.analysis.scenario.tolerance_pct:g} %"
        measures = (
            ("mse", "MSE", Axis(f"MSE, ({self.unit})²", log=True), self.squared_digits),
            ("within", f"Share within {tolerance}", Axis("Share of trials, %", low=0, high=100), "0.0"),
        )
        for place, (figure, title, y, digits) in zip(
            self.chart_places(2, _CHART_ROWS + 2, self.columns_in_view), measures, strict=True
        ):
            self.note(y.title if figure == "mse" else title)
            columns = [Column(label, digits_for(min(sweep), 2)), *(Column(name, digits) for name in first)]
            table = self.table(
                columns, ([x, *(getattr(p, figure) for p in row.values())] for x, row in sweep.items())
            )
            # A name such as HMR-CBC may break at its hyphen.
            self.page.set_height(table.top - 1, 2 * _ROW_PT)
            traces = [_trace(name, table.column(0), table.column(i)) for i, name in enumerate(first, 1)]
            x = Axis(label, log=subject == "true flux")
            scatter(self.page, place, f"{title} against {subject}", x, y, traces)

    def _replicates(self) -> None:
        by_difference = self.analysis.replicates
        schemes = list(next(iter(by_difference.values())))
        self.section(
            "Replicates needed to detect a lower flux",
            "Closures of each treatment, at P < 0.05, from measurement error alone: variation between chambers adds to "
            "them. Plan by the power. The 2009 paper's sequential ANOVA adds replicates until a test succeeds, which "
            f"also finds false differences. Blank: more than {replicates.MOST_SEQUENTIAL} "
            f"or {replicates.MOST_FOR_POWER:,}.",
        )
        columns = [Column("Difference, %", "0.0"), *(Column(f"{name} 80 % power", "0") for name in schemes)]
        columns += [Column(f"{name} ANOVA", "0.0") for name in schemes]
        rows = (
            [d, *(row[s][1] for s in schemes), *(row[s][0] for s in schemes)]
            for d, row in by_difference.items()
        )
        table = self.table(columns, rows)
        traces = [
            _trace(name, table.column(0), table.column(i)) for i, name in enumerate(schemes, 1 + len(schemes))
        ]
        x, y = Axis("Difference in the true flux, %"), Axis("Mean replicates", low=0)
        scatter(self.page, self._chart_beside(table), "Replicates by sequential ANOVA", x, y, traces)

    def _soil(self) -> None:
        self.section(
            "How an error in one soil input moves the corrected flux",
            "Change in %, with all else right. Blank where the erroneous soil cannot exist.",
        )
        signed = "+0.00;-0.00;0.00"
        columns = [Column("Input"), Column("Error", "+0.000;-0.000;0")]
        columns += [Column(scheme + CBC, signed) for scheme in soil_sensitivity.SCHEMES]
        self.page.set_height(self.row, 2 * _ROW_PT)
        self.table(columns, ([_SOIL_LABELS[e.name], e.error, *e.changes] for e in self.analysis.soil_effects))

    def _settings(self, settings: Iterable[Setting]) -> None:
        rows = list(settings)
        height = math.ceil(len(rows) / 3)
        for number, (label, value, unit) in enumerate(rows):
            row, left = self.row + number % height, (1, 7, 14)[number // height]
            self.page.put(row, left, label)
            place = left + (3 if left > 1 else 1)
            self.page.paragraph(row, value, style.BODY.aligned("right"), place, place + 1, lines=1)
            self.page.put(row, place + 2, unit, style.UNIT)
        self.row += height + 1
        scenario = self.analysis.scenario
        times = zip(scenario.times_h, scenario.noise_free(), strict=True)
        self.table(
            [Column("Sampling time, h", "0.000"), Column("True C,\nµg m⁻³", digits_for(scenario.ambient, 4))],
            times,
        )


def add_trials(book: Workbook, name: str, scenario: Scenario) -> None:
    times: Sequence[float] = scenario.times_h
    page = Page(book, name, f"Simulated trials, code {trials_code(scenario)}", [14] * (len(times) + 3))
    words = (
        "Concentrations in µg m⁻³ at each time in hours; H is "
        f"{scenario.height_cm / 100:g} m. Calculate a flux for each "
        "row, paste the column into the sheet Lists, enter the code on the sheet Inputs, and run again."
    )
    page.paragraph(2, words, style.SMALL_PROSE)
    page.paragraph(3, written_by(f"Seed {scenario.seed}."), style.NOTE)
    columns = [Column("Trial", "0"), *(Column(f"{time:.6g}", "0.00") for time in times)]
    columns += [Column("Bulk density", "0.000"), Column("Water content", "0.000")]
    values = np.hstack([np.vstack(list(measured_series(scenario))), measured_soils(scenario)])
    page.long_table(4, columns, [[trial, *row] for trial, row in enumerate(values.tolist(), 1)])
    for offset, time in enumerate(times, 2):
        page.put(4, offset, time, style.HEADER.showing("0.0000"))
    page.finish(frozen="B5")
