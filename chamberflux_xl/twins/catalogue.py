"""Which formulas have a twin, and what each twin answers, calculated by the core."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from chamberflux_xl.core.bias import CURVE_OF_SCHEME
from chamberflux_xl.core.checks import NotApplicable
from chamberflux_xl.core.schemes.curves import NO_FLUX
from chamberflux_xl.formulas import FORMULAS, Formula
from chamberflux_xl.formulas.arguments import Argument, Series
from chamberflux_xl.formulas.cells import NUM, CellError, Value
from chamberflux_xl.formulas.layout import as_grid
from chamberflux_xl.twins.limits import GOLD_SCHEMES, MOST_CELLS, MOST_ROWS_OF_A_COLUMN, WHOLE_COLUMN

TWIN_OF = {
    f"CF_{name}": f"CFX_{name}"
    for name in "LR QR RQR HM HMR VBF GOLD E1 E2 TFU CBC CHAMBER BANDFLUX CONC ELAPSED CUMULATIVE".split()
}
# In the reason of every error that only a twin gives.
NEEDS_THE_ADD_IN = "needs the add-in."


def check_limits(formula: str, given: Mapping[str, Any]) -> None:
    """Refuses what the twin of that CF_ formula cannot do. An argument that is not known yet is left out."""
    scheme, screen = given.get("scheme") or "LR", given.get("screen") or "VBF"
    if formula == "CF_GOLD" and scheme not in (*GOLD_SCHEMES, "HM", "rHM"):
        raise NotApplicable(
            "scheme", f"{scheme} {NEEDS_THE_ADD_IN} Use {', '.join(GOLD_SCHEMES)}, or CF_GOLD."
        )
    if formula == "CF_GOLD" and scheme == "HMR" and screen != "VBF":
        raise NotApplicable(
            "screen", f"{screen} with HMR is a simulation, and {NEEDS_THE_ADD_IN} Use VBF, or CF_GOLD."
        )
    is_exact_bias = formula in ("CF_TFU", "CF_CBC") and given.get("times") is not None
    if is_exact_bias and scheme not in (*CURVE_OF_SCHEME, "KappaMax", NO_FLUX):
        raise NotApplicable("scheme", f"{scheme} {NEEDS_THE_ADD_IN} Use {formula}.")


class Twin(Formula):
    """Calculates as its formula does, but refuses what the LAMBDA refuses."""

    def refusal(self, values: Sequence[Value], shapes: Sequence[tuple[int, int]]) -> CellError | None:
        """`shapes` are of the ranges as written. `values` lack the empty end of a whole column."""
        for argument, value, shape in zip(self.arguments, values, shapes, strict=False):
            if shape == (WHOLE_COLUMN, 1) and isinstance(argument, Series) and not self.shaped_like:
                if len(as_grid(value)) > MOST_ROWS_OF_A_COLUMN:
                    return _too_large(f"{argument.name} has values below row {MOST_ROWS_OF_A_COLUMN:,}")
            elif math.prod(shape) > MOST_CELLS:
                return _too_large(f"{argument.name} covers more than {MOST_CELLS:,} cells")
        return None

    def within_limit(self, result: Value) -> Value:
        if isinstance(result, list) and len(result) * len(result[0]) > MOST_CELLS:
            return _too_large(f"The result covers more than {MOST_CELLS:,} cells")
        return result


def _too_large(problem: str) -> CellError:
    return CellError(NUM, f"{problem}, which {NEEDS_THE_ADD_IN} Select only the cells with data.")


def _described(formula: Formula, argument: Argument) -> Argument:
    words = argument.description.replace("CF_", "CFX_")
    if argument.name == "scheme" and formula.name == "CF_GOLD":
        words = f"Flux scheme: {', '.join(GOLD_SCHEMES)}."
    elif argument.name == "scheme":
        words = f"The scheme finally applied: {', '.join(CURVE_OF_SCHEME)}."
    elif argument.name == "screen":
        words += " HMR takes VBF only."
    return replace(argument, description=words)


def _twin(formula: Formula) -> Twin:
    def compute(*inputs: Any) -> Any:
        check_limits(
            formula.name, {argument.name: value for argument, value in zip(arguments, inputs, strict=True)}
        )
        return formula.compute(*inputs)

    name = TWIN_OF[formula.name]
    arguments = tuple(_described(formula, argument) for argument in formula.arguments)
    example = formula.example.replace(formula.name, name)
    return Twin(name, formula.group, formula.summary, arguments, compute, example, formula.shaped_like)


TWINS = {twin: _twin(FORMULAS[name]) for name, twin in TWIN_OF.items()}
