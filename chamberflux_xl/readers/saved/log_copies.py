"""What the command's workbook holds of an analyser's run: its field sheets, and its readings if they fit."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import PurePath

from chamberflux_xl.readers.analysers.collecting import EACH_FILE
from chamberflux_xl.readers.analysers.kept import cells_for, is_kept, kept_sheets
from chamberflux_xl.readers.files.grid import Grid
from chamberflux_xl.readers.inquiry import Reading
from chamberflux_xl.readers.saved.copies import MOST_CELLS, Copies, as_sheet, reads_alike, with_sure_numbers
from chamberflux_xl.readers.saved.lines import TablePlace
from chamberflux_xl.readers.saved.sheet_names import free_sheet_name, sheet_names
from chamberflux_xl.study.samples import Source


def log_copies_of(reading: Reading, taken: Collection[str]) -> Copies:
    """No sheet gets a name that is `taken`."""
    seen, taken = reading.seen, [*taken, EACH_FILE]
    logs = seen.sheets.get("sheet", {})
    tables = {source: read() for source, read in seen.sources.items() if source not in logs}
    names = sheet_names(list(tables), taken)
    closures, join = (
        tuple(names[source] for source in seen.sheets.get(option, ()) if source in names)
        for option in ("closures", "join")
    )
    each_file = [EACH_FILE] if EACH_FILE in reading.options.closures else []
    options = replace(reading.options, closures=(*closures, *each_file), join=join)

    def without_readings(why_not: str) -> Copies:
        grids = {names[source]: with_sure_numbers(grid) for source, grid in tables.items()}
        return Copies(grids, names, options, TablePlace(), why_not)

    plain: dict[Source, Grid] = {}
    too_many = f"they would take over {MOST_CELLS:,} cells"
    cells = cells_for(seen.logs)
    records = next(series.trace.records for series in reading.samples.gases if series.trace)
    # A logger's table is not read cell by cell if its times and gases alone are too many.
    if sum(len(record.seconds) * (1 + len(record.ppm)) for record in records) > MOST_CELLS:
        return without_readings(too_many)
    for source, read in logs.items():
        if cells <= MOST_CELLS and not is_kept(grid := read()):
            plain[source] = grid
            cells += sum(map(len, grid.rows))
    if cells > MOST_CELLS:
        return without_readings(too_many)
    all_names, readings = dict(names), dict[str, Grid]()
    for source in plain:
        # Where each file is one closure, this is its name.
        wanted = source.sheet or PurePath(source.file).stem
        all_names[source] = free_sheet_name(wanted, [*taken, *all_names.values()])
    for wanted, grid in kept_sheets(seen.logs):
        readings[free_sheet_name(wanted, [*taken, *all_names.values(), *readings])] = grid
    place = TablePlace((*(all_names[source] for source in plain), *readings))
    # Kept readings are found wherever they are.
    on_sheets = replace(options, encoding="", sheet=place.sheets if plain and len(place.sheets) > 1 else ())
    for convert in (with_sure_numbers, as_sheet):
        grids = {all_names[source]: convert(grid) for source, grid in (tables | plain).items()} | readings
        if reads_alike(grids, on_sheets, place, reading.samples):
            return Copies(grids, all_names, on_sheets, place)
    return without_readings("on a sheet they would not read exactly as in their files")
