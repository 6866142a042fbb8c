"""A gas's certified values, in ppm."""

import numpy as np

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.core.gases import GASES
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.gc.book import StandardsBook
from chamberflux_xl.readers.gc.standards import Listing
from chamberflux_xl.readers.options import UNKNOWN
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables.conc_units import per_gas
from chamberflux_xl.readers.tables.headers import gas_in
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.units import ConcUnit, conc_unit_in
from chamberflux_xl.wording import abridged

_PPM = ConcUnit("ppm", 1.0, "ratio")
# Without a stated unit, values are ppm if the lowest is no more than this many times air's, or the highest less.
_ABOVE_AIR, _BELOW_AIR = 100.0, 10.0


def of_gas(listings: list[Listing], gas: str) -> list[Listing]:
    """Those that name it, or else those that name none."""
    return [each for each in listings if each.gas == gas] or [each for each in listings if not each.gas]


def in_ppm(reader: Reader, listing: Listing, gas: str) -> Floats:
    given = _given_unit(reader, gas)
    reader.note_override("conc_unit", given, listing.unit, f"the standards' {gas}")
    unit, where = given or listing.unit or _PPM, listing.table.origins.sources[0]
    if unit.basis != "ratio":
        raise UserError(f"In {where}, {gas} is in {unit.name}. Write the certified values in ppm or ppb.")
    if not (given or listing.unit):
        _check_like_ppm(reader, listing, gas)
    assumed = "" if given or listing.unit else ", judged from their size"
    listings = of_gas(reader.standards.listings, gas) if reader.standards else []
    sources = dict.fromkeys(each.table.origins.sources[0] for each in (*listings, listing))
    names = list(dict.fromkeys(source.sheet or source.file for source in sources))
    reader.account[f"standards of {gas}"] = f"{abridged(names, 6)}, in {unit.name}{assumed}"
    return listing.values * unit.factor


def _given_unit(reader: Reader, gas: str) -> ConcUnit | None:
    values = reader.options.conc_unit
    own = [value for value in values if "=" not in value or gas_in(value.partition("=")[0]) == gas]
    text = per_gas(own, [gas], "conc_unit")[0]
    if text and not conc_unit_in(text):
        raise UserError(
            f'--conc-unit "{text}" is not known. With peak areas it is that of the standards: ppm or ppb.'
        )
    return conc_unit_in(text)


def _check_like_ppm(reader: Reader, listing: Listing, gas: str) -> None:
    # A table with a column for each standard gives them one by one.
    assert reader.standards
    same = (
        each for each in reader.standards.listings if (each.table, each.gas) == (listing.table, listing.gas)
    )
    values = np.concatenate([listing.values, *(each.values for each in same)])
    values, air = values[values > 0], GASES[gas].ambient_ppm
    if len(values) and (values.min() > _ABOVE_AIR * air or values.max() < air / _BELOW_AIR):
        evidence = (
            f"The standards of {gas} go from {values.min():g} to {values.max():g}, in no stated unit. "
            f"Air holds about {air:g} ppm."
        )
        unknown, trial = ([*reader.options.conc_unit, f"{gas}={unit}"] for unit in (UNKNOWN, "ppm"))
        raise Ask(
            Question(
                "conc_unit",
                evidence,
                ["ppm", "ppb", "%"],
                "",
                {"conc_unit": unknown},
                trial={"conc_unit": trial},
            )
        )


def certified_by_name(reader: Reader, book: StandardsBook, gas: str) -> dict[str, float]:
    found: dict[str, float] = {}
    for listing in of_gas(book.certificates, gas):
        values = in_ppm(reader, listing, gas).tolist()
        for row, name, ppm in zip(listing.rows.tolist(), listing.names, values, strict=True):
            if name and not np.isnan(ppm) and found.setdefault(name, ppm) != ppm:
                raise UserError(
                    f"In {listing.table.origins.sources[0]}, row {listing.table.row(row)} gives {name} a second "
                    f"value for {gas}. Give each tank a name of its own."
                )
    return found
