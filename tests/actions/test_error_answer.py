"""The advice on the sheet Answer, followed as a user would, and what shows in a small window."""

import re
from itertools import accumulate

import pytest
from openpyxl.utils import get_column_letter

from tests.support.command import chamberflux
from tests.support.needs import ROOT
from tests.support.opening import opened
from tests.support.templates import QUICK, WORKBOOKS, filled, named_cell, table_below, values_of

SHIPPED = WORKBOOKS / "ErrorAnalysis.xlsm"
FOUR_VIALS = {"least_vials": 4, "most_vials": 4}
GREEN, AMBER = "E4F2EA", "FFE8B3"
# A window of 1366 × 768 pixels, in LibreOffice's digits and in points.
WINDOW_WIDTH, WINDOW_HEIGHT = 162, 23 * 15


@pytest.fixture
def analyze(tmp_path):
    def run(prepare=None, source=SHIPPED, **inputs):
        path = tmp_path / "book.xlsx"
        path.write_bytes(filled(source, prepare, **inputs))
        assert chamberflux("analyze", path, "--in-place").code == 0
        return values_of(path.read_bytes())

    return run


def headline(book):
    cell = book["Answer"]["A2"]
    return cell.value, cell.fill.fgColor.rgb[-6:]


def plans(book):
    """Height, minutes, vials, method, error and rating, by name."""
    rows = book["Answer"].iter_rows(min_row=8, min_col=8, max_col=14, values_only=True)
    return {name: cells for name, *cells in rows if name}


def test_the_shipped_answer_passes_over_a_very_poor_closure_and_says_so():
    book = values_of(SHIPPED.read_bytes())
    (words, colour), found = headline(book), plans(book)
    # Rochette & Eriksen-Hamel: over 60 minutes, or under 10 cm an hour, is very poor.
    height, minutes, *_ = found["Advised"]
    assert minutes <= 60
    assert height * 60 / minutes >= 10
    assert found["Least error"][4] < found["Advised"][4] < found["Yours"][4]
    assert words.startswith(f"Use a chamber {height} cm tall, close it for {minutes} min")
    assert "(20 cm, 60 min, 4 vials, LR-CBC)" in words
    assert "90 min, 6 vials, LR-CBC), but ProtocolScore rates that very poor" in words
    assert colour == GREEN
    long = [row for row in book["Results"].iter_rows(min_row=42, max_row=49, values_only=True) if row[3] > 1]
    assert {row[10] for row in long} == {"very poor: closure time"}


@pytest.mark.parametrize("inputs", [{"height_cm": 30, "period_h": 0.25}, {"list_times": [0, 0.1, 0.3]}])
def test_following_the_words_gives_the_promised_error(analyze, inputs):
    first = analyze(**FOUR_VIALS, **inputs)
    words, (*_, method, promised, _) = first["Answer"]["A4"].value, plans(first)["Advised"]

    def follow(book):
        for label, cell, value in re.findall(r'"([^"]+)" \(Inputs!(\w+)\) to ([\d.]+)', words):
            assert book["Inputs"][cell].offset(0, -1).value == label
            book["Inputs"][cell] = float(value)
        for cell in re.findall(r"clear the sampling times below Lists!(\w+)", words):
            for row in (1, 2, 3):
                book["Lists"][cell].offset(row).value = None

    second = analyze(follow, **FOUR_VIALS, **inputs)
    assert table_below(second["Results"], "Method")[method]["RMSE"] == pytest.approx(promised)
    assert headline(second)[0].startswith("Keep your plan")
    assert "change no input" in second["Answer"]["A4"].value


@pytest.mark.parametrize(
    ("inputs", "fault"),
    [
        ({"least_period_h": 1.5}, "long closure"),
        ({"most_height_cm": 5, "least_period_h": 0.75, "most_period_h": 0.75}, "low chamber"),
    ],
)
def test_limits_that_allow_only_very_poor_plans_get_a_warning(analyze, inputs, fault):
    book = analyze(**FOUR_VIALS, **inputs, true_flux=20, height_cm=40, period_h=0.25)
    words, colour = headline(book)
    assert f"ProtocolScore rates the advised plan very poor, for its {fault}" in words
    assert colour == AMBER
    assert plans(book)["Advised"][5].startswith("very poor")


def test_a_very_poor_plan_is_not_kept_for_its_small_error(analyze):
    book = analyze(**FOUR_VIALS, true_flux=5, height_cm=5, period_h=1.5)
    (words, colour), found = headline(book), plans(book)
    assert words.startswith("ProtocolScore rates your present plan very poor")
    # So small a flux wants the least height an hour that is not very poor.
    assert found["Advised"][:2] == [10, 60]
    assert found["Advised"][4] > found["Yours"][4]
    assert colour == AMBER


def test_a_pasted_series_gets_a_rating_but_no_other_plan(analyze):
    book = analyze(list_times=[0, 0.5, 1, 1.5], list_series=[371, 621, 871, 1121], trials=400)
    assert list(plans(book)) == ["Yours"]
    assert "very poor, for its long closure" in headline(book)[0]


def test_the_five_columns_are_in_percent_of_the_flux(analyze):
    book = analyze(**QUICK, true_flux=250)
    short = {name: row for name, *row in book["Answer"].iter_rows(8, 17, 1, 6, values_only=True)}
    full = table_below(book["Results"], "Method")
    lr = full["LR"]
    expected = [lr["RMSE"] / 2.5, lr["Bias"] / 2.5, lr["SD"] / 2.5, lr["Within\n±15 %"], lr["MDF"]]
    assert short["LR"] == pytest.approx(expected)
    assert [full[name]["RMSE"] for name in short] == sorted(full[name]["RMSE"] for name in short)


@pytest.mark.parametrize("released", ["format-1", "format-2"])
def test_formulas_on_a_released_workbook_read_the_same_quantities(analyze, released):
    path = ROOT / "tests" / "data" / "released" / released / SHIPPED.name

    def lookups(book):
        sheet = book.create_sheet("Mine")
        sheet.append([f'=VLOOKUP("HMR",Results!A:T,{column},0)' for column in range(1, 21)])
        sheet.append([f"=Results!{get_column_letter(column)}11" for column in range(1, 21)])

    then, book = table_below(values_of(path.read_bytes())["Results"], "Method"), analyze(lookups, path)
    assert "Results 2" not in book
    assert list(then["HMR"])[8] == "RMSE"
    for row in book["Mine"].values:
        assert list(row) == pytest.approx(list(then["HMR"].values()))
    assert headline(book)[0].startswith("Use a chamber")


def right_edges(sheet):
    widths = {n: d.width for d in sheet.column_dimensions.values() for n in range(d.min, d.max + 1)}
    return [0, *accumulate(widths[number] for number in sorted(widths))]


def bottom_edge(sheet, row):
    return sum(sheet.row_dimensions[number].height or 15 for number in range(1, row + 1))


@pytest.mark.parametrize(
    "inputs", [{}, {"true_flux": 3, "samples": 3}, {"gas": "CO2", "soil_pH": 6, "true_flux": 100_000}]
)
def test_every_chart_is_within_the_windows_width(analyze, inputs):
    sheet = analyze(**QUICK, **inputs)["Results"]
    edges = right_edges(sheet)
    spans = [(edges[chart.anchor._from.col], edges[chart.anchor.to.col]) for chart in sheet._charts]
    assert len(spans) == 12
    assert all(left + 30 < right <= WINDOW_WIDTH for left, right in spans)


def test_the_shipped_sheets_fit_the_window():
    book = opened(SHIPPED)
    assert max(right_edges(book[name])[-1] for name in ("Inputs", "Answer", "Results")) <= WINDOW_WIDTH
    # Down to the fifth-best method, and to the last plan.
    assert bottom_edge(book["Answer"], 13) <= WINDOW_HEIGHT
    for name in ("true_flux", "samples", "clay", "cv_pct", "most_vials"):
        assert bottom_edge(book["Inputs"], named_cell(book, name).row) <= WINDOW_HEIGHT
    assert re.search("macros are blocked.*Chamberflux tab.*menu", book["Inputs"]["B4"].value)
