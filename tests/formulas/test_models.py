"""The slides' models, the comparison of schemes, and the protocol scores."""

import math

import numpy as np
import pytest

from chamberflux_xl.core.protocol import CHARACTERISTICS
from tests.support.calls import assert_error, cf, flat
from tests.support.papers import ROCHETTE_TABLE

TIMES = [0, 0.25, 0.5, 1]


def test_the_curves_are_the_slides_equations():
    soil = 371 + 100 / 0.05
    assert flat(cf("DEMELLO", TIMES, 100, 10, 5)) == pytest.approx(
        [soil - (soil - 371) * math.exp(-0.05 / 0.1 * t) for t in TIMES]
    )
    assert flat(cf("GAO", TIMES, 100, 10, 5)) == pytest.approx(
        [2000 * (1 - math.exp(-0.5 * t)) for t in TIMES]
    )
    for p3 in (-0.7, 0.4):
        p2 = 100 / 0.1 / p3
        assert flat(cf("KUTZBACH", TIMES, 100, 10, p3)) == pytest.approx(
            [371 - p2 + p2 * math.exp(p3 * t) for t in TIMES]
        )
    assert cf("KUTZBACH", 1, 100, 10, 0, 0) == pytest.approx(1000)


def test_the_first_k_samples_are_the_earliest_that_were_not_lost():
    times, concs = [1, 0, 0.25, 0.75, 0.5], [700, 380, None, 664, 585]
    assert cf("FIRST", times, concs, 0.2, "LR", 3) == pytest.approx(
        0.2 * np.polyfit([0, 0.5, 0.75], [380, 585, 664], 1)[0]
    )
    assert cf("FIRST", times, concs, 0.2, "QR", 4, "chi2") == pytest.approx(
        cf("FLUX", times, concs, 0.2, "QR", "chi2")
    )
    assert_error(cf("FIRST", times, concs, 0.2, "LR", 5), "#N/A", "k is more")


@pytest.mark.parametrize(
    ("concs", "shape"),
    [
        ([5, 8, 9], "rises and levels off"),
        ([5, 6, 9], "rises and steepens"),
        ([5, 8, 7], "rises, then falls"),
        ([9, 6, 5], "falls and levels off"),
        ([9, 8, 5], "falls and steepens"),
        ([9, 5, 6], "falls, then rises"),
        ([0.1, 0.2, 0.3], "rises in a straight line"),
        ([5, 5, 5], "flat"),
    ],
)
def test_curve_shapes_and_where_hm_applies(concs, shape):
    assert cf("SHAPE", [2, 1, 0], concs[::-1]) == shape
    assert isinstance(cf("HM", [0, 1, 2], concs, 1), float) == shape.endswith("levels off")


def test_a_shape_needs_three_even_samples():
    assert_error(cf("SHAPE", [0, 1, 3], [5, 8, 9]), "#N/A", "evenly")


@pytest.mark.parametrize(("key", "scores"), ROCHETTE_TABLE.items(), ids=str)
def test_scores_follow_the_table(key, scores):
    name, _, vial = key.partition(":")
    for value, score in scores.items():
        assert cf("SCORE", name, value, None, vial) == score, value
        assert bool(cf("SCORE", name, value, "advice", vial)) == (score < max(scores.values()))
        assert cf("SCORE", name, value, "rating", vial) == ("very poor", "poor", "good", "very good")[score]


def test_all_sixteen_are_covered():
    assert {key.partition(":")[0] for key in ROCHETTE_TABLE} == CHARACTERISTICS.keys()
    assert len(CHARACTERISTICS) == 16


def test_advice_names_the_next_class_and_bad_answers_are_refused():
    assert "closure: at least 20 cm h⁻¹ would be rated good." in cf(
        "SCORE", "Height of chamber", 12, "advice"
    )
    assert cf("SCORE", "vent", True) == 3
    assert_error(cf("SCORE", "storage", 3), "#VALUE!", "vial")
    assert_error(cf("SCORE", "vent", "maybe"), "#VALUE!", "no, yes")
    assert_error(cf("SCORE", "height", "tall"), "#VALUE!", "number")
    assert_error(cf("SCORE", "duration", -5), "#NUM!", "above 0")
    assert_error(cf("SCORE", "pressurized", "not applicable"), "#N/A", "fixed volume")
