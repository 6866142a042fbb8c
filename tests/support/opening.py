"""Opening a workbook with openpyxl. Most tests look at few of its sheets, so each is parsed at its first use."""

import io
from pathlib import Path
from unittest import mock

from openpyxl.reader.excel import ExcelReader
from openpyxl.worksheet.worksheet import Worksheet

# What openpyxl reads of a sheet while it looks for another.
_KNOWN_AT_ONCE = {"title", "_WorkbookChild__title", "__class__"}


class _Unread(Worksheet):
    def __getattribute__(self, name):
        if name not in _KNOWN_AT_ONCE:
            self.__class__ = Worksheet
            self.__dict__.pop("_read")()
        return object.__getattribute__(self, name)


class _Reader(ExcelReader):
    def read_worksheets(self):
        for entry in list(self.parser.find_sheets()):
            sheet = self.wb.create_sheet(entry[0].name)
            sheet.sheet_state = entry[0].state
            sheet._read = lambda entry=entry, sheet=sheet: self._read_one(entry, sheet)

    def _read_one(self, entry, sheet):
        with (
            mock.patch.object(self.parser, "find_sheets", lambda: [entry]),
            mock.patch.object(self.wb, "create_sheet", lambda _name: sheet),
        ):
            super().read_worksheets()


def opened(source, data_only=False):
    """Of a path, or of a file's bytes."""
    reader = _Reader(
        io.BytesIO(source if isinstance(source, bytes) else Path(source).read_bytes()), data_only=data_only
    )
    with mock.patch.object(reader.archive, "close"):
        reader.read()
    for sheet in reader.wb.worksheets:
        sheet.__class__ = _Unread
    return reader.wb
