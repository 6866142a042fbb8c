"""To which run of the gas chromatograph each injection belongs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chamberflux_xl.core.checks import Counts, Flags
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.gc.run_columns import (
    BY_FILE,
    ONE_RUN,
    as_labels,
    date_column,
    is_moment,
    moments,
    run_column,
)
from chamberflux_xl.readers.gc.run_links import by_numbers_in_names, in_list, shared_column, shared_sources
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.shaping import repeating_above
from chamberflux_xl.readers.tables.stacking import TITLE_HEADER
from chamberflux_xl.readers.tables.table import Column, Listed, Table
from chamberflux_xl.study.groups import Groups, codes
from chamberflux_xl.wording import abridged

# A run may pass midnight, but it does not rest this long.
_LONGEST_PAUSE_H = 6.0


@dataclass(frozen=True)
class Runs:
    """The name of the run of each row of a list, and of each table of `standards` that is apart from it.

    `pooled` is the header of a column whose several values had to be taken for one run.
    """

    vials: np.ndarray
    standards: Sequence[np.ndarray] = ()
    pooled: str = ""


def _joined(*parts: Sequence[str]) -> np.ndarray:
    names = [", ".join(dict.fromkeys(filter(None, each))) for each in zip(*parts, strict=True)]
    return np.array(names, dtype=object)


def _source_names(table: Table) -> list[str]:
    names = table.origins.names if len(table.origins.sources) > 1 else [""]
    return [names[source] for source in table.origins.source_of.tolist()]


def _word_given(reader: Reader, table: Table) -> str:
    given = reader.take("gc_run")
    return given.casefold() if given.casefold() in (BY_FILE, ONE_RUN) and not table.find_all(given) else ""


def runs_within(reader: Reader, table: Table, standards: Flags) -> Runs:
    """For a list that has its standards among the samples. Each file, sheet or titled block is a run at least."""
    options, word = reader.options, _word_given(reader, table)
    places = [
        _source_names(table),
        *(column.texts for column in table.find_all(TITLE_HEADER) if column.added),
    ]
    if word:
        return Runs(_joined(*places) if word == BY_FILE else _joined([""] * len(table)))
    if options.gc_run:
        return Runs(_joined(_runs_by(table.named(options.gc_run, "--gc-run"), options)))
    pooled = ""
    for column in filter(None, (run_column(table), date_column(table, options))):
        if np.mean(column.blank[standards]) < 0.5:
            reader.account["GC runs"] = f'by "{column.name}"'
            return Runs(_joined(*places, _runs_by(column, options)))
        if _varies(column, _joined(*places).tolist(), options):
            pooled = pooled or column.name
    return Runs(_joined(*places), pooled=pooled)


def _varies(column: Column, runs: list[str], options: Options) -> bool:
    """Within any of the runs."""
    return bool((Groups(codes(runs)).distinct(codes(as_labels(column, options)), ~column.blank) > 1).any())


def _runs_by(column: Column, options: Options) -> list[str]:
    labels, hours = as_labels(column, options), moments(column, options)
    if hours is None:
        return labels
    order = np.argsort(hours, kind="stable")
    starts = np.diff(hours[order], prepend=-np.inf) > _LONGEST_PAUSE_H
    first = np.empty(len(order), np.intp)
    first[order] = order[starts][np.cumsum(starts) - 1]
    return [f"{labels[row]} from {int(hours[row] % 24)} h" for row in first.tolist()]


def runs_across(reader: Reader, vials: Listed, rows: Counts, tables: list[Table]) -> Runs:
    """For those `rows` of a list, and tables that have standards with their areas: by what both sides know."""
    word = _word_given(reader, tables[0])
    if word == ONE_RUN:
        return Runs(_joined([""] * len(vials.table)), [_joined([""] * len(table)) for table in tables])
    ours, theirs = shared_sources(vials.table, tables)
    pairs = [None if word else shared_column(reader, vials, table) for table in tables]
    if not any(pairs) and not any(ours):
        pairs = by_numbers_in_names(reader, vials, tables)
    if not any(pairs):
        pooled = "" if word else _check_one_run(reader, vials, rows, ours)
        return Runs(_joined(ours), [_joined(each) for each in theirs], pooled)
    if not all(pairs):
        lacking = tables[pairs.index(None)].origins.sources[0]
        raise UserError(f"The standards in {lacking} name no run or date, as the others do. Add that column.")
    columns = [pair for pair in pairs if pair]
    own = columns[0][1]
    reader.account["GC runs"] = (
        f'by "{own.name}"' if not own.added or is_moment(own) else "by the numbers in their names"
    )
    # A table of standards may name a run beside its first standard alone.
    labels = [
        as_labels(Column(own.name, repeating_above(column.cells, frozenset({""}))), reader.options)
        for column, _ in columns
    ]
    return Runs(_joined(ours, as_labels(own, reader.options)), list(map(_joined, theirs, labels)))


def _check_one_run(reader: Reader, vials: Listed, rows: Counts, sources: list[str]) -> str:
    """Standards that name no run can serve only one. Several dates may be one run: their header is returned."""
    table, options, runs = vials.table, reader.options, [sources[row] for row in rows.tolist()]
    named = in_list(vials, [run_column(table), run_column(reader.table)])
    for column in filter(None, (named, Column("file or sheet", _source_names(table)))):
        if _varies(column.take(rows), runs, options):
            texts = [text for text in dict.fromkeys(column.take(rows).texts) if text]
            evidence = (
                f'The samples have more than one "{column.name}" ({abridged(texts, 4)}), and the standards do not say '
                "to which they belong. If these are GC runs, give the standards a column with their run or date."
            )
            raise Ask(
                Question(
                    "gc_run",
                    evidence,
                    form=f"{ONE_RUN} if one curve holds for all",
                    trial={"gc_run": [ONE_RUN]},
                )
            )
    dates = in_list(vials, [date_column(each, options) for each in (table, reader.table)])
    return dates.name if dates and _varies(dates.take(rows), runs, options) else ""
