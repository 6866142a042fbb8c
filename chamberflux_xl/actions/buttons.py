"""The buttons of Excel's ribbon and LibreOffice's menu.

A host saves a copy of the open workbook, and `press` answers with something that any host can do:
show a message, open a new workbook, or take over the sheets of one.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from chamberflux_xl.actions.copies.portable import press_portable
from chamberflux_xl.actions.copies.values import press_values
from chamberflux_xl.actions.error_analysis import press_error_analysis
from chamberflux_xl.actions.explain import press_explain
from chamberflux_xl.actions.new_workbook import press_help, press_new
from chamberflux_xl.actions.request import SNAPSHOT, Reply, Request
from chamberflux_xl.actions.season.press import press_analyser_files, press_fluxes
from chamberflux_xl.actions.templates import TEMPLATES
from chamberflux_xl.errors import UserError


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


BUTTONS = {
    button.key: button
    for button in (
        Button(
            "fluxes",
            "Fluxes from table",
            "The flux of every closure in your table, and the season's totals.",
            "CalculateNow",
            press_fluxes,
        ),
        Button(
            "analyser_files",
            "Fluxes from analyser files",
            "Pick a gas analyser's files and your field sheet. They are added to this workbook, and run.",
            "ImportTextFile",
            press_analyser_files,
            picks_files=True,
        ),
        Button(
            "analyze",
            "Error analysis",
            "Run this workbook's Monte Carlo error analysis, or start one.",
            "ChartTypeXYScatterInsertGallery",
            press_error_analysis,
        ),
        *(
            Button(
                "new_" + re.sub(r"\W", "", name),
                template.label,
                template.purpose,
                "FileNew",
                partial(press_new, template),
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
            press_explain,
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
            press_values,
        ),
        Button(
            "portable",
            "Copy with CFX_ formulas",
            "A copy that calculates with nothing installed, in Microsoft 365, on the web and in Excel 2024.",
            "FunctionWizard",
            press_portable,
        ),
        Button("help", "Help", "Every formula, with a live example.", "Help", press_help, needs_book=False),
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
