"""The About sheet of every template, which also holds its format version."""

from dataclasses import replace

from openpyxl import Workbook

from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.page import Page

FORMAT_VERSION = 3

VENTEREA_2009 = (
    "Venterea, Spokas & Baker (2009). Accuracy and precision analysis of chamber-based nitrous oxide gas flux "
    "estimates. Soil Science Society of America Journal 73:1087–1093."
)
VENTEREA_2012 = (
    "Venterea & Parkin (2012). Quantifying biases in non-steady-state chamber measurements of soil–atmosphere gas "
    "exchange. In Managing Agricultural Greenhouse Gases, 327–343."
)
KROON = "Kroon, P. Calculation method of flux measurements by static chambers (slides)."
LIVINGSTON_ASSUMPTIONS = (
    "Livingston's solution: a deep, uniform soil, no uptake, no sideways "
    "diffusion, and a tight, mixed chamber."
)
VENTEREA_2020 = (
    "Venterea et al. (2020). Global Research Alliance N2O chamber methodology guidelines: Flux calculations. "
    "Journal of Environmental Quality, doi:10.1002/jeq2.20118."
)
_COMMON = {
    "Cells": "Type in the yellow cells. Results are green if sound, amber if in doubt, and red if withheld.",
    "Origin": "Part of chamberflux-xl. Written from the papers' inputs and equations: the original USDA-ARS "
    "workbooks were not at hand, and their authors have not checked this one.",
}


def add_about(book: Workbook, name: str, topics: dict[str, str]) -> None:
    page, label = Page(book, "About", f"About {name}", (18, 110)), replace(style.PROSE, bold=True)
    for row, (topic, words) in enumerate((topics | _COMMON).items(), 3):
        page.put(row, 1, topic, label)
        page.paragraph(row, words, left=2)
    for offset, (title, value) in enumerate({"Template": name, "Format version": FORMAT_VERSION}.items(), 2):
        page.put(row + offset, 1, title, label)
        page.put(row + offset, 2, value, style.BODY.aligned("left"))
        page.define("cf_" + title.lower().replace(" ", "_"), page.cells(row + offset, 2))
    page.finish()
