"""ChamberModels' sheet on which a measured series is fitted by each scheme."""

from dataclasses import replace

import numpy as np
from openpyxl import Workbook

from chamberflux_xl import core
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.charts import Axis, Trace, scatter
from chamberflux_xl.sheets.colouring import red_without_number
from chamberflux_xl.sheets.form import Form, Input
from chamberflux_xl.sheets.page import Column, Live, Page
from chamberflux_xl.sheets.templates import shared_inputs as shared
from chamberflux_xl.sheets.templates.examples import PREFIX, StandIn, announce

MOST_SAMPLES = 30
SCHEMES = ("LR", "QR", "rQR", "HM", "HMR", "Exp", "NDFE", "SlopeIntercept", "Robust")

_SERIES = "compare_times,compare_concs,compare_height_cm/100"
_STATS = {
    "flux": ("Flux,\nµg m⁻² h⁻¹", "0.0"),
    "se": ("SE", "0.0"),
    "chi2": ("χ²", "0.00E+00"),
    "aicc": ("AICc", "0.0"),
    "used": ("Used", ""),
}
_CHARTED = ("LR", "QR", "HMR")
_TIME = Input("compare_times", "Time, h", limits=(0, 12), optional=True)
_CONC = Input("compare_concs", "C, µg m⁻³", limits=(0, 1e9), optional=True, hint="Leave a lost vial empty.")
_STAND_IN = StandIn(("compare_height_cm", _TIME.name, _CONC.name))
_HEIGHT = replace(
    shared.HEIGHT,
    name="compare_height_cm",
    value=None,
    optional=True,
    faults=((f"AND(ISBLANK(compare_height_cm),NOT({_STAND_IN.is_shown}))", "Enter your chamber's height"),),
)
_EXAMPLE_HEIGHT_CM = 10


def _simulated() -> list[tuple[float, float]]:
    times = np.linspace(0, 1, 9)
    true = core.chamber_concentration(times, 100, _EXAMPLE_HEIGHT_CM, core.soil_gas(1.19, 0.14, 20, 0.22).e1)
    return list(
        zip(
            times.tolist(),
            (true * np.random.default_rng(3).normal(1, 0.01, len(times))).round(1).tolist(),
            strict=True,
        )
    )


def add_example_series(page: Page, top: int) -> None:
    page.put(top, 1, "For the sheet Compare", style.HEADING)
    page.put(top + 1, 1, "Simulated with a true flux of 100 and a CV of 1 %.", style.NOTE)
    look = replace(style.BODY, boxed=True)
    series = page.table(
        top + 2, [Column(field.label, "General", look) for field in (_TIME, _CONC)], _simulated()
    )
    height = page.table(top + 2, [Column("H, cm", "General", look)], [[_EXAMPLE_HEIGHT_CM]], 4)
    for field, cells in ((_TIME, series.column(0)), (_CONC, series.column(1)), (_HEIGHT, height)):
        page.define(PREFIX + field.name, cells)


def _shown(call: str) -> Live:
    """A scheme or statistic that does not apply is a dash. Other errors stay."""
    return Live(f'IF(compare_ok,_xlfn.IFNA({_STAND_IN.either(call)},"–"),"")')


def add_comparison(book: Workbook) -> None:
    page = Page(
        book,
        "Compare",
        "A measured series by each scheme",
        (18, 10, 5, 27, 15, 11, 10, 10, 7, 15, 1, *[7.8] * 6),
    )
    page.put(
        2, 1, "Paste your times and concentrations. A dash: it does not apply to this series.", style.NOTE
    )
    announce(
        page, 1, _STAND_IN.is_shown, "No series yet: the results are for the one on the sheet Examples.", 5, 6
    )
    form = Form(page, 3)
    form.section("Chamber", _HEIGHT)
    samples = [(None, None)] * MOST_SAMPLES
    table = page.table(
        form.row, [Column(field.label, "General", style.INPUT) for field in (_TIME, _CONC)], samples
    )
    for offset, field in enumerate((_TIME, _CONC)):
        field.validate(page, table.column(offset))
        page.define(field.name, table.column(offset))
    for row in range(table.top, table.bottom + 1):
        message = (
            f'IF({_TIME.fails(f"A{row}")},"Enter hours from 0 to '
            f'12",IF({_CONC.fails(f"B{row}")},"Enter a number, or nothing",""))'
        )
        page.put(row, 4, Live(message), style.WARNING)
    page.mark_messages(table.column(3))
    page.put(table.bottom + 2, 1, "The inputs are sound")
    page.put(
        table.bottom + 2,
        2,
        Live(f"SUMPRODUCT(LEN({page.cells(form.top, 4, table.bottom - form.top + 1).fixed}))=0"),
        style.BODY.aligned("right"),
    )
    page.define("compare_ok", page.cells(table.bottom + 2, 2))

    page.put(3, 5, "Goodness of fit: the lowest AICc is best", style.HEADING)
    rows = (
        [scheme, *(_shown(f'CF_FLUX({_SERIES},"{scheme}","{stat}")') for stat in _STATS)]
        for scheme in SCHEMES
    )
    fits = page.table(
        4,
        [
            Column("Scheme"),
            *(Column(*look, style.RESULT if stat == "flux" else style.BODY) for stat, look in _STATS.items()),
        ],
        rows,
        5,
    )
    for offset, stat in enumerate(_STATS, 1):
        page.define(f"compare_{stat}", fits.column(offset))
    red_without_number(page, fits.column(1))
    row = fits.bottom + 2
    page.put(row, 5, "Shape of the first three samples", style.HEADING)
    first_three = (f"INDEX({field.name},1):INDEX({field.name},3)" for field in (_TIME, _CONC))
    page.put(row, 8, _shown(f"CF_SHAPE({','.join(first_three)})"))
    page.define("compare_shape", page.cells(row, 8))
    _first_samples(page, row + 2)
    page.finish()


def _first_samples(page: Page, row: int) -> None:
    """The chart cannot skip text, so rows beyond the last sample repeat it."""
    page.put(row, 5, "Flux from the first k samples alone", style.HEADING)
    pairs = _STAND_IN.either("SUMPRODUCT(ISNUMBER(compare_times)*ISNUMBER(compare_concs))")
    steps, rows = 12, []
    for step in range(steps):
        # Every k from 3 for a short series, and evenly spread ones for a long series.
        count = f"MIN({pairs},3+ROUND({step}*MAX(1,({pairs}-3)/{steps - 1}),0))"
        calls = (_STAND_IN.either(f'CF_FIRST({_SERIES},"{scheme}",E{row + 2 + step})') for scheme in _CHARTED)
        rows.append([Live(f"IF(compare_ok,{formula},NA())") for formula in (count, *calls)])
    table = page.table(row + 1, [Column("k", "0"), *(Column(scheme, "0.0") for scheme in _CHARTED)], rows, 5)
    page.grey_repeats(table)
    for offset, name in enumerate(("k", *_CHARTED)):
        page.define(f"first_{name}", table.column(offset))
    traces = [
        Trace(s, table.column(0), table.column(i), style.scheme_colour(s), marker="circle", size=5)
        for i, s in enumerate(_CHARTED, 1)
    ]
    scatter(
        page,
        page.cells(3, 12, 18, 6),
        "Effect of the closure's length",
        Axis("Samples used, k", "0", 2),
        Axis("Flux, µg m⁻² h⁻¹", "0"),
        traces,
    )
