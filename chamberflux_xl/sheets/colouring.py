"""Colours that follow a sheet's state: green is sound, amber a doubt, red withheld."""

from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Font, PatternFill

from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.page import Cells, Page

GREEN, AMBER, RED = style.VERDICT_FILLS
_DARK_AMBER = "7A4F00"


def fill_when(page: Page, cells: Cells, condition: str, colour: str, ink: str = "") -> None:
    """`condition` is written for the first of the cells. Of several that hold, the first one counts."""
    fill = PatternFill("solid", fgColor=colour, bgColor=colour)
    rule = FormulaRule([condition], font=Font(color=ink) if ink else None, fill=fill, stopIfTrue=True)
    page.sheet.conditional_formatting.add(cells.plain, rule)


def red_without_number(page: Page, results: Cells) -> None:
    """For a result that is blank or an error."""
    fill_when(page, results, f"IFERROR(LEN({_first(results)})=0,TRUE)", RED)


def colour_rows(page: Page, results: Cells, messages: Cells) -> None:
    """A message beside a number is a doubt. The first column of `results` speaks for its row."""
    result, message = f"${_first(results)}", f"${_first(messages)}"
    fill_when(page, results, f'IF(ISNUMBER({result}),FALSE,IFERROR({result}&{message}<>"",TRUE))', RED)
    fill_when(page, results, f'{message}<>""', AMBER)
    doubt = FormulaRule([f"ISNUMBER({result})"], font=Font(color=_DARK_AMBER))
    page.sheet.conditional_formatting.add(messages.plain, doubt)


def grey_when(page: Page, cells: Cells, condition: str) -> None:
    rule = FormulaRule([condition], font=Font(color=style.GREY, italic=True))
    page.sheet.conditional_formatting.add(cells.plain, rule)


def _first(cells: Cells) -> str:
    return cells.plain.partition(":")[0]
