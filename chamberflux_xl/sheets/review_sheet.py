"""The sheet Review: one closure at a time, by native formulas and charts that read this sheet alone."""

from dataclasses import dataclass, replace
from typing import Any

from openpyxl import Workbook

from chamberflux_xl.formulas.cells import NA, CellError
from chamberflux_xl.run import Run
from chamberflux_xl.sheets import elsewhere, style
from chamberflux_xl.sheets.charts import Axis, Trace, scatter
from chamberflux_xl.sheets.colouring import fill_when
from chamberflux_xl.sheets.flux_words import gas_digits, typeset
from chamberflux_xl.sheets.page import Cells, Column, Known, Page, line_count
from chamberflux_xl.sheets.review_data import (
    CURVES,
    LEFT_OUT,
    MOST_VIALS,
    POINTS,
    SUSPECT,
    ReviewData,
    header,
    review_data,
)
from chamberflux_xl.sheets.text import storable
from chamberflux_xl.study.curves import CHOSEN, COMPARED
from chamberflux_xl.study.fluxes import GasFluxes
from chamberflux_xl.study.samples import Source

# The cells in which the user picks a list, and a closure from it.
LIST, PICK = (3, 2), (3, 7)
_ALL, _FLAGGED = "all closures", "flagged closures"

# A gas takes four columns and a gap. There is room for three.
_BLOCK, _GAP, _SCREEN = (13, 12, 12, 16), 1.5, 3
_FLUX_ROW, _REASON_ROW, _FLAG_ROW, _KEY_ROW, _CHART_ROW, _VIAL_ROW = range(4, 10)
_CHART_POINTS, _MOST_LINES = 165, 4
# The sheet Decisions, which is never written again, counts on the rows of the last two.
_CURVE_ROW, _DOT_ROW, _COUNT_ROW, _DATA_ROW = 42, 54, 98, 100
_PICKED = replace(style.INPUT, digits="@", bold=True).aligned("left", 1)
_WORDS = replace(style.SMALL_PROSE, colour=style.INK, size=9)
_FAINT = replace(style.NOTE, size=9)
_DASHED = "HMR"
_CHOSEN_COLOUR = style.SHADES[2]


@dataclass(frozen=True)
class Picked:
    """What the user had chosen on an earlier Review."""

    list: Any = None
    closure: Any = None


def all_closures(review: str) -> str:
    """A formula for the cells that list them, for use on another sheet."""
    first, count = (
        Cells(review, row, column, row, column) for row, column in ((_DATA_ROW + 2, 1), (_COUNT_ROW, 2))
    )
    return f"OFFSET({elsewhere.read(first)},0,0,N({elsewhere.read(count)}),1)"


def add_review(
    book: Workbook,
    name: str,
    run: Run,
    origin: str,
    sheet_of: dict[Source, str],
    picked: Picked,
    decisions: str,
) -> None:
    data, results = review_data(run, sheet_of), run.season.results
    widths = [width for _ in range(_SCREEN) for width in (*_BLOCK, _GAP)]
    page = Page(book, name, "Review", widths)
    page.put(2, 1, origin, style.NOTE)
    closure = picked.closure if picked.closure in data.names else (data.flagged or data.names)[0]
    review = _Review(page, data, closure)
    review.picker(_FLAGGED if picked.list == _FLAGGED else _ALL, decisions)
    for gas, result in enumerate(results):
        review.gas(gas, result, "Time" if run.season.samples.own_units else "Time, min", len(results))
    page.set_height(_CHART_ROW, _CHART_POINTS)
    page.finish()
    page.sheet.print_area = page.cells(1, 1, _VIAL_ROW + data.vials + 2, len(widths)).plain


class _Review:
    def __init__(self, page: Page, data: ReviewData, closure: str) -> None:
        self._page, self._data, self._closure = page, data, closure
        self._shown = dict(
            zip(data.headers, map(storable, data.rows[data.names.index(closure)]), strict=True)
        )
        self._columns = {name: offset for offset, name in enumerate(data.headers, 2)}
        self._position = page.cells(_COUNT_ROW - 1, 2)
        page.put(
            _CURVE_ROW - 2, 1, "From here down are the numbers that the charts and lists read.", style.HEADING
        )
        flagged = [*data.flagged, *[None] * (len(data.names) - len(data.flagged))]
        # A name that is not in the list leads to the empty first row.
        rows: list[list[Any]] = [[None] * (2 + len(data.headers))]
        rows += [
            [name, other, *cells] for name, other, cells in zip(data.names, flagged, data.rows, strict=True)
        ]
        headers = (_ALL, _FLAGGED, *data.headers)
        for column, text in enumerate(headers, 1):
            page.put(_DATA_ROW, column, text, _FAINT)
        page.long_rows(_DATA_ROW + 1, [_FAINT] * len(headers), rows)
        self._table = page.cells(_DATA_ROW + 1, 1, len(rows), len(headers))

    def picker(self, listed: str, decisions: str) -> None:
        page, data, names = self._page, self._data, self._table.column(0)
        choice, pick = page.cells(*LIST), page.cells(*PICK)
        for cell, label, value, width in ((choice, "List", listed, 2), (pick, "Closure", self._closure, 3)):
            page.put(cell.top, cell.left - 1, label, replace(style.BODY, bold=True).aligned("right", 1))
            page.paragraph(cell.top, value, _PICKED, cell.left, cell.left + width - 1, lines=1)
            page.inputs.append(cell)
        page.drop_down(choice, page.cells(_DATA_ROW, 1, 1, 2).fixed, "Pick one from the list.")
        # In a rule that Calc has copied from another file, no text equals any other. So a cell compares them.
        is_flagged = page.cells(_COUNT_ROW - 2, 2)
        page.put(is_flagged.top, 1, "Flagged only", _FAINT)
        page.put(
            is_flagged.top,
            2,
            Known(f'IF({choice.fixed}="{_FLAGGED}",1,0)', float(listed == _FLAGGED)),
            _FAINT,
        )
        everything, flagged = (
            names.rows(1, len(data.names)),
            self._table.column(1).rows(1, len(data.flagged) or 1),
        )
        page.drop_down(pick, f"IF({is_flagged.fixed},{flagged.fixed},{everything.fixed})")
        # MATCH would mind neither letter case nor a * in a name.
        positions = f"ROW({names.fixed})-ROW({names.rows(0, 1).fixed})+1"
        found = f"MAX(1,SUMPRODUCT(EXACT({names.fixed},{pick.fixed})*({positions})))"
        page.put(self._position.top, 1, "Picked", _FAINT)
        page.put(self._position.top, 2, Known(found, data.names.index(self._closure) + 2.0), _FAINT)
        page.put(_COUNT_ROW, 1, "Closures", _FAINT)
        page.put(_COUNT_ROW, 2, float(len(data.names)), _FAINT)
        counts = f"{len(data.flagged):,} of {len(data.names):,} are flagged."
        if data.left_out:
            counts = f"{data.left_out:,} closures do not fit here."
        status = f'IF({self._position.fixed}=1,"Pick a closure from the list.","{counts}")'
        page.put(pick.top, pick.left + 4, Known(status, counts), style.UNIT)
        page.put(pick.top, choice.left + 2, elsewhere.link_to(decisions), style.LINK.aligned("center"))

    def _cell(self, *field: Any) -> str:
        return f"INDEX({self._table.column(self._columns[header(*field)]).fixed},{self._position.fixed})"

    def _value(self, *field: Any) -> Known:
        """Empty where the closure has none."""
        cell, shown = self._cell(*field), self._shown[header(*field)]
        return Known(f'IF({cell}="","",{cell})', "" if shown is None else shown)

    def _plotted(self, condition: str, is_met: bool, *field: Any) -> Known:
        """A chart skips #N/A alone."""
        cell, shown = self._cell(*field), self._shown[header(*field)]
        value = shown if is_met and shown is not None else CellError(NA)
        return Known(f"IF(AND(ISNUMBER({cell}){condition}),{cell},NA())", value)

    def _time(self, *field: Any) -> Known:
        """With any text among the times, Excel would number the points instead."""
        return Known(f"N({self._cell(*field)})", self._shown[header(*field)] or 0.0)

    def gas(self, gas: int, result: GasFluxes, time: str, gases: int) -> None:
        page, series, left = self._page, result.series, 1 + gas * (len(_BLOCK) + 1)
        # A lone gas has the room of two.
        right = left + len(_BLOCK) - 1 if gases > 1 else 2 * len(_BLOCK) + 1
        large = replace(style.ANSWER, fill="", wrap=False)
        page.put(_FLUX_ROW, left, f"{series.gas} flux" if series.gas else "Flux", large)
        page.put(
            _FLUX_ROW, left + 1, self._value(gas, "flux"), large.showing(gas_digits(result)).aligned("right")
        )
        page.put(_FLUX_ROW, left + 2, self._value(gas, "interval"), style.UNIT)
        page.put(_FLUX_ROW, left + 3, typeset(result.unit))
        page.set_height(_FLUX_ROW, 21)
        verdict = page.cells(_CURVE_ROW - 1, left + 1)
        page.put(verdict.top, left, "verdict", _FAINT)
        page.put(verdict.top, verdict.left, self._value(gas, "verdict"), _FAINT)
        for number, fill in enumerate(style.VERDICT_FILLS):
            fill_when(
                page,
                page.cells(_FLUX_ROW, left, 1, right - left + 1),
                f"AND(ISNUMBER({verdict.fixed}),N({verdict.fixed})={number})",
                fill,
                style.INK,
            )
        rows = {"reason": _REASON_ROW, "flags": _FLAG_ROW, "decided": _VIAL_ROW + self._data.vials + 1}
        for field, row in rows.items():
            self._words(
                gas,
                field,
                page.cells(row, left, 1, right - left + 1),
                replace(_WORDS, bold=field != "reason"),
            )
        amount = ", ".join(filter(None, [series.gas or "Concentration", series.lab_unit]))
        self._vials(gas, left, time, amount)
        self._key(gas, left)
        traces = [*self._curves(gas, left), *self._dots(gas, left)]
        place = page.cells(_CHART_ROW, left, 1, right - left + 1)
        scatter(page, place, "", Axis(time, low=0), Axis(amount), traces, legend=False)

    def _key(self, gas: int, left: int) -> None:
        """In cells, since a chart's own legend would take a third of its room."""
        chosen = self._value(gas, "curve")
        looks = replace(_WORDS, bold=True, wrap=False, vertical="bottom")
        self._page.put(
            _KEY_ROW,
            left,
            Known(f'"▬ "&{chosen.formula}', f"▬ {chosen.value}"),
            replace(looks, colour=_CHOSEN_COLOUR),
        )
        for offset, name in enumerate(COMPARED, 1):
            line = "- - -" if name == _DASHED else "——"
            self._page.put(
                _KEY_ROW,
                left + offset,
                f"{line} {name}",
                replace(looks, colour=style.scheme_colour(name), align="center"),
            )

    def _words(self, gas: int, field: str, place: Cells, look: style.Style) -> None:
        """With room for the longest that any closure has."""
        column = self._data.headers.index(header(gas, field))
        longest = max((row[column] for row in self._data.rows), key=len)
        lines = line_count(longest, sum(self._page.widths[place.left - 1 : place.right]), look)
        self._page.paragraph(
            place.top, self._value(gas, field), look, place.left, place.right, min(lines, _MOST_LINES)
        )

    def _vials(self, gas: int, left: int, time: str, amount: str) -> None:
        columns = [Column(time.replace("Time", "Vial at"), "General"), Column(amount, "General")]
        columns += [Column("Note", look=style.WARNING), Column("Source", look=style.LINK)]
        rows = []
        for vial in range(self._data.vials):
            words, sheet, row = (self._cell(gas, field, vial) for field in ("source", "sheet", "row"))
            link = f'IF({sheet}="",{words}&"",HYPERLINK("#"&ADDRESS({row},1,1,1,{sheet}),{words}))'
            source = Known(link, self._shown[header(gas, "source", vial)] or "")
            rows.append([*(self._value(gas, field, vial) for field in ("name", "value", "note")), source])
        self._page.table(_VIAL_ROW, columns, rows, left)
        if self._data.vials == MOST_VIALS:
            self._page.put(
                _VIAL_ROW + MOST_VIALS + 2,
                1,
                f"At most {MOST_VIALS} vials are shown. All are fitted.",
                style.NOTE,
            )

    def _curves(self, gas: int, left: int) -> list[Trace]:
        page = self._page
        table = page.cells(_CURVE_ROW + 1, left, POINTS, 1 + len(CURVES))
        for point in range(POINTS):
            page.put(table.top + point, left, self._time(gas, "at", point), _FAINT)
        for offset, name in enumerate(CURVES, 1):
            page.put(_CURVE_ROW, left + offset, self._value(gas, "curve") if name == CHOSEN else name, _FAINT)
            for point in range(POINTS):
                page.put(table.top + point, left + offset, self._plotted("", True, gas, name, point), _FAINT)

        def trace(name: str, colour: str, **look: Any) -> Trace:
            offset = 1 + CURVES.index(name)
            return Trace(
                page.cells(_CURVE_ROW, left + offset), table.column(0), table.column(offset), colour, **look
            )

        thin = (
            trace(name, style.scheme_colour(name), dashed=name == _DASHED, width=1.25) for name in COMPARED
        )
        return [trace(CHOSEN, _CHOSEN_COLOUR, width=3), *thin]

    def _dots(self, gas: int, left: int) -> list[Trace]:
        page, traces = self._page, []
        table = page.cells(_DOT_ROW + 1, left, self._data.vials, 4)
        kinds = {
            "": (style.INK, "circle", 6),
            SUSPECT: (style.ALARM, "diamond", 11),
            LEFT_OUT: ("999999", "square", 7),
        }
        for vial in range(self._data.vials):
            page.put(table.top + vial, left, self._time(gas, "time", vial), _FAINT)
        for offset, (kind, (colour, marker, size)) in enumerate(kinds.items(), 1):
            page.put(_DOT_ROW, left + offset, kind or "vial", _FAINT)
            for vial in range(self._data.vials):
                note, time = (self._shown[header(gas, field, vial)] for field in ("note", "time"))
                condition = (
                    f',ISNUMBER({self._cell(gas, "time", vial)}),{self._cell(gas, "note", vial)}="{kind}"'
                )
                dot = self._plotted(condition, (note or "") == kind and time is not None, gas, "value", vial)
                page.put(table.top + vial, left + offset, dot, _FAINT)
            name = page.cells(_DOT_ROW, left + offset)
            traces.append(
                Trace(
                    name, table.column(0), table.column(offset), colour, line=False, marker=marker, size=size
                )
            )
        return traces
