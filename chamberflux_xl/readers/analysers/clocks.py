"""How far the analysers' clocks are from the watch: as the user says, and as the readings suggest."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chamberflux_xl.core.checks import Flags
from chamberflux_xl.core.traces.offset import Offset, likely_offset, offset_to_marks
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.draft import whole_traces
from chamberflux_xl.readers.analysers.log import Log
from chamberflux_xl.readers.analysers.plan import Plan, shared_names
from chamberflux_xl.readers.analysers.typed_times import duration
from chamberflux_xl.readers.analysers.whose import is_called
from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.questions import Question
from chamberflux_xl.study.groups import codes
from chamberflux_xl.study.traces import NO_RECORD, Record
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


def report_offsets(
    inquiry: Inquiry, plan: Plan, records: Sequence[Record], is_own: Flags, offsets: Offsets
) -> None:
    """Each analyser has a clock of its own, which its own marks are on. `is_own` has its closures."""
    marked_by = plan.marked_by
    for number, record in enumerate(records):
        timed = ~np.isnan(plan.ends) & (marked_by != number) & is_own[number]
        if not timed.any() or not (
            found := likely_offset(plan.starts[timed], plan.ends[timed], whole_traces([record]))
        ):
            continue
        answer = f"{offsets.of(record.instrument) + found.seconds:.0f}"
        other = "field sheet's" if (marked_by[timed] == NO_RECORD).all() else "one that marks the closures"
        evidence = _evidence(
            f"the {record.instrument}", other, found, "where the concentration begins to change"
        )
        answer = answer if len(records) == 1 else f"{record.instrument}={answer}"
        inquiry.suggest(Question("clock_offset", evidence, proposed={"clock_offset": [answer]}))


def report_offset_to_marks(inquiry: Inquiry, sheet: Plan, marked: Plan, offsets: Offsets) -> None:
    own, theirs = shared_names(sheet, marked)
    names = codes([*own, *theirs]) if any(own) else np.zeros(len(own) + len(theirs), np.intp)
    if found := offset_to_marks(sheet.starts, marked.starts, names[: len(own)], names[len(own) :]):
        evidence = _evidence("the instrument", "field sheet's", found, "where the instrument marks them")
        answer = f"{offsets.common + found.seconds:.0f}"
        inquiry.suggest(Question("clock_offset", evidence, proposed={"clock_offset": [answer]}))


def _evidence(whose: str, other: str, found: Offset, where: str) -> str:
    return (
        f"The clock of {whose} may be {abs(found.seconds):.0f} s {'ahead of' if found.seconds > 0 else 'behind'} "
        f"the {other}: {found.matched:,} of {found.tried:,} closures that were tried would then begin {where}."
    )
