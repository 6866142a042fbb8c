"""The sheet Review: one closure at a time, by native formulas and charts that read this sheet alone."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from openpyxl import Workbook

from chamberflux_xl.run import Run
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.page import Page
from chamberflux_xl.sheets.results.review_data import review_data
from chamberflux_xl.sheets.results.review_frame import ALL, FLAGGED, WIDTHS, Review
from chamberflux_xl.sheets.results.review_frame import LIST as LIST
from chamberflux_xl.sheets.results.review_frame import PICK as PICK
from chamberflux_xl.sheets.results.review_readings import ReadingsReview, reading_details
from chamberflux_xl.sheets.results.review_vials import VialReview, vial_details
from chamberflux_xl.study.samples import Source


@dataclass(frozen=True)
class Picked:
    """What the user had chosen on an earlier Review."""

    list: Any = None
    closure: Any = None


def add_review(
    book: Workbook,
    name: str,
    run: Run,
    origin: str,
    sheet_of: dict[Source, str],
    picked: Picked,
    decisions: str,
) -> None:
    samples, results = run.season.samples, run.season.results
    data = review_data(
        run, reading_details if samples.is_dense else partial(vial_details, run.season, sheet_of)
    )
    page = Page(book, name, "Review", WIDTHS)
    page.put(2, 1, origin, style.NOTE)
    closure = picked.closure if picked.closure in data.names else (data.flagged or data.names)[0]
    review: Review = (ReadingsReview if samples.is_dense else VialReview)(page, data, closure)
    review.picker(FLAGGED if picked.list == FLAGGED else ALL, decisions)
    for gas, result in enumerate(results):
        review.gas(gas, result, len(results))
    page.finish()
    page.sheet.print_area = page.cells(1, 1, review.decided_row + 1, len(WIDTHS)).plain
