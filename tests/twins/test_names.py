"""The defined names keep to what is known of Excel's limits and spelling. The engines forgive more."""

import re

import pytest

from chamberflux_xl.calculation.syntax import Call, Constant, Name, parse
from chamberflux_xl.formulas import FORMULAS
from chamberflux_xl.twins.catalogue import TWIN_OF
from chamberflux_xl.twins.definitions import definitions

# From XlsxWriter's list of the functions that came after Excel 2007.
NEWER = """CHISQ.INV.RT CHOOSEROWS DROP HSTACK IFNA ISOMITTED LAMBDA LET MAKEARRAY MAP NORM.S.DIST REDUCE SEQUENCE
SORTBY T.DIST.2T T.INV.2T TAKE UNICHAR UNIQUE VSTACK XMATCH _xlws.FILTER _xlws.SORT""".split()
OLDER = """ABS AND ASIN ASINH ATAN AVERAGE CHAR COLUMNS COS COUNTA ERFC EXP FIND IF IFERROR INDEX INT ISBLANK ISERROR
ISNA ISNUMBER ISTEXT LEFT LEN LN LOWER MAX MEDIAN MID MIN MOD NA NOT OR PI RIGHT ROUND ROWS SIGN SINH SQRT SUBSTITUTE
SUM SUMPRODUCT TANH TRANSPOSE TRIM VALUE VLOOKUP""".split()
TEXTS = re.compile(r'"(?:[^"]|"")*"')
# Cells, and the letters for row and column in the languages of Excel.
LIKE_A_CELL = re.compile(r"[a-z]{1,3}\d+|[rczslfkwo](?:\d.*)?|rc", re.IGNORECASE)


def test_lengths():
    for name, (text, comment) in definitions().items():
        assert len(text) <= 7992, name
        assert 0 < len(comment) <= 255, name
        assert max(map(len, TEXTS.findall(text)), default=0) <= 255, name
        assert re.fullmatch(r"\w+", name, re.ASCII)


def test_every_function_has_its_prefix_and_every_part_is_used():
    called = {
        name for text, _ in definitions().values() for name in re.findall(r"([\w.]+)\(", TEXTS.sub("", text))
    }
    parts = definitions().keys() - TWIN_OF.values()
    assert {name for name in called if not name.startswith("_xlpm.")} == {
        *OLDER,
        *(f"_xlfn.{name}" for name in NEWER),
        *parts,
    }


def check_scope(node, known, depth=0):
    """Every variable is declared once, and every call of a part has its number of arguments."""
    assert depth <= 64
    if isinstance(node, Name):
        assert node.name in known
    elif isinstance(node, Call):
        arguments = node.arguments
        if node.name in ("LAMBDA", "LET"):
            step = 2 if node.name == "LET" else 1
            for position in range(0, len(arguments) - 1, step):
                if node.name == "LET":
                    check_scope(arguments[position + 1], known, depth + 1)
                prefix, _, variable = arguments[position].name.partition(".")
                assert prefix in ("_xlpm", "_xlop")
                assert not LIKE_A_CELL.fullmatch(variable.removesuffix("_"))
                assert f"_xlpm.{variable}" not in known
                known = known | {f"_xlpm.{variable}"}
            arguments = arguments[-1:]
        elif node.name.startswith("_XLPM."):
            assert node.name.lower() in known
        elif node.name.lower() in definitions():
            assert len(arguments) == len(parse(definitions()[node.name.lower()].text).arguments) - 1
        for argument in arguments:
            check_scope(argument, known, depth + node.name[0].isalpha())
    else:
        # A cell would tie the name to a sheet.
        assert isinstance(node, Constant)


def test_variables_and_nesting():
    for text, _ in definitions().values():
        check_scope(parse(text), frozenset())


@pytest.mark.parametrize(("name", "twin"), TWIN_OF.items())
def test_a_twin_has_the_arguments_of_its_formula(name, twin):
    declared = parse(definitions()[twin].text).arguments[:-1]
    for parameter, argument in zip(declared, FORMULAS[name].arguments, strict=True):
        assert parameter.name.startswith("_xlop." if argument.optional else "_xlpm.")
        assert parameter.name.endswith(argument.name.lower() + "_")
