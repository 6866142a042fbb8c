"""A PDF with every closure and its fitted curves."""

import textwrap
from collections.abc import Iterator

import numpy as np

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.errors import UserError
from chamberflux_xl.progress import Progress
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.results.flux_words import gas_digits, in_digits, time_axis, typeset
from chamberflux_xl.sheets.results.plot_pdf import Look, Panel, as_pdf
from chamberflux_xl.study.curves import CHOSEN, compared, fitted_curves
from chamberflux_xl.study.dense.fluxes import AT_CLOSING
from chamberflux_xl.study.fluxes import GasFluxes
from chamberflux_xl.study.samples import Samples
from chamberflux_xl.study.season import Season
from chamberflux_xl.study.shown_readings import shown_readings

MOST_PLOTS = 10_000

_POINTS, _LETTERS_A_LINE = 20, 38
_BLACK, _GREY, _AMBER, _HIGHLIGHTER = "000000", "808080", "8A5A00", "CFC6EC"
_VIALS = {
    "vial": Look("circle", _BLACK, 4.5),
    "suspect": Look("diamond", style.ALARM, 6),
    "left out": Look("square", _GREY, 5),
}
_READINGS = {
    "in the window": Look("circle", _BLACK, 2.2),
    "outside it": Look("circle", style.UNFITTED, 2.2),
    "off the chart": Look("triangle", style.UNFITTED, 5),
}


def check_plot_count(samples: Samples) -> None:
    if sum(samples.closures.any(series.applies).sum() for series in samples.gases) > MOST_PLOTS:
        raise UserError(
            f"--plots draws at most {MOST_PLOTS:,} closures and gases. Use --gas, or a part of the table."
        )


def closure_plots(season: Season, progress: Progress) -> bytes:
    legend = {CHOSEN: Look("line", _HIGHLIGHTER, 5)}
    for name in compared(season.samples):
        legend[name] = Look("dashes" if name == "HMR" else "line", style.scheme_colour(name), 1)
    return as_pdf(_panels(season, progress), legend | _dot_looks(season.samples))


def _dot_looks(samples: Samples) -> dict[str, Look]:
    return _READINGS if samples.is_dense else _VIALS


def _panels(season: Season, progress: Progress) -> Iterator[Panel]:
    gases = [_Gas(season, result) for result in season.results]
    wanted = [(gas, closure) for gas in gases for closure in np.flatnonzero(gas.result.present).tolist()]
    for number, (gas, closure) in enumerate(wanted):
        progress("Drawing", number / len(wanted))
        yield gas.panel(closure)


class _Gas:
    def __init__(self, season: Season, result: GasFluxes) -> None:
        self.samples, self.result, self._digits = season.samples, result, gas_digits(result)
        closures = np.arange(len(result.present))
        self.curves = fitted_curves(season, result, closures, _POINTS)
        self._readings = shown_readings(result, closures) if result.series.trace else None

    def panel(self, closure: int) -> Panel:
        series, (x_label, per_hour) = self.result.series, time_axis(self.samples)
        times = self.curves.hours[closure] * per_hour
        points = {name: (times, values[closure]) for name, values in self.curves.values.items()}
        return Panel(
            self._title(closure),
            (_BLACK, _AMBER, style.ALARM)[self.result.findings.verdict(closure)],
            x_label,
            ", ".join(filter(None, [series.gas or "Concentration", series.lab_unit])),
            points | dict(zip(_dot_looks(self.samples), self._dots(closure), strict=True)),
        )

    def _dots(self, closure: int) -> list[tuple[Floats, Floats]]:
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

    def _title(self, closure: int) -> list[str]:
        flux, method = (self.result.columns[f"recommended_{part}"][closure] for part in ("flux", "method"))
        unit = "" if self.samples.own_units else f" {typeset(self.result.unit)}"
        # The curve shows that it is traced back, and the line has no room to say so.
        method = method.removesuffix(AT_CLOSING)
        words = "no flux" if np.isnan(flux) else f"{in_digits(flux, self._digits)}{unit} by {method}"
        flags = textwrap.wrap(
            self.result.findings.flags(closure), _LETTERS_A_LINE, max_lines=2, placeholder=" …"
        )
        return [self.samples.labels.names[closure], words, *flags]
