"""All that the tables of standards say, and the standards' rows taken out of the lists of vials."""

from dataclasses import dataclass, field, replace

import numpy as np

from chamberflux_xl.core.checks import Flags
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.gc.injections import standard_names
from chamberflux_xl.readers.gc.standards import Listing, has_values_beside_some, read_listings
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.tables.table import Listed, Table


@dataclass
class StandardsBook:
    """`tables` hold standards alone. With `beside_samples`, a list has the certified ppm in its standards' rows."""

    tables: list[Table]
    beside_samples: bool
    options: Options
    listings: list[Listing] = field(init=False)
    _names: dict[Table, list[str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.listings = [each for table in self.tables for each in read_listings(table, self.options)]

    @property
    def certificates(self) -> list[Listing]:
        """Those that have no areas, and so explain names."""
        return [listing for listing in self.listings if listing.areas is None]

    def names_in(self, table: Table) -> list[str]:
        """For each of a list's rows, the standard that it is, or nothing."""
        if table not in self._names:
            known = [name for listing in self.certificates for name in listing.names]
            self._names[table] = standard_names(table, known) if any(known) else [""] * len(table)
        return self._names[table]

    def listings_in(self, table: Table) -> list[Listing]:
        """Of a list that has certified values itself."""
        if not (self.beside_samples and has_values_beside_some(table)):
            return []
        listings = read_listings(table, self.options)
        if len({listing.gas for listing in listings}) < len(listings):
            raise UserError(
                f"In {table.origins.sources[0]}, the standards have areas of their own beside the samples'. Leave "
                "an empty column between the two tables, or give the standards a sheet of their own."
            )
        return listings

    def standards_in(self, table: Table) -> Flags:
        marks = np.array([bool(name) for name in self.names_in(table)])
        for listing in self.listings_in(table):
            marks[listing.rows] = True
        return marks


def as_list(table: Table, book: StandardsBook | None) -> Table:
    """Its concentrations remember their rows, through all joins to come. The known standards are taken out."""
    rows = np.arange(len(table))
    if not table.concentrations:
        return table
    listed = table.replacing({c: replace(c, listed=Listed(table, c, rows)) for c in table.concentrations})
    if book is None or not (standards := book.standards_in(table)).any():
        return listed
    if standards.all():
        raise UserError(f"{table.origins.names[0]} holds only standards. Name the table of samples.")
    return listed.take(np.flatnonzero(~standards))
