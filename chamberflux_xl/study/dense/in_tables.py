"""Closures of many readings in a table that names them. They are fitted as vials are, but judged as a log is."""

import numpy as np

from chamberflux_xl.core.checks import Counts, Flags, Floats
from chamberflux_xl.core.traces.disturbances import find_openings, find_steps
from chamberflux_xl.core.traces.slopes import Slopes, fit_slopes
from chamberflux_xl.study.findings import Findings


def judge_readings(findings: Findings, gas: str, members: Counts, hours: Floats, concs: Floats) -> Slopes:
    """Flags what disturbs each closure, a row each. The slopes are per hour."""
    order = np.argsort(hours, axis=1, kind="stable")
    hours, concs = (np.take_along_axis(values, order, axis=1) for values in (hours, concs))
    opened = find_openings({gas or "CO2": (3600 * hours, concs)})
    was_open: Flags = ~np.isnan(opened)
    findings.warn(members[was_open], "its readings run past the opening (leave out the last ones)")
    findings.warn(
        members[~np.isnan(find_steps(3600 * hours, concs)) & ~was_open], "a step (a bubble, or a knock?)"
    )
    return fit_slopes(hours - hours[:, :1], concs)
