"""References such as D1# to a formula's spilled cells, which would be #REF! once that formula is a value."""

import re
from collections.abc import Mapping
from functools import partial

from openpyxl.utils import get_column_letter

from chamberflux_xl.xlsx.addresses import Area, Place, parse_address
from chamberflux_xl.xlsx.package import Package
from chamberflux_xl.xlsx.patch import rewrite_texts
from chamberflux_xl.xlsx.workbook import Workbook

# Texts are matched too, so that nothing inside one is.
_SPILL = re.compile(
    r""""[^"]*"|_xlfn\.ANCHORARRAY\((?P<first>(?:(?P<sheet>'(?:[^']|'')+'|[\w.]+)!)?"""
    r"(?P<cell>(?P<fix_column>\$?)[A-Z]{1,3}(?P<fix_row>\$?)\d+))\)"
)


def name_the_cells(package: Package, book: Workbook, frozen: Mapping[Place, Area]) -> None:
    """Each such reference to a `frozen` formula becomes a plain range."""

    def plain(own_sheet: int | None, match: re.Match[str]) -> str:
        if not match["first"]:
            return match[0]
        name = (match["sheet"] or "").strip("'").replace("''", "'").lower()
        sheet = book.sheet_numbers.get(name) if name else own_sheet
        area = None if sheet is None else frozen.get(Place(sheet, *parse_address(match["cell"])))
        if area is None:
            return match[0]
        return f"{match['first']}:{match['fix_column']}{get_column_letter(area.right)}{match['fix_row']}{area.bottom}"

    homes: dict[str, int | None] = {
        sheet.part: number for number, sheet in enumerate(book.sheets) if sheet.part
    }
    for part, sheet in (homes | {package.workbook_part(): None}).items():
        if b"ANCHORARRAY" in package.parts[part]:
            change = partial(_SPILL.sub, partial(plain, sheet))
            package.parts[part] = rewrite_texts(package.parts[part], "(?:f|formula[12]?|definedName)", change)
