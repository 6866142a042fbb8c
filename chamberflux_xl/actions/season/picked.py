"""The sheets that the files which the user has picked add to the workbook."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from chamberflux_xl.actions.season.additions import Additions
from chamberflux_xl.errors import UserError
from chamberflux_xl.progress import Progress
from chamberflux_xl.readers.analysers.collecting import field_sheets, hints_of, log_sheets
from chamberflux_xl.readers.analysers.field_sheet import is_field_sheet
from chamberflux_xl.readers.analysers.kept import cells_for, kept_sheets
from chamberflux_xl.readers.analysers.kept_reading import read_kept
from chamberflux_xl.readers.analysers.log import Log
from chamberflux_xl.readers.analysers.log_parts import beyond
from chamberflux_xl.readers.analysers.plain_table import looks_like_log
from chamberflux_xl.readers.files.limits import TooLarge
from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.questions import Ask
from chamberflux_xl.readers.saved.copies import MOST_CELLS, with_sure_numbers
from chamberflux_xl.readers.saved.field_sheets import FieldSheet
from chamberflux_xl.readers.saved.originals import originals_of, rows_by_number
from chamberflux_xl.readers.saved.sheet_names import sheet_names
from chamberflux_xl.readers.tables.documents import Document, open_documents
from chamberflux_xl.readers.tables.sheet_choice import are_results
from chamberflux_xl.study.samples import Source
from chamberflux_xl.wording import abridged

# No analyser's files of this size have so few readings that they fit.
MOST_BYTES = 300_000_000
# Nor has a logger's table of this size, all of whose cells are copied.
_MOST_TABLE_BYTES = 30_000_000

_TOO_MANY = (
    f"These are too many readings for a workbook, which can keep {MOST_CELLS:,} cells of them: about a day of two "
    "analysers at one reading a second. Nothing was changed. Pick fewer files, in a new workbook, or run them all "
    "in a terminal with the command: chamberflux flux FOLDER"
)


def add_picked(added: Additions, paths: Sequence[Path], progress: Progress) -> None:
    """Raises `Ask` if a log cannot be read without a setting."""
    if sum(path.stat().st_size for path in paths if path.is_file()) > MOST_BYTES:
        raise TooLarge(_TOO_MANY)
    added.forget_deleted()
    files, picked = open_documents(paths, Options(encoding=added.options.encoding)), _Picked(added)
    for number, file in enumerate(files):
        progress("Reading the files", number / len(files))
        picked.read(file)
    picked.add_logs()
    picked.add_tables()
    if not log_sheets(added.document, added.options) and not added.options.sheet:
        raise UserError(
            " ".join([*picked.problems, "No analyser's readings are in these files or in this workbook."])
            + " Pick the analyser's own files, with the field sheet if you have one. For a table of vials, open it "
            "and choose Fluxes from table."
        )
    if added.grids:
        names = abridged([f'"{name}"' for name in added.grids], 6)
        added.told.insert(
            0, f"Added to this workbook: {names}. Fluxes from table now runs it without the files."
        )
    if picked.known:
        added.told.append(f"Already in this workbook, and not added again: {abridged(picked.known, 5)}.")
    added.told += picked.problems


class _Picked:
    """`known` names the files that add nothing, and `problems` tell of those that are of no use."""

    def __init__(self, added: Additions) -> None:
        self._added, book = added, added.document
        self.known: list[str] = []
        self.problems: list[str] = []
        self._kept = [
            log for sheet in book.sheets if (grid := book.kept(sheet)) for log in read_kept(sheet, grid)
        ]
        self._new: list[Log] = []
        self._tables: list[tuple[Document, str]] = []
        plain = [sheet for sheet in log_sheets(book, added.options) if not book.kept(sheet)]
        self._cells = cells_for(self._kept) + sum(_size(book, sheet) for sheet in plain)

    def read(self, file: Document) -> None:
        if file.long_log and file.long_log.content.size > _MOST_TABLE_BYTES:
            raise TooLarge(_TOO_MANY)
        file.sheets = {sheet: cache(grid) for sheet, grid in file.sheets.items()}
        try:
            logs = file.logs(hints_of(Inquiry(self._added.options))) if file.logs else []
            logs = logs + [
                log for sheet in file.sheets if (grid := file.kept(sheet)) for log in read_kept(sheet, grid)
            ]
            sheets = _useful_sheets(file)
        except Ask:
            raise
        except TooLarge as error:
            raise TooLarge(_TOO_MANY) from error
        except UserError as error:
            raise UserError(f"{file.name}: {error} Nothing was changed.") from error
        self._added.picked |= {log.source for log in logs}
        new = [part for log in logs for part in beyond(log, [*self._kept, *self._new]) if len(part.seconds)]
        if not new and any(len(log.seconds) for log in logs):
            self.known.append(file.name)
        elif not new and not sheets:
            self.problems.append(f"{file.name} is left out: it has neither readings nor a field sheet.")
        self._new += new
        for sheet in sheets:
            if self._is_in_workbook(file, sheet):
                self.known.append(str(Source(file.name, sheet)))
            else:
                self._tables.append((file, sheet))
                self._cells += _size(file, sheet)
        if self._cells + cells_for(self._new) > MOST_CELLS:
            raise TooLarge(_TOO_MANY)

    def _is_in_workbook(self, file: Document, sheet: str) -> bool:
        book, rows = self._added.document, set(rows_by_number(file.sheets[sheet]()).values())
        earlier = [*((book, name) for name in book.sheets if book.tables_if_any(name)), *self._tables]
        return any(rows <= set(rows_by_number(each.sheets[name]()).values()) for each, name in earlier)

    def add_logs(self) -> None:
        for wanted, grid in kept_sheets(self._new):
            self._added.use_for("sheet", self._added.add(wanted, grid))

    def add_tables(self) -> None:
        """Field sheets come first, since they decide what the others are."""
        added = self._added
        names = sheet_names([Source(file.name, sheet) for file, sheet in self._tables], ())
        for file, sheet in sorted(self._tables, key=lambda each: not _has_starts(*each)):
            source, tables = Source(file.name, sheet), file.tables(sheet)
            in_use = field_sheets(added.document, added.options)
            if _has_starts(file, sheet):
                self._add_field_sheet(file, sheet, names[source], in_use)
            elif any(map(looks_like_log, tables)):
                added.use_for("sheet", self._copy(file, sheet, names[source]))
            elif not any(table.concentrations for table in tables):
                has_starts = any(_has_starts(added.document, each) for each in in_use)
                added.name_for("join" if has_starts else "closures", self._copy(file, sheet, names[source]))
            elif in_use:
                added.name_for("closures")
                added.name_for("sheet", self._copy(file, sheet, names[source]))
            else:
                self.problems.append(f"{source} is left out: if it is a log, pick it with its field sheet.")

    def _add_field_sheet(self, file: Document, sheet: str, wanted: str, in_use: list[str]) -> None:
        added, book = self._added, self._added.document
        new = FieldSheet(file, sheet, added.options)
        originals = originals_of(book, in_use, [replace(file, sheets={sheet: file.sheets[sheet]})])
        earlier = [
            old
            for old in (FieldSheet(book, name, added.options) for name in in_use)
            if old.source.sheet in originals or old.makes_way_for(new)
        ]
        # The user may have worked on the copy, or on the file. Only new closures show that it was the file.
        for old in earlier:
            if new.starts <= old.starts and not old.is_draft:
                self.problems.append(
                    f'{new.source} is NOT used: the sheet "{old.source.sheet}" has its closures, but differs from it. '
                    "To use the file, delete that sheet and pick the file again."
                )
                return
        name = self._copy(file, sheet, wanted)
        added.use_for("closures", name)
        for old in earlier:
            added.do_without(old.source.sheet)
            added.told.append(
                f'The field sheet "{name}" takes the place of "{old.source.sheet}", which is no longer read.'
            )

    def _copy(self, file: Document, sheet: str, wanted: str) -> str:
        name = self._added.add(wanted, with_sure_numbers(file.sheets[sheet]()))
        self._added.picked.add(Source("", name))
        return name


def _useful_sheets(file: Document) -> list[str]:
    """Of a workbook with several tables, only those that are plainly logs or field sheets."""
    sheets = [
        sheet for sheet in file.sheets if (tables := file.tables_if_any(sheet)) and not are_results(tables)
    ]
    plain = [
        sheet for sheet in sheets if _has_starts(file, sheet) or any(map(looks_like_log, file.tables(sheet)))
    ]
    return sheets if len(sheets) == 1 else plain


def _has_starts(document: Document, sheet: str) -> bool:
    return any(is_field_sheet(each) and not looks_like_log(each) for each in document.tables_if_any(sheet))


def _size(document: Document, sheet: str) -> int:
    return sum(map(len, document.sheets[sheet]().rows))
