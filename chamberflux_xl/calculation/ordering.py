"""Calculating the planned formulas, each after those that it reads."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from chamberflux_xl.calculation.dependencies import plan_calculation
from chamberflux_xl.calculation.engine import Engine
from chamberflux_xl.calculation.evaluator import Callee, Evaluator, Mode
from chamberflux_xl.calculation.functions.forms import FORMS
from chamberflux_xl.calculation.operators import element, storable
from chamberflux_xl.calculation.store import Blocked, Store, Waiting
from chamberflux_xl.calculation.syntax import NotCalculable, parse
from chamberflux_xl.formulas.cells import Cell, CellError, Value
from chamberflux_xl.formulas.layout import as_grid
from chamberflux_xl.xlsx.addresses import Place
from chamberflux_xl.xlsx.workbook import CellFormula, Workbook


@dataclass
class Outcome:
    """`values` has None where the stored value must go. The counts are of cells given a value."""

    # The first cell of each formula that calls one of ours.
    ours: set[Place]
    values: dict[Place, Cell] = field(default_factory=dict)
    failed: dict[Place, CellError] = field(default_factory=dict)
    not_calculated: dict[Place, str] = field(default_factory=dict)
    notes: dict[Place, str] = field(default_factory=dict)
    our_cells: int = 0
    native_cells: int = 0


def calculate(book: Workbook, ours: Mapping[str, Callee]) -> Outcome:
    """The new values are also put into `book`."""
    return _Calculation(book, ours).run()


class _Calculation:
    def __init__(self, book: Workbook, ours: Mapping[str, Callee]) -> None:
        self.book, self.ours = book, ours
        self.plan = plan_calculation(book)
        self.remaining = self.plan.dependent | self.plan.suspect | self.plan.without_value
        self.store = Store(book, sorted(self.remaining))
        self.engine = Engine(book)
        self.outcome = Outcome(self.plan.ours)

    def run(self) -> Outcome:
        # A stack of our own, because a chain of formulas can be longer than Python's.
        stack = sorted(self.remaining, reverse=True)
        started: set[Place] = set()
        while stack:
            place = stack[-1]
            if place not in self.remaining:
                stack.pop()
                continue
            started.add(place)
            try:
                self._calculate(place)
            except Waiting as waiting:
                if started.isdisjoint(waiting.formulas):
                    stack += reversed(waiting.formulas)
                    continue
                self._give_up(place, NotCalculable("It is part of a circular reference. Break the circle."))
            except NotCalculable as problem:
                self._give_up(place, problem)
            except RecursionError:
                reason = "Its formula is nested too deeply, or a name in it refers to itself. Simplify it."
                self._give_up(place, NotCalculable(reason))
            self.remaining.remove(place)
        return self.outcome

    def _calculate(self, place: Place) -> None:
        formula = self.book.formulas[place]
        evaluator = Evaluator(self.store, self.engine, self.ours, FORMS, place)
        self.store.read_ours = False
        result = evaluator.value(parse(formula.text), Mode.ARRAY if formula.is_array else Mode.PLAIN)
        from_ours = self.store.read_ours or place in self.plan.dependent
        if formula.has_value and not from_ours:
            self.store.settle(formula.area, {}, from_ours)
            return
        if self.book.rounds_as_displayed:
            raise NotCalculable('The workbook uses "precision as displayed". Turn that option off.')
        values = _fill(formula, result, evaluator.notes)
        self.store.settle(formula.area, values, from_ours)
        self.outcome.values |= values
        if evaluator.notes:
            self.outcome.notes[place] = " ".join(dict.fromkeys(evaluator.notes))
        if place not in self.plan.ours:
            self.outcome.native_cells += len(values)
            return
        self.outcome.our_cells += len(values)
        for cell, value in values.items():
            if isinstance(value, CellError):
                self.outcome.failed[cell] = explained(value, evaluator.failures)

    def _give_up(self, place: Place, problem: NotCalculable) -> None:
        area = self.book.formulas[place].area
        self.store.block(area, problem.cause if isinstance(problem, Blocked) else place)
        self.outcome.values |= dict.fromkeys(area.places())
        self.outcome.not_calculated[place] = str(problem)


def _fill(formula: CellFormula, result: Value, notes: list[str]) -> dict[Place, Cell]:
    grid, area = as_grid(result), formula.area
    rows, columns = len(grid), len(grid[0])
    if formula.spills and (rows, columns) != area.shape and not isinstance(result, CellError):
        raise NotCalculable(
            f"Its result now spills over {rows} × {columns} cells, not {area.shape[0]} × {area.shape[1]}. "
            "Calculate the workbook in Excel."
        )
    if rows > area.shape[0] or columns > area.shape[1]:
        kept = "the first is" if area.size == 1 else f"{area.shape[0]} × {area.shape[1]} are"
        notes.append(
            f"Its result has {rows} × {columns} values, and only {kept} stored. "
            "Enter it as an array formula over that many cells."
        )
    cells = {place: element(grid, place.row - area.top, place.column - area.left) for place in area.places()}
    # A formula that gives a blank cell shows 0.
    return {place: 0.0 if cell is None else storable(cell) for place, cell in cells.items()}


def explained(error: CellError, failures: list[CellError]) -> CellError:
    """An error that went through a native function has lost its reason on the way."""
    if error.reason:
        return error
    reasons = (failure.reason for failure in failures if failure.code == error.code and failure.reason)
    return CellError(
        error.code, next(reasons, "Another part of the formula gives this error. Check each part.")
    )
