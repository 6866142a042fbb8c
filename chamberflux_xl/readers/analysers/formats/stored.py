"""What instruments store about a closure, and what is suspect in it."""

import math

import numpy as np

from chamberflux_xl.core.checks import Floats

M3_IN_CM3, M2_IN_CM2 = 1e-6, 1e-4

_USUAL_TEMP_C, _USUAL_PRESSURE_KPA = (-40, 50), (55, 110)
# The sun warms a chamber by less than this.
_MOST_WARMING_C = 25


def positive(value: float) -> float:
    """An instrument stores 0 for what it was not told."""
    return value if value > 0 else math.nan


def end_of(seconds: Floats) -> float:
    """Just after the last reading: one step, but no more than a second, in which the next closure may begin."""
    steps = np.diff(seconds)
    return float(seconds.max() + (min(1.0, np.median(steps[steps > 0])) if (steps > 0).any() else 1.0))


def air_doubts(temp_c: float, pressure_kpa: float = math.nan, multiplexer_c: float = math.nan) -> list[str]:
    doubts = []
    stored = f"the stored chamber temperature is {temp_c:.1f} °C"
    if temp_c - multiplexer_c > _MOST_WARMING_C:
        doubts.append(f"{stored}, but the multiplexer's is {multiplexer_c:.1f} °C: check the sensor")
    elif temp_c < _USUAL_TEMP_C[0] or temp_c > _USUAL_TEMP_C[1]:
        doubts.append(f"{stored}: check the sensor")
    if pressure_kpa < _USUAL_PRESSURE_KPA[0] or pressure_kpa > _USUAL_PRESSURE_KPA[1]:
        doubts.append(f"the stored pressure is {pressure_kpa:.1f} kPa: check the sensor")
    return doubts


def volume_doubts(chamber_cm3: float, total_cm3: float) -> list[str]:
    if chamber_cm3 != 0:
        return []
    return [
        f"the chamber's own volume is stored as 0, so the total of {total_cm3:.0f} cm³ may be far too small"
    ]
