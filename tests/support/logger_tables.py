"""Reading a file as a logger's table."""

from contextlib import suppress

import numpy as np

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.plain_table import log_of_table
from chamberflux_xl.readers.files.formats import read_file
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.tables.blocks import find_tables
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.study.samples import Source


def write_logger(path, start, seconds, gases, water):
    """A timestamp, each gas in ppm, and water."""
    stamps = np.datetime64(start, "s") + np.asarray(seconds).astype("timedelta64[s]")
    columns = (np.datetime_as_string(stamps), *gases.values(), 1e6 * water)
    line = ",".join(["{}", *["{:.7g}"] * (len(gases) + 1)]).format
    header = ",".join(["timestamp", *(f"{gas}_dry (ppm)" for gas in gases), "H2O (ppm)"])
    rows = zip(*(column.tolist() for column in columns), strict=True)
    path.write_text("\n".join([header, *(line(*row) for row in rows), ""]))
    return path


def tables_in(path):
    tables = []
    for name, grid in read_file(path).items():
        with suppress(UserError):
            tables += find_tables(grid(), Source(path.name, name))
    return tables


def table_log(path, **options):
    """The log, and the reader with its account."""
    reader = Reader(Options.of(options), table=tables_in(path)[0])
    return log_of_table(reader), reader
