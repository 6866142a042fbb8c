"""What the user is told of a calibration: how it was done, what is wrong with it, and the cure."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from chamberflux_xl.core.calibration.curves import AUTO
from chamberflux_xl.core.calibration.misfits import LEVELS_THAT_CHECK, better_curve
from chamberflux_xl.core.calibration.response import FACTOR, NO_DRIFT, SET_CURVES, Method
from chamberflux_xl.core.calibration.verdict import Calibration, percent
from chamberflux_xl.core.checks import Floats
from chamberflux_xl.readers.gc.run_columns import ONE_RUN
from chamberflux_xl.readers.questions import as_flags
from chamberflux_xl.study.calibration import Calibrated, GcRun
from chamberflux_xl.study.groups import inverted, median
from chamberflux_xl.wording import abridged, counted, in_a_row

# The instrument's ppm and the standards' agree within this share.
AGREEMENT = 0.05
_MOST_NOTES = 8


def account_of(calibrated: Calibrated) -> str:
    runs, responses = calibrated.runs_with_vials, calibrated.responses
    kinds = Counter(response.curve.kind for response in responses)
    if not kinds:
        return "none that can be used"
    curves = in_a_row([f"{kind} ({count})" if len(kinds) > 1 else kind for kind, count in kinds.items()])
    parts = [
        curves,
        f"from {counted(sum(len(each.standards) for each in responses), 'injection')} of standards",
    ]
    if len(runs) > 1:
        parts[-1] += f" in {counted(len(responses), 'run')}"
    if corrected := sum(response.correction != NO_DRIFT for response in responses):
        parts.append("corrected for drift" + (f" in {corrected:,}" if len(runs) > 1 else ""))
    if dropped := np.concatenate([run.dropped for run in runs]).tolist():
        parts.append(f"without row {abridged(calibrated.injections.places[dropped].tolist(), 12)}")
    return ", ".join(parts)


def notes_on(gas: str, calibrated: Calibrated) -> list[str]:
    runs = calibrated.runs_with_vials
    notes = list(_about_lacking(gas, calibrated, runs))
    for run in (run for run in runs if len(run.standards) or len(run.dropped)):
        subject = f"{gas} in {run.name}" if len(runs) > 1 else gas
        about = (
            *_about_refusal(run),
            *_about_misfits(gas, calibrated, run, len(runs) > 1),
            *_about_drift(run),
        )
        notes += [f"{subject}: {words}" for words in about]
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [
            f"{gas}: there are {len(notes) - _MOST_NOTES:,} more such notes. See the sheet Calibration."
        ]
    return notes


def _about_lacking(gas: str, calibrated: Calibrated, runs: list[GcRun]) -> Iterator[str]:
    sampled = inverted(calibrated.of_sample, len(calibrated.ppm)) >= 0
    lacking = [run for run in runs if not len(run.standards) + len(run.dropped) and sampled[run.others].any()]
    if lacking:
        names = [run.name or "the samples that name no run" for run in lacking]
        having = [run.name or "no named run" for run in calibrated.runs if len(run.standards)]
        elsewhere = f" There are standards for {abridged(having, 8)}." if having else ""
        yield (
            f"{gas}: there are no standards for {abridged(names, 8)}, and so no fluxes.{elsewhere} If these are "
            f"not your GC runs, give --gc-run: the column that names them, or {ONE_RUN} if all is one run."
        )


def _about_refusal(run: GcRun) -> Iterator[str]:
    calibration = run.calibration
    if not calibration.refusal:
        return
    if not len(run.standards):
        yield "no fluxes, because all its standards are left out."
        return
    if calibration.seems_several_runs:
        cure = "If these are several runs, name their column with --gc-run."
    elif calibration.method.curve != AUTO and not Calibration(calibration.standards, Method()).refusal:
        cure = "Leave out --calibration."
    else:
        cure = "Check the standards' areas and names, and that the certified values are of these tanks."
    yield f"no fluxes, because {calibration.refusal}. {cure}"


def _about_misfits(gas: str, calibrated: Calibrated, run: GcRun, is_one_of_several: bool) -> Iterator[str]:
    calibration, unclear = run.calibration, []
    for misfit in [] if calibration.seems_several_runs else calibration.misfits:
        words, places = (
            calibration.misfit_words(misfit),
            calibrated.injections.places[run.standards[misfit.injections]],
        )
        labels = [f"row {places[0]}"]
        if misfit.is_level:
            tanks = dict.fromkeys(calibration.standards.names[misfit.injections])
            labels = [f"{tank} in {run.name}" if is_one_of_several else tank for tank in tanks]
        if not misfit.is_to_blame:
            unclear.append(words if misfit.is_level else f"{words} ({labels[0]})")
            continue
        against = "the others' curve" if misfit.is_level else f"its repeats ({labels[0]})"
        cure = as_flags({"drop_standard": [f"{gas}={label}" for label in labels]})
        is_unsure = misfit.is_level and calibration.standards.level_count <= LEVELS_THAT_CHECK
        doubt = " So few others may agree by chance, so check the tank first." if is_unsure else ""
        yield f"{words} against {against}. It is kept.{doubt} If it is faulty, give {cure}."
    if calibration.accepted is None:
        return
    if better := better_curve(calibration.accepted, calibration.method):
        yield f"the {calibration.method.curve} curve does not suit the standards. The default, a {better} one, does."
    elif unclear:
        yield (
            f"{in_a_row(unclear)}. The standards do not show which is at fault, or whether the detector "
            "bends more than the curve can. None is dropped."
        )


def _about_drift(run: GcRun) -> Iterator[str]:
    calibration, response = run.calibration, run.calibration.accepted
    if response is None or response.correction != NO_DRIFT:
        return
    if calibration.method.drift in (FACTOR, SET_CURVES):
        sets = "two sets of standards" if calibration.method.drift == FACTOR else "two sets with a curve each"
        yield f"--drift {calibration.method.drift} is not used: it needs {sets}, and their places among the samples."
    if calibration.drift_words:
        is_placed = calibration.standards.positions is not None
        cure = (
            f"give --drift {FACTOR}"
            if is_placed
            else 'number all injections in a column "injection" of both tables'
        )
        yield f"{calibration.drift_words}. To correct it, {cure}."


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
