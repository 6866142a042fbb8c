"""Small workbooks for the tests, and their values as openpyxl reads them."""

import io
import math
import zipfile

import openpyxl
from openpyxl.packaging.relationship import Relationship
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.workbook.external_link.external import ExternalBook, ExternalLink

from chamberflux_xl.actions.copies.portable import make_portable
from chamberflux_xl.calculation.recalc import recalculate
from chamberflux_xl.sheets.saving import to_bytes
from chamberflux_xl.xlsx.package import Package
from tests.support.data import CASES
from tests.support.opening import opened

# The concentration rises by 10 an hour, so the linear flux is 10 H.
SERIES = {"A1": 0, "A2": 1, "A3": 2, "A4": 3, "B1": 400, "B2": 410, "B3": 420, "B4": 430}
FLUX = "CF_LR(A1:A4,B1:B4,2)"


def build(cells, names=None, prepare=None):
    """A key of `cells` is an address on the sheet Data, or has another sheet's name in front."""
    book = openpyxl.Workbook()
    book.active.title = "Data"
    for key, value in cells.items():
        sheet, _, address = key.rpartition("!")
        if sheet and sheet not in book:
            book.create_sheet(sheet)
        book[sheet or "Data"][address] = value
    for name, text in (names or {}).items():
        book.defined_names[name] = DefinedName(name, attr_text=text)
    if prepare:
        prepare(book)
    return to_bytes(book)


def parts(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def with_parts(content, changed):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in (parts(content) | changed).items():
            archive.writestr(name, part)
    return buffer.getvalue()


def with_rows(rows):
    """A workbook whose one sheet has this XML for its rows."""
    namespace = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    xml = f'<worksheet xmlns="{namespace}"><sheetData>{rows}</sheetData></worksheet>'
    return with_parts(build({}), {"xl/worksheets/sheet1.xml": xml})


def stored(content, sheet="Data"):
    rows = opened(content, data_only=True)[sheet].iter_rows()
    return {cell.coordinate: cell.value for row in rows for cell in row if cell.value is not None}


def agree(ours, theirs):
    if isinstance(theirs, str) and theirs.startswith("#"):
        # LibreOffice has its own codes, and saves most of them as #VALUE!.
        return isinstance(ours, str) and ours.startswith("#") and (ours == "#N/A") == (theirs == "#N/A")
    if isinstance(theirs, int | float) and isinstance(ours, int | float):
        return math.isclose(ours, theirs, rel_tol=1e-8, abs_tol=1e-300)
    return ours == theirs


def calculated(cells, names=None, prepare=None):
    result = recalculate(build(cells, names, prepare))
    return stored(result.content), result


def portable(content):
    """The copy, and the report on it."""
    package = Package.from_bytes(content)
    report = "\n".join(make_portable(package).report())
    return package.to_bytes(), report


def calculated_case(name):
    content = recalculate((CASES / "files" / name).read_bytes()).content
    return stored(content, opened(content).sheetnames[0])


def link_the_add_in(book):
    link = ExternalLink(externalBook=ExternalBook(id="rId1"))
    link.file_link = Relationship(
        type="externalLinkPath", Target="/x/chamberflux.xlam", TargetMode="External", Id="rId1"
    )
    book._external_links.append(link)
