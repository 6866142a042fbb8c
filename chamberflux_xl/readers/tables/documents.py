"""A file, a workbook or a DataFrame, and the tables on each of its sheets."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cache, partial
from pathlib import Path

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.formats.catalogue import recognise
from chamberflux_xl.readers.analysers.kept import is_kept
from chamberflux_xl.readers.analysers.log import Hints, Log
from chamberflux_xl.readers.analysers.plain_long import LongLog, long_log
from chamberflux_xl.readers.files.formats import Sheets, read_file
from chamberflux_xl.readers.files.grid import Grid
from chamberflux_xl.readers.files.limits import TooLarge
from chamberflux_xl.readers.files.text_files import ENCODING_HINT
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.saved.lines import own_line
from chamberflux_xl.readers.seen import Seen
from chamberflux_xl.readers.tables.blocks import find_tables
from chamberflux_xl.readers.tables.table import Table
from chamberflux_xl.study.samples import Source

_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".csv", ".tsv", ".txt")

# Gives a sheet's tables as a reading needs them.
View = Callable[[list[Table]], list[Table]]


@dataclass(eq=False)
class Document:
    """One that was only `in_folder` may hold anything. `selected` is the sheet to read, if that is settled.

    Its tables are seen through `view`. An analyser's own file has `logs`, and no sheets.
    A logger's long text file has `long_log`, which reads it more quickly than its sheet does.
    """

    name: str
    sheets: Sheets
    path: Path | None = None
    in_folder: bool = False
    selected: str | None = None
    view: View | None = None
    logs: Callable[[Hints], list[Log]] | None = None
    long_log: LongLog | None = None
    _tables: dict[str, list[Table]] = field(default_factory=dict)
    _kept: dict[str, Grid] = field(default_factory=dict)
    _tops: dict[str, Grid] = field(default_factory=dict)
    _too_large: dict[str, TooLarge] = field(default_factory=dict, init=False)
    _viewed: dict[str, list[Table]] = field(default_factory=dict, init=False)

    @property
    def is_text(self) -> bool:
        return bool(self.path) and "" in self.sheets

    @property
    def is_alone(self) -> bool:
        """Whether it is a file of one sheet that the user named, so that no other sheet can be meant."""
        return bool(self.path) and len(self.sheets) == 1 and not self.in_folder

    def sheet_called(self, name: str) -> str | None:
        return next((sheet for sheet in self.sheets if sheet.casefold() == name.casefold()), None)

    def sheets_like(self, pattern: str) -> list[str]:
        """The one of that name, or else those that fit it."""
        if sheet := self.sheet_called(pattern):
            return [sheet]
        return [sheet for sheet in self.sheets if sheet and fnmatchcase(sheet.casefold(), pattern.casefold())]

    def tables(self, sheet: str) -> list[Table]:
        if self.view is None:
            return self._found(sheet)
        if sheet not in self._viewed:
            self._viewed[sheet] = self.view(self._found(sheet))
        return self._viewed[sheet]

    def used_for(self, option: str, sheet: str, seen: Seen) -> list[Table]:
        """The sheet's tables, of which it is noted that the run rests on them."""
        tables = self.tables(sheet)
        seen.sheets.setdefault(option, {})[Source(self.name, sheet)] = self.sheets[sheet]
        return tables

    def kept(self, sheet: str) -> Grid | None:
        """The sheet, if it is one on which we keep an analyser's readings."""
        if sheet and sheet not in self._kept:
            with suppress(UserError):
                self._found(sheet)
        return self._kept.get(sheet)

    def top(self, sheet: str) -> Grid:
        """The first rows of a sheet that has tables. They are remembered, since a long sheet is slow to read."""
        self._found(sheet)
        return self._tops[sheet]

    def _grid(self, sheet: str) -> Grid:
        """It takes long to find a sheet too large, so that is done once."""
        if sheet not in self._too_large:
            try:
                return self._kept.get(sheet) or self.sheets[sheet]()
            except TooLarge as error:
                self._too_large[sheet] = error
        raise self._too_large[sheet]

    def _found(self, sheet: str) -> list[Table]:
        if sheet not in self._tables:
            grid = self._grid(sheet)
            if is_kept(grid):
                self._kept[sheet] = grid
                raise UserError(f'The sheet "{sheet}" holds an analyser\'s readings. Name another.')
            self._tops[sheet] = grid.top()
            try:
                self._tables[sheet] = find_tables(grid, Source(self.name, sheet))
            except UserError as error:
                if ENCODING_HINT in grid.described:
                    raise UserError(f"{error} It is not in UTF-8: {ENCODING_HINT}.") from error
                raise
            # Such a sheet's header may be found anywhere, and with it go the lines above.
            if line := own_line(grid):
                self._tables[sheet] = [replace(table, titles=[line]) for table in self._tables[sheet]]
        return self._tables[sheet]

    def tables_if_any(self, sheet: str) -> list[Table]:
        """A sheet that is too large is judged by its first rows, so that no smaller one is taken in its place."""
        try:
            return self.tables(sheet)
        except TooLarge as error:
            if self.is_alone:
                raise
            if error.top is None:
                raise UserError(
                    f"{error} If the table is on another sheet, name that with --sheet."
                ) from error
            with suppress(UserError):
                return find_tables(error.top, Source(self.name, sheet))
        except UserError:
            pass
        return []


def open_documents(paths: Sequence[Path], options: Options) -> list[Document]:
    """Each file once. A folder stands for its files, but for those that are to be joined."""
    joined = {join_source(paths[0], name)[0].resolve() for name in (*options.join, *options.closures)}
    files: dict[Path, tuple[Path, bool]] = {}
    for path in paths:
        if not path.is_dir():
            files[path.resolve()] = path, False
            continue
        inside = [file for file in _files_in(path) if file.resolve() not in joined]
        if not inside:
            raise UserError(f"The folder {path} holds no table. It needs files such as .xlsx or .csv.")
        for file in inside:
            files.setdefault(file.resolve(), (file, True))
    names_repeat = len({file.name for file, _ in files.values()}) < len(files)
    # Whoever names its closures and times takes an analyser's file for a plain table.
    documents, are_tables = [], options.id and options.time and not options.closures
    for file, in_folder in files.values():
        document = Document(file.as_posix() if names_repeat else file.name, {}, file, in_folder)
        if not are_tables and (known := recognise(file)):
            document.logs = cache(partial(known.read, file, Source(document.name)))
        elif file.resolve() not in joined and (long := long_log(file, Source(document.name), options)):
            document.long_log, document.sheets = long, {"": long.grid}
        else:
            with naming(file.name if len(files) > 1 else ""):
                document.sheets = read_file(file, options.encoding)
        documents.append(document)
    return documents


def join_source(table: Path, name: str) -> tuple[Path, str]:
    """A file to join, from the current folder or from beside the table, and its sheet."""
    file, _, sheet = (name, "", "") if Path(name).exists() else name.partition("#")
    beside = table if (table / file).exists() else table.parent
    return Path(file) if Path(file).exists() else beside / file, sheet


def _files_in(folder: Path) -> list[Path]:
    """Without hidden files and the lock files of open workbooks. Day 2 comes before day 10."""

    def order(path: Path) -> str:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(12), path.name.casefold())

    files = (path for path in folder.iterdir() if path.is_file() and not path.name.startswith((".", "~$")))
    return sorted((path for path in files if path.suffix.lower() in _SUFFIXES or recognise(path)), key=order)


@contextmanager
def naming(where: str) -> Iterator[None]:
    """An error in one of several files or sheets says in which."""
    try:
        yield
    except UserError as error:
        if not where:
            raise
        raise UserError(f"{where}: {error}") from error
