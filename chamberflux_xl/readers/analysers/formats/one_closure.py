"""A file that was begun for one closure, and has no other mark of it."""

from dataclasses import replace

import numpy as np

from chamberflux_xl.core.checks import Counts
from chamberflux_xl.readers.analysers.formats import stored
from chamberflux_xl.readers.analysers.log import Log, Mark
from chamberflux_xl.wording import abridged

_FEWEST_READINGS, _LONGEST_S = 3, 2 * 3600
# So many usual steps without a reading are a pause.
_PAUSE_STEPS = 3
# CO2 that falls by this share of its range, and by more than its noise, shows an opening.
_OPENING_SHARE, _LEAST_FALL_PPM = 0.25, 10
# The recording is often stopped only after the chamber has been lifted.
_READINGS_AFTER_OPENING = 3


def as_one_closure(log: Log, name: str) -> Log:
    """With a mark if it looks like one. Single readings before or after a pause are left over from another."""
    if len(log.rows) < _FEWEST_READINGS:
        return log
    steps = np.diff(log.seconds)
    pauses = np.flatnonzero((steps > _PAUSE_STEPS * np.median(steps)) | (steps < 0)) + 1
    runs = [run for run in np.split(np.arange(len(log.rows)), pauses) if len(run) >= _FEWEST_READINGS]
    if len(runs) != 1 or np.ptp(log.seconds[runs[0]]) > _LONGEST_S or _is_opened(log, runs[0]):
        notice = "The file seems to hold more than one closure, so it is not taken as one."
        return replace(log, notices=[*log.notices, notice])
    seconds, notices = log.seconds[runs[0]], list(log.notices)
    if strays := [str(row) for row in np.delete(log.rows, runs[0])]:
        notices.append(
            f"A pause parts the closure from line {abridged(strays, 6)}, which is not counted to it."
        )
    return replace(log, marks=[Mark(name, float(seconds[0]), stored.end_of(seconds))], notices=notices)


def _is_opened(log: Log, run: Counts) -> bool:
    """Whether CO2 rises and then falls. A fall at the start is only the last closure's air being flushed out."""
    if "CO2" not in log.gases:
        return False
    ppm = log.gases["CO2"].ppm[run]
    ppm = ppm[~np.isnan(ppm)][:-_READINGS_AFTER_OPENING]
    if not len(ppm):
        return False
    risen, will_fall = ppm - np.minimum.accumulate(ppm), ppm - np.minimum.accumulate(ppm[::-1])[::-1]
    return bool(np.minimum(risen, will_fall).max() > max(_LEAST_FALL_PPM, _OPENING_SHARE * np.ptp(ppm)))
