"""A formula's text as a tree."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

from openpyxl.utils import column_index_from_string

from chamberflux_xl.formulas.cells import Cell, CellError, Grid, Value
from chamberflux_xl.twins.catalogue import TWINS
from chamberflux_xl.xlsx.addresses import LAST_COLUMN, LAST_ROW

_MENTION = re.compile("CFX?_", re.IGNORECASE)


def is_ours(function: str) -> bool:
    """A misspelt CF_ name counts too, so that it is reported."""
    return function.startswith("CF_") or function in TWINS


def may_call_ours(text: str) -> bool:
    return bool(_MENTION.search(text))


def function_name(spelled: str) -> str:
    return _FUNCTION_PREFIXES.sub("", spelled.upper())


class NotCalculable(Exception):
    """We cannot be sure of the value that Excel would give. The message has the cause and the cure."""


@dataclass(frozen=True, slots=True)
class Constant:
    """None is a skipped argument."""

    value: Value


@dataclass(frozen=True, slots=True)
class Reference:
    """Each bound is a number and whether it is absolute. `sheet` is empty for the formula's own."""

    sheet: str
    rows: tuple[tuple[int, bool], ...]
    columns: tuple[tuple[int, bool], ...]


@dataclass(frozen=True, slots=True)
class Name:
    sheet: str
    name: str


@dataclass(frozen=True, slots=True)
class TableReference:
    sheet: str
    table: str
    selector: str


@dataclass(frozen=True, slots=True)
class Call:
    """A function in upper case without its prefixes, or an operator."""

    name: str
    arguments: tuple["Node", ...]


Node: TypeAlias = Constant | Reference | Name | TableReference | Call
SKIPPED = Constant(None)

_WORD = r"(?:[^\W\d]|\\)[\w.\\?]*"
_CELL = r"\$?[A-Za-z]{1,3}\$?\d+"
TOKEN = re.compile(
    rf"""(?P<space>\s*)(?:
      (?P<text>"(?:[^"]|"")*")
    | (?P<sheet>(?:'(?:[^']|'')+'|\[\d+\][\w.]*|(?!{_CELL}:)[\w.]+:[\w.]+|[\w.]+)!)?(?:
        (?P<error>\#(?:N/A|DIV/0!|[A-Za-z]+[!?]))(?:{_CELL}(?::{_CELL})?)?
      | (?P<function>{_WORD})\(
      | (?P<reference>{_CELL}(?::{_CELL})?|\$?[A-Za-z]{{1,3}}:\$?[A-Za-z]{{1,3}}|\$?\d+:\$?\d+)(?![\w.(\[!])
      | (?P<table>(?:{_WORD})?\[(?:'.|[^\[\]']|\[(?:'.|[^\[\]'])*\])*\])
      | (?P<name>{_WORD}))
    | (?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)
    | (?P<symbol><>|<=|>=|[-+*/^&=<>%:(),;{{}}@\#]))""",
    re.VERBOSE,
)
_FUNCTION_PREFIXES = re.compile(r"^(?:_(?:XLFN|XLWS|XLL|XLUDF)\.)+")
BOUND = re.compile(r"(\$?)([A-Za-z]+|\d+)")
_BINDING = {"=": 1, "<>": 1, "<": 1, ">": 1, "<=": 1, ">=": 1, "&": 2, "+": 3, "-": 3, "*": 4, "/": 4, "^": 5}
_BINDING |= {"%": 6, " ": 8, ":": 9, "#": 10}
# Unlike in algebra, -2^2 is 4.
_SIGN_BINDING = 7


@lru_cache(maxsize=65_536)
def parse(text: str) -> Node:
    try:
        parser = _Parser(text.strip().removeprefix("="))
        tree = parser.expression()
        parser.expect("")
    except (ValueError, IndexError, RecursionError) as error:
        raise NotCalculable(
            "Its formula cannot be read. Write it in English, with commas between the arguments."
        ) from error
    return tree


def calls_in(node: Node) -> Iterator[Call]:
    if isinstance(node, Call):
        yield node
        for argument in node.arguments:
            yield from calls_in(argument)


def _tokens(text: str) -> list[str | Node | tuple[str]]:
    """Symbols as text, operands as nodes, and the name of a function in a tuple."""
    tokens: list[str | Node | tuple[str]] = []
    position = 0
    while position < len(text):
        match = TOKEN.match(text, position)
        if not match:
            raise ValueError(text)
        position = match.end()
        follows_operand = bool(tokens) and (tokens[-1] == ")" or not isinstance(tokens[-1], str | tuple))
        if match["space"] and follows_operand and match["symbol"] in (None, "("):
            tokens.append(" ")
        tokens.append(match["symbol"] or _operand(match))
    return [*tokens, ""]


def _operand(match: re.Match[str]) -> Node | tuple[str]:
    kind = match.lastgroup or ""
    text, sheet = match[kind], (match["sheet"] or "!")[:-1]
    if sheet.startswith("'"):
        sheet = sheet[1:-1].replace("''", "'")
    if kind == "number":
        if math.isinf(float(text)):
            raise NotCalculable(f"Its number {text[:30]} is too large for a spreadsheet. Correct it.")
        return Constant(float(text))
    if kind == "text":
        return Constant(text[1:-1].replace('""', '"'))
    if kind == "error":
        return Constant(CellError(text.upper()))
    if kind == "function":
        name = function_name(text)
        # Another workbook's function is not the built-in one of that name.
        return (f"{sheet}!{name}" if sheet and not is_ours(name) else name,)
    if kind == "table":
        table, _, selector = text.partition("[")
        return TableReference(sheet, table.lower(), selector[:-1].lower())
    if kind == "reference" and (reference := as_reference(sheet, text)):
        return reference
    if text.upper() in ("TRUE", "FALSE"):
        return Constant(text.upper() == "TRUE")
    return Name(sheet, text.lower())


def as_reference(sheet: str, text: str) -> Reference | None:
    """None for a text such as ZZZ1, which lies beyond the last column and can be a defined name."""
    bounds = BOUND.findall(text)
    rows = tuple((int(bound), bool(fixed)) for fixed, bound in bounds if bound.isdigit())
    columns = tuple((column_index_from_string(b), bool(fixed)) for fixed, b in bounds if b.isalpha())
    if all(1 <= row <= LAST_ROW for row, _ in rows) and all(c <= LAST_COLUMN for c, _ in columns):
        return Reference(
            sheet, rows or ((1, True), (LAST_ROW, True)), columns or ((1, True), (LAST_COLUMN, True))
        )
    return None


class _Parser:
    def __init__(self, text: str) -> None:
        self.ahead = _tokens(text)[::-1]

    def accept(self, symbol: str) -> bool:
        found = self.ahead[-1] == symbol
        if found:
            self.ahead.pop()
        return found

    def expect(self, symbol: str) -> None:
        if not self.accept(symbol):
            raise ValueError(symbol)

    def expression(self, stronger_than: int = 0) -> Node:
        left = self.operand()
        while isinstance(symbol := self.ahead[-1], str) and _BINDING.get(symbol, 0) > stronger_than:
            self.ahead.pop()
            if symbol in "%#":
                left = Call("%" if symbol == "%" else "ANCHORARRAY", (left,))
            else:
                left = Call(symbol, (left, self.expression(_BINDING[symbol])))
        return left

    def operand(self) -> Node:
        token = self.ahead.pop()
        if isinstance(token, tuple):
            return Call(token[0], self.arguments())
        if not isinstance(token, str):
            return token
        if token in ("+", "-", "@"):
            inner = self.expression(_SIGN_BINDING)
            return inner if token == "+" else Call("unary -" if token == "-" else "SINGLE", (inner,))
        if token == "(":
            inside = self.arguments()
            return inside[0] if len(inside) == 1 else Call("A union of ranges", inside)
        if token == "{":
            return Constant(self.array())
        raise ValueError(token)

    def arguments(self) -> tuple[Node, ...]:
        if self.accept(")"):
            return ()
        found: list[Node] = []
        while True:
            found.append(SKIPPED if self.ahead[-1] in (",", ")") else self.expression())
            if not self.accept(","):
                self.expect(")")
                return tuple(found)

    def array(self) -> Grid:
        rows = [[self.array_item()]]
        while not self.accept("}"):
            if self.accept(";"):
                rows.append([])
            else:
                self.expect(",")
            rows[-1].append(self.array_item())
        if len({len(row) for row in rows}) > 1:
            raise ValueError("rows of unequal length")
        return rows

    def array_item(self) -> Cell:
        match self.operand():
            case Constant(value) if not isinstance(value, list):
                return value
            case Call("unary -", (Constant(float(number)),)):
                return -number
        raise ValueError("an array holds only constants")
