"""Fluxes from a table of the open workbook, with its Setup and its decisions."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path

from chamberflux_xl.actions.book import Book, NewSheets, Spot, free_name, origin_of
from chamberflux_xl.actions.rerun import place_sheets
from chamberflux_xl.actions.season.additions import Additions
from chamberflux_xl.actions.season.picked import add_picked
from chamberflux_xl.actions.season.source import Source
from chamberflux_xl.actions.season.which_table import is_passed_over, which_logs, which_table
from chamberflux_xl.errors import UserError
from chamberflux_xl.progress import Progress
from chamberflux_xl.readers.analysers.collecting import log_sheets
from chamberflux_xl.readers.analysers.unused import about_unused
from chamberflux_xl.readers.files.formats import Sheets
from chamberflux_xl.readers.files.grid import corners, has_content
from chamberflux_xl.readers.files.limits import TooLarge
from chamberflux_xl.readers.inquiry import Reading, with_proposals
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.questions import Ask, OpenQuestions, Question, Unreadable
from chamberflux_xl.readers.reading import optional_questions, read_tables
from chamberflux_xl.readers.saved.decisions import DecisionSheet, with_decisions
from chamberflux_xl.readers.saved.lines import YOURS, TablePlace
from chamberflux_xl.readers.saved.setup import OLD_TITLE, TITLE
from chamberflux_xl.readers.saved.workbook import DECISIONS, LAST_RUN, SETUP, document_at, read_saved
from chamberflux_xl.readers.seen import Seen
from chamberflux_xl.readers.tables.documents import Document
from chamberflux_xl.readers.tables.sources import Sources
from chamberflux_xl.run import Run, run_reading
from chamberflux_xl.sheets.page import Cells, Draft, new_book
from chamberflux_xl.sheets.provenance import written_by
from chamberflux_xl.sheets.results import last_run, review_sheet
from chamberflux_xl.sheets.results.copy_sheet import add_copy, too_long_to_watch, values_of
from chamberflux_xl.sheets.results.last_run import Watched
from chamberflux_xl.sheets.results.season_book import REVIEW, Surroundings, season_book
from chamberflux_xl.sheets.results.setting_words import SETTINGS, without_flags
from chamberflux_xl.sheets.results.setup_sheet import SetupForm, add_setup
from chamberflux_xl.sheets.target import Targets
from chamberflux_xl.study.decisions import Conflict
from chamberflux_xl.wording import counted, in_a_row


def fluxes_from_table(
    book: Book,
    sheets: Sheets,
    selected: Cells,
    dates_from_1904: bool,
    progress: Progress,
    files: Sequence[Path] = (),
) -> NewSheets:
    """A single selected cell stands for its whole sheet. A sheet without samples stands for the last table.

    An analyser's `files` are added to the workbook first.
    """
    try:
        sheets = {name: cache(read) for name, read in sheets.items()}
        return _Press(book, sheets, selected, dates_from_1904).answer(files, progress)
    except UserError as error:
        raise UserError(without_flags(str(error))) from error


class _Press:
    def __init__(self, book: Book, sheets: Sheets, selected: Cells, dates_from_1904: bool) -> None:
        self._book, self._selected, self._dates_from_1904 = book, selected.sheet, dates_from_1904
        self._saved = saved = read_saved(sheets, [name for name in sheets if _may_be_saved(book, name)])
        options, self._place = saved.setup.options, which_table(book, saved, selected)
        self._users = [name for name in sheets if name not in saved.ours and not origin_of(book, name)]
        named = {*options.sheet, *options.join, *self._place.sheets}
        document = Document(
            "", {name: grid for name, grid in sheets.items() if name in self._users or name in named}
        )
        self._added, self._passed_over = Additions(document, options, sheets), ""
        self._sources = Sources([document], opens_files=False)

    @property
    def _options(self) -> Options:
        return self._added.options

    def _settle_place(self, has_files: bool) -> None:
        """All of an analyser's sheets are one season, wherever among them the user is."""
        document, options, place = self._added.document, self._options, self._place
        logs = log_sheets(document, options) if has_files else which_logs(document, options, place)
        is_block_of_log = place.cells and place.sheets[0] in logs and not document.kept(place.sheets[0])
        if options.sheet:
            self._place = TablePlace(options.sheet)
        elif logs and (has_files or not is_block_of_log):
            self._place = TablePlace(tuple(logs))
        if (not logs or self._selected in logs) and is_passed_over(self._saved, self._selected, self._users):
            self._passed_over = self._selected
        self._added.note_pasted(set(logs) - set(self._saved.setup.place.sheets))
        if not options.sheet:
            document = document_at(document, self._place)
        if document.selected and not logs and not self._saved.setup_sheet:
            # No setting helps where there is no table.
            document.tables(document.selected)
        self._added.document, self._sources = document, Sources([document], opens_files=False)

    def answer(self, files: Sequence[Path], progress: Progress) -> NewSheets:
        try:
            if files:
                add_picked(self._added, files, progress)
        except Ask as ask:
            self._added.told.append("Nothing was added yet: pick the files again when you have answered.")
            return self._ask(Seen(), [ask.question], [])
        self._settle_place(bool(files))
        progress("Reading the table", 0.0)
        try:
            reading = self._read()
        except OpenQuestions as asked:
            return self._ask(asked.seen, list(asked.questions), list(asked.optional))
        except Unreadable as problem:
            return self._ask(problem.seen, [Question("", str(problem))], [])
        read = TablePlace(tuple(source.sheet for source in reading.seen.sheets["sheet"]), self._place.cells)
        if not self._place.sheets:
            self._place = read
        decided = self._decided(reading, read)
        reading = with_decisions(replace(reading, notices=self._unread + reading.notices), decided)
        try:
            run = run_reading(reading, progress)
        except (TooLarge, Conflict):
            raise
        except UserError as problem:
            return self._ask(reading.seen, [Question("", str(problem))], [])
        progress("Laying out the results", 0.0)
        return self._results(run, reading, decided, read)

    def _read(self) -> Reading:
        """A draft of a field sheet becomes a sheet, and is then read as any other."""
        try:
            reading = read_tables(self._sources, self._options)
        except (OpenQuestions, Unreadable) as problem:
            if not self._added.add_draft(problem.seen):
                raise
        else:
            if not self._added.add_draft(reading.seen):
                return reading
        return read_tables(self._sources, self._options)

    def _decided(self, reading: Reading, read: TablePlace) -> list[DecisionSheet]:
        if not reading.samples.is_dense:
            return self._saved.decisions_for(read, self._options.date_order)
        # An analyser's closures are on its field sheets or in its files, and all of one season.
        season = TablePlace(tuple(source.sheet for source in reading.seen.sources), read.cells)
        decided = self._saved.decisions_for(season, self._options.date_order)
        return [replace(sheet, home=frozenset(), first_home=frozenset()) for sheet in decided]

    @cached_property
    def _unread(self) -> list[str]:
        """The named sheets, or a block, are run again as they are, although the season may have grown."""
        if self._passed_over:
            return [
                f'The sheet "{self._passed_over}" is NOT read. If its samples belong to this season, add it to '
                f'"{SETTINGS["sheet"].label}" on Setup.'
            ]
        if not self._place.cells:
            return []
        _, left, bottom, right = corners(self._place.cells)
        below = self._saved.sheets[self._place.sheets[0]]().within(bottom + 1, left, bottom + 1, right)
        words = f"Only {self._place} is read, but row {bottom + 1} is filled too. To read it, select the table anew."
        return [words] if any(map(has_content, below.rows)) else []

    def _form(self, seen: Seen, blocking: list[Question], optional: list[Question]) -> SetupForm:
        seen = replace(seen, detected=seen.detected | {"sheet": list(self._place.sheets)})
        carried, old = self._saved.setup.carried, self._saved.old_options
        return SetupForm(
            self._options, seen, [*self._users, *self._added.grids], None, blocking, optional, carried, old
        )

    @property
    def _origin(self) -> str:
        return written_by(f"From {self._place}." if self._place.sheets else "From this workbook.")

    def _ask(self, seen: Seen, blocking: list[Question], optional: list[Question]) -> NewSheets:
        """Only Setup is written. The banner shows that any results are out of date."""
        answered = with_proposals(self._options, blocking)
        form = self._form(seen, blocking, optional_questions(self._sources, answered, optional))

        def draw(targets: Targets) -> Draft:
            book = new_book()
            add_setup(book, targets(SETUP).name, form, self._origin)
            return self._with_additions(book)

        about = [f'"{SETTINGS[each.option].label}"' for each in blocking if each.option]
        told = [without_flags(each.evidence) for each in blocking if not each.option]
        if about:
            told.insert(
                0, f"At the top of the sheet Setup, answer {in_a_row(about)}. Then press the button again."
            )
        words = "\n\n".join(["No flux was calculated.", *self._news(seen), *told])
        return place_sheets(self._book, draw, words, fixed=self._setup_sheet)

    def _with_additions(self, drawn: Draft) -> Draft:
        for name, grid in self._added.grids.items():
            add_copy(drawn, name, grid, self._dates_from_1904)
        return drawn

    def _news(self, seen: Seen) -> list[str]:
        return [*self._added.told, *map(without_flags, about_unused(seen.unused))]

    def _watched(self, what: str, sheet: str, results: list[str]) -> Watched:
        if grid := self._added.grids.get(sheet):
            return Watched(what, sheet, values_of(grid, self._dates_from_1904))
        return Watched(what, sheet, self._book.cells(sheet), self._book.columns_reading(sheet, results))

    @property
    def _setup_sheet(self) -> dict[str, str]:
        """It serves all tables of the workbook, under whatever name."""
        return {SETUP: self._saved.setup_sheet or free_name(self._book, SETUP)}

    def _results(
        self,
        run: Run,
        reading: Reading,
        decided: list[DecisionSheet],
        read: TablePlace,
    ) -> NewSheets:
        book, saved = self._book, self._saved
        optional = optional_questions(self._sources, self._options, reading.optional)
        inputs = {source.sheet: last_run.DATA for source in reading.seen.sources}
        own = [sheet.name for sheet in decided if not sheet.made_for]
        inputs |= dict.fromkeys(own, last_run.DECIDED)
        inputs |= {saved.old_options: last_run.SETUP} if saved.old_options else {}
        results = [name for name in saved.sheets if origin_of(book, name)]
        unwatched, limits = too_long_to_watch(
            {each.sheet: grid() for each, grid in reading.seen.sources.items()}
        )
        around = Surroundings(
            origin=self._origin,
            place=read,
            form=replace(self._form(reading.seen, [], optional), samples=reading.samples),
            sheet_of={source: source.sheet for source in reading.seen.sources},
            watched=[
                self._watched(what, name, results) for name, what in inputs.items() if name not in unwatched
            ],
            decisions=own[0] if own else free_name(book, DECISIONS),
            new_decisions=None if own else (),
            limits=limits,
            dates_from_1904=self._dates_from_1904,
        )
        asks_first = any(question.option for question in optional) and not saved.setup_sheet

        def draw(targets: Targets) -> Draft:
            drawn = season_book(run, replace(around, picked=_picked(book, targets(REVIEW).name)), targets)
            setup = targets(SETUP).name
            # The host shows the first sheet, and puts each new one behind the one before it.
            if asks_first or saved.setup_sheet:
                drawn.arrange([name for name in drawn.pages if (name == setup) == asks_first])
            return self._with_additions(drawn)

        choose = Source(book, self._place, run, self._sources.documents[0].sheets_like).choose
        return place_sheets(book, draw, self._message(run, reading.seen, optional), choose, self._setup_sheet)

    def _message(self, run: Run, seen: Seen, optional: list[Question]) -> str:
        """Short, since Summary has it all."""
        paragraphs = [f"{run.season.counts} Read from {self._place}.", *self._unread, *self._news(seen)]
        if unmatched := sum(bool(outcome.problem) for outcome in run.outcomes):
            paragraphs.append(
                f"Decisions that match nothing, and are NOT applied: {unmatched}. Summary says why."
            )
        if optional:
            loss = "the totals" if not run.season.totals else "some results"
            paragraphs.append(
                f"For {loss}, answer {counted(len(optional), 'question')} at the top of Setup, and press again."
            )
        if run.notices:
            paragraphs.append(f"The sheet Summary has {counted(len(run.notices), 'note')} for you to read.")
        return "\n\n".join(paragraphs)


def _may_be_saved(book: Book, sheet: str) -> bool:
    heads = [str(book.value(Spot(sheet, row, 1))) for row in (1, 2, 3)]
    return (
        sheet.startswith((DECISIONS, LAST_RUN))
        or heads[0] in (TITLE, OLD_TITLE)
        or any(each.startswith(YOURS) for each in heads)
    )


def _picked(book: Book, review: str) -> review_sheet.Picked:
    places = (review_sheet.LIST, review_sheet.PICK) if book.has_sheet(review) else ()
    return review_sheet.Picked(*(book.value(Spot(review, *place)) for place in places))
