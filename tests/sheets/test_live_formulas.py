"""The templates' CF_ formulas, calculated by recalc."""

import numpy as np
import pytest

from chamberflux_xl.calculation.recalc import recalculate
from tests.support.tables import PER_PPM
from tests.support.templates import WORKBOOKS, filled, named_values, values_of

MINUTES, PPM = [0, 15, 30, 45], [0.335, 0.6, 0.82, 1.0]


def closure(times=MINUTES, ppm=PPM, **others):
    vials = {f"time_{n}": t for n, t in enumerate(times, 1)} | {f"ppm_{n}": c for n, c in enumerate(ppm, 1)}
    book = values_of(
        recalculate(
            filled("FluxCalculations.xlsx", **{"height_cm": 20, "temp_C": 20, "cv_pct": 2} | vials | others)
        ).content
    )
    return book, lambda name: named_values(book, name)[0]


@pytest.mark.parametrize(
    ("name", "native", "by_formula"),
    [
        *(("CEAT.xlsx", f"TFU_{scheme}", f"TFU_by_add_in_{scheme}") for scheme in ("LR", "Quad", "HM")),
        ("ProtocolScore.xlsx", "scores", "scores_by_add_in"),
        ("CBC.xlsx", "example_corrected_flux", "example_by_add_in"),
        ("GF-Band.xlsx", "circle_plot_flux", "circle_by_add_in"),
        ("GF-Band.xlsx", "table_plot_flux", "table_by_add_in"),
    ],
)
def test_the_single_formula_shows_the_native_result(name, native, by_formula):
    book = values_of((WORKBOOKS / name).read_bytes())
    ours, theirs = ([v for v in np.ravel(named_values(book, n)) if v] for n in (native, by_formula))
    assert ours
    assert ours == pytest.approx(theirs, rel=1e-9)


@pytest.mark.parametrize(("unit", "per_minute"), [("min", 1), ("h", 1 / 60), ("s", 60)])
def test_flux_calculations_converts_ppm_and_time(unit, per_minute):
    book, first = closure([t * per_minute for t in MINUTES], time_unit=unit)
    hours = np.array(MINUTES) / 60
    assert first("flux_LR") == pytest.approx(0.2 * PER_PPM * np.polyfit(hours, PPM, 1)[0])
    assert first("corrected_flux") is None
    assert (
        first("gold_flux")
        == first("flux")
        == first("flux_QR")
        == pytest.approx(0.2 * PER_PPM * np.polyfit(hours, PPM, 2)[1])
    )
    assert first("detection_limit") > 0
    assert (first("varies"), first("reason"), first("message")) == ("yes", "QR: the primary scheme", None)
    assert named_values(book, "curve_QR")[5] == pytest.approx(np.polyval(np.polyfit(hours, PPM, 2), 0.375))


def test_e2_gives_a_corrected_flux_and_leaves_the_gold_standard_flux():
    _, first = closure(term_E2=0)
    quadratic = 0.2 * PER_PPM * np.polyfit(np.array(MINUTES) / 60, PPM, 2)[1]
    assert first("gold_flux") == pytest.approx(quadratic)
    # At an E2 of 0, eq. A9 is the coefficient a of Table A2.
    assert first("corrected_flux") == first("flux") == pytest.approx(quadratic / (1 - 0.268575))


def test_doubts_about_a_correction_are_in_the_message():
    _, first = closure([*MINUTES, 60], [0.34, 0.33, 0.32, 0.31], term_E2=2)
    assert ("uptake" in first("message"), "Last vial" in first("message")) == (True, True)


def test_the_example_and_the_users_closures_do_not_touch():
    shipped = values_of((WORKBOOKS / "FluxCalculations.xlsx").read_bytes())
    assert (shipped["Chart"]["A5"].value, "Example" in shipped["Chart"]["A2"].value) == ("Flux 800", True)
    fluxes = named_values(shipped, "example_corrected_flux")
    assert fluxes == pytest.approx([800, 400, 200, 100, 50, 25, 5, 0], rel=0.06, abs=2)
    book, _ = closure(label="Mine", pressure_kPa=80, cv_pct=9, scheme="HMR")
    assert named_values(book, "example_corrected_flux") == pytest.approx(fluxes)
    assert (book["Chart"]["A5"].value, book["Chart"]["A2"].value) == ("Mine", None)
    assert not any(named_values(book, "gold_flux")[1:])
    assert all(setting in book["Closures"]["A2"].value for setting in ("80 kPa", "CV 9 %", "HMR"))


def test_a_lost_vial_is_left_out_and_three_samples_get_lr():
    book, first = closure(ppm=[None, 0.6, 0.82, 1.0])
    assert first("flux") == pytest.approx(0.2 * PER_PPM * 0.8)
    assert 0 not in named_values(book, "chart_shown_ppm")


@pytest.mark.parametrize(
    ("change", "word"),
    [
        ({"ppm": [335, 600, 820, 1000]}, "ppb"),
        ({"ppm": [0.335, 0, 0.82, 1.0]}, "lost vial"),
        ({"time_unit": "h"}, "unit"),
        ({"times": [0, 0.25, 0.5, 0.75]}, "unit"),
        ({"height_cm": 0.2}, "H: enter"),
        ({"gas": "CO2"}, "Setup"),
        ({"cv_pct": None}, "your CV"),
        ({"height_cm": None}, "H: enter"),
        ({"temp_C": None}, "temp.: enter"),
    ],
)
def test_a_slip_or_a_gap_gives_a_message_and_no_flux(change, word):
    _, first = closure(**change)
    assert word in first("message")
    assert (first("flux"), first("flux_LR")) == (None, None)
