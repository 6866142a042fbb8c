"""An analyser's file that was opened in a spreadsheet and saved there, as the text that it was."""

import datetime
import io
from typing import Any

from chamberflux_xl.readers.analysers.formats.content import Content
from chamberflux_xl.readers.files.grid import Grid
from chamberflux_xl.readers.tables.table import as_text


def as_content(grid: Grid) -> Content:
    """Each line has the number of its row."""
    lines = [""] * max(grid.numbers, default=0)
    for number, row in zip(grid.numbers, grid.rows, strict=True):
        lines[number - 1] = "\t".join(map(_as_written, row))
    text = "".join(f"{line}\n" for line in lines).encode()
    return Content("", len(text), lambda: io.BytesIO(text))


def _as_written(cell: Any) -> str:
    if isinstance(cell, datetime.timedelta):
        cell = (datetime.datetime.min + abs(cell)).time()
    return " ".join(as_text(cell).split())
