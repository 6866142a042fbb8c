"""Which cells of a range meet a criterion such as 4, ">2", "P*" or "<>#N/A"."""

import fnmatch
import operator
import re
from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

from chamberflux_xl.calculation.contents import Contents
from chamberflux_xl.calculation.local_text import may_be_a_number, value_everywhere
from chamberflux_xl.calculation.operators import depends_on_language, in_doubt, order
from chamberflux_xl.formulas.cells import ERROR_NUMBERS, Cell, CellError

_SIGN = re.compile(r"<>|[<>]=?|=|")
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_LONGEST_PATTERN = 255
# The pieces of Excel's patterns that fnmatch spells otherwise.
_ESCAPES = {"~*": "[*]", "~?": "[?]", "~~": "~", "[": "[[]"}


class Choice(NamedTuple):
    """These positions, or, because blank cells are too many to list, `all_but` these."""

    positions: Iterable[int]
    all_but: bool = False


def choose(contents: Contents, criterion: Cell) -> Choice:
    if not isinstance(criterion, str):
        # A blank cell stands for 0.
        return Choice(_equal(contents, 0.0 if criterion is None else criterion))
    sign = _SIGN.findall(criterion)[0]
    text = criterion.removeprefix(sign)
    if not text:
        return _by_blankness(contents, sign)
    wanted = _meaning(contents, text, sign)
    if sign in _ORDERS:
        return Choice(_ordered(contents, sign, wanted))
    if sign == "<>":
        return Choice(_equal(contents, wanted), all_but=True)
    return Choice(_equal(contents, wanted, spelled=text.lower()))


def matching_text(contents: Contents, pattern: str) -> list[int]:
    """In no order. ? stands for any character, * for any number of them, and ~* for the sign itself."""
    if len(pattern) > _LONGEST_PATTERN or "~" in re.sub(r"~[*?~]", "", pattern):
        raise in_doubt(f"It looks for {pattern[:30]!r}, which is very long or has a ~", "Use a simpler name")
    if not re.search(r"[*?~]", pattern):
        return contents.positions_of(pattern)
    shell_pattern = re.sub(r"~.|\[", lambda piece: _ESCAPES[piece[0]], pattern.lower())
    texts = contents.of_kind(str)
    return [
        position for text in texts if fnmatch.fnmatchcase(text, shell_pattern) for position in texts[text]
    ]


def _by_blankness(contents: Contents, sign: str) -> Choice:
    if sign in _ORDERS:
        raise in_doubt(f"Its criterion is a bare {sign}", "Fill in the value to compare with")
    if sign == "":
        return Choice(contents.cells.keys() - contents.positions_of(""), all_but=True)
    return Choice(contents.cells, all_but=sign == "=")


def _meaning(contents: Contents, text: str, sign: str) -> Cell:
    """What the text would become if it were typed into a cell."""
    number = value_everywhere(text, contents.dates_from_1904)
    if number is not None:
        return number
    if may_be_a_number(text) and (sign in _ORDERS or contents.of_kind(float)):
        raise depends_on_language(text, 'Join the criterion from a cell or a date, as in ">="&DATE(2026,5,1)')
    if text.upper() in ERROR_NUMBERS:
        return CellError(text.upper())
    return {"TRUE": True, "FALSE": False}.get(text.upper(), text)


def _equal(contents: Contents, wanted: Cell, spelled: str = "") -> list[int]:
    """A text that is `spelled` exactly like the criterion matches in every program."""
    if isinstance(wanted, str):
        return matching_text(contents, wanted)
    texts = contents.of_kind(str)
    if isinstance(wanted, float):
        alike = contents.numbers_as_text.get(wanted, []) + contents.numbers_as_text.get(None, [])
    else:
        name = (wanted.code if isinstance(wanted, CellError) else str(wanted)).lower()
        alike, spelled = [name] if name in texts else [], ""
    for text in alike:
        if text != spelled:
            raise in_doubt(
                f"Its criterion may match the text {text!r} in the range", "Retype such cells as values"
            )
    return contents.positions_of(wanted) + (texts.get(spelled, []) if spelled else [])


def _ordered(contents: Contents, sign: str, bound: Cell) -> Iterable[int]:
    holds, groups = _ORDERS[sign], contents.of_kind(type(bound))
    if isinstance(bound, float):
        contents.check_near_misses(bound)
        return chain.from_iterable(groups[number] for number in groups if holds(number, bound))
    if not isinstance(bound, str) or "" in groups:
        raise in_doubt(f"Its criterion has {sign} with something other than numbers", "Use = or <>")
    return [position for text in groups if holds(order(text, bound), 0) for position in groups[text]]
