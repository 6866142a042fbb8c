"""What the sheet Review knows of each closure: a row of plain values, from which its formulas pick."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from chamberflux_xl.core.checks import Counts, Flags, Floats
from chamberflux_xl.run import Run
from chamberflux_xl.sheets.results.flux_words import gas_digits, in_digits, time_axis
from chamberflux_xl.sheets.results.setting_words import without_flags
from chamberflux_xl.study.closure_names import closure_names
from chamberflux_xl.study.curves import CHOSEN, Curves, compared, fitted_curves, reason_for
from chamberflux_xl.study.findings import SOUND
from chamberflux_xl.study.fluxes import GasFluxes

# Of closures and gases. An analyser's take three times the cells.
MOST_SERIES, MOST_DENSE_SERIES = 10_000, 3_000
POINTS = 9

_NO_CURVE = "none chosen"
_OF_A_SERIES = ("flux", "interval", "verdict", "reason", "flags", "decided", "curve")


@dataclass(frozen=True)
class Details:
    """The cells of one gas's vials or readings, with a row a closure. They fill so many `lines` below the chart.

    A closure's chart counts concentrations from its value among the `zeros`.
    """

    headers: list[str]
    rows: list[list[Any]]
    lines: int
    zeros: Floats


@dataclass(frozen=True)
class ReviewData:
    """`rows` has each closure's cells under the `headers`. `left_out` closures did not fit on the sheet.

    `time` is the title of that axis, and `compared` names the curves beside the chosen one.
    """

    names: list[str]
    flagged: list[str]
    headers: list[str]
    rows: list[list[Any]]
    lines: int
    left_out: int
    time: str
    compared: tuple[str, ...]


def header(gas: int, field: str, number: int | None = None) -> str:
    """Of a field of a series, or of one of its vials or points."""
    return f"gas {gas + 1}: {field}" if number is None else f"gas {gas + 1}: {field} {number + 1}"


def rounded(values: list[float]) -> list[float]:
    return [float(f"{value:.6g}") for value in values]


def review_data(run: Run, details_of: Callable[[int, GasFluxes, Counts], Details]) -> ReviewData:
    """`details_of` takes a gas's number, its fluxes, and the closures that fit on the sheet."""
    season, samples = run.season, run.season.samples
    is_flagged = np.any(
        [r.present & (r.findings.withheld | r.findings.warned()) for r in season.results], axis=0
    )
    closures, names = _those_that_fit(run, is_flagged), closure_names(samples)
    (time, per_hour), drawn = time_axis(samples), (CHOSEN, *compared(samples))
    headers: list[str] = []
    rows: list[list[Any]] = [[] for _ in closures]
    for gas, result in enumerate(season.results):
        curves, details = fitted_curves(season, result, closures, POINTS), details_of(gas, result, closures)
        headers += [header(gas, field) for field in _OF_A_SERIES]
        headers += [header(gas, field, point) for field in ("at", *drawn) for point in range(POINTS)]
        headers += details.headers
        series = _Series(run, result, curves)
        points = np.hstack(
            [curves.hours * per_hour, *(curves.values[name] - details.zeros[:, None] for name in drawn)]
        )
        for row, closure, own, cells in zip(
            rows, closures.tolist(), points.tolist(), details.rows, strict=True
        ):
            row += [*series.words(closure), *rounded(own), *cells]
    return ReviewData(
        names=[names[closure] for closure in closures],
        flagged=[names[closure] for closure in closures[is_flagged[closures]]],
        headers=headers,
        rows=rows,
        lines=details.lines,
        left_out=len(names) - len(closures),
        time=time,
        compared=compared(samples),
    )


def _those_that_fit(run: Run, is_flagged: Flags) -> Counts:
    rank, most = np.where(is_flagged, 1, 2), MOST_SERIES
    if run.season.samples.is_dense:
        # A new window may end a flag, and must still be seen.
        rank[[outcome.closure for outcome in run.outcomes if not outcome.problem]] = 0
        most = MOST_DENSE_SERIES
    return np.sort(np.argsort(rank, kind="stable")[: most // len(run.season.results)])


class _Series:
    def __init__(self, run: Run, result: GasFluxes, curves: Curves) -> None:
        self._result, self._curves, self._digits = result, curves, gas_digits(result)
        self._decided = defaultdict(list)
        for outcome in run.outcomes:
            if result.series.gas in outcome.gases:
                decision = outcome.decision
                self._decided[outcome.closure].append(
                    f"{decision.words} ({decision.reason or 'no reason given'})"
                )

    def words(self, closure: int) -> list[Any]:
        result, model = self._result, self._curves.models[closure]
        if not result.present[closure]:
            return [
                "no readings" if result.series.trace else "no samples",
                "",
                math.nan,
                "",
                "",
                "",
                _NO_CURVE,
            ]
        flux, high = (result.columns[f"recommended_{part}"][closure] for part in ("flux", "hi95"))
        verdict, flags = result.findings.verdict(closure), without_flags(result.findings.flags(closure))
        decided = self._decided.get(closure)
        return [
            "no flux" if math.isnan(flux) else flux,
            "" if math.isnan(high) else f"± {in_digits(high - flux, self._digits)}",
            float(verdict),
            reason_for(result, closure, self._curves),
            "Nothing is flagged." if verdict == SOUND else f"{flags[:1].upper()}{flags[1:]}.",
            f"You decided: {'; '.join(decided)}." if decided else "",
            f"chosen: {model}" if model else _NO_CURVE,
        ]
