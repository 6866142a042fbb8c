"""What every reader delivers: a season's samples, frozen and in base units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from chamberflux_xl.core.checks import Counts, Flags, Floats
from chamberflux_xl.core.gases import GASES
from chamberflux_xl.core.gold import AT_CLOSURE
from chamberflux_xl.core.units import concentration
from chamberflux_xl.study.calibration import Calibrated, Precision, Remark
from chamberflux_xl.study.groups import Groups, median
from chamberflux_xl.study.traces import GasTrace
from chamberflux_xl.study.trial import Plot, Trial
from chamberflux_xl.wording import abridged

# A mass is of whatever the lab weighed, element or molecule. "own" is a five-column file's unknown unit.
BaseUnit = Literal["ppm", "umol/m3", "ug/m3", "own"]

# A first sample this many times above or below ambient air is in another unit. Wetlands do start high.
_SLIP_ABOVE, _SLIP_BELOW = 300.0, 30.0
_ROOM_TEMP_C = 20.0
_MANY_READINGS, _LONGEST_STEP_H = 30, 30 / 3600


def in_air(gas: str, unit: BaseUnit) -> tuple[float, float]:
    """The least and the most that ambient air can mean in that unit. The unit must be a known one."""
    ppm = GASES[gas].ambient_ppm
    if unit == "ppm":
        return ppm, ppm
    least, most = ("element", "molecule") if unit == "ug/m3" else ("mol", "mol")
    return (
        float(concentration(ppm, gas, _ROOM_TEMP_C, basis=least)),
        float(concentration(ppm, gas, _ROOM_TEMP_C, basis=most)),
    )


def suggests_other_unit(low: Floats | float, high: Floats | float, air: tuple[float, float]) -> Flags:
    """Whether even `low` is far above `air`, or even `high` far below it."""
    return np.greater(low, air[1] * _SLIP_ABOVE) | np.less(high, air[0] / _SLIP_BELOW)


def usual_start(first: Floats, at_closure: Flags) -> float:
    """The median of what `Samples.starts` gives."""
    return median(first[at_closure & (first > 0)])


class _ReadOnly:
    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False


@dataclass(frozen=True)
class Source:
    file: str = ""
    sheet: str = ""

    def __str__(self) -> str:
        return "#".join(filter(None, (self.file, self.sheet)))


@dataclass(frozen=True)
class Origins(_ReadOnly):
    """Sample i is in row `rows[i]` of `sources[source_of[i]]`."""

    sources: tuple[Source, ...]
    source_of: Counts
    rows: Counts

    def spans(self, samples: Counts | Flags, most: int = 40) -> str:
        """Such as 2-5, 9. With several sources, such as 2-5 (May 2), 2-5 (May 9)."""
        runs: list[list[int]] = []
        for source, row in sorted(
            set(zip(self.source_of[samples].tolist(), self.rows[samples].tolist(), strict=True))
        ):
            if runs and runs[-1][0] == source and runs[-1][2] == row - 1:
                runs[-1][2] = row
            else:
                runs.append([source, row, row])
        parts = [str(first) if first == last else f"{first}-{last}" for _, first, last in runs]
        if len(self.sources) > 1:
            parts = [f"{rows} ({self.names[run[0]]})" for rows, run in zip(parts, runs, strict=True)]
        return abridged(parts, most)

    def places(self, samples: Counts, only_source: str = "") -> np.ndarray:
        """Of each, such as 12. With several sources, or a name for the only one, such as 12 (May 2)."""
        names = self.names if len(self.sources) > 1 else [only_source]
        pairs = zip(self.rows[samples].tolist(), self.source_of[samples].tolist(), strict=True)
        return np.array(
            [f"{row} ({names[at]})" if names[at] else str(row) for row, at in pairs], dtype=object
        )

    @cached_property
    def names(self) -> list[str]:
        """Of the sources, with no more than tells them apart."""
        one_file = len({source.file for source in self.sources}) == 1
        return [source.sheet if one_file and source.sheet else str(source) for source in self.sources]


@dataclass(frozen=True)
class Readings(_ReadOnly):
    """A value a sample, NaN where it is missing or `wrong`. One number for all was not `recorded`."""

    values: Floats
    wrong: Flags
    recorded: bool = True


@dataclass(frozen=True)
class GasSeries(_ReadOnly):
    """`applies` marks this gas's samples, and `choices` names any scheme that the user chose beside one.

    The lab wrote its numbers in `lab_unit`, which is `lab_factor` of the base unit. If they were peak areas,
    `calibrated` says how they became ppm. The user wants no flux of the closures that are `left_out`.
    An analyser's readings are in the `trace`.
    """

    gas: str
    concs: Readings
    unit: BaseUnit
    lab_unit: str
    lab_factor: float
    applies: Flags
    excluded: Flags
    choices: np.ndarray
    remarks: Sequence[Remark] = ()
    calibrated: Calibrated | None = None
    precision: Precision | None = None
    left_out: frozenset[int] = frozenset()
    trace: GasTrace | None = None

    @cached_property
    def uncalibrated(self) -> Flags:
        """The samples that were measured, and got no concentration."""
        marks = np.zeros(len(self.applies), bool)
        for remark in self.remarks:
            marks[remark.rows] |= remark.withholds
        return marks

    @property
    def has_concs(self) -> bool:
        """It has none if every calibration was refused."""
        return not np.isnan(self.concs.values).all()

    @property
    def has_value(self) -> Flags:
        return ~np.isnan(self.concs.values) | self.concs.wrong | self.uncalibrated


@dataclass(frozen=True)
class Air:
    temp_c: Readings
    pressure_kpa: Readings


@dataclass(frozen=True)
class Soils(_ReadOnly):
    """A value a closure, NaN where it is missing or impossible. Water is by volume; water and clay are fractions.

    A `saturated` soil has a little more water than pores, as the error of either can make it, and no water content.
    """

    bulk_density_g_cm3: Floats
    water_content: Floats
    temp_c: Floats
    clay: Floats
    ph: Floats
    particle_density_g_cm3: Floats
    campbell_b: Floats
    saturated: Flags


@dataclass(frozen=True)
class Bands(_ReadOnly):
    """A value a closure. Each of `pairings` has closures on bands, and their controls for the whole season.

    A band is scaled with those of its controls that share its occasion.
    """

    width_m: Floats
    spacing_m: Floats
    chamber_width_m: Floats
    shapes: np.ndarray
    banded: Flags
    control: Flags
    occasions: Counts
    pairings: Sequence[tuple[Counts, Counts]]


@dataclass(frozen=True)
class Labels:
    """What the lab calls each closure, to be shown beside its results.

    Of the lab's headers, `naming` make up the names, and `places` say where a closure was.
    """

    names: Sequence[str]
    columns: Mapping[str, list[Any]]
    naming: Sequence[str]
    places: Sequence[str]
    date: str


@dataclass(frozen=True)
class Samples(_ReadOnly):
    """`hours` count from the closing of the chamber. A sample that is in no closure is a standard or a note.

    `days` has each closure's date as a spreadsheet's serial number, and `plots` its treatment and plot.
    The faults are those that only the reader can see. With `start_and_end`, closures have two samples
    by design. With `own_units`, the unit of such a file's fluxes, hours and metres stand for its units.

    Of an analyser's run, each closure is one sample: its row of the field sheet, with its first reading.
    """

    origins: Origins
    closures: Groups
    labels: Labels
    hours: Readings
    by_clock: bool
    gases: Sequence[GasSeries]
    height_m: Readings
    air: Air | None
    closure_faults: Mapping[str, Flags]
    sample_faults: Mapping[str, Flags]
    days: Floats | None = None
    plots: Sequence[Plot] = ()
    trial: Trial = field(default_factory=Trial)
    soils: Soils | None = None
    bands: Bands | None = None
    replicate_vials: bool = False
    start_and_end: bool = False
    own_units: str = ""

    @property
    def is_dense(self) -> bool:
        """Whether the closures have an analyser's readings, and no vials."""
        return any(series.trace for series in self.gases)

    @cached_property
    def has_many_readings(self) -> Flags:
        """The closures whose samples are too many and too close to be vials."""
        counts = np.max([self.closures.total(series.applies) for series in self.gases], axis=0)
        span = self.closures.highest(self.hours.values) - self.closures.lowest(self.hours.values)
        return (counts >= _MANY_READINGS) & (span <= counts * _LONGEST_STEP_H) & (not self.own_units)

    @property
    def among_many(self) -> Flags:
        """The samples of those closures."""
        return np.append(self.has_many_readings, False)[self.closures.of_row]

    def usable(self, series: GasSeries) -> Floats:
        """The concentrations, NaN where a sample is excluded or has no time.

        An analyser writes 0 for no reading, and may begin before the chamber is closed.
        """
        is_void = self.among_many & ((series.concs.values <= 0) | (self.hours.values < 0))
        return np.where(series.excluded | np.isnan(self.hours.values) | is_void, np.nan, series.concs.values)

    def starts(self, concs: Floats) -> tuple[Floats, Flags]:
        """Each closure's first concentration, and whether it was sampled as the chamber closed."""
        hours = np.where(np.isnan(concs), np.nan, self.hours.values)
        earliest = self.closures.lowest(hours)
        first = self.closures.first(np.where(hours == earliest[self.closures.of_row], concs, np.nan))
        return first, (earliest <= AT_CLOSURE * self.closures.highest(hours))

    def closure_means(self, readings: Readings, used: Flags) -> Floats:
        """Of the samples in use. A reading noted only beside an excluded vial still counts."""
        means = self.closures.mean(np.where(used, readings.values, np.nan))
        return np.where(np.isnan(means), self.closures.mean(readings.values), means)
