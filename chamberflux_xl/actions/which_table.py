"""Which table a press of the button means, on whatever sheet the user is."""

from chamberflux_xl.actions.book import Book, origin_of, sheets_called
from chamberflux_xl.readers.gc.offers import looks_like_standards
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


def is_passed_over(saved: Saved, sheet: str, users: list[str]) -> bool:
    """Whether it is one of the user's sheets and has samples, but Setup names others."""
    options, document = saved.setup.options, Document("", saved.sheets)
    named = {
        name
        for each in (*options.sheet, *options.join, *options.standards)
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
