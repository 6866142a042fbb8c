"""Logs on a sheet of a workbook, and back."""

import dataclasses
import datetime

import numpy as np
import pytest

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.kept import cells_for, kept_sheets
from chamberflux_xl.readers.analysers.kept_reading import in_order, read_kept
from chamberflux_xl.readers.analysers.log import Log, Mark, Trace
from chamberflux_xl.readers.analysers.log_parts import beyond, part_of
from chamberflux_xl.readers.files.formats import read_workbook
from chamberflux_xl.sheets.page import new_book
from chamberflux_xl.sheets.results.copy_sheet import add_copy
from chamberflux_xl.sheets.saving import to_bytes
from chamberflux_xl.study.samples import Source
from tests.support.analyser_files import clock_seconds, read_logs
from tests.support.needs import analyser_file
from tests.support.opening import opened

# Its fifth reading is at midnight.
START = clock_seconds(datetime.datetime(2026, 5, 3, 23, 59, 56))


def invented(name="a.data", start=START, **changes):
    steps = np.arange(10.0)
    mark = Mark("=P1", start + 1, start + 8.001, 2, 0.006, 0.03, labels={"port": "07"}, doubts=("odd", "low"))
    log = Log(
        Source(name),
        "LI-7810",
        start + steps * 1.0 + np.where(steps == 2, 0.1234567, 0),
        np.arange(8, 18),
        {
            "CO2": Trace(np.where(steps == 3, np.nan, 400 + steps / 3), "CO2", "ppm", True, 3.5),
            "CH4": Trace(2 + steps / 1000, "CH4 raw", "ppb", None),
        },
        "0123",
        water=0.01 + steps / 1e4,
        temp_c=20 + steps,
        alarms={"DIAG 4": steps == 5, "DIAG 8": steps >= 5},
        marks=[mark],
        notices=["Line 18 is broken."],
    )
    return dataclasses.replace(log, **changes)


def as_workbook(logs, **system):
    book = new_book()
    for number, (_, grid) in enumerate(kept_sheets(logs), 1):
        add_copy(book, f"Kept {number}", grid, **system)
    return to_bytes(book)


def logs_in(content):
    return [log for name, read in read_workbook(content).items() for log in read_kept(name, read())]


def edited(logs, change):
    book = opened(as_workbook(logs))
    change(book.active, {cell.value: cell.row for cell in book.active["A"]})
    return to_bytes(book)


def assert_same(found, expected):
    def plain(log):
        alarms = {words: raised for words, raised in log.alarms.items() if raised.any()}
        marks = [dataclasses.replace(mark, doubts=list(mark.doubts)) for mark in log.marks]
        air = {
            name: None if (own := getattr(log, name)) is None or np.isnan(own).all() else own
            for name in ("water", "temp_c", "pressure_kpa")
        }
        return dataclasses.asdict(
            dataclasses.replace(log, alarms=alarms, marks=marks, notices=list(log.notices), **air)
        )

    def compare(one, other):
        if isinstance(one, dict):
            assert one.keys() == other.keys()
            one, other = list(one.values()), [other[key] for key in one]
        if isinstance(one, list):
            for pair in zip(one, other, strict=True):
                compare(*pair)
        elif isinstance(one, float | np.ndarray):
            np.testing.assert_allclose(one, other, rtol=1e-14)
        else:
            assert one == other

    for log, original in zip(found, expected, strict=True):
        compare(plain(log), plain(original))
        # A window's edge may fall on a reading, so times must be the same to the last bit.
        assert log.seconds.tolist() == original.seconds.tolist()
        assert [(m.start, m.end) for m in log.marks] == [(m.start, m.end) for m in original.marks]


def test_all_that_a_log_holds_comes_back():
    logs = [invented(), invented(start=START + 9e4, temp_c=None), invented("b.data", serial="other")]
    assert len(kept_sheets(logs)) == 2
    assert_same(logs_in(as_workbook(logs)), logs)
    # Time, two gases, water, temperature, line and the rest of a time; and the file where there are two.
    assert cells_for(logs) == 20 * 8 + 10 * 7


def test_a_scientist_can_read_the_sheet():
    rows = list(opened(as_workbook([invented()])).active.values)
    assert rows[-11][:4] == ("time", "CO2 dry (ppm)", "CH4 (ppb)", "H2O (ppm)")
    assert rows[-10][:6] == (datetime.datetime(2026, 5, 3, 23, 59, 56), 400, 2000, 10_000, 20, 8)


@pytest.mark.parametrize(
    "name",
    """fluxcalr/Flux_example_1_LGR.txt fluxfinder/EGM4-data.dat fluxfinder/LI8200-01S.json fluxfinder/LI850.txt
    fluxfinder/LI8200-01S-bad-data.json fluxfinder/PicarroG2301-data.dat fluxfinder/TG20-01182.data goflux/DX4015.TXT
    gasfluxr/20230612/301-1.TXT goflux/EGM5.TXT goflux/G2508.dat goflux/G4301.dat goflux/GAIA.csv goflux/LI7810.data
    goflux/LI8100.81x goflux/LI8150.81x goflux/LI8200.json goflux/LI8250.82z goflux/N2OM1.txt goflux/UGGA.txt
    goflux/skyline.csv goflux/uCH4.txt fluxfinder/LGR-good-data-dmy.txt""".split(),
)
def test_real_files_come_back(name):
    path = analyser_file(name)
    logs = logs_in(as_workbook(read_logs(path, year=2020)))
    assert_same(logs, read_logs(path, year=2020))
    if logs[0].date_orders:
        assert_same(
            [each for log in logs for each in in_order(log, "mdy")], read_logs(path, date_order="mdy")
        )


def test_an_open_order_of_day_and_month_stays_open():
    (log,) = logs_in(as_workbook([invented(start=START - 3600, date_orders=("dmy", "mdy"))]))
    assert log.date_orders == ("dmy", "mdy")
    (march,) = in_order(log, "mdy")
    assert (
        march.seconds[0]
        == march.marks[0].start - 1
        == clock_seconds(datetime.datetime(2026, 3, 5, 22, 59, 56))
    )


def test_dates_that_moved_by_four_years_are_put_back():
    assert_same(logs_in(as_workbook([invented()], dates_from_1904=True)), [invented()])


def test_readings_may_be_deleted_and_sorted():
    def change(sheet, row_of):
        first = row_of["time"] + 1
        sheet.move_range(f"A{first}:Z{first}", rows=20)
        sheet.delete_rows(first + 1, 2)
        sheet.delete_rows(1)

    assert_same(logs_in(edited([invented()], change)), [part_of(invented(), np.array([0, *range(3, 10)]))])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            lambda sheet, at: sheet.cell(at["time"] + 2, 2, "high"),
            r'cell B\d+: "CO2 dry \(ppm\)" must be a number',
        ),
        (lambda sheet, at: sheet.cell(at["time"] + 2, 1, "noon"), r"cell A\d+.* a date with its time"),
        (lambda sheet, at: sheet.delete_rows(at["time"]), 'lost the table that begins with "time"'),
        (lambda sheet, at: sheet.delete_rows(at["CH4"]), "lost the row of CH4"),
        (lambda sheet, at: sheet.cell(at["CH4"], 3, "damp"), "one of dry, moist, not stated"),
        (lambda sheet, at: sheet.delete_rows(at["file"] + 1), '"file" must be one of 2'),
    ],
)
def test_a_damaged_sheet_is_refused(change, words):
    with pytest.raises(UserError, match=words):
        logs_in(edited([invented(), invented("b.data", START + 60)], change))


def test_only_what_a_file_has_grown_by_is_new():
    log = invented()
    assert beyond(log, [part_of(log, np.array([0, 1, 8, 9]))]) == []
    early, late = beyond(log, [part_of(log, np.arange(2, 7))])
    assert (early.rows.tolist(), late.rows.tolist(), late.marks) == ([8, 9], [15, 16, 17], [])
    other = invented(gases={"CO2": Trace(np.full(10, 500.0), "CO2", "ppm", True)})
    assert beyond(other, [log])[0] is other
