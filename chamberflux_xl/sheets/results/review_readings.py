"""What Review shows of an analyser's closure: its readings, and where its window lies."""

import math
from dataclasses import replace

import numpy as np

from chamberflux_xl.core.checks import Counts
from chamberflux_xl.formulas.cells import NA, CellError
from chamberflux_xl.readers.saved.decisions import A_WINDOW
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.charts import Axis, Trace
from chamberflux_xl.sheets.page import Cells, Known
from chamberflux_xl.sheets.results.review_data import Details, header, rounded
from chamberflux_xl.sheets.results.review_frame import DETAIL_ROW, FAINT, KEY_ROW, KEY_WORDS, WORDS, Review
from chamberflux_xl.sheets.results.window_words import source_words, window_words
from chamberflux_xl.study.fluxes import GasFluxes
from chamberflux_xl.study.shown_readings import MOST_INSIDE, MOST_OUTSIDE, shown_readings
from chamberflux_xl.study.traces import clock_text

_LINES = {
    "start": "Start",
    "window": "Window",
    "fitted": "Fitted",
    "source": "Source",
    "change": "To change it",
}
_INSIDE, _OUTSIDE, _BEYOND = "in window", "outside window", "off the chart"
_DOT_ROW = 35
_LABEL = replace(WORDS, bold=True, colour=style.GREY, wrap=False)


def reading_details(gas: int, result: GasFluxes, closures: Counts) -> Details:
    """Values count from the first reading: a chart's own axis often starts at 0, which would flatten them."""
    shown = shown_readings(result, closures)
    first = shown.inside.values[:, 0]
    zeros = np.where(np.isnan(first), shown.outside.values[:, 0], first)
    headers = [header(gas, field) for field in (*_LINES, "low", "high")]
    numbers = [np.transpose([shown.low - zeros, shown.high - zeros])]
    for kind, points in ((_INSIDE, shown.inside), (_OUTSIDE, shown.outside)):
        slots = range(points.seconds.shape[1])
        headers += [header(gas, field, slot) for field in (f"{kind} at", kind) for slot in slots]
        numbers += [points.seconds.round(1), points.values - zeros[:, None]]
    rows = [
        [*_lines(result, closure, zero), *rounded(own)]
        for closure, zero, own in zip(closures.tolist(), zeros, np.hstack(numbers).tolist(), strict=True)
    ]
    return Details(headers, rows, len(_LINES), zeros)


def _lines(result: GasFluxes, closure: int, zero: float) -> list[str]:
    series, columns = result.series, result.columns
    assert series.trace
    if not result.present[closure]:
        return [""] * len(_LINES)
    start, begin, end = (
        series.trace.starts[closure],
        columns["dead_band_s"][closure],
        columns["length_s"][closure],
    )
    count = "nothing" if result.findings.withheld[closure] else f"{columns['n'][closure]:,} readings"
    if result.fitted and result.fitted.ends[closure] < series.trace.ends[closure]:
        count = f"up to {result.fitted.ends[closure] - start:.0f} s"
    if not math.isnan(zero):
        count += f". The chart's 0 is {zero:.6g} {series.lab_unit}"
    return [
        "not known" if math.isnan(start) else f"{clock_text(start)} on the analyser's clock",
        window_words(series.trace, closure),
        count,
        source_words(series.trace, closure),
        f"on Decisions, such as: {f'window {begin:g} to {end:g}' if end > begin else A_WINDOW}",
    ]


class ReadingsReview(Review):
    # The rows of the readings end above those that Decisions counts on.
    curve_row, chosen_width = 24, 2.25

    def axes(self, result: GasFluxes) -> tuple[Axis, Axis]:
        return Axis(self.data.time), Axis(f"Change in {result.series.gas}, {result.series.lab_unit}")

    def details(self, gas: int, result: GasFluxes, place: Cells) -> None:
        page = self.page
        page.put(
            KEY_ROW,
            place.left + 3,
            f"● {_OUTSIDE}",
            replace(KEY_WORDS, colour=style.UNFITTED, align="center"),
        )
        for row, (field, label) in enumerate(_LINES.items(), DETAIL_ROW):
            page.put(row, place.left, label, _LABEL)
            self.words(gas, field, replace(place, top=row, left=place.left + 1), WORDS)
        if not gas:
            page.put(self.decided_row + 1, 1, self._note(), FAINT)

    def _note(self) -> str:
        words = (
            f"A chart shows at most {MOST_INSIDE} of a window's readings, with its steps and spikes. "
            "All are fitted. A grey triangle stands for a reading that is off the chart."
        )
        if self.data.left_out:
            words += " Decided and flagged closures are listed first."
        return words

    def dots(self, gas: int, left: int) -> list[Trace]:
        page = self.page
        inside = page.cells(_DOT_ROW + 1, left, MOST_INSIDE, 2)
        outside = page.cells(_DOT_ROW + 1, left + 2, MOST_OUTSIDE, 3)
        for table, kind in ((inside, _INSIDE), (outside, _OUTSIDE)):
            for slot, row in enumerate(range(table.top, table.bottom + 1)):
                page.put(row, table.left, self.time(gas, f"{kind} at", slot), FAINT)
        for slot in range(MOST_INSIDE):
            page.put(inside.top + slot, left + 1, self.plotted("", True, gas, _INSIDE, slot), FAINT)
        for slot in range(MOST_OUTSIDE):
            for offset, dot in enumerate(self._outside(gas, slot), 1):
                page.put(outside.top + slot, outside.left + offset, dot, FAINT)
        traces = []
        for name, table, offset, colour, marker, size in (
            (_INSIDE, inside, 1, style.INK, "circle", 3),
            (_OUTSIDE, outside, 1, style.UNFITTED, "circle", 3),
            (_BEYOND, outside, 2, style.UNFITTED, "triangle", 6),
        ):
            title = page.cells(_DOT_ROW, table.left + offset)
            page.put(title.top, title.left, name, FAINT)
            x, y = table.column(0), table.column(offset)
            traces.append(Trace(title, x, y, colour, line=False, marker=marker, size=size))
        return traces

    def _outside(self, gas: int, slot: int) -> tuple[Known, Known]:
        """The reading where the chart has room for it, and else the chart's edge."""
        fields = (gas, _OUTSIDE, slot), (gas, "low"), (gas, "high")
        cell, lowest, highest = (self.cell(*field) for field in fields)
        value, low, high = (self.shown[header(*field)] for field in fields)
        has_room, fits = f"{cell}>={lowest},{cell}<={highest}", value is None or low <= value <= high
        edge = Known(
            f"IF(AND(ISNUMBER({cell}),NOT(AND({has_room}))),MAX({lowest},MIN({highest},{cell})),NA())",
            CellError(NA) if fits else max(low, min(high, value)),
        )
        return self.plotted(f",{has_room}", fits, *fields[0]), edge
