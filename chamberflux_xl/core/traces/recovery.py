"""How much of a true flux a fit finds in a window of readings, by the theory of Livingston et al. 2006."""

import numpy as np

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.core.diffusion import relative_rise
from chamberflux_xl.core.fitting import fit, fit_bounded_curve
from chamberflux_xl.core.traces.slopes import growth


def recovery(
    times_s: Floats, since_closing_s: Floats, tau_s: Floats, scheme: str, traced_back: bool = False
) -> Floats:
    """1 − TFU/100, exact for each row of times, which count from its first reading. τ is H²/E1."""
    closed = times_s + since_closing_s[:, None]
    # Any level will do that keeps the concentrations above 0.
    concs = 1 + closed * relative_rise(np.sqrt(np.nan_to_num(closed) / tau_s[:, None]))
    line = fit(times_s, concs, 1.0).flux
    if scheme == "NDFE":
        return np.ones(len(line))
    if scheme != "HMR":
        found = fit(times_s, concs, 1.0, scheme).flux
        return np.where(found > 0, found, line)
    curve = fit_bounded_curve(times_s, concs, np.full(len(line), np.inf))
    return curve.flux * (growth(curve, since_closing_s) if traced_back else 1.0)
