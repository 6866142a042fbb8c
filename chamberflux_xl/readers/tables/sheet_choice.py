"""Which sheets of a workbook hold samples."""

from chamberflux_xl.readers.gc.offers import looks_like_standards
from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.questions import Question
from chamberflux_xl.readers.tables.documents import Document
from chamberflux_xl.readers.tables.headers import NAME_ROLES
from chamberflux_xl.readers.tables.table import Table


def _not_joined(document: Document, options: Options) -> list[str]:
    joined = {document.sheet_called(name) for name in options.join}
    return [sheet for sheet in document.sheets if sheet not in joined]


def sheets_called(document: Document, name: str, options: Options) -> list[str]:
    """A pattern takes only the sheets that hold samples."""
    if sheet := document.sheet_called(name):
        return [sheet]
    fitting = [sheet for sheet in document.sheets_like(name) if sheet in _not_joined(document, options)]
    likely = _with_samples(document, fitting, options)
    return likely or [
        sheet for sheet in fitting if options.join and _has(document.tables_if_any(sheet), "time")
    ]


def likely_sheets(document: Document, options: Options) -> list[str]:
    """The sheets that are most like a table of samples."""
    if document.selected is not None:
        return [document.selected]
    if len(document.sheets) == 1 and not document.in_folder:
        return list(document.sheets)
    sheets = _not_joined(document, options)
    tables = {
        sheet: own for sheet in sheets if (own := document.tables_if_any(sheet)) and not are_results(own)
    }
    with_samples = _with_samples(document, sheets, options)
    timed = [sheet for sheet in tables if _has(tables[sheet], "time")]
    if document.in_folder and not with_samples:
        return timed if options.join else []
    # Concentrations without names or times are standards.
    complete = [s for s in with_samples if any(table.has_times for table in tables[s])]
    named = [sheet for sheet in with_samples if options.time or _has(tables[sheet], *NAME_ROLES, "remark")]
    return complete or named or timed or with_samples or list(tables) or sheets[:1]


def _has(tables: list[Table], *roles: str) -> bool:
    return any(table.with_role(*roles) for table in tables)


def _with_samples(document: Document, sheets: list[str], options: Options) -> list[str]:
    return [sheet for sheet in sheets if _hold_samples(document.tables_if_any(sheet), options)]


def _hold_samples(tables: list[Table], options: Options) -> bool:
    named = any(table.find_all(name) for table in tables for name in options.conc)
    return (named or any(table.concentrations for table in tables)) and not are_results(tables)


def are_results(tables: list[Table]) -> bool:
    """Of an earlier run, or its options."""
    if any("chamberflux-xl" in title for table in tables for title in table.titles):
        return True
    return any(table.find_all("HMR_used") or "--height" in table.columns[0].cells[:100] for table in tables)


def account_for_others(inquiry: Inquiry, document: Document, read: list[str]) -> None:
    used = {*read, *map(document.sheet_called, inquiry.options.standards)}
    others = [sheet for sheet in _not_joined(document, inquiry.options) if sheet not in used]
    if not read:
        inquiry.notices.append(f"{document.name} is passed over, because no samples were found in it.")
    elif others and inquiry.options.sheet:
        inquiry.account[f"sheets of {document.name or 'the workbook'} not asked for"] = ", ".join(others)
    elif document.selected is None and (others := _unread_samples(document, others, inquiry.options)):
        inquiry.notices.append(
            f"These sheets of {document.name or 'the workbook'} have concentrations too, and are not read: "
            f"{', '.join(others)}. If they hold samples, name each sheet with --sheet."
        )


def _unread_samples(document: Document, sheets: list[str], options: Options) -> list[str]:
    found = _with_samples(document, sheets, options)
    return [
        sheet
        for sheet in found
        if not all(looks_like_standards(sheet, t) for t in document.tables_if_any(sheet))
    ]


def about_sheets(sheets: list[list[Table]], options: Options) -> Question:
    names = list(dict.fromkeys(tables[0].origins.sources[0].sheet for tables in sheets))
    kinds = {
        frozenset(column.meaning.role for column in tables[0].columns) - {"", "remark"} for tables in sheets
    }
    if len(kinds) == 1 and all(_hold_samples(tables, options) or _has(tables, "time") for tables in sheets):
        evidence = f"The sheets {', '.join(names)} hold tables of one kind, and may be one season."
        return Question("sheet", evidence, proposed={"sheet": [*options.sheet, *names]})
    return Question("sheet", "Several sheets could hold the samples. Name each that does.", names)
