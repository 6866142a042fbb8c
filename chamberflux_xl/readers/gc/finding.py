"""Where the standards are, and the other tables as they look once those are known."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.gc.book import StandardsBook
from chamberflux_xl.readers.gc.offers import looks_like_standards, with_sheet
from chamberflux_xl.readers.gc.peaks import with_areas_marked
from chamberflux_xl.readers.gc.standards import has_values_beside_some, is_table_of_standards
from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables.date_columns import merge_date
from chamberflux_xl.readers.tables.documents import Document, naming
from chamberflux_xl.readers.tables.sheet_choice import are_results
from chamberflux_xl.readers.tables.sources import Sources
from chamberflux_xl.readers.tables.stacking import dated
from chamberflux_xl.readers.tables.table import Table, listed

_FORMS = (
    "It needs a column of certified ppm, beside their areas or the names that they have among the samples."
)


def find_standards(inquiry: Inquiry, sources: Sources) -> tuple[StandardsBook | None, Sources]:
    """Also the sources without the tables of standards, and with their peak areas marked."""
    options = inquiry.options
    if not (options.standards or options.peak_area):
        return None, sources
    found = list(dict.fromkeys(t for name in options.standards for t in _named(inquiry, sources, name)))
    apart = list(filter(is_table_of_standards, found))
    # What is said of their dates is no part of the account of the samples.
    aside = Inquiry(options)
    tables = [merge_date(aside, table) for table in apart]
    tables = dated(aside, tables) if len(tables) > 1 else tables
    book = StandardsBook(tables, len(apart) < len(found), options) if found else None
    return book, sources.seen_through(partial(_view, apart, options))


def _view(standards: list[Table], options: Options, tables: list[Table]) -> list[Table]:
    if others := [with_areas_marked(table, options) for table in tables if table not in standards]:
        return others
    raise UserError("It holds only the standards. Name the sheet or file with the samples.")


def _named(inquiry: Inquiry, sources: Sources, name: str) -> list[Table]:
    sheets = [(each, sheet) for each in sources.documents for sheet in each.sheets_like(name)]
    if not sheets:
        for file in sources.files_like(name):
            document = sources.other(inquiry, file, "--standards")
            sheets += [(document, sheet) for sheet in _of_file(document, file)]
    with naming(f"--standards {name}"):
        tables = [
            table
            for document, sheet in sheets
            for table in document.used_for("standards", sheet, inquiry.seen)
        ]
        if found := [t for t in tables if is_table_of_standards(t) or has_values_beside_some(t)]:
            return found
        raise UserError(f"No standards were found among {listed(tables[0].columns)}. {_FORMS}")


def _of_file(document: Document, name: str) -> list[str]:
    sheets = list(document.sheets)
    if document.selected:
        if found := document.sheets_like(document.selected):
            return found
        having = f"Its sheets are {', '.join(sheets)}." if any(sheets) else "A text file has none."
        raise UserError(f'--standards: {document.name} has no sheet "{document.selected}". {having}')
    likely = sheets if len(sheets) == 1 else list(_likely_sheets(document))
    if len(likely) != 1:
        evidence = f"It is not clear which sheet of {document.name} holds the standards."
        raise Ask(Question("standards", evidence, [f"{name}#{sheet}" for sheet in likely or sheets]))
    return likely


def _likely_sheets(document: Document) -> Iterator[str]:
    for sheet in document.sheets:
        with suppress(UserError):
            tables = document.tables(sheet)
            if not are_results(tables) and any(
                looks_like_standards(sheet, t) or has_values_beside_some(t) for t in tables
            ):
                yield sheet


def likely_standards(inquiry: Inquiry, sources: Sources) -> list[str]:
    """As --standards would name them: sheets of the files that are read, or else of those that are joined."""
    found = [sheet or str(each.path) for each in sources.documents for sheet in _likely_sheets(each)]
    for name in inquiry.options.join if not found else ():
        with suppress(UserError):
            document = sources.other(inquiry, name, "--join")
            file = name.removesuffix(f"#{document.selected}")
            found += [f"{file}#{sheet}" for sheet in _likely_sheets(document) if sheet]
    return list(dict.fromkeys(found))


def offer_standards(inquiry: Inquiry, sources: Sources) -> None:
    """Names their sheet in the question for them."""
    for at, question in enumerate(inquiry.questions):
        if question.option == "standards" and not inquiry.options.standards:
            inquiry.questions[at] = with_sheet(question, likely_standards(inquiry, sources))
