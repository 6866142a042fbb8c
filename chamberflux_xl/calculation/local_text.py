"""Which texts spell a number or a date on every computer, and which do so only in some languages."""

import re
from datetime import date, datetime, timedelta

# Serial numbers count from this day, for dates from March 1900 on.
DAY_ZERO = date(1899, 12, 30)
DAYS_FROM_1900_TO_1904 = 1462

_NUMBER = re.compile(r" *[+-]?(\d{1,99}(\.\d*)?|\.\d+)([eE][+-]?\d{1,2})? *", re.ASCII)
_ISO_DATE = re.compile(r" *(\d{4})-(\d\d?)-(\d\d?)(?: (\d\d?):([0-5]\d)(?::([0-5]\d))?)? *", re.ASCII)
_FIGURE = re.compile(r" *[-+]?\d+[-,./:][-,./:\d ]*")
_LABEL = re.compile(r"[A-Za-z]{1,2}[\d_-]")
# How the names of months begin in the common languages that are written in Latin letters.
_MONTHS = frozenset(
    """jan feb mar apr may jun jul aug sep oct nov dec mai maj mei mrt mrz maa okt dez des ene abr ago dic fev
    set out gen mag giu lug ott avr avg jui aou ian iun iul noi mac ogo agu agt dis sty lut kwi cze lip sie
    wrz paz lis gru led dub srp pro sij vel vlj tra svi kol ruj stu sze tam hel huh tou kes hei elo syy lok jou
    jaa vee juu det oca nis haz tem eyl eki kas ara sau vas kov bal geg bir lie rug spa lap""".split()
)
# Currencies, halves of the day, and the letters of 1E5 and 2026-05-01T10:00Z.
_WORDS_OF_NUMBERS = frozenset(
    "eur usd chf gbp huf pln ron lei ksh kr kn ft fr rs rp rm r s am pm a p e t z".split()
)


def plain_number(text: str) -> float | None:
    return float(text) if _NUMBER.fullmatch(text) else None


def iso_date(text: str, dates_from_1904: bool) -> float | None:
    """The serial number of a text such as 2026-05-01 or 2026-05-01 10:30."""
    match = _ISO_DATE.fullmatch(text)
    if not match:
        return None
    year, month, day, hour, minute, second = map(int, match.groups("0"))
    try:
        moment = datetime(year, month, day, hour, minute, second)
    except ValueError:
        return None
    if moment < (datetime(1904, 1, 1) if dates_from_1904 else datetime(1900, 3, 1)):
        return None
    since = moment - datetime.fromordinal(DAY_ZERO.toordinal() + DAYS_FROM_1900_TO_1904 * dates_from_1904)
    return since / timedelta(days=1)


def value_everywhere(text: str, dates_from_1904: bool) -> float | None:
    number = plain_number(text)
    return iso_date(text, dates_from_1904) if number is None else number


def is_local_figure(text: str) -> bool:
    """Digits and separators, such as 1,5 or 1/5/2026."""
    return bool(_FIGURE.fullmatch(text))


def may_be_a_number(text: str) -> bool:
    """True for 1,5 and 3 Mai and 12%. False for a label such as P1, Std1 or Plot 3."""
    if not re.search(r"\d", text) or _LABEL.match(text):
        return False
    words = re.findall(r"[^\W\d_]+", text.lower())
    if any(word[:3] in _MONTHS for word in words):
        return True
    return all(word in _WORDS_OF_NUMBERS or not word.isascii() for word in words)
