"""The filters of a sheet and of its tables. The file marks a filtered row only as hidden."""

import re
from typing import NamedTuple

from chamberflux_xl.xlsx.package import Package
from chamberflux_xl.xlsx.parts import elements

_ROWS = re.compile(rb"""\sref\s*=\s*["'][$A-Z]+(\d+):[$A-Z]+(\d+)""")
_CONDITION = re.compile(rb"<(?:[\w.-]+:)?(?:filters|customFilters|top10|(?:dynamic|color|icon)Filter)\b")
_FILTER_MODE = re.compile(rb"""<(?:[\w.-]+:)?sheetPr\s[^>]*\bfilterMode\s*=\s*["'](?:1|true)""")


class Filter(NamedTuple):
    """`rows` are those below its headings. One that is not `active` shows its buttons, but has no condition."""

    rows: range
    active: bool


def read_filters(package: Package, sheet_part: str) -> list[Filter]:
    tables = package.tables(sheet_part)
    found = []
    for part in (sheet_part, *tables):
        # A saved view has filters of its own, which are not in force.
        xml = elements("customSheetViews").sub(b"", package.read(part))
        for element in elements("autoFilter").finditer(xml):
            cells = _ROWS.search(element[0])
            rows = range(int(cells[1]) + 1, int(cells[2]) + 1) if cells else range(0)
            found.append(Filter(rows, active=bool(_CONDITION.search(element[0]))))
    if _FILTER_MODE.search(package.read(sheet_part)):
        # An advanced filter leaves only this mark, and does not say which rows it covers.
        found.append(Filter(range(0), active=True))
    return found
