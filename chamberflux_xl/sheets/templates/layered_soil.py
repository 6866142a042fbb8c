"""ChamberModels' sheets for a chamber on a layered soil."""

from dataclasses import replace

from openpyxl import Workbook

from chamberflux_xl.core.column import RATE_RANGE
from chamberflux_xl.core.diffusion import AMBIENT_N2O_UG_N_M3
from chamberflux_xl.core.layers import LEAST_DEPTH_CM, THICKNESS_RANGE_CM
from chamberflux_xl.core.soil import PARTICLE_DENSITY_G_CM3
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.charts import Axis, Trace, scatter
from chamberflux_xl.sheets.colouring import red_without_number
from chamberflux_xl.sheets.form import Form, Input, first_message
from chamberflux_xl.sheets.page import Cells, Column, Live, Page
from chamberflux_xl.sheets.steps import MESSAGE, Ledger, Step, row_check, write_steps
from chamberflux_xl.sheets.templates import shared_inputs as shared
from chamberflux_xl.sheets.templates.examples import GREY_INPUTS, PREFIX, StandIn, announce

LAYERS, MOST_SAMPLES = 10, 12

_OK = "inputs_ok"
_INPUTS = (
    shared.GAS,
    shared.TRUE_FLUX,
    Input(
        "ambient",
        "Concentration in open air",
        AMBIENT_N2O_UG_N_M3,
        "µg m⁻³",
        (1, 1e7),
        hint="CO2: about 210,000 as C.",
        faults=((f'AND(gas="CO2",ambient={AMBIENT_N2O_UG_N_M3:g})', "That is N2O's. CO2: about 210,000"),),
    ),
    replace(shared.HEIGHT, value=10),
    shared.PERIOD,
    Input("samples", "Samples", 4, "evenly timed", (3, MOST_SAMPLES), whole=True),
    *(shared.SOIL_TEMP, shared.CLAY, shared.PH),
    Input(
        "uptake",
        "Uptake in the soil",
        0,
        "h⁻¹",
        RATE_RANGE,
        hint="The share of the gas in the soil that is consumed in an hour.",
    ),
    Input(
        "leak",
        "Chamber leak",
        0,
        "h⁻¹",
        RATE_RANGE,
        hint="The share of the chamber's air that is exchanged in an hour.",
    ),
)
_LAYER = (
    Input("thickness_cm", "Thickness", unit="cm", limits=THICKNESS_RANGE_CM),
    shared.BULK_DENSITY,
    shared.WATER_CONTENT,
    Input(
        "production",
        "Production",
        unit="relative",
        limits=(0, 1e9),
        optional=True,
        hint="Per volume, on any scale. It shapes only the profiles.",
    ),
)
_WATERLOGGED = (
    f"{{water_content}}>0.9999-{{bulk_density}}/{PARTICLE_DENSITY_G_CM3}",
    "Water must be below the porosity",
)
# Their top 10 cm has the means of the chapter's profile 3.
_EXAMPLE = (
    (5, 1.10, 0.10, 4),
    (5, 1.28, 0.18, 2),
    (5, 1.38, 0.24, 1),
    (15, 1.45, 0.28, 0),
    (70, 1.50, 0.30, 0),
)
_STAND_IN = StandIn(f"layer_{field.name}" for field in _LAYER)
_DEPTH = _STAND_IN.either("SUM(layer_thickness_cm)")
_SOIL = "layer_thickness_cm,layer_bulk_density,layer_water_content,temp_C,clay"
_REST = "uptake,leak,gas,soil_pH"
_BUDGET = {"chamber": "In the chamber", "soil": "Stays in the soil", "leak": "Leaked", "uptake": "Consumed"}
_SCHEMES, _CORES_CM = ("LR", "QR", "HMR"), (5, 10, 15)
_PROFILES = {
    "before": ("At closure", "0"),
    "middle": ("At half of DP", "period_h/2"),
    "end": ("At DP", "period_h"),
}


def _model(time: str, stat: str = "conc") -> str:
    return _STAND_IN.either(f'CF_LAYERS({time},true_flux,height_cm,{_SOIL},"{stat}",{_REST},ambient)')


def add_example_layers(page: Page, top: int) -> int:
    """Returns the next free row."""
    page.put(top, 1, "For the sheet Layers", style.HEADING)
    page.put(
        top + 1, 1, "Made-up layers whose top 10 cm are profile 3 of Venterea & Parkin 2012.", style.NOTE
    )
    cases = [{field.name: value for field, value in zip(_LAYER, row, strict=True)} for row in _EXAMPLE]
    layers = Ledger(_LAYER).write(page, top + 2, cases, prefix=f"{PREFIX}layer_", example=True)
    return layers["production"].bottom + 2


def add_layered_soil(book: Workbook) -> None:
    page = Page(
        book, "Layers", "A chamber on a layered soil", (23, 12, 13, 10, 32, 17, 11, 7, 8, 17, 8, 8, 9)
    )
    words = "The samples for the error analysis are below the charts. Needs the add-in."
    page.put(2, 1, f"{GREY_INPUTS} {words}", style.NOTE)
    form = Form(page, 3, example=True)
    form.section("Gas, chamber and soil", *_INPUTS)
    # No blank row, so that more layers are in view.
    form.row -= 1
    top = form.row
    page.put(top, 1, "Layers, from the top", style.HEADING)
    # The page has no column to spare for the check, which here is its own message.
    check = row_check(_LAYER, [_WATERLOGGED])
    ledger = Ledger(
        (
            *_LAYER,
            replace(check, label="Message", formula=f'SUBSTITUTE({check.formula},"OK","")', look=MESSAGE),
        )
    )
    layers = ledger.write(page, top + 1, [], LAYERS, "layer_")
    whole = [
        (_STAND_IN.is_shown, ""),
        (f"SUM(layer_thickness_cm)<{LEAST_DEPTH_CM:g}", "The soil is too shallow: give cm"),
        ("SUM(layer_production)<=0", "Give some layer a production"),
    ]
    page.put(top, 5, Live(f'IFERROR({first_message(whole)},"")'), style.WARNING)
    page.mark_messages(page.cells(top, 5))
    sound = f"AND({form.has_no_message},SUMPRODUCT(LEN({layers['check']}))=0,LEN({page.cells(top, 5)})=0)"
    announce(
        page, 1, _STAND_IN.is_shown, "No layers yet: the results are for those on the sheet Examples.", 6, 8
    )

    budget = [
        Step(f"{name}_pct", label, _model("period_h", f"{name}_pct"), "0.0", "%", style.RESULT)
        for name, label in _BUDGET.items()
    ]
    write_steps(page, 3, 6, "Where the gas is at DP", budget, _OK)
    _cbc_errors(page, 3, 10)
    _samples(page, 22)
    curves, profiles = _chart_points(book, sound)
    traces = [
        Trace("In the chamber", curves["time"], curves["conc"], style.PALETTE[0]),
        Trace("Without the chamber's effect", curves["time"], curves["line"], style.PALETTE[-1], dashed=True),
    ]
    scatter(
        page,
        page.cells(8, 6, 14, 4),
        "Chamber series",
        Axis("Time since closure, h", low=0),
        Axis("Concentration, µg m⁻³", "0", 0),
        traces,
    )
    traces = [
        Trace(label, profiles[name], profiles["depth"], shade)
        for (name, (label, _)), shade in zip(_PROFILES.items(), style.SHADES[1:], strict=True)
    ]
    axes = Axis("Concentration in the soil air, µg m⁻³", "0", 0), Axis("Depth, cm", "0", 0, reversed=True)
    scatter(page, page.cells(8, 10, 14, 4), "Soil profiles", *axes, traces)
    page.finish()


def _cbc_errors(page: Page, row: int, left: int) -> None:
    page.put(row, left, "Error of the corrected flux, %", style.HEADING)
    rows = []
    for top in _CORES_CM:
        calls = (
            f'CF_CBCERROR({top},"{scheme}",height_cm,period_h,samples,{_SOIL},{_REST})' for scheme in _SCHEMES
        )
        deep_enough = f"IF({_OK},{_DEPTH}>={top},FALSE)"
        rows.append(
            [f"top {top} cm", *(Live(f'IF({deep_enough},{_STAND_IN.either(call)},"")') for call in calls)]
        )
    columns = [
        Column("CBC fed with the"),
        *(Column(scheme, "+0.0;-0.0;0.0", style.RESULT) for scheme in _SCHEMES),
    ]
    table = page.table(row + 1, columns, rows, left)
    red_without_number(page, replace(table, left=left + 1))
    for offset, scheme in enumerate(_SCHEMES, 1):
        page.define(f"cbc_error_{scheme}", table.column(offset))


def _samples(page: Page, row: int) -> None:
    page.put(row, 6, "Samples: paste as values into ErrorAnalysis", style.HEADING)
    rows = []
    for number in range(MOST_SAMPLES):
        time = f"F{row + 2 + number}"
        rows.append(
            [
                Live(f'IF({_OK},IF({number}<samples,{number}*period_h/(samples-1),""),"")'),
                Live(f'IF({time}="","",{_model(time)})'),
            ]
        )
    table = page.table(
        row + 1, [Column("Time, h", "0.000"), Column("C, µg m⁻³", "0.0", style.RESULT)], rows, 6
    )
    page.define("series_time_h", table.column(0))
    page.define("series_conc", table.column(1))


def _chart_points(book: Workbook, sound: str) -> tuple[dict[str, Cells], dict[str, Cells]]:
    def charted(name: str, label: str, formula: str, digits: str = "0.0") -> Step:
        return Step(name, label, f"IF({_OK},{formula},NA())", digits)

    page = Page(book, "Layer points", "Points of the charts, µg m⁻³", (22, *[14] * 4))
    row = write_steps(page, 2, 1, "", [Step(_OK, "The inputs are sound", sound, "", needs="TRUE")], "")
    shares = [{"share": step / 20} for step in range(21)]
    curves = Ledger(
        (
            Step("share", "Share of DP", "", "0.00"),
            charted("time", "Time, h", "{share}*period_h", "0.000"),
            charted("conc", "In the chamber", _model("{time}")),
            charted("line", "Without the chamber's effect", "ambient+true_flux*{time}/(height_cm/100)"),
        ),
        "",
    ).write(page, row, shares, prefix="curve_")
    call = f"CF_PROFILE({{{{depth}}}},{{}},true_flux,height_cm,{_SOIL},layer_production,{_REST},ambient)"
    profiles = Ledger(
        (
            Step("share", "Share of the depth shown", "", "0.00"),
            charted("depth", "Depth, cm", f"{{share}}*MIN(40,{_DEPTH})"),
            *(
                charted(name, label, _STAND_IN.either(call.format(time)))
                for name, (label, time) in _PROFILES.items()
            ),
        ),
        "",
    ).write(page, curves["share"].bottom + 2, shares, prefix="profile_")
    page.finish()
    return curves, profiles
