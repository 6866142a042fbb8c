"""The Help workbook: every formula with a live example, which also tests the installation."""

from dataclasses import replace

from openpyxl import Workbook

from chamberflux_xl import __version__
from chamberflux_xl.formulas import FORMULAS, Formula
from chamberflux_xl.formulas.layout import as_grid
from chamberflux_xl.formulas.reference import example_values
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.colouring import RED, fill_when
from chamberflux_xl.sheets.page import Column, Live, Page, new_book

_HEADER_ROW = 5
_WRAPPED = replace(style.BODY, wrap=True, ruled=True)
_RULES = (
    "A series is a row or a column. With one row of times and a block of concentrations, each row is a series. "
    "A blank, NA, n/a, - or #N/A is a lost vial and is left out. A failure is an error value: select the cell and "
    'choose "Explain this cell".'
)


def help_book() -> Workbook:
    book = new_book()
    page = Page(book, "Formulas", f"chamberflux-xl {__version__}", (16, 52, 56, 13, 13, 9))
    columns = [Column(header, look=_WRAPPED) for header in ("Formula", "Gives", "Example")]
    columns += [Column(header, "0.0000", _WRAPPED) for header in ("Should give", "Gives here", "Check")]
    rows = (_example_row(formula, row) for row, formula in enumerate(FORMULAS.values(), _HEADER_ROW + 1))
    checks = page.table(_HEADER_ROW, columns, rows).column(5)
    working = f'COUNTIF({checks.fixed},"OK")'
    fill_when(page, page.cells(2, 1), f"{working}<{len(FORMULAS)}", RED)
    fill_when(page, checks, f'{checks.rows(0, 1).plain}<>"OK"', RED)
    verdict = (
        f'IF({working}={len(FORMULAS)},"All {len(FORMULAS)} formulas work here.","Only "&{working}&'
        f'" of {len(FORMULAS)} formulas work here. Run chamberflux doctor. Excel for Mac has no live CF_ formulas.")'
    )
    page.paragraph(2, Live(verdict), style.ANSWER, lines=1)
    page.paragraph(3, _RULES, style.SMALL_PROSE)
    page.finish(frozen=f"A{_HEADER_ROW + 1}")

    page = Page(book, "Arguments", "Arguments, in their order", (18, 20, 110))
    arguments = (
        (formula.name if argument is formula.arguments[0] else None, argument.name, argument.help)
        for formula in FORMULAS.values()
        for argument in formula.arguments
    )
    page.table(2, [Column(header, look=_WRAPPED) for header in ("Formula", "Argument", "Meaning")], arguments)
    page.finish(frozen="A3")
    return book


def _example_row(formula: Formula, row: int) -> list[object]:
    result = formula.call(*example_values(formula))
    expected = as_grid(result)[0][0]
    live = f"INDEX({formula.example},1,1)" if isinstance(result, list) else formula.example
    if isinstance(expected, bool):
        live, expected = f'IF({live},"TRUE","FALSE")', str(expected).upper()
    agrees = f"ABS(E{row}-D{row})<=1E-6*ABS(D{row})" if isinstance(expected, float) else f"E{row}=D{row}"
    check = f'IF(IFERROR({agrees},FALSE),"OK","fails")'
    return [formula.name, formula.summary, f"={formula.example}", expected, Live(live), Live(check)]
