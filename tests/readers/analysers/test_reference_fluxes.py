"""Real logs against the fluxes of other programs, and against those that the instruments stored."""

import pandas as pd
import pytest

from tests.support.field_days import fluxes, of_gas
from tests.support.needs import analyser_file

RUNS = {
    "goflux/UGGA.txt": ("goflux/aux_UGGA.txt", {"length": 180, "dead_band": 30}),
    "fluxfinder/TG10-01087.data": (
        "fluxfinder/TG10-01087-metadata.csv",
        {"dead_band": 10, "volume": "100 L", "area": "0.16 m2", "temp": 24},
    ),
    "fluxfinder/wtf_TG20-01182-2023-11-08T100000.data": (
        "fluxfinder/wtf_GCReW_N2O_Flux_Example.csv",
        {"dead_band": 10},
    ),
}


def run(file, **more):
    sheet, options = RUNS[file]
    return fluxes(analyser_file(file), closures=analyser_file(sheet), **options | more)


def beside_peers(file, **more):
    peers = pd.read_csv(analyser_file("expected_peer_fluxes.csv")).query("file == @file")
    both = peers.merge(run(file, **more), left_on=["closure", "gas"], right_on=["id", "gas"])
    assert len(both) == len(peers) >= 4
    return both


@pytest.mark.parametrize("file", RUNS)
def test_lines_are_gofluxs_and_curves_the_independent_ones(file):
    both = beside_peers(file)
    assert list(both.n_x) == list(both.n_y)
    assert list(both.unit_y) == [unit.replace("/m2/s", " m-2 s-1") for unit in both.unit_x]
    assert list(both.LR) == pytest.approx(list(both.goflux_LM_flux), rel=1e-3)
    assert list(both.HMR) == pytest.approx(list(both.own_HM), rel=5e-3)


@pytest.mark.parametrize("file", RUNS)
def test_without_the_water_correction_lines_are_fluxfinders(file):
    both = beside_peers(file, no_water_correction=True)
    assert list(both.LR) == pytest.approx(list(both.fluxfinder_linear), rel=1e-3)


def test_a_named_method_is_read_at_the_first_reading_as_goflux_does():
    both = beside_peers("goflux/UGGA.txt", method="HM")
    assert list(both.recommended_flux) == pytest.approx(list(both.own_HM), rel=5e-3)


def test_the_traps_of_a_real_sheet_are_flagged():
    found = run("fluxfinder/TG10-01087.data")
    co2, ch4 = (of_gas(found, gas).set_index("id") for gas in ("CO2", "CH4"))
    assert [name for name, flags in co2["flags"].items() if "past the opening" in flags] == ["C", "D"]
    assert co2["flags"]["G"].startswith("no readings") and "has no readings" in co2["flags"]["F"]
    assert co2["flags"]["E"] == ""
    assert "far above the line" in ch4["flags"]["A"] and ch4.recommended_method["A"] == "LR"


def test_a_precise_analyser_does_not_fail_the_vials_screening():
    found = run("fluxfinder/TG10-01087.data", cv=0.1)
    undisturbed = of_gas(found).set_index("id").loc[list("ABEF")]
    assert (undisturbed.LR > 3 * undisturbed.MDF).all()
    assert not any("very precise" in note for note in found.attrs["notes"])


@pytest.mark.parametrize(("file", "stored"), [("goflux/LI8100.81x", 0.70), ("goflux/LI8150.81x", 2.25)])
def test_the_li8100s_own_linear_fluxes_within_their_rounding(file, stored):
    assert fluxes(analyser_file(file)).LR.item() == pytest.approx(stored, abs=0.005)


@pytest.mark.parametrize(
    "file", ["goflux/LI8200.json", "fluxfinder/LI8200-01S.json", "fluxfinder/LI8200-01S-bad-data.json"]
)
def test_the_smart_chambers_lines(file):
    expected = pd.read_csv(analyser_file("expected_instrument_fluxes.csv")).query("file == @file")
    found = fluxes(analyser_file(file))
    for gas, own in expected.groupby("gas"):
        assert list(of_gas(found, gas).n) == list(own.n_own)
        assert list(of_gas(found, gas).LR) == pytest.approx(list(own.own_linear), rel=1e-3, nan_ok=True)


def test_a_curve_traced_back_to_the_closing_is_near_the_smart_chambers():
    found = of_gas(fluxes(analyser_file("fluxfinder/LI8200-01S.json"))).iloc[-1]
    assert found.recommended_method == "HMR at closing"
    assert found.recommended_flux == pytest.approx(5.72601, rel=0.01)


def test_the_egm5s_lines():
    found = fluxes(
        analyser_file("goflux/EGM5.TXT"),
        volume="1171 cm3",
        area="78 cm2",
        flux_unit="g CO2/m2/h",
        date_order="dmy",
    )
    assert list(found.LR) == pytest.approx([0.09181942, 0.09356384], rel=0.003)


def test_gasmet_files_are_found_on_their_sheet_by_name():
    folder = analyser_file("gasfluxr/20230612/301-1.TXT").parent
    found = fluxes(folder, closures=analyser_file("gasfluxr/20230612_chambers.csv"), height="15 cm", temp=20)
    assert list(of_gas(found).id) == ["301-1", "301-2", "403-2"] and set(found.Site) == {"Site1"}


def test_a_sheet_with_am_times_and_one_without_dates():
    tree = fluxes(
        analyser_file("fluxfinder/wtf_TG10-01087-2023-06-21T060000b.data"),
        closures=analyser_file("fluxfinder/wtf_Tree_CH4_Uptake_Metadata.csv"),
        dead_band=0,
    )
    assert list(of_gas(tree).n) == [60, 60, 60, 0]
    light_and_dark = fluxes(
        analyser_file("fluxcalr/Flux_example_1_LGR.txt"),
        closures=analyser_file("fluxcalr/Time_and_Ta_1.csv"),
        volume="208 L",
        area=0.26,
    )
    assert list(of_gas(light_and_dark).id) == ["1 / L", "1 / D", "2 / L", "2 / D"]
    assert set(light_and_dark.date) == {"2016-11-21"}
