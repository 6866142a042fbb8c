"""Lines whose columns are padded to fixed widths. Cutting out the few that are wanted is quicker than splitting all."""

import re
from collections.abc import Iterable

import numpy as np

from chamberflux_xl.readers.analysers.formats.fields import SPACES
from chamberflux_xl.readers.analysers.formats.stamps import Texts

# The letters that a padded column has on average, at least.
_LEAST_WIDTH = 12


def are_padded(lines: list[str], columns: int) -> bool:
    first = lines[0]
    is_wide = len(first) >= _LEAST_WIDTH * columns and "   " in first and '"' not in first
    return is_wide and len(set(map(len, lines))) == 1


def cut_out(lines: list[str], separator: str, positions: Iterable[int]) -> list[Texts]:
    """The cells of these columns. Raises ValueError unless they begin and end where the first line's do."""
    ends_field = r" (?=\S)" if separator == SPACES else re.escape(separator)
    first, width = lines[0], len(lines[0])
    indent = width - len(first.lstrip(" "))
    edges = [-1, *(match.start() for match in re.compile(ends_field).finditer(first, indent)), width]
    letters = np.frombuffer("".join(lines).encode("latin-1"), np.uint8).reshape(len(lines), width)
    columns = []
    for at in positions:
        left, right = edges[at : at + 2]
        inner = [edge for edge in (left, right) if 0 <= edge < width]
        if right == left + 1 or (letters[:, inner] != ord(separator)).any():
            raise ValueError("the columns are not aligned")
        columns.append(letters[:, left + 1 : right].copy().view(f"S{right - left - 1}").ravel())
    return columns
