"""The guidelines' comparison of three vials with four (Venterea et al. 2020, section 3.3)."""

from dataclasses import dataclass

import numpy as np

from chamberflux_xl.core.fitting import fit
from chamberflux_xl.study.recommended import Recommended


@dataclass(frozen=True)
class FewerVials:
    """Mean fluxes of the `count` closures with four times or more.

    `three` is LR on the first, the middle and the last vial. `primary` is the gold standard on all of them.
    """

    count: int
    three: float
    linear: float
    primary: float
    recommended: float


def compare_with_three(gas: Recommended) -> FewerVials | None:
    closures = gas.analysis.fits.closures
    has_four, three = closures.distinct_times > 3, []
    if not has_four.any():
        return None
    for members, rows in closures.rectangles(has_four):
        times = closures.times[rows]
        # Of two that are equally near the middle, the earlier.
        middle = np.abs(times - (times[:, :1] + times[:, -1:]) / 2).round(6).argmin(axis=1)
        kept = np.transpose([rows[:, 0], rows[:, 0] + middle, rows[:, -1]])
        three.append(fit(closures.times[kept], closures.concs[kept], closures.scale[members]).flux)
    others = closures.line, gas.result.columns["flux"][gas.members], gas.analysis.flux(gas.method)
    means = (float(values.mean()) for values in (np.concatenate(three), *(own[has_four] for own in others)))
    return FewerVials(int(has_four.sum()), *means)
