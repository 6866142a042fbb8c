"""Real analysers' logs and the windows of their field sheets, in seconds from the first midnight."""

import re

import numpy as np

from tests.support.needs import analyser_file

_LI7810 = {"CO2": ("CO2", 1), "CH4": ("CH4", 1e-3)}
_LOS_GATOS = {"CO2": ("[CO2]d_ppm", 1), "CH4": ("[CH4]d_ppm", 1)}
# Each log's file, separator, column of times, and each gas's column and factor to ppm.
LOGS = {
    "UGGA": ("goflux/UGGA.txt", ",", "Time", _LOS_GATOS),
    "TG10": ("fluxfinder/TG10-01087.data", "\t", "TIME", _LI7810),
    "stems": ("fluxfinder/wtf_TG10-01087-2023-06-21T060000b.data", "\t", "TIME", _LI7810),
    "marsh": ("fluxfinder/wtf_TG20-01182-2023-11-08T100000.data", "\t", "TIME", {"N2O": ("N2O", 1e-3)}),
    "fluxcalr 1": ("fluxcalr/Flux_example_1_LGR.txt", ",", "Time", _LOS_GATOS),
    "fluxcalr 2": ("fluxcalr/Flux_example_2_other.csv", ",", "Date_time", {"CO2": ("CO2_PPM", 1)}),
    "fluxible": ("fluxible/co2_df_short.csv", ",", "datetime", {"CO2": ("conc", 1)}),
}
# Each sheet's starts, and the length of a closure.
_SHEETS = {
    "UGGA": ("12:11:00 12:17:00 12:21:00 12:26:00 12:31:00 12:36:00", 180),
    "TG10": ("10:35:30 10:37:15 10:39:00 10:40:30 10:42:00 10:43:30", 60),
    "stems": ("11:06:00 11:13:00 11:19:00", 60),
    "marsh": ("12:22:00 12:30:30 12:40:00 12:47:00", 180),
    "fluxcalr 1": ("12:05:00 12:10:00 12:18:40 12:24:20", 240),
    "fluxcalr 2": ("09:55:00 10:01:00 10:12:00 10:17:00", 240),
    "fluxible": ("23:43:25 23:47:12 23:52:00 23:59:22 24:03:00 24:06:25", 180),
}
_CLOCK = re.compile(r"(\d+):(\d\d):(\d\d(?:\.\d+)?)")


def clock_seconds(text):
    hours, minutes, seconds = map(float, _CLOCK.search(text).groups())
    return 3600 * hours + 60 * minutes + seconds


def real_sheet(name):
    clocks, length = _SHEETS[name]
    starts = np.array([clock_seconds(clock) for clock in clocks.split()])
    return starts, starts + length


def real_traces(name):
    path, separator, time_column, gases = LOGS[name]
    lines = analyser_file(path).read_text(encoding="latin-1").splitlines()
    rows = [[cell.strip() for cell in line.split(separator)] for line in lines]
    header = next(row for row in rows if time_column in row)
    at = header.index(time_column)
    rows = [row for row in rows if len(row) >= len(header) - 1 and _CLOCK.search(row[at])]
    seconds = np.unwrap([clock_seconds(row[at]) for row in rows], period=86400)
    return {
        gas: (
            seconds,
            factor * np.array([float(row[header.index(column)].replace("NA", "nan")) for row in rows]),
        )
        for gas, (column, factor) in gases.items()
    }
