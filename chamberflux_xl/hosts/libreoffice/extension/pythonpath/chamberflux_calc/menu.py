"""What the menu does in Calc. The work itself is in chamberflux_xl/actions/."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path
from typing import Any

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.ui.dialogs.TemplateDescription import FILEOPEN_SIMPLE

from chamberflux_calc.client import Progress, Worker, WorkerFailed
from chamberflux_calc.links import repair
from chamberflux_calc.sheets import take_sheets

_ACTION_SECONDS = 900
# Macros run, or not, as the user's security settings say.
_MACROS_BY_SETTINGS = 3
# The filters of .ods, .fods, .xlsx and .xlsm, and of their templates.
_WHOLE_FORMATS = re.compile(r"^calc8|^OpenDocument Spreadsheet|Excel 2007 (?!Binary)|Office Open XML")


def _properties(**values: Any) -> tuple[Any, ...]:
    return tuple(PropertyValue(Name=name, Value=value) for name, value in values.items())


def picked_files(context: Any, frame: Any, arguments: Any) -> list[str]:
    """Empty if the user cancels. A macro may name them instead, as the URLs in the argument Files."""
    urls = next((argument.Value for argument in arguments if argument.Name == "Files"), None)
    if urls is None:
        picker = context.ServiceManager.createInstanceWithContext(
            "com.sun.star.ui.dialogs.FilePicker", context
        )
        picker.initialize((FILEOPEN_SIMPLE,))
        picker.setTitle("Pick the analyser's files, and any field sheet")
        picker.setMultiSelectionMode(True)
        document = frame.getController().getModel()
        if document.URL.startswith("file:"):
            picker.setDisplayDirectory(document.URL.rpartition("/")[0])
        urls = picker.getSelectedFiles() if picker.execute() else ()
    return [uno.fileUrlToSystemPath(url) if url.startswith("file:") else url for url in urls]


def press(
    context: Any, frame: Any, worker: Worker, key: str, settings: dict[str, Any], files: list[str]
) -> tuple[bool, str]:
    """Returns whether it failed, and what to tell the user."""
    document, status = frame.getController().getModel(), frame.createStatusIndicator()
    status.start("chamberflux-xl is working...", 100)

    def progress(stage: str, share: float) -> None:
        status.setText(f"chamberflux-xl: {stage}")
        status.setValue(round(100 * share))

    # Calc takes clicks and keys while it draws the progress, and the run must not land on a changed document.
    frame.getContainerWindow().setEnable(False)
    try:
        if worker.wake():
            document.calculateAll()
        if key == "repair":
            return False, repair(document, settings["formulas"], settings["twins"])
        with tempfile.TemporaryDirectory(prefix="chamberflux-") as folder:
            request: dict[str, Any] = {"press": key, "folder": folder, "sheet": "", "selection": ""}
            request["files"] = files
            if settings["buttons"][key]:
                request.update(_snapshot(document, Path(folder) / settings["snapshot"]))
                request["holds_sheets"] = _holds_sheets(document)
                if document.URL.startswith("file:"):
                    request["original"] = uno.fileUrlToSystemPath(document.URL)
            kind, message, path, *placings = worker.ask(request, _ACTION_SECONDS, progress)
            desktop = context.ServiceManager.createInstanceWithContext("com.sun.star.frame.Desktop", context)
            if kind == "open":
                options = _properties(
                    AsTemplate=True, MacroExecutionMode=uno.Any("short", _MACROS_BY_SETTINGS)
                )
                desktop.loadComponentFromURL(
                    uno.systemPathToFileUrl(path), "_blank", 0, options
                ).calculateAll()
            elif kind == "sheets":
                _take_sheets(desktop, path, document, placings, progress)
        return kind == "error", message
    except WorkerFailed as error:
        return (
            True,
            f'Python did not answer ({error}). Run "chamberflux doctor" in a terminal and do what it says.',
        )
    except Exception as error:  # LibreOffice would swallow it, and the user would wait in vain.
        return (
            True,
            f"That did not finish: {error}\n\nUnprotect the document if it is protected, and try again.",
        )
    finally:
        frame.getContainerWindow().setEnable(True)
        status.end()


def _snapshot(document: Any, path: Path) -> dict[str, str]:
    document.storeToURL(uno.systemPathToFileUrl(str(path)), _properties(FilterName="Calc MS Excel 2007 XML"))
    controller = document.getCurrentController()
    selection = controller.getSelection()
    name = selection.AbsoluteName if selection.supportsService("com.sun.star.sheet.SheetCellRange") else ""
    return {"sheet": controller.getActiveSheet().Name, "selection": re.sub(r"^.*\.|\$", "", name)}


def _holds_sheets(document: Any) -> bool:
    """A document that has never been saved has no filter."""
    loaded_as = {argument.Name: argument.Value for argument in document.getArgs()}.get("FilterName", "")
    return not document.hasLocation() or bool(_WHOLE_FORMATS.search(loaded_as))


def _take_sheets(desktop: Any, path: str, document: Any, placings: list[str], progress: Progress) -> None:
    source = desktop.loadComponentFromURL(
        uno.systemPathToFileUrl(path), "_blank", 0, _properties(Hidden=True)
    )
    try:
        take_sheets(source, document, placings, progress)
    finally:
        source.close(True)


def tell(frame: Any, message: str, failed: bool) -> None:
    window = frame.getContainerWindow()
    kind = uno.Enum("com.sun.star.awt.MessageBoxType", "WARNINGBOX" if failed else "INFOBOX")
    window.getToolkit().createMessageBox(window, kind, 1, "chamberflux-xl", message).execute()
