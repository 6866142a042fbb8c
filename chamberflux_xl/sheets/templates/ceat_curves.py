"""CEAT's charts of TFU against chamber height: fig. 19.2 of Venterea & Parkin 2012."""

from dataclasses import replace
from typing import Any

from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.charts import Axis, Trace, scatter
from chamberflux_xl.sheets.form import Input
from chamberflux_xl.sheets.page import Cells, Live, Page
from chamberflux_xl.sheets.steps import Ledger, Step
from chamberflux_xl.sheets.templates import equations
from chamberflux_xl.sheets.templates import shared_inputs as shared

MOST_SAMPLES = 12
SCHEMES = ("LR", "Quad", "HM")

_HEIGHTS_CM = (2, 3, 5, 7.5, 10, 15, 20, 30, 40)
_SCHEME = Input("curve_scheme", "Scheme of B to D", "LR", choices=SCHEMES)
_VARIED = {
    "period_h": ("B. By deployment period", replace(shared.PERIOD, label="DP"), (0.5, 1, 2)),
    "water_content": ("C. By water content", shared.ANY_WATER, (0.1, 0.2, 0.3)),
    "bulk_density": ("D. By bulk density", shared.BULK_DENSITY, (1.0, 1.2, 1.4)),
}
_RISES = f"{{rise_2}}:{{rise_{MOST_SAMPLES}}}"


def _weighted(scheme: str) -> str:
    terms = (
        f"INDEX(series_weight_{scheme},{number})*{{rise_{number}}}" for number in range(2, MOST_SAMPLES + 1)
    )
    return "+".join(terms)


_POSSIBLE = f"IF(AND(inputs_ok,NOT({{bad}})),{equations.VOLUMETRIC_WATER}<{equations.POROSITY},FALSE)"
_POINTS = Ledger(
    (
        Step("curve", "Curve", "", "", width=19),
        Step("height_cm", "H", "", "0.0", "cm"),
        *(Step(name, field.label, name, "0.000", needs="TRUE") for name, (_, field, _) in _VARIED.items()),
        Step("bad", "Input out of range", "FALSE", "General", needs="TRUE"),
        Step("possible", "Possible", _POSSIBLE, "General", needs="TRUE"),
        *(equations.WATER_STEP, equations.POROSITY_STEP, equations.E1_STEP, equations.E2_STEP),
        *(
            Step(
                f"rise_{n}",
                f"Rise at sample {n}",
                f"IF({n}>samples,0,{equations.scaled_rise(f'({n - 1}/(samples-1))', '{term_E2}')})",
            )
            for n in range(2, MOST_SAMPLES + 1)
        ),
        Step("middle", "Rise at DP/2", equations.scaled_rise("0.5", "{term_E2}")),
        Step("end", "Rise at DP", f"INDEX({_RISES},samples-1)"),
        *(
            Step(
                scheme,
                f"TFU of {scheme}",
                f"IF({{possible}},100*(1-({slope})),NA())",
                "0.00",
                "%",
                needs="TRUE",
            )
            for scheme, slope in (
                ("LR", _weighted("LR")),
                ("Quad", _weighted("Quad")),
                ("HM", equations.hm_slope("{middle}", "{end}")),
            )
        ),
        Step(
            "TFU",
            "TFU charted",
            'IF(curve_scheme="LR",{LR},IF(curve_scheme="Quad",{Quad},IF(curve_scheme="HM",{HM},NA())))',
            "0.00",
            "%",
            needs="TRUE",
        ),
    ),
    gate="{possible}",
)


def add_curves(page: Page) -> None:
    page.put(
        2, 1, "All else is as on the sheet CEAT. The curve of an impossible soil is not drawn.", style.NOTE
    )
    variants: list[dict[str, Any]] = [{"curve": "As on CEAT"}]
    for row, (name, (_, field, values)) in enumerate(_VARIED.items(), 3):
        page.put(row, 1, field.label)
        page.put(row, 5, shared.WATER_UNIT if name == "water_content" else field.unit, style.UNIT)
        field.validate(page, page.cells(row, 2, 1, 3))
        page.define(f"curve_{name}", page.cells(row, 2, 1, 3))
        cells = [page.cells(row, column) for column in (2, 3, 4)]
        for cell, value in zip(cells, values, strict=True):
            page.put(row, cell.left, value, style.INPUT)
            label = Live(f'IFERROR("{field.label} "&{cell},"")')
            variants.append({"curve": label, name: Live(str(cell)), "bad": Live(field.fails(str(cell)))})
        wrong = ",".join(field.fails(cell.plain) for cell in cells)
        page.put(row, 7, Live(f'IF(OR({wrong}),"Enter {field.rule}","")'), style.WARNING)
    page.put(6, 1, _SCHEME.label)
    page.put(6, 2, _SCHEME.value, style.INPUT)
    page.put(6, 7, Live(f'IF({_SCHEME.fails("B6")},"Enter {_SCHEME.rule}","")'), style.WARNING)
    _SCHEME.validate(page, page.cells(6, 2))
    page.define(_SCHEME.name, page.cells(6, 2))

    data = Page(page.book, "Curve points", "Points of the curves", _POINTS.widths)
    data.put(2, 1, "Rises are for a true flux of 1, in units of H and DP.", style.NOTE)
    points = _POINTS.write(
        data,
        3,
        [variant | {"height_cm": height} for variant in variants for height in _HEIGHTS_CM],
        prefix="points_",
    )
    data.finish(frozen="C4")

    def curve(name: str, number: int) -> Cells:
        return points[name].rows(number * len(_HEIGHTS_CM), len(_HEIGHTS_CM))

    panels = {
        "A. By scheme": [
            Trace(s, curve("height_cm", 0), curve(s, 0), style.scheme_colour(s)) for s in SCHEMES
        ]
    }
    for panel, (title, _, _) in enumerate(_VARIED.values()):
        numbers = range(1 + 3 * panel, 4 + 3 * panel)
        panels[title] = [
            Trace(curve("curve", n).rows(0, 1), curve("height_cm", n), curve("TFU", n), shade)
            for n, shade in zip(numbers, style.SHADES[1:], strict=False)
        ]
    for number, (title, traces) in enumerate(panels.items()):
        place = page.cells(7, 1 + 4 * number, 16, 4)
        scatter(
            page,
            place,
            title,
            Axis("Chamber height H, cm", low=0, high=_HEIGHTS_CM[-1]),
            Axis("TFU, %", "0", 0),
            traces,
        )
    page.finish()
