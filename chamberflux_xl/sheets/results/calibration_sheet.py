"""The sheet Calibration: a line for each run and gas, the precision, and then each curve with its standards."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from openpyxl import Workbook

from chamberflux_xl.core.calibration.curves import AUTO
from chamberflux_xl.core.calibration.response import FACTOR, NO_DRIFT, SET_CURVES, Response
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.page import Cells, Column, Page, digits_for
from chamberflux_xl.sheets.results.calibration_charts import add_curve_chart, add_drift_chart, add_error_chart
from chamberflux_xl.sheets.results.report import Report
from chamberflux_xl.study.calibration import Calibrated, GcRun
from chamberflux_xl.study.samples import GasSeries

_WIDTHS = (15, 10, 13, 11, 11, 11, 13, 14, 17, 16, 14, 14)
_CHART_ROWS, _MOST_CHARTED, _MOST_DETAILED = 16, 36, 300
_CORRECTIONS = {NO_DRIFT: "no", FACTOR: "by a factor", SET_CURVES: "by curves"}
_PERCENT = "+0.0;-0.0;0.0"
_SOUND, _DOUBTFUL, _REFUSED = (
    style.Style(size=10, fill=fill, ruled=True, align="left", indent=1) for fill in style.VERDICT_FILLS
)


@dataclass(frozen=True)
class _Entry:
    gas: str
    calibrated: Calibrated
    run: GcRun

    @property
    def title(self) -> str:
        return f"{self.gas}, {self.run.name}" if self.run.name else self.gas

    @cached_property
    def doubts(self) -> list[str]:
        """What the run's fluxes are flagged with."""
        if refusal := self.run.calibration.refusal:
            return [f"No fluxes: {refusal}"]
        vials, found = len(self.run.others), []
        for remark in self.calibrated.remarks_by_run[self.run.name]:
            if count := np.isin(remark.rows, self.run.others).sum():
                is_of_run = count == vials and not remark.of_a_vial
                found.append(remark.words if is_of_run else f"{remark.words} ({count:,} of {vials:,} vials)")
        return found


def add_calibration(book: Workbook, name: str, gases: Sequence[GasSeries], origin: str) -> None:
    report = Report(Page(book, name, "Calibration", _WIDTHS), 4)
    report.page.put(2, 1, origin, style.NOTE)
    entries = [
        _Entry(series.gas, series.calibrated, run)
        for series in gases
        if series.calibrated
        for run in series.calibrated.runs_with_vials
    ]
    _overview(report, entries)
    _precision(report, gases)
    fitted = [entry for entry in entries if entry.run.calibration.response]
    if len(fitted) > _MOST_CHARTED:
        report.note(
            f"Below, {_MOST_CHARTED} curves have charts, and {_MOST_DETAILED} at most their standards. "
            "The doubtful ones come first. The sheet Vials has every standard."
        )
        fitted = sorted(fitted, key=lambda entry: not entry.doubts)[:_MOST_DETAILED]
    for number, entry in enumerate(fitted):
        assert entry.run.calibration.response
        _details(report, entry, entry.run.calibration.response, with_charts=number < _MOST_CHARTED)
    report.page.finish()


def _overview(report: Report, entries: list[_Entry]) -> None:
    report.section(
        "Curves",
        "The error is a standard's ppm as the curve reads it back, against its certified value. "
        "The scatter is the CV of a standard's repeats. Drift is the change in sensitivity through the run.",
    )
    columns = [
        Column("Run", look=replace(style.BODY, wrap=True)),
        Column("Gas", naming=True),
        Column("Curve"),
        Column("Standards injected", "0"),
        Column("Largest\nerror, %", _PERCENT),
        Column("Scatter, %", "0.0"),
        Column("Drift, %", _PERCENT),
        Column("Drift corrected"),
        Column("Check"),
        *[Column("")] * 3,
    ]
    table = report.table(columns, ([*_figures(entry), *[None] * 4] for entry in entries))
    for row, entry in enumerate(entries, table.top):
        doubts = entry.doubts
        look = _REFUSED if entry.run.calibration.refusal else _DOUBTFUL if doubts else _SOUND
        report.page.paragraph(row, "\n".join(doubts) or "OK", look, left=len(columns) - 3, right=len(columns))


def _figures(entry: _Entry) -> list[Any]:
    response, first = entry.run.calibration.response, [entry.run.name or "all samples", entry.gas]
    if response is None:
        return [*first, "none", len(entry.run.standards), *[None] * 4]
    return [
        *first,
        response.curve.kind,
        len(response.standards),
        100 * max(response.errors.tolist(), key=abs),
        100 * response.scatter if response.repeats else None,
        100 * response.drift.size if response.drift else None,
        _CORRECTIONS[response.correction] if response.drift else None,
    ]


def _precision(report: Report, gases: Sequence[GasSeries]) -> None:
    report.section("Precision", "To screen the fluxes with it, give the CV as auto.")
    columns = [Column("Gas"), Column("CV, %", "0.00"), Column("Count", "0"), Column("Of")]
    report.table(
        columns,
        (
            [series.gas, own.cv_pct, own.count, own.what]
            if (own := series.precision)
            else [series.gas, None, None, "not known: it takes a curve, and three like vials or two pairs"]
            for series in gases
        ),
    )


def _details(report: Report, entry: _Entry, response: Response, with_charts: bool) -> None:
    calibration, page = entry.run.calibration, report.page
    how = (
        "of the errors in %"
        if calibration.method.curve == AUTO or response.curve.kind == "power"
        else "unweighted"
    )
    notes = [f"ppm = {response.curve.equation}. Least squares, {how}."]
    if response.correction == FACTOR:
        notes.append("Each area is first divided by the sensitivity at its injection.")
    elif response.correction == SET_CURVES:
        notes.append(
            "That is the curve of all sets together. Each vial is read between these curves of the sets:"
        )
        notes += [f"\ninjection {centre:g}: {curve.equation}" for centre, curve in response.set_curves]
    refused = ", refused" if calibration.refusal else ""
    report.section(f"{entry.title}: {response.curve.kind}{refused}", " ".join(notes))
    places = report.chart_places(3, _CHART_ROWS) if with_charts else []
    table = _standards(report, entry, response)
    if places:
        injections, others = entry.calibrated.injections, entry.run.others
        samples = response.steady_areas(injections.areas[others], injections.positions[others])
        used = table.rows(0, len(response.standards))
        report.row = max(
            report.row, add_curve_chart(page, places[0], entry.title, response, used, samples) + 2
        )
        add_error_chart(page, places[1], entry.title, response, used)
        add_drift_chart(page, places[2], entry.title, response, used)


def _standards(report: Report, entry: _Entry, response: Response) -> Cells:
    """The columns are in the order that the charts expect."""
    run, injections, standards = entry.run, entry.calibrated.injections, response.standards
    relative = 100 * standards.area_shares
    areas = digits_for(standards.areas[standards.areas > 0].min(), 4)
    ppm = digits_for(standards.scale.min(), 4)
    columns = [
        Column("Standard"),
        Column("Injection" if standards.positions is not None else "Order", "General", naming=True),
        Column("Certified,\nppm", ppm),
        Column("Area", areas),
        Column("Read back, ppm", ppm),
        Column("Error, %", _PERCENT),
        Column("Area against its mean, %", _PERCENT),
        Column("Sensitivity, %", _PERCENT),
        Column("Row", naming=True),
    ]
    sensitivity = 100 * (response.drift.factor(standards.order) - 1) if response.drift else relative * np.nan
    read = standards.ppm + response.errors * standards.scale
    rows: list[Sequence[Any]] = list(
        zip(
            *(standards.names, standards.order, standards.ppm, standards.areas, read),
            *(100 * response.errors, relative, sensitivity, injections.places[run.standards]),
            strict=True,
        )
    )
    for at in run.dropped.tolist():
        known = (each[at] for each in (injections.positions, injections.certified, injections.areas))
        rows.append(["left out", *known, *[None] * 4, injections.places[at]])
    table = report.table(columns, rows)
    for misfit in run.calibration.misfits:
        for at in np.flatnonzero(misfit.injections).tolist():
            report.page.highlight(table.rows(at, 1), _DOUBTFUL.fill)
    return table
