"""What every Review has: the picker, and for each gas its flux, its words and a chart with its curves."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any

from chamberflux_xl.formulas.cells import NA, CellError
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.charts import Axis, Trace, scatter
from chamberflux_xl.sheets.colouring import fill_when
from chamberflux_xl.sheets.page import Cells, Known, Page, line_count
from chamberflux_xl.sheets.results import elsewhere
from chamberflux_xl.sheets.results.flux_words import gas_digits, typeset
from chamberflux_xl.sheets.results.review_data import POINTS, ReviewData, header
from chamberflux_xl.sheets.text import storable
from chamberflux_xl.study.curves import CHOSEN
from chamberflux_xl.study.fluxes import GasFluxes

# The cells in which the user picks a list, and a closure from it.
LIST, PICK = (3, 2), (3, 7)
ALL, FLAGGED = "all closures", "flagged closures"

# A gas takes four columns and a gap. There is room for three.
_BLOCK, _GAP, _SCREEN = (13, 12, 12, 16), 1.5, 3
_FLUX_ROW, _REASON_ROW, _FLAG_ROW, KEY_ROW, _CHART_ROW, DETAIL_ROW = range(4, 10)
_CHART_POINTS, _MOST_LINES = 165, 4
# The sheet Decisions, which is never written again, counts on these rows.
_COUNT_ROW, _DATA_ROW = 98, 100
_PICKED = replace(style.INPUT, digits="@", bold=True).aligned("left", 1)
WORDS = replace(style.SMALL_PROSE, colour=style.INK, size=9)
FAINT = replace(style.NOTE, size=9)
KEY_WORDS = replace(WORDS, bold=True, wrap=False, vertical="bottom")
_DASHED = "HMR"
_CHOSEN_COLOUR = style.SHADES[2]
WIDTHS = (*_BLOCK, _GAP) * _SCREEN


def all_closures(review: str) -> str:
    """A formula for the cells that list them, for use on another sheet."""
    first, count = (
        Cells(review, row, column, row, column) for row, column in ((_DATA_ROW + 2, 1), (_COUNT_ROW, 2))
    )
    return f"OFFSET({elsewhere.read(first)},0,0,N({elsewhere.read(count)}),1)"


class Review(ABC):
    """The numbers of the curves begin in `curve_row`. The chosen one is `chosen_width` points wide."""

    curve_row: int
    chosen_width: float

    def __init__(self, page: Page, data: ReviewData, closure: str) -> None:
        self.page, self.data, self._closure = page, data, closure
        self.shown = dict(zip(data.headers, map(storable, data.rows[data.names.index(closure)]), strict=True))
        self._columns = {name: offset for offset, name in enumerate(data.headers, 2)}
        self.decided_row = DETAIL_ROW + data.lines
        self._position = page.cells(_COUNT_ROW - 1, 2)
        page.put(
            self.curve_row - 2,
            1,
            "From here down are the numbers that the charts and lists read.",
            style.HEADING,
        )
        flagged = [*data.flagged, *[None] * (len(data.names) - len(data.flagged))]
        # A name that is not in the list leads to the empty first row.
        rows: list[list[Any]] = [[None] * (2 + len(data.headers))]
        rows += [
            [name, other, *cells] for name, other, cells in zip(data.names, flagged, data.rows, strict=True)
        ]
        headers = (ALL, FLAGGED, *data.headers)
        for column, text in enumerate(headers, 1):
            page.put(_DATA_ROW, column, text, FAINT)
        page.long_rows(_DATA_ROW + 1, [FAINT] * len(headers), rows)
        self._table = page.cells(_DATA_ROW + 1, 1, len(rows), len(headers))

    @abstractmethod
    def axes(self, result: GasFluxes) -> tuple[Axis, Axis]:
        """Of time and of concentration."""

    @abstractmethod
    def details(self, gas: int, result: GasFluxes, place: Cells) -> None:
        """Fills the lines below the chart, of which `place` is the first."""

    @abstractmethod
    def dots(self, gas: int, left: int) -> list[Trace]:
        """Of the concentrations that were measured."""

    def picker(self, listed: str, decisions: str) -> None:
        page, data, names = self.page, self.data, self._table.column(0)
        choice, pick = page.cells(*LIST), page.cells(*PICK)
        for cell, label, value, width in ((choice, "List", listed, 2), (pick, "Closure", self._closure, 3)):
            page.put(cell.top, cell.left - 1, label, replace(style.BODY, bold=True).aligned("right", 1))
            page.paragraph(cell.top, value, _PICKED, cell.left, cell.left + width - 1, lines=1)
            page.inputs.append(cell)
        page.drop_down(choice, page.cells(_DATA_ROW, 1, 1, 2).fixed, "Pick one from the list.")
        # In a rule that Calc has copied from another file, no text equals any other. So a cell compares them.
        is_flagged = page.cells(_COUNT_ROW - 2, 2)
        page.put(is_flagged.top, 1, "Flagged only", FAINT)
        page.put(
            is_flagged.top,
            2,
            Known(f'IF({choice.fixed}="{FLAGGED}",1,0)', float(listed == FLAGGED)),
            FAINT,
        )
        everything, flagged = (
            names.rows(1, len(data.names)),
            self._table.column(1).rows(1, len(data.flagged) or 1),
        )
        page.drop_down(pick, f"IF({is_flagged.fixed},{flagged.fixed},{everything.fixed})")
        # MATCH would mind neither letter case nor a * in a name.
        positions = f"ROW({names.fixed})-ROW({names.rows(0, 1).fixed})+1"
        found = f"MAX(1,SUMPRODUCT(EXACT({names.fixed},{pick.fixed})*({positions})))"
        page.put(self._position.top, 1, "Picked", FAINT)
        page.put(self._position.top, 2, Known(found, data.names.index(self._closure) + 2.0), FAINT)
        page.put(_COUNT_ROW, 1, "Closures", FAINT)
        page.put(_COUNT_ROW, 2, float(len(data.names)), FAINT)
        counts = f"{len(data.flagged):,} of {len(data.names):,} are flagged."
        if data.left_out:
            counts = f"{data.left_out:,} closures do not fit here."
        status = f'IF({self._position.fixed}=1,"Pick a closure from the list.","{counts}")'
        page.put(pick.top, pick.left + 4, Known(status, counts), style.UNIT)
        page.put(pick.top, choice.left + 2, elsewhere.link_to(decisions), style.LINK.aligned("center"))

    def cell(self, *field: Any) -> str:
        return f"INDEX({self._table.column(self._columns[header(*field)]).fixed},{self._position.fixed})"

    def value(self, *field: Any) -> Known:
        """Empty where the closure has none."""
        cell, shown = self.cell(*field), self.shown[header(*field)]
        return Known(f'IF({cell}="","",{cell})', "" if shown is None else shown)

    def plotted(self, condition: str, is_met: bool, *field: Any) -> Known:
        """A chart skips #N/A alone."""
        cell, shown = self.cell(*field), self.shown[header(*field)]
        value = shown if is_met and shown is not None else CellError(NA)
        return Known(f"IF(AND(ISNUMBER({cell}){condition}),{cell},NA())", value)

    def time(self, *field: Any) -> Known:
        """With any text among the times, Excel would number the points instead."""
        return Known(f"N({self.cell(*field)})", self.shown[header(*field)] or 0.0)

    def gas(self, gas: int, result: GasFluxes, gases: int) -> None:
        page, series, left = self.page, result.series, 1 + gas * (len(_BLOCK) + 1)
        # A lone gas has the room of two.
        right = left + len(_BLOCK) - 1 if gases > 1 else 2 * len(_BLOCK) + 1
        large = replace(style.ANSWER, fill="", wrap=False)
        page.put(_FLUX_ROW, left, f"{series.gas} flux" if series.gas else "Flux", large)
        page.put(
            _FLUX_ROW, left + 1, self.value(gas, "flux"), large.showing(gas_digits(result)).aligned("right")
        )
        page.put(_FLUX_ROW, left + 2, self.value(gas, "interval"), style.UNIT)
        page.put(_FLUX_ROW, left + 3, typeset(result.unit))
        page.set_height(_FLUX_ROW, 21)
        verdict = page.cells(self.curve_row - 1, left + 1)
        page.put(verdict.top, left, "verdict", FAINT)
        page.put(verdict.top, verdict.left, self.value(gas, "verdict"), FAINT)
        for number, fill in enumerate(style.VERDICT_FILLS):
            fill_when(
                page,
                page.cells(_FLUX_ROW, left, 1, right - left + 1),
                f"AND(ISNUMBER({verdict.fixed}),N({verdict.fixed})={number})",
                fill,
                style.INK,
            )
        rows = {"reason": _REASON_ROW, "flags": _FLAG_ROW, "decided": self.decided_row}
        for field, row in rows.items():
            self.words(
                gas,
                field,
                page.cells(row, left, 1, right - left + 1),
                replace(WORDS, bold=field != "reason"),
            )
        self.details(gas, result, page.cells(DETAIL_ROW, left, 1, right - left + 1))
        self._key(gas, left)
        traces = [*self._curves(gas, left), *self.dots(gas, left)]
        place = page.cells(_CHART_ROW, left, 1, right - left + 1)
        scatter(page, place, "", *self.axes(result), traces, legend=False)
        page.set_height(_CHART_ROW, _CHART_POINTS)

    def _key(self, gas: int, left: int) -> None:
        """In cells, since a chart's own legend would take a third of its room."""
        chosen = self.value(gas, "curve")
        self.page.put(
            KEY_ROW,
            left,
            Known(f'"▬ "&{chosen.formula}', f"▬ {chosen.value}"),
            replace(KEY_WORDS, colour=_CHOSEN_COLOUR),
        )
        for offset, name in enumerate(self.data.compared, 1):
            line = "- - -" if name == _DASHED else "——"
            self.page.put(
                KEY_ROW,
                left + offset,
                f"{line} {name}",
                replace(KEY_WORDS, colour=style.scheme_colour(name), align="center"),
            )

    def words(self, gas: int, field: str, place: Cells, look: style.Style) -> None:
        """With room for the longest that any closure has."""
        column = self.data.headers.index(header(gas, field))
        longest = max((row[column] for row in self.data.rows), key=len)
        lines = line_count(longest, sum(self.page.widths[place.left - 1 : place.right]), look)
        self.page.paragraph(
            place.top, self.value(gas, field), look, place.left, place.right, min(lines, _MOST_LINES)
        )

    def _curves(self, gas: int, left: int) -> list[Trace]:
        page, curves = self.page, (CHOSEN, *self.data.compared)
        table = page.cells(self.curve_row + 1, left, POINTS, 1 + len(curves))
        for point in range(POINTS):
            page.put(table.top + point, left, self.time(gas, "at", point), FAINT)
        for offset, name in enumerate(curves, 1):
            page.put(
                self.curve_row, left + offset, self.value(gas, "curve") if name == CHOSEN else name, FAINT
            )
            for point in range(POINTS):
                page.put(table.top + point, left + offset, self.plotted("", True, gas, name, point), FAINT)

        def trace(name: str, colour: str, **look: Any) -> Trace:
            offset = 1 + curves.index(name)
            return Trace(
                page.cells(self.curve_row, left + offset),
                table.column(0),
                table.column(offset),
                colour,
                **look,
            )

        thin = (
            trace(name, style.scheme_colour(name), dashed=name == _DASHED, width=1.25)
            for name in self.data.compared
        )
        return [trace(CHOSEN, _CHOSEN_COLOUR, width=self.chosen_width), *thin]
