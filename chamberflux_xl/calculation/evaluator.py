"""The value of one formula: its references, its operators, our functions and the native ones."""

from collections.abc import Callable, Mapping, Sequence
from enum import Enum, auto
from functools import cached_property
from typing import Protocol, TypeAlias

from chamberflux_xl.calculation import references
from chamberflux_xl.calculation.dependencies import areas_in_reach
from chamberflux_xl.calculation.engine import Engine
from chamberflux_xl.calculation.operators import OPERATORS, Failure, for_each, to_number, without_residue
from chamberflux_xl.calculation.store import Store
from chamberflux_xl.calculation.syntax import (
    Call,
    Constant,
    Name,
    Node,
    NotCalculable,
    Reference,
    TableReference,
    is_ours,
)
from chamberflux_xl.formulas.cells import VALUE, Cell, CellError, Value
from chamberflux_xl.formulas.layout import as_grid
from chamberflux_xl.twins.catalogue import TWINS, Twin
from chamberflux_xl.xlsx.addresses import LAST_COLUMN, LAST_ROW, Area, Place

Operand: TypeAlias = Value | Area

NOT_DEFINED = (
    "is not defined in this workbook, so Excel shows #NAME?. "
    '"Copy with CFX_ formulas" and chamberflux portable define it.'
)


class Mode(Enum):
    """What a range means where one value is expected."""

    PLAIN = auto()  # Its cell in the formula's own row or column: Excel's implicit intersection.
    FORCED = auto()  # All its cells, because a function such as SUMPRODUCT asks for an array.
    ARRAY = auto()  # All its cells.


class Callee(Protocol):
    @property
    def simulates(self) -> bool: ...

    def call_each(self, calls: Sequence[tuple[Value, ...]]) -> list[Value]: ...


class Postponed(Exception):
    """The formula calls one of ours. Enter the answer in the evaluator's `answers` under `key`, and try again."""

    def __init__(self, key: int, callee: Callee, values: tuple[Value, ...]) -> None:
        self.key, self.callee, self.values = key, callee, values


# A native function that decides for itself how to calculate its arguments.
Form: TypeAlias = Callable[["Evaluator", Call, Mode], Operand]


def wrong_count(name: str) -> NotCalculable:
    return NotCalculable(f"{name} has the wrong number of arguments. Correct the formula.")


class Evaluator:
    """Serves one formula. `failures` gathers the errors that our functions returned in it.

    One that `postpones` leaves our functions to its caller, who can answer many at once.
    """

    def __init__(
        self,
        store: Store,
        engine: Engine,
        ours: Mapping[str, Callee],
        forms: Mapping[str, Form],
        here: Place,
        postpones: bool = False,
    ) -> None:
        self.store, self.engine, self.here = store, engine, here
        self.book = store.book
        self.failures: list[CellError] = []
        self.intersections = 0
        self.notes: list[str] = []
        # The names of the enclosing LETs.
        self.variables: dict[Name, Operand] = {}
        # By the id of the call's node, which has one value wherever the formula meets it.
        self.answers: dict[int, Value] = {}
        self._asked: list[Call] = []
        self._ours, self._forms, self._postpones = ours, forms, postpones
        self._outermost: Call | None = None
        self._origin = self.book.formulas[here].origin

    def operand(self, node: Node, mode: Mode) -> Operand:
        """A reference stays a reference: its cells are not read yet."""
        if isinstance(node, Constant):
            return node.value
        if isinstance(node, Reference):
            areas = self.areas(node)
            if len(areas) > 1:
                raise NotCalculable("It refers to several sheets at once. Refer to each in turn.")
            return areas[0] if areas else CellError(references.REF, f"There is no sheet {node.sheet}.")
        if isinstance(node, TableReference):
            return references.table_area(self.book, node, self.here)
        if isinstance(node, Name):
            return self.variables[node] if node in self.variables else self._named(node)
        try:
            return self._call(node, mode)
        except Failure as failure:
            return failure.error

    def areas(self, node: Reference) -> list[Area]:
        return references.reference_areas(self.book, node, self.here, self._origin)

    def value(self, node: Node, mode: Mode) -> Value:
        """For an argument that expects one value. An array means one result for each element."""
        return self.dereference(self.operand(node, mode), mode)

    def dereference(self, operand: Operand, mode: Mode) -> Value:
        if isinstance(operand, Area):
            if operand.size == 1:
                return self.store.read_cell(operand)
            if mode is Mode.PLAIN:
                self.intersections += 1
                return self.dereference(self.intersect(operand), mode)
            if operand.shape[0] == LAST_ROW:
                raise NotCalculable(
                    "It calculates with each cell of a whole column. Select the rows with data."
                )
            return self.store.read(operand)
        return (
            operand[0][0] if isinstance(operand, list) and len(operand) == len(operand[0]) == 1 else operand
        )

    def intersect(self, area: Area) -> Area | CellError:
        row = area.top if area.top == area.bottom else self.here.row
        column = area.left if area.left == area.right else self.here.column
        if area.top <= row <= area.bottom and area.left <= column <= area.right:
            return Area(area.sheet, row, column, row, column)
        return CellError(VALUE, "A range stands where one value is expected. Enter it as an array formula.")

    def _named(self, node: Name) -> Operand:
        meaning = references.definition(self.book, node, self.here)
        if meaning is None:
            return CellError(references.NAME, f"The name {node.name} is not defined. Check its spelling.")
        outer = self._origin, self.variables
        self._origin, self.variables = references.name_origin(self.here.sheet), {}
        try:
            # Excel calculates every defined name as an array formula.
            return self.operand(meaning, Mode.ARRAY)
        finally:
            self._origin, self.variables = outer

    def _call(self, call: Call, mode: Mode) -> Operand:
        self._outermost = self._outermost or call
        if is_ours(call.name):
            return self._call_ours(call)
        if call.name in OPERATORS:
            return self._operate(call, mode)
        if call.name in self._forms:
            return self._forms[call.name](self, call, mode)
        raise NotCalculable(f"{call.name} is not supported. Calculate the workbook in Excel or LibreOffice.")

    def _operate(self, call: Call, mode: Mode) -> Value:
        """In a loop, because A1+A2+A3+… nests to the left deeper than Python's stack."""
        chain = [call]
        while isinstance(first := chain[-1].arguments[0], Call) and first.name in OPERATORS:
            chain.append(first)
        result = self.value(first, mode)
        for step in reversed(chain):
            others = [self.value(node, mode) for node in step.arguments[1:]]
            result = for_each(OPERATORS[step.name], [result, *others])
        if call is self._outermost and call.name in ("+", "-"):
            return for_each(_cleared, [result, *others])
        return result

    def _call_ours(self, call: Call) -> Value:
        name = call.name
        result: Value
        if callee := self._ours.get(name) or TWINS.get(name):
            result = self.answers[id(call)] if id(call) in self.answers else self._ask(callee, call)
            if isinstance(callee, Twin):
                result = callee.within_limit(result)
            if name in TWINS and not self.is_defined(name):
                self.notes.append(f"{name} {NOT_DEFINED}")
        elif self.is_defined(name):
            raise NotCalculable(
                f"{name} is a function of this workbook's own. Calculate the workbook in Excel."
            )
        else:
            result = CellError(references.NAME, f"There is no formula {name}. Check its spelling.")
        if isinstance(result, list):
            self.failures += [cell for row in result for cell in row if isinstance(cell, CellError)]
            return [[_plain(cell) for cell in row] for row in result]
        if isinstance(result, CellError):
            self.failures.append(result)
        return _plain(result)

    def _ask(self, callee: Callee, call: Call) -> Value:
        operands = [self.operand(node, Mode.ARRAY) for node in call.arguments]
        values = tuple(map(self._our_argument, operands))
        if isinstance(callee, Twin) and (refusal := callee.refusal(values, list(map(shape_of, operands)))):
            return refusal
        # A batch of simulations would be a long wait with no sign of progress.
        if self._postpones and not callee.simulates:
            self._asked.append(call)  # While it lives, no other node gets its id.
            raise Postponed(id(call), callee, values)
        return callee.call_each([values])[0]

    def is_defined(self, name: str) -> bool:
        return any((scope, name.lower()) in self.book.names for scope in (None, self.here.sheet))

    def _our_argument(self, operand: Operand) -> Value:
        if isinstance(operand, Area) and (operand.bottom == LAST_ROW or operand.right == LAST_COLUMN):
            operand = self.store.read(self.store.used_part(operand, self._aligned))
        return self.dereference(operand, Mode.ARRAY)

    @cached_property
    def _aligned(self) -> list[Area]:
        """The formula's whole columns must all end at one row, and reach as far as the cells that it fills."""
        areas = areas_in_reach(self.book, self.here)
        whole = [area for area in areas if area.bottom == LAST_ROW or area.right == LAST_COLUMN]
        own = self.book.formulas[self.here].area
        return [*whole, own] if own.size > 1 else whole


def shape_of(operand: Operand) -> tuple[int, int]:
    if isinstance(operand, Area):
        return operand.shape
    grid = as_grid(operand)
    return len(grid), len(grid[0])


def _cleared(total: Cell, last_term: Cell) -> Cell:
    return without_residue(total, to_number(last_term)) if isinstance(total, float) else total


def _plain(cell: Cell) -> Cell:
    """Turn numpy's numbers and texts into Python's, which the operators tell apart by type."""
    if isinstance(cell, bool | CellError | None):
        return cell
    return str(cell) if isinstance(cell, str) else float(cell)
