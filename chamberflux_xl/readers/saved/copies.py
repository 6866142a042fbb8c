"""Copies of the lab's tables, as they go into the command's workbook so that it can be run again."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import partial
from itertools import zip_longest
from typing import Any

import numpy as np

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.files.grid import Grid
from chamberflux_xl.readers.inquiry import Reading
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.reading import read_tables
from chamberflux_xl.readers.saved.lines import TablePlace
from chamberflux_xl.readers.saved.sheet_names import sheet_names
from chamberflux_xl.readers.tables.documents import Document
from chamberflux_xl.readers.tables.headers import meaning
from chamberflux_xl.readers.tables.sources import Sources
from chamberflux_xl.readers.tables.table import as_text
from chamberflux_xl.study.groups import codes
from chamberflux_xl.study.samples import GasSeries, Samples, Source

MOST_CELLS = 1_000_000
_PLAIN_NUMBER = re.compile(r"-?(?:0|[1-9]\d{0,14})(?:\.\d+)?(?:[eE][+-]?\d\d?)?")
_AMOUNTS = {"conc", "height", "volume", "area", "temp", "pressure"}
_HEADER_ROWS = 3
# A spreadsheet keeps 15 digits of an analyser's readings.
_KEPT_DIGITS = 1e-13


@dataclass(frozen=True)
class Copies:
    """`names` has each source's sheet. With the `options`, those give the same samples as the originals.

    `why_not` says why the samples are not among them.
    """

    grids: dict[str, Grid]
    names: dict[Source, str]
    options: Options
    place: TablePlace
    why_not: str = ""


def copies_of(reading: Reading, taken: Collection[str]) -> Copies:
    """No sheet gets a name that is `taken`."""
    sources, options, grids, cells = reading.seen.sources, reading.options, {}, 0
    none = partial(Copies, {}, {}, options, TablePlace())
    too_large = none(f"they have over {MOST_CELLS:,} cells")
    if len(reading.samples.hours.values) > MOST_CELLS / 4:
        return too_large
    names = sheet_names(list(sources), taken)
    for source, read in sources.items():
        grids[names[source]] = grid = read()
        if (cells := cells + sum(map(len, grid.rows))) > MOST_CELLS:
            return too_large
    used = {option: tuple(names[source] for source in own) for option, own in reading.seen.sheets.items()}
    place = TablePlace(used["sheet"])
    options = replace(options, encoding="", join=used.get("join", ()), standards=used.get("standards", ()))
    is_named_so = options.sheet and all(
        names[source] == source.sheet for source in reading.seen.sheets["sheet"]
    )
    if not is_named_so:
        options = replace(options, sheet=place.sheets if len(place.sheets) > 1 else ())
    # Numbers are of more use than their texts, but a name such as 1.10 must stay as it is.
    for convert in (with_numbers, as_sheet):
        copied = {name: convert(grid) for name, grid in grids.items()}
        if reads_alike(copied, options, place, reading.samples):
            return Copies(copied, names, options, place)
    return none("on a sheet they would not read exactly as in their files")


def as_sheet(grid: Grid) -> Grid:
    width = max(map(len, grid.rows), default=0)
    return replace(grid, rows=[row + [""] * (width - len(row)) for row in grid.rows], separator="")


def with_numbers(grid: Grid) -> Grid:
    """Of a text file, as a spreadsheet would open it. No text becomes a date."""
    if not grid.separator:
        return as_sheet(grid)
    may_have_commas = grid.separator != ","

    def converted(text: str) -> str | float:
        number = text.strip().replace(",", ".") if may_have_commas else text.strip()
        return float(number) if _PLAIN_NUMBER.fullmatch(number) else text

    return as_sheet(replace(grid, rows=[list(map(converted, row)) for row in grid.rows]))


def with_sure_numbers(grid: Grid) -> Grid:
    """As `with_numbers`, for a copy that is not checked: a name such as 1.10, or the time 10.50, stays a text."""
    if not grid.separator:
        return as_sheet(grid)
    columns = []
    for texts in zip_longest(*grid.rows, fillvalue=""):
        cells = [float(text) if _PLAIN_NUMBER.fullmatch(text.strip()) else text for text in texts]
        headers = (cell for cell in cells[:_HEADER_ROWS] if isinstance(cell, str))
        is_sure = any(meaning(header).role in _AMOUNTS for header in headers) or all(
            as_text(cell).strip() == text.strip() for cell, text in zip(cells, texts, strict=True)
        )
        columns.append(cells if is_sure else texts)
    return replace(grid, rows=list(map(list, zip(*columns, strict=True))), separator="")


def reads_alike(grids: Mapping[str, Grid], options: Options, place: TablePlace, samples: Samples) -> bool:
    sheets: dict[str, Callable[[], Grid]] = {name: partial(replace, grid) for name, grid in grids.items()}
    document = Document("", sheets, selected=None if options.sheet else place.sheets[0])
    try:
        copied = read_tables(Sources([document], opens_files=False), options).samples
    except UserError:
        return False
    tolerance = _KEPT_DIGITS if samples.is_dense else 0.0
    return _are_alike(_essence(copied, samples), _essence(samples, samples), tolerance)


def _essence(samples: Samples, original: Samples) -> list[Any]:
    """All that the results rest on. Names may hold those of the files, which the copies cannot keep."""
    names = [samples.labels.names, samples.plots]
    return [
        *(
            getattr(samples, name)
            for name in ("hours", "height_m", "air", "days", "soils", "bands", "start_and_end")
        ),
        samples.closures.of_row,
        [*samples.closure_faults.values(), *samples.sample_faults.values()],
        list(map(_essence_of_gas, samples.gases)),
        names if len(original.origins.sources) == 1 else list(map(codes, names)),
        samples.trial if len(original.origins.sources) == 1 else None,
    ]


def _essence_of_gas(series: GasSeries) -> list[Any]:
    found: list[Any] = [replace(series, remarks=(), calibrated=None, trace=None)]
    if trace := series.trace:
        # The records may come in another order.
        used = sorted(trace.by_record(np.arange(len(trace.starts))), key=lambda each: each[1][0])
        found += [[own, record.seconds, record.ppm[trace.gas], record.water] for record, own in used]
        found += [trace.starts, trace.begins, trace.ends, trace.water]
    return found


def _are_alike(one: Any, other: Any, tolerance: float) -> bool:
    alike = partial(_are_alike, tolerance=tolerance)
    if is_dataclass(one) and type(one) is type(other):
        return all(alike(getattr(one, each.name), getattr(other, each.name)) for each in fields(one))
    if isinstance(one, dict) and isinstance(other, dict):
        return alike(list(one.items()), list(other.items()))
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(alike, one, other))
    if isinstance(one, np.ndarray | float) and isinstance(other, np.ndarray | float):
        if np.asarray(one).dtype.kind != "f" or np.shape(one) != np.shape(other):
            return bool(np.array_equal(one, other))
        return bool(np.allclose(one, other, rtol=tolerance, atol=0, equal_nan=True))
    return type(one) is type(other) and bool(one == other)
