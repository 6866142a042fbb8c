"""CEAT.xlsx: the chamber error assessment tool of Venterea et al. 2009 and Venterea & Parkin 2012."""

from dataclasses import replace

from openpyxl import Workbook

from chamberflux_xl.core.diffusion import AMBIENT_N2O_UG_N_M3
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.charts import Axis, Trace, scatter
from chamberflux_xl.sheets.colouring import red_without_number
from chamberflux_xl.sheets.form import Form, Input
from chamberflux_xl.sheets.page import Cells, Column, Live, Page, new_book
from chamberflux_xl.sheets.steps import Ledger, Step, by_add_in, filled, write_steps
from chamberflux_xl.sheets.templates import equations
from chamberflux_xl.sheets.templates import shared_inputs as shared
from chamberflux_xl.sheets.templates.about import (
    LIVINGSTON_ASSUMPTIONS,
    VENTEREA_2009,
    VENTEREA_2012,
    add_about,
)
from chamberflux_xl.sheets.templates.ceat_curves import MOST_SAMPLES, SCHEMES, add_curves
from chamberflux_xl.sheets.templates.examples import GREY_INPUTS

_OK = "inputs_ok"
_USED = f"IF({_OK},{{number}}<=samples,FALSE)"
_SECTIONS = {
    "Gas and chamber": (
        shared.GAS,
        shared.TRUE_FLUX,
        Input(
            "ambient",
            "Concentration at closure",
            AMBIENT_N2O_UG_N_M3,
            "µg m⁻³",
            (0, 1e7),
            hint="CO2: about 210,000 as C.",
        ),
        replace(shared.HEIGHT, value=5),
        shared.PERIOD,
        Input("samples", "Samples", 3, "evenly timed", (3, MOST_SAMPLES), whole=True),
    ),
    "Soil": (
        shared.BULK_DENSITY,
        replace(
            shared.ANY_WATER,
            value=0.15,
            unit=shared.WATER_UNIT,
            faults=tuple((filled(test, str), words) for test, words in shared.SOIL_FAULTS),
        ),
        shared.WATER_BASIS,
        *(shared.SOIL_TEMP, shared.CLAY, shared.PH, shared.PARTICLE_DENSITY, shared.CAMPBELL_B),
    ),
}
_SERIES = Ledger(
    (
        Step("number", "Sample", "", "0"),
        Step("share", "t/DP", "({number}-1)/(samples-1)", needs=_USED),
        Step("time_h", "t", "{share}*period_h", "0.000", "h", needs=_USED),
        Step("root", "√(t/τ)", "SQRT({time_h}/tau)", needs=_USED),
        Step(
            "relative",
            "Share of the undisturbed rise",
            equations.relative_rise("{root}"),
            needs=_USED,
            width=14,
        ),
        Step(
            "rise",
            "Rise",
            "true_flux*{time_h}/(height_cm/100)*{relative}",
            "0.0",
            "µg m⁻³",
            needs=_USED,
            width=13,
        ),
        Step("conc", "C", "ambient+{rise}", "0.0", "µg m⁻³", style.RESULT, _USED, 13),
        Step("centred", "u = t/DP − ½", "{share}-0.5", needs=_USED),
        Step("bow", "q = u² − its mean", "{centred}^2-SUMSQ(series_centred)/samples", needs=_USED),
        Step(
            "weight_LR",
            "LR weight, u/Σu²",
            f"IF({_USED},{{centred}}/SUMSQ(series_centred),0)",
            needs="TRUE",
            width=11,
        ),
        Step(
            "weight_Quad",
            "Quad weight, LR's − q/Σq²",
            f"IF({_USED},{{weight_LR}}-{{bow}}/SUMSQ(series_bow),0)",
            needs="TRUE",
            width=13,
        ),
        # A chart cannot skip text, so unused rows repeat the last sample.
        *(
            Step(f"plot_{name}", label, f"IF({_OK},{value},NA())", digits, needs="TRUE", width=12)
            for name, label, value, digits in (
                ("t", "Charted t", "MIN({number}-1,samples-1)/(samples-1)*period_h", "0.000"),
                ("conc", "Charted C", "INDEX(series_conc,MIN({number},samples))", "0.0"),
                ("line", "Without the chamber's effect", "ambient+true_flux*{plot_t}/(height_cm/100)", "0.0"),
            )
        ),
    ),
    gate=_OK,
)
_WORKING = (
    equations.WATER_STEP,
    equations.POROSITY_STEP,
    *equations.GAS_STEPS,
    equations.E1_STEP,
    equations.E2_STEP,
    Step("tau", "τ = H²/E1", "{height_cm}^2/{term_E1}", "0.000", "h"),
    Step("root_middle", "√(t/τ) at DP/2, for HM", "SQRT({period_h}/2/{tau})"),
    Step(
        "rise_middle",
        "Rise at DP/2",
        "{true_flux}*{period_h}/2/({height_cm}/100)*" + equations.relative_rise("{root_middle}"),
        "0.0",
        "µg m⁻³",
    ),
    Step("rise_end", "Rise at DP", "INDEX(series_rise,{samples})", "0.0", "µg m⁻³"),
)
_SLOPES = {
    "LR": "SUMPRODUCT(series_weight_LR,series_rise)",
    "Quad": "SUMPRODUCT(series_weight_Quad,series_rise)",
    "HM": equations.hm_slope("rise_middle", "rise_end"),
}


def ceat() -> Workbook:
    book = new_book()
    page = Page(
        book,
        "CEAT",
        "CEAT: how much does the chamber underestimate the flux?",
        (24, 12, 13, 36, 14, 19, 12, 20, 2, 8, 12),
    )
    source = "The example is profile 1 of Venterea & Parkin 2012, fig. 19.3, whose Quad flux is 63.0."
    page.put(2, 1, f"{GREY_INPUTS} {source}", style.NOTE)
    form = Form(page, 3, example=True)
    for heading, inputs in _SECTIONS.items():
        form.section(heading, *inputs)
    _results(page)
    curves = Page(book, "Curves", "TFU against chamber height", (17, 9, 9, 9, *[11] * 12))
    series = _working(book, form)
    traces = [
        Trace("In the chamber", series["plot_t"], series["plot_conc"], style.PALETTE[0], marker="circle"),
        Trace(
            "Without the chamber's effect",
            series["plot_t"],
            series["plot_line"],
            style.PALETTE[-1],
            dashed=True,
        ),
    ]
    shown = (
        [Live(f"INDEX(series_{name},{n + 1})") for name in ("time_h", "conc")] for n in range(MOST_SAMPLES)
    )
    page.table(9, [Column("t, h", "0.000"), Column("C, µg m⁻³", "0.0")], shown, 10)
    x, y = Axis("Time since closure, h"), Axis("Concentration, µg m⁻³")
    scatter(page, page.cells(9, 5, 14, 4), "Theoretical chamber series", x, y, traces)
    page.finish()
    add_curves(curves)
    equations.add_constants(book)
    add_about(
        book,
        "CEAT",
        {
            "Purpose": "Shows how far LR, the quadratic and HM fall below the flux "
            "that the soil had before the chamber was "
            "closed: the theoretical flux underestimation, TFU. It needs nothing installed.",
            "Assumptions": LIVINGSTON_ASSUMPTIONS
            + " There is no measurement error: see ErrorAnalysis for that.",
            "Limits": "For emission of N2O and CO2. HM always takes three samples: "
            "at closure, DP/2 and DP. E1 is less sure "
            "above 40 % clay or 5 % organic matter. Use the soil of the top 5 to 15 cm.",
            "Cite": f"{VENTEREA_2009}\n{VENTEREA_2012}",
        },
    )
    return book


def _results(page: Page) -> None:
    page.put(3, 5, "Results", style.HEADING)
    columns = [
        Column("Scheme"),
        Column("Flux, µg m⁻² h⁻¹", "0.0", style.RESULT),
        Column("TFU, %", "0.00", style.RESULT),
    ]
    e2 = filled(f"CF_E2(height_cm,period_h,{equations.CF_E1})", str)
    rows = []
    for scheme in SCHEMES:
        times = "{0,0.5,1}" if scheme == "HM" else "series_share"
        formulas = (
            f"{_SLOPES[scheme]}*height_cm/100/period_h",
            f"100*(1-flux_{scheme}/true_flux)",
            by_add_in(f'CF_TFU({e2},"{scheme}",{times})'),
        )
        rows.append([scheme, *(Live(f'IF({_OK},{formula},"")') for formula in formulas)])
    table = page.table(4, [*columns, Column("TFU by CF_TFU, %", "0.00")], rows, 5)
    for offset, scheme in enumerate(SCHEMES):
        for column, name in enumerate(("flux", "TFU", "TFU_by_add_in"), 1):
            page.define(f"{name}_{scheme}", table.column(column).rows(offset, 1))
    page.put(8, 5, "r² of LR", style.BODY.aligned("left", 1))
    r2 = f"{_SLOPES['LR']}^2*SUMSQ(series_centred)/DEVSQ(series_rise)"
    page.put(8, 6, Live(f'IF({_OK},{r2},"")'), style.RESULT.showing("0.0000"))
    page.define("r_squared_LR", page.cells(8, 6))
    red_without_number(page, page.cells(table.top, 6, len(SCHEMES), 2))
    red_without_number(page, page.cells(8, 6))


def _working(book: Workbook, form: Form) -> dict[str, Cells]:
    page = Page(book, "Working", "The calculation, step by step", (24, 13, *_SERIES.widths[2:]))
    page.put(
        2,
        1,
        "A1 to A8 are the equations of Venterea & Parkin 2012. The series is eq. 4 of Venterea et al. 2009.",
        style.NOTE,
    )
    sound = Step(_OK, "The inputs are sound", form.has_no_message, "", needs="TRUE")
    row = write_steps(page, 4, 1, "Soil and chamber", (sound, *_WORKING), _OK)
    page.put(row, 1, "Chamber series. A slope per DP is the sum of weight × rise.", style.HEADING)
    series = _SERIES.write(
        page, row + 1, [{"number": number + 1} for number in range(MOST_SAMPLES)], prefix="series_"
    )
    page.finish()
    return series
