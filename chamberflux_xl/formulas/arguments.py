"""The kinds of argument a formula can declare."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from chamberflux_xl.formulas.cells import VALUE, Cell, CellError
from chamberflux_xl.formulas.reading import quoted, read_number, read_sample
from chamberflux_xl.wording import plain_word


@dataclass(frozen=True)
class Argument:
    """`key` is the core's name for it, where that differs, so that errors can use the sheet's name."""

    name: str
    description: str
    unit: str = ""
    key: str = ""
    optional: bool = False
    default: float | str | None = None

    def omissible(self, default: float | str | None = None) -> Self:
        return replace(self, optional=True, default=default)

    @property
    def help(self) -> str:
        """The text of the function wizard and of the reference page."""
        text = self.description + (f" Unit: {self.unit}." if self.unit else "")
        if not self.optional:
            return text
        default = f"{self.default:g}" if isinstance(self.default, float) else self.default
        return text + (" Optional." if default is None else f" Default: {default}.")


@dataclass(frozen=True)
class Number(Argument):
    """One number a result. With `shared`, the core takes one value for a whole call, not an array."""

    shared: bool = False
    read_cell: Callable[[Cell, str], float | CellError] = read_number

    def read(self, cell: Cell) -> float | CellError:
        return self.read_cell(cell, self.name)


@dataclass(frozen=True)
class Word(Argument):
    """One of a list of words, in any letter case. `words` maps each spelling to its meaning."""

    words: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def _meanings(self) -> dict[str, str]:
        return {plain_word(spelling): meaning for spelling, meaning in self.words.items()}

    def read(self, cell: Cell) -> str | CellError:
        if isinstance(cell, CellError):
            return cell
        if isinstance(cell, str) and plain_word(cell) in self._meanings:
            return self._meanings[plain_word(cell)]
        found = f"{quoted(cell)} is not known" if isinstance(cell, str) and cell.strip() else "must be a word"
        return CellError(
            VALUE, f"{self.name} {found}. Use one of {', '.join(dict.fromkeys(self.words.values()))}."
        )


@dataclass(frozen=True)
class Series(Argument):
    """A row or column of samples, or a block with a series in each row.

    The `paired` series of a formula must match each other sample for sample.
    """

    paired: bool = True
    read_cell: Callable[[Cell, str], float | CellError] = read_sample


def same(words: Iterable[str]) -> dict[str, str]:
    return {word: word for word in words}
