"""TEXT for the common formats. The engine's own is wrong for some, such as 0.00E+00."""

import re
from datetime import datetime, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal

from chamberflux_xl.calculation.functions.dates import whole_seconds
from chamberflux_xl.calculation.local_text import DAYS_FROM_1900_TO_1904
from chamberflux_xl.calculation.operators import Failure, checked, to_number, to_text
from chamberflux_xl.calculation.syntax import NotCalculable
from chamberflux_xl.formulas.cells import Cell

_LITERAL = r'(?:"[^"]*"|\\.|[ $()+-])*'
_NUMBER_FORMAT = re.compile(
    rf"(?P<before>{_LITERAL})(?P<whole>#,##0|#,###|#*0+|#+)(?:\.(?P<decimals>0+#*|#+))?"
    rf"(?:E\+(?P<exponent>0+))?(?P<percent> ?%)?(?P<after>{_LITERAL})"
)
_DATE_FORMAT = re.compile(r"(?:yyyy|yy|mm?(?!m)|dd?(?!d)|hh?(?!h)|ss|[-/.: ])+")
_DIGITS = Context(prec=400, rounding=ROUND_HALF_UP)
# Before it, Excel counts a 29 February 1900 that never was.
_FIRST_SURE_SERIAL = 61


def format_value(dates_from_1904: bool, cell: Cell, pattern: Cell) -> str:
    value, code = checked(cell), to_text(pattern)
    if code.lower() == "general":
        raise _unsupported(code)
    if isinstance(value, bool):
        return to_text(value)
    match = _NUMBER_FORMAT.fullmatch(code)
    if not (match or _DATE_FORMAT.fullmatch(code.lower())):
        raise _unsupported(code)
    try:
        number = to_number(value)
    except Failure:
        return to_text(value)
    return _format_number(number, match) if match else _format_date(number, code, dates_from_1904)


def _unsupported(code: str) -> NotCalculable:
    return NotCalculable(
        f'TEXT with the format {code!r} is not supported for this value. Use one such as "0.00", '
        '"0.00E+00" or "yyyy-mm-dd", or calculate the workbook in Excel or LibreOffice.'
    )


def _format_number(number: float, match: re.Match[str]) -> str:
    decimals = match["decimals"] or ""
    step = Decimal(1).scaleb(-len(decimals))
    size = Decimal(f"{abs(number):.15g}").scaleb(2 if match["percent"] else 0)
    exponent = ""
    if match["exponent"]:
        if match["whole"] != "0":
            raise _unsupported(match[0])
        size = Context(prec=len(decimals) + 1, rounding=ROUND_HALF_UP).plus(size)
        power = size.adjusted() if size else 0
        size, exponent = size.scaleb(-power), f"E{power:+0{len(match['exponent']) + 1}d}"
    size = _DIGITS.quantize(size, step)
    whole, _, fraction = format(size, ",f" if "," in match["whole"] else "f").partition(".")
    digits = whole.lstrip("0").zfill(match["whole"].count("0"))
    if decimals:
        digits += "." + fraction.rstrip("0").ljust(decimals.count("0"), "0")
    before, after = (re.sub(r'"([^"]*)"|\\(.)', r"\1\2", match[side]) for side in ("before", "after"))
    return f"{'-' if number < 0 and size else ''}{before}{digits}{exponent}{match['percent'] or ''}{after}"


def _format_date(serial: float, code: str, dates_from_1904: bool) -> str:
    days = serial + (DAYS_FROM_1900_TO_1904 if dates_from_1904 else 0)
    if not 0 <= serial < 2_900_000:
        raise _unsupported(code)
    moment = datetime(1899, 12, 30) + timedelta(
        seconds=whole_seconds(days, 1 if "ss" in code.lower() else 60)
    )
    fields = re.findall(r"y+|m+|d+|h+|s+", code.lower())
    texts = []
    for index, field in enumerate(fields):
        is_minutes = field[0] == "m" and (
            (index > 0 and fields[index - 1][0] == "h") or fields[index + 1 : index + 2] == ["ss"]
        )
        unit = {"y": "year", "m": "month", "d": "day", "h": "hour", "s": "second"}[field[0]]
        if field[0] in "ymd" and not is_minutes and days < _FIRST_SURE_SERIAL:
            raise _unsupported(code)
        number = getattr(moment, "minute" if is_minutes else unit)
        texts.append(str(number % 100 if field == "yy" else number).zfill(len(field)))
    return re.sub(r"y+|m+|d+|h+|s+", lambda _: texts.pop(0), code.lower())
