"""The sheet Totals: cumulative emissions of each treatment and each plot."""

import math
from collections.abc import Hashable
from dataclasses import replace

from openpyxl import Workbook

from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.long_table import Styled
from chamberflux_xl.sheets.page import Column
from chamberflux_xl.sheets.results.flux_words import DATE, typeset
from chamberflux_xl.sheets.results.stable_table import KEY, KEY_COLUMN, Content, Row, StableTable
from chamberflux_xl.sheets.target import Target
from chamberflux_xl.study.findings import DOUBTFUL, SOUND, WITHHELD
from chamberflux_xl.study.totals import TOTALS_HEADERS, Totals, totals_columns
from chamberflux_xl.wording import BETWEEN_NAMES

_HEADER_ROW, _COUNT_COLUMN = 6, 7
_NAMES, _COUNT = (*TOTALS_HEADERS[:4], "Period"), TOTALS_HEADERS[_COUNT_COLUMN - 1]
_DIGITS = {"First": DATE, "Last": DATE, _COUNT: "0"} | dict.fromkeys(TOTALS_HEADERS[7:11], "#,##0.0000")
_LOOKS = {"Note": style.WARNING}
# The least and the most, for columns that are as wide as their words.
_WIDTHS = {
    "From": (16, 30),
    "Treatment": (13, 40),
    "Plot": (10, 40),
    "Period": (10, 30),
    "Note": (30, 150),
    KEY: (12, 70),
}


def add_totals(
    book: Workbook, target: Target, totals: list[Totals], origin: str, day_zero: int
) -> StableTable:
    """With no `totals`, it empties those of an earlier run."""
    values = totals_columns(totals, day_zero)
    values["Unit"] = [typeset(unit) for unit in values["Unit"]]
    names = zip(*(values[header] for header in _NAMES if header in values), strict=True)
    # The season's own rows keep their keys when periods are named.
    values[KEY] = [BETWEEN_NAMES.join([*own[:4], *filter(None, own[4:])]) for own in names]

    looks = style.verdict_looks(_DIGITS["Total"])
    values["Total"] = [
        Styled(total, looks[WITHHELD if math.isnan(total) else DOUBTFUL if note else SOUND])
        for total, note in zip(values["Total"], values["Note"], strict=True)
    ]

    def width(header: str) -> int:
        if header not in _WIDTHS:
            return {"Gas": 9, _COUNT: 10, "Total": 14}.get(header, 12)
        least, most = _WIDTHS[header]
        return min(max(least, *(len(text) + 3 for text in values[header]), 0), most)

    content = Content(
        header_row=_HEADER_ROW,
        columns=[KEY_COLUMN if header == KEY else _column(header) for header in values],
        widths=list(map(width, values)),
        rows=list(zip(*values.values(), strict=True)),
        identities=lambda earlier, new: (list(map(_identity, earlier)), list(map(_identity, new))),
        proof=(KEY, "Unit"),
        names=[*_NAMES, "Unit"],
        remarks="Note",
        other_looks=looks,
        optional=[_column("Period")],
    )
    table = StableTable(book, _with_todays_header(target), "Cumulative emissions", content)
    lines = (
        "A plot's total joins its dates by straight lines. Closures of one day are averaged, and stand for the day.",
        "A mean is of the plots that cover the treatment's whole period, and its interval is from their scatter. "
        "A plot's interval is of its fluxes alone. Check First, Last and Note.",
    )
    table.page.put(2, 1, origin, style.NOTE)
    table.page.put(
        3, 1, "Publish the rows from the recommended flux. The others are there to compare.", style.NOTE
    )
    for row, line in enumerate(lines, 4):
        table.page.put(row, 1, line, style.NOTE)
    table.page.finish(frozen=f"A{_HEADER_ROW + 1}", last_column=table.numbers["Note"])
    return table


def _column(header: str) -> Column:
    return Column(header, _DIGITS.get(header, ""), _LOOKS.get(header, style.BODY))


def _with_todays_header(target: Target) -> Target:
    """Sheets of format 1 have the means and the plots in two tables, and the first heads its count "Plots"."""
    place = _HEADER_ROW, _COUNT_COLUMN
    if target.values.get(place) == "Plots":
        return replace(target, values={**target.values, place: _COUNT})
    return target


def _identity(row: Row) -> Hashable:
    return tuple(row.get(header) for header in _NAMES)
