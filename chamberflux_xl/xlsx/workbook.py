"""What a workbook holds: sheets, stored values, formulas, defined names and tables."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from xml.etree.ElementTree import Element

from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_ISO8601, to_excel

from chamberflux_xl.formulas.cells import Cell, CellError
from chamberflux_xl.progress import Progress, silent
from chamberflux_xl.xlsx.addresses import Area, Place, address
from chamberflux_xl.xlsx.filled_cells import TRUE, FilledCell, any_cells, usual_cells
from chamberflux_xl.xlsx.filters import Filter, read_filters
from chamberflux_xl.xlsx.package import Package, damaged, oversized
from chamberflux_xl.xlsx.sheet_xml import unescape
from chamberflux_xl.xlsx.usual_xml import Unusual

MOST_CELLS = 2_000_000

# A cell that starts with a formula, an inline text or a value, and so has more than a format.
_FILLED_CELL = re.compile(rb"<(?:[\w.-]+:)?c(?:\s[^>]*+)?(?<!/)>\s*<(?:[\w.-]+:)?(?:f\b|is\b|v\b[^>/]*>[^<])")
_ROWS_BETWEEN_REPORTS = 1000


@dataclass(slots=True)
class CellFormula:
    """`area` is what it fills. `origin` is the cell its text was written for, another if it is shared.

    An array formula that `spills` is sized by its result, not by the user.
    """

    text: str
    area: Area
    origin: Place
    has_value: bool
    is_array: bool = False
    spills: bool = False


@dataclass
class Sheet:
    """`values` has the stored value of each cell that is not blank, by row and column."""

    name: str
    part: str
    values: dict[tuple[int, int], Cell] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    filters: list[Filter] = field(default_factory=list)


@dataclass(frozen=True)
class Table:
    area: Area
    columns: list[str]
    header_rows: int
    total_rows: int


@dataclass
class Workbook:
    """Names of all kinds are keyed in lower case; a defined name also by its sheet, or None."""

    sheets: list[Sheet] = field(default_factory=list)
    sheet_numbers: dict[str, int] = field(default_factory=dict)
    formulas: dict[Place, CellFormula] = field(default_factory=dict)
    names: dict[tuple[int | None, str], str] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)
    dates_from_1904: bool = False
    rounds_as_displayed: bool = False

    def value(self, place: Place) -> Cell:
        return self.sheets[place.sheet].values.get((place.row, place.column))

    def label(self, place: Place) -> str:
        return f"{self.sheets[place.sheet].name}!{address(place.row, place.column)}"


def read_workbook(package: Package, progress: Progress = silent) -> Workbook:
    part = package.workbook_part()
    root = package.xml(part)
    related = {relationship.id: relationship for relationship in package.relationships(part)}
    book = Workbook(
        dates_from_1904=_setting(root, "workbookPr", "date1904") in TRUE,
        rounds_as_displayed=_setting(root, "calcPr", "fullPrecision") in ("0", "false"),
    )
    try:
        for element in root.iterfind("{*}sheets/{*}sheet"):
            link = next((related[v] for k, v in element.items() if k.endswith("}id") and v), None)
            book.sheet_numbers[unescape(element.attrib["name"]).lower()] = len(book.sheets)
            # Chart sheets have no cells, but count in the numbering of sheet-scoped names.
            sheet_part = link.target if link and link.kind == "worksheet" else ""
            book.sheets.append(Sheet(unescape(element.attrib["name"]), sheet_part))
        for element in root.iterfind("{*}definedNames/{*}definedName"):
            scope = element.get("localSheetId")
            book.names[int(scope) if scope else None, element.attrib["name"].lower()] = element.text or ""
    except (KeyError, ValueError) as error:
        raise damaged("its list of sheets and names is incomplete") from error
    _check_sheet_sizes([package.read(sheet.part) for sheet in book.sheets if sheet.part])
    strings = [
        unescape("".join(t.text or "" for t in (*item.iterfind("{*}t"), *item.iterfind("{*}r/{*}t"))))
        for link in related.values()
        if link.kind == "sharedStrings"
        for item in package.xml(link.target).iterfind("{*}si")
    ]
    for number, sheet in enumerate(book.sheets):
        try:
            if sheet.part:
                _read_sheet(book, number, package.read(sheet.part), strings, progress)
                _read_tables(book, number, package)
                sheet.filters = read_filters(package, sheet.part) if sheet.hidden_rows else []
        except (ValueError, LookupError) as error:
            raise damaged(f"sheet {sheet.name} cannot be read ({error})") from error
    _check_cell_count(sum(formula.area.size for formula in book.formulas.values()))
    if _setting(root, "calcPr", "fullCalcOnLoad") in TRUE:
        _distrust_placeholder_zeros(book)
    return book


def _setting(root: Element, tag: str, attribute: str) -> str | None:
    element = root.find(f"{{*}}{tag}")
    return None if element is None else element.get(attribute)


def _check_sheet_sizes(sheets: list[bytes]) -> None:
    """The count stops once past the limit. Sheets without that many closing tags are spared it."""
    if sum(xml.count(b"</") - xml.count(b"</row>") for xml in sheets) > MOST_CELLS:
        found = chain.from_iterable(map(_FILLED_CELL.finditer, sheets))
        _check_cell_count(sum(1 for _ in islice(found, MOST_CELLS + 1)))


def _check_cell_count(count: int) -> None:
    if count > MOST_CELLS:
        raise oversized(f"{MOST_CELLS:,} cells with a value or a formula")


def _read_sheet(book: Workbook, number: int, xml: bytes, strings: list[str], progress: Progress) -> None:
    sheet = book.sheets[number]

    def on_row(offset: int, row: int, is_hidden: bool) -> None:
        if is_hidden:
            sheet.hidden_rows.add(row)
        if row % _ROWS_BETWEEN_REPORTS == 0:
            progress(f"Reading {sheet.name}", offset / len(xml))

    try:
        sheet.values, formulas = _read_cells(book, number, usual_cells(xml, on_row), strings)
    except Unusual:
        sheet.values, formulas = _read_cells(book, number, any_cells(xml, on_row), strings)
    book.formulas |= formulas


def _read_cells(
    book: Workbook, number: int, cells: Iterator[FilledCell], strings: list[str]
) -> tuple[dict[tuple[int, int], Cell], dict[Place, CellFormula]]:
    values: dict[tuple[int, int], Cell] = {}
    formulas: dict[Place, CellFormula] = {}
    shared: dict[str, CellFormula] = {}
    followers: list[tuple[CellFormula, str]] = []
    for row, column, of_cell, stored, written in cells:
        value = None if stored is None else _value(stored, of_cell.get("t"), strings, book.dates_from_1904)
        if value is not None:
            values[row, column] = value
        if written is None:
            continue
        place, (text, attributes) = Place(number, row, column), written
        formula = CellFormula(unescape(text), Area.of(place), place, value is not None)
        kind = attributes.get("t")
        if kind in ("array", "dataTable"):
            formula.area = Area.parse(number, attributes.get("ref", address(row, column)))
            formula.is_array, formula.spills = True, "cm" in of_cell
            if formula.area.corner != place:
                raise ValueError(f"the array formula in {book.label(place)} lies outside its range")
            if kind == "dataTable":
                formula.text = "TABLE()"
        elif kind == "shared" and formula.text:
            shared[attributes["si"]] = formula
        elif kind == "shared":
            followers.append((formula, attributes["si"]))
        elif not formula.text:
            continue  # Excel marks the other cells of some arrays with an empty <f>.
        formulas[place] = formula
    for formula, group in followers:
        formula.text, formula.origin = shared[group].text, shared[group].origin
    return values, formulas


def _value(text: str, kind: str | None, strings: list[str], dates_from_1904: bool) -> Cell:
    if kind in ("str", "inlineStr"):
        return unescape(text)
    text = text.strip()
    if not text:
        return None
    if kind == "s":
        return strings[int(text)]
    if kind == "b":
        return text in TRUE
    if kind == "e":
        return CellError(text)
    if kind == "d":
        return float(to_excel(from_ISO8601(text), MAC_EPOCH if dates_from_1904 else WINDOWS_EPOCH))
    number = float(text)
    return number if math.isfinite(number) else CellError("#NUM!")


def _read_tables(book: Workbook, number: int, package: Package) -> None:
    for part in package.tables(book.sheets[number].part):
        root = package.xml(part)
        book.tables[(root.get("displayName") or root.attrib["name"]).lower()] = Table(
            Area.parse(number, root.attrib["ref"]),
            [unescape(c.attrib["name"]).lower() for c in root.iterfind("{*}tableColumns/{*}tableColumn")],
            int(root.get("headerRowCount", 1)),
            int(root.get("totalsRowCount", 0)),
        )


def _distrust_placeholder_zeros(book: Workbook) -> None:
    """XlsxWriter stores 0 beside every formula and asks for a calculation on loading."""
    stored = (book.sheets[p.sheet].values.get((p.row, p.column)) for p in book.formulas)
    if all(value is None or (type(value) is float and value == 0) for value in stored):
        for formula in book.formulas.values():
            formula.has_value = False
