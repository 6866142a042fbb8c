"""Setting up, reviewing and deciding, through the add-in's VBA."""

import re

import openpyxl
from pyopenvba.interpreter._values import EMPTY

from chamberflux_xl.actions.season import press
from tests.support.books import parts
from tests.support.journey import eth_workbook, go_through_the_season


class InExcel:
    """The interpreter calculates the formulas. It has no charts, so `plotted` reads the cells that ours names."""

    def __init__(self, excel, monkeypatch):
        self.excel, self.delivered, deliver = excel, [], press.delivered

        def spy(request, made, title):
            self.delivered.append(made.content)
            return deliver(request, made, title)

        monkeypatch.setattr(press, "delivered", spy)

    def press(self, sheet):
        self.excel.do(f'Worksheets("{sheet}").Activate\nRange("B2").Select')
        self.excel.press("fluxes")
        return self.excel.messages[-1]

    def _cells(self, place):
        return 'Worksheets("{}").Range("{}")'.format(*place.split("!"))

    def type(self, place, value):
        typed = f'"\'{value}"' if isinstance(value, str) else repr(value)
        self.excel.do(f"{self._cells(place)}.Value = {typed}")
        # Excel calculates all that depends on a volatile formula, and the interpreter only that formula.
        for cell in self._sheet("Last run").cells_.values():
            cell.stale = bool(cell.formula)

    def _sheet(self, name):
        return self.excel.app.application.ActiveWorkbook().sheet_named(name)

    def shown(self, place):
        return self.excel.app.evaluate(f"{self._cells(place)}.Value2")

    def rows(self, sheet, block):
        left, top, right, bottom = openpyxl.utils.range_boundaries(block)
        cells = self._sheet(sheet).cells_
        return [
            [
                cells[row, column].value if (row, column) in cells else EMPTY
                for column in range(left, right + 1)
            ]
            for row in range(top, bottom + 1)
        ]

    def plotted(self):
        charts = [part.decode() for name, part in parts(self.delivered[-1]).items() if "charts/chart" in name]
        (chart,) = (chart for chart in charts if "'Review'!" in chart and "N2O" in chart)
        series = re.findall(r"<tx><strRef><f>'Review'!(.*?)<.*?<yVal><numRef><f>'Review'!(.*?)<", chart)
        (cells,) = (cells for name, cells in series if self.shown(f"Review!{name}") == "vial")
        values = (self.shown(f"Review!{cell}") for (cell,) in openpyxl.utils.rows_from_range(cells))
        return [value for value in values if isinstance(value, float)]


def test_the_eth_season(excel, monkeypatch):
    """Its first two days, because the interpreter is slow. LibreOffice goes through all of it."""
    excel.open(eth_workbook(36))
    go_through_the_season(InExcel(excel, monkeypatch), 36)
