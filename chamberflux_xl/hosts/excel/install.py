"""Installing, removing and checking the Excel add-in. Each returns what to tell the user."""

from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

from chamberflux_xl import __version__
from chamberflux_xl.errors import UserError
from chamberflux_xl.files import write_atomically
from chamberflux_xl.hosts.checkup import REINSTALL, Check, python_check
from chamberflux_xl.hosts.excel.addin import build_addin, xlwings_file
from chamberflux_xl.hosts.excel.cures import INSTALL_AGAIN
from chamberflux_xl.hosts.excel.machine import MAC, WINDOWS, XLWINGS_VERSION, Machine
from chamberflux_xl.hosts.excel.obstacles import obstacles
from chamberflux_xl.hosts.excel.trial import formula_check

_ON_WINDOWS = "Start Excel, or close and start it again. Then choose Help on the Chamberflux tab, to test it."
_ON_MAC = (
    "Start Excel, or quit and start it again. The buttons of the Chamberflux tab work on a Mac, and so do the "
    "workbooks made of native formulas. CF_ formulas do not calculate in Excel for Mac: use Copy with values, "
    "chamberflux recalc, or LibreOffice."
)
_CLOSE_EXCEL = "Close Excel, which has it open, and run the command again."
_INSTALL = "Run chamberflux install."
# The buttons import formualizer only when a workbook needs it.
_BUTTONS = ("chamberflux_xl.actions.buttons", "formualizer")
# xlwings itself imports without pywin32, but its server does not.
_MODULES = {
    WINDOWS: ("xlwings.com_server", "chamberflux_xl.hosts.excel.udfs", *_BUTTONS),
    MAC: ("chamberflux_xl.hosts.excel.mac_request", *_BUTTONS),
}


def install(machine: Machine) -> str:
    if not machine.has_excel:
        raise UserError("Excel needs Windows or macOS. Here, run chamberflux install --libreoffice.")
    for check in _environment(machine):
        if not check.passed:
            raise UserError(f"{check.finding} {check.cure}")
    if machine.system == MAC and not machine.apple_script.exists():
        _write(machine.apple_script, xlwings_file(machine.apple_script.name).read_bytes())
        _write(_receipt(machine), b"")
    changed = _write(machine.addin, build_addin(machine.interpreter()))
    done = "Installed" if changed else "Already up to date:"
    if machine.system == MAC:
        return f"{done} {machine.addin}\n{_ON_MAC}"
    # They do not stop the installation, because an exception may be in force that we cannot see.
    warnings = map(str, obstacles(machine.interpreter()))
    return "\n".join([f"{done} {machine.addin}", *warnings, _ON_WINDOWS])


def uninstall(machine: Machine) -> str:
    files = [machine.addin] if machine.has_excel and machine.addin.exists() else []
    if _receipt(machine).exists():
        files += [machine.apple_script, _receipt(machine)]
    for path in files:
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise UserError(f"Cannot remove {path}. {_CLOSE_EXCEL}") from error
    return f"Removed {machine.addin}" if machine.addin in files else "The Excel add-in is not installed."


def checks(machine: Machine) -> Iterator[Check]:
    environment = list(_environment(machine))
    yield from environment
    is_sound = all(check.passed for check in environment)
    if machine.system == WINDOWS and is_sound:
        yield formula_check(machine)
        yield from obstacles(machine.interpreter())
    if machine.system == MAC:
        there = machine.apple_script.is_file()
        yield Check(there, f"xlwings's AppleScript is {'present' if there else 'missing'}.", _INSTALL)
    if not machine.addin.is_file():
        yield Check(False, f"The add-in is not at {machine.addin}.", _INSTALL)
    elif is_sound:
        current = machine.addin.read_bytes() == build_addin(machine.interpreter())
        state = f"current ({__version__})" if current else "from another version or another Python"
        yield Check(current, f"The add-in at {machine.addin} is {state}.", f"Close Excel. {_INSTALL}")


def _environment(machine: Machine) -> Iterator[Check]:
    found = version("xlwings")
    cure = f"Run: pip install xlwings=={XLWINGS_VERSION}"
    yield Check(found == XLWINGS_VERSION, f"xlwings is {found}; the add-in needs {XLWINGS_VERSION}.", cure)
    try:
        path = machine.interpreter().path
    except UserError as error:
        yield Check(False, "The add-in cannot use this Python.", str(error))
        return
    if machine.system == WINDOWS:
        missing = machine.missing_dlls()
        finding = (
            f"{missing[0]} is not beside {machine.python}." if missing else "xlwings's DLLs are in place."
        )
        yield Check(not missing, finding, INSTALL_AGAIN)
    cure = INSTALL_AGAIN if machine.system == WINDOWS else REINSTALL
    yield python_check(path, *_MODULES[machine.system], cure=cure)


def _receipt(machine: Machine) -> Path:
    """Says that the AppleScript is ours to remove, and not that of an xlwings the user installed."""
    return machine.apple_script.with_name(".installed-by-chamberflux")


def _write(path: Path, content: bytes) -> bool:
    """Returns whether anything changed."""
    try:
        if path.is_file() and path.read_bytes() == content:
            return False
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UserError(f"Cannot write {path}: {error.strerror}. Check your permissions.") from error
    try:
        write_atomically(path, content)
    except UserError as error:
        if isinstance(error.__cause__, PermissionError) and path.exists():
            raise UserError(f"Cannot replace {path}. {_CLOSE_EXCEL}") from error
        raise
    return True
