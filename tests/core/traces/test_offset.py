"""The shift between a field sheet's watch and the analyser's clock."""

import numpy as np
import pytest

from chamberflux_xl.core.traces.offset import Offset, likely_offset
from tests.support.real_logs import LOGS, real_sheet, real_traces
from tests.support.simulated_logs import simulated_log

UNEVEN = simulated_log(count=12, gap=(60, 400))
EVEN = simulated_log(count=40, gap=120)


def offset_of(log, shift):
    return likely_offset(log.starts - shift, log.ends - shift, log.traces)


@pytest.mark.parametrize("shift", [35, -25, 130, -777, 3600, -3600, 3690, 19800, -43200, 50400])
def test_a_shift_is_found(shift):
    assert offset_of(UNEVEN, shift) == Offset(pytest.approx(shift, abs=2), 12, 12)


@pytest.mark.parametrize("shift", [0, 8, 19, -5, 60_000])
def test_the_tube_is_no_shift_and_nor_is_another_day(shift):
    assert offset_of(UNEVEN, shift) is None


@pytest.mark.parametrize("shift", [40, -70, 3600, -3600])
def test_evenly_spaced_closures_are_told_apart_by_the_first_and_last(shift):
    assert offset_of(EVEN, shift).seconds == pytest.approx(shift, abs=2)


def test_of_shifts_that_fit_equally_the_smallest_is_taken():
    starts, ends = EVEN.starts[15:25], EVEN.ends[15:25]
    assert likely_offset(starts - 640, ends - 640, EVEN.traces).seconds == pytest.approx(40, abs=2)


def test_summer_time_is_reported_without_the_tube():
    assert offset_of(simulated_log(count=8, gap=(60, 400), lag=12), 3600).seconds == 3600


def test_rows_without_readings_are_no_shift():
    starts = np.append(EVEN.starts, EVEN.starts[-1] + 300 * np.arange(1, 6))
    assert likely_offset(starts, starts + 180, EVEN.traces) is None


@pytest.mark.parametrize("count", [2, 3, 5, 12])
def test_the_sheet_of_another_log_gives_none(count):
    sheets = [simulated_log(seed, count=count, gap=(60, 400), step=25) for seed in range(1, 11)]
    assert [likely_offset(sheet.starts, sheet.ends, UNEVEN.traces) for sheet in sheets] == [None] * 10


@pytest.mark.parametrize("name", LOGS)
def test_real_sheets_fit_as_they_are(name):
    assert likely_offset(*real_sheet(name), real_traces(name)) is None


@pytest.mark.parametrize("name", ["UGGA", "fluxible"])
def test_a_real_sheet_in_summer_time(name):
    starts, ends = real_sheet(name)
    assert likely_offset(starts + 3600, ends + 3600, real_traces(name)).seconds == -3600
