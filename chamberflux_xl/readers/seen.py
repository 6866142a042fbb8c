"""What a reading saw of the tables, for the sheets that show it or keep it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

# Every command imports this, and most need no numpy.
if TYPE_CHECKING:
    from chamberflux_xl.readers.files.grid import Grid
    from chamberflux_xl.readers.tables.table import Table
    from chamberflux_xl.study.samples import Source

_ROWS_SHOWN = 3


@dataclass
class Seen:
    """`detected` has what was used, by option. `sheets` has the sources that sheet, join and standards came to.

    A `draft` is the field sheet that was made for want of one. `is_dense` says that the files are an analyser's.
    """

    headers: list[str] = field(default_factory=list)
    first_rows: list[list[str]] = field(default_factory=list)
    detected: dict[str, list[str]] = field(default_factory=dict)
    sheets: dict[str, dict[Source, Callable[[], Grid]]] = field(default_factory=dict)
    draft: Grid | None = None
    is_dense: bool = False

    def show(self, table: Table) -> None:
        self.headers = list(dict.fromkeys(column.name for column in table.columns))
        self.first_rows = table.first_rows(_ROWS_SHOWN)

    def note(self, option: str, *values: str) -> None:
        self.detected[option] = list(values)

    @property
    def sources(self) -> dict[Source, Callable[[], Grid]]:
        """Those of the samples come first."""
        in_order = sorted(self.sheets, key=lambda option: option != "sheet")
        return {source: grid for option in in_order for source, grid in self.sheets[option].items()}
