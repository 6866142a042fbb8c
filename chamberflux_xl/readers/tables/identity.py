"""Which rows make a closure, and which are standards or notes."""

from dataclasses import dataclass
from statistics import mode

import numpy as np

from chamberflux_xl.core.checks import Counts, Flags
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.files import limits
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables.date_columns import Dates
from chamberflux_xl.readers.tables.elapsed import across_midnight
from chamberflux_xl.readers.tables.headers import STANDARD
from chamberflux_xl.readers.tables.mixing import ask_about_chambers
from chamberflux_xl.readers.tables.naming import LEAST_SAMPLES, Search
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.table import Column, Table, listed
from chamberflux_xl.readers.tables.times import Times
from chamberflux_xl.study.groups import Groups, codes, combined
from chamberflux_xl.wording import BETWEEN_NAMES

_SUMS = frozenset({"total", "sum", "mean", "average"})


@dataclass(frozen=True)
class Identity:
    """`nameless` marks the one group, if any, of samples that name no closure."""

    closures: Groups
    columns: list[Column]
    names: list[str]
    nameless: Flags
    dates: Dates | None

    def texts(self, column: Column) -> list[str]:
        """Each closure's commonest text that is not blank."""
        closures, texts = self.closures, [*column.texts, ""]
        rows = closures.first(np.where(column.blank, np.nan, np.arange(len(column.blank))))
        found = [texts[row] for row in np.nan_to_num(rows, nan=-1).astype(int).tolist()]
        for closure in np.flatnonzero(closures.distinct(column.codes, ~column.blank) > 1).tolist():
            found[closure] = mode(texts[row] for row in closures.rows(closure) if texts[row])
        return found

    def names_in(self, columns: list[Column]) -> list[tuple[str, ...]]:
        """Each closure's text in each of the columns."""
        return list(zip(*map(self.texts, columns), strict=True)) if columns else [()] * len(self.closures)


def identify(reader: Reader, times: Times, dates: Dates | None, has_value: Flags, waiting: Flags) -> Identity:
    """The rows in `waiting` are samples that will get their times later."""
    table, timed = reader.table, ~np.isnan(times.hours) | times.unreadable | waiting
    if not timed.any():
        raise Ask(Question("time", f'"{times.column.name}" holds no times.', form="their column"))
    moments = np.where(waiting, -2.0 - np.arange(len(table)), np.nan_to_num(times.hours, nan=-1e9))
    search = Search(reader, timed, combined(codes(moments.tolist()), table.streams))
    columns, dates = _naming_columns(reader, search, times, dates)
    blanks = np.array([column.blank for column in columns]).reshape(len(columns), len(timed))
    nameless = np.asarray(blanks.all(axis=0)) & bool(columns) & (not table.wide)
    keys = np.where(nameless, -1, search.keys(columns)) + 1
    if table.wide and (not table.streams.any() or not columns):
        # A row is a closure, unless each gas has a row of its own.
        keys = combined(keys, table.records)
    if (unnamed := nameless & timed & has_value).sum() > 0.25 * timed.sum():
        evidence = f"Row {table.row(unnamed.argmax())} and many more have no {listed(columns)}."
        instead = {} if reader.options.fill_down else {"fill_down": "if the name above holds"}
        raise Ask(Question("id", evidence, form="the columns that name every closure", others=instead))
    standards = _standards(table, columns, keys, search) | times.standard
    lone_cell = sum(~column.blank for column in table.columns) <= 1
    notes = ~timed & (blanks.any(axis=0) | (lone_cell & ~has_value) | (not columns))
    others = standards | notes | (times.ambient & ~np.isin(keys, keys[timed]))
    if others.all():
        raise UserError("No closure was found, only standards and notes. Check --id and --time.")
    closures = Groups(keys, ~others)
    limits.check_closures(len(closures))
    names = [
        BETWEEN_NAMES.join(column.texts[row] for column in columns)
        if columns and not nameless[row]
        else f"row {table.row(row)}"
        for row in closures.first_rows
    ]
    reader.account["closures"] = f"{len(closures):,}" + (f", named by {listed(columns)}" if columns else "")
    reader.seen.note("id", *(column.name for column in columns))
    _report_others(reader, others & ~times.ambient, notes & has_value & ~standards & ~times.ambient)
    return Identity(closures, columns, names, nameless[closures.first_rows], dates)


def _naming_columns(
    reader: Reader, search: Search, times: Times, dates: Dates | None
) -> tuple[list[Column], Dates | None]:
    """Also the dates, on which a closure that passes midnight now has one."""
    table = reader.table
    named = [table.named(name, "--id") for name in reader.options.id]
    if not reader.options.fill_down and not table.wide:
        search.ask_about_gaps(named)
    date_sources = table.find_all(dates.column.name) if dates else []
    columns = [column for column in named if column not in date_sources] if named else search.recognised()
    if dates:
        dates = across_midnight(dates, times, search.keys(columns))
        if not named or len(columns) < len(named):
            columns.append(dates.column)
    search.refuse_too_many(columns)
    if not table.wide:
        ask_about_chambers(reader, Groups(search.keys(columns), search.timed))
        columns = search.checked(columns, bool(named), dates.column if dates else None)
    return columns if named else search.fewest(columns), dates


def _standards(table: Table, columns: list[Column], keys: Counts, search: Search) -> Flags:
    """Rows with such a name, or a line of sums, that have too few times to be a closure."""
    groups = Groups(keys)
    few_times = search.vials(groups) < (2 if table.start_and_end else LEAST_SAMPLES)
    standard = groups.any(np.array([text.casefold().rstrip(":") in _SUMS for text in table.columns[0].texts]))
    for group in np.flatnonzero(few_times):
        standard[group] |= any(STANDARD.search(column.texts[groups.first_rows[group]]) for column in columns)
    return (standard & few_times)[groups.of_row]


def _report_others(reader: Reader, left_out: Flags, unplaced: Flags) -> None:
    """A concentration that is in no closure, and is not called a standard, may be a sample that we lose."""
    table = reader.table
    if left_out.any():
        reader.account["left out"] = f"standards, blanks or notes in rows {table.origins.spans(left_out, 12)}"
    rows = np.flatnonzero(unplaced).tolist()
    if rows := [row for row in rows if not any(STANDARD.search(c.texts[row]) for c in table.columns)]:
        reader.notices.append(
            f"Rows {table.origins.spans(np.array(rows))} ({len(rows):,} in all) hold a concentration, but no time "
            "and no closure's full name, and are left out. If they are samples and no standards, fill those in."
        )
