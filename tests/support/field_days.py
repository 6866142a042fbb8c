"""Simulated days with an analyser, whose true fluxes are known, and running the command on them."""

import datetime
import warnings

import numpy as np

import chamberflux_xl
from tests.support.analyser_files import write_li7810, write_li7820
from tests.support.simulated_logs import simulated_log

MORNING = datetime.datetime(2026, 5, 14, 10, 0)
CHAMBER = ("--volume", "6 L", "--area", "300 cm2", "--temp", 20)
KEYWORDS = {"volume": "6 L", "area": "300 cm2", "temp": 20}
# mol m⁻² of moist air in that chamber, at 101.325 kPa.
MOLES = 0.2 * 101_325 / (8.314462618 * 293.15)
# From ppm s⁻¹ times that, to µmol or nmol m⁻² s⁻¹.
PREFIX = {"CO2": 1, "CH4": 1000, "N2O": 1000}


def steady_log(count=3, **changes):
    """Straight rises of 120 s, 240 s apart, the first at 10:02:00."""
    slopes = {"CO2": [0.2 + 0.1 * (n % 8) for n in range(count)], "CH4": -1e-4, "N2O": 5e-5}
    usual = {"length": 120.0, "gap": 120.0, "bend": 0.0, "noise": 0.05, "slopes": slopes}
    return simulated_log(count=count, **usual | changes)


def write_day(folder, log, start=MORNING, name="day", n2o_ahead_s=None, **more):
    """The LI-7810's file, and with `n2o_ahead_s` that of an LI-7820 with such a clock."""
    gases, water = log.gases, 1e6 * log.water
    paths = [
        write_li7810(folder / f"{name}.data", start, log.seconds, gases["CO2"], gases["CH4"], water, **more)
    ]
    if n2o_ahead_s is not None:
        ahead = start + datetime.timedelta(seconds=n2o_ahead_s)
        paths.append(write_li7820(folder / f"{name}-n2o.data", ahead, log.seconds, gases["N2O"], water))
    return paths


def sheet_rows(log, start=MORNING):
    """Each closure's date, start and end."""
    edges = (
        (start + datetime.timedelta(seconds=float(s)) for s in pair)
        for pair in zip(log.starts, log.ends, strict=True)
    )
    return [f"{first:%Y-%m-%d,%H:%M:%S},{last:%H:%M:%S}" for first, last in edges]


def write_sheet(folder, log, start=MORNING, name="sheet.csv"):
    rows = (f"P{number},{row}" for number, row in enumerate(sheet_rows(log, start), 1))
    (folder / name).write_text("\n".join(["plot,date,start,end", *rows]))
    return folder / name


def true_fluxes(log, gas="CO2", dead_band_s=10):
    water = np.interp(log.starts + dead_band_s, log.seconds, log.water)
    return log.slopes[gas] * MOLES * (1 - water) * PREFIX[gas]


def fluxes(files, **options):
    """The notes are in `attrs`."""
    with warnings.catch_warnings(action="ignore", category=chamberflux_xl.FluxNote):
        return chamberflux_xl.fluxes(files, **options)


def of_gas(frame, gas="CO2"):
    return frame[frame.gas == gas].reset_index(drop=True)


def notes(frame):
    return " ".join(frame.attrs["notes"])
