"""The option --flux-unit, as people type it."""

import re
import unicodedata
from dataclasses import dataclass

from chamberflux_xl.core.gases import GASES
from chamberflux_xl.errors import UserError
from chamberflux_xl.study.flux_units import UNSTATED, FluxUnit, base_unit, mass_of
from chamberflux_xl.study.samples import GasSeries

# In µg or µmol, m² and hours.
_MASSES = {"pg": 1e-6, "ng": 1e-3, "ug": 1.0, "mg": 1e3, "g": 1e6, "kg": 1e9, "Mg": 1e12, "t": 1e12}
_MOLES = {"pmol": 1e-6, "nmol": 1e-3, "umol": 1.0, "mmol": 1e3, "mol": 1e6}
_AREAS = {"cm-2": 1e-4, "m-2": 1.0, "ha-1": 1e4}
_TIMES = {"s": 1 / 3600, "min": 1 / 60, "h": 1.0, "d": 24.0, "yr": 365 * 24.0}
_TIME_WORDS = {
    **{name: name for name in _TIMES},
    **{"sec": "s", "second": "s", "minute": "min", "hr": "h", "hour": "h", "day": "d"},
    **dict.fromkeys(("y", "a", "year"), "yr"),
}
_ATOMS = {"N2O": 2, "CO2": 1, "CH4": 1}

_GAS = "|".join(GASES)
_AMOUNT = rf"(?P<amount>{'|'.join(_MASSES | _MOLES)})[ -]?"
_SUBSTANCE = rf"(?:(?P<substance>(?:{_GAS})(?:[ -]?[NC])?|[NC](?:[ -]?(?:{_GAS}))?) )?"
# Only in small letters is it a centimetre: gCm-2 has carbon in it.
_AREA = r"(?P<area>(?:(?-i:c)?m) ?-?2|(?:ha|hectare)(?: ?-1)?)"
_TIME = rf"(?P<time>{'|'.join(_TIME_WORDS)})(?: ?-1)?"
_UNITS = [
    re.compile(f"{_AMOUNT}{_SUBSTANCE}{first} ?{second}", re.IGNORECASE | re.ASCII)
    for first, second in ((_AREA, _TIME), (_TIME, _AREA))
]


@dataclass(frozen=True)
class _Typed:
    """`gas` and `element` are empty unless the text names them."""

    amount: str
    gas: str
    element: str
    area: str
    time: str


def read_flux_unit(text: str, series: GasSeries, basis: str, own_units: str = "") -> FluxUnit:
    """`text` and `basis` are empty if they were not given. `own_units` are those of a five-column file."""
    if not text:
        return FluxUnit(own_units, UNSTATED) if own_units else base_unit(series, basis or "element")
    typed, asked = _parsed(text), f'--flux-unit "{text}"'
    if own_units:
        raise UserError(
            f"{asked} needs real units, but a five-column file keeps its own. "
            "Give --time-unit and --conc-unit as well, or leave that option out."
        )
    if series.unit == "ug/m3":
        if typed.amount in _MOLES or typed.gas or typed.element:
            raise UserError(
                f"{asked} cannot be calculated, because the {series.lab_unit} of {series.gas} do not say whether "
                f"they are a mass of {GASES[series.gas].element} or of {series.gas}. Say which with --conc-unit, "
                f"such as {series.gas}={series.lab_unit.replace('/', f' {GASES[series.gas].element}/')}."
            )
        return _unit(typed, series.gas, UNSTATED)
    _check_substance(typed, series.gas, asked)
    return _unit(typed, series.gas, _basis_of(typed, basis, asked))


def _parsed(text: str) -> _Typed:
    plain = unicodedata.normalize("NFKC", text).replace("μ", "u")
    plain = re.sub(r"[\^{}]", "", re.sub("[−–‐]", "-", plain))
    plain = re.sub(r"(?i)(?:[\s/_.*·⋅∙×()\[\]]|\bper\b)+", " ", plain).strip()
    found = next(filter(None, (unit.fullmatch(plain) for unit in _UNITS)), None)
    # A capital M means a million, so MG could be either.
    if not found or (found["amount"] != "Mg" and re.match("M[Gm]|MM", found["amount"])):
        raise UserError(
            f'--flux-unit "{text}" is not known. Give an amount, an area and a time, such as umol/m2/s, '
            "mg/m2/h or g N/ha/d. Give one for all gases, or name each gas, as in CO2=umol/m2/s."
        )
    substance, area = (found["substance"] or "").upper(), found["area"].lower()
    gas = next((name for name in GASES if name in substance), "")
    return _Typed(
        amount="Mg" if found["amount"] == "Mg" else found["amount"].lower(),
        gas=gas,
        element=substance.replace(gas, "").strip(" -"),
        area=next(name for name in _AREAS if name[0] == area[0]),
        time=_TIME_WORDS[found["time"].lower()],
    )


def _check_substance(typed: _Typed, gas: str, asked: str) -> None:
    element = GASES[gas].element
    if typed.gas not in ("", gas) or typed.element not in ("", element):
        rest = f"{typed.area} {typed.time}-1"
        raise UserError(
            f"{asked} does not fit {gas}, whose fluxes are of {element} or of {gas}. Name no substance, as in "
            f"{typed.amount} {rest}, or give each gas its own unit, as in {gas}={typed.amount} {element} {rest}."
        )


def _basis_of(typed: _Typed, basis: str, asked: str) -> str:
    """Moles of the gas go with any basis, which then holds for the totals alone."""
    is_moles = typed.amount in _MOLES
    if is_moles and not typed.element:
        return "mol"
    named = "element" if typed.element else "molecule" if typed.gas else ""
    if basis == "mol" or (basis and named and basis != named):
        counted = f"the {named}" if named else "a mass"
        raise UserError(f"{asked} counts {counted}, which contradicts --basis {basis}. Change one of them.")
    return "mol" if is_moles else named or basis or "element"


def _unit(typed: _Typed, gas: str, basis: str) -> FluxUnit:
    factor = _AREAS[typed.area] * _TIMES[typed.time] / (_MASSES | _MOLES)[typed.amount]
    if basis != "mol":
        amount = mass_of(typed.amount, gas, basis)
    elif typed.element:
        amount, factor = f"{typed.amount} {typed.element}", factor * _ATOMS[gas]
    else:
        amount = typed.amount
    return FluxUnit(f"{amount} {typed.area} {typed.time}-1", basis, factor)
