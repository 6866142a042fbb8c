"""A table of every vial with its concentration, and how that came about."""

from typing import Any

import numpy as np

from chamberflux_xl.core.checks import Counts
from chamberflux_xl.errors import UserError
from chamberflux_xl.study.calibration import Calibrated
from chamberflux_xl.study.groups import inverted
from chamberflux_xl.study.samples import GasSeries, Samples

_HEADERS = (
    "id gas time_min ppm concentration unit area vial standard_ppm instrument_ppm run injection row flags"
).split()
_TEXTS = frozenset("id gas unit vial run flags row".split())


def vial_columns(samples: Samples) -> dict[str, list[Any]]:
    """A gas after the other. With peak areas there is a row for each injection, standards and all.

    A column that is blank throughout is left out.
    """
    if samples.is_dense:
        raise UserError(
            "An analyser's run has no vials to list. The column rows says where its readings are."
        )
    parts = [
        _of_injections(samples, s, s.calibrated) if s.calibrated else _of_samples(samples, s)
        for s in samples.gases
    ]
    columns = {}
    for header in _HEADERS:
        blank = "" if header in _TEXTS else np.nan
        cells = np.concatenate([part.get(header, np.full(len(part["id"]), blank, object)) for part in parts])
        if header in ("id", "gas") or (
            any(cells) if header in _TEXTS else not np.isnan(cells.astype(float)).all()
        ):
            columns["time" if header == "time_min" and samples.own_units else header] = cells.tolist()
    return columns


def _in_closures(samples: Samples, series: GasSeries, rows: Counts) -> dict[str, np.ndarray]:
    """Row −1 is a vial that is none of the samples."""
    closures = np.append(samples.closures.of_row, -1)[rows]
    minutes = np.append(samples.hours.values, np.nan)[rows] * (1 if samples.own_units else 60)
    return {
        "id": np.array([*samples.labels.names, ""], dtype=object)[closures],
        "gas": np.full(len(rows), series.gas, dtype=object),
        "time_min": np.where(closures < 0, np.nan, minutes.round(9)),
        "flags": np.where(np.append(series.excluded, False)[rows], "excluded", "").astype(object),
    }


def _of_samples(samples: Samples, series: GasSeries) -> dict[str, np.ndarray]:
    rows = np.flatnonzero(series.applies | ~np.isnan(series.concs.values))
    columns, concs = _in_closures(samples, series, rows), series.concs.values[rows]
    if series.unit == "ppm":
        columns["ppm"] = concs
    else:
        columns |= {
            "concentration": concs / series.lab_factor,
            "unit": np.full(len(rows), series.lab_unit, object),
        }
    return columns | {"row": samples.origins.places(rows)}


def _of_injections(samples: Samples, series: GasSeries, calibrated: Calibrated) -> dict[str, np.ndarray]:
    injections = calibrated.injections
    columns = _in_closures(samples, series, inverted(calibrated.of_sample, len(calibrated.ppm)))
    flags = columns["flags"]
    for run in calibrated.runs:
        flags[run.dropped] = "left out of the calibration"
    # A doubt about a whole run is told once, with its calibration.
    for remark in (each for each in calibrated.remarks if each.withholds or each.of_a_vial):
        flags[remark.rows] = [f"{old}; {remark.words}" if old else remark.words for old in flags[remark.rows]]
    return columns | {
        "ppm": calibrated.ppm,
        "area": injections.areas,
        "vial": injections.names,
        "standard_ppm": injections.certified,
        "instrument_ppm": injections.instrument_ppm,
        "run": injections.runs,
        "injection": injections.positions,
        "row": injections.places,
    }
