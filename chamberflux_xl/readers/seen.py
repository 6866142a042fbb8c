"""What a reading saw of the tables, for the sheets that show it or keep it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

# Every command imports this, and most need no numpy.
if TYPE_CHECKING:
    from chamberflux_xl.readers.files.grid import Grid
    from chamberflux_xl.study.samples import Source


@dataclass
class Seen:
    """`detected` has what was used, by option. `sheets` has the sources that sheet, join and standards came to."""

    headers: list[str] = field(default_factory=list)
    first_rows: list[list[str]] = field(default_factory=list)
    detected: dict[str, list[str]] = field(default_factory=dict)
    sheets: dict[str, dict[Source, Callable[[], Grid]]] = field(default_factory=dict)

    def note(self, option: str, *values: str) -> None:
        self.detected[option] = list(values)

    @property
    def sources(self) -> dict[Source, Callable[[], Grid]]:
        """Those of the samples come first."""
        in_order = sorted(self.sheets, key=lambda option: option != "sheet")
        return {source: grid for option in in_order for source, grid in self.sheets[option].items()}
