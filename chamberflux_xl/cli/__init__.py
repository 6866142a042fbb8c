"""The `chamberflux` command. Each subcommand imports what it needs when it runs, to start quickly."""

import gc
import io
import sys
from typing import Annotated

import typer

from chamberflux_xl import __version__
from chamberflux_xl.cli.analyze import analyze
from chamberflux_xl.cli.flux import flux
from chamberflux_xl.cli.install import addin, doctor, install, uninstall
from chamberflux_xl.cli.portable import portable
from chamberflux_xl.cli.recalc import recalc
from chamberflux_xl.cli.workbooks import new, templates
from chamberflux_xl.errors import UserError

_OBJECTS_BETWEEN_COLLECTIONS = 100_000

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (flux, recalc, portable, analyze, new, templates, install, uninstall, doctor, addin):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"chamberflux-xl {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Fluxes of N2O, CO2 and CH4 from closed soil chambers."""


def main() -> None:
    # By default Python searches for cycles hundreds of times during the imports alone.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    for stream in (sys.stdout, sys.stderr):
        # A legacy Windows console cannot print every unit symbol.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="replace")
    try:
        # On Windows, a * in an option of flux would be taken for a pattern of file names.
        app(prog_name="chamberflux", windows_expand_args="flux" not in sys.argv[1:2])
    except UserError as error:
        print(f"chamberflux: {error}", file=sys.stderr)
        sys.exit(1)
