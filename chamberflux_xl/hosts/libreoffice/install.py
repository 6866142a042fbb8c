"""Installing, removing and checking the LibreOffice extension. Each returns what to tell the user."""

import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from chamberflux_xl import __version__
from chamberflux_xl.errors import UserError
from chamberflux_xl.files import write_atomically
from chamberflux_xl.hosts.checkup import Check, python_check
from chamberflux_xl.hosts.libreoffice.office import Office
from chamberflux_xl.hosts.libreoffice.oxt import BASIC_MODULE, IDENTIFIER, extension_parts, extension_version
from chamberflux_xl.xlsx.package import Package

NOT_FOUND = Check(
    False,
    "LibreOffice was not found.",
    "Install it from libreoffice.org, or on Debian and Ubuntu: sudo apt install libreoffice-calc python3-uno. "
    "Flatpak and Snap builds cannot start our Python.",
)
_FILE = "chamberflux.oxt"
_INSTALL = "Close LibreOffice, and run chamberflux install --libreoffice."


def install(office: Office) -> str:
    office.check_closed()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / _FILE
        path.write_bytes(Package(extension_parts(sys.executable)).to_bytes())
        ran = office.run("add", "--force", str(path))
    if ran.returncode:
        office.run("remove", IDENTIFIER)
        said = " ".join((ran.stderr + ran.stdout).split())[-200:]
        raise UserError(
            f"LibreOffice refused the extension ({said}). On Debian and Ubuntu: sudo apt install python3-uno"
        )
    return (
        "Installed the LibreOffice extension. Start Calc, and choose Help in the Chamberflux menu to test it."
    )


def listing(office: Office) -> str:
    """What the extension manager says of the extension; empty if it is not installed."""
    ran = office.run("list", IDENTIFIER)
    return ran.stdout if ran.returncode == 0 and f"Identifier: {IDENTIFIER}" in ran.stdout else ""


def uninstall(office: Office) -> str:
    # LibreOffice saves the Basic functions in the profile, where they would outlive the extension.
    library = office.profile / "user" / "basic" / "Standard"
    module, index = library / f"{BASIC_MODULE}.xba", library / "script.xlb"
    installed = bool(listing(office))
    if not installed and not module.exists():
        return "The LibreOffice extension is not installed."
    office.check_closed()
    if installed and office.run("remove", IDENTIFIER).returncode:
        raise UserError("LibreOffice did not remove the extension. Remove it under Tools, Extension Manager.")
    if index.exists():
        entry = rb'\s*<library:element library:name="%s"\s*/>' % BASIC_MODULE.encode()
        write_atomically(index, re.sub(entry, b"", index.read_bytes()))
    module.unlink(missing_ok=True)
    (office.profile / "user" / "pack" / "basic" / "Standard" / f"{BASIC_MODULE}.pack").unlink(missing_ok=True)
    # Unpacked copies, which LibreOffice keeps until its next start. It clears those for all users itself.
    for cache in ("uno_packages/cache/uno_packages", "extensions/tmp/extensions"):
        for copy in list((office.profile / "user" / cache).glob(f"*.tmp_/{_FILE}")):
            shutil.rmtree(copy.parent, ignore_errors=True)
            copy.parent.with_suffix(".tmp").unlink(missing_ok=True)
    return "Removed the LibreOffice extension."


def checks(office: Office) -> Iterator[Check]:
    yield python_check(sys.executable, "chamberflux_xl.hosts.libreoffice.requests")
    listed = listing(office)
    if not listed:
        yield Check(False, "The LibreOffice extension is not installed.", _INSTALL)
        return
    yield Check(
        "is registered: no" not in listed,
        "The LibreOffice extension is installed.",
        f"It is switched off. {_INSTALL}",
    )
    current = f"Version: {extension_version(sys.executable)}" in listed
    yield Check(
        current,
        f"It is {f'current ({__version__})' if current else 'from another version or another Python'}.",
        _INSTALL,
    )
