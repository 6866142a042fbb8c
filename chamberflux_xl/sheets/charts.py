"""Native charts, with titled axes, and stretched over cells that hold nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from openpyxl.chart import BarChart, Reference, ScatterChart, Series
from openpyxl.chart.data_source import NumDataSource, NumRef, StrRef
from openpyxl.chart.error_bar import ErrorBars
from openpyxl.chart.marker import DataPoint, Marker
from openpyxl.chart.series import SeriesLabel
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, TwoCellAnchor
from openpyxl.drawing.text import CharacterProperties, Paragraph, ParagraphProperties, RegularTextRun

from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.page import Cells, Page

_EMU_PER_POINT = 12_700


@dataclass(frozen=True)
class Trace:
    """One series. Its name may be read from a cell."""

    name: str | Cells
    x: Cells
    y: Cells
    colour: str
    line: bool = True
    dashed: bool = False
    marker: str = ""
    size: int = 6
    errors: Cells | None = None
    width: float = 1.75


@dataclass(frozen=True)
class Axis:
    title: str
    digits: str = "General"
    low: float | None = None
    high: float | None = None
    log: bool = False
    reversed: bool = False
    grid: bool = False


def scatter(
    page: Page, place: Cells, title: str, x: Axis, y: Axis, traces: Sequence[Trace], legend: bool = True
) -> None:
    chart = ScatterChart(scatterStyle="lineMarker")
    for trace in traces:
        series = Series(_reference(page, trace.y), _reference(page, trace.x))
        # LibreOffice loses a name that is in no cell when it copies the sheet.
        name = page.place_of(trace.name) or trace.name if isinstance(trace.name, str) else trace.name
        series.tx = SeriesLabel(v=name) if isinstance(name, str) else SeriesLabel(StrRef(str(name)))
        stroke = (
            _stroke(trace.colour, trace.width, trace.dashed) if trace.line else LineProperties(noFill=True)
        )
        series.graphicalProperties = GraphicalProperties(ln=stroke)
        dot = GraphicalProperties(solidFill=trace.colour, ln=_stroke(trace.colour, 0.5))
        series.marker = Marker(trace.marker, trace.size, dot) if trace.marker else Marker("none")
        series.smooth = False
        if trace.errors:
            series.errBars = _error_bars(trace.errors, trace.colour)
        chart.series.append(series)
    _finish(page, place, chart, title, x, y, legend=legend and len(traces) > 1)


def bars(
    page: Page, place: Cells, title: str, x: Axis, y: Axis, cells: Sequence[Cells], colours: Sequence[str]
) -> None:
    """`cells` are the names, the values, and any half lengths of error bars."""
    chart = BarChart(gapWidth=50)
    series = Series(_reference(page, cells[1]), title=y.title)
    series.invertIfNegative = False
    series.dPt = [
        DataPoint(i, False, spPr=GraphicalProperties(solidFill=colour)) for i, colour in enumerate(colours)
    ]
    chart.series.append(series)
    chart.set_categories(_reference(page, cells[0]))
    _finish(page, place, chart, title, x, y, legend=False)
    if len(cells) > 2:
        series.errBars = _error_bars(cells[2], style.INK)
        # Uptake hangs from 0, and the names stay below it.
        chart.x_axis.crosses, chart.x_axis.tickLblPos = "autoZero", "low"


def _error_bars(cells: Cells, colour: str) -> ErrorBars:
    sizes, whisker = NumDataSource(NumRef(str(cells))), GraphicalProperties(ln=_stroke(colour, 0.75))
    found = ErrorBars("y", "both", "cust", False, sizes, sizes, spPr=whisker)
    # openpyxl writes minus before plus, against the schema.
    found.__elements__ = ("errDir", "errBarType", "errValType", "noEndCap", "plus", "minus", "spPr")
    return found


def _reference(page: Page, cells: Cells) -> Reference:
    return Reference(page.book[cells.sheet], cells.left, cells.top, cells.right, cells.bottom)


def _stroke(colour: str, points: float, dashed: bool = False) -> LineProperties:
    return LineProperties(
        w=int(points * _EMU_PER_POINT), solidFill=colour, prstDash="dash" if dashed else "solid"
    )


def _letters(points: int, bold: bool = False) -> CharacterProperties:
    return CharacterProperties(sz=100 * points, b=bold, solidFill=style.INK)


def _title(text: str, points: int, bold: bool) -> Title:
    paragraph = Paragraph(
        ParagraphProperties(defRPr=_letters(points, bold)), r=[RegularTextRun(_letters(points, bold), text)]
    )
    return Title(Text(rich=RichText(p=[paragraph])), overlay=False)


def _small_print() -> RichText:
    return RichText(p=[Paragraph(ParagraphProperties(defRPr=_letters(9)), _letters(9))])


def _finish(page: Page, place: Cells, chart: Any, title: str, x: Axis, y: Axis, legend: bool) -> None:
    chart.title, chart.roundedCorners, chart.varyColors = (
        _title(title, 11, True) if title else None,
        False,
        False,
    )
    for drawn, axis, side in ((chart.x_axis, x, "b"), (chart.y_axis, y, "l")):
        drawn.title, drawn.txPr, drawn.axPos = _title(axis.title, 9, False), _small_print(), side
        # Without `delete`, Excel draws no axis.
        drawn.delete, drawn.crosses, drawn.majorTickMark, drawn.tickLblPos = False, "min", "out", "nextTo"
        drawn.number_format = axis.digits
        drawn.scaling.min, drawn.scaling.max, drawn.scaling.logBase = (
            axis.low,
            axis.high,
            10 if axis.log else None,
        )
        drawn.scaling.orientation = "maxMin" if axis.reversed else "minMax"
        drawn.spPr = GraphicalProperties(ln=_stroke(style.GREY, 0.75))
    chart.y_axis.title.tx.rich.bodyPr.rot, chart.y_axis.title.tx.rich.bodyPr.vert = -5_400_000, "horz"
    chart.y_axis.majorGridlines.spPr = GraphicalProperties(ln=_stroke("E3E7EB", 0.5))
    chart.x_axis.crosses = "max" if y.reversed else "min"
    chart.x_axis.majorGridlines = chart.y_axis.majorGridlines if x.grid else None
    if legend:
        chart.legend.position, chart.legend.overlay, chart.legend.txPr = "b", False, _small_print()
    else:
        chart.legend = None
    gap = 4 * _EMU_PER_POINT
    corner = AnchorMarker(place.left - 1, gap, place.top - 1, gap)
    chart.anchor = TwoCellAnchor(_from=corner, to=AnchorMarker(place.right, 0, place.bottom, 0))
    page.sheet.add_chart(chart)
    page.chart_words.append(title + x.title + y.title)
    page.reserve(place)
