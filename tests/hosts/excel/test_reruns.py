"""Pressing a button again, through the add-in's VBA."""

import pytest

from chamberflux_xl.hosts.excel.messages import answer, decode, encode
from tests.support.books import build
from tests.support.opening import opened
from tests.support.seasons import FIRST, SEASON, SECOND, SHEETS, THIRD, cells_of, kg_per_ha
from tests.support.templates import table_below

CSV, XLS = 6, 56


def run(excel):
    excel.do('Worksheets("Data").Activate\nRange("B2").Select')
    excel.press("fluxes")
    assert "Fluxes: " in excel.messages[-1], excel.messages
    return excel.messages[-1]


def retype(excel, fluxes):
    lines = (
        f'.Range("{place.partition("!")[2]}").Value = '
        + (f'"\'{value}"' if isinstance(value, str) else str(value))
        for place, value in cells_of(fluxes).items()
    )
    excel.do("\n".join(['With Worksheets("Data")', *lines, "End With"]))


def shown(excel, *places):
    return [
        excel.app.evaluate('Worksheets("{}").Range("{}").Value'.format(*place.split("!"))) for place in places
    ]


@pytest.fixture(params=["excel", "mac_excel"])
def host(request):
    return request.getfixturevalue(request.param)


def test_formulas_on_the_results_follow_their_closures(host):
    book = host.open(build(cells_of(SEASON) | {"Mine!A1": "mine"}))
    run(host)
    host.do(
        'Worksheets("Mine").Range("A1").Formula = "=Fluxes!K8"\n'
        'Worksheets("Mine").Range("A2").Formula = "=Totals!H12"\n'
        'Worksheets("Fluxes").Range("AM8").Formula = "=K8*2"\n'
        'Worksheets("Fluxes").Range("K8").AddComment "wet day"\n'
        'Worksheets("Fluxes").Activate\nActiveWindow.FreezePanes = False'
    )
    retype(host, {(THIRD, "P2"): 32} | SEASON | {(SECOND, "P2"): 26})
    run(host)
    assert shown(host, "Mine!A1", "Mine!A2", "Fluxes!AM8", "Fluxes!K9", "Fluxes!A5") == pytest.approx(
        [26, kg_per_ha(12, 26, 32), 52, 32, f"{FIRST} / P1"]
    )
    assert [sheet.name for sheet in book.sheets_] == [*SHEETS, "Mine"]
    assert host.app.evaluate("ActiveSheet.Name") == "Summary"
    host.do('Worksheets("Fluxes").Activate')
    assert host.app.evaluate('ActiveSheet.Range("K8").Comment.Text') == "wet day"
    assert [
        host.app.evaluate(f"ActiveWindow.{each}") for each in ("FreezePanes", "SplitRow", "SplitColumn")
    ] == [True, 4, 2]
    assert host.app.evaluate("ActiveSheet.AutoFilter.Range.Rows.Count") == 6


def test_what_was_typed_over_our_cells_is_kept_on_a_copy(excel):
    excel.open(build(cells_of(SEASON)))
    run(excel)
    excel.do('Worksheets("Flux settings").Range("A5").Value = "my own words"')
    assert '"Flux settings kept"' in run(excel)
    kept, refilled = shown(excel, "Flux settings kept!A5", "Flux settings!A5")
    assert (kept, refilled[:13]) == ("my own words", "Fluxes of N2O")


def test_a_protected_sheet_stops_the_run_before_any_change(excel):
    excel.open(build(cells_of(SEASON)))
    run(excel)
    retype(excel, SEASON | {(SECOND, "P2"): 26})
    excel.do('Worksheets("Totals").Protect\nWorksheets("Data").Activate')
    excel.press("fluxes")
    assert "Totals is protected" in excel.messages[-1]
    assert shown(excel, "Fluxes!K8") == pytest.approx([22])


@pytest.mark.parametrize("file_format", [CSV, XLS])
def test_a_format_that_cannot_hold_the_sheets_is_left_alone(host, file_format):
    book, host.file_format = host.open(build(cells_of(SEASON))), file_format
    assert "new workbook" in run(host)
    assert [sheet.name for sheet in book.sheets_] == ["Data"]
    new = opened(host.opened[0])
    assert (new.sheetnames, new["Data"]["E13"].value) == (SHEETS, 422)
    assert [row["flux"] for row in table_below(new["Fluxes"], "id").values()] == pytest.approx(
        list(SEASON.values())
    )


def test_an_add_in_of_an_earlier_version_gets_no_sheets_to_delete(tmp_path):
    (tmp_path / "snapshot.xlsx").write_bytes(build(cells_of(SEASON)))
    kind, _, path = decode(answer(encode("fluxes", str(tmp_path), "Data", "B2")))
    assert (kind, opened(path).sheetnames) == ("open", SHEETS)
