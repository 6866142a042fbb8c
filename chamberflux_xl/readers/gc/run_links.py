"""What a list of vials and a table of standards both know of their runs."""

import re
from collections.abc import Sequence

import numpy as np

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.gc.run_columns import (
    ONE_RUN,
    as_labels,
    date_column,
    is_moment,
    run_column,
)
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables.headers import gas_in, without_gases
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.table import Column, Listed, Table, listed


def shared_sources(table: Table, tables: list[Table]) -> tuple[list[str], list[list[str]]]:
    """Each sheet or workbook of a season may have its own standards."""
    for name in (str, lambda source: source.file):
        ours = {
            name(source): short
            for source, short in zip(table.origins.sources, table.origins.names, strict=True)
        }
        theirs = [name(each.origins.sources[0]) for each in tables]
        if len(ours) > 1 and set(theirs) <= ours.keys():
            shorts = [ours[name(source)] for source in table.origins.sources]
            own = [shorts[source] for source in table.origins.source_of.tolist()]
            return own, [[ours[text]] * len(each) for text, each in zip(theirs, tables, strict=True)]
    return [""] * len(table), [[""] * len(each) for each in tables]


def shared_column(reader: Reader, vials: Listed, standards: Table) -> tuple[Column, Column] | None:
    """The standards' column, and the samples' by the rows of their list."""
    options, samples = reader.options, (vials.table, reader.table)
    if options.gc_run:
        return _named_columns(options, vials, samples, standards)
    run, date = run_column(standards), date_column(standards, options)
    of_run = [*(table.find(run.name) for table in samples), *map(run_column, samples)] if run else []
    if run and (own := in_list(vials, of_run)) and is_moment(own) == is_moment(run):
        return run, own
    for column in standards.with_role(""):
        own = in_list(vials, [next(iter(table.find_all(column.name)), None) for table in samples])
        if own and _names_runs(column, own):
            return column, own
    if date and (own := _dates_to_match(reader, vials, date)):
        return date, own
    for column in filter(None, (run, date)):
        if len(set(as_labels(column, options)) - {""}) > 1:
            evidence = (
                f'The standards have several values of "{column.name}", but the samples have no such column.'
            )
            form = (
                f"{column.name}=COLUMN with the samples' column, or {ONE_RUN} for one curve through them all"
            )
            raise Ask(Question("gc_run", evidence, form=form, trial={"gc_run": [ONE_RUN]}))
    return None


def _named_columns(
    options: Options, vials: Listed, samples: Sequence[Table], standards: Table
) -> tuple[Column, Column]:
    first, _, second = (text.strip() for text in options.gc_run.partition("="))
    for theirs, ours in ((first, second or first), (second or first, first)):
        column = standards.find(theirs) or (
            None if second else run_column(standards) or date_column(standards, options)
        )
        if column and (own := in_list(vials, [table.find(ours) for table in samples])):
            return column, own
    raise UserError(
        f'--gc-run "{options.gc_run}" must name a column that the samples and the standards both have, or '
        f"the two with = between. The standards have {listed(standards.columns)}."
    )


def _names_runs(theirs: Column, ours: Column) -> bool:
    """Under any header: both have the same few names, each of which several standards share."""
    names = set(theirs.texts)
    is_of_gas = theirs.meaning.gas or theirs.meaning.has("rt retention") or any(map(gas_in, names))
    return not is_of_gas and 1 < len(names) <= len(theirs.texts) / 2 and names == set(ours.texts) - {""}


def _dates_to_match(reader: Reader, vials: Listed, standards: Column) -> Column | None:
    """The samples may have a day of sampling and one of analysis. A week apart, both match some standards."""
    options, tables = reader.options, (vials.table, reader.table)
    analysed = [column for column in map(run_column, tables) if column and is_moment(column)][:1]
    days, columns = set(as_labels(standards, options)) - {""}, dict[tuple[str, ...], Column]()
    for column in (*analysed, *(date_column(table, options) for table in tables)):
        if own := in_list(vials, [column]):
            labels = np.array(as_labels(own, options))[vials.samples >= 0].tolist()
            columns.setdefault(tuple(labels), own)
    covered = {own: np.mean([day in days for day in labels]) for labels, own in columns.items()}
    if not covered:
        return None
    first, *others = [own for own, share in covered.items() if share] or list(covered)[:1]
    if others and not (analysed and covered[first] > max(map(covered.__getitem__, others))):
        evidence = f'The standards\' "{standards.name}" could be that of {listed([first, *others])}.'
        raise Ask(Question("gc_run", evidence, [f"{standards.name}={own.name}" for own in (first, *others)]))
    return first


def by_numbers_in_names(
    reader: Reader, vials: Listed, tables: list[Table]
) -> list[tuple[Column, Column] | None]:
    """The standards on the sheet Std2, or under the title Run 2, are those of the sheet Run2, or of the run 2."""
    table, by_place = vials.table, zip(*(_names_of(each) for each in tables), strict=True)
    numbers = next((own for texts in by_place if len(set(own := list(map(_number_in, texts)))) > 1), None)
    ours = in_list(vials, [run_column(table), run_column(reader.table)])
    if ours is None and len(table.origins.sources) > 1:
        names = [_number_in(name) for name in table.origins.names]
        ours = Column("run", [names[source] for source in table.origins.source_of.tolist()], added=True)
    if numbers and ours and all(numbers) and not is_moment(ours):
        cells = {_number_in(text): cell for text, cell in zip(ours.texts, ours.cells, strict=True)}
        if len(cells) == len(set(ours.texts)) and not cells.keys().isdisjoint(numbers):
            pairs = zip(numbers, tables, strict=True)
            return [
                (Column(ours.name, [cells.get(number, number)] * len(each)), ours) for number, each in pairs
            ]
    return [None] * len(tables)


def _names_of(table: Table) -> tuple[str, str, str]:
    source = table.origins.sources[0]
    return table.titles[-1] if table.titles else "", source.sheet, source.file


def _number_in(name: str) -> str:
    return "-".join(str(int(digits)) for digits in re.findall(r"(?<!\d)\d{1,9}", without_gases(name)))


def in_list(vials: Listed, candidates: Sequence[Column | None]) -> Column | None:
    """The first that there is. One from the field sheet is put into the order of the list."""
    column = next(filter(None, candidates), None)
    return column if column is None or column in vials.table.columns else column.take(vials.samples)
