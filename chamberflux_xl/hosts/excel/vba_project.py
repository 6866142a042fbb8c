"""Putting VBA source into a workbook, without Excel."""

import tempfile
from collections.abc import Callable, Mapping
from importlib.resources import files
from pathlib import Path

from pyopenvba import ExcelFile

from chamberflux_xl.xlsx.package import Package


def vba_source(name: str) -> str:
    return (files(__package__) / "vba" / name).read_text(encoding="ascii")


def with_modules(content: bytes, suffix: str, edit: Callable[[ExcelFile], Mapping[str, str]]) -> Package:
    """`edit` may change the project, and returns the modules to add or replace."""
    # pyOpenVBA works on files alone.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"book{suffix}"
        path.write_bytes(content)
        with ExcelFile(path) as book:
            for name, source in edit(book).items():
                put = book.set_module if name in book.module_names() else book.vba_project().add_module
                put(name, source.replace("\n", "\r\n"))
            book.save()
        return Package.from_bytes(path.read_bytes())
