"""From a call's cells and ranges to one set of inputs for each cell of its result."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from chamberflux_xl.formulas.arguments import Argument, Series
from chamberflux_xl.formulas.cells import NUM, VALUE, CellError, Grid, Value
from chamberflux_xl.formulas.reading import is_blank

# A whole column of a sheet, twice.
MOST_CELLS = 2_100_000


class Refusal(Exception):
    """The whole call fails, whatever its cells hold."""

    def __init__(self, code: str, reason: str) -> None:
        self.error = CellError(code, reason)


class Layout(NamedTuple):
    """`inputs` has a list for each argument, with an entry for each cell of the result, row by row."""

    rows: int
    columns: int
    inputs: list[list[Any]]

    def series_lengths(self) -> tuple[int, ...]:
        """For each argument of the first result; 0 for one that is no series."""
        return tuple([len(entries[0]) if type(entries[0]) is list else 0 for entries in self.inputs])


def stacked(layouts: Iterable[Layout]) -> Layout:
    """Single results as one column."""
    inputs = [
        [entry for (entry,) in argument] for argument in zip(*(one.inputs for one in layouts), strict=True)
    ]
    return Layout(len(inputs[0]), 1, inputs)


def as_grid(value: Value) -> Grid:
    if not isinstance(value, list):
        return [[value]]
    return value if value and value[0] else [[None]]


def lay_out(arguments: tuple[Argument, ...], values: tuple[Value, ...]) -> Layout:
    if inputs := _single_inputs(arguments, values):
        return Layout(1, 1, inputs)
    grids = [as_grid(value) for value in values]
    for argument, grid in zip(arguments, grids, strict=True):
        _check_size(len(grid) * len(grid[0]), argument.name)
    _match_series(arguments, grids)
    read = [_read(argument, grid) for argument, grid in zip(arguments, grids, strict=True)]
    rows, columns = max(len(grid) for grid in read), max(len(grid[0]) for grid in read)
    if rows * columns == 1:
        return Layout(1, 1, [grid[0] for grid in read])
    longest = max(
        (len(g[0]) for a, g in zip(arguments, grids, strict=True) if isinstance(a, Series)), default=1
    )
    _check_size(rows * columns * longest, "The result")
    return Layout(
        rows, columns, [_spread(a, grid, rows, columns) for a, grid in zip(arguments, read, strict=True)]
    )


def _single_inputs(arguments: tuple[Argument, ...], values: tuple[Value, ...]) -> list[list[Any]] | None:
    """A short way for the usual call: rows or columns of one length, and single cells. None for any other."""
    inputs: list[list[Any]] = []
    length = 0
    for argument, value in zip(arguments, values, strict=True):
        if not isinstance(value, list):
            if isinstance(argument, Series):
                return None
            inputs.append([_read_cell(argument, value)])
            continue
        if not isinstance(argument, Series) or not value or (len(value) > 1 and len(value[0]) != 1):
            return None
        samples = value[0] if len(value) == 1 else [row[0] for row in value]
        if not 1 < len(samples) <= MOST_CELLS or length not in (0, len(samples)):
            return None
        length = len(samples)
        inputs.append([_read_series(argument, samples)])
    return inputs


def _check_size(cells: int, name: str) -> None:
    if cells > MOST_CELLS:
        raise Refusal(NUM, f"{name} covers more than {MOST_CELLS:,} cells. Select only the cells with data.")


def _match_series(arguments: tuple[Argument, ...], grids: list[Grid]) -> None:
    """Turn a series in a column into a row, and see that paired series are equally long."""
    series = [(i, a) for i, a in enumerate(arguments) if isinstance(a, Series)]
    paired = [(i, a) for i, a in series if a.paired]
    has_block = any(len(grids[i]) > 1 and len(grids[i][0]) > 1 for i, _ in paired)
    for i, argument in series:
        if len(grids[i][0]) == 1 and len(grids[i]) > 1:
            if argument.paired and has_block:
                raise Refusal(
                    VALUE,
                    f"{argument.name} is a column beside a block, in which each row is a series. "
                    "Give one column at a time, or TRANSPOSE both.",
                )
            grids[i] = [[row[0] for row in grids[i]]]
    for i, argument in paired[1:]:
        first, other = grids[paired[0][0]], paired[0][1]
        if len(grids[i][0]) != len(first[0]) or len(first) not in (1, len(grids[i])):
            for grid in (first, grids[i]):
                # An error in place of a whole range, such as #REF!, is the real cause.
                if isinstance(grid[0][0], CellError) and len(grid) == len(grid[0]) == 1:
                    raise Refusal(grid[0][0].code, grid[0][0].reason)
            raise Refusal(
                VALUE,
                f"{other.name} is {len(first)} × {len(first[0])} samples, but {argument.name} is "
                f"{len(grids[i])} × {len(grids[i][0])}. Select ranges that match.",
            )


def _read(argument: Argument, grid: Grid) -> list[list[Any]]:
    if isinstance(argument, Series):
        if argument.optional and len(grid) == len(grid[0]) == 1 and is_blank(grid[0][0]):
            return [[None]]
        return [[_read_series(argument, row)] for row in grid]
    return [[_read_cell(argument, cell) for cell in row] for row in grid]


def _read_cell(argument: Any, cell: Any) -> Any:
    """Of a `Number` or a `Word`."""
    return argument.default if argument.optional and is_blank(cell) else argument.read(cell)


def _read_series(argument: Series, row: list) -> list[float] | CellError:
    samples = []
    for cell in row:
        sample = argument.read_cell(cell, argument.name)
        if isinstance(sample, CellError):
            return sample
        samples.append(sample)
    return samples


def _spread(argument: Argument, grid: list[list[Any]], rows: int, columns: int) -> list[Any]:
    """Repeat a single row or column over the result, as a sheet's own functions do."""
    if len(grid) not in (1, rows) or len(grid[0]) not in (1, columns):
        raise Refusal(
            VALUE,
            f"{argument.name} gives {len(grid)} × {len(grid[0])} values, but the other arguments give "
            f"{rows} × {columns}. Select ranges that match.",
        )
    return [cell for row in grid * (rows // len(grid)) for cell in row * (columns // len(row))]
