"""The buttons of Excel's ribbon and LibreOffice's menu.

A host saves a copy of the open workbook, and `press` answers with something that any host can do:
show a message, open a new workbook, or take over the sheets of one.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from typing import Literal

from chamberflux_xl.actions.book import NewSheets, Placing
from chamberflux_xl.actions.error_analysis import run_error_analysis
from chamberflux_xl.actions.fluxes import fluxes_from_table
from chamberflux_xl.actions.inputs import is_template
from chamberflux_xl.errors import UserError
from chamberflux_xl.files import free_name, write_atomically
from chamberflux_xl.hosts.headless.addresses import Area
from chamberflux_xl.hosts.headless.disk import read_book
from chamberflux_xl.hosts.headless.explain import explain
from chamberflux_xl.hosts.headless.package import Package
from chamberflux_xl.hosts.headless.placing import put_into
from chamberflux_xl.hosts.headless.portable import make_portable
from chamberflux_xl.hosts.headless.recalc import store_outcome
from chamberflux_xl.hosts.headless.transplant import open_on
from chamberflux_xl.hosts.headless.values_copy import with_values
from chamberflux_xl.hosts.headless.view import View
from chamberflux_xl.hosts.headless.workbook import Workbook, read_workbook
from chamberflux_xl.hosts.workbooks import TEMPLATES, Template
from chamberflux_xl.progress import Progress, silent
from chamberflux_xl.readers.files.formats import read_workbook as lab_sheets
from chamberflux_xl.sheets.help import help_book
from chamberflux_xl.sheets.page import Cells
from chamberflux_xl.sheets.saving import to_bytes
from chamberflux_xl.sheets.templates import error_analysis

SNAPSHOT = "snapshot.xlsx"
_RANGES_IN_A_MESSAGE = 6

_IN_A_NEW_WORKBOOK = (
    "Your file cannot safely hold more sheets, so it is unchanged. This new workbook has them, and a copy of "
    "your data. Save it as .xlsx, and go on working here."
)


@dataclass(frozen=True)
class Reply:
    """`open` shows the file as a new, unsaved workbook. `sheets` puts its sheets into the user's, as placed."""

    kind: Literal["message", "error", "open", "sheets"]
    message: str = ""
    path: str = ""
    placings: Sequence[Placing] = ()

    def texts(self) -> list[str]:
        return [self.kind, self.message, self.path, *chain.from_iterable(self.placings)]


@dataclass
class Request:
    """`folder` belongs to the host. It holds the snapshot, and receives the answer.

    `holds_sheets` is false for a format such as CSV, in which saving would lose sheets. `original` is the
    path or address of the open workbook, and `files` are those that the user has picked.
    """

    folder: Path
    sheet: str = ""
    selection: str = "A1"
    holds_sheets: bool = True
    progress: Progress = silent
    original: str = ""
    files: Sequence[Path] = ()

    @cached_property
    def package(self) -> Package:
        return Package.from_bytes(read_book(self.folder / SNAPSHOT))

    @cached_property
    def book(self) -> Workbook:
        return read_workbook(self.package)

    @property
    def selected(self) -> Area:
        try:
            return Area.parse(self.book.sheet_numbers[self.sheet.lower()], self.selection)
        except (KeyError, ValueError) as error:
            raise UserError("Select a cell, or one block of cells, on a worksheet.") from error

    def file(self, name: str, content: bytes) -> str:
        (self.folder / name).write_bytes(content)
        return str(self.folder / name)


@dataclass(frozen=True)
class Button:
    """Without `run`, each host does the work itself. `menu` names the list that the button is in.

    For one that `picks_files`, the host first shows its file picker, and does nothing if that is cancelled.
    """

    key: str
    label: str
    tip: str
    icon: str
    run: Callable[[Request], Reply] | None = None
    needs_book: bool = True
    menu: str = ""
    picks_files: bool = False


def _explain(request: Request) -> Reply:
    return Reply("message", explain(request.book, request.selected.corner))


def _values(request: Request) -> Reply:
    copy = with_values(request.package)
    if not copy.count:
        return Reply("message", "This workbook has no CF_ formulas, so anyone can open it as it is.")
    path = request.file(f"Values{request.package.extension()}", request.package.to_bytes())
    done = f"In this copy, {copy.count:,} CF_ formulas are values. Save it under a new name."
    return Reply("open", "\n\n".join([done, *copy.warnings]), path)


def _portable(request: Request) -> Reply:
    """The copy is saved and not opened, because a program without LAMBDA would replace its values with errors."""
    first, *others = make_portable(request.package).report(_RANGES_IN_A_MESSAGE)
    original = Path(request.original or "Workbook")
    # A workbook that is unsaved, or in the cloud, has no folder.
    folders = (original.parent, Path.home() / "Documents", Path.home())
    folder = next(folder for folder in folders if folder.is_absolute() and folder.is_dir())
    path = free_name(folder / f"{original.stem}-portable{request.package.extension()}")
    write_atomically(path, request.package.to_bytes())
    if original.suffix.lower() not in ("", path.suffix):
        others.insert(0, f"It is an {path.suffix} file, so any macros of yours are not in it.")
    return Reply("message", "\n\n".join([f"The copy is saved as {path}", first, *others]))


def _analyze(request: Request) -> Reply:
    book = View(request.package, request.book, request.holds_sheets)
    if not is_template(book, error_analysis.NAME):
        return replace(
            _new(TEMPLATES[error_analysis.NAME], request),
            message="Enter your conditions, and run the analysis.",
        )
    # The answer is at the top of the sheet, and needs no message.
    return _delivered(
        request, replace(run_error_analysis(book, request.progress), summary=""), "Error analysis"
    )


def _fluxes(request: Request) -> Reply:
    area = request.selected
    return _fluxes_at(request, Cells(request.book.sheets[area.sheet].name, *area[1:]))


def _fluxes_from_files(request: Request) -> Reply:
    if not request.files:
        return Reply("message")
    # What is selected does not matter, and may be a chart.
    first = next(sheet for sheet in request.book.sheets if sheet.part)
    return _fluxes_at(request, Cells(first.name, 1, 1, 1, 1))


def _fluxes_at(request: Request, selected: Cells) -> Reply:
    view = View(request.package, request.book, request.holds_sheets)
    # The table is read from stored values, and Excel for Mac has none for CF_ formulas.
    store_outcome(request.package, request.book, view.outcome)
    sheets = lab_sheets(request.package.to_bytes())
    made = fluxes_from_table(
        view, sheets, selected, request.book.dates_from_1904, request.progress, request.files
    )
    return _delivered(request, made, "Fluxes")


def _delivered(request: Request, made: NewSheets, title: str) -> Reply:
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


def _new(template: Template, request: Request) -> Reply:
    return Reply("open", path=request.file(template.file_name, template.build()))


def _help(request: Request) -> Reply:
    return Reply("open", path=request.file("Help.xlsx", to_bytes(help_book())))


BUTTONS = {
    button.key: button
    for button in (
        Button(
            "fluxes",
            "Fluxes from table",
            "The flux of every closure in your table, and the season's totals.",
            "CalculateNow",
            _fluxes,
        ),
        Button(
            "analyser_files",
            "Fluxes from analyser files",
            "Pick a gas analyser's files and your field sheet. They are added to this workbook, and run.",
            "ImportTextFile",
            _fluxes_from_files,
            picks_files=True,
        ),
        Button(
            "analyze",
            "Error analysis",
            "Run this workbook's Monte Carlo error analysis, or start one.",
            "ChartTypeXYScatterInsertGallery",
            _analyze,
        ),
        *(
            Button(
                "new_" + re.sub(r"\W", "", name),
                template.label,
                template.purpose,
                "FileNew",
                partial(_new, template),
                False,
                "New workbook",
            )
            for name, template in TEMPLATES.items()
        ),
        Button(
            "explain",
            "Explain this cell",
            "Why the selected cell shows an error, and the cure.",
            "ErrorChecking",
            _explain,
        ),
        Button(
            "repair",
            "Repair links",
            "Bind this workbook's CF_ formulas to this computer's add-in. "
            "Where CFX_ formulas cannot work, turn them into CF_.",
            "Refresh",
        ),
        Button(
            "values",
            "Copy with values",
            "A copy in which CF_ formulas are values, for co-authors without the add-in.",
            "Copy",
            _values,
        ),
        Button(
            "portable",
            "Copy with CFX_ formulas",
            "A copy that calculates with nothing installed, in Microsoft 365, on the web and in Excel 2024.",
            "FunctionWizard",
            _portable,
        ),
        Button("help", "Help", "Every formula, with a live example.", "Help", _help, needs_book=False),
    )
}


def press(key: str, request: Request) -> Reply:
    """The snapshot is deleted afterwards."""
    try:
        run = BUTTONS[key].run if key in BUTTONS else None
        if run is None:
            raise UserError(f'There is no action "{key}". Run chamberflux install again.')
        return run(request)
    except UserError as error:
        return Reply("error", str(error))
    except Exception as error:  # The user is waiting at a button, and no console would show a traceback.
        return Reply("error", f"chamberflux-xl failed, and changed nothing. Please report this: {error!r}")
    finally:
        with suppress(OSError):  # A virus scanner may hold it, which must not cost the answer.
            (request.folder / SNAPSHOT).unlink()
