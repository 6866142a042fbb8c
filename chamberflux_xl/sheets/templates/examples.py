"""Examples that cannot mix with a user's data.

A paste covers only some of a table's cells, so a table for the user's rows starts empty, and its example
stands on another sheet. A form shows all its inputs at once, and greys those that are still the example's.
"""

import re
from collections.abc import Iterable

from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.colouring import AMBER, fill_when
from chamberflux_xl.sheets.form import text
from chamberflux_xl.sheets.page import Live, Page

PREFIX = "example_"
GREY_INPUTS = "Grey inputs are still the example's: replace them with yours."


class StandIn:
    """While the user's ranges `names` are all empty, the example's ranges take their place."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = tuple(names)
        self.is_shown = f"COUNTA({','.join(self.names)})=0"

    def either(self, formula: str) -> str:
        of_example = re.sub(rf"\b({'|'.join(self.names)})\b", rf"{PREFIX}\1", formula)
        return f"IF({self.is_shown},{of_example},{formula})"


def announce(page: Page, row: int, is_shown: str, words: str, left: int, columns: int) -> None:
    """An amber line, for as long as the results are the example's."""
    page.put(row, left, Live(f'IF({is_shown},{text(words)},"")'), style.BODY.aligned("left", 1))
    fill_when(page, page.cells(row, left, 1, columns), f'{page.cells(row, left).fixed}<>""', AMBER)
