"""How far the analysers' clocks are from the watch: as the user says, and as the readings suggest."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chamberflux_xl.core.traces.offset import likely_offset
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.draft import whole_traces
from chamberflux_xl.readers.analysers.log import Log
from chamberflux_xl.readers.analysers.plan import Plan
from chamberflux_xl.readers.analysers.typed_times import duration
from chamberflux_xl.readers.analysers.windows import is_called
from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.questions import Question
from chamberflux_xl.study.traces import Record
from chamberflux_xl.wording import in_a_row


@dataclass(frozen=True)
class Offsets:
    """The seconds by which the analysers are ahead of the watch: all of them, or those that are `named`."""

    common: float
    named: dict[str, float]

    def of(self, instrument: str) -> float:
        return next((own for name, own in self.named.items() if is_called(name, instrument)), self.common)

    def shift_of(self, instrument: str) -> float:
        """What brings its clock onto the common one."""
        return self.common - self.of(instrument)


def read_offsets(inquiry: Inquiry, logs: Sequence[Log]) -> Offsets:
    instruments, given = list(dict.fromkeys(log.instrument for log in logs)), {}
    for text in inquiry.take("clock_offset"):
        name, _, amount = (part.strip() for part in text.replace("\N{MINUS SIGN}", "-").rpartition("="))
        seconds = duration(amount.lstrip("+- "))
        if seconds is None or np.isnan(seconds):
            raise UserError(f'--clock-offset is "{text}". Give seconds, such as 40 or -40, or such as "1 h".')
        if name and not any(is_called(name, each) for each in instruments):
            raise UserError(
                f'--clock-offset: there is no analyser "{name}". Write {in_a_row(instruments, "or")}.'
            )
        if name in given:
            raise UserError(f"--clock-offset has two values for {name or 'all analysers'}. Keep one.")
        given[name] = -seconds if amount.startswith("-") else seconds
    offsets = Offsets(given.pop("", 0.0), given)
    if inquiry.options.clock_offset:
        inquiry.account["clocks"] = "; ".join(
            f"{name}: the watch {offsets.of(name):+g} s" for name in instruments
        )
    return offsets


def report_offsets(inquiry: Inquiry, plan: Plan, records: Sequence[Record], offsets: Offsets) -> None:
    """Each analyser has a clock of its own."""
    timed = ~np.isnan(plan.ends) & [mark is None for mark in plan.marks]
    for record in records if timed.any() else ():
        found = likely_offset(plan.starts[timed], plan.ends[timed], whole_traces([record]))
        if found is None:
            continue
        answer = f"{offsets.of(record.instrument) + found.seconds:.0f}"
        evidence = (
            f"The clock of the {record.instrument} may be {abs(found.seconds):.0f} s "
            f"{'ahead of' if found.seconds > 0 else 'behind'} the field sheet's: {found.matched:,} of "
            f"{found.tried:,} closures that were tried would then begin where the concentration begins to change."
        )
        answer = answer if len(records) == 1 else f"{record.instrument}={answer}"
        inquiry.suggest(Question("clock_offset", evidence, proposed={"clock_offset": [answer]}))
