"""The sheets that a press adds to the workbook for good: readings, copies of field sheets, and drafts."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from chamberflux_xl.actions.book import numbered
from chamberflux_xl.readers.analysers.collecting import EACH_FILE, field_sheets, log_sheets
from chamberflux_xl.readers.analysers.draft import DRAFT, draft_sheet
from chamberflux_xl.readers.files.grid import Grid
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.saved.copies import with_sure_numbers
from chamberflux_xl.readers.saved.field_sheets import FieldSheet
from chamberflux_xl.readers.saved.sheet_names import free_sheet_name
from chamberflux_xl.readers.seen import Seen
from chamberflux_xl.readers.tables.documents import Document
from chamberflux_xl.sheets.results.season_book import SHEETS
from chamberflux_xl.study.samples import Source
from chamberflux_xl.wording import counted


class Additions:
    """The `document` and the `options` are as they will be with the `grids` in the workbook.

    `picked` has the logs that are new to this press, and `told` what the user must know.
    """

    def __init__(self, document: Document, options: Options, taken: Collection[str]) -> None:
        self.document, self.options, self._taken = document, options, [*taken, *SHEETS, EACH_FILE]
        self.grids: dict[str, Grid] = {}
        self.picked: set[Source] = set()
        self.told: list[str] = []

    def add(self, wanted: str, grid: Grid) -> str:
        """Returns the sheet's name."""
        name = free_sheet_name(wanted, [*self._taken, *self.grids])
        self.grids[name] = grid = replace(grid, described=f"sheet {name}")
        self.document.sheets[name] = lambda: grid
        return name

    def use_for(self, option: str, sheet: str) -> None:
        """For a sheet that a run finds by itself, unless Setup names others."""
        if getattr(self.options, option):
            self.name_for(option, sheet)

    def name_for(self, option: str, *sheets: str) -> None:
        """Setup comes to name them, beside those that were found without it."""
        find = {"sheet": log_sheets, "closures": field_sheets}.get(option)
        names = getattr(self.options, option) or (find(self.document, self.options) if find else ())
        self._set(option, [*names, *sheets])

    def do_without(self, field_sheet: str) -> None:
        each_file = [EACH_FILE] if EACH_FILE in self.options.closures else []
        others = [each for each in field_sheets(self.document, self.options) if each != field_sheet]
        self._set("closures", [*others, *each_file])

    def note_pasted(self, logs: Collection[str]) -> None:
        self.picked |= {Source("", sheet) for sheet in logs}

    def forget_deleted(self) -> None:
        """So that a sheet which was deleted can be picked or drafted anew."""
        for option in ("sheet", "closures"):
            names = getattr(self.options, option)
            self._set(
                option, [each for each in names if each == EACH_FILE or self.document.sheets_like(each)]
            )

    def _set(self, option: str, names: list[str]) -> None:
        changed: dict[str, Any] = {option: tuple(dict.fromkeys(names))}
        self.options = replace(self.options, **changed)

    def add_draft(self, seen: Seen) -> bool:
        """Returns whether there was one to add. A season that rests on drafts gets another for its new logs."""
        draft = seen.draft
        new = [each for each in seen.unused if each.log.source in self.picked]
        if new and not draft and self._rests_on_drafts():
            draft = draft_sheet([each.record() for each in new])
        if not draft or len(draft.rows) == 1:
            return False
        taken = {name.casefold() for name in (*self._taken, *self.grids)}
        name = self.add(
            next(each for each in numbered(DRAFT) if each.casefold() not in taken), with_sure_numbers(draft)
        )
        self.use_for("closures", name)
        self.told.append(
            f'No field sheet has these readings, so the new sheet "{name}" is a draft of one, with '
            f"{counted(len(draft.rows) - 1, 'closure')} found from the concentrations. It is yours, and no run changes "
            "it. Check its times, delete what was no closure, and fill in the chambers. To confirm a closure, name "
            "its plot. Then press Fluxes from table."
        )
        return True

    def _rests_on_drafts(self) -> bool:
        sheets = field_sheets(self.document, self.options)
        return bool(sheets) and all(FieldSheet(self.document, each, self.options).is_draft for each in sheets)
