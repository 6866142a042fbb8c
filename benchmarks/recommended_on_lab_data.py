"""The recommended flux on two labs' closures, whose true fluxes nobody knows.

Run: python benchmarks/recommended_on_lab_data.py
"""

import warnings
from pathlib import Path

import numpy as np

import chamberflux_xl as cf
from chamberflux_xl.study.recommended import Recommended

LABS = Path(__file__).resolve().parents[2] / "shared" / "labdata"
FILES = {"thuenen_n2o.csv": {}, "eth_three_gases.csv": {"date_order": "dmy"}}


def third_vial_errors(gas: Recommended) -> dict[str, np.ndarray]:
    """In %, where the other three predict it: by their line, their parabola, or the season's curvature.

    That curvature is one number from all closures, so the vial's own share in it is slight.
    """
    closures = gas.analysis.fits.closures
    four = closures.take(np.flatnonzero(closures.distinct_times == 4))
    errors: dict[str, list[float]] = {"line": [], "own parabola": [], "season's curvature": []}
    for times, concs in zip(four.times.reshape(-1, 4), four.concs.reshape(-1, 4), strict=True):
        # The parabola with a linear slope of 1, and one that is so much steeper at closure.
        bow = times**2 / np.polyfit(times, times**2, 1)[0]
        shape = times + gas.analysis.curvature.value * (times - bow)
        for found, (x, degree) in zip(errors.values(), ((times, 1), (times, 2), (shape, 1)), strict=True):
            predicted = np.polyval(np.polyfit(x[[0, 1, 3]], concs[[0, 1, 3]], degree), x[2])
            found.append(100 * (predicted / concs[2] - 1))
    return {name: np.abs(found) for name, found in errors.items()}


warnings.simplefilter("ignore", cf.FluxNote)
for name, options in FILES.items():
    if not (LABS / name).is_file():
        print(f"{name} is not at hand.")
        continue
    for gas in cf.fit_closures(cf.read_samples(LABS / name, **options)).season.recommended:
        analysis, curvature = gas.analysis, gas.analysis.curvature
        print(f"\n{name} {gas.result.series.gas}: {gas.method.name}, CV {analysis.noise.cv:.1%}")
        print(f"  curvature {curvature.value:.0%} ± {curvature.se:.0%} on {curvature.count} clear fluxes")
        line = analysis.fits.closures.line
        print(
            "  sum against LR's:",
            *(f"{m.name} {analysis.flux(m).sum() / line.sum():.2f}" for m in analysis.errors),
        )
        errors = third_vial_errors(gas)
        for how, own in errors.items():
            worse = np.mean(own > errors["line"])
            print(
                f"  third vial by {how}: mean {own.mean():.2f} %, "
                f"median {np.median(own):.2f} %; worse than the line in {worse:.0%}"
            )
