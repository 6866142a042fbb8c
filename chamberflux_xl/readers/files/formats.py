"""A file's sheets, whatever its format."""

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.files import limits
from chamberflux_xl.readers.files.grid import Grid, has_content, is_blank
from chamberflux_xl.readers.files.ods import OdsBook
from chamberflux_xl.readers.files.packed import PackedSheet
from chamberflux_xl.readers.files.text_files import text_grid
from chamberflux_xl.readers.files.xlsx import XlsxBook

_ZIP_SIGNATURE = b"PK\x03\x04"
WORKBOOK_SIGNATURES = (_ZIP_SIGNATURE, bytes.fromhex("d0cf11e0a1b11ae1"))

# By sheet name; a text file has one without a name. A sheet is read only when it is asked for.
Sheets = dict[str, Callable[[], Grid]]


def read_file(path: Path, encoding: str = "") -> Sheets:
    try:
        if not path.is_file():
            raise UserError(f"There is no file {path}. Check the name.")
        limits.check_bytes(path.stat().st_size)
        content = path.read_bytes()
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}. Close it if it is open.") from error
    # Instruments often give a text file the extension .xls.
    if content.startswith(WORKBOOK_SIGNATURES):
        return read_workbook(content)
    return {"": lambda: text_grid(content, encoding)}


def read_workbook(content: bytes) -> Sheets:
    """The library holds every cell from A1 to the last value, so a sheet with far cells is packed first."""
    from python_calamine import SheetTypeEnum

    with _reading():
        xlsx = None
        if content.startswith(_ZIP_SIGNATURE):
            archive = zipfile.ZipFile(io.BytesIO(content))
            if ods := OdsBook.of(archive):
                # The library reads all sheets of an .ods at once.
                if ods.has_far_cells():
                    return {name: partial(_ods_grid, ods, name) for name in ods.sheet_names()}
            elif not (xlsx := XlsxBook.of(archive)):
                limits.check_unpacked_bytes(sum(part.file_size for part in archive.infolist()), "workbook")
        book = _opened(content)
    names = (sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet)
    return {name: partial(_grid, book, xlsx, name) for name in names}


@contextmanager
def _reading() -> Iterator[None]:
    from python_calamine import CalamineError

    # An XML parser's error is a SyntaxError.
    faults = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, SyntaxError)
    try:
        yield
    except (CalamineError, *faults, KeyError, ValueError, OverflowError) as error:
        if "Cell limit" in str(error):
            raise limits.TooLarge(
                "A sheet has cells too far apart to be read in this format. Save the workbook as .xlsx."
            ) from error
        raise UserError("The workbook is damaged or has a password. Save a plain copy as .xlsx.") from error


def _opened(content: bytes) -> Any:
    from python_calamine import CalamineWorkbook

    return CalamineWorkbook.from_filelike(io.BytesIO(content))


def _rectangle(book: Any, name: str) -> list[list[Any]]:
    return book.get_sheet_by_name(name).to_python(skip_empty_area=False)


def _ods_grid(ods: OdsBook, name: str) -> Grid:
    with _reading():
        return _unpacked(ods.packed(name), name)


def _unpacked(packed: PackedSheet, name: str) -> Grid:
    return packed.grid(_rectangle(_opened(packed.workbook), name), f"sheet {name}")


def _grid(book: Any, xlsx: XlsxBook | None, name: str) -> Grid:
    with _reading():
        if xlsx and (packed := xlsx.packed_if_scattered(name)):
            return _unpacked(packed, name)
        rectangle = _rectangle(book, name)
    numbers = [number for number, row in enumerate(rectangle, 1) if has_content(row)]
    grid = Grid([rectangle[number - 1] for number in numbers], numbers, f"sheet {name}")
    limits.check_rows(len(numbers), grid.described, grid.top())
    if sum(map(len, grid.rows)) > limits.MOST_CELLS:
        cells = sum(not is_blank(cell) for row in grid.rows for cell in row)
        limits.check_cells(cells, grid.described, grid.top())
    return grid
