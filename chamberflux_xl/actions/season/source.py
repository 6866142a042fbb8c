"""Which earlier results came from the table that is being run.

Another table may use the same names for other closures, so it must get sheets of its own.
"""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import chain

from chamberflux_xl.actions.book import Book, origin_of, sheets_called
from chamberflux_xl.readers.saved.lines import TablePlace
from chamberflux_xl.run import Run
from chamberflux_xl.sheets.results.flux_table import earlier_column


class Source:
    """`sheets_like` gives the sheets that a name or a pattern stands for."""

    def __init__(
        self, book: Book, place: TablePlace, run: Run, sheets_like: Callable[[str], list[str]]
    ) -> None:
        self._book, self._place, self._run, self._sheets_like = book, place, run, sheets_like

    def choose(self, results: list[str]) -> str | None:
        """The results of this very table, or else of one that it has grown from or was called."""
        own = self._named(self._place.sheets)
        tables = {sheet: self._table_of(sheet) for sheet in results}
        same = [sheet for sheet, table in tables.items() if table == own]
        grown = [sheet for sheet, table in tables.items() if table and table < own]
        renamed = (sheet for sheet, table in tables.items() if table and table == self._former_name)
        return next(chain(same, grown, renamed), None)

    def _table_of(self, results: str) -> frozenset[str]:
        """The sheets that they came from. None if it was a file, or another block."""
        theirs = TablePlace.in_line(origin_of(self._book, results))
        return self._named(theirs.sheets if theirs.may_overlap(self._place) else ())

    def _named(self, names: tuple[str, ...]) -> frozenset[str]:
        return frozenset(sheet.casefold() for name in names for sheet in self._sheets_like(name) or [name])

    @cached_property
    def _former_name(self) -> frozenset[str]:
        """A renamed table shows itself by still giving most of its earlier fluxes."""
        ours = _rounded(self._run.season.columns["LR"])
        for results in sheets_called(self._book, "Fluxes"):
            table = self._table_of(results)
            if table and not all(map(self._book.has_sheet, table)):
                earlier = _rounded(earlier_column(self._book.target(results), "LR"))
                if 2 * len(earlier & ours) > len(earlier):
                    return table
        return frozenset()


def _rounded(cells: list[object]) -> set[str]:
    return {f"{cell:.9g}" for cell in cells if isinstance(cell, float) and not math.isnan(cell)}
