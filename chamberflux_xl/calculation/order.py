"""A good order in which to try formulas: column by column, each after the columns that it reads.

A filled-down column then has all its inputs at once. The order changes no value.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from chamberflux_xl.calculation.dependencies import Precedents
from chamberflux_xl.xlsx.addresses import Place, PlaceSet
from chamberflux_xl.xlsx.workbook import Workbook

# A sheet and one of its columns.
Column = tuple[int, int]


def by_columns(book: Workbook, precedents: Precedents, formulas: Iterable[Place]) -> list[Place]:
    members: dict[Column, list[Place]] = defaultdict(list)
    for place in sorted(formulas):
        members[place.sheet, place.column].append(place)
    tops = PlaceSet(places[0] for places in members.values())

    def read_by(column: Column) -> Iterator[Column]:
        """One formula stands for all that share its text."""
        for place in {book.formulas[place].text: place for place in members[column]}.values():
            for area in precedents.areas(place):
                yield from ((area.sheet, other) for other in tops.columns(area))

    ordered: list[Place] = []
    seen: set[Column] = set()
    # A stack of our own, because a chain of columns can be longer than Python's.
    stack: list[tuple[list[Place], Iterator[Column]]] = [([], iter(sorted(members)))]
    while stack:
        places, inputs = stack[-1]
        if column := next((column for column in inputs if column not in seen), None):
            seen.add(column)
            stack.append((members[column], read_by(column)))
        else:
            ordered += places
            stack.pop()
    return ordered
