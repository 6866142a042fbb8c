"""What a host sends when a button is pressed, and the answer that it gets."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Literal

from chamberflux_xl.actions.book import Placing
from chamberflux_xl.errors import UserError
from chamberflux_xl.progress import Progress, silent
from chamberflux_xl.xlsx.addresses import Area
from chamberflux_xl.xlsx.disk import read_book
from chamberflux_xl.xlsx.package import Package
from chamberflux_xl.xlsx.workbook import Workbook, read_workbook

SNAPSHOT = "snapshot.xlsx"


@dataclass(frozen=True)
class Reply:
    """`open` shows the file as a new, unsaved workbook. `sheets` puts its sheets into the user's, as placed."""

    kind: Literal["message", "error", "open", "sheets"]
    message: str = ""
    path: str = ""
    placings: Sequence[Placing] = ()

    def texts(self) -> list[str]:
        return [self.kind, self.message, self.path, *chain.from_iterable(self.placings)]


@dataclass
class Request:
    """`folder` belongs to the host. It holds the snapshot, and receives the answer.

    `holds_sheets` is false for a format such as CSV, in which saving would lose sheets. `original` is the
    path or address of the open workbook, and `files` are those that the user has picked.
    """

    folder: Path
    sheet: str = ""
    selection: str = "A1"
    holds_sheets: bool = True
    progress: Progress = silent
    original: str = ""
    files: Sequence[Path] = ()

    @cached_property
    def package(self) -> Package:
        return Package.from_bytes(read_book(self.folder / SNAPSHOT))

    @cached_property
    def book(self) -> Workbook:
        return read_workbook(self.package)

    @property
    def selected(self) -> Area:
        try:
            return Area.parse(self.book.sheet_numbers[self.sheet.lower()], self.selection)
        except (KeyError, ValueError) as error:
            raise UserError("Select a cell, or one block of cells, on a worksheet.") from error

    def file(self, name: str, content: bytes) -> str:
        (self.folder / name).write_bytes(content)
        return str(self.folder / name)
