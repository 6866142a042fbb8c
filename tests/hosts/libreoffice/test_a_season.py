"""Setting up, reviewing and deciding, in a real LibreOffice."""

import time

import pytest
from openpyxl.formatting.rule import CellIsRule
from openpyxl.styles import PatternFill

from tests.support.books import build
from tests.support.command import chamberflux
from tests.support.host import setting
from tests.support.journey import STALE, eth_workbook, go_through_the_season
from tests.support.needs import ROOT
from tests.support.opening import opened
from tests.support.seasons import FIRST, SEASON, SECOND, cells_of


class InCalc:
    def __init__(self, calc):
        self.calc, self.shown = calc, calc.shown

    def press(self, sheet):
        return self.calc.press("fluxes", f"{sheet}!B2")

    def type(self, place, value):
        self.calc.run(f"cell({place!r}).{'String' if isinstance(value, str) else 'Value'} = {value!r}")

    def rows(self, sheet, block):
        return self.calc.run(f"result = cell('{sheet}!{block}').DataArray")

    def plotted(self):
        series = self.calc.run(
            "diagram = document.Sheets.getByName('Review').Charts[1].EmbeddedObject.FirstDiagram\n"
            "every = diagram.CoordinateSystems[0].ChartTypes[0].DataSeries\n"
            "pairs = (each.DataSequences[-1] for each in every)\n"
            "result = {pair.Label.Data[0]: pair.Values.getNumericalData() for pair in pairs}"
        )
        return [value for value in series["vial"] if value > 0]


def test_the_eth_season(calc):
    calc.load(eth_workbook())
    go_through_the_season(InCalc(calc))
    calc.load(calc.saved())
    assert calc.shown("Summary!A1") == "Summary"


@pytest.mark.parametrize(
    "change",
    [
        "cell('Data!E14').Value = 400",
        "cell('Data!G1').String = 'exclude'",
        "cell('Data!E3').String = ''",
        "cell('Data!E3').Formula = '=1/0'",
        "cell('Data!A3').Rows.removeByIndex(0, 1)",
        "cell('Data!E2:E3').DataArray = ((405.5,), (400,))",
        "document.Sheets.getByName('Data').Name = 'May'",
    ],
)
def test_the_banner_notices(calc, change):
    calc.load(build(cells_of(SEASON)))
    calc.press("fluxes", "Data!B2")
    calc.run(change + "\ndocument.calculate()")
    assert STALE in calc.shown("Flux overview!A1")


@pytest.mark.parametrize("is_automatic", [True, False])
def test_a_run_leaves_the_way_of_calculating_as_it_was(calc, is_automatic):
    calc.load(build(cells_of(SEASON)))
    calc.run(f"document.enableAutomaticCalculation({is_automatic})")
    calc.press("fluxes", "Data!B2")
    state = calc.run("result = [document.isAutomaticCalculationEnabled(), document.hasControllersLocked()]")
    assert state == [is_automatic, False]


def test_reviews_chart_is_drawn_anew_for_each_closure(calc):
    def picture():
        # Reading the chart's cells would wake it, so only what is drawn counts.
        time.sleep(0.5)
        return calc.run(
            "import zlib\n"
            "shape = document.Sheets.getByName('Review').DrawPage[0]\n"
            "result = zlib.crc32(shape.Graphic.getDIB().value)"
        )

    calc.load(build(cells_of(SEASON)))
    for closure in (f"{SECOND} / P2", f"{FIRST} / P2"):
        calc.press("fluxes", "Data!B2")
        before = picture()
        calc.run(f"cell('Review!G3').String = {closure!r}")
        assert any(picture() != before for _ in range(20))


def test_odd_cells_raise_no_false_banner(calc):
    odd = {
        "G1": "note",
        "G2": "two\nlines ",
        "G3": True,
        "G4": "=1/0",
        "G5": '=""',
        "G6": "=1/3",
        "G7": "wet 🙂",
    }
    calc.load(build(cells_of(SEASON) | {f"Data!{cell}": value for cell, value in odd.items()}))
    calc.press("fluxes", "Data!B2")
    assert calc.shown("Summary!A1") == "Summary"
    # A column that reads the results changes with them, and must not close a circle.
    calc.enter("Data!H2", '=VLOOKUP(Fluxes.A5;Fluxes.A:Z;MATCH("LR";Fluxes.A4:Z4;0);0)')
    calc.enter("Data!E4", "420")
    calc.press("fluxes", "Data!B2")
    assert [calc.shown("Summary!A1"), calc.shown("Data!H2")] == ["Summary", pytest.approx(20)]


def test_lists_folds_and_colours_last_through_reruns(calc):
    def with_a_rule_of_the_users(book):
        blue = PatternFill("solid", bgColor="0000FF")
        book["Data"].conditional_formatting.add("E2:E9", CellIsRule("lessThan", ["0"], fill=blue))

    calc.load(build(cells_of(SEASON), prepare=with_a_rule_of_the_users))
    calc.press("fluxes", "Data!B2")
    rare = setting(opened(calc.saved()), "Warming potentials")
    calc.enter(f"Setup!{rare.coordinate}", "AR5")
    assert "kept" not in calc.press("fluxes", "Review!B2")
    book = opened(calc.saved())
    is_folded = {
        label: book["Setup"].row_dimensions[setting(book, label).row].hidden
        for label in ("Warming potentials", "Column of times", "Sheets to join", "Yield")
    }
    assert list(is_folded.values()) == [False, False, True, True]
    cell = setting(book, "Column of times").coordinate
    (choices,) = (rule.formula1 for rule in book["Setup"].data_validations.dataValidation if cell in rule)
    assert [row[0].value for row in book["Setup"][choices]][:2] == ["date", "plot"]
    rules = [rule for cells in book["Review"].conditional_formatting for rule in cells.rules]
    assert sorted(rule.dxf.fill.bgColor.rgb[2:] for rule in rules) == ["E4F2EA", "F8D0CC", "F8D0CC", "FFE8B3"]


def test_the_button_refills_the_commands_workbook(calc, tmp_path):
    chamberflux("flux", ROOT / "examples" / "season.csv", "--cv", 2, "-o", tmp_path / "fluxes.xlsx")
    calc.open(tmp_path / "fluxes.xlsx")
    before = calc.run("result = document.Sheets.ElementNames"), calc.shown("Summary!B10")
    assert calc.shown("Summary!A1") == "Summary"
    assert calc.press("fluxes", "Summary!B2").startswith("Fluxes: 190 of 192")
    assert (calc.run("result = document.Sheets.ElementNames"), calc.shown("Summary!B10")) == (
        before[0],
        pytest.approx(before[1]),
    )
