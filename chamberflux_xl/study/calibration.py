"""What a reader found out about a gas's measurement: its calibration, and its precision."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chamberflux_xl.core.calibration.response import Response
from chamberflux_xl.core.calibration.verdict import Calibration
from chamberflux_xl.core.checks import Counts, Floats


@dataclass(frozen=True)
class Remark:
    """A fault or a doubt about these `rows`. One that is `of_a_vial` is told with the vial's row."""

    words: str
    rows: Counts
    withholds: bool = False
    of_a_vial: bool = False


@dataclass(frozen=True)
class Precision:
    """The CV of `count` vials, which are `what`. It is pooled over the runs or dates."""

    cv_pct: float
    count: int
    what: str

    def __str__(self) -> str:
        return f"CV {self.cv_pct:.2g} %, from {self.count:,} {self.what}"


@dataclass(frozen=True)
class Injections:
    """A value an injection. `places` are their rows as the user knows them, and `positions` may be NaN.

    Only a standard has a `certified` value.
    """

    names: np.ndarray
    places: np.ndarray
    runs: np.ndarray
    positions: Floats
    areas: Floats
    certified: Floats
    instrument_ppm: Floats


@dataclass(frozen=True)
class GcRun:
    """Its injections: the `standards` in the order of its calibration, those `dropped` on request, and the rest."""

    name: str
    calibration: Calibration
    standards: Counts
    dropped: Counts
    others: Counts


@dataclass(frozen=True)
class Calibrated:
    """`ppm` and `remarks` are of the injections. `of_sample` has each sample's injection, or −1."""

    injections: Injections
    ppm: Floats
    runs: Sequence[GcRun]
    remarks: Sequence[Remark]
    of_sample: Counts

    @cached_property
    def remarks_by_run(self) -> dict[str, list[Remark]]:
        """By the run's name, those that touch any of its injections."""
        found: dict[str, list[Remark]] = {run.name: [] for run in self.runs}
        for remark in self.remarks:
            for name in set(self.injections.runs[remark.rows].tolist()):
                found[name].append(remark)
        return found

    @property
    def runs_with_vials(self) -> list[GcRun]:
        """A table of standards may cover runs of which no vial is here."""
        return [run for run in self.runs if len(run.others)]

    @property
    def responses(self) -> list[Response]:
        """Of those runs, but for the refused ones."""
        return [run.calibration.accepted for run in self.runs_with_vials if run.calibration.accepted]
