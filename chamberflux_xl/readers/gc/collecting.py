"""One gas's injections: those of its list, and the standards from wherever they are kept."""

from dataclasses import dataclass, fields

import numpy as np

from chamberflux_xl.core.calibration.verdict import ppm_names
from chamberflux_xl.core.checks import Counts, Flags, Floats
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.gc.book import StandardsBook
from chamberflux_xl.readers.gc.certified import certified_by_name, in_ppm, of_gas
from chamberflux_xl.readers.gc.positions import positions_across, positions_within
from chamberflux_xl.readers.gc.runs import runs_across, runs_within
from chamberflux_xl.readers.gc.standards import Listing
from chamberflux_xl.readers.tables.headers import NAME_ROLES, gas_in
from chamberflux_xl.readers.tables.marks import matching
from chamberflux_xl.readers.tables.numbers import decimal_mark, read_numbers
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.table import INSTRUMENT_PPM, Column, Listed, Table
from chamberflux_xl.readers.tables.units import conc_unit_in
from chamberflux_xl.study.calibration import Injections
from chamberflux_xl.study.groups import inverted


@dataclass(frozen=True)
class Collected:
    """`tanks` has the name of each standard, and `marked` the injections that the lab has excluded.

    `of_sample` has each sample's injection, or −1. `instrument` is the header of the instrument's own ppm,
    and `pooled` that of a column whose several values were taken for one run.
    """

    injections: Injections
    tanks: np.ndarray
    marked: Flags
    of_sample: Counts
    instrument: str
    pooled: str


def rows_of_gas(vials: Listed, gas: str) -> Counts:
    table, column = vials.table, vials.column
    applies = np.ones(len(table), bool) if column.absent is None else ~column.absent
    if table.gas_column and not column.meaning.gas:
        known = {text: gas_in(text) == gas for text in set(table.gas_column.texts)}
        applies &= [known[text] for text in table.gas_column.texts]
    return np.flatnonzero(applies)


def collect(reader: Reader, book: StandardsBook, vials: Listed, gas: str) -> Collected | None:
    """None if the list has no standards of this gas, and no table has any with their areas."""
    table, rows = vials.table, rows_of_gas(vials, gas)
    tanks, certified = _standards_within(reader, book, table, gas)
    apart = [each for each in of_gas(book.listings, gas) if each.areas is not None and len(each.rows)]
    if (within := ~np.isnan(certified[rows])).any():
        if apart:
            reader.notices.append(
                f"{gas}: the standards among the samples are used, and not those in a table of areas."
            )
        apart = []
        found = runs_within(reader, table, ~np.isnan(certified))
        runs = found.vials[rows]
        positions: Floats | None = positions_within(table, rows, runs, reader.options)
    elif apart:
        found = runs_across(reader, vials, rows, [each.table for each in apart])
        runs = np.concatenate(
            [found.vials[rows], *(own[e.rows] for own, e in zip(found.standards, apart, strict=True))]
        )
        positions = positions_across((table, rows), [(e.table, e.rows) for e in apart], runs, reader.options)
    else:
        return None
    instrument = _instrument_column(table, vials.column)
    parts = [
        Injections(
            names=np.array(_vial_names(table, tanks), dtype=object)[rows],
            places=table.origins.places(rows),
            runs=runs,
            positions=np.empty(0),
            areas=read_numbers(vials.column, table, decimal_mark(reader.options)).values[rows],
            certified=certified[rows],
            instrument_ppm=_instrument_ppm(reader, table, instrument)[rows],
        ),
        *(_from_listing(reader, each, gas) for each in apart),
    ]
    whole = {f.name: np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(Injections)}
    whole |= {"runs": runs, "positions": np.full(len(runs), np.nan) if positions is None else positions}
    all_tanks = np.concatenate([np.where(within, tanks[rows], ""), *(part.names for part in parts[1:])])
    tables = [(table, rows), *((each.table, each.rows) for each in apart)]
    marked = np.concatenate([_marked(reader, each, gas)[own] for each, own in tables])
    for listing in of_gas(book.certificates, gas):
        names = np.array(listing.names, dtype=object)[_marked(reader, listing.table, gas)[listing.rows]]
        marked |= np.isin(all_tanks, names)
    return Collected(
        Injections(**whole),
        all_tanks,
        marked,
        np.append(inverted(rows, len(table)), -1)[vials.rows],
        instrument.name if instrument else "",
        found.pooled,
    )


def _standards_within(
    reader: Reader, book: StandardsBook, table: Table, gas: str
) -> tuple[np.ndarray, Floats]:
    """The name and the certified ppm of each row that is a standard."""
    tanks, known = np.array(book.names_in(table), dtype=object), certified_by_name(reader, book, gas)
    certified = np.array([known.get(name, np.nan) for name in tanks.tolist()], dtype=float)
    for listing in of_gas(book.listings_in(table), gas):
        certified[listing.rows] = in_ppm(reader, listing, gas)
        tanks[listing.rows] = ppm_names(certified[listing.rows])
    return tanks, certified


def _from_listing(reader: Reader, listing: Listing, gas: str) -> Injections:
    assert listing.areas is not None
    ppm, nothing = in_ppm(reader, listing, gas), np.full(len(listing.rows), np.nan)
    # A name that several tanks share, such as "std", names none.
    is_named = all(listing.names) and len(set(listing.names)) == len(set(ppm.tolist()))
    names = np.array(listing.names, dtype=object) if is_named else ppm_names(ppm)
    source = listing.table.origins.sources[0]
    places = listing.table.origins.places(listing.rows, source.sheet or source.file)
    return Injections(names, places, np.empty(0, object), nothing, listing.areas, ppm, nothing)


def _vial_names(table: Table, tanks: np.ndarray) -> list[str]:
    """From the column that tells most of them apart."""
    columns = [c for c in table.with_role("sample", *NAME_ROLES, "remark", "") if not c.holds and not c.added]
    named = [c for c in columns if c.meaning.has("sample name id label code vial")]
    best = max(named or table.with_role(*NAME_ROLES), key=_rank, default=None)
    return [text or tank for text, tank in zip(best.texts if best else [""] * len(table), tanks, strict=True)]


def _rank(column: Column) -> tuple[bool, int]:
    """A vial's number may be only its place in the tray."""
    return not column.meaning.has("vial"), len(set(column.texts))


def _instrument_column(table: Table, areas: Column) -> Column | None:
    own = (c for c in table.columns if c.holds == INSTRUMENT_PPM and c.meaning.gas == areas.meaning.gas)
    return next((column for column in own if column.blank.mean() < 0.5 or column.absent is not None), None)


def _instrument_ppm(reader: Reader, table: Table, column: Column | None) -> Floats:
    """They serve only for a comparison, so what is unclear in them stops nothing."""
    nothing = np.full(len(table), np.nan)
    if column is None:
        return nothing
    try:
        values = read_numbers(column, table, decimal_mark(reader.options)).values
    except UserError:
        return nothing
    texts = next((each.texts for each in table.with_role("unit")), [""] * len(table))
    units = {text: conc_unit_in(column.header) or conc_unit_in(text) for text in set(texts)}
    factors = {
        text: 1.0 if not u else u.factor if u.basis == "ratio" else np.nan for text, u in units.items()
    }
    return values * [factors[text] for text in texts]


def _marked(reader: Reader, table: Table, gas: str) -> Flags:
    """A column headed exclude drops a standard as it drops a sample."""
    marked = np.zeros(len(table), bool)
    for column in table.with_role("exclude"):
        rules = [rule for rule in reader.options.exclude if column in table.find_all(rule.partition("=")[0])]
        for rule in (rules or [column.name]) if column.meaning.gas in ("", gas) else ():
            marked |= matching(table, rule, "--exclude")[1]
    return marked
