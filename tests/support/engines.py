"""Two independent spreadsheet engines, which calculate the twins' LAMBDAs from a saved workbook."""

import math
import re
import tempfile
from pathlib import Path

import formulon
import ironcalc
import pytest
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.formula import ArrayFormula

from chamberflux_xl.actions.copies.twin_names import define_twins
from chamberflux_xl.calculation.calculating import Outcome
from chamberflux_xl.calculation.recalc import store_outcome
from chamberflux_xl.formulas.cells import CellError
from chamberflux_xl.formulas.layout import as_grid
from chamberflux_xl.xlsx.package import Package
from chamberflux_xl.xlsx.workbook import read_workbook
from tests.support.books import build, parts, with_parts

SKIPPED = object()


def _without_stored_values(content):
    """So that no answer can come from the file."""
    package = Package.from_bytes(content)
    book = read_workbook(package)
    cells = (cell for formula in book.formulas.values() for cell in formula.area.places())
    store_outcome(package, book, Outcome(set(), dict.fromkeys(cells)))
    return package.to_bytes()


def by_ironcalc(content):
    """Returns a function of sheet (from 0), row and column. An error is its code."""
    content = _without_stored_values(content)
    # It would read an empty cell that has a format, as openpyxl writes one, as 0.
    emptied = {name: re.sub(rb' t="n"(?= ?/>|></c>)', b"", part) for name, part in parts(content).items()}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "book.xlsx"
        path.write_bytes(with_parts(content, emptied))
        model = ironcalc.load_from_xlsx(str(path), "en", "UTC")
    model.evaluate()
    return model.get_cell_value


def by_formulon(content):
    # It does not know Excel's spelling of an optional parameter.
    names = re.sub(rb"_xlop\.(\w+)", rb"[_xlpm.\1]", parts(content)["xl/workbook.xml"])
    book = formulon.Workbook.load(with_parts(_without_stored_values(content), {"xl/workbook.xml": names}))
    book.recalc()

    def value(sheet, row, column):
        found = book.get_value(sheet, row - 1, column - 1).to_python()
        return formulon.error_display_name(found.error_code) if isinstance(found, formulon.Value) else found

    return value


ENGINES = pytest.mark.parametrize("engine", [by_ironcalc, by_formulon], ids=["IronCalc", "formulon"])


def differences_from_stored(content, engine):
    """The cells with formulas for which the engine does not get the value that the file holds."""
    book, value = read_workbook(Package.from_bytes(content)), engine(content)
    cells = [cell for formula in book.formulas.values() for cell in formula.area.places()]
    assert cells
    return [
        (book.label(cell), value(*cell), book.value(cell))
        for cell in cells
        if not is_same(value(*cell), book.value(cell))
    ]


def _area(top, left, rows, columns):
    first, last = (
        f"{get_column_letter(left)}{top}",
        f"{get_column_letter(left + columns - 1)}{top + rows - 1}",
    )
    return first if first == last else f"{first}:{last}"


def twins_answers(calls, shapes, engine):
    """Each call is a twin's name and its values, which are put into cells. Returns a flat list for each."""
    cells, tops, top = {}, [], 1
    for (name, *values), (rows, columns) in zip(calls, shapes, strict=True):
        arguments, left = [], columns + 2
        for value in values:
            grid = [[None]] if value is SKIPPED else as_grid(value)
            arguments.append("" if value is SKIPPED else _area(top, left, len(grid), len(grid[0])))
            for down, row in enumerate(grid):
                for across, cell in enumerate(row):
                    # openpyxl would leave a cell with an empty text blank.
                    cells[_area(top + down, left + across, 1, 1)] = (
                        '=""' if cell == "" else getattr(cell, "code", cell)
                    )
            left += len(grid[0])
        cells[f"A{top}"] = ArrayFormula(_area(top, 1, rows, columns), f"={name}({','.join(arguments)})")
        tops.append(top)
        top += max(rows, *(len(as_grid(value)) for value in values))
    package = Package.from_bytes(build(cells))
    define_twins(package)
    value = engine(package.to_bytes())
    return [
        [value(0, top + down, 1 + across) for down in range(rows) for across in range(columns)]
        for top, (rows, columns) in zip(tops, shapes, strict=True)
    ]


def is_same(found, expected, relative=1e-7, absolute=1e-9):
    if isinstance(expected, CellError):
        return found == expected.code
    if isinstance(expected, float):
        return isinstance(found, float) and math.isclose(found, expected, rel_tol=relative, abs_tol=absolute)
    return found == expected and type(found) is type(expected)


def disagreements(calls, formulas, engine=by_ironcalc, **tolerance):
    """The calls for which the engine's answer is not that of `formulas`, which maps twins' names to them."""
    grids = [
        as_grid(formulas[name].call(*(None if value is SKIPPED else value for value in values)))
        for name, *values in calls
    ]
    answers = twins_answers(calls, [(len(grid), len(grid[0])) for grid in grids], engine)
    return [
        (call, found, expected)
        for call, grid, cells in zip(calls, grids, answers, strict=True)
        for found, expected in zip(cells, (cell for row in grid for cell in row), strict=True)
        if not is_same(found, expected, **tolerance)
    ]
