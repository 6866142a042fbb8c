"""Which formulas to calculate: ours, those that depend on ours, and those with no stored value."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from chamberflux_xl.calculation.references import definition, name_origin, reference_areas, table_area
from chamberflux_xl.calculation.rewriting import our_calls
from chamberflux_xl.calculation.syntax import (
    Call,
    Name,
    Node,
    NotCalculable,
    Reference,
    TableReference,
    is_ours,
    may_call_ours,
    parse,
)
from chamberflux_xl.xlsx.addresses import LAST_COLUMN, LAST_ROW, Area, Place, PlaceSet
from chamberflux_xl.xlsx.workbook import Workbook

# What these read is known only once they are calculated.
_COMPUTED_REFERENCES = frozenset({"INDIRECT", "OFFSET", ":", "TABLE"})


@dataclass(frozen=True)
class Plan:
    """Formulas by their first cell. `dependent` includes `ours`; `suspect` ones may depend on ours."""

    ours: set[Place]
    dependent: set[Place]
    suspect: set[Place]
    without_value: set[Place]


@dataclass
class _Mentions:
    """What a formula's text holds, directly or by a name. With each node goes its name's origin, or None."""

    ranges: list[tuple[Reference | TableReference, Place | None]] = field(default_factory=list)
    # Calls of SUMIF and AVERAGEIF with a range to total.
    totals: list[tuple[Call, Place | None]] = field(default_factory=list)
    our_calls: set[str] = field(default_factory=set)
    incomplete: bool = False


class Precedents:
    """What the workbook's formulas refer to. A text that many share is searched once."""

    def __init__(self, book: Workbook) -> None:
        self._book = book
        self._found: dict[tuple[int, str], _Mentions] = {}

    def our_calls(self, here: Place) -> set[str]:
        return self._mentions(here).our_calls

    def areas(self, here: Place) -> list[Area]:
        book, own, areas = self._book, self._book.formulas[here].origin, []
        for node, origin in self._mentions(here).ranges:
            # Nothing in another workbook depends on this one's cells.
            try:
                if isinstance(node, Reference):
                    areas += reference_areas(book, node, here, origin or own)
                elif isinstance(area := table_area(book, node, here), Area):
                    areas.append(area)
            except NotCalculable:
                continue
        return areas

    def is_incomplete(self, here: Place) -> bool:
        """Whether it may read more than its `areas`."""
        found, own = self._mentions(here), self._book.formulas[here].origin
        return found.incomplete or any(
            _may_stretch(self._book, call, here, origin or own) for call, origin in found.totals
        )

    def _mentions(self, here: Place) -> _Mentions:
        key = here.sheet, self._book.formulas[here].text
        if key not in self._found:
            self._found[key] = _mentions(self._book, key[1], here)
        return self._found[key]


def plan_calculation(book: Workbook, precedents: Precedents) -> Plan:
    without_value = {place for place, formula in book.formulas.items() if not formula.has_value}
    texts = {*(formula.text for formula in book.formulas.values()), *book.names.values()}
    ours = set(filter(precedents.our_calls, book.formulas)) if any(map(may_call_ours, texts)) else set()
    if not ours:
        return Plan(set(), set(), set(), without_value)
    # One without a value is calculated in any case. It matters here only if another's value could hang on it.
    others = [place for place in book.formulas if place not in ours]
    if without_value.issuperset(others):
        return Plan(ours, ours, set(), without_value)
    readers = _Readers(book, {place: precedents.areas(place) for place in others})
    dependent = readers.spread(ours)
    suspect = readers.spread(filter(precedents.is_incomplete, others))
    return Plan(ours, dependent, suspect - dependent, without_value)


def readers_of_sheets(book: Workbook, sheets: set[int], surely: bool = False) -> set[Place]:
    """The formulas on other sheets that depend on these, or, unless it must be `surely`, that may."""
    precedents = Precedents(book)
    read = {place: precedents.areas(place) for place in book.formulas if place.sheet not in sheets}
    return _Readers(book, read).spread(
        place
        for place, areas in read.items()
        if any(area.sheet in sheets for area in areas) or (not surely and precedents.is_incomplete(place))
    )


def our_calls_of(book: Workbook, formula: Place) -> set[str]:
    """Which of our formulas it calls, directly or by a name."""
    return Precedents(book).our_calls(formula)


def areas_in_reach(book: Workbook, formula: Place) -> list[Area]:
    """All that a formula may read."""
    precedents = Precedents(book)
    if precedents.is_incomplete(formula):
        return [Area(sheet, 1, 1, LAST_ROW, LAST_COLUMN) for sheet in range(len(book.sheets))]
    return precedents.areas(formula)


def _mentions(book: Workbook, text: str, here: Place) -> _Mentions:
    found, names = _Mentions(), set()
    try:
        waiting: list[tuple[Node, Place | None]] = [(parse(text), None)]
    except NotCalculable:
        return _Mentions(our_calls=our_calls(text), incomplete=True)
    while waiting:
        node, origin = waiting.pop()
        if isinstance(node, Call):
            found.incomplete |= node.name in _COMPUTED_REFERENCES
            if node.name in ("SUMIF", "AVERAGEIF") and len(node.arguments) == 3:
                found.totals.append((node, origin))
            waiting += [(argument, origin) for argument in node.arguments]
            if is_ours(node.name):
                found.our_calls.add(node.name)
            else:
                node = Name("", node.name.lower())  # A name that holds a LAMBDA is called like a function.
        if isinstance(node, Name) and node not in names:
            names.add(node)
            try:
                if meaning := definition(book, node, here):
                    waiting.append((meaning, name_origin(here.sheet)))
            except NotCalculable:
                found.incomplete |= not node.sheet
        if isinstance(node, Reference | TableReference):
            found.ranges.append((node, origin))
    return found


def _may_stretch(book: Workbook, call: Call, here: Place, origin: Place) -> bool:
    """SUMIF stretches its third argument to the shape of its first."""
    tested, _, summed = call.arguments
    with suppress(NotCalculable):
        if isinstance(tested, Reference) and isinstance(summed, Reference):
            areas = reference_areas(book, tested, here, origin) + reference_areas(book, summed, here, origin)
            return len({area.shape for area in areas}) > 1
    return True


class _Readers:
    """Finds the formulas that read a cell, in a time that does not grow with the length of their ranges.

    The rows of a column are the leaves of a binary tree, in which node n has the children 2n and 2n + 1. A range is
    noted at the few nodes that cover it, so a cell finds its readers on the way to the root.
    """

    def __init__(self, book: Workbook, read: dict[Place, list[Area]]) -> None:
        self._book = book
        self._readers: dict[Area, list[Place]] = defaultdict(list)
        for place, areas in read.items():
            for area in areas:
                self._readers[area].append(place)
        spans = {(f.area.sheet, f.area.left, f.area.right) for f in book.formulas.values()}
        columns = PlaceSet(
            {Place(sheet, 1, c) for sheet, left, right in spans for c in range(left, right + 1)}
        )
        self._noted: dict[tuple[int, int], dict[int, list[Area]]] = defaultdict(lambda: defaultdict(list))
        for area in self._readers:
            for column in columns.columns(area):
                tree = self._noted[area.sheet, column]
                for node in _covering_nodes(area.top, area.bottom):
                    tree[node].append(area)
        self._visited: dict[tuple[int, int], set[int]] = defaultdict(set)

    def spread(self, seeds: Iterable[Place]) -> set[Place]:
        """The seeds and all that depends on them, short of what an earlier call reached."""
        reached = set(seeds)
        waiting = list(reached)
        while waiting and self._readers:
            for area in self._areas_over(self._book.formulas[waiting.pop()].area):
                for reader in self._readers.pop(area, ()):
                    if reader not in reached:
                        reached.add(reader)
                        waiting.append(reader)
        return reached

    def _areas_over(self, filled: Area) -> Iterator[Area]:
        """Each node is visited once."""
        for column in range(filled.left, filled.right + 1):
            if tree := self._noted.get((filled.sheet, column)):
                visited = self._visited[filled.sheet, column]
                for node in range(_leaf(filled.top), _leaf(filled.bottom) + 1):
                    while node and node not in visited:
                        visited.add(node)
                        yield from tree.get(node, ())
                        node //= 2


def _leaf(row: int) -> int:
    return LAST_ROW + row - 1


def _covering_nodes(top: int, bottom: int) -> Iterator[int]:
    start, end = _leaf(top), _leaf(bottom) + 1
    while start < end:
        if start % 2:
            yield start
        if end % 2:
            yield end - 1
        start, end = (start + 1) // 2, end // 2
