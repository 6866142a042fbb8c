"""What is open is asked at once, advice is right, and no option or row is lost in silence."""

from dataclasses import fields

import pytest

from chamberflux_xl.readers.options import Options, flag
from tests.support.tables import (
    BARE,
    CHAMBER,
    CLEAN,
    HEADER,
    LINEAR,
    MINUTES,
    PER_PPM,
    SERIES,
    answer,
    numbers,
    proposed_command,
    table,
)


def with_columns(header, line):
    return table(f"plot,time (min),N2O (ppm),{header}", lambda p, t, c: f"{p},{t},{c},{line(p, t, c)}")


def test_questions_behind_questions_come_in_the_same_message(flux):
    content = table("Jar,Zeit,conc", lambda p, t, c: f"{'' if t else p},{t},{c}")
    ran = flux(content)
    assert "6 questions are open" in ran.err
    ran = answer(ran, gas="N2O", conc_unit="ppm", height="15 cm", temp=20)
    assert numbers(ran.rows, "LR") == pytest.approx(LINEAR)


def test_a_command_that_is_copied_without_its_answers_asks_again(flux):
    ran = answer(flux(BARE), height="?", temp="?")
    ran.assert_refused("2 questions", "--height", "--temp")


def test_the_command_keeps_what_was_given_and_quotes_it(flux):
    content = BARE.replace("plot", "it's $plot")
    words = proposed_command(flux(content, "--id", "it's $plot", "--cv", "N2O=2", name="my vials.csv"))
    assert words[0].endswith("my vials.csv")
    assert words[1:] == [
        "--id",
        "it's $plot",
        "--cv",
        "N2O=2",
        "--height",
        "?",
        "--temp",
        "?",
        "--output",
        "-",
    ]


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("height (cm),height (m),temp (C),temp (K)", lambda p, t, c: "15,0.15,20,293.15"),
        ("V (L),A (m2),area (cm2),temp", lambda p, t, c: "7.365,0.05,491,20"),
        ("N2O (ppb),time (h),height (cm),temp", lambda p, t, c: f"{1000 * c},{t / 60:.3f},15,20"),
        ("N2O (ug N/m3),height (cm),temp", lambda p, t, c: f"{PER_PPM * c:.1f},15,20"),
        ("date,sampling date,Day,height (cm),temp", lambda p, t, c: "04/05/2026,2026-05-04,17,15,20"),
        ("height (cm),H (m),date,CO2 (ppm),temp,air temp", lambda p, t, c: "15,,,NA,20,"),
    ],
)
def test_columns_that_agree_or_are_empty_raise_no_question(flux, header, line):
    ran = flux(with_columns(header, line))
    assert numbers(ran.rows, "LR") == pytest.approx(LINEAR, rel=1e-3), ran.err
    assert "is not clear" not in ran.err


@pytest.mark.parametrize(
    ("header", "line", "option"),
    [
        ("height (cm),height (m),temp", lambda p, t, c: "24,0.2,20", "--height"),
        ("N2O (ppb),height (cm),temp", lambda p, t, c: f"{1000 * c + t / 5},15,20", "--conc"),
        ("N2O (ug N/m3),height (cm),temp", lambda p, t, c: f"{PER_PPM * c * 2.5},15,20", "--conc"),
        ("date,Year,Month,Day,height (cm),temp", lambda p, t, c: "2026-05-04,2026,5,6,15,20", "--date"),
    ],
)
def test_columns_that_disagree_are_asked_about(flux, header, line, option):
    assert proposed_command(flux(with_columns(header, line)))[1:3] == [option, "?"]


@pytest.mark.parametrize(
    ("content", "options", "wrong"),
    [
        (with_columns("collar height (cm)", lambda p, t, c: 5), ["--temp", 20], "--height"),
        (
            with_columns("vial volume (mL),plant height (cm)", lambda p, t, c: "12,40"),
            ["--temp", 20],
            "--height",
        ),
        (with_columns("soil temp (C),oven temp", lambda p, t, c: "12,60"), ["--height", 0.15], "--temp"),
        (table("plot,time (min),N2O area", lambda p, t, c: f"{p},{t},{c * 2000}"), CHAMBER, "--standards"),
        (table("plot,RT,N2O (ppm)", lambda p, t, c: f"{p},{3 + c / 100},{c}"), CHAMBER, "--times"),
        # Wetlands start high: 5 ppm is not air's 80 umol/m3, whatever the later vials hold.
        (table("plot,time (min),CH4", lambda p, t, c: f"{p},{t},{5 + t * 1.25}"), CHAMBER, "--conc-unit"),
    ],
)
def test_a_column_or_unit_that_would_give_a_wrong_flux_is_not_proposed(flux, content, options, wrong):
    ran = flux(content, *options)
    words = proposed_command(ran)
    assert words[words.index(wrong) + 1] == "?"
    assert not any(f'{wrong}: "{header}"' in ran.err for header in content.split("\n")[0].split(","))


def test_a_later_clock_time_or_a_cell_pressure_gets_no_advice(flux):
    content = table(
        "plot,time,opened at,N2O ppm,cavity pressure (torr)",
        lambda p, t, c: f"{p},{9 + t // 60}:{t % 60:02},10:05,{c},140",
    )
    ran = flux(content, *CHAMBER)
    assert (ran.code, "is not used" in ran.err) == (0, False)


VALUES = {
    "sheet": "May", "join": "none.csv", "join_on": "a=b", "split": "plot={site}_{time}", "encoding": "utf-16",
    "decimal": "dash", "id": "temp (C)", "exclude": "plot=A", "time": "plot", "time_unit": "s", "times": "0,10,20,30",
    "closed_at": "plot", "conc": "temp (C)", "conc_unit": "ppb", "gas": "CO2", "height": "1", "volume": "1 L",
    "area": "1",
    "height_unit": "mm", "volume_unit": "L", "area_unit": "m2", "temp": "5", "temp_unit": "F", "pressure": "90",
    "pressure_unit": "hPa", "scheme": "HMR", "choice": "plot", "cv": "2", "ambient": "1", "screen": "MDF",
    "detection_limit": "5", "basis": "mol", "date": "plot", "date_order": "dmy", "year": "2026",
    "ambient_var": "5",
}  # fmt: skip
# These say how to treat something that the table may or may not have.
PERMISSIONS = {"fill_down", "from_first_sample", "replicate_vials"}


@pytest.mark.parametrize(
    "option", [each for each in fields(Options) if each.name not in PERMISSIONS], ids=lambda each: each.name
)
def test_every_option_is_used_or_refused_aloud(flux, option):
    value = (
        [] if option.default is False else [VALUES.get(option.name, "plot" if option.default == () else "5")]
    )
    ran = flux(CLEAN, flag(option.name), *value)
    assert ran.code == 1 or ran.out != flux(CLEAN).out or f"Note: {flag(option.name)} " in ran.err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--temp", 20, "--temp", 25], ["--temp", "20 and 25"]),
        (["--height", "15 cm", "--height", "5 cm"], ["15 cm + 5 cm"]),
        (["--cv", "N2O=2", "--cv", "N2O=3"], ["two values"]),
        (["--times", "0,20,40,60", "--times", "0,10,20,30"], ["--times"]),
        (["--times", "0,10,20,30"], ["times of its own"]),
        (["-o", "other.csv"], ["-o"]),
    ],
)
def test_a_later_option_does_not_silently_replace_an_earlier(flux, options, words):
    flux(CLEAN, *options).assert_refused(*words)


def test_a_column_of_times_beside_timed_headers_is_refused(flux):
    rows = (f"{plot},9,{','.join(map(str, concs))}" for plot, concs in SERIES.items())
    content = "\n".join(["plot,hour," + ",".join(f"N2O {t} min (ppm)" for t in MINUTES), *rows])
    ran = flux(content, *CHAMBER, "--time", "hour")
    ran.assert_refused("Leave out --time")
    assert numbers(answer(ran).rows, "LR") == pytest.approx(LINEAR)


def test_the_command_line_says_what_it_overrides(flux, tmp_path):
    (tmp_path / "lab.toml").write_text("temp = 5")
    assert (
        "--temp that you gave takes the place"
        in flux(CLEAN, "--options", tmp_path / "lab.toml", "--temp", 20).err
    )


def test_a_concentration_without_a_place_is_reported_unless_it_is_a_standard(flux):
    ran = flux(f"{CLEAN}\nStd 1,,1.0,,\n,,0.41,,")
    (note,) = (line for line in ran.err.splitlines() if "hold a concentration" in line)
    assert "Rows 11 (1 in all)" in note


def test_rows_that_name_no_known_gas_are_reported(flux):
    content = table("plot,time (min),gas,ppm", lambda p, t, c: f"{p},{t},N2O,{c}") + "\nA,0,SF6,1\nA,20,,2"
    assert 'Rows 10-11 are left out, because their "gas" is SF6, nothing' in flux(content, *CHAMBER).err


def test_rows_of_different_chambers_are_never_one_closure(flux):
    content = table(
        f"closure,{HEADER}", lambda p, t, c: f"{p},{'C' if (p, t) == ('B', 60) else p},{t},{c},20,15"
    )
    rows = flux(content, "--id", "closure").rows
    assert [(bool(row["flux"]), row["flags"]) for row in rows] == [
        (True, ""),
        (False, 'rows of different chambers ("plot")'),
    ]
    ran = flux(
        table(f"site,{HEADER}", lambda p, t, c: f"S,{p},{t},{c},20,15"), "--id", "site", "--replicate-vials"
    )
    assert numbers(answer(ran).rows, "LR") == pytest.approx(LINEAR)


@pytest.mark.parametrize("unit", ["ppb", "nmol/m3", "ug N/L", "mg/m3", "mmol/L"])
def test_a_late_first_sample_is_held_against_air_too(flux, unit):
    ppm = {"ppb": 1e3, "nmol/m3": 41_571, "ug N/L": 1.165, "mg/m3": 1.8, "mmol/L": 4.157e-5}[unit]
    for slip, is_asked in ((1, False), (1000, True), (0.001, True)):
        content = table(
            f"plot,time (min),N2O ({unit})", lambda p, t, c, slip=slip: f"{p},{t + 15},{c * ppm * slip:.6e}"
        )
        assert (flux(content, *CHAMBER).code == 1) == is_asked
        rows = flux(content, *CHAMBER, "--conc-unit", unit).rows
        assert ("implausible first sample" in rows[0]["flags"]) == is_asked


@pytest.mark.parametrize("encoding", ["cp1251", "shift_jis", "gb18030", "mac_cyrillic"])
@pytest.mark.parametrize("content", [CLEAN.replace("A,", "Поле,"), "Поле,Время,Газ\n1,0,2\n1,20,3", "Поле"])
def test_an_unknown_encoding_gets_its_hint(flux, encoding, content):
    assert "--encoding" in flux(content.encode(encoding)).err
    assert "--encoding" not in flux(content.encode(encoding), "--encoding", encoding).err.split("run:")[0]
