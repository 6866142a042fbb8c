"""Logs and their field sheet read into `Samples`, step by step."""

from dataclasses import replace

import numpy as np

from chamberflux_xl.core.checks import Flags, Floats
from chamberflux_xl.readers.analysers import plan as plans
from chamberflux_xl.readers.analysers.account import account_for_logs
from chamberflux_xl.readers.analysers.chambers import read_chambers
from chamberflux_xl.readers.analysers.clocks import (
    Offsets,
    read_offsets,
    report_offset_to_marks,
    report_offsets,
)
from chamberflux_xl.readers.analysers.collecting import EACH_FILE, collect
from chamberflux_xl.readers.analysers.dating import day_of, settle_dates, with_dates
from chamberflux_xl.readers.analysers.draft import DRAFT, UNCONFIRMED, draft_sheet, unconfirmed
from chamberflux_xl.readers.analysers.field_sheet import Noted, read_lengths, read_noted
from chamberflux_xl.readers.analysers.naming import mixed_kinds, name_closures
from chamberflux_xl.readers.analysers.plan import Plan
from chamberflux_xl.readers.analysers.records import Instrument, Placed, merged
from chamberflux_xl.readers.analysers.series import read_series
from chamberflux_xl.readers.analysers.unused import note_unused
from chamberflux_xl.readers.analysers.whose import possible_closures
from chamberflux_xl.readers.files import limits
from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables.bands import read_bands
from chamberflux_xl.readers.tables.date_columns import Dates
from chamberflux_xl.readers.tables.dates import as_iso
from chamberflux_xl.readers.tables.documents import Document
from chamberflux_xl.readers.tables.gathering import with_joined
from chamberflux_xl.readers.tables.labels import read_labels
from chamberflux_xl.readers.tables.layout import read_plots
from chamberflux_xl.readers.tables.leftovers import account_for_leftovers
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.soil import read_soils
from chamberflux_xl.readers.tables.sources import Sources
from chamberflux_xl.readers.tables.table import Column, Table
from chamberflux_xl.readers.tables.trial import read_trial
from chamberflux_xl.study.samples import Readings, Samples
from chamberflux_xl.study.traces import Record, clock_text
from chamberflux_xl.study.trial import Trial


def read_analysers(sources: Sources, inquiry: Inquiry) -> Samples | None:
    inquiry.seen.is_dense = True
    collected, options = collect(inquiry, sources), inquiry.options
    reader = Reader(**vars(inquiry), table=collected.field_sheet) if collected.field_sheet else None
    noted = read_noted(reader) if reader else None
    logs, days = settle_dates(inquiry, collected.files, noted)
    if EACH_FILE in options.closures:
        logs = list(map(plans.as_one_closure, logs))
    account_for_logs(inquiry, logs)
    offsets = read_offsets(inquiry, logs)
    instruments, marks = merged(logs, offsets.shift_of, not inquiry.take("no_water_correction"))
    records = [instrument.record for instrument in instruments]
    if not reader and not marks:
        sources.progress("Finding the closures", 0.0)
        reader = Reader(**vars(inquiry), table=_drafted(inquiry, records, offsets.common))
        noted = read_noted(reader)
        days = noted.days[0]
    if reader and noted:
        plan = _of_sheet(reader, noted, days, records, marks, offsets)
    else:
        plan = plans.of_marks(marks, records)
        reader = Reader(**vars(inquiry), table=plan.table)
        inquiry.account["closures"] = "as the instrument marks them"
    limits.check_closures(len(plan.table))
    note_unused(inquiry, logs, plan, offsets)
    dates, starts = _with_times(reader, plan, noted)
    reader.table = with_joined(reader, sources, reader.table)
    reader.seen.show(reader.table)
    plan = _with_lengths(reader, plan, noted)
    if not inquiry.seen.draft:
        report_offsets(inquiry, plan, records, possible_closures(reader, records), offsets)
    return _samples(reader, plan, instruments, collected.headers, dates, starts)


def _drafted(inquiry: Inquiry, records: list[Record], ahead_s: float) -> Table:
    """It is on the watch, so that it means the same when it comes back as a field sheet."""
    grid = draft_sheet([replace(r, seconds=r.seconds - ahead_s) for r in records] if ahead_s else records)
    if len(grid.rows) == 1:
        evidence = "The instrument marks no closures, and none could be found from the concentrations."
        form = (
            f"a field sheet with the columns plot, start and end, or {EACH_FILE} if each file is one closure"
        )
        raise Ask(Question("closures", evidence, form=form))
    inquiry.seen.draft = grid
    inquiry.account["closures"] = f"{len(grid.rows) - 1:,} found from the concentrations"
    return Document("", {DRAFT: lambda: grid}).used_for("closures", DRAFT, inquiry.seen)[0]


def _of_sheet(
    reader: Reader,
    noted: Noted,
    days: Floats | None,
    records: list[Record],
    marks: list[Placed],
    offsets: Offsets,
) -> Plan:
    if not noted.start_column and not marks:
        evidence = "The field sheet has no column of starts that we recognise."
        raise Ask(Question("start", evidence, [column.name for column in reader.table.columns]))
    plan = plans.of_sheet(
        reader, reader.table, noted, with_dates(noted, days, records, offsets.common), offsets.common
    )
    if not marks:
        return plan
    marked = plans.of_marks(marks, records, plans.LABEL)
    if not noted.start_column:
        return plans.by_name(reader, plan, days, marked)
    report_offset_to_marks(reader, plan, marked, offsets)
    return plans.by_time(reader, plan, marked)


def _with_times(reader: Reader, plan: Plan, noted: Noted | None) -> tuple[Dates, Column]:
    """Gives the reader the closures' table, with dates and starts as we write them in place of the user's."""
    date, start = (noted.date_column, noted.start_column) if noted else (None, None)
    days = day_of(plan.noted)
    dates = Column(date.name if date and date is not start else "date", as_iso(days, [""] * len(days)))
    starts = Column("start", list(map(clock_text, plan.noted.tolist())), added=True)
    used = {column.header for column in reader.measured}
    gone = {column.header for column in (date, start, dates, starts) if column}
    kept = [column for column in plan.table.columns if column.header not in gone]
    reader.table = replace(plan.table, columns=[*kept, dates, starts])
    reader.measured = {dates, *(column for column in kept if column.header in used)}
    return Dates(dates, [days]), starts


def _with_lengths(reader: Reader, plan: Plan, noted: Noted | None) -> Plan:
    """A length that is asked for, or on the field sheet, also cuts the instrument's closures short."""
    is_cut = np.array([bool(reader.options.length or (noted and mark)) for mark in plan.marks])
    if is_cut.any():
        shorter = np.fmin(plan.lengths_s, read_lengths(reader)[0])
        plan = replace(plan, lengths_s=np.where(is_cut, shorter, plan.lengths_s))
    is_faulty = np.any([np.zeros(len(plan.table), bool), *plan.faults.values()], axis=0)
    lacking = np.isnan(plan.lengths_s) & ~is_faulty
    if np.isnan(plan.lengths_s).all() and lacking.any():
        evidence = "The field sheet says when the chambers were closed, but not for how long."
        form, others = "seconds, such as 180, or a column", {"end": "with the column of the ends"}
        raise Ask(Question("length", evidence, form=form, others=others, trial={"length": ["120"]}))
    return replace(plan, faults={**plan.faults, "no end and no length": lacking})


def _samples(
    reader: Reader,
    plan: Plan,
    instruments: list[Instrument],
    log_headers: set[str],
    dates: Dates,
    starts: Column,
) -> Samples | None:
    height, air, doubts = read_chambers(reader, plan, instruments, log_headers)
    warnings: dict[str, Flags] = {**plan.warnings, **doubts, UNCONFIRMED: unconfirmed(reader)}
    gases, days = read_series(reader, plan, instruments, warnings), dates.readings[0]
    identity = name_closures(reader, dates, starts)
    soils = read_soils(reader, identity.closures, [series.gas for series in gases])
    bands, plots = read_bands(reader, identity), read_plots(reader, identity, days, gases)
    trial = read_trial(reader, identity, plots, days) if plots else Trial()
    for column in mixed_kinds(reader, identity) if plots else ():
        reader.notices.append(
            f'A plot\'s total averages its closures of a day, although they differ in "{column.name}". '
            "If those measure different things, as in light and dark, give that column with --treatment."
        )
    if reader.questions or not height or not air:
        return None
    size = len(reader.table)
    samples = Samples(
        origins=reader.table.origins,
        closures=identity.closures,
        labels=read_labels(reader, identity),
        hours=Readings(np.zeros(size), np.zeros(size, bool)),
        by_clock=False,
        gases=gases,
        height_m=height,
        air=air,
        closure_faults=plan.faults,
        sample_faults={},
        days=days,
        plots=plots,
        trial=trial,
        soils=soils,
        bands=bands,
    )
    reader.measured |= {column for column in reader.table.columns if column.added}
    account_for_leftovers(reader, samples)
    return samples
