"""Where the data of a column or a row ends."""

from collections.abc import Iterator
from functools import cached_property

from chamberflux_xl.formulas.reading import is_blank
from chamberflux_xl.xlsx.addresses import Area, keys_within
from chamberflux_xl.xlsx.workbook import Workbook


class Ends:
    """A formula is data, calculated or not. A cell of spaces is not, as our formulas read it as blank."""

    def __init__(self, book: Workbook) -> None:
        self._book = book

    def last_row(self, area: Area) -> int:
        """Of the area's columns, but not below the area."""
        return min(area.bottom, _last(self._by_column[area.sheet], area.left, area.right))

    def last_column(self, area: Area) -> int:
        return min(area.right, _last(self._by_row[area.sheet], area.top, area.bottom))

    @cached_property
    def _by_column(self) -> list[dict[int, int]]:
        ends: list[dict[int, int]] = [{} for _ in self._book.sheets]
        for sheet, row, column in self._data():
            ends[sheet][column] = max(row, ends[sheet].get(column, 0))
        return ends

    @cached_property
    def _by_row(self) -> list[dict[int, int]]:
        ends: list[dict[int, int]] = [{} for _ in self._book.sheets]
        for sheet, row, column in self._data():
            ends[sheet][row] = max(column, ends[sheet].get(row, 0))
        return ends

    def _data(self) -> Iterator[tuple[int, int, int]]:
        for number, sheet in enumerate(self._book.sheets):
            yield from ((number, *key) for key, value in sheet.values.items() if not is_blank(value))
        for formula in self._book.formulas.values():
            yield from formula.area.places()


def _last(ends: dict[int, int], first: int, last: int) -> int:
    return max((ends[line] for line in keys_within(ends, first, last)), default=0)
