"""A stand-in for a spreadsheet program, quick enough for many presses of the button."""

from openpyxl.worksheet.cell_range import CellRange

from chamberflux_xl.calculation.recalc import recalculate
from chamberflux_xl.sheets.saving import to_bytes
from tests.support.books import build
from tests.support.buttons import pressed
from tests.support.opening import opened
from tests.support.seasons import SEASON, cells_of, vials
from tests.support.templates import values_of


def setting(book, label):
    """Its first cell on Setup."""
    (found,) = (cell.offset(0, 1) for cell in book["Setup"]["A"] if cell.value == label)
    return found


def set_up(book, label, *values):
    first = setting(book, label)
    for offset in range(3):
        first.offset(0, offset).value = values[offset] if offset < len(values) else None


def decide(book, *rows, sheet="Decisions"):
    """In place of all earlier decisions."""
    book[sheet].delete_rows(5, 100)
    for number, row in enumerate(rows, 5):
        for column, value in enumerate(row, 1):
            book[sheet].cell(number, column, value)


def texts(sheet):
    return " ".join(cell for row in sheet.values for cell in row if isinstance(cell, str))


class Host:
    """The least that a host does with a reply: values alone, by openpyxl."""

    def __init__(self, folder, fluxes=SEASON, content=None):
        self.folder, self.book = (
            folder,
            opened(content or build(cells_of(fluxes))),
        )
        self.first_message = self.run(sheet=self.book.sheetnames[0])

    @classmethod
    def with_notes(cls, folder):
        """One whose workbook has no table, and has not been run."""
        host = cls.__new__(cls)
        host.folder, host.book = folder, opened(build({"A1": "my notes"}))
        host.book.active.title = "Notes"
        return host

    def pick(self, *files):
        return self._take(pressed("analyser_files", self.folder, to_bytes(self.book), files=files))

    def run(self, fluxes=None, sheet="Data", selection="B2"):
        if fluxes:
            self.type(vials(fluxes), sheet)
        return self._take(pressed("fluxes", self.folder, to_bytes(self.book), sheet, selection))

    def _take(self, reply):
        assert reply.kind == "sheets", reply.message
        self.shown_first = reply.placings[0].name
        source = opened(reply.path)
        for name, kept_as, blocks, _, _ in reply.placings:
            if kept_as:
                self.book.copy_worksheet(self.book[name]).title = kept_as
            target = self.book[name] if name in self.book else self.book.create_sheet(name)
            if not blocks:
                target._cells.clear()
            copied = source[name]._cells
            places = [at for block in blocks.split() for at in CellRange(block).cells] if blocks else copied
            for place in places:
                cell = copied.get(place)
                if cell is not None and cell.value is not None:
                    new = target.cell(*place)
                    new.value, new.data_type = cell.value, cell.data_type
                elif place in target._cells:
                    target._cells[place].value = None
        return reply.message

    def type(self, rows, name="Data"):
        sheet = self.book[name] if name in self.book else self.book.create_sheet(name)
        sheet.delete_rows(1, sheet.max_row)
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                sheet.cell(number, column, value)

    def column(self, header, sheet="Fluxes"):
        rows = self.book[sheet].iter_rows(min_row=6 if sheet == "Totals" else 4, values_only=True)
        position = next(rows).index(header)
        return [row[position] for row in rows]

    def calculated(self):
        return values_of(recalculate(to_bytes(self.book)).content)
