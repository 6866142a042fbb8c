"""What "Install on Windows.cmd" does: choose a Python, make a private environment, and install the add-in.

It runs before anything is installed, on any Python from 3.8, and so uses the standard library alone.
"""

from __future__ import annotations

import ctypes
import hashlib
import io
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

SOURCE = Path(__file__).absolute().parents[1]
OLDEST = (3, 11)
# Only these are replaced, so whatever else is in the folder stays. Lib is first: it cannot move while in use.
PARTS = ("Lib", "Scripts", "Include", "pyvenv.cfg")
AGAIN = 'double-click "Install on Windows" again.'
GET_PYTHON = (
    'Open https://www.python.org/downloads/windows/ and download a "Windows installer (64-bit)", also on an ARM '
    f"computer or with 32-bit Excel. Run it with the default choices. Then {AGAIN}"
)
CLOSE_EXCEL = (
    f"Save your work, close Excel and LibreOffice, and {AGAIN} If they are closed, restart the computer."
)
_DESCRIBE = (
    "import json, sys, sysconfig; print(json.dumps([sys.version_info[:2], sysconfig.get_platform(), sys.base_prefix, "
    "sys.version_info[3] != 'final' or bool(sysconfig.get_config_var('Py_GIL_DISABLED'))]))"
)


class Stop(Exception):
    """Says what went wrong, and what to do."""


class Python(NamedTuple):
    path: str
    version: tuple[int, ...]
    platform: str
    home: str
    is_experimental: bool = False

    @property
    def flaw(self) -> str:
        if "windowsapps" in self.home.lower():
            return "is from the Microsoft Store, and hides its files from Excel"
        if self.version < OLDEST:
            return "is too old"
        if self.platform != "win-amd64":
            return "is for ARM" if "arm" in self.platform else "has 32 bits"
        return ""

    def __str__(self) -> str:
        return f"Python {'.'.join(map(str, self.version))} in {self.home}"


def registered_pythons() -> Iterator[str]:
    """Installers list each Python in the registry (PEP 514)."""
    if sys.platform != "win32":
        return
    import winreg

    def subkeys(hive: int, path: str) -> list[str]:
        with suppress(OSError), winreg.OpenKey(hive, path, 0, access) as key:
            return [f"{path}\\{winreg.EnumKey(key, index)}" for index in range(winreg.QueryInfoKey(key)[0])]
        return []

    # A 32-bit Python would otherwise see only its own kind.
    access = winreg.KEY_READ | winreg.KEY_WOW64_64KEY
    for hive in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
        for maker in subkeys(hive, r"Software\Python"):
            for release in subkeys(hive, maker):
                with suppress(OSError), winreg.OpenKey(hive, rf"{release}\InstallPath", 0, access) as key:
                    yield winreg.QueryValueEx(key, "ExecutablePath")[0]


def described(paths: Iterable[str]) -> Iterator[Python]:
    """Those that run. The registry may list one that is gone."""
    for path in dict.fromkeys(paths):
        with suppress(OSError, ValueError, subprocess.SubprocessError):
            command = [path, "-I", "-c", _DESCRIBE]
            ran = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=60)
            version, *rest = json.loads(ran.stdout)
            yield Python(path, tuple(version), *rest)


def best(pythons: list[Python]) -> Python:
    """The oldest that will do, because a new Python has to wait for its libraries."""
    suitable = [python for python in pythons if not python.flaw]
    if not suitable:
        flaws = dict.fromkeys(f"{python} {python.flaw}." for python in pythons)
        raise Stop("\n".join(["chamberflux-xl needs a 64-bit Python 3.11 or later.", *flaws, "", GET_PYTHON]))
    # Anaconda's may need its own terminal to find its libraries.
    return min(
        suitable, key=lambda python: (python.is_experimental, "conda" in python.home.lower(), python.version)
    )


def is_plain(path: str) -> bool:
    """Whether xlwings's DLL can start a program there. It knows only the code page, and gives $( a meaning."""
    code_page = "mbcs" if sys.platform == "win32" else "cp1252"
    return path.encode(code_page, "replace").decode(code_page) == path and "$(" not in path


def short_path(path: Path) -> str:
    """The 8.3 form, which is ASCII, on drives that keep one."""
    if sys.platform != "win32":
        return str(path)
    buffer = ctypes.create_unicode_buffer(32_768)
    return (
        buffer.value
        if ctypes.windll.kernel32.GetShortPathNameW(str(path), buffer, len(buffer))
        else str(path)
    )


def environment_folder() -> Path:
    local = Path(os.environ["LOCALAPPDATA"])
    if is_plain(str(local)) or is_plain(short_path(local)):
        return local / "chamberflux"
    user = hashlib.sha256(os.fsencode(local)).hexdigest()[:6]
    folder = Path(os.environ["PUBLIC"]) / f"chamberflux-{user}"
    # In a recent Python, this mode keeps other users out.
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def refuse_if_excel_is_open() -> None:
    addin = Path(os.environ["APPDATA"], "Microsoft", "Excel", "XLSTART", "chamberflux.xlam")
    try:
        addin.open("r+b").close()
    except FileNotFoundError:
        return
    except OSError as error:
        raise Stop(f"Excel is using the add-in, so nothing was changed. {CLOSE_EXCEL}") from error


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _put_back(aside: Path, folder: Path) -> None:
    for part in PARTS:
        if (aside / part).exists():
            _remove(folder / part)
            (aside / part).rename(folder / part)
    aside.rmdir()


@contextmanager
def emptied(folder: Path) -> Iterator[None]:
    """A fresh environment cures a damaged one. If making it fails, the earlier one comes back."""
    aside, spent = folder / "earlier-environment", folder / "spent-environment"
    try:
        if aside.exists():  # The window was closed in mid-installation.
            _put_back(aside, folder)
        _remove(spent)
    except OSError as error:
        raise Stop(f"{folder} is in use. {CLOSE_EXCEL}") from error
    aside.mkdir(parents=True)
    try:
        for part in PARTS:
            if (folder / part).exists():
                (folder / part).rename(aside / part)
    except OSError as error:
        _put_back(aside, folder)
        raise Stop(f"{folder} is in use, so nothing was changed. {CLOSE_EXCEL}") from error
    try:
        yield
    except BaseException:
        _put_back(aside, folder)
        raise
    # In one step, so that a half-deleted environment is never put back.
    aside.rename(spent)
    shutil.rmtree(spent, ignore_errors=True)


def succeeds(*command: str | Path) -> bool:
    sys.stdout.flush()
    return subprocess.run(list(map(str, command)), stdin=subprocess.DEVNULL).returncode == 0


def pip_succeeds(python: Path) -> bool:
    # Without a ready-made library, pip would try to compile one.
    options = ("--quiet", "--only-binary=:all:", "--disable-pip-version-check", "--no-warn-script-location")
    # From a copy, because pip works inside the folder, which may be on a network or have [ or ; in its name.
    copy = Path(tempfile.mkdtemp(prefix="chamberflux-"))
    try:
        for name in ("chamberflux_xl", "workbooks"):
            shutil.copytree(SOURCE / name, copy / name, copy_function=shutil.copyfile)
        for name in ("pyproject.toml", "README.md", "LICENSE"):
            shutil.copyfile(SOURCE / name, copy / name)
        return succeeds(python, "-I", "-m", "pip", "install", *options, copy)
    finally:
        shutil.rmtree(copy, ignore_errors=True)


def install(python: Python, folder: Path) -> None:
    private = folder / "Scripts" / "python.exe"
    kept = "Any earlier installation is as it was."
    refuse_if_excel_is_open()
    with emptied(folder):
        print(f"1 of 4: making a private copy of {python}")
        if not succeeds(python.path, "-I", "-m", "venv", folder):
            raise Stop(f"That Python could not make a copy of itself in {folder}. {kept}\n\n{GET_PYTHON}")
        print("2 of 4: downloading the libraries. This takes some minutes.")
        if not pip_succeeds(private):
            raise Stop(
                f"The libraries could not be installed. {kept}\n\n"
                f"Check the internet connection and that the disk has 1 GB free, and {AGAIN} If your network "
                "blocks downloads, try another, or show the lines above to your IT department. If your Python "
                "came out in the last few months, also install the release before it."
            )
        print("3 of 4: installing the add-in")
        if not succeeds(private, "-I", "-m", "chamberflux_xl", "install"):
            raise Stop(f"The add-in could not be installed. {kept} Do what the line above says.")
    print("4 of 4: testing it")
    if not succeeds(private, "-I", "-m", "chamberflux_xl", "doctor"):
        raise Stop(
            "The add-in is installed, but may not work yet. Do what is written under each PROBLEM above."
        )


def main() -> int:
    try:
        python = best(list(described([sys.executable, *registered_pythons()])))
        folder = environment_folder()
        install(python, folder)
    except Stop as stop:
        print(f"\n{stop}")
        return 1
    except OSError as error:
        print(f"\nWindows refused a step: {error}")
        print(f"Restart the computer, and {AGAIN} If this stays, ask your IT department.")
        return 1
    print(
        "\nchamberflux-xl is installed. Start Excel, or close and start it again, and choose Help on the "
        f'Chamberflux tab.\nWhere the manual says chamberflux, type "{folder / "Scripts" / "chamberflux"}".'
    )
    return 0


if __name__ == "__main__":
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    sys.exit(main())
