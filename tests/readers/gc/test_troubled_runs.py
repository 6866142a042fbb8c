"""Simulated runs with a saturating detector, 5 % drift and one bad standard."""

import numpy as np
import pandas as pd
import pytest

import chamberflux_xl as cf
from tests.support import gc

pytestmark = pytest.mark.filterwarnings("ignore::chamberflux_xl.FluxNote")
CERTIFIED = pd.DataFrame(gc.LEVELS.items(), columns=["standard", "N2O (ppm)"])
RUNS = 8


def run(rows, truth, **options):
    """Each flux's error, and whether it is withheld or flagged. The drift flags them all, and so does not count."""
    found = cf.fluxes(
        pd.DataFrame(rows, columns=gc.LIST_HEADER), standards=CERTIFIED, height="20 cm", temp=20, **options
    )
    flagged = np.array(
        [any(flag and "drifted" not in flag for flag in flags.split("; ")) for flags in found["flags"]]
    )
    return np.abs(found["LR"].to_numpy() / truth - 1), flagged, found


@pytest.mark.parametrize("detector", gc.DETECTORS)
@pytest.mark.parametrize("fault", ["injection", "tank"])
def test_a_flux_is_within_two_percent_or_flagged(detector, fault):
    rng, named = np.random.default_rng(1), 0
    for _ in range(RUNS):
        rows, truth, bad = gc.troubled_run(rng, detector, fault)
        errors, flagged, found = run(rows, truth)
        assert (flagged | (errors <= 0.02)).all()
        named += any(f'--drop-standard "N2O={bad}"' in note for note in found.attrs["notes"])
        errors, flagged, _ = run(rows, truth, drop_standard=bad)
        assert (errors[~flagged] <= 0.02).all()
    assert named >= RUNS - 1


@pytest.mark.parametrize("detector", gc.DETECTORS)
def test_with_sound_standards_the_fluxes_are_right_and_only_the_drift_is_flagged(detector):
    rng = np.random.default_rng(2)
    results = [run(*gc.troubled_run(rng, detector, "")[:2]) for _ in range(RUNS)]
    assert max(errors.max() for errors, _, _ in results) <= 0.02
    assert np.mean([flagged for _, flagged, _ in results]) <= 0.1
    assert all(
        found["flags"].str.contains(r"drifted by [45]\.\d % \(corrected\)").all() for *_, found in results
    )


def test_one_plain_line_would_not_do():
    rows, truth, _ = gc.troubled_run(np.random.default_rng(3), "hyperbola", "")
    errors, flagged, found = run(rows, truth, calibration="linear")
    assert errors.max() > 0.1
    assert flagged.all()
    assert found["flags"].str.contains("not corrected").all()
