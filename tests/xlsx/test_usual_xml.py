"""The quick way through a sheet's XML reads and writes what the general scanner does."""

import pytest

from chamberflux_xl.errors import UserError
from chamberflux_xl.formulas.cells import CellError
from chamberflux_xl.xlsx import patch, sheet_xml
from chamberflux_xl.xlsx.filled_cells import any_cells, usual_cells
from chamberflux_xl.xlsx.package import Package
from chamberflux_xl.xlsx.workbook import read_workbook
from tests.support.books import parts, with_rows
from tests.support.needs import ROOT

SHEET = "xl/worksheets/sheet1.xml"
ROWS = (
    '<row r="1" spans="1:9" x14ac:dyDescent="0.25"><c r="A1" s="0"/><c r="B1"><v>1.5</v></c><c r="C1"></c>'
    '<c r="D1" t="str" vm="1"><f>"a"&amp;"&#228;"</f><v xml:space="preserve">a&lt;\r\nä </v></c>'
    '<c r="E1" t="inlineStr"><is><t>_x000D_x</t></is></c><c r="F1" t="str"><f>""</f><v/></c></row>\n'
    '<row r="2" hidden="1"/><row r="3" hidden="false"><c r="A3" s="0" /></row>'
    '<row r="5"><c r="A5" cm="1"><f t="array" ref="A5:B8">1</f><v></v></c>'
    '<c r="C5"><f t="shared" ref="C5:C7" si="0">B1</f></c></row>'
    '<row r="7" hidden="true"><c r="C7" t="e"><f t="shared" si="0"/><v>#N/A</v></c></row><row r="8"/><row r="9"/>'
)
# A comment makes any sheet unusual.
COMMENT = b"<!-- -->"


def sheet_with(rows):
    return parts(with_rows(rows))[SHEET]


def read_by(cells, xml):
    hidden = set()
    found = cells(xml, lambda _, row, is_hidden: is_hidden and hidden.add(row))
    return [(row, column, dict(own, r=""), *rest) for row, column, own, *rest in found], hidden


def test_both_read_the_same_cells():
    books = [*(ROOT / "workbooks").iterdir(), *(ROOT / "examples").glob("*.xlsx")]
    sheets = [
        xml for book in books for name, xml in parts(book.read_bytes()).items() if "sheets/sheet" in name
    ]
    assert len(sheets) > 20
    for xml in (sheet_with(ROWS), *sheets):
        assert read_by(usual_cells, xml) == read_by(any_cells, xml)


@pytest.mark.parametrize(
    ("edit", "given"),
    [
        (
            patch.store_values,
            {(1, 4): 2.5, (1, 6): " <ä", (5, 3): None, (7, 3): True, (5, 1): CellError("#NUM!")},
        ),
        (patch.store_values, {(row, column): row / column for row in range(5, 9) for column in (1, 2)}),
        (patch.store_values, {(4, 1): 1.0, (3, 1): "x", (12, 2): 2.0}),
        (patch.remove_formulas, {(1, 4), (5, 1), (7, 3)}),
        (patch.replace_formulas, {(5, 3): patch.NewFormula("1<2", True, 1), (7, 3): patch.NewFormula("B3")}),
    ],
)
def test_both_write_the_same_bytes(edit, given):
    xml = sheet_with(ROWS)
    assert edit(xml, given) != xml
    assert COMMENT + edit(xml, given) == edit(COMMENT + xml, given)


@pytest.mark.parametrize(
    "cell",
    [
        "<c r='B1'><v>2</v></c>",
        '<c t="n" r="B1"><v>2</v></c>',
        "<c><v>2</v></c>",
        '<c r="B1"><v><![CDATA[2]]></v></c>',
        '<c r="B1">\n<v>2</v>\n</c>',
        '<!-- <c r="C1"><v>9</v></c> --><c r="B1"><v>2</v></c>',
    ],
)
def test_other_spellings_are_read_too(cell):
    book = read_workbook(Package.from_bytes(with_rows(f'<row r="1"><c r="A1"><v>1</v></c>{cell}</row>')))
    assert book.sheets[0].values == {(1, 1): 1, (1, 2): 2}


@pytest.mark.parametrize(
    "rows",
    [
        '<row r="1"><c r="A2"><v>1</v></c></row>',
        '<row r="1"><c r="A1"><v>1</v></c>',
        '<row r="1"><c r="XFE1"><v>1</v></c></row>',
        '<row r="1048577"><c r="A1048577"><v>1</v></c></row>',
        '<row r="1"><c r="A1" t="str"><v>&nbsp;</v></c></row>',
    ],
)
def test_damage_is_refused(rows):
    with pytest.raises(UserError, match="damaged"):
        read_workbook(Package.from_bytes(with_rows(rows)))


def test_empty_formatted_rows_are_not_parsed_one_by_one(monkeypatch):
    met, start = [], sheet_xml._Scanner._start
    monkeypatch.setattr(sheet_xml._Scanner, "_start", lambda *given: met.append(given) or start(*given))
    rows = ROWS + "".join(f'<row r="{row}"><c r="A{row}" s="0"/></row>' for row in range(10, 5000))
    assert len(read_workbook(Package.from_bytes(with_rows(rows))).formulas) == 5
    assert b'<c r="A4000" s="0"><v>7</v></c>' in patch.store_values(sheet_with(rows), {(4000, 1): 7.0})
    assert len(met) < 10
