"""The sheet Last run, and the banner that it raises on the results when their inputs have changed.

It holds a copy of the inputs, and formulas that compare the two. So it needs no add-in, misses no change, and
falls silent again when a change is undone.
"""

import zlib
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from openpyxl import Workbook
from openpyxl.xml.constants import MAX_COLUMN, MAX_ROW

from chamberflux_xl.readers.files.grid import TOP_ROWS
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.colouring import RED, fill_when
from chamberflux_xl.sheets.page import Cells, Column, Known, Page
from chamberflux_xl.sheets.results import elsewhere
from chamberflux_xl.sheets.results.stable_table import runs_of
from chamberflux_xl.sheets.target import Position

DATA, SETUP, DECIDED = "the data", "Setup", "the decisions"
# The comparison runs again after every edit, and must not be felt.
MOST_CELLS = 200_000
OUT_OF_DATE = "OUT OF DATE"

_STATE, _STAMP, _HEADER_ROW = (4, 2), (5, 2), 7
_NEW_COLUMNS = 50
_BANNER_WIDTH = 150
_ABOUT = "The results' titles turn red when your inputs differ from this copy of them. There is nothing to do here."


@dataclass(frozen=True)
class Watched:
    """A sheet's `values` at the time of the run. "" is a cell that is filled, and shows nothing.

    The `ignored` columns read our results. They change with a run, and would close a circle of formulas.
    With `only_there`, the rest of the sheet may change.
    """

    what: str
    sheet: str
    values: Mapping[Position, Any]
    ignored: Set[int] = frozenset()
    only_there: bool = False

    @cached_property
    def whole(self) -> Cells:
        rows, columns = zip(*self.values, strict=True) if self.values else ((1,), (1,))
        top, left = (min(rows), min(columns)) if self.only_there else (1, 1)
        return Cells(self.sheet, top, left, max(rows), max(columns))

    @property
    def size(self) -> int:
        return (self.whole.bottom - self.whole.top + 1) * (self.whole.right - self.whole.left + 1)

    def blocks(self) -> list[Cells]:
        whole = self.whole
        columns = set(range(whole.left, whole.right + 1)) - self.ignored
        return [
            Cells(self.sheet, whole.top, left, whole.bottom, left + width - 1)
            for left, width in runs_of(columns)
        ]

    def margins(self) -> list[Cells]:
        """Where new rows would go, and the headers of new columns."""
        if self.only_there:
            return []
        whole = self.whole
        below = [
            Cells(self.sheet, whole.bottom + 1, each.left, MAX_ROW, each.right) for each in self.blocks()
        ]
        first_number = min(
            (row for (row, _), value in self.values.items() if isinstance(value, float)), default=2
        )
        beside = Cells(
            self.sheet,
            1,
            whole.right + 1,
            min(max(first_number - 1, 1), TOP_ROWS),
            min(whole.right + _NEW_COLUMNS, MAX_COLUMN),
        )
        return [each for each in (*below, beside) if each.top <= each.bottom and each.left <= each.right]


def can_watch(watched: Sequence[Watched]) -> bool:
    return sum(each.size for each in watched) <= MOST_CELLS


def add_last_run(
    book: Workbook, name: str, watched: Sequence[Watched], origin: str, results: Sequence[Page], outcome: str
) -> None:
    """`outcome` tells this run from another of the same watched inputs."""
    page = Page(book, name, "The inputs at the last run", (22, 22, 36, 12, 12))
    page.put(2, 1, origin, style.NOTE)
    page.put(3, 1, _ABOUT, style.NOTE)
    count = sum(len(each.blocks()) + len(each.margins()) for each in watched)
    top = _HEADER_ROW + count + 3
    checks: list[tuple[str, Cells, Cells | None]] = []
    copies: list[list[Any]] = []
    for each in watched:
        whole, first = each.whole, top + len(copies)
        for block in each.blocks():
            copy = page.cells(
                first, block.left - whole.left + 1, block.bottom - block.top + 1, block.right - block.left + 1
            )
            checks.append((each.what, block, copy))
        checks += [(each.what, margin, None) for margin in each.margins()]
        copies += [
            [each.values.get((row, column)) for column in range(whole.left, whole.right + 1)]
            for row in range(whole.top, whole.bottom + 1)
        ]
    rows = [_check(page, row, *check) for row, check in enumerate(checks, _HEADER_ROW + 1)]
    table = page.table(
        _HEADER_ROW, [Column("Input"), Column("Sheet"), Column("Cells"), Column("Changes", "0")], rows
    )
    kinds = dict.fromkeys(each.what for each in watched)
    changed = "&".join(
        f'IF(SUMIF({table.column(0).fixed},"{what}",{table.column(3).fixed}),", {what}","")' for what in kinds
    )
    stamp = f"run {zlib.crc32(repr((outcome, copies)).encode(errors='replace')):08x}"
    page.put(_STATE[0], 1, "Changed since")
    page.put(*_STATE, Known(f"MID({changed},3,99)", ""))
    page.put(_STAMP[0], 1, "This is")
    page.put(*_STAMP, stamp)
    page.put(top - 1, 1, "The copies", style.HEADING)
    page.long_rows(top, [style.NOTE] * max(map(len, copies)), copies)
    page.finish(last_column=4)
    for result in results:
        _add_banner(result, page, stamp)


def _check(page: Page, row: int, what: str, cells: Cells, copy: Cells | None) -> list[Any]:
    """Without a `copy`, the cells were empty."""
    now = f"INDIRECT({page.cells(row, 3).fixed})"
    # LibreOffice 7.4's COUNTA miscounts columns that have never been used.
    filled = f"COUNTA({now})" if cells.bottom == MAX_ROW else f"SUMPRODUCT(1-ISBLANK({now}))"
    changes = _differences(now, copy.fixed) if copy else filled
    return [
        what,
        cells.sheet,
        Known(elsewhere.address_of(cells), str(cells)),
        # A sheet that is gone, or has another name, counts as changed.
        Known(f"IFERROR(ROWS({now})*0+{changes},1)", 0.0, is_array=bool(copy)),
    ]


def _differences(now: str, then: str) -> str:
    """Saving may round a number's last digit."""
    texts = (f'IF(ISTEXT({cells}),{cells},"")' for cells in (now, then))
    new, old = (f"IF(ISTEXT({cells})+ISERROR({cells}),0,{cells})" for cells in (now, then))
    return (
        f"SUM(1-EXACT({','.join(texts)}))+SUM(ABS(ISNUMBER({now})-ISNUMBER({then})))"
        f"+SUM(1*(ABS({new}-{old})>ABS(1*{old})/10^12))"
    )


def _add_banner(page: Page, last_run: Page, stamp: str) -> None:
    """In the title's own cell, so that no row or column moves."""
    state, run = (elsewhere.read(last_run.cells(*place)) for place in (_STATE, _STAMP))
    stale = f'" – {OUT_OF_DATE}: "&{state}&" changed. Run the fluxes again."'
    verdict = f'IF({run}<>"{stamp}"," – {OUT_OF_DATE}: this is an earlier run.",IF({state}="","",{stale}))'
    formula = f'{elsewhere.as_constant(page.title)}&IFERROR({verdict}," – changes to the inputs are no longer noticed")'
    page.put(1, 1, Known(formula, page.title), style.TITLE)
    columns = sum(sum(page.widths[:column]) < _BANNER_WIDTH for column in range(len(page.widths)))
    is_stale = f'ISNUMBER(FIND("{OUT_OF_DATE}",$A$1))'
    fill_when(page, page.cells(1, 1, 1, columns), is_stale, RED, style.ALARM)
