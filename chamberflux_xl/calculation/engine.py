"""formualizer as a library of native functions: one call at a time, on values that are final.

It never sees a whole formula, so that its faults with arrays, skipped arguments and unknown names
cannot pass unseen into an IFERROR.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeAlias

from chamberflux_xl.calculation.operators import storable
from chamberflux_xl.calculation.syntax import NotCalculable
from chamberflux_xl.formulas.cells import Cell, CellError
from chamberflux_xl.xlsx.addresses import address
from chamberflux_xl.xlsx.workbook import Workbook

Argument: TypeAlias = float | str | bool | list[float]

_CODES = {
    "Na": "#N/A",
    "Div": "#DIV/0!",
    "Value": "#VALUE!",
    "Num": "#NUM!",
    "Ref": "#REF!",
    "Name": "#NAME?",
    "Null": "#NULL!",
}


class Engine:
    def __init__(self, book: Workbook) -> None:
        self._dates_from_1904 = book.dates_from_1904
        self._sheets: set[str] = set()

    @cached_property
    def _engine(self) -> Any:
        # Not at the top: many workbooks need none of its functions.
        import formualizer

        settings = formualizer.EvaluationConfig()
        settings.enable_parallel = False
        settings.date_system = "1904" if self._dates_from_1904 else "1900"
        engine = formualizer.Workbook(
            config=formualizer.WorkbookConfig(eval_config=settings, enable_changelog=False)
        )
        engine.set_temporal_egress("serial")
        engine.add_sheet("call")
        return engine

    def call(self, name: str, arguments: Sequence[Argument]) -> Cell:
        engine = self._engine
        try:
            text = ",".join(self._spell(argument, index) for index, argument in enumerate(arguments))
            engine.set_formula("call", 1, 1, f"={name}({text})")
            result: Any = engine.evaluate_cell("call", 1, 1)
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # A panic in the engine's Rust code is not an Exception.
            raise _unsure(name) from error
        if isinstance(result, dict) and result.get("kind") in _CODES:
            return CellError(_CODES[result["kind"]])
        if result is None or isinstance(result, bool | str):
            return result
        if isinstance(result, int | float):
            return storable(float(result))
        raise _unsure(name)

    def _spell(self, argument: Argument, index: int) -> str:
        if isinstance(argument, list):
            return self._copy_list(argument, index)
        if isinstance(argument, str):
            return '"' + argument.replace('"', '""') + '"'
        return repr(argument).upper()

    def _sheet(self, name: str) -> str:
        if name not in self._sheets:
            self._sheets.add(name)
            self._engine.add_sheet(name)
        return name

    def _copy_list(self, numbers: list[float], index: int) -> str:
        """A list goes in as a range: the engine's functions are surer with those."""
        sheet = self._sheet(f"argument_{index}")
        self._engine.set_values_batch(sheet, 1, 1, [[number] for number in numbers])
        return f"{sheet}!A1:{address(len(numbers), 1)}"


def _unsure(name: str) -> NotCalculable:
    return NotCalculable(
        f"{name} is not supported with these arguments. Calculate it in Excel or LibreOffice."
    )
