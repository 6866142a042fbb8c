"""Files read together with the Setup and the decisions that a workbook among them holds."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from chamberflux_xl.errors import UserError
from chamberflux_xl.progress import Progress, silent
from chamberflux_xl.readers.analysers.collecting import EACH_FILE
from chamberflux_xl.readers.files.formats import read_file
from chamberflux_xl.readers.inquiry import Reading
from chamberflux_xl.readers.options import Options, flag, from_toml
from chamberflux_xl.readers.questions import Unreadable, quoted
from chamberflux_xl.readers.reading import read_tables
from chamberflux_xl.readers.saved.decisions import DecisionSheet, with_decisions
from chamberflux_xl.readers.saved.field_sheets import FieldSheet
from chamberflux_xl.readers.saved.lines import TablePlace
from chamberflux_xl.readers.saved.of_analysers import given_field_sheets, home_of_closures, own_field_sheets
from chamberflux_xl.readers.saved.originals import Original, originals_of
from chamberflux_xl.readers.saved.workbook import Saved, document_at, find_saved
from chamberflux_xl.readers.tables.documents import Document, join_source, naming, open_documents
from chamberflux_xl.readers.tables.sources import Sources
from chamberflux_xl.wording import abridged, in_a_row

_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_OTHER_TABLES = ("join", "standards", "closures")


@dataclass
class Inputs:
    """`frames` are tables to join, by name. `notices` say what was taken from a workbook, and what was not.

    `of_setup` says which options are from a Setup.
    """

    documents: list[Document]
    options: Options
    frames: dict[str, Document] = field(default_factory=dict)
    decided: list[DecisionSheet] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    of_setup: str = ""

    @cached_property
    def sources(self) -> Sources:
        return Sources(self.documents, self.frames)

    def read(self, progress: Progress = silent) -> Reading:
        self.sources.progress = progress
        try:
            reading = with_decisions(read_tables(self.sources, self.options), self.decided)
        except Unreadable as problem:
            raise Unreadable(f"{problem} {self.of_setup}".strip(), problem.seen) from problem
        account = {"setup": self.of_setup.removesuffix(".")} if self.of_setup else {}
        return replace(reading, notices=self.notices + reading.notices, account=account | reading.account)


def set_up_by(file: Path | None, typed: Options) -> tuple[Options, list[str], Path | None]:
    """With a TOML file, the options and the notices on them. A workbook is handed on, for `open_inputs`."""
    if file is None or file.suffix.lower() in _WORKBOOKS:
        return typed, [], file
    return *from_toml(file).overridden(typed, file), None


def open_inputs(paths: Sequence[Path], typed: Options, set_up_in: Path | None = None) -> Inputs:
    """The `typed` options overrule a Setup. The workbook `set_up_in` gives its Setup and decisions, but no samples."""
    documents, inputs, workbooks = open_documents(paths, typed), Inputs([], typed), []
    if set_up_in:
        document = Document(set_up_in.name, read_file(set_up_in), set_up_in)
        if not (saved := find_saved(document.sheets)):
            raise UserError(f"{set_up_in} has no sheet Setup. Name a workbook that an earlier run wrote.")
        workbooks.append(_Workbook(document, saved, is_first=True, gives_samples=False))
    for document in documents:
        with naming(document.name if len(documents) > 1 else ""):
            saved = find_saved(document.sheets)
        if saved and not document.in_folder:
            workbooks.append(_Workbook(document, saved, is_first=not workbooks))
        elif saved and saved.is_output:
            inputs.notices.append(
                f"{document.name} is passed over, because it is the output of an earlier run."
            )
        else:
            inputs.documents.append(document)
            unused = f"The Setup and the decisions in {document.name} are not used. To use them, name that file itself."
            inputs.notices += [unused] if saved else []
    if workbooks:
        _take_workbooks(inputs, workbooks, typed)
    # The workbook of a long analyser's run holds its field sheets alone.
    if not inputs.documents or sum(each.lacks_samples for each in workbooks) == len(documents):
        raise UserError(
            "It holds the results of a run, but no samples. Name the lab's own files as well, to run them with its "
            "Setup and decisions."
        )
    return inputs


@dataclass
class _Workbook:
    document: Document
    saved: Saved
    is_first: bool
    gives_samples: bool = True

    @property
    def lacks_samples(self) -> bool:
        """Although it was named to give some."""
        setup = self.saved.setup
        return (
            self.gives_samples
            and self.saved.is_output
            and bool(setup.options.closures)
            and not setup.place.sheets
        )

    def sheets_like(self, names: Sequence[str]) -> list[str]:
        return [
            sheet
            for name in names
            for sheet in self.document.sheets_like(name)
            if sheet not in self.saved.ours
        ]


def _take_workbooks(inputs: Inputs, workbooks: list[_Workbook], typed: Options) -> None:
    first, files = workbooks[0], inputs.documents
    own = first.saved.setup.options
    inputs.notices += [
        f"The Setup of {other.document.name} is not used. It differs from that of {first.document.name}, which is."
        for other in workbooks[1:]
        if other.saved.setup.options != own
    ]
    if own.encoding and not typed.encoding:
        for file in (file for file in files if file.is_text and not file.long_log):
            file.sheets = read_file(file.path or Path(), own.encoding)
    documents = [found for workbook in workbooks if (found := _take_samples(inputs, workbook, typed, files))]
    inputs.documents = documents + files
    is_read = any(document.path == first.document.path for document in documents)
    tables = {}
    for option in _OTHER_TABLES:
        given = list(getattr(typed, option))
        if is_read:
            names = _with_its_tables(inputs, first, option, typed, files)
        else:
            names = given or [
                each
                for name in getattr(own, option)
                for each in _among_files(first.document, name, option, files)
            ]
        tables[option] = list(dict.fromkeys(names))
    sheets = dict.fromkeys(
        each
        for name in own.sheet
        for each in (name, *_counterparts(name, files))
        # The copies that have made way are no longer there.
        if any(document.sheets_like(each) for document in inputs.documents) or not first.sheets_like([each])
    )
    own = replace(own, sheet=tuple(sheets), join=(), standards=(), closures=())
    options, notices = own.overridden(typed, first.document.name)
    inputs.options = replace(options, **Options.of(tables).among(tables))
    inputs.notices[:0] = notices
    flags = [flag(name) for name in first.saved.setup.options.given()]
    inputs.of_setup = f"The Setup of {first.document.name} gives {in_a_row(flags) or 'no options'}."


def _take_samples(
    inputs: Inputs, workbook: _Workbook, typed: Options, files: list[Document]
) -> Document | None:
    """Its decisions too. None if it has no samples to give."""
    document, saved, place = workbook.document, workbook.saved, workbook.saved.setup.place
    samples = workbook.sheets_like(
        (workbook.gives_samples and typed.sheet) or saved.setup.options.sheet or place.sheets
    )
    originals = originals_of(document, samples, files)
    field_sheets = own_field_sheets(document, saved, samples)
    # A copy goes by the name of its original alone, which may be a part of its closures' names.
    name = "" if saved.is_output and workbook.is_first else document.name
    read = TablePlace(tuple(samples), place.cells) if samples else place
    for sheet in saved.decisions_for(read, typed.date_order or saved.setup.options.date_order, name):
        elsewhere = {originals[each.sheet].source for each in sheet.home if each.sheet in originals}
        if sheet.home and sheet.decisions:
            elsewhere |= home_of_closures(
                document, name, samples, field_sheets, typed, files, workbook.gives_samples
            )
        inputs.decided.append(replace(sheet, home=sheet.home | elsewhere))
    stale = originals if saved.is_output else {}
    has_samples = set(samples) - stale.keys() if samples else document.sheets.keys() - saved.ours.keys()
    if workbook.gives_samples:
        inputs.notices += [_about_original(document, sheet, original) for sheet, original in stale.items()]
    if not (workbook.gives_samples and (has_samples or field_sheets)):
        return None
    gone = {*stale, *saved.ours} - set(typed.sheet)
    kept = Document(
        name, {sheet: grid for sheet, grid in document.sheets.items() if sheet not in gone}, document.path
    )
    return kept if typed.sheet or saved.setup.options.sheet else document_at(kept, place)


def _about_original(workbook: Document, sheet: str, original: Original) -> str:
    words = f'{original.source} takes the place of its copy, the sheet "{sheet}" of {workbook.name}.'
    if rows := list(map(str, original.lacking)):
        words += (
            f" It lacks {len(rows):,} of the copy's rows, which are NOT used (rows {abridged(rows, 12)})."
        )
    return words


def _counterparts(name: str, files: list[Document]) -> list[str]:
    """The sheets of the files that a name of Setup stands for. A copy may be called "2026-05-02 GC" for GC."""
    sheets = dict.fromkeys(sheet for file in files for sheet in file.sheets if sheet)
    return [sheet for sheet in sheets if f" {name}".casefold().endswith(f" {sheet}".casefold())]


def _with_its_tables(
    inputs: Inputs, workbook: _Workbook, option: str, typed: Options, files: list[Document]
) -> list[str]:
    """Those of one of the _OTHER_TABLES, where the workbook's samples are read. The `typed` ones come on top."""
    names, book, given = [], workbook.document, list(getattr(typed, option))
    own, anew = getattr(workbook.saved.setup.options, option), []
    if option == "closures" and given:
        samples = workbook.sheets_like(workbook.saved.setup.place.sheets)
        own = own or own_field_sheets(book, workbook.saved, samples)
        anew = [FieldSheet(*each, typed) for each in given_field_sheets(typed, files or [book])]
    for name in own:
        sheet = book.sheet_called(name)
        if not workbook.sheets_like([name]):
            names += [] if given and name != EACH_FILE else _among_files(book, name, option, files)
        elif sheet and (
            _is_given_anew(book, sheet, given, has_new_samples=bool(files))
            or any(FieldSheet(book, sheet, workbook.saved.setup.options).makes_way_for(new) for new in anew)
        ):
            inputs.documents[0].sheets.pop(sheet, None)
            inputs.notices.append(
                f'The {flag(option)} that you gave takes the place of "{sheet}" in {book.name}.'
            )
        else:
            theirs = [] if given else _counterparts(name, files)
            names += [name, *theirs]
            # Logs that the field sheet lacks get a notice of their own.
            if files and not (theirs or given) and option != "closures":
                inputs.notices.append(
                    f'The sheet "{name}" of {book.name} serves the new samples too. If they have their own, or it '
                    f"has changed, give that with {flag(option)}."
                )
    # A sheet would be taken for the file of the same name.
    return names + [f"./{name}" if name in names and Path(name).is_file() else name for name in given]


def _among_files(book: Document, name: str, option: str, files: list[Document]) -> list[str]:
    """A Setup must not lead to other files, and its own tables are those of other samples."""
    if option == "closures" and name == EACH_FILE:
        return [name]
    if found := [name] if any(file.sheets_like(name) for file in files) else _counterparts(name, files):
        return found
    copy = f", or {quoted(f'{book.path}#{name}')} for its copy" if book.sheet_called(name) else ""
    raise UserError(
        f'The Setup of {book.name} names "{name}", which is no sheet beside the samples. '
        f"Give {flag(option)} the file that goes with them{copy}."
    )


def _is_given_anew(workbook: Document, sheet: str, given: list[str], has_new_samples: bool) -> bool:
    """Beside new samples, a file of the same name may well be theirs."""
    paths = (join_source(Path(), name)[0] for name in given)
    files = [Document(path.name, read_file(path)) for path in paths if path.is_file()]
    is_named_so = any(sheet == file.name or sheet in file.sheets for file in files)
    return (is_named_so and not has_new_samples) or bool(originals_of(workbook, [sheet], files))
