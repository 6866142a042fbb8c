"""ChamberModels.xlsx: a layered soil, the rival models, and a measured series by every scheme."""

from dataclasses import replace

from openpyxl import Workbook

from chamberflux_xl.core import chamber_models
from chamberflux_xl.core.diffusion import AMBIENT_N2O_UG_N_M3
from chamberflux_xl.core.layers import LEAST_DEPTH_CM, THICKNESS_RANGE_CM
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.charts import Axis, Trace, scatter
from chamberflux_xl.sheets.form import Form, Input
from chamberflux_xl.sheets.page import Page, new_book
from chamberflux_xl.sheets.steps import Ledger, Step
from chamberflux_xl.sheets.templates import shared_inputs as shared
from chamberflux_xl.sheets.templates.about import KROON, VENTEREA_2009, VENTEREA_2012, add_about
from chamberflux_xl.sheets.templates.examples import GREY_INPUTS
from chamberflux_xl.sheets.templates.layered_soil import add_example_layers, add_layered_soil
from chamberflux_xl.sheets.templates.scheme_comparison import add_comparison, add_example_series

_CM2_H_PER_1E6_M2_S = 36
# Air porosity, diffusivity in 10⁻⁶ m² s⁻¹, and the printed recoveries in % at each height.
_CONEN_SMITH = (
    (0.20, 1.673, (72, 84, 92, 94)),
    (0.10, 0.664, (86, 93, 96, 97)),
    (0.05, 0.264, (93, 97, 98, 99)),
)
_CONEN_SMITH_HEIGHTS_CM = (5, 10, 20, 30)

_INPUTS = (
    replace(shared.TRUE_FLUX, name="model_flux", value=12),
    Input("model_ambient", "Concentration at closure", AMBIENT_N2O_UG_N_M3, "µg m⁻³", (0, 1e7)),
    replace(shared.HEIGHT, name="model_height_cm", value=10),
    replace(
        shared.PERIOD, name="model_period_h", value=0.5, faults=(shared.typed_as_clock("model_period_h"),)
    ),
    Input("model_air", "Air porosity", 0.2, "cm³ cm⁻³", chamber_models.AIR_POROSITY_RANGE),
    Input(
        "model_D",
        "Soil diffusivity",
        60.2,
        "cm² h⁻¹",
        chamber_models.DIFFUSIVITY_RANGE_CM2_H,
        hint="Multiply m² s⁻¹ by 3.6E7.",
    ),
    Input(
        "model_depth_cm",
        "Soil depth",
        30,
        "cm",
        (LEAST_DEPTH_CM, THICKNESS_RANGE_CM[1]),
        hint="For Conen & Smith.",
    ),
    Input(
        "model_transfer",
        "Transfer coefficient",
        5,
        "cm h⁻¹",
        (0.001, 1e4),
        hint="For De Mello & Hines, and Gao & Yates.",
    ),
    Input("model_p3", "Kutzbach's p₃", -1.2, "h⁻¹", (-100, 10), hint="Negative if the curve levels off."),
)
_START = "{time},model_flux,model_height_cm"
_CURVES = {
    "undisturbed": ("Without the chamber's effect", "model_ambient+model_flux*{time}/(model_height_cm/100)"),
    "de_mello": ("De Mello & Hines", f"CF_DEMELLO({_START},model_transfer,model_ambient)"),
    "conen": ("Conen & Smith", f"CF_CONEN({_START},model_air,model_D,model_depth_cm,model_ambient)"),
    "livingston": ("Livingston", f"CF_CHAMBER({_START},model_air*model_D,model_ambient)"),
    "kutzbach": ("Kutzbach", f"CF_KUTZBACH({_START},model_p3,model_ambient)"),
    "gao": ("Gao & Yates", f"CF_GAO({_START},model_transfer)"),
}


def chamber_models_book() -> Workbook:
    book = new_book()
    add_layered_soil(book)
    _rival_models(book)
    add_comparison(book)
    _conen_smith(book)
    page = Page(book, "Examples", "Examples: used only while your own table is empty", [16] * 5)
    add_example_series(page, add_example_layers(page, 2))
    page.finish()
    add_about(
        book,
        "ChamberModels",
        {
            "Purpose": "Layers simulates a chamber on a layered soil, and tells how "
            "wrong the bias correction is there. Models "
            "draws the rival chamber models. Compare fits a measured series "
            "by each scheme. It needs the chamberflux-xl "
            "add-in, or chamberflux recalc.",
            "Assumptions": "Vertical diffusion from a steady state, a mixed chamber, "
            "one temperature and clay content, and a "
            "sealed bottom: make the last layer thick for a deep soil.",
            "Limits": "No sideways diffusion, and no emission through plants. AICc "
            "needs five samples for a line and six for "
            "a curve. The examples are simulated.",
            "Cite": f"{VENTEREA_2009}\n{VENTEREA_2012}\n{KROON}",
        },
    )
    return book


def _rival_models(book: Workbook) -> None:
    page = Page(book, "Models", "Rival models of the same chamber", (24, 12, 12, 36, *[12] * 7))
    page.put(
        2,
        1,
        f"{GREY_INPUTS} The soil and flux are those of Conen & Smith's fig. 2; the transfer coefficient and p₃ "
        "are made up.",
        style.NOTE,
    )
    form = Form(page, 3, example=True)
    form.section("Inputs", *_INPUTS)
    page.put(form.row, 1, "On a deep soil, Conen & Smith's curve lies on Livingston's.", style.NOTE)
    charted = (("time", ("Time, h", "{share}*model_period_h")), *_CURVES.items())
    steps = (
        Step(name, label, f"IF({form.has_no_message},{formula},NA())", "0.00")
        for name, (label, formula) in charted
    )
    page.put(24, 1, "Concentration in the chamber, µg m⁻³", style.HEADING)
    ledger = Ledger((Step("share", "Share of DP", "", "0.0"), *steps), "")
    points = ledger.write(page, 25, [{"share": step / 10} for step in range(11)], prefix="model_curve_")
    colours = (style.PALETTE[-1], *style.PALETTE[:4])
    traces = [
        Trace(label, points["time"], points[name], colour, dashed=name in ("undisturbed", "livingston"))
        for (name, (label, _)), colour in zip(_CURVES.items(), colours, strict=False)
    ]
    axes = Axis("Time since closure, h", low=0), Axis("Concentration, µg m⁻³", "0")
    scatter(
        page, page.cells(3, 5, 20, 7), "The models (Gao & Yates is De Mello & Hines from 0)", *axes, traces
    )
    page.finish()


def _conen_smith(book: Workbook) -> None:
    soil = f"{{height}},{{air}},{{diffusivity}}*{_CM2_H_PER_1E6_M2_S}"
    ledger = Ledger(
        (
            Step("air", "Air porosity", "", "0.00", width=12),
            Step("diffusivity", "D", "", "0.000", "10⁻⁶ m² s⁻¹", width=13),
            Step("height", "Chamber height", "", "0", "cm", width=12),
            Step("printed", "Printed recovery", "", "0", "%", width=12),
            *(
                Step(
                    f"conc_{n}",
                    f"C at {10 * n} min",
                    f"CF_CONEN({10 * n}/60,100,{soil})",
                    "0.0",
                    "µg m⁻³",
                    width=12,
                )
                for n in range(4)
            ),
            Step(
                "recovery",
                "Recovery by LR",
                "CF_LR({0,10,20,30},{conc_0}:{conc_3},{height}/100*60)",
                "0.0",
                "%",
                style.RESULT,
                width=12,
            ),
        ),
        "",
    )
    page = Page(book, "Conen & Smith", "Conen & Smith's table, live", ledger.widths)
    page.put(
        2,
        1,
        "The share of a true flux of 100 that LR finds from four samples in 30 minutes, on a soil 30 cm deep.",
        style.NOTE,
    )
    cases = [
        {"air": air, "diffusivity": diffusivity, "height": height, "printed": printed}
        for air, diffusivity, recoveries in _CONEN_SMITH
        for height, printed in zip(_CONEN_SMITH_HEIGHTS_CM, recoveries, strict=True)
    ]
    ledger.write(page, 3, cases, prefix="conen_")
    page.finish()
