"""To which run of the gas chromatograph each injection belongs, and its place in that run."""

from collections.abc import Sequence

import numpy as np

from chamberflux_xl.core.checks import Counts, Flags, Floats
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables.dates import as_iso, clock_times, date_part, read_dates, shows_dates
from chamberflux_xl.readers.tables.header_rows import is_numeric
from chamberflux_xl.readers.tables.headers import key, spelling
from chamberflux_xl.readers.tables.links import date_order
from chamberflux_xl.readers.tables.numbers import read_numbers
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.stacking import TITLE_HEADER
from chamberflux_xl.readers.tables.table import Column, Listed, Table, as_text, listed
from chamberflux_xl.study.groups import Groups, codes, median

# In place of a column: each file or sheet is a run, whatever dates it has.
BY_FILE = "file"

_RUN = frozenset("run batch sequence seq lauf".split())
_ANALYSIS = _RUN | set(
    "gc analysis analysed analyzed injection injected inj acquired acq calibration".split()
)
_ORDER = frozenset("line injection inj order sequence seq run".split())
_FILLING = frozenset("gc id no nr num number name code of on".split())
_MOMENT = frozenset("date day time datetime".split())
# A run may pass midnight, but it does not rest this long.
_LONGEST_PAUSE_H = 6.0


def run_column(table: Table) -> Column | None:
    """One that names the run, or else the day of analysis. Some instruments call each injection a run."""
    for is_dated in (False, True):
        for column in table.columns:
            words = set(column.meaning.words) - (_FILLING - {"gc"} if is_dated else _FILLING)
            if column.empty or not words:
                continue
            if is_dated and words & _ANALYSIS and words <= _ANALYSIS | _MOMENT and _holds_dates(column):
                return column
            if not is_dated and words <= _RUN and _repeats(table, column):
                return column
    return None


def _holds_dates(column: Column) -> bool:
    return bool(read_dates(column.cells[:500]))


def _repeats(table: Table, column: Column) -> bool:
    gases = len(set(table.streams.tolist()))
    return len(set(column.texts)) == 1 or 2 * gases * len(set(column.texts)) <= len(table)


def date_column(table: Table, options: Options) -> Column | None:
    named = table.find_all(options.date) if options.date else []
    return next(iter([*named, *table.with_role("date"), *filter(shows_dates, table.with_role("time"))]), None)


def as_labels(column: Column, options: Options) -> list[str]:
    """Dates are written alike, and without the time of day."""
    if _is_moment(column) and len(readings := read_dates(column.cells, date_order(options))):
        days = [as_text(date_part(cell)) for cell in column.cells]
        return as_iso(readings[0], days) if len(readings) == 1 else days
    return [f"{column.name} {spelling(text)}" if is_numeric(text) else text for text in column.texts]


def _is_moment(column: Column) -> bool:
    return column.meaning.role == "date" or column.meaning.has(" ".join(_MOMENT)) or shows_dates(column)


def joined(*parts: Sequence[str]) -> np.ndarray:
    """A name for each row's run."""
    return np.array(
        [", ".join(dict.fromkeys(filter(None, each))) for each in zip(*parts, strict=True)], object
    )


def source_names(table: Table) -> list[str]:
    names = table.origins.names if len(table.origins.sources) > 1 else [""]
    return [names[source] for source in table.origins.source_of.tolist()]


def runs_within(reader: Reader, table: Table, standards: Flags) -> np.ndarray:
    """For a list that has its standards among the samples. Each file, sheet or titled block is a run at least."""
    options, given = reader.options, reader.take("gc_run")
    titles = [column.texts for column in table.find_all(TITLE_HEADER) if column.added]
    if given.casefold() == BY_FILE and not table.find_all(given):
        return joined(source_names(table), *titles)
    if given:
        return joined(_runs_by(table.named(given, "--gc-run"), options))
    for column in filter(None, (run_column(table), date_column(table, options))):
        if np.mean(column.blank[standards]) < 0.5:
            reader.account["GC runs"] = f'by "{column.name}"'
            return joined(source_names(table), *titles, _runs_by(column, options))
        if len(set(zip(source_names(table), column.texts, strict=True))) > 2 * len(table.origins.sources):
            reader.notices.append(
                f'The standards have no "{column.name}", so all of its values count as one GC run. If they '
                "were measured in several, fill it in for the standards too."
            )
    return joined(source_names(table), *titles)


def _runs_by(column: Column, options: Options) -> list[str]:
    labels, hours = as_labels(column, options), _moments(column, options)
    if hours is None:
        return labels
    order = np.argsort(hours, kind="stable")
    starts = np.diff(hours[order], prepend=-np.inf) > _LONGEST_PAUSE_H
    first = np.empty(len(order), np.intp)
    first[order] = order[starts][np.cumsum(starts) - 1]
    return [f"{labels[row]} from {int(hours[row] % 24)} h" for row in first.tolist()]


def _moments(column: Column, options: Options) -> Floats | None:
    """In hours, if every cell has a date and a time of day, and they are the instrument's."""
    if not shows_dates(column) or not _ANALYSIS.intersection(column.meaning.words):
        return None
    readings, (clock, _) = read_dates(column.cells, date_order(options)), clock_times(column)
    hours = 24 * readings[0] + clock if len(readings) == 1 else np.array([np.nan])
    return hours if not np.isnan(hours).any() and len(set(clock.tolist())) > 1 else None


def runs_across(reader: Reader, vials: Listed, tables: list[Table]) -> tuple[np.ndarray, list[np.ndarray]]:
    """For a list, and for each table that has standards with their areas: by what both sides know."""
    ours, theirs = _shared_sources(vials.table, tables)
    given = reader.take("gc_run")
    is_by_file = given.casefold() == BY_FILE and not tables[0].find_all(given)
    pairs = [None if is_by_file else _shared_column(reader, vials, table) for table in tables]
    if not all(pairs):
        if any(pairs):
            lacking = tables[pairs.index(None)].origins.sources[0]
            raise UserError(
                f"The standards in {lacking} name no run or date, as the others do. Add that column."
            )
        return joined(ours), [joined(each) for each in theirs]
    columns = [pair for pair in pairs if pair]
    own, name = columns[0][1], columns[0][1].name
    reader.account["GC runs"] = f'by "{name}"'
    labels = [as_labels(Column(name, column.cells), reader.options) for column, _ in columns]
    return joined(ours, as_labels(own, reader.options)), list(map(joined, theirs, labels))


def _shared_sources(table: Table, tables: list[Table]) -> tuple[list[str], list[list[str]]]:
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


def _shared_column(reader: Reader, vials: Listed, standards: Table) -> tuple[Column, Column] | None:
    """The standards' column, and the samples' by the rows of their list."""
    options, samples = reader.options, (vials.table, reader.table)
    if options.gc_run:
        first, _, second = (text.strip() for text in options.gc_run.partition("="))
        for theirs, ours in ((first, second or first), (second or first, first)):
            if (column := standards.find(theirs)) and (
                own := _in_list(vials, [t.find(ours) for t in samples])
            ):
                return column, own
        raise UserError(
            f'--gc-run "{options.gc_run}" must name a column that the samples and the standards both have, or '
            f"the two with = between. The standards have {listed(standards.columns)}."
        )
    run, date = run_column(standards), date_column(standards, options)
    of_run = [*(table.find(run.name) for table in samples), *map(run_column, samples)] if run else []
    if run and (own := _in_list(vials, of_run)) and _is_moment(own) == _is_moment(run):
        return run, own
    of_date = [date_column(table, options) for table in samples]
    # A list may have the day of its analysis, and the field sheet that of the sampling.
    for candidates in (of_date[:1], [None, of_date[1]], [run_column(vials.table)], of_date) if date else ():
        own = _in_list(vials, candidates)
        if (
            date
            and own
            and (candidates is of_date or {*as_labels(date, options)} & {*as_labels(own, options)} - {""})
        ):
            return date, own
    for column in filter(None, (run, date)):
        if len(set(as_labels(column, options)) - {""}) > 1:
            evidence = (
                f'The standards have several values of "{column.name}", but the samples have no such column.'
            )
            form = (
                f"{column.name}=COLUMN with the samples' column, or {BY_FILE} for one curve through them all"
            )
            raise Ask(Question("gc_run", evidence, form=form, trial={"gc_run": [BY_FILE]}))
    return None


def _in_list(vials: Listed, candidates: Sequence[Column | None]) -> Column | None:
    """The first that there is. One from the field sheet is put into the order of the list."""
    column = next(filter(None, candidates), None)
    return column if column is None or column in vials.table.columns else column.take(vials.samples)


def order_columns(table: Table) -> list[Column]:
    """Those that may number the injections, or time them."""
    found = []
    for column in table.columns:
        words = set(column.meaning.words) - _FILLING
        if words and not column.empty and (words <= _ORDER or (words & _ANALYSIS and shows_dates(column))):
            found.append(column)
    return found


def numbered(table: Table, column: Column, options: Options) -> Floats:
    hours = _moments(column, options)
    return hours if hours is not None else read_numbers(column, table, ".").values


def positions_within(table: Table, rows: Counts, runs: np.ndarray, options: Options) -> Floats:
    """Of those rows in their runs: by a column that numbers them, or else by the order of the rows."""
    groups = Groups(codes(runs.tolist()))
    for column in order_columns(table):
        numbers = numbered(table, column, options)[rows]
        if _tells_apart(groups, numbers):
            return _in_steps(groups, numbers)
    positions = np.empty(len(rows))
    for run in range(len(groups)):
        positions[groups.rows(run)] = 1.0 + np.arange(groups.sizes[run])
    return positions


def positions_across(
    ours: tuple[Table, Counts], theirs: list[tuple[Table, Counts]], runs: np.ndarray, options: Options
) -> Floats | None:
    """Of the list's rows and then the standards', if one column numbers them all. `runs` is in that order too."""
    groups = Groups(codes(runs.tolist()))
    for column in order_columns(ours[0]):
        twins = [
            (table, rows, own)
            for table, rows in (ours, *theirs)
            for own in [c for c in table.columns if key(c.name) == key(column.name)][:1]
        ]
        numbers = np.concatenate([numbered(table, own, options)[rows] for table, rows, own in twins])
        if len(numbers) == len(runs) and _tells_apart(groups, numbers):
            return _in_steps(groups, numbers)
    return None


def _tells_apart(groups: Groups, numbers: Floats) -> bool:
    return not np.isnan(numbers).any() and bool(
        (groups.distinct(codes(numbers.tolist())) == groups.sizes).all()
    )


def _in_steps(groups: Groups, numbers: Floats) -> Floats:
    """Hours, or numbers in tens, become a count of injections."""
    step = median(np.diff(np.unique(numbers)))
    if step == 1 or np.isnan(step):
        return numbers
    return 1 + np.round((numbers - groups.lowest(numbers)[groups.of_row]) / step, 2)
