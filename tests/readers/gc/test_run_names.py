"""A column headed "run" beside peak areas says when a vial was measured, not which closure it is from."""

import pytest

from tests.support.command import chamberflux
from tests.support.needs import ROOT
from tests.support.opening import opened


@pytest.mark.parametrize("header", ["run", "GC run"])
def test_a_closure_whose_vials_are_in_two_runs_stays_one(header, tmp_path):
    book = opened(ROOT / "examples" / "gc_season.xlsx")
    injections = book["GC"]
    injections["A4"] = header
    late = [row for row in injections.iter_rows() if {"D7-P1-40", "D7-P1-60"} & {c.value for c in row}]
    assert len(late) == 2
    for row in late:
        row[0].value = injections.cell(injections.max_row, 1).value
    book.save(tmp_path / "t.xlsx")
    ran = chamberflux("flux", tmp_path / "t.xlsx", "--join", "GC", "--standards", "Standards", "-o", "-")
    assert 'closures: 64, named by "date", "plot"\n' in ran.err
    assert "Fluxes: 64 of 64." in ran.err
    assert ran.err.count(f'"{header}"') == 1
