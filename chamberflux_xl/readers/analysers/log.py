"""What every analyser's file is read into."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from chamberflux_xl.core.checks import Counts, Flags, Floats
from chamberflux_xl.study.samples import Source

PPM_IN = {"ppm": 1.0, "ppb": 1e-3}


@dataclass(frozen=True)
class Hints:
    """What the user has said of the files. `date_order` is dmy, mdy, ymd or empty."""

    date_order: str = ""
    year: int | None = None
    encoding: str = ""


@dataclass(frozen=True)
class Trace:
    """One gas, with a value a reading and NaN for none. The file has it in `column`, and in `unit` (ppm or ppb).

    `is_dry` is None where neither the file nor its maker says. `precision_ppm` is the maker's, for one reading.
    """

    ppm: Floats
    column: str
    unit: str
    is_dry: bool | None
    precision_ppm: float | None = None


@dataclass(frozen=True)
class Mark:
    """A closure that the instrument marks: it was closed from `start` to before `end`, on the log's clock.

    What the instrument did not store is NaN. The volume is the whole system's. Temperature, pressure and
    the mole fraction of water are those that it stored for the start. `labels` has such things as the port,
    and `doubts` what is suspect in the stored values, in words that can stand among the closure's flags.
    """

    name: str
    start: float
    end: float
    dead_band_s: float = math.nan
    volume_m3: float = math.nan
    area_m2: float = math.nan
    temp_c: float = math.nan
    pressure_kpa: float = math.nan
    water: float = math.nan
    labels: Mapping[str, str] = field(default_factory=dict)
    doubts: Sequence[str] = ()


@dataclass(frozen=True)
class Log:
    """One file's readings, in its order. Each array has a value a reading, and `rows` has their line numbers.

    `seconds` count from 1970-01-01 00:00 on the clock that the instrument shows, whatever its time zone.
    `date_orders` are dmy and mdy where either would do and no hint decides; `seconds` are then by the first.
    `water` is a mole fraction. `temp_c` and `pressure_kpa` are the chamber's or the air's, never those of the
    analyser's cell. `alarms` marks readings by the words for the alarm, such as "DIAG 4".
    `notices` tell of such things as a broken line, and name no file.
    """

    source: Source
    model: str
    seconds: Floats
    rows: Counts
    gases: Mapping[str, Trace]
    serial: str = ""
    water: Floats | None = None
    temp_c: Floats | None = None
    pressure_kpa: Floats | None = None
    alarms: Mapping[str, Flags] = field(default_factory=dict)
    marks: Sequence[Mark] = ()
    date_orders: tuple[str, ...] = ()
    notices: Sequence[str] = ()

    @property
    def instrument(self) -> str:
        return f"{self.model} {self.serial}".strip()
