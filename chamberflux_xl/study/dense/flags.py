"""What is wrong with a window of readings. A repeated second or a missing reading is not."""

from dataclasses import dataclass

import numpy as np

from chamberflux_xl.core.checks import Counts, Flags, Floats
from chamberflux_xl.core.timing import DAY_S
from chamberflux_xl.core.traces.disturbances import find_closings, find_openings, find_steps
from chamberflux_xl.core.traces.scatter import LEAST_READINGS
from chamberflux_xl.study.findings import Findings, inspect_closures, inspect_starts
from chamberflux_xl.study.samples import GasSeries, Samples, usual_start
from chamberflux_xl.study.traces import GasTrace, clock_text, in_chunks

# A gap of over this share of the window, and of so many usual steps, is flagged.
_GAP_SHARE, _GAP_STEPS = 0.2, 4
# A step so shortly before an opening is that opening.
_AT_OPENING_S = 5.0
# An earlier start may be meant for the afternoon.
_EARLY_S = 8 * 3600


@dataclass(frozen=True)
class Lids:
    """For each closure, the seconds after its start at which it was closed or opened within its window, or NaN."""

    closed: Floats
    opened: Floats


def find_lids(samples: Samples) -> Lids:
    traces = [series.trace for series in samples.gases if series.trace]
    lids = Lids(*np.full((2, len(samples.closures)), np.nan))
    for closures in in_chunks(np.max([trace.sizes(trace.begins, trace.ends) for trace in traces], axis=0)):
        windows = {trace.gas: trace.window(closures) for trace in traces}
        lids.closed[closures], lids.opened[closures] = find_closings(windows), find_openings(windows)
    return lids


def inspect_windows(samples: Samples, series: GasSeries, trace: GasTrace, ambient: float | None) -> Findings:
    """What can be seen without fitting."""
    findings = Findings(len(samples.closures))
    _inspect_empty(findings, series, trace)
    inspect_closures(findings, samples, series)
    at_closing = series.concs.values, series.applies
    inspect_starts(findings, series, *at_closing, ambient, usual_start(*at_closing))
    counted = np.flatnonzero(series.applies & ~findings.withheld)
    for record, own in trace.by_record(counted):
        closures = counted[own]
        _inspect_overlaps(findings, samples, trace, closures)
        first, stop = record.spans(trace.begins[closures], trace.ends[closures])
        for words, marked in record.alarms.items():
            rows = np.flatnonzero(marked)
            findings.warn(
                closures[rows.searchsorted(stop) > rows.searchsorted(first)],
                f"the analyser's alarm ({words})",
            )
    return findings


def _inspect_empty(findings: Findings, series: GasSeries, trace: GasTrace) -> None:
    """Unless the reader has already said why."""
    is_empty = series.applies & (trace.sizes(trace.begins, trace.ends) == 0) & ~np.isnan(trace.ends)
    for remark in (each for each in series.remarks if each.withholds):
        is_empty[remark.rows] = False
    is_empty[list(series.left_out)] = False
    too_short = (trace.begins >= trace.ends) & (trace.ends > trace.starts)
    in_afternoon = trace.sizes(trace.begins + DAY_S / 2, trace.ends + DAY_S / 2) > 0
    in_afternoon &= trace.starts % DAY_S < _EARLY_S
    causes = np.select(
        [too_short, trace.ends < trace.starts, trace.ends == trace.starts, in_afternoon],
        [
            "its dead band takes them all",
            "its window ends before its start",
            "the instrument stored none",
            "write 1:10 pm as 13:10",
        ],
        "check its date and start, and --clock-offset",
    )
    for cause in set(causes[is_empty].tolist()):
        findings.fault(is_empty & (causes == cause), f"no readings ({cause})")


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
    findings: Findings, trace: GasTrace, closures: Counts, times: Floats, ppm: Floats, lids: Lids
) -> tuple[Floats, Flags]:
    """Returns when each of the closures was opened within this window, or NaN, and those with a step before that."""
    closed, opened = (
        np.where((at < np.fmax.reduce(times, axis=1)) & (at > times[:, 0]), at, np.nan)
        for at in (lids.closed[closures], lids.opened[closures])
    )
    steps = find_steps(times, np.where(times > opened[:, None] - _AT_OPENING_S, np.nan, ppm))
    closed = np.where(np.isnan(steps), closed, np.nan)
    flag_moments(findings, trace, closures, closed, "its window begins before the change does ({})")
    flag_moments(findings, trace, closures, opened, "its window runs past the opening ({})")
    flag_moments(findings, trace, closures, steps, "a step ({}: a bubble, or a knock?)")
    return opened, ~np.isnan(steps)


def flag_moments(findings: Findings, trace: GasTrace, closures: Counts, seconds: Floats, words: str) -> None:
    """Where `seconds` is not NaN. The time goes into the braces of the `words`."""
    for row in np.flatnonzero(~np.isnan(seconds)).tolist():
        clock = clock_text(trace.starts[closures[row]] + seconds[row])
        findings.warn(closures[[row]], words.format(f"at {seconds[row]:.0f} s, {clock}"))
