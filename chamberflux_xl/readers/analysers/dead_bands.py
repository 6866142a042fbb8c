"""Each closure's dead band."""

import numpy as np

from chamberflux_xl.core.checks import Flags, Floats
from chamberflux_xl.core.traces.dead_band import find_dead_bands
from chamberflux_xl.readers.analysers.field_sheet import read_seconds
from chamberflux_xl.readers.analysers.plan import Plan
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.study.groups import median
from chamberflux_xl.study.traces import GasTrace, in_chunks

AUTO = "auto"


def read_dead_bands(reader: Reader, plan: Plan, traces: list[GasTrace]) -> tuple[Floats, Flags]:
    """In seconds, and the unreadable ones. The user's come first, then the instrument's, and the rest are found."""
    size, how = len(plan.table), []
    seconds, unreadable = np.full(size, np.nan), np.zeros(size, bool)
    if reader.take("dead_band").casefold() != AUTO:
        seconds, unreadable, column = read_seconds(reader, "dead_band", "the dead band")
        if not np.isnan(seconds).all():
            how.append(f'"{column.name}"' if column else f"{seconds[0]:g} s")
        stored = plan.stored("dead_band_s")
        if (np.isnan(seconds) & ~np.isnan(stored)).any():
            how.append(f"the instrument's own, about {median(stored):g} s")
        seconds = np.where(np.isnan(seconds), stored, seconds)
    if (lacking := np.isnan(seconds)).any():
        sizes = np.max([trace.sizes(plan.starts, plan.ends) for trace in traces], axis=0)
        for closures in in_chunks(np.where(lacking, sizes, 0)):
            seconds[closures] = find_dead_bands(
                {t.gas: t.cut(closures, plan.starts, plan.ends) for t in traces}
            )
        if not np.isnan(found := median(seconds[lacking])):
            how.append(f"found for each closure, about {found:g} s")
    reader.account["dead band"] = "; else ".join(how) or "none"
    return np.nan_to_num(seconds), unreadable
