"""CBC's graphical option: read E1 from the soil, and TFU from E2."""

import re
from dataclasses import replace

import numpy as np
from openpyxl import Workbook

from chamberflux_xl.core.bias import CURVE_RANGE
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.charts import Axis, Trace, scatter
from chamberflux_xl.sheets.form import Form
from chamberflux_xl.sheets.page import Live, Page
from chamberflux_xl.sheets.steps import Ledger, Step
from chamberflux_xl.sheets.templates import equations
from chamberflux_xl.sheets.templates import shared_inputs as shared
from chamberflux_xl.sheets.templates.examples import GREY_INPUTS

_DENSITIES = (0.8, 1.0, 1.2, 1.4)
_SATURATIONS = np.linspace(0, 1, 21).round(2).tolist()
_SCHEMES = ("LR", "Quad", "HM")


def _for_graph(step: Step) -> Step:
    """The sheet CBC has the plain names, and the graphs have no optional inputs."""
    formula = re.sub(r"\{(gas|temp_C|clay|soil_pH)\}", r"graph_\1", step.formula)
    return replace(
        step,
        formula=re.sub(
            r"IF\(ISNUMBER\(\{(?:particle_density|campbell_b)\}\),\{\w+\},([^()]*)\)", r"\1", formula
        ),
    )


def add_graphs(book: Workbook) -> None:
    page = Page(book, "Graphs", "The graphical option", (18, 9, 9, 30, *[9] * 12))
    page.put(
        2,
        1,
        "Read E1 for your soil. Then E2 = ln(H² / (E1 × DP)), with H in cm and DP "
        "in h. Read TFU, and divide the flux by 1 − TFU/100. " + GREY_INPUTS,
        style.NOTE,
    )
    form = Form(page, 3, example=True)
    ph = replace(
        shared.PH, faults=(('AND(graph_gas="CO2",ISBLANK(graph_soil_pH))', "CO2 needs the soil's pH"),)
    )
    form.section(
        "Soil",
        *(
            replace(field, name=f"graph_{field.name}")
            for field in (shared.GAS, shared.SOIL_TEMP, shared.CLAY, ph)
        ),
    )
    densities = [
        replace(shared.BULK_DENSITY, name=f"graph_density_{n}", label=f"Curve {n}", value=v)
        for n, v in enumerate(_DENSITIES, 1)
    ]
    form.section("Bulk densities", *densities)

    soil = Ledger(
        (
            Step("curve", "Curve", '{bulk_density}&" g cm⁻³"', "", width=14),
            Step("bulk_density", "Bulk density", "", "0.00"),
            Step("saturation", "Share of pores with water", "", "0.00"),
            _for_graph(equations.POROSITY_STEP),
            Step("theta", "θ", "IF({sound},{saturation}*{porosity},NA())", needs="TRUE"),
            *map(_for_graph, equations.GAS_STEPS),
            replace(
                equations.E1_STEP, formula=f"IF({{sound}},{equations.E1_STEP.formula},NA())", needs="TRUE"
            ),
            Step("sound", "Inputs are sound", form.has_no_message, "General", needs="TRUE"),
        ),
        gate="{sound}",
    )
    data = Page(book, "Graph points", "Points of the graphs", soil.widths)
    curves = Ledger(
        (
            Step("e2", "E2", "", "0.0"),
            *(
                Step(s, f"TFU of {s}", equations.published_tfu("{e2}", f'"{s}"'), "0.00", "%")
                for s in _SCHEMES
            ),
        ),
        "",
    )
    tfu = curves.write(data, 3, [{"e2": e2} for e2 in np.linspace(*CURVE_RANGE, 21)], prefix="graph_TFU_")
    cases = [
        {"bulk_density": Live(field.name), "saturation": share}
        for field in densities
        for share in _SATURATIONS
    ]
    points = soil.write(data, tfu["e2"].bottom + 2, cases, prefix="graph_points_")
    data.finish()

    traces = []
    for number, shade in enumerate(style.SHADES):
        name, x, y = (
            points[key].rows(number * len(_SATURATIONS), len(_SATURATIONS))
            for key in ("curve", "theta", "term_E1")
        )
        traces.append(Trace(name.rows(0, 1), x, y, shade))
    axes = Axis("Water content, cm³ cm⁻³", "0.0", 0, grid=True), Axis("E1, cm² h⁻¹", "0", 0)
    scatter(page, page.cells(3, 5, 20, 6), "E1 by bulk density", *axes, traces)
    traces = [Trace(scheme, tfu["e2"], tfu[scheme], style.scheme_colour(scheme)) for scheme in _SCHEMES]
    scatter(
        page,
        page.cells(3, 11, 20, 6),
        "TFU by scheme (eq. A9)",
        Axis("E2", "0", *CURVE_RANGE, grid=True),
        Axis("TFU, %", "0", 0),
        traces,
    )
    page.finish()
