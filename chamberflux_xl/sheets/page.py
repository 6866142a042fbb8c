"""Writing on a sheet. Text stays text; only a `Live` or a `Known` is a formula."""

import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Font, PatternFill
from openpyxl.styles.cell_style import StyleArray
from openpyxl.utils import get_column_letter, quote_sheetname
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.cell_range import CellRange
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.formula import ArrayFormula

from chamberflux_xl.formulas.cells import CellError
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.long_table import LongTable, Styled, plain
from chamberflux_xl.sheets.style import Style
from chamberflux_xl.sheets.target import Position
from chamberflux_xl.sheets.text import is_mistakable, storable

MESSAGES_PREFIX = "cf_messages_"
# In digits: what a laptop shows without scrolling.
_SCREEN_WIDTH = 160
# Of a row, in points.
_USUAL_HEIGHT = 16


class Live(str):
    """A formula, without its equals sign."""


@dataclass(frozen=True)
class Known:
    """A formula, and the value that it has now. That shows where nothing calculates, as in Protected View."""

    formula: str
    value: Any
    is_array: bool = False


class _Shared(ArrayFormula):
    """openpyxl has no class for shared formulas, but writes the attributes that this one yields."""

    def __init__(self, text: str | None, **attributes: str) -> None:
        self.text, self._attributes = text, {"t": "shared"} | attributes

    def __iter__(self) -> Iterator[tuple[str, str]]:
        return iter(self._attributes.items())


@dataclass(frozen=True)
class Column:
    """A column without `digits` holds words. The first of a table, and any that is `naming`, say what a row is."""

    header: str
    digits: str = ""
    look: Style = style.BODY
    naming: bool = False

    @property
    def body(self) -> Style:
        return (
            self.look.showing(self.digits).aligned("right") if self.digits else self.look.aligned("left", 1)
        )

    @property
    def head(self) -> Style:
        return style.HEADER if self.digits else style.HEADER.aligned("left", 1)


@dataclass(frozen=True)
class Cells:
    """A rectangle on a sheet."""

    sheet: str
    top: int
    left: int
    bottom: int
    right: int

    def column(self, offset: int) -> "Cells":
        return replace(self, left=self.left + offset, right=self.left + offset)

    def rows(self, first: int, count: int) -> "Cells":
        return replace(self, top=self.top + first, bottom=self.top + first + count - 1)

    @property
    def is_one_cell(self) -> bool:
        return (self.top, self.left) == (self.bottom, self.right)

    def meets(self, address: str) -> bool:
        return not CellRange(self.plain).isdisjoint(CellRange(address))

    @property
    def fixed(self) -> str:
        corners = dict.fromkeys(((self.left, self.top), (self.right, self.bottom)))
        return ":".join(f"${get_column_letter(column)}${row}" for column, row in corners)

    @property
    def plain(self) -> str:
        return self.fixed.replace("$", "")

    def __str__(self) -> str:
        return f"{quote_sheetname(self.sheet)}!{self.fixed}"


class Draft(Workbook):
    """`long_tables` has, by sheet, rows that openpyxl never sees: `saving` writes them."""

    def __init__(self) -> None:
        super().__init__()
        self.long_tables: dict[str, LongTable] = {}
        self.pages: dict[str, Page] = {}
        # As openpyxl numbers them, by the look and whether it keeps a text as text.
        self.known_styles: dict[tuple[Style, bool], StyleArray] = {}

    def arrange(self, first: Sequence[str]) -> None:
        """Those of these sheets that there are come first, in this order."""
        self.pages = {name: self.pages[name] for name in (*first, *self.pages) if name in self.pages}
        self._sheets = [page.sheet for page in self.pages.values()]

    def open_on(self, name: str) -> None:
        self.active = self[name]
        for sheet in self.worksheets:
            sheet.sheet_view.tabSelected = sheet.title == name


def digits_for(size: float, significant: int) -> str:
    """A number format that shows that many digits of a number of this size."""
    decimals = significant - 1 - math.floor(math.log10(abs(size))) if size and math.isfinite(size) else 1
    return "0.00E+00" if decimals > 7 else "0." + "0" * decimals if decimals > 0 else "#,##0"


def new_book() -> Draft:
    book = Draft()
    book.remove(book.active)
    return book


class Page:
    """A new sheet, printed one page wide. Rows and columns count from 1.

    On a sheet of an earlier run it replaces its `blocks`, or everything if it has none.
    """

    def __init__(self, book: Workbook, name: str, title: str, widths: Sequence[float]) -> None:
        self.book, self.name, self.title, self.widths = book, name, title, widths
        self.sheet = book.create_sheet(name)
        book.pages[name] = self
        self.blocks: list[Cells] = []
        self.mark_column = len(widths)
        self.heading_rows: list[int] = []
        # The titles of each chart and its axes.
        self.chart_words: list[str] = []
        # What the user must be told when it goes into their workbook.
        self.remarks: list[str] = []
        # The values of the `Known` formulas, and the cells in which the user is meant to type.
        self.known: dict[Position, Any] = {}
        self.inputs: list[Cells] = []
        # The cells below each table's headers, and the columns that name its rows.
        self._tables: list[tuple[Cells, list[int]]] = []
        self._last_reserved = self._shared_formulas = 0
        self._labels: dict[str, tuple[int, int]] = {}
        for column, width in enumerate(widths, 1):
            self.sheet.column_dimensions[get_column_letter(column)].width = width
        self.sheet.sheet_view.showGridLines = False
        self.sheet.sheet_properties.pageSetUpPr.fitToPage = True
        self.sheet.page_setup.orientation, self.sheet.page_setup.fitToHeight = "landscape", 0
        margins = self.sheet.page_margins
        margins.left = margins.right = margins.top = margins.bottom = 0.5
        self.put(1, 1, title, style.TITLE)
        self.set_height(1, 26)

    def cells(self, top: int, left: int, rows: int = 1, columns: int = 1) -> Cells:
        return Cells(self.name, top, left, top + rows - 1, left + columns - 1)

    def put(self, row: int, column: int, value: Any, look: Style = style.BODY) -> Cell:
        """NaN, None and empty text leave the cell blank."""
        if isinstance(value, Styled):
            value, look = value
        cell, mistakable = self.sheet.cell(row, column), False
        if isinstance(value, Live):
            cell.value = f"={value}"
        elif isinstance(value, Known):
            text = f"={value.formula}"
            cell.value = ArrayFormula(cell.coordinate, text) if value.is_array else text
            self.known[row, column] = "" if value.value == "" else storable(value.value)
        elif isinstance(value, CellError):
            cell.value = value.code
        elif (value := storable(value)) is not None:
            cell.value = value
            if isinstance(value, str):
                cell.data_type, mistakable = "s", is_mistakable(value)
                if not look.boxed:
                    self._labels.setdefault(value, (row, column))
        # openpyxl looks up each part of a style for each cell, which is most of a large table's time.
        if (known := self.book.known_styles.get((look, mistakable))) is None:
            cell._style = StyleArray()
            look.apply(cell)
            cell.quotePrefix = mistakable
            known = self.book.known_styles[look, mistakable] = cell._style
        cell._style = StyleArray(known)
        return cell

    def paragraph(
        self, row: int, text: Any, look: Style = style.PROSE, left: int = 1, right: int = 0, lines: int = 0
    ) -> None:
        """Text wrapped across columns. A merged row does not fit its own height, so that is estimated."""
        fitting = sum(total <= _SCREEN_WIDTH for total in accumulate(self.widths))
        right = right or max(fitting, left)
        self.put(row, left, text, replace(look, wrap=True))
        if right > left:
            self.sheet.merge_cells(start_row=row, end_row=row, start_column=left, end_column=right)
        lines = lines or line_count(
            text.value if isinstance(text, Known) else text, sum(self.widths[left - 1 : right]), look
        )
        self.set_height(row, lines * look.size * 1.36 + 4)

    def set_height(self, row: int, points: float) -> None:
        """Rows only grow."""
        dimensions = self.sheet.row_dimensions[row]
        dimensions.height = min(409, max(dimensions.height or 0, round(points, 1)))

    def header(self, row: int, columns: Sequence[Column], left: int = 1) -> None:
        for offset, column in enumerate(columns):
            self.put(row, left + offset, column.header, column.head)
            self._fit(row, left + offset, column.header, column.head)

    def table(
        self, top: int, columns: Sequence[Column], rows: Iterable[Sequence[Any]], left: int = 1
    ) -> Cells:
        """Headers in row `top`. Returns the cells below them."""
        self.header(top, columns, left)
        looks, last = [column.body for column in columns], top
        for last, values in enumerate(rows, top + 1):
            for offset, (value, look) in enumerate(zip(values, looks, strict=True)):
                self.put(last, left + offset, value, look)
                if look.wrap and type(value) is str:
                    self._fit(last, left + offset, value, look)
        table = self.cells(top + 1, left, last - top, len(columns))
        self._tables.append((table, [left + i for i, column in enumerate(columns) if column.naming or not i]))
        return table

    def long_table(
        self,
        top: int,
        columns: Sequence[Column],
        rows: Sequence[Sequence[Any]],
        other_looks: Iterable[Style] = (),
    ) -> Cells:
        """For values only, from column A, with nothing beside or below. Far quicker than `table`.

        `other_looks` are those of its `Styled` cells.
        """
        self.table(top, columns, rows[:1])
        self.long_rows(top + 2, [column.body for column in columns], rows[1:], other_looks)
        table = self.cells(top + 1, 1, len(rows), len(columns))
        self._tables[-1] = table, self._tables[-1][1]
        self.reserve(table)
        return table

    def long_rows(
        self, top: int, looks: list[Style], rows: Sequence[Sequence[Any]], other_looks: Iterable[Style] = ()
    ) -> None:
        """As `long_table`, without headers."""
        styles = {
            # The number of each style, without and with the mark that keeps text as text.
            look: [self.put(top, 1, sample, look).style_id for sample in (0, "=")]
            for look in dict.fromkeys([*looks, *other_looks])
        }
        self.sheet._cells.pop((top, 1), None)
        # So that the sheet's stated size takes in all columns.
        self.sheet.cell(1, max(len(looks), 1))
        self.book.long_tables[self.name] = table = LongTable(top, looks, styles, rows)
        for column, look in enumerate(looks):
            for number, row in enumerate(rows if look.wrap else (), top):
                if (
                    row[column]
                    and (height := self._height_for(row[column], column + 1, look)) > _USUAL_HEIGHT
                ):
                    table.heights[number] = max(height, table.heights.get(number, 0))

    def values(self) -> dict[Position, Any]:
        """Of the cells that are not blank, and hold no `Known` formula."""
        found = {
            place: CellError(cell.value) if cell.data_type == "e" else cell.value
            for place, cell in self.sheet._cells.items()
        }
        if table := self.book.long_tables.get(self.name):
            for row, cells in enumerate(table.rows, table.top):
                found |= {(row, column): plain(cell) for column, cell in enumerate(cells, 1)}
        return {
            place: value for place, value in found.items() if value is not None and place not in self.known
        }

    def labels_of(self, place: Position) -> list[Position]:
        """The cells that say what this one means: its heading, its column's header and its row's names."""
        row, column = place
        labels = [(heading, 1) for heading in self.heading_rows if heading <= row][-1:]
        for table, naming in self._tables:
            if table.top <= row <= table.bottom and table.left <= column <= table.right:
                return [*labels, (table.top - 1, column), *((row, name) for name in naming)]
        to_the_left = [(row, left) for left in range(1, column) if self._holds_text((row, left))]
        # A cell with nothing to its left is a text of its own, or has become blank.
        return [*labels, *to_the_left[-1:]] if to_the_left or self._holds_text(place) else [place]

    def _holds_text(self, place: Position) -> bool:
        return place in self.sheet._cells and isinstance(self.sheet._cells[place].value, str)

    def fill_down(self, column: Cells) -> None:
        """Store the first cell's formula once for all, which makes a file far quicker to read."""
        first, *others = (self.sheet.cell(row, column.left) for row in range(column.top, column.bottom + 1))
        first.value = _Shared(first.value, si=str(self._shared_formulas), ref=column.plain)
        for cell in others:
            cell.value = _Shared(None, si=str(self._shared_formulas))
        self._shared_formulas += 1

    def grey_repeats(self, table: Cells) -> None:
        """Fade each row whose first cell equals the one above."""
        first = get_column_letter(table.left)
        rule = FormulaRule([f"${first}{table.top}=${first}{table.top - 1}"], font=Font(color="D9D9D9"))
        self.sheet.conditional_formatting.add(table.plain, rule)

    def drop_down(self, cells: Cells, choices: str, refusal: str = "") -> None:
        """`choices` is a formula for their cells. Without a `refusal`, anything else may be typed too."""
        rule = DataValidation(
            "list", choices, allow_blank=True, showErrorMessage=bool(refusal), error=refusal or None
        )
        rule.add(cells.plain)
        self.sheet.add_data_validation(rule)

    def place_of(self, label: str) -> Cells | None:
        """The first cell with this text that is no input."""
        return self.cells(*self._labels[label]) if label in self._labels else None

    def highlight(self, cells: Cells, fill: str = style.RESULT.fill) -> None:
        for row in self.sheet.iter_rows(cells.top, cells.bottom, cells.left, cells.right):
            for cell in row:
                cell.fill = PatternFill("solid", fgColor=fill)

    def reserve(self, cells: Cells) -> None:
        """Count these cells as used, although they are empty."""
        self._last_reserved = max(self._last_reserved, cells.bottom)

    def _fit(self, row: int, column: int, text: str, look: Style) -> None:
        self.set_height(row, self._height_for(text, column, look))

    def _height_for(self, text: str, column: int, look: Style) -> float:
        lines = line_count(text, self.widths[column - 1] - 1.5 * look.indent, look)
        return min(round(lines * look.size * 1.36 + 3, 1), 409)

    def define(self, name: str, cells: Cells) -> None:
        self.book.defined_names[name] = DefinedName(name, attr_text=str(cells))

    def mark_messages(self, cells: Cells) -> None:
        """So that `recalc` can print what they say."""
        self.define(
            f"{MESSAGES_PREFIX}{sum(name.startswith(MESSAGES_PREFIX) for name in self.book.defined_names) + 1}",
            cells,
        )

    def finish(self, frozen: str = "", last_column: int = 0) -> None:
        """`frozen` is the first cell that scrolls."""
        self.sheet.freeze_panes = frozen or None
        self.sheet.print_area = self.cells(
            1, 1, max(self.sheet.max_row, self._last_reserved), last_column or len(self.widths)
        ).plain


def line_count(text: str, width: float, look: Style) -> int:
    """A width counts digits of 11 points; letters are a little narrower."""
    characters = max(1, int(width * 11 / look.size * (1.0 if look.bold else 1.06)))
    return sum(max(1, len(textwrap.wrap(line, characters))) for line in text.split("\n"))
