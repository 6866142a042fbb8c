"""The logs in which no closure lies, as when a new day's files come without their field sheet."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chamberflux_xl.readers.analysers.clocks import Offsets
from chamberflux_xl.readers.analysers.dating import day_of, days_of
from chamberflux_xl.readers.analysers.log import Log
from chamberflux_xl.readers.analysers.plan import Plan
from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.tables.dates import iso
from chamberflux_xl.study.samples import Origins
from chamberflux_xl.study.traces import Record
from chamberflux_xl.wording import abridged

# Stands in for a length that is still to be asked for.
_SOME_LENGTH_S = 60.0


@dataclass(frozen=True)
class Unused:
    """One day of a log, whose clock is `ahead_s` of the watch."""

    log: Log
    day: float
    ahead_s: float

    def record(self) -> Record:
        """On the watch, and only good for finding closures."""
        log = self.log
        own = np.flatnonzero(day_of(log.seconds) == self.day)
        own = own[np.argsort(log.seconds[own], kind="stable")]
        return Record(
            log.instrument,
            log.seconds[own] - self.ahead_s,
            {gas: trace.ppm[own] for gas, trace in log.gases.items()},
            Origins((log.source,), np.zeros(len(own), np.intp), log.rows[own]),
        )


def note_unused(inquiry: Inquiry, logs: Sequence[Log], plan: Plan, offsets: Offsets) -> None:
    ends = plan.starts + np.nan_to_num(plan.lengths_s, nan=_SOME_LENGTH_S)
    for log in (log for log in logs if len(log.seconds)):
        shift = offsets.shift_of(log.instrument)
        own = (plan.starts - shift <= log.seconds.max()) & (ends - shift > log.seconds.min())
        used = {*day_of(plan.starts[own] - shift).tolist(), *day_of(ends[own] - shift).tolist()}
        inquiry.seen.unused += [
            Unused(log, day, offsets.of(log.instrument)) for day in sorted(days_of([log]) - used)
        ]
    inquiry.notices += about_unused(inquiry.seen.unused)


def about_unused(unused: Sequence[Unused]) -> list[str]:
    places = list(dict.fromkeys(f"{each.log.source} on {iso(each.day)}" for each in unused))
    words = (
        f"No closure lies in the readings of {abridged(places, 5)}, so they give NO fluxes. If chambers were "
        "closed then, add their rows to the field sheet, or name another with --closures."
    )
    return [words] if places else []
