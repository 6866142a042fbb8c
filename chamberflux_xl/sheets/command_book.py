"""The command's workbook: a run's sheets with copies of the tables, so that it can be run again by itself."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from openpyxl.utils.datetime import to_excel

from chamberflux_xl.readers.files.grid import Grid
from chamberflux_xl.readers.inquiry import Reading
from chamberflux_xl.readers.questions import Question
from chamberflux_xl.readers.saved.copies import copies_of
from chamberflux_xl.readers.saved.decisions import DecisionSheet
from chamberflux_xl.readers.saved.workbook import DECISIONS
from chamberflux_xl.readers.tables.dates import date_in
from chamberflux_xl.run import Run
from chamberflux_xl.sheets import last_run, style
from chamberflux_xl.sheets.fingerprint import add_fingerprint
from chamberflux_xl.sheets.flux_words import DATE
from chamberflux_xl.sheets.last_run import Watched
from chamberflux_xl.sheets.long_table import Styled, plain
from chamberflux_xl.sheets.page import Draft, Page
from chamberflux_xl.sheets.provenance import written_by
from chamberflux_xl.sheets.season_book import SHEETS, SUMMARY, Surroundings, season_book
from chamberflux_xl.sheets.setup_sheet import SetupForm
from chamberflux_xl.sheets.target import Position
from chamberflux_xl.wording import BETWEEN_NAMES

# For the widths of a copy. The first row is left out, since it may be a title.
_ROWS_MEASURED = 1000
_MOMENTS = {
    datetime.datetime: style.BODY.showing(f"{DATE} hh:mm:ss"),
    datetime.date: style.BODY.showing(DATE),
    datetime.time: style.BODY.showing("hh:mm:ss"),
    datetime.timedelta: style.BODY.showing("[h]:mm:ss"),
}


def command_book(
    run: Run, reading: Reading, subject: str, questions: Sequence[Question], decided: Sequence[DecisionSheet]
) -> Draft:
    """`questions` are those that are still open."""
    copies = copies_of(reading, SHEETS)
    watched = [Watched(last_run.DATA, name, _values(grid)) for name, grid in copies.grids.items()]
    limits = []
    if not copies.grids:
        limits.append(
            f"This workbook has no copy of your tables: {copies.why_not}. To run them with its Setup and decisions, "
            "name both them and this workbook in the command."
        )
    copied = f", copied to {copies.place}" if copies.grids else ""
    seen = replace(reading.seen, detected=reading.seen.detected | {"sheet": list(copies.place.sheets)})
    around = Surroundings(
        origin=written_by(f"From {subject}{copied}.", in_users_book=bool(copies.grids)),
        place=copies.place,
        form=SetupForm(copies.options, seen, list(copies.grids), reading.samples, optional=questions),
        sheet_of=copies.names,
        watched=watched,
        new_decisions=_with_todays_names(run, decided),
        limits=limits,
    )
    book = season_book(run, around)
    # By these the button knows what it may refill. Without copies it has nothing to run.
    for page in book.pages.values() if copies.grids else ():
        if page.name != DECISIONS:
            add_fingerprint(page)
    for name, grid in copies.grids.items():
        _add_copy(book, name, grid)
    # Scripts read the first sheet.
    book.arrange(["Fluxes", *SHEETS[:5], *copies.grids])
    book.open_on(SUMMARY)
    return book


def _with_todays_names(run: Run, decided: Sequence[DecisionSheet]) -> list[list[str]]:
    rows = ((sheet, row) for sheet in decided for row in sheet.rows)
    return [
        [outcome.name or _tied_to_its_table(row[0], sheet), *row[1:]]
        for outcome, (sheet, row) in zip(run.outcomes, rows, strict=True)
    ]


def _tied_to_its_table(closure: str, sheet: DecisionSheet) -> str:
    """On the new sheet, a bare name that matched nothing must not come to mean a closure of the new tables."""
    homes = sorted({source.sheet for source in sheet.home if source.sheet})
    if date_in(closure) or not homes or " (for " in closure:
        return closure
    date = date_in(homes[0]) if len(homes) == 1 else ""
    return f"{date}{BETWEEN_NAMES}{closure}" if date else f"{closure} (for {homes[0]})"


def _add_copy(book: Draft, name: str, grid: Grid) -> None:
    """Each row keeps its number, by which the results name it."""
    width = max(map(len, grid.rows))
    rows: list[list[Any]] = [[] for _ in range(grid.numbers[-1])]
    for number, cells in zip(grid.numbers, grid.rows, strict=True):
        rows[number - 1] = list(map(_as_cell, cells))
    longest = [
        max(len(str(row[column])) for row in grid.rows[1:_ROWS_MEASURED] or grid.rows)
        for column in range(width)
    ]
    page = Page(book, name, "", [min(max(length + 3, 11), 24) for length in longest])
    page.sheet.sheet_view.showGridLines = True
    del page.sheet.row_dimensions[1]
    for column, cell in enumerate(rows[0] or [None], 1):
        page.put(1, column, cell)
    page.long_rows(2, [style.BODY] * width, rows[1:], _MOMENTS.values())


def _values(grid: Grid) -> dict[Position, Any]:
    return {
        (number, column): value
        for number, cells in zip(grid.numbers, grid.rows, strict=True)
        for column, cell in enumerate(cells, 1)
        if (value := plain(_as_cell(cell))) is not None
    }


def _as_cell(cell: Any) -> Any:
    if look := _MOMENTS.get(type(cell)):
        return Styled(float(to_excel(cell)), look)
    return float(cell) if type(cell) is int else cell
