"""The buttons Fluxes from table and Fluxes from analyser files."""

from chamberflux_xl.actions.placing import delivered
from chamberflux_xl.actions.request import Reply, Request
from chamberflux_xl.actions.season.fluxes import fluxes_from_table
from chamberflux_xl.actions.view import View
from chamberflux_xl.calculation.recalc import store_outcome
from chamberflux_xl.readers.files.formats import read_workbook as lab_sheets
from chamberflux_xl.sheets.page import Cells


def press_fluxes(request: Request) -> Reply:
    area = request.selected
    return _fluxes_at(request, Cells(request.book.sheets[area.sheet].name, *area[1:]))


def press_analyser_files(request: Request) -> Reply:
    if not request.files:
        return Reply("message")
    # What is selected does not matter, and may be a chart.
    first = next(sheet for sheet in request.book.sheets if sheet.part)
    return _fluxes_at(request, Cells(first.name, 1, 1, 1, 1))


def _fluxes_at(request: Request, selected: Cells) -> Reply:
    view = View(request.package, request.book, request.holds_sheets)
    # The table is read from stored values, and Excel for Mac has none for CF_ formulas.
    store_outcome(request.package, request.book, view.outcome)
    sheets = lab_sheets(request.package.to_bytes())
    made = fluxes_from_table(
        view, sheets, selected, request.book.dates_from_1904, request.progress, request.files
    )
    return delivered(request, made, "Fluxes")
