"""What LibreOffice loads: the service behind the formulas, the menu's handler, and the start-up job.

This folder runs in LibreOffice's own Python, which has no numpy and may be as old as 3.8.
"""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import uno
import unohelper
from chamberflux_calc import cells, menu
from chamberflux_calc.client import Worker, WorkerFailed
from com.sun.star.frame import DispatchResultEvent, XDispatchProvider, XNotifyingDispatch
from com.sun.star.lang import XInitialization
from com.sun.star.task import XJob

_FOLDER = Path(uno.fileUrlToSystemPath(__file__) if __file__.startswith("file:") else __file__).parent
_SETTINGS = json.loads((_FOLDER / "settings.json").read_text(encoding="utf-8"))
_FORMULA_SECONDS = 120

_worker = Worker(_SETTINGS["command"])


class Functions(unohelper.Base, XJob):
    def __init__(self, context: Any) -> None:
        self._context = context

    def execute(self, call: Any) -> Any:
        """`call` is one NamedValue: the formula's name, and its arguments."""
        arguments, bare_zeros = cells.from_basic(call[0].Value)
        try:
            reply = _worker.ask(
                {"formula": call[0].Name, "arguments": arguments, "bare_zeros": bare_zeros}, _FORMULA_SECONDS
            )
        except WorkerFailed:
            reply = [[{"error": "#NAME?"}]]
        return cells.to_basic(reply)


class Startup(unohelper.Base, XJob):
    """Calc finds a Basic function only in the Standard library, so ours are put there on each start."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def execute(self, _arguments: Any) -> None:
        libraries = self._context.ServiceManager.createInstanceWithContext(
            "com.sun.star.script.ApplicationScriptLibraryContainer", self._context
        )
        libraries.loadLibrary("Standard")
        standard, name = libraries.getByName("Standard"), _SETTINGS["module"]
        put = standard.replaceByName if standard.hasByName(name) else standard.insertByName
        put(name, (_FOLDER / "shims.bas").read_text(encoding="utf-8"))


class Menu(unohelper.Base, XDispatchProvider, XNotifyingDispatch, XInitialization):
    def __init__(self, context: Any) -> None:
        self._context, self._frame = context, None

    def initialize(self, arguments: Any) -> None:
        self._frame = arguments[0] if arguments else None

    def queryDispatch(self, url: Any, _target: str, _flags: int) -> Any:
        return self if url.Path in _SETTINGS["buttons"] else None

    def queryDispatches(self, requests: Any) -> Any:
        return tuple(self.queryDispatch(request.FeatureURL, "", 0) for request in requests)

    def dispatch(self, url: Any, arguments: Any) -> None:
        self.dispatchWithNotification(url, arguments, None)

    def dispatchWithNotification(self, url: Any, arguments: Any, listener: Any) -> None:
        failed, message, files = False, "", []
        picks_files = url.Path in _SETTINGS["picking"]
        if picks_files:
            files = menu.picked_files(self._context, self._frame, arguments)
        if files or not picks_files:
            failed, message = menu.press(self._context, self._frame, _worker, url.Path, _SETTINGS, files)
        if message:
            menu.tell(self._frame, message, failed)
        if listener:
            listener.dispatchFinished(DispatchResultEvent(self, int(not failed), message))

    def addStatusListener(self, _listener: Any, _url: Any) -> None:
        """The items are always enabled."""

    def removeStatusListener(self, _listener: Any, _url: Any) -> None:
        """No listener was kept."""


g_ImplementationHelper = unohelper.ImplementationHelper()
for _implementation in (Functions, Startup, Menu):
    _name = f"org.chamberflux.{_implementation.__name__}"
    g_ImplementationHelper.addImplementation(_implementation, _name, (_name,))
