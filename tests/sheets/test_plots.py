"""The PDF of closures, read back by another library."""

import numpy as np
import pytest
from pypdf import PdfReader
from reportlab.pdfbase.pdfmetrics import stringWidth

from chamberflux_xl.sheets.results.plot_pdf import Scale

HEADER = "plot,time (min),CO2 (ppm),temp (C),height (cm)"
MINUTES = (0, 20, 40, 60)


@pytest.fixture
def pages(flux, tmp_path):
    def drawn(names):
        rows = (f"{name},{t},{420 + 8 * t},20,15" for name in names for t in MINUTES)
        assert flux("\n".join([HEADER, *rows]), "--plots", tmp_path / "t.pdf").code == 0
        return PdfReader(tmp_path / "t.pdf", strict=True).pages

    return drawn


def texts_on(page):
    """Each with where it starts: on the page, and within its chart."""
    found = []

    def note(text, chart, within, *_):
        if text.strip():
            found.append((text.strip(), chart[4] + within[4], within[4], within[5]))

    page.extract_text(visitor_text=note)
    return found


def strokes_on(page):
    """The thickness and the starting points of the pieces of each line."""
    strokes, points, thickness = [], [], None
    for operands, operator in page.get_contents().operations:
        if operator == b"w":
            thickness = float(operands[0])
        elif operator in (b"m", b"l"):
            points.append([float(number) for number in operands])
        elif operator in (b"S", b"f"):
            strokes.append((thickness, np.array(points)))
            points = []
    return strokes


def test_every_closure_is_drawn_under_its_own_name(pages):
    names = [f"$Łąka_{n}$ (β\\" for n in range(12)] + ["田"]
    first, second = pages(names)
    assert {text for text, *_ in texts_on(first)} >= set(names[:12])
    assert second.extract_text().count("by LR") == 1


def test_titles_stay_on_the_page_in_plain_digits(pages):
    (page,) = pages(f"{'W' * 60}{plot}" for plot in range(3))
    titles = [(text, left) for text, left, *_ in texts_on(page) if "W" in text]
    assert [text[-1] for text, _ in titles] == ["0", "1", "2"]
    assert all(left + stringWidth(text, "DejaVu Sans", 7) < page.mediabox.width - 10 for text, left in titles)
    flux = 480 * 0.15 * 12.011 * 101_325 / (8.314462618 * 293.15)
    assert page.extract_text().count(f"{flux:,.0f} µg C m⁻² h⁻¹ by LR") == 3


def test_the_vials_and_the_chosen_curve_stand_at_their_values_on_the_axes(pages):
    (page,) = pages(["P1"])
    # The last of each thickness, because the legend comes first.
    strokes = dict(strokes_on(page))
    ticks = strokes[0.7].reshape(-1, 2, 2)[:, 0]
    labels = np.array(
        [float(word) for word in page.extract_text().split("Time")[0].split() if word.isdigit()]
    )
    is_x = ticks[:, 1] == 0
    minutes, ppm = (
        np.poly1d(np.polyfit(ticks[own, axis], labels[own], 1)) for axis, own in enumerate((is_x, ~is_x))
    )
    vials, chosen = strokes[4.5][::2], strokes[5]
    assert minutes(vials[:, 0]) == pytest.approx(MINUTES, abs=0.01)
    assert ppm(vials[:, 1]) == pytest.approx([420, 580, 740, 900], abs=0.1)
    assert ppm(chosen[:, 1]) == pytest.approx(420 + 8 * minutes(chosen[:, 0]), abs=0.2)


@pytest.mark.parametrize(
    "ends",
    [(0, 60), (0.33101, 0.33104), (-40, 179), (420, 420), (0, 0), (1e-9, 4e-9), (3e12, 3.002e12), (-1, -1)],
)
def test_each_label_is_the_value_at_its_tick(ends):
    scale = Scale.around(np.array(ends, float), 100)
    places, labels = zip(*scale.ticks(), strict=True)
    values = np.array([float(label.replace("−", "-")) for label in labels])
    assert 2 <= len(labels) <= 7
    assert (values - scale.low) / (scale.high - scale.low) * 100 == pytest.approx(places, abs=1e-3)
    assert 0 <= min(places) < max(places) <= 100
