"""A logger's long text file gives what its cells would. All values are simulated."""

import datetime

import numpy as np
import pytest

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers import plain_long
from chamberflux_xl.readers.files import limits
from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.options import Options
from chamberflux_xl.study.samples import Source
from tests.support import field_days
from tests.support.analyser_files import clock_seconds
from tests.support.logger_tables import table_log, write_logger

START = datetime.datetime(2026, 4, 12, 23, 20)
COUNT, LATE = 2600, 2500
USUAL = "time,CO2,H2O_ppm", "{t},{c},12000.5"


@pytest.fixture(autouse=True)
def every_file_is_long(monkeypatch):
    monkeypatch.setattr(plain_long, "LEAST_BYTES", 0)
    monkeypatch.setattr("chamberflux_xl.readers.analysers.formats.content._CHUNK_BYTES", 20_000)


@pytest.fixture
def write(tmp_path):
    def write(header, line, changes=(), encoding="utf-8"):
        """Templates of the moment t, its Unix time, its number n, and the CO2 c, or k with a decimal comma."""
        lines = [header]
        for n in range(COUNT):
            t, c = START + datetime.timedelta(seconds=n), 420.25 + n % 90
            own = dict(changes).get(n, line)
            lines.append(own.format(t=t, unix=clock_seconds(t), n=n, c=c, k=str(c).replace(".", ",")))
        (tmp_path / "log.csv").write_text("\n".join(lines), encoding)
        return tmp_path / "log.csv"

    return write


def read_whole(path, **options):
    inquiry = Inquiry(Options.of(options))
    (log,) = plain_long.long_log(path, Source(path.name), inquiry.options).read(inquiry, "")
    return log, inquiry


def as_plain(log):
    gases = {gas: vars(trace) for gas, trace in log.gases.items()}
    return vars(log) | {"gases": gases}


@pytest.mark.parametrize(
    ("header", "line", "changes"),
    [
        (*USUAL, {}),
        ("Datum;Zeit;CO2;H2O (%)", "{t:%d.%m.%Y};{t:%H:%M:%S};{k};1,25", {}),
        ("time\tCO2\tCH4", "{t:%m/%d/%Y %I:%M:%S %p}\t{c}\t2.051", {}),
        ("date time CO2", " {t}   {c}", {LATE: "{t}"}),
        ('"time","CO2","note"', '"{t}","{k}","a, b"', {LATE: '"{t}","NA",""'}),
        ('"time","CO2"', '"{n}","{t}",{c}', {}),
        ("time, CO2", '"{t}", "{c}"', {}),
        ("year,month,day,time,CO2", "{t:%Y,%m,%d,%H:%M:%S},{c}", {}),
        ("epoch,CO2", "{unix:.0f},{c}", {LATE: "epoch,CO2"}),
        ("time,CO2", "{t:%H:%M:%S},{c}", {}),
        ("Logger 7\ntime,CO2,N2O\n,ppm,ppb", "{t},{c},331", {}),
        ("time,CO2,site", "{t},{c},Müritz", {}),
        ("time,CO2,air temp", "{t},{c},NA", {LATE: "{t},{c},18.5"}),
        ("time,CO2,air temp", "{t},{c}", {3: "{t},{c},18", LATE: "{t},{c},18.5"}),
        ("time,CO2,N2O", "{t},{c},", {LATE: "{t},{c},331"}),
        ("time,CO2,N2O", "{t},{c},warming", {LATE: "{t},{c},331"}),
        # The first lines alone would leave the unit open.
        ("time,CH4", "{t},400", dict.fromkeys(range(2200, COUNT), "{t},2.1")),
        *(
            (*USUAL, {5: odd, LATE: odd})
            for odd in (
                "",
                ",,",
                USUAL[0],
                "{t},NA,",
                "{t},-9999,nan",
                "{t},error,inf",
                "{t},{c} ppm,1",
                "{t},4-2,1",
                "{t},{c},12000.5,",
                "no time,{c},12000.5",
            )
        ),
        *((*USUAL, {COUNT - 1: cut}) for cut in ("{t},{c},120", "{t},42", "{t}", "{t:%Y-%m-%d}", "20")),
    ],
)
def test_it_equals_the_reading_cell_by_cell(write, header, line, changes):
    path = write(header, line, changes)
    (log, inquiry), (expected, reader) = read_whole(path), table_log(path)
    np.testing.assert_equal(as_plain(log), as_plain(expected))
    assert (inquiry.account, inquiry.notices) == (reader.account, reader.notices)
    assert len(log.seconds) >= COUNT - 2


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252", "utf-8-sig"])
def test_values_and_the_order_of_a_date_that_only_a_late_line_settles(write, encoding):
    path = write("time,CO2 (µmol/mol)", "{t:%m/%d/%Y %H:%M:%S},{c}", encoding=encoding)
    log, _ = read_whole(path)
    assert (log.model, log.date_orders) == ("CO2 logger", ())
    assert log.seconds.tolist() == [clock_seconds(START) + n for n in range(COUNT)]
    assert log.gases["CO2"].ppm.tolist() == [420.25 + n % 90 for n in range(COUNT)]


@pytest.mark.parametrize("cut", ["{t},42", "{t},42{t},{c},12000.5", "{t:%Y-%m-%d}", '"{t},{c},1'])
def test_a_line_that_is_cut_in_the_middle_of_the_file(write, cut):
    log, _ = read_whole(write(*USUAL, {LATE: cut}))
    assert log.notices == [f"Line {LATE + 2} is incomplete or damaged, and is left out."]
    assert np.nanmin(log.gases["CO2"].ppm) == 420.25


@pytest.mark.parametrize(("name", "first"), [("plot", ""), ("treatment", "A")])
def test_names_that_come_late_make_it_no_log(write, name, first):
    path = write(f"time,CO2,{name}", "{t},{c}," + first, {LATE: "{t},{c},B"})
    assert plain_long.long_log(path, Source(""), Options()) is None


def test_a_run_is_not_held_to_a_tables_limits_unless_the_file_is_irregular(tmp_path, monkeypatch):
    day = field_days.steady_log(count=12)
    path = write_logger(tmp_path / "log.csv", field_days.MORNING, day.seconds, day.gases, day.water)
    options = {"closures": field_days.write_sheet(tmp_path, day), "dead_band": 10, **field_days.KEYWORDS}
    regular = path.read_text()
    irregular = regular + "CO2 (ppm),time\n" + "".join(f"420,2026-05-15 10:00:{n:02}\n" for n in range(60))
    for text, most_rows in (irregular, 10_000), (regular, 2500):
        path.write_text(text)
        monkeypatch.setattr(limits, "MOST_ROWS", most_rows)
        found = field_days.of_gas(field_days.fluxes(path, **options))
        assert found.LR.tolist() == pytest.approx(field_days.true_fluxes(day), rel=0.01)
    path.write_text(irregular)
    with pytest.raises(UserError, match=r"too large.*begins another table"):
        field_days.fluxes(path, **options)
