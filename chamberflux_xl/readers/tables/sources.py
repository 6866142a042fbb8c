"""Which files and sheets hold the samples, and which hold tables to join."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from pathlib import Path

from chamberflux_xl.errors import UserError
from chamberflux_xl.progress import Progress, silent
from chamberflux_xl.readers.files import limits
from chamberflux_xl.readers.files.formats import read_file
from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.options import Options, flag
from chamberflux_xl.readers.questions import Ask
from chamberflux_xl.readers.tables.documents import Document, View, join_source, naming
from chamberflux_xl.readers.tables.sheet_choice import (
    about_sheets,
    account_for_others,
    are_results,
    likely_sheets,
    sheets_called,
)
from chamberflux_xl.readers.tables.table import Table
from chamberflux_xl.study.samples import Source


class Sources:
    """`frames` are tables to join that were handed over, by the names that stand for them among the options.

    Options that come from a workbook must not lead to other files: then `opens_files` is false.
    """

    def __init__(
        self, documents: list[Document], frames: dict[str, Document] | None = None, opens_files: bool = True
    ) -> None:
        self.documents, self._opens_files = documents, opens_files
        self._others = dict(frames or {})
        self._view: View | None = None
        self.progress: Progress = silent

    def seen_through(self, view: View) -> "Sources":
        """The same files, which are not read again."""
        seen = copy(self)
        seen.documents, seen._view = [replace(each, view=view) for each in self.documents], view
        return seen

    def chosen(self, inquiry: Inquiry) -> list[list[Table]]:
        """The tables of each sheet that holds samples."""
        by_document, found, rows = self._sheets(inquiry.options), [], 0
        for document, sheets in by_document.items():
            account_for_others(inquiry, document, sheets)
            for sheet in sheets:
                is_only = len(by_document) == len(sheets) == 1
                with naming("" if is_only else str(Source(document.name, sheet))):
                    found.append(document.used_for("sheet", sheet, inquiry.seen))
                rows += sum(map(len, found[-1]))
                limits.check_rows(rows + 1, "season")
                if document.is_text:
                    inquiry.take("encoding")
        if not found:
            raise UserError("No file holds samples that we recognise. Name one file, to see what is missing.")
        return found

    def _sheets(self, options: Options) -> dict[Document, list[str]]:
        for name in options.sheet:
            if not any(sheets_called(document, name, options) for document in self.documents):
                raise UserError(f'--sheet: there is no sheet "{name}". {self._sheet_names()}')
        found, unclear = {}, []
        for document in self.documents:
            if len(self.documents) > 1 and _is_hidden(document):
                continue
            named = [sheet for name in options.sheet for sheet in sheets_called(document, name, options)]
            found[document] = list(dict.fromkeys(named)) or likely_sheets(document, options)
            if not named and len(found[document]) > 1:
                unclear += [document.tables_if_any(sheet) for sheet in found[document]]
        if unclear:
            raise Ask(about_sheets(unclear, options))
        return found

    def _sheet_names(self) -> str:
        names = dict.fromkeys(sheet for document in self.documents for sheet in document.sheets if sheet)
        return f"The sheets are {', '.join(names)}." if names else "A text file has none."

    def to_join(self, inquiry: Inquiry, name: str, option: str = "join") -> list[Table]:
        """A sheet of the files that are read, or another file."""
        if own := [(each, sheet) for each in self.documents if (sheet := each.sheet_called(name))]:
            return [table for each, sheet in own for table in each.used_for(option, sheet, inquiry.seen)]
        document = self.other(inquiry, name, flag(option))
        with naming(f"{flag(option)} {document.name}"):
            return document.used_for(option, _sheet_to_join(document), inquiry.seen)

    def sheets_to_join(self, inquiry: Inquiry, name: str) -> dict[str, Table]:
        """The first table of each, by FILE#SHEET, if the name is that of a workbook with several."""
        if any(each.sheet_called(name) for each in self.documents):
            return {}
        document = self.other(inquiry, name, "--join")
        sheets = [] if document.selected or len(document.sheets) == 1 else document.sheets
        found = {f"{name}#{sheet}": document.tables_if_any(sheet) for sheet in sheets}
        found = {sheet: tables for sheet, tables in found.items() if tables and not are_results(tables)}
        return {sheet: tables[0] for sheet, tables in found.items()} if len(found) > 1 else {}

    def files_like(self, name: str) -> list[str]:
        """Those that a pattern such as std*.csv fits, in the current folder or beside the table. Else the name."""
        first, pattern = self.documents[0].path, Path(name)
        is_pattern = ("*" in name or "?" in name) and "**" not in name and "#" not in name
        if not (first and self._opens_files and is_pattern):
            return [name]
        found = (sorted((folder / pattern.parent).glob(pattern.name)) for folder in (Path(), first.parent))
        return list(map(str, next(filter(None, found), [pattern])))

    def other(self, inquiry: Inquiry, name: str, option: str) -> Document:
        """The file of FILE or FILE#SHEET, with that sheet selected."""
        if not self._opens_files:
            raise UserError(f'{option}: there is no sheet "{name}". {self._sheet_names()}')
        key, sheet = name, ""
        if name not in self._others:
            file, sheet = join_source(self.documents[0].path or Path(), name)
            key = str(file.resolve())
            if not file.exists() and not file.suffix:
                raise UserError(f'{option}: there is no sheet or file "{name}". {self._sheet_names()}')
            if key not in self._others:
                same = (
                    each for each in self.documents if each.path and each.path.resolve() == file.resolve()
                )
                with naming(f"{option} {file.name}"):
                    document = next(same, None) or Document(
                        file.name, read_file(file, inquiry.options.encoding), file
                    )
                self._others[key] = document
        if self._others[key].is_text:
            inquiry.take("encoding")
        return replace(self._others[key], selected=sheet, view=self._view)

    def spare(self, inquiry: Inquiry, used: Sequence[Source]) -> Iterator[tuple[str, Table]]:
        """The first table on each other sheet of the first file and of those beside it, as --join would name it."""
        options, first = inquiry.options, self.documents[0]
        documents, taken = {"": first}, {name.casefold() for name in options.join}
        names = (
            *(name for name in options.standards if name.partition("#")[0] not in options.join),
            *options.join,
        )
        for name in names if self._opens_files else ():
            with suppress(UserError):
                document = self.other(inquiry, name, "") if not first.sheet_called(name) else first
                is_joined_whole = name in options.join and not document.selected
                if document.path != first.path and len(document.sheets) > 1 and not is_joined_whole:
                    documents[name.removesuffix(f"#{document.selected}") + "#"] = document
        for file, document in documents.items():
            for sheet in (sheet for sheet in document.sheets if (file + sheet).casefold() not in taken):
                with suppress(UserError):
                    tables = document.tables(sheet)
                    if Source(document.name, sheet) not in used and not are_results(tables):
                        yield file + sheet, tables[0]


def _is_hidden(document: Document) -> bool:
    """Its view shows none of its tables, as with a file of standards. One without a table must still be reported."""
    if document.view is None or any(map(document.tables_if_any, document.sheets)):
        return False
    return any(map(replace(document, view=None).tables_if_any, document.sheets))


def _sheet_to_join(document: Document) -> str:
    sheets = list(document.sheets)
    if document.selected:
        sheets = [sheet for sheet in sheets if sheet == document.sheet_called(document.selected)]
    elif len(sheets) > 1:
        sheets = [sheet for sheet in sheets if document.tables_if_any(sheet)]
    if len(sheets) != 1:
        names = ", ".join(document.sheets)
        cure = f"Write {document.name}#SHEET with one of {names}." if names else "A text file has none."
        raise UserError(f"Which sheet is meant is not clear. {cure}")
    return sheets[0]
