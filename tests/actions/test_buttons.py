"""What the buttons answer, whichever host asks."""

from pathlib import Path

import pytest
from openpyxl.worksheet.formula import ArrayFormula

from chamberflux_xl.calculation.recalc import recalculate
from chamberflux_xl.readers.files.formats import read_workbook
from tests.support.books import FLUX, SERIES, build, link_the_add_in, parts, stored, with_rows
from tests.support.buttons import pressed
from tests.support.data import CASES
from tests.support.ooxml import assert_valid
from tests.support.opening import opened

FAILING = SERIES | {
    "B2": "#N/A",
    "C1": "=CF_LR(A1:A4,B1:B4,-1)",
    "C2": '=CF_CBC(C1,2,"LR")',
    "C3": "=AVERAGE(C2:C2)*2",
    "C4": "=CF_QR(A1:A3,B1:B3,1)",
    "D1": ArrayFormula("D1:D2", "=CF_E2({15;0.15},1,20)"),
}


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("C1", ["Data!C1 shows #NUM!.", "H must"]),
        ("C3", ["comes from Data!C1", "H must"]),
        ("C4", ["Data!C4 shows #N/A.", "samples"]),
        ("D2", ["H_cm"]),
        ("D1", ["no error"]),
        ("B2", ["typed or pasted"]),
    ],
)
def test_explain_finds_where_the_error_began(tmp_path, cell, words):
    reply = pressed("explain", tmp_path, recalculate(build(FAILING)).content, "Data", cell)
    assert [word for word in words if word not in reply.message] == [], reply.message


def test_explain_knows_an_unbound_call(tmp_path):
    content = with_rows('<row r="1"><c r="A1" t="e"><f>CF_E2(15,1,20)</f><v>#NAME?</v></c></row>')
    assert "Repair links" in pressed("explain", tmp_path, content, "Data").message


def test_the_copy_with_values_needs_no_add_in(tmp_path):
    cells = SERIES | {
        "C1": f"=[1]!{FLUX}",
        "C2": "=C1*2",
        "C3": "=named",
        "D1": ArrayFormula("D1:D2", "=[1]!CF_LR({0,1},{0,1;0,3},1)"),
    }
    content = build(cells, {"named": "[1]!CF_LR({0,1},{0,5},1)", "kept": "Data!$A$1"}, link_the_add_in)
    assert pressed("values", tmp_path, content).kind == "open"
    copy = (tmp_path / "Values.xlsx").read_bytes()
    assert_valid(tmp_path / "Values.xlsx")
    assert [name for name, part in parts(copy).items() if b"CF_" in part or b"xternalLink" in part] == []
    book = opened(copy)
    assert [book["Data"][cell].value for cell in ("C1", "C3", "D1", "D2")] == pytest.approx([20, 5, 1, 3])
    assert (book["Data"]["C2"].value, stored(copy)["C2"]) == ("=C1*2", pytest.approx(40))
    assert list(book.defined_names) == ["kept"]


def test_no_copy_is_made_with_a_hole_in_it(tmp_path):
    reply = pressed("values", tmp_path, build(SERIES | {"C1": f"=BESSELJ({FLUX},1)"}))
    assert (reply.kind, list(tmp_path.iterdir())) == ("error", [])
    assert "Data!C1" in reply.message


def test_a_snapshot_that_cannot_be_deleted_does_not_cost_the_answer(tmp_path, monkeypatch):
    def held(*_, **__):
        raise PermissionError(13, "The file is in use")

    monkeypatch.setattr(Path, "unlink", held)
    assert pressed("values", tmp_path, build(SERIES | {"C1": f"={FLUX}"})).kind == "open"


def test_the_help_workbook_is_valid(tmp_path):
    assert pressed("help", tmp_path, b"").kind == "open"
    assert_valid(tmp_path / "Help.xlsx")


@pytest.mark.parametrize(
    ("shown", "copied", "words"),
    [
        ('t="e"><f>{}</f><v>#VALUE!</v>', "#VALUE!", "Data!A1: copied with the error"),
        ('t="e"><f>{}</f><v>#NAME?</v>', 3, ""),
        ("><f>{}</f><v>2</v>", 3, "Data!A1: calculated again"),
        ("><f>{}</f><v>3</v>", 3, ""),
    ],
    ids=["an error of the host's", "no add-in", "stale", "the same"],
)
def test_the_copy_never_differs_from_the_sheet_unsaid(tmp_path, shown, copied, words):
    content = with_rows(f'<row r="1"><c r="A1" {shown.format("CF_LR({0,1},{0,3},1)")}</c></row>')
    _, _, warning = pressed("values", tmp_path, content).message.partition("\n\n")
    assert (warning[: len(words)], bool(warning)) == (words, bool(words))
    copy = (tmp_path / "Values.xlsx").read_bytes()
    assert stored(copy)["A1"] == pytest.approx(copied)
    assert b"CF_" not in parts(copy)["xl/worksheets/sheet1.xml"]


@pytest.mark.parametrize(
    "name", ["format_other_sheet", "format_to_last_row", "stray_space", "stray_space_wide", "no_dimension"]
)
def test_a_far_cell_without_a_value_does_not_stop_the_button(tmp_path, name):
    content = (CASES / "files" / f"{name}.xlsx").read_bytes()
    sheet = next(iter(read_workbook(content)))
    assert pressed("fluxes", tmp_path, content, sheet).message.startswith("Fluxes: 3 of 3")
