"""Loggers' own tables. All values are simulated."""

import datetime

import numpy as np
import openpyxl
import pytest

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.plain_table import looks_like_log
from chamberflux_xl.readers.questions import Ask
from tests.support.analyser_files import clock_seconds
from tests.support.logger_tables import table_log, tables_in

START = datetime.datetime(2026, 4, 21, 23, 59, 40)
MOMENTS = [START + datetime.timedelta(seconds=second) for second in range(40)]
SECONDS = [clock_seconds(moment) for moment in MOMENTS]


@pytest.fixture
def write(tmp_path):
    def write(header, line, moments=MOMENTS):
        """`line` is a template of the moment t, its Unix time, its spreadsheet serial, its number n and the CO2 c."""
        rows = (
            line.format(
                t=t, unix=clock_seconds(t), serial=clock_seconds(t) / 86400 + 25569, n=n, c=420.25 + n
            )
            for n, t in enumerate(moments)
        )
        (tmp_path / "log.csv").write_text("\n".join([header, *rows]), "utf-8")
        return tmp_path / "log.csv"

    return write


@pytest.mark.parametrize(
    ("header", "line", "options"),
    [
        ("stamp", "{t:%Y-%m-%dT%H:%M:%S}+02:00", {}),
        ("Date,Time", "{t:%d.%m.%Y},{t:%H:%M:%S}", {}),
        ("when", "{t:%m/%d/%y %I:%M:%S %p}", {}),
        ("year,month,day,time", "{t:%Y,%m,%d,%H:%M:%S}", {}),
        ("date,time", "{t:%d %b},{t:%H:%M:%S}", {"year": "2026"}),
        ("epoch", "{unix:.0f}", {}),
        ("time", "{unix:.0f}000", {}),
        ("datetime", "{serial:.9f}", {}),
        ("a,b,c", "10:00:{n:02},{t:%Y-%m-%d},{t:%H:%M:%S}", {"time": "c", "date": "b"}),
    ],
)
def test_timestamps(write, header, line, options):
    path = write(f"{header},CO2 (ppm)", line + ",{c}")
    log, _ = table_log(path, **options)
    assert log.seconds.tolist() == SECONDS
    assert (log.rows[0], log.date_orders, log.notices) == (2, (), [])
    assert looks_like_log(tables_in(path)[0])


def test_clock_times_without_dates_pass_midnight(write):
    log, _ = table_log(write("time,CO2", "{t:%H:%M:%S},{c}"))
    assert log.seconds.tolist() == list(range(86_380, 86_420))


@pytest.mark.parametrize("cells", [lambda t: [t], lambda t: [t.date(), t.time()]])
def test_a_sheets_dates_and_times(tmp_path, cells):
    book = openpyxl.Workbook()
    book.active.append([*["date", "time"][-len(cells(START)) :], "CO2"])
    for moment in MOMENTS:
        book.active.append([*cells(moment), 420.5])
    book.save(tmp_path / "log.xlsx")
    assert table_log(tmp_path / "log.xlsx")[0].seconds.tolist() == SECONDS
    assert looks_like_log(tables_in(tmp_path / "log.xlsx")[0])


def test_an_unclear_date_order_is_left_open(write):
    path = write("time,CO2", "04/05/2026 {t:%H:%M:%S},{c}", MOMENTS[:18])
    unclear, told = table_log(path)[0], table_log(path, date_order="mdy")[0]
    assert (unclear.date_orders, told.date_orders) == (("dmy", "mdy"), ())
    assert unclear.seconds[0] - told.seconds[0] == 29 * 86_400


def test_the_gases_among_other_columns(write):
    header = "time,CO2 (V),CO2_sd,CO2_ppm,CO2_dry_ppm,N2O_30s,N2O,[CH4]d_ppm,CH4_ppm,COM5A005C02_Bits"
    log, reader = table_log(write(header, "{t},2.1,0.2,400.5,{c},331,335,2.1,2.0,5"))
    assert {gas: (t.column, t.is_dry, t.ppm[0]) for gas, t in log.gases.items()} == {
        "CO2": ("CO2_dry_ppm", True, 420.25),
        "N2O": ("N2O", None, pytest.approx(0.335)),
        "CH4": ("[CH4]d_ppm", True, 2.1),
    }
    assert reader.account["N2O"] == '"N2O" in ppb, judged from its size'


@pytest.mark.parametrize(
    ("header", "line", "option", "answers"),
    [
        ("time,conc", "{t},{c}", "gas", {"gas": "CO2"}),
        ("time,CH4", "{t},{c}", "conc_unit", {"conc_unit": "ppm"}),
        ("time,CO2 a,CO2 b", "{t},1,{c}", "conc", {"conc": "CO2 b"}),
        ("time,value", "{t},{c}", "conc", {"conc": "value", "gas": "N2O", "conc_unit": "N2O=ppm"}),
        ("date,time,CO2", "{t:%d.%m.},{t:%H:%M:%S},{c}", "year", {"year": "2026"}),
    ],
)
def test_questions(write, header, line, option, answers):
    path = write(header, line)
    with pytest.raises(Ask) as ask:
        table_log(path)
    assert ask.value.question.option == option
    assert [trace.ppm[0] for trace in table_log(path, **answers)[0].gases.values()] == [420.25]


@pytest.mark.parametrize(
    ("header", "value", "water"),
    [
        ("H2O_ppm", 12_000, 0.012),
        ("H2O (mmol/mol)", 12, 0.012),
        ("H2O (%)", 1.2, 0.012),
        ("H2O_pct", 1.2, 0.012),
        ("H2O", 12_000, 0.012),
        ("H2O", 1.2, None),
        ("H2O (°C)", 12, None),
        ("H2O (g/m3)", 12, None),
    ],
)
def test_water(write, header, value, water):
    log, _ = table_log(write(f"time,CO2,{header}", f"{{t}},{{c}},{value}"))
    assert log.water is None if water is None else log.water == pytest.approx(water)


def test_only_the_airs_temperature_and_pressure_are_taken(write):
    path = write("time,CO2,temp,pressure (hPa),Cell_Temp", "{t},{c},31.5,990,45")
    for options in ({}, {"temp": "20", "pressure": "a column of the field sheet"}):
        log, _ = table_log(path, **options)
        assert (log.temp_c, log.pressure_kpa) == (None, None)
    log, _ = table_log(path, temp="temp", pressure="pressure (hPa)")
    assert (log.temp_c[0], log.pressure_kpa[0]) == (31.5, 99)
    with pytest.raises(UserError, match="inside the analyser"):
        table_log(path, temp="Cell_Temp")
    assert table_log(write("time,CO2,air temp,soil temp", "{t},{c},18,9"))[0].temp_c[0] == 18


@pytest.mark.parametrize("cut", [2, 8, 9, 12, 15, 18, 24, 27])
def test_a_last_line_that_breaks_off(write, cut):
    path = write("time,CO2,H2O_ppm", "{t},{c},12000.5")
    path.write_text(path.read_text()[:-cut])
    log, _ = table_log(path)
    assert log.seconds.tolist() == SECONDS[:-1]
    assert log.notices == ["Line 41 is incomplete or damaged, and is left out."]


def test_a_campbell_loggers_header_is_no_damage(write):
    header = '"TOA5","site"\n"TIMESTAMP","RECORD","CO2","CH4"\n"TS","RN","",""\n"","","Smp","Smp"'
    log, reader = table_log(write(header, '"{t}",{n},{c},2.1'))
    assert (log.model, log.seconds.tolist()) == ("CO2 and CH4 logger", SECONDS)
    assert (log.notices, reader.notices) == ([], [])


def test_no_value_codes(write):
    path = write("time,CO2", "{t},{c}")
    path.write_text(
        path.read_text().replace("421.25", "-9999").replace("422.25", "NA").replace("423.25", "0")
    )
    assert np.flatnonzero(np.isnan(table_log(path)[0].gases["CO2"].ppm)).tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("header", "line", "step_s"),
    [
        ("plot,time,CO2", "A,{t},{c}", 1),
        ("sample,time,CO2", "V{n},{t},{c}", 1),
        ("Messpunkt,clock,time (s),CO2", "A,{t},{t.second},{c}", 1),
        ("time,CO2", "{t},{c}", 300),
        ("time,PAR", "{t},{c}", 1),
    ],
)
def test_other_tables_are_no_logs(write, header, line, step_s):
    moments = [START + datetime.timedelta(seconds=step_s * n) for n in range(40)]
    assert not looks_like_log(tables_in(write(header, line, moments))[0])
