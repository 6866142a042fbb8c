"""The methods paragraph's sentences on peak areas and precision."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from chamberflux_xl.core.calibration.curves import AUTO, PROPORTIONAL
from chamberflux_xl.core.calibration.response import FACTOR, SET_CURVES, Response
from chamberflux_xl.core.calibration.verdict import percent
from chamberflux_xl.study.calibration import Calibrated
from chamberflux_xl.study.samples import GasSeries
from chamberflux_xl.wording import in_a_row

_CURVES = {
    "linear": "a straight line",
    "quadratic": "a quadratic",
    "power": "a power curve",
    PROPORTIONAL: "a line through zero",
}
_CORRECTIONS = {FACTOR: "the sensitivity", SET_CURVES: "the curves"}


def about_calibration(gases: Sequence[GasSeries]) -> list[str]:
    calibrated = {series.gas: series.calibrated for series in gases if series.calibrated}
    if not calibrated:
        return []
    sentences = [
        "Peak areas were converted to mixing ratios with the standards of their own chromatograph run."
    ]
    if chosen := [gas for gas, own in calibrated.items() if own.runs[0].calibration.method.curve == AUTO]:
        subject = "" if len(chosen) == len(calibrated) else f" of {in_a_row(chosen)}"
        sentences.append(
            f"The calibration curves{subject} were fitted to minimise relative errors, and chosen among a straight "
            "line, a power curve and a quadratic by how well they read the standards back."
        )
    for series in gases:
        if series.calibrated:
            sentences += _about_gas(series.gas, series.calibrated)
    return sentences


def about_precision(gases: Sequence[GasSeries]) -> list[str]:
    parts = [
        f"{own.cv_pct:.2g} % for {series.gas} ({own.count:,} {own.what})"
        for series in gases
        if (own := series.precision)
    ]
    return [f"The coefficient of variation of the measurement was {in_a_row(parts)}."] if parts else []


def _about_gas(gas: str, calibrated: Calibrated) -> Iterator[str]:
    runs = [run for run in calibrated.runs if len(run.others)]
    responses = [r.calibration.response for r in runs if r.calibration.response and not r.calibration.refusal]
    if responses:
        ppm = np.concatenate([response.standards.ppm for response in responses])
        errors = np.concatenate([response.errors for response in responses])
        kinds = Counter(response.curve.kind for response in responses)
        curves = [_CURVES[kind] + (f" ({_runs(n)})" if len(runs) > 1 else "") for kind, n in kinds.items()]
        fitted = "" if runs[0].calibration.method.curve == AUTO else ", by ordinary least squares"
        span = " to ".join(dict.fromkeys(f"{value:g}" for value in (ppm.min(), ppm.max())))
        yield (
            f"{gas} was calibrated with {in_a_row(curves)}{fitted} ({len(ppm):,} injections of {span} ppm, read "
            f"back with a root mean square error of {percent(np.sqrt(np.mean(errors**2)))})."
        )
        yield from _about_drift(responses, len(runs))
    if dropped := sum(len(run.dropped) for run in runs):
        counted = (
            "One injection of a standard was" if dropped == 1 else f"{dropped:,} injections of standards were"
        )
        yield f"{counted} left out for {gas}."
    if refused := len(runs) - len(responses):
        yield f"{gas} could not be calibrated{f' in {_runs(refused)}' if len(runs) > 1 else ''}."


def _about_drift(responses: list[Response], runs: int) -> Iterator[str]:
    for correction, what in _CORRECTIONS.items():
        if sizes := [abs(r.drift.size) if r.drift else 0 for r in responses if r.correction == correction]:
            size = f"up to {percent(max(sizes))}, in {_runs(len(sizes))}" if runs > 1 else percent(sizes[0])
            yield f"Its drift ({size}) was corrected by interpolating {what} between sets of standards."


def _runs(count: int) -> str:
    return "one run" if count == 1 else f"{count:,} runs"
