"""Values that were once stored wrongly, and calls for which no value may be stored."""

import math

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from openpyxl.worksheet.formula import ArrayFormula

from chamberflux_xl.calculation.calculating import calculate
from chamberflux_xl.formulas.cells import CellError
from chamberflux_xl.xlsx.package import Package
from chamberflux_xl.xlsx.workbook import read_workbook
from tests.support.books import build, calculated, calculated_case

DATA = {"A1": 1, "A2": "=NA()", "A3": 3, "A4": "=1/0", "B1": 10, "B2": 20, "B3": 30, "B4": 40}
DATA |= {"C1": 4, "C3": 8, "D1": "7", "D2": 7, "D3": "=0.1+0.2", "E1": "2026-05-02", "E2": "P1"}


def value_of(formula, prepare=None):
    return calculated(DATA | {"K9": f"={formula}"}, prepare=prepare)[0].get("K9")


def test_degrees_of_freedom_are_cut_to_whole_numbers():
    values = calculated_case("wrong.xlsx")
    # From a printed table of Student's t, for 5 and for 2 degrees of freedom.
    assert [values[f"B{row}"] for row in range(12, 16)] == pytest.approx(
        [0.030099] * 2 + [4.3027] * 2, rel=2e-5
    )


def test_an_error_can_be_counted():
    values = calculated_case("wrong.xlsx")
    assert (values["B16"], values["B17"]) == (2, 2)


def test_times_and_dates_out_of_range_and_text_in_conditions():
    values = calculated_case("wrong.xlsx")
    assert [values[f"B{row}"] for row in range(18, 24)] == ["#NUM!", "#NUM!", True, 1, 1, 4]


def test_overflow_is_an_error():
    values = calculated_case("inf.xlsx")
    assert [values[f"{column}6"] for column in "BCDE"] == ["#NUM!"] * 4


def test_functions_that_labs_use():
    values = calculated_case("unsupported.xlsx")
    # The flux in D1 is 2. 1 January 2026 is day 46023.
    assert [values[f"B{row}"] for row in range(6, 11)] == pytest.approx([46023 + 121, 2, "P2", 2, "Std1"])


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ('SUMIF(A1:A4,"#DIV/0!",B1:B4)', 40),
        ("SUMIFS(B1:B4,A1:A4,A2)", 20),
        ('COUNTIF(A1:A4,"<>#N/A")', 3),
        ('AVERAGEIF(A1:A3,"<>#N/A")', 2),
        ('SUMIF(B1:B4,">15",A1:A4)', "#N/A"),
        ("DATE(9999,12,31)", 2_958_465),
        ("DATE(9999,12,32)", "#NUM!"),
        ("DATE(C2,C2,C2)", "#NUM!"),
        ("DATE(1900,2,29)", 60),
        ("DAY(60)", 29),
        ("TIME(1,-61,0)", "#NUM!"),
        ('DATEVALUE("lost")', "#VALUE!"),
        # On paper the difference is 20 minutes; in binary it is a hair less.
        ("MINUTE(46023+TIME(20,20,0)-46023)", 20),
        # Microsoft's example of a last subtraction that is set to 0.
        ("1.333+1.225-1.333-1.225", 0),
        ("SUM(1E+308,1E+308)", "#NUM!"),
        ("DEGREES(1E+308)", "#NUM!"),
        ("SUMPRODUCT({1E+308,-1E+308},{10,10})", "#NUM!"),
        ("IFERROR(SUMSQ(1E+200),-1)", -1),
        ('REPT("a",20000)&REPT("b",20000)', "#VALUE!"),
        ("SLOPE(B1:B3,{0.1;0.1;0.1})", "#DIV/0!"),
        ("FLOOR(7,0)", "#DIV/0!"),
        ('"Plot 3"+1', "#VALUE!"),
    ],
)
def test_excels_documented_answer(formula, expected):
    assert value_of(formula) == expected


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        # 1 January 1904 is day 0, and was a Friday.
        ('DATEVALUE("1904-01-31")', 30),
        ("DATEVALUE(E1)", 46023 + 121 - 1462),
        ("DATE(1904,3,1)", 60),
        ("DATE(1903,12,31)", "#NUM!"),
        ("YEAR(0)&MONTH(60)&DAY(60)", "190431"),
        ("WEEKDAY(0)", 6),
        ("YEAR(2958465)", "#NUM!"),
        ('COUNTIF(B1:B4,">=1904-01-31")', 2),
    ],
)
def test_dates_that_count_from_1904(formula, expected):
    assert value_of(formula, lambda book: setattr(book, "epoch", CALENDAR_MAC_1904)) == expected


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ('DATEVALUE("2/5/2026")', "language"),
        ('DATEVALUE("2 May 2026")', "language"),
        ('DATEVALUE("2026-02-30")', "real date"),
        ('TEXT("Okt1","00")', "language"),
        ('"CHF 5"+1', "language"),
        ("1E+999", "too large"),
        ("SLOPE(B1:B3,{1;2;1E+200})", "size"),
        ("INT(0.3/0.1)", "rounding error"),
        ("MOD(0.3,0.1)", "rounding error"),
        ("ROUND(0.285*100,0)", "rounding error"),
        ("ROUNDDOWN(26.24-25.95,2)", "rounding error"),
        ("CEILING(1+4E-15,1)", "rounding error"),
        ("TIME(0,19.9999999,0)", "whole number"),
        ("MINUTE(TIME(10,20,0)-0.3/86400)", "split second"),
        ("DAY(46023.999999)", "split second"),
        ("COUNTIF(D1:D2,7)", "may match the text '7'"),
        ("COUNTIF(E1:E2,DATE(2026,5,2))", "may match the text"),
        ('COUNTIF(D2:D3,">0.3")', "15th digit"),
        ("MATCH(0.3,D2:D3,0)", "15th digit"),
        ("MEDIAN(IF(B1:B3>0,C1:C3))", "blank cell"),
        ("SLOPE(IFERROR(C1:C3,0),B1:B3)", "blank cell"),
        ("AVERAGE(VLOOKUP(20,B1:C3,2,0),4)", "blank cell"),
        ("(-8)^(1/3)", "odd root"),
        ('UPPER("µg")', "case"),
        ('LEN("🌱")', "emoji"),
    ],
)
def test_a_doubt_is_not_an_error_that_iferror_could_hide(formula, cause):
    values, result = calculated(DATA | {"K9": ArrayFormula("K9", f"=IFERROR({formula},0)")})
    assert "K9" not in values
    assert cause in result.not_calculated[0].reason


@pytest.mark.parametrize("number", [math.inf, -math.inf, math.nan])
def test_no_function_can_store_a_number_that_is_not_finite(number):
    class Overflowing:
        simulates = False

        def call_each(self, calls):
            return [number] * len(calls)

    book = read_workbook(Package.from_bytes(build({"A1": "=CF_X()"})))
    (value,) = calculate(book, {"CF_X": Overflowing()}).values.values()
    assert value == CellError("#NUM!")
