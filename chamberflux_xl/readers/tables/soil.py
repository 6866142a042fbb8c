"""Each closure's soil, where the table or the options give it."""

import numpy as np

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.core.soil import (
    CAMPBELL_RANGE,
    PARTICLE_DENSITY_G_CM3,
    PARTICLE_DENSITY_RANGE,
    PH_RANGE,
    campbell_from_clay,
)
from chamberflux_xl.core.units import TEMPERATURE_RANGE_C
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.options import word
from chamberflux_xl.readers.questions import Ask, Question, missing
from chamberflux_xl.readers.tables import units
from chamberflux_xl.readers.tables.quantities import (
    Kind,
    added,
    converted,
    is_offered,
    read_quantity,
    read_terms,
    unit_question,
)
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.table import Column
from chamberflux_xl.study.groups import Groups
from chamberflux_xl.study.samples import Readings, Soils

_DENSITY = Kind(
    "bulk_density", "bulk density", units.DENSITY, "g kg", (0.02, 2.2), (0.02, PARTICLE_DENSITY_G_CM3 - 0.05)
)
_TEMP = Kind("soil_temp", "soil temperature", units.TEMPERATURE, "c k", (-30, 40), TEMPERATURE_RANGE_C)
_CLAY = Kind("clay", "clay", units.SHARE, "", (0, 1), (0, 1))
_WATER = Kind("water_content", "water content", units.SHARE, "", (0, 1), (0, 20))
_PH = Kind("ph", "soil pH", {"ph": units.Unit("")}, "ph", PH_RANGE, PH_RANGE)
_PARTICLES = Kind(
    "particle_density", "particle density", units.DENSITY, "g kg", (1.0, 3.5), PARTICLE_DENSITY_RANGE
)
_CAMPBELL = Kind("campbell_b", "Campbell's b", {"b": units.Unit("")}, "b", CAMPBELL_RANGE, CAMPBELL_RANGE)
# Up to so much more water than pores, a soil counts as saturated. More is a slip.
_OVERFULL = 0.15
_NEEDED = (_DENSITY, _WATER, _TEMP, _CLAY)
_BASES = {
    "wfps": {"wfps"},
    "gravimetric": {"gwc", "grav", "gravimetric", "g", "w"},
    "volumetric": {"vwc", "theta", "vol", "volumetric", "cm3", "m3", "v"},
}


def read_soils(reader: Reader, closures: Groups, gases: list[str]) -> Soils | None:
    asked = any(getattr(reader.options, kind.name) for kind in _NEEDED)
    if not asked and not is_offered(reader, "bulk_density"):
        return None
    asked = asked or any(getattr(reader.options, kind.name) for kind in (_PH, _PARTICLES, _CAMPBELL))
    return reader.if_possible("No bias correction.", asked, _read, reader, closures, gases)


def _read(reader: Reader, closures: Groups, gases: list[str]) -> Soils:
    needed = [kind for kind in _NEEDED if kind is not _CLAY or not is_offered(reader, _CAMPBELL.name)]
    if absent := [kind for kind in needed if not is_offered(reader, kind.name)]:
        raise Ask(
            missing(
                [kind.name for kind in absent],
                f"The bias correction needs the {', '.join(k.noun for k in absent)}.",
            )
        )
    water, column = _share(reader, _WATER)
    clay = np.full(len(closures), np.nan)
    if is_offered(reader, _CLAY.name):
        clay = closures.mean(_share(reader, _CLAY)[0].values)
    words = set(column.meaning.words if column else ())
    basis = reader.take("water_basis") or next(
        (name for name, markers in _BASES.items() if markers & words), ""
    )
    if not basis:
        name = f'"{column.name}"' if column else "The water content"
        raise Ask(Question("water_basis", f"{name} could be by volume or by mass.", list(_BASES)))
    basis = word(basis, "water_basis", _BASES)
    reader.account[_WATER.noun] += f", {basis}"
    reader.seen.note("water_basis", basis)
    density, temp_c, ph = (_of_closures(reader, closures, kind) for kind in (_DENSITY, _TEMP, _PH))
    particles = _or_else(reader, closures, _PARTICLES, np.full(len(closures), PARTICLE_DENSITY_G_CM3))
    campbell_b = _or_else(reader, closures, _CAMPBELL, campbell_from_clay(clay))
    if (density >= particles).mean() > 0.5:
        raise UserError("The bulk density must be below the particle density. Check both, and their units.")
    density = np.where(density < particles, density, np.nan)
    pores = 1 - np.nan_to_num(density, nan=1.0) / particles
    theta = (
        closures.mean(water.values)
        * {"wfps": pores, "gravimetric": density, "volumetric": np.ones_like(pores)}[basis]
    )
    if np.isnan(ph).all() and "CO2" in gases:
        reader.notices.append("CO2 is not corrected for bias, because that needs the soil's pH. Give --ph.")
    saturated = (theta > pores) & (theta <= pores + _OVERFULL) & ~np.isnan(density)
    return Soils(
        density, np.where(theta <= pores, theta, np.nan), temp_c, clay, ph, particles, campbell_b, saturated
    )


def _or_else(reader: Reader, closures: Groups, kind: Kind, usual: Floats) -> Floats:
    """An empty cell stands for the usual value, and an impossible one does not."""
    readings = read_quantity(reader, kind)
    if not readings:
        return usual
    values = closures.mean(readings.values)
    return np.where(np.isnan(values) & ~closures.any(readings.wrong), usual, values)


def _of_closures(reader: Reader, closures: Groups, kind: Kind) -> Floats:
    readings = read_quantity(reader, kind)
    return closures.mean(readings.values) if readings else np.full(len(closures), np.nan)


def _share(reader: Reader, kind: Kind) -> tuple[Readings, Column | None]:
    """Below 1 it is a fraction. Above, it is a percentage, unless it may be a peat's water by mass."""
    term, unit = added(reader, kind, read_terms(reader, kind))
    middle, stated = term.middle, getattr(reader.options, f"{kind.name}_unit")
    # A cell formatted as 25 % holds 0.25.
    formatted = unit is units.SHARE["%"] and middle <= 1 and not stated and not term.numbers.suffix
    is_percent = (1 if kind is _CLAY else 5) < middle <= 100
    if formatted or (unit is None and not middle <= 1 and not is_percent):
        raise unit_question(reader, kind, term)
    deduced = units.SHARE["%" if is_percent else "fraction"]
    return converted(reader, kind, term, unit or deduced, deduced=unit is None), term.column
