"""What is wrong with a window of readings. A repeated second or a missing reading is not."""

import numpy as np

from chamberflux_xl.core.checks import Counts, Flags, Floats
from chamberflux_xl.core.traces.disturbances import find_openings, find_steps
from chamberflux_xl.core.traces.scatter import LEAST_READINGS
from chamberflux_xl.study.findings import Findings
from chamberflux_xl.study.samples import GasSeries, Samples
from chamberflux_xl.study.traces import DAY_S, GasTrace, clock_text, in_chunks

# A gap of over this share of the window, and of so many usual steps, is flagged.
_GAP_SHARE, _GAP_STEPS = 0.2, 4
# A step so shortly before an opening is that opening.
_AT_OPENING_S = 5.0


def find_open_chambers(samples: Samples) -> Floats:
    """For each closure, the seconds after its start at which it was opened within its window, or NaN."""
    traces = [series.trace for series in samples.gases if series.trace]
    found = np.full(len(samples.closures), np.nan)
    for closures in in_chunks(np.max([trace.sizes(trace.begins, trace.ends) for trace in traces], axis=0)):
        found[closures] = find_openings({trace.gas: trace.window(closures) for trace in traces})
    return found


def inspect_windows(findings: Findings, samples: Samples, series: GasSeries, trace: GasTrace) -> None:
    """What can be seen without the concentrations."""
    sound, is_empty = series.applies & ~findings.withheld, trace.sizes(trace.begins, trace.ends) == 0
    findings.fault(sound & (trace.begins >= trace.ends), "a dead band as long as the closure")
    is_empty &= sound & (trace.begins < trace.ends)
    in_afternoon = trace.sizes(trace.begins + DAY_S / 2, trace.ends + DAY_S / 2) > 0
    in_afternoon &= trace.starts % DAY_S < 7 * 3600
    findings.fault(is_empty & in_afternoon, "no readings (write 1:10 pm as 13:10)")
    findings.fault(is_empty & ~in_afternoon, "no readings (check its date and start, and --clock-offset)")
    counted = np.flatnonzero(series.applies & ~findings.withheld)
    for record, own in trace.by_record(counted):
        closures = counted[own]
        _inspect_overlaps(findings, samples, trace, closures)
        first, stop = record.spans(trace.begins[closures], trace.ends[closures])
        for words, marked in record.alarms.items():
            rows = np.flatnonzero(marked)
            findings.warn(closures[rows.searchsorted(stop) > rows.searchsorted(first)], f"the analyser's alarm ({words})")


def _inspect_overlaps(findings: Findings, samples: Samples, trace: GasTrace, closures: Counts) -> None:
    """Two closures cannot both have most of the same readings."""
    closures = closures[np.argsort(trace.starts[closures], kind="stable")]
    starts, ends = trace.starts[closures], trace.ends[closures]
    latest_end = np.maximum.accumulate(ends)
    # Of the closures so far, the one that ends last.
    holder = np.maximum.accumulate(np.where(ends == latest_end, np.arange(len(ends)), 0))
    for at in (np.flatnonzero(starts[1:] < latest_end[:-1] - 0.5) + 1).tolist():
        pair = closures[[holder[at - 1], at]]
        shared = trace.ends[pair].min() - starts[at]
        for own, other in (pair, pair[::-1]):
            is_most = shared > (trace.ends[own] - trace.starts[own]) / 2
            words = f"it overlaps another closure (row {samples.origins.spans(np.array([other]))}, by {shared:.0f} s)"
            (findings.fault if is_most else findings.warn)(np.array([own]), words)


def inspect_counts(findings: Findings, trace: GasTrace, closures: Counts, times: Floats) -> None:
    """`times` count from each start, with NaN after the last."""
    counts, steps = (~np.isnan(times)).sum(axis=1), np.nan_to_num(np.diff(times, axis=1))
    enough = (steps > 0).sum(axis=1) + 1 >= LEAST_READINGS
    findings.fault(closures[~enough], f"fewer than {LEAST_READINGS} readings in its window")
    begins, ends = (edge[closures] - trace.starts[closures] for edge in (trace.begins, trace.ends))
    last = np.fmax.reduce(times, axis=1)
    gap = np.max([times[:, 0] - begins, ends - last, steps.max(axis=1, initial=0)], axis=0)
    usual_step = (last - times[:, 0] - steps.max(axis=1, initial=0)) / np.maximum(counts - 2, 1)
    has_gap = enough & (gap > _GAP_SHARE * (ends - begins)) & (gap > _GAP_STEPS * usual_step)
    for row in np.flatnonzero(has_gap).tolist():
        findings.warn(closures[[row]], f"a part of its window has no readings ({gap[row]:.0f} s)")


def inspect_shapes(
    findings: Findings, trace: GasTrace, closures: Counts, times: Floats, ppm: Floats, openings: Floats
) -> Flags:
    """Returns the closures that are disturbed. `openings` has a value for every closure."""
    opened, steps = openings[closures], find_steps(times, ppm)
    was_open = (opened < np.fmax.reduce(times, axis=1)) & (opened > times[:, 0])
    has_step = ~np.isnan(steps) & ~(was_open & (steps >= opened - _AT_OPENING_S))
    for marked, seconds, words in (
        (was_open, opened, "its window runs past the opening ({}: shorten it among the decisions)"),
        (has_step, steps, "a step ({}: a bubble, or a knock?)"),
    ):
        for row in np.flatnonzero(marked).tolist():
            clock = clock_text(trace.starts[closures[row]] + seconds[row])
            findings.warn(closures[[row]], words.format(f"at {seconds[row]:.0f} s, {clock}"))
    return was_open | has_step
