"""On which day each log and each row of the field sheet is. Either may settle the other's order of day and month."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.core.timing import DAY_S
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.collecting import LogFile
from chamberflux_xl.readers.analysers.field_sheet import Noted
from chamberflux_xl.readers.analysers.log import Log
from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables.dates import date_order, iso
from chamberflux_xl.study.traces import Record

# A spreadsheet's serial number of 1970-01-01.
EPOCH_DAY = 25_569
_ORDERS = ("dmy", "mdy")


def day_of(seconds: Floats) -> Floats:
    """As a spreadsheet's serial number."""
    return seconds // DAY_S + EPOCH_DAY


def days_of(logs: Sequence[Log] | Sequence[Record]) -> set[float]:
    found: set[float] = set()
    for log in logs:
        days = day_of(log.seconds)
        found.update(days[np.diff(days, prepend=np.nan) != 0].tolist())
    return found


def settle_dates(
    inquiry: Inquiry, files: list[LogFile], noted: Noted | None
) -> tuple[list[Log], Floats | None]:
    """The logs, and the field sheet's dates if it has any."""
    inquiry.take("date_order")
    logs = [log for file in files if not file.date_orders for log in file.logs]
    unclear = defaultdict(list)
    for file in (file for file in files if file.date_orders):
        unclear[file.logs[0].instrument].append(file)
    # One instrument keeps to one order.
    ways = {
        name: {order: [log for file in own for log in file.in_order(order)] for order in _ORDERS}
        for name, own in unclear.items()
    }
    days = None
    if noted and noted.days:
        possible = [*logs, *(log for by_order in ways.values() for own in by_order.values() for log in own)]
        days = _of_sheet(noted, days_of(logs), days_of(possible)) if len(noted.days) > 1 else noted.days[0]
    for name, by_order in ways.items():
        order = _of_logs(inquiry, name, by_order, days)
        inquiry.account[f"dates of {name}"] = {"dmy": "day first", "mdy": "month first"}[order]
        logs += by_order[order]
    return [_on_its_day(log, days) for log in logs], days


def _on_its_day(log: Log, days: Floats | None) -> Log:
    """A log with times of day alone begins on the field sheet's date."""
    if days is None or not len(log.seconds) or not 0 <= log.seconds[0] < DAY_S:
        return log
    if np.nanmax(days) - np.nanmin(days) > log.seconds.max() // DAY_S:
        raise UserError(
            f"{log.source} has no dates, and the field sheet has several. Give it a column of dates."
        )
    return replace(log, seconds=log.seconds + (np.nanmin(days) - EPOCH_DAY) * DAY_S)


def _of_sheet(noted: Noted, sure: set[float], possible: set[float]) -> Floats:
    for days in (sure, possible):
        hits = [int(np.isin(reading, list(days)).sum()) for reading in noted.days]
        if max(hits) and hits.count(max(hits)) == 1:
            return noted.days[hits.index(max(hits))]
    first, second, *_ = noted.days
    row = int(np.argmin(np.isclose(first, second, rtol=0, equal_nan=True)))
    assert noted.date_column
    evidence = f"The field sheet has dates such as {noted.date_column.texts[row]}, whose order is not clear."
    raise Ask(Question("date_order", evidence, _ORDERS))


def _of_logs(inquiry: Inquiry, name: str, by_order: dict[str, list[Log]], days: Floats | None) -> str:
    if days is not None:
        hits = {order: int(np.isin(days, list(days_of(logs))).sum()) for order, logs in by_order.items()}
        if len(set(hits.values())) > 1:
            return max(hits, key=hits.__getitem__)
    if (order := date_order(inquiry.options)) in by_order:
        return order
    first, second = (iso(min(days_of(logs[:1]))) for logs in by_order.values())
    evidence = f"{by_order['dmy'][0].source} of the {name} may be of {first} (day first) or of {second} (month first)."
    raise Ask(Question("date_order", evidence, _ORDERS))


def with_dates(noted: Noted, days: Floats | None, records: Sequence[Record], offset_s: float) -> Floats:
    """Each row's start in seconds, as on the watch. A row without a date is on the one day that has readings then."""
    starts = np.full(len(noted.clock), np.nan) if days is None else (days - EPOCH_DAY) * DAY_S + noted.clock
    undated = np.isnan(starts) & ~np.isnan(noted.clock)
    if noted.date_column:
        # What is typed there is no date, and no other may pass for it.
        undated &= noted.date_column.blank | (noted.date_column is noted.start_column)
    if not undated.any():
        return starts
    tried = (np.array(sorted(days_of(records)))[:, None] - EPOCH_DAY) * DAY_S + noted.clock[undated]
    lengths = np.nan_to_num(noted.lengths_s[undated], nan=60.0)
    spans = (record.spans(tried + offset_s, tried + offset_s + lengths) for record in records)
    has_readings = np.any([stop > first for first, stop in spans], axis=0)
    is_unclear = has_readings.sum(axis=0) > 1
    if days is None and is_unclear.any():
        raise UserError(
            "The readings are of several days, but the field sheet has no dates. Give it a column date."
        )
    starts[undated] = np.where(
        is_unclear, np.nan, tried[has_readings.argmax(axis=0), np.arange(len(lengths))]
    )
    return starts
