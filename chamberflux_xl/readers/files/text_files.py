"""A text file's cells, whatever its encoding and separator."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.files import limits
from chamberflux_xl.readers.files.grid import TOP_ROWS, Grid, filled_width, has_content, shortened

# The longer marks first: UTF-32's begins like UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# The comma comes late, because it may be the decimal mark.
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
ENCODING_HINT = "if names look wrong, give --encoding"
_LINES_SAMPLED = 200
_MOST_LINES_IN_A_CELL = 20


def marked_encoding(content: bytes) -> str:
    """The one that the first bytes show, or nothing."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), "")
    if not marked and content[:200].count(0) > len(content[:200]) // 4:
        marked = "utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"
    return marked


def unknown_encoding(encoding: str) -> UserError:
    return UserError(f'--encoding "{encoding}" is not known. Try cp1252, cp1250 or utf-8.')


def _decoded(content: bytes, encoding: str) -> tuple[str, str]:
    marked = marked_encoding(content)
    try:
        return content.decode(name := encoding or marked or "utf-8"), name.removesuffix("-sig")
    except LookupError as error:
        raise unknown_encoding(encoding) from error
    except UnicodeError as error:
        if encoding or marked:
            raise UserError(f"The file is not in {encoding or marked}. Give its --encoding.") from error
        mended = content.decode("utf-8", "replace")
        if 2 * mended.count("\ufffd") < sum(letter > "\x7f" for letter in mended[:1_000_000]):
            return mended, f"utf-8 with stray bytes ({ENCODING_HINT})"
        # Numbers read the same in every code page; only letters in names can differ.
        return content.decode("cp1252", "replace"), f"perhaps cp1252 ({ENCODING_HINT})"


def text_grid(content: bytes, encoding: str) -> Grid:
    text, encoding = _decoded(content, encoding)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise UserError("This is neither a workbook nor a text file. Save the table as .xlsx or .csv.")
    separator = _separator(text)
    _check_size(text, separator)
    rows: list[list[str]] = []
    numbers, cells_with_gaps = [], 0
    for number, row in _numbered_rows(text, separator):
        if not row or not row[-1].strip():
            if not "".join(row).strip():
                continue
            # A header's blanks stay, since they stand over columns that have no name.
            row = row if len(rows) < TOP_ROWS else shortened(row)
        rows.append(row)
        numbers.append(number)
        cells_with_gaps += len(row)
        if cells_with_gaps > limits.MOST_CELLS_WITH_GAPS:
            limits.check_gaps(cells_with_gaps, number, filled_width(row), "table")
    return Grid(rows, numbers, f"{encoding}, separated by {_SEPARATORS[separator]}", separator)


def _check_size(text: str, separator: str) -> None:
    """Lines and separators are quick to count. Only if they are too many are the values counted."""
    lines = text.count("\n") + text.count("\r") - text.count("\r\n") + 1
    if limits.allows(lines, lines + text.count(separator)):
        return
    rows = cells = 0
    for _, row in _numbered_rows(text, separator):
        if any(row) and (filled := len(row) - list(map(str.strip, row)).count("")):
            rows, cells = rows + 1, cells + filled
    limits.check_rows(rows, "table")
    limits.check_cells(cells, "table")


def _numbered_rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader, number = _reader(text, separator), 1
    try:
        for row in reader:
            if reader.line_num - number > _MOST_LINES_IN_A_CELL:
                raise csv.Error
            yield number, row
            number = reader.line_num + 1
    except csv.Error as error:
        raise UserError(f"Row {number} opens a quotation mark that is not closed. Remove it.") from error


def _reader(text: str, separator: str) -> Any:
    lines = io.StringIO(text, newline=None)
    stripped = (line.strip() + "\n" for line in lines) if separator == " " else lines
    return csv.reader(stripped, delimiter=separator, skipinitialspace=True)


def _separator(text: str) -> str:
    """The first mark that splits every line. Failing that, the first that splits most into three fields, or two."""
    lines = [line for line in re.split(r"\r\n?|\n", text[:200_000]) if line.strip()]
    sample = "\n".join(lines[:_LINES_SAMPLED])
    widths = {}
    for separator in _SEPARATORS:
        with suppress(csv.Error):
            widths[separator] = [len(row) for row in _reader(sample, separator) if has_content(row)]
    marks = [separator for separator in widths if separator != " "]
    for least, separators, share in ((2, marks, 0.99), (3, list(widths), 0.5), (2, list(widths), 0.5)):
        for separator in separators:
            if sum(width >= least for width in widths[separator]) > share * len(widths[separator]):
                return separator
    return ","
