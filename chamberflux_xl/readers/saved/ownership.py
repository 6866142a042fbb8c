"""Which table a sheet of decisions is for. Another table may use the same names for other closures."""

from collections.abc import Mapping
from contextlib import suppress

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.files.formats import Sheets
from chamberflux_xl.readers.files.grid import Grid
from chamberflux_xl.readers.saved.lines import TablePlace, own_line
from chamberflux_xl.readers.tables.documents import Document

# Two tables with this share of their distinct numbers in common are one, before and after some changes.
_SAME_TABLE = 0.6


def table_of(sheet: str, ours: Mapping[str, Grid], sheets: Sheets) -> TablePlace:
    """With the names that its sheets have now. It has none if they are gone.

    The sheet's own line names its table, but is never written again. So where the record of a run has used this
    very line, that run's table counts, and is known by its numbers if it has been renamed.
    """
    line, tables = (
        own_line(ours[sheet]),
        Document("", {name: sheets[name] for name in sheets if name not in ours}),
    )
    record = next(
        (grid for name, grid in ours.items() if name != sheet and _has_used(grid, sheet, line)), None
    )
    place = TablePlace.in_line(own_line(record) if record else line)
    named = [each for name in place.sheets for each in tables.sheets_like(name)]
    if record:
        copied = _numbers(record)
        # The record may have no copy of an analyser's readings.
        if not any(tables.kept(name) or _is_copied(tables.sheets, name, copied) for name in named):
            named = [name for name in tables.sheets if _is_copied(tables.sheets, name, copied)] or named
    return TablePlace(tuple(named), place.cells)


def _has_used(record: Grid, sheet: str, line: str) -> bool:
    """The sheet Last run lists each input's sheet in its second column, and has a copy of it."""
    return any(row[1:2] == [sheet] for row in record.top().rows) and any(
        row[0] == line for row in record.rows
    )


def _numbers(grid: Grid) -> set[str]:
    return {f"{cell:.9g}" for row in grid.rows for cell in row if isinstance(cell, int | float)}


def _is_copied(sheets: Sheets, name: str, copied: set[str]) -> bool:
    with suppress(UserError):
        grid = sheets[name]()
        own = set() if own_line(grid) else _numbers(grid)
        return len(own & copied) > _SAME_TABLE * max(min(len(own), len(copied)), 5)
    return False
