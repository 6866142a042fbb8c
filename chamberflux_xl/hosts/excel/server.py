"""The one Python process behind all formulas. xlwings's DLL starts it, and ends it with Excel."""

import os
import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from types import ModuleType

# xlwings imports these if it can, for converters that no formula uses, and the first result would wait.
_UNUSED = ("pandas", "polars", "matplotlib", "plotly", "PIL")
_USER_FOLDERS = ("TEMP", "TMP", "USERPROFILE", "APPDATA", "LOCALAPPDATA")


def import_lightly(name: str) -> ModuleType:
    # None in a package's place makes the import fail, as if it were not installed.
    sys.modules.update(dict.fromkeys(_UNUSED))  # type: ignore[arg-type]
    try:
        return import_module(name)
    finally:
        for package in _UNUSED:
            del sys.modules[package]


def mend_folders(look_up: Callable[[], Mapping[str, str]]) -> None:
    """The DLL passes variables on in the system's code page, which cannot spell every user's name."""
    garbled = [name for name in _USER_FOLDERS if not os.access(os.environ.get(name, ""), os.W_OK)]
    if garbled:
        os.environ.update({name: value for name, value in look_up().items() if name.upper() in garbled})


def _variables_of_user() -> Mapping[str, str]:
    """Those that Windows gives the user at sign-in."""
    import win32api
    import win32profile
    import win32security

    access = win32security.TOKEN_QUERY | win32security.TOKEN_DUPLICATE
    token = win32security.OpenProcessToken(win32api.GetCurrentProcess(), access)
    return win32profile.CreateEnvironmentBlock(token, False)


if __name__ == "__main__":
    # First, because importing xlwings makes a folder in TEMP.
    mend_folders(_variables_of_user)
    import_lightly("xlwings.com_server").serve(sys.argv[1])
