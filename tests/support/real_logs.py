"""Real analysers' logs and the windows of their field sheets, in seconds from the first midnight."""

import re

import numpy as np

from tests.support.analyser_files import read_log
from tests.support.logger_tables import table_log
from tests.support.needs import analyser_file

LOGS = {
    "UGGA": "goflux/UGGA.txt",
    "TG10": "fluxfinder/TG10-01087.data",
    "stems": "fluxfinder/wtf_TG10-01087-2023-06-21T060000b.data",
    "marsh": "fluxfinder/wtf_TG20-01182-2023-11-08T100000.data",
    "fluxcalr 1": "fluxcalr/Flux_example_1_LGR.txt",
    "fluxcalr 2": "fluxcalr/Flux_example_2_other.csv",
    "fluxible": "fluxible/co2_df_short.csv",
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
    path = analyser_file(LOGS[name])
    log = table_log(path, gas="CO2")[0] if path.suffix == ".csv" else read_log(path)
    seconds = log.seconds - log.seconds[0] // 86_400 * 86_400
    return {gas: (seconds, trace.ppm) for gas, trace in log.gases.items()}
