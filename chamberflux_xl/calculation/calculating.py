"""Calculating the planned formulas, each after those that it reads."""

from collections import defaultdict, deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import count

from chamberflux_xl.calculation.dependencies import Precedents, plan_calculation
from chamberflux_xl.calculation.engine import Engine
from chamberflux_xl.calculation.evaluator import Callee, Evaluator, Mode, Postponed
from chamberflux_xl.calculation.filling import share_filled
from chamberflux_xl.calculation.functions.forms import FORMS
from chamberflux_xl.calculation.operators import element, storable
from chamberflux_xl.calculation.order import by_columns
from chamberflux_xl.calculation.store import Blocked, Store, Waiting
from chamberflux_xl.calculation.syntax import NotCalculable, parse
from chamberflux_xl.formulas.cells import Cell, CellError, Value
from chamberflux_xl.formulas.layout import as_grid
from chamberflux_xl.progress import Progress, silent
from chamberflux_xl.xlsx.addresses import Place
from chamberflux_xl.xlsx.workbook import CellFormula, Workbook

# Enough to make the core's start-up cost small, and few enough for steady progress and little memory.
_CALLS_IN_A_BATCH = 2000
_CELLS_IN_A_BATCH = 200_000
_FORMULAS_BETWEEN_REPORTS = 25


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


def calculate(book: Workbook, ours: Mapping[str, Callee], progress: Progress = silent) -> Outcome:
    """The new values are also put into `book`."""
    progress("Finding what to calculate", 0.0)
    share_filled(book)
    return _Calculation(book, ours).run(progress)


class _Calculation:
    """A formula that calls one of ours is put aside, until its batch is full or another formula needs it."""

    def __init__(self, book: Workbook, ours: Mapping[str, Callee]) -> None:
        self.book, self.ours = book, ours
        precedents = Precedents(book)
        self.plan = plan_calculation(book, precedents)
        self.remaining = self.plan.dependent | self.plan.suspect | self.plan.without_value
        self.queue = deque(by_columns(book, precedents, self.remaining))
        self.store = Store(book, self.queue)
        self.engine = Engine(book)
        self.outcome = Outcome(self.plan.ours)
        # Those of the formulas that were put aside, with the answers so far.
        self.evaluators: dict[Place, Evaluator] = {}
        self.batch: dict[Place, Postponed] = {}
        self.cells_in_batch = 0

    def run(self, progress: Progress) -> Outcome:
        total = len(self.remaining)
        for step in count():
            if (
                not self.queue
                or len(self.batch) >= _CALLS_IN_A_BATCH
                or self.cells_in_batch > _CELLS_IN_A_BATCH
            ):
                self._answer_batch()
            if not self.queue:
                break
            if step % _FORMULAS_BETWEEN_REPORTS == 0:
                progress("Calculating", 1 - len(self.remaining) / total)
            self._settle(self.queue.popleft())
        return self.outcome

    def _settle(self, wanted: Place) -> None:
        """Calculate it after all that it reads, or put it aside."""
        # A stack of our own, because a chain of formulas can be longer than Python's.
        stack, started = [wanted], set()
        while stack:
            place = stack[-1]
            if place not in self.remaining:
                stack.pop()
                continue
            if place in self.batch:
                if place is wanted:
                    return
                self._answer_batch()
            started.add(place)
            try:
                self._calculate(place)
            except Postponed as call:
                self.batch[place] = call.with_traceback(None)
                self.cells_in_batch += sum(len(v) * len(v[0]) for v in call.values if isinstance(v, list))
                continue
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
            self.evaluators.pop(place, None)

    def _answer_batch(self) -> None:
        """The formulas that asked are next in the queue."""
        by_callee: dict[int, list[tuple[Place, Postponed]]] = defaultdict(list)
        for place, call in self.batch.items():
            by_callee[id(call.callee)].append((place, call))
        for asked in by_callee.values():
            answers = asked[0][1].callee.call_each([call.values for _, call in asked])
            for (place, call), answer in zip(asked, answers, strict=True):
                self.evaluators[place].answers[call.key] = answer
        self.queue.extendleft(reversed(self.batch))
        self.batch, self.cells_in_batch = {}, 0

    def _calculate(self, place: Place) -> None:
        formula = self.book.formulas[place]
        if (evaluator := self.evaluators.get(place)) is None:
            evaluator = Evaluator(self.store, self.engine, self.ours, FORMS, place, postpones=True)
            self.evaluators[place] = evaluator
        self.store.read_ours = False
        result = evaluator.value(parse(formula.text), Mode.ARRAY if formula.is_array else Mode.PLAIN)
        from_ours = self.store.read_ours or place in self.plan.dependent or bool(evaluator.answers)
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
    area = formula.area
    if not isinstance(result, list) and area.size == 1:
        return {area.corner: _shown(result)}
    grid = as_grid(result)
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
    return {p: _shown(element(grid, p.row - area.top, p.column - area.left)) for p in area.places()}


def _shown(cell: Cell) -> Cell:
    """A formula that gives a blank cell shows 0."""
    return 0.0 if cell is None else storable(cell)


def explained(error: CellError, failures: list[CellError]) -> CellError:
    """An error that went through a native function has lost its reason on the way."""
    if error.reason:
        return error
    reasons = (failure.reason for failure in failures if failure.code == error.code and failure.reason)
    return CellError(
        error.code, next(reasons, "Another part of the formula gives this error. Check each part.")
    )
