"""The readers on real instruments' files, against values that were parsed independently."""

import csv
import datetime
import math

import numpy as np
import pytest

from chamberflux_xl.readers.analysers.formats.catalogue import recognise
from chamberflux_xl.readers.analysers.plain_table import looks_like_log
from chamberflux_xl.readers.questions import Ask
from tests.support.analyser_files import clock_seconds, read_log, read_logs
from tests.support.logger_tables import table_log, tables_in
from tests.support.needs import ROOT, analyser_file, gc_file, lab_file

DMY, MDY, ISO = "%d/%m/%Y %H:%M:%S", "%m/%d/%Y %H:%M:%S", "%Y-%m-%d %H:%M:%S"
# By file: how its check times are written, where that is not ISO.
FORMS = {
    "goflux/LI8250.82z": "%Y%m%d %H%M%S",
    "goflux/UGGA.txt": DMY,
    "goflux/N2OM1.txt": DMY,
    "goflux/EGM5.TXT": "%d/%m/%y %H:%M:%S",
    "goflux/uCH4.txt": MDY,
    "goflux/uN2O.txt": MDY,
    "fluxfinder/LGR-data.csv": MDY,
    "fluxfinder/LGR-good-data-dmy.txt": DMY,
    "fluxfinder/EGM4-data.dat": "%d/%m %H:%M",
    "fluxcalr/Flux_example_1_LGR.txt": MDY,
    "fluxcalr/Flux_example_2_other.csv": MDY,
    "fluxible/squirrel_26124054001.txt": "%d.%m.%Y %H:%M:%S",
}
TABLES = {
    "goflux/HT8850.txt": {},
    "fluxcalr/Flux_example_2_other.csv": {},
    "fluxible/co2_df_short.csv": {"gas": "CO2"},
    "fluxible/squirrel_26124054001.txt": {},
}
NOT_READ = ("goflux/LI6400.txt", "goflux/eosMX12.log")


def reference(name):
    with analyser_file(name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def logs_of(name):
    if name in TABLES:
        return [table_log(analyser_file(name), **TABLES[name])[0]]
    return read_logs(analyser_file(name), date_order="mdy" if FORMS.get(name) == MDY else "dmy", year=1900)


def seconds_of(text, form):
    return clock_seconds(datetime.datetime.strptime(text, f"{form}.%f" if "." in text[-4:] else form))


def test_every_check_value():
    checks = [row for row in reference("check_values.csv") if row["file"] not in NOT_READ]
    assert len(checks) == 42
    for check in checks:
        name, form = check["file"], FORMS.get(check["file"], ISO)
        log, trace = next(
            (log, trace)
            for log in logs_of(name)
            for trace in log.gases.values()
            if trace.column.endswith(check["column"]) or check["column"].endswith(f" {trace.column}")
        )
        assert len(log.rows) == len(log.seconds) == len(trace.ppm) == int(check["rows"]), name
        times = log.seconds[[0, -1]] if "%S" in form else log.seconds[[0, -1]] // 60 * 60
        expected = [seconds_of(check[end], form) for end in ("first_time", "last_time")]
        assert times == pytest.approx(expected, abs=1e-4, rel=0), name
        values = trace.ppm * (1000 if trace.unit == "ppb" else 1)
        first = float(check["first_value"])
        assert values[0] == pytest.approx(first if first > 0 else math.nan, nan_ok=True), name
        # The last line may only repeat the last reading.
        assert values[~np.isnan(values)][-1] == pytest.approx(float(check["last_value"]), rel=1e-12), name


def test_stored_closures_give_the_instruments_readings_and_slopes():
    rows = [row for row in reference("expected_instrument_fluxes.csv") if "EGM5" not in row["file"]]
    assert len(rows) == 19
    for row in rows:
        log = read_log(analyser_file(row["file"]))
        name, _, repetition = row["closure"].partition(" REP_")
        (mark,) = (m for m in log.marks if m.name == name and m.labels.get("repetition", "") == repetition)
        used = (mark.start + mark.dead_band_s <= log.seconds) & (log.seconds < mark.end)
        assert (used.sum(), mark.dead_band_s) == (int(row["n_own"]), float(row["dead_band_s"]))
        assert [mark.volume_m3 * 1e6, mark.area_m2 * 1e4] == pytest.approx(
            [float(row["volume_cm3"]), float(row["area_cm2"])]
        )
        stored = [float(row[column]) or math.nan for column in ("P_kPa", "T_C", "H2O_mmol_mol")]
        assert [mark.pressure_kpa, mark.temp_c, mark.water * 1000] == pytest.approx(stored, nan_ok=True)
        if linear := row["own"] if row["fit"] == "linear" else row["own_linear"]:
            slope = np.polyfit(log.seconds[used] - mark.start, log.gases[row["gas"]].ppm[used], 1)[0]
            moles = (
                mark.pressure_kpa * 1000 * mark.volume_m3 * (1 - mark.water) / 8.314 / (mark.temp_c + 273.15)
            )
            flux = slope * moles / mark.area_m2 * (1000 if row["unit"].startswith("nmol") else 1)
            assert flux == pytest.approx(float(linear), rel=1e-4)


def test_egm5_closures():
    log = read_log(analyser_file("goflux/EGM5.TXT"))
    used = [(mark.start + mark.dead_band_s <= log.seconds) & (log.seconds < mark.end) for mark in log.marks]
    assert [(mark.name, mark.dead_band_s) for mark in log.marks] == [("6", 10), ("6", 10)]
    assert [each.sum() for each in used] == [51, 51]
    assert [log.temp_c[each][-1] for each in used] == [28.1, 28.0]
    assert [log.pressure_kpa[each][-1] for each in used] == pytest.approx([95.48, 95.47])
    assert log.water is None


def test_li8250_closure():
    log = read_log(analyser_file("goflux/LI8250.82z"))
    (mark,) = log.marks
    assert ((mark.start <= log.seconds) & (log.seconds < mark.end)).sum() == 121
    assert [mark.volume_m3, mark.area_m2, mark.dead_band_s] == pytest.approx([5997.3e-6, 317.8e-4, 20])
    assert (log.temp_c[0], log.pressure_kpa[0]) == (6.08, 101.485)


@pytest.mark.parametrize(
    ("name", "words"),
    [("LI8100.81x", ["61.6 °C", "10.9 °C"]), ("LI8200.json", ["stored as 0", "683 cm³"]), ("LI8150.81x", [])],
)
def test_doubts(name, words):
    doubts = read_log(analyser_file(f"goflux/{name}")).marks[0].doubts
    assert len(doubts) == bool(words)
    assert all(word in doubts[0] for word in words)


@pytest.mark.parametrize("name", ["LI7810.data", "UGGA.txt", "G2508.dat", "GT5000.TXT", "uCH4.txt"])
def test_the_cells_air_is_not_given(name):
    log = read_log(analyser_file(f"goflux/{name}"))
    assert (log.temp_c, log.pressure_kpa, list(log.notices)) == (None, None, [])
    assert 0.005 < np.median(log.water) < 0.015


def test_wet_values_and_water_give_the_dry_ones(tmp_path):
    both = analyser_file("goflux/UGGA.txt")
    (tmp_path / "wet.txt").write_bytes(both.read_bytes().replace(b"[CO2]d_", b"unknown"))
    wet, dry = read_log(tmp_path / "wet.txt"), read_log(both)
    assert wet.gases["CO2"].ppm / (1 - wet.water) == pytest.approx(dry.gases["CO2"].ppm, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "marks", "notice"),
    [
        ("incomplete_final_line", 1, "Line 12 is incomplete"),
        ("line_only_header", 1, "taken to be H2O, CO2, CO, N2O, NH3 and CH4"),
        ("no_header", 1, "from line 1"),
        ("multispace_in_place_of_tab", 0, "more than one closure"),
    ],
)
def test_damaged_gasmet_files(name, marks, notice):
    log = read_log(analyser_file(f"gasfluxr/damaged/{name}.TXT"))
    assert [mark.name for mark in log.marks] == [name] * marks
    assert notice in " ".join(log.notices)


def test_repeated_values_are_no_readings():
    isotopes = read_log(analyser_file("goflux/G2201i.dat"))
    assert np.isnan(isotopes.gases["CO2"].ppm).mean() == pytest.approx(0.74, abs=0.005)
    assert "carbon-12" in isotopes.notices[0]
    assert np.isnan(read_log(analyser_file("goflux/skyline.csv")).gases["N2O"].ppm).sum() == 193


def test_a_column_called_conc_is_asked_about():
    with pytest.raises(Ask) as ask:
        table_log(analyser_file("fluxible/co2_df_short.csv"))
    assert ask.value.question.option == "gas"


def test_only_logs_are_taken_for_logs():
    analysers = analyser_file("check_values.csv").parent
    logs = {analysers / row["file"] for row in reference("check_values.csv")}
    folders = (
        analysers,
        lab_file("syringe_ch4.csv").parent,
        gc_file("expected_curves.csv").parent,
        ROOT / "examples",
    )
    others = [path for folder in folders for path in folder.rglob("*") if path.is_file() and path not in logs]
    assert len(others) > 25
    assert [path.name for path in others if recognise(path) or any(map(looks_like_log, tables_in(path)))] == [
        "analyser.data"
    ]
    for name in TABLES:
        assert recognise(analyser_file(name)) is None
        assert looks_like_log(tables_in(analyser_file(name))[0])
