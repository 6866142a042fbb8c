from pytest import approx

from tests.support.calls import assert_error, cf, column, flat

MOLAR_VOLUME_L = 22.41397  # of an ideal gas at 0 °C and 101.325 kPa


def test_concentrations():
    found = flat(cf("CONC", 1, "n2o", 0, None, ["mol", "molecule", "element"]))
    assert found == approx([1000 * g_mol / MOLAR_VOLUME_L for g_mol in (1, 44.013, 28.013)], rel=2e-5)
    assert cf("CONC", 400, "CO2", 27.315, 50.6625) == approx(400e3 * 12.011 / MOLAR_VOLUME_L / 2.2, rel=5e-5)


def test_a_lost_vial_stays_lost_through_a_conversion():
    concs = cf("CONC", [1, None, 3], "CH4", 0, None, "mol")
    assert_error(concs[0][1], "#N/A")
    assert cf("LR", [0, 1, 2], concs, 1) == approx(1000 / MOLAR_VOLUME_L)


def test_a_blank_that_arithmetic_made_0_is_refused():
    assert_error(cf("CONC", [0.33, 0], "N2O", 20)[0][1], "#NUM!", "lost vial")
    assert_error(cf("GOLD", [0, 1, 2, 3], [380, 0, 400, 410], 1, 380, 3), "#NUM!", "lost vial")
    assert cf("GOLD", [0, None, 2, 3], [380, 0, 400, 410], 1, 380, 3) == approx(10)


def test_elapsed_refuses_a_12_hour_clock_that_passes_1_pm():
    assert_error(cf("ELAPSED", ["12:30", "12:45", "1:00", "1:15"])[0][0], "#NUM!", "13:10")


def test_dates_typed_as_digits_and_clock_times_in_an_exact_tfu_are_refused():
    assert_error(cf("CUMULATIVE", [20260130, 20260206], [10, 40]), "#NUM!", "2026-01-30")
    assert_error(cf("TFU", 1, "LR", [10, 10.25, 10.5]), "#NUM!", "clock")


def test_elapsed_crosses_midnight_in_any_order():
    minutes = [10, 23 * 60 + 40, 23 * 60 + 55, 25]
    assert cf("ELAPSED", column([m / 1440 for m in minutes]), "min") == column([30, 0, 15, 45])
    assert cf("ELAPSED", ["11:30 PM", "0:15:30"], "s") == [[0, 2730]]


def test_elapsed_of_dates_and_blocks():
    assert cf("ELAPSED", [[46023.99, 46024.01], [0.5, 0.5625]]) == [[0, approx(0.48)], [0, 1.5]]
    assert_error(cf("ELAPSED", [0.5, None, 0.6])[0][1], "#N/A")
    assert_error(cf("ELAPSED", [0.5, 46023.6])[0][0], "#NUM!")
    assert_error(cf("ELAPSED", [10.42, 10.57])[0][0], "#NUM!", "10:42")


def test_cumulative():
    assert cf("CUMULATIVE", [46030, 46023, 46035, 46044], [40, 10, None, 20]) == approx(
        24 * (7 * 25 + 14 * 30)
    )


def test_band_statistics():
    found = flat(cf("BANDFLUX", 120, 40, 4.4, 76.2, 25.4, "Circular", [None, "band", "error_pct"]))
    assert found == approx([61.050, 404.54, 96.56], rel=1e-4)


def test_no_flux_needs_no_correction():
    assert cf("CBC", 0, 1, "No flux") == 0
    assert_error(cf("CBC", 5, 1, "No flux"), "#NUM!")


def test_emission_factors():
    assert flat(cf("EF", [1.75, 0.1], 0.25, 150)) == approx([1, -0.1])
    assert_error(cf("EF", 175_000, 25_000, 150), "#NUM!", "µg m⁻²")
    assert_error(cf("EF", 1.75, 0.25, 0), "#NUM!", "kg N per hectare")
    assert_error(cf("EF", 1.75, None, 150), "#VALUE!", "baseline is empty")


def test_co2_equivalents():
    assert flat(cf("CO2EQ", 28.013, "N2O", ["AR6", "ar5", "AR4"])) == approx(
        [44.013 * gwp for gwp in (273, 265, 298)], rel=2e-5
    )
    assert flat(cf("CO2EQ", -1, "CH4", None, ["element", "molecule", "mol"])) == approx(
        [-27 * 16.043 / 12.011, -27, -27 * 16.043], rel=5e-5
    )
    assert_error(cf("CO2EQ", 1, "CO2"), "#N/A", "N2O or CH4")
