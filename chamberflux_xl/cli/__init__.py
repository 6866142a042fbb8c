"""The `chamberflux` command. Only the subcommand that is asked for is imported, to start quickly."""

import atexit
import gc
import io
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from chamberflux_xl import __version__
from chamberflux_xl.errors import UserError

_OBJECTS_BETWEEN_COLLECTIONS = 500_000
# Each command's module, in the order of the help.
_MODULES = {
    **{command: command for command in ("flux", "recalc", "portable", "analyze")},
    **dict.fromkeys(("new", "templates"), "workbooks"),
    **dict.fromkeys(("install", "uninstall", "doctor", "addin"), "install"),
}


def _show_version(asked: bool) -> None:
    if asked:
        print(f"chamberflux-xl {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Fluxes of N2O, CO2 and CH4 from closed soil chambers."""


def _app(asked: str) -> typer.Typer:
    """With all commands if none of them is `asked` for, as the help and the answer to a typing error list them."""
    app = typer.Typer(
        callback=_options,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for command in [asked] if asked in _MODULES else _MODULES:
        app.command()(getattr(import_module(f"{__name__}.{_MODULES[command]}"), command))
    return app


def main() -> None:
    # By default Python searches for cycles hundreds of times during the imports alone, and again as it ends.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    # Our matrices are small, and further threads would only keep the other cores busy with waiting.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        # A legacy Windows console cannot print every unit symbol.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="replace")
    asked = "".join(sys.argv[1:2])
    try:
        # On Windows, a * in an option of flux would be taken for a pattern of file names.
        _app(asked)(prog_name="chamberflux", windows_expand_args=asked != "flux")
    except UserError as error:
        print(f"chamberflux: {error}", file=sys.stderr)
        sys.exit(1)
