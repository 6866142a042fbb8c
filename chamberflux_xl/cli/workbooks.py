"""`chamberflux new` and `templates`."""

from pathlib import Path
from typing import Annotated

import typer

from chamberflux_xl.actions.templates import TEMPLATES, template_named
from chamberflux_xl.cli.outputs import write_output
from chamberflux_xl.errors import UserError
from chamberflux_xl.files import check_writable

Force = Annotated[
    bool,
    typer.Option(
        "--force", help="Replace files that exist. One that may hold your work is kept under another name."
    ),
]


def _check_target(path: Path, force: bool) -> None:
    if path.exists() and not force:
        raise UserError(f"{path} exists, and may hold your work. Choose another place, or add --force.")
    check_writable(path)


def new(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="NAME", help="A template, such as CEAT. Leave it out to see what each is for."
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The file to write.", readable=False)
    ] = None,
    force: Force = False,
) -> None:
    """Write a new workbook from a template."""
    if name is None:
        if output:
            raise UserError(f"Name the template to write: one of {', '.join(TEMPLATES)}.")
        print("Name a template, as in: chamberflux new CEAT")
        for template in TEMPLATES.values():
            print(f"  {template.label}")
        return
    template = template_named(name)
    path = output or Path(template.file_name)
    if path.suffix.lower() != template.extension:
        raise UserError(
            f"Excel opens {template.name} only as {template.extension}. Use -o {path.stem}{template.extension}."
        )
    _check_target(path, force)
    write_output(path, template.content(), "new")
    print(f"Wrote {path}. {template.purpose}")


def templates(
    folder: Annotated[Path, typer.Argument(metavar="DIR", readable=False)], force: Force = False
) -> None:
    """Write every template into a folder."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UserError(f"Cannot make the folder {folder}: {error.strerror}. Choose another.") from error
    for template in TEMPLATES.values():
        _check_target(folder / template.file_name, force)
    for template in TEMPLATES.values():
        new(template.name, folder / template.file_name, force)
