"""Cells and rectangles of cells. Rows and columns count from 1, sheets from 0."""

import re
from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from openpyxl.utils import column_index_from_string, get_column_letter

LAST_ROW = 1_048_576
LAST_COLUMN = 16_384

_ADDRESS = re.compile(r"\$?([A-Za-z]{1,3})\$?(\d+)")


def parse_address(text: str) -> tuple[int, int]:
    """The row and column of an address such as B7."""
    match = _ADDRESS.fullmatch(text)
    if match:
        row, column = int(match[2]), column_index_from_string(match[1])
        if 1 <= row <= LAST_ROW and column <= LAST_COLUMN:
            return row, column
    raise ValueError(f"{text!r} is not a cell address")


def address(row: int, column: int) -> str:
    return f"{get_column_letter(column)}{row}"


def keys_within(known: Collection[int], first: int, last: int) -> list[int]:
    """Of rows or columns. It goes through the span or through those that are known, whichever is shorter."""
    span = range(first, last + 1)
    return (
        [key for key in span if key in known] if len(span) < len(known) else [k for k in known if k in span]
    )


class Place(NamedTuple):
    sheet: int
    row: int
    column: int


class Area(NamedTuple):
    sheet: int
    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def of(cls, place: Place) -> "Area":
        sheet, row, column = place
        return cls(sheet, row, column, row, column)

    @classmethod
    def parse(cls, sheet: int, text: str) -> "Area":
        """A block such as B2:C7, whole columns such as B:C, or whole rows such as 2:7."""
        text = re.sub(r"^([A-Z]+):([A-Z]+)$", rf"\g<1>1:\g<2>{LAST_ROW}", text)
        text = re.sub(r"^(\d+):(\d+)$", r"A\1:XFD\2", text)
        rows, columns = zip(*map(parse_address, text.split(":")), strict=True)
        return cls(sheet, min(rows), min(columns), max(rows), max(columns))

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top + 1, self.right - self.left + 1

    @property
    def size(self) -> int:
        _, top, left, bottom, right = self
        return (bottom - top + 1) * (right - left + 1)

    @property
    def corner(self) -> Place:
        return Place(self.sheet, self.top, self.left)

    def holds(self, place: Place) -> bool:
        return (
            place.sheet == self.sheet
            and self.top <= place.row <= self.bottom
            and self.left <= place.column <= self.right
        )

    def places(self) -> Iterator[Place]:
        sheet, top, left, bottom, right = self
        for row in range(top, bottom + 1):
            for column in range(left, right + 1):
                yield Place(sheet, row, column)


class PlaceSet:
    """A set of cells that finds its members in an area without visiting the area's other cells."""

    def __init__(self, places: Iterable[Place] = ()) -> None:
        self._rows: dict[int, dict[int, list[int]]] = defaultdict(dict)
        for place in places:
            self.add(place)

    def add(self, place: Place) -> None:
        insort(self._rows[place.sheet].setdefault(place.column, []), place.row)

    def columns(self, area: Area) -> list[int]:
        """The columns of the area that have a member in any row."""
        return keys_within(self._rows[area.sheet], area.left, area.right)

    def last_row(self, area: Area) -> int:
        """Of the area's columns, or 0."""
        return max((self._rows[area.sheet][column][-1] for column in self.columns(area)), default=0)

    def within(self, area: Area) -> Iterator[Place]:
        for column in self.columns(area):
            rows = self._rows[area.sheet][column]
            for index in range(bisect_left(rows, area.top), bisect_right(rows, area.bottom)):
                yield Place(area.sheet, rows[index], column)
