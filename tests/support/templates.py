"""The committed workbooks, with inputs changed as a user would."""

from itertools import takewhile

from chamberflux_xl.sheets.saving import to_bytes
from tests.support.needs import ROOT
from tests.support.opening import opened

WORKBOOKS = ROOT / "workbooks"
# Inputs that make the error analysis short.
QUICK = {"trials": 400, "least_vials": 4, "most_vials": 4, "least_height_cm": 30, "least_period_h": 1.5}


def named_cell(book, name):
    ((sheet, address),) = book.defined_names[name].destinations
    cells = book[sheet][address.replace("$", "")]
    return cells[0][0] if isinstance(cells, tuple) else cells


def filled(file_name, prepare=None, **inputs):
    """As an .xlsx without stored values. A list goes below its header, or down its range."""
    book = opened(WORKBOOKS / file_name)
    for name, value in inputs.items():
        cell = named_cell(book, name)
        for offset, item in enumerate(
            value if isinstance(value, list) else [value], name.startswith("list_")
        ):
            cell.offset(offset).value = item
    if prepare:
        prepare(book)
    return to_bytes(book)


def values_of(content):
    return opened(content, data_only=True)


def named_values(book, name):
    ((sheet, address),) = book.defined_names[name].destinations
    cells = book[sheet][address.replace("$", "")]
    return [cell.value for row in cells for cell in row] if isinstance(cells, tuple) else cells.value


def rows_below(sheet, first_header):
    """The rows below that header in column A, each by header."""
    rows = sheet.iter_rows(values_only=True)
    headers = next(row for row in rows if row[0] == first_header)
    return [dict(zip(headers, row, strict=True)) for row in takewhile(lambda row: row[0] is not None, rows)]


def table_below(sheet, first_header):
    """The same by their first cell."""
    return {row[first_header]: row for row in rows_below(sheet, first_header)}
