"""A formula is declared once. Every host and the reference page work from that declaration."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from chamberflux_xl.formulas.arguments import Argument

Compute = Callable[..., Any]


@dataclass(frozen=True)
class Declaration:
    """`compute` takes many results' worth at once, and returns one value for each.

    It gets a row for each result from a `Series`, an array from a `Number`, one text from a `Word`
    and None for what was left out. A formula that is `shaped_like` a series returns a row for each
    result, laid out like the first of those arguments that was given. With `errors_in_words`, a
    fault of the input is the formula's answer, not its failure. One that `simulates` takes
    milliseconds for each result, and gains nothing from being given many.
    """

    name: str
    group: str
    summary: str
    arguments: tuple[Argument, ...]
    compute: Compute
    example: str
    shaped_like: tuple[str, ...] = ()
    errors_in_words: bool = False
    simulates: bool = False

    @property
    def signature(self) -> str:
        names = (f"[{a.name}]" if a.optional else a.name for a in self.arguments)
        return f"{self.name}({', '.join(names)})"
