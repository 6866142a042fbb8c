"""LibreOffice as an independent engine, always with a profile of its own."""

import atexit
import re
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

from chamberflux_xl.hosts.libreoffice.office import clean_environment
from tests.support.books import parts, with_parts
from tests.support.needs import soffice
from tests.support.templates import values_of


@cache
def _profile():
    """One for all of this process's tests, because making it takes longer than most conversions."""
    folder = tempfile.mkdtemp(prefix="chamberflux-profile-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def convert(books, folder, extension="xlsx"):
    """Load each workbook and save it in `folder`. Formulas with no stored value are calculated."""
    profile = f"-env:UserInstallation={_profile().as_uri()}"
    subprocess.run(
        [soffice(), profile, "--headless", "--convert-to", extension, "--outdir", folder, *books],
        env=clean_environment(),
        timeout=300,
        check=True,
        capture_output=True,
    )
    return [folder / f"{book.stem}.{extension}" for book in books]


def _without_charts(content):
    found = parts(content)
    sheets = {
        name: re.sub(rb"<drawing [^>]*/>", b"", xml) for name, xml in found.items() if "/worksheets/" in name
    }
    return with_parts(content, sheets)


def calculated(folder, books):
    """The values alone. Drawing the charts would take most of the time."""
    paths = [folder / f"{number}.xlsx" for number in range(len(books))]
    for path, content in zip(paths, books, strict=True):
        path.write_bytes(_without_charts(content))
    return [values_of(path.read_bytes()) for path in convert(paths, folder / "out")]
