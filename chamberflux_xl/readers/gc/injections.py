"""Which of a list's injections are standards. A name only says which one: its ppm come from the certificate."""

import re
from collections.abc import Iterable

import numpy as np

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.tables.headers import FROM_A_TANK, NAME_ROLES, plain
from chamberflux_xl.readers.tables.table import Column, Table

# With more, the names are those of plots or treatments.
_MOST_STANDARDS_SHARE = 0.9
_PARTS = re.compile(r"[^\W\d_]+|\d+(?:\.\d+)?")


def standard_names(table: Table, known: Iterable[str]) -> list[str]:
    """For each row, which of the `known` names it has, or nothing. All stand in one column."""
    spelled = {_spelled(name): name for name in known if _spelled(name)}
    columns = table.with_role("sample", "", "remark", *NAME_ROLES, "time")
    columns = [column for column in dict.fromkeys(columns) if not column.holds and not column.added]
    found = [_names_in(table, column, spelled) for column in columns]
    best = max(found, key=lambda names: (len(set(names)), sum(map(bool, names))), default=[""] * len(table))
    if np.mean(list(map(bool, best))) > _MOST_STANDARDS_SHARE:
        raise UserError(
            f"Nearly every row of {table.origins.names[0]} has the name of a standard, such as {max(best)}. "
            "Give the standards names that no sample has."
        )
    return best


def _names_in(table: Table, column: Column, spelled: dict[str, str]) -> list[str]:
    """Where some cells hold a name alone, a longer label that has it is a sample's, unless it says standard."""
    texts = {text: _spelled(text) for text in set(column.texts)}
    within = {text: _longest_within(own, spelled) for text, own in texts.items()}
    stands_alone = not spelled.keys().isdisjoint(texts.values())
    names = {
        text: name
        for text, name in within.items()
        if name
        and (texts[text] in spelled or FROM_A_TANK.search(text) or not (stands_alone or is_slight(name)))
    }
    found = [names.get(text, "") for text in column.texts]
    # Standard 1 is not vial 1, and standard A not plot A.
    for row in (row for row, name in enumerate(found) if name and is_slight(name)):
        if not any(FROM_A_TANK.search(str(each.cells[row])) for each in table.columns):
            found[row] = ""
    return found


def is_slight(name: str) -> bool:
    return len(name) < 2 or name.replace(".", "").isdigit()


def _longest_within(label: str, spelled: dict[str, str]) -> str:
    return spelled.get(max((name for name in spelled if name in label), key=len, default=""), "")


def _spelled(name: str) -> str:
    """The same for Std1, STD 01 and std_1, and part of FARM_Std1_03's but not of Std10's."""
    parts = [re.sub(r"^0+(?=\d)", "", part) for part in _PARTS.findall(plain(name))]
    return f" {' '.join(parts)} " if parts else ""
