"""A field sheet drafted from the concentrations, for the user to name and confirm."""

from collections.abc import Sequence

import numpy as np

from chamberflux_xl.core.checks import Flags, Floats
from chamberflux_xl.core.gases import GASES
from chamberflux_xl.core.traces.rises import find_rises
from chamberflux_xl.readers.analysers.dating import day_of
from chamberflux_xl.readers.files.grid import Grid
from chamberflux_xl.readers.tables.dates import iso
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.study.traces import Record, clock_text

DRAFT = "Closures"
_PLOT, TO_CONFIRM = "plot", "to confirm"
_HEADERS = ["closure", _PLOT, "date", "start", "end", "volume (L)", "area (cm2)", "temp (C)", TO_CONFIRM]
_FOUND, _UNCLEAR = "found from the concentrations", "found from the concentrations, but not clearly"
UNCONFIRMED = "found from the concentrations, and not yet confirmed (name its plot on the field sheet)"


def whole_traces(records: Sequence[Record]) -> dict[str, tuple[Floats, Floats]]:
    """Each gas's seconds and ppm. Of records that overlap in time, the longest stands for all."""
    found = {}
    for gas in GASES:
        kept: list[Record] = []
        for record in sorted(
            (each for each in records if gas in each.ppm), key=lambda each: -len(each.seconds)
        ):
            if all(
                record.seconds[0] > other.seconds[-1] or record.seconds[-1] < other.seconds[0]
                for other in kept
            ):
                kept.append(record)
        kept.sort(key=lambda record: record.seconds[0])
        if len(kept) == 1:
            found[gas] = kept[0].seconds, kept[0].ppm[gas]
        elif kept:
            found[gas] = np.concatenate([r.seconds for r in kept]), np.concatenate([r.ppm[gas] for r in kept])
    return found


def draft_sheet(records: Sequence[Record]) -> Grid:
    """With its header alone if no closure is found."""
    rises, rows = find_rises(whole_traces(records)), [_HEADERS]
    found = zip(np.ceil(rises.starts), np.floor(rises.ends), rises.is_clear, strict=True)
    for number, (start, end, is_clear) in enumerate(found, 1):
        when = iso(float(day_of(start))), clock_text(start), clock_text(end)
        rows.append([str(number), "", *when, "", "", "", _FOUND if is_clear else _UNCLEAR])
    return Grid(rows, list(range(1, len(rows) + 1)), "drafted from the concentrations", ",")


def unconfirmed(reader: Reader) -> Flags:
    """The rows of a draft that have neither been named nor had their note removed."""
    note, plot = reader.table.find(TO_CONFIRM), reader.table.find(_PLOT)
    if note is None:
        return np.zeros(len(reader.table), bool)
    reader.measured.add(note)
    return ~note.blank & (plot.blank if plot else True)
