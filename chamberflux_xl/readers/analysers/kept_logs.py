"""Which of the readings that a workbook keeps go into a run."""

from chamberflux_xl.readers.analysers.kept_reading import read_kept
from chamberflux_xl.readers.analysers.log import Log
from chamberflux_xl.readers.analysers.log_parts import beyond
from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.tables.documents import Document
from chamberflux_xl.study.samples import Source
from chamberflux_xl.wording import abridged


def kept_logs(inquiry: Inquiry, document: Document, named: list[str]) -> list[Log]:
    """Of the `named` sheets, or else of all."""
    logs = []
    for sheet in document.sheets:
        if not (grid := document.kept(sheet)):
            continue
        if named and sheet not in named:
            inquiry.notices.append(f'The readings on "{sheet}" are NOT used. To use them, add it to --sheet.')
        else:
            inquiry.seen.sheets.setdefault("sheet", {})[Source(document.name, sheet)] = document.sheets[sheet]
            logs += read_kept(sheet, grid)
    return logs


def without_originals(inquiry: Inquiry, kept: list[Log]) -> list[Log]:
    """A file takes the place of its copy."""
    left: list[Log] = []
    replaced = []
    for log in kept:
        parts = beyond(log, inquiry.seen.logs)
        if sum(len(part.seconds) for part in parts) < len(log.seconds):
            replaced.append(str(log.source))
        left += parts
    if replaced:
        inquiry.notices.append(
            f"The files that you named take the place of the workbook's copy of {abridged(replaced, 5)}."
        )
    return left
