"""Which formulas to calculate: ours, those that depend on ours, and those with no stored value."""

from collections import defaultdict
from collections.abc import Iterable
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
_ROWS_PER_BUCKET = 32


@dataclass(frozen=True)
class Plan:
    """Formulas by their first cell. `dependent` includes `ours`; `suspect` ones may depend on ours."""

    ours: set[Place]
    dependent: set[Place]
    suspect: set[Place]
    without_value: set[Place]


@dataclass
class _Precedents:
    areas: list[Area] = field(default_factory=list)
    names: set[Name] = field(default_factory=set)
    our_calls: set[str] = field(default_factory=set)
    incomplete: bool = False


def plan_calculation(book: Workbook) -> Plan:
    without_value = {place for place, formula in book.formulas.items() if not formula.has_value}
    texts = (*(formula.text for formula in book.formulas.values()), *book.names.values())
    if not any(map(may_call_ours, texts)):
        return Plan(set(), set(), set(), without_value)
    precedents = {place: _precedents(book, place) for place in book.formulas}
    readers = _Readers(book, precedents)
    ours = {place for place, found in precedents.items() if found.our_calls}
    dependent = readers.spread(ours)
    suspect = readers.spread(place for place, found in precedents.items() if found.incomplete and ours)
    return Plan(ours, dependent, suspect - dependent, without_value)


def readers_of_sheets(book: Workbook, sheets: set[int], surely: bool = False) -> set[Place]:
    """The formulas on other sheets that depend on these, or, unless it must be `surely`, that may."""
    precedents = {place: _precedents(book, place) for place in book.formulas if place.sheet not in sheets}
    return _Readers(book, precedents).spread(
        place
        for place, found in precedents.items()
        if (found.incomplete and not surely) or any(area.sheet in sheets for area in found.areas)
    )


def areas_named(book: Workbook, formula: Place) -> list[Area]:
    """What a formula refers to, directly or by a name."""
    return _precedents(book, formula).areas


def our_calls_of(book: Workbook, formula: Place) -> set[str]:
    """Which of our formulas it calls, directly or by a name."""
    return _precedents(book, formula).our_calls


def areas_in_reach(book: Workbook, formula: Place) -> list[Area]:
    """All that a formula may read."""
    found = _precedents(book, formula)
    if found.incomplete:
        return [Area(sheet, 1, 1, LAST_ROW, LAST_COLUMN) for sheet in range(len(book.sheets))]
    return found.areas


def _precedents(book: Workbook, here: Place) -> _Precedents:
    formula, found = book.formulas[here], _Precedents()
    try:
        waiting: list[tuple[Node, Place]] = [(parse(formula.text), formula.origin)]
    except NotCalculable:
        return _Precedents(our_calls=our_calls(formula.text), incomplete=True)
    while waiting:
        node, origin = waiting.pop()
        if isinstance(node, Call):
            found.incomplete |= node.name in _COMPUTED_REFERENCES or _may_stretch(book, node, here, origin)
            waiting += [(argument, origin) for argument in node.arguments]
            if is_ours(node.name):
                found.our_calls.add(node.name)
            else:
                node = Name("", node.name.lower())  # A name that holds a LAMBDA is called like a function.
        if isinstance(node, Name) and node not in found.names:
            found.names.add(node)
            try:
                if meaning := definition(book, node, here):
                    waiting.append((meaning, name_origin(here.sheet)))
            except NotCalculable:
                found.incomplete |= not node.sheet
        # Nothing in another workbook depends on this one's cells.
        with suppress(NotCalculable):
            if isinstance(node, Reference):
                found.areas += reference_areas(book, node, here, origin)
            elif isinstance(node, TableReference) and isinstance(area := table_area(book, node, here), Area):
                found.areas.append(area)
    return found


def _may_stretch(book: Workbook, call: Call, here: Place, origin: Place) -> bool:
    """SUMIF stretches its third argument to the shape of its first."""
    if call.name not in ("SUMIF", "AVERAGEIF") or len(call.arguments) != 3:
        return False
    tested, _, summed = call.arguments
    with suppress(NotCalculable):
        if isinstance(tested, Reference) and isinstance(summed, Reference):
            areas = reference_areas(book, tested, here, origin) + reference_areas(book, summed, here, origin)
            return len({area.shape for area in areas}) > 1
    return True


class _Readers:
    """Finds the formulas that read a cell. Each area gives up its readers once."""

    def __init__(self, book: Workbook, precedents: dict[Place, _Precedents]) -> None:
        self._book = book
        self._readers: dict[Area, list[Place]] = defaultdict(list)
        for place, found in precedents.items():
            for area in found.areas:
                self._readers[area].append(place)
        calculated = (place for formula in book.formulas.values() for place in formula.area.places())
        occupied = PlaceSet({place._replace(row=place.row // _ROWS_PER_BUCKET) for place in calculated})
        self._buckets: dict[tuple[int, int, int], list[Area]] = defaultdict(list)
        for area in self._readers:
            span = area._replace(top=area.top // _ROWS_PER_BUCKET, bottom=area.bottom // _ROWS_PER_BUCKET)
            for sheet, bucket, column in occupied.within(span):
                self._buckets[sheet, column, bucket].append(area)

    def spread(self, seeds: Iterable[Place]) -> set[Place]:
        """The seeds and all that depends on them, short of what an earlier call reached."""
        reached = set(seeds)
        waiting = list(reached)
        while waiting:
            for sheet, row, column in self._book.formulas[waiting.pop()].area.places():
                key, missed = (sheet, column, row // _ROWS_PER_BUCKET), []
                for area in self._buckets.get(key, ()):
                    if area.top <= row <= area.bottom:
                        new = set(self._readers.pop(area, ())) - reached
                        reached |= new
                        waiting += new
                    else:
                        missed.append(area)
                self._buckets[key] = missed
        return reached
