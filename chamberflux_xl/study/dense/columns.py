"""What each closure's window says without any fit: where it is, and how damp its air was."""

import numpy as np

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.study.traces import GasTrace, clock_text


def dry_air(trace: GasTrace) -> Floats:
    """1 − w₀: the share of the chamber's moles that are no water, as stored or at the window's first reading."""
    water = trace.water.copy()
    lacking = np.flatnonzero(np.isnan(water))
    for record, own in trace.by_record(lacking):
        if record.water is not None:
            first, _ = record.spans(trace.begins[lacking[own]], trace.ends[lacking[own]])
            water[lacking[own]] = record.water.take(first, mode="clip")
    return 1 - np.nan_to_num(water)


def window_columns(trace: GasTrace) -> dict[str, np.ndarray]:
    """On the analyser's clock and in seconds after the start, with the lines of its file."""
    rows = np.full(len(trace.starts), "", dtype=object)
    for record, own in trace.by_record(np.arange(len(rows))):
        first, stop = record.spans(trace.begins[own], trace.ends[own])
        filled, origins = stop > first, record.origins
        only = str(origins.sources[0]) if len(trace.records) > 1 else ""
        tops, bottoms = origins.rows[first[filled]], origins.places(stop[filled] - 1, only)
        crosses = origins.source_of[first[filled]] != origins.source_of[stop[filled] - 1]
        tops = np.where(crosses, origins.places(first[filled], only), tops)
        rows[own[filled]] = [f"{top}-{bottom}" for top, bottom in zip(tops, bottoms, strict=True)]
    return {
        "window_start": np.array(list(map(clock_text, trace.begins.tolist())), dtype=object),
        "window_end": np.array(list(map(clock_text, trace.ends.tolist())), dtype=object),
        "dead_band_s": (trace.begins - trace.starts).round(1),
        "length_s": (trace.ends - trace.starts).round(1),
        "rows": rows,
    }
