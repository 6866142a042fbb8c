"""Whether a field sheet that is given anew describes the closures of one that the workbook has."""

from contextlib import suppress
from pathlib import PurePath

import numpy as np

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.draft import TO_CONFIRM, unconfirmed
from chamberflux_xl.readers.analysers.field_sheet import is_field_sheet, read_noted
from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.saved.sheet_names import sheet_names
from chamberflux_xl.readers.tables.date_columns import merge_date
from chamberflux_xl.readers.tables.documents import Document
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.study.samples import Source

# A sheet with this share of another's starts is a later form of it.
_SAME_STARTS = 0.8
_NO_DAY = 0.0


class FieldSheet:
    """`starts` has the day and the time of each row, in every order of day and month that may be meant."""

    def __init__(self, document: Document, sheet: str, options: Options) -> None:
        self.source = Source(document.name, sheet)
        self.starts: set[tuple[float, float]] = set()
        tables = [merge_date(Inquiry(options), table) for table in document.tables_if_any(sheet)]
        tables = list(filter(is_field_sheet, tables))
        self.is_draft = any(table.find(TO_CONFIRM) for table in tables)
        self.is_untouched_draft = self.is_draft and all(
            unconfirmed(Reader(options, table=table)).all() for table in tables
        )
        # The options may be meant for another sheet. What is unclear is asked when this one is run.
        asked = Options(start=options.start, end=options.end, date=options.date, year=options.year)
        for table in tables:
            for tried in (asked, Options()):
                with suppress(UserError):
                    noted = read_noted(Reader(tried, table=table))
                    for days in noted.days or [np.full(len(table), _NO_DAY)]:
                        known = ~np.isnan(days + noted.clock)
                        self.starts |= set(zip(days[known].tolist(), noted.clock[known].round(), strict=True))
                    break

    def makes_way_for(self, new: "FieldSheet") -> bool:
        """A draft does for any sheet of its day. Another needs the same name: two teams may share a timetable."""
        days, new_days = ({day for day, _ in each.starts} for each in (self, new))
        if self.is_untouched_draft and (days & new_days or new_days == {_NO_DAY}):
            return True
        (name,) = sheet_names([new.source], ()).values()
        is_related = self.is_draft or self.source.sheet.startswith(PurePath(name).stem)
        return is_related and len(self.starts & new.starts) > _SAME_STARTS * len(self.starts)
