"""The command's workbook: a run's sheets with copies of the tables, so that it can be run again by itself."""

from collections.abc import Sequence
from dataclasses import replace

from chamberflux_xl.readers.inquiry import Reading
from chamberflux_xl.readers.questions import Question
from chamberflux_xl.readers.saved.copies import copies_of
from chamberflux_xl.readers.saved.decisions import DecisionSheet
from chamberflux_xl.readers.saved.log_copies import log_copies_of
from chamberflux_xl.readers.saved.workbook import DECISIONS
from chamberflux_xl.readers.tables.dates import date_in
from chamberflux_xl.run import Run
from chamberflux_xl.sheets.page import Draft
from chamberflux_xl.sheets.provenance import written_by
from chamberflux_xl.sheets.results import last_run
from chamberflux_xl.sheets.results.copy_sheet import add_copy, too_long_to_watch, values_of
from chamberflux_xl.sheets.results.fingerprint import add_fingerprint
from chamberflux_xl.sheets.results.last_run import Watched
from chamberflux_xl.sheets.results.season_book import SHEETS, SUMMARY, Surroundings, season_book
from chamberflux_xl.sheets.results.setup_sheet import SetupForm
from chamberflux_xl.wording import BETWEEN_NAMES


def command_book(
    run: Run, reading: Reading, subject: str, questions: Sequence[Question], decided: Sequence[DecisionSheet]
) -> Draft:
    """`questions` are those that are still open."""
    is_dense = reading.samples.is_dense
    copies = (log_copies_of if is_dense else copies_of)(reading, SHEETS)
    unwatched, limits = too_long_to_watch(copies.grids)
    watched = [
        Watched(last_run.DATA, name, values_of(grid))
        for name, grid in copies.grids.items()
        if name not in unwatched
    ]
    if copies.why_not:
        limits.append(
            f"This workbook has no copy of your {'readings' if is_dense else 'tables'}: {copies.why_not}. To run "
            "them with its Setup and decisions, name both them and this workbook in the command."
        )
    copied = "" if copies.why_not else f", copied to {copies.place}"
    seen = replace(reading.seen, detected=reading.seen.detected | {"sheet": list(copies.place.sheets)})
    around = Surroundings(
        origin=written_by(f"From {subject}{copied}.", in_users_book=not copies.why_not),
        place=copies.place,
        form=SetupForm(copies.options, seen, list(copies.grids), reading.samples, optional=questions),
        sheet_of=copies.names,
        watched=watched,
        new_decisions=_with_todays_names(run, decided),
        limits=limits,
    )
    book = season_book(run, around)
    # By these the button knows what it may refill. Without copies it has nothing to run.
    for page in () if copies.why_not else book.pages.values():
        if page.name != DECISIONS:
            add_fingerprint(page)
    for name, grid in copies.grids.items():
        add_copy(book, name, grid)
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
