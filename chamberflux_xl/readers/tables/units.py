"""Units as labs write them."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Any

from chamberflux_xl.core.gases import GASES
from chamberflux_xl.core.units import STANDARD_PRESSURE_KPA, ZERO_C_IN_K
from chamberflux_xl.readers.tables.headers import meaning, plain
from chamberflux_xl.study.samples import BaseUnit


@dataclass(frozen=True)
class Unit:
    """In the base unit, a value is value × factor + offset."""

    name: str
    factor: float = 1.0
    offset: float = 0.0

    def to_base(self, values: Any) -> Any:
        return values * self.factor + self.offset


def _spelled(*units: tuple[Unit, str]) -> dict[str, Unit]:
    return {spelling: unit for unit, spellings in units for spelling in spellings.split()}


TIME = _spelled(
    (Unit("h"), "h hr hrs hour hours"),
    (Unit("min", 1 / 60), "min mins minute minutes"),
    (Unit("s", 1 / 3600), "s sec secs second seconds"),
)
LENGTH = _spelled(
    (Unit("m"), "m"),
    (Unit("cm", 0.01), "cm"),
    (Unit("mm", 0.001), "mm"),
    (Unit("dm", 0.1), "dm"),
    (Unit("inch", 0.0254), "inch inches"),
    (Unit("ft", 0.3048), "ft feet"),
)
VOLUME = _spelled(
    (Unit("m3"), "m3"),
    (Unit("L", 1e-3), "l dm3 liter liters litre litres"),
    (Unit("cm3", 1e-6), "cm3 ml cc"),
    (Unit("ft3", 0.3048**3), "ft3"),
)
AREA = _spelled(
    (Unit("m2"), "m2"),
    (Unit("dm2", 0.01), "dm2"),
    (Unit("cm2", 1e-4), "cm2"),
    (Unit("ft2", 0.3048**2), "ft2"),
    (Unit("in2", 0.0254**2), "in2"),
)
TEMPERATURE = _spelled(
    (Unit("C"), "c degc dc oc celsius"),
    (Unit("K", 1, -ZERO_C_IN_K), "k kelvin"),
    (Unit("F", 5 / 9, -160 / 9), "f degf fahrenheit"),
)
PRESSURE = _spelled(
    (Unit("kPa"), "kpa"),
    (Unit("hPa", 0.1), "hpa mbar mb"),
    (Unit("Pa", 1e-3), "pa"),
    (Unit("bar", 100), "bar"),
    (Unit("mmHg", STANDARD_PRESSURE_KPA / 760), "mmhg torr"),
    (Unit("inHg", 25.4 * STANDARD_PRESSURE_KPA / 760), "inhg"),
    (Unit("psi", 6.894757), "psi"),
    (Unit("atm", STANDARD_PRESSURE_KPA), "atm"),
)
SHARE = _spelled(
    (Unit("%", 0.01), "% pct percent perc"), (Unit("g/kg", 1e-3), "kg"), (Unit("fraction"), "fraction frac")
)
KINDS = (TIME, LENGTH, VOLUME, AREA, TEMPERATURE, PRESSURE, SHARE)
DENSITY = _spelled((Unit("kg/m3", 1e-3), "kg"), (Unit("g/cm3"), "g mg"))


def unit_in(text: str, spellings: dict[str, Unit]) -> Unit | None:
    text = re.sub(r"(?i)(?<![a-z])(mm|in)[ ._]?hg(?![a-z])", lambda match: f"{match[1]}hg".lower(), text)
    text = re.sub(
        r"(?i)\b(sq|cu)\.? ?(ft|in|c?m)\b", lambda m: m[2] + ("2" if m[1].lower() == "sq" else "3"), text
    )
    words = meaning(text).words
    if spellings is LENGTH and words[-1:] == ("in",):
        return LENGTH["inch"]
    if spellings is PRESSURE and words[:1] == ("atm",) and len(words) > 1:
        words = words[1:]  # Short for atmospheric.
    return next((unit for spelling, unit in spellings.items() if spelling in words), None)


_KILOGRAMS = {
    "kg": 1.0,
    "g": 1e-3,
    "t": 1e3,
    "Mg": 1e3,
    "tonnes": 1e3,
    "dt": 100.0,
    "lb": 0.45359237,
    "lbs": 0.45359237,
}
_HECTARES = {"ha": 1.0, "m2": 1e-4, "m-2": 1e-4, "ac": 0.40468564, "acre": 0.40468564}
_ON_LAND = re.compile(
    rf"(?<![A-Za-z])({'|'.join(_KILOGRAMS)})[\s_.]*(?:N|DM|FM)?[\s_.]*(?:/|per)?[\s_.]*({'|'.join(_HECTARES)})(?![a-z])"
)


def kg_per_hectare(text: str) -> float | None:
    """How many are in the unit that the text names. Letter case counts, for a Mg is no mg."""
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("^", "")
    found = _ON_LAND.search(
        re.sub(r"(?i)kg|(?<![a-z])(t|ha|lbs?)(?![a-z])", lambda word: word[0].lower(), text)
    )
    return _KILOGRAMS[found[1]] / _HECTARES[found[2]] if found else None


def names_no_unit(text: str) -> bool:
    """Neither one that we know, nor brackets or words that may hold another."""
    return not re.search(r"[(\[/%]", text) and not meaning(text).has(
        "g kg mg t lb lbs per m2 ha ac acre plot"
    )


@dataclass(frozen=True)
class ConcUnit:
    """`factor` leads to ppm, or to µg or µmol per m³ as `basis` says. A `mass` is of unstated basis."""

    name: str
    factor: float
    basis: str

    def to_base(self, gas: str) -> tuple[BaseUnit, float]:
        """The base unit, and how many of it this one is."""
        if self.basis == "ratio":
            return "ppm", self.factor
        if self.basis == "mass":
            return "ug/m3", self.factor
        return "umol/m3", self.factor / GASES[gas].g_mol(self.basis)


_PREFIXES = {"": 1e6, "m": 1e3, "u": 1.0, "n": 1e-3}
# By their first letter.
_VOLUMES = {"l": ("L", 1e3), "c": ("cm3", 1e6), "m": ("m3", 1.0)}
_GAP = r"[\s_.*·]*"
_PER = rf"{_GAP}(?:/|per)?{_GAP}"
_RATIO = re.compile(rf"(?<![a-z])([mun])(l|mol){_PER}\2(?![a-z])")
_AMOUNT = re.compile(
    rf"(?<![a-z])([mun]?)(g|mol){_GAP}(n2o|co2|ch4)?[\s_.-]*([nc])?{_PER}(m{_GAP}-?3|cm{_GAP}-?3|ml|l)(?![a-z])"
)


def conc_unit_in(text: str) -> ConcUnit | None:
    text = re.sub(r"(n2o|co2|ch4)(?=[mun](g|mol))", r"\1 ", plain(text))
    if named := re.search(r"pp([mb])", text):
        return ConcUnit(named[0], 1.0 if named[1] == "m" else 1e-3, "ratio")
    if ratio := _RATIO.search(text):
        return ConcUnit(f"{ratio[1]}{ratio[2]}/{ratio[2]}", _PREFIXES[ratio[1]], "ratio")
    if not (amount := _AMOUNT.search(text)):
        return ConcUnit("%", 1e4, "ratio") if "%" in text else None
    prefix, quantity, molecule, element, volume = amount.groups("")
    element = element or next(iter(re.findall(r"(?:n2o|co2|ch4)[\s_.-]([nc])(?![a-z])", text)), "")
    per, factor = _VOLUMES[volume[0] if volume != "ml" else "c"]
    basis = "mol" if quantity == "mol" else "element" if element else "molecule" if molecule else "mass"
    if quantity == "mol" and element == "n":
        factor /= 2
    name = " ".join(filter(None, (prefix + quantity, (element or molecule).upper())))
    return ConcUnit(f"{name}/{per}", _PREFIXES[prefix] * factor, basis)
