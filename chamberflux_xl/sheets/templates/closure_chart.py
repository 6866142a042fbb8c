"""FluxCalculations' chart of one closure."""

from openpyxl import Workbook

from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.charts import Axis, Trace, scatter
from chamberflux_xl.sheets.form import Form, Input
from chamberflux_xl.sheets.page import Cells, Live, Page
from chamberflux_xl.sheets.steps import Ledger, Step
from chamberflux_xl.sheets.templates.examples import announce

SAMPLES = 6


def add_chart(book: Workbook, closures: dict[str, Cells]) -> None:
    """The sheet Example has the same columns as `closures`, and is charted until those hold a vial."""
    page = Page(book, "Chart", "One closure and its fitted curves", (12, 10, 10, 11, 11, 11, 3, *[11] * 8))
    is_empty = f"COUNTA({','.join(f'ppm_{number + 1}' for number in range(SAMPLES))})=0"
    announce(page, 2, is_empty, "The sheet Closures has no ppm yet, so this is the sheet Example.", 1, 6)
    form = Form(page, 3)
    row = closures["label"].top
    form.section(
        "",
        Input(
            "chart_row",
            "Row",
            row,
            "",
            (row, 1_048_576),
            whole=True,
            hint="Its row number on the sheet Closures.",
        ),
    )

    def of_row(first: str, offset: str = "1", last: str = "") -> str:
        start, end = (
            closures[name].plain.split(":")[0].rstrip("0123456789") for name in (first, last or first)
        )
        example, own = (
            f"INDEX({sheet}!${start}:${end},chart_row,{offset})" for sheet in ("Example", "Closures")
        )
        return f'IF($A$2="",{own},{example})'

    sound = f'IF({form.has_no_message},{of_row("check")}="OK",FALSE)'
    page.put(5, 1, Live(f'IF({sound},{of_row("label")}&"","That row has no sound closure")'), style.HEADING)
    time, ppm = of_row("time_1", "{number}", f"time_{SAMPLES}"), of_row("ppm_1", "{number}", f"ppm_{SAMPLES}")
    # A chart cannot skip text, so an unused row repeats the first sample.
    position = "IF(ISNUMBER({time}),{number},MATCH(MIN(chart_time),chart_time,0))"
    both = f"IF({sound},AND(ISNUMBER({time}),ISNUMBER({ppm})),FALSE)"
    vials = Ledger(
        (
            Step("number", "Sample", "", "0"),
            Step("time", "Time", time, "General", needs=both),
            Step("ppm", "ppm", ppm, "0.000", needs=both),
            *(
                Step(
                    f"shown_{name}",
                    f"Charted {name}",
                    f"IF(COUNT(chart_time)=0,NA(),INDEX(chart_{name},{position}))",
                    "General",
                    needs="TRUE",
                )
                for name in ("time", "ppm")
            ),
        )
    ).write(page, 7, [{"number": number + 1} for number in range(SAMPLES)], prefix="chart_")
    schemes = ("LR", "QR", "HMR")
    fits = (Step(s, f"{s}, ppm", f'CF_FITTED(chart_time,chart_ppm,"{s}",{{at}})', "0.000") for s in schemes)
    curves = Ledger(
        (
            Step("share", "Share of DP", "", "0.0"),
            Step("at", "Time", "{share}*MAX(chart_time)", "0.00"),
            *fits,
        ),
        "",
    )
    points = curves.write(
        page, vials["number"].bottom + 2, [{"share": step / 10} for step in range(11)], prefix="curve_"
    )
    traces = [Trace(s, points["at"], points[s], style.scheme_colour(s), dashed=s == "HMR") for s in schemes]
    traces.append(
        Trace(
            "Samples", vials["shown_time"], vials["shown_ppm"], style.INK, line=False, marker="circle", size=7
        )
    )
    axes = Axis("Time since closure, in the unit of Setup", low=0), Axis("Concentration, ppm")
    scatter(page, page.cells(3, 8, 19, 8), "Samples and fitted curves", *axes, traces)
    page.finish()
