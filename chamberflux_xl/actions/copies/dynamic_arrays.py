"""Dynamic-array formulas: the form in which Excel saves a cell that calls a LAMBDA, and shows it without an @."""

import posixpath
from contextlib import suppress

from chamberflux_xl.calculation.evaluator import shape_of
from chamberflux_xl.calculation.references import definition, name_origin, reference_areas, table_area
from chamberflux_xl.calculation.syntax import (
    Call,
    Constant,
    Name,
    Node,
    NotCalculable,
    Reference,
    parse,
)
from chamberflux_xl.formulas import FORMULAS
from chamberflux_xl.formulas.arguments import Series
from chamberflux_xl.twins.catalogue import TWINS
from chamberflux_xl.xlsx.addresses import Area, Place
from chamberflux_xl.xlsx.package import Package
from chamberflux_xl.xlsx.parts import add_part, relate
from chamberflux_xl.xlsx.workbook import Workbook

_KIND = "XLDAPR"
_CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheetMetadata+xml"
_KEPT_WHEN = (
    "copy pasteAll pasteValues merge splitFirst rowColShift clearFormats clearComments assign coerce cellMeta"
)
_METADATA = (
    '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
    '<metadata xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main" '
    'xmlns:xda="http://schemas.microsoft.com/office/spreadsheetml/2017/dynamicarray">'
    f'<metadataTypes count="1"><metadataType name="{_KIND}" minSupportedVersion="120000"'
    + "".join(f' {action}="1"' for action in _KEPT_WHEN.split())
    + f'/></metadataTypes><futureMetadata name="{_KIND}" count="1"><bk><extLst>'
    '<ext uri="{bdbb8cdc-fa1e-496e-a857-3c3f30c029c3}"><xda:dynamicArrayProperties fDynamic="1" fCollapsed="0"/></ext>'
    '</extLst></bk></futureMetadata><cellMetadata count="1"><bk><rc t="1" v="0"/></bk></cellMetadata></metadata>'
).encode()

# These can give several values from single ones.
_SPREADING = {
    *"INDIRECT OFFSET : ANCHORARRAY SEQUENCE MAKEARRAY RANDARRAY MUNIT TEXTSPLIT HSTACK VSTACK EXPAND".split()
}
_SUMMARIES = {*"SUM AVERAGE MEDIAN MIN MAX COUNT COUNTA STDEV STDEV.S".split()}


def dynamic_mark(package: Package) -> int:
    """A cell's `cm` for a dynamic array. It is 0 if the workbook has other metadata only, which stays as it is."""
    workbook = package.workbook_part()
    part = next(
        (link.target for link in package.relationships(workbook) if link.kind == "sheetMetadata"), None
    )
    if part is None:
        part = posixpath.join(posixpath.dirname(workbook), "metadata.xml")
        add_part(package, part, _METADATA, _CONTENT_TYPE)
        relate(package, workbook, "sheetMetadata", part)
    root = package.xml(part)
    kinds = [kind.get("name") for kind in root.iterfind("{*}metadataTypes/{*}metadataType")]
    blocks = root.findall(f"{{*}}futureMetadata[@name='{_KIND}']/{{*}}bk")
    for number, record in enumerate(root.iterfind("{*}cellMetadata/{*}bk/{*}rc"), 1):
        with suppress(LookupError, ValueError):
            found = blocks[int(record.attrib["v"])].find(".//{*}dynamicArrayProperties[@fDynamic='1']")
            if (
                kinds[int(record.attrib["t"]) - 1] == _KIND
                and found is not None
                and found.get("fCollapsed") != "1"
            ):
                return number
    return 0


def means_the_same_as_array(book: Workbook, place: Place) -> bool:
    """Whether a plain formula surely has one result, and picks no cell from a range, whatever the data."""
    formula = book.formulas[place]
    # A cell of a table must stay like the formula of its column, or Excel marks it as inconsistent.
    if formula.is_array or any(table.area.holds(place) for table in book.tables.values()):
        return False
    try:
        return _shape(book, parse(formula.text), place, formula.origin) == (False, False)
    except (NotCalculable, RecursionError):
        return False


def _shape(book: Workbook, node: Node, here: Place, origin: Place) -> tuple[bool, bool]:
    """Whether it may have several rows, and whether several columns."""
    if isinstance(node, Constant):
        rows, columns = shape_of(node.value)
        return rows > 1, columns > 1
    if isinstance(node, Name):
        meaning = definition(book, node, here)
        return _shape(book, meaning, here, name_origin(here.sheet)) if meaning else (False, False)
    if isinstance(node, Call):
        shapes = [_shape(book, argument, here, origin) for argument in node.arguments]
        return _shape_of_call(node, shapes)
    areas = (
        reference_areas(book, node, here, origin)
        if isinstance(node, Reference)
        else [table_area(book, node, here)]
    )
    sizes = [area.shape for area in areas if isinstance(area, Area)]
    return any(rows > 1 for rows, _ in sizes), any(columns > 1 for _, columns in sizes)


def _shape_of_call(call: Call, shapes: list[tuple[bool, bool]]) -> tuple[bool, bool]:
    ours = FORMULAS.get(call.name) or TWINS.get(call.name)
    if ours and not ours.shaped_like:
        # A row or column of samples gives one result.
        shapes = [
            (all(shape), False) if isinstance(argument, Series) else shape
            for argument, shape in zip(ours.arguments, shapes, strict=False)
        ]
    elif call.name in _SUMMARIES:
        shapes = [shape for node, shape in zip(call.arguments, shapes, strict=True) if isinstance(node, Call)]
    elif call.name in _SPREADING:
        return True, True
    return any(rows for rows, _ in shapes), any(columns for _, columns in shapes)
