"""The methods paragraph's sentences on peak areas and precision."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from chamberflux_xl.core.calibration.curves import AUTO, PROPORTIONAL
from chamberflux_xl.core.calibration.response import FACTOR, NO_DRIFT, SET_CURVES, Response
from chamberflux_xl.core.calibration.verdict import percent
from chamberflux_xl.study.calibration import Calibrated, GcRun
from chamberflux_xl.study.samples import GasSeries
from chamberflux_xl.wording import counted, in_a_row

_CURVES = {
    "linear": "a straight line",
    "quadratic": "a quadratic",
    "power": "a power curve",
    PROPORTIONAL: "a line through zero",
}
_FATES = {
    FACTOR: "corrected by interpolating the sensitivity between sets of standards",
    SET_CURVES: "corrected by interpolating between a curve for each set of standards",
    NO_DRIFT: "not corrected",
}
_FITS = {AUTO: "", "power": ", by least squares in logarithms"}


def about_calibration(gases: Sequence[GasSeries]) -> list[str]:
    calibrated = {series.gas: series.calibrated for series in gases if series.calibrated}
    if not calibrated:
        return []
    by_run = any(len(own.runs_with_vials) > 1 for own in calibrated.values())
    standards = "the standards of their own chromatograph run" if by_run else "certified standards"
    sentences = [f"Peak areas were converted to mixing ratios with {standards}."]
    if chosen := [gas for gas, own in calibrated.items() if any(map(_had_a_choice, own.runs))]:
        subject = "" if len(chosen) == len(calibrated) else f" of {in_a_row(chosen)}"
        sentences.append(
            f"The calibration curves{subject} were fitted to minimise relative errors. The simplest that read the "
            "standards back well was taken, among those with fewer parameters than there were standards."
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
    runs, responses = calibrated.runs_with_vials, calibrated.responses
    if responses:
        ppm = np.concatenate([response.standards.ppm for response in responses])
        errors = np.concatenate([response.errors for response in responses])
        if runs[0].calibration.method.curve == "power":
            ppm, errors = ppm[ppm > 0], errors[ppm > 0]
        kinds = Counter(response.curve.kind for response in responses)
        curves = [
            _CURVES[kind] + (f" in {counted(n, 'run')}" if len(runs) > 1 else "") for kind, n in kinds.items()
        ]
        fitted = _FITS.get(runs[0].calibration.method.curve, ", by ordinary least squares")
        span = " to ".join(dict.fromkeys(f"{value:g}" for value in (ppm.min(), ppm.max())))
        yield (
            f"{gas} was calibrated with {in_a_row(curves)}{fitted} "
            f"({counted(len(ppm), 'injection')} of {span} ppm, read back with a root mean square "
            f"error of {percent(np.sqrt(np.mean(errors**2)))})."
        )
        yield from _about_drift(responses, len(runs))
    if dropped := sum(len(run.dropped) for run in runs):
        yield f"The calibration of {gas} left out {counted(dropped, 'injection')} of standards."
    if refused := len(runs) - len(responses):
        where = f" in {counted(refused, 'run')}" if len(runs) > 1 else ""
        yield f"{gas} could not be calibrated{where}."


def _had_a_choice(run: GcRun) -> bool:
    return run.calibration.method.curve == AUTO and run.calibration.standards.level_count > 2


def _about_drift(responses: list[Response], runs: int) -> Iterator[str]:
    for correction, fate in _FATES.items():
        drifts = [each.drift for each in responses if each.correction == correction and each.drift]
        if sizes := [abs(drift.size) for drift in drifts if drift.exceeds_scatter or correction != NO_DRIFT]:
            size = (
                f"up to {percent(max(sizes))}, in {counted(len(sizes), 'run')}"
                if runs > 1
                else percent(sizes[0])
            )
            yield f"Its drift ({size}) was {fate}."
