"""Where a second run puts its rows, columns and sheets, whichever host asks."""

import random
from pathlib import Path

import pytest
from openpyxl.comments import Comment
from openpyxl.formatting.rule import CellIsRule
from openpyxl.styles import Font

from chamberflux_xl.calculation.recalc import recalculate
from chamberflux_xl.sheets.saving import to_bytes
from tests.support import gc
from tests.support.books import build, parts, stored
from tests.support.buttons import pressed
from tests.support.command import chamberflux
from tests.support.host import Host, set_up
from tests.support.ooxml import assert_valid
from tests.support.opening import opened
from tests.support.seasons import FIRST, SEASON, SECOND, THIRD, cells_of, vials
from tests.support.templates import QUICK, filled, table_below, values_of


@pytest.fixture
def host(tmp_path):
    return Host(tmp_path)


@pytest.mark.parametrize("seed", range(3))
def test_a_cell_never_comes_to_hold_another_closures_flux(tmp_path, seed):
    rng = random.Random(seed)
    every = {
        (day, f"P{plot}"): 10 * n + plot
        for n, day in enumerate((FIRST, SECOND, THIRD), 1)
        for plot in (1, 2, 3)
    }
    host = Host(tmp_path, every)
    host.book.create_sheet("Mine")["A1"] = "=Fluxes!G5"
    for _ in range(4):
        chosen = dict(rng.sample(sorted(every.items()), rng.randint(1, 9)))
        host.run(chosen)
        expected = [flux if closure in chosen else "#N/A" for closure, flux in every.items()]
        assert host.column("flux") == pytest.approx(expected)
    assert not any("kept" in name for name in host.book.sheetnames)


def test_a_second_date_lengthens_the_ids_and_keeps_the_rows_and_keys(tmp_path):
    host = Host(tmp_path, {(SECOND, "P1"): 21, (SECOND, "P2"): 22})
    keys = host.column("key")
    assert (host.column("id"), keys[0]) == (["P1", "P2"], f"N2O / {SECOND} / P1")
    host.run(SEASON)
    assert (host.column("flux"), host.column("key")[:2]) == (pytest.approx([21, 22, 11, 12]), keys)


def test_another_date_under_the_same_ids_is_another_closure(tmp_path):
    host = Host(tmp_path, {(FIRST, "P1"): 11, (FIRST, "P2"): 12})
    host.book.create_sheet("Mine")["A1"] = "=Fluxes!G5"
    assert "no longer in the data: 2" in host.run({(SECOND, "P1"): 21, (SECOND, "P2"): 22})
    assert host.column("flux") == pytest.approx(["#N/A", "#N/A", 21, 22])
    assert "no longer in the data" in host.column("flags")[0]
    host.book["Fluxes"].delete_rows(5, 2)
    assert "kept" not in host.run()
    assert host.column("flux") == pytest.approx([21, 22])


def test_a_wholly_new_table_starts_afresh_if_nothing_uses_the_old_one(host):
    host.run({(THIRD, "P7"): 7, (THIRD, "P8"): 8})
    assert host.column("flux") == pytest.approx([7, 8])


def test_columns_keep_their_places_as_others_come_and_go(host):
    before = [cell.value for cell in host.book["Fluxes"][4]]
    set_up(host.book, "Precision (CV in %)", "2")
    host.run()
    assert [cell.value for cell in host.book["Fluxes"][4]] == [*before, "MDF", "VBF"]
    set_up(host.book, "Precision (CV in %)")
    host.run()
    assert host.column("MDF") == ["#N/A"] * 4


def test_a_flux_that_is_now_withheld_is_an_error_and_no_blank(host):
    host.book["Data"]["D3"] = 0
    host.run()
    assert host.column("flux") == pytest.approx(["#N/A", 12, 21, 22])
    assert "repeated time" in host.column("flags")[0]


def test_totals_that_can_no_longer_be_made_do_not_stay(host):
    host.book.create_sheet("Mine")["A1"] = "=Totals!H7"
    host.run({(FIRST, "P1"): 11, (FIRST, "P2"): 12})
    assert host.column("Total", "Totals") == ["#N/A"] * 6
    assert host.book["Emissions"]["A4"].value == "This run has no totals."


def test_the_users_own_columns_and_rows_stay(host):
    sheet = host.book["Fluxes"]
    sheet.insert_cols(3)
    sheet.insert_rows(7)
    sheet["C4"], sheet["C8"], sheet["A7"], sheet["B7"] = "remark", "after rain", "mean", "N2O"
    assert "kept" not in host.run({(THIRD, "P1"): 31} | SEASON)
    assert host.column("flux") == pytest.approx([11, 12, None, 21, 22, 31])
    assert [sheet[place].value for place in ("C4", "C8", "A7")] == ["remark", "after rain", "mean"]


def test_a_sheet_whose_headers_are_in_doubt_is_left_alone(host):
    host.book["Fluxes"]["AH4"] = "flux"
    message = host.run(SEASON | {(FIRST, "P1"): 15})
    assert '"Fluxes" still holds an earlier run' in message
    assert (host.column("flux")[0], host.column("flux", "Fluxes 2")[0]) == pytest.approx((11, 15))


def test_another_table_gets_sheets_of_its_own_and_a_renamed_one_does_not(host):
    assert '"Fluxes 2"' in host.run(dict.fromkeys(SEASON, 5), "Other site")
    host.book["Data"].title = "Home"
    host.run(dict.fromkeys(SEASON, 6), "Other site")
    host.run(SEASON | {(FIRST, "P1"): 15}, "Home")
    assert (host.column("flux"), host.column("flux", "Fluxes 2")) == (
        pytest.approx([15, 12, 21, 22]),
        pytest.approx([6] * 4),
    )


def test_another_table_does_not_take_over_the_results_of_a_renamed_one(host):
    host.book["Data"].title = "North"
    assert '"Totals 2"' in host.run(dict.fromkeys(SEASON, 5), "South")
    host.book["South"].title = "South field"
    host.run(sheet="South field")
    assert (host.column("flux"), host.column("flux", "Fluxes 2")) == (
        pytest.approx(list(SEASON.values())),
        pytest.approx([5] * 4),
    )
    assert "Fluxes 3" not in host.book


def test_a_renamed_sheet_is_kept_and_the_next_tables_is_still_refilled(host):
    host.run(dict.fromkeys(SEASON, 5), "South")
    host.book["Fluxes"].title = "Fluxes 25"
    host.run(dict.fromkeys(SEASON, 6), "South")
    host.run(dict.fromkeys(SEASON, 7))
    assert [host.column("flux", name)[0] for name in ("Fluxes 25", "Fluxes 2", "Fluxes")] == pytest.approx(
        [11, 6, 7]
    )


@pytest.mark.parametrize("width", [13, 14], ids=["without its key", "with its key"])
def test_a_row_that_the_user_has_pasted_below_is_theirs(host, width):
    sheet = host.book["Totals"]
    for cell in sheet[11][:width]:
        cell.offset(20).value = cell.value
    message = host.run(SEASON | {(FIRST, "P1"): 15})
    assert [sheet[place].value for place in ("H11", "H31")] == pytest.approx([18 * 240e-5, 16 * 240e-5])
    assert "kept" not in message


def test_the_filter_takes_in_the_users_columns(host):
    host.book["Fluxes"]["AH6"] = "after rain"
    reply = pressed("fluxes", host.folder, to_bytes(host.book), "Data", "B2")
    assert next(each.filtered_cells for each in reply.placings if each.name == "Fluxes") == "A4:AH8"


@pytest.mark.parametrize(("cells", "kept"), [("G1:G999", True), ("AH5:AH8", False)])
def test_a_conditional_format_on_our_cells_is_kept_on_a_copy(host, cells, kept):
    host.book["Fluxes"].conditional_formatting.add(cells, CellIsRule("lessThan", ["0"], font=Font(bold=True)))
    assert ('"Fluxes kept"' in host.run()) == kept


def test_another_block_of_the_same_sheet_gets_sheets_of_its_own(host):
    host.type([*vials(SEASON), *vials(dict.fromkeys(SEASON, 5))])
    assert "Fluxes 2" not in host.run(selection="A1:F13")
    assert "Fluxes 2" in host.run(selection="A14:F26")


def test_the_offered_lookups_find_their_row_and_never_give_0(host):
    offered = {row[0]: row[1] for row in host.book["Flux settings"].iter_rows(values_only=True)}
    mine = host.book.create_sheet("Mine")
    mine["A1"], mine["A2"] = offered["A flux"], offered["A total"]
    mine["A3"] = offered["A flux"].replace("P1", "P9")
    mine["A4"] = offered["A flux"].replace("P1", "P2")
    host.book["Fluxes"]["G6"] = None
    assert stored(recalculate(to_bytes(host.book)).content, "Mine") == pytest.approx(
        {"A1": 11, "A2": 16.5 * 240e-5, "A3": "#N/A", "A4": "#DIV/0!"}
    )


def test_the_new_workbook_for_a_csv_is_whole(tmp_path):
    reply = pressed("fluxes", tmp_path, build(cells_of(SEASON)), "Data", "B2", holds_sheets=False)
    assert_valid(Path(reply.path))
    sheet = opened(reply.path)["Fluxes"]
    assert (reply.kind, sheet.freeze_panes, sheet.print_area[:14]) == ("open", "C5", "'Fluxes'!$A$1:")


def test_a_new_workbook_keeps_the_users_cells_on_earlier_results(host):
    host.book["Fluxes"]["AH5"] = "after rain"
    reply = pressed("fluxes", host.folder, to_bytes(host.book), "Data", "B2", holds_sheets=False)
    assert opened(reply.path)["Fluxes"]["AH5"].value == "after rain"
    assert '"Fluxes 2"' in reply.message


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    path = tmp_path_factory.mktemp("analysis") / "book.xlsx"
    path.write_bytes(filled("ErrorAnalysis.xlsm", **QUICK))
    assert chamberflux("analyze", path, "--in-place").code == 0
    return path


def analysed_again(analysed, folder, prepare, **inputs):
    path = folder / "book.xlsx"
    path.write_bytes(filled(analysed, prepare, **inputs))
    ran = chamberflux("analyze", path, "--in-place")
    assert_valid(path)
    return ran.out, values_of(path.read_bytes())


def below(sheet, heading, rows):
    return next(cell.row for cell in sheet["A"] if cell.value == heading) + rows


def test_a_method_keeps_its_row_when_three_samples_add_another(analysed, tmp_path):
    def prepare(book):
        mine = book.create_sheet("Mine")
        mine["A1"] = f"=Results!B{below(book['Results'], 'LR-CBC', 0)}"
        mine["A2"] = '=VLOOKUP("Gold",Results!A:B,2,0)'

    _, book = analysed_again(analysed, tmp_path, prepare, samples=3)
    table = table_below(book["Results"], "Method")
    assert "HM" in table
    assert [cell.value for cell in book["Mine"]["A"]] == pytest.approx(
        [table[name]["Mean"] for name in ("LR-CBC", "Gold")]
    )


@pytest.mark.parametrize(("inputs", "moves"), [({"samples": 3}, True), ({"cv_pct": 1}, False)])
@pytest.mark.parametrize("formula", ["=Results!C{0}", "=INDEX(Results!A{0}:F{1},1,3)"])
def test_results_are_left_alone_if_a_formula_would_change_its_meaning(
    analysed, tmp_path, inputs, moves, formula
):
    def prepare(book):
        row = below(book["Results"], "Clay fraction", 0)
        book.create_sheet("Mine")["A1"] = formula.format(row, row + 1)

    said, book = analysed_again(analysed, tmp_path, prepare, **inputs)
    assert ("Mine!A1 reads a cell" in said, "Results 2" in book) == (moves, moves)


@pytest.mark.parametrize("comment", [False, True])
def test_analyze_keeps_what_the_user_put_on_the_results(analysed, tmp_path, comment):
    def prepare(book):
        if comment:
            book["Results"]["S30"].comment = Comment("for the poster", "")
        else:
            book["Results"]["S30"] = "for the poster"

    said, book = analysed_again(analysed, tmp_path, prepare, height_cm=10)
    cell = book["Results kept"]["S30"]
    assert (cell.comment.text if comment else cell.value) == "for the poster"
    assert '"Results kept"' in said
    assert book["Results"]["B8"].value < book["Results kept"]["B8"].value - 5
    charts = [
        part for name, part in parts((tmp_path / "book.xlsx").read_bytes()).items() if "charts/chart" in name
    ]
    assert (
        sum(b"'Results kept'!" in chart and b"'Results'!" not in chart for chart in charts) == len(charts) / 2
    )


def test_a_calibration_of_an_earlier_run_does_not_pass_for_this_ones(host):
    host.type([gc.LIST_HEADER, *gc.injections()])
    host.type(gc.CERTIFIED, "Std")
    for label, value in {
        "Sheets of standards": "Std",
        "Chamber height": "20 cm",
        "Air temperature": "20",
    }.items():
        set_up(host.book, label, value)
    host.run()
    assert table_below(host.book["Calibration"], "Run")["all samples"]["Curve"] == "linear"
    set_up(host.book, "Sheets of standards")
    host.run(SEASON)
    assert {host.book[name]["A4"].value for name in ("Calibration", "Vials")} == {
        "This run used no peak areas."
    }


def test_a_formula_on_an_emission_never_reads_another_figure_or_a_blank(host):
    host.book.create_sheet("Mine")["A1"] = "=Emissions!D8"
    assert host.book["Emissions"]["D8"].value == pytest.approx(16.5 * 240e-5)
    host.run(SEASON | {(THIRD, "P1"): 31, (THIRD, "P3"): 1, (FIRST, "P2"): 12})
    assert host.book["Emissions"]["D8"].value == pytest.approx(42 * 240e-5)
    assert host.book["Emissions"]["E8"].value == "n/a"
    message = host.run({(FIRST, "P0"): 1, (SECOND, "P0"): 1} | SEASON)
    assert '"Emissions" still holds an earlier run' in message
    assert host.book["Emissions 2"]["C8"].value == "none"
