"""Reading a file as a logger's table."""

from contextlib import suppress

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.plain_table import log_of_table
from chamberflux_xl.readers.files.formats import read_file
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.tables.blocks import find_tables
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.study.samples import Source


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
