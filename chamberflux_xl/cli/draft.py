"""Writing the field sheet that a run has drafted from the concentrations."""

from pathlib import Path

from chamberflux_xl.files import free_name, write_atomically
from chamberflux_xl.readers.files.grid import Grid
from chamberflux_xl.sheets.results.csv_output import as_csv
from chamberflux_xl.wording import counted


def write_draft(draft: Grid, path: Path) -> str:
    """Never over another file. Returns what to tell the user."""
    headers, *rows = draft.rows
    content = as_csv({header: [row[at] for row in rows] for at, header in enumerate(headers)}).encode()
    if not (path.is_file() and path.read_bytes() == content):
        write_atomically(path := free_name(path), content)
    return (
        f"There is no field sheet, so we drafted one from the concentrations, with {counted(len(rows), 'closure')}: "
        f"{path}. Check its times, delete what was no closure, and fill in the plots and the chambers. "
        "Then run again with --closures and that file."
    )
