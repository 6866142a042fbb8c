"""What a user does with the ETH lab's season, in whichever spreadsheet program.

`program` has `press(sheet)`, `type(place, value)`, `shown(place)`, `rows(sheet, block)` and `plotted()`, which gives
the vials in Review's chart of N2O.
"""

import csv
from contextlib import suppress

import numpy as np
import pytest

from tests.support.books import build
from tests.support.needs import lab_file

# Its third vial, in row 39 of the table, is far above the others.
CLOSURE, OTHER = "21_04_18_CS10_8", "26_04_18_CS10_1"
ALL_CLOSURES = 144
STALE = "OUT OF DATE"


def eth_rows():
    with lab_file("eth_three_gases.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def eth_workbook(closures=ALL_CLOSURES):
    def cell(text):
        with suppress(ValueError):
            return float(text)
        return text

    def fill(book):
        rows = eth_rows()[: 4 * closures]
        for row in [list(rows[0]), *([*map(cell, row.values())] for row in rows)]:
            book["Data"].append(row)

    return build({}, prepare=fill)


def vials_of(name):
    return [row for row in eth_rows() if row["sample.nr"] == name]


def linear_flux(vials):
    """Of N2O, in µg N m⁻² h⁻¹, by the ideal gas law."""
    hours, ppm, temp = (
        [float(row[name]) for row in vials] for name in ("vial.time", "N2O.ECD.ppm", "chamber.temp")
    )
    height = float(vials[0]["chamber.V"]) / float(vials[0]["chamber.A"])
    return (
        np.polyfit(hours, ppm, 1)[0]
        * 3600
        * height
        * 28.0134
        * 101_325
        / (8.314462618 * (np.mean(temp) + 273.15))
    )


def _table(program, sheet, block):
    header, *rows = program.rows(sheet, block)
    return [dict(zip(header, row, strict=True)) for row in rows]


def _results(program):
    """The closure's linear flux, its plot's total, and that total worked out from the plot's fluxes."""
    fluxes = [row for row in _table(program, "Fluxes", "A4:AN436") if row["gas"] == "N2O"]
    (own,) = (row for row in fluxes if row["id"] == CLOSURE)
    by_day = {}
    for row in (row for row in fluxes if (row["site"], row["treatment"]) == (own["site"], own["treatment"])):
        by_day.setdefault(row["date"], []).append(row)
    days = sorted(by_day)
    daily = [np.mean([row["recommended_flux"] for row in by_day[day]]) for day in days]
    plot = f"{own['site']} / {own['treatment']} / interrow"
    totals = _table(program, "Totals", "A6:H300")
    (total,) = (
        r["Total"] for r in totals if (r["Gas"], r["From"], r["Plot"]) == ("N2O", "recommended flux", plot)
    )
    return own["LR"], total, np.trapezoid(daily, days) * 24e-5


def go_through_the_season(program, closures=ALL_CLOSURES):
    # Both questions are asked at once, at the top of Setup.
    assert "answer 2 questions" in program.press("Data")
    assert [row[0] for row in program.rows("Setup", "A4:B6")] == [
        "Open questions",
        "Order within dates",
        "Columns naming a plot",
    ]
    assert program.shown("Fluxes!A1") == "Fluxes"
    for cell, answer in {"B5": "dmy", "B6": "site", "C6": "treatment", "D6": "position"}.items():
        program.type(f"Setup!{cell}", answer)
    assert f"{STALE}: Setup changed" in program.shown("Fluxes!A1")
    assert program.press("Setup").startswith(f"Fluxes: {3 * closures} of {3 * closures}")
    assert program.shown("Fluxes!A1") == "Fluxes"
    flux, total, expected_total = _results(program)
    assert (flux, total) == pytest.approx((linear_flux(vials_of(CLOSURE)), expected_total), rel=1e-4)

    # Picking a closure changes the chart.
    program.type("Review!G3", f"2018-04-26 / {OTHER}")
    assert program.plotted() == pytest.approx(
        [float(row["N2O.ECD.ppm"]) for row in vials_of(OTHER)], rel=1e-5
    )
    program.type("Review!G3", f"2018-04-21 / {CLOSURE}")
    first, second, suspect, last = vials_of(CLOSURE)
    sound = [float(row["N2O.ECD.ppm"]) for row in (first, second, last)]
    assert program.plotted() == pytest.approx(sound, rel=1e-5)
    assert [program.shown(f"Review!{column}12") for column in "FHI"] == ["20", "suspect", "row 39"]
    assert STALE not in program.shown("Review!A1")

    # Leaving out the suspect vial changes its flux and its total.
    decision = (f"2018-04-21 / {CLOSURE}", "20", "N2O", "leave out the vial", "carry-over in the syringe")
    for column, text in zip("ABCDE", decision, strict=True):
        program.type(f"Decisions!{column}5", text)
    assert f"{STALE}: the decisions changed" in program.shown("Totals!A1")
    assert "kept" not in program.press("Decisions")
    assert [program.shown(place) for place in ("Totals!A1", "Review!H12")] == [
        "Cumulative emissions",
        "left out",
    ]
    new_flux, new_total, expected_total = _results(program)
    assert (new_flux, new_total) == pytest.approx(
        (linear_flux([first, second, last]), expected_total), rel=1e-4
    )
    assert new_total != pytest.approx(total, rel=0.01)

    # The banner comes with a change of the data, and goes when that is undone.
    assert program.shown("Data!I39") == pytest.approx(float(suspect["N2O.ECD.ppm"]))
    for cell, new, old in (("I39", 0.33, float(suspect["N2O.ECD.ppm"])), ("Q39", "cs10", "CS10")):
        program.type(f"Data!{cell}", new)
        assert f"{STALE}: the data changed" in program.shown("Summary!A1")
        program.type(f"Data!{cell}", old)
        assert program.shown("Summary!A1") == "Summary"
