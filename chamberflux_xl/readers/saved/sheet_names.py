"""What the copies of files are called as sheets."""

import re
from collections.abc import Collection
from itertools import count
from pathlib import PurePath

from chamberflux_xl.readers.saved.lines import BETWEEN_SHEETS
from chamberflux_xl.readers.tables.dates import date_in
from chamberflux_xl.study.samples import Source

_LONGEST_NAME = 31
# What a sheet's name cannot hold, or would make a pattern or a list.
_NOT_IN_A_NAME = re.compile(r"[\\/?*\[\]:#'\0-\x1f]|" + BETWEEN_SHEETS.strip())


def sheet_names(sources: list[Source], taken: Collection[str]) -> dict[Source, str]:
    """They keep a date that the file's name has."""
    sheets = [each.sheet.casefold() for each in sources]
    names: dict[Source, str] = {}
    for source in sources:
        file = PurePath(source.file)
        needs_file = sheets.count(source.sheet.casefold()) > 1 or (
            date_in(file.stem) and not date_in(source.sheet)
        )
        wanted = f"{file.stem} {source.sheet}" if needs_file else source.sheet
        names[source] = free_sheet_name(wanted if source.sheet else file.name, [*taken, *names.values()])
    return names


def free_sheet_name(wanted: str, taken: Collection[str]) -> str:
    used = {name.casefold() for name in taken}
    wanted = " ".join(_NOT_IN_A_NAME.sub(" ", wanted).split()) or "Data"
    if len(wanted) > _LONGEST_NAME and (date := date_in(wanted)):
        wanted = f"{date} {wanted.replace(date, '')}"
    endings = (f" data {number}" if number > 1 else " data" * number for number in count())
    candidates = (wanted[: _LONGEST_NAME - len(ending)].strip() + ending for ending in endings)
    return next(name for name in candidates if name.casefold() not in used)
