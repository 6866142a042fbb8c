"""The rows and cells of a sheet's XML with their byte offsets, so that edits can spare all else."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from chamberflux_xl.xlsx.addresses import parse_address

_TAG = re.compile(rb"""<(?:[^>"']+|"[^"]*"|'[^']*')*+>""")
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_BYTES_AT_A_TIME = 16_384


@dataclass(slots=True)
class Element:
    """`start` is the offset of its opening tag. `close` is where the parser met its end."""

    start: int
    attributes: dict[str, str]
    close: int = 0
    text: str = ""

    def opening(self, xml: bytes) -> bytes:
        return _tag_at(xml, self.start)

    def end(self, xml: bytes) -> int:
        opening = self.opening(xml)
        if opening.endswith(b"/>"):
            return self.start + len(opening)
        return self.close + len(_tag_at(xml, self.close))


@dataclass(slots=True)
class CellElement(Element):
    """`text` is the inline string, if there is one."""

    column: int = 0
    formula: Element | None = None
    value: Element | None = None
    inline: Element | None = None


@dataclass(slots=True)
class RowElement(Element):
    number: int = 0
    cells: list[CellElement] = field(default_factory=list)


def _tag_at(xml: bytes, offset: int) -> bytes:
    match = _TAG.match(xml, offset)
    assert match, "the parser found a tag here"
    return match[0]


def unescape(text: str) -> str:
    """Undo the _x000D_ form in which workbooks hold characters that XML cannot."""
    if "_x" not in text:
        return text
    units = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def scan_rows(xml: bytes) -> Iterator[RowElement]:
    """Row by row, so that few are in memory at once. Raises ValueError if the XML is not that of a sheet."""
    if b"\0" in xml[:4]:
        raise ValueError("it is not in UTF-8")
    scanner = _Scanner()
    try:
        for start in range(0, len(xml), _BYTES_AT_A_TIME):
            scanner.parser.Parse(xml[start : start + _BYTES_AT_A_TIME], False)
            # The last row may be unfinished.
            yield from scanner.rows[:-1]
            del scanner.rows[:-1]
        scanner.parser.Parse(b"", True)
    except (expat.ExpatError, LookupError) as error:
        raise ValueError("it is not valid XML") from error
    yield from scanner.rows


class _Scanner:
    def __init__(self) -> None:
        self.rows: list[RowElement] = []
        # The path of local names from the root, and the element kept for each, if any.
        self.open: list[tuple[str, Element | None]] = [("", None)]
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self._text
        self.parser.StartDoctypeDeclHandler = self._refuse_doctype

    def _refuse_doctype(self, *_: object) -> None:
        raise ValueError("it declares a document type")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        path, parent = self.open[-1]
        path = f"{path}/{name.rpartition(':')[2]}"[-60:]
        offset = self.parser.CurrentByteIndex
        element: Element | None = None
        if isinstance(parent, CellElement):
            element = Element(offset, attributes)
            if path.endswith("/v"):
                parent.value = element
            elif path.endswith("/f"):
                parent.formula = element
            elif path.endswith("/is"):
                parent.inline = element
        elif isinstance(parent, RowElement) and path.endswith("/c"):
            column = parent.cells[-1].column + 1 if parent.cells else 1
            if "r" in attributes:
                row, column = parse_address(attributes["r"])
                if row != parent.number and (parent.cells or "r" in parent.attributes):
                    raise ValueError(f"cell {attributes['r']} is in the wrong row")
                parent.number = row
            element = CellElement(offset, attributes, column=column)
            parent.cells.append(element)
        elif path == "/worksheet/sheetData/row":
            number = int(attributes.get("r", self.rows[-1].number + 1 if self.rows else 1))
            element = RowElement(offset, attributes, number=number)
            self.rows.append(element)
        self.open.append((path, element))

    def _end(self, _name: str) -> None:
        element = self.open.pop()[1]
        if element:
            element.close = self.parser.CurrentByteIndex

    def _text(self, text: str) -> None:
        path, element = self.open[-1]
        if path.endswith(("/row/c/is/t", "/row/c/is/r/t")):
            self.rows[-1].cells[-1].text += text
        elif element and path.endswith(("/v", "/f")):
            element.text += text
