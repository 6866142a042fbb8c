"""The gases that have standards: their areas as a series of ppm, or the instrument's ppm held against them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chamberflux_xl.core.gases import GASES
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.gc.book import StandardsBook
from chamberflux_xl.readers.gc.calibrating import asked_to_drop, calibrated, read_methods
from chamberflux_xl.readers.gc.collecting import Collected, collect
from chamberflux_xl.readers.gc.notes import account_of, disagreement, notes_on
from chamberflux_xl.readers.gc.offers import about_standards
from chamberflux_xl.readers.options import UNKNOWN
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables.conc_units import Measured, for_other_gases
from chamberflux_xl.readers.tables.headers import standards_among
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.table import AREAS, INSTRUMENT_PPM, Column, listed
from chamberflux_xl.readers.tables.units import conc_unit_in
from chamberflux_xl.study.calibration import Calibrated, Remark
from chamberflux_xl.wording import abridged, in_a_row


def calibrate_gases(reader: Reader, found: Sequence[Measured]) -> dict[str, Calibrated]:
    """By gas, for those that are given as areas."""
    if not found:
        return {}
    book, gases = reader.standards, [each.gas for each in found]
    if book is None:
        raise Ask(about_standards([each.column for each in found]))
    if (
        len(gases) > 1
        and any(not listing.gas for listing in book.listings)
        and not any(e.gas for e in book.listings)
    ):
        raise UserError(
            f"The standards name no gas, and there are {in_a_row(gases)}. Put it into their headers."
        )
    reader.measured.update(column for column in reader.table.columns if column.holds == INSTRUMENT_PPM)
    collected = {each.gas: _collected(reader, book, each) for each in found}
    dropped = {gas: own.marked.copy() for gas, own in collected.items()}
    for rule in reader.take("drop_standard"):
        marks = {gas: asked_to_drop(rule, gas, own) for gas, own in collected.items()}
        if not any(own.any() for own in marks.values()):
            tanks = dict.fromkeys(tank for own in collected.values() for tank in own.tanks if tank)
            raise UserError(
                f'--drop-standard "{rule}" matches no standard. Give a name ({abridged(list(tanks), 12)}), or '
                "a row, such as N2O=row 12."
            )
        dropped = {gas: dropped[gas] | marks[gas] for gas in gases}
    results = {}
    for gas, method in zip(gases, read_methods(reader, gases), strict=True):
        results[gas] = calibrated(collected[gas], method, dropped[gas])
        reader.account[f"calibration of {gas}"] = account_of(results[gas])
        reader.notices += [*notes_on(gas, results[gas]), *_about_list(gas, collected[gas], results[gas])]
    for name in ("calibration", "drift"):
        reader.notices += for_other_gases(getattr(reader.options, name), gases, name)
    return results


def _collected(reader: Reader, book: StandardsBook, measured: Measured) -> Collected:
    gas, vials = measured.gas, measured.column.listed
    assert vials
    if found := collect(reader, book, vials, gas):
        return found
    gases = list(dict.fromkeys(listing.gas for listing in book.listings if len(listing.rows)))
    if gases and not {gas, ""} & set(gases):
        raise UserError(
            f"The standards are of {in_a_row(gases)}, and have no {gas}. Add it, or choose the gases with --gas."
        )
    names = list(dict.fromkeys(name for listing in book.certificates for name in listing.names if name))
    named = f"no injection of {gas} is called {abridged(names, 8)}" if names else "they have no names"
    raise UserError(
        f"The standards have no areas, and {named}. Give them the names that they have in "
        f"{vials.table.origins.names[0]}, or put their areas beside them."
    )


def _about_list(gas: str, found: Collected, result: Calibrated) -> list[str]:
    injections, notes = found.injections, []
    ours = np.where(injections.certified > 0, injections.certified, result.ppm)
    if words := disagreement(injections.instrument_ppm / ours):
        notes.append(
            f'{gas}: the instrument\'s own ppm in "{found.instrument}" disagree with the standards, by which they '
            f"are {words}. They are not used."
        )
    others = injections.names[found.tanks == ""].tolist()
    if unknown := sorted(standards_among(others)):
        notes.append(f"Not used as standards, since they have no certified value: {abridged(unknown, 8)}.")
    lost = injections.places[(injections.certified > 0) & np.isnan(injections.areas)].tolist()
    if lost:
        notes.append(
            f"{gas}: the standards in rows {abridged(lost, 12)} have no area that is a number, and are left out."
        )
    return notes


def of_samples(result: Calibrated) -> list[Remark]:
    """Its remarks, with the rows of the samples in place of the injections."""
    found = (
        replace(each, rows=np.flatnonzero(np.isin(result.of_sample, each.rows))) for each in result.remarks
    )
    return [remark for remark in found if len(remark.rows)]


def check_has_areas(reader: Reader) -> None:
    """Standards with areas are of use only for samples with areas, whose header may not say so."""
    book, table = reader.standards, reader.table
    if book is None or any(column.holds == AREAS for column in table.columns):
        return
    if book.certificates and any(
        conc_unit_in(c.header) or table.with_role("unit") for c in table.concentrations
    ):
        return
    unitless = [column.name for column in table.concentrations if not conc_unit_in(column.header)]
    evidence = (
        f"There are standards, but no column of peak areas was recognised among {listed(table.columns)}."
    )
    if unitless and len(unitless) == len(table.concentrations) and not book.certificates:
        evidence += f" They may be {listed(table.concentrations)}."
        raise Ask(Question("peak_area", evidence, proposed={"peak_area": unitless}))
    if not (book.certificates and reader.options.conc_unit):
        others = {"conc_unit": "if they are concentrations"} if unitless and book.certificates else {}
        raise Ask(Question("peak_area", evidence, unitless, "their column", others=others))


def about_gas_of_areas(reader: Reader, columns: list[Column]) -> Question:
    """The size of an area says nothing of its gas, but the standards may."""
    unnamed = [column for column in columns if not column.meaning.gas]
    listings = reader.standards.listings if reader.standards else []
    gases = list(dict.fromkeys(listing.gas for listing in listings if listing.gas))
    evidence, gas = f"{listed(unnamed)} does not name its gas.", UNKNOWN
    if len(gases) == len(unnamed) == 1:
        evidence, gas = f"{evidence} The standards are of {gases[0]}.", gases[0]
    elif values := [value for listing in listings for value in listing.values.tolist() if value > 0]:
        evidence += f" Its standards go from {min(values):g} to {max(values):g}."
    if len(reader.table.concentrations) == 1:
        return Question(
            "gas", evidence, list(GASES), proposed={"gas": [gas]}, trial={"gas": (gases or ["N2O"])[:1]}
        )
    form = f"each column with its gas, such as N2O={unnamed[0].name}"
    proposed = {} if gas == UNKNOWN else {"peak_area": [f"{gas}={unnamed[0].name}"]}
    return Question("peak_area", evidence, form=form, proposed=proposed)
