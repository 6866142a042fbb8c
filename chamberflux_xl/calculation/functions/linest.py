"""LINEST: least squares with one or several x variables."""

import numpy as np
from numpy.typing import NDArray

from chamberflux_xl.calculation.evaluator import Evaluator, Mode, Operand
from chamberflux_xl.calculation.functions.form_arguments import (
    arguments_of,
    array_mode,
    sample_of,
    single,
)
from chamberflux_xl.calculation.functions.lists import check_squarable
from chamberflux_xl.calculation.operators import Failure, in_doubt
from chamberflux_xl.calculation.references import REF
from chamberflux_xl.calculation.syntax import SKIPPED, Call, Node
from chamberflux_xl.formulas.cells import NA, VALUE, Cell, CellError, Grid
from chamberflux_xl.formulas.layout import as_grid
from chamberflux_xl.xlsx.addresses import Area

# The least part of an x variable that the others must leave unexplained.
_LEAST_INDEPENDENCE = 1e-9
# Residuals below this part of y are rounding errors.
_PERFECT_FIT = 1e-12


def linest(cell: Evaluator, call: Call, mode: Mode) -> Operand:
    return without_gaps(linest_with_gaps(cell, call, mode))


def without_gaps(part: Operand) -> Operand:
    if not isinstance(part, Area) and any(None in row for row in as_grid(part)):
        raise in_doubt(
            "LINEST fits every point exactly, and so divides by zero in its statistics",
            "Pick the coefficients with INDEX, or leave the statistics out",
        )
    return part


def linest_with_gaps(cell: Evaluator, call: Call, mode: Mode) -> Grid:
    """None stands for a statistic that is in doubt, so that INDEX can still pick the others."""
    known_y, known_x, constant, statistics = (*arguments_of(call, 1, 4), *[SKIPPED] * 3)[:4]
    y = _numbers(cell, call, known_y, mode)
    x = (
        np.arange(1.0, y.size + 1).reshape(y.shape)
        if known_x is SKIPPED
        else _numbers(cell, call, known_x, mode)
    )
    has_intercept = constant is SKIPPED or _switch(cell, call, constant, mode)
    wants_statistics = _switch(cell, call, statistics, mode)
    table = _fit(y.ravel(), _variables(y, x), has_intercept)
    return table if wants_statistics else table[:1]


def _switch(cell: Evaluator, call: Call, node: Node, mode: Mode) -> bool:
    value = single(cell, call, node, mode)
    if isinstance(value, str | CellError):
        raise in_doubt("LINEST has a text or an error as an option", "Give TRUE or FALSE")
    return bool(value)


def _numbers(cell: Evaluator, call: Call, node: Node, mode: Mode) -> NDArray:
    contents = sample_of(cell, call, node, array_mode(mode))
    if contents.of_kind(bool) or contents.first_error:
        raise in_doubt("LINEST has an error, TRUE or FALSE among its data", "Select only rows with numbers")
    numbers = [value for value in contents.cells.values() if type(value) is float]
    if len(numbers) < contents.size:
        raise Failure(CellError(VALUE, "LINEST needs a number in every cell. Select only complete rows."))
    check_squarable(call.name, numbers)
    return np.reshape(numbers, contents.shape)


def _variables(y: NDArray, x: NDArray) -> NDArray:
    """A column for each x variable."""
    if x.shape == y.shape:
        return x.reshape(-1, 1)
    if y.shape == (len(x), 1):
        return x
    if y.shape == (1, x.shape[1]):
        return x.T
    raise Failure(CellError(REF, "LINEST's two ranges do not match. Select ranges of one length."))


def _fit(y: NDArray, x: NDArray, has_intercept: bool) -> Grid:
    """The five rows of LINEST, which lists the last variable first and the intercept last."""
    points, variables = x.shape
    degrees = points - variables - has_intercept
    x_mean, y_mean = (x.mean(axis=0), y.mean()) if has_intercept else (np.zeros(variables), 0.0)
    # Centred and scaled, dates and their squares keep their digits.
    solver = _pseudo_inverse(x - x_mean, np.linalg.norm(x, axis=0), degrees)
    slopes = solver @ (y - y_mean)
    fitted = (x - x_mean) @ slopes
    explained, residual = float(np.sum(fitted**2)), float(np.sum((y - y_mean - fitted) ** 2))
    noise = (_PERFECT_FIT * np.linalg.norm(y)) ** 2
    if residual <= noise or not degrees:
        residual = 0.0

    standard_errors: list[Cell] = [None] * (variables + 1)
    scatter = None
    if degrees:
        scatter = (residual / degrees) ** 0.5
        of_intercept = scatter * float(1 / points + np.sum((x_mean @ solver) ** 2)) ** 0.5
        standard_errors = [*(scatter * np.linalg.norm(solver, axis=1))[::-1].tolist(), of_intercept]
    if not has_intercept:
        standard_errors[-1] = CellError(NA)
    r_squared = explained / (explained + residual) if explained + residual > noise else None
    f_ratio = explained / variables / (residual / degrees) if residual else None
    unused = [CellError(NA)] * (variables - 1)
    return [
        [*slopes[::-1].tolist(), float(y_mean - x_mean @ slopes)],
        standard_errors,
        [r_squared, scatter, *unused],
        [f_ratio, float(degrees), *unused],
        [explained, residual, *unused],
    ]


def _pseudo_inverse(x: NDArray, sizes: NDArray, degrees: int) -> NDArray:
    """Excel drops a variable that others explain, and which one cannot be foreseen."""
    if degrees < 0 or not sizes.all() or np.linalg.svd(x / sizes, compute_uv=False)[-1] < _LEAST_INDEPENDENCE:
        raise in_doubt(
            "LINEST has too few points, or an x variable that is constant or follows from the others",
            "Leave that variable out, or count times from the first sample",
        )
    return np.linalg.pinv(x / sizes) / sizes[:, None]
