"""ProtocolScore by LibreOffice's own formulas, and ChamberModels by recalc."""

import numpy as np
import pytest

from chamberflux_xl import core
from chamberflux_xl.calculation.recalc import recalculate
from tests.support.calls import cf
from tests.support.command import chamberflux
from tests.support.libreoffice import calculated
from tests.support.papers import ROCHETTE_TABLE
from tests.support.templates import WORKBOOKS, filled, named_values, table_below, values_of

MODELS = values_of((WORKBOOKS / "ChamberModels.xlsx").read_bytes())

ONE_LAYER = {
    "layer_thickness_cm": 100,
    "layer_bulk_density": 1.0,
    "layer_water_content": 0.15,
    "layer_production": 1,
}


def models(**inputs):
    return values_of(recalculate(filled("ChamberModels.xlsx", **inputs)).content)


def protocols():
    """Together they hold every value of the table. Each comes with the values that it stands for."""
    for number in range(16):
        vial = ("plastic syringe", "glass syringe", "exetainer")[(number > 3) + (number > 9)]
        values = {
            key.partition(":")[0]: list(scores)[number % len(scores)]
            for key, scores in ROCHETTE_TABLE.items()
            if key.partition(":")[2] in ("", vial)
        }
        values["vial"], hours = vial, values["duration"] / 60
        inputs = {
            f"protocol_{name}": value
            for name, value in values.items()
            if isinstance(value, str) and name != "insertion"
        }
        saturated = isinstance(values["insertion"], str)
        yield (
            values,
            inputs
            | {
                "height_cm": values["height"] * hours,
                "insertion_cm": 0 if saturated else values["insertion"] * hours,
                "saturated": "yes" if saturated else "no",
                "area_cm2": values["area_perimeter"] * 200,
                "perimeter_cm": 200,
                "duration_min": values["duration"],
                "samples": values["samples"],
                "storage_d": values["storage"],
            },
        )


def test_the_native_scores_follow_the_table(tmp_path):
    cases = list(protocols())
    books = calculated(tmp_path, [filled("ProtocolScore.xlsx", **inputs) for _, inputs in cases])
    for (values, _), book in zip(cases, books, strict=True):
        for name, value in values.items():
            table = ROCHETTE_TABLE.get(name) or ROCHETTE_TABLE[f"storage:{values['vial']}"]
            assert named_values(book, f"score_{name}") == table[value], (name, value)
            for part in ("rating", "advice"):
                assert (named_values(book, f"{part}_{name}") or "") == cf(
                    "SCORE", name, value, part, values["vial"]
                )
    assert set(named_values(books[0], "scores_by_add_in")) == {"add-in not loaded"}


def test_an_impossible_protocol_gets_no_score(tmp_path):
    wrong, partial = calculated(
        tmp_path,
        [
            filled("ProtocolScore.xlsx", perimeter_cm=16),
            filled("ProtocolScore.xlsx", protocol_pressurized="not applicable"),
        ],
    )
    assert set(named_values(wrong, "scores")) <= {None, ""}
    assert sum(isinstance(score, int) for score in named_values(partial, "scores")) == 15


def test_a_uniform_soil_on_the_sheet_is_livingstons():
    book = models(**ONE_LAYER, height_cm=5, samples=3)
    assert ("Examples" in MODELS["Layers"]["F1"].value, book["Layers"]["F1"].value) == (True, None)
    expected = core.chamber_concentration([0, 0.5, 1], 100, 5, 56.608)
    assert named_values(book, "series_conc")[:3] == pytest.approx(expected, rel=1e-3)
    assert named_values(book, "chamber_pct") + named_values(book, "soil_pct") == pytest.approx(100)
    assert named_values(book, "cbc_error_QR") == pytest.approx([0] * 3, abs=0.5)


@pytest.mark.parametrize(
    "wrong",
    [
        {"layer_water_content": 0.7},
        {"layer_bulk_density": None},
        {"layer_production": 0},
        {"leak": -1},
        {"gas": "CO2", "soil_pH": 6},
    ],
    ids=str,
)
def test_impossible_layers_give_a_message_and_no_number(wrong):
    book = models(**ONE_LAYER | wrong)
    assert (
        sum(
            cell.font.color.rgb.endswith("B3261E")
            for row in book["Layers"].iter_rows()
            for cell in row
            if cell.value
        )
        == 1
    )
    assert not any(
        [
            *named_values(book, "series_conc"),
            *named_values(book, "cbc_error_LR"),
            named_values(book, "soil_pct"),
        ]
    )


def test_the_series_feeds_the_error_analysis(tmp_path):
    lists = {
        "list_times": named_values(MODELS, "series_time_h")[:4],
        "list_series": named_values(MODELS, "series_conc")[:4],
    }
    soil = {
        "height_cm": 10,
        "bulk_density": 1.19,
        "water_content": 0.14,
        "cv_pct": 0,
        "soil_cv_pct": 0,
        "trials": 100,
    }
    (tmp_path / "book.xlsx").write_bytes(filled("ErrorAnalysis.xlsm", **lists, **soil))
    assert chamberflux("analyze", tmp_path / "book.xlsx", "--in-place").code == 0
    table = table_below(values_of((tmp_path / "book.xlsx").read_bytes())["Results"], "Method")
    assert table["QR-CBC"]["Bias"] == pytest.approx(named_values(MODELS, "cbc_error_QR")[1])


def test_a_short_series_is_compared_alone_and_needs_its_own_height():
    series = {"compare_times": [0, 0.5, 1, 1.5], "compare_concs": [400, 500, 580, 640]}
    book = models(**series, compare_height_cm=20)
    assert named_values(book, "compare_flux")[:2] == pytest.approx([0.2 * 160, 0.2 * 220])
    assert (named_values(book, "compare_shape"), book["Compare"]["E1"].value) == (
        "rises and levels off",
        None,
    )
    book = models(**series)
    assert "height" in book["Compare"]["D4"].value
    assert not any(named_values(book, "compare_flux"))


def test_the_comparison_and_the_live_table():
    times, concs = (np.array(named_values(MODELS, f"example_compare_{name}")) for name in ("times", "concs"))
    coefficients, (chi2,), *_ = np.polyfit(times, concs, 2, full=True)
    found = [named_values(MODELS, f"compare_{stat}")[1] for stat in ("flux", "chi2", "aicc")]
    assert found == pytest.approx([0.1 * coefficients[1], chi2, 9 * np.log(chi2 / 9) + 8 + 40 / 4])
    assert named_values(MODELS, "first_LR")[2] == pytest.approx(0.1 * np.polyfit(times[:5], concs[:5], 1)[0])
    assert named_values(MODELS, "conen_recovery") == pytest.approx(
        named_values(MODELS, "conen_printed"), abs=1
    )
