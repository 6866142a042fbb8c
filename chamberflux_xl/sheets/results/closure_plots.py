"""A PDF with every closure and its fitted curves."""

import io
import textwrap
import warnings
from functools import cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path
from matplotlib.ticker import MaxNLocator

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.errors import UserError
from chamberflux_xl.progress import Progress
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.results.flux_words import gas_digits, in_digits, time_axis, typeset
from chamberflux_xl.study.curves import CHOSEN, compared, fitted_curves
from chamberflux_xl.study.dense.fluxes import AT_CLOSING
from chamberflux_xl.study.fluxes import GasFluxes
from chamberflux_xl.study.samples import Samples
from chamberflux_xl.study.season import Season
from chamberflux_xl.study.shown_readings import shown_readings

MOST_PLOTS = 10_000

_ROWS, _COLUMNS = 4, 3
_POINTS, _AMBER, _HIGHLIGHTER = 20, "#8A5A00", "#CFC6EC"
# The width is in points: from the left of the last panel to the page's margin.
_TITLE_POINTS, _TITLE_WIDTH, _LETTERS_A_LINE = 7, 146, 38
_A4_INCHES = (8.27, 11.69)
# The marker, the colour and the size of each kind of dot.
_VIALS = {"vial": ("o", "black", 3.5), "suspect": ("D", f"#{style.ALARM}", 5), "left out": ("s", "grey", 4)}
_READINGS = {
    "in the window": ("o", "black", 1.3),
    "outside it": ("o", f"#{style.UNFITTED}", 1.3),
    "off the chart": ("^", f"#{style.UNFITTED}", 4),
}


def check_plot_count(samples: Samples) -> None:
    if sum(samples.closures.any(series.applies).sum() for series in samples.gases) > MOST_PLOTS:
        raise UserError(
            f"--plots draws at most {MOST_PLOTS:,} closures and gases. Use --gas, or a part of the table."
        )


def closure_plots(season: Season, progress: Progress) -> bytes:
    gases = [_Gas(season, result) for result in season.results]
    wanted = [(gas, closure) for gas in gases for closure in np.flatnonzero(gas.result.present).tolist()]
    figure, stream = Figure(_A4_INCHES), io.BytesIO()
    grid = figure.subplots(
        _ROWS,
        _COLUMNS,
        gridspec_kw={
            "left": 0.09,
            "right": 0.97,
            "top": 0.92,
            "bottom": 0.07,
            "hspace": 0.75,
            "wspace": 0.38,
        },
    )
    panels = [_Panel(axes, season.samples) for axes in grid.flat]
    figure.legend(handles=panels[0].axes.lines, loc="lower center", ncols=7, frameon=False, fontsize=8)
    # A letter that the font lacks is drawn as a box, which needs no warning.
    with (
        warnings.catch_warnings(action="ignore", category=UserWarning),
        PdfPages(stream, metadata={"CreationDate": None}) as pdf,
    ):
        for start in range(0, len(wanted), len(panels)):
            for number, panel in enumerate(panels, start):
                panel.axes.set_visible(number < len(wanted))
                if number < len(wanted):
                    panel.show(*wanted[number])
            pdf.savefig(figure)
            progress("Drawing", start / len(wanted))
    return stream.getvalue()


class _Gas:
    def __init__(self, season: Season, result: GasFluxes) -> None:
        self.samples, self.result, self._digits = season.samples, result, gas_digits(result)
        closures = np.arange(len(result.present))
        self.curves = fitted_curves(season, result, closures, _POINTS)
        self._readings = shown_readings(result, closures) if result.series.trace else None

    def dots(self, closure: int) -> list[tuple[Floats, Floats]]:
        """The times and the values of each kind, in the order of _VIALS or _READINGS."""
        if shown := self._readings:
            seconds, values = shown.outside.seconds[closure], shown.outside.values[closure]
            edges = np.clip(values, shown.low[closure], shown.high[closure])
            return [
                (shown.inside.seconds[closure], shown.inside.values[closure]),
                *((seconds[marks], edges[marks]) for marks in (edges == values, edges != values)),
            ]
        samples, series, rows = self.samples, self.result.series, self.samples.closures.rows(closure)
        times, values = (
            samples.hours.values[rows] * time_axis(samples)[1],
            series.concs.values[rows] / series.lab_factor,
        )
        is_suspect = rows == self.result.findings.suspects.get(closure)
        return [
            (times[marks], values[marks])
            for marks in (~series.excluded[rows], is_suspect, series.excluded[rows])
        ]

    def title(self, closure: int) -> str:
        flux, method = (self.result.columns[f"recommended_{part}"][closure] for part in ("flux", "method"))
        unit = "" if self.samples.own_units else f" {typeset(self.result.unit)}"
        # The curve shows that it is traced back, and the line has no room to say so.
        method = method.removesuffix(AT_CLOSING)
        words = "no flux" if np.isnan(flux) else f"{in_digits(flux, self._digits)}{unit} by {method}"
        flags = textwrap.wrap(
            self.result.findings.flags(closure), _LETTERS_A_LINE, max_lines=2, placeholder=" …"
        )
        return "\n".join(map(_fitted, [self.samples.labels.names[closure], words, *flags]))


def _fitted(line: str) -> str:
    """With its middle cut out, if it is wider than a panel. Names mostly differ at their ends."""
    text, kept = " ".join(line.split())[-200:], min(len(line), 60) // 2
    shown = text
    while sum(map(_letter_width, shown)) > _TITLE_WIDTH:
        shown, kept = f"{text[:kept]}…{text[-kept:]}", kept - 1
    return shown


@cache
def _letter_width(letter: str) -> float:
    """In points, with the space to the next one."""
    font = FontProperties(size=_TITLE_POINTS)
    with_it, without = (
        text_to_path.get_text_width_height_descent(text, font, False)[0] for text in (f"|{letter}|", "||")
    )
    return float(with_it - without)


class _Panel:
    """Its artists are used again on every page, which is many times quicker than making new ones."""

    def __init__(self, axes: Axes, samples: Samples) -> None:
        self.axes = axes
        self.curves: dict[str, Line2D] = {
            CHOSEN: axes.plot([], [], color=_HIGHLIGHTER, label="chosen", linewidth=5)[0]
        }
        for name in compared(samples):
            colour, dashes = f"#{style.scheme_colour(name)}", "--" if name == "HMR" else "-"
            (self.curves[name],) = axes.plot([], [], dashes, color=colour, label=name, linewidth=1)
        self.dots = [
            axes.plot([], [], marker, color=colour, markersize=size, label=name)[0]
            for name, (marker, colour, size) in (_READINGS if samples.is_dense else _VIALS).items()
        ]
        axes.set_xlabel(time_axis(samples)[0], fontsize=7)
        axes.tick_params(labelsize=7)
        axes.ticklabel_format(useOffset=False, scilimits=(-5, 8))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(4))

    def show(self, gas: _Gas, closure: int) -> None:
        result, series, per_hour = gas.result, gas.result.series, time_axis(gas.samples)[1]
        for name, line in self.curves.items():
            line.set_data(gas.curves.hours[closure] * per_hour, gas.curves.values[name][closure])
        for line, dots in zip(self.dots, gas.dots(closure), strict=True):
            line.set_data(*dots)
        self.axes.relim()
        self.axes.autoscale_view()
        if series.trace:
            # An empty panel keeps the scales of the one before it.
            has_dots = any(np.isfinite(line.get_ydata()).any() for line in self.dots)
            self.axes.tick_params(labelleft=has_dots, labelbottom=has_dots)
        colour = ("black", _AMBER, f"#{style.ALARM}")[result.findings.verdict(closure)]
        self.axes.set_title(
            gas.title(closure), fontsize=_TITLE_POINTS, loc="left", y=1.0, parse_math=False, color=colour
        )
        label = ", ".join(filter(None, [series.gas or "Concentration", series.lab_unit]))
        self.axes.set_ylabel(label, fontsize=7, parse_math=False)
