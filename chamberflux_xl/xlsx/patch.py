"""Changing the values or formulas of some cells in a sheet's XML, and nothing else."""

import html
import io
import re
from bisect import bisect, bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Set
from contextlib import suppress
from functools import cache, partial
from itertools import accumulate
from operator import itemgetter
from typing import NamedTuple

from chamberflux_xl.formulas.cells import Cell, CellError
from chamberflux_xl.xlsx.addresses import address
from chamberflux_xl.xlsx.filled_cells import column_number
from chamberflux_xl.xlsx.parts import elements
from chamberflux_xl.xlsx.sheet_xml import CellElement, Element, RowElement, scan_rows, unescape
from chamberflux_xl.xlsx.usual_xml import Unusual, spans_with, usual_tokens

# The bytes from one offset up to another, and what replaces them.
Edit = tuple[int, int, bytes]
Values = Mapping[tuple[int, int], Cell]

_PREFIX = re.compile(rb"<([\w.-]+:)?")
_ATTRIBUTE = re.compile(rb"""\s+([\w:.-]+)\s*=\s*(?:"[^"]*"|'[^']*')""")
_TEXT = re.compile(rb"""(?P<tag><(?:[^>"']|"[^"]*"|'[^']*')*>)(?P<text>[^<]+)""")
_NOT_FOR_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


class NewFormula(NamedTuple):
    """`is_array` makes a plain formula an array formula, which `metadata` marks as a dynamic one."""

    text: str
    is_array: bool = False
    metadata: int = 0


def store_values(xml: bytes, values: Values) -> bytes:
    """`values` is keyed by row and column. None removes a stored value.

    Cells and rows that the XML lacks are added; the sheet must have a row above them.
    """
    with suppress(Unusual):
        xml, values = _store_beside_formulas(xml, values)
    return _edit_rows(xml, values, partial(_value_edits, values))


def remove_formulas(xml: bytes, cells: Set[tuple[int, int]]) -> bytes:
    """The cells keep their stored values."""
    return _edit_rows(xml, cells, partial(_removals, cells))


def replace_formulas(xml: bytes, formulas: Mapping[tuple[int, int], NewFormula]) -> bytes:
    """A shared formula becomes the cell's own, so all that share it must be replaced or removed."""
    return _edit_rows(xml, formulas, partial(_replacements, formulas))


def _store_beside_formulas(xml: bytes, values: Values) -> tuple[bytes, Values]:
    """The quick way for most cells. Also returns the values that are left."""
    left, edits = dict(values), []
    column_of, untyped = cache(column_number), cache(_untyped)
    for cell in usual_tokens(xml):
        if cell["f"] and (key := (int(cell["row"]), column_of(cell["column"]))) in left:
            kind, stored = _encode(b"", left.pop(key))
            new = b"%s%s>%s%s</c>" % (untyped(cell["attributes"]), kind, cell["f"], stored)
            edits.append((cell.start("attributes"), cell.end(), new))
    return _edited(xml, edits), left


def _edit_rows(
    xml: bytes, cells: Collection[tuple[int, int]], edits_of: Callable[[bytes], list[Edit]]
) -> bytes:
    """`edits_of` is shown only the rows of these cells, so that a million others cost no parsing."""
    if not cells:
        return xml
    spans = spans_with(xml, {row for row, _ in cells})
    ends = list(accumulate(end - start for start, end in spans))
    edits = []
    for start, end, replacement in edits_of(b"".join(xml[start:end] for start, end in spans)):
        span = bisect_left(ends, end)
        passed_over = spans[span][1] - ends[span]
        edits.append((start + passed_over, end + passed_over, replacement))
    return _edited(xml, edits)


def _value_edits(values: Values, xml: bytes) -> list[Edit]:
    wanted: dict[int, dict[int, Cell]] = defaultdict(dict)
    for (number, column), value in values.items():
        wanted[number][column] = value
    edits: list[Edit] = []
    numbers, ends = [], []
    for row in scan_rows(xml):
        if row.number in wanted:
            edits.extend(_edit_row(xml, row, wanted[row.number]))
        numbers.append(row.number)
        ends.append(row.end(xml))
        prefix = _prefix(xml, row)
    for number in sorted(wanted.keys() - set(numbers)):
        if cells := _new_cells(prefix, number, wanted[number]):
            end = ends[bisect(numbers, number) - 1]
            edits.append((end, end, b'<%srow r="%d">%s</%srow>' % (prefix, number, cells, prefix)))
    return edits


def _removals(cells: Set[tuple[int, int]], xml: bytes) -> list[Edit]:
    edits: list[Edit] = []
    for row in scan_rows(xml):
        for cell in row.cells:
            if cell.formula and (row.number, cell.column) in cells:
                opening = cell.opening(xml)
                # cm marks a formula that spills.
                edits.append((cell.start, cell.start + len(opening), _without(opening, b"cm")))
                edits.append((cell.formula.start, cell.formula.end(xml), b""))
    return edits


def _replacements(formulas: Mapping[tuple[int, int], NewFormula], xml: bytes) -> list[Edit]:
    edits: list[Edit] = []
    for row in scan_rows(xml):
        for cell in row.cells:
            if not cell.formula or not (new := formulas.get((row.number, cell.column))):
                continue
            opening = cell.formula.opening(xml).rstrip(b"/>")
            if cell.formula.attributes.get("t") != "array":
                opening = _without(opening, b"t", b"si", b"ref")
                if new.is_array:
                    opening += b' t="array" ref="%s"' % address(row.number, cell.column).encode()
            if new.is_array and new.metadata:
                start = cell.opening(xml)
                marked = b'%s cm="%d">' % (_without(start, b"cm")[:-1], new.metadata)
                edits.append((cell.start, cell.start + len(start), marked))
            element = b"%s>%s</%sf>" % (opening, as_xml(new.text), _prefix(xml, cell.formula))
            edits.append((cell.formula.start, cell.formula.end(xml), element))
    return edits


def rewrite_texts(xml: bytes, tag: str, change: Callable[[str], str]) -> bytes:
    """For formulas anywhere in a part. An element whose text stays the same keeps its bytes."""

    def rewritten(match: re.Match[bytes]) -> bytes:
        text = unescape(html.unescape(match["text"].decode()))
        new = change(text)
        return match[0] if new == text else match["tag"] + as_xml(new)

    return elements(tag).sub(lambda element: _TEXT.sub(rewritten, element[0]), xml)


def as_xml(text: str) -> bytes:
    spelled = _NOT_FOR_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", text)
    return html.escape(spelled, quote=False).encode("ascii", "xmlcharrefreplace")


def _without(opening: bytes, *attributes: bytes) -> bytes:
    return _ATTRIBUTE.sub(lambda match: b"" if match[1] in attributes else match[0], opening)


def _untyped(opening: bytes) -> bytes:
    """vm points to details of the old value, such as those of a #SPILL! error."""
    return _without(opening, b"t", b"vm")


def _edited(xml: bytes, edits: list[Edit]) -> bytes:
    edited, old, done = io.BytesIO(), memoryview(xml), 0
    for start, end, replacement in sorted(edits, key=itemgetter(0, 1)):
        edited.write(old[done:start])
        edited.write(replacement)
        done = end
    edited.write(old[done:])
    return edited.getvalue()


def _prefix(xml: bytes, element: Element) -> bytes:
    match = _PREFIX.match(xml, element.start)
    return (match and match[1]) or b""


def _edit_row(xml: bytes, row: RowElement, values: dict[int, Cell]) -> Iterator[Edit]:
    prefix, opening = _prefix(xml, row), row.opening(xml)
    absent = {column: values[column] for column in values.keys() - {cell.column for cell in row.cells}}
    for cell in row.cells:
        if before := {column: absent.pop(column) for column in list(absent) if column < cell.column}:
            yield cell.start, cell.start, _new_cells(prefix, row.number, before)
        if cell.column in values:
            yield from _edit_cell(xml, cell, values[cell.column])
    if added := _new_cells(prefix, row.number, absent):
        end = row.cells[-1].end(xml) if row.cells else row.start + len(opening)
        if opening.endswith(b"/>"):
            yield end - 2, end, b">%s</%srow>" % (added, prefix)
        else:
            yield end, end, added


def _edit_cell(xml: bytes, cell: CellElement, value: Cell) -> Iterator[Edit]:
    prefix, opening = _prefix(xml, cell), cell.opening(xml)
    kind, stored = _encode(prefix, value)
    inside = cell.start + len(opening)
    kept = _untyped(opening)
    if opening.endswith(b"/>"):
        yield cell.start, inside, b"%s%s>%s</%sc>" % (kept[:-2], kind, stored, prefix)
        return
    yield cell.start, inside, kept[:-1] + kind + b">"
    position = cell.formula.end(xml) if cell.formula else inside
    yield position, position, stored
    for old in (cell.value, cell.inline):
        if old:
            yield old.start, old.end(xml), b""


def _new_cells(prefix: bytes, row: int, values: dict[int, Cell]) -> bytes:
    return b"".join(
        b'<%sc r="%s"%s>%s</%sc>' % (prefix, address(row, column).encode(), *_encode(prefix, value), prefix)
        for column, value in sorted(values.items())
        if value is not None
    )


def _encode(prefix: bytes, value: Cell) -> tuple[bytes, bytes]:
    """The cell's `t` attribute and its `v` element."""
    if value is None:
        return b"", b""
    space = b""
    if isinstance(value, CellError):
        kind, text = b' t="e"', value.code
    elif isinstance(value, bool):
        kind, text = b' t="b"', str(int(value))
    elif isinstance(value, str):
        kind, text = b' t="str"', value
        space = b' xml:space="preserve"' if value != value.strip() else b""
    else:
        # Adding zero turns -0.0 into 0.0.
        return b"", b"<%sv>%s</%sv>" % (prefix, repr(float(value) + 0.0).removesuffix(".0").encode(), prefix)
    return kind, b"<%sv%s>%s</%sv>" % (prefix, space, as_xml(text), prefix)
