"""Things a test may need that not every machine has. In CI, a missing one is a failure."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def _absent(reason):
    if os.environ.get("CHAMBERFLUX_REQUIRE_ALL"):
        pytest.fail(reason)
    pytest.skip(reason)


def _shared(name):
    """Their licences keep real labs' files out of this repository."""
    path = ROOT.parent / "shared" / name
    if not path.is_file():
        _absent(f"needs ../shared/{name}")
    return path


def lab_file(name):
    return _shared(f"labdata/{name}")


def gc_file(name):
    return _shared(f"instruments/gc/{name}")


def analyser_file(name):
    return _shared(f"instruments/analysers/{name}")


def soffice():
    return shutil.which("soffice") or _absent("needs LibreOffice (soffice on PATH)")


def uno_python():
    """A Python that can drive LibreOffice."""
    python = Path("/usr/bin/python3")
    if (
        not python.exists()
        or subprocess.run([python, "-I", "-c", "import uno"], capture_output=True).returncode
    ):
        _absent("needs the system's Python with python3-uno")
    return python
