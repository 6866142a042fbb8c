"""Small charts drawn onto the pages of a PDF. Lengths are in points, from a page's lower left corner."""

import io
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Literal, NamedTuple

import numpy as np
from reportlab.lib.pagesizes import A4
from reportlab.pdfbase.pdfmetrics import registerFont, stringWidth
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from chamberflux_xl.core.checks import Floats, floats

_ROWS, _COLUMNS = 4, 3
# Of the first chart's frame, and from one chart to the next.
_LEFT, _BOTTOM, _WIDTH, _HEIGHT, _ACROSS, _DOWN = 56, 655, 136, 125, 191, 193
# From the left of the last chart to the page's margin.
_TITLE_WIDTH = 146
_FONT, _FONT_SIZE, _LINE_HEIGHT, _TICK = "DejaVu Sans", 7, 8.5, 3
_LEGEND_HEIGHT, _LEGEND_SAMPLE, _LEGEND_GAP = 22, 16, 14
_MOST_STEPS, _MARGIN = 6, 0.05
# The corners of each shape, within a square of side 1.
_CORNERS = {
    "square": [(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)],
    "diamond": [(0, -0.7), (0.7, 0), (0, 0.7), (-0.7, 0)],
    "triangle": [(-0.6, -0.5), (0.6, -0.5), (0, 0.6)],
}


class Look(NamedTuple):
    """`size` is a line's thickness, or a dot's width. `colour` is in hexadecimal."""

    shape: Literal["line", "dashes", "circle", "square", "diamond", "triangle"]
    colour: str
    size: float


@dataclass(frozen=True)
class Panel:
    """`points` has the x and y values for each name of the legend. A NaN is not drawn."""

    title: list[str]
    title_colour: str
    x_label: str
    y_label: str
    points: dict[str, tuple[Floats, Floats]]


def as_pdf(panels: Iterable[Panel], legend: dict[str, Look]) -> bytes:
    """Later names of the legend are drawn over earlier ones. The same panels always give the same bytes."""
    _load_font()
    stream = io.BytesIO()
    canvas = Canvas(stream, A4, invariant=True, initialFontName=_FONT, initialFontSize=_FONT_SIZE)
    canvas.setTitle("Closures and their fitted curves")
    canvas.setAuthor("chamberflux-xl")
    canvas.setSubject("")
    for number, panel in enumerate(panels):
        row, column = divmod(number % (_ROWS * _COLUMNS), _COLUMNS)
        if row == column == 0:
            if number:
                canvas.showPage()
            _draw_legend(canvas, legend)
        canvas.saveState()
        canvas.translate(_LEFT + column * _ACROSS, _BOTTOM - row * _DOWN)
        _draw_panel(canvas, panel, legend)
        canvas.restoreState()
    canvas.showPage()
    canvas.save()
    return stream.getvalue()


@cache
def _load_font() -> None:
    """The fonts that every PDF reader has lack ⁻, and the letters of most languages."""
    registerFont(TTFont(_FONT, io.BytesIO((files(__package__) / "font" / "DejaVuSans.ttf").read_bytes())))


def _width(text: str) -> float:
    return stringWidth(text, _FONT, _FONT_SIZE)


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    length: float

    @classmethod
    def around(cls, values: Floats, length: float) -> "Scale":
        low, high = float(values.min()), float(values.max())
        # Equal values may differ by rounding.
        spread = high - low if high - low > 1e-9 * abs(high) else abs(high) or 1.0
        return cls(low - _MARGIN * spread, high + _MARGIN * spread, length)

    def place(self, values: Floats) -> Floats:
        return (values - self.low) / (self.high - self.low) * self.length

    def ticks(self) -> list[tuple[float, str]]:
        """The place and the label of some round values."""
        least_step = (self.high - self.low) / _MOST_STEPS
        power = math.floor(math.log10(least_step))
        factor = next(factor for factor in (1, 2, 5, 10) if factor * 10.0**power >= least_step)
        step, decimals = factor * 10.0**power, max(0, -power - (factor == 10))
        values = floats(range(math.ceil(self.low / step), math.floor(self.high / step) + 1)) * step
        largest = max(abs(self.low), abs(self.high))
        form = f".{decimals}f" if 1e-5 < largest < 1e8 else f".{math.floor(math.log10(largest)) - power}e"
        labels = (format(value + 0.0, form).replace("-", "−") for value in values.tolist())
        return list(zip(self.place(values).tolist(), labels, strict=True))


def _draw_panel(canvas: Canvas, panel: Panel, legend: dict[str, Look]) -> None:
    shown = {}
    for name in legend:
        x, y = panel.points[name]
        if (known := np.isfinite(x) & np.isfinite(y)).any():
            shown[name] = x[known], y[known]
    x_ticks, y_ticks = [], []
    if shown:
        xs, ys = map(np.concatenate, zip(*shown.values(), strict=True))
        across, up = Scale.around(xs, _WIDTH), Scale.around(ys, _HEIGHT)
        for name, (x, y) in shown.items():
            _draw_points(canvas, across.place(x), up.place(y), legend[name])
        x_ticks, y_ticks = across.ticks(), up.ticks()
    _draw_axes(canvas, panel, x_ticks, y_ticks)
    canvas.setFillColor(f"#{panel.title_colour}")
    for number, line in enumerate(reversed(panel.title)):
        canvas.drawString(0, _HEIGHT + 5 + number * _LINE_HEIGHT, _fitted(line))


def _draw_axes(
    canvas: Canvas, panel: Panel, x_ticks: Sequence[tuple[float, str]], y_ticks: Sequence[tuple[float, str]]
) -> None:
    canvas.setLineWidth(0.7)
    canvas.rect(0, 0, _WIDTH, _HEIGHT)
    canvas.lines([*((x, 0, x, -_TICK) for x, _ in x_ticks), *((0, y, -_TICK, y) for y, _ in y_ticks)])
    for x, label in x_ticks:
        canvas.drawCentredString(x, -_TICK - _LINE_HEIGHT, label)
    for y, label in y_ticks:
        canvas.drawRightString(-_TICK - 2, y - _FONT_SIZE / 3, label)
    canvas.drawCentredString(_WIDTH / 2, -_TICK - 2.3 * _LINE_HEIGHT, panel.x_label)
    widest = max((_width(label) for _, label in y_ticks), default=0)
    canvas.rotate(90)
    canvas.drawCentredString(_HEIGHT / 2, _TICK + widest + 7, _fitted(panel.y_label))
    canvas.rotate(-90)


def _draw_points(canvas: Canvas, xs: Floats, ys: Floats, look: Look) -> None:
    """In PDF's own operators, since a call of the library for each of an analyser's readings would be slow."""
    points = list(zip(xs.tolist(), ys.tolist(), strict=True))
    if look.shape in ("line", "dashes"):
        path = _through(points) + " S"
    elif look.shape == "circle":
        # A line with round ends, and next to no length.
        path = " ".join(f"{x:.2f} {y:.2f} m {x + 0.02:.2f} {y:.2f} l" for x, y in points) + " S"
    else:
        corners = [(look.size * across, look.size * up) for across, up in _CORNERS[look.shape]]
        path = " ".join(_through([(x + across, y + up) for across, up in corners]) + " f" for x, y in points)
    colour = " ".join(f"{part / 255:.3f}" for part in bytes.fromhex(look.colour))
    ends = "[3.7 1.6] 0 d" if look.shape == "dashes" else "1 J"
    canvas.addLiteral(f"q {colour} RG {colour} rg {look.size} w 1 j {ends} {path} Q")


def _through(points: Sequence[tuple[float, float]]) -> str:
    first, *others = (f"{x:.2f} {y:.2f}" for x, y in points)
    return f"{first} m " + " ".join(f"{point} l" for point in others)


def _draw_legend(canvas: Canvas, legend: dict[str, Look]) -> None:
    widths = [_LEGEND_SAMPLE + 5 + _width(name) + _LEGEND_GAP for name in legend]
    left = (A4[0] - sum(widths) + _LEGEND_GAP) / 2
    for (name, look), width in zip(legend.items(), widths, strict=True):
        xs = np.array([0, 1] if look.shape in ("line", "dashes") else [0.5]) * _LEGEND_SAMPLE + left
        _draw_points(canvas, xs, np.full(len(xs), _LEGEND_HEIGHT + _FONT_SIZE / 3), look)
        canvas.drawString(left + _LEGEND_SAMPLE + 5, _LEGEND_HEIGHT, name)
        left += width


def _fitted(line: str) -> str:
    """With its middle cut out, if it is wider than a chart. Names mostly differ at their ends."""
    text, kept = " ".join(line.split())[-200:], min(len(line), 60) // 2
    shown = text
    while _width(shown) > _TITLE_WIDTH:
        shown, kept = f"{text[:kept]}…{text[-kept:]}", kept - 1
    return shown
