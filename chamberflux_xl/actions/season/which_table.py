"""Which table a press of the button means, on whatever sheet the user is."""

from chamberflux_xl.actions.book import Book, origin_of, sheets_called
from chamberflux_xl.readers.analysers.collecting import log_sheets
from chamberflux_xl.readers.analysers.plain_table import looks_like_log
from chamberflux_xl.readers.gc.offers import looks_like_standards
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.saved.decisions import place_of
from chamberflux_xl.readers.saved.lines import TablePlace
from chamberflux_xl.readers.saved.workbook import Saved, document_at
from chamberflux_xl.readers.tables.documents import Document
from chamberflux_xl.sheets.page import Cells


def which_table(book: Book, saved: Saved, selected: Cells) -> TablePlace:
    """Without sheets if the workbook must be searched for it."""
    options, sheet, document = saved.setup.options, selected.sheet, Document("", saved.sheets)
    if options.sheet:
        return TablePlace(options.sheet)
    here = TablePlace((sheet,), "" if selected.is_one_cell else selected.plain)
    own = (
        place_of(saved.decisions[sheet])
        if sheet in saved.decisions
        else TablePlace.in_line(origin_of(book, sheet))
    )
    is_ours = sheet in (*saved.decisions, saved.old_options) or bool(origin_of(book, sheet))
    earlier = [TablePlace.in_line(origin_of(book, name)) for name in sheets_called(book, "Fluxes")]
    if not is_ours:
        is_known = any(place.sheets == here.sheets for place in (saved.setup.place, *earlier))
        is_joined = sheet in {
            name for each in (*options.join, *options.standards) for name in document.sheets_like(each)
        }
        if not is_joined and (is_known or _may_hold_samples(saved, here)):
            return here
    for place in (own, saved.setup.place, *earlier):
        if place.sheets and all(map(document.sheets_like, place.sheets)):
            return place
    has_samples_elsewhere = any(
        _may_hold_samples(saved, TablePlace((name,)))
        for name in saved.sheets
        if name not in saved.decisions and not origin_of(book, name)
    )
    return TablePlace() if is_ours or has_samples_elsewhere else here


def which_logs(document: Document, options: Options, place: TablePlace) -> list[str]:
    """The sheets of readings, if the `place` means them: it is one of them, a field sheet, or no table at all."""
    sheets = [sheet for name in place.sheets for sheet in document.sheets_like(name)]
    tables = (table for sheet in sheets for table in document.tables_if_any(sheet))
    means_vials = any(table.concentrations and not looks_like_log(table) for table in tables)
    names_vials = options.standards or options.peak_area or options.times or options.split
    return [] if (means_vials or names_vials) and not options.closures else log_sheets(document, options)


def is_passed_over(saved: Saved, sheet: str, users: list[str]) -> bool:
    """Whether it is one of the user's sheets and has samples, but Setup names others."""
    options, document = saved.setup.options, Document("", saved.sheets)
    named = {
        name
        for each in (*options.sheet, *options.join, *options.standards, *options.closures)
        for name in document.sheets_like(each)
    }
    return (
        bool(options.sheet) and sheet in set(users) - named and _may_hold_samples(saved, TablePlace((sheet,)))
    )


def _may_hold_samples(saved: Saved, place: TablePlace) -> bool:
    """Not notes, standards or a summary. A block that the user has selected need only be a table."""
    options, (sheet,) = saved.setup.options, place.sheets
    tables = document_at(Document("", saved.sheets), place).tables_if_any(sheet)
    named = (*options.conc, *options.peak_area, *filter(None, [options.time]))
    return any(
        (table.with_role("time") or table.concentrations or any(map(table.find_all, named)) or place.cells)
        and not looks_like_standards(sheet, table)
        for table in tables
    )
