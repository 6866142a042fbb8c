"""recalc changes stored values and nothing else."""

import re

from openpyxl.chart import LineChart, Reference
from openpyxl.comments import Comment
from openpyxl.styles import Font
from openpyxl.worksheet.datavalidation import DataValidation

from chamberflux_xl.calculation.recalc import recalculate
from tests.support.books import FLUX, SERIES, build, parts, stored, with_parts, with_rows

SHEET = "xl/worksheets/sheet1.xml"


def furnish(book):
    sheet, chart = book.active, LineChart()
    chart.add_data(Reference(sheet, 2, 1, 2, 4))
    sheet.add_chart(chart, "E2")
    sheet["C1"].font, sheet["C1"].comment = Font(bold=True), Comment("Check the lid", "Lab")
    sheet.add_data_validation(DataValidation(type="decimal", formula1="0", formula2="9", sqref="A1:A4"))


def test_all_but_the_value_is_kept_byte_for_byte():
    foreign = {"xl/vbaProject.bin": bytes(range(256)), "unknown/part.xml": b"<odd  a='1' />"}
    content = with_parts(build(SERIES | {"C1": f"={FLUX}", "Other!A1": "text"}, prepare=furnish), foreign)
    result = recalculate(content).content
    before, after = parts(content), parts(result)
    assert list(after) == list(before)
    assert [name for name in before if before[name] != after[name]] == [SHEET]
    value = re.compile(rb"(?<=</f>)<v(?: ?/>|>[^<]*</v>)")
    assert value.sub(b"", after[SHEET]) == value.sub(b"", before[SHEET])
    assert recalculate(result).content == result


def test_a_value_of_another_type_replaces_the_old_one():
    cells = (
        '<c r="A1" t="e"><f>CF_LR({0,1},{0,2},1)</f><v>#NAME?</v></c>'
        '<c r="B1"><f>"&lt;µ&amp;"&amp;CF_CHECK({0,1,2},{4,5,6})</f><v>1</v></c>'
        '<c r="C1" t="str"><f>CF_VBF({400,500,600},400,1)</f><v>old</v></c>'
    )
    assert stored(recalculate(with_rows(f'<row r="1">{cells}</row>')).content) == {
        "A1": 2,
        "B1": "<µ&OK",
        "C1": True,
    }
