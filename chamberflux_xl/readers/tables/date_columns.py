"""The date of each sample: which column holds it, or which three."""

from dataclasses import dataclass, replace

import numpy as np

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.questions import Question
from chamberflux_xl.readers.tables.dates import (
    ORDERS,
    as_iso,
    date_order,
    date_part,
    iso,
    read_dates,
    shows_dates,
)
from chamberflux_xl.readers.tables.headers import key
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.table import Column, Table, as_text, listed, which

_PARTS = ({"year", "yr", "jahr"}, {"month", "monat"}, {"day", "tag"})


@dataclass(frozen=True)
class Dates:
    """`readings` has one array of serial numbers, or several if the order of day and month is open."""

    column: Column
    readings: list[Floats]

    @property
    def serials(self) -> Floats | None:
        return self.readings[0] if len(self.readings) == 1 else None


def date_parts(table: Table) -> list[Column]:
    """Year, month and day, if the table has one of each."""
    parts = [[column for column in table.columns if key(column.name) in names] for names in _PARTS]
    return [found[0] for found in parts] if all(len(found) == 1 for found in parts) else []


def _from_parts(table: Table, name: str) -> Column | None:
    """A day of the year, or of the trial, makes no date."""
    rows = list(zip(*(column.texts for column in date_parts(table)), strict=True))
    dated = list({row for row in rows if any(row[1:])})
    readings = read_dates(["-".join(row) for row in dated], "ymd") if dated else []
    if not readings or np.isnan(readings[0]).any() or any(len(year) != 4 for year, _, _ in dated):
        return None
    known = dict(zip(dated, map(iso, readings[0]), strict=True))
    return Column(name, [known.get(row, "") for row in rows])


def merge_date(inquiry: Inquiry, table: Table) -> Table:
    """Puts one column "date" in place of year, month and day, unless there is another date."""
    parts = date_parts(table)
    date = None if set(table.with_role("date")) - set(parts) else _from_parts(table, "date")
    if date is None:
        return table
    inquiry.account["date columns"] = f'{listed(parts)}, taken together as "date"'
    merged = table.replacing({parts[0]: date}).with_columns(without=parts)
    return replace(merged, aliases=table.aliases | {key(column.name): date.name for column in parts})


def read_sampling_dates(reader: Reader) -> Dates | None:
    source, readings = _date_column(reader)
    if source is None:
        return None
    days = {cell: as_text(date_part(cell)) for cell in set(source.cells)}
    texts = [days[cell] for cell in source.cells]
    if len(readings) == 1:
        texts = as_iso(readings[0], texts)
        reader.account["date"] = (
            f'"{source.name}", {iso(np.nanmin(readings[0]))} to {iso(np.nanmax(readings[0]))}'
        )
    elif readings:
        example = texts[int(np.argmin(np.isclose(readings[0], readings[1], rtol=0, equal_nan=True)))]
        evidence = f'No totals: "{source.name}" holds dates such as {example}, whose order is not clear.'
        reader.suggest(Question("date_order", evidence, ORDERS))
    elif read_dates(_in_year(source.cells, "2024")):
        evidence = f'No totals: "{source.name}" holds dates such as {max(texts, key=bool)}, without a year.'
        reader.suggest(Question("year", evidence, form="such as 2026", trial={"year": ["2024"]}))
    else:
        reader.notices.append(
            f'No totals: "{source.name}" holds no dates that we can read. Write them as 2026-04-21.'
        )
    reader.measured.add(source)
    reader.seen.note("date", source.name)
    name = "date" if source.meaning.role == "time" and not reader.options.date else source.name
    return Dates(Column(name, texts), readings)


def _date_column(reader: Reader) -> tuple[Column | None, list[Floats]]:
    """With the ways to read it. Columns that agree are one date, and may settle each other's order."""
    table, name = reader.table, reader.options.date
    parts = date_parts(table)
    merged = _from_parts(table, parts[-1].name) if parts else None
    if name:
        named = table.named(name, "--date")
        candidates = [merged if merged and named in parts else named]
    else:
        candidates = [merged if merged and column in parts else column for column in table.with_role("date")]
        candidates = candidates or list(filter(shows_dates, table.with_role("time")))[:1]
    readings = {column: date_readings(reader, column) for column in candidates}
    # A count of days is no date.
    candidates = [column for column in candidates if readings[column]] or candidates
    if not candidates:
        return None, []
    first, *others = sorted(candidates, key=lambda column: (column is merged, column.blank.sum()))
    agreed = [own for own in readings[first] if all(_agrees(own, readings[other]) for other in others)]
    if others and not agreed:
        raise which(candidates, "the sampling date", "date")
    return first, agreed


def _agrees(serials: Floats, readings: list[Floats]) -> bool:
    return any(((serials == other) | np.isnan(other)).all() for other in readings)


def date_readings(reader: Reader, column: Column) -> list[Floats]:
    """Serial numbers, for each order of day and month that fits the column."""
    reader.take("date_order")
    order = date_order(reader.options)
    readings = read_dates(column.cells, order)
    if readings or not reader.options.year:
        return readings
    year = reader.take("year")
    if not (year.isdigit() and len(year) == 4):
        raise UserError(f'--year is "{year}". Give four digits, such as 2026.')
    return read_dates(_in_year(column.cells, year), order)


def _in_year(cells: list[object], year: str) -> list[str]:
    known = {cell: as_text(cell).rstrip(".") for cell in set(cells)}
    return [f"{known[cell]}{'.' if '.' in known[cell] else ' '}{year}" for cell in cells]
