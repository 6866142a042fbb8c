"""The unit of each gas's concentrations, held against what ambient air has in that unit."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chamberflux_xl.core.checks import Flags, Floats
from chamberflux_xl.core.gases import GASES
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.options import UNKNOWN, flag
from chamberflux_xl.readers.questions import Ask, Question, as_flags
from chamberflux_xl.readers.tables.headers import gas_in, plain
from chamberflux_xl.readers.tables.numbers import Numbers
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.table import Column
from chamberflux_xl.readers.tables.units import ConcUnit, conc_unit_in
from chamberflux_xl.study.samples import in_air, suggests_other_unit

_FORM = "another, such as ppb, mg N/m3 or umol/L"
_OF_THE_ELEMENT = re.compile(r"(pp[mb]v?|n2o|co2|ch4)[-_ ]?[nc](?![a-z\d])|(?<![a-z])[nc][-_]?(n2o|co2|ch4)")
# How near to ambient air the values must start for a unit to be offered, and for ppm or ppb to be proposed.
_NEAR, _VERY_NEAR = 1.4, 1.1


@dataclass(frozen=True)
class Measured:
    """`applies` marks this gas's rows."""

    gas: str
    column: Column
    numbers: Numbers
    applies: Flags

    @property
    def values(self) -> Floats:
        return self.numbers.values[self.applies]


def gas_option(text: str) -> str:
    if gas := gas_in(text):
        return gas
    raise UserError(f'--gas "{text}" is not known. Use N2O, CO2 or CH4.')


def per_gas(values: Sequence[str], gases: Sequence[str], name: str, one_for_all: bool = True) -> list[str]:
    """An option's value for each gas: named as in N2O=3, in the gases' order, or one for all."""
    if values and all("=" in value for value in values):
        named: dict[str, str] = {}
        for gas, _, value in (each.partition("=") for each in values):
            if named.setdefault(gas_option(gas), value.strip()) != value.strip():
                raise UserError(f"{flag(name)} has two values for {gas}. Keep one.")
        return [named.get(gas, "") for gas in gases]
    if len(values) == len(gases):
        return list(values)
    if len(values) > one_for_all:
        example = " ".join(f"{flag(name)} {gas}=..." for gas in gases)
        raise UserError(f"{flag(name)} needs one value for each gas. Write {example}")
    return list(values or [""]) * len(gases)


def for_other_gases(values: Sequence[str], gases: Sequence[str], name: str) -> list[str]:
    """A notice for each value that names a gas which is not there."""
    idle = (value for value in values if "=" in value and gas_in(value.partition("=")[0]) not in gases)
    return [f"{flag(name)} {value} is not used: there are no samples of that gas." for value in idle]


def read_units(reader: Reader, found: list[Measured]) -> list[tuple[ConcUnit, Floats]]:
    """Each gas's unit, and the factor from each row's value to the base unit."""
    gases = [each.gas for each in found]
    given = per_gas(reader.options.conc_unit, gases, "conc_unit")
    reader.notices += for_other_gases(reader.options.conc_unit, gases, "conc_unit")
    units, doubts = [], {}
    for each, stated in zip(found, given, strict=True):
        own, beside = conc_unit_in(each.numbers.suffix or each.column.header), _units_beside(reader, each)
        if own is None and beside:
            own = Counter(beside.values()).most_common(1)[0][0]
        unit = conc_unit_in(stated) if stated else own
        if stated and unit is None:
            raise UserError(f'--conc-unit "{stated}" is not known. Use ppm or {_FORM}.')
        reader.note_override("conc_unit", unit, own, each.column.header)
        if unit is None:
            doubts[each.gas] = (
                f'The unit of "{each.column.name}" is not stated. It starts near {_start(each.values):.4g}.'
            )
            continue
        if unit.basis == "ratio" and _OF_THE_ELEMENT.search(plain(f"{each.column.header} {stated}")):
            reader.notices.append(
                f'"{each.column.name}" is read as {unit.name} of the gas {each.gas}, by volume. '
                "If it was scaled to the element, undo that first."
            )
        units.append((unit, _factors(reader, each, unit, {} if stated else beside)))
        if (doubt := _unlike_air(each, *units[-1])) and stated:
            right = [f"{each.gas}={name}" for name in like_air(each.gas, each.values)[:1]]
            cure = (
                f" Air would fit {as_flags({'conc_unit': right})}, with a unit for each gas." if right else ""
            )
            reader.notices.append(f"{doubt} Its fluxes are probably wrong by as much.{cure}")
        elif doubt:
            doubts[each.gas] = doubt
    if doubts:
        raise Ask(_about_units(reader, found, given, doubts))
    return units


def _units_beside(reader: Reader, measured: Measured) -> dict[int, ConcUnit]:
    """By row, what a column of units says."""
    columns = reader.table.with_role("unit")
    if len(columns) != 1:
        return {}
    texts = columns[0].texts
    known = {text: unit for text in set(texts) if (unit := conc_unit_in(text))}
    return {
        row: known[texts[row]] for row in np.flatnonzero(measured.applies).tolist() if texts[row] in known
    }


def _factors(reader: Reader, measured: Measured, unit: ConcUnit, beside: dict[int, ConcUnit]) -> Floats:
    base, factor = unit.to_base(measured.gas)
    factors = np.full(len(measured.applies), factor)
    # Beside several gases with units in their headers, the column may be of something else.
    for row, own in beside.items() if conc_unit_in(measured.column.header) is None else ():
        own_base, factors[row] = own.to_base(measured.gas)
        if own_base != base:
            where = reader.table.row(row)
            raise UserError(
                f"{measured.gas} is in {own.name} in row {where}, but mostly in {unit.name}. Keep to one kind."
            )
    return factors


def _start(values: Floats) -> float:
    """About where a rising series begins, before the closures are known."""
    return float(np.quantile(values[values > 0], 0.1)) if (values > 0).any() else np.nan


def _unlike_air(measured: Measured, unit: ConcUnit, factors: Floats) -> str:
    base, factor = unit.to_base(measured.gas)
    values, air = (measured.numbers.values * factors)[measured.applies], in_air(measured.gas, base)
    if not (values > 0).any() or not suggests_other_unit(
        _start(values), float(np.median(values[values > 0])), air
    ):
        return ""
    return (
        f'"{measured.column.name}" starts near {_start(values) / factor:.4g} {unit.name}, '
        f"but air holds about {air[0] / factor:.4g} {unit.name} of {measured.gas}."
    )


def like_air(gas: str, values: Floats, near: float = _NEAR) -> list[str]:
    """The usual units in which these values would start in ambient air."""
    if not (values > 0).any():
        return []
    # Soils often take up methane, whose series then start at their top.
    starts = np.quantile(values[values > 0], [0.1, 0.9] if gas == "CH4" else [0.1])
    amounts = [f"{prefix}g {what}" for prefix in "um" for what in (GASES[gas].element, gas)]
    found = []
    for name in ("ppm", "ppb", *(f"{amount}/m3" for amount in ("mmol", "umol", "nmol", *amounts))):
        unit = conc_unit_in(name)
        assert unit
        base, factor = unit.to_base(gas)
        if (np.abs(np.log(starts * factor / in_air(gas, base)[0])) < np.log(near)).any():
            found.append(name)
    return found


def _plain_units(measured: Measured) -> list[str]:
    """Chambers may start high, and so be like air in a unit that they are not in. That takes a hint to propose."""
    if "mol" in measured.column.header.casefold():
        return [name for name in like_air(measured.gas, measured.values) if "mol" in name]
    return [name for name in like_air(measured.gas, measured.values, _VERY_NEAR) if name.startswith("pp")]


def _about_units(reader: Reader, found: list[Measured], given: list[str], doubts: dict[str, str]) -> Question:
    answers, trials, sentences = {}, {}, []
    for each, stated in zip(found, given, strict=True):
        if stated:
            answers[each.gas] = trials[each.gas] = stated
        if each.gas not in doubts:
            continue
        sentences.append(doubts[each.gas])
        fitting = [] if reader.on_trial & {"gas", "conc"} else _plain_units(each)
        if fitting:
            sentences.append(f"Air holds about as much in {fitting[0]}.")
        answers[each.gas], trials[each.gas] = (fitting or [UNKNOWN])[0], (fitting or ["ppm"])[0]

    def values(by_gas: dict[str, str]) -> dict[str, list[str]]:
        return {"conc_unit": [unit if len(found) == 1 else f"{gas}={unit}" for gas, unit in by_gas.items()]}

    others = (
        {"peak_area": "and the standards, if these are peak areas"} if UNKNOWN in answers.values() else {}
    )
    return Question("conc_unit", " ".join(sentences), ["ppm"], _FORM, values(answers), others, values(trials))
