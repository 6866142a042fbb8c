"""`chamberflux flux`. Its options come from `readers.options`."""

import inspect
import sys
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from chamberflux_xl.cli.draft import write_draft
from chamberflux_xl.cli.outputs import write_output
from chamberflux_xl.cli.progress import ProgressLines
from chamberflux_xl.errors import UserError
from chamberflux_xl.files import check_writable, free_name
from chamberflux_xl.readers.options import UNKNOWN, Options, flag
from chamberflux_xl.readers.questions import OpenQuestions, as_flags, quoted
from chamberflux_xl.readers.seen import Seen
from chamberflux_xl.sheets.results.csv_output import as_csv

if TYPE_CHECKING:
    from chamberflux_xl.readers.inquiry import Reading
    from chamberflux_xl.readers.saved.feedback import Inputs
    from chamberflux_xl.run import Run

_STANDARD_OUTPUT = Path("-")


def flux(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE",
            help="Files (.xlsx, .xlsm, .xls, .ods, .csv, .tsv, .txt), an analyser's own files, or a folder of them. "
            "An earlier run's workbook is run with its Setup and decisions.",
            readable=False,
        ),
    ],
    outputs: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="An .xlsx, a .csv, or - for CSV on the screen. Default: a new workbook beside FILE.",
            readable=False,
        ),
    ] = None,
    pdfs: Annotated[
        list[Path] | None,
        typer.Option("--plots", metavar="FILE", help="A PDF of every closure with its fits.", readable=False),
    ] = None,
    lists: Annotated[
        list[Path] | None,
        typer.Option("--vials", metavar="FILE", help="A CSV of every vial with its ppm.", readable=False),
    ] = None,
    tomls: Annotated[
        list[Path] | None,
        typer.Option(
            "--options",
            metavar="FILE",
            help="A TOML file of the options below, or an earlier run's workbook, for its Setup and decisions.",
            readable=False,
        ),
    ] = None,
    **given: Any,
) -> None:
    """Calculate the flux of every closure and gas in a lab's tables or an analyser's logs, and the season's totals."""
    from chamberflux_xl.readers.saved.feedback import open_inputs, set_up_by
    from chamberflux_xl.readers.tables.documents import join_source
    from chamberflux_xl.run import run_reading

    files = [found for file in files for found in _expanded(file)]
    paths = {
        "output": _only(outputs, "-o"),
        "plots": _only(pdfs, "--plots"),
        "vials": _only(lists, "--vials"),
        "options": _only(tomls, "--options"),
    }
    output, plots, vials = (
        paths["output"] or free_name(_beside(files[0], "fluxes.xlsx")),
        paths["plots"],
        paths["vials"],
    )
    typed = Options.of({flag(name): values for name, values in given.items() if values}, "The command")
    options, notices, set_up_in = set_up_by(paths["options"], typed)
    _check_targets(
        output,
        plots,
        vials,
        [
            *files,
            *filter(None, [set_up_in]),
            *(
                join_source(files[0], name)[0]
                for name in (*options.join, *options.standards, *options.closures)
            ),
        ],
    )
    subject = files[0].resolve().name + (f" and {len(files) - 1:,} more" if len(files) > 1 else "")
    progress = ProgressLines()
    try:
        inputs = open_inputs(files, options, set_up_in)
        reading = inputs.read(progress)
        # Only now is it known which of a folder's files are tables, and which our earlier output.
        read = {source.file for source in (*reading.samples.origins.sources, *reading.seen.sources)}
        for target in filter(None, (output, vials)):
            _check_not_read(
                target,
                [
                    each.path
                    for each in inputs.documents
                    if each.path and (each.name in read or each.logs or each.long_log)
                ],
            )
        if vials and reading.samples.is_dense:
            raise UserError("An analyser's run has no vials to list. Leave out --vials.")
        if plots:
            from chamberflux_xl.sheets.results.closure_plots import check_plot_count, closure_plots

            check_plot_count(reading.samples)
        run = run_reading(replace(reading, notices=notices + reading.notices), progress)
    except OpenQuestions as asked:
        lines = [
            f"{subject}: {asked}",
            *_drafted(asked.seen, files[0], output),
            _command(files, typed, paths, asked),
        ]
        raise UserError("\n".join(lines)) from None
    except UserError as error:
        raise UserError(" ".join(f"{subject}: {error}".splitlines())) from error
    screen = sys.stderr if output == _STANDARD_OUTPUT else sys.stdout
    progress("Writing", 0.0)
    _write(run, reading, inputs, output, subject)
    if vials:
        from chamberflux_xl.study.vials import vial_columns

        write_output(vials, _csv_file(vial_columns(run.season.samples)), "flux", screen)
    if plots:
        write_output(plots, closure_plots(run.season, progress), "flux", screen)
    lines = [f"Read {subject}:", *(f"  {what}: {how}" for what, how in run.account.items())]
    lines += [f"Note: {notice}" for notice in run.notices]
    if run.season.totals and output.suffix.lower() != ".xlsx":
        lines.append("Note: Totals are written only to a workbook.")
    written = [f"Wrote {path}." for path in (output, vials, plots) if path not in (None, _STANDARD_OUTPUT)]
    print(
        *lines, run.season.summary, *written, *_drafted(reading.seen, files[0], output), sep="\n", file=screen
    )


def _drafted(seen: Seen, file: Path, output: Path) -> list[str]:
    """Writes any draft of a field sheet beside the output, and says so."""
    if not seen.draft:
        return []
    name = _beside(file, "closures.csv")
    return [write_draft(seen.draft, name if output == _STANDARD_OUTPUT else output.parent / name.name)]


def _expanded(file: Path) -> list[Path]:
    """Windows's shells leave a pattern such as *.csv to the program."""
    found = [] if file.exists() or "**" in file.name else sorted(file.parent.glob(file.name))
    return found or [file]


def _only(paths: list[Path] | None, option: str) -> Path | None:
    if paths and len(set(paths)) > 1:
        raise UserError(f"{option} takes one file, but has {' and '.join(map(str, paths))}. Keep one.")
    return paths[0] if paths else None


def _command(files: list[Path], typed: Options, paths: dict[str, Path | None], asked: OpenQuestions) -> str:
    """The same command, with the answers."""
    given = {name: [value] if isinstance(value, str) else value for name, value in typed.given().items()}
    given |= {**asked.answers, **{name: [str(path)] for name, path in paths.items() if path}}
    steps = ["Check the answers"]
    if not all(question.is_settled_by_proposal for question in asked.questions if question.option):
        steps.append(f"put your own in place of each {UNKNOWN}")
    command = " ".join(["chamberflux flux", *(quoted(str(file)) for file in files), as_flags(given)])
    return f"{', '.join(steps)}, and run:\n  {command}"


def _write(run: "Run", reading: "Reading", inputs: "Inputs", output: Path, subject: str) -> None:
    if output.suffix.lower() == ".xlsx":
        from chamberflux_xl.readers.reading import optional_questions
        from chamberflux_xl.sheets.results.command_book import command_book
        from chamberflux_xl.sheets.saving import to_bytes

        questions = optional_questions(inputs.sources, reading.options, reading.optional)
        write_output(output, to_bytes(command_book(run, reading, subject, questions, inputs.decided)), "flux")
    elif output == _STANDARD_OUTPUT:
        sys.stdout.write(as_csv(run.season.columns))
    else:
        write_output(output, _csv_file(run.season.columns), "flux")


def _csv_file(columns: dict[str, list[Any]]) -> bytes:
    text = as_csv(columns)
    # Excel reads UTF-8 only after a byte-order mark, which other programs dislike.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _beside(file: Path, ending: str) -> Path:
    """A name beside the file or the folder."""
    file = file.resolve() if file.is_dir() else file
    stem = file.name if file.is_dir() else file.stem
    return file.parent / f"{stem}-{ending}"


def _check_targets(output: Path, plots: Path | None, vials: Path | None, sources: list[Path]) -> None:
    """Before the work, so that a slip costs no waiting."""
    if output != _STANDARD_OUTPUT and output.suffix.lower() not in (".xlsx", ".csv"):
        raise UserError(f"-o {output} must end in .xlsx or .csv, or be - for the screen.")
    if plots and plots.suffix.lower() != ".pdf":
        raise UserError(f"--plots {plots} must end in .pdf.")
    if vials and (vials.suffix.lower() != ".csv" or vials.resolve() == output.resolve()):
        raise UserError(f"--vials {vials} must end in .csv, and be another file than that of -o.")
    for target in (output, plots, vials):
        if target and target != _STANDARD_OUTPUT:
            _check_not_read(target, sources)
            check_writable(target)


def _check_not_read(target: Path, sources: list[Path]) -> None:
    if target.exists() and any(source.exists() and target.samefile(source) for source in sources):
        raise UserError(f"{target} is the table itself. Give the output another name.")


def _signature() -> inspect.Signature:
    """Typer reads a command's options from its signature."""
    *own, _ = inspect.signature(flux).parameters.values()
    for option in fields(Options):
        # Each is a list, or a later value would silently replace an earlier one.
        kind: Any = bool if isinstance(option.default, bool) else list[str] | None
        described = typer.Option(
            flag(option.name),
            help=option.metadata["help"],
            rich_help_panel=option.metadata["group"],
            show_default=False,
            metavar="" if kind is bool else "TEXT",
        )
        default = False if kind is bool else None
        own.append(
            inspect.Parameter(
                option.name,
                inspect.Parameter.KEYWORD_ONLY,
                default=default,
                annotation=Annotated[kind, described],
            )
        )
    return inspect.Signature(own)


flux.__signature__ = _signature()  # type: ignore[attr-defined]
flux.__annotations__ = {
    name: parameter.annotation for name, parameter in inspect.signature(flux).parameters.items()
}
