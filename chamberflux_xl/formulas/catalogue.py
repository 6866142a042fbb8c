"""The list of formulas, and the decorator that enters one."""

from collections.abc import Callable, Sequence
from typing import Any

from chamberflux_xl.formulas.arguments import Argument
from chamberflux_xl.formulas.cells import Value
from chamberflux_xl.formulas.declaration import Compute, Declaration
from chamberflux_xl.formulas.evaluation import evaluate


class Formula(Declaration):
    def call(self, *values: Value) -> Value:
        """Calculate from cell values. Never raises: a failure is a `CellError` with its reason."""
        return evaluate(self, [values])[0]

    def call_each(self, calls: Sequence[tuple[Value, ...]]) -> list[Value]:
        """The same answers for many calls, such as those of a filled-down column, but far sooner."""
        return evaluate(self, calls)


FORMULAS: dict[str, Formula] = {}


def formula(
    name: str, group: str, summary: str, *arguments: Argument, example: str, **options: Any
) -> Callable[[Compute], Compute]:
    def declare(compute: Compute) -> Compute:
        FORMULAS[name] = Formula(name, group, summary, arguments, compute, example, **options)
        return compute

    return declare
