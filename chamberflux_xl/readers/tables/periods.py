"""The periods that the user names for totals, such as spring=2026-04-01..2026-05-31."""

import re

import numpy as np

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.tables.dates import date_order, iso, read_dates
from chamberflux_xl.study.trial import SEASON, Period

_BETWEEN_DATES = re.compile(r"\.{2,}|…|–| - |\bto\b|(?<=-\d\d)[:/](?=\d{4}-)")
_FORM = "Write it as spring=2026-04-01..2026-05-31."


def read_periods(inquiry: Inquiry, days: Floats) -> dict[str, Period]:
    """An end that is left out is the season's. A period without a name is called by its dates."""
    season = float(np.nanmin(days)), float(np.nanmax(days))
    found: dict[str, Period] = {}
    for text in inquiry.take("period"):
        name, _, dates = text.rpartition("=")
        ends = [end.strip() for end in _BETWEEN_DATES.split(dates)]
        if len(ends) != 2:
            raise UserError(f'--period "{text}" needs a first and a last date. {_FORM}')
        first, last = (
            _day(inquiry, text, end) if end else own for end, own in zip(ends, season, strict=True)
        )
        if all(ends) and last <= first:
            raise UserError(f'--period "{text}" must end after it starts. {_FORM}')
        if last <= season[0] or first >= season[1]:
            raise UserError(
                f'--period "{text}" is outside the season, {iso(season[0])} to {iso(season[1])}. Check its dates.'
            )
        name = name.strip() or f"{iso(first)} to {iso(last)}"
        if name.casefold() in (other.casefold() for other in (*found, SEASON)):
            raise UserError(f'--period: there is already one called "{name}". Give it another name.')
        found[name] = first, last
    # May ends on the 31st and June starts on the 1st. The day between belongs to May.
    starts = {first for first, _ in found.values()}
    found = {
        name: (first, last + (last + 1 in starts and last not in starts))
        for name, (first, last) in found.items()
    }
    if found:
        inquiry.account["periods"] = "; ".join(
            f"{name}: {iso(a)} to {iso(b)}" for name, (a, b) in found.items()
        )
    return found


def _day(inquiry: Inquiry, period: str, text: str) -> float:
    readings = read_dates([text], date_order(inquiry.options))
    if len(readings) != 1:
        problem = "could be read in two ways" if readings else "is no date"
        raise UserError(f'--period "{period}": {text} {problem}. {_FORM}')
    return float(readings[0][0])
