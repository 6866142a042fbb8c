"""The cells of a sheet's XML that hold something, as they are written."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import TypeAlias

from openpyxl.utils import column_index_from_string

from chamberflux_xl.xlsx.addresses import LAST_COLUMN, LAST_ROW
from chamberflux_xl.xlsx.sheet_xml import scan_rows
from chamberflux_xl.xlsx.usual_xml import Unusual, attributes_in, check_well_formed, text_in, usual_tokens

TRUE = ("1", "true")
_INLINE = {"t": "inlineStr"}

Attributes: TypeAlias = Mapping[str, str]
# Its row, column and attributes, the text of its value, and the text and attributes of its formula.
# A plain tuple, because there may be millions.
FilledCell: TypeAlias = tuple[int, int, Attributes, str | None, tuple[str, Attributes] | None]
# Is told the offset of each row with its number, and whether it is hidden.
OnRow: TypeAlias = Callable[[int, int, bool], None]


def usual_cells(xml: bytes, on_row: OnRow) -> Iterator[FilledCell]:
    """May raise `Unusual` at any point. Then `any_cells` reads the sheet, or says what is wrong with it."""
    check_well_formed(xml)
    # Few of these differ.
    attributes_of, column_of, row = cache(attributes_in), cache(column_number), 0
    for token in usual_tokens(xml):
        letters, _, own, f, of_formula, formula, value, inline, number, of_row, _ = token.groups()
        if number:
            row = int(number)
            if row > LAST_ROW:
                raise Unusual
            on_row(token.start(), row, attributes_of(of_row).get("hidden") in TRUE)
            continue
        attributes = attributes_of(own)
        if inline is not None:
            attributes, value = attributes | _INLINE, inline
        yield (
            row,
            column_of(letters),
            attributes,
            None if value is None else text_in(value),
            (text_in(formula or b""), attributes_of(of_formula)) if f else None,
        )


def any_cells(xml: bytes, on_row: OnRow) -> Iterator[FilledCell]:
    for row in scan_rows(xml):
        on_row(row.start, row.number, row.attributes.get("hidden") in TRUE)
        for cell in row.cells:
            formula = (cell.formula.text, cell.formula.attributes) if cell.formula else None
            if cell.inline:
                yield row.number, cell.column, cell.attributes | _INLINE, cell.text, formula
            elif cell.value or formula:
                text = cell.value.text if cell.value else None
                yield row.number, cell.column, cell.attributes, text, formula


def column_number(letters: bytes) -> int:
    column = column_index_from_string(letters.decode())
    if column > LAST_COLUMN:
        raise Unusual
    return column
