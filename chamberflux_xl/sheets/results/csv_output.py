"""The table of results as CSV."""

import csv
import io
import math
import re
from typing import Any

# A spreadsheet would run these as formulas. A negative number is harmless.
_FORMULA = re.compile(r"[=+@\t\r]|-(?![\d.]*$)")


def as_csv(columns: dict[str, list[Any]]) -> str:
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_field, columns))
    writer.writerows(map(_field, row) for row in zip(*columns.values(), strict=True))
    return stream.getvalue()


def _field(value: Any) -> Any:
    if isinstance(value, str):
        return "'" + value if _FORMULA.match(value) else value
    return "" if math.isnan(value) else f"{value + 0.0:.12g}"
