"""Putting a run's sheets into the open document. An earlier sheet is refilled, never deleted, so references hold."""

from __future__ import annotations

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby
from typing import Any, NamedTuple

import uno

from chamberflux_calc.charts import place_charts, read_own_sheet
from chamberflux_calc.client import Progress

# Values, dates, texts, comments, formulas, formats, styles and drawings.
_EVERYTHING = 1023
# Further down there are only long tables, whose rows need no height of their own.
_ROWS_WITH_HEIGHTS = 5_000
_RULE_STYLES = ("ConditionalStyle", "ExtConditionalStyle")
# In hundredths of a millimetre.
_SAME_SIZE = 5
_PRINT_AREA = "_xlnm.Print_Area"
_PAGE_SETTINGS = ("IsLandscape", "Width", "Height", "ScaleToPagesX", "ScaleToPagesY")
_MARGINS = ("LeftMargin", "RightMargin", "TopMargin", "BottomMargin")


class Placing(NamedTuple):
    """As in chamberflux_xl/actions/book.py."""

    name: str
    kept_as: str
    blocks: str
    first_scrolling_cell: str
    filtered_cells: str


def take_sheets(source: Any, document: Any, texts: list[str], progress: Progress) -> None:
    size = len(Placing._fields)
    placings = [Placing(*texts[start : start + size]) for start in range(0, len(texts), size)]
    sheets, controller = document.Sheets, document.getCurrentController()
    if document.isProtected() or document.isReadonly():
        raise RuntimeError("sheets cannot be added to this document.")
    for placing in placings:
        if sheets.hasByName(placing.name) and sheets.getByName(placing.name).isProtected():
            raise RuntimeError(f"the sheet {placing.name} is protected.")
    _bring_rule_styles(source, document)
    with _held_still(document), _held_still(source):
        _place_sheets(source, document, placings, progress)
    # A formula that has never been calculated tells its chart of no change, and Review would show the wrong closure.
    document.calculate()
    controller.setActiveSheet(sheets.getByName(placings[0].name))


@contextmanager
def _held_still(document: Any) -> Iterator[None]:
    """Or after every step Calc would draw the sheet, and compare all the inputs with their copies."""
    was_automatic = document.isAutomaticCalculationEnabled()
    document.enableAutomaticCalculation(False)
    document.lockControllers()
    try:
        yield
    finally:
        document.unlockControllers()
        document.enableAutomaticCalculation(was_automatic)


def _place_sheets(source: Any, document: Any, placings: list[Placing], progress: Progress) -> None:
    sheets = document.Sheets
    previous = document.getCurrentController().getActiveSheet()
    for done, placing in enumerate(placings):
        progress("Writing the sheets", done / len(placings))
        original = source.Sheets.getByName(placing.name)
        if sheets.hasByName(placing.name):
            sheet = sheets.getByName(placing.name)
            if placing.kept_as:
                sheets.copyByName(placing.name, placing.kept_as, _position(sheet) + 1)
                read_own_sheet(sheets.getByName(placing.kept_as), sheet)
            _refill(source, original, document, sheet, placing)
        else:
            sheet = _imported(source, original, document, _position(previous) + 1)
            _hide_grid(document, sheet)
        if not placing.blocks:
            _fold_rows(original, sheet)
            place_charts(original, sheet)
        _set_up_printing(source, original, document, sheet)
        _set_up_view(document, sheet, placing)
        previous = sheet


def _bring_rule_styles(source: Any, document: Any) -> None:
    """Calc numbers the styles of conditional formats anew in each file, so ours would take the looks of the user's."""
    ours, theirs = (each.StyleFamilies.getByName("CellStyles") for each in (source, document))
    for name in ours.ElementNames:
        if name.startswith(_RULE_STYLES):
            style = ours.getByName(name)
            style.Name = f"chamberflux {style.CellBackColor:x} {style.CharColor:x}"
            if not theirs.hasByName(style.Name):
                copy = document.createInstance("com.sun.star.style.CellStyle")
                theirs.insertByName(style.Name, copy)
                copy.CellBackColor, copy.CharColor = style.CellBackColor, style.CharColor


def _position(sheet: Any) -> int:
    return int(sheet.getRangeAddress().Sheet)


def _imported(source: Any, original: Any, document: Any, position: int) -> Any:
    _add_module(source, original)
    document.Sheets.importSheet(source, original.Name, position)
    return document.Sheets.getByIndex(position)


def _add_module(source: Any, sheet: Any) -> None:
    """Into a document with VBA, Calc also copies the sheet's module, and stops half-way if there is none."""
    libraries = source.BasicLibraries
    library = (libraries.getByName if libraries.hasByName("Standard") else libraries.createLibrary)(
        "Standard"
    )
    if not library.hasByName(sheet.CodeName):
        library.insertByName(sheet.CodeName, "")


def _refill(source: Any, original: Any, document: Any, sheet: Any, placing: Placing) -> None:
    """Cells can be copied only within a document, so the new sheet is brought in for a moment."""
    original.Name = f"new{uuid.uuid4().hex[:8]}"
    new = _imported(source, original, document, document.Sheets.Count)
    try:
        _remove_filter(document, sheet)
        if placing.blocks:
            _refill_blocks(new, sheet, placing.blocks.split())
        else:
            _refill_whole(original, new, sheet)
    finally:
        document.Sheets.removeByName(new.Name)


def _refill_blocks(new: Any, sheet: Any, blocks: list[str]) -> None:
    comments = [(comment.Position, comment.String) for comment in sheet.Annotations]
    for block in blocks:
        cells = new.getCellRangeByName(block)
        sheet.getCellRangeByName(block).merge(False)
        _copy(cells, sheet)
    for place, text in comments:
        if not sheet.getCellByPosition(place.Column, place.Row).Annotation.String:
            sheet.Annotations.insertNew(place, text)
    areas = [new.getCellRangeByName(block).getRangeAddress() for block in blocks]
    for column in {column for area in areas for column in range(area.StartColumn, area.EndColumn + 1)}:
        _take_width(new, sheet, column)


def _refill_whole(original: Any, new: Any, sheet: Any) -> None:
    for shape in list(sheet.DrawPage):
        sheet.DrawPage.remove(shape)
    sheet.merge(False)
    sheet.clearContents(_EVERYTHING)
    last_column, last_row = _last_cell(original)
    for column in range(last_column + 1):
        _take_width(original, sheet, column)
    _take_heights(original, sheet, min(last_row + 1, _ROWS_WITH_HEIGHTS))
    place_charts(original, new)
    _copy(new.getCellRangeByPosition(0, 0, last_column + 1, last_row + 1), sheet)
    read_own_sheet(sheet, new)


def _last_cell(sheet: Any) -> tuple[int, int]:
    """Its column and row. The print area takes in the charts, but may leave out columns."""
    cursor = sheet.createCursor()
    cursor.gotoEndOfUsedArea(False)
    areas = cursor.getRangeAddress(), sheet.getPrintAreas()[0]
    return max(area.EndColumn for area in areas), max(area.EndRow for area in areas)


def _take_heights(original: Any, sheet: Any, count: int) -> None:
    """Of blank rows too, or the charts over them would cover the tables below."""
    rows, top = original.Rows, 0
    for height, alike in groupby(rows.getByIndex(row).Height for row in range(count)):
        bottom = top + len(list(alike)) - 1
        if any(
            abs(sheet.Rows.getByIndex(row).Height - height) > _SAME_SIZE for row in range(top, bottom + 1)
        ):
            sheet.getCellRangeByPosition(0, top, 0, bottom).Rows.Height = height
        top = bottom + 1


def _fold_rows(original: Any, sheet: Any) -> None:
    """Those that the original hides, and no others."""
    sheet.clearOutline()
    sheet.Rows.IsVisible = True
    column = original.getCellRangeByPosition(0, 0, 0, _ROWS_WITH_HEIGHTS)
    for above, below in zip(*(column.queryVisibleCells().RangeAddresses[start:] for start in (0, 1))):
        folded = sheet.getCellRangeByPosition(0, above.EndRow + 1, 0, below.StartRow - 1).getRangeAddress()
        sheet.group(folded, uno.Enum("com.sun.star.table.TableOrientation", "ROWS"))
        sheet.hideDetail(folded)


def _take_width(new: Any, sheet: Any, column: int) -> None:
    """Setting a size makes Calc draw every chart again, even if it is the same."""
    own, width = sheet.Columns.getByIndex(column), new.Columns.getByIndex(column).Width
    if abs(own.Width - width) > _SAME_SIZE:
        own.Width = width


def _copy(cells: Any, sheet: Any) -> None:
    area = cells.getRangeAddress()
    sheet.copyRange(sheet.getCellByPosition(area.StartColumn, area.StartRow).getCellAddress(), area)


def _remove_filter(document: Any, sheet: Any) -> None:
    """Or rows would stay hidden, with no condition left to show why."""
    filters = document.getPropertyValue("UnnamedDatabaseRanges")
    if filters.hasByTable(_position(sheet)):
        table = filters.getByTable(_position(sheet))
        cells = table.getReferredCells()
        cells.filter(cells.createFilterDescriptor(True))
        table.AutoFilter = False


def _set_up_printing(source: Any, original: Any, document: Any, sheet: Any) -> None:
    areas = original.getPrintAreas()
    for area in areas:
        area.Sheet = _position(sheet)
    sheet.setPrintAreas(areas)
    # Calc keeps this name from an .xlsx, and would save the old area beside the new one.
    if sheet.NamedRanges.hasByName(_PRINT_AREA):
        sheet.NamedRanges.removeByName(_PRINT_AREA)
    model = source.StyleFamilies.getByName("PageStyles").getByName(original.PageStyle)
    styles = document.StyleFamilies.getByName("PageStyles")
    if not styles.hasByName(original.PageStyle):
        style = document.createInstance("com.sun.star.style.PageStyle")
        styles.insertByName(original.PageStyle, style)
        for setting in (*_PAGE_SETTINGS, *_MARGINS, "HeaderIsOn", "FooterIsOn"):
            style.setPropertyValue(setting, model.getPropertyValue(setting))
    sheet.PageStyle = original.PageStyle


def _set_up_view(document: Any, sheet: Any, placing: Placing) -> None:
    if placing.first_scrolling_cell:
        _freeze(document.getCurrentController(), sheet, placing.first_scrolling_cell)
    if placing.filtered_cells:
        filters = document.getPropertyValue("UnnamedDatabaseRanges")
        filters.setByTable(sheet.getCellRangeByName(placing.filtered_cells).getRangeAddress())
        filters.getByTable(_position(sheet)).AutoFilter = True


def _freeze(controller: Any, sheet: Any, first_scrolling_cell: str) -> None:
    """Panes that the user has frozen stay."""
    controller.setActiveSheet(sheet)
    if not controller.hasFrozenPanes():
        corner = sheet.getCellRangeByName(first_scrolling_cell).getCellAddress()
        controller.setFirstVisibleColumn(0)
        controller.setFirstVisibleRow(0)
        controller.freezeAtPosition(corner.Column, corner.Row)


def _hide_grid(document: Any, sheet: Any) -> None:
    """Of a new sheet, which shows it. The property ShowGrid would hide it on every sheet."""
    controller = document.getCurrentController()
    controller.setActiveSheet(sheet)
    command = uno.createUnoStruct("com.sun.star.util.URL")
    command.Complete = command.Main = ".uno:ToggleSheetGrid"
    command.Protocol, command.Path = ".uno:", "ToggleSheetGrid"
    if toggle := controller.queryDispatch(command, "", 0):
        toggle.dispatch(command, ())
