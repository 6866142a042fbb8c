"""Files read together with the Setup and the decisions that a workbook among them holds."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.files.formats import read_file
from chamberflux_xl.readers.files.grid import Grid, filled_width
from chamberflux_xl.readers.inquiry import Reading
from chamberflux_xl.readers.options import Options, flag, from_toml
from chamberflux_xl.readers.saved.copies import with_numbers
from chamberflux_xl.readers.saved.decisions import DecisionSheet, with_decisions
from chamberflux_xl.readers.saved.lines import TablePlace
from chamberflux_xl.readers.saved.workbook import Saved, document_at, find_saved
from chamberflux_xl.readers.tables.assembly import read_tables
from chamberflux_xl.readers.tables.documents import Document, naming, open_documents
from chamberflux_xl.readers.tables.sources import Sources

_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
# A file with this share of a copy's rows is its original, perhaps mended or grown.
_SAME_TABLE = 0.8
_OTHER_TABLES = ("join", "standards")


@dataclass
class Inputs:
    """`frames` are tables to join, by name. `notices` say what was taken from a workbook, and what was not."""

    documents: list[Document]
    options: Options
    frames: dict[str, Document] = field(default_factory=dict)
    decided: list[DecisionSheet] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    account: dict[str, str] = field(default_factory=dict)

    @cached_property
    def sources(self) -> Sources:
        return Sources(self.documents, self.frames)

    def read(self) -> Reading:
        reading = with_decisions(read_tables(self.sources, self.options), self.decided)
        return replace(
            reading,
            notices=self.notices + reading.notices,
            account=self.account | reading.account,
        )


def set_up_by(file: Path | None, typed: Options) -> tuple[Options, list[str], Path | None]:
    """With a TOML file, the options and the notices on them. A workbook is handed on, for `open_inputs`."""
    if file is None or file.suffix.lower() in _WORKBOOKS:
        return typed, [], file
    return *from_toml(file).overridden(typed, file), None


def open_inputs(paths: Sequence[Path], options: Options, set_up_in: Path | None = None) -> Inputs:
    """The `options` overrule a Setup. The workbook `set_up_in` gives its Setup and decisions, but no samples."""
    documents = open_documents(paths, options)
    if set_up_in:
        documents.insert(0, Document(set_up_in.name, read_file(set_up_in), set_up_in))
    saved = {}
    for document in documents:
        with naming(document.name if len(documents) > 1 else ""):
            if found := find_saved(document.sheets):
                saved[document] = found
    if set_up_in and documents[0] not in saved:
        raise UserError(f"{set_up_in} has no sheet Setup. Name a workbook that an earlier run wrote.")
    inputs = Inputs([], options)
    named = [document for document in saved if not document.in_folder]
    if named:
        _take_setup(inputs, named, saved)
        if inputs.options.encoding != options.encoding:
            for document in (each for each in documents if each.is_text and each.path):
                document.sheets = read_file(document.path or Path(), inputs.options.encoding)
    originals = [document for document in documents if document not in saved]
    for document in documents:
        if document not in saved:
            inputs.documents.append(document)
        elif document.in_folder:
            _take_from_folder(inputs, document, saved[document])
        else:
            gives_samples = not (set_up_in and document is documents[0])
            _take_workbook(inputs, document, saved[document], options, originals, gives_samples)
    if not inputs.documents:
        raise UserError(
            "It holds the results of a run, but no samples. Name the lab's own files as well, to run them with its "
            "Setup and decisions."
        )
    if named:
        _check_names(inputs, options, named[0])
    return inputs


def _take_setup(inputs: Inputs, named: list[Document], saved: dict[Document, Saved]) -> None:
    first, *others = named
    own = saved[first].setup.options
    inputs.options, inputs.notices = own.overridden(inputs.options, first.name)
    inputs.account["setup"] = f"from {first.name}"
    inputs.notices += [
        f"The Setup of {other.name} is not used. It differs from that of {first.name}, which is named first."
        for other in others
        if saved[other].setup.options != own
    ]


def _take_from_folder(inputs: Inputs, document: Document, saved: Saved) -> None:
    if saved.is_output:
        inputs.notices.append(f"{document.name} is passed over, because it is the output of an earlier run.")
        return
    inputs.documents.append(document)
    inputs.notices.append(
        f"The Setup and the decisions in {document.name} are not used. To use them, name that file itself."
    )


def _take_workbook(
    inputs: Inputs,
    document: Document,
    saved: Saved,
    typed: Options,
    originals: list[Document],
    gives_samples: bool,
) -> None:
    place = saved.setup.place
    wanted = inputs.options.sheet or place.sheets
    samples = [sheet for name in wanted for sheet in document.sheets_like(name) if sheet not in saved.ours]
    read = TablePlace(tuple(samples), place.cells) if gives_samples and inputs.options.sheet else place
    inputs.decided += saved.decisions_for(read, inputs.options.date_order)
    # A file that the user names is newer than its copy.
    stale = {name for name in (*typed.join, *typed.standards) if Path(name).is_file()}
    if saved.is_output and gives_samples:
        for sheet in samples:
            if newer := next(
                (each for each in originals if _holds_most_of(each, document.sheets[sheet]())), None
            ):
                stale.add(sheet)
                inputs.notices.append(
                    f'{newer.name} takes the place of its copy, the sheet "{sheet}" of {document.name}. '
                    "Whatever you changed in that copy is not used."
                )
    document = replace(
        document, sheets={name: grid for name, grid in document.sheets.items() if name not in stale}
    )
    has_samples = set(samples) - stale if samples else set(document.sheets) - saved.ours
    if gives_samples and has_samples:
        inputs.documents.append(document if inputs.options.sheet else document_at(document, place))
        return
    for option in _OTHER_TABLES:
        for name in getattr(inputs.options, option):
            if own := document.sheet_called(name):
                inputs.frames[name] = replace(document, sheets={own: document.sheets[own]})


def _holds_most_of(document: Document, copy: Grid) -> bool:
    def rows(grid: Grid) -> set[tuple[object, ...]]:
        # A copy may hold numbers or their texts.
        texts = replace(grid, rows=[list(map(str, row)) for row in grid.rows], separator=";")
        return {tuple(row[: filled_width(row)]) for row in with_numbers(texts).rows}

    copied = rows(copy)
    for read in document.sheets.values():
        with suppress(UserError):
            if len(copied & rows(read())) > _SAME_TABLE * len(copied):
                return True
    return False


def _check_names(inputs: Inputs, typed: Options, workbook: Document) -> None:
    """Options that come from a workbook must not lead to other files."""

    def is_there(name: str) -> bool:
        return name in inputs.frames or any(document.sheets_like(name) for document in inputs.documents)

    if not typed.sheet:
        # The copies that have made way for their originals.
        kept = (name for name in inputs.options.sheet if is_there(name) or not workbook.sheets_like(name))
        inputs.options = replace(inputs.options, sheet=tuple(kept))
    for option in (option for option in _OTHER_TABLES if not getattr(typed, option)):
        for name in (name for name in getattr(inputs.options, option) if not is_there(name)):
            raise UserError(
                f'The Setup of {workbook.name} names "{name}", which is none of its sheets. If it is a file, '
                f"give it again with {flag(option)}."
            )
