"""What the sheet Review knows of each closure: a row of plain values, from which its formulas pick."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from chamberflux_xl.run import Run
from chamberflux_xl.sheets.flux_words import gas_digits, in_digits
from chamberflux_xl.sheets.setting_words import without_flags
from chamberflux_xl.study.closure_names import closure_names, shown_time, shown_value, vial_names
from chamberflux_xl.study.curves import CHOSEN, COMPARED, fitted_curves, reason_for
from chamberflux_xl.study.findings import SOUND
from chamberflux_xl.study.fluxes import GasFluxes
from chamberflux_xl.study.samples import Samples, Source

MOST_SERIES, MOST_VIALS, POINTS = 10_000, 24, 9
CURVES = (CHOSEN, *COMPARED)
LEFT_OUT, SUSPECT = "left out", "suspect"

_NO_CURVE = "none chosen"
_OF_A_SERIES = ("flux", "interval", "verdict", "reason", "flags", "decided", "curve")
_OF_A_VIAL = ("name", "time", "value", "note", "source", "sheet", "row")


@dataclass(frozen=True)
class ReviewData:
    """`rows` has each closure's cells under the `headers`. `left_out` closures did not fit on the sheet."""

    names: list[str]
    flagged: list[str]
    headers: list[str]
    rows: list[list[Any]]
    vials: int
    left_out: int


def header(gas: int, field: str, number: int | None = None) -> str:
    """Of a field of a series, or of one of its vials or points."""
    return f"gas {gas + 1}: {field}" if number is None else f"gas {gas + 1}: {field} {number + 1}"


def review_data(run: Run, sheet_of: dict[Source, str]) -> ReviewData:
    """`sheet_of` has the sheet of this workbook on which a source's rows are."""
    season, samples = run.season, run.season.samples
    is_flagged = np.any(
        [r.present & (r.findings.withheld | r.findings.warned()) for r in season.results], axis=0
    )
    closures = np.sort(np.argsort(~is_flagged, kind="stable")[: MOST_SERIES // len(season.results)])
    most = max(
        int(samples.closures.total(result.series.applies)[closures].max()) for result in season.results
    )
    vials, names = min(most, MOST_VIALS), closure_names(samples)
    headers: list[str] = []
    rows: list[list[Any]] = [[] for _ in closures]
    for gas, result in enumerate(season.results):
        headers += [header(gas, field) for field in _OF_A_SERIES]
        headers += [header(gas, field, point) for field in ("at", *CURVES) for point in range(POINTS)]
        headers += [header(gas, field, vial) for vial in range(vials) for field in _OF_A_VIAL]
        curves = fitted_curves(season, result, closures, POINTS)
        series = _Series(run, result, curves.models, sheet_of)
        points = np.hstack(
            [curves.hours * (1 if samples.own_units else 60), *(curves.values[name] for name in CURVES)]
        )
        for row, closure, own in zip(rows, closures.tolist(), points.tolist(), strict=True):
            row += [
                *series.words(closure),
                *(float(f"{value:.6g}") for value in own),
                *series.vials(closure, vials),
            ]
    return ReviewData(
        [names[closure] for closure in closures],
        [names[closure] for closure in closures[is_flagged[closures]]],
        headers,
        rows,
        vials,
        len(names) - len(closures),
    )


class _Series:
    def __init__(self, run: Run, result: GasFluxes, models: np.ndarray, sheet_of: dict[Source, str]) -> None:
        self._samples: Samples = run.season.samples
        self._result, self._sheet_of = result, sheet_of
        self._models, self._digits = models, gas_digits(result)
        self._decided = defaultdict(list)
        for outcome in run.outcomes:
            if result.series.gas in outcome.gases:
                decision = outcome.decision
                self._decided[outcome.closure].append(
                    f"{decision.words} ({decision.reason or 'no reason given'})"
                )

    def words(self, closure: int) -> list[Any]:
        result, model = self._result, self._models[closure]
        if not result.present[closure]:
            return ["no samples", "", math.nan, "", "", "", _NO_CURVE]
        flux, high = (result.columns[f"recommended_{part}"][closure] for part in ("flux", "hi95"))
        verdict, flags = result.findings.verdict(closure), without_flags(result.findings.flags(closure))
        decided = self._decided.get(closure)
        return [
            "no flux" if math.isnan(flux) else flux,
            "" if math.isnan(high) else f"± {in_digits(high - flux, self._digits)}",
            float(verdict),
            reason_for(result, closure, model),
            "Nothing is flagged." if verdict == SOUND else f"{flags[:1].upper()}{flags[1:]}.",
            f"You decided: {'; '.join(decided)}." if decided else "",
            f"chosen: {model}" if model else _NO_CURVE,
        ]

    def vials(self, closure: int, slots: int) -> list[Any]:
        samples, series = self._samples, self._result.series
        own = samples.closures.rows(closure)
        own = own[series.applies[own]]
        rows = own[np.argsort(samples.hours.values[own], kind="stable")].tolist()
        names = dict(zip(rows, vial_names(samples, series, rows), strict=True))
        if len(rows) > slots:
            rows = [rows[at] for at in np.linspace(0, len(rows) - 1, slots).round().astype(int)]
        cells: list[Any] = []
        for row in rows:
            source, number = (
                samples.origins.sources[samples.origins.source_of[row]],
                int(samples.origins.rows[row]),
            )
            cells += [
                names[row],
                shown_time(samples, row),
                shown_value(series, row),
                self._note(closure, row),
            ]
            cells += [
                f"row {samples.origins.spans(np.array([row]))}",
                self._sheet_of.get(source),
                float(number),
            ]
        return cells + [None] * (len(_OF_A_VIAL) * (slots - len(rows)))

    def _note(self, closure: int, row: int) -> str:
        series = self._result.series
        if series.excluded[row]:
            return LEFT_OUT
        if self._result.findings.suspects.get(closure) == row or series.concs.values[row] <= 0:
            return SUSPECT
        if series.concs.wrong[row] or self._samples.hours.wrong[row]:
            return "unreadable"
        return "no value" if math.isnan(series.concs.values[row]) else ""
