"""examples/analyser.data and examples/field_sheet.csv: a simulated half hour of an LI-7810, and its field sheet."""

import datetime

import numpy as np

FIRST = datetime.datetime(2026, 5, 14, 10, 50)
# Each plot's minutes after FIRST, and its first slopes of CO2 in ppm s⁻¹ and of CH4 in ppb s⁻¹.
CLOSURES = {
    "A1": (2, 0.42, -0.09),
    "A2": (6, 0.55, -0.12),
    "A3": (10, 0.31, -0.06),
    "B1": (14, 0.68, 0.20),
    "B2": (18, 0.74, 0.35),
    "B3": (22, 0.59, 0.15),
}
CLOSED_S, TUBE_S, FLUSHING_S, KAPPA_PER_S = 150, 12, 8, 0.0015
# B2 has a bubble of so many ppb, and B3 was opened early.
BUBBLE_AT_S, BUBBLE_PPB, B3_CLOSED_S = 110, 250, 105


def example_log() -> bytes:
    rng, seconds = np.random.default_rng(17), np.arange(27 * 60)
    co2, ch4, water = (np.full(len(seconds), level) for level in (425.0, 2050.0, 12_000.0))
    for plot, (minute, co2_slope, ch4_slope) in CLOSURES.items():
        since, closed = seconds - 60 * minute - TUBE_S, B3_CLOSED_S if plot == "B3" else CLOSED_S
        left = np.exp(-np.maximum(since - closed, 0) / FLUSHING_S)
        rise = -np.expm1(-KAPPA_PER_S * np.clip(since, 0, closed)) / KAPPA_PER_S * left
        co2 += co2_slope * rise
        ch4 += ch4_slope * rise + BUBBLE_PPB * (plot == "B2") * (since > BUBBLE_AT_S) * left
        water += 15 * rise
    lines = [
        "Model:\tLI-7810",
        "SN:\tSIMULATED",
        "DATAH\tDIAG\tDATE\tTIME\tH2O\tCO2\tCH4",
        "DATAU\tdiag\tdate\ttime\tppm\tppm\tppb",
    ]
    for second in seconds.tolist():
        stamp = FIRST + datetime.timedelta(seconds=second)
        values = np.array([water[second], co2[second], ch4[second]]) + rng.normal(0, (10, 0.8, 0.3))
        lines.append("DATA\t0\t{:%Y-%m-%d\t%H:%M:%S}\t{:.0f}\t{:.2f}\t{:.2f}".format(stamp, *values))
    return ("\n".join(lines) + "\n").encode()


def example_field_sheet() -> bytes:
    lines = [
        "Simulated data to go with analyser.data",
        "plot,date,start,length (s),volume (L),area (cm2),temp (C)",
    ]
    for plot, (minute, *_) in CLOSURES.items():
        start = FIRST + datetime.timedelta(minutes=minute)
        lines.append(f"{plot},{start:%Y-%m-%d,%H:%M},{CLOSED_S},6.2,318,18.5")
    return ("\n".join(lines) + "\n").encode()
