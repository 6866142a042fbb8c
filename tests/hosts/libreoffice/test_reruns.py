"""Pressing a button again, in a real LibreOffice, after the user has built on the results."""

import re

import pytest

from tests.support import gc
from tests.support.books import build, parts
from tests.support.command import chamberflux
from tests.support.host import setting
from tests.support.libreoffice import convert
from tests.support.needs import ROOT
from tests.support.opening import opened
from tests.support.seasons import FIRST, RESULTS, SEASON, SECOND, SHEETS, THIRD, cells_of, kg_per_ha, vials
from tests.support.templates import table_below, values_of

# A new date and a new treatment come first, P1's first closure is gone, and one flux has changed.
LATER = {
    (THIRD, "P2"): 32,
    (FIRST, "P0"): 1,
    (THIRD, "P0"): 3,
    (SECOND, "P2"): 26,
    (SECOND, "P1"): 21,
    (FIRST, "P2"): 12,
}
CHARTS = [{"Summary"}, {"Review"}, *[{"Flux charts"}] * 4]


def retype(calc, fluxes):
    rows = tuple(vials(fluxes))
    calc.run(f"cell('Data!A1:F99').clearContents(7)\ncell('Data!A1:F{len(rows)}').setDataArray({rows!r})")


def run(calc):
    message = calc.press("fluxes", "Data!B2")
    assert "Fluxes: " in message, message
    return message


def sheet_names(calc):
    return calc.run("result = [name for name in document.Sheets.ElementNames if name != 'Mine']")


def show_only(calc, plot):
    """Filter the sheet Fluxes. Its first row must be of another plot."""
    calc.run(
        "table = document.getPropertyValue('UnnamedDatabaseRanges').getByTable(cell('Fluxes!A1').CellAddress.Sheet)\n"
        "only = uno.createUnoStruct('com.sun.star.sheet.TableFilterField')\n"
        f"only.Field, only.StringValue = 3, {plot!r}\n"
        "only.Operator = uno.Enum('com.sun.star.sheet.FilterOperator', 'EQUAL')\n"
        "table.getFilterDescriptor().setFilterFields((only,)); table.refresh()"
    )
    assert calc.run("result = cell('Fluxes!A5').Rows.IsVisible") is False


def sheets_read_by_charts(content):
    charts = (part.decode() for name, part in parts(content).items() if name.startswith("xl/charts/chart"))
    return [set(re.findall(r"<c:f>(?:&apos;)?([^<&]*)(?:&apos;)?!", chart)) for chart in charts]


def test_formulas_on_the_results_follow_their_closures(calc):
    calc.load(build(cells_of(SEASON) | {"Mine!A1": "mine"}))
    run(calc)
    lookups = {row[0]: row[1] for row in values_of(calc.saved())["Flux settings"].iter_rows(values_only=True)}
    by_name = lookups["A flux"].replace(f"{FIRST} / P1", f"{SECOND} / P2").replace("!", ".").replace(",", ";")
    formulas = ["=Fluxes.K5", "=Fluxes.K8", "=Totals.H12", by_name]
    for row, formula in enumerate(formulas, 1):
        calc.enter(f"Mine!A{row}", formula)
    calc.enter("Fluxes!AM8", "=K8*2")
    calc.enter("Fluxes!K10", "=MAX(K6:K8)")
    calc.run("s = cell('Fluxes!K8'); s.Spreadsheet.Annotations.insertNew(s.getCellAddress(), 'wet day')")
    places = ["Mine!A1", "Mine!A2", "Mine!A3", "Mine!A4", "Fluxes!AM8", "Fluxes!K10"]
    assert [calc.shown(place) for place in places] == pytest.approx([11, 22, kg_per_ha(12, 22), 22, 44, 22])
    calc.load(calc.saved())
    retype(calc, LATER)
    run(calc)
    assert [calc.shown(place) for place in places] == pytest.approx(
        ["#N/A", 26, kg_per_ha(12, 26, 32), 26, 52, 26]
    )
    assert [calc.shown(f"Fluxes!G{row}") for row in (9, 11, 12)] == pytest.approx([32, 1, 3])
    assert calc.run("result = cell('Fluxes!K8').Annotation.String") == "wet day"
    assert sheet_names(calc) == SHEETS


def test_a_sorted_and_filtered_table_is_refilled_row_for_row(calc):
    calc.load(build(cells_of(SEASON)))
    run(calc)
    calc.run(
        "by_flux = uno.createUnoStruct('com.sun.star.table.TableSortField'); by_flux.Field = 6\n"
        "fields = uno.Any('[]com.sun.star.table.TableSortField', (by_flux,))\n"
        "cell('Fluxes!A5:AZ8').sort(properties(SortFields=fields))"
    )
    show_only(calc, "P1")
    retype(calc, {closure: flux + 100 for closure, flux in SEASON.items()})
    run(calc)
    assert [calc.shown(f"Fluxes!G{row}") for row in range(5, 9)] == pytest.approx([122, 121, 112, 111])
    assert calc.run("result = cell('Fluxes!A5').Rows.IsVisible") is True
    assert sheet_names(calc) == SHEETS


@pytest.mark.parametrize("filtered", [False, True])
def test_a_wholly_new_table_is_written_with_every_row_and_column(calc, filtered):
    calc.load(build(cells_of(SEASON)))
    run(calc)
    if filtered:
        show_only(calc, "P2")
    retype(calc, {(day, plot.replace("P", "Q")): flux + 100 for (day, plot), flux in SEASON.items()})
    run(calc)
    rows = list(table_below(values_of(calc.saved())["Fluxes"], "id").values())
    assert [row.get("LR") for row in rows] == pytest.approx([111, 112, 121, 122])
    assert [row.get("rows") for row in rows] == ["2-4", "5-7", "8-10", "11-13"]
    assert calc.run("result = cell('Fluxes!A5').Rows.IsVisible") is True


def test_the_sheets_have_all_that_the_commands_have(calc, tmp_path):
    def looks(content):
        book = opened(content)
        return {
            sheet.title: (
                sheet.freeze_panes,
                sheet.auto_filter.ref,
                sheet.print_area if sheet.title != "Flux settings" else bool(sheet.print_area),
                sheet.sheet_view.showGridLines,
                sheet.page_setup.orientation,
                sheet.sheet_properties.pageSetUpPr.fitToPage,
                len(sheet._charts),
                round(sheet.column_dimensions["A"].width),
            )
            for sheet in map(book.__getitem__, RESULTS[:4])
        }

    calc.load(build(cells_of({closure: SEASON[closure] for closure in [(FIRST, "P1"), (SECOND, "P1")]})))
    for fluxes in (None, SEASON):
        if fluxes:
            retype(calc, fluxes)
        (tmp_path / "data.xlsx").write_bytes(calc.saved())
        chamberflux("flux", tmp_path / "data.xlsx", "--sheet", "Data", "-o", tmp_path / "out.xlsx")
        run(calc)
        ours, commands = looks(calc.saved()), looks((tmp_path / "out.xlsx").read_bytes())
        if fluxes:
            # The column of dates is new, and has gone to the right.
            assert ours.pop("Fluxes")[:2] == commands.pop("Fluxes")[:2]
        assert ours == commands
        assert sheets_read_by_charts(calc.saved()) == CHARTS
    bottom, table = calc.run(
        "chart = cell('Flux charts!A1').Spreadsheet.DrawPage[0]\n"
        "result = [chart.Position.Y + chart.Size.Height, cell('Flux charts!A44').Position.Y]"
    )
    assert calc.shown("Flux charts!A44").startswith("N2O: mean")
    assert bottom <= table
    assert calc.charts("Flux charts")[2] == [["urea"], pytest.approx([11.5, 21.5])]


def test_what_was_typed_over_our_cells_is_kept_on_a_copy(calc):
    calc.load(build(cells_of(SEASON)))
    run(calc)
    calc.enter("Fluxes!K5", "99")
    calc.enter("Flux charts!N30", "for the poster")
    assert '"Fluxes kept"' in run(calc)
    places = ("Fluxes!K5", "Fluxes kept!K5", "Flux charts kept!N30")
    assert [calc.shown(place) for place in places] == pytest.approx([11, 99, "for the poster"])
    assert sheets_read_by_charts(calc.saved()) == CHARTS + [{"Flux charts kept"}] * 4
    assert "kept" not in run(calc)


def test_a_chart_that_the_user_has_retitled_is_kept_on_a_copy(calc):
    calc.load(build(cells_of(SEASON)))
    run(calc)
    calc.run("document.Sheets.getByName('Flux charts').Charts[0].EmbeddedObject.Title.String = 'Fig. 2'")
    assert '"Flux charts kept"' in run(calc)


def test_a_protected_sheet_stops_the_run_before_any_change(calc):
    calc.load(build(cells_of(SEASON)))
    run(calc)
    retype(calc, LATER)
    calc.run("document.Sheets.getByName('Totals').protect('')")
    assert "Totals is protected" in calc.press("fluxes", "Data!B2")
    assert calc.shown("Fluxes!K8") == pytest.approx(22)


def test_a_formula_on_a_released_error_analysis_gets_the_new_result(calc):
    calc.load((ROOT / "tests/data/released/format-1/ErrorAnalysis.xlsm").read_bytes(), "analysis.xlsm")
    calc.enter("Inputs!K1", "=Results.B8")
    calc.enter("Inputs!B12", "25")
    assert calc.press("analyze", "") == ""
    assert calc.shown("Inputs!K1") == pytest.approx(87.8, abs=0.2)
    assert sheets_read_by_charts(calc.saved()) == [{"Results"}] * 12
    calc.load(calc.saved())
    assert calc.press("analyze", "") == ""


def test_the_sheets_of_a_released_run_are_refilled_in_their_places(calc):
    calc.load((ROOT / "tests/data/released/season-format-1.xlsx").read_bytes())
    for row, formula in enumerate(["=Fluxes.G8", "=Totals.H7", "=Totals.H13"], 1):
        calc.enter(f"Data!H{row + 100}", formula)
    places = ["Data!H101", "Data!H102", "Data!H103"]
    assert [calc.shown(place) for place in places] == pytest.approx(
        [22, kg_per_ha(11.5, 21.5), kg_per_ha(12, 22)]
    )
    retype(calc, LATER)
    for _ in range(2):
        calc.press("fluxes", "Data!A1:F50")
        assert [calc.shown(place) for place in places] == pytest.approx([26, *[kg_per_ha(12, 26, 32)] * 2])
    assert sorted(sheet_names(calc)) == sorted([*SHEETS, "Flux options"])
    assert calc.shown("Totals!D14") == "mean"


@pytest.mark.parametrize(("extension", "in_place"), [("csv", False), ("xls", False), ("ods", True)])
def test_a_format_that_cannot_hold_the_sheets_is_left_alone(calc, tmp_path, extension, in_place):
    (tmp_path / "Data.xlsx").write_bytes(build(cells_of(SEASON)))
    (path,) = convert([tmp_path / "Data.xlsx"], tmp_path / "converted", extension)
    calc.open(path)
    assert ("new workbook" in run(calc)) != in_place
    if not in_place:
        assert sheet_names(calc) == ["Data"]
        assert calc.turn_to_the_new_document() == ""
        assert "new workbook" not in run(calc)
    assert sheet_names(calc) == SHEETS
    assert [calc.shown(place) for place in ("Data!E13", "Fluxes!G8")] == pytest.approx([422, 22])


def test_the_button_goes_from_peak_areas_to_fluxes_and_again(calc, tmp_path):
    calc.load(
        gc.write(tmp_path, GC=[gc.LIST_HEADER, *gc.injections()], Calibration=gc.CERTIFIED).read_bytes()
    )
    assert '"Sheets of standards"' in calc.press("fluxes", "GC!B2")
    book = opened(calc.saved())
    assert setting(book, "Sheets of standards").value == "Calibration"
    for label, value in {"Chamber height": "20 cm", "Air temperature": "20"}.items():
        calc.run(f"cell('Setup!{setting(book, label).coordinate}').String = {value!r}")
    for factor in (1, 2):
        for row, ppm in enumerate(gc.TANKS.values(), 2):
            calc.run(f"cell('Calibration!B{row}').Value = {factor * ppm}")
        assert "Fluxes: 3 of 3" in calc.press("fluxes", "GC!B2")
        book = values_of(calc.saved())
        assert [row["LR"] for row in table_below(book["Fluxes"], "id").values()] == pytest.approx(
            [factor * f for f in gc.FLUXES]
        )
        assert book["Vials"]["D9"].value == pytest.approx(factor * 0.335)
        # The user's own sheet of that name is left alone.
        assert book["Calibration"]["A2"].value == "Std1"
        assert sheets_read_by_charts(calc.saved()).count({"Calibration 2"}) == 3
    assert not any("kept" in name for name in book.sheetnames)
