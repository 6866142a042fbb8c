"""A quick way through a sheet whose XML is spelled as spreadsheet programs spell it.

It is many times quicker than `sheet_xml`, which takes any spelling, and it passes over empty cells in bulk.
"""

import re
from array import array
from bisect import bisect
from collections import deque
from collections.abc import Iterator, Set
from xml.etree import ElementTree
from xml.parsers import expat

_BYTES_AT_A_TIME = 2**20

_ATTRIBUTES = rb'(?: [\w:]+="[^"<>]*")*'
_PLAIN_ATTRIBUTES = rb'(?: [\w:]+="[^"<>&]*")*'
_EMPTY_CELL = rb'<c r="[A-Z]{1,3}\d+"%s ?(?:/>|></c>)' % _ATTRIBUTES
_EMPTY_ROW = rb'<row r="\d+"(?: (?!hidden="[1t])[\w:]+="[^"<>]*")* ?(?:/>|>(?:%s)*</row>)' % _EMPTY_CELL
_TOKEN = re.compile(
    rb"""
      <c[ ]r="(?P<column>[A-Z]{1,3})(?P<row>[1-9]\d*)"(?P<attributes>%(plain)s)>(?!</c>)
        (?P<f><f(?P<formula_attributes>%(plain)s)[ ]?(?:/>|>(?P<formula>[^<]*)</f>))?
        (?:<v%(any)s[ ]?(?:>|(?=/>))(?P<value>(?<=>)[^<]*|)(?:</v>|/>)|<is><t%(any)s>(?P<inline>[^<]*)</t></is>)?
      </c>
    | (?:</row>|%(empty_cell)s|%(empty_row)s|\s){1,1000}
    | <row[ ]r="(?P<row_number>[1-9]\d*)"(?P<row_attributes>%(plain)s)[ ]?/?>
    | (?P<unusual>.)
    """
    % {
        name: pattern.replace(b" ", b"[ ]")
        for name, pattern in {
            b"any": _ATTRIBUTES,
            b"plain": _PLAIN_ATTRIBUTES,
            b"empty_cell": _EMPTY_CELL,
            b"empty_row": _EMPTY_ROW,
        }.items()
    },
    re.VERBOSE | re.DOTALL,
)
# A comment or a document type could make the rows something other than they seem.
_HEAD = re.compile(
    rb"""(?:\xef\xbb\xbf)?(?:<\?xml version=.1\.0.(?: encoding=.(?i:utf-8).)?(?: standalone=.\w+.)? ?\?>)?"""
    rb"\s*<worksheet[ >](?:[^<]*<(?![!?]|sheetData))*[^<]*<sheetData>"
)
_ATTRIBUTE = re.compile(r'([\w:]+)="([^"]*)"')
_ROW_START = re.compile(rb'<row r="(\d+)"')
_NEEDS_A_PARSER = re.compile(rb"[&\r]")


class Unusual(Exception):
    """The sheet needs the general scanner."""


def usual_tokens(xml: bytes) -> Iterator[re.Match[bytes]]:
    """The cells that hold something, each after the start of its row. May raise `Unusual` at any point."""
    start, end = _rows_span(xml)
    row = None
    for token in _TOKEN.finditer(xml, start, end):
        if token.lastindex:
            row = token["row_number"] or row
            if token["unusual"] or token["row"] not in (None, row):
                raise Unusual
            yield token


def spans_with(xml: bytes, rows: Set[int]) -> list[tuple[int, int]]:
    """The parts of the XML that make a sheet with only these rows, and the row above each that is absent.

    For an unusual sheet, that is all of it.
    """
    try:
        deque(usual_tokens(xml), maxlen=0)
    except Unusual:
        return [(0, len(xml))]
    start, end = _rows_span(xml)
    numbers, offsets = array("q"), array("q")
    for row in _ROW_START.finditer(xml, start, end):
        numbers.append(int(row[1]))
        offsets.append(row.start())
    offsets.append(end)
    kept = {index for index, number in enumerate(numbers) if number in rows}
    kept |= {bisect(numbers, number) - 1 for number in rows} - {-1}
    return [(0, start), *((offsets[index], offsets[index + 1]) for index in sorted(kept)), (end, len(xml))]


def check_well_formed(xml: bytes) -> None:
    parser = expat.ParserCreate()
    try:
        # In pieces, of which it keeps no copy.
        for start in range(0, len(xml), _BYTES_AT_A_TIME):
            parser.Parse(xml[start : start + _BYTES_AT_A_TIME], False)
        parser.Parse(b"", True)
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise Unusual from error


def attributes_in(text: bytes) -> dict[str, str]:
    return dict(_ATTRIBUTE.findall(text.decode()))


def text_in(raw: bytes) -> str:
    if _NEEDS_A_PARSER.search(raw):
        return ElementTree.fromstring(b"<t>%s</t>" % raw).text or ""
    return raw.decode()


def _rows_span(xml: bytes) -> tuple[int, int]:
    head = _HEAD.match(xml)
    end = xml.rfind(b"</sheetData>")
    if not head or end < head.end():
        raise Unusual
    return head.end(), end
