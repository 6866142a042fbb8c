"""A copy of a workbook in which the CF_ formulas are values, for readers without the add-in."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Self

from chamberflux_xl.actions.copies.spills import name_the_cells
from chamberflux_xl.actions.copies.twin_names import remove_twins
from chamberflux_xl.actions.request import Reply, Request
from chamberflux_xl.calculation import array_entry
from chamberflux_xl.calculation.calculating import Outcome, calculate
from chamberflux_xl.calculation.dependencies import our_calls_of
from chamberflux_xl.calculation.engine import Engine
from chamberflux_xl.calculation.references import NAME, REF
from chamberflux_xl.errors import UserError
from chamberflux_xl.formulas import FORMULAS
from chamberflux_xl.formulas.cells import Cell, CellError
from chamberflux_xl.twins.catalogue import TWINS
from chamberflux_xl.xlsx.addresses import Area, Place
from chamberflux_xl.xlsx.package import Package
from chamberflux_xl.xlsx.parts import remove_calculation_chain, remove_elements, remove_related
from chamberflux_xl.xlsx.patch import remove_formulas, store_values
from chamberflux_xl.xlsx.workbook import Workbook, read_workbook

_CALL = re.compile(rb"\b(?:%s)\(" % "|".join(FORMULAS).encode(), re.IGNORECASE)
_CALL_OR_TWIN = re.compile(rb"\b(?:%s)\(" % "|".join([*FORMULAS, *TWINS]).encode(), re.IGNORECASE)
_MOST_NAMED = 5
TABLE_FORMULAS = "(?:calculatedColumn|totalsRow)Formula"


@dataclass(frozen=True)
class Copy:
    """How many formulas became values, and what the user must know of them."""

    count: int
    warnings: list[str]


@dataclass(frozen=True)
class Calculated:
    """A workbook as its user sees it, and as we calculate it."""

    shown: Workbook
    book: Workbook
    outcome: Outcome

    @classmethod
    def of(cls, package: Package) -> Self:
        shown = read_workbook(package)
        # A calculation writes its values into the book.
        book = replace(shown, sheets=[replace(sheet, values=dict(sheet.values)) for sheet in shown.sheets])
        return cls(shown, book, calculate(book, FORMULAS))

    def store(self, package: Package, frozen: set[Place]) -> list[str]:
        """Store all values, and remove the `frozen` formulas. Returns what the user must know of them.

        No number takes the place of an error that the user sees in a frozen cell.
        """
        book, outcome = self.book, self.outcome
        areas = {first: book.formulas[first].area for first in frozen}
        as_shown, warnings = _disagreements(self.shown, outcome, frozen)
        if as_shown:
            others = {place: formula for place, formula in book.formulas.items() if place not in as_shown}
            book = replace(self.shown, formulas=others)
            outcome = calculate(book, FORMULAS)
        _store(package, book, outcome, areas)
        name_the_cells(package, book, areas)
        if self.outcome.ours:
            remove_calculation_chain(package)
        return warnings


def with_values(package: Package) -> Copy:
    """Change `package`. Other formulas stay."""
    calculated = Calculated.of(package)
    warnings = calculated.store(package, calculated.outcome.ours)
    remove_twins(package)
    remove_elements(package, package.workbook_part(), "definedName", _CALL_OR_TWIN.search)
    forget_the_add_in(package, _CALL_OR_TWIN)
    return Copy(len(calculated.outcome.ours), warnings)


def _disagreements(shown: Workbook, outcome: Outcome, frozen: set[Place]) -> tuple[set[Place], list[str]]:
    """The formulas that are to keep what they show, and a word on every one that we calculate otherwise."""
    engine, unentered, failing, stale = Engine(shown), [], [], []
    for first in sorted(outcome.ours):
        formula = shown.formulas[first]
        seen = [
            shown.value(p) for p in formula.area.places() if _differs(shown.value(p), outcome.values.get(p))
        ]
        if not seen or not formula.has_value:
            continue
        # LibreOffice shows every twin as an error, which says nothing about its data.
        if isinstance(seen[0], CellError) and our_calls_of(shown, first) & TWINS.keys():
            continue
        if first not in frozen:
            stale.append(first)
        elif array_entry.needs_array_entry(shown, first, engine):
            unentered.append(first)
        elif any(isinstance(value, CellError) for value in seen):
            failing.append(first)
        else:
            stale.append(first)
    remarks = (
        (unentered, f"copied as shown, which is not the formula's result. {array_entry.CURE}"),
        (failing, 'copied with the error that it shows. "Explain this cell" gives the cure.'),
        (stale, "calculated again, and now differs from what your workbook shows."),
    )
    return {*unentered, *failing}, [
        f"{labels(shown, places)}: {words}" for places, words in remarks if places
    ]


def _differs(seen: Cell, calculated: Cell) -> bool:
    """A host that cannot calculate our formulas, or has lost the add-in, has no opinion."""
    if seen is None or calculated is None or (isinstance(seen, CellError) and seen.code in (NAME, REF)):
        return False
    if isinstance(seen, CellError) or isinstance(calculated, CellError):
        return isinstance(seen, CellError) != isinstance(calculated, CellError)
    if isinstance(seen, str) or isinstance(calculated, str):
        return seen != calculated
    return not math.isclose(seen, calculated, rel_tol=1e-6, abs_tol=1e-12)


def labels(book: Workbook, places: list[Place]) -> str:
    named = ", ".join(map(book.label, places[:_MOST_NAMED]))
    return f"{named} and {len(places) - _MOST_NAMED:,} more" if len(places) > _MOST_NAMED else named


def _store(package: Package, book: Workbook, outcome: Outcome, ours: dict[Place, Area]) -> None:
    values: dict[int, dict[tuple[int, int], Cell]] = defaultdict(dict)
    for place, value in outcome.values.items():
        # What we cannot calculate keeps the value that the spreadsheet program gave it.
        if value is not None:
            values[place.sheet][place.row, place.column] = value
    for place in ours.keys() & outcome.not_calculated.keys():
        shown = book.value(place)
        if shown is None or (isinstance(shown, CellError) and shown.code == NAME):
            raise UserError(f"{book.label(place)} has no value to keep. {outcome.not_calculated[place]}")
    for number, sheet in enumerate(book.sheets):
        frozen = {place[1:] for area in ours.values() if area.sheet == number for place in area.places()}
        if frozen or values[number]:
            xml = store_values(package.parts[sheet.part], values[number])
            package.parts[sheet.part] = remove_formulas(xml, frozen)


def forget_the_add_in(package: Package, call: re.Pattern[bytes] = _CALL) -> None:
    """Remove the table columns' formulas with such a `call`, and the link to the add-in."""
    part = package.workbook_part()
    for sheet in package.relationships(part):
        for table in package.tables(sheet.target) if sheet.kind == "worksheet" else ():
            remove_elements(package, table, TABLE_FORMULAS, call.search)
    links = [link for link in package.relationships(part) if link.kind == "externalLink"]
    targets = [target.target for link in links for target in package.relationships(link.target)]
    # Formulas name a link by its position, so one among others has to stay.
    if links and all(target.lower().endswith("chamberflux.xlam") for target in targets):
        remove_elements(package, part, "externalReferences")
        remove_related(package, part, links.__contains__)


def press_values(request: Request) -> Reply:
    copy = with_values(request.package)
    if not copy.count:
        return Reply("message", "This workbook has no CF_ formulas, so anyone can open it as it is.")
    path = request.file(f"Values{request.package.extension()}", request.package.to_bytes())
    done = f"In this copy, {copy.count:,} CF_ formulas are values. Save it under a new name."
    return Reply("open", "\n\n".join([done, *copy.warnings]), path)
