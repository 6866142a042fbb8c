"""Which cells a reference, a defined name or a table column stands for."""

import re

from chamberflux_xl.calculation.syntax import Name, Node, NotCalculable, Reference, TableReference, parse
from chamberflux_xl.formulas.cells import VALUE, CellError
from chamberflux_xl.xlsx.addresses import LAST_COLUMN, LAST_ROW, Area, Place
from chamberflux_xl.xlsx.workbook import Table, Workbook

REF = "#REF!"
NAME = "#NAME?"

_ITEM = re.compile(r"\[((?:'.|[^\[\]'])*)\]")


def name_origin(sheet: int) -> Place:
    """A defined name's relative references are written as seen from A1."""
    return Place(sheet, 1, 1)


def sheet_numbers(book: Workbook, sheet: str, here: Place) -> range:
    """One sheet, several for Jan:Dec!A1, or none if there is no such sheet."""
    if sheet in ("", "[0]"):
        return range(here.sheet, here.sheet + 1)
    if sheet.lower() not in book.sheet_numbers and ("[" in sheet or ".xl" in sheet.lower()):
        raise NotCalculable("It reads another workbook. Copy those values into this one.")
    ends = [book.sheet_numbers.get(name, -1) for name in sheet.lower().split(":")]
    return range(0) if -1 in ends else range(min(ends), max(ends) + 1)


def reference_areas(book: Workbook, node: Reference, here: Place, origin: Place) -> list[Area]:
    """The reference as written for `origin`, seen from `here`."""
    down, across = here.row - origin.row, here.column - origin.column
    top, bottom = _moved(node.rows, down, LAST_ROW)
    left, right = _moved(node.columns, across, LAST_COLUMN)
    if not node.sheet:
        return [Area(here.sheet, top, left, bottom, right)]
    return [Area(sheet, top, left, bottom, right) for sheet in sheet_numbers(book, node.sheet, here)]


def _moved(bounds: tuple[tuple[int, bool], ...], by: int, last: int) -> tuple[int, int]:
    """The lower bound and the upper one. What leaves the sheet comes in at its other side."""
    (start, start_is_fixed), (end, end_is_fixed) = bounds[0], bounds[-1]
    if not start_is_fixed:
        start = (start + by - 1) % last + 1
    if not end_is_fixed:
        end = (end + by - 1) % last + 1
    return (start, end) if start <= end else (end, start)


def definition(book: Workbook, node: Name, here: Place) -> Node | None:
    """What a name stands for. The sheet's own name comes before the workbook's."""
    sheets = sheet_numbers(book, node.sheet, here)
    for scope in (None,) if node.sheet == "[0]" else (*sheets[:1], None):
        if sheets and (scope, node.name) in book.names:
            return parse(book.names[scope, node.name])
    return TableReference("", node.name, "") if node.name in book.tables else None


def named_area(book: Workbook, name: str) -> Area | None:
    """The cells of a workbook's own name, if it stands for cells."""
    origin = name_origin(0)
    try:
        meaning = definition(book, Name("[0]", name.lower()), origin)
        return (
            next(iter(reference_areas(book, meaning, origin, origin)), None)
            if isinstance(meaning, Reference)
            else None
        )
    except NotCalculable:
        return None


def table_area(book: Workbook, node: TableReference, here: Place) -> Area | CellError:
    sheet_numbers(book, node.sheet, here)  # Refuses another workbook's table.
    table = book.tables.get(node.table) if node.table else _table_around(book, here)
    if table is None:
        return CellError(REF, f"There is no table {node.table}. Check its name.")
    selector = node.selector.strip()
    parts = ["#this row"] if selector.startswith("@") else []
    selector = selector.removeprefix("@")
    items = _ITEM.findall(selector) if selector.startswith("[") else [node.selector.removeprefix("@")]
    parts += [item for item in items if item.startswith("#")]
    columns = [re.sub("'(.)", r"\1", item) for item in items if item and not item.startswith("#")]
    if unknown := [column for column in columns if column not in table.columns]:
        return CellError(REF, f"The table has no column {unknown[0]}. Check its name.")
    sheet, top, left, bottom, right = table.area
    first, last = top + table.header_rows, bottom - table.total_rows
    if "#this row" in parts and not first <= here.row <= last:
        return CellError(VALUE, "The formula is not in a row of the table. Refer to a cell instead.")
    spans = {
        "#all": (top, bottom),
        "#data": (first, last),
        "#headers": (top, first - 1),
        "#totals": (last + 1, bottom),
        "#this row": (here.row, here.row),
    }
    tops, bottoms = zip(*(spans.get(part, (1, 0)) for part in parts or ["#data"]), strict=True)
    if min(tops) > max(bottoms) or not spans.keys() >= set(parts):
        return CellError(REF, "The table has no such rows. Check the reference.")
    numbers = [left + table.columns.index(column) for column in columns] or [left, right]
    return Area(sheet, min(tops), min(numbers), max(bottoms), max(numbers))


def _table_around(book: Workbook, here: Place) -> Table | None:
    return next((table for table in book.tables.values() if table.area.holds(here)), None)
