"""Native calculation, step by step: down a sheet for one case, or across a row for many.

A step's formula names inputs and earlier steps in braces, so one list of steps serves both layouts.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from openpyxl.utils import get_column_letter

from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.colouring import colour_rows, red_without_number
from chamberflux_xl.sheets.form import Fault, Input, first_message, text
from chamberflux_xl.sheets.page import Cells, Column, Live, Page
from chamberflux_xl.sheets.style import Style

NOT_LOADED = "add-in not loaded"
# Only longer tables share their formulas: LibreOffice ignores the stored values of shared ones.
_LONG = 250
# Any one message fits its column. Several together get smaller letters, as a row would not grow for them.
MESSAGE = replace(style.WARNING, shrink=True)


@dataclass(frozen=True)
class Step:
    """A step without `digits` gives words. It is blank unless `needs` holds, which defaults to sound input."""

    name: str
    label: str
    formula: str
    digits: str = "0.0000"
    unit: str = ""
    look: Style = style.BODY
    needs: str = ""
    width: float = 9.5

    def written(self, gate: str, spell: Callable[[str], str]) -> Live:
        needs = self.needs or gate
        return Live(
            filled(f'IF({needs},{self.formula},"")' if needs not in ("", "TRUE") else self.formula, spell)
        )


def filled(formula: str, spell: Callable[[str], str]) -> str:
    return re.sub(r"\{([A-Za-z]\w*)\}", lambda match: spell(match[1]), formula)


def by_add_in(call: str) -> str:
    """Another error than a missing add-in stays an error."""
    return f'IFERROR({call},IF(ISERROR(CF_TFU(0,"LR")),{text(NOT_LOADED)},NA()))'


def write_steps(
    page: Page, top: int, left: int, heading: str, steps: Sequence[Step], gate: str, prefix: str = ""
) -> int:
    """Rows of label, value and unit. Names in braces are defined ones, after `prefix`. Returns the next row."""
    page.put(top, left, heading, style.HEADING)
    for row, step in enumerate(steps, top + 1):
        page.put(row, left, step.label)
        look = step.look.showing(step.digits or "General").aligned("right")
        page.put(row, left + 1, step.written(gate, lambda name: prefix + name), look)
        page.put(row, left + 2, step.unit, style.UNIT)
        page.define(prefix + step.name, page.cells(row, left + 1))
        if step.look == style.RESULT:
            red_without_number(page, page.cells(row, left + 1))
    return top + len(steps) + 2


def row_check(inputs: Sequence[Input], faults: Sequence[Fault] = ()) -> Step:
    """`check` is OK, a complaint, or blank in an empty row."""
    own = [
        (field.fails(f"{{{field.name}}}"), f"{field.label}: enter {field.rule}")
        for field in inputs
        if field.rule
    ]
    used = f"COUNTA({{{inputs[0].name}}}:{{{inputs[-1].name}}})>0"
    return Step(
        "check", "Check of the inputs", first_message([*own, *faults], '"OK"'), "", needs=used, width=30
    )


ROW_IS_SOUND = '{check}="OK"'


def row_message(if_sound: str, width: float) -> Step:
    """Shows the complaint of `row_check`, or else the words of the formula `if_sound`."""
    formula = f"IF({ROW_IS_SOUND},{if_sound},{{check}})"
    return Step("message", "Message", formula, "", look=MESSAGE, needs="TRUE", width=width)


class Ledger:
    """A sheet with a case in each row: inputs, then steps. Each column gets a defined name, after `prefix`."""

    def __init__(self, fields: Sequence[Input | Step], gate: str = ROW_IS_SOUND) -> None:
        self.fields, self.gate = fields, gate
        self.widths = [field.width for field in fields]
        self._letters = {field.name: get_column_letter(number) for number, field in enumerate(fields, 1)}

    def write(
        self,
        page: Page,
        top: int,
        cases: Sequence[Mapping[str, Any]],
        rows: int = 0,
        prefix: str | None = None,
        example: bool = False,
    ) -> dict[str, Cells]:
        """A case has values by name. A `Live` or a value in a step's column replaces the step.

        An `example` invites no typing, `recalc` prints none of its messages, and the defined names that it
        reads have the `prefix` too.
        """
        outer = (prefix or "") * example
        cases = [*cases, *[{}] * (rows - len(cases))]
        values = (
            [self._value(field, case, row, outer) for field in self.fields]
            for row, case in enumerate(cases, top + 1)
        )
        table = page.table(top, [_column(field, example) for field in self.fields], values)
        columns = {field.name: table.column(offset) for offset, field in enumerate(self.fields)}
        for field in self.fields:
            if isinstance(field, Input):
                if not example:
                    field.validate(page, columns[field.name])
            elif len(cases) > _LONG and not any(field.name in case for case in cases):
                page.fill_down(columns[field.name])
            if isinstance(field, Step) and field.look == MESSAGE:
                self._colour(page, columns, columns[field.name])
                if not example:
                    page.mark_messages(columns[field.name])
            if prefix is not None:
                page.define(prefix + field.name, columns[field.name])
        return columns

    def _colour(self, page: Page, columns: dict[str, Cells], messages: Cells) -> None:
        results = [columns[f.name] for f in self.fields if isinstance(f, Step) and f.look == style.RESULT]
        if results:
            colour_rows(page, replace(results[0], right=results[-1].right), messages)

    def _value(self, field: Input | Step, case: Mapping[str, Any], row: int, outer: str) -> Any:
        if field.name in case or isinstance(field, Input):
            return case.get(field.name)
        # What is no column is a defined name.
        return field.written(
            self.gate, lambda name: f"{self._letters[name]}{row}" if name in self._letters else outer + name
        )


def _column(field: Input | Step, example: bool) -> Column:
    header = f"{field.label},\n{field.unit}" if field.unit else field.label
    if isinstance(field, Step):
        return Column(header, field.digits, field.look)
    look = replace(style.BODY, boxed=True) if example else replace(style.INPUT, align="")
    return Column(header, "General" if field.limits else "", look)
