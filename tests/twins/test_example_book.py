"""Formulas.xlsx, as shipped."""

import re

import pytest

from chamberflux_xl.calculation.recalc import recalculate
from chamberflux_xl.twins.catalogue import TWINS
from tests.support.books import calculated, parts
from tests.support.engines import ENGINES, by_ironcalc, differences_from_stored
from tests.support.needs import ROOT
from tests.support.opening import opened
from tests.support.templates import WORKBOOKS, filled, values_of

BOOK = (WORKBOOKS / "Formulas.xlsx").read_bytes()


@ENGINES
def test_an_engine_gets_every_stored_value(engine):
    assert differences_from_stored(BOOK, engine) == []
    assert values_of(BOOK)["Take along"]["A2"].value == "All 29 examples work here."


def test_the_worked_example_finds_the_flux_that_it_was_simulated_from():
    sheet = values_of(BOOK)["One closure"]
    # 0.4644 ppm an hour, at 1,164.6 µg N m⁻³ a ppm, under 0.15 m.
    assert sheet["G8"].value == pytest.approx(0.4644 * 1164.6 * 0.15, rel=1e-3)
    assert [sheet[cell].value for cell in ("G17", "G18")] == pytest.approx([100, 100], abs=0.5)
    assert sheet["G20"].value == pytest.approx(sheet["D9"].value, rel=2e-3)
    assert sheet["G22"].value == pytest.approx((7 * 72.5 + 14 * 28.5) * 24 / 1e5)


def test_each_twin_has_an_example_whose_text_is_its_formula():
    sheet = opened(BOOK)["One closure"]
    live = [sheet[cell].value.text for cell in ("C6", "D6", *(f"G{row}" for row in range(8, 23)))]
    assert [text.replace("_xlfn.", "") for text in live] == [sheet[f"I{row}"].value for row in range(6, 23)]
    assert set(re.findall(r"CFX_\w+", " ".join(live))) == TWINS.keys()


def test_a_lost_last_vial_shortens_the_period_of_the_correction():
    def lose(book):
        book["One closure"]["B9"] = None

    value = by_ironcalc(filled("Formulas.xlsx", lose))
    assert value(0, 17, 7) == pytest.approx(100, abs=2)
    assert value(0, 15, 7) - values_of(BOOK)["One closure"]["G15"].value == pytest.approx(0.4055, abs=1e-4)


def test_every_call_is_a_dynamic_array_and_the_sheet_to_take_along_needs_no_other():
    sheets = [xml for name, xml in parts(BOOK).items() if name.startswith("xl/worksheets/sheet")]
    calls = [cell for xml in sheets for cell in re.findall(rb"<c [^>]*><f[^>]*>[^<]*CFX_[^<]*</f>", xml)]
    assert len(calls) > 40
    assert [cell for cell in calls if not re.search(rb'cm="1".*<f t="array"', cell)] == []
    assert not re.search(rb"<f[^>]*>[^<]*!", sheets[2])


def test_the_manual_lists_the_twins_and_its_example_is_right():
    manual = (ROOT / "docs" / "any-excel.md").read_text("utf-8")
    assert set(re.findall(r"CFX_\w+", manual.partition("## The twins")[2])) == TWINS.keys()
    ((formula, flux),) = re.findall(r"`(=CFX_.*?)` gives ([\d.]+)", manual)
    rows = (re.search(rf"\| {name} \|(.*)\|", manual)[1].split("|") for name in ("minutes", "ppm"))
    cells = {
        f"{letter}{n}": float(v) for letter, row in zip("AB", rows, strict=True) for n, v in enumerate(row, 2)
    }
    assert round(calculated(cells | {"C1": formula})[0]["C1"], 1) == float(flux)


@pytest.mark.parametrize(("cell", "slip", "words"), [("B9", 0.15, "in cm"), ("G6", 1, "in minutes")])
def test_a_slip_of_units_among_many_closures_is_pointed_out(cell, slip, words):
    def change(book):
        sheet = book["Many closures"]
        sheet[cell] = slip
        if cell == "G6":
            sheet["E6"], sheet["F6"] = 1 / 3, 2 / 3

    (message,) = recalculate(filled("Formulas.xlsx", change)).messages
    assert words in message.reason
