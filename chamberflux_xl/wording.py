"""Names, lists and units as they stand in a sentence."""

import re
from collections.abc import Sequence

# Joins the parts of a name, such as a site and a plot.
BETWEEN_NAMES = " / "


def plain_word(text: str) -> str:
    """A name without letter case or punctuation, so that `kappa.max` is `KappaMax`."""
    return re.sub(r"[\s._-]", "", text).casefold()


def abridged(texts: Sequence[str], most: int) -> str:
    """Such as "a, b, ..."."""
    return ", ".join(texts[:most]) + (", ..." if len(texts) > most else "")


def in_a_row(texts: Sequence[str], last: str = "and") -> str:
    """Such as "a, b and c"."""
    return f" {last} ".join(filter(None, (", ".join(texts[:-1]), *texts[-1:])))


def counted(count: int, noun: str) -> str:
    """Such as "one run" or "3 runs"."""
    return f"one {noun}" if count == 1 else f"{count:,} {noun}s"


def signed(value: float) -> str:
    """A whole number with its sign, which 0 has not."""
    return f"{round(value):+}" if round(value) else "0"


def with_symbols(unit: str) -> str:
    """From the ASCII of a CSV, such as ug N m-2 h-1."""
    return unit.replace("ug", "µg").replace("umol", "µmol").replace("-2", "⁻²").replace("-1", "⁻¹")
