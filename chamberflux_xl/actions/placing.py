"""Handing a run's sheets to the host, or doing in a file what Excel and Calc do in the open workbook."""

from chamberflux_xl.actions.book import NewSheets
from chamberflux_xl.actions.request import Reply, Request
from chamberflux_xl.calculation.recalc import refresh_readers
from chamberflux_xl.xlsx.package import Package
from chamberflux_xl.xlsx.transplant import open_on, put_sheets
from chamberflux_xl.xlsx.workbook import Workbook

_IN_A_NEW_WORKBOOK = (
    "Your file cannot safely hold more sheets, so it is unchanged. This new workbook has them, and a copy of "
    "your data. Save it as .xlsx, and go on working here."
)


def put_into(package: Package, book: Workbook, made: NewSheets) -> list[str]:
    """Sheets are replaced whole here. Returns what to tell the user."""
    kept_as = {placing.name: placing.kept_as for placing in made.placings if placing.kept_as}
    names = put_sheets(package, Package.from_bytes(made.content), kept_as)
    emptied = refresh_readers(package, book, names)
    return [
        *made.notes,
        *(f"{cell.sheet}!{cell.address} is left without a value. {cell.reason}" for cell in emptied),
    ]


def delivered(request: Request, made: NewSheets, title: str) -> Reply:
    if request.holds_sheets:
        path = request.file("New sheets.xlsx", made.content)
        return Reply("sheets", _message(made.summary, made.notes), path, made.placings)
    notes = put_into(request.package, request.book, made)
    open_on(request.package, made.placings[0].name)
    path = request.file(title + request.package.extension(), request.package.to_bytes())
    return Reply("open", _message(made.summary, [_IN_A_NEW_WORKBOOK, *notes]), path)


def _message(summary: str, notes: list[str]) -> str:
    """The notes follow the first paragraph, because Excel cuts a long message short."""
    first, _, rest = summary.partition("\n\n")
    return "\n\n".join(filter(None, [first, *notes, rest]))
