"""What is special to each format, on simulated files."""

import datetime
import math
import re
import zipfile

import numpy as np
import pytest

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.formats.catalogue import recognise
from chamberflux_xl.readers.questions import Ask
from tests.support import analyser_files as files
from tests.support.analyser_files import Closure, clock_seconds, read_log, read_logs

START = datetime.datetime(2026, 4, 21, 10, 0, 45)
ZERO = clock_seconds(START)
SECONDS = np.arange(40)
CO2 = 420.0 + SECONDS


@pytest.fixture
def path(tmp_path):
    return tmp_path / "plot 7.txt"


def edit(path, old, new, count=0):
    text, found = re.subn(old, new, path.read_bytes().decode("latin-1"), count=count, flags=re.MULTILINE)
    assert found
    path.write_bytes(text.encode("latin-1"))


def closure(name="5", minutes=0, seconds=SECONDS, **others):
    return Closure(name, START + datetime.timedelta(minutes=minutes), seconds, 420.0 + seconds, **others)


def used(log, mark):
    return log.seconds[(mark.start + mark.dead_band_s <= log.seconds) & (log.seconds < mark.end)]


def test_li7810(path):
    ch4 = np.where(SECONDS == 3, -1, np.where(SECONDS == 4, np.nan, 2.0))
    log = read_log(files.write_li7810(path, START, SECONDS, CO2, ch4, 12_000, diag=4 * (SECONDS > 37)))
    assert log.instrument == "LI-7810 TG10-00001"
    assert log.rows.tolist() == list(range(8, 48))
    assert log.gases["CH4"].ppm[2:6] == pytest.approx([2, math.nan, math.nan, 2], nan_ok=True)
    assert [(t.unit, t.is_dry, t.precision_ppm) for t in log.gases.values()] == [
        ("ppm", True, 3.5),
        ("ppb", True, 0.0006),
    ]
    assert {words: np.flatnonzero(raised).tolist() for words, raised in log.alarms.items()} == {
        "DIAG 4": [38, 39]
    }
    assert log.water == pytest.approx(0.012)


def test_another_model_has_no_borrowed_precision(path):
    edit(files.write_li7810(path, START, SECONDS, CO2, 2, 12_000), "LI-7810", "LI-7815")
    assert read_log(path).gases["CO2"].precision_ppm is None


@pytest.mark.parametrize("remark", ["plot 1", 'the "wet" one', '5" collar', "a\tb", "Fläche, 1"])
def test_remarks(path, remark):
    log = read_log(files.write_li7810(path, START, SECONDS, CO2, 2, 12_000, remark=remark))
    assert (log.gases["CO2"].ppm.tolist(), log.notices) == (CO2.tolist(), [])


def test_li7810_without_date_and_time_is_on_its_zones_clock(path):
    files.write_li7810(path, START, SECONDS, CO2, 2, 12_000)
    edit(path, r"\t(DATE\tTIME|date\ttime|[-\d]{10}\t[:\d]{8})\t", "\t")
    edit(path, "UTC", "Europe/Berlin")
    assert read_log(path).seconds[0] == ZERO + 2 * 3600


def test_joined_files_give_a_log_for_each_analyser(path):
    parts = [
        files.write_li7810(path, START, SECONDS, CO2, 2, 12_000).read_bytes(),
        files.write_li7820(path, START, SECONDS, 0.33, 12_000).read_bytes(),
        files.write_li7810(path, START, SECONDS - 100, CO2, 2, 12_000, diag=1).read_bytes(),
    ]
    path.write_bytes(b"\xef\xbb\xbf".join(parts))
    first, second = read_logs(path)
    assert (first.seconds - ZERO).tolist() == [*SECONDS, *(SECONDS - 100)]
    assert first.alarms["DIAG 1"].tolist() == [False] * 40 + [True] * 40
    assert (second.model, list(second.gases), second.rows[0], first.notices) == ("LI-7820", ["N2O"], 55, [])


def test_los_gatos(path):
    log = read_log(files.write_lgr(path, START, SECONDS * 0.995, CO2, 2, 20_000, fit_flag=3 - (SECONDS == 5)))
    assert log.seconds - ZERO == pytest.approx(SECONDS * 0.995, abs=1e-4)
    assert log.gases["CO2"].ppm == pytest.approx(CO2)
    assert (log.serial, list(log.alarms), log.notices) == ("3K0001", ["Fit_Flag 2"], [])


@pytest.mark.parametrize(
    ("start", "hint", "orders"),
    [
        (datetime.datetime(2026, 4, 4), "", ()),
        (datetime.datetime(2026, 4, 5), "mdy", ()),
        (datetime.datetime(2026, 4, 21), "dmy", ()),
        (datetime.datetime(2026, 4, 5, 23, 59, 50), "", ()),
        (datetime.datetime(2026, 4, 5), "", ("dmy", "mdy")),
    ],
)
def test_the_order_of_day_and_month(path, start, hint, orders):
    log = read_log(files.write_lgr(path, start, SECONDS, CO2, 2, 9000, date_order="mdy"), date_order=hint)
    assert log.date_orders == orders
    assert log.seconds[0] == clock_seconds(datetime.datetime(2026, 5, 4) if orders else start)


def test_zipped_files(path, tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("notes.txt", "sunny")
        archive.write(files.write_lgr(path, START, SECONDS, CO2, 2, 9000), "f0000.txt")
        archive.write(files.write_li8250(path, closure()), "april/one.82z")
    logs = read_logs(tmp_path / "all.zip")
    assert [(str(log.source), len(log.rows)) for log in logs] == [
        ("all.zip#f0000.txt", 40),
        ("all.zip#april/one.82z", 40),
    ]
    assert "notes.txt" in logs[0].notices[0]


def test_picarro_keeps_one_value_for_each_reading(path):
    """The wet value is new in every third line, and the dry one follows a line later and again with the water."""
    wet = 400.123456 + SECONDS // 3
    dry = 408.123456 + (SECONDS - 1) // 3 + 0.01 * (SECONDS % 3 == 2) + 0.01 * (SECONDS % 3 == 0)
    log = read_log(
        files.write_picarro(path, START, SECONDS, {"CO2": wet, "CO2_dry": dry, "CH4_dry": 2.0}, 15_000)
    )
    assert np.flatnonzero(~np.isnan(log.gases["CO2"].ppm)).tolist() == [0, *range(4, 40, 3)]
    assert log.gases["CH4"].ppm.tolist() == [2] * 40
    assert log.water == pytest.approx(0.015)


@pytest.mark.parametrize(("level", "column"), [(2, "HP_12CH4_dry"), (50, "HR_12CH4_dry")])
def test_picarro_methane_ranges(path, level, column):
    log = read_log(files.write_picarro(path, START, SECONDS, {"HP_12CH4_dry": level, "HR_12CH4_dry": level}))
    assert log.gases["CH4"].column == column
    assert column in log.notices[0]


def test_li8100_observations_may_differ_in_their_columns(path):
    early = np.arange(-5, 40)
    first = files.write_li8100(
        path, [closure("A", 0, early), closure("", 2, early, port=3, dead_band_s=75)]
    ).read_text()
    files.write_li8100(
        path, [closure("C", 4, early, temp_c=61.6)], columns=("Cdry", "H2O", "Tcham", "Pressure")
    )
    path.write_text(first + path.read_text())
    log = read_log(path)
    assert log.gases["CO2"].ppm.tolist() == (420.0 + early).tolist() * 3
    assert [
        (m.name, m.start - ZERO, m.end - m.start, m.dead_band_s, m.temp_c, len(m.doubts)) for m in log.marks
    ] == [
        ("A", 0, 40, 10, 20, 0),
        ("port 3", 120, 40, 75, 20, 0),
        ("C", 240, 40, 10, 61.6, 1),
    ]
    assert log.notices == []


def test_li8100_goes_by_elapsed_time_and_passes_on_warnings(path):
    edit(files.write_li8100(path, [closure()]), "10:00:50", "10:00:49")
    edit(path, r"^2\t", "-1\t39\t2026-04-21 10:01:24\tHigh humidity\n2\t")
    log = read_log(path)
    assert (log.seconds - ZERO).tolist() == SECONDS.tolist()
    assert log.marks[0].doubts == ["the instrument warned: High humidity"]


def test_li8100_with_another_analysers_gas(path):
    log = read_log(files.write_li8100(path, [closure()], columns=(*files.LI8100_COLUMNS, "CH4_dry")))
    assert log.gases["CH4"].ppm == pytest.approx(2)


def test_li8100_observation_that_breaks_off_borrows_nothing(path):
    text = files.write_li8100(path, [closure("A"), closure("B", 2)]).read_text()
    path.write_text(text[: text.rindex("\n2\t") - 30])
    log = read_log(path)
    assert (len(log.rows), log.marks[1].end - log.marks[1].start) == (79, 39)
    assert np.isnan([log.marks[1].dead_band_s, log.marks[1].temp_c]).all()
    assert "broken off" in log.marks[1].doubts[0]


def test_smart_chamber_fits_after_its_dead_band(path):
    closures = [closure("A"), closure("A", 2, SECONDS + 1), closure("B", 4, temp_c=9999, chamber_cm3=0)]
    log = read_log(files.write_smart_chamber(path, closures))
    assert [(mark.name, mark.labels["repetition"]) for mark in log.marks] == [
        ("A", "1"),
        ("A", "2"),
        ("B", "1"),
    ]
    assert (used(log, log.marks[0]) - ZERO).tolist() == list(range(11, 40))
    assert len(used(log, log.marks[1])) == 30
    assert np.isnan([log.marks[2].temp_c, log.temp_c[-1]]).all()
    assert "stored as 0" in log.marks[2].doubts[0]


def test_smart_chamber_file_that_breaks_off_keeps_its_whole_closures(path):
    text = files.write_smart_chamber(path, [closure("A"), closure("B", 2)]).read_text()
    path.write_text(text[:-900].replace("425.0", "nan"))
    log = read_log(path)
    assert [mark.name for mark in log.marks] == ["A"]
    assert np.flatnonzero(np.isnan(log.gases["CO2"].ppm)).tolist() == [5]
    assert 'REP_1 of "B"' in log.notices[0]


def test_smart_chamber_collar_without_its_name_does_not_take_the_last_ones(path):
    edit(files.write_smart_chamber(path, [closure("A"), closure("B", 2)]), '"B": {', "")
    assert [mark.name[:9] for mark in read_log(path).marks] == ["A", "collar in"]


def test_egm4_line_with_no_such_date_costs_only_itself(path):
    edit(files.write_egm4(path, [closure()]), "0003\t21\t04", "0003\t21\t44")
    log = read_log(path, year=2026)
    assert (log.seconds - ZERO).tolist() == [0, 1, *range(3, 40)]
    assert "Line 6 is" in log.notices[0]


def test_egm5_with_a_column_put_in_is_refused(path):
    edit(files.write_egm5(path, [closure()]), r"(Time|:\d\d),", r"\1,7,")
    with pytest.raises(UserError, match="EGM-5's order"):
        read_log(path)


@pytest.mark.parametrize(("probe", "count"), [("08", 1), ("12", 1), ("11", 0), ("01", 0)])
def test_egm4_marks_only_closed_chambers(path, probe, count):
    edit(files.write_egm4(path, [closure()]), r"\t08(?=\r)", f"\t{probe}")
    assert len(read_log(path, year=2026).marks) == count


def test_a_column_of_zeros_is_no_gas(path):
    log = read_log(files.write_lgr(path, START, SECONDS, 0 * CO2, 2, 20_000))
    assert list(log.gases) == ["CH4"]
    assert "there is no CO2" in log.notices[0]


@pytest.mark.parametrize(("domain", "count"), [(15, 15), (29, 30), (30, 30), (0, 30)])
def test_li8100_stop_time(path, domain, count):
    edit(files.write_li8100(path, [closure()]), "^Dead Band", f"Crv_Domain:\t{domain}\nDead Band")
    log = read_log(path)
    assert len(used(log, log.marks[0])) == count


def test_li8100_never_takes_its_benchs_temperature(path):
    edit(files.write_li8100(path, [closure()]), "TSource:\tTcham", "TSource:\tTbench")
    log = read_log(path)
    assert log.temp_c is None
    assert math.isnan(log.marks[0].temp_c)


def test_smart_chamber_with_early_firmware(path):
    edit(files.write_smart_chamber(path, [closure()]), "LI-7810", "LI-7800")
    assert read_log(path).gases["CO2"].precision_ppm == 3.5


def test_smart_chamber_with_two_sets_of_readings_in_a_repetition_is_refused(path):
    edit(files.write_smart_chamber(path, [closure()]), '"data":', '"data": {"n2o": [331]}, "data":')
    with pytest.raises(UserError, match="several sets of readings"):
        read_log(path)


def test_li8100_observation_without_readings_is_reported(path):
    edit(files.write_li8100(path, [closure(), closure("6", 5)]), r"^[1-4]\t\d+\t\S+ 10:0[01].*\n", "")
    log = read_log(path)
    assert [mark.name for mark in log.marks] == ["6"]
    assert "Observation 1 has no readings" in log.notices[0]


@pytest.mark.parametrize(("code", "alarms"), [(21, []), (11, ["Error 11"])])
def test_egm5_verdict_on_its_own_fit_is_no_alarm(path, code, alarms):
    edit(files.write_egm5(path, [closure()]), r"  0, 0\.0000", f" {code}, 0.0000", 3)
    assert list(read_log(path).alarms) == alarms


def test_egm5_lines_without_times_are_refused(path):
    edit(files.write_egm5(path, [closure()]), "^M5.*", "M2, 430, 1004.2, 327, 0.0, 00.0, 20.41, 00")
    with pytest.raises(UserError, match="have no times"):
        read_log(path)


def test_li8250(path):
    log = read_log(files.write_li8250(path, closure(" ", -600, np.arange(-5, 40), port=4)))
    (mark,) = log.marks
    assert (mark.name, mark.start, len(used(log, mark))) == ("port 4", ZERO - 36_000, 30)
    assert [log.pressure_kpa[0], log.temp_c[0], log.gases["CH4"].ppm[0], mark.volume_m3] == pytest.approx(
        [100, 20, 2, 0.005]
    )


def test_li850(path):
    log = read_log(files.write_li850(path, START, SECONDS, CO2, 14_000))
    assert (log.model, log.gases["CO2"].is_dry, log.temp_c, log.pressure_kpa) == ("LI-850", None, None, None)
    assert log.water == pytest.approx(0.014)


def test_li820_takes_its_date_from_the_first_line(path):
    header = '"2026-04-21 at 23:59"\nTime(H:M:S) CO2(ppm) CellTemp(c) CellPres(kPa)\n'
    path.write_text(header + "23:59:59 400.10 51.2 99.1\n00:00:00 400.20 51.2 99.1\n")
    assert (read_log(path).seconds - clock_seconds(datetime.datetime(2026, 4, 22))).tolist() == [-1, 0]


def gasmet(path, co2, seconds=None, **others):
    seconds = 20 * np.arange(len(co2)) if seconds is None else seconds
    return files.write_gasmet(path, START, seconds, co2, 1.9, 0.34, 10_000 + 10 * seconds, **others)


def test_gasmet(path):
    log = read_log(
        gasmet(path, [530, 440, *range(430, 500, 10), 450], basis="dry", status=["OK"] * 9 + ["Warning"])
    )
    assert [(mark.name, mark.end - mark.start) for mark in log.marks] == [("plot 7", 181)]
    assert (log.gases["N2O"].is_dry, log.pressure_kpa, log.water[0]) == (True, None, 0.01)
    assert np.flatnonzero(log.alarms["status Warning"]).tolist() == [9]


@pytest.mark.parametrize(
    ("co2", "seconds"), [([*range(420, 500, 10)] * 2, None), (CO2, 20 * SECONDS + 300 * (SECONDS > 20))]
)
def test_gasmet_file_of_two_closures_is_not_marked(path, co2, seconds):
    assert list(read_log(gasmet(path, co2, seconds)).marks) == []


def test_gasmet_water_that_never_changes_is_noted(path):
    log = read_log(files.write_gasmet(path, START, 20 * SECONDS, CO2, 1.9, 0.34, 27_000))
    assert "2.70 % in every line" in log.notices[0]


@pytest.mark.parametrize(("old", "new"), [("GAS-APP-006", "OWN"), (r"\.CLIB", ".LIB")])
def test_gasmet_without_a_header_is_read_only_in_a_known_order(path, old, new):
    edit(gasmet(path, CO2), r"^Line.*\n", "")
    assert read_log(path).gases["CH4"].ppm == pytest.approx(1.9)
    edit(path, old, new)
    with pytest.raises(UserError, match="order of the gases"):
        read_log(path)


def test_aeris(path):
    log = read_log(files.write_aeris(path, START, SECONDS, CO2, 0.33, 7000))
    assert [log.seconds[0] - ZERO, log.gases["N2O"].ppm[0], log.water[0]] == pytest.approx([0, 0.33, 0.007])


def test_egm4_finds_the_seconds_and_asks_for_the_year(path):
    files.write_egm4(path, [closure("5"), closure("5", 3)])
    log = read_log(path, year=2026)
    assert (log.seconds - ZERO).tolist() == [*SECONDS, *(SECONDS + 180)]
    assert [(mark.name, mark.start - ZERO) for mark in log.marks] == [("5", 0), ("5", 180)]
    with pytest.raises(Ask) as ask:
        read_log(path)
    assert ask.value.question.option == "year"


def test_egm4_passes_new_year(path):
    eve = datetime.datetime(2026, 12, 31, 23, 59, 50)
    log = read_log(files.write_egm4(path, [Closure("1", eve, SECONDS, CO2)]), year=2026)
    assert (log.seconds - clock_seconds(eve)).tolist() == SECONDS.tolist()


@pytest.mark.parametrize("lost", ["^Zero\n", "^(Start|End|Tag.*)\n"])
def test_egm5(path, lost):
    edit(
        files.write_egm5(path, [closure("6", 0, SECONDS + 1), closure("6", 2, SECONDS + 1, dead_band_s=12)]),
        lost,
        "",
    )
    log = read_log(path)
    assert [(m.name, m.start - ZERO, m.dead_band_s, len(used(log, m))) for m in log.marks] == [
        ("6", 0, 10, 31),
        ("6", 120, 12, 29),
    ]
    assert log.water == pytest.approx(0.01)


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"PK\x03\x04 cut",
        bytes(range(256)),
        b"plot,Time,[CH4]d_ppm,GasP_torr\n",
        b"DATE,TIME,CO2\n",
        b"{}",
    ],
)
def test_other_files_are_not_claimed(path, content):
    assert recognise(path) is None
    assert recognise(path.parent) is None
    path.write_bytes(content)
    assert recognise(path) is None
