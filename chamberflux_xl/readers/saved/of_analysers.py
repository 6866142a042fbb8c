"""The field sheets and closures of a workbook that holds an analyser's run, beside the files that are named with it."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.collecting import field_sheets, hints_of, log_sheets
from chamberflux_xl.readers.analysers.kept_reading import read_kept
from chamberflux_xl.readers.analysers.log_parts import is_same_recording
from chamberflux_xl.readers.files.formats import read_file
from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.saved.field_sheets import FieldSheet
from chamberflux_xl.readers.saved.originals import originals_of
from chamberflux_xl.readers.saved.workbook import Saved
from chamberflux_xl.readers.tables.documents import Document, join_source
from chamberflux_xl.readers.tables.sources import Sources
from chamberflux_xl.study.samples import Source


def own_field_sheets(workbook: Document, saved: Saved, samples: list[str]) -> list[str]:
    """None in a workbook of vials."""
    options = saved.setup.options
    if not options.closures and (saved.is_output or not log_sheets(_only(workbook, samples), options)):
        return []
    return field_sheets(
        _only(workbook, [each for each in workbook.sheets if each not in saved.ours]), options
    )


def given_field_sheets(typed: Options, beside: list[Document]) -> list[tuple[Document, str]]:
    """Each sheet of the files that are given as field sheets. One that cannot be read is reported by the run."""
    found = []
    for name in (each for given in typed.closures for each in Sources(beside).files_like(given)):
        path, sheet = join_source(beside[0].path or Path(), name)
        with suppress(UserError):
            file = Document(path.name, read_file(path, typed.encoding), path)
            found += [(file, each) for each in (file.sheets_like(sheet) if sheet else file.sheets)]
    return found


def home_of_closures(
    workbook: Document,
    name: str,
    samples: list[str],
    sheets: list[str],
    typed: Options,
    files: list[Document],
    is_read: bool,
) -> set[Source]:
    """Of those that its decisions were made for: its field `sheets`, its logs, and their originals."""
    kept = [log for sheet in samples if (grid := workbook.kept(sheet)) for log in read_kept(sheet, grid)]
    if not kept and not sheets:
        return set()
    home = {Source(file, sheet) for sheet in sheets for file in (name, workbook.name)}
    given = [
        *given_field_sheets(typed, files or [workbook]),
        *((f, sheet) for f in files for sheet in f.sheets),
    ]
    originals = originals_of(workbook, sheets, list(dict.fromkeys(file for file, _ in given)))
    home |= {original.source for original in originals.values()}
    for old in (FieldSheet(workbook, sheet, typed) for sheet in sheets):
        home |= {new.source for new in (FieldSheet(*each, typed) for each in given) if old.makes_way_for(new)}
    for file in files if kept else ():
        with suppress(UserError):
            logs = file.logs(hints_of(Inquiry(typed))) if file.logs else []
            home |= {log.source for log in logs if any(is_same_recording(log, other) for other in kept)}
    return home | {log.source for log in kept if is_read}


def _only(workbook: Document, sheets: list[str]) -> Document:
    return replace(workbook, sheets={sheet: workbook.sheets[sheet] for sheet in sheets})
