"""An ordinary call of every function and operator, and the same call with one odd argument."""

from dataclasses import dataclass, replace
from itertools import product

from openpyxl.utils import get_column_letter
from openpyxl.worksheet.formula import ArrayFormula

from tests.support.books import build

# Each odd value as it is typed. A blank is typed by skipping the argument.
ODD = {
    "fraction": "2.6",
    "small fraction": "0.4",
    "negative": "-3",
    "negative fraction": "-1.6",
    "small negative": "-0.4",
    "zero": "0",
    "one": "1",
    "two": "2",
    "text": '"lost"',
    "accented text": '"éÄ"',
    "empty text": '""',
    "numeric text": '"2"',
    "truth as text": '"TRUE"',
    "untruth as text": '"FALSE"',
    "true": "TRUE",
    "false": "FALSE",
    "blank": "",
    "#N/A": "#N/A",
    "#DIV/0!": "#DIV/0!",
    "nearly whole": "(0.3/0.1)",
    "tiny": "1E-200",
    "large": "40000",
    "larger": "3000000000",
    "huge": "1E+300",
    "huge negative": "-1E+300",
}
# Each of these has a column for every odd value, with that value in its third row.
RANGES = {
    "xs": [1, 2, 3, 4, 5, 6],
    "ys": [2.5, 3.75, 7.25, 6, 9, 14.5],
    "ids": ["a", "b", "a", "c", "a", "b"],
}

_OF_A_NUMBER = """ABS ACOS ASIN ATAN COS SIN TAN TANH DEGREES RADIANS ERF ERFC EXP INT LN LOG10 SIGN SQRT
    NORMSDIST NORMSINV NORM.S.INV N NOT ISBLANK ISERR ISERROR ISLOGICAL ISNA ISNONTEXT ISNUMBER ISTEXT"""
LISTS = """AND OR AVERAGE COUNT COUNTA MAX MEDIAN MIN PRODUCT STDEV STDEV.S STDEV.P STDEVP SUM SUMSQ VAR
    VAR.S VAR.P VARP DEVSQ GEOMEAN"""


def _each(names, *calls):
    return [f"{name} {call}" for name in names.split() for call in calls]


# A name and its arguments, with spaces between.
CALLS = [
    *_each("+ - * / ^ & = <> < > <= >=", "7 2", "-2.5 2"),
    *_each("& = <> < > <= >=", '"lost" "m"'),
    *_each("negate % SINGLE", "7"),
    *_each("span overlap", "ys ys"),
    *_each(_OF_A_NUMBER, "0.3"),
    *_each(LISTS, "ys", "4 ys", "4 7"),
    *_each("SLOPE INTERCEPT RSQ CORREL PEARSON STEYX SUMPRODUCT", "ys xs"),
    *_each("ROUND ROUNDDOWN ROUNDUP TRUNC", "1234.5678 2"),
    *_each("CEILING FLOOR MOD", "7.3 2", "-7.3 -2", "-7.3 2"),
    *_each("CEILING.MATH FLOOR.MATH", "7.3", "7.3 2", "-7.3 2 1"),
    *_each("ATAN2 POWER LOG", "8 3"),
    *_each("DAY MONTH YEAR HOUR MINUTE SECOND WEEKDAY", "46023.53131"),
    *_each("T.INV T.INV.2T TINV CHISQ.INV CHISQ.INV.RT CHIINV", "0.05 5"),
    *_each("LARGE SMALL QUARTILE QUARTILE.INC", "ys 3"),
    *_each("PERCENTILE PERCENTILE.INC", "ys 0.3"),
    *_each("COUNTIF SUMIF AVERAGEIF", 'xs ">1"', "xs 2", 'xs "<>2"'),
    *_each("SUMIF AVERAGEIF", 'ids "a" ys'),
    *_each("SUMIFS AVERAGEIFS MAXIFS MINIFS", 'ys ids "a" xs ">1"'),
    *_each("LEFT RIGHT REPT", '"Plot" 2'),
    *_each("LEN LOWER UPPER TRIM", '"Plot"'),
    *_each("FIND SEARCH", '"2" "N2O-2.6-lost-Éä" 3'),
    *_each("EXACT CONCAT CONCATENATE", '"2" "P"'),
    *_each("IFERROR IFNA", "4 7", "#N/A 7"),
    *_each("ROW COLUMN ROWS COLUMNS COUNTBLANK TRANSPOSE", "ys"),
    *_each("SUBTOTAL", *(f"{number} ys" for number in (*range(1, 12), 109))),
    *_each("IF", "1 4 7", "0 4 7"),
    *_each("MATCH", "4 xs 0", "4.5 xs 1", '"c" ids 0'),
    *_each("TEXT", '1234.567 "0.00"', '46023.53131 "yyyy-mm-dd"', '0.53131 "hh:mm:ss"', '0.5 "0.0E+00"'),
    *_each("VLOOKUP", "2 {1,10;2,20;4,40} 2 0", "3 {1,10;2,20;4,40} 2 1", "4 xs 1 0"),
    *_each("HLOOKUP", "2 {1,2,4;10,20,40} 2 0", "3 {1,2,4;10,20,40} 2 1", "1 xs 3 0"),
    *_each("PI NA TRUE FALSE", ""),
    "ADDRESS 3 2",
    'HYPERLINK "#A1" "there"',
    "CHOOSE 2 4 7 9",
    "CONCAT ids",
    'COUNTIFS ids "a" xs ">1"',
    "DATE 2026 5 17",
    'DATEVALUE "2026-05-02"',
    "ANCHORARRAY spill",
    "FILTER ys xs 7",
    "FORECAST 9 ys xs",
    "LET 4 7",
    "ERF 0.3 0.8",
    "XLOOKUP 3 xs ys 7 0 1",
    "IFS 0 4 1 7",
    "INDEX ys 3",
    "INDEX {1,2,3;4,5,6} 2 3",
    'INDIRECT "Data!A1" 1',
    "LINEST ys xs 1 1",
    'MID "Plot-12" 2 3',
    "NORM.DIST 1 2 3 1",
    "NORM.DIST 1 2 3 0",
    "NORM.INV 0.9 1 2",
    "NORM.S.DIST 0.7 1",
    "OFFSET ys 1 0 1 1",
    'SUBSTITUTE "2-2-2" "2" "x" 2',
    "T.DIST.2T 3 5",
    "TIME 10 20 30",
    'VALUE "1.5"',
    "WEEKDAY 46023 2",
]

# What is not written as NAME(arguments), or needs help to give one value.
_SPELLINGS = {
    **{sign: f"({{0}}){sign}({{1}})" for sign in "+ - * / ^ & = <> < > <= >=".split()},
    "negate": "-({0})",
    "%": "({0})%",
    "span": "ROWS({0}:{1})*COLUMNS({0}:{1})",
    "overlap": "SUM({0} {1})",
    "ANCHORARRAY": "SUM(_xlfn.ANCHORARRAY({0}))",
    "FILTER": "SUM(_xlfn._xlws.FILTER({0},{1},{2}))",
    "LET": "_xlfn.LET(_xlpm.x,{0},_xlpm.x+{1})",
    "LINEST": "INDEX(LINEST({0},{1},{2},{3}),1,1)+ROWS(LINEST({0},{1},{2},{3}))",
    "TRANSPOSE": "SUM(TRANSPOSE({0}))",
}
# LibreOffice 7.4 lacks these, so it gets an older formula of the same meaning.
_OLDER = {
    "ANCHORARRAY": "IF(_xlfn.ISFORMULA({0})*(ROW({0})=1),SUM(OFFSET({0},0,0,2)),#REF!)",
    "FILTER": "IF(ROWS({0})<IF(ISREF({1}),ROWS({1}),1),#VALUE!,"
    "IF(SUM(IF({1},1,0)),SUM(IF({1},IF(ISTEXT({0}),0,{0}),0)),{2}))",
    "LET": "({0})+({1})",
    "SINGLE": "{0}",
    "XLOOKUP": "IF(ISERROR({0}),{0},IF(ISERROR({4}+{5}),{4}+{5},IF(ROWS({1})>ROWS({2}),#VALUE!,"
    "IF(ISNA(MATCH({0},{1},0)),{3},INDEX({2},MATCH({0},{1},0))))))",
}
_TAKE_ONLY_REFERENCES = ("span", "overlap", "ANCHORARRAY")
_NEWER_THAN_2007 = ("CONCAT", "IFNA", "IFS", "MAXIFS", "MINIFS", "SINGLE", "XLOOKUP")
_COLUMNS = {key: get_column_letter(n) for n, key in enumerate(product(RANGES, (None, *ODD)), 1)}


@dataclass(frozen=True)
class Case:
    """`way` is how the odd value comes: "typed", in a "cell", or among the ordinary ones of a "range"."""

    name: str
    ordinary: tuple[str, ...]
    position: int | None = None
    odd: str | None = None
    way: str | None = None

    def with_odd(self, odd):
        return replace(self, odd=odd)

    @property
    def arguments(self):
        return [self._argument(position, text) for position, text in enumerate(self.ordinary)]

    def _argument(self, position, text):
        odd, way = (self.odd, self.way) if position == self.position else (None, None)
        if way == "typed":
            return ODD[odd]
        if way == "cell":
            return f"{_COLUMNS['xs', odd]}3"
        if text in RANGES:
            return f"{_COLUMNS[text, odd]}1:{_COLUMNS[text, odd]}6"
        return "DA1" if text == "spill" else text

    @property
    def formula(self):
        if self.name in _SPELLINGS:
            return _SPELLINGS[self.name].format(*self.arguments)
        prefix = "_xlfn." if "." in self.name or self.name in _NEWER_THAN_2007 else ""
        return f"{prefix}{self.name}({','.join(self.arguments)})"

    @property
    def older_formula(self):
        return _OLDER[self.name].format(*self.arguments) if self.name in _OLDER else self.formula


def _variants(ordinary):
    name, arguments = ordinary.name, ordinary.ordinary
    can_skip = len(arguments) > 1 and name not in (_SPELLINGS.keys() - {"LINEST"}) | _OLDER.keys()
    for (position, text), odd in product(enumerate(arguments), ODD):
        ways = ["cell", "range"] if text in RANGES else ["cell"]
        if name not in _TAKE_ONLY_REFERENCES and (odd != "blank" or can_skip):
            ways.append("typed")
        for way in ways:
            yield Case(name, arguments, position, odd, way)


ORDINARY = [Case(name, tuple(arguments)) for name, *arguments in map(str.split, CALLS)]
CASES = ORDINARY + [case for ordinary in ORDINARY for case in _variants(ordinary)]


def _in_a_cell(typed):
    if typed in ("TRUE", "FALSE"):
        return typed == "TRUE"
    if typed == '""' or typed.startswith("("):
        return f"={typed}"
    if typed.startswith(('"', "#")):
        return typed.strip('"')
    return float(typed) if typed else None


def address_of(index):
    """Below the data, so that no range meets a formula's own row."""
    return f"DC{index + 10}"


def book_of(formulas, cases=CASES):
    cells = {"DA1": ArrayFormula("DA1:DA2", "={3;4}")}
    for (name, odd), column in _COLUMNS.items():
        cells |= {f"{column}{row}": value for row, value in enumerate(RANGES[name], 1)}
        if odd:
            cells[f"{column}3"] = _in_a_cell(ODD[odd])
    for index, (case, text) in enumerate(zip(cases, formulas, strict=True)):
        place = address_of(index)
        cells[place] = ArrayFormula(place, f"={text}") if case.name == "FILTER" else f"={text}"
    return build(cells)
