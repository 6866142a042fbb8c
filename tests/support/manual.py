"""Reading the manual's tables, commands and numbers."""

import re
import shlex

import pytest

from tests.support.needs import ROOT


def page(name):
    return (ROOT / name if name == "README.md" else ROOT / "docs" / name).read_text(encoding="utf-8")


def prose(text):
    """On one line, so that a phrase is found wherever the page breaks it."""
    return " ".join(text.split())


def rows(text, *headers):
    """The rows of every table whose header begins so, without the marks for code."""
    found = []
    for table in re.findall(r"(?:^ *\|.*\n)+", text, re.MULTILINE):
        header, _, *body = (
            [cell.strip().strip("`") for cell in line.strip().split("|")[1:-1]] for line in table.splitlines()
        )
        if tuple(header[: len(headers)]) == headers:
            found += body
    assert found, f"no table begins with {headers}"
    return found


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def first_command(text):
    """Its arguments, with the examples' paths made absolute."""
    _, *arguments = shlex.split(re.search(r"^chamberflux .*", text, re.MULTILINE)[0])
    return [ROOT / each if each.startswith("examples/") else each for each in arguments]


def shown(text):
    """Equal to any value that a page would round to this text."""
    if text.startswith("#"):
        return text
    return pytest.approx(float(text), abs=0.5 * 10 ** -len(text.partition(".")[2]))


def stated(text, pattern):
    """The number that stands for {} in a phrase of the page."""
    found = re.search(re.escape(pattern).replace(r"\{\}", r"(\d+(?:\.\d+)?)"), prose(text))
    assert found, f"the page does not say: {pattern}"
    return shown(found[1])
