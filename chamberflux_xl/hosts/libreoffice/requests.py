"""The worker's answers."""

from itertools import combinations
from pathlib import Path
from typing import Any

from chamberflux_xl.formulas import FORMULAS, Formula
from chamberflux_xl.formulas.arguments import Word
from chamberflux_xl.formulas.cells import VALUE, Cell, CellError, Value
from chamberflux_xl.formulas.layout import as_grid
from chamberflux_xl.progress import Progress, silent


def answer(request: dict[str, Any], progress: Progress = silent) -> Any:
    if "press" in request:
        from chamberflux_xl.actions.buttons import press
        from chamberflux_xl.actions.request import Request

        # An extension built by an earlier version does not say, and would delete sheets: it gets a new workbook.
        holds_sheets = request.get("holds_sheets", False)
        asked = Request(Path(request["folder"]), request["sheet"], request["selection"], holds_sheets)
        asked.original = request.get("original", "")
        asked.files = [Path(name) for name in request.get("files", ())]
        # An earlier extension would take a line of progress for the answer.
        if request.get("progress"):
            asked.progress = progress
        return press(request["press"], asked).texts()
    result: Value = CellError("#NAME?")
    if formula := FORMULAS.get(request["formula"]):
        try:
            result = _call(formula, _given(formula, request["arguments"]), request["bare_zeros"])
        except Exception:  # One cell's failure must not cost the others their worker.
            result = CellError(VALUE)
    return [
        [{"error": cell.code} if isinstance(cell, CellError) else cell for cell in row]
        for row in as_grid(result)
    ]


def _given(formula: Formula, sent: list[Any]) -> list[Value]:
    """The shim sends one argument more than the formula has, to show whether there were too many."""
    values = list(map(_value, sent))
    return values[: len(formula.arguments)] if values[-1] is None else values


def _value(sent: Any) -> Value:
    return [[_cell(cell) for cell in row] for row in sent] if isinstance(sent, list) else _cell(sent)


def _cell(sent: Any) -> Cell:
    if isinstance(sent, dict):
        return CellError(sent["error"])
    return float(sent) if type(sent) is int else sent or None if isinstance(sent, str) else sent


def _call(formula: Formula, values: list[Value], bare_zeros: list[int]) -> Value:
    """Calc passes a skipped argument as 0. Every reading is tried, and two different answers are an error.

    A 0 that is no possible value counts as skipped, unless it is the last argument given.
    """
    unclear = []
    for position in (p for p in bare_zeros if p < len(formula.arguments) and formula.arguments[p].optional):
        argument = formula.arguments[position]
        if isinstance(argument, Word):
            values[position] = None
        elif argument.default != 0:
            unclear.append(position)
    last = max((position for position, value in enumerate(values) if value is not None), default=0)
    readings = {
        skipped: formula.call(
            *(None if position in skipped else value for position, value in enumerate(values))
        )
        for count in range(len(unclear) + 1)
        for skipped in combinations(unclear, count)
    }
    answers = {skipped: result for skipped, result in readings.items() if not _is_all_errors(result)}
    if not any(last not in skipped for skipped in answers):
        return readings[tuple(position for position in unclear if position != last)]
    first = next(iter(answers.values()))
    return first if all(result == first for result in answers.values()) else CellError(VALUE)


def _is_all_errors(result: Value) -> bool:
    return all(isinstance(cell, CellError) for row in as_grid(result) for cell in row)
