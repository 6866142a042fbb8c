"""What Review shows of a closure's vials: a table, and their dots."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from chamberflux_xl.core.checks import Counts
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.charts import Axis, Trace
from chamberflux_xl.sheets.page import Cells, Column, Known
from chamberflux_xl.sheets.results.review_data import Details, header
from chamberflux_xl.sheets.results.review_frame import DETAIL_ROW, FAINT, Review
from chamberflux_xl.study.closure_names import shown_time, shown_value, vial_names
from chamberflux_xl.study.fluxes import GasFluxes
from chamberflux_xl.study.samples import Samples, Source
from chamberflux_xl.study.season import Season

MOST_VIALS = 24
LEFT_OUT, SUSPECT = "left out", "suspect"

_OF_A_VIAL = ("name", "time", "value", "note", "source", "sheet", "row")
_DOT_ROW = 54


def vial_details(
    season: Season, sheet_of: dict[Source, str], gas: int, result: GasFluxes, closures: Counts
) -> Details:
    """`sheet_of` has the sheet of this workbook on which a source's rows are."""
    samples = season.samples
    most = max(int(samples.closures.total(each.series.applies)[closures].max()) for each in season.results)
    slots, series = min(most, MOST_VIALS), _Series(samples, result, sheet_of)
    headers = [header(gas, field, vial) for vial in range(slots) for field in _OF_A_VIAL]
    rows = [series.vials(closure, slots) for closure in closures.tolist()]
    # The table has a line of headers.
    return Details(headers, rows, slots + 1, np.zeros(len(closures)))


@dataclass(frozen=True)
class _Series:
    samples: Samples
    result: GasFluxes
    sheet_of: dict[Source, str]

    def vials(self, closure: int, slots: int) -> list[Any]:
        samples, series = self.samples, self.result.series
        own = samples.closures.rows(closure)
        own = own[series.applies[own]]
        rows = own[np.argsort(samples.hours.values[own], kind="stable")].tolist()
        names = dict(zip(rows, vial_names(samples, series, rows), strict=True))
        if len(rows) > slots:
            rows = [rows[at] for at in np.linspace(0, len(rows) - 1, slots).round().astype(int)]
        cells: list[Any] = []
        for row in rows:
            source, number = (
                samples.origins.sources[samples.origins.source_of[row]],
                int(samples.origins.rows[row]),
            )
            cells += [
                names[row],
                shown_time(samples, row),
                shown_value(series, row),
                self._note(closure, row),
            ]
            cells += [
                f"row {samples.origins.spans(np.array([row]))}",
                self.sheet_of.get(source),
                float(number),
            ]
        return cells + [None] * (len(_OF_A_VIAL) * (slots - len(rows)))

    def _note(self, closure: int, row: int) -> str:
        series = self.result.series
        if series.excluded[row]:
            return LEFT_OUT
        if self.result.findings.suspects.get(closure) == row or series.concs.values[row] <= 0:
            return SUSPECT
        if series.concs.wrong[row] or self.samples.hours.wrong[row]:
            return "unreadable"
        return "no value" if math.isnan(series.concs.values[row]) else ""


class VialReview(Review):
    curve_row, chosen_width = 42, 3

    @property
    def _slots(self) -> int:
        return self.data.lines - 1

    def axes(self, result: GasFluxes) -> tuple[Axis, Axis]:
        amount = ", ".join(filter(None, [result.series.gas or "Concentration", result.series.lab_unit]))
        return Axis(self.data.time, low=0), Axis(amount)

    def details(self, gas: int, result: GasFluxes, place: Cells) -> None:
        time, amount = (axis.title for axis in self.axes(result))
        columns = [Column(time.replace("Time", "Vial at"), "General"), Column(amount, "General")]
        columns += [Column("Note", look=style.WARNING), Column("Source", look=style.LINK)]
        rows = []
        for vial in range(self._slots):
            words, sheet, row = (self.cell(gas, field, vial) for field in ("source", "sheet", "row"))
            link = f'IF({sheet}="",{words}&"",HYPERLINK("#"&ADDRESS({row},1,1,1,{sheet}),{words}))'
            source = Known(link, self.shown[header(gas, "source", vial)] or "")
            rows.append([*(self.value(gas, field, vial) for field in ("name", "value", "note")), source])
        self.page.table(DETAIL_ROW, columns, rows, place.left)
        if self._slots == MOST_VIALS:
            self.page.put(
                DETAIL_ROW + MOST_VIALS + 2,
                1,
                f"At most {MOST_VIALS} vials are shown. All are fitted.",
                style.NOTE,
            )

    def dots(self, gas: int, left: int) -> list[Trace]:
        page, traces = self.page, []
        table = page.cells(_DOT_ROW + 1, left, self._slots, 4)
        kinds = {
            "": (style.INK, "circle", 6),
            SUSPECT: (style.ALARM, "diamond", 11),
            LEFT_OUT: ("999999", "square", 7),
        }
        for vial in range(self._slots):
            page.put(table.top + vial, left, self.time(gas, "time", vial), FAINT)
        for offset, (kind, (colour, marker, size)) in enumerate(kinds.items(), 1):
            page.put(_DOT_ROW, left + offset, kind or "vial", FAINT)
            for vial in range(self._slots):
                note, time = (self.shown[header(gas, field, vial)] for field in ("note", "time"))
                condition = (
                    f',ISNUMBER({self.cell(gas, "time", vial)}),{self.cell(gas, "note", vial)}="{kind}"'
                )
                dot = self.plotted(condition, (note or "") == kind and time is not None, gas, "value", vial)
                page.put(table.top + vial, left + offset, dot, FAINT)
            name = page.cells(_DOT_ROW, left + offset)
            traces.append(
                Trace(
                    name, table.column(0), table.column(offset), colour, line=False, marker=marker, size=size
                )
            )
        return traces
