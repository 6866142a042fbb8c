"""The formula for peak areas."""

import numpy as np

from chamberflux_xl import core
from chamberflux_xl.core.calibration.curves import AUTO, CURVES
from chamberflux_xl.core.checks import Floats, require
from chamberflux_xl.formulas.arguments import Number, Series, Word, same
from chamberflux_xl.formulas.catalogue import formula
from chamberflux_xl.formulas.cells import NA, NUM, Cell, CellError
from chamberflux_xl.formulas.reading import read_measurement


@formula(
    "CF_PPM",
    "Peak areas",
    "A gas chromatograph's peak areas as ppm, by a curve through your standards.",
    Number(
        "areas",
        "Peak areas of the samples: a cell or a range. A lost vial gives #N/A.",
        "any",
        read_cell=read_measurement,
    ),
    Series("standard_areas", "Peak areas of the same run's standards: a row or a column.", "that of areas"),
    Series("standard_ppm", "The certified value of each of those standards.", "ppm"),
    Word(
        "curve",
        "linear, quadratic or power, as a trend line gives them; or auto, the one that reads the standards back best.",
        words=same((AUTO, *CURVES)),
    ).omissible(AUTO),
    Word(
        "stat",
        "What to return: ppm, curve (its name) or check (OK, or in words what is doubtful about the vial).",
        words=same(("ppm", "curve", "check")),
    ).omissible("ppm"),
    example="CF_PPM(834,{650,1250,2050},{0.3,0.6,1})",
)
def _ppm(areas: Floats, standard_areas: Floats, standard_ppm: Floats, curve: str, stat: str) -> list[Cell]:
    for name, values in (
        ("areas", areas),
        ("standard_areas", standard_areas),
        ("standard_ppm", standard_ppm),
    ):
        require(~(values < 0), name, "holds a negative number. Leave the cell of a lost vial empty.")
    # Mostly all vials have the same standards, which are then fitted once.
    vials_of: dict[bytes, list[int]] = {}
    for vial, standards in enumerate(np.hstack([standard_areas, standard_ppm])):
        vials_of.setdefault(standards.tobytes(), []).append(vial)
    results: dict[int, Cell] = {}
    for vials in vials_of.values():
        calibration = core.calibrate(standard_areas[vials[0]], standard_ppm[vials[0]], curve)
        results |= zip(vials, _read(calibration, areas[vials], stat), strict=True)
    return [results[vial] for vial in range(len(areas))]


def _read(calibration: core.Calibration, areas: Floats, stat: str) -> list[Cell]:
    response, refusal = calibration.response, calibration.refusal
    if stat != "check" and (response is None or refusal):
        reason = f"standard_areas give no curve: {refusal}. Check both ranges of standards."
        return [CellError(NUM if response else NA, reason)] * len(areas)
    if stat == "curve" and response:
        return [response.curve.kind] * len(areas)
    read, results = calibration.read(areas), list[Cell]()
    for vial, ppm in enumerate(read.ppm.tolist()):
        faults, doubts = (
            [w for w, marks in each.items() if marks[vial]] for each in (read.faults, read.doubts)
        )
        if stat == "check":
            results.append("; ".join(faults + doubts) or "OK")
        else:
            results.append(
                CellError(NUM, f"areas holds {faults[0]}. Leave a lost vial empty.") if faults else ppm
            )
    return results
