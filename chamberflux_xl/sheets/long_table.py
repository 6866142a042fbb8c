"""Rows written straight as XML. openpyxl would need a minute and gigabytes for a large table."""

import html
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from openpyxl.utils import get_column_letter

from chamberflux_xl.formulas.cells import CellError
from chamberflux_xl.sheets.style import Style
from chamberflux_xl.sheets.text import is_mistakable, storable


class Styled(NamedTuple):
    """A cell that does not have its column's look."""

    value: Any
    look: Style


def plain(cell: Any) -> Any:
    """What such a table's cell holds."""
    return storable(cell.value if isinstance(cell, Styled) else cell)


@dataclass(frozen=True)
class LongTable:
    """`looks` has one for each column. Each look has two `styles`: for any value, and for text that must stay text."""

    top: int
    looks: list[Style]
    styles: Mapping[Style, Sequence[int]]
    rows: Sequence[Sequence[Any]]
    # In points, by row number.
    heights: dict[int, float] = field(default_factory=dict)

    def spliced(self, sheet_xml: bytes) -> Iterator[bytes]:
        """The sheet's XML in pieces, with these rows after its own. A row may end early."""
        head, end, tail = sheet_xml.partition(b"</sheetData>")
        yield re.sub(rb'(<dimension ref="A1:[A-Z]+)\d+', rb"\g<1>%d" % (self.top + len(self.rows) - 1), head)
        letters = [get_column_letter(column) for column in range(1, len(self.looks) + 1)]
        usual = [self.styles[look] for look in self.looks]
        for number, row in enumerate(self.rows, self.top):
            cells = []
            for letter, styles, cell in zip(letters, usual, row, strict=False):
                if isinstance(cell, Styled):
                    cells.append(_cell(f"{letter}{number}", self.styles[cell.look], storable(cell.value)))
                elif (value := storable(cell)) is not None:
                    cells.append(_cell(f"{letter}{number}", styles, value))
            height = f' ht="{self.heights[number]}" customHeight="1"' if number in self.heights else ""
            yield f'<row r="{number}"{height}>{"".join(cells)}</row>'.encode()
        yield end + tail


def _cell(address: str, styles: Sequence[int], value: Any) -> str:
    if isinstance(value, str):
        text = html.escape(value, quote=False).replace("\r", "&#13;")
        start = f'<c r="{address}" s="{styles[is_mistakable(value)]}" t="inlineStr">'
        return f'{start}<is><t xml:space="preserve">{text}</t></is></c>'
    kind, text = stored(value)
    return (
        f'<c r="{address}" s="{styles[0]}"{kind}><v>{text}</v></c>'
        if text
        else f'<c r="{address}" s="{styles[0]}"/>'
    )


def stored(value: Any) -> tuple[str, str]:
    """A cell's attribute for the kind of value, and the text of its <v>. A text is taken for a formula's result."""
    if isinstance(value, CellError):
        return ' t="e"', value.code
    if isinstance(value, bool):
        return ' t="b"', str(int(value))
    if isinstance(value, str):
        return ' t="str"', html.escape(value, quote=False)
    return "", "" if value is None else repr(value)
