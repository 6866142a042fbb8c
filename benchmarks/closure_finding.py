"""How often closures, steps and openings are found in simulated logs. Run: python benchmarks/closure_finding.py"""

import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from yardstick import Report

from chamberflux_xl.core.traces.dead_band import find_dead_bands
from chamberflux_xl.core.traces.disturbances import find_openings, find_steps
from chamberflux_xl.core.traces.offset import likely_offset
from chamberflux_xl.core.traces.rises import find_rises

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.support.log_kinds import KINDS, OPEN_AIR
from tests.support.simulated_logs import score, simulated_log, windows_of

SEEDS = range(100, 110)


def cpu_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def counts_in(kind: dict, seed: int) -> list[int]:
    """Closures, starts and ends found, false closures, false steps and false openings."""
    log = simulated_log(seed, **{"count": 30, **kind})
    windows = windows_of(log.traces, log.starts + log.lag + 10, log.ends)
    has_step = np.isfinite([find_steps(*window) for window in windows.values()]).any(axis=0)
    found = score(log, find_rises(log.traces), within=max(10, kind.get("step", 1)))
    return [len(log.starts), *found, has_step.sum(), np.isfinite(find_openings(windows)).sum()]


report = Report()
counts = {name: np.sum([counts_in(kind, seed) for seed in SEEDS], axis=0) for name, kind in KINDS.items()}
for name, (closures, starts, ends, false, _, _) in counts.items():
    report.at_least(
        f"{name}: % of starts (ends {ends / closures:.0%}, {false} false)", 100 * starts / closures, 95
    )
closures, *totals = np.sum(list(counts.values()), axis=0)
starts, ends, false, steps, openings = 100 * np.array(totals) / closures
report.at_least(f"All {closures} closures: % of starts within 10 s or one reading", starts, 95)
report.at_least("% of ends", ends, 95)
report.at_most("False closures, %", false, 2)
report.at_most("False steps, %", steps, 1)
report.at_most("False openings, %", openings, 1)
for name, kind in OPEN_AIR.items():
    logs = (simulated_log(seed, count=0, margin=43_200, **kind) for seed in SEEDS[:5])
    a_day = np.mean([len(find_rises(log.traces).starts) for log in logs])
    report.at_most(f"Open air, {name}: closures a day", a_day, 3 if "wander" in kind else 0.5)

day, days = simulated_log(count=300), simulated_log(count=3000)
windows = windows_of(day.traces, day.starts, day.ends)
a_day = cpu_seconds(lambda: find_rises(day.traces))
checks = cpu_seconds(
    lambda: (
        find_dead_bands(windows),
        find_openings(windows),
        [find_steps(*each) for each in windows.values()],
    )
)
offset = cpu_seconds(lambda: likely_offset(day.starts, day.ends, day.traces))
print(f"CPU for a day of three gases: closures {a_day:.2f} s, checks {checks:.2f} s, offset {offset:.2f} s")
report.at_most(
    "Time a day, 10 days against 1", cpu_seconds(lambda: find_rises(days.traces), 2) / 10 / a_day, 1.5
)
report.finish()
