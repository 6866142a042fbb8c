"""What the sheets and the PDF show of an analyser's run. All readings are simulated."""

import re

import numpy as np
import pytest

from chamberflux_xl.calculation.recalc import recalculate
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.questions import OpenQuestions
from chamberflux_xl.readers.reading import read_tables
from chamberflux_xl.readers.tables.documents import open_documents
from chamberflux_xl.readers.tables.sources import Sources
from chamberflux_xl.sheets.page import new_book
from chamberflux_xl.sheets.results import closure_plots, review_data
from chamberflux_xl.sheets.results.setup_sheet import SetupForm, add_setup
from chamberflux_xl.sheets.saving import to_bytes
from chamberflux_xl.study.shown_readings import thinned
from tests.support.analyser_season import EVERY_S, FIRST_START_S, write_season
from tests.support.command import chamberflux
from tests.support.host import texts
from tests.support.libreoffice import calculated
from tests.support.opening import opened
from tests.support.templates import rows_below, values_of

SOUND, SPOILT, EMPTY = "2026-05-04 / P1", "2026-05-04 / P2", "2026-05-11 / P9"
WITHOUT_READINGS = "2026-05-11,P9,urea,15:00:00,5,0.03,20,1.2,0.25,15,20,6"
SECOND_START_S = FIRST_START_S + EVERY_S
# The first column of each gas on Review.
N2O, CO2, CH4 = 1, 6, 11


def spoil(day, log):
    """A breath before the second closure, and a bubble in it."""
    if day == 0:
        log.gases["CO2"][SECOND_START_S - 23] += 3000
        log.gases["CH4"][SECOND_START_S + 95 : SECOND_START_S + 180] += 0.05


def written(folder, *arguments):
    ran = chamberflux("flux", *arguments, "--dead-band", 20, "-o", folder / "out.xlsx")
    assert (folder / "out.xlsx").exists(), ran.err
    return (folder / "out.xlsx").read_bytes()


@pytest.fixture(scope="module")
def season(tmp_path_factory):
    folder = tmp_path_factory.mktemp("analyser")
    return write_season(folder, 2, spoil=spoil, more_rows=[WITHOUT_READINGS], bend=0.8)


@pytest.fixture(scope="module")
def content(season, tmp_path_factory):
    return written(tmp_path_factory.mktemp("book"), *season[0])


def picking(content, closure):
    book = opened(content)
    book["Review"]["G3"] = closure
    return to_bytes(book)


def reviewed(content, closure):
    result = recalculate(picking(content, closure))
    assert result.not_calculated == []
    return values_of(result.content)["Review"]


def points(review, rows, x, y):
    pairs = [(review.cell(row, x).value, review.cell(row, y).value) for row in rows]
    return np.array([pair for pair in pairs if not isinstance(pair[1], str | None)]).reshape(-1, 2).T


def dots(review, gas):
    """Inside the window, outside it, and off the chart."""
    return [points(review, range(36, 96), gas + x, gas + y) for x, y in ((0, 1), (2, 3), (2, 4))]


def lines(review, gas):
    return {review.cell(row, gas).value: review.cell(row, gas + 1).value for row in range(9, 14)}


def decided(content, folder, *rows):
    book = opened(content)
    for number, row in enumerate(rows, 5):
        for column, cell in enumerate(row, 1):
            book["Decisions"].cell(number, column, cell)
    book.save(folder / "decided.xlsx")
    return folder / "decided.xlsx"


def test_the_stored_values_are_what_the_formulas_give(content):
    stored, again = values_of(content)["Review"], reviewed(content, SPOILT)
    for row, other in zip(stored.values, again.values, strict=True):
        assert [cell or None for cell in row] == pytest.approx([cell or None for cell in other])


def test_libreoffice_shows_the_picked_closures_readings_and_window(season, content, tmp_path):
    review = calculated(tmp_path, [picking(content, SOUND)])[0]["Review"]
    ppm = season[1][0].gases["CO2"]
    inside, outside, beyond = dots(review, CO2)
    assert (len(inside[0]), inside[0].min(), inside[0].max()) == (60, 20, 179)
    assert (outside[0].min(), outside[0].max(), beyond.size) == (-40, 219, 0)
    assert not ((outside[0] >= 20) & (outside[0] < 180)).any()
    zero = ppm[FIRST_START_S + 20]
    for seconds, change in (inside, outside):
        assert change == pytest.approx(ppm[FIRST_START_S + seconds.astype(int)] - zero, abs=0.01)
    # The file has seven lines above its first reading.
    assert lines(review, CO2) == {
        "Start": "10:02:00 on the analyser's clock",
        "Window": "20 to 180 s, or 10:02:20 to 10:05:00",
        "Fitted": f"160 readings. The chart's 0 is {zero:.3f} ppm",
        "Source": "rows 148-307 of carbon0.data",
        "To change it": "on Decisions, such as: window 20 to 180",
    }


def test_the_line_is_that_of_all_readings_and_the_chosen_curve_goes_back_to_the_closing(season, content):
    review, log = reviewed(content, SOUND), season[1][0]
    window = np.arange(20, 180)
    ppm = log.gases["CO2"][FIRST_START_S + window]
    seconds, line = points(review, range(25, 34), CO2, CO2 + 2)
    assert line == pytest.approx(np.polyval(np.polyfit(window, ppm - ppm[0], 1), seconds), abs=0.01)
    seconds, chosen = points(review, range(25, 34), CO2, CO2 + 1)
    true = 420 + log.slopes["CO2"][0] * -np.expm1(-log.kappas[0] * seconds) / log.kappas[0]
    assert (seconds[0], chosen + ppm[0]) == (pytest.approx(0, abs=2), pytest.approx(true, abs=0.5))
    assert review.cell(5, CO2).value.startswith("HMR-CBC at closing: the readings level off")


def test_a_spike_outside_the_window_is_marked_and_does_not_flatten_the_chart(content):
    inside, outside, beyond = dots(values_of(content)["Review"], CO2)
    assert beyond[0].tolist() == [-23]
    assert np.ptp(np.hstack([inside[1], outside[1], beyond[1]])) < 3.1 * np.ptp(inside[1])


def test_thinning_keeps_a_spike_and_both_sides_of_a_step():
    seconds = np.arange(3000.0)
    values = 0.01 * seconds + np.random.default_rng(1).normal(size=3000) + 30 * (seconds >= 1234)
    values[777] -= 30
    kept = thinned(seconds, values, 60)
    assert len(kept) == 60
    assert {0, 777, 2999} <= set(kept)
    assert np.diff(kept)[np.searchsorted(kept, 1234) - 1] <= 5


def test_a_closure_without_readings_has_an_empty_chart_and_says_why(content):
    review = reviewed(content, EMPTY)
    assert [each.size for each in dots(review, CO2)] == [0, 0, 0]
    assert (review.cell(4, CO2 + 1).value, lines(review, CO2)["Fitted"]) == ("no flux", "nothing")
    assert review.cell(6, CO2).value.startswith("No readings (check its date")
    (overview,) = (row for row in values_of(content)["Flux overview"].values if row[0] == EMPTY)
    assert overview[4] == "no readings"


def test_review_follows_a_window_for_one_gas_and_shows_a_closure_that_is_left_out(season, content, tmp_path):
    decisions = decided(
        content,
        tmp_path,
        (SPOILT, None, "CH4", "window 10 to 90", "a bubble"),
        (SPOILT, None, "N2O", "leave out the closure", "a test"),
    )
    review = reviewed(written(tmp_path, decisions, *season[0]), SPOILT)
    assert [lines(review, gas)["Window"].partition(" s")[0] for gas in (CO2, CH4)] == [
        "20 to 180",
        "10 to 90",
    ]
    assert dots(review, CH4)[0][0].max() == 89
    assert review.cell(14, CH4).value == "You decided: use the window from 10 to 90 s for CH4 (a bubble)."
    assert (review.cell(4, N2O + 1).value, len(dots(review, N2O)[0][0])) == ("no flux", 60)
    assert points(review, range(25, 34), N2O, N2O + 1).size == 0


def test_decided_and_flagged_closures_come_first_where_not_all_fit(season, content, tmp_path, monkeypatch):
    monkeypatch.setattr(review_data, "MOST_DENSE_SERIES", 6)
    decisions = decided(content, tmp_path, ("2026-05-11 / P4", None, None, "dead band 30", "slow"))
    review = values_of(written(tmp_path, decisions, *season[0]))["Review"]
    assert [row[0] for row in review.iter_rows(102, values_only=True)] == [SPOILT, "2026-05-11 / P4"]
    assert review["K3"].value == "7 closures do not fit here."


def test_no_result_speaks_of_vials(season, content):
    book = values_of(content)
    for sheet in ("Summary", "Flux overview", "Review", "Fluxes", "Totals", "Emissions", "Flux settings"):
        assert not re.findall("(?i)vial|gold standard|VBF|method choice|the table", texts(book[sheet])), sheet
    readings = 2 * sum(len(log.seconds) for log in season[1])
    assert f"Read: 9 closures with {readings:,} readings of N2O, CO2 and CH4" in texts(book["Summary"])
    assert rows_below(book["Fluxes"], "id")[0]["window_start"] == "10:02:20"


def test_decisions_offers_windows_and_the_schemes_that_an_analyser_has(content):
    rules = values_of(content)["Decisions"].data_validations.dataValidation
    offered = rules[-1].formula1.strip('"').split(",")
    assert offered[:3] == ["window 30 to 150", "dead band 30", "leave out the closure"]
    assert offered[3:] == [f"use {name}" for name in ("LR", "QR", "rQR", "HMR", "NDFE", "Exp", "Robust")]


def shown_on(setup):
    rows = (row for row in setup.iter_rows(max_col=5) if not setup.row_dimensions[row[0].row].hidden)
    return " | ".join(str(cell.value) for row in rows for cell in row if cell.value is not None)


def test_setup_shows_the_first_readings_and_an_analysers_settings(season, content):
    words, gases = shown_on(values_of(content)["Setup"]), season[1][0].gases
    first = re.search(r"\| 20 \| [\d.]+ \| ([\d.]+)", words)
    assert float(first[1]) == pytest.approx(gases["CO2"][FIRST_START_S + 20], abs=0.001)
    for part in (
        "Window: 20 to 180 s",
        "16.7 cm high, 20 °C",
        "Clock offset",
        "Air pressure",
        "Unit of fluxes",
    ):
        assert part in words
    assert "vial" not in words


def test_setup_has_those_settings_while_a_question_is_open(season):
    *files, _, field_sheet, _, _ = season[0]
    options = Options(closures=(str(field_sheet),))
    with pytest.raises(OpenQuestions) as asked:
        read_tables(Sources(open_documents(files, options)), options)
    form = SetupForm(options, asked.value.seen, [], blocking=asked.value.questions)
    words = shown_on(add_setup(new_book(), "Setup", form, "").sheet)
    assert all(
        part in words for part in ("Open questions", "Length of a closure", "Dead band", "Clock offset")
    )
    assert "vial" not in words


@pytest.mark.parametrize("method", ["LR", "QR", "rQR", "HMR", "NDFE", "Exp", "Robust"])
def test_the_chosen_curve_of_any_scheme_runs_through_the_readings(method, tmp_path):
    arguments, (log,) = write_season(tmp_path, plots=1, bend=0.1)
    review = values_of(written(tmp_path, *arguments, "--gas", "CO2", "--method", method))["Review"]
    seconds, chosen = points(review, range(25, 34), 1, 2)
    ppm = log.gases["CO2"][FIRST_START_S:]
    assert chosen == pytest.approx(ppm[seconds.round().astype(int)] - ppm[20], abs=2.5)
    assert len(chosen) == 9


def test_the_sheets_are_written_when_a_gas_has_no_readings_or_no_closure_a_flux(tmp_path):
    arguments, _ = write_season(tmp_path, 2, plots=2)
    arguments.remove(tmp_path / "nitrous0.data")
    book = values_of(written(tmp_path, *arguments, "--clock-offset", 7200, "--plots", tmp_path / "out.pdf"))
    assert [book["Review"].cell(4, gas + 1).value for gas in (N2O, CO2)] == ["no readings", "no flux"]
    assert "No closure has a flux" in texts(book["Flux charts"])


def test_the_pdf_shows_the_readings_in_and_around_each_window(season, tmp_path, monkeypatch):
    panels = []

    def look(drawn, _legend):
        for panel in drawn:
            points = {name: np.column_stack(xy) for name, xy in panel.points.items()}
            panels.append({name: xy[np.isfinite(xy).all(axis=1)] for name, xy in points.items()})
        return b"%PDF"

    monkeypatch.setattr(closure_plots, "as_pdf", look)
    written(tmp_path, *season[0], "--gas", "CO2", "--plots", tmp_path / "out.pdf")
    seconds, ppm = panels[1]["in the window"].T
    assert ppm == pytest.approx(season[1][0].gases["CO2"][SECOND_START_S + seconds.astype(int)], abs=0.01)
    assert (seconds.min(), seconds.max(), panels[1]["outside it"][0, 0]) == (20, 179, -40)
    assert panels[1]["off the chart"][0, 0] == -23
    assert np.interp(seconds, *panels[1]["chosen"].T) == pytest.approx(ppm, abs=2)
