"""The ways in which labs keep areas and standards. Each must give the fluxes of the true ppm."""

import datetime

import pytest

from tests.support.gc import CERTIFIED, CHAMBER, FLUXES, LIST_HEADER, TANKS, area, injections, vials, write
from tests.support.tables import MINUTES, answer, numbers, proposed_command, run_flux

SAMPLES = [["plot", "time (min)", "N2O area"], *([p, t, area(c)] for p, t, c in vials())]
PAIRS = [["ppm", "area"], *([ppm, area(ppm)] for ppm in TANKS.values())]
LIST = [LIST_HEADER, *injections()]
FIELD = [["sample", "plot", "time (min)"], *([f"{p}-{t}", p, t] for p, t, _ in vials())]
DAYS = {"2026-05-02": 1.0, "2026-05-09": 1.3}


def renamed(names):
    return [[names.get(row[0], row[0]), *row[1:]] for row in LIST], [
        [names.get(a, a), b] for a, b in CERTIFIED
    ]


def beside(left, right):
    return [[*row, "", *(right[at] if at < len(right) else [])] for at, row in enumerate(left)]


def named_as(names):
    return dict(zip(("GC", "Std"), renamed(dict(zip(TANKS, names, strict=True))), strict=True))


LAYOUTS = {
    "ppm and areas": {"GC": SAMPLES, "Std": PAIRS},
    "names among the samples": {"GC": LIST, "Std": CERTIFIED},
    "names within labels": {
        "GC": renamed({t: f"FARM_{t.upper()[:3]} 0{t[3]}_b" for t in TANKS})[0],
        "Std": CERTIFIED,
    },
    "names that say a wrong ppm": named_as(["0.5 ppm std", "1 ppm std", "10 ppm std", "100 ppm std"]),
    "names without a word for standard": named_as(["L50", "L100", "H50", "H100"]),
    "in ppb": {"GC": LIST, "Std": [["name", "N2O ppb"], *([n, 1000 * c] for n, c in TANKS.items())]},
    "a row for each gas and standard": {
        "GC": LIST,
        "Std": [
            ["standard", "gas", "certified ppm"],
            ["Std1", "CO2", 400],
            *([n, "N2O", c] for n, c in TANKS.items()),
        ],
    },
    "a column for each standard": {
        "GC": LIST,
        "Std": [["gas", *TANKS], ["N2O", *TANKS.values()], ["CH4", 1, 2, 3, 4]],
    },
    "a pair for each gas, with absent ones": {
        "GC": SAMPLES,
        "Std": [
            ["CH4 ppm", "CH4 area", "N2O ppm", "N2O area"],
            [100, 3000, 0, 0],
            [50, 1500, "", ""],
            *([0, 0, ppm, area(ppm)] for ppm in TANKS.values()),
        ],
    },
    "repeats in columns": {
        "GC": SAMPLES,
        "Std": [
            ["ppm", "area 1", "area 2", "mean area"],
            *([c, area(c), area(c), area(c)] for c in TANKS.values()),
        ],
    },
    "a gas's name before each area": {
        "GC": [
            [*LIST_HEADER[:3], *["Component", "Retention", "Area"] * 2],
            *([*row[:3], "Air", 0.8, 7e4 + at, "N2O", 3.1, row[3]] for at, row in enumerate(LIST[1:])),
        ],
        "Std": CERTIFIED,
    },
    "a closure in each row": {
        "GC": [
            ["plot", *(f"N2O area {t} min" for t in MINUTES)],
            *([plot, *(area(c) for p, _, c in vials() if p == plot)] for plot in ("K1", "K2", "K3")),
        ],
        "Std": PAIRS,
    },
    "a gas in each row, beside the instrument's wrong ppm": {
        "GC": [
            [*LIST_HEADER[:3], "Compound", "Area", "Amount", "Unit"],
            *([*row[:3], "N2O", row[3], row[3] / 900, "ppm"] for row in LIST[1:]),
        ],
        "Std": CERTIFIED,
    },
}


def assert_true_fluxes(ran, repeats=1):
    assert ran.code == 0, ran.err
    assert numbers(ran.rows, "LR") == pytest.approx(FLUXES * repeats, rel=1e-6), ran.err
    assert {row["flags"] for row in ran.rows} == {""}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_sheet_of_standards(tmp_path, layout):
    assert_true_fluxes(run_flux(write(tmp_path, **LAYOUTS[layout]), "--standards", "Std", *CHAMBER))


def test_a_file_of_standards_which_is_never_written_over(tmp_path):
    samples, standards = write(tmp_path, "gc.csv", rows=LIST), write(tmp_path, "std.csv", rows=CERTIFIED)
    assert_true_fluxes(run_flux(samples, "--standards", "std.csv", *CHAMBER))
    assert_true_fluxes(run_flux(tmp_path, "--standards", standards, *CHAMBER))
    assert (
        "is the table itself"
        in run_flux(samples, "--standards", standards, *CHAMBER, "--vials", standards).err
    )


def test_standards_on_the_samples_own_sheet(tmp_path):
    assert_true_fluxes(run_flux(write(tmp_path, GC=beside(SAMPLES, PAIRS)), "--standards", "GC", *CHAMBER))
    # Unasked, their ppm must not pass for those of the vials beside them.
    for rows in (beside(SAMPLES, PAIRS), beside([*PAIRS, *[["", ""]] * 8], SAMPLES)):
        assert_true_fluxes(answer(run_flux(write(tmp_path, GC=rows), *CHAMBER)))
    filled = [[*LIST_HEADER, "known ppm"], *([*row, TANKS.get(row[0], "")] for row in LIST[1:])]
    assert_true_fluxes(run_flux(write(tmp_path, GC=filled), "--standards", "GC", *CHAMBER))


def test_the_questions_lead_from_a_field_sheet_to_the_areas_and_the_standards(tmp_path):
    path = write(tmp_path, Field=FIELD, GC=[[row[0], row[3]] for row in LIST], Standards=CERTIFIED)
    asked = run_flux(path, *CHAMBER)
    assert "peak areas" in asked.err
    assert_true_fluxes(answer(asked))


def test_areas_under_any_header(tmp_path):
    path = write(tmp_path, GC=[["plot", "time (min)", "ECD"], *SAMPLES[1:]], Std=PAIRS)
    assert "--peak-area" in proposed_command(run_flux(path, "--standards", "Std", *CHAMBER))
    for options in (["--peak-area", "N2O=ECD"], ["--peak-area", "ECD", "--gas", "N2O"]):
        assert_true_fluxes(run_flux(path, "--standards", "Std", *CHAMBER, *options))
    assert 'no column "FID"' in run_flux(path, "--standards", "Std", "--peak-area", "FID").err


@pytest.mark.parametrize("options", [[], ["--conc", "N2O area", "--conc-unit", "ppm"]])
def test_areas_are_never_taken_for_ppm(tmp_path, options):
    ran = run_flux(write(tmp_path, "gc.csv", rows=SAMPLES), *CHAMBER, *options)
    assert ran.code == 1
    assert "peak areas" in ran.err
    assert "--standards" in proposed_command(ran)


def test_five_columns_of_areas_give_no_flux_in_their_own_units(tmp_path):
    rows = [["plot", "V", "A", "time", "peak area"], *([p, 0.01, 0.05, t, a] for p, t, a in SAMPLES[1:])]
    assert "peak areas" in run_flux(write(tmp_path, "gc.csv", rows=rows)).err


@pytest.mark.parametrize("rounding", [0, -2])
def test_a_peaks_area_is_not_the_chambers(tmp_path, rounding):
    """Rounded, they are few, as a chamber's would be."""
    samples = [(p + day, t, c) for day in "abc" for p, t, c in vials({"K1": 0.2, "K2": 0.3})]
    rows = [["plot", "time (min)", "N2O ppm", "volume (L)", "Area"]]
    rows += [[p, t, c, 10, round(area(c), rounding)] for p, t, c in samples]
    assert proposed_command(run_flux(write(tmp_path, "gc.csv", rows=rows), "--temp", 20))[3:5] == [
        "--area",
        "?",
    ]


def test_a_chambers_area_is_not_a_peaks(tmp_path):
    rows = [
        ["plot", "time (min)", "volume (L)", "Area", "Peak area"],
        *([p, t, 10, 0.05, a] for p, t, a in SAMPLES[1:]),
    ]
    assert_true_fluxes(
        run_flux(write(tmp_path, GC=rows, Std=PAIRS), "--standards", "Std", "--gas", "N2O", "--temp", 20)
    )


def dated(header="date", days=DAYS):
    return [[header, *SAMPLES[0]], *([d, p, t, area(c, s)] for d, s in days.items() for p, t, c in vials())]


def dated_pairs(header="date", days=DAYS):
    return [[header, *PAIRS[0]], *([d, c, area(c, s)] for d, s in days.items() for c in TANKS.values())]


def listed(sensitivity):
    return injections(lambda ppm: area(ppm, sensitivity))


def test_each_date_has_its_own_curve(tmp_path):
    assert_true_fluxes(
        run_flux(write(tmp_path, GC=dated(), Std=dated_pairs()), "--standards", "Std", *CHAMBER), 2
    )
    rows = [["date", *LIST_HEADER], *([day, *row] for day, s in DAYS.items() for row in listed(s))]
    assert_true_fluxes(run_flux(write(tmp_path, GC=rows, Std=CERTIFIED), "--standards", "Std", *CHAMBER), 2)


def test_each_file_has_its_own_curve(tmp_path):
    for day, s in DAYS.items():
        write(tmp_path, f"{day}.xlsx", GC=[LIST_HEADER, *listed(s)], Std=CERTIFIED)
    assert_true_fluxes(run_flux(tmp_path, "--standards", "Std", *CHAMBER), 2)
    for day, s in DAYS.items():
        own = {day: s}
        write(
            tmp_path,
            f"{day}.xlsx",
            GC=[r[1:] for r in dated(days=own)],
            Std=[r[1:] for r in dated_pairs(days=own)],
        )
    assert_true_fluxes(run_flux(tmp_path, "--standards", "Std", *CHAMBER), 2)


def test_the_dates_may_come_from_the_field_sheet(tmp_path):
    samples = list(enumerate(dated()[1:], 101))
    field = [["vial", "date", "plot", "time (min)"], *([number, *row[:3]] for number, row in samples)]
    areas = [["vial", "N2O area"], *([number, row[3]] for number, row in reversed(samples))]
    path = write(tmp_path, Field=field, GC=areas, Std=dated_pairs())
    assert_true_fluxes(run_flux(path, "--sheet", "Field", "--join", "GC", "--standards", "Std", *CHAMBER), 2)


def test_a_run_that_passes_midnight_is_one_run(tmp_path):
    start = datetime.datetime(2026, 5, 2, 23)
    rows = [["injection time", *LIST_HEADER]]
    rows += [[start + datetime.timedelta(minutes=8 * at), *row] for at, row in enumerate(LIST[1:-4])]
    assert_true_fluxes(run_flux(write(tmp_path, GC=rows, Std=CERTIFIED), "--standards", "Std", *CHAMBER))


def test_a_sample_whose_run_has_no_standards_gets_no_flux(tmp_path):
    path = write(tmp_path, GC=dated(), Std=dated_pairs(days={"2026-05-02": 1}))
    ran = run_flux(path, "--standards", "Std", *CHAMBER)
    assert numbers(ran.rows[:3], "LR") == pytest.approx(FLUXES)
    assert {(row["flux"], row["flags"]) for row in ran.rows[3:]} == {
        ("", "no calibration: no standards were measured in this run")
    }
    assert "no standards for 2026-05-09" in ran.err
    pooled = run_flux(path, "--standards", "Std", *CHAMBER, "--gc-run", "none")
    assert numbers(pooled.rows[3:], "LR") == pytest.approx([1.3 * flux for flux in FLUXES])


def test_standards_that_name_no_run_serve_several_only_on_request(tmp_path):
    by_date = run_flux(write(tmp_path, GC=dated(), Std=PAIRS), "--standards", "Std", *CHAMBER)
    assert {row["flags"] for row in by_date.rows} == {'one calibration for every "date"'}
    path = write(tmp_path, GC=dated("batch", {"a": 1, "b": 1}), Std=PAIRS)
    asked = run_flux(path, "--standards", "Std", "--id", "batch", "--id", "plot", *CHAMBER)
    assert_true_fluxes(answer(asked, gc_run="none"), 2)


def test_runs_that_are_taken_for_one_give_no_flux(tmp_path):
    rows = [[day if row[1] else "", *row] for day, s in DAYS.items() for row in listed(s)]
    ran = run_flux(
        write(tmp_path, GC=[["date", *LIST_HEADER], *rows], Std=CERTIFIED), "--standards", "Std", *CHAMBER
    )
    assert {row["flux"] for row in ran.rows} == {""}
    assert "If these are several runs" in ran.err


def test_vials_that_are_analysed_on_the_next_sampling_day(tmp_path):
    later = {"date": "analysis date", "2026-05-02": "2026-05-09", "2026-05-09": "2026-05-16"}
    samples = [[*row, later[row[0]]] for row in dated()]
    standards = [[later[row[0]] if at else "date", *row[1:]] for at, row in enumerate(dated_pairs())]
    assert_true_fluxes(
        run_flux(write(tmp_path, GC=samples, Std=standards), "--standards", "Std", *CHAMBER), 2
    )


def test_sheets_of_samples_and_of_standards_are_paired_by_their_numbers(tmp_path):
    sheets = {}
    for number, (day, s) in enumerate(DAYS.items(), 1):
        sheets[f"Run{number}"] = dated(days={day: s})
        sheets[f"Std{number}"] = [row[1:] for row in dated_pairs(days={day: s})]
    assert_true_fluxes(
        run_flux(write(tmp_path, **sheets), "--sheet", "Run*", "--standards", "Std*", *CHAMBER), 2
    )


def test_a_date_beside_only_the_first_standard_of_its_run(tmp_path):
    standards = [[row[0] if row[1] in ("ppm", 0.3) else "", *row[1:]] for row in dated_pairs()]
    assert_true_fluxes(
        run_flux(write(tmp_path, GC=dated(), Std=standards), "--standards", "Std", *CHAMBER), 2
    )


def test_runs_that_only_the_standards_name_are_asked_about(tmp_path):
    samples = [[*row, {"date": "tray", "2026-05-02": "a", "2026-05-09": "b"}[row[0]]] for row in dated()]
    path = write(tmp_path, GC=samples, Std=dated_pairs("batch", {"a": 1, "b": 1.3}))
    assert_true_fluxes(answer(run_flux(path, "--standards", "Std", *CHAMBER), gc_run="batch=tray"), 2)


@pytest.mark.parametrize(
    ("standards", "words"),
    [
        ([["standard", "N2O"], ["A1", 0.3], ["A2", 0.6]], "no injection of N2O is called A1, A2"),
        ([["standard", "CO2 ppm"], ["Std1", 300], ["Std2", 600]], "have no N2O"),
        ([*CERTIFIED, ["Std1", 0.31]], "row 6 gives Std1 a second value"),
        ([*CERTIFIED, ["Std5", "ca. 5"]], 'row 6 has "ca. 5" under "N2O (ppm)"'),
        (
            [["standard", "N2O"], *([n, 1000 * c] for n, c in TANKS.items())],
            "from 300 to 2000, in no stated unit",
        ),
        ([CERTIFIED[0], ["Std1", "about 0.3"], *CERTIFIED[2:]], 'row 2 has "about 0.3"'),
        ([["who", "what"], ["me", "tea"]], "No standards were found"),
    ],
)
def test_standards_that_cannot_be_used(tmp_path, standards, words):
    ran = run_flux(write(tmp_path, GC=LIST, Std=standards), "--standards", "Std", *CHAMBER)
    assert ran.code == 1
    assert words in ran.err


def test_the_options_for_areas_get_a_note_in_a_table_of_ppm(tmp_path):
    rows = [["plot", "time (min)", "N2O ppm"], *vials()]
    ran = run_flux(write(tmp_path, "ppm.csv", rows=rows), *CHAMBER, "--calibration", "power")
    assert "--calibration is not used" in ran.err


def numbered_list():
    """The standards have the numbers 1 to 4, as have the first vials, and air has them in its names."""
    rows = [["standard", number, area(ppm)] for number, ppm in enumerate(TANKS.values(), 1)]
    rows += [["sample", number, area(ppm)] for number, (_, _, ppm) in enumerate(vials(), 1)]
    return [["type", "vial", "N2O area"], *rows, ["sample", "air 1", area(0.335)], ["sample", "blank2", 60]]


@pytest.mark.parametrize("standards", [PAIRS, [CERTIFIED[0], *map(list, enumerate(TANKS.values(), 1))]])
@pytest.mark.parametrize(("first", "second"), [("GC", "Field"), ("Field", "GC")])
def test_standard_1_is_neither_vial_1_nor_air_1(tmp_path, standards, first, second):
    field = [["vial", "plot", "time (min)"], *([n, p, t] for n, (p, t, _) in enumerate(vials(), 1))]
    path = write(tmp_path, GC=numbered_list(), Field=field, Std=standards)
    assert_true_fluxes(run_flux(path, "--sheet", first, "--join", second, "--standards", "Std", *CHAMBER))


def test_a_report_with_a_block_for_each_gas_and_the_certified_values_in_it(tmp_path):
    rows = []
    for gas, factor in (("N2O", 1), ("CH4", 6)):
        known = {name: factor * ppm for name, ppm in TANKS.items()}
        rows += [[gas], [*LIST_HEADER[:3], "Area", "Conc.", "Std. Conc."]]
        rows += [*([*row, row[3] / 2000 * factor, known.get(row[0], "-----")] for row in LIST[1:]), []]
    ran = run_flux(write(tmp_path, GC=rows), "--standards", "GC", *CHAMBER)
    methane = [6 * flux * 12.0107 / 28.0134 for flux in FLUXES]
    assert [numbers([r for r in ran.rows if r["gas"] == gas], "LR") for gas in ("N2O", "CH4")] == [
        pytest.approx(FLUXES),
        pytest.approx(methane),
    ]


@pytest.mark.parametrize("header", ["N2O", "N2O (ppm)"])
def test_areas_that_are_headed_as_the_certified_values_are(tmp_path, header):
    path = write(
        tmp_path, GC=[[*LIST_HEADER[:3], header], *LIST[1:]], Std=[["standard", header], *CERTIFIED[1:]]
    )
    assert_true_fluxes(run_flux(path, "--standards", "Std", "--peak-area", header, *CHAMBER))


@pytest.mark.parametrize("options", [[], ["--peak-area", "Area"]])
def test_a_table_of_chambers_has_an_area_too(tmp_path, options):
    sizes = [["plot", "volume (L)", "Area"], *([f"K{n}", 10 + n, (10 + n) / 200] for n in range(1, 6))]
    path = write(tmp_path, GC=[["plot", "time (min)", "Area"], *SAMPLES[1:]], Chambers=sizes, Std=PAIRS)
    assert_true_fluxes(
        run_flux(path, "--standards", "Std", "--join", "Chambers", "--gas", "N2O", "--temp", 20, *options)
    )


def test_a_file_without_a_table_is_not_passed_over_as_the_standards_are(tmp_path):
    files = [write(tmp_path, "gc.csv", rows=LIST), write(tmp_path, "broken.csv", rows=[LIST_HEADER])]
    ran = run_flux(*files, "--standards", write(tmp_path, "std.csv", rows=CERTIFIED), *CHAMBER)
    assert (ran.code, "broken.csv: The table has a header but no samples" in ran.err) == (1, True)
