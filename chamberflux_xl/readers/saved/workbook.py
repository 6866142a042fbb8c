"""Finding Setup and the decisions among a workbook's sheets, whatever the user has called them."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.files.formats import Sheets
from chamberflux_xl.readers.files.grid import Grid, corners
from chamberflux_xl.readers.saved.decisions import DecisionSheet, is_decisions, place_of, read_decisions
from chamberflux_xl.readers.saved.lines import WRITTEN_BY, TablePlace, own_line
from chamberflux_xl.readers.saved.ownership import table_of
from chamberflux_xl.readers.saved.setup import OLD_TITLE, Setup, is_setup, read_old_options, read_setup
from chamberflux_xl.readers.tables.documents import Document
from chamberflux_xl.study.samples import Source

SETUP, DECISIONS, LAST_RUN = "Setup", "Decisions", "Last run"
_OLD_OPTIONS = "Flux options"
# A rerun gives this name to its copy of a sheet on which the user has typed.
_KEPT = " kept"


@dataclass(frozen=True)
class Saved:
    """`ours` are the sheets that hold no samples, and `old_options` names any sheet Flux options.

    The command's workbook `is_output`: its tables are copies.
    """

    sheets: Sheets
    setup: Setup
    setup_sheet: str
    old_options: str
    decisions: dict[str, Grid]
    ours: dict[str, Grid]
    is_output: bool

    def decisions_for(self, place: TablePlace, date_order: str, file: str = "") -> list[DecisionSheet]:
        """Also those that name no table, and those whose table is gone."""
        found = []
        for sheet, grid in self.decisions.items():
            theirs, made_for = table_of(sheet, self.ours, self.sheets), place_of(grid)
            is_own = set(theirs.sheets) & set(place.sheets) and theirs.may_overlap(place)
            if is_own or not made_for.sheets:
                home = frozenset(Source(file, each) for each in theirs.sheets)
                first = frozenset(source for source in home if source.sheet in made_for.sheets)
                found.append(replace(read_decisions(sheet, grid, date_order), home=home, first_home=first))
            elif not theirs.sheets:
                found.append(replace(read_decisions(sheet, grid, date_order), made_for=str(made_for)))
        return found


def find_saved(sheets: Sheets) -> Saved | None:
    """None for a file in which nothing was set up. That is told by the names alone, since reading takes time."""
    if not any(name.startswith((SETUP, DECISIONS, LAST_RUN)) for name in sheets):
        return None
    saved = read_saved(sheets, sheets)
    return saved if saved.setup_sheet or saved.decisions else None


def read_saved(sheets: Sheets, candidates: Collection[str]) -> Saved:
    """The `candidates` are the sheets that are worth a look."""
    grids = {}
    for name in candidates:
        # A sheet that is too large is none of ours.
        with suppress(UserError):
            if (grid := sheets[name]()).rows and (
                own_line(grid) or is_decisions(grid) or _is_old(name, grid)
            ):
                grids[name] = grid
    setups = [name for name, grid in grids.items() if is_setup(grid) and _KEPT not in name]
    # A copy that the user keeps has another name.
    setup = min(
        setups, key=lambda name: (not name.startswith(SETUP), "(" in name, len(name), name), default=""
    )
    old = min((name for name, grid in grids.items() if _is_old(name, grid)), key=len, default="")
    return Saved(
        sheets,
        read_setup(setup, grids.get(setup), read_old_options(old, grids[old]) if old else None),
        setup,
        old,
        {
            name: grid
            for name, grid in grids.items()
            if is_decisions(grid) and not own_line(grid).startswith(WRITTEN_BY)
        },
        grids,
        is_output=next(iter(sheets)) == "Fluxes" and "Fluxes" in grids,
    )


def document_at(document: Document, place: TablePlace) -> Document:
    """With that sheet, or that block of it, as its table. As it is if it has no such sheet."""
    sheet = document.sheet_called(place.sheets[0]) if len(place.sheets) == 1 else None
    if sheet is None:
        return document
    sheets = document.sheets
    if place.cells:
        block = sheets[sheet]().within(*corners(place.cells))
        sheets = sheets | {sheet: lambda: block}
    return Document(document.name, sheets, document.path, selected=sheet)


def _is_old(name: str, grid: Grid) -> bool:
    return name.casefold().startswith(_OLD_OPTIONS.casefold()) and grid.rows[0][0] == OLD_TITLE
