"""The sheet Vials: each injection's area and ppm."""

from openpyxl import Workbook

from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.page import Column, Page
from chamberflux_xl.study.samples import Samples
from chamberflux_xl.study.vials import vial_columns

_HEADER_ROW = 4
_MOST_ROWS = 1_000_000
_DIGITS = dict.fromkeys(("ppm", "instrument_ppm", "concentration"), "#,##0.0000") | {
    "time_min": "General",
    "area": "#,##0.00",
    "standard_ppm": "General",
    "injection": "General",
}
_ABOUT = (
    "Each injection, with the ppm that its area gives. Doubts about a whole run are listed with its curve."
)
_NAMING = ("id", "gas", "time_min", "vial", "run")


def add_vials(book: Workbook, name: str, samples: Samples, origin: str) -> None:
    values = vial_columns(samples)
    widths = [
        max(len(header) + 4, 12) if header in _DIGITS else min(max(map(len, [header, *cells])) + 5, 70)
        for header, cells in values.items()
    ]
    page = Page(book, name, "Vials", widths)
    page.put(3, 1, origin, style.NOTE)
    if len(values["id"]) > _MOST_ROWS:
        page.put(
            2, 1, "There are too many for a sheet. The command line can write them to a CSV.", style.WARNING
        )
        page.finish()
        return
    page.put(2, 1, _ABOUT, style.NOTE)
    columns = [
        Column(
            header,
            _DIGITS.get(header, ""),
            style.WARNING if header == "flags" else style.BODY,
            header in _NAMING,
        )
        for header in values
    ]
    table = page.long_table(_HEADER_ROW, columns, list(zip(*values.values(), strict=True)))
    page.sheet.auto_filter.ref = page.cells(
        _HEADER_ROW, 1, table.bottom - _HEADER_ROW + 1, len(columns)
    ).plain
    page.finish(frozen=f"A{_HEADER_ROW + 1}")
