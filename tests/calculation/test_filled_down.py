"""Many formulas at once: the short ways give the answers of the long ones, with less work."""

import math

import numpy as np
import pytest

from chamberflux_xl.calculation.calculating import calculate
from chamberflux_xl.calculation.filling import share_filled
from chamberflux_xl.calculation.recalc import recalculate, recalculate_package
from chamberflux_xl.calculation.store import Store
from chamberflux_xl.formulas import FORMULAS
from chamberflux_xl.xlsx.package import Package
from chamberflux_xl.xlsx.workbook import read_workbook
from tests.support import libreoffice
from tests.support.books import agree, build, calculated, stored, with_rows

ROWS = range(1, 41)
TIMES = {"A50": 0, "B50": 1, "C50": 2}


def filled(rows=ROWS, **columns):
    """{0} is the row, and {1} the row above."""
    return {f"{column}{row}": text.format(row, row - 1) for column, text in columns.items() for row in rows}


def series(rows=ROWS):
    """The slope of each is its row's number."""
    return {f"{column}{row}": 400 + step * row for row in rows for step, column in enumerate("ABC")}


def book_of(cells):
    return read_workbook(Package.from_bytes(build(cells)))


class Counting:
    def __init__(self, name):
        self.formula, self.batches = FORMULAS[name], []
        self.simulates = self.formula.simulates

    def call_each(self, calls):
        self.batches.append(len(calls))
        return self.formula.call_each(calls)


@pytest.mark.parametrize(
    "columns",
    [
        {"E": "=CF_LR(A$50:C$50,A{0}:C{0},2)"},
        {"E": "=IFERROR(LET(h,2,CF_LR(A$50:C$50,A{0}:C{0},h)*1),0)"},
        {"E": "=CF_LR(A$50:C$50,A{0}:C{0},G{0})", "G": "=Other!A{0}*2", "Other!A": "=ROW()/{0}"},
        {"E": "=G{0}", "F": "=SUM(G$1:G{0})", "G": "=CF_LR(A$50:C$50,A{0}:C{0},2)"},
    ],
    ids=["alone", "inside others", "after later columns", "read by earlier columns"],
)
def test_a_filled_down_column_is_one_batch(columns):
    line, book = Counting("CF_LR"), book_of(TIMES | series() | filled(**columns))
    calculate(book, {"CF_LR": line})
    assert [book.sheets[0].values[row, 5] for row in ROWS] == pytest.approx([2 * row for row in ROWS])
    assert line.batches == [len(ROWS)]


def test_simulations_are_answered_one_by_one_so_that_progress_shows():
    limit = Counting("CF_MDF")
    calculate(book_of(TIMES | filled(range(1, 4), E='=CF_MDF(A$50:C$50,{0},380,3,"LR")')), {"CF_MDF": limit})
    assert limit.batches == [1, 1, 1]


def test_calls_within_calls_and_chains_of_them_wait_their_turn():
    flux = "CF_LR(A$50:C$50,A{0}:C{0},%s)"
    cells = filled(E="=" + flux % (flux % 2)) | {"F1": 1} | filled(ROWS[1:6], F="=" + flux % "F{1}")
    values, _ = calculated(TIMES | series() | cells)
    assert [values[f"E{row}"] for row in ROWS] == pytest.approx([2 * row**2 for row in ROWS])
    assert values["F6"] == pytest.approx(math.factorial(6))


def test_a_bad_row_or_a_circle_costs_no_other_row_its_flux():
    cells = filled(D="=2", E="=CF_LR(A$50:C$50,A{0}:C{0},D{0})") | {"D3": -1, "D7": "=E7", "B9": "lost"}
    values, result = calculated(TIMES | series() | cells)
    assert [finding.address for finding in result.failed] == ["E3", "E9"]
    assert {finding.address for finding in result.not_calculated} == {"D7", "E7"}
    good = [row for row in ROWS if row not in (3, 7, 9)]
    assert [values[f"E{row}"] for row in good] == pytest.approx([2 * row for row in good])


@pytest.mark.parametrize(
    ("first", "second", "is_copy"),
    [
        ("A1+$B1*C$1+SUM(1:1)", "A2+$B2*C$1+SUM(2:2)", True),
        ("SUM({1,2})*Other!A9", "SUM({1,2})*Other!A10", True),
        ("A1*1", "A2*2", False),
        ("A$1", "A$2", False),
        ("A1", "A1", False),
        ('A1&"A1"', 'A2&"A2"', False),
        ("LOG10(A1)", "LOG11(A2)", False),
        ("Day1!A1", "Day2!A2", False),
        ("'A1'!A1", "'A2'!A2", False),
        ("ZZZ1", "ZZZ2", False),
        ("Table1[P1]", "Table1[P2]", False),
        ("A1048576", "A1048577", False),
    ],
)
def test_only_a_true_copy_shares_the_text_above_it(first, second, is_copy):
    book = book_of({"K1": f"={first}", "K2": f"={second}"})
    share_filled(book)
    lower = book.formulas[0, 2, 11]
    assert (lower.text, lower.origin.row) == ((first, 1) if is_copy else (second, 2))


def test_running_totals_agree_with_libreoffice(tmp_path):
    data = [None, "x", 0.1, 0.2, -0.3, None, 1e15, 7, -1e15, "=A8*2", "=NA()", 3, "=NA()", 5]
    ranges = ("A$1:A{0}", "A{0}:A$10", "A$6:A{0}", "A{0}:A$1048576", "A$2:B{0}")
    formulas = [
        f"={name}({cells})" for name in "SUM AVERAGE COUNT COUNTA MIN MAX".split() for cells in ranges
    ]
    columns = {f"{chr(65 + n // 26)}{chr(65 + n % 26)}": text for n, text in enumerate(formulas)}
    cells = filled(range(1, 17), **columns)
    content = build({f"A{row}": value for row, value in enumerate(data, 1)} | {"B4": 2, "B7": 9} | cells)
    ours, theirs = (
        stored(recalculate(content).content),
        libreoffice.calculated(tmp_path, [content])[0]["Data"],
    )
    # LibreOffice's mean keeps the rounding error of 0.1 + 0.2 - 0.3, in its own way.
    tiny = {cell for cell in cells if isinstance(ours[cell], float) and abs(ours[cell]) < 1e-15}
    assert [cell for cell in cells.keys() - tiny if not agree(ours[cell], theirs[cell].value)] == []
    assert all(abs(theirs[cell].value) < 1e-15 for cell in tiny)


def test_a_running_sum_is_exact_and_reads_each_cell_once(monkeypatch):
    read, cell = [], Store._cell
    monkeypatch.setattr(Store, "_cell", lambda *given: read.append(given) or cell(*given))
    rng = np.random.default_rng(1)
    numbers = (rng.normal(size=400) * 10.0 ** rng.integers(-8, 8, 400)).tolist()
    cells = {f"A{row}": number for row, number in enumerate(numbers, 1)}
    book = book_of(cells | filled(range(1, 401), B="=SUM(A$1:A{0})", C="=A{0}/STDEV(A:A)"))
    numbers = [book.sheets[0].values[row, 1] for row in range(1, 401)]
    calculate(book, FORMULAS)
    assert [book.sheets[0].values[n, 2] for n in range(1, 401)] == [
        math.fsum(numbers[:n]) for n in range(1, 401)
    ]
    assert len(read) == 3 * 400


def test_just_the_formulas_whose_ranges_hold_a_flux_lose_their_stored_value():
    rng, fluxes = np.random.default_rng(2), (1, 64, 65, 1000, 4096, 1_048_576)
    ends = [max(1, min(2**20, row + step)) for row in fluxes for step in (-1, 0, 1)]
    spans = [sorted(rng.choice(ends, 2)) for _ in range(300)]
    rows = {row: [f'<c r="A{row}"><f>CF_LR({{0,1}},{{1,2}},1)</f><v>9</v></c>'] for row in fluxes}
    for row, (top, bottom) in enumerate(spans, 1):
        rows.setdefault(row, []).append(f'<c r="B{row}"><f>SUM(A{top}:A{bottom})</f><v>-1</v></c>')
    content = with_rows("".join(f'<row r="{row}">{"".join(rows[row])}</row>' for row in sorted(rows)))
    values = read_workbook(recalculate(content).package).sheets[0].values
    expected = [sum(top <= row <= bottom for row in fluxes) or -1 for top, bottom in spans]
    assert [values[row, 2] for row in range(1, 301)] == pytest.approx(expected)


def test_long_work_tells_how_far_it_has_come():
    told, rows = [], range(1, 2001)
    package = Package.from_bytes(build(filled(rows, E="=CF_LR({{0,1}},{{1,{0}}},1)")))
    recalculate_package(package, lambda *news: told.append(news))
    stages = list(dict.fromkeys(stage for stage, _ in told))
    assert stages == ["Reading Data", "Finding what to calculate", "Calculating", "Writing"]
    shares = [share for stage, share in told if stage == "Calculating"]
    assert shares == sorted(shares)
    assert shares[0] == 0 < 0.9 < shares[-1] <= 1
