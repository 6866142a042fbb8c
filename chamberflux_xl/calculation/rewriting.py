"""Changing our calls and the references in a formula's text. Every other character stays."""

import re
from collections.abc import Mapping

from openpyxl.utils import column_index_from_string, get_column_letter

from chamberflux_xl.calculation.syntax import BOUND, TOKEN, as_reference, function_name, is_ours
from chamberflux_xl.xlsx.addresses import LAST_COLUMN, LAST_ROW


def our_calls(text: str) -> set[str]:
    """Also in a formula that cannot be parsed."""
    called = (function_name(token["function"]) for token in TOKEN.finditer(text) if token["function"])
    return set(filter(is_ours, called))


def renamed(text: str, names: Mapping[str, str]) -> str:
    """Those calls also lose what binds them to an add-in, such as [1]! or _xludf."""

    def call(token: re.Match[str]) -> str:
        name = names.get(function_name(token["function"] or ""))
        return f"{token['space']}{name}(" if name else token[0]

    return TOKEN.sub(call, text)


def shifted(text: str, down: int, across: int) -> str:
    """As if the formula were copied that far."""

    def bound(match: re.Match[str]) -> str:
        if match[1]:
            return match[0]
        if match[2].isdigit():
            return str((int(match[2]) + down - 1) % LAST_ROW + 1)
        return get_column_letter((column_index_from_string(match[2]) + across - 1) % LAST_COLUMN + 1)

    def reference(token: re.Match[str]) -> str:
        if not token["reference"] or not as_reference("", token["reference"]):
            return token[0]
        return token[0].removesuffix(token["reference"]) + BOUND.sub(bound, token["reference"])

    return TOKEN.sub(reference, text)
