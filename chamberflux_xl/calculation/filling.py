"""Formulas that were filled down. They share one text, so that it is parsed and searched once."""

import re
from functools import cached_property

from chamberflux_xl.calculation.syntax import BOUND, TOKEN, as_reference
from chamberflux_xl.xlsx.addresses import LAST_ROW
from chamberflux_xl.xlsx.workbook import CellFormula, Workbook

_WITHOUT_DIGITS = str.maketrans("", "", "0123456789")


def share_filled(book: Workbook) -> None:
    """A formula that is a copy of the one above it gets that one's text and origin, as Excel's shared ones have."""
    above: dict[tuple[int, int], _Model] = {}
    for place, formula in book.formulas.items():
        if formula.origin != place:
            continue
        model = above.get((place.sheet, place.column))
        if model and model.is_copied_in(formula):
            formula.text, formula.origin = model.formula.text, model.formula.origin
        else:
            above[place.sheet, place.column] = _Model(formula)


class _Model:
    def __init__(self, formula: CellFormula) -> None:
        self.formula = formula
        self._letters = formula.text.translate(_WITHOUT_DIGITS)

    def is_copied_in(self, other: CellFormula) -> bool:
        if other.text.translate(_WITHOUT_DIGITS) != self._letters:
            return False
        pattern, rows = self._pattern
        down = other.origin.row - self.formula.origin.row
        moved = [row + down for row in rows]
        return down > 0 and max(moved, default=0) <= LAST_ROW and pattern.format(*moved) == other.text

    @cached_property
    def _pattern(self) -> tuple[str, list[int]]:
        """The text with {} for each row that moves, and those rows."""
        text, pieces, rows, done = self.formula.text, [], [], 0
        for token in TOKEN.finditer(text):
            if token["reference"] and as_reference("", token["reference"]):
                for bound in BOUND.finditer(text, *token.span("reference")):
                    if bound[0].isdigit():
                        pieces.append(text[done : bound.start()])
                        rows.append(int(bound[0]))
                        done = bound.end()
        pieces.append(text[done:])
        return "{}".join(re.sub(r"[{}]", r"\g<0>\g<0>", piece) for piece in pieces), rows
