"""LINEST's whole table beside LibreOffice's, and the fits that get no value."""

import numpy as np
import pytest
from openpyxl.worksheet.formula import ArrayFormula

from chamberflux_xl.calculation.recalc import recalculate
from tests.support import libreoffice
from tests.support.books import agree, build, calculated
from tests.support.templates import values_of

MINUTES = [0, 10, 20, 30, 45, 60]
PPM = [0.331, 0.402, 0.455, 0.519, 0.571, 0.634]
COLUMNS = {
    "A": MINUTES,
    "B": [18, 21, 19, 25, 24, 22],
    "C": PPM,
    "D": [5] * 6,
    "E": [3 + 2 * t for t in MINUTES],
}
DATA = {f"{column}{row}": value for column, values in COLUMNS.items() for row, value in enumerate(values, 1)}

# The arguments, and how many x variables they have.
FITS = {
    "C1:C6,A1:A6,TRUE,TRUE": 1,
    "C1:C6,A1:A6,FALSE,TRUE": 1,
    "C1:C6,,,TRUE": 1,
    "C1:C6,A1:B6,TRUE,TRUE": 2,
    "C1:C6,A1:B6,FALSE,TRUE": 2,
    "C1:C6,A1:A6^{1,2},TRUE,TRUE": 2,
    "LN(C1:C6),A1:A6^{1,2,3},TRUE,TRUE": 3,
    "TRANSPOSE(C1:C6),TRANSPOSE(A1:A6)^{1;2},TRUE,TRUE": 2,
    "B1:C3,A4:B6,TRUE,TRUE": 1,
}


def test_every_statistic_agrees_with_libreoffice(tmp_path):
    blocks = {
        arguments: f"G{10 * n}:{'GHIJ'[FITS[arguments]]}{10 * n + 4}" for n, arguments in enumerate(FITS, 1)
    }
    formulas = {
        block.split(":")[0]: ArrayFormula(block, f"=LINEST({text})") for text, block in blocks.items()
    }
    content = build(DATA | formulas)
    (theirs,) = libreoffice.calculated(tmp_path, [content])
    result = recalculate(content)
    assert result.not_calculated == []
    ours = values_of(result.content)
    for arguments, block in blocks.items():
        tables = [[cell.value for row in book["Data"][block] for cell in row] for book in (ours, theirs)]
        assert None not in tables[0]
        assert all(map(agree, *tables)), (arguments, tables)


@pytest.mark.parametrize("start", [0, 46023])
def test_index_picks_the_coefficients_of_a_quadratic_in_a_plain_formula(start):
    cells = {f"K{n}": f"=INDEX(LINEST(C1:C6,(A1:A6+{start})^{{1,2}}),{n})" for n in (1, 2, 3)}
    values, _ = calculated(DATA | cells)
    a, b, c = np.polyfit(MINUTES, PPM, 2)
    shifted = [a, b - 2 * a * start, c - b * start + a * start**2]
    assert [values[cell] for cell in cells] == pytest.approx(shifted, rel=1e-7)


def test_a_perfect_fit_keeps_all_but_its_f_ratio():
    cells = {f"K{row}": f"=INDEX(LINEST(E1:E6,A1:A6,TRUE,TRUE),{row},1)" for row in range(1, 5)}
    values, result = calculated(DATA | cells)
    assert [values["K1"], values["K2"], values["K3"]] == pytest.approx([2, 0, 1])
    assert [finding.address for finding in result.not_calculated] == ["K4"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("C1:C6,D1:D6", "constant"),
        ("C1:C6,A1:A6*{1,0.1}", "follows from the others"),
        ("C1:C6,A1:A6*{1,0},FALSE", "follows from the others"),
        ("C1:C2,A1:A2^{1,2}", "too few points"),
        ("E1:E6,A1:A6,TRUE,TRUE", "exactly"),
    ],
)
def test_a_fit_without_one_answer_gets_no_value(arguments, cause):
    values, result = calculated(DATA | {"K1": f"=IFERROR(SUM(LINEST({arguments})),0)"})
    assert "K1" not in values
    assert cause in result.not_calculated[0].reason


def test_dates_as_x_values_cost_no_digits():
    """Sums of squares, as IronCalc takes them, are wrong here in the fourth digit."""
    days = [46023.375 + minutes / 1024 for minutes in MINUTES]
    formulas = "SLOPE(C1:C6,A1:A6)", "INDEX(LINEST(C1:C6,A1:A6),1)", "RSQ(C1:C6,A1:A6)", "STDEV(A1:A6)"
    cells = {f"K{row}": f"={formula}" for row, formula in enumerate(formulas, 1)}
    values, _ = calculated(DATA | cells | {f"A{row}": day for row, day in enumerate(days, 1)})
    slope = np.polyfit(MINUTES, PPM, 1)[0] * 1024
    expected = slope, slope, np.corrcoef(MINUTES, PPM)[0, 1] ** 2, np.std(MINUTES, ddof=1) / 1024
    assert [values[cell] for cell in cells] == pytest.approx(expected, rel=1e-8)
