"""Which of the files that are named beside the command's workbook are the originals of its copies."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import PurePath

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.files.grid import Grid, filled_width
from chamberflux_xl.readers.saved.copies import with_numbers
from chamberflux_xl.readers.tables.dates import date_in
from chamberflux_xl.readers.tables.documents import Document
from chamberflux_xl.study.samples import Source

# A table with this share of a copy's rows is its original, perhaps mended or grown.
_SAME_TABLE = 0.8


@dataclass(frozen=True)
class Original:
    """`lacking` has the numbers of the copy's rows that it does not have."""

    source: Source
    lacking: list[int]


def originals_of(workbook: Document, sheets: Sequence[str], files: Sequence[Document]) -> dict[str, Original]:
    """Of those of the workbook's `sheets` that have one."""

    @cache
    def rows_of(file: Document, name: str) -> set[tuple[object, ...]]:
        with suppress(UserError):
            return set(rows_by_number(file.sheets[name]()).values())
        return set()

    found, tables = {}, [(file, name) for file in files for name in file.sheets]
    for sheet in (sheet for sheet in sheets if tables and not workbook.kept(sheet)):
        copied = rows_by_number(workbook.sheets[sheet]())
        has_dates = any(table.with_role("date") for table in workbook.tables_if_any(sheet))
        for file, name in tables:
            # One date's field sheet may be just like the next one's.
            if not has_dates and date_in(sheet) != (date_in(name) or date_in(PurePath(file.name).stem)):
                continue
            lacking = [number for number, row in copied.items() if row not in rows_of(file, name)]
            if len(lacking) < (1 - _SAME_TABLE) * len(copied):
                found[sheet] = Original(Source(file.name, name), lacking)
                break
    return found


def rows_by_number(grid: Grid) -> dict[int, tuple[object, ...]]:
    """Alike for a copy that holds numbers and one that holds their texts."""
    texts = with_numbers(replace(grid, rows=[list(map(str, row)) for row in grid.rows], separator=";"))
    return {
        number: tuple(row[: filled_width(row)]) for number, row in zip(grid.numbers, texts.rows, strict=True)
    }
