"""How the sheets say where an analyser's window lies."""

import numpy as np

from chamberflux_xl.study.traces import NO_RECORD, GasTrace, clock_text


def window_words(trace: GasTrace, closure: int) -> str:
    """Such as "20 to 180 s, or 10:52:20 to 10:55:00"."""
    start, begin, end = trace.starts[closure], trace.begins[closure], trace.ends[closure]
    if not end > begin:
        return "none"
    seconds = " to ".join(f"{round(edge - start, 1):g}" for edge in (begin, end))
    return f"{seconds} s, or {clock_text(begin)} to {clock_text(end)}"


def source_words(trace: GasTrace, closure: int) -> str:
    """Such as "rows 12-171 of May.data". A window may run on into a second file."""
    if trace.record_of[closure] == NO_RECORD:
        return "no readings"
    record = trace.records[trace.record_of[closure]]
    (first,), (stop,) = record.spans(trace.begins[[closure]], trace.ends[[closure]])
    origins, parts = record.origins, []
    sources, rows = origins.source_of[first:stop], origins.rows[first:stop]
    for source in np.unique(sources).tolist():
        own = rows[sources == source]
        parts.append(f"{own.min()}-{own.max()} of {origins.names[source]}")
    return f"rows {', '.join(parts)}" if parts else "no readings in the window"
