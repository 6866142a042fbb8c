"""`chamberflux portable`."""

from pathlib import Path
from typing import Annotated

import typer

from chamberflux_xl.cli.book_options import BookPath


def portable(
    book: BookPath,
    output: Annotated[Path, typer.Option("--output", "-o", help="Where to write the copy.", readable=False)],
) -> None:
    """Copy a workbook with CFX_ formulas for its CF_ ones, so that Excel 365 calculates it with nothing installed."""
    from chamberflux_xl.actions.copies.portable import make_portable
    from chamberflux_xl.cli.editing import editing

    with editing(book, output, "portable", in_place_offered=False) as package:
        copy = make_portable(package)
    print(f"Wrote {output}.", "\n".join(copy.report()))
