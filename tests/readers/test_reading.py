"""The same samples, as different labs keep them. Each form gives the clean file's fluxes, or a question."""

import datetime
import io

import pytest
from openpyxl import Workbook

from tests.support.libreoffice import convert
from tests.support.tables import (
    CHAMBER,
    CLEAN,
    HEADER,
    LINEAR,
    MINUTES,
    PER_PPM,
    SERIES,
    numbers,
    run_flux,
    table,
)

GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def wide(header, line=lambda concs: concs):
    return "\n".join([header, *(",".join(map(str, [plot, *line(concs)])) for plot, concs in SERIES.items())])


def clock(minutes, start, form="{}:{:02}", hours=24):
    return form.format((start + minutes) // 60 % hours, (start + minutes) % 60)


def with_column(header, value):
    return table(f"plot,time (min),N2O (ppm),{header}", lambda p, t, c: f"{p},{t},{c},{value}")


def with_conc(header, factor):
    return table(f"plot,time (min),{header}", lambda p, t, c: f"{p},{t},{c * factor:.12g}")


FORMS = {
    "semicolons and decimal commas": (GERMAN, []),
    "UTF-16 with tabs": (CLEAN.replace(",", "\t").encode("utf-16"), []),
    "a legacy code page": (CLEAN.replace("(C)", "[°C]").replace("\n", "\r\n").encode("cp1252"), []),
    "spaces": (table("plot time_min N2Oppm tempC H_cm", lambda p, t, c: f"  {p}  {t} {c} 20 15"), []),
    "titles and units": (
        "sep=,\nField 7,,\nOperator,KM\n\n"
        + table("Plot,Time,N₂O,Temp,Height\n,min,ppm,°C,cm", lambda p, t, c: f"{p},{t},{c},20,15"),
        [],
    ),
    "unsorted, with standards": (
        "\n".join(
            [
                HEADER,
                "std 1,,1.0,,",
                *sorted(CLEAN.split("\n")[1:], key=lambda r: r[2:], reverse=True)[::-1],
                ",,0.33,,",
                HEADER,
                "End of run",
            ]
        ),
        [],
    ),
    "ppb with thousands": (
        table("plot,time (s),N2O (ppb)", lambda p, t, c: f'{p},"{t * 60:,}",{c * 1000:.1f}'),
        CHAMBER,
    ),
    "a mistyped treatment and a total": (
        table(f"treatment,{HEADER}", lambda p, t, c: f"{'urea' if t else 'Urea'},{p},{t},{c},20,15")
        + "\nTotal,,240,4.3,,",
        [],
    ),
    "mass of N": (with_conc("N2O (mg N m⁻³)", PER_PPM / 1000), CHAMBER),
    "mass of N per litre": (with_conc("N2O-N µg/L", PER_PPM / 1000), CHAMBER),
    "mass of the molecule": (with_conc("ug N2O/m3", PER_PPM * 44.0128 / 28.0134), CHAMBER),
    "moles": (with_conc("N2O nmol L-1", PER_PPM / 28.0134), CHAMBER),
    "µL per L": (with_conc("nitrous oxide (µL L-1)", 1), CHAMBER),
    "unnamed gas": (
        with_conc("reading", 1000),
        [*CHAMBER, "--conc", "reading", "--gas", "n2o", "--conc-unit", "ppb"],
    ),
    "kelvin, litres and cm2": (with_column("T (K),volume (L),area (cm²)", "293.15,7.5,500"), []),
    "sizes without units": (with_column("air temp (F),chamber.V,chamber.A", "68,7.5,0.05"), []),
    "pressure": (with_column("temp,pressure (hPa),height (mm)", "20,506.625,300"), []),
    "a barometer": (with_column("temp,baro (mm Hg),height (mm)", "20,380,300"), []),
    "wide, under a row of gases": (
        wide(
            ",N2O (ppm),,,,CH4 (ppm)\nplot," + ",".join(f"{t} min" for t in MINUTES * 2),
            lambda c: [*c, 2, 2, 2, 2],
        ),
        [*CHAMBER, "--gas", "N2O"],
    ),
    "one temperature a closure": (
        table(HEADER, lambda p, t, c: f"{p},{t},{c},{'' if t else 20},{'' if t else 15}"),
        [],
    ),
    "clock times past midnight": (
        table("plot,time,N2O ppm", lambda p, t, c: f"{p},{clock(t, 1410)},{c}"),
        CHAMBER,
    ),
    "dates that change at midnight": (
        table("date,plot,time,N2O ppm", lambda p, t, c: f"{30 + (t > 20)}.05.2026,{p},{clock(t, 1410)},{c}"),
        CHAMBER,
    ),
    "timestamps": (
        table(
            "plot,timestamp,N2O ppm",
            lambda p, t, c: f"{p},5/30/2026 {clock(t, 690, hours=13)} {'AM' if t < 40 else 'PM'},{c}",
        ),
        CHAMBER,
    ),
    "typed clock times": (
        table("plot,time,N2O ppm", lambda p, t, c: f"{p},{float(clock(t, 1420, '{}.{:02}', 48))},{c}"),
        [*CHAMBER, "--time-unit", "clock"],
    ),
    "a stopwatch": (table("plot,time (mm:ss),N2O ppm", lambda p, t, c: f"{p},{t}:00,{c}"), CHAMBER),
    "run time": (
        table("plot,time (min),N2O ppm", lambda p, t, c: f"{p},{t + 600},{c}"),
        [*CHAMBER, "--from-first-sample"],
    ),
    "merged names": (table(HEADER, lambda p, t, c: f"{'' if t else p},{t},{c},20,15"), ["--fill-down"]),
    "a gas column": (
        table("plot,time_min,gas,conc,unit", lambda p, t, c: f"{p},{t},N2O,{c},ppm\n{p},{t},CH4,1900,ppb"),
        [*CHAMBER, "--gas", "N2O"],
    ),
    "a vial number": (
        table("id,sample,plot,time (min),N2O ppm", lambda p, t, c: f"{p}{t},{t // 20},{p},{t},{c}"),
        CHAMBER,
    ),
    "wide, timed in the headers": (wide("plot," + ",".join(f"N2O ppm {t} min" for t in MINUTES)), CHAMBER),
    "wide, with bare times": (
        wide("plot,0,20,40,60"),
        [*CHAMBER, "--time-unit", "min", "--gas", "N2O", "--conc-unit", "ppm"],
    ),
    "wide, in pairs": (
        wide("plot,t1 (min),t2 (min),t3 (min),t4 (min),N2O_1,N2O_2,N2O_3,N2O_4", lambda c: [*MINUTES, *c]),
        [*CHAMBER, "--conc-unit", "ppm"],
    ),
    "wide, numbered": (
        wide("plot,N2O_T0,N2O_T1,N2O_T2,N2O_T3"),
        [*CHAMBER, "--conc-unit", "ppm", "--times", "0,20,40,60", "--time-unit", "min"],
    ),
    "five columns, given units": (
        table("Series,V,A,Time,Concentration", lambda p, t, c: f"{p},0.0075,0.05,{t},{c}"),
        ["--time-unit", "min", "--conc-unit", "ppm", "--gas", "N2O", "--temp", "20"],
    ),
}


@pytest.mark.parametrize(("content", "options"), FORMS.values(), ids=FORMS)
def test_each_form_gives_the_same_fluxes(flux, content, options):
    ran = flux(content, *options)
    assert ran.code == 0, ran.err
    assert [(row["id"], row["gas"], row["unit"], row["flags"]) for row in ran.rows] == [
        (p, "N2O", "ug N m-2 h-1", "") for p in SERIES
    ]
    assert numbers(ran.rows, "LR") == pytest.approx(LINEAR)


QUESTIONS = {
    "time unit": (CLEAN.replace(" (min)", ""), [], ['"time"', "--time-unit"]),
    "concentration unit": (CLEAN.replace(" (ppm)", ""), [], ['"N2O"', "--conc-unit"]),
    "height unit": (CLEAN.replace(" (cm)", ""), [], ['"height"', "--height-unit"]),
    "metres called cm": (CLEAN.replace(",15", ",0.15"), [], ["0.15 cm", "--height-unit"]),
    "a bare height of 15": (with_conc("N2O ppm", 1), ["--temp", "20", "--height", "15"], ["--height"]),
    "ppb called ppm": (with_conc("N2O ppm", 1000), CHAMBER, ["N2O ppm", "--conc-unit"]),
    "a collar is not the chamber": (CLEAN.replace("height", "collar height"), [], ["size", "--height"]),
    "no temperature": (with_conc("N2O ppm", 1), ["--height", "0.15"], ["--temp"]),
    "two candidates": (with_column("N2O corrected (ppm)", 0.4), CHAMBER, ["N2O corrected", "--conc"]),
    "height against volume": (
        with_column("height (cm),V (L),A (m2)", "10,7.5,0.05"),
        ["--temp", "20"],
        ["--height", "--volume"],
    ),
    "a comma that could be either": (
        table("plot;time (min);CO2 ppm", lambda p, t, c: f"{p};{t};1,{t + 200}"),
        CHAMBER,
        ["row 2", "--decimal"],
    ),
    "minutes or hours": (
        table("plot,time,N2O ppm", lambda p, t, c: f"{p},{t // 10}:00,{c}"),
        CHAMBER,
        ["mm:ss"],
    ),
    "missing names": (FORMS["merged names"][0], [], ["Row 3", "--fill-down"]),
    "one column of a series headed otherwise": (
        wide("plot,N2O 0 min,N2O 20 min,N2O 40 min,N2O 1 h"),
        CHAMBER,
        ["N2O 1 h", "alike"],
    ),
    "the same times twice": (
        wide("plot," + ",".join(f"{t} min" for t in MINUTES * 2), lambda c: c * 2),
        CHAMBER,
        ["several columns"],
    ),
    "numbered columns": (FORMS["wide, numbered"][0], CHAMBER, ["N2O_T0", "--times"]),
    "the same plots twice": (CLEAN + CLEAN.removeprefix(HEADER), [], ["more than once", "--id"]),
    "a flag of unknown sense": (with_column("flag", "y"), [*CHAMBER, "--exclude", "flag"], ["flag=VALUE"]),
    "a mistyped column": (CLEAN, ["--id", "plott"], ['Did you mean "plot"']),
    "ambient in another unit": (CLEAN, ["--cv", "2", "--ambient", "335"], ["--ambient"]),
    "an empty file": ("", [], ["No table"]),
    "only a header": (HEADER, [], ["no samples"]),
    "a damaged workbook": (b"PK\x03\x04 and no more", [], ["damaged"]),
}


@pytest.mark.parametrize(("content", "options", "words"), QUESTIONS.values(), ids=QUESTIONS)
def test_what_is_ambiguous_is_asked(flux, content, options, words):
    flux(content, *options).assert_refused(*words)


@pytest.mark.parametrize("header", ["ID;V;A;time;C\n", "a;b;c;d;e\n", "Kammer;Volumen;Fläche;Zeit;N2O\n", ""])
def test_five_columns_keep_their_own_units(flux, header):
    rows = flux(header + "\n".join(f"007;6;2;{t};{400 + 5 * t}" for t in MINUTES)).rows
    assert [(row["id"], float(row["flux"])) for row in rows] == [("007", pytest.approx(15))]


def test_five_columns_in_another_order_go_by_their_headers(flux):
    assert numbers(
        flux("ID;time;C;A;V\n" + "\n".join(f"x;{t};{400 + 5 * t};2;6" for t in MINUTES)).rows, "flux"
    ) == pytest.approx([15])


@pytest.mark.parametrize("mark", ".,")
def test_a_thousands_mark_is_known_by_the_size_of_the_other_numbers(flux, mark):
    concs = zip(MINUTES, ("400", "650", "900", f"1{mark}150"), strict=True)
    rows = flux("ID;V;A;time;C;operator\n" + "\n".join(f"x;1;1;{t};{c};KM" for t, c in concs)).rows
    assert (float(rows[0]["flux"]), rows[0]["operator"]) == (pytest.approx(12.5), "KM")


@pytest.mark.parametrize("other", ["420", "-999", "-9999"])
def test_one_whole_number_does_not_turn_three_decimals_into_thousands(flux, other):
    rows = [
        f"x;1;1;{t};{c}" for t, c in zip(MINUTES, ("200.125", "450.125", "700.125", "950.125"), strict=True)
    ]
    found = flux("\n".join(["ID;V;A;time;C", *rows, f"y;1;1;0;{other}"])).rows
    assert float(found[0]["flux"]) == pytest.approx(250 / 20)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (with_column("elevation (m)", 2500), "--pressure"),
        (with_column("dilution factor", 2), "Multiply"),
        (with_column("collar height", 5), "--height"),
        (with_column("offset (cm)", 5), "--height"),
        (wide("plot,N2O ambient (ppm),N2O 20 min (ppm),N2O 40 min (ppm),N2O 60 min (ppm)"), "the time 0"),
    ],
)
def test_an_unused_column_that_could_change_the_flux_is_named(flux, content, words):
    (note,) = (line for line in flux(content, *CHAMBER).err.splitlines() if "is not used" in line)
    assert words in note


def test_time_can_count_from_the_closing_of_the_chamber(flux):
    content = table("plot,closed,time,N2O ppm", lambda p, t, c: f"{p},23:50,{clock(t, 1435)},{c}")
    assert "--closed-at" in flux(content, *CHAMBER).err
    elapsed = flux(table("plot,time (min),N2O ppm", lambda p, t, c: f"{p},{t + 5},{c}"), *CHAMBER).rows
    assert numbers(flux(content, *CHAMBER, "--closed-at", "closed").rows, "QR") == pytest.approx(
        numbers(elapsed, "QR")
    )


def test_a_twelve_hour_clock_that_passes_one_gives_no_flux(flux):
    times = dict(zip(MINUTES, ("12:30", "12:50", "1:10", "1:30"), strict=True))
    rows = flux(table("plot,time,N2O ppm", lambda p, t, c: f"{p},{times[t]},{c}"), *CHAMBER).rows
    assert [(row["flux"], "13:10" in row["flags"]) for row in rows] == [("", True)] * 2


def test_joining_two_columns_and_a_temperature_that_could_be_the_soils(flux, tmp_path):
    (tmp_path / "more.csv").write_text("plot,height (cm)\nA,15\nB,15\n")
    assert numbers(flux(with_column("temp", 20), "--join", "more.csv").rows, "LR") == pytest.approx(LINEAR)
    (tmp_path / "more.csv").write_text("plot,bulk density,temp (C)\nA,1.2,8\nB,1.2,8\n")
    flux(with_column("height (m)", 0.15), "--join", "more.csv").assert_refused("--soil-temp")


def lab_workbook():
    book = Workbook()
    book.active.title = "Chambers"
    for row in (["Plot", "height (cm)"], ["B", 15], ["A", 15], ["unused", 30]):
        book.active.append(row)
    vials = book.create_sheet("Vials")
    for row in ([], [None, "Spring campaign"], [None, "date", "plot", "time", "N2O (ppm)", "temp"]):
        vials.append(row)
    for plot, concs in SERIES.items():
        for minutes, conc in zip(MINUTES, concs, strict=True):
            vials.append(
                [
                    None,
                    datetime.date(2026, 5, 4),
                    plot,
                    datetime.time(9 + minutes // 60, minutes % 60),
                    conc,
                    20,
                ]
            )
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize("extension", ["xlsx", "xlsm", "xls", "ods"])
def test_workbooks_with_a_second_sheet_to_join(tmp_path, extension):
    path = tmp_path / "lab.xlsx"
    path.write_bytes(lab_workbook())
    if extension != "xlsx":
        (path,) = convert([path], tmp_path / "saved", extension)
    rows = run_flux(path, "--join", "Chambers").rows
    assert numbers(rows, "LR") == pytest.approx(LINEAR)
    assert (rows[0]["date"], rows[0]["rows"]) == ("2026-05-04", "4-7")


def test_a_joined_file_must_have_one_row_for_each(flux, tmp_path):
    (tmp_path / "chambers.csv").write_text("PLOT,height (m),temp\nA,0.15,20\n")
    rows = flux(with_conc("N2O ppm", 1), "--join", "chambers.csv").rows
    assert (float(rows[0]["LR"]), rows[1]["LR"]) == (pytest.approx(LINEAR[0]), "")
    assert "no chamber size" in rows[1]["flags"]
    (tmp_path / "chambers.csv").write_text("PLOT,height (m),temp\nA,0.15,20\nA,0.2,20\n")
    flux(with_conc("N2O ppm", 1), "--join", "chambers.csv").assert_refused("rows 2 and 3")


def test_options_from_a_toml_file_yield_to_the_command_line(flux, tmp_path):
    toml = tmp_path / "lab.toml"
    toml.write_text('height = 0.3\ntemp = 20\nid = ["plot"]\ncv = {N2O = 2}\n')
    ran = flux(with_conc("N2O ppm", 1), "--options", toml, "--height", "15 cm")
    assert numbers(ran.rows, "LR") == pytest.approx(LINEAR)
    assert ran.rows[0]["VBF"] == "pass"
    toml.write_text("hight = 0.3")
    flux(CLEAN, "--options", toml).assert_refused("Did you mean height")
