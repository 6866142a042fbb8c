"""The gases that are given as peak areas, calibrated, with all that is to be said of it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.gc.book import StandardsBook
from chamberflux_xl.readers.gc.calibrating import asked_to_drop, calibrated, read_methods
from chamberflux_xl.readers.gc.collecting import Collected, collect
from chamberflux_xl.readers.gc.injections import is_slight
from chamberflux_xl.readers.gc.notes import account_of, disagreement, notes_on
from chamberflux_xl.readers.gc.offers import about_standards
from chamberflux_xl.readers.gc.peaks import describes_a_peak
from chamberflux_xl.readers.gc.run_columns import ONE_RUN
from chamberflux_xl.readers.questions import Ask
from chamberflux_xl.readers.tables.conc_units import Measured, for_other_gases
from chamberflux_xl.readers.tables.headers import standards_among
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.table import INSTRUMENT_PPM
from chamberflux_xl.study.calibration import Calibrated, Remark
from chamberflux_xl.wording import abridged, in_a_row


def calibrate_gases(reader: Reader, found: Sequence[Measured]) -> dict[str, Calibrated]:
    """By gas, for those that are given as areas."""
    if not found:
        return {}
    book, gases = reader.standards, [each.gas for each in found]
    if book is None:
        raise Ask(about_standards([each.column for each in found]))
    if len(gases) > 1 and {listing.gas for listing in book.listings} == {""}:
        raise UserError(
            f"The standards name no gas, and there are {in_a_row(gases)}. Put it into their headers."
        )
    reader.measured.update(
        c for c in reader.table.columns if c.holds == INSTRUMENT_PPM or describes_a_peak(c)
    )
    collected = {each.gas: _collected(reader, book, each) for each in found}
    dropped = {gas: own.marked for gas, own in collected.items()}
    for rule in reader.take("drop_standard"):
        marks = {gas: asked_to_drop(rule, gas, own) for gas, own in collected.items()}
        if not any(own.any() for own in marks.values()):
            tanks = dict.fromkeys(tank for own in collected.values() for tank in own.tanks if tank)
            raise UserError(
                f'--drop-standard "{rule}" matches no standard that has a value for that gas. '
                f"Give a name ({abridged(list(tanks), 12)}), or a row, such as N2O=row 12."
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
    if any(map(is_slight, names)):
        named += ' (a bare number or letter counts only in a row that also says "std")'
    raise UserError(
        f"The standards have no areas, and {named}. Give them the names that they have in "
        f"{vials.table.origins.names[0]}, or put their areas beside them."
    )


def _about_list(gas: str, found: Collected, result: Calibrated) -> list[str]:
    injections, notes = found.injections, []
    ours = np.where(injections.certified > 0, injections.certified, result.ppm)
    # Beyond the standards, two sound curves may well differ.
    ratios, is_covered = injections.instrument_ppm / ours, ours <= np.nanmax(injections.certified)
    if words := disagreement(ratios[is_covered]):
        notes.append(
            f'{gas}: the instrument\'s own ppm in "{found.instrument}" disagree with the standards, by which they '
            f"are {words}. They are not used."
        )
    if found.pooled:
        notes.append(
            f'The standards have no "{found.pooled}", so one curve serves for all. If there were several GC runs, '
            f"give each standard its run or date. If there was one, give --gc-run {ONE_RUN}."
        )
    others = injections.names[found.tanks == ""].tolist()
    if unknown := sorted(standards_among(others)):
        notes.append(
            f"Not used as standards, since no table of certified values explains these names: {abridged(unknown, 8)}."
        )
    lost = injections.places[(injections.certified > 0) & np.isnan(injections.areas)].tolist()
    if lost:
        notes.append(
            f"{gas}: a standard without a number for its area is left out, in row {abridged(lost, 12)}."
        )
    return notes


def remarks_on_samples(result: Calibrated) -> list[Remark]:
    """Its remarks, with the rows of the samples in place of the injections."""
    found = (
        replace(each, rows=np.flatnonzero(np.isin(result.of_sample, each.rows))) for each in result.remarks
    )
    return [remark for remark in found if len(remark.rows)]
