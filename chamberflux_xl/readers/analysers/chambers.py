"""Each closure's chamber: as the user says, and else as the instrument stored it."""

from dataclasses import replace

import numpy as np

from chamberflux_xl.core.checks import Flags, Floats
from chamberflux_xl.readers.analysers.plan import Plan
from chamberflux_xl.readers.analysers.records import Instrument
from chamberflux_xl.readers.tables.chamber import read_air, read_height
from chamberflux_xl.readers.tables.headers import key
from chamberflux_xl.readers.tables.quantities import is_offered
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.table import Column
from chamberflux_xl.study.groups import median
from chamberflux_xl.study.samples import Air, Readings

# By option: the column that an instrument's values get.
_STORED = {
    "volume": "stored volume (m3)",
    "area": "stored area (m2)",
    "temp": "stored temperature (C)",
    "pressure": "stored pressure (kPa)",
}
# By option: the words by which an instrument's doubt is about it.
_DOUBTED = {"volume": "volume", "area": "area", "temp": "temperature", "pressure": "pressure"}
_AGREEMENT = 0.02


def read_chambers(
    reader: Reader, plan: Plan, instruments: list[Instrument], log_headers: set[str]
) -> tuple[Readings | None, Air | None, dict[str, Flags]]:
    """Also the instrument's doubts, of the values that are used. `log_headers` are those of plain tables."""
    stored = {
        "volume": plan.stored("volume_m3"),
        "area": plan.stored("area_m2"),
        "temp": _stored_or_logged(plan, instruments, "temp_c"),
        "pressure": _stored_or_logged(plan, instruments, "pressure_kpa"),
    }
    used = {name for name, values in stored.items() if _offer(reader, name, values, log_headers)}
    height, air = reader.attempt(read_height, reader), reader.attempt(read_air, reader)
    reader.account.pop("ppm to mass", None)
    own_height = stored["volume"] / np.where(stored["area"] > 0, stored["area"], np.nan)
    if height and abs((ratio := median(height.values / own_height)) - 1) > _AGREEMENT:
        reader.notices.append(
            f"The chamber's size that you gave is used. It makes the fluxes {ratio:.3g} times those by the "
            "instrument's own volume and area. It must include collar, tubes and analyser."
        )
    if air:
        air = Air(_filled(air.temp_c, stored["temp"]), _filled(air.pressure_kpa, stored["pressure"]))
    overruled = [word for name, word in _DOUBTED.items() if name not in used]
    doubts: dict[str, Flags] = {}
    for closure, placed in enumerate(plan.marks):
        for words in placed.mark.doubts if placed else ():
            if not any(word in words for word in overruled):
                doubts.setdefault(words, np.zeros(len(plan.marks), bool))[closure] = True
    return height and _filled(height, own_height), air, doubts


def _offer(reader: Reader, name: str, values: Floats, log_headers: set[str]) -> bool:
    """Adds a column that a sum may name. Returns whether it is used for want of the user's own."""
    if np.isnan(values).all():
        return False
    given = getattr(reader.options, name)
    is_of_log = key(given) in log_headers and not reader.table.find_all(given)
    has_height = name in ("volume", "area") and is_offered(reader, "height")
    is_used = is_of_log or not (is_offered(reader, name) or has_height)
    column = Column(
        _STORED[name], ["" if np.isnan(value) else value for value in values.tolist()], added=True
    )
    reader.table = reader.table.with_columns(column)
    reader.measured.add(column)
    if is_used:
        reader.options = replace(reader.options, **{name: column.name, f"{name}_unit": ""})  # type: ignore[arg-type]
    return is_used


def _stored_or_logged(plan: Plan, instruments: list[Instrument], name: str) -> Floats:
    """A mark's value, or else the mean of the readings during the closure."""
    found = plan.stored(name)
    for instrument in instruments:
        if (values := getattr(instrument, name)) is not None:
            first, stop = instrument.record.spans(plan.starts, plan.ends)
            for closure in np.flatnonzero(np.isnan(found) & (stop > first)).tolist():
                own = values[first[closure] : stop[closure]]
                found[closure] = np.nan if np.isnan(own).all() else np.nanmean(own)
    return found


def _filled(readings: Readings, stored: Floats) -> Readings:
    """A blank on the field sheet stands for the instrument's value."""
    return replace(
        readings, values=np.where(np.isnan(readings.values) & ~readings.wrong, stored, readings.values)
    )
