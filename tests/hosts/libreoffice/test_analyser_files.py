"""An analyser's files picked in a real LibreOffice. Without a window, its picker answers Cancel."""

import pytest

from tests.hosts.libreoffice.test_a_season import InCalc
from tests.support.books import build
from tests.support.command import chamberflux
from tests.support.templates import values_of
from tests.support.two_days import go_through_two_days, of_co2, simulated_day


class Picking(InCalc):
    def pick(self, *paths):
        return self.calc.press("analyser_files", "", *paths)


def test_two_days(calc, tmp_path):
    calc.load(build({"A1": "notes"}))
    go_through_two_days(Picking(calc), tmp_path)


def test_cancelling_does_nothing(calc):
    calc.load(build({"A1": "notes"}))
    assert Picking(calc).pick() == ""
    assert calc.run("result = document.Sheets.ElementNames") == ["Data"]


@pytest.mark.parametrize(("name", "kind"), [("saved.ods", "calc8"), ("saved.xlsx", "Calc MS Excel 2007 XML")])
def test_saved_with_dates_from_1904(calc, tmp_path, name, kind):
    day, program = simulated_day(tmp_path), Picking(calc)
    calc.load(build({"A1": "notes"}))
    calc.run("document.NullDate = uno.createUnoStruct('com.sun.star.util.Date', 1, 1, 1904)")
    program.pick(day.log, day.sheet)
    assert calc.shown("LI-7810 2026-05-14!A1").startswith("Analyser readings")
    assert calc.run("result = cell('LI-7810 2026-05-14!A100').String").startswith("2026-05-14 10:01:")
    calc.run(f"document.storeToURL({(tmp_path / name).as_uri()!r}, properties(FilterName={kind!r}))")
    calc.open(tmp_path / name)
    assert program.press("Data").startswith("Fluxes: 6 of 6")
    found = [of_co2(program.rows("Fluxes", "A4:AZ30"))]
    for files in ([tmp_path / name], [day.log, day.sheet]):
        assert chamberflux("flux", *files, "-o", tmp_path / "out.xlsx").code == 0
        found.append(of_co2(list(values_of((tmp_path / "out.xlsx").read_bytes())["Fluxes"].values)[3:]))
    assert found[0] == pytest.approx(found[2], rel=1e-10)
    assert found[1] == pytest.approx(found[2], rel=1e-10)
