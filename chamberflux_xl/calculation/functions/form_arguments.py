"""Reading the arguments of a native function that calculates them itself."""

from collections.abc import Callable, Sequence

from chamberflux_xl.calculation.contents import Contents
from chamberflux_xl.calculation.evaluator import Evaluator, Form, Mode, Operand, shape_of, wrong_count
from chamberflux_xl.calculation.operators import OPERATORS, Failure, for_each, in_doubt
from chamberflux_xl.calculation.syntax import SKIPPED, Call, Constant, Node, NotCalculable
from chamberflux_xl.formulas.cells import VALUE, Cell, CellError, Grid
from chamberflux_xl.formulas.layout import as_grid
from chamberflux_xl.xlsx.addresses import Area


class Picked(list):
    """An array that IF or its kin picked from ranges. Excel makes 0 of its blanks; LibreOffice does not."""


def check_no_picked_blank(call: Call, operand: Operand) -> None:
    """For a function to which a blank and 0 are not the same."""
    if operand is None or (isinstance(operand, Picked) and any(None in row for row in operand)):
        raise in_doubt(
            f"{call.name} is handed a blank cell by another function",
            'Turn blanks into text first, as in IF(B2:B9="","",B2:B9)',
        )


def arguments_of(call: Call, fewest: int, most: int) -> Sequence[Node]:
    if not fewest <= len(call.arguments) <= most:
        raise wrong_count(call.name)
    return call.arguments


def check_given(call: Call, node: Node) -> None:
    if node is SKIPPED:
        raise in_doubt(f"{call.name} has a skipped argument", "Fill it in")


def array_mode(mode: Mode) -> Mode:
    return Mode.FORCED if mode is Mode.PLAIN else mode


def single(cell: Evaluator, call: Call, node: Node, mode: Mode) -> Cell:
    value = cell.value(node, mode)
    if isinstance(value, list):
        raise NotCalculable(f"{call.name} is given an array in place of one value. Use a cell for each.")
    return value


def area_of(cell: Evaluator, node: Node, mode: Mode) -> Area:
    operand = cell.operand(node, mode)
    if not isinstance(operand, Area):
        raise Failure(operand if isinstance(operand, CellError) else VALUE)
    return operand


def grid_of(cell: Evaluator, node: Node, mode: Mode) -> Grid:
    return as_grid(cell.dereference(cell.operand(node, mode), Mode.ARRAY))


def range_of(cell: Evaluator, node: Node, mode: Mode) -> Operand:
    """For an argument that takes a range, but does not turn a plain formula into an array formula."""
    before = cell.intersections
    operand = cell.operand(node, mode)
    if cell.intersections > before:
        cell.notes.append(
            "As in Excel, this plain formula takes only one cell of a range that it calculates with. "
            "To use them all, enter it as an array formula."
        )
    return operand


def table_of(cell: Evaluator, call: Call, node: Node, mode: Mode) -> Operand:
    """For an argument in which a single typed value makes no sense."""
    operand = range_of(cell, node, mode)
    if isinstance(operand, CellError):
        raise Failure(operand)
    is_typed = isinstance(node, Constant) or (isinstance(node, Call) and node.name in OPERATORS)
    if is_typed and not isinstance(operand, list):
        raise in_doubt(f"{call.name} has a single value in place of a range", "Select the cells")
    return operand


def contents_of(cell: Evaluator, operand: Operand) -> Contents:
    if isinstance(operand, Area):
        return cell.store.contents(operand)
    values = (value for row in as_grid(operand) for value in row)
    cells: dict[int, Cell] = {position: value for position, value in enumerate(values) if value is not None}
    return Contents(shape_of(operand), cells, cell.book.dates_from_1904)


def sample_of(cell: Evaluator, call: Call, node: Node, mode: Mode) -> Contents:
    """The data of a statistic."""
    operand = table_of(cell, call, node, mode)
    check_no_picked_blank(call, operand)
    return contents_of(cell, operand)


def with_date_system(function: Callable[..., Cell], fewest: int, most: int) -> Form:
    """For a function of single values that is first told whether dates count from 1904."""

    def form(cell: Evaluator, call: Call, mode: Mode) -> Operand:
        values = [cell.value(node, mode) for node in arguments_of(call, fewest, most)]
        return for_each(function, [cell.book.dates_from_1904, *values])

    return form


def branch_of(node: Node) -> Node:
    return Constant(0.0) if node is SKIPPED else node


def part_of(cell: Evaluator, whole: Operand, rows: range, columns: range, mode: Mode) -> Operand:
    """Rows and columns count from 0. A reference stays a reference."""
    if isinstance(whole, Area):
        top, left = whole.top, whole.left
        return Area(whole.sheet, top + rows[0], left + columns[0], top + rows[-1], left + columns[-1])
    grid = as_grid(whole)
    return cell.dereference([[grid[row][column] for column in columns] for row in rows], mode)
