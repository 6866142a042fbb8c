"""Copies of the lab's tables, as they go into the command's workbook so that it can be run again."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import partial
from pathlib import PurePath
from typing import Any

import numpy as np

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.files.grid import Grid
from chamberflux_xl.readers.inquiry import Reading
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.reading import read_tables
from chamberflux_xl.readers.saved.lines import BETWEEN_SHEETS, TablePlace
from chamberflux_xl.readers.tables.dates import date_in
from chamberflux_xl.readers.tables.documents import Document
from chamberflux_xl.readers.tables.sources import Sources
from chamberflux_xl.study.groups import codes
from chamberflux_xl.study.samples import Samples, Source

MOST_CELLS = 1_000_000
_LONGEST_NAME = 31
_PLAIN_NUMBER = re.compile(r"-?(?:0|[1-9]\d{0,14})(?:\.\d+)?(?:[eE][+-]?\d\d?)?")
# What a sheet's name cannot hold, or would make a pattern or a list.
_NOT_IN_A_NAME = re.compile(r"[\\/?*\[\]:#'\0-\x1f]|" + BETWEEN_SHEETS.strip())


@dataclass(frozen=True)
class Copies:
    """`names` has each source's sheet. With the `options`, those give the same samples as the originals.

    Without `grids`, `why_not` says why there are none.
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
    if reading.samples.is_dense:
        return none("they are an analyser's logs")
    if len(reading.samples.hours.values) > MOST_CELLS / 4:
        return too_large
    names = _sheet_names(list(sources), taken)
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
    for convert in (with_numbers, _as_sheet):
        copied = {name: convert(grid) for name, grid in grids.items()}
        if _reads_alike(copied, options, place, reading.samples):
            return Copies(copied, names, options, place)
    return none("on a sheet they would not read exactly as in their files")


def _sheet_names(sources: list[Source], taken: Collection[str]) -> dict[Source, str]:
    """They keep a date that the file's name has."""
    sheets, used, names = [each.sheet.casefold() for each in sources], {name.casefold() for name in taken}, {}
    for source in sources:
        file = PurePath(source.file)
        needs_file = sheets.count(source.sheet.casefold()) > 1 or (
            date_in(file.stem) and not date_in(source.sheet)
        )
        wanted = f"{file.stem} {source.sheet}" if needs_file else source.sheet
        wanted = " ".join(_NOT_IN_A_NAME.sub(" ", wanted if source.sheet else file.name).split()) or "Data"
        if len(wanted) > _LONGEST_NAME and (date := date_in(wanted)):
            wanted = f"{date} {wanted.replace(date, '')}"
        endings = ("", " data", *(f" data {number}" for number in range(2, len(sources) + 2)))
        candidates = (wanted[: _LONGEST_NAME - len(ending)].strip() + ending for ending in endings)
        names[source] = next(name for name in candidates if name.casefold() not in used)
        used.add(names[source].casefold())
    return names


def _as_sheet(grid: Grid) -> Grid:
    width = max(map(len, grid.rows), default=0)
    return replace(grid, rows=[row + [""] * (width - len(row)) for row in grid.rows], separator="")


def with_numbers(grid: Grid) -> Grid:
    """Of a text file, as a spreadsheet would open it. No text becomes a date."""
    if not grid.separator:
        return _as_sheet(grid)
    may_have_commas = grid.separator != ","

    def converted(text: str) -> str | float:
        number = text.strip().replace(",", ".") if may_have_commas else text.strip()
        return float(number) if _PLAIN_NUMBER.fullmatch(number) else text

    return _as_sheet(replace(grid, rows=[list(map(converted, row)) for row in grid.rows]))


def _reads_alike(grids: Mapping[str, Grid], options: Options, place: TablePlace, samples: Samples) -> bool:
    sheets: dict[str, Callable[[], Grid]] = {name: partial(replace, grid) for name, grid in grids.items()}
    document = Document("", sheets, selected=None if options.sheet else place.sheets[0])
    try:
        copied = read_tables(Sources([document], opens_files=False), options).samples
    except UserError:
        return False
    return _are_alike(_essence(copied, samples), _essence(samples, samples))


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
        [replace(series, remarks=(), calibrated=None) for series in samples.gases],
        names if len(original.origins.sources) == 1 else list(map(codes, names)),
        samples.trial if len(original.origins.sources) == 1 else None,
    ]


def _are_alike(one: Any, other: Any) -> bool:
    if is_dataclass(one) and type(one) is type(other):
        return all(_are_alike(getattr(one, each.name), getattr(other, each.name)) for each in fields(one))
    if isinstance(one, dict) and isinstance(other, dict):
        return _are_alike(list(one.items()), list(other.items()))
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(_are_alike, one, other))
    if isinstance(one, np.ndarray | float) and isinstance(other, np.ndarray | float):
        return bool(np.array_equal(one, other, equal_nan=np.asarray(one).dtype.kind == "f"))
    return type(one) is type(other) and bool(one == other)
