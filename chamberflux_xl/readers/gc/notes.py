"""What the user is told of a calibration: how it was done, what is wrong with it, and the cure."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from chamberflux_xl.core.calibration.misfits import Misfit
from chamberflux_xl.core.calibration.response import FACTOR, NO_DRIFT, SET_CURVES
from chamberflux_xl.core.calibration.verdict import percent
from chamberflux_xl.core.checks import Floats
from chamberflux_xl.readers.gc.runs import BY_FILE
from chamberflux_xl.readers.questions import as_flags
from chamberflux_xl.study.calibration import Calibrated, GcRun
from chamberflux_xl.study.groups import median
from chamberflux_xl.wording import abridged, in_a_row

# The instrument's ppm and the standards' agree within this share.
AGREEMENT = 0.05
_MOST_NOTES = 8


def account_of(calibrated: Calibrated) -> str:
    runs = [run for run in calibrated.runs if len(run.others)]
    responses = [run.calibration.response for run in runs if not run.calibration.refusal]
    kinds = Counter(response.curve.kind for response in responses if response)
    if not kinds:
        return "none that can be used"
    curves = in_a_row([f"{kind} ({count})" if len(kinds) > 1 else kind for kind, count in kinds.items()])
    parts = [curves, f"from {sum(len(run.standards) for run in runs):,} injections of standards"]
    if len(runs) > 1:
        parts[-1] += f" in {len(runs):,} runs"
    if corrected := sum(response.correction != NO_DRIFT for response in responses if response):
        parts.append("corrected for drift" + (f" in {corrected:,}" if len(runs) > 1 else ""))
    if dropped := np.concatenate([run.dropped for run in runs]).tolist():
        parts.append(f"without those in rows {abridged(calibrated.injections.places[dropped].tolist(), 12)}")
    return ", ".join(parts)


def notes_on(gas: str, calibrated: Calibrated) -> list[str]:
    runs = [run for run in calibrated.runs if len(run.others)]
    notes = list(_about_lacking(gas, calibrated, runs))
    for run in (run for run in runs if len(run.standards)):
        subject = f"{gas} in {run.name}" if len(runs) > 1 else gas
        notes += [f"{subject}: {words}" for words in _about_run(gas, calibrated, run, len(runs) > 1)]
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [
            f"{gas}: {len(notes) - _MOST_NOTES:,} more such notes are on the sheet Calibration."
        ]
    return notes


def _about_lacking(gas: str, calibrated: Calibrated, runs: list[GcRun]) -> Iterator[str]:
    sampled = np.zeros(len(calibrated.ppm) + 1, bool)
    sampled[calibrated.of_sample] = True
    lacking = [run.name or "no run" for run in runs if not len(run.standards) and sampled[run.others].any()]
    if lacking:
        having = [run.name or "no run" for run in calibrated.runs if len(run.standards)]
        elsewhere = f" There are standards for {abridged(having, 8)}." if having else ""
        yield (
            f"{gas}: there are no standards for {abridged(lacking, 8)}, so those samples get no flux.{elsewhere} "
            f"If dates do not tell your GC runs apart, give --gc-run: the column that does, or {BY_FILE}."
        )


def _about_run(gas: str, calibrated: Calibrated, run: GcRun, is_one_of_several: bool) -> Iterator[str]:
    calibration, response = run.calibration, run.calibration.response
    misfits = calibration.misfits
    if calibration.refusal:
        yield f"no fluxes, because {calibration.refusal}. Check that the table of standards is this run's."
        misfits = [misfit for misfit in misfits if misfit.is_to_blame]
    for misfit in (misfit for misfit in misfits if misfit.is_to_blame):
        yield _about_misfit(gas, calibrated, run, misfit, is_one_of_several)
    if unclear := [calibration.misfit_words(misfit) for misfit in misfits if not misfit.is_to_blame]:
        yield (
            f"{in_a_row(unclear)}. No single one is to blame: a certified value may be wrong, or the detector "
            "bends more than the curve can."
        )
    if response is None or calibration.refusal:
        return
    if gas == "N2O" and calibration.standards.level_count == 2:
        yield "two standards cannot show whether the detector bends, as those for N2O often do. Use four or more."
    is_placed = calibration.standards.positions is not None
    if calibration.drift_words and response.correction == NO_DRIFT:
        cure = (
            "give --drift auto"
            if is_placed
            else 'number all injections in a column "injection" of both tables'
        )
        yield f"{calibration.drift_words}. To correct it, {cure}."
    elif calibration.method.drift in (FACTOR, SET_CURVES) and response.correction == NO_DRIFT:
        yield "--drift is not used: it needs two sets of standards or more, and their places among the samples."


def _about_misfit(
    gas: str, calibrated: Calibrated, run: GcRun, misfit: Misfit, is_one_of_several: bool
) -> str:
    calibration = run.calibration
    if misfit.is_level:
        tanks = dict.fromkeys(calibration.standards.names[misfit.injections])
        labels, against = (
            [f"{t} in {run.name}" if is_one_of_several else t for t in tanks],
            "the others' curve",
        )
    else:
        labels = [f"row {place}" for place in calibrated.injections.places[run.standards[misfit.injections]]]
        against = f"its repeats ({labels[0]})"
    cure = as_flags({"drop_standard": [f"{gas}={label}" for label in labels]})
    return f"{calibration.misfit_words(misfit)} against {against}. It is kept. If it is faulty, give {cure}."


def disagreement(ratios: Floats) -> str:
    """Of the instrument's ppm to the standards', in words. Nothing where nine in ten agree."""
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
    if not len(ratios) or np.mean(np.abs(ratios - 1) > AGREEMENT) <= 0.1:
        return ""
    usual = median(ratios)
    if abs(usual - 1) <= AGREEMENT:
        return f"up to {percent(np.abs(ratios - 1).max())} off"
    return (
        f"{usual:,.1f} times too high"
        if usual > 1.5
        else f"{percent(usual - 1)} too {'high' if usual > 1 else 'low'}"
    )
