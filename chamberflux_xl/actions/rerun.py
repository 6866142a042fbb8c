"""Where a run's sheets go in the user's workbook.

A sheet of an earlier run is refilled in place, so that formulas on it keep working. If the user has typed
over it, a copy is kept first. If a formula would come to mean something else, the sheet is left alone.
"""

from collections.abc import Callable, Iterator, Mapping
from itertools import takewhile

from openpyxl.xml.constants import MAX_ROW

from chamberflux_xl.actions.book import (
    Book,
    NewSheets,
    Placing,
    free_name,
    numbered,
    origin_of,
    sheets_called,
)
from chamberflux_xl.readers.saved.lines import ROWS_SEARCHED
from chamberflux_xl.sheets.page import Cells, Draft, Page
from chamberflux_xl.sheets.results.fingerprint import (
    add_fingerprint,
    has_its_first_name,
    without_our_own,
    would_lose_work,
)
from chamberflux_xl.sheets.saving import to_bytes
from chamberflux_xl.sheets.target import CannotRefill, Position, Target, Targets

# Of some sheets that we wrote, the one that this run follows on from, if any.
Choice = Callable[[list[str]], str | None]


def place_sheets(
    book: Book,
    draw: Callable[[Targets], Draft],
    summary: str,
    choose: Choice = lambda own: next(iter(own), None),
    fixed: Mapping[str, str] | None = None,
) -> NewSheets:
    """`fixed` has, by their usual names, the sheets that are refilled whatever reads them."""
    rerun = _Rerun(book, choose, fixed or {})
    drawn = None
    while drawn is None:
        drawn = rerun.attempt(draw)
    placings = [rerun.placing(page) for page in drawn.pages.values()]
    return NewSheets(to_bytes(drawn), summary, placings, rerun.notes)


class _Rerun:
    def __init__(self, book: Book, choose: Choice, fixed: Mapping[str, str]) -> None:
        self._book, self._choose, self._fixed = book, choose, fixed
        self._targets: dict[str, Target] = {}
        # Why each of these sheets is left as it is.
        self._spared: dict[str, str] = {}
        # The name that is used, by the usual one.
        self._renamed: dict[str, str] = {}
        self._notes: list[str] = []

    def attempt(self, draw: Callable[[Targets], Draft]) -> Draft | None:
        """None if a sheet turns out to need sparing."""
        self._targets = {}
        try:
            drawn = draw(self._target)
            for page in drawn.pages.values():
                self._check_readers(page)
        except CannotRefill as problem:
            self._spared[problem.sheet] = problem.reason
            return None
        return drawn

    def _target(self, usual: str) -> Target:
        if usual not in self._targets:
            name = self._fixed.get(usual) or self._earlier(usual) or free_name(self._book, usual)
            exists = self._book.has_sheet(name)
            self._targets[usual] = without_our_own(self._book.target(name)) if exists else Target(name)
        return self._targets[usual]

    def _earlier(self, usual: str) -> str | None:
        book = self._book
        unbroken = list(takewhile(book.has_sheet, numbered(usual)))
        # Past a gap in the numbers, a name such as "Fluxes 25" may be the user's.
        return self._choose(
            [
                name
                for name in sheets_called(book, usual)
                if origin_of(book, name) and name.casefold() not in map(str.casefold, self._spared)
                if name in unbroken or has_its_first_name(book.target(name))
            ]
        )

    def _check_readers(self, page: Page) -> None:
        """A page with blocks has kept its rows and columns. Any other may have moved what a formula reads."""
        target = self._target_of(page)
        if page.blocks or not target.is_read or target.name in self._fixed.values():
            return
        new = page.values()
        for reader, areas in self._book.readers(target.name):
            # One that reads the whole column of names looks its row up.
            if any(area.left == 1 and area.top == 1 and area.bottom == MAX_ROW for area in areas):
                continue
            labels = (label for place in _filled(target, areas) for label in page.labels_of(place))
            if any(new.get(label) != target.values.get(label) for label in labels):
                raise CannotRefill(
                    target.name, f"{reader} reads a cell that would come to mean something else"
                )

    def _target_of(self, page: Page) -> Target:
        return next((t for t in self._targets.values() if t.name == page.name), Target(page.name))

    def placing(self, page: Page) -> Placing:
        target, kept_as = self._target_of(page), ""
        if target.values and would_lose_work(page, target):
            kept_as = free_name(self._book, f"{page.name} kept")
            self._notes.append(f'You had changed "{page.name}", so it was copied to "{kept_as}" first.')
        for usual in self._targets:
            if self._targets[usual] is target:
                add_fingerprint(page)
                self._tell_of_other_name(usual, target)
        self._notes += page.remarks
        blocks = " ".join(block.plain for block in page.blocks)
        return Placing(
            page.name, kept_as, blocks, page.sheet.freeze_panes or "", page.sheet.auto_filter.ref or ""
        )

    def _tell_of_other_name(self, usual: str, target: Target) -> None:
        spared = [name for name in self._spared if name.casefold().startswith(usual.casefold())]
        for name in spared:
            self._notes.append(
                f'"{name}" still holds an earlier run, and so do formulas that read it: {self._spared[name]}. '
                f'This run is on "{target.name}".'
            )
        if not spared and target.name.casefold() != usual.casefold() and usual not in self._fixed:
            self._renamed[usual] = target.name

    @property
    def notes(self) -> list[str]:
        if not self._renamed:
            return self._notes
        used, usual = (
            ", ".join(f'"{name}"' for name in names) for names in (self._renamed.values(), self._renamed)
        )
        return [
            f"This run is on {used}. Formulas that read {usual} do not show it: such a sheet is your own, "
            "is from another table, or has a row or column inserted before its title.",
            *self._notes,
        ]


def _filled(target: Target, areas: list[Cells]) -> Iterator[Position]:
    for area in areas:
        if area.is_one_cell:
            places = [(area.top, area.left)] if (area.top, area.left) in target.values else []
        else:
            places = [
                (r, c)
                for r, c in target.values
                if area.top <= r <= area.bottom and area.left <= c <= area.right
            ]
        yield from (place for place in places if place[0] > ROWS_SEARCHED)
