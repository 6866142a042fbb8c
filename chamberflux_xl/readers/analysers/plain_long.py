"""A logger's long text file. A sample of its lines shows which columns to read, and those are then read whole.

All that rests on the values, such as a unit or the order of day and month, is judged on the whole file.
"""

import csv
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.formats import limits
from chamberflux_xl.readers.analysers.formats.content import Content
from chamberflux_xl.readers.analysers.log import Log
from chamberflux_xl.readers.analysers.plain_sample import Sample, first_lines, with_later_lines
from chamberflux_xl.readers.analysers.plain_scan import Irregular, Scanned, Wanted, scan
from chamberflux_xl.readers.analysers.plain_table import is_log, log_of_table, own_options
from chamberflux_xl.readers.analysers.plain_times import Stamped, stamps_of_cells
from chamberflux_xl.readers.files.formats import WORKBOOK_SIGNATURES, read_file
from chamberflux_xl.readers.files.grid import Grid
from chamberflux_xl.readers.files.limits import TooLarge
from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.tables.date_columns import date_parts
from chamberflux_xl.readers.tables.dates import shows_dates
from chamberflux_xl.readers.tables.header_rows import is_numeric
from chamberflux_xl.readers.tables.numbers import Numbers, decimal_mark, read_numbers
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.table import Column
from chamberflux_xl.study.samples import Source

# A smaller file is read as quickly cell by cell.
LEAST_BYTES = 200_000
_ROWS_COMPARED, _LINES_FOR_RESTARTS = 300, 2100


@dataclass
class LongLog:
    """`irregularity` says why the file has to be read cell by cell after all."""

    path: Path
    content: Content
    sample: Sample
    irregularity: str = ""

    def read(self, inquiry: Inquiry, order: str) -> list[Log]:
        """Its one log, or none if it is irregular."""
        if self.irregularity:
            return []
        limits.check_bytes(self.content.size)
        inquiry.take("encoding")
        table = self.sample.table
        options = own_options(inquiry.options, table, order)
        trial = _Trial(options, table=table, sample=self.sample)
        with suppress(UserError):
            log_of_table(trial, trial.stamps)
        try:
            scanned = scan(self.content, self.sample, trial.wanted)
            nothing = np.broadcast_to(np.intp(0), len(scanned.rows))
            origins = replace(table.origins, source_of=nothing, rows=scanned.rows)
            table = replace(table, origins=origins, shifted=scanned.is_broken, records=nothing)
            whole = _Whole(**vars(inquiry), table=table, sample=self.sample, file=self, scanned=scanned)
            whole.options = options
            return [log_of_table(whole, whole.stamps, scanned.last_rows)]
        except (Irregular, csv.Error) as error:
            self.irregularity = str(error) if isinstance(error, Irregular) else "a line is far too long"
            return []
        except OSError as error:
            raise UserError(f"Cannot read {self.path}: {error.strerror}. Close it if it is open.") from error

    def grid(self) -> Grid:
        try:
            return read_file(self.path, self.content.encoding)[""]()
        except TooLarge as error:
            if not self.irregularity:
                raise
            raise TooLarge(f"{error} A log may be longer, but in this one {self.irregularity}.") from error


def long_log(path: Path, source: Source, options: Options) -> LongLog | None:
    """None for any other file. Its faults are told when it is read as a table."""
    if not options.closures and (options.id or options.times or options.split or options.standards):
        return None
    with suppress(OSError, UserError, csv.Error):
        content = Content(path.name, path.stat().st_size, lambda: path.open("rb"), options.encoding)
        if content.size < LEAST_BYTES or content.first_bytes().startswith(WORKBOOK_SIGNATURES):
            return None
        first = first_lines(content, source, _ROWS_COMPARED)
        if first and not all(map(shows_dates, first.table.with_role("time"))):
            # Such times may begin anew with each closure, and then it is no log.
            first = first_lines(content, source, _LINES_FOR_RESTARTS)
        if not first or not is_log(first.table, options):
            return None
        sample = with_later_lines(first, content)
        if sample and (sample is first or is_log(sample.table, options)):
            return LongLog(path, content, sample.shortened(_ROWS_COMPARED))
    return None


@dataclass(kw_only=True)
class _Trial(Reader):
    """Reads the sample, to learn which columns are `wanted`."""

    sample: Sample
    wanted: Wanted = field(default_factory=Wanted)

    def numbers(self, column: Column) -> Numbers:
        if (at := self.sample.position(column)) is not None:
            self.wanted.numbers[at] = _mark(column, self.sample, self.options)
        return super().numbers(column)

    def stamps(self, times: Column, dates: Column | None) -> Stamped:
        self.wanted.clock = _clock_positions(self.sample, times, dates)
        return stamps_of_cells(times, dates)


@dataclass(kw_only=True)
class _Whole(Reader):
    """Its table has the sample's cells, but the whole file's rows. What the trial did not foresee is read anew.

    Arrays are handed over and not kept, so that none is held twice.
    """

    sample: Sample
    file: LongLog
    scanned: Scanned

    def numbers(self, column: Column) -> Numbers:
        expected = read_numbers(column, self.sample.table, decimal_mark(self.options))
        at = self.sample.position(column)
        if at is None or expected.suffix:
            raise Irregular(f'"{column.name}" holds more than plain numbers')
        numbers = self.scanned.numbers.pop(at, None)
        if numbers is None:
            wanted = Wanted({at: _mark(column, self.sample, self.options)})
            numbers = scan(self.file.content, self.sample, wanted).numbers[at]
        rows = np.searchsorted(self.scanned.rows, self.sample.table.origins.rows)
        is_whole = ~self.scanned.is_broken[rows]
        if not np.array_equal(numbers.values[rows][is_whole], expected.values[is_whole], equal_nan=True):
            raise Irregular(f'"{column.name}" holds more than plain numbers')
        return numbers

    def stamps(self, times: Column, dates: Column | None) -> Stamped:
        clock = _clock_positions(self.sample, times, dates)
        stamped = self.scanned.stamped.pop(clock, None)
        stamped = stamped or scan(self.file.content, self.sample, Wanted(clock=clock)).stamped[clock]
        rows = np.searchsorted(self.scanned.rows, self.sample.table.origins.rows)
        is_whole = ~self.scanned.is_broken[rows]
        expected = stamps_of_cells(times, dates)[2]
        if not np.array_equal(stamped[2][rows][is_whole], expected[is_whole], equal_nan=True):
            raise Irregular(f'"{times.name}" holds more than plain times')
        return stamped


def _clock_positions(sample: Sample, times: Column, dates: Column | None) -> tuple[int, ...]:
    of_dates: Sequence[Column] = [dates] if dates else []
    if dates and sample.position(dates) is None:
        of_dates = date_parts(sample.table)
    return tuple(at for column in (times, *of_dates) if (at := sample.position(column)) is not None)


def _mark(column: Column, sample: Sample, options: Options) -> str:
    """The decimal mark of its numbers in the sample, or else the one that is given, or else that of the others."""
    others = (cell for other in sample.table.columns for cell in other.cells)
    for cells in column.cells, [f"0{decimal_mark(options)}0"], others:
        for cell in filter(is_numeric, cells):
            if cell.count(",") + cell.count(".") == 1:
                return "," if "," in cell else "."
    return "."
