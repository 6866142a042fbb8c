"""Reading the sheet Decisions."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from chamberflux_xl.core.checks import InputError
from chamberflux_xl.core.gases import GASES
from chamberflux_xl.core.recommendation.methods import method_named
from chamberflux_xl.core.timing import DAY_S
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.typed_times import duration, times_of_day
from chamberflux_xl.readers.files.grid import Grid, address
from chamberflux_xl.readers.inquiry import Reading
from chamberflux_xl.readers.saved.lines import YOURS, TablePlace, own_line
from chamberflux_xl.readers.tables.dates import ORDERS, date_in, iso, read_dates
from chamberflux_xl.readers.tables.table import Column, as_text
from chamberflux_xl.study.closure_names import NO_TIME
from chamberflux_xl.study.decisions import Decision, Vial
from chamberflux_xl.study.samples import Source
from chamberflux_xl.study.traces import LONGEST_S, Window
from chamberflux_xl.wording import BETWEEN_NAMES

HEADERS = ("Closure", "Vial", "Gas", "Decision", "Reason")
ALL_GASES = "all"
NO_VIAL, NO_CLOSURE = "leave out the vial", "leave out the closure"
A_WINDOW, A_DEAD_BAND = "window 30 to 150", "dead band 30"
MOST_DECISIONS = 10_000

_LEAVE_OUT = re.compile(r"(?:leave out|exclude|omit|drop)(?: the| this)?(?: (vial|closure))?")
_NUMBER = r"-?\d+(?:[.,]\d+)?(?:e[+-]?\d+)?"
_VIAL = re.compile(rf"(?:(?P<time>{_NUMBER})(?: ?min)?|{NO_TIME})(?: ?\((?P<value>{_NUMBER})\))?")
_ABOUT_A_WINDOW = re.compile(r"(?:use )?(?:the |a )?(?:window|dead ?band)")
_WINDOW, _TO, _CLOCK = (
    r"(?:use )?(?:the )?window:? (?:from )?",
    " ?(?:to|-|–) ?",
    r"(\d[\d:.]+(?: ?[ap]m)?)",
)
_IN_SECONDS = re.compile(rf"{_WINDOW}({_NUMBER})(?: ?s)?{_TO}({_NUMBER})(?: ?s)?")
_BY_CLOCK = re.compile(f"{_WINDOW}{_CLOCK}{_TO}{_CLOCK}")
_DEAD_BAND = re.compile(r"(?:use )?(?:a )?dead ?band:? (?:of )?(\d.*)")


@dataclass(frozen=True)
class DecisionSheet:
    """`rows` has each decision's cells under the HEADERS, and then any others of its row.

    `home` and `first_home` are as for a decision. One that was `made_for` a table that is gone may have been meant
    for another than the one at hand.
    """

    name: str
    decisions: list[Decision]
    rows: list[list[str]]
    home: frozenset[Source] = frozenset()
    first_home: frozenset[Source] = frozenset()
    made_for: str = ""


def with_decisions(reading: Reading, sheets: Sequence[DecisionSheet]) -> Reading:
    decisions = []
    for sheet in sheets:
        problem = sheet.made_for and (
            f"it was made for {sheet.made_for}, which is gone. If it is for this table, put this table's sheet "
            f'into cell A2 of "{sheet.name}". If not, delete it.'
        )
        decisions += [
            replace(decision, home=sheet.home, first_home=sheet.first_home, problem=problem)
            for decision in sheet.decisions
        ]
    return replace(reading, decisions=decisions)


def is_decisions(grid: Grid) -> bool:
    """Also where the lines at its top have been deleted."""
    return own_line(grid).startswith(YOURS) or _header(grid.top()) is not None


def place_of(grid: Grid) -> TablePlace:
    return TablePlace.in_line(own_line(grid))


def read_decisions(sheet: str, grid: Grid, date_order: str) -> DecisionSheet:
    header = _header(grid)
    if header is None:
        raise UserError(f"Sheet {sheet} has lost a header. It needs {', '.join(HEADERS)} in one row.")
    position, columns = header
    if len(grid.rows) - position - 1 > MOST_DECISIONS:
        raise UserError(
            f"Sheet {sheet} has over {MOST_DECISIONS:,} rows. Mark so many samples in a column headed exclude."
        )
    found = DecisionSheet(sheet, [], [])
    for number, row in list(zip(grid.numbers, grid.rows, strict=True))[position + 1 :]:
        texts = [*(as_text(cell).strip() for cell in row), *[""] * (max(columns) + 1)]
        cells = [texts[column] for column in columns]
        # A reason alone is a note.
        if any(cells[:-1]):
            places = [f"Sheet {sheet}, cell {address(number, column + 1)}" for column in columns]
            vial, window = _vial(cells[1], places[1]), _window(cells[3], places[3])
            found.decisions.append(
                Decision(
                    where=f"{sheet}, row {number}",
                    spellings=_spellings(cells[0], places[0], date_order),
                    vial=vial,
                    gas=_gas(cells[2], places[2]),
                    method="" if window else _method(cells[3], places[3], vial),
                    reason=cells[4],
                    window=window,
                )
            )
            found.rows.append(cells + [text for at, text in enumerate(texts) if text and at not in columns])
    return found


def _header(grid: Grid) -> tuple[int, list[int]] | None:
    """Its position among the rows, and that of each of the HEADERS in it."""
    for position, row in enumerate(grid.rows):
        words = list(map(_first_word, row))
        if all(header.casefold() in words for header in HEADERS):
            return position, [words.index(header.casefold()) for header in HEADERS]
    return None


def _first_word(cell: Any) -> str:
    return re.split(r"\W", cell.strip().casefold())[0] if isinstance(cell, str) else ""


def _spellings(name: str, where: str, date_order: str) -> tuple[str, ...]:
    """A name may have been picked while the order of day and month was still open."""
    if not name:
        raise UserError(f"{where} is empty. Pick the closure, or delete the row.")
    first, *others = name.split(BETWEEN_NAMES)
    order = date_order.casefold() if date_order.casefold() in ORDERS else ""
    readings = read_dates([first], order) if date_in(first) else []
    dated = [BETWEEN_NAMES.join([iso(readings[0][0]), *others])] if len(readings) == 1 else []
    return tuple(dict.fromkeys([name, *dated]))


def _vial(text: str, where: str) -> Vial | None:
    if not text:
        return None
    found = _VIAL.fullmatch(text.casefold())
    if not found:
        raise UserError(f'{where}: "{text}" is no vial. Write its time as Review shows it, such as 20.')
    time, value = (float(part.replace(",", ".")) if part else None for part in found.group("time", "value"))
    return Vial(math.nan if time is None else time, value)


def _gas(text: str, where: str) -> str:
    if text.casefold() in ("", ALL_GASES, "all gases"):
        return ""
    if text.upper() not in GASES:
        raise UserError(f'{where}: "{text}" is no gas. Write {", ".join(GASES)} or {ALL_GASES}.')
    return text.upper()


def _window(text: str, where: str) -> Window | None:
    """None for any other decision."""
    words = " ".join(text.casefold().split())
    if not _ABOUT_A_WINDOW.match(words):
        return None
    if (
        (found := _DEAD_BAND.fullmatch(words))
        and (band := duration(found[1])) is not None
        and band < LONGEST_S
    ):
        return Window(band)
    if found := _IN_SECONDS.fullmatch(words):
        begin, end = (float(part.replace(",", ".")) for part in found.groups())
        # Others may be times of day, as 105230 and 10.52 are.
        if begin + 1 <= end <= LONGEST_S:
            return Window(begin, end)
    if (found := _BY_CLOCK.fullmatch(words)) and min(map(len, found.groups())) > len("999"):
        begin, end = times_of_day(Column("", list(found.groups())))[0].tolist()
        if 0 < (end - begin) % DAY_S <= LONGEST_S:
            return Window(begin, end, by_clock=True)
    raise UserError(
        f'{where}: "{text}" is no window. Write seconds after the start, as in "{A_WINDOW}" or "{A_DEAD_BAND}", '
        'or times of day, as in "window 10:52:30 to 10:55:00".'
    )


def _method(text: str, where: str, vial: Vial | None) -> str:
    """Empty for leaving something out."""
    if leaving := _LEAVE_OUT.fullmatch(" ".join(text.casefold().split())):
        if leaving[1] == "vial" and not vial:
            raise UserError(f'{where} says "{text}", but not which. Write its time under Vial.')
        if leaving[1] == "closure" and vial:
            raise UserError(
                f'{where} says "{text}", but names a vial. Empty that cell, or choose "{NO_VIAL}".'
            )
        return ""
    try:
        method = method_named(re.sub(r"(?i)^use ", "", text))
    except InputError:
        problem = f'"{text}" is not known' if text else "the decision is missing"
        raise UserError(
            f'{where}: {problem}. Choose "{NO_VIAL}", "{NO_CLOSURE}" or a scheme such as LR.'
        ) from None
    if vial:
        raise UserError(f"{where}: a scheme holds for a whole closure. Empty the cell under Vial.")
    return method.name
