"""A gas's areas turned into ppm, run by run."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from chamberflux_xl.core.calibration.curves import AUTO, CURVES
from chamberflux_xl.core.calibration.misfits import LEVELS_THAT_CHECK
from chamberflux_xl.core.calibration.response import DRIFTS, Method
from chamberflux_xl.core.calibration.standards import Standards
from chamberflux_xl.core.calibration.verdict import OF_A_VIAL, Calibration, is_present
from chamberflux_xl.core.checks import Counts, Flags
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.gc.collecting import Collected
from chamberflux_xl.readers.options import word
from chamberflux_xl.readers.tables.conc_units import per_gas
from chamberflux_xl.readers.tables.headers import gas_in, key
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.study.calibration import Calibrated, GcRun, Remark
from chamberflux_xl.study.groups import Groups, codes

MOST_RUNS = 2_000
_UNCHECKED = "a tank is left out, and too few remain to show that it was the faulty one"


def read_methods(reader: Reader, gases: Sequence[str]) -> list[Method]:
    curves, drifts = (per_gas(reader.take(name), gases, name) for name in ("calibration", "drift"))
    return [
        Method(word(curve, "calibration", (AUTO, *CURVES), AUTO), drift and word(drift, "drift", DRIFTS))
        for curve, drift in zip(curves, drifts, strict=True)
    ]


def asked_to_drop(rule: str, gas: str, found: Collected) -> Flags:
    """By [GAS=]NAME, [GAS=]NAME in RUN, or [GAS=]row 12."""
    before, equals, after = rule.partition("=")
    if equals and gas_in(before) not in ("", gas):
        return np.zeros(len(found.tanks), bool)
    wanted, injections = (after if equals and gas_in(before) else rule).strip().casefold(), found.injections
    marks = np.zeros(len(found.tanks), bool)
    for at in np.flatnonzero(~np.isnan(injections.certified)).tolist():
        tank, place = found.tanks[at], injections.places[at]
        labels = (tank, f"{tank} in {injections.runs[at]}", f"row {place}", f"row {place.split()[0]}")
        # Without its dots, 0.5 ppm would be 05 ppm and 1.0 ppm 10 ppm.
        marks[at] = any(key(label.replace(".", "dot")) == key(wanted.replace(".", "dot")) for label in labels)
    return marks


def calibrated(found: Collected, method: Method, dropped: Flags) -> Calibrated:
    injections = found.injections
    groups = Groups(codes(injections.runs.tolist()))
    if len(groups) > MOST_RUNS:
        raise UserError(
            f"There are over {MOST_RUNS:,} GC runs. Name their column with --gc-run, or split the table."
        )
    runs, ppm = [], np.full(len(dropped), np.nan)
    remarked: dict[tuple[str, bool], list[Counts]] = defaultdict(list)
    for rows in map(groups.rows, range(len(groups))):
        run = _run(found, rows, method, dropped)
        is_placed = run.calibration.standards.positions is not None
        vials = run.calibration.read(
            injections.areas[rows], injections.positions[rows] if is_placed else None
        )
        ppm[rows] = vials.ppm
        for withholds, remarks in ((True, vials.faults), (False, vials.doubts)):
            for words, marks in remarks.items():
                remarked[words, withholds].append(rows[marks])
        if _is_unchecked_after_drop(run, found):
            remarked[_UNCHECKED, False].append(rows)
        runs.append(run)
    if found.pooled:
        remarked[f'one calibration for every "{found.pooled}"', False].append(np.arange(len(ppm)))
    return Calibrated(
        injections,
        ppm,
        runs,
        [
            Remark(words, np.concatenate(rows), withholds, words in OF_A_VIAL)
            for (words, withholds), rows in remarked.items()
        ],
        found.of_sample,
    )


def _is_unchecked_after_drop(run: GcRun, found: Collected) -> bool:
    standards = run.calibration.standards
    is_gone = not np.isin(found.injections.certified[run.dropped], standards.ppm).all()
    return is_gone and standards.level_count < LEVELS_THAT_CHECK and not run.calibration.refusal


def _run(found: Collected, rows: Counts, method: Method, dropped: Flags) -> GcRun:
    injections = found.injections
    areas, certified, positions = injections.areas, injections.certified, injections.positions
    present = is_present(areas[rows], certified[rows])
    used = rows[present & ~dropped[rows]]
    used = used[np.argsort(positions[used], kind="stable")]
    places = None if np.isnan(positions[rows]).any() else positions[used]
    standards = Standards(areas[used], certified[used], found.tanks[used], places)
    return GcRun(
        injections.runs[rows[0]],
        Calibration(standards, method),
        used,
        rows[present & dropped[rows]],
        rows[(found.tanks[rows] == "") & ~np.isnan(areas[rows])],
    )
