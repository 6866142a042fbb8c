"""Shapes of table beyond the invented cases, and the ways in which each could go wrong."""

import io

import pytest
from openpyxl import Workbook, load_workbook

from tests.support.books import build
from tests.support.buttons import pressed
from tests.support.command import chamberflux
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
    as_cells,
    in_two_runs,
    numbers,
    proposed_command,
    run_flux,
    table,
)


def assert_linear(ran, times=1):
    assert numbers(ran.rows, "LR") == pytest.approx(LINEAR * times), ran.err


def labelled(form):
    return table(
        "Sample,N2O (ppm)", lambda p, t, c: f"{form.format(p=p, t=t, n=t // 20 + 1, i=int(c * 100))},{c}"
    )


@pytest.mark.parametrize(
    "form",
    [
        "{p}-{t}",
        "{p}_t{t}",
        "{p}1T{t}",
        "T{t}_{p}",
        "{p} {t}min",
        "2026-05-04_{p}_{t}",
        "x_{p}_T{t}_{i}.D",
        "{p}.{n}",
        "run\\FARM_{p}_T{t}62218.DATA",
        "{n}_{p}",
    ],
)
def test_a_plain_label_gets_its_pattern(flux, form):
    assert_linear(answer(flux(labelled(form), *CHAMBER), times="0,20,40,60", time_unit="min"))


def test_a_star_that_hides_the_site_is_not_proposed(flux):
    content = labelled("north_{p}_T{t}") + labelled("south_{p}_T{t}").removeprefix("Sample,N2O (ppm)")
    assert_linear(answer(flux(content, *CHAMBER)), 2)
    flux(content, *CHAMBER, "--split", "*_{plot}_T{time}", "--time-unit", "min").assert_refused(
        "more than once"
    )


def test_a_label_that_does_not_fit_is_reported(flux):
    ran = flux(
        labelled("{p}_T{t}") + "\nA-T80,0.9",
        *CHAMBER,
        "--split",
        "Sample={plot}_T{time}",
        "--time-unit",
        "min",
    )
    assert_linear(ran)
    assert "Rows 10 (1 in all) hold a concentration" in ran.err


@pytest.mark.parametrize("rule", ["Sample=*", "Sample={plot}-{time}", "Sample={a}_{a}"])
def test_a_pattern_that_gives_nothing_is_refused(flux, rule):
    flux(labelled("{p}_T{t}"), *CHAMBER, "--split", rule).assert_refused("--split")


GIVEN = [*CHAMBER, "--times", "0,20,40,60", "--time-unit", "min"]


def test_given_times_go_by_vial_numbers_in_any_order(flux):
    header, *rows = table("plot,vial,N2O (ppm)", lambda p, t, c: f"{p},{t // 20 + 1},{c}").split("\n")
    assert_linear(flux("\n".join([header, *sorted(rows, key=lambda row: row[2] in "13")]), *GIVEN))


def test_a_missing_row_leaves_the_order_of_a_closure_unknown(flux):
    content = table("plot,N2O (ppm)", lambda p, t, c: f"{p},{c}") + "\nC,0.33\nC,0.5\nC,0.6"
    *sound, short = flux(content, *GIVEN).rows
    assert numbers(sound, "LR") == pytest.approx(LINEAR)
    assert (short["flux"], "more or fewer rows than there are times" in short["flags"]) == ("", True)


def test_one_closure_that_lacks_times_borrows_none(flux):
    rows = flux(BARE + "\nC,,0.33\nC,,0.4\nC,,0.5\nC,,0.6", *CHAMBER).rows
    assert (rows[2]["flux"], "no time" in rows[2]["flags"]) == ("", True)


def test_an_ambient_vial_is_the_start_only_on_request(flux):
    content = table("plot,time (min),N2O (ppm)", lambda p, t, c: f"{p},{t or 'ambient'},{c}")
    ran = flux(content, *CHAMBER)
    assert (numbers(ran.rows, "n"), "--ambient-at-start" in ran.err) == ([3, 3], True)
    assert_linear(flux(content, *CHAMBER, "--ambient-at-start"))


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("N2O initial (ppm),N2O final (ppm),duration (min)", "30", []),
        ("N2O 0 min (ppm),N2O 30 min (ppm),note", "", []),
        ("N2O_T0 (ppm),N2O_T1 (ppm),Start,End", "23:50,00:20", []),
        ("N2OStart ppm,N2OEnd ppm,note", "", ["--times", "0,0.5 h"]),
    ],
)
def test_start_and_end_readings_give_a_flagged_line(flux, header, cells, options):
    content = f"plot,{header}\nA,0.33,0.43,{cells}\nB,0.33,,{cells}"
    first, second = flux(content, *CHAMBER, "--cv", 2, *options).rows
    assert float(first["flux"]) == pytest.approx(0.2 * PER_PPM * 0.15)
    assert (first["used"], first["se"], "below the guidelines' minimum" in first["flags"]) == ("LR", "", True)
    assert second["flux"] == ""


def test_two_injections_of_a_vial_are_no_start_and_end(flux):
    content = table("plot,time (min),N2O 1 (ppm),N2O 2 (ppm)", lambda p, t, c: f"{p},{t},{c},{c + 0.01}")
    flux(content, *CHAMBER).assert_refused("could each be", "--conc")


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("collar (cm)", "5", ["--height", "collar + 10 cm"]),
        ("collar (cm)", "5", ["--height", "collar (cm)+0.1 m"]),
        ("a,b", "5,10", ["--height", "a + b", "--height-unit", "cm"]),
        (
            "h1 (cm),h2 (cm),h3 (cm),lid (mm)",
            "4,6,,100",
            ["--height", "mean(h1 (cm), h2 (cm), h3 (cm)) + lid (mm)"],
        ),
        ("collar (cm)", "5", ["--volume", "5 L + collar (cm)", "--area", "500 cm2"]),
        ('"lid + collar, cm"', "15", ["--height", "lid + collar, cm"]),
    ],
)
def test_a_chamber_in_parts(flux, header, cells, options):
    content = table(f"plot,time (min),N2O (ppm),{header}", lambda p, t, c: f"{p},{t},{c},{cells}")
    assert_linear(flux(content, "--temp", 20, *options))


def test_a_part_without_a_unit_is_asked_about(flux):
    content = table("plot,time (min),N2O (ppm),collar", lambda p, t, c: f"{p},{t},{c},2")
    flux(content, "--temp", 20, "--height", "collar + 13 cm").assert_refused("--height-unit")


def lines_of(plot):
    return "\n".join(f"{t},{c}" for t, c in zip(MINUTES, SERIES[plot], strict=True))


SHAPES = {
    "a block for each chamber": "\n\n".join(
        f"Chamber {p}\ntime (min),N2O (ppm)\n{lines_of(p)}" for p in SERIES
    ),
    "a table of standards below": f"{BARE}\n\nStandard,N2O (ppm),area\nlow,0.3,600\nhigh,1.0,2000",
    "a spacer within one table": table("plot,time (min),,N2O (ppm),note", lambda p, t, c: f"{p},{t},,{c},"),
    "chambers side by side": "plot,time (min),N2O (ppm),plot,time (min),N2O (ppm)\n"
    + "\n".join(f"A,{t},{a},B,{t},{b}" for t, a, b in zip(MINUTES, *SERIES.values(), strict=True)),
    "the gas above areas and ppm": ",,N2O,\n"
    + table("plot,time (min),area,ppm", lambda p, t, c: f"{p},{t},{c * 2000},{c}"),
    "the unit above the gas": ",,Peak area,ppm\n"
    + table("plot,time (min),N2O,N2O", lambda p, t, c: f"{p},{t},{c * 2000},{c}"),
    "times under the gas": "plot,N2O (ppm),,,\n,0 min,20 min,40 min,60 min\n"
    + "\n".join(",".join(map(str, [p, *concs])) for p, concs in SERIES.items()),
}


@pytest.mark.parametrize("content", SHAPES.values(), ids=SHAPES)
def test_tables_within_a_sheet(flux, content):
    assert_linear(flux(content, *CHAMBER))


def test_a_table_of_chambers_below_the_samples_is_joined(flux):
    assert_linear(flux(f"{BARE}\n\nplot,height (cm),temp (C)\nB,15,20\nA,15,20"))


def test_dates_on_lines_of_their_own_head_their_rows(flux):
    header, _, body = BARE.partition("\n")
    ran = flux(f"{header}\n04.05.2026\n{body}\n14.05.2026\n{body}", *CHAMBER)
    assert_linear(ran, 2)
    assert [row["date"] for row in ran.rows] == ["2026-05-04"] * 2 + ["2026-05-14"] * 2


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        for line in content.split("\n"):
            sheet.append(line.split(","))
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def test_sheets_named_by_their_day_give_totals_once_the_year_is_known(flux, tmp_path):
    content = workbook(**{"May-2": CLEAN, "May-12": CLEAN, "Notes": "what,who\nrain,lab"})
    ran = flux(content, "--sheet", "May*", name="s.xlsx")
    assert_linear(ran, 2)
    assert "--year" in ran.err
    assert [row["rows"] for row in ran.rows[1:3]] == ["6-9 (May-2)", "2-5 (May-12)"]
    assert (
        chamberflux("flux", tmp_path / "s.xlsx", "--sheet", "May*", "--year", 2026, "--scheme", "LR").code
        == 0
    )
    totals = load_workbook(tmp_path / "s-fluxes.xlsx")["Totals"].iter_rows(values_only=True)
    assert [row[7] for row in totals if row[1] == "flux" and row[3] in SERIES] == pytest.approx(
        [flux * 240e-5 for flux in LINEAR]
    )


def test_a_folder_whose_files_differ_in_headers_and_units(tmp_path):
    folder = tmp_path / "season"
    folder.mkdir()
    (folder / "20260504.csv").write_text(CLEAN)
    other = table(
        "N2O ppb;Plot ID;T (K);time (s);H (m)", lambda p, t, c: f"{c * 1000:.0f};{p};293,15;{t * 60};0,15"
    )
    (folder / "20260514.csv").write_text(other)
    (folder / "notes.txt").write_text("It rained.")
    (folder / "~$open.xlsx").write_bytes(b"PK\x03\x04")
    for _ in range(2):
        assert chamberflux("flux", folder, "-o", folder / "out.csv").code == 0
    ran = run_flux(folder)
    assert_linear(ran, 2)
    assert ("notes.txt is passed over" in ran.err, "out.csv is passed over" in ran.err) == (True, True)
    assert run_flux(folder / "2026*.csv").rows == ran.rows
    chamberflux("flux", folder, "-o", folder / "20260504.csv").assert_refused("the table itself")


def test_a_copy_of_a_file_is_not_counted_twice_unasked(tmp_path):
    dated = table(f"date,{HEADER}", lambda p, t, c: f"2026-05-04,{p},{t},{c},20,15")
    for name in ("a.csv", "a copy.csv"):
        (tmp_path / name).write_text(dated)
    ran = run_flux(tmp_path)
    ran.assert_refused("copy of another")
    assert_linear(answer(ran, id="source"), 2)


FIELD = table("plot,time (min),Vial", lambda p, t, c: f"{p},{t},{p}{t:02}")
LIST = table("Sample,N2O (ppm)", lambda p, t, c: f"{p.lower()}{t},{c}")


def joined(flux, tmp_path, field, vials, *options):
    (tmp_path / "gc.csv").write_text(vials)
    return flux(field, *CHAMBER, "--join", "gc.csv", "--join-on", "Vial=Sample", *options)


def test_unmatched_vials_are_listed_on_both_sides(flux, tmp_path):
    ran = joined(flux, tmp_path, FIELD, LIST.replace("b40", "b41") + "\nStd,1\nStd,1")
    assert 'Rows 8 have no match in gc.csv. Their "Vial": B40.' in ran.err
    assert 'Rows 8 of gc.csv match no row of the samples. Their "Sample": b41.' in ran.err
    assert [row["flags"] for row in ran.rows] == ["", "a lost vial in row 8"]


def test_a_vial_is_neither_used_nor_listed_twice(flux, tmp_path):
    joined(flux, tmp_path, FIELD, LIST + "\nb40,0.5").assert_refused("rows 8 and 10")
    joined(flux, tmp_path, FIELD + "\nC,0,A00", LIST).assert_refused("rows 2 and 10", "same concentration")
    joined(flux, tmp_path, FIELD, LIST, "--join-on", "Vial=Sampel").assert_refused("Vial=Sampel")


def test_vial_numbers_that_start_again_each_day_go_by_the_date(flux, tmp_path):
    def on_two_days(content, change=lambda line: line):
        header, *lines = content.split("\n")
        days = [*(f"2026-05-04,{line}" for line in lines), *(f"2026-05-14,{change(line)}" for line in lines)]
        return "\n".join([f"date,{header}", *days])

    swapped = on_two_days(LIST, lambda line: line.translate(str.maketrans("ab", "ba")))
    ran = joined(flux, tmp_path, on_two_days(FIELD), swapped)
    assert numbers(ran.rows, "LR") == pytest.approx(LINEAR + LINEAR[::-1])


def test_a_list_with_a_block_for_each_gas(flux, tmp_path):
    vials = table(
        "Compound,Sample,Amount,Unit", lambda p, t, c: f"N2O,{p}{t},{c},ppm\nCH4,{p}{t},{1900 + t},ppb"
    )
    rows = joined(flux, tmp_path, FIELD, vials).rows
    methane = 0.06 * 0.15 * PER_PPM * 12.0107 / 28.0134
    assert numbers(rows, "LR") == pytest.approx([LINEAR[0], methane, LINEAR[1], methane])


def test_a_field_sheet_with_a_closure_in_each_row(flux, tmp_path):
    rows = (",".join([plot, *(f"{plot}{t}" for t in MINUTES)]) for plot in SERIES)
    field = "\n".join(["plot," + ",".join(f"Vial {t} min" for t in MINUTES), *rows])
    assert_linear(joined(flux, tmp_path, field, LIST))


def test_the_other_sheets_of_a_workbook_are_offered(tmp_path):
    chambers = "plot,height (cm),air temp (C)\nA,15,20\nB,15,20"
    for day in ("2026-05-04", "2026-05-14"):
        (tmp_path / f"{day}.xlsx").write_bytes(workbook(Field=FIELD, GC=LIST, Chambers=chambers))
    assert "--join" in proposed_command(run_flux(tmp_path / "2026-05-04.xlsx"))
    assert_linear(in_two_runs(tmp_path / "2026-05-04.xlsx"))
    assert_linear(in_two_runs(tmp_path), 2)


def test_the_button_reads_the_sheets_named_among_its_options(tmp_path):
    cells = {
        f"{day}!{address}": value
        for day in ("1 May 2026", "11 May 2026")
        for address, value in as_cells(CLEAN).items()
    }
    cells |= {
        "Flux options!A1": "Options for fluxes from a table",
        "Flux options!A4": "--sheet",
        "Flux options!B4": "*May*",
    }
    reply = pressed("fluxes", tmp_path, build(cells), "1 May 2026", "B2")
    assert reply.message.startswith("Fluxes: 4 of 4")
    assert "Totals" in load_workbook(reply.path).sheetnames


def with_times(header, write):
    return table(f"plot,{header},N2O (ppm)", lambda p, t, c: f"{p},{write(t)},{c}")


@pytest.mark.parametrize(
    "content",
    [
        with_times("time", lambda t: f"{t} min" if t < 60 else "1 h"),
        with_times("time (s)", lambda t: 60 * t if t < 40 else f"0h {t}min"),
        with_times("Hour,Minute", lambda t: f"{10 + (t + 45) // 60},{(t + 45) % 60}"),
        with_times("time (min.sec)", lambda t: f"{t + 0.3:.2f}"),
        with_times("time (mm:ss)", lambda t: f"{t // 60}:{t % 60:02}:00"),
        table("plot,time (min),N2O (ppm)", lambda p, t, c: f"{'〃' if t else p},{t},{c}"),
        "N2O (ppm)\ntime (min),Chamber 1,Chamber 2\n"
        + "\n".join(",".join(map(str, row)) for row in zip(MINUTES, *SERIES.values(), strict=True)),
    ],
)
def test_times_and_names_as_people_write_them(flux, content):
    assert_linear(flux(content, *CHAMBER))


def test_a_merged_gas_over_its_times_beside_other_columns(flux):
    rows = (",".join(map(str, [plot, *concs, 15, 20])) for plot, concs in SERIES.items())
    assert_linear(
        flux("\n".join(["plot,N2O (ppm),,,,height (cm),temp (C)", ",0 min,20 min,40 min,60 min,,", *rows]))
    )


def test_a_design_of_two_rows_a_closure_gives_flagged_lines(flux):
    lines = (f"{plot},{t},{0.33 + t / 300}" for plot in "ABC" for t in (0, 30))
    rows = flux("\n".join(["plot,time (min),N2O (ppm)", *lines]), *CHAMBER).rows
    assert numbers(rows, "flux") == pytest.approx([0.2 * PER_PPM * 0.15] * 3)
    assert all("two samples only" in row["flags"] for row in rows)


def test_values_above_each_block_are_offered_and_not_taken(flux):
    blocks = (
        f"Chamber:,{p}\nHeight (cm):,{h}\nTemp (C):,20\ntime (min),N2O (ppm)\n{lines_of(p)}"
        for p, h in (("A", 15), ("B", 30))
    )
    ran = flux("\n\n".join(blocks))
    ran.assert_refused("Above the table")
    assert numbers(answer(ran).rows, "LR") == pytest.approx([LINEAR[0], 2 * LINEAR[1]])


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("height (ft),temp,temp unit", f"{0.15 / 0.3048},68,F", []),
        ("volume (L),area (sq ft),temp", f"{150 * 0.3048**2},1,20", ["--area", "area (sq ft)"]),
        ("height (cm),Pressure (mmHg),Tair,Tchamber", "30,380,5,20", []),
        ("height (cm),water depth (cm),temp", "23,8,20", ["--height", "height - water depth"]),
    ],
)
def test_sizes_and_air_in_other_forms(flux, header, cells, options):
    assert_linear(
        flux(table(f"plot,time (min),N2O (ppm),{header}", lambda p, t, c: f"{p},{t},{c},{cells}"), *options)
    )


def test_a_unit_that_we_do_not_know_is_not_guessed(flux):
    content = table("plot,time (min),N2O (ppm),V (gal)", lambda p, t, c: f"{p},{t},{c},2")
    flux(content, "--temp", 20, "--volume", "V (gal)", "--area", 0.05).assert_refused("convert it first")


@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [
        (
            "actual time",
            lambda t: f"{10 + t * 6 // 300}:{t * 6 // 5 % 60:02}",
            "rows 2-9 have another length",
        ),
        ("time in the field (min)", lambda t: t * 1.1, "really taken"),
        ("time exact (min)", lambda t: t * 1.1, 'times are from "time exact (min)"'),
        ("water depth (cm)", lambda t: 8, "subtract"),
        ("notes", lambda t: "bad vial" * (t == 20), "rows 3, 7"),
    ],
)
def test_a_column_that_contradicts_the_fluxes_gets_a_note(flux, header, cell, words):
    assert words in flux(table(f"{HEADER},{header}", lambda p, t, c: f"{p},{t},{c},20,15,{cell(t)}")).err


@pytest.mark.parametrize("other", [CLEAN.replace("N2O (ppm)", "ppm"), CLEAN.replace("time (min)", "Zeit")])
def test_no_table_of_a_season_is_lost_for_another_header(flux, other):
    content = workbook(**{"4 May 2026": CLEAN, "9 May 2026": other})
    flux(content, "--sheet", "*", "--time", "time (min)").assert_refused("rows 2-9 (9 May 2026)")


def test_a_place_in_the_tray_is_not_taken_for_the_vial(flux, tmp_path):
    def number(plot, minutes):
        return 4 * (plot == "B") + minutes // 20 + 1

    (tmp_path / "gc.csv").write_text(
        table("Vial,Sample Name,N2O (ppm)\n1,STD,1", lambda p, t, c: f"{number(p, t) + 1},{number(p, t)},{c}")
    )
    ran = flux(
        table("plot,time (min),Vial", lambda p, t, c: f"{p},{t},{number(p, t)}"), *CHAMBER, "--join", "gc.csv"
    )
    assert_linear(answer(ran, join_on="Vial=Sample Name"))


def test_labels_can_name_the_plots_to_join_by(flux, tmp_path):
    (tmp_path / "chambers.csv").write_text("plot,height (cm),temp (C)\nA,15,20\nB,15,20")
    assert_linear(answer(flux(labelled("farm_{p}_T{t}"), "--join", "chambers.csv")))


def test_runs_of_the_instrument_may_differ_in_units_and_gases(flux, tmp_path):
    first = [f"A{t},{c},400" for t, c in zip(MINUTES, SERIES["A"], strict=True)]
    second = [f"B{t},{c * 1000}" for t, c in zip(MINUTES, SERIES["B"], strict=True)]
    (tmp_path / "second.csv").write_text("\n".join(["Sample,N2O (ppb)", *second]))
    vials = "\n".join(["Sample,N2O (ppm),CO2 (ppm)", *first])
    rows = joined(flux, tmp_path, FIELD, vials, "--join", "second.csv").rows
    assert [(row["id"], row["gas"], row["flags"]) for row in rows] == [
        ("A", "N2O", ""),
        ("A", "CO2", ""),
        ("B", "N2O", ""),
    ]
    assert numbers(rows[::2], "LR") == pytest.approx(LINEAR)


def test_standard_one_is_not_vial_one(flux, tmp_path):
    field = table("plot,time (min),Vial", lambda p, t, c: f"{p},{t},{t // 20 + 4 * (p == 'B') + 1}")
    header = "type,Sample,N2O (ppm)\nstandard,1,1.0\nstandard,1,2.0\nstandard,2,3.0"
    ran = joined(
        flux, tmp_path, field, table(header, lambda p, t, c: f"sample,{t // 20 + 4 * (p == 'B') + 1},{c}")
    )
    assert_linear(ran)
    assert "standards or air in gc.csv: rows 2-4" in ran.err


def test_rows_that_list_the_last_vial_first_are_pointed_out(flux):
    lines = (
        f"{plot},{0.33 + rise * step}"
        for plot, rise in zip("ABC", (0.1, 0.2, 0.05), strict=True)
        for step in (3, 2, 1, 0)
    )
    content = "\n".join(["plot,N2O (ppm)", *lines])
    assert '--times "60,40,20,0"' in flux(content, *GIVEN).err
    ran = flux(content, *CHAMBER, "--times", "60,40,20,0", "--time-unit", "min")
    assert numbers(ran.rows, "LR")[0] == pytest.approx(0.3 * 0.15 * PER_PPM)
    assert "reverse" not in ran.err


def test_the_labs_own_results_and_rounded_sizes_raise_no_question(flux):
    header = "plot,time (min),N2O (ppm),mg.CO2-C.m-2,g CO2-C/ha,Vol (L),Area (cm2),Area (m2),Ht Adj (cm),Height (cm)"
    ran = flux(table(header, lambda p, t, c: f"{p},{t},{c},{t},{c},0.81,54,0.005,15,0"), "--temp", 20)
    assert_linear(ran)
    assert "is not used" not in ran.err


def test_ppm_of_the_element_gets_a_note(flux):
    assert "scaled to the element" in flux(CLEAN.replace("N2O (ppm)", "N2O-N (ppm)")).err
    assert "scaled to the element" not in flux(CLEAN.replace("N2O (ppm)", "N2O conc (ppm)")).err


def test_five_columns_stay_five_when_their_names_are_split(flux):
    days = ("2026-05-04", "2026-05-14")
    content = table(
        "id,vol.L,area,deploy,N2Oug.L",
        lambda p, t, c: "\n".join(f"{d} - {p},7.5,0.05,{t / 60},{c}" for d in days),
    )
    ran = flux(content, "--split", "id={date} - {plot}")
    assert numbers(ran.rows, "LR")[::2] == pytest.approx([1000 * flux / PER_PPM for flux in LINEAR])
    assert "No totals: they need real units" in ran.err


def test_a_table_without_the_column_asked_for_is_reported(flux):
    content = workbook(**{"4 May 2026": CLEAN, "9 May 2026": CLEAN.replace("N2O (ppm)", "N2O (ul/l)")})
    ran = flux(content, "--sheet", "*", "--conc", "N2O (ppm)")
    assert_linear(ran)
    assert "Rows 2-9 (9 May 2026) are left out" in ran.err
