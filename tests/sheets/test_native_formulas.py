"""LibreOffice, without our extension, calculates the templates' native formulas."""

import numpy as np
import pytest

from chamberflux_xl import core
from tests.support.libreoffice import calculated
from tests.support.papers import WAY_TABLE_1
from tests.support.templates import filled, named_values

NOT_LOADED = "add-in not loaded"


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-9)


def spread(count, seed):
    """Soils and chambers, with each input at an edge of its range a third of the time."""
    rng = np.random.default_rng(seed)

    def within(low, high, typical_low=None, typical_high=None):
        typical = rng.uniform(typical_low or low, typical_high or high)
        return float(rng.choice([low, high, typical], p=[1 / 6, 1 / 6, 2 / 3]))

    for _ in range(count):
        particle = [None, within(2.65, 5.5)][rng.integers(2)]
        density, gravimetric = within(0.02, 2.6, 0.8, 1.6), rng.random() < 0.5
        theta = within(0, 0.999, 0.1, 0.8) * (1 - density / (particle or 2.65))
        gravimetric &= theta / density <= 20
        yield {
            "gas": str(rng.choice(["N2O", "CO2"])),
            "height_cm": within(1, 500, 3, 40),
            "period_h": within(0.01, 12, 0.2, 2),
            "bulk_density": density,
            "water_content": theta / density if gravimetric else theta,
            "water_basis": "gravimetric" if gravimetric else "volumetric",
            "temp_C": within(-60, 70, 1, 35),
            "clay": within(0, 1),
            "soil_pH": within(2, 12, 4, 8),
            "particle_density": particle,
            "campbell_b": [None, within(1, 40)][rng.integers(2)],
        }


def soil_of(case):
    theta = case["water_content"] * (case["bulk_density"] if case["water_basis"] == "gravimetric" else 1)
    others = case["temp_C"], case["clay"], case["gas"], case["soil_pH"], case["particle_density"] or 2.65
    return core.soil_gas(case["bulk_density"], theta, *others, case["campbell_b"])


def as_columns(cases, prefix=""):
    return {prefix + name: [case.get(name) for case in cases] for name in cases[0]}


def errors_in(book):
    return [
        cell.coordinate
        for sheet in book
        for row in sheet.iter_rows()
        for cell in row
        if cell.data_type == "e"
    ]


def test_ceat_gives_the_chapters_fluxes(tmp_path):
    printed = {(1.0, 5): 63.0, (1.4, 5): 81.1, (1.0, 30): 92.3, (1.4, 30): 96.6}
    # The chapter's soils hold 0.15 g of water per g.
    books = calculated(
        tmp_path,
        [filled("CEAT.xlsx", bulk_density=rho, water_content=0.15 * rho, height_cm=h) for rho, h in printed],
    )
    assert [named_values(book, "flux_Quad") for book in books] == pytest.approx(
        list(printed.values()), abs=0.05
    )
    assert named_values(books[0], "TFU_by_add_in_Quad") == NOT_LOADED
    assert errors_in(books[0]) == []


def test_ceat_agrees_with_the_core(tmp_path):
    cases = [
        case | {"samples": 3 + number % 10, "true_flux": 10.0 ** (number % 6)}
        for number, case in enumerate(spread(20, 1))
    ]
    for case, book in zip(
        cases, calculated(tmp_path, [filled("CEAT.xlsx", **case) for case in cases]), strict=True
    ):
        e1, flux, height = soil_of(case).e1, case["true_flux"], case["height_cm"]
        times, three = np.linspace(0, case["period_h"], case["samples"]), np.linspace(0, case["period_h"], 3)
        rise, rise_of_three = (core.chamber_concentration(t, flux, height, e1, 0) for t in (times, three))
        assert named_values(book, "series_conc")[: len(times)] == close(371 + rise)
        fits = {s: core.fit(times, rise, height / 100, s) for s in ("LR", "Quad")}
        for scheme, fit in (fits | {"HM": core.fit(three, rise_of_three, height / 100, "rHM")}).items():
            assert named_values(book, f"flux_{scheme}") == close(fit.flux[0])
            assert named_values(book, f"TFU_{scheme}") == close(100 * (1 - fit.flux[0] / flux))
        assert named_values(book, "r_squared_LR") == close(fits["LR"].r2[0])
        # The charts' points.
        columns = (
            named_values(book, f"points_{name}")
            for name in ("height_cm", "period_h", "water_content", "bulk_density", "Quad")
        )
        for h, period, water, density, percent in zip(*columns, strict=True):
            try:
                e2 = core.e2(h, period, soil_of(case | {"water_content": water, "bulk_density": density}).e1)
            except core.InputError:
                assert percent == "#N/A"
                continue
            if -15 <= e2 <= 40:
                assert percent == close(core.tfu(e2, "Quad", times))


@pytest.mark.parametrize(
    "wrong",
    [
        {"height_cm": 0.2},
        {"water_content": 15},
        {"period_h": 1 / 24},
        {"gas": "CO2"},
        {"samples": 3.5, "clay": "loam", "temp_C": None, "gas": "CH4"},
    ],
    ids=str,
)
def test_impossible_input_to_ceat_gives_a_message_and_no_number(tmp_path, wrong):
    (book,) = calculated(tmp_path, [filled("CEAT.xlsx", **wrong)])
    assert sum(bool(cell.value) for cell in book["CEAT"]["D"]) == len(wrong)
    assert not any(
        named_values(book, f"{name}_{scheme}") for name in ("flux", "TFU") for scheme in ("LR", "Quad", "HM")
    )
    assert set(named_values(book, "points_TFU")) == {"#N/A"}


def test_cbc_gives_the_chapters_examples_and_is_silent_in_empty_rows(tmp_path):
    (book,) = calculated(tmp_path, [filled("CBC.xlsx")])
    assert named_values(book, "example_corrected_flux") == pytest.approx(
        [100.23, 99.61, 99.82, 100.13], abs=0.005
    )
    assert named_values(book, "example_by_add_in")[0] == NOT_LOADED
    assert not any(value for row in book["CBC"].iter_rows(min_row=4, values_only=True) for value in row)
    assert errors_in(book) == []
    density, theta, e1 = (
        named_values(book, f"graph_points_{name}") for name in ("bulk_density", "theta", "term_E1")
    )
    assert e1 == close(core.soil_gas(density, theta, 20, 0.22).e1)
    assert named_values(book, "graph_TFU_HM") == close(core.tfu(named_values(book, "graph_TFU_e2"), "HM"))


def test_cbc_takes_water_as_volumetric_unless_told(tmp_path):
    profile_2 = {"gas": "N2O", "scheme": "Quad", "flux": 81, "height_cm": 5, "period_h": 1}
    profile_2 |= {"bulk_density": 1.4, "temp_C": 20, "clay": 0.22}
    waters = ((0.21, None), (0.21, "volumetric"), (0.15, "gravimetric"))
    cases = [profile_2 | {"water_content": water, "water_basis": basis} for water, basis in waters]
    (book,) = calculated(tmp_path, [filled("CBC.xlsx", **as_columns(cases))])
    assert named_values(book, "corrected_flux")[:3] == pytest.approx([99.61] * 3, abs=0.005)


def test_cbc_agrees_with_the_core_and_flags_what_it_should(tmp_path):
    schemes = ("LR", "Quad", "QR", "rQR", "HM", "HMR")
    cases = [case | {"scheme": schemes[n % 6], "flux": n - 40.5} for n, case in enumerate(spread(500, 2))]
    wrong = [
        {"height_cm": 0.2},
        {"water_content": 19},
        {"gas": "CH4"},
        {"flux": "n/a"},
        {"period_h": 45 / 1440},
        {"gas": "CO2", "soil_pH": None},
    ]
    cases[: len(wrong)] = [case | change for case, change in zip(cases, wrong, strict=False)]
    (book,) = calculated(tmp_path, [filled("CBC.xlsx", **as_columns(cases))])
    assert errors_in(book) == []
    rows = list(zip(cases, named_values(book, "corrected_flux"), named_values(book, "message"), strict=True))
    assert [(bool(flux), bool(message)) for _, flux, message in rows[: len(wrong)]] == [(False, True)] * len(
        wrong
    )
    seen = set()
    for case, flux, message in rows[len(wrong) :]:
        e2 = core.e2(case["height_cm"], case["period_h"], soil_of(case).e1)
        outside, message = not -3 <= e2 <= 7, message or ""
        if not -15 <= e2 <= 40 or (outside and case["scheme"] == "HMR"):
            assert (bool(flux), "E2" in message) == (False, True)
            continue
        assert flux == close(core.corrected_flux(case["flux"], e2, case["scheme"]))
        flags = ("uptake" in message, "clay" in message, "outside" in message)
        assert flags == (case["flux"] < 0, case["clay"] > 0.4, outside)
        seen.add((case["gas"], int(np.sign(e2)) * outside))
    assert len(seen) == 6


def test_gf_band_gives_the_papers_examples_and_table(tmp_path):
    (book,) = calculated(tmp_path, [filled("GF-Band.xlsx")])
    expected = {"triangle_length": 0.12508, "band_flux": 404.54, "plot_flux": 61.050}
    assert {name: named_values(book, f"circle_{name}") for name in expected} == pytest.approx(
        expected, rel=2e-5
    )
    assert named_values(book, "rectangle_plot_flux") == pytest.approx(61.05, abs=0.005)
    assert named_values(book, "circle_by_add_in") == NOT_LOADED
    *_, plot, chamber, error = zip(*WAY_TABLE_1, strict=True)
    assert named_values(book, "table_plot_flux") == pytest.approx(plot, rel=2e-3)
    assert named_values(book, "table_flux_on_band") == pytest.approx(chamber, rel=2e-3)
    assert named_values(book, "table_error_pct") == pytest.approx(error, abs=0.75)
    assert errors_in(book) == []


def test_gf_band_agrees_with_the_core(tmp_path):
    rng, names = (
        np.random.default_rng(4),
        ("flux_on_band", "flux_control", "band_width", "band_spacing", "chamber_width"),
    )
    cases = []
    for number in range(200):
        width, chamber, spacing = np.sort(rng.choice([0.001, 10, *rng.uniform(0.01, 2, 3)], 3)).tolist()
        cases.append(dict(zip(names, (*rng.normal(50, 80, 2), width, spacing, chamber), strict=True)))
        cases[-1]["shape"] = ("circle", "rectangle")[number % 2]
    single = {f"{case['shape']}_{name}": case[name] for case in cases[:2] for name in names}
    too_wide = cases[0] | {"band_width": 4.4, "chamber_width": 0.254}
    book, refused = calculated(
        tmp_path,
        [
            filled("GF-Band.xlsx", **single, **as_columns([*cases, too_wide], "plots_")),
            filled("GF-Band.xlsx", circle_band_width=4.4),
        ],
    )
    results = [core.band_flux(**case) for case in cases]
    for name, key in (("plot_flux", "effective"), ("band_flux", "band"), ("error_pct", "error_pct")):
        expected = [float(getattr(result, key)) for result in results]
        assert named_values(book, f"plots_{name}")[:200] == close(expected)
        assert [named_values(book, f"{shape}_{name}") for shape in ("circle", "rectangle")] == close(
            expected[:2]
        )
        assert not named_values(book, f"plots_{name}")[200]
        assert not named_values(refused, f"circle_{name}")
    assert "wider" in named_values(book, "plots_message")[200]
    assert "wider" in refused["Circle"]["D9"].value
