"""The chamber's height, temperature and pressure."""

from itertools import product

import numpy as np

from chamberflux_xl.core.checks import Flags, Floats
from chamberflux_xl.core.units import PRESSURE_RANGE_KPA, STANDARD_PRESSURE_KPA, TEMPERATURE_RANGE_C
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.gc.peaks import describes_a_peak
from chamberflux_xl.readers.options import UNKNOWN
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables import units
from chamberflux_xl.readers.tables.headers import ABOVE, is_inside_analyser, meaning
from chamberflux_xl.readers.tables.quantities import (
    Kind,
    Term,
    added,
    are_repeats,
    converted,
    is_offered,
    mean_of,
    read_quantity,
    read_terms,
    unit_question,
)
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.table import Column, Table, listed
from chamberflux_xl.study.groups import median
from chamberflux_xl.study.samples import Air, Readings

HEIGHT = Kind("height", "chamber height", units.LENGTH, "m", (0.015, 3), (0.01, 5))
VOLUME = Kind("volume", "chamber volume", units.VOLUME, "m3 l cm3", (1e-5, 30), (1e-6, 100))
AREA = Kind("area", "chamber area", units.AREA, "m2 cm2", (0.002, 2), (1e-4, 50))
TEMP = Kind("temp", "air temperature", units.TEMPERATURE, "c k", (-40, 50), TEMPERATURE_RANGE_C)
# Near 1, bar and atm cannot be told apart; nor hPa and mmHg near 750.
PRESSURE = Kind("pressure", "air pressure", units.PRESSURE, "kpa hpa pa", (80, 110), PRESSURE_RANGE_KPA)

# A part of a chamber may be as small as it likes.
_ADDED_HEIGHT = Kind("height", "height added to volume/area", units.LENGTH, "", (0, 5), (-1, 5))
_AGREEMENT = 0.02
_LENGTH_WORDS, _VOLUME_WORDS = "height heights ht", "volume vol"
_UPPER_PART, _LOWER_PART = "top lid cover cap", "base collar anchor frame ring extension"
_NOT_THE_CHAMBER = (
    "peak vial syringe sample injection loop plant crop canopy grass water snow soil table insertion unit"
)
_NOT_THE_AIR = "soil water ground oven column injector inlet lab room gc vial max min dew"


def read_height(reader: Reader) -> Readings:
    options = reader.options
    if options.height and options.volume:
        raise UserError(
            'Give either --height or --volume. To add the parts of a chamber, write "lid + collar" in one.'
        )
    if options.height or options.volume:
        return _as_given(reader)
    by_ratio = is_offered(reader, "volume") and (
        is_offered(reader, "area") or not is_offered(reader, "height")
    )
    ratio = _volume_over_area(reader, read_terms(reader, VOLUME)) if by_ratio else None
    height = None if options.area and ratio else read_quantity(reader, HEIGHT)
    if height and options.area:
        evidence = "The chamber's height is in the table, and an area is of use only with a volume."
        raise Ask(Question("area", evidence, proposed={"area": []}))
    if height and ratio and abs(median(height.values / ratio.values) - 1) > _AGREEMENT:
        evidence = (
            f"The height, {reader.account.pop(HEIGHT.noun)}, is not volume/area. One of them must be chosen."
        )
        names = [column.name for column in reader.table.with_role("height")]
        raise Ask(Question("height", evidence, names, others={"volume": "with the column of volumes"}))
    if ratio:
        reader.account[HEIGHT.noun] = f"volume/area, about {median(ratio.values):.3g} m"
    if ratio and height:
        # One sheet of a season may have the one, and the next the other.
        return Readings(
            np.where(np.isnan(ratio.values) & ~ratio.wrong, height.values, ratio.values), ratio.wrong
        )
    if found := ratio or height:
        return found
    above = _from_above(reader.table, "volume" if options.area else "height") or _from_above(
        reader.table, "volume"
    )
    raise Ask(above or _about_size(reader.table, bool(options.area)))


def _as_given(reader: Reader) -> Readings:
    """A sum may have lengths and volumes, as for a lid of so many litres on a collar of so many cm."""
    kind = HEIGHT if reader.options.height else VOLUME
    terms = read_terms(reader, kind)
    other_units = units.VOLUME if kind is HEIGHT else units.LENGTH
    others = [t for t in terms if len(terms) > 1 and units.unit_in(t.unit_text, other_units)]
    own = [term for term in terms if not any(term is other for other in others)]
    lengths, volumes = (own, others) if kind is HEIGHT else (others, own)
    if not volumes:
        if reader.options.area:
            raise UserError("Give either --height, or --volume and --area.")
        height = read_quantity(reader, HEIGHT, lengths)
        assert height
        return height
    height, how = _volume_over_area(reader, volumes), "volume/area"
    if extra := read_quantity(reader, _ADDED_HEIGHT, lengths):
        height, how = _possible(height.values + extra.values, height.wrong | extra.wrong), "their sum"
    reader.account[HEIGHT.noun] = f"{how}, about {median(height.values):.3g} m"
    return height


def _volume_over_area(reader: Reader, volumes: list[Term]) -> Readings:
    areas = read_terms(reader, AREA)
    if not areas:
        evidence = "The chamber's volume is known, but not the area of soil under it."
        form = "a column, or a number with its unit, such as 0.05 m2"
        question = Question("area", evidence, form=form, others={"height": "in place of both"})
        raise Ask(_from_above(reader.table, "area") or question)
    (volume, volume_unit), (area, area_unit) = added(reader, VOLUME, volumes), added(reader, AREA, areas)
    for kind, term, unit in ((VOLUME, volume, volume_unit), (AREA, area, area_unit)):
        if unit is None and term.has_unknown_unit:
            raise unit_question(reader, kind, term)
    volume_units = [volume_unit] if volume_unit else [VOLUME.units[name] for name in VOLUME.deducible.split()]
    area_units = [area_unit] if area_unit else AREA.typical_units(area.middle)
    low, high = HEIGHT.possible if volume_unit and area_unit else HEIGHT.typical
    fitting = [
        (of_volume, of_area)
        for of_volume, of_area in product(volume_units, area_units)
        if low * of_area.to_base(area.middle)
        <= of_volume.to_base(volume.middle)
        <= high * of_area.to_base(area.middle)
    ]
    if len(fitting) != 1:
        evidence = (
            f"The volume, {volume.label} (about {volume.middle:g}), and the area, {area.label} "
            f"(about {area.middle:g}), give no clear chamber height. Check them."
        )
        unknown = {name: [UNKNOWN] for name in ("volume_unit", "area_unit")}
        raise Ask(Question("volume_unit", evidence, VOLUME.unit_names, proposed=unknown))
    top = converted(reader, VOLUME, volume, fitting[0][0], deduced=not volume_unit)
    base = converted(reader, AREA, area, fitting[0][1], deduced=not area_unit)
    return _possible(top.values / base.values, top.wrong | base.wrong)


def _possible(heights: Floats, wrong: Flags) -> Readings:
    wrong = wrong | (heights < HEIGHT.possible[0]) | (heights > HEIGHT.possible[1])
    return Readings(np.where(wrong, np.nan, heights), wrong)


def _from_above(table: Table, role: str) -> Question | None:
    for column in table.columns:
        if column.name.endswith(ABOVE) and meaning(label := column.name.removesuffix(ABOVE)).role == role:
            evidence = (
                f'Above the table stands "{label}": {max(column.texts, key=bool)}. It may be the chamber\'s.'
            )
            return Question(role, evidence, form="a column or a number", proposed={role: [column.name]})
    return None


def size_columns(table: Table) -> list[Column]:
    """Those that may measure the chamber or a part of it. LI-COR calls a collar's height its offset."""
    words = f"{_LENGTH_WORDS} {_VOLUME_WORDS} extension"
    columns = (c for c in table.columns if c.meaning.role in ("", "height", "volume") and not c.empty)
    return [
        c
        for c in columns
        if (c.meaning.has(words) or (c.meaning.has("offset") and units.unit_in(c.header, units.LENGTH)))
        and not c.meaning.has(_NOT_THE_CHAMBER)
        and not c.meaning.gas
        and not describes_a_peak(c)
    ]


def _about_size(table: Table, has_area: bool) -> Question:
    """A part of the chamber is never offered alone: it would give a flux that is too low."""
    columns = [column for column in size_columns(table) if not column.meaning.role]
    upper = [column for column in columns if column.meaning.has(_UPPER_PART)]
    lower = [column for column in columns if column.meaning.has(_LOWER_PART) and column not in upper]
    option = (
        "volume"
        if has_area or any(column.meaning.has(_VOLUME_WORDS) for column in upper + lower)
        else "height"
    )
    if upper and lower and are_repeats(upper) and are_repeats(lower) and len(upper + lower) == len(columns):
        evidence = f"The chamber's size seems to be the sum of its parts, {listed(upper + lower)}."
        return Question(option, evidence, proposed={option: [f"{mean_of(upper)} + {mean_of(lower)}"]})
    evidence, example = "The chamber's size was not found.", "10 L" if option == "volume" else "15 cm"
    form = f"a column, or a number with its unit, such as {example}"
    if parts := upper or lower:
        evidence += f" {listed(parts)} would be only a part of it."
        form = f"the whole, such as {mean_of(parts) if are_repeats(parts) else parts[0].name} + {example}"
    elif columns:
        evidence += f" The headers {listed(columns)} do not say that they are of the whole chamber."
    others = {"volume": "and the area"} if option == "height" else {"height": "in place of volume and area"}
    return Question(option, evidence, form=form, others=others)


def read_air(reader: Reader) -> Air:
    """Temperature and pressure, which a mixing ratio needs."""
    pressure = reader.attempt(read_quantity, reader, PRESSURE)
    temp = read_quantity(reader, TEMP)
    if temp is None:
        if above := _from_above(reader.table, "temp"):
            raise Ask(above)
        columns = [c for c in reader.table.columns if c.meaning.has("temp temperature") and not c.empty]
        names = [
            column.name
            for column in columns
            if not column.meaning.has(_NOT_THE_AIR)
            and not column.meaning.role
            and not is_inside_analyser(column.header)
        ]
        evidence = "ppm and ppb need the air temperature in the chamber."
        raise Ask(
            Question("temp", evidence, names, "a number in °C" if names else "a column, or a number in °C")
        )
    if pressure is None:
        if above := _from_above(reader.table, "pressure"):
            reader.suggest(above)
        reader.account[PRESSURE.noun] = f"{STANDARD_PRESSURE_KPA} kPa, since none is given (--pressure)"
        size = len(temp.values)
        pressure = Readings(np.full(size, STANDARD_PRESSURE_KPA), np.zeros(size, bool), recorded=False)
    if (temp.recorded or pressure.recorded) and not reader.options.temp_per_vial:
        reader.account["ppm to mass"] = "at each closure's mean temperature and pressure"
    return Air(temp, pressure)
