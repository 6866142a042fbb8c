"""Finding the vial that is off its curve."""

import numpy as np
import pytest

from chamberflux_xl.core.suspects import NONE, suspect_vials

AIR, CV = 0.33, 0.02


def noisy(vials, rises, seed):
    """Simulated series that level off by up to κ·T = 2."""
    rng = np.random.default_rng(seed)
    times = np.tile(np.linspace(0, 1, vials), (len(rises), 1))
    bends = rng.uniform(0.01, 2, (len(rises), 1))
    concs = AIR + rises[:, None] * np.expm1(-bends * times) / np.expm1(-bends)
    return times, concs * rng.normal(1, CV, concs.shape)


@pytest.mark.parametrize("vials", [3, 4, 6, 12])
def test_sound_series_are_hardly_ever_suspected(vials):
    times, concs = noisy(vials, np.geomspace(0.001, 10, 5000), seed=vials)
    assert np.mean(suspect_vials(times, concs, CV, AIR) != NONE) < 0.001


@pytest.mark.parametrize(("vials", "leaked"), [(4, 2), (4, 3), (6, 2), (6, 5)])
def test_a_vial_that_has_leaked_back_to_air_is_found(vials, leaked):
    times, concs = noisy(vials, np.geomspace(0.3, 10, 500), seed=1)
    concs[:, leaked] = AIR
    assert np.mean(suspect_vials(times, concs, CV, AIR) == leaked) > 0.95


def test_a_foul_first_vial_is_found_in_any_order_and_beside_a_lost_one():
    times, concs = np.array([[1, np.nan, 0, 0.3, 0.6]]), np.array([[0.335, np.nan, 0.45, 0.33, 0.34]])
    assert suspect_vials(times, concs, CV, AIR).tolist() == [2]
