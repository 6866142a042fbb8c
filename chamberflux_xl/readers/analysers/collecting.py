"""Which of the files and sheets are logs, and which field sheets."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.field_sheet import is_field_sheet
from chamberflux_xl.readers.analysers.formats.catalogue import format_of
from chamberflux_xl.readers.analysers.formats.on_sheets import as_content
from chamberflux_xl.readers.analysers.kept_logs import kept_logs, without_originals
from chamberflux_xl.readers.analysers.kept_reading import in_order
from chamberflux_xl.readers.analysers.log import Hints, Log
from chamberflux_xl.readers.analysers.plain_table import is_log, log_of_table, looks_like_log, own_options
from chamberflux_xl.readers.files import limits
from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.tables.date_columns import merge_date
from chamberflux_xl.readers.tables.documents import Document, naming
from chamberflux_xl.readers.tables.headers import key
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.sheet_choice import are_results, likely_sheets
from chamberflux_xl.readers.tables.sources import Sources
from chamberflux_xl.readers.tables.stacking import stacked
from chamberflux_xl.readers.tables.table import Table
from chamberflux_xl.study.samples import Source

# As the field sheet, this word says that each file is one closure.
EACH_FILE = "files"


@dataclass(frozen=True)
class LogFile:
    """`logs` are as first read, and `in_order` reads them with an order of day and month."""

    logs: list[Log]
    in_order: Callable[[str], list[Log]]

    @property
    def date_orders(self) -> tuple[str, ...]:
        return max((log.date_orders for log in self.logs), key=len, default=())


@dataclass(frozen=True)
class Collected:
    """`headers` has the keys of those of the logs that are plain tables."""

    files: list[LogFile]
    field_sheet: Table | None
    headers: set[str]


def has_logs(sources: Sources, options: Options) -> bool:
    """Whether the run is an analyser's. Columns that name closures say that it is not."""
    if options.closures or any(document.logs for document in sources.documents):
        return True
    for document in sources.documents:
        selected = [] if document.selected is None else [document.selected]
        if any(map(document.kept, _named_sheets(document, options) or selected or document.sheets)):
            return True
    if options.id or options.times or options.split or options.standards:
        return False
    return any(document.long_log for document in sources.documents) or any(
        looks_like_log(table)
        for document in sources.documents
        for sheet in _named_sheets(document, options) or likely_sheets(document, options)
        for table in document.tables_if_any(sheet)
    )


def _named_sheets(document: Document, options: Options) -> list[str]:
    return [sheet for name in options.sheet for sheet in document.sheets_like(name)]


def log_sheets(document: Document, options: Options) -> list[str]:
    """Those with kept readings, or with a table that is plainly a log."""
    return [
        sheet
        for sheet in document.sheets
        if document.kept(sheet) or any(map(looks_like_log, _own_tables(document, sheet, options)))
    ]


def field_sheets(document: Document, options: Options) -> list[str]:
    """Those that a run takes for such."""
    if options.closures:
        return [sheet for name in options.closures for sheet in document.sheets_like(name)]
    return [
        sheet
        for sheet in document.sheets
        if any(
            is_field_sheet(each) and not looks_like_log(each)
            for each in _own_tables(document, sheet, options)
        )
    ]


def _own_tables(document: Document, sheet: str, options: Options) -> list[Table]:
    tables = [] if sheet in map(document.sheet_called, options.join) else document.tables_if_any(sheet)
    return [] if are_results(tables) else tables


def collect(inquiry: Inquiry, sources: Sources) -> Collected:
    options, files, headers, count = inquiry.options, [], set[str](), 0
    kept: list[Log] = []
    sheets = [
        table
        for name in _field_sheet_names(sources, options)
        for table in sources.to_join(inquiry, name, "closures")
    ]
    taken = {table.origins.sources[0] for table in sheets}
    for number, document in enumerate(sources.documents):
        sources.progress("Reading", number / len(sources.documents))
        own = []
        with naming(document.name if len(sources.documents) > 1 else ""):
            if read := document.logs:
                own.append(LogFile(read(hints_of(inquiry)), partial(_in_order, read, hints_of(inquiry))))
                inquiry.seen.logs += own[0].logs
            elif (long := document.long_log) and (logs := long.read(inquiry, "")):
                own.append(LogFile(logs, partial(long.read, inquiry)))
                headers |= {key(name) for c in long.sample.table.columns for name in (c.name, c.header)}
                inquiry.seen.sheets.setdefault("sheet", {})[Source(document.name)] = long.grid
            kept += kept_logs(inquiry, document, _named_sheets(document, options))
            for sheet, table in () if own else _tables(document, options, taken):
                if _is_log(document, sheet, table, options):
                    document.used_for("sheet", sheet, inquiry.seen)
                    headers |= {
                        key(name) for column in table.columns for name in (column.name, column.header)
                    }
                    ordered = _as_saved(inquiry, document, sheet) or partial(_of_table, inquiry, table)
                    own.append(LogFile(ordered(""), ordered))
                elif not options.closures and is_field_sheet(table):
                    document.used_for("closures", sheet, inquiry.seen)
                    sheets.append(table)
                elif table.concentrations or len(document.sheets) == 1:
                    inquiry.notices.append(
                        f"{Source(document.name, sheet)} is passed over: it is no analyser's log. If it describes the "
                        "closures, name it with --closures. Vials need a run of their own."
                    )
        files += own
        count += sum(len(log.seconds) for file in own for log in file.logs)
        limits.check_readings(count)
    kept = without_originals(inquiry, kept)
    inquiry.seen.logs[:0] = kept
    files[:0] = [LogFile([log], partial(in_order, log)) for log in kept]
    if not count and not kept:
        raise UserError(
            " ".join(notice for file in files for log in file.logs for notice in log.notices)
            + " No readings were found. They need an analyser's own file, or a table with a timestamp and gases."
        )
    if sheets and not options.closures:
        inquiry.seen.note("closures", *filter(None, (each.sheet for each in inquiry.seen.sheets["closures"])))
    return Collected(files, _as_one(inquiry, sheets), headers)


def _field_sheet_names(sources: Sources, options: Options) -> list[str]:
    """A pattern stands for sheets before it stands for files."""
    names = []
    for given in (each for each in options.closures if each != EACH_FILE):
        sheets = [sheet for document in sources.documents for sheet in document.sheets_like(given)]
        names += sheets or sources.files_like(given)
    return list(dict.fromkeys(names))


def _tables(document: Document, options: Options, taken: set[Source]) -> Iterator[tuple[str, Table]]:
    joined = {document.sheet_called(name) for name in options.join}
    named = _named_sheets(document, options)
    for sheet in document.sheets:
        if sheet not in joined and Source(document.name, sheet) not in taken and not document.kept(sheet):
            # A file's own fault is worth more than "no readings".
            tables = document.tables(sheet) if document.is_alone else document.tables_if_any(sheet)
            for table in () if are_results(tables) else tables:
                if sheet in named or not named or not _is_log(document, sheet, table, options):
                    yield sheet, table


def _is_log(document: Document, sheet: str, table: Table, options: Options) -> bool:
    """Beside kept readings, a sheet that merely has gases is more likely the user's own work."""
    if sheet not in _named_sheets(document, options) and any(map(document.kept, document.sheets)):
        return looks_like_log(table)
    return is_log(table, options)


def hints_of(inquiry: Inquiry) -> Hints:
    year = inquiry.take("year")
    if year and not (year.isdigit() and len(year) == 4):
        raise UserError(f'--year is "{year}". Give four digits, such as 2026.')
    return Hints(year=int(year) if year else None, encoding=inquiry.take("encoding"))


def _in_order(read: Callable[[Hints], list[Log]], hints: Hints, order: str) -> list[Log]:
    return read(replace(hints, date_order=order))


def _as_saved(inquiry: Inquiry, document: Document, sheet: str) -> Callable[[str], list[Log]] | None:
    """For a sheet that holds an analyser's own file. Only its format says such things as that its gases are dry."""
    top = document.top(sheet)
    if top.separator or inquiry.options.conc or not (known := format_of(as_content(top))):
        return None
    read = partial(known.read_content, as_content(document.sheets[sheet]()), Source(document.name, sheet))
    return partial(_in_order, read, replace(hints_of(inquiry), encoding=""))


def _of_table(inquiry: Inquiry, table: Table, order: str) -> list[Log]:
    reader = Reader(**vars(inquiry), table=table)
    reader.options = own_options(inquiry.options, table, order)
    return [log_of_table(reader)]


def _as_one(inquiry: Inquiry, sheets: list[Table]) -> Table | None:
    if not sheets:
        return None
    tables = [merge_date(inquiry, table) for table in sheets]
    firsts = {table.origins.sources[0]: table for table in reversed(tables)}
    usable = [table for table in tables if is_field_sheet(table)] or list(reversed(firsts.values()))
    inquiry.notices += [
        f"Not used, for want of starts: rows {table.origins.spans(table.records, 3)} of {table.origins.sources[0]}."
        for table in tables
        if table not in usable
    ]
    inquiry.account["field sheet"] = ", ".join(
        dict.fromkeys(str(table.origins.sources[0]) for table in usable)
    )
    return stacked(inquiry, usable)
