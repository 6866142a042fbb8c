"""A sheet that is filled from the top down, section by section."""

from collections.abc import Iterable, Sequence
from typing import Any

from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.page import Cells, Column, Page

# A chart beside a table starts here or further right, so that such charts line up.
_LEAST_CHART_COLUMN = 10


class Report:
    def __init__(self, page: Page, row: int) -> None:
        self.page, self.row = page, row

    def section(self, heading: str, note: str = "") -> None:
        self.page.put(self.row, 1, heading, style.HEADING)
        self.page.heading_rows.append(self.row)
        self.row += 1
        if note:
            self.note(note)

    def note(self, text: str) -> None:
        self.page.paragraph(self.row, text, style.SMALL_PROSE)
        self.row += 1

    def table(self, columns: Sequence[Column], rows: Iterable[Sequence[Any]]) -> Cells:
        table = self.page.table(self.row, columns, rows)
        self.row = table.bottom + 2
        return table

    def chart_places(self, count: int, rows: int, columns: int | None = None) -> list[Cells]:
        """Side by side, of about equal width, over the first `columns` or over all."""
        widths, places, left = self.page.widths[:columns], [], 1
        for number in range(1, count + 1):
            share = sum(widths) * number / count
            right = min(range(left, len(widths) + 1), key=lambda column: abs(sum(widths[:column]) - share))
            places.append(self.page.cells(self.row, left, rows, right - left + 1))
            left = right + 1
        self.row += rows + 1
        return places

    def beside(self, table: Cells, rows: int) -> Cells:
        left = max(table.right + 1, _LEAST_CHART_COLUMN)
        self.row = max(self.row, table.top + rows)
        return self.page.cells(table.top - 1, left, rows, len(self.page.widths) - left + 1)
