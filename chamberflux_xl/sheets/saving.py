"""A workbook as bytes."""

import io
import re
import zipfile
from collections.abc import Mapping
from functools import partial
from typing import Any

from openpyxl import Workbook
from openpyxl.utils import coordinate_to_tuple
from openpyxl.writer.excel import ExcelWriter

from chamberflux_xl.sheets.long_table import stored
from chamberflux_xl.sheets.target import Position

# The order in which Microsoft's validator wants a font's properties; openpyxl has another.
_FONT_ORDER = (
    b"b i strike outline shadow condense extend u vertAlign sz color name family charset scheme".split()
)
# As openpyxl writes one, which is without a value.
_FORMULA_CELL = re.compile(
    rb'(?P<start><c r="(?P<address>\w+)"[^>]*)>(?P<formula><f[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)'
)


def to_bytes(book: Workbook) -> bytes:
    """The parts hold no date, so that the same workbook always gives the same parts."""
    book.properties.creator = "chamberflux-xl"
    written, result = io.BytesIO(), io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(written, "w")).save()
    long_tables = {book[name].path[1:]: table for name, table in getattr(book, "long_tables", {}).items()}
    known = {page.sheet.path[1:]: page.known for page in getattr(book, "pages", {}).values() if page.known}
    with zipfile.ZipFile(written) as source, zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            part = source.read(name)
            if name == "xl/styles.xml":
                part = re.sub(rb"<font>(.*?)</font>", _ordered_font, part)
            elif name == "docProps/core.xml":
                part = re.sub(rb"<(dcterms:\w+)[^>]*>[^<]*</\1>", b"", part)
            elif name in known:
                part = _FORMULA_CELL.sub(partial(_with_value, known[name]), part)
            entry = zipfile.ZipInfo(name)
            entry.compress_type = zipfile.ZIP_DEFLATED
            with target.open(entry, "w") as stream:
                stream.writelines(long_tables[name].spliced(part) if name in long_tables else [part])
    return result.getvalue()


def _with_value(known: Mapping[Position, Any], cell: re.Match[bytes]) -> bytes:
    place = coordinate_to_tuple(cell["address"].decode())
    if place not in known:
        return cell[0]
    kind, text = (part.encode() for part in stored(known[place]))
    return b"%s%s>%s<v>%s</v>" % (cell["start"], kind, cell["formula"], text)


def _ordered_font(font: re.Match[bytes]) -> bytes:
    children = sorted(re.finditer(rb"<(\w+)[^>]*/>", font[1]), key=lambda child: _FONT_ORDER.index(child[1]))
    return b"<font>" + b"".join(child[0] for child in children) + b"</font>"
