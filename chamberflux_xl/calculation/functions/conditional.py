"""COUNTIFS, SUMIFS and their kin. The engine's miss errors, and visit every cell of a whole row."""

from collections.abc import Sequence

from chamberflux_xl.calculation.contents import Contents
from chamberflux_xl.calculation.evaluator import Evaluator, Form, Mode, Operand, wrong_count
from chamberflux_xl.calculation.functions.criteria import Choice, choose
from chamberflux_xl.calculation.functions.form_arguments import arguments_of, table_of
from chamberflux_xl.calculation.functions.lists import summarize
from chamberflux_xl.calculation.operators import checked, for_each, in_doubt
from chamberflux_xl.calculation.syntax import Call, Node, NotCalculable
from chamberflux_xl.formulas.cells import Cell
from chamberflux_xl.xlsx.addresses import Area


def _roles(call: Call) -> tuple[Node, Sequence[Node]]:
    """The range to total, and the conditions: a range and a criterion each."""
    if call.name in ("SUMIF", "AVERAGEIF"):
        tested, criterion, *totalled = arguments_of(call, 2, 3)
        return totalled[0] if totalled else tested, (tested, criterion)
    nodes = arguments_of(call, 2, 2 if call.name == "COUNTIF" else 255)
    conditions = nodes if call.name.startswith("COUNT") else nodes[1:]
    if len(conditions) % 2:
        raise wrong_count(call.name)
    return nodes[0], conditions


def _conditional(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    total_node, conditions = _roles(call)
    operands = [table_of(cell, call, node, mode) for node in (total_node, *conditions[::2])]
    areas = [operand for operand in operands if isinstance(operand, Area)]
    if len(areas) < len(operands) or len({area.shape for area in areas}) > 1:
        raise NotCalculable(f"{call.name} needs ranges of the same shape. Select ranges that match.")
    totalled, *tested = map(cell.store.contents, areas)

    def result(*criteria: Cell) -> Cell:
        chosen, left_out = _combine(list(map(choose, tested, criteria)))
        if call.name.startswith("COUNT"):
            return float(totalled.size - len(left_out) if chosen is None else len(chosen))
        positions = totalled.cells.keys() - left_out if chosen is None else chosen
        return summarize(cell.engine, call.name.rpartition("IF")[0], _numbers(call, totalled, positions))

    return for_each(result, [cell.value(node, mode) for node in conditions[1::2]])


def _combine(choices: list[Choice]) -> tuple[set[int] | None, set[int]]:
    """The positions that meet all criteria; None if that is all but those left out, which come second."""
    left_out = {position for choice in choices if choice.all_but for position in choice.positions}
    listed = [choice.positions for choice in choices if not choice.all_but]
    return set(listed[0]).intersection(*listed[1:]) - left_out if listed else None, left_out


def _numbers(call: Call, contents: Contents, positions: set[int]) -> list[float]:
    """An error in a chosen row is the result, so that no average hides a failed flux."""
    values = [checked(contents.cells.get(position)) for position in sorted(positions)]
    if any(isinstance(value, bool) for value in values):
        raise in_doubt(f"{call.name} has TRUE or FALSE among its numbers", "Use 1 and 0")
    return [value for value in values if isinstance(value, float)]


CONDITIONAL_FORMS: dict[str, Form] = dict.fromkeys(
    "AVERAGEIF AVERAGEIFS COUNTIF COUNTIFS MAXIFS MINIFS SUMIF SUMIFS".split(), _conditional
)
