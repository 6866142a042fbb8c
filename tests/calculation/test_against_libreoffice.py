"""Native functions in the ways that workbooks combine them, beside an independent engine."""

import pytest
from openpyxl.worksheet.formula import ArrayFormula

from chamberflux_xl.calculation.recalc import recalculate
from tests.support.books import agree, build, stored
from tests.support.libreoffice import convert

COLUMNS = {
    "A": [1, 2, 3, 4, 5, 6],
    "B": [2.5, None, 7.25, "lost", 9, -1.5],
    "C": ["a", "B", '=""', None, "ab", "a"],
    "D": [1, "=NA()", 3, 4, 5, 6],
    "E": [1e6 + 0.1, 1e6 + 0.3, 1e6 + 0.2, 1e6 + 0.6, 1e6 + 0.7, 1e6 + 0.75],
    "F": [4, 4, 4, 4, 4, 4],
    "G": [0, 0, None, 0, "x", 1],
    "H": ["ab", "a*"],
}
DATA = {f"{c}{r}": v for c, values in COLUMNS.items() for r, v in enumerate(values, 1) if v is not None}
DATA |= {"Two!A1": 10, "Three!A1": 20}

LISTS = "AVERAGE COUNT COUNTA MAX MEDIAN MIN PRODUCT STDEV _xlfn.STDEV.S _xlfn.STDEV.P STDEVP SUM SUMSQ VAR"
LISTS += " _xlfn.VAR.S _xlfn.VAR.P VARP DEVSQ GEOMEAN AND OR"
RANGES = ["A1:A6", "B1:B6", "D1:D6", "E1:E6", "A1:B6,3", "B:B", "B2,A1,A3", "A1,B4,A3", "G1:G5", "1,NA()"]
PAIRS = ["B1:B6,A1:A6", "A1:A6,B1:B6", "E1:E6,A1:A6", "A1:A6,E1:E6", "D1:D6,A1:A6", "A1:A6,F1:F6", "B:B,A:A"]
PAIRS += ["LN(A1:A6),A1:A6"]
OF_NUMBER = (
    "ABS ACOS ASIN ATAN COS SIN TAN TANH DEGREES RADIANS ERF ERFC EXP INT LN LOG LOG10 SIGN SQRT TRUNC"
)
OF_NUMBER += " NORMSDIST NORMSINV _xlfn.NORM.S.INV"
CRITERIA = ["4", '">2"', '"<5"', '"<>9"', '"lost"', '"l*"', '"<>"', '"<=0"', "0", '"9"', "A2"]

PLAIN = [
    *(f"{name}({cells})" for name in LISTS.split() for cells in RANGES),
    *(
        f"{name}(C1:C6)"
        for name in ("SUM", "AVERAGE", "MAX", "MIN", "COUNT", "COUNTA", "STDEV", "MEDIAN", "AND")
    ),
    *(f"{name}({p})" for name in ("SLOPE", "INTERCEPT", "RSQ", "CORREL", "PEARSON", "STEYX") for p in PAIRS),
    *(f"{name}({x})" for name in OF_NUMBER.split() for x in ("0.3", "-0.7", "4.5", "B2", "D2", "1E-9")),
    *(
        f"IS{kind}({x})"
        for kind in ("BLANK", "ERR", "ERROR", "NA", "NUMBER", "TEXT", "NONTEXT", "LOGICAL")
        for x in ("A1", "B2", "C3", "D2", "1/0")
    ),
    *(
        f"{name}({x},{d})"
        for name in ("ROUND", "ROUNDUP", "ROUNDDOWN", "TRUNC")
        for x in ("2.675", "-2.5", "1.005", "0.1+0.2", "4.35*100", "1234.5")
        for d in (2, 0, -1)
    ),
    *(
        f"{name}(B1:B6,{k})"
        for name in ("LARGE", "SMALL", "QUARTILE", "_xlfn.QUARTILE.INC")
        for k in (1, 3, 9)
    ),
    *(f"{name}({r},0.3)" for name in ("PERCENTILE", "_xlfn.PERCENTILE.INC") for r in ("B1:B6", "D1:D6")),
    *(
        f"{name}({x})"
        for name in ("DAY", "MONTH", "YEAR", "HOUR", "MINUTE", "SECOND", "WEEKDAY")
        for x in ("46023.53125", "45351+TIME(10,20,0)")
    ),
    *(f"COUNTIF({r},{c})" for r in ("B1:B6", "B:B", "D1:D6", "B1:B20") for c in CRITERIA),
    *(f"{name}(A:A,{c},D:D)" for name in ("SUMIF", "AVERAGEIF") for c in (2, 3, '">1"')),
    *(f"{name}(B1:B6,{c},A1:A6)" for name in ("SUMIF", "AVERAGEIF") for c in CRITERIA),
    *(
        f'{name}({r},C1:C6,{c},A1:A6,">0")'
        for name in ("SUMIFS", "AVERAGEIFS", "_xlfn.MAXIFS", "_xlfn.MINIFS")
        for c in ('"a"', '"b"', '"z"')
        for r in ("B1:B6", "D1:D6")
    ),
    *(
        f"MATCH({x})"
        for x in (
            "3,A1:A6,0",
            "3.5,A1:A6",
            "0,A1:A6,1",
            '"b",C1:C6,0',
            '"a?",C1:C6,0',
            "0,B1:B6,0",
            "9,B:B,0",
            "3,D1:D6,0",
            "2,{5,3,1},-1",
            "TRUE,INDEX(A1:A6>2,0),0",
            "3,A1:A6,",
            "B2,G1:G6,0",
            "99,A:A",
        )
    ),
    *(
        f'TEXT({x},"{f}")'
        for x in ("1234.567", "-0.000456", "0", "9.995", "0.5")
        for f in ("0.00E+00", "0", "0.0", "#,##0.00", "0.0%", "0.0##", "000", '0.0 ""cm""')
    ),
    *r"""
    SUMPRODUCT(--ISNUMBER(B1:B6)); SUMPRODUCT(A1:A6,B1:B6); SUMPRODUCT(A1:A6*B1:B6); SUMPRODUCT(A1:A6,D1:D6)
    SUMPRODUCT(LN(A1:A6),SQRT(A1:A6),EXP(-A1:A6)); SUMPRODUCT(ABS(A1:A6-3),POWER(A1:A6,2),LOG(A1:A6,2))
    SUMPRODUCT((C1:C6="a")*A1:A6); SUMPRODUCT(ROUND(A1:A6/7,2)); SUMPRODUCT(ROW(A1:A6))
    SUMPRODUCT(COUNTIF(C1:C6,{"a","b"})); SUMPRODUCT(A1:A2*TRANSPOSE(A3:A5)); COUNTIF(C1:C6,""); COUNTIF(C1:C9,"")
    -2^2; 2^3^2; 2^-1; 1-2-3; 2*3%; 1+2&3; 1/0; B2+1; B2&"x"; B4+1; "3"+1; 1/3&""; 0.1+0.2=0.3; B2=0; B2=""; C3=0
    "a"="A"; "a"<"B"; B4>5; A1<>1; A2>=2; A2<=1; B2; IF(B2,1,2); IF(A1,,2); IF(A1>1,1); IF(D2,1,2); IF(TRUE(),B2)
    IFERROR(D2,7); IFERROR(B2,7); _xlfn.IFNA(1/0,7); _xlfn.IFNA(D2,7); _xlfn.IFS(A1>1,1,A2>1,2); NOT(B2); FALSE()
    CHOOSE(2.9,1,5,9); CHOOSE(4,1,2); SUM(CHOOSE(2,A1:A2,B1:B3)); INDEX(A1:B6,3,2); INDEX(A1:B1,2); INDEX(B1:B6,2)
    SUM(INDEX(A1:B6,0,2)); INDEX(A1:A6,7); INDEX({1,2;3,4},2,1); SUM(A2:INDEX(A1:A6,4)); SUM(A1:B3 B2:B6)
    SUM(OFFSET(A1,1,0,3)); OFFSET(A1,-1,0); INDIRECT("Two!A"&A1); SUM(Two:Three!A1); ROWS(A:A); COLUMNS(A1:C2)
    ROW(); COLUMN(C4); COUNTBLANK(C1:C9); N(B4); N(A2); VALUE("1.5"); CONCATENATE(A1,C1,B2,B1); PI(); ATAN2(1,2)
    MOD(-7,3); MOD(5.5,-2); MOD(1,0); DATE(2026,14,3); TIME(1,30,15); FORECAST(9,B1:B6,A1:A6); SUM(1,,2); MAX(-1,)
    VLOOKUP(3,A1:B6,2,FALSE); VLOOKUP(3.5,A1:B6,2); VLOOKUP(9,A1:B6,2,0); VLOOKUP(2,A1:B6,2,0); VLOOKUP(3.5,A1:B6,2,)
    VLOOKUP("AB",C1:D6,2,0); VLOOKUP(5,A:B,2,TRUE); VLOOKUP(1,A1:B6,3,0); HLOOKUP(2.5,A1:B3,3,FALSE)
    COUNTIF(A1:A6,">1.5"); COUNTIF(E1:E6,">=2026-05-01"); COUNTIF(A1:A6,"<2026-05-01"); COUNTIF(C1:C6,"1-2")
    COUNTIFS(C1:C6,"a",A1:A6,">1"); SUMIF(A1:A6,">2"); AND(A1>0,B2); OR(A1>1,B2); AND(A1>0,A2>5); COUNT("1",TRUE)
    LEFT("flux",2); RIGHT(B3,2); MID("µg m⁻²",2,4); LEN("µg"); LOWER("N2O"); UPPER("n2o"); TRIM(" a  b ")
    LEFT("a""b",2)
    REPT("-",3); EXACT("a","A"); FIND("g","µg g"); SEARCH("G","µg g",3); FIND("z","a"); SUBSTITUTE("a-b-c","-","",2)
    _xlfn.NORM.DIST(1,2,3,TRUE); _xlfn.NORM.DIST(1,2,3,FALSE); _xlfn.NORM.INV(0.9,1,2); _xlfn.NORM.S.DIST(-3,TRUE)
    _xlfn.T.INV(0.975,2); _xlfn.T.INV.2T(0.05,3); TINV(0.001,1); _xlfn.T.DIST.2T(2.5,4); _xlfn.CHISQ.INV(0.95,3)
    _xlfn.CHISQ.INV.RT(0.05,2); CHIINV(0.001,1); TEXT(46023.53125,"yyyy-mm-dd hh:mm:ss"); TEXT(B4,"0.0"); ERFC(9)
    COUNTIF(C1:C6,"?*"); COUNTIF(C1:C6,"="); COUNTIF(C1:C6,"<>a"); COUNTIF(C1:C6,C3); COUNTIF(G1:G6,C4)
    COUNTIFS(B:B,"<>9",C:C,""); SUMIFS(A1:A6,B1:B6,"",C1:C6,"<>"); COUNTIF(C5:C6,">a"); MATCH(4,F1:F6,1)
    MATCH("a~*",H1:H2,0); VLOOKUP(2,A1:B6,2,0)&"x"; SUMPRODUCT(A:A,B:B); _xlfn.CONCAT(A1:B3,"x")
    CEILING(0.1+0.2,0.1); CEILING(1.1,0.1); FLOOR(0.3,0.1); FLOOR(4.35,0.05); FLOOR(46023.53125,1/96); FLOOR(0,0)
    _xlfn.CEILING.MATH(-5.5,,1); SUM(0.1,0.2,-0.3); 0.3-0.1-0.2; STDEV(0.1,0.1,0.1); _xlfn.T.INV(0.5,3)
    WEEKDAY(46023,3); WEEKDAY(46023,13); WEEKDAY(46023,17); DATE(2026,1,0); DATE(1900,3,1); YEAR("2026-05-01")
    DATEVALUE("2026-5-1 10:30"); HOUR(46023+TIME(10,0,0)); TEXT("Std1","00"); "12 cm"+1
    """.replace("\n", "; ").split("; "),
]
# For a zero in GEOMEAN, Excel documents #NUM!, as we give; LibreOffice gives 0.
PLAIN = [text.strip() for text in PLAIN if text.strip() not in ("", "GEOMEAN(G1:G5)")]
ARRAYS = [
    "SUM(IF(ISNUMBER(B1:B6),B1:B6*A1:A6))",
    'SLOPE(IF(ISNUMBER(B1:B6),B1:B6,""),A1:A6)',
    "MAX(IFERROR(D1:D6,0))",
    'AVERAGE(IF(C1:C6="a",A1:A6,""))',
    "SUM(LN(A1:A6))",
    "COUNT(1/(A1:A6-2))",
    'MATCH(1,(A1:A6>2)*(C1:C6="a"),0)',
    "AND(A1:A6>0)",
]
# LibreOffice 7.4 lacks these, so it gets an older formula of the same meaning.
NEWER = {
    'SUM(_xlfn._xlws.FILTER(A1:A6,C1:C6="a"))': 'SUMIF(C1:C6,"a",A1:A6)',
    "AVERAGE(_xlfn._xlws.FILTER(B1:B6,A1:A6<5))": "AVERAGE(B1:B4)",
    "SUM(_xlfn._xlws.FILTER(A1:B6,(A1:A6=1)+(A1:A6>4)))": "SUM(A1:B1,A5:B6)",
    "SUM(_xlfn._xlws.FILTER(A1:B6,{0,1}))": "SUM(B1:B6)",
    "SUM(_xlfn._xlws.FILTER(D1:D6,A1:A6>2))": "SUM(D3:D6)",
    "SUM(_xlfn._xlws.FILTER(A1:A6,D1:D6>2))": "NA()",
    '_xlfn._xlws.FILTER(A1:A6,A1:A6>9,"none")': '"none"',
    "ISERR(_xlfn._xlws.FILTER(A1:A6,A1:A6>9))": "TRUE()",
    "ISERR(_xlfn._xlws.FILTER(A1:A6,A1:A5>2))": "TRUE()",
    '_xlfn.XLOOKUP("b",C1:C6,A1:A6)': 'INDEX(A1:A6,MATCH("b",C1:C6,0))',
    '_xlfn.XLOOKUP("a",C:C,B:B)': "B1",
    '_xlfn.XLOOKUP("a",C1:C6,B1:B6,,0,-1)': "B6",
    '_xlfn.XLOOKUP("a?",C1:C6,A1:A6,-1)': "-1",
    '_xlfn.XLOOKUP("3",A1:A6,B1:B6)': "NA()",
    "_xlfn.XLOOKUP(0,B1:B6,A1:A6)": "NA()",
    "_xlfn.XLOOKUP(3,D1:D6,B1:B6)": "INDEX(B1:B6,MATCH(3,D1:D6,0))",
    "_xlfn.XLOOKUP(2.5,A1:B1,A3:B3)": "HLOOKUP(2.5,A1:B3,3,FALSE)",
    "SUM(_xlfn.XLOOKUP(5,A1:A6,A1:B6))": "SUM(A5:B5)",
    '_xlfn.XLOOKUP(1,(A1:A6>2)*(C1:C6="a"),A1:A6*2)': "A6*2",
    "ISERR(_xlfn.XLOOKUP(3,A1:A6,B1:B5))": "TRUE()",
    "_xlfn.LET(_xlpm.x,A1:A6,_xlpm.m,AVERAGE(_xlpm.x),MAX(_xlpm.x)-_xlpm.m)": "MAX(A1:A6)-AVERAGE(A1:A6)",
    "_xlfn.LET(_xlpm.x,2,_xlfn.LET(_xlpm.x,_xlpm.x+1,_xlpm.x)*_xlpm.x)": "3*2",
    "_xlfn.LET(_xlpm.x,D2,IFERROR(_xlpm.x,7))": "IFERROR(D2,7)",
}
CASES = PLAIN + ARRAYS + list(NEWER)


def book_of(cases):
    cells = {
        f"K{row}": ArrayFormula(f"K{row}", f"={text}") if text in ARRAYS else f"={text}"
        for row, text in enumerate(cases, 1)
    }
    return build(DATA | cells)


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    folder = tmp_path_factory.mktemp("libreoffice")
    (folder / "book.xlsx").write_bytes(book_of(NEWER.get(text, text) for text in CASES))
    (saved,) = convert([folder / "book.xlsx"], folder / "out")
    result = recalculate(book_of(CASES))
    return result, stored(result.content), stored(saved.read_bytes())


def test_native_functions_agree(both):
    result, ours, theirs = both
    pairs = {text: (ours.get(f"K{row}"), theirs.get(f"K{row}")) for row, text in enumerate(CASES, 1)}
    differing = [f"{text} {pair}" for text, pair in pairs.items() if not agree(*pair)]
    assert not differing, "\n".join(differing)
    assert result.not_calculated == []
