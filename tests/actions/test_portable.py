"""The copy that calculates without the add-in, and the twins in recalc, Explain and Copy with values."""

import re
from pathlib import Path

import pytest
from openpyxl.formatting.rule import FormulaRule
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.formula import ArrayFormula
from openpyxl.worksheet.table import Table, TableFormula

from chamberflux_xl.actions.copies.portable import make_portable
from chamberflux_xl.actions.copies.values import with_values
from chamberflux_xl.calculation.recalc import recalculate
from chamberflux_xl.calculation.rewriting import shifted
from chamberflux_xl.formulas.cells import CellError
from chamberflux_xl.xlsx.package import Package
from chamberflux_xl.xlsx.patch import store_values
from chamberflux_xl.xlsx.workbook import read_workbook
from tests.support.books import (
    FLUX,
    SERIES,
    build,
    link_the_add_in,
    parts,
    portable,
    stored,
    with_parts,
    with_rows,
)
from tests.support.buttons import pressed
from tests.support.command import chamberflux
from tests.support.engines import by_formulon, by_ironcalc, differences_from_stored
from tests.support.needs import ROOT
from tests.support.ooxml import assert_valid
from tests.support.opening import opened

TWIN = "CFX_LR(A1:A4,B1:B4,2)"
SHEET = "xl/worksheets/sheet1.xml"


def formulas(content):
    book = read_workbook(Package.from_bytes(content))
    return {book.label(place).partition("!")[2]: formula for place, formula in book.formulas.items()}


def test_calls_become_twins_or_values_and_nothing_else_is_renamed(tmp_path):
    cells = SERIES | {
        "C1": f"=[1]!{FLUX}",
        "C2": f'=_xludf.cf_lr(A1:A4, B1:B4,2) & " {FLUX}<"',
        "C3": "=named+'CF_LR(x'!A1",
        "C4": "=C1*2",
        "D1": ArrayFormula("D1:D2", '=[1]!CF_FLUX({0,1},{0,1;0,3},1,"LR")'),
        "D3": "=lacking*2",
        "E1": '=IFERROR(CF_GOLD(A1:A4,B1:B4,2,400,1,"Robust"),0)',
        "CF_LR(x!A1": 1,
    }
    names = {"named": "[1]!CF_LR({0,1},{0,5},1)", "lacking": "CF_EF(2,1,100)"}
    copy, report = portable(build(cells, names, link_the_add_in))
    assert {cell: formula.text for cell, formula in formulas(copy).items()} == {
        "C1": TWIN,
        "C2": f'CFX_LR(A1:A4, B1:B4,2) & " {FLUX}<"',
        "C3": "named+'CF_LR(x'!A1",
        "C4": "C1*2",
    }
    values = stored(copy)
    assert [values[cell] for cell in "C1 C3 C4 D1 D2 D3 E1".split()] == pytest.approx(
        [20, 6, 40, 1, 3, 2, 20]
    )
    for words in (
        "CFX_: 3.",
        "Data!D1:D2: CF_FLUX has no",
        "Data!D3: CF_EF has no",
        "Data!E1: scheme Robust needs",
    ):
        assert words in report
    assert "The name lacking gives an error" in report
    defined = opened(copy).defined_names
    assert [defined[name].attr_text for name in names] == ["CFX_LR({0,1},{0,5},1)", "CF_EF(2,1,100)"]
    assert [name for name, part in parts(copy).items() if b"xternalLink" in part] == []
    (tmp_path / "copy.xlsx").write_bytes(copy)
    assert_valid(tmp_path / "copy.xlsx")


@pytest.mark.parametrize("name", ["examples/closures.xlsx", "workbooks/FluxCalculations.xlsx"])
def test_the_command_keeps_all_else_byte_for_byte(name, tmp_path):
    ran = chamberflux("portable", ROOT / name, "-o", tmp_path / "copy.xlsx")
    assert (ran.code, "Microsoft 365" in ran.out) == (0, True)
    assert_valid(tmp_path / "copy.xlsx")
    before, after = parts((ROOT / name).read_bytes()), parts((tmp_path / "copy.xlsx").read_bytes())
    assert after.keys() - before.keys() == {"xl/metadata.xml"}
    ours = rb'<definedName name="(?:CFX|cfxpart)_.*?</definedName>|<[^<>]*metadata\.xml[^<>]*>|</?definedNames ?/?>'
    # Cells that hold or held a formula, or a part of an array formula's result.
    book = read_workbook(Package.from_bytes((ROOT / name).read_bytes()))
    for part, old in before.items():
        places = (
            p
            for f in book.formulas.values()
            if book.sheets[f.area.sheet].part == part
            for p in f.area.places()
        )
        calculated = {book.label(place).partition("!")[2].encode() for place in places}

        def rest(xml, calculated=calculated):
            return re.sub(
                rb'<c r="(\w+)"[^>]*(?:/>|(?<!/)>.*?</c>)',
                lambda cell: b"" if cell[1] in calculated else cell[0],
                re.sub(ours, b"", xml),
            )

        assert rest(after[part]) == rest(old), part
    texts = " ".join(formula.text for formula in formulas((tmp_path / "copy.xlsx").read_bytes()).values())
    assert ("CFX_" in texts, "CF_" in texts) == (True, False)


def test_a_portable_template_calculates_without_the_add_in():
    copy, _ = portable((ROOT / "workbooks" / "FluxCalculations.xlsx").read_bytes())
    assert differences_from_stored(copy, by_formulon) == []


def test_a_second_pass_changes_nothing_and_old_definitions_are_replaced():
    once, _ = portable(
        build(SERIES | {"C1": f"={FLUX}"}, {"cfx_lr": "1", "cfxpart_gone": "2", "CFX_MINE": "3"})
    )
    names = opened(once).defined_names
    assert [name in names for name in ("cfx_lr", "cfxpart_gone", "CFX_LR", "CFX_MINE")] == [
        False,
        False,
        True,
        True,
    ]
    assert parts(portable(once)[0]) == parts(once)


def test_a_workbook_without_calls_gets_the_twins():
    copy, report = portable(build(SERIES))
    assert "No cell has a CF_ formula" in report
    assert parts(copy)[SHEET] == parts(build(SERIES))[SHEET]
    assert b'name="CFX_HMR"' in parts(copy)["xl/workbook.xml"]


@pytest.mark.parametrize(
    ("formula", "spills"),
    [
        (FLUX, True),
        ('CF_LR(A1:A4/60,CF_CONC(B1:B4,"CO2",20),height)/AVERAGE(B1:B4)', True),
        # These need array entry to give the stored value.
        ('AVERAGE(CF_CONC(B1:B4/1000,"N2O",20))', True),
        ("CF_LR(A1:A4/60,B1:B4,VLOOKUP(1,A1:B4,2,FALSE))", True),
        # As arrays these would fill the cells below, or multiply by every height.
        ('CF_TFU(A1:A4,"LR")', False),
        ("CF_ELAPSED({0.5,0.6})", False),
        (f'IF(A1=0,"",{FLUX}*heights)', False),
        (f"SUM({FLUX}*A1:A4)", False),
        (f'{FLUX}*INDIRECT("A1:A4")', False),
    ],
)
def test_a_call_becomes_a_dynamic_array_only_if_that_means_the_same(formula, spills):
    copy, _ = portable(
        build(SERIES | {"C2": f"={formula}"}, {"height": "Data!$A$2", "heights": "Data!$A$1:$A$4"})
    )
    assert (formulas(copy)["C2"].is_array, formulas(copy)["C2"].spills) == (spills, spills)


def test_a_formula_that_can_be_neither_plain_nor_an_array_is_named():
    _, report = portable(build(SERIES | {"C2": "=CF_LR(A1:A4/60,B1:B4,1)*A1:A4"}))
    assert "Data!C2: Excel will not get the stored value" in report


@pytest.mark.parametrize("make", [make_portable, with_values])
def test_a_reference_to_a_spill_outlives_its_formula(make):
    cells = {
        "D1": ArrayFormula("D1:D4", '=CF_FITTED(A1:A4,B1:B4,"LR")'),
        "E1": "=IFERROR(SUM(_xlfn.ANCHORARRAY(D1)),0)",
        "O'ther!A1": "=SUM(_xlfn.ANCHORARRAY(Data!$D$1))+SUM(curve)",
    }
    package = Package.from_bytes(build(SERIES | cells, {"curve": "_xlfn.ANCHORARRAY(Data!$D$1)"}))
    package.parts[SHEET] = package.parts[SHEET].replace(b'<c r="D1"', b'<c r="D1" cm="1"')
    make(package)
    book = read_workbook(package)
    assert [formula.text for formula in book.formulas.values()] == [
        "IFERROR(SUM(D1:D4),0)",
        "SUM(Data!$D$1:$D$4)+SUM(curve)",
    ]
    assert (book.names[None, "curve"], stored(package.to_bytes())["E1"]) == (
        "Data!$D$1:$D$4",
        pytest.approx(1660),
    )


def test_a_typed_scheme_beyond_the_twin_is_seen_without_calculating():
    call = 'IFERROR(CF_GOLD({0,1,2,3},{4,6,7,8},BESSELJ(1,1),4,2,"ndfe"),0)'
    copy, report = portable(with_rows(f'<row r="1"><c r="A1"><f>{call}</f><v>1.5</v></c></row>'))
    assert (formulas(copy), stored(copy)) == ({}, {"A1": 1.5})
    assert "Data!A1: scheme NDFE needs the add-in." in report


def test_the_workbooks_own_metadata_stays():
    copy, _ = portable(build(SERIES | {"C1": f"={FLUX}"}))
    collapsed = parts(copy)["xl/metadata.xml"].replace(b'fCollapsed="0"', b'fCollapsed="1"')
    plain = parts(build(SERIES | {"C1": f"={FLUX}"}))[SHEET]
    again, _ = portable(with_parts(copy, {"xl/metadata.xml": collapsed, SHEET: plain}))
    assert parts(again)["xl/metadata.xml"] == collapsed
    assert (formulas(again)["C1"].is_array, formulas(again)["C1"].spills) == (True, False)


def test_each_cell_of_a_shared_formula_goes_its_own_way():
    def row(number, scheme, formula):
        inputs = (
            f'<c r="A{number}"><v>{number}</v></c><c r="B{number}" t="inlineStr"><is><t>{scheme}</t></is></c>'
        )
        return f'<row r="{number}">{inputs}<c r="C{number}">{formula}</c></row>'

    first = '<f t="shared" si="0" ref="C1:C3">CF_TFU(A1+$A$1,B1,{0,1,2,3})</f>'
    others = '<f t="shared" si="0"/>'
    content = with_rows(row(1, "Robust", first) + row(2, "LR", others) + row(3, "QR", others))
    copy, report = portable(content)
    assert [formula.text for formula in formulas(copy).values()] == [
        f"CFX_TFU(A{number}+$A$1,B{number},{{0,1,2,3}})" for number in (2, 3)
    ]
    assert "Data!C1: scheme Robust" in report
    assert stored(copy) == stored(recalculate(content).content)
    assert differences_from_stored(copy, by_ironcalc) == []


def test_shifting_moves_references_alone():
    text = "LOG10(A1)+$B2:C$3+D:D+$4:5+'A1'!E6+Plots[A1]+ZZZ1+1E5&\"A1\""
    assert shifted(text, 2, 1) == "LOG10(B3)+$B4:D$3+E:E+$4:7+'A1'!F8+Plots[A1]+ZZZ1+1E5&\"A1\""


def test_tables_and_rules_are_rewritten_too():
    def prepare(book):
        sheet, table = book["Data"], Table(displayName="Soil", ref="A1:B2")
        table._initialise_columns()
        table.tableColumns[0].name, table.tableColumns[1].name = "x", "y"
        table.tableColumns[1].calculatedColumnFormula = TableFormula(attr_text=call)
        sheet.add_table(table)
        sheet.conditional_formatting.add("A2", FormulaRule(['CF_TFU(A2,"LR")>5']))
        sheet.add_data_validation(DataValidation("custom", "[1]!CF_EF(A2,0,100)<5", sqref="A2"))

    call = 'CF_TFU(Soil[[#This Row],[x]],"LR")'
    copy, report = portable(build({"A1": "x", "B1": "y", "A2": 0, "B2": f"={call}"}, prepare=prepare))
    assert call.replace("CF_", "CFX_").encode() in parts(copy)["xl/tables/table1.xml"]
    assert (formulas(copy)["B2"].is_array, stored(copy)["B2"]) == (False, 44.3456)
    assert b'>CFX_TFU(A2,"LR")&gt;5<' in parts(copy)[SHEET]
    assert b">CF_EF(A2,0,100)&lt;5<" in parts(copy)[SHEET]
    assert "validation will not work: CF_EF has no" in report


def test_what_cannot_be_calculated_here_is_left_to_excel_unless_it_must_become_a_value(tmp_path):
    copy, report = portable(build(SERIES | {"C1": f"=BESSELJ({FLUX},1)"}))
    assert formulas(copy)["C1"].text == f"BESSELJ({TWIN},1)"
    assert "Data!C1: could not be calculated" in report
    (tmp_path / "book.xlsx").write_bytes(build({"C1": "=BESSELJ(CF_EF(2,1,100),1)"}))
    chamberflux("portable", tmp_path / "book.xlsx", "-o", tmp_path / "copy.xlsx").assert_refused("Data!C1")
    chamberflux("portable", tmp_path / "book.xlsx", "-o", tmp_path / "book.xlsx").assert_refused(
        "another name."
    )
    assert [path.name for path in tmp_path.iterdir()] == ["book.xlsx"]


def test_the_button_saves_beside_the_workbook_and_replaces_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "home")
    (tmp_path / "home").mkdir()
    (tmp_path / "thesis-portable.xlsx").write_bytes(b"mine")
    content = build(SERIES | {"C1": f"={FLUX}"})
    for original, copy in (
        (tmp_path / "thesis.ods", tmp_path / "thesis-portable-2.xlsx"),
        ("https://cloud.example/thesis.xlsx", tmp_path / "home" / "thesis-portable.xlsx"),
        ("Book1", tmp_path / "home" / "Book1-portable.xlsx"),
    ):
        reply = pressed("portable", tmp_path, content, original=str(original))
        assert (reply.kind, str(copy) in reply.message) == ("message", True)
        assert ("macros" in reply.message) == str(original).endswith(".ods")
        assert formulas(copy.read_bytes())["C1"].text == TWIN
    assert (tmp_path / "thesis-portable.xlsx").read_bytes() == b"mine"


def test_recalc_follows_changed_data_and_notices_a_missing_definition():
    copy, _ = portable(build(SERIES | {"C1": f"={FLUX}", "C2": "=C1*2"}))
    changed = with_parts(copy, {SHEET: parts(copy)[SHEET].replace(b"<v>430</v>", b"<v>440</v>")})
    result = recalculate(changed)
    assert (stored(result.content)["C2"], result.notes) == (pytest.approx(52), [])
    (note,) = recalculate(build(SERIES | {"C1": f"={TWIN}"})).notes
    assert "CFX_LR is not defined" in note.reason


def test_a_workbooks_own_lambda_is_not_taken_for_a_misspelling():
    result = recalculate(build({"A1": "=CF_MINE(1)"}, {"CF_MINE": "_xlfn.LAMBDA(_xlpm.x,_xlpm.x)"}))
    assert (result.failed, [finding.address for finding in result.not_calculated]) == ([], ["A1"])


@pytest.mark.parametrize(
    ("formula", "code", "defined", "words"),
    [
        ("CFX_E2(0.15,1,20)", "#NUM!", True, "H_cm must"),
        ('CFX_TFU(1,"Robust",{0,1,2,3})', "#N/A", True, "Robust needs the add-in"),
        ("CFX_E2(15,1,20)", "#VALUE!", True, "Repair links"),
        ("CFX_E2(15,1,20)", "#NAME?", False, "CFX_E2 is not defined"),
    ],
)
def test_explain(tmp_path, formula, code, defined, words):
    content = with_rows(f'<row r="1"><c r="A1" t="e"><f>{formula}</f><v>{code}</v></c></row>')
    if defined:
        content = with_parts(content, {"xl/workbook.xml": parts(portable(build({}))[0])["xl/workbook.xml"]})
    assert words in pressed("explain", tmp_path, content, "Data").message


def test_the_copy_with_values_has_no_twins_left(tmp_path):
    content, _ = portable(build(SERIES | {"C1": f"={FLUX}"}))
    # As LibreOffice saves it.
    failing = store_values(parts(content)[SHEET], {(1, 3): CellError("#VALUE!")})
    assert "\n" not in pressed("values", tmp_path, with_parts(content, {SHEET: failing})).message
    copy = (tmp_path / "Values.xlsx").read_bytes()
    assert stored(copy)["C1"] == pytest.approx(20)
    assert [name for name, part in parts(copy).items() if b"cfx" in part.lower()] == []
    assert_valid(tmp_path / "Values.xlsx")
