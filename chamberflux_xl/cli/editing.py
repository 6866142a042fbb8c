"""Reading a workbook, and writing it again."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from chamberflux_xl.cli.outputs import write_output
from chamberflux_xl.errors import UserError
from chamberflux_xl.files import check_writable, write_atomically
from chamberflux_xl.xlsx.disk import read_book
from chamberflux_xl.xlsx.package import Package


@contextmanager
def editing(
    book: Path, output: Path | None, command: str, in_place_offered: bool = True
) -> Iterator[Package]:
    """If the edit succeeds, it is written to `output`, or over `book` if there is none."""
    content, target = read_book(book), output or book
    if output and output.exists() and output.samefile(book):
        other_way = ", or use --in-place" if in_place_offered else ""
        raise UserError(f"{output} is the workbook itself. Give another name{other_way}.")
    check_writable(target)
    try:
        package = Package.from_bytes(content)
        extension = package.extension()
        if target.suffix.lower() != extension:
            raise UserError(
                f"Its content is {extension}, which Excel would not open as {target.name}. "
                f"Write it to {target.stem}{extension}."
            )
        yield package
    except UserError as error:
        raise UserError(" ".join(f"{book}: {error}".splitlines())) from error
    if output:
        write_output(output, package.to_bytes(), command)
    else:
        write_atomically(book, package.to_bytes())
