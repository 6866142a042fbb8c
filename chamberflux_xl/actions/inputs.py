"""Reading a template's inputs. Every complaint names its cell."""

import math
from dataclasses import replace
from typing import Any

from chamberflux_xl.actions.book import Book, Spot
from chamberflux_xl.errors import UserError
from chamberflux_xl.formulas.cells import CellError
from chamberflux_xl.formulas.reading import is_blank, read_number, read_sample
from chamberflux_xl.sheets.form import Input
from chamberflux_xl.sheets.templates.about import FORMAT_VERSION
from chamberflux_xl.wording import plain_word


def is_template(book: Book, name: str) -> bool:
    spot = book.named("cf_template")
    return spot is not None and book.value(spot) == name


class Inputs:
    def __init__(self, book: Book) -> None:
        self.book = book
        version = book.value(self.spot("cf_format_version"))
        if not isinstance(version, float) or version > FORMAT_VERSION:
            raise UserError(
                f"This workbook has format version {version}, which is newer than ours. Upgrade chamberflux-xl."
            )
        self.version = version

    def spot(self, name: str) -> Spot:
        spot = self.book.named(name)
        if spot is None:
            raise UserError(f"The cell named {name} was deleted. Undo that, or start from a new template.")
        return spot

    def read(self, field: Input) -> Any:
        spot = self.spot(field.name)
        value = self.book.value(spot)
        if is_blank(value) and field.optional:
            return None
        if field.limits:
            number = read_number(value, field.label)
            low, high = field.limits
            if isinstance(number, float) and low <= number <= high and (number % 1 == 0 or not field.whole):
                return int(number) if field.whole else number
        elif not field.choices:
            return str(value).strip()
        elif isinstance(value, str):
            for choice in field.choices:
                if plain_word(choice) == plain_word(value):
                    return choice
        found = (
            "is empty"
            if is_blank(value)
            else f"holds {value.code if isinstance(value, CellError) else value}"
        )
        raise UserError(" ".join(f"{spot} ({field.label}) {found}. Enter {field.rule}. {field.hint}".split()))

    def column(self, name: str, missing_allowed: bool = False) -> list[float]:
        """The numbers below a named header. Where allowed, NA is NaN."""
        header, numbers = self.spot(name), []
        for row in range(header.row + 1, self.book.last_row(header.sheet, header.column) + 1):
            spot = replace(header, row=row)
            value = self.book.value(spot)
            number = read_sample(value, str(spot))
            if (
                isinstance(number, CellError)
                or is_blank(value)
                or (math.isnan(number) and not missing_allowed)
            ):
                cure = "a number or NA" if missing_allowed else "a number"
                raise UserError(
                    f"{spot} is inside a list, but holds no number. Enter {cure}, or close the gap."
                )
            numbers.append(number)
        return numbers
