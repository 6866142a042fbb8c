"""Running a formula: few calls to the core for many cells, and exceptions to cell errors."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from chamberflux_xl.core.checks import ImpossibleValue, InputError, NotApplicable
from chamberflux_xl.formulas.arguments import Argument, Number, Series, Word
from chamberflux_xl.formulas.cells import NA, NUM, VALUE, Cell, CellError, Value
from chamberflux_xl.formulas.declaration import Declaration
from chamberflux_xl.formulas.layout import Layout, Refusal, as_grid, lay_out, stacked

_CODES = {ImpossibleValue: NUM, NotApplicable: NA, InputError: VALUE}


def evaluate(formula: Declaration, calls: Sequence[tuple[Value, ...]]) -> list[Value]:
    """The answer to each call. Those with one result each go to the core together, as a block would."""
    answers: list[Value] = [None] * len(calls)
    single: defaultdict[tuple[int, ...], dict[int, Layout]] = defaultdict(dict)
    for index, given in enumerate(calls):
        if problem := _wrong_count(formula, len(given)):
            answers[index] = CellError(VALUE, f"{problem}. Write {formula.signature}.")
            continue
        values = given + (None,) * (len(formula.arguments) - len(given))
        try:
            layout = lay_out(formula.arguments, values)
            if layout.rows == layout.columns == 1 and not formula.shaped_like:
                single[layout.series_lengths()][index] = layout
            else:
                answers[index] = _answer(formula, values, layout)
        except Refusal as refusal:
            answers[index] = _cell(formula, refusal.error)
    for layouts in single.values():
        for index, result in zip(layouts, _results(formula, stacked(layouts.values())), strict=True):
            answers[index] = _cell(formula, result)
    return answers


def _wrong_count(formula: Declaration, given: int) -> str:
    if given > len(formula.arguments):
        return "There are too many arguments"
    missing = formula.arguments[given:]
    return f"{missing[0].name} is missing" if missing and not missing[0].optional else ""


def _answer(formula: Declaration, values: tuple[Value, ...], layout: Layout) -> Value:
    results = _results(formula, layout)
    if formula.shaped_like:
        return _as_series(formula, values, layout, results)
    cells = [_cell(formula, result) for result in results]
    return [cells[start : start + layout.columns] for start in range(0, len(cells), layout.columns)]


@np.errstate(all="ignore")
def _results(formula: Declaration, layout: Layout) -> list[Any]:
    results: list[Any] = [None] * (layout.rows * layout.columns)
    alike: defaultdict[tuple, list[int]] = defaultdict(list)
    shared = [_is_shared(argument) for argument in formula.arguments]
    for position, inputs in enumerate(zip(*layout.inputs, strict=True)):
        results[position] = next((value for value in inputs if isinstance(value, CellError)), None)
        if results[position] is None:
            alike[tuple(v if one else v is None for v, one in zip(inputs, shared, strict=True))].append(
                position
            )
    for positions in alike.values():
        for position, result in zip(positions, _compute(formula, layout, positions), strict=True):
            results[position] = result
    return results


def _is_shared(argument: Argument) -> bool:
    return isinstance(argument, Word) or (isinstance(argument, Number) and argument.shared)


def _compute(formula: Declaration, layout: Layout, positions: list[int]) -> list[Any]:
    """The core refuses a whole call for one bad value, so a refused call is halved until that is alone."""
    inputs = []
    for argument, entries in zip(formula.arguments, layout.inputs, strict=True):
        first = entries[positions[0]]
        one_for_all = first is None or _is_shared(argument)
        inputs.append(first if one_for_all else np.array([entries[position] for position in positions]))
    try:
        results = formula.compute(*inputs)
    except InputError as error:
        if len(positions) == 1:
            name = next((a.name for a in formula.arguments if a.key == error.argument), error.argument)
            return [CellError(_CODES[type(error)], f"{name} {error.problem}")]
        half = len(positions) // 2
        return _compute(formula, layout, positions[:half]) + _compute(formula, layout, positions[half:])
    if isinstance(results, list):
        return results
    results = np.asarray(results)
    return (results if results.ndim else np.full(len(positions), results)).tolist()


def _cell(formula: Declaration, result: Any) -> Cell:
    if isinstance(result, CellError):
        return result.reason if formula.errors_in_words and result.reason else result
    if isinstance(result, str | bool):
        return result
    if not math.isfinite(result):
        return CellError(NUM, "The arguments give no finite result. Check their values and units.")
    # Adding 0 turns −0 into 0.
    return float(result) + 0.0


def _as_series(formula: Declaration, values: tuple[Value, ...], layout: Layout, results: list[Any]) -> Value:
    """Lay out results that are rows themselves: a single one like its argument, several as a block."""
    if layout.columns > 1:
        raise Refusal(
            VALUE, f"{formula.name} gives a row for each series. Give one value for each, in a column."
        )
    names = [argument.name for argument in formula.arguments]
    given = (i for i in map(names.index, formula.shaped_like) if layout.inputs[i][0] is not None)
    position = next(given)
    assert isinstance(formula.arguments[position], Series)
    model = as_grid(values[position])
    in_a_column = len(model[0]) == 1
    length = len(model) if in_a_column else len(model[0])
    lost = CellError(NA, f"{names[position]} has no value here, so there is no result.")
    rows = [
        [lost if isinstance(v, float) and math.isnan(v) else _cell(formula, v) for v in result]
        if isinstance(result, list)
        else [result] * length
        for result in results
    ]
    if len(rows) == 1 and length == 1:
        return rows[0][0]
    return [[cell] for cell in rows[0]] if len(rows) == 1 and in_a_column else rows
