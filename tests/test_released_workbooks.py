"""Workbooks as users saved them with a released version still open whole and calculate."""

import pytest

from chamberflux_xl.actions.templates import TEMPLATES
from chamberflux_xl.calculation.recalc import recalculate
from chamberflux_xl.sheets.templates.about import FORMAT_VERSION
from tests.support.books import parts
from tests.support.command import chamberflux
from tests.support.needs import ROOT
from tests.support.templates import WORKBOOKS, filled, named_values, values_of

RELEASED = ROOT / "tests" / "data" / "released"


def each(pattern):
    paths = sorted(RELEASED.glob(f"format-*/{pattern}"))
    return pytest.mark.parametrize("path", paths, ids=lambda path: f"{path.parent.name}/{path.name}")


def numbers(sheets):
    return {
        (sheet.title, cell.coordinate): cell.value
        for sheet in sheets
        for row in sheet.iter_rows()
        for cell in row
        if isinstance(cell.value, int | float)
    }


@pytest.mark.parametrize("name", [template.file_name for template in TEMPLATES.values()])
def test_the_current_format_has_a_frozen_copy(name):
    frozen = values_of((RELEASED / f"format-{FORMAT_VERSION}" / name).read_bytes())
    assert named_values(frozen, "cf_format_version") == FORMAT_VERSION


@each("*")
def test_its_names_stay_in_the_template(path):
    then, now = (values_of(book.read_bytes()).defined_names.keys() for book in (path, WORKBOOKS / path.name))
    assert then <= now


@each("*.xlsx")
def test_it_calculates_the_numbers_that_it_stored(path):
    result = recalculate(without_values := filled(path))
    assert result.failed + result.not_calculated + result.messages == []
    assert parts(result.content).keys() == parts(without_values).keys()
    stored = numbers(values_of(path.read_bytes()))
    assert len(stored) > len(numbers(values_of(without_values)))
    assert numbers(values_of(result.content)) == pytest.approx(stored, rel=1e-6, abs=1e-9)


@each("ErrorAnalysis.xlsm")
def test_its_error_analysis_runs(path, tmp_path):
    ran = chamberflux("analyze", path, "-o", tmp_path / path.name)
    assert ran.code == 0
    assert values_of(path.read_bytes())["Results"]["A2"].value in ran.out
