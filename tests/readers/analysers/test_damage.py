"""Simulated files of every format of lines, after a power cut, a spreadsheet program or a clumsy copy."""

import csv
import datetime
import io
import random
import re
import zipfile

import numpy as np
import pytest

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.formats import content, limits
from chamberflux_xl.readers.analysers.formats.catalogue import recognise
from chamberflux_xl.readers.files.limits import TooLarge
from tests.support import analyser_files as files
from tests.support.analyser_files import Closure, clock_seconds, read_log, read_logs

START = datetime.datetime(2026, 4, 21, 9, 0, 45)
SECONDS = np.arange(30)
CO2 = 420.0 + SECONDS
CLOSURES = [Closure("5", START, SECONDS, CO2)]
# Each with its separator.
WRITERS = {
    "li7810": (lambda path: files.write_li7810(path, START, SECONDS, CO2, 2, 9000), "\t"),
    "lgr": (lambda path: files.write_lgr(path, START, SECONDS, CO2, 2, 9000), ","),
    "picarro": (lambda path: files.write_picarro(path, START, SECONDS, {"CO2_dry": CO2}), None),
    "gasmet": (lambda path: files.write_gasmet(path, START, SECONDS, CO2, 2, 0.3, 9000 + SECONDS), "\t"),
    "li850": (lambda path: files.write_li850(path, START, SECONDS, CO2, 9000), "\t"),
    "aeris": (lambda path: files.write_aeris(path, START, SECONDS, CO2, 0.3, 9000), ","),
    "li8100": (lambda path: files.write_li8100(path, CLOSURES), "\t"),
    "egm4": (lambda path: files.write_egm4(path, CLOSURES), "\t"),
    "egm5": (lambda path: files.write_egm5(path, CLOSURES), ","),
}


class Sample:
    def __init__(self, path, name):
        write, self.separator = WRITERS[name]
        self.path = write(path)
        self.lines = path.read_text("latin-1" if name == "gasmet" else "utf-8").splitlines()
        self.rows = read_log(path, year=2026).rows.tolist()

    def read(self, text, encoding="utf-8"):
        self.path.write_bytes(text.encode(encoding, "replace"))
        return read_log(self.path, year=2026)


@pytest.fixture(params=WRITERS)
def sample(request, tmp_path):
    return Sample(tmp_path / "log.txt", request.param)


def assert_has(log, readings):
    assert (log.seconds - clock_seconds(START)).tolist() == SECONDS[readings].tolist()
    assert log.gases["CO2"].ppm.tolist() == CO2[readings].tolist()


@pytest.mark.parametrize(
    ("end", "encoding"), [("\r\n", "utf-8-sig"), ("\r", "cp1252"), ("\r\r\n", "utf-8"), ("\r\n", "utf-16")]
)
def test_line_ends_and_encodings(sample, end, encoding):
    log = sample.read(end.join(sample.lines), encoding)
    assert_has(log, SECONDS)
    assert (log.rows.tolist(), log.notices) == (sample.rows, [])


@pytest.mark.parametrize(
    ("separator", "mark", "quoting"),
    [
        (";", ",", csv.QUOTE_MINIMAL),
        (",", ".", csv.QUOTE_ALL),
        (",", ",", csv.QUOTE_MINIMAL),
        ("\t", ".", csv.QUOTE_MINIMAL),
    ],
)
def test_saved_by_a_spreadsheet(sample, separator, mark, quoting):
    rows = [[cell.strip(' "') for cell in line.split(sample.separator)] for line in sample.lines]
    rows = [[re.sub(r"(?<=\d)\.(?=\d)", mark, cell) for cell in row] for row in rows]
    rows = [[re.sub(r"2026-04-21", "4/21/2026", cell).replace("09:0", "9:0") for cell in row] for row in rows]
    saved, width = io.StringIO(), max(map(len, rows)) + 2
    csv.writer(saved, delimiter=separator, quoting=quoting).writerows(
        row + [""] * (width - len(row)) for row in rows
    )
    log = sample.read(saved.getvalue())
    assert_has(log, SECONDS)
    assert log.notices == []


def test_a_last_line_cut_anywhere_costs_only_itself(sample):
    *above, last = sample.lines[: sample.rows[-1]]
    for length in range(len(last) - len(last.lstrip()) + 1, len(last.rstrip()), 1 + len(last) // 200):
        log = sample.read("\n".join([*above, last[:length]]))
        # Los Gatos's last column is a remark, which may be blank.
        if len(log.rows) == 30 and "Disabled" in last and length >= last.rindex(","):
            continue
        assert_has(log, SECONDS[:-1])
        assert f"Line {sample.rows[-1]} is incomplete" in log.notices[0]


@pytest.mark.parametrize(
    "damage",
    [
        lambda line: line[: len(line) // 2],
        lambda line: line[: len(line) // 2] + line,
        lambda line: "\0" * 40 + line[len(line) // 2 :],
        lambda line: re.sub(r"430|4\.30", "4x0", line),
    ],
)
def test_a_broken_line_in_the_middle_costs_only_itself(sample, damage):
    row = sample.rows[10]
    sample.lines[row - 1] = damage(sample.lines[row - 1])
    log = sample.read("\n".join(sample.lines))
    assert_has(log, SECONDS != 10)
    assert f"Line {row} is incomplete" in log.notices[0]


def test_a_header_without_readings(sample):
    log = sample.read("\n".join(sample.lines[: sample.rows[0] - 1]) + "\n")
    assert len(log.rows) == len(log.seconds) == 0
    assert "no readings" in log.notices[0]


def test_a_file_joined_to_itself_is_read_in_its_order_however_it_is_chunked(sample, monkeypatch):
    monkeypatch.setattr(content, "_CHUNK_BYTES", 701)
    log = sample.read("\r\n".join(sample.lines * 2) + "\r\n")
    assert log.gases["CO2"].ppm.tolist() == CO2.tolist() * 2
    assert log.rows.tolist() == [*sample.rows, *(row + len(sample.lines) for row in sample.rows)]
    assert not any("damaged" in notice for notice in log.notices)


@pytest.mark.parametrize(
    ("clock", "saved"), [(r"[\d/]{10} 09:(\d\d:\d\d\.0)00", r"\1"), (r"(09:\d\d):\d\d\.000", r"\1")]
)
def test_times_that_a_spreadsheet_has_cut_are_refused(tmp_path, clock, saved):
    sample = Sample(tmp_path / "log.txt", "lgr")
    with pytest.raises(UserError, match="hours, minutes and seconds"):
        sample.read(re.sub(clock, saved, "\n".join(sample.lines)))


def test_numbers_that_a_spreadsheet_has_rounded_are_noted(tmp_path):
    sample = Sample(tmp_path / "log.txt", "li850")
    assert (
        "three digits" in sample.read(re.sub(r"(\d\.\d\d)\d+e", r"\1E", "\n".join(sample.lines))).notices[0]
    )


def test_a_number_cut_in_the_last_column_is_not_used(tmp_path):
    path = tmp_path / "log.txt"
    lines = "".join(f"04/21/2026 09:00:{second:02},1,{420.25 + second}\n" for second in SECONDS)
    path.write_text(f"Time Stamp,Inlet Number,CO2 (ppm)\n{lines}"[:-5])
    assert read_log(path).gases["CO2"].ppm[-1] == 448.25


@pytest.mark.parametrize(("limit", "most"), [("MOST_READINGS", 29), ("MOST_BYTES", 2000)])
def test_limits_hold_for_zips_too(tmp_path, monkeypatch, limit, most):
    path = WRITERS["li7810"][0](tmp_path / "log.txt")
    with zipfile.ZipFile(tmp_path / "log.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(path, "log.txt")
    monkeypatch.setattr(limits, limit, most)
    for each in (path, tmp_path / "log.zip"):
        with pytest.raises(TooLarge, match="the limit is"):
            read_log(each)


@pytest.mark.parametrize(
    "write",
    [
        *(write for write, _ in WRITERS.values()),
        lambda path: files.write_smart_chamber(path, CLOSURES),
        lambda path: files.write_li8250(path, CLOSURES[0]),
    ],
)
def test_random_damage_gives_a_sound_log_or_a_refusal(tmp_path, write):
    path, rng, read = write(tmp_path / "log"), random.Random(17), 0
    whole = path.read_bytes()
    for _ in range(100):
        at = rng.randrange(min(len(whole), rng.choice([1000, 10**6])))
        path.write_bytes(
            whole[:at]
            + rng.choice([b"", b'"', b"\n", b"9e999", b"\xff", b"-"])
            + whole[at + rng.choice([0, 1, 9, 300, 10**6]) :]
        )
        try:
            logs = read_logs(path, year=2026) if recognise(path) else []
        except UserError:
            continue
        for log in logs:
            read += 1
            assert np.isfinite(log.seconds).all()
            assert all(len(t.ppm) == len(log.rows) and not (t.ppm <= 0).any() for t in log.gases.values())
    assert read
