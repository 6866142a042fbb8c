"""LR's bias by its r²: eq. 10 and fig. 6 of Venterea et al. 2020."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.core.error_analysis.draws import measured_series
from chamberflux_xl.core.error_analysis.scenario import Scenario
from chamberflux_xl.core.error_analysis.trials import Estimates
from chamberflux_xl.core.fitting import fit

_CLASSES = 12
_LEAST_TRIALS = 10


@dataclass(frozen=True)
class R2Class:
    """LR's mean bias in percent, against each curved scheme and against the true flux."""

    low: float
    high: float
    trials: int
    against_rqr: float
    against_hmr: float
    against_truth: float


def bias_by_r2(scenario: Scenario, estimates: Mapping[str, Estimates]) -> list[R2Class]:
    if "rQR" not in estimates:
        return []
    r2 = np.concatenate([fit(scenario.times_h, concs, 1.0).r2 for concs in measured_series(scenario)])
    edges = np.linspace(np.nanquantile(r2, 0.005), np.nanmax(r2), _CLASSES + 1)
    numbers, line, found = np.digitize(r2, edges[:-1]) - 1, estimates["LR"].flux, []
    for number, (low, high) in enumerate(pairwise(edges.tolist())):
        members = numbers == number
        if members.sum() >= _LEAST_TRIALS:
            references = estimates["rQR"].flux, estimates["HMR"].flux, np.full(len(r2), scenario.flux)
            biases = (_mean_bias(line[members], reference[members]) for reference in references)
            found.append(R2Class(low, high, int(members.sum()), *biases))
    return found


def _mean_bias(line: Floats, reference: Floats) -> float:
    """Trials with no flux by the reference have no ratio."""
    kept = reference != 0
    return 100 * float((line[kept] / reference[kept] - 1).mean()) if kept.any() else np.nan
