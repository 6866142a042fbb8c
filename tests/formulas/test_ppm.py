"""CF_PPM, and through it the curves."""

import numpy as np
import pytest

from chamberflux_xl.formulas.cells import NA, NUM, VALUE
from tests.support.calls import assert_error, cf, column, flat

PPM = [0.3, 0.6, 1.0, 2.0, 5.0]
AREAS = [655.0, 1231.0, 2010.0, 3790.0, 8460.0]
SAMPLES = [700.0, 1500.0, 6000.0]


def test_a_named_curve_is_the_trend_line():
    for curve, degree in (("linear", 1), ("Quadratic", 2)):
        expected = np.polyval(np.polyfit(AREAS, PPM, degree), SAMPLES)
        assert flat(cf("PPM", SAMPLES, AREAS, PPM, curve)) == pytest.approx(expected)
    expected = np.exp(np.polyval(np.polyfit(np.log(AREAS), np.log(PPM), 1), np.log(SAMPLES)))
    assert flat(cf("PPM", column(SAMPLES), column(AREAS), column(PPM), "power")) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("ppm_of", "levels", "curve"),
    [
        (lambda area: area / 2000, 1, "proportional"),
        (lambda area: area / 2000 - 0.03, 5, "linear"),
        (lambda area: 2e-4 * area**1.12, 3, "power"),
        (lambda area: 0.01 + 4e-4 * area + 2e-8 * area**2, 4, "quadratic"),
    ],
)
def test_the_default_finds_the_detectors_own_curve(ppm_of, levels, curve):
    standards = AREAS[:levels], [ppm_of(area) for area in AREAS[:levels]]
    assert cf("PPM", 900.0, *standards, None, "curve") == curve
    assert cf("PPM", 900.0, *standards) == pytest.approx(ppm_of(900))


def test_three_levels_get_no_parabola_however_often_they_are_injected():
    areas = AREAS[:3] * 4
    assert cf("PPM", 900.0, areas, [0.2 + 2e-7 * area**2 for area in areas], None, "curve") != "quadratic"


def test_a_tank_twenty_times_the_others_does_not_spoil_the_range_near_air():
    areas, ppm = [40.0, 60.0, 150.0, 3150.0], [4 / 3, 2.0, 5.0, 100.0]
    assert cf("PPM", 40.0, areas, ppm, "linear") > 1.05 * 4 / 3
    assert flat(cf("PPM", areas[:3], areas, ppm)) == pytest.approx(ppm[:3], rel=0.002)


def test_absent_standards_and_lost_vials():
    expected = cf("PPM", 900.0, AREAS, PPM)
    found = cf("PPM", [900.0, None, "NA"], [*AREAS, 0.0, None, 500.0], [*PPM, 0.0, 9.0, "-"])[0]
    assert found[0] == pytest.approx(expected)
    for lost in found[1:]:
        assert_error(lost, NA)


def test_a_blank_is_a_standard():
    assert cf("PPM", 650.0, [50.0, 2050.0], [0.0, 1.0]) == pytest.approx(0.3)


def test_each_row_may_have_its_own_standards():
    found = cf("PPM", column([900.0, 900.0]), [[600.0, 1200.0], [900.0, 1800.0]], [[0.3, 0.6], [0.3, 0.6]])
    assert flat(found) == pytest.approx([0.45, 0.3])


def test_what_would_withhold_a_flux_is_an_error():
    assert_error(cf("PPM", 0.0, AREAS, PPM), NUM, "area 0")
    assert_error(cf("PPM", -5.0, AREAS, PPM), NUM, "negative")
    assert_error(cf("PPM", 900.0, AREAS, PPM[::-1]), NUM, "no larger an area")
    assert_error(cf("PPM", 900.0, AREAS[:2], PPM[:2], "quadratic"), NA, "needs 3 standards")
    assert_error(cf("PPM", 900.0, AREAS, PPM[:4]), VALUE, "Select ranges that match")
    assert_error(cf("PPM", 900.0, AREAS, PPM, "cubic"), VALUE, "linear, quadratic, power")
    turning = [5e-4 * area - 1e-8 * area**2 for area in AREAS]
    assert_error(cf("PPM", 26000.0, AREAS, turning, "quadratic"), NUM, "not monotonic")


def test_the_check_says_what_a_flag_would():
    areas = [2000 * ppm + 50 for ppm in PPM]
    assert flat(cf("PPM", [900.0, 12000.0], areas, PPM, None, "check")) == [
        "OK",
        "a vial above the highest standard",
    ]
    areas[2] = 2000 * 1.1 + 50
    assert "the standard 1 ppm reads 10 % high" in cf("PPM", 900.0, areas, PPM, None, "check")
