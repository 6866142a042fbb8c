"""What a user meets in a new workbook: no example in their way, and all in view on a laptop."""

from functools import cache

import pytest
from openpyxl.utils import get_column_letter

from chamberflux_xl.formulas import FORMULAS
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.page import MESSAGES_PREFIX
from tests.support.opening import opened
from tests.support.templates import WORKBOOKS, named_cell

NAMES = ("CEAT", "CBC", "GF-Band", "FluxCalculations", "ChamberModels", "ProtocolScore")
# What LibreOffice shows of a sheet on a screen of 1366 by 768: digits across, and points down.
SCREEN_WIDTH, SCREEN_HEIGHT = 177, 355


@cache
def template(name):
    return opened(WORKBOOKS / f"{name}.xlsx")


def is_input(cell):
    return cell.fill.fgColor.rgb.endswith(style.INPUT.fill)


def named_ranges(book):
    for name, defined in book.defined_names.items():
        ((sheet, address),) = defined.destinations
        cells = book[sheet][address.replace("$", "")]
        yield name, [cell for row in cells for cell in row] if isinstance(cells, tuple) else [cells]


def is_in_view(sheet, row, column):
    width = sum(sheet.column_dimensions[get_column_letter(n + 1)].width for n in range(column))
    height = sum(sheet.row_dimensions[n + 1].height or 15 for n in range(row))
    return width <= SCREEN_WIDTH and height <= SCREEN_HEIGHT


@pytest.mark.parametrize("name", ["CBC", "GF-Band", "FluxCalculations", "ChamberModels"])
def test_a_table_for_the_users_rows_starts_empty(name):
    columns = [cells for _, cells in named_ranges(template(name)) if len(cells) > 1 and is_input(cells[0])]
    assert len(columns) > 5
    assert [cell for cells in columns for cell in cells if cell.value is not None] == []


@pytest.mark.parametrize("name", NAMES)
def test_inputs_messages_and_charts_are_in_view(name):
    book = template(name)
    firsts = [
        cells[0] for key, cells in named_ranges(book) if is_input(cells[0]) or key.startswith(MESSAGES_PREFIX)
    ]
    corners = [(cell.parent, cell.row, cell.column) for cell in firsts]
    corners += [
        (sheet, chart.anchor.to.row, chart.anchor.to.col) for sheet in book for chart in sheet._charts
    ]
    assert len(corners) > 10
    assert [corner for corner in corners if not is_in_view(*corner)] == []


def test_a_protocols_advice_is_in_view_and_each_rating_has_its_colour():
    advice = named_cell(template("ProtocolScore"), "advice_storage")
    assert is_in_view(advice.parent, advice.row, advice.column)
    rules = [rule for area in advice.parent.conditional_formatting for rule in area.rules if rule.dxf.fill]
    green, amber, red = style.VERDICT_FILLS
    for rating, colour in {"very poor": red, "poor": amber, "good": green, "very good": green}.items():
        assert [rule.dxf.fill.bgColor.rgb[2:] for rule in rules if f'"{rating}"' in rule.formula[0]] == [
            colour
        ]


@pytest.mark.parametrize("prefix", ["circle_", "rectangle_", "plots_", "table_"])
def test_gf_band_asks_in_the_order_of_its_formula(prefix):
    names = [argument.name for argument in FORMULAS["CF_BANDFLUX"].arguments[:5]]
    cells = [named_cell(template("GF-Band"), prefix + name) for name in names]
    places = [(cell.row, cell.column) for cell in cells]
    assert places == sorted(places)
