"""ProtocolScore.xlsx: Rochette & Eriksen-Hamel's scores, in native formulas."""

from dataclasses import replace
from itertools import product

from openpyxl import Workbook
from openpyxl.styles import Border, Side

from chamberflux_xl.core.protocol import (
    CHARACTERISTICS,
    NOT_APPLICABLE,
    RATINGS,
    STORAGE_BY_VIAL,
    VIALS,
    Choice,
    Measure,
    Rating,
)
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.colouring import AMBER, GREEN, RED, fill_when
from chamberflux_xl.sheets.form import Form, Input, first_message, text
from chamberflux_xl.sheets.page import Column, Live, Page, new_book
from chamberflux_xl.sheets.steps import by_add_in
from chamberflux_xl.sheets.templates import shared_inputs as shared
from chamberflux_xl.sheets.templates.about import KROON, add_about
from chamberflux_xl.sheets.templates.examples import GREY_INPUTS

_EXAMPLE = {
    "chamber": "base and chamber",
    "insulation": "no",
    "control": "no",
    "zero_slope": "no",
    "vial": "exetainer",
}
_CHOICES = tuple(
    Input(
        f"protocol_{name}",
        scale.title,
        _EXAMPLE.get(name, "yes"),
        choices=(*scale.scores, *[NOT_APPLICABLE] * (name == "pressurized")),
        hint="Rated only for containers of fixed volume." * (name == "pressurized"),
    )
    for name, scale in CHARACTERISTICS.items()
    if isinstance(scale, Choice)
)
# In the order of the characteristics, so that each has its score beside it.
_MEASURES = (
    replace(shared.HEIGHT, value=15),
    Input("insertion_cm", "Depth of the base", 5, "cm", (0, 200)),
    Input("area_cm2", "Area (rated per perimeter)", 1500, "cm²", (5, 1e6)),
    Input("duration_min", "Deployment period", 45, "min", (1.5, 1440), hint="Minutes, not hours."),
    Input("samples", "Samples", 4, "", (1, 100_000), whole=True),
    Input("storage_d", "Longest storage", 20, "days", (0, 3650)),
)
_UNSCORED = (
    Input(
        "perimeter_cm",
        "Perimeter",
        160,
        "cm",
        (5, 1e4),
        faults=(("perimeter_cm^2<0.98*4*PI()*area_cm2", "Too short for that area"),),
    ),
    Input(
        "saturated",
        "The soil is saturated",
        "no",
        choices=("no", "yes"),
        hint="As in paddy rice. Any depth is then very good.",
    ),
)
_VALUES = {
    "height": "ROUND(height_cm*60/duration_min,9)",
    "insertion": 'IF(saturated="yes","saturated",ROUND(insertion_cm*60/duration_min,9))',
    "area_perimeter": "ROUND(area_cm2/perimeter_cm,9)",
    "duration": "duration_min",
    "samples": "samples",
    "storage": "storage_d",
}


def _by_measure(scale: Measure, cell: str, part: str) -> str:
    formula = ""
    for bound, rating in reversed(scale.classes()):
        result = _part(rating, part)
        formula = f"IF({cell}{bound.test}{bound.value:g},{result},{formula})" if bound else result
    return formula


def _part(rating: Rating, part: str) -> str:
    return str(rating.score) if part == "score" else text(rating.advice)


def _formula(name: str, cell: str, part: str) -> str:
    """The native formula for the score or the advice of the value in `cell`."""
    scale, formula = CHARACTERISTICS[name], '""'
    if isinstance(scale, Choice):
        for word, rating in scale.ratings().items():
            formula = f"IF({cell}={text(word)},{_part(rating, part)},{formula})"
        return formula
    formula = _by_measure(scale, cell, part)
    if name == "insertion":
        return f"IF(ISTEXT({cell}),{_part(Rating(3, ''), part)},{formula})"
    for vial in VIALS if name == "storage" else ():
        if STORAGE_BY_VIAL[vial] is not scale:
            formula = (
                f"IF(protocol_vial={text(vial)},{_by_measure(STORAGE_BY_VIAL[vial], cell, part)},{formula})"
            )
    return formula


def _rated(name: str, row: int, sound: str) -> list[Live | str | None]:
    """A measure is shown as it is rated. A choice is rated as it stands."""
    scale, score = CHARACTERISTICS[name], f"G{row}"
    value = f"E{row}" if name in _VALUES else f"protocol_{name}"
    words = first_message([(f"{score}={number}", rating) for number, rating in enumerate(RATINGS)])
    call = by_add_in(f'CF_SCORE("{name}",{value},"score",protocol_vial)')
    points, advice = (Live(f'IF({sound},{_formula(name, value, part)},"")') for part in ("score", "advice"))
    rating, by_formula = (Live(f'IF(ISNUMBER({score}),{formula},"")') for formula in (words, call))
    shown = Live(f'IF({sound},{_VALUES[name]},"")') if name in _VALUES else None
    unit = scale.unit if isinstance(scale, Measure) and name != "samples" else None
    return [shown, unit, points, rating, advice, by_formula]


def protocol_score() -> Workbook:
    book = new_book()
    page = Page(book, "Protocol", "How good is this chamber protocol?", (25, 17, 6, 33, 9, 7, 6, 11, 62, 17))
    page.put(
        2, 1, f"{GREY_INPUTS} There is no overall index, because the source gives no weights.", style.NOTE
    )
    form = Form(page, 3, example=True)
    form.section("Your protocol", *_CHOICES, *_MEASURES)
    # No blank row, so that the last input is in view.
    form.row -= 1
    form.section("For area and depth", *_UNSCORED)
    verdict = replace(style.RESULT, fill="")
    columns = [
        Column("Rated as", "0.0#"),
        Column("", look=style.NOTE),
        Column("Score", "0", verdict),
        Column("Rating", look=verdict),
        Column("What would raise it", look=replace(style.BODY, size=10, shrink=True)),
        Column("By CF_SCORE", "0"),
    ]
    rows = (_rated(name, row, form.has_no_message) for row, name in enumerate(CHARACTERISTICS, 4))
    table = page.table(3, columns, rows, 5)
    page.sheet.cell(table.top + list(CHARACTERISTICS).index("samples"), 5).number_format = "0"
    page.put(
        table.bottom + 1,
        5,
        "Height and depth are rated per hour of closure, and area per cm of perimeter.",
        style.NOTE,
    )
    # Lines lead the eye from an input to its score.
    for row, letter in product(range(table.top, table.bottom + 1), "ACDEFI"):
        page.sheet[f"{letter}{row}"].border = Border(bottom=Side("thin", style.RULE))
    for colour, ratings in ((RED, RATINGS[:1]), (AMBER, RATINGS[1:2]), (GREEN, RATINGS[2:])):
        condition = ",".join(f"$H{table.top}={text(rating)}" for rating in ratings)
        fill_when(page, page.cells(table.top, 7, len(CHARACTERISTICS), 2), f"OR({condition})", colour)
    for offset, name in enumerate(CHARACTERISTICS):
        for column, part in ((2, "score"), (3, "rating"), (4, "advice")):
            page.define(f"{part}_{name}", table.column(column).rows(offset, 1))
    page.define("scores", table.column(2))
    page.define("scores_by_add_in", table.column(5))
    page.finish(last_column=table.right - 1)
    add_about(
        book,
        "ProtocolScore",
        {
            "Purpose": "Rates 16 characteristics of a chamber protocol from very "
            "poor (0) to very good (3), and says what "
            "would raise each. It needs nothing installed.",
            "Assumptions": "Height and insertion are divided by the deployment period "
            "in hours. The table has gaps in the "
            "area/perimeter ratio, from 2.5 to 2.6 cm and from 6.25 to 6.26 cm: each counts to the better class.",
            "Limits": "For N2O in closed chambers without flow. A tested zero slope, "
            "and storage in plastic syringes, are "
            "at best good.",
            "Colours": "Good and very good are green, poor is amber, and very poor is red.",
            "Cite": "Rochette & Eriksen-Hamel (2008). Soil Science Society of America "
            f"Journal 72:331–342, as shown in: {KROON}",
        },
    )
    return book
