"""The unit of the fluxes: all that is a flux follows it, and no total does."""

import numpy as np
import pytest

import chamberflux_xl as cf
from chamberflux_xl.errors import UserError
from chamberflux_xl.sheets.results.setting_words import SETTINGS
from tests.support import seasons
from tests.support.command import chamberflux
from tests.support.host import Host, set_up
from tests.support.needs import ROOT
from tests.support.opening import opened
from tests.support.tables import numbers

pytestmark = pytest.mark.filterwarnings("ignore::chamberflux_xl.api.FluxNote")

SEASON = ROOT / "examples" / "season.csv"
TRIAL = {"cv": 2, "baseline": "control", "n_applied": 100}
# Under a chamber of 1 m: 100 µg N and 36,000 µmol of CO2, each per m² and hour.
TWO_GASES = "id,time (h),N2O (ug N/m3),CO2 (umol/m3)\n" + "".join(
    f"A,{t},{400 + 100 * t},{17_500 + 36_000 * t}\n" for t in (0, 0.25, 0.5)
)
UNNAMED_MASS = "id,time (h),N2O (ug/m3)\nA,0,400\nA,0.5,450\nA,1,500\n"
N2O_MOL, N2O_MASS = 100 / 28.0134, 100 * 44.0128 / 28.0134


@pytest.mark.parametrize(
    ("gas", "typed", "unit", "expected"),
    [
        ("CO2", "µmol m-2 s-1", "umol m-2 s-1", 10),
        ("CO2", "umol/m2/s", "umol m-2 s-1", 10),
        ("CO2", "μmol CO₂·m^-2·sec^-1", "umol m-2 s-1", 10),
        ("CO2", "mmol/m2/h", "mmol m-2 h-1", 36),
        ("CO2", "mmol C/(m² min)", "mmol C m-2 min-1", 0.6),
        ("CO2", "mg CO2/m2/h", "mg CO2 m-2 h-1", 36 * 44.0095),
        ("CO2", "g C m-2 d-1", "g C m-2 d-1", 0.864 * 12.0107),
        ("CO2", "gC-CO2 d-1 m-2", "g C m-2 d-1", 0.864 * 12.0107),
        ("CO2", "ug cm-2 h-1", "ug C cm-2 h-1", 3.6 * 12.0107),
        ("CO2", "Mg C ha-1 a-1", "Mg C ha-1 yr-1", 3.1536 * 12.0107),
        ("N2O", "nmol m⁻² s⁻¹", "nmol m-2 s-1", N2O_MOL / 3.6),
        ("N2O", "nmol N m–2 s–1", "nmol N m-2 s-1", 100 / 14.0067 / 3.6),
        ("N2O", "g/ha/d", "g N ha-1 d-1", 24),
        ("N2O", "g N/ha/day", "g N ha-1 d-1", 24),
        ("N2O", "G n per hectare per Day", "g N ha-1 d-1", 24),
        ("N2O", "mg N2O-N m-2 d-1", "mg N m-2 d-1", 2.4),
        ("N2O", "ugN.m-2.hr-1", "ug N m-2 h-1", 100),
        ("N2O", "kg N2O ha-1 yr-1", "kg N2O ha-1 yr-1", N2O_MASS * 0.0876),
    ],
)
def test_units_as_people_type_them(flux, gas, typed, unit, expected):
    rows = {row["gas"]: row for row in flux(TWO_GASES, "--height", 1, "--flux-unit", f"{gas}={typed}").rows}
    own, (other,) = rows.pop(gas), rows.values()
    assert (own["unit"], float(own["LR"])) == (unit, pytest.approx(expected, rel=1e-9))
    assert other["unit"] in ("ug N m-2 h-1", "ug C m-2 h-1")


def test_a_mass_without_a_substance_follows_the_basis(flux):
    rows = flux(TWO_GASES, "--height", 1, "--flux-unit", "mg/m2/h", "--basis", "molecule").rows
    assert [row["unit"] for row in rows] == ["mg N2O m-2 h-1", "mg CO2 m-2 h-1"]
    assert numbers(rows, "LR") == pytest.approx([N2O_MASS / 1000, 36 * 44.0095])


def test_an_unnamed_mass_stays_unnamed(flux):
    (row,) = flux(UNNAMED_MASS, "--height", 1, "--flux-unit", "g/ha/d").rows
    assert (row["unit"], float(row["LR"])) == ("g ha-1 d-1", pytest.approx(24))


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        *(
            (TWO_GASES, [text], "is not known")
            for text in ("g/ha", "ppm/h", "g/m3/h", "MG/m2/h", "Mmol/m2/h", "gCm-2d-1", "kg CO2-eq/ha/yr")
        ),
        (TWO_GASES, ["g/ha/d", "--flux-unit", "CO2=umol/m2/s"], "name each gas"),
        (TWO_GASES, ["g N/ha/d"], "does not fit CO2"),
        (TWO_GASES, ["N2O=mg CO2/m2/h"], "does not fit N2O"),
        (TWO_GASES, ["N2O=mg N2O-C/m2/h"], "does not fit N2O"),
        (TWO_GASES, ["N2O=g N/ha/d", "--basis", "molecule"], "contradicts --basis molecule"),
        (TWO_GASES, ["N2O=g N2O/ha/d", "--basis", "element"], "contradicts --basis element"),
        (TWO_GASES, ["g/ha/d", "--basis", "mol"], "contradicts --basis mol"),
        (UNNAMED_MASS, ["nmol/m2/s"], "N2O=ug N/m3"),
        (UNNAMED_MASS, ["g N/ha/d"], "a mass of N or of N2O"),
    ],
)
def test_refusals(tmp_path, content, options, words):
    (tmp_path / "a.csv").write_text(content)
    chamberflux("flux", tmp_path / "a.csv", "--height", 1, "--flux-unit", *options).assert_refused(words)


def test_five_columns_keep_their_own_units(tmp_path):
    (tmp_path / "a.csv").write_text("Series,V,A,Time,Concentration\na,1,1,0,1\na,1,1,1,2\na,1,1,2,3\n")
    chamberflux("flux", tmp_path / "a.csv", "--flux-unit", "g/ha/d").assert_refused("five-column file")


def test_a_unit_for_an_absent_gas_gets_a_note(flux):
    assert "CH4=g/ha/d is not used" in flux(TWO_GASES, "--height", 1, "--flux-unit", "CH4=g/ha/d").err


def test_toml(flux, tmp_path):
    (tmp_path / "a.toml").write_text('height = 1\nflux-unit = {N2O = "g/ha/d", CO2 = "umol/m2/s"}')
    assert numbers(flux(TWO_GASES, "--options", tmp_path / "a.toml").rows, "LR") == pytest.approx([24, 10])


def assert_alike(ours, theirs, scaled=(), factor=1.0):
    assert list(ours) == list(theirs)
    for name in theirs:
        if theirs[name].dtype == float:
            expected = theirs[name] * (factor if name in scaled else 1)
            np.testing.assert_allclose(ours[name], expected, rtol=1e-7, err_msg=name)
        elif name != "unit":
            assert ours[name].equals(theirs[name]), name


@pytest.mark.parametrize(("unit", "factor"), [("g/ha/d", 0.24), ("mol/m2/s", 1e-6 / 28.0134 / 3600)])
@pytest.mark.parametrize("limit", [None, 15])
def test_every_flux_column_and_the_detection_limit_follow(unit, factor, limit):
    def run(factor, **options):
        if limit:
            options |= {"detection_limit": limit * factor, "screen": "MDF", "below_threshold": "MDF"}
        return cf.fluxes(SEASON, gas="N2O", cv=2, **options)

    usual = run(1)
    assert_alike(run(factor, flux_unit=unit), usual, set(usual) - {"r2", "E2", "TFU"}, factor)


@pytest.mark.parametrize(
    ("units", "basis"),
    [
        (["N2O=kg N2O/ha/yr", "CO2=umol/m2/s"], ""),
        (["N2O=nmol/m2/s", "CO2=g/m2/d"], "molecule"),
        ("nmol/m2/s", "mol"),
    ],
)
def test_totals_and_emissions_do_not_follow(units, basis):
    for table in (cf.totals, cf.emissions):
        assert_alike(
            table(SEASON, flux_unit=units, basis=basis, **TRIAL), table(SEASON, basis=basis, **TRIAL)
        )


def test_the_unit_can_be_given_to_the_second_step():
    reading = cf.read_samples(SEASON, gas="N2O")
    assert set(cf.flux_table(cf.fit_closures(reading, flux_unit="g/ha/d"))["unit"]) == {"g N ha-1 d-1"}
    with pytest.raises(UserError, match="does not fit N2O"):
        cf.fit_closures(reading, flux_unit="g C/ha/d")


def test_the_workbook_shows_small_fluxes_and_keeps_the_unit(tmp_path):
    (tmp_path / "a.csv").write_text(TWO_GASES)
    units = ["--flux-unit", "N2O=g/m2/d", "--flux-unit", "CO2=umol/m2/s"]
    assert chamberflux("flux", tmp_path / "a.csv", "--height", 1, "--method", "LR", *units).code == 0
    book = opened(tmp_path / "a-fluxes.xlsx", data_only=True)
    for name in ("Fluxes", "Flux overview", "Review", "Flux charts"):
        cells = [cell for row in book[name].iter_rows(max_row=90) for cell in row]
        assert {cell.number_format for cell in cells if cell.value == pytest.approx(0.0024)} == {"0.00000"}
        axes = [chart.y_axis.title.text.rich.p[0].r[0].t for chart in book[name]._charts]
        assert any("g N m⁻² d⁻¹" in str(text) for text in [*axes, *(cell.value for cell in cells)])
    texts = " ".join(str(cell) for sheet in book for row in sheet.values for cell in row)
    assert "Fluxes are given in g N m⁻² d⁻¹ for N2O and µmol m⁻² s⁻¹ for CO2." in texts
    assert "m⁻² h⁻¹" not in texts

    (row,) = (row for row in book["Setup"].values if row[0] == "Unit of fluxes")
    assert row[1:3] == ("N2O=g/m2/d", "CO2=umol/m2/s")
    assert ",umol m-2 s-1," in chamberflux("flux", tmp_path / "a-fluxes.xlsx", "-o", "-").out


def test_every_unit_that_setup_offers_is_known(flux):
    for unit in SETTINGS["flux_unit"].choices:
        assert len(flux(TWO_GASES, "--height", 1, "--flux-unit", unit).rows) == 2


def test_a_unit_picked_on_setup_refills_the_fluxes(tmp_path):
    host = Host(tmp_path)
    set_up(host.book, "Unit of fluxes", "kg/ha/d")
    host.run(sheet="Setup")
    assert host.column("LR") == pytest.approx([flux * 24e-5 for flux in seasons.SEASON.values()])
    assert set(host.column("unit")) == {"kg N ha⁻¹ d⁻¹"}
