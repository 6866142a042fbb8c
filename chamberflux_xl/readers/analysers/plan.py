"""The closures of a run: from the instrument's marks, from the field sheet, or from both."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from pathlib import PurePath

import numpy as np

from chamberflux_xl.core.checks import Counts, Flags, Floats
from chamberflux_xl.core.traces.offset import NEAR_A_MARK_S
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.dating import day_of
from chamberflux_xl.readers.analysers.field_sheet import UNREADABLE_START, Noted
from chamberflux_xl.readers.analysers.log import Log, Mark
from chamberflux_xl.readers.analysers.records import Placed
from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables.headers import spelling
from chamberflux_xl.readers.tables.table import Column, Table
from chamberflux_xl.study.groups import codes, inverted
from chamberflux_xl.study.samples import Origins
from chamberflux_xl.study.traces import NO_RECORD, Record
from chamberflux_xl.wording import abridged

LABEL = "instrument's label"
_NONE = -1
_OTHER_NAME = "the instrument has another name for the closure at that time"


@dataclass(frozen=True)
class Plan:
    """A row of the `table` and a value for each closure. `starts` are on the analyser's clock.

    `noted` has them as the user knows them, which no correction of the watch changes.
    """

    table: Table
    noted: Floats
    starts: Floats
    lengths_s: Floats
    marks: list[Placed | None]
    faults: dict[str, Flags] = field(default_factory=dict)
    warnings: dict[str, Flags] = field(default_factory=dict)

    @property
    def ends(self) -> Floats:
        return self.starts + self.lengths_s

    @property
    def marked_by(self) -> Counts:
        """The record that marks each closure, or NO_RECORD."""
        return np.array([each.record if each else NO_RECORD for each in self.marks], np.intp)

    def stored(self, name: str) -> Floats:
        """That value of each closure's mark, or NaN."""
        return np.array([getattr(each.mark, name) if each else np.nan for each in self.marks])


def as_one_closure(log: Log) -> Log:
    """With one mark for all its readings, named as its file."""
    if not len(log.seconds):
        return log
    name = log.source.sheet or PurePath(log.source.file).stem
    return replace(log, marks=[Mark(name, float(log.seconds.min()), float(log.seconds.max()) + 0.001)])


def of_marks(marks: list[Placed], records: list[Record], name: str = "chamber") -> Plan:
    columns = [Column(name, [each.mark.name for each in marks], added=True)]
    for label in dict.fromkeys(label for each in marks for label in each.mark.labels):
        # Bare, a label such as "rep" would make a plot of each repeat.
        cells = [each.mark.labels.get(label, "") for each in marks]
        columns.append(Column(f"instrument's {label}", cells, added=True))
    starts, ends = (np.array([getattr(each.mark, end) for each in marks]) for end in ("start", "end"))
    rows = [
        records[each.record].origins.rows.take(records[each.record].seconds.searchsorted(start), mode="clip")
        for each, start in zip(marks, starts, strict=True)
    ]
    sources = [each.source for each in marks]
    origins = Origins(tuple(dict.fromkeys(sources)), codes(sources), np.array(rows, np.intp))
    table = Table(columns, origins, np.zeros(len(marks), bool), np.arange(len(marks)))
    return Plan(table, starts, starts, ends - starts, list(marks))


def of_sheet(inquiry: Inquiry, table: Table, noted: Noted, starts: Floats, offset_s: float) -> Plan:
    """A row that has no start at all is a note."""
    faults = {**noted.faults, "more or fewer fields than the header has": table.shifted}
    faults["no date that we can read (write it as 2026-04-21)"] = np.isnan(starts) & ~np.isnan(noted.clock)
    rows = np.arange(len(table))
    blank = np.isnan(noted.clock) & ~noted.faults.get(UNREADABLE_START, np.ones(len(table), bool))
    if blank.any():
        inquiry.notices.append(
            f"Rows {table.origins.spans(blank, 12)} of the field sheet have no start, and are left out."
        )
        rows = rows[~blank]
    return Plan(
        table.take(rows),
        starts[rows],
        starts[rows] + offset_s,
        noted.lengths_s[rows],
        [None] * len(rows),
        {words: marked[rows] for words, marked in faults.items()},
    )


def shared_names(sheet: Plan, marked: Plan) -> tuple[list[str], list[str]]:
    """Of the rows and of the marks. The former are empty unless the sheet mostly uses the instrument's names."""
    theirs = [spelling(name) for name in marked.table.columns[0].texts]
    known = set(theirs) - {""}
    columns = [
        list(map(spelling, c.texts)) for c in sheet.table.with_role("closure", "plot", "chamber", "sample")
    ]
    own = max(columns, key=lambda names: sum(name in known for name in names), default=[])
    is_shared = 2 * sum(name in known for name in own) > len(sheet.table)
    return own if is_shared else [""] * len(sheet.table), theirs


def by_time(inquiry: Inquiry, sheet: Plan, marked: Plan) -> Plan:
    """A row takes the closure that the instrument began then. Rows that divide one keep their own times."""
    starts = np.nan_to_num(sheet.starts, nan=-np.inf)
    # The marks that may be a row's, of which it takes the one of its name, or else the nearest.
    firsts, stops = (marked.starts.searchsorted(starts + side * NEAR_A_MARK_S) for side in (-1, 1))
    own_names, names = shared_names(sheet, marked)
    mark_of = np.full(len(starts), _NONE)
    for row in np.flatnonzero(stops > firsts).tolist():
        own = {spelling(column.texts[row]) for column in sheet.table.columns}
        near = range(firsts[row], stops[row])
        mark_of[row] = min(near, key=lambda at: (names[at] not in own, abs(marked.starts[at] - starts[row])))
    within = marked.starts.searchsorted(starts, side="right") - 1
    within = np.where((within >= 0) & (starts < marked.ends[within]), within, _NONE)
    claims = Counter(np.where(mark_of == _NONE, within, mark_of).tolist())
    mark_of[[claims[mark] > 1 for mark in mark_of.tolist()]] = _NONE
    spare = np.array([mark for mark in range(len(names)) if mark not in claims], np.intp)
    inquiry.account["closures"] = f"{(mark_of != _NONE).sum():,} rows have the instrument's own start and end"
    rows = np.append(np.arange(len(starts)), np.full(len(spare), _NONE))
    plan = _combined(sheet, rows, marked, np.append(mark_of, spare))
    pairs = zip(own_names, mark_of.tolist(), strict=True)
    is_other = [bool(name) and mark != _NONE and names[mark] != name for name, mark in pairs]
    return replace(plan, warnings=plan.warnings | {_OTHER_NAME: np.array(is_other + [False] * len(spare))})


def by_name(inquiry: Inquiry, sheet: Plan, days: Floats | None, marked: Plan) -> Plan:
    """For a field sheet without starts: its rows describe the closures of their name, and of their date."""
    names = [spelling(name) for name in marked.table.columns[0].texts]
    shared = {column: len(set(map(spelling, column.texts)) & set(names)) for column in sheet.table.columns}
    column = max(shared, key=shared.__getitem__)
    if not shared[column]:
        examples = abridged(list(dict.fromkeys(marked.table.columns[0].texts)), 3)
        evidence = f"The field sheet has no starts, and none of the instrument's names, such as {examples}."
        raise Ask(Question("start", evidence, form="the column of starts"))
    offered = defaultdict(list)
    for row, name in enumerate(column.texts):
        offered[spelling(name), None if days is None else days[row]].append(row)
    wanted = zip(names, [None] * len(names) if days is None else day_of(marked.starts), strict=True)
    rows = []
    for first, *more in (offered.get(each, [_NONE]) for each in wanted):
        if more:
            raise UserError(
                f"Rows {sheet.table.row(first)} and {sheet.table.row(more[0])} of the field sheet have the same "
                f'"{column.name}". Keep one, or give the sheet a column of starts.'
            )
        rows.append(first)
    inquiry.account["closures"] = f'as the instrument marks them, found on the field sheet by "{column.name}"'
    if len(unused := np.flatnonzero(inverted(np.array(rows), len(sheet.table)) == _NONE)):
        inquiry.notices.append(
            f"Rows {sheet.table.origins.spans(unused, 12)} of the field sheet have no readings. Their "
            f'"{column.name}": {abridged([column.texts[row] for row in unused], 12)}.'
        )
    return _combined(sheet, np.array(rows), marked, np.arange(len(rows)))


def _combined(sheet: Plan, rows: Counts, marked: Plan, marks: Counts) -> Plan:
    """A closure for each pair of a row and a mark, either of which may be missing."""

    def of_rows(values: np.ndarray, blank: float = np.nan) -> np.ndarray:
        return np.append(values, np.array(blank, values.dtype))[rows]

    def of_marks(values: Floats) -> Floats:
        return np.append(values, np.nan)[marks]

    own, theirs, has_row = sheet.table.take(rows), marked.table.take(marks), rows != _NONE
    origins = Origins(
        (*own.origins.sources, *theirs.origins.sources),
        np.where(has_row, own.origins.source_of, theirs.origins.source_of + len(own.origins.sources)),
        np.where(has_row, own.origins.rows, theirs.origins.rows),
    )
    if has_row.all():
        origins = own.origins
    table = replace(own.with_columns(*theirs.columns), origins=origins, shifted=own.shifted & has_row)
    noted, starts = of_rows(sheet.noted), of_marks(marked.starts)
    return Plan(
        table,
        np.where(np.isnan(noted), starts, noted),
        np.where(np.isnan(starts), of_rows(sheet.starts), starts),
        np.where(np.isnan(starts), of_rows(sheet.lengths_s), of_marks(marked.lengths_s)),
        [None if mark == _NONE else marked.marks[mark] for mark in marks.tolist()],
        {words: of_rows(marked_rows, False) for words, marked_rows in sheet.faults.items()},
        {"not on the field sheet": ~has_row},
    )
