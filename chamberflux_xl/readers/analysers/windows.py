"""Which instrument and which of its readings each closure gets, and what is wrong with that."""

import numpy as np

from chamberflux_xl.core.checks import Counts, Flags, Floats
from chamberflux_xl.core.traces.dead_band import find_dead_bands
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.field_sheet import read_seconds
from chamberflux_xl.readers.analysers.plan import Plan
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables.headers import gas_in, key
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.study.groups import median
from chamberflux_xl.study.traces import NO_RECORD, GasTrace, Record, in_chunks
from chamberflux_xl.wording import in_a_row

AUTO = "auto"
_TWO_RECORDS = "two sets of readings (two analysers, or a clock that was set back: give --analyser)"


def is_called(name: str, instrument: str) -> bool:
    """By any part of its model, serial number or file."""
    return bool(key(name)) and key(name) in key(instrument)


def choose_records(
    reader: Reader, plan: Plan, records: list[Record], gas: str
) -> tuple[Counts, dict[str, Flags]]:
    """Each closure's record of the gas, and the faults."""
    numbers = np.array([number for number, record in enumerate(records) if gas in record.ppm])
    spans = [records[number].spans(plan.starts, plan.ends) for number in numbers]
    fits = np.array([stop > first for first, stop in spans])
    names = _named_analysers(reader, records, gas)
    for name in set(names) - {""}:
        is_named = np.array([is_called(name, records[number].instrument) for number in numbers])
        # A column may name the analyser of another gas.
        if is_named.any():
            fits[np.ix_(~is_named, np.array(names) == name)] = False
    is_own = numbers[:, None] == [each.record if each else NO_RECORD for each in plan.marks]
    is_own &= np.array([not name for name in names])
    fits = np.where(is_own.any(axis=0), is_own, fits)
    unclear = fits.sum(axis=0) > 1
    if unclear.sum() > fits.any(axis=0).sum() / 2:
        both = [records[number].instrument for number in numbers[fits[:, unclear.argmax()]]]
        evidence = f"{in_a_row(both)} measured {gas} at the same time."
        form = "the field sheet's column that names each closure's analyser"
        raise Ask(Question("analyser", evidence, [f"{gas}={name}" for name in both], form))
    chosen = np.where(fits.any(axis=0) & ~unclear, numbers[fits.argmax(axis=0)], NO_RECORD)
    if len(numbers) == 1:
        # A decision may move a window onto its readings.
        chosen = np.where(np.isnan(plan.starts), NO_RECORD, numbers[0])
    return chosen, {_TWO_RECORDS: unclear}


def _named_analysers(reader: Reader, records: list[Record], gas: str) -> list[str]:
    """What the user calls each closure's analyser of the gas, or ""."""
    table, names = reader.table, [""] * len(reader.table)
    columns = [c for c in table.columns if c.meaning.words in (("analyser",), ("analyzer",), ("instrument",))]
    for given in sorted(reader.take("analyser"), key=lambda each: "=" in each):
        before, _, name = given.rpartition("=")
        if column := table.find(name):
            columns = [column] if gas_in(before) in ("", gas) else columns
        elif not any(is_called(name, record.instrument) for record in records):
            known = in_a_row([record.instrument for record in records], "or")
            raise UserError(f'--analyser: there is no analyser or column "{name}". Write {known}.')
        elif gas_in(before) in ("", gas) and any(
            is_called(name, r.instrument) and gas in r.ppm for r in records
        ):
            names, columns = [name] * len(table), []
    return columns[0].texts if columns else names


def read_dead_bands(reader: Reader, plan: Plan, traces: list[GasTrace]) -> tuple[Floats, Flags]:
    """In seconds, and the unreadable ones. The user's come first, then the instrument's, and the rest are found."""
    size, how = len(plan.table), []
    seconds, unreadable = np.full(size, np.nan), np.zeros(size, bool)
    if reader.take("dead_band").casefold() != AUTO:
        seconds, unreadable, column = read_seconds(reader, "dead_band", "the dead band")
        if not np.isnan(seconds).all():
            how.append(f'"{column.name}"' if column else f"{seconds[0]:g} s")
        stored = plan.stored("dead_band_s")
        if (np.isnan(seconds) & ~np.isnan(stored)).any():
            how.append(f"the instrument's own, about {median(stored):g} s")
        seconds = np.where(np.isnan(seconds), stored, seconds)
    if (lacking := np.isnan(seconds)).any():
        sizes = np.max([trace.sizes(plan.starts, plan.ends) for trace in traces], axis=0)
        for closures in in_chunks(np.where(lacking, sizes, 0)):
            seconds[closures] = find_dead_bands(
                {t.gas: t.cut(closures, plan.starts, plan.ends) for t in traces}
            )
        if not np.isnan(found := median(seconds[lacking])):
            how.append(f"found for each closure, about {found:g} s")
    reader.account["dead band"] = "; else ".join(how) or "none"
    return np.nan_to_num(seconds), unreadable
