"""What is wrong with each closure, in words. A fault withholds its flux; a warning does not."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial

import numpy as np

from chamberflux_xl.core import quality
from chamberflux_xl.core.bias import LONGEST_PERIOD_H
from chamberflux_xl.core.checks import Counts, Flags, Floats
from chamberflux_xl.core.suspects import NONE, suspect_vials
from chamberflux_xl.core.timing import LONGEST_PAUSE_H
from chamberflux_xl.study.groups import median
from chamberflux_xl.study.samples import GasSeries, Samples, in_air, suggests_other_unit, usual_start

# A first sample this many times above or below ambient air is implausible.
_FIRST_SAMPLE_FACTOR = 1.5
# A pause this many times all of a closure's other intervals together suggests two closures.
_PAUSE_FACTOR = 1.5
_JUMP_FACTOR = 5.0
# Of a closure's height or length against the median closure's.
_UNUSUAL_FACTOR = 5.0
_OVERLONG_FACTOR = 1.5
_UNUSUAL_PRESSURE_FACTOR = 1.15
_UNUSUAL_TEMP_C = 30.0
_LARGEST_WARMING_C = 15.0
# Up to this change in a closure's volume, its mean is used with a warning.
_SMALL_CHANGE = 0.05


LEFT_OUT, EXCLUDED = "left out by your decision", "an excluded sample"
SOUND, DOUBTFUL, WITHHELD = range(3)


class Findings:
    """`suspects` has, by closure, the sample that is probably wrong."""

    def __init__(self, closures: int) -> None:
        self.suspects: dict[int, int] = {}
        self.withheld = np.zeros(closures, bool)
        self.faults: dict[int, list[str]] = defaultdict(list)
        self.warnings: dict[int, list[str]] = defaultdict(list)

    def fault(self, closures: Counts | Flags, words: str) -> None:
        self.withheld[closures] = True
        self._note(self.faults, closures, words)

    def warn(self, closures: Counts | Flags, words: str) -> None:
        self._note(self.warnings, closures, words)

    def _note(self, notes: dict[int, list[str]], closures: Counts | Flags, words: str) -> None:
        for closure in (np.flatnonzero(closures) if closures.dtype == bool else closures).tolist():
            notes[closure].append(words)

    def warned(self) -> Flags:
        marks = np.zeros(len(self.withheld), bool)
        marks[list(self.warnings)] = True
        return marks

    def explain(self, reasons: np.ndarray) -> None:
        """Gives each withheld closure its reason."""
        for closure, faults in self.faults.items():
            reasons[closure] = "no flux calculated: " + faults[0]

    def verdict(self, closure: int) -> int:
        return WITHHELD if self.withheld[closure] else DOUBTFUL if closure in self.warnings else SOUND

    def flags(self, closure: int) -> str:
        return "; ".join([*self.faults.get(closure, ()), *self.warnings.get(closure, ())])


def _name_rows(samples: Samples, note: Callable[[Counts, str], None], marked: Flags, words: str) -> None:
    for closure in np.flatnonzero(samples.closures.any(marked)).tolist():
        own = samples.closures.rows(closure)
        note(np.array([closure]), f"{words} in row {samples.origins.spans(own[marked[own]], 6)}")


def inspect_closures(findings: Findings, samples: Samples, series: GasSeries) -> None:
    """What the reader has found, and what is wrong with the chambers."""
    closures, used = samples.closures, series.applies & ~series.excluded
    name_rows = partial(_name_rows, samples)
    findings.fault(np.array(sorted(series.left_out), np.intp), LEFT_OUT)
    for remark in series.remarks:
        note, marked = findings.fault if remark.withholds else findings.warn, np.zeros(len(used), bool)
        marked[remark.rows] = used[remark.rows]
        if remark.of_a_vial:
            name_rows(note, marked, remark.words)
        else:
            note(closures.any(marked), remark.words)
    for words, marked in samples.closure_faults.items():
        findings.fault(marked, words)
    unreadable = {
        "an unreadable time": samples.hours.wrong,
        "an unreadable concentration": series.concs.wrong,
    }
    for words, marked in {**samples.sample_faults, **unreadable}.items():
        name_rows(findings.fault, used & marked, words)
    needed = {"chamber size": samples.height_m}
    if samples.air and series.unit == "ppm":
        needed |= {"temperature": samples.air.temp_c, "pressure": samples.air.pressure_kpa}
    for noun, readings in needed.items():
        name_rows(findings.fault, used & readings.wrong, f"an impossible or unreadable {noun}")
        findings.fault(~closures.any(~np.isnan(readings.values) | (used & readings.wrong)), f"no {noun}")
    _inspect_conditions(findings, samples, used)


def inspect_samples(samples: Samples, series: GasSeries) -> Findings:
    """Also the vials that are missing."""
    closures, used = samples.closures, series.applies & ~series.excluded
    findings, name_rows = Findings(len(closures)), partial(_name_rows, samples)
    inspect_closures(findings, samples, series)
    no_time, no_value = np.isnan(samples.hours.values) & ~samples.hours.wrong, ~series.has_value
    vials = used & ~samples.among_many
    name_rows(findings.warn, vials & no_time & ~no_value, "no time")
    name_rows(findings.warn, vials & no_value & ~no_time, "a lost vial")
    sizes = closures.total(series.applies)
    if np.mean(sizes == np.median(sizes)) >= 0.75:
        is_short = (sizes >= 3) & (sizes < np.median(sizes)) & ~samples.has_many_readings
        findings.warn(is_short, "fewer rows than most closures (a mistyped name?)")
    name_rows(findings.warn, series.applies & ~used, EXCLUDED)
    return findings


def _inspect_conditions(findings: Findings, samples: Samples, used: Flags) -> None:
    closures, heights = samples.closures, np.where(used, samples.height_m.values, np.nan)
    change = closures.highest(heights) / closures.lowest(heights) - 1
    findings.fault(change > _SMALL_CHANGE, "a changing volume")
    findings.warn((change > 1e-6) & (change <= _SMALL_CHANGE), "a changing volume (its mean was used)")
    findings.warn(_unusual(closures.mean(heights)), "a chamber height far from the others")
    lengths = closures.highest(np.where(used, samples.hours.values, np.nan))
    findings.warn(_unusual(lengths) | _overlong(lengths), "far longer or shorter than the others")
    if air := samples.air:
        temps = np.where(used, air.temp_c.values, np.nan)
        warming = closures.highest(temps) - closures.lowest(temps)
        findings.warn(warming > _LARGEST_WARMING_C, f"temperatures over {_LARGEST_WARMING_C:g} degrees apart")
        temp, pressure = closures.mean(air.temp_c.values), closures.mean(air.pressure_kpa.values)
        findings.warn(np.abs(temp - median(temp)) > _UNUSUAL_TEMP_C, "a temperature far from the others")
        findings.warn(_unusual(pressure, _UNUSUAL_PRESSURE_FACTOR), "a pressure far from the others")


def inspect_starts(
    findings: Findings,
    series: GasSeries,
    first: Floats,
    at_closure: Flags,
    ambient: float | None,
    usual: float,
) -> None:
    """`usual` is the median first sample, which must do where the unit is unknown."""
    air = (usual, usual) if series.unit == "own" else in_air(series.gas, series.unit)
    least, most = (ambient, ambient) if ambient else air
    odd = at_closure & ((first > most * _FIRST_SAMPLE_FACTOR) | (first < least / _FIRST_SAMPLE_FACTOR))
    # Even a late first sample cannot be that far off.
    odd |= (first > 0) & suggests_other_unit(first, first, (least, most))
    findings.warn(odd, "an implausible first sample (far from ambient air)")


def inspect_series(
    findings: Findings, samples: Samples, members: Counts, times: Floats, concs: Floats
) -> None:
    """`times` is NaN wherever `concs` is."""
    for words, found in quality.series_faults(times, concs).items():
        if words == quality.TOO_FEW and samples.start_and_end:
            two = (~np.isnan(concs)).sum(axis=1) == 2
            findings.warn(members[two], "two samples only, below the guidelines' minimum of three")
            findings.fault(members[found & ~two], "fewer than two samples")
        elif words == quality.LEAK:
            findings.warn(members[found], words)
        elif words == quality.REPEATED_TIME:
            findings.fault(
                members[found & ~samples.has_many_readings[members] & (not samples.replicate_vials)], words
            )
        else:
            findings.fault(members[found], words)
    if not samples.own_units:
        overlong = np.fmax.reduce(times, axis=1) > LONGEST_PERIOD_H
        findings.fault(members[overlong], f"longer than {LONGEST_PERIOD_H:g} hours")
    order = np.argsort(times, axis=1)
    pauses, steps = (
        np.nan_to_num(np.diff(np.take_along_axis(v, order, axis=1), axis=1)) for v in (times, concs)
    )
    if not pauses.size:
        return
    findings.warn(members[_jumps(pauses, steps, concs)], "a sudden jump (a typing error, or a bubble?)")
    if samples.by_clock:
        longest = pauses.max(axis=1)
        findings.fault(
            members[longest > LONGEST_PAUSE_H], "hours between two samples (write 1:10 pm as 13:10)"
        )
        apart = (longest > _PAUSE_FACTOR * (pauses.sum(axis=1) - longest)) & ((pauses > 0).sum(axis=1) >= 5)
        findings.fault(members[apart], "a long pause (two closures under one name?)")


def inspect_vials(findings: Findings, samples: Samples, hours: Floats, concs: Floats, cv: float) -> None:
    """Names the vial that is off its closure's curve, given the season's noise."""
    usual = usual_start(*samples.starts(concs))
    for members, rows in samples.closures.blocks():
        members, rows = members[~findings.withheld[members]], rows[~findings.withheld[members]]
        positions = suspect_vials(hours[rows], concs[rows], cv, usual)
        for at in np.flatnonzero(positions != NONE).tolist():
            row = rows[at, positions[[at]]]
            findings.suspects[int(members[at])] = int(row[0])
            findings.warn(members[[at]], f"a suspect vial in row {samples.origins.spans(row)}")


def _jumps(pauses: Floats, steps: Floats, concs: Floats) -> Flags:
    """A later step that doubles the concentration, and is far steeper than the first. Diffusion only slows."""
    slopes = np.divide(np.abs(steps), pauses, out=np.zeros_like(steps), where=pauses > 0)
    steep = slopes > _JUMP_FACTOR * slopes[:, :1]
    return (steep & (steps > np.fmin.reduce(concs, axis=1, keepdims=True))).sum(axis=1) > 0


def _unusual(values: Floats, factor: float = _UNUSUAL_FACTOR) -> Flags:
    usual = median(values)
    return (values > factor * usual) | (values < usual / factor)


def _overlong(lengths: Floats) -> Flags:
    """Where a lab keeps to one length, a much longer closure suggests a mistyped hour."""
    usual = median(lengths)
    return (lengths > _OVERLONG_FACTOR * usual) & (np.mean(np.abs(lengths - usual) <= 0.1 * usual) >= 0.75)
