"""Formulas that read another sheet.

A host copies our sheets one by one from a workbook of their own, which would turn a plain reference into a link
to that file. An address that is put together as text stays in the user's workbook. ADDRESS writes it as the
spreadsheet program at hand wants it.
"""

from chamberflux_xl.sheets.page import Cells, Known


def as_constant(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def address_of(cells: Cells) -> str:
    first = f"ADDRESS({cells.top},{cells.left},1,1,{as_constant(cells.sheet)})"
    return first if cells.is_one_cell else f'{first}&":"&ADDRESS({cells.bottom},{cells.right})'


def read(cells: Cells) -> str:
    return f"INDIRECT({address_of(cells)})"


def link_to(sheet: str) -> Known:
    words = f"Go to {sheet}"
    return Known(f'HYPERLINK("#"&{address_of(Cells(sheet, 1, 1, 1, 1))},{as_constant(words)})', words)
