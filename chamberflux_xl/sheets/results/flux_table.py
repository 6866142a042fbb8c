"""The sheet Fluxes: a row for each closure and gas."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable
from functools import partial
from typing import Any

from openpyxl import Workbook

from chamberflux_xl.readers.tables.dates import iso
from chamberflux_xl.run import Run
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.long_table import Styled
from chamberflux_xl.sheets.page import Column
from chamberflux_xl.sheets.results.flux_words import DATE, flux_digits, in_digits, typeset
from chamberflux_xl.sheets.results.setting_words import without_flags
from chamberflux_xl.sheets.results.stable_table import KEY, KEY_COLUMN, Content, Row, StableTable
from chamberflux_xl.sheets.target import Target
from chamberflux_xl.study.closure_names import with_date_first
from chamberflux_xl.study.samples import Labels
from chamberflux_xl.study.season import RESULT_COLUMNS, Season, header_of
from chamberflux_xl.wording import BETWEEN_NAMES

_HEADER_ROW = 4
_DIGITS = {
    "n": "0",
    "r2": "0.000",
    "E2": "0.00",
    "TFU": "0.0",
    "g_factor": "0.00",
    "dead_band_s": "General",
    "length_s": "General",
}
_COLOURED = {"recommended_flux", "recommended_plot_flux"}
_LOOKS = {"flags": style.WARNING}
# In the year 9000. A larger number in a cell is no date.
_LAST_DAY = 2_600_000


def add_fluxes(
    book: Workbook, target: Target, run: Run, origin: str, day_zero: int, settings: str
) -> StableTable:
    """`settings` is the name of the sheet that has the notes."""
    season, labels, days = run.season, run.season.samples.labels, run.season.samples.days
    values = _columns(season, target)
    described = list(values)[: list(values).index("n")]
    formats = dict.fromkeys(RESULT_COLUMNS, flux_digits(season)) | _DIGITS
    date = header_of(labels.date)
    if days is not None and date in values:
        serials = dict(
            zip(labels.columns.get(labels.date, labels.names), (days - day_zero).tolist(), strict=True)
        )
        values[date] = [
            text if math.isnan(serials.get(text, math.nan)) else serials[text] for text in values[date]
        ]
        formats[date] = DATE
    columns, widths = [], []
    for header, cells in values.items():
        numeric = not all(isinstance(cell, str) for cell in cells)
        digits = formats.get(header, "General") if numeric else ""
        columns.append(Column(header, digits, _LOOKS.get(header, style.BODY)))
        longest = _digits_needed(cells, digits) if numeric else max(map(len, cells))
        widths.append(min(max(longest, len(header) + 2) + 2.5, 100))
    looks = style.verdict_looks(formats["flux"])
    verdicts = [looks[result.findings.verdict(closure)] for closure, result in season.rows]
    for header in values.keys() & _COLOURED:
        values[header] = list(map(Styled, values[header], verdicts))
    values["flags"] = [flags and without_flags(flags) for flags in values["flags"]]
    keys, cells_by_column = _keys(season, date), list(values.values())
    # Before the last column, the source rows.
    columns.insert(-1, KEY_COLUMN)
    widths.insert(-1, min(max(map(len, keys)) + 3, 70))
    cells_by_column.insert(-1, keys)
    content = Content(
        header_row=_HEADER_ROW,
        columns=columns,
        widths=widths,
        rows=list(zip(*cells_by_column, strict=True)),
        identities=partial(_identities, _naming_headers(labels), date, day_zero),
        proof=(KEY, "rows"),
        names=[*described, "unit"],
        remarks="flags",
        other_looks=looks,
        optional=[
            Column(header, formats[header], _LOOKS.get(header, style.BODY)) for header in RESULT_COLUMNS
        ],
    )
    table = StableTable(book, target, "Fluxes", content)
    if notes := len(run.notices):
        table.page.put(
            2, 1, f'{season.summary} Notes to read, on the sheet "{settings}": {notes}.', style.WARNING
        )
    else:
        table.page.put(2, 1, season.summary, style.NOTE)
    table.page.put(3, 1, origin, style.NOTE)
    printed = max(table.numbers[header] for header in ("flags", "flux", "corrected_flux") if header in values)
    table.page.finish(frozen=f"C{_HEADER_ROW + 1}", last_column=printed)
    return table


def earlier_column(target: Target, header: str) -> list[object]:
    numbers = {
        column for (row, column), cell in target.values.items() if row == _HEADER_ROW and cell == header
    }
    return [cell for (row, column), cell in target.values.items() if row > _HEADER_ROW and column in numbers]


def _columns(season: Season, target: Target) -> dict[str, list[Any]]:
    """A column that alone names the closures is the id, and is repeated only if an earlier run had it."""
    found = {header: season.columns[header] for header in ("id", "gas")}
    naming = [header_of(name) for name in season.samples.labels.naming]
    earlier = [header for (row, _), header in target.values.items() if row == _HEADER_ROW]
    if len(naming) == 1 and naming[0] in earlier:
        found[naming[0]] = found["id"]
    return found | season.columns | {"unit": [typeset(unit) for unit in season.columns["unit"]]}


def _digits_needed(cells: list[Any], digits: str) -> int:
    largest = max(
        (abs(cell) for cell in cells if not isinstance(cell, str) and not math.isnan(cell)), default=0
    )
    length = max(len(f"{largest:,.2f}"), len(in_digits(largest, digits)))
    return 3 if isinstance(cells[0], int) else min(max(length, 8), 18)


def _keys(season: Season, date: str) -> list[str]:
    """The gas, the date and the other names. An id has no date until the table has a second one."""
    columns = season.columns
    # A date that alone names the closures has no column beside the id.
    days = columns.get(date, columns["id"]) if date else [""] * len(columns["id"])
    keys = [
        BETWEEN_NAMES.join(filter(None, [gas, with_date_first(name, day)]))
        for gas, day, name in zip(columns["gas"], days, columns["id"], strict=True)
    ]
    # MATCH does not mind letter case.
    twins = _repeated(key.casefold() for key in keys)
    return [
        f"{key} (rows {rows})" if key.casefold() in twins else key
        for key, rows in zip(keys, columns["rows"], strict=True)
    ]


def _naming_headers(labels: Labels) -> list[str]:
    """Those that say where and when a closure was, even if its id can do without them."""
    return list(
        dict.fromkeys(header_of(name) for name in (*labels.naming, *labels.places, labels.date) if name)
    )


def _identities(
    naming: list[str], date: str, day_zero: int, earlier: list[Row], new: list[Row]
) -> tuple[list[Hashable], list[Hashable]]:
    """An id grows when a second date or plot arrives, so the names in it count, and not its text."""
    shared = [header for header in naming if header in new[0] and earlier and header in earlier[0]]

    def identity(row: Row) -> Hashable:
        names = [row[header] for header in shared]
        if date in shared and isinstance(row[date], float) and 0 < row[date] < _LAST_DAY:
            names[shared.index(date)] = iso(row[date] + day_zero)
        others = [part for part in str(row["id"]).split(BETWEEN_NAMES) if part and part not in names]
        return row.get("gas"), tuple(names), tuple(others)

    plain = [[identity(row) for row in rows] for rows in (earlier, new)]
    # Only their source rows tell such closures apart.
    twins = _repeated(plain[0]) | _repeated(plain[1])
    before, after = (
        [(name, row.get("rows") if name in twins else None) for name, row in zip(names, rows, strict=True)]
        for names, rows in zip(plain, (earlier, new), strict=True)
    )
    return [*before], [*after]


def _repeated(items: Iterable[Hashable]) -> set[Hashable]:
    return {item for item, times in Counter(items).items() if times > 1}
