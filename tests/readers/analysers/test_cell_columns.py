"""In a table of vials, an analyser's own pressure and temperature are never the chamber's."""

import pytest

from tests.support.tables import LINEAR, numbers, run_flux, table

PRESSURES = [
    "CAVITY_P (kPa)",
    "GasP_torr",
    "CavityPressure",
    "Cell_Pressure_(kPa)",
    "LASER_PHASE_P (kPa)",
    "CellPres",
]
TEMPERATURES = [
    "CAVITY_T",
    "GasT_C",
    "CavityTemp",
    "Tbench",
    "Tgas(degC)",
    "EtalonTemp",
    "WarmBoxTemp",
    "Cell temperature",
]


@pytest.fixture
def with_column(tmp_path):
    def write(header):
        text = table(f"plot,time (min),N2O (ppm),height (cm),{header}", lambda p, t, c: f"{p},{t},{c},15,40")
        (tmp_path / "vials.csv").write_text(text)
        return tmp_path / "vials.csv"

    return write


@pytest.mark.parametrize("header", PRESSURES)
def test_pressure(with_column, header):
    ran = run_flux(with_column(header), "--temp", "20")
    assert numbers(ran.rows, "LR") == pytest.approx(LINEAR, rel=1e-4)
    assert "Give the air's with --pressure" not in ran.err
    run_flux(with_column(header), "--temp", "20", "--pressure", header).assert_refused(
        header, "inside the analyser"
    )


@pytest.mark.parametrize("header", TEMPERATURES)
def test_temperature(with_column, header):
    ran = run_flux(with_column(header))
    ran.assert_refused("Give --temp: a column, or a number")
    run_flux(with_column(header), "--temp", f"mean({header})").assert_refused(header, "inside the analyser")


@pytest.mark.parametrize("header", ["gas temperature", "box temp", "cellar temp"])
def test_other_columns_can_still_be_named(with_column, header):
    assert run_flux(with_column(header), "--temp", header).code == 0
