"""A sheet that holds a copy of a lab's table, or an analyser's readings."""

import datetime
from collections.abc import Mapping
from typing import Any

from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, to_excel

from chamberflux_xl.readers.analysers import kept
from chamberflux_xl.readers.files.grid import Grid, filled_width
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.long_table import Styled, plain
from chamberflux_xl.sheets.page import Draft, Page
from chamberflux_xl.sheets.results import last_run
from chamberflux_xl.sheets.results.flux_words import DATE
from chamberflux_xl.sheets.target import Position

# For the widths of a copy. The first row is left out, since it may be a title.
_ROWS_MEASURED = 1000
_MOMENTS = {
    datetime.datetime: style.BODY.showing(f"{DATE} hh:mm:ss"),
    datetime.date: style.BODY.showing(DATE),
    datetime.time: style.BODY.showing("hh:mm:ss"),
    datetime.timedelta: style.BODY.showing("[h]:mm:ss"),
}
_TO_THE_MS = _MOMENTS | {datetime.datetime: style.BODY.showing(f"{DATE} hh:mm:ss.000").aligned("left")}
_HEADER = style.HEADER.aligned("left")
_TIME_WIDTH, _KEPT_WIDTH = 25, 18
# Looking for changes in more readings would leave no room for the field sheet.
_MOST_WATCHED = last_run.MOST_CELLS // 2


def add_copy(book: Draft, name: str, grid: Grid, dates_from_1904: bool = False) -> None:
    """Each row keeps its number, by which the results name it."""
    is_kept, width = kept.is_kept(grid), max(map(len, grid.rows))
    moments = _TO_THE_MS if is_kept else _MOMENTS
    rows: list[list[Any]] = [[] for _ in range(grid.numbers[-1])]
    for number, cells in zip(grid.numbers, grid.rows, strict=True):
        if is_kept and cells[0] in kept.TABLES:
            rows[number - 1] = [Styled(cell, _HEADER) for cell in cells]
        else:
            rows[number - 1] = [_as_cell(cell, moments, dates_from_1904) for cell in cells]
    page = Page(book, name, "", [_TIME_WIDTH] + [_KEPT_WIDTH] * (width - 1) if is_kept else _widths(grid))
    page.sheet.sheet_view.showGridLines = True
    del page.sheet.row_dimensions[1]
    for column, cell in enumerate(rows[0] or [None], 1):
        page.put(1, column, cell, style.HEADING if is_kept else style.BODY)
    page.long_rows(2, [style.BODY] * width, rows[1:], [*moments.values(), *([_HEADER] if is_kept else [])])


def values_of(grid: Grid, dates_from_1904: bool = False) -> dict[Position, Any]:
    return {
        (number, column): value
        for number, cells in zip(grid.numbers, grid.rows, strict=True)
        for column, cell in enumerate(cells, 1)
        if (value := plain(_as_cell(cell, _MOMENTS, dates_from_1904))) is not None
    }


def too_long_to_watch(grids: Mapping[str, Grid]) -> tuple[list[str], list[str]]:
    """The sheets of readings that Last run is to do without, and what to say of that."""
    readings = {name: grid for name, grid in grids.items() if kept.is_kept(grid)}
    areas = (each.numbers[-1] * max(map(filled_width, each.top().rows)) for each in readings.values())
    if sum(areas) <= _MOST_WATCHED:
        return [], []
    return list(readings), [
        "The readings are so many that no banner shows when they change. Run the fluxes again if you delete some."
    ]


def _widths(grid: Grid) -> list[float]:
    columns = zip(*(grid.rows[1:_ROWS_MEASURED] or grid.rows), strict=True)
    return [min(max(max(len(str(cell)) for cell in cells) + 3, 11), 24) for cells in columns]


def _as_cell(cell: Any, moments: Mapping[type, style.Style], dates_from_1904: bool) -> Any:
    if look := moments.get(type(cell)):
        return Styled(float(to_excel(cell, MAC_EPOCH if dates_from_1904 else WINDOWS_EPOCH)), look)
    return float(cell) if type(cell) is int else cell
