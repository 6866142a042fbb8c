"""A simulated season of two analysers on one chamber, with its field sheet."""

import datetime

import numpy as np

from tests.support.analyser_files import write_li7810, write_li7820
from tests.support.simulated_logs import simulated_log

FIRST_DAY = datetime.datetime(2026, 5, 4, 10)
# A closure lasts 180 s, and the first starts two minutes into the day's log.
LENGTH_S, EVERY_S, FIRST_START_S = 180, 300, 120
_HEADER = (
    "date,plot,treatment,start,volume (L),area (m2),air temp (C),"
    "bulk density,water content (m3/m3),soil temp (C),clay (%),pH"
)
_SLOPES = {"CO2": (0.3, 1.0), "CH4": (-1e-4, -4e-5), "N2O": (2e-5, 1e-4)}


def write_season(folder, days=1, plots=4, spoil=None, more_rows=(), **simulated):
    """Returns the command's arguments, and each day's log. `spoil(day, log)` may change the readings."""
    files, rows, logs = [], [_HEADER], []
    for day in range(days):
        log = simulated_log(day, count=plots, gap=EVERY_S - LENGTH_S, **{"slopes": _SLOPES} | simulated)
        if spoil:
            spoil(day, log)
        begin, water = FIRST_DAY + datetime.timedelta(7 * day), log.water * 1e6
        co2, ch4, n2o = (np.round(log.gases[gas], 6) for gas in ("CO2", "CH4", "N2O"))
        files.append(write_li7810(folder / f"carbon{day}.data", begin, log.seconds, co2, ch4, water))
        files.append(write_li7820(folder / f"nitrous{day}.data", begin, log.seconds, n2o, water))
        for plot, seconds in enumerate(log.starts):
            start = begin + datetime.timedelta(seconds=seconds)
            treatment = ("control", "urea")[plot % 2]
            rows.append(
                f"{start:%Y-%m-%d},P{plot + 1},{treatment},{start:%H:%M:%S},5,0.03,20,1.2,0.25,15,20,6"
            )
        logs.append(log)
    (folder / "field.csv").write_text("\n".join([*rows, *more_rows]))
    return [*files, "--closures", folder / "field.csv", "--length", LENGTH_S], logs
