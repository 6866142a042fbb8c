"""What Summary, Flux overview, Review and the PDF show of the shipped season."""

import numpy as np
import pytest

from chamberflux_xl.calculation.recalc import recalculate
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.results import review_data
from chamberflux_xl.sheets.saving import to_bytes
from tests.support.command import chamberflux
from tests.support.host import texts
from tests.support.needs import ROOT
from tests.support.opening import opened
from tests.support.templates import rows_below, values_of

SEASON = ROOT / "examples" / "season.csv"
GREEN, AMBER, RED = (f"00{fill}" for fill in style.VERDICT_FILLS)
LEAKED, SOUND = "2026-05-09 / P06", "2026-05-06 / P05"


def written(folder):
    assert chamberflux("flux", SEASON, "--cv", 2, "-o", folder / "out.xlsx").code == 0
    return (folder / "out.xlsx").read_bytes()


@pytest.fixture(scope="module")
def content(tmp_path_factory):
    return written(tmp_path_factory.mktemp("season"))


def reviewed(content, closure):
    book = opened(content)
    book["Review"]["G3"] = closure
    result = recalculate(to_bytes(book))
    assert result.not_calculated == []
    return values_of(result.content)


def test_the_stored_values_are_what_the_formulas_give(content):
    stored, calculated = values_of(content), reviewed(content, LEAKED)
    for sheet in ("Review", "Setup", "Summary"):
        for row, again in zip(stored[sheet].values, calculated[sheet].values, strict=True):
            assert [cell or None for cell in row] == pytest.approx([cell or None for cell in again])


def test_review_shows_the_picked_closures_vials_line_and_flux(content):
    review = reviewed(content, SOUND)["Review"]
    lines = [line.split(",") for line in SEASON.read_text().splitlines()]
    own = {number: line for number, line in enumerate(lines, 1) if line[:2] == SOUND.split(" / ")}
    assert [row[:4] for row in review.iter_rows(10, 13, values_only=True)] == [
        (line[3], float(line[4]), None, f"row {number}") for number, line in own.items()
    ]
    line = np.polyfit(*([float(line[column]) for line in own.values()] for column in (3, 4)), 1)
    minutes, chosen = np.transpose([row[:2] for row in review.iter_rows(43, 51, values_only=True)])
    assert (chosen, review["A7"].value[2:]) == (
        pytest.approx(np.polyval(line, minutes), rel=1e-4),
        "chosen: LR",
    )
    (flux,) = (
        row for row in rows_below(values_of(content)["Fluxes"], "id") if row["key"] == f"N2O / {SOUND}"
    )
    assert review["B4"].value == pytest.approx(flux["recommended_flux"])


def test_review_shows_no_other_closure_for_a_name_that_it_lacks(content):
    review = reviewed(content, "2026-05-06 / P*")["Review"]
    assert [review[cell].value or None for cell in ("B4", "B10", "K3")] == [
        None,
        None,
        "Pick a closure from the list.",
    ]


def test_flagged_closures_come_first_where_not_all_fit(tmp_path, monkeypatch):
    monkeypatch.setattr(review_data, "MOST_SERIES", 10)
    review = values_of(written(tmp_path))["Review"]
    assert LEAKED in [row[0] for row in review.iter_rows(102, values_only=True)]
    assert review["K3"].value == "91 closures do not fit here."


def test_a_flux_is_as_green_amber_or_red_as_its_flags(content):
    book = values_of(content)
    headers = [cell.value for cell in book["Fluxes"][4]]
    expected = {}
    for row in book["Fluxes"].iter_rows(5):
        flux, flags, key = (row[headers.index(name)] for name in ("recommended_flux", "flags", "key"))
        expected[key.value] = RED if flux.value is None else AMBER if flags.value else GREEN
        assert flux.fill.fgColor.rgb == expected[key.value]
    assert set(expected.values()) == {GREEN, AMBER, RED}
    overview = book["Flux overview"]
    shown = {
        f"{gas} / {row[0].value}": row[column].fill.fgColor.rgb
        for row in overview.iter_rows(5)
        for gas, column in (("N2O", 2), ("CO2", 5))
    }
    assert shown == expected
    assert [overview[cell].number_format for cell in ("C5", "F5")] == ["0.0", "#,##0"]


def test_the_summary_says_what_was_read_what_needs_a_look_and_the_totals(content):
    book = values_of(content)
    words = texts(book["Summary"])
    assert all(
        part in words for part in ("96 closures in 384 rows", "8 dates", "withheld: 2. Why: a repeated time")
    )
    totals = {row["key"]: row["Total"] for row in rows_below(book["Totals"], "Gas")}
    urea = next(row[1] for row in book["Summary"].values if row[0] == "urea")
    assert urea == pytest.approx(totals["N2O / recommended flux / urea / mean"])
