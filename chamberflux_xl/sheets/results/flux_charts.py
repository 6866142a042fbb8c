"""Charts of a season: totals, flux over time, and scheme against scheme. Their numbers are below them."""

from collections.abc import Iterable, Iterator, Mapping, Sized
from itertools import product

import numpy as np
from openpyxl import Workbook
from openpyxl.worksheet.pagebreak import Break

from chamberflux_xl.core.contrasts import Estimate
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.charts import Axis, Trace, bars, scatter
from chamberflux_xl.sheets.page import Cells, Column, Page, digits_for
from chamberflux_xl.sheets.results.flux_words import DATE, flux_digits, typeset
from chamberflux_xl.sheets.results.report import Report
from chamberflux_xl.study.emissions import to_publish
from chamberflux_xl.study.fluxes import GasFluxes
from chamberflux_xl.study.season import Season
from chamberflux_xl.study.totals import MEASURE_NAMES, Totals

_MOST_POINTS, _CHART_ROWS = 1000, 19


def add_charts(book: Workbook, name: str, season: Season, origin: str, day_zero: int) -> None:
    longest = max((len(treatment) for treatment, _ in season.samples.plots), default=0)
    report = Report(Page(book, name, "Charts", (min(max(longest + 3, 18), 40), *[11] * 11)), 4)
    report.page.put(2, 1, origin, style.NOTE)
    results = [result for result in season.results if not np.isnan(result.columns["LR"]).all()]
    published = {totals.gas: totals for totals in to_publish(season.totals) if not totals.period}
    # All charts come before their numbers.
    of_totals = {
        gas: report.chart_places(2, _CHART_ROWS)
        for gas, totals in published.items()
        if any(totals.in_mean.values())
    }
    places = [report.chart_places(2, _CHART_ROWS) for _ in results]
    # A printed page holds two rows of charts.
    for left, _ in [*of_totals.values(), *places][1::2]:
        report.page.sheet.row_breaks.append(Break(left.bottom + 1))
    for gas, (left, right) in of_totals.items():
        _totals(report, left, published[gas])
        _cumulative(report, right, published[gas], day_zero)
    if not results and season.samples.is_dense:
        report.page.put(4, 1, "No closure has a flux, so there is nothing to draw. Review says why.")
    for result, (left, right) in zip(results, places, strict=True):
        digits = flux_digits(season, result)
        if result.series.gas in published:
            _over_time(report, left, published[result.series.gas], digits, day_zero)
        else:
            _by_closure(report, left, season, result, day_zero)
        _scheme_against_scheme(report, right, result, digits)
    report.page.finish()


def _looks(totals: Totals) -> dict[str, tuple[str, str]]:
    """The marker and the colour of each treatment that is shown."""
    return dict(zip(totals.course, product(("circle", "triangle"), style.PALETTE), strict=False))


def _shown(totals: Totals) -> str:
    return f" (first {len(_looks(totals))} treatments)" if len(totals.course) > len(_looks(totals)) else ""


def shown_means(totals: Totals) -> dict[str, Estimate]:
    return {name: totals.treatments[name][2] for name in _looks(totals)}


def _totals(report: Report, place: Cells, totals: Totals) -> None:
    means = shown_means(totals)
    report.section(f"{totals.gas}: mean total of each treatment's plots, {typeset(totals.unit)}")
    digits = digits_for(np.nanmax([0, *(abs(mean.value) for mean in means.values())]), 4)
    columns = [Column("Treatment"), Column("Mean", digits), Column("95 %, ±", digits)]
    table = report.table(columns, [[name, mean.value, mean.half_interval] for name, mean in means.items()])
    totals_chart(report.page, place, totals, table)


def totals_chart(page: Page, place: Cells, totals: Totals, table: Cells) -> None:
    """The `table` has the names, the values and the half intervals of the `shown_means`."""
    means = shown_means(totals).values()
    intervals = ", with 95 % intervals" if any(mean.n > 1 for mean in means) else ""
    title = f"{totals.gas} totals{intervals}{_shown(totals)}"
    y = Axis(
        f"Total, {typeset(totals.unit)}",
        *_scale((mean.value, mean.half_interval) for mean in means),
    )
    colours = [colour for _, colour in _looks(totals).values()]
    bars(page, place, title, Axis("Treatment"), y, [table.column(at) for at in range(3)], colours)


def _scale(values: Iterable[tuple[float, float]]) -> tuple[str, float | None, float | None]:
    """A format, and round ends that take in 0, and each value with its error bar.

    A chart's own ends would cut the bars off, and its own format may show 0 as 1E-16.
    """
    ends = [0, *(value + side * np.nan_to_num(error) for value, error in values for side in (-1, 1))]
    low, high = float(np.nanmin(ends)), float(np.nanmax(ends))
    if low == high:
        return "General", None, None
    power = 10.0 ** np.floor(np.log10((high - low) / 4))
    step = next(power * size for size in (1, 2, 5, 10) if (high - low) / (power * size) <= 8)
    low, high = float(np.floor(low / step) * step), float(np.ceil(high / step) * step)
    return digits_for((high - low) / 11, 1), low, high


def _cumulative(report: Report, place: Cells, totals: Totals, day_zero: int) -> None:
    unit = typeset(totals.unit)
    curves = {name: totals.running_mean(name) for name in _looks(totals) if totals.in_mean[name]}
    report.section(f"{totals.gas}: mean cumulative emission of each treatment's plots, {unit}")
    digits = digits_for(
        max((abs(value) for curve in curves.values() for value in curve.values()), default=0), 4
    )
    table = report.table(
        [Column("Treatment"), Column("Date", DATE, naming=True), Column("So far", digits)],
        [[name, day - day_zero, value] for name, curve in curves.items() for day, value in curve.items()],
    )
    traces = [
        Trace(name, own.column(1), own.column(2), colour, marker=marker, size=4)
        for name, own, marker, colour in _parts(totals, table, curves)
    ]
    title = f"{totals.gas} cumulative emission{_shown(totals)}"
    scatter(report.page, place, title, _dates(totals, day_zero), Axis(f"Emission so far, {unit}"), traces)


def _parts(totals: Totals, table: Cells, rows: Mapping[str, Sized]) -> Iterator[tuple[str, Cells, str, str]]:
    """Each shown treatment's name, its rows of the table, its marker and its colour."""
    first, looks = 0, _looks(totals)
    for name, own in rows.items():
        if name in looks:
            yield name, table.rows(first, len(own)), *looks[name]
        first += len(own)


def _dates(totals: Totals, day_zero: int) -> Axis:
    days = [day - day_zero for plot in totals.plots for day in plot.daily]
    days += [day - day_zero for own in totals.course.values() for day in own]
    return Axis("Date", "d mmm yy", min(days) - 2, max(days) + 2)


def _thinned(result: GasFluxes, name: str) -> tuple[np.ndarray, str]:
    closures = np.flatnonzero(~np.isnan(result.columns[name]))
    step = -(-len(closures) // _MOST_POINTS) or 1
    return closures[::step], f" (one closure in {step})" * (step > 1)


def _over_time(report: Report, place: Cells, totals: Totals, digits: str, day_zero: int) -> None:
    report.section(
        f"{totals.gas}: mean {MEASURE_NAMES[totals.measure]} of each treatment's plots, {typeset(totals.flux_unit)}"
    )
    rows = [
        [name, day - day_zero, mean.n, mean.value, mean.se]
        for name, days in totals.course.items()
        for day, mean in days.items()
    ]
    table = report.table(
        [
            Column("Treatment"),
            Column("Date", DATE, naming=True),
            Column("Plots", "0"),
            Column("Mean", digits),
            Column("SE", digits),
        ],
        rows,
    )
    traces = [
        Trace(name, own.column(1), own.column(3), colour, marker=marker, size=5, errors=own.column(4))
        for name, own, marker, colour in _parts(totals, table, totals.course)
    ]
    scale = _scale((mean.value, mean.se) for days in totals.course.values() for mean in days.values())
    y = Axis(f"Flux, {typeset(totals.flux_unit)}", *scale)
    title = f"{totals.gas} flux over time, mean ± SE{_shown(totals)}"
    scatter(report.page, place, title, _dates(totals, day_zero), y, traces)


def _by_closure(report: Report, place: Cells, season: Season, result: GasFluxes, day_zero: int) -> None:
    days, (closures, remark) = season.samples.days, _thinned(result, "recommended_flux")
    positions, dated = np.arange(len(season.samples.closures)) + 1.0, False
    if days is not None and np.nanmax(days) > np.nanmin(days):
        positions, dated = days - day_zero, True
    title = f"{result.series.gas + ' flux' if result.series.gas else 'Flux'} {'over time' if dated else 'by closure'}"
    report.section(title + remark)
    order = "the order of Flux overview" if season.samples.is_dense else "the table's order"
    x = (
        Axis("Date", "d mmm yy", np.nanmin(positions) - 2, np.nanmax(positions) + 2)
        if dated
        else Axis(f"Closure, in {order}", low=0)
    )
    columns = [
        Column("Date", DATE) if dated else Column("Closure", "0"),
        Column("Flux", flux_digits(season, result)),
    ]
    table = report.table(
        columns, zip(positions[closures], result.columns["recommended_flux"][closures], strict=True)
    )
    trace = Trace(
        "Flux",
        table.column(0),
        table.column(1),
        style.scheme_colour("Gold"),
        line=False,
        marker="circle",
        size=4,
    )
    scatter(report.page, place, title + remark, x, Axis(f"Flux, {typeset(result.unit)}"), [trace])


def _scheme_against_scheme(report: Report, place: Cells, result: GasFluxes, digits: str) -> None:
    (closures, remark), unit = _thinned(result, "LR"), typeset(result.unit)
    title = f"{result.series.gas or 'Flux'}: curved schemes against LR{remark}"
    report.section(title)
    closures = closures[np.argsort(result.columns["LR"][closures])]
    curved = ("QR" if result.series.trace else "rQR", "HMR")
    names = ("LR", *curved)
    table = report.table(
        [Column(name, digits) for name in ("LR (1:1)", *curved)],
        zip(*(result.columns[name][closures] for name in names), strict=True),
    )
    traces = [
        Trace(
            name,
            table.column(0),
            table.column(offset),
            style.scheme_colour(name),
            line=False,
            marker=marker,
            size=4,
        )
        for offset, (name, marker) in enumerate(zip(curved, ("circle", "triangle"), strict=True), 1)
    ]
    traces.append(Trace("LR (1:1)", table.column(0), table.column(0), style.scheme_colour("LR")))
    scatter(report.page, place, title, Axis(f"LR flux, {unit}"), Axis(f"Flux, {unit}"), traces)
