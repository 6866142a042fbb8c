"""Input cells. One declaration gives a cell's name, its validation, its message and how it is read."""

from dataclasses import dataclass

from openpyxl.worksheet.datavalidation import DataValidation

from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.colouring import grey_when
from chamberflux_xl.sheets.page import Cells, Live, Page

# A native condition that shows a fault, and what to say then.
Fault = tuple[str, str]
# Limits that only keep text out.
ANY_NUMBER = (-1e12, 1e12)
# A longer list of choices does not fit beside its cell.
_MOST_CHOICES_NAMED = 6


def text(words: str) -> str:
    """A text inside a formula."""
    return '"' + words.replace('"', '""') + '"'


def first_message(faults: list[Fault], otherwise: str = '""') -> str:
    """A formula that gives the message of the first fault. Later conditions may rely on earlier ones."""
    for condition, message in reversed(faults):
        otherwise = f"IF({condition},{text(message)},{otherwise})"
    return otherwise


@dataclass(frozen=True)
class Input:
    """A number within `limits`, or one of `choices`, or with neither any text. `faults` involve other cells."""

    name: str
    label: str
    value: float | str | None = None
    unit: str = ""
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    whole: bool = False
    optional: bool = False
    hint: str = ""
    faults: tuple[Fault, ...] = ()
    # Of its column, where each row is a case.
    width: float = 9

    @property
    def rule(self) -> str:
        if self.limits == ANY_NUMBER:
            return "a number"
        if len(self.choices) > _MOST_CHOICES_NAMED:
            return "a word from the cell's list"
        if self.limits:
            low, high = (f"{limit:,.10g}".replace("-", "−") for limit in self.limits)
            return f"{'a whole number' if self.whole else 'a number'} from {low} to {high}"
        return " or ".join(filter(None, (", ".join(self.choices[:-1]), *self.choices[-1:])))

    def fails(self, cell: str) -> str:
        """The native test of the cell alone. It is never an error, whatever the cell holds."""
        if self.limits:
            tests = [f"{cell}<{self.limits[0]:.10G}", f"{cell}>{self.limits[1]:.10G}"]
            tests += [f"{cell}<>INT({cell})"] * self.whole
            kind, wrong = "ISNUMBER", f"OR({','.join(tests)})"
        else:
            kind, wrong = "ISTEXT", f"AND({','.join(f'{cell}<>{text(word)}' for word in self.choices)})"
        return f"IF({kind}({cell}),{wrong},{f'NOT(ISBLANK({cell}))' if self.optional else 'TRUE'})"

    def validate(self, page: Page, cells: Cells) -> None:
        demand = f"Enter {self.rule}." if self.rule else ""
        validation = DataValidation(
            sqref=cells.plain, allow_blank=True, showInputMessage=True, showErrorMessage=True
        )
        if self.limits:
            validation.type, validation.operator = "whole" if self.whole else "decimal", "between"
            validation.formula1, validation.formula2 = (f"{limit:.10G}" for limit in self.limits)
        elif self.choices:
            validation.type, validation.formula1 = "list", text(",".join(self.choices))
        validation.prompt = validation.error = f"{demand} {self.hint}".strip()[:255]
        page.sheet.add_data_validation(validation)


class Form:
    """Rows of label, value, unit and message, in four columns from `left`.

    In an `example`, a value is grey until the user changes it.
    """

    def __init__(self, page: Page, top: int, left: int = 1, example: bool = False) -> None:
        self.page, self.top, self.row, self.left, self.example = page, top, top, left, example

    def section(self, heading: str, *inputs: Input) -> None:
        page, left = self.page, self.left
        page.put(self.row, left, heading, style.HEADING)
        for row, field in enumerate(inputs, self.row + 1):
            cell = page.cells(row, left + 1)
            page.put(row, left, field.label)
            page.put(row, left + 1, field.value, style.INPUT)
            page.put(row, left + 2, field.unit, style.UNIT)
            page.define(field.name, cell)
            field.validate(page, cell)
            if self.example and field.value is not None:
                value = text(field.value) if isinstance(field.value, str) else field.value
                grey_when(page, cell, f"{cell.fixed}={value}")
            if field.rule:
                message = first_message(list(field.faults))
                # A fault between cells cannot be judged while another of them is wrong, and says so itself.
                message = f'IFERROR({message},"")' if field.faults else message
                message = first_message([(field.fails(cell.plain), f"Enter {field.rule}")], message)
                page.put(row, left + 3, Live(message), style.WARNING)
        page.mark_messages(page.cells(self.row + 1, left + 3, len(inputs)))
        self.row += len(inputs) + 2

    @property
    def has_no_message(self) -> str:
        messages = self.page.cells(self.top, self.left + 3, self.row - self.top)
        return f"SUMPRODUCT(LEN({messages}))=0"
