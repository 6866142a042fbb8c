"""A text file as sections, each a header with its readings. Files that were joined have several."""

import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import compress, count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chamberflux_xl.core.checks import Counts, Floats
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.formats import fields, limits
from chamberflux_xl.readers.analysers.formats.broken import BrokenLines
from chamberflux_xl.readers.analysers.formats.content import Chunk, Content
from chamberflux_xl.readers.analysers.formats.records import CLOCK, DATE, ROW, Records, Wanted
from chamberflux_xl.readers.analysers.formats.stamps import Calendar, Stamps
from chamberflux_xl.readers.analysers.log import Hints

# For patterns: what may stand between two fields, and a date in any order.
GAP, ANY_DATE = r'["\t,;| ]+', r"\d+[-/.]\w+[-/.]\d+"
_NEVER = "(?!)"
_ROUNDED = (
    "The numbers have only three digits, such as 4.20E+02, as a spreadsheet program saves them. "
    "That is too coarse for most fluxes: use the file as the analyser wrote it."
)


@dataclass(frozen=True)
class Dialect:
    """How a format's lines begin. Any line below the first header that fits no pattern is broken.

    Lines of the `preamble` belong to the next header, and `notes` to the last one. From a `trailer` to
    the next header, all is skipped. `mend` is given every line first.
    """

    header: str
    reading: str
    wanted: Callable[[list[str]], Wanted]
    preamble: str = _NEVER
    notes: str = _NEVER
    skipped: str = _NEVER
    trailer: str = _NEVER
    mend: Callable[[str], str] | None = None


@dataclass
class Section:
    """`columns` has those that were wanted. `notes` are by line number."""

    names: list[str]
    separator: str
    preamble: list[str]
    notes: dict[int, str] = field(default_factory=dict)
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)
    rows: Counts = field(default_factory=lambda: np.empty(0, np.intp))
    seconds: Floats = field(default_factory=lambda: np.empty(0))

    def by_name(self, line: str) -> dict[str, str]:
        """The fields of a note that has the columns of the readings."""
        return dict(zip(self.names, fields.split(line, self.separator), strict=False))


@dataclass(frozen=True)
class Sections:
    parts: list[Section]
    date_orders: tuple[str, ...]
    notices: list[str]


def read_sections(content: Content, dialect: Dialect, hints: Hints, header: str = "") -> Sections:
    """`header` stands in for one that the file does not begin with."""
    scan = _Scan(dialect)
    if header:
        scan.begin(header)
    for chunk in content.chunks():
        scan.add(chunk)
    scan.close()
    if not scan.sections:
        raise UserError("The line that names the columns is missing. Copy the file from the analyser again.")
    scan.stamps.check_clock()
    calendar = scan.stamps.calendar(hints)
    for section in scan.sections:
        _date(section, calendar, scan.broken)
    notices = scan.broken.notices(sum(len(section.rows) for section in scan.sections))
    return Sections(scan.sections, calendar.orders, [*notices, _ROUNDED] if scan.is_rounded else notices)


def _date(section: Section, calendar: Calendar, broken: BrokenLines) -> None:
    columns = section.columns
    if CLOCK in columns:
        columns[CLOCK] += calendar.starts[columns.pop(DATE)]
        if (undated := np.isnan(columns[CLOCK])).any():
            broken.add(columns[ROW][undated].tolist())
            for key in columns:
                columns[key] = columns[key][~undated]
        section.seconds = columns.pop(CLOCK)
    section.rows = columns.pop(ROW)


def _starting(pattern: str) -> Callable[[str], re.Match[str] | None]:
    return re.compile(f'[ "]*+(?:{pattern})').match


class _Scan:
    def __init__(self, dialect: Dialect) -> None:
        self.sections: list[Section] = []
        self.stamps, self.broken, self.is_rounded = Stamps(), BrokenLines(), False
        self._dialect, self._header, self._count, self._in_trailer = dialect, "", 0, False
        self._preamble: list[str] = []
        self._records: Records | None = None
        self._is_reading, self._is_header = _starting(dialect.reading), _starting(dialect.header)
        self._is_preamble, self._is_note = _starting(dialect.preamble), _starting(dialect.notes)
        self._is_skipped = _starting(rf'{dialect.skipped}|[\s",;|]*$')
        self._is_trailer = _starting(dialect.trailer)

    def add(self, chunk: Chunk) -> None:
        lines = list(map(self._dialect.mend, chunk.lines)) if self._dialect.mend else chunk.lines
        for start, end in self._runs(lines):
            if start < end:
                self._add_readings(lines[start:end], chunk.first + start, chunk.unfinished)
            if end < len(lines):
                self._add_other(lines[end], chunk.first + end)

    def _runs(self, lines: list[str]) -> Iterator[tuple[int, int]]:
        """Each stretch of readings, which may be empty, up to a line that is none."""
        ends = list(compress(count(), map(operator.not_, map(self._is_reading, lines))))
        return zip([0, *(end + 1 for end in ends)], [*ends, len(lines)], strict=True)

    def _add_readings(self, lines: list[str], first: int, unfinished: bool) -> None:
        if self._preamble and self._header:
            self.begin(self._header)
        self._count += len(lines)
        limits.check_readings(self._count)
        if self._records:
            self.broken.add(self._records.add(lines, first, unfinished).tolist())
        else:
            self.broken.add(range(first, first + len(lines)))

    def _add_other(self, line: str, number: int) -> None:
        if self._is_header(line):
            self._begin_if_whole(line, number)
        elif self._is_preamble(line):
            self._preamble.append(line)
        elif self._in_trailer or self._is_trailer(line):
            self._in_trailer = True
        elif self.sections and self._is_note(line):
            self.sections[-1].notes[number] = line
        elif self.sections and not self._is_skipped(line):
            self.broken.add([number])

    def _begin_if_whole(self, header: str, number: int) -> None:
        """A later header that is cut must not cost the readings above it, nor pass its own to their columns."""
        try:
            self.begin(header)
        except UserError:
            if not self.sections:
                raise
            self._header = ""
            self.broken.add([number])

    def begin(self, header: str) -> None:
        self.close()
        separator = fields.separator_of(header)
        names = fields.filled(fields.split(header, separator))
        self._records = Records(names, separator, self._dialect.wanted(names), self.stamps)
        self.sections.append(Section(names, separator, self._preamble))
        self._header, self._preamble, self._in_trailer = header, [], False

    def close(self) -> None:
        if self._records:
            self.sections[-1].columns = self._records.finished()
            self.is_rounded |= self._records.is_rounded
        self._records = None


def positions(names: list[str], pattern: str) -> dict[str, int]:
    """The columns whose whole name fits, in any letter case. Of two with one name, the first."""
    fits = re.compile(pattern, re.IGNORECASE).fullmatch
    return {name: names.index(name) for name in names if fits(name)}


def position(names: list[str], pattern: str, called: str) -> int:
    """That of a column which the format cannot do without."""
    for at in positions(names, pattern).values():
        return at
    raise UserError(f"The header has no column {called}. Use the file as the analyser wrote it.")
