"""Functions of a list of values, such as SUM. Text and truth values count if typed, but not in a range."""

import math
from collections.abc import Callable
from contextlib import suppress

from chamberflux_xl.calculation.contents import Contents
from chamberflux_xl.calculation.engine import Engine
from chamberflux_xl.calculation.evaluator import Evaluator, Form, Mode, Operand
from chamberflux_xl.calculation.functions.form_arguments import (
    area_of,
    arguments_of,
    array_mode,
    branch_of,
    check_no_picked_blank,
    contents_of,
    range_of,
    sample_of,
)
from chamberflux_xl.calculation.operators import (
    DIV0,
    Failure,
    attempt,
    checked,
    for_each,
    in_doubt,
    to_number,
    to_text,
    to_truth,
    to_whole,
    without_residue,
)
from chamberflux_xl.calculation.syntax import SKIPPED, Call, Reference
from chamberflux_xl.calculation.tally import Tally
from chamberflux_xl.formulas.cells import NUM, VALUE, Cell, CellError
from chamberflux_xl.xlsx.addresses import Area

# Products of the squares of larger numbers overflow, and leave a plausible 0 behind.
_LARGEST_TO_SQUARE = 1e70


def _sum(numbers: list[float]) -> float:
    return without_residue(math.fsum(numbers), numbers[-1]) if numbers else 0.0


_SIMPLE: dict[str, Callable[[list[float]], float]] = {
    "AVERAGE": lambda numbers: math.fsum(numbers) / len(numbers),
    "MAX": lambda numbers: max(numbers, default=0.0),
    "MIN": lambda numbers: min(numbers, default=0.0),
    "PRODUCT": lambda numbers: math.prod(numbers) if numbers else 0.0,
    "SUM": _sum,
    "SUMSQ": lambda numbers: math.fsum(number * number for number in numbers),
}
_OF_TALLY: dict[str, Callable[[Tally], float]] = {
    "AVERAGE": lambda tally: tally.total / tally.numbers,
    "COUNT": lambda tally: float(tally.numbers),
    "COUNTA": lambda tally: float(tally.filled),
    "MAX": lambda tally: tally.most if tally.numbers else 0.0,
    "MIN": lambda tally: tally.least if tally.numbers else 0.0,
    "SUM": lambda tally: without_residue(tally.total, tally.last_number or 0.0),
}
# The engine's, and the error that each gives for no numbers.
_STATISTICS = dict.fromkeys("STDEV STDEV.S STDEV.P STDEVP VAR VAR.S VAR.P VARP".split(), DIV0)
_STATISTICS |= dict.fromkeys(("DEVSQ", "GEOMEAN", "MEDIAN"), NUM)
_RANKS = ("LARGE", "SMALL", "PERCENTILE", "PERCENTILE.INC", "QUARTILE", "QUARTILE.INC")


def check_squarable(name: str, numbers: list[float]) -> None:
    largest = max(map(abs, numbers), default=0.0)
    if largest > _LARGEST_TO_SQUARE or 0 < largest < 1 / _LARGEST_TO_SQUARE:
        raise in_doubt(f"{name} is given a number of the size {largest:g}", "Check the data and its units")


def summarize(engine: Engine, name: str, numbers: list[float]) -> Cell:
    if name in _SIMPLE:
        return attempt(_SIMPLE[name], numbers)
    if not numbers:
        return CellError(_STATISTICS[name])
    check_squarable(name, numbers)
    if name not in ("GEOMEAN", "MEDIAN") and len(set(numbers)) == 1:
        # The mean of equal numbers can miss them by a rounding error, which would pass for a spread.
        numbers = [0.0] * len(numbers)
    return engine.call(name, [numbers])


def _items(cell: Evaluator, call: Call, mode: Mode) -> list[Contents | Cell]:
    """Each argument's range or single value; for Jan:Dec!A1, a range from each sheet."""
    items: list[Contents | Cell] = []
    for node in arguments_of(call, 1, 255):
        if isinstance(node, Reference) and len(areas := cell.areas(node)) > 1:
            items += map(cell.store.contents, areas)
        elif node is not SKIPPED or call.name != "CONCAT":
            operand = range_of(cell, branch_of(node), mode)
            if call.name not in ("SUM", "SUMSQ", "CONCAT"):
                check_no_picked_blank(call, operand)
            items.append(contents_of(cell, operand) if isinstance(operand, Area | list) else operand)
    return items


def _of_list(summary: Callable[[Engine, str, list[Contents | Cell]], Cell]) -> Form:
    """A filled-down formula neither sums up a fixed range again, nor a growing one from its start."""

    def form(cell: Evaluator, call: Call, mode: Mode) -> Operand:
        if call.name in _OF_TALLY and (tally := _running_tally(cell, call)):
            if not call.name.startswith("COUNT"):
                checked(tally.first_error)
            return attempt(_OF_TALLY[call.name], tally)
        match _items(cell, call, mode):
            case [Contents() as only]:
                if call.name not in only.summaries:
                    only.summaries[call.name] = summary(cell.engine, call.name, [only])
                return only.summaries[call.name]
            case items:
                return summary(cell.engine, call.name, items)

    return form


def _running_tally(cell: Evaluator, call: Call) -> Tally | None:
    """If the only argument is a range such as E$1:E9 or E9:E$99."""
    match call.arguments:
        case (Reference(rows=((first, True), (_, False)) | ((_, False), (first, True))) as node,):
            if len(areas := cell.areas(node)) == 1:
                return cell.store.running_tally(areas[0], from_top=areas[0].top == first)
    return None


def _of_numbers(engine: Engine, name: str, items: list[Contents | Cell]) -> Cell:
    numbers = []
    for item in items:
        numbers += item.numbers() if isinstance(item, Contents) else [to_number(item)]
    return summarize(engine, name, numbers)


def _count(_engine: Engine, _name: str, items: list[Contents | Cell]) -> Cell:
    count = 0
    for item in items:
        if isinstance(item, Contents):
            count += sum(type(value) is float for value in item.cells.values())
        else:
            with suppress(Failure):
                to_number(item)
                count += 1
    return float(count)


def _count_filled(_engine: Engine, _name: str, items: list[Contents | Cell]) -> Cell:
    return float(sum(len(item.cells) if isinstance(item, Contents) else 1 for item in items))


def _count_blank(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    contents = cell.store.contents(area_of(cell, arguments_of(call, 1, 1)[0], mode))
    return float(contents.size - sum(value != "" for value in contents.cells.values()))


def _and_or(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    truths = []
    for item in _items(cell, call, mode):
        if isinstance(item, Contents):
            truths += [to_truth(value) for value in item.cells.values() if not isinstance(value, str)]
        elif isinstance(item, str) and item.upper() not in ("TRUE", "FALSE"):
            raise in_doubt(f"{call.name} is given the text {item[:30]!r}", "Give it a comparison")
        else:
            truths.append(to_truth(item))
    if not truths:
        return CellError(VALUE)
    return all(truths) if call.name == "AND" else any(truths)


def _concat(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    values: list[Cell] = []
    for item in _items(cell, call, mode):
        values += item.cells.values() if isinstance(item, Contents) else [item]
    return attempt("".join, map(to_text, values))


def _by_rank(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    source, wanted = arguments_of(call, 2, 2)
    numbers = sample_of(cell, call, source, mode).numbers()

    def pick(value: Cell) -> Cell:
        rank = float(to_whole(value)) if call.name.startswith("QUARTILE") else to_number(value)
        if call.name in ("LARGE", "SMALL") and (isinstance(value, str) or not rank.is_integer()):
            raise in_doubt(f"{call.name} has {value!r} as its rank", "Give it a whole number")
        return cell.engine.call(call.name, [numbers, rank]) if numbers else CellError(NUM)

    return for_each(pick, [cell.value(wanted, mode)])


def _sum_product(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    factors = [contents_of(cell, cell.operand(node, array_mode(mode))) for node in arguments_of(call, 1, 255)]
    for factor in factors:
        factor.check_errors()
    if len({factor.shape for factor in factors}) > 1:
        return CellError(VALUE)
    terms = ([factor.cells.get(position) for factor in factors] for position in factors[0].cells)
    return attempt(math.fsum, (math.prod(v if type(v) is float else 0.0 for v in term) for term in terms))


LIST_FORMS: dict[str, Form] = {
    **dict.fromkeys((*_SIMPLE, *_STATISTICS), _of_list(_of_numbers)),
    **dict.fromkeys(_RANKS, _by_rank),
    "AND": _and_or,
    "CONCAT": _concat,
    "COUNT": _of_list(_count),
    "COUNTA": _of_list(_count_filled),
    "COUNTBLANK": _count_blank,
    "OR": _and_or,
    "SUMPRODUCT": _sum_product,
}
