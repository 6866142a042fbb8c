"""The native functions of single values that go to the engine, and how each takes its arguments.

A function is listed only if the tests compare it with LibreOffice. A letter for each argument, in
capitals if it is optional:

n a number, s a number that may not be blank or text, a an angle, c a count,
b a truth value, t a text, f a text to find, w a text whose letters are not counted.
"""

_BY_SIGNATURE = {
    "": "PI",
    "n": "ACOS ASIN ATAN TANH DEGREES RADIANS ERFC SIGN NORM.S.INV NORMSDIST NORMSINV",
    "nS": "ERF",
    "nn": "ATAN2",
    "nb": "NORM.S.DIST",
    "nnn": "NORM.INV",
    "nnnb": "NORM.DIST",
    "a": "COS SIN TAN",
    "t": "LEN TRIM",
    "tC": "LEFT RIGHT",
    "tc": "REPT",
    "tcc": "MID",
    "ww": "EXACT",
    "ftC": "FIND SEARCH",
    "tttC": "SUBSTITUTE",
}
SIGNATURES = {name: signature for signature, names in _BY_SIGNATURE.items() for name in names.split()}
