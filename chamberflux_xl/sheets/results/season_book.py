"""All sheets of a run: the results, and those on which the user sets up, reviews and decides."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from chamberflux_xl.readers.saved.lines import TablePlace
from chamberflux_xl.readers.saved.workbook import DECISIONS, LAST_RUN, SETUP
from chamberflux_xl.run import Run
from chamberflux_xl.sheets.page import Draft
from chamberflux_xl.sheets.results import last_run
from chamberflux_xl.sheets.results.decision_sheet import add_decisions
from chamberflux_xl.sheets.results.flux_overview import add_overview
from chamberflux_xl.sheets.results.flux_results import RESULT_SHEETS, flux_book
from chamberflux_xl.sheets.results.last_run import Watched, add_last_run, can_watch
from chamberflux_xl.sheets.results.review_sheet import Picked, add_review
from chamberflux_xl.sheets.results.setup_sheet import SIGNATURE, SetupForm, add_setup
from chamberflux_xl.sheets.results.summary_sheet import Pointers, add_summary
from chamberflux_xl.sheets.target import Target, Targets
from chamberflux_xl.study.samples import Source

SUMMARY, OVERVIEW, REVIEW = "Summary", "Flux overview", "Review"
# In the order of their tabs.
SHEETS = (SUMMARY, OVERVIEW, REVIEW, DECISIONS, SETUP, *RESULT_SHEETS, LAST_RUN)

_NOT_WATCHED = (
    f"The data have over {last_run.MOST_CELLS:,} cells, so no banner shows when they change. "
    "Run the fluxes again after any change."
)


@dataclass(frozen=True)
class Surroundings:
    """The workbook that the sheets are for. `sheet_of` has the sheet on which each source's rows are.

    `decisions` names the sheet for those. It is added with the `new_decisions`, unless that is None.
    `watched` are the inputs that stay as they are. `limits` say what this workbook cannot do.
    """

    origin: str
    place: TablePlace
    form: SetupForm
    sheet_of: dict[Source, str]
    watched: Sequence[Watched]
    decisions: str = DECISIONS
    new_decisions: Sequence[Sequence[str]] | None = ()
    limits: list[str] = field(default_factory=list)
    picked: Picked = field(default_factory=Picked)
    dates_from_1904: bool = False


def season_book(run: Run, around: Surroundings, targets: Targets = Target) -> Draft:
    names = {usual: around.decisions if usual == DECISIONS else targets(usual).name for usual in SHEETS}
    watched, limits, origin = list(around.watched), list(around.limits), around.origin
    if not can_watch([each for each in watched if each.what == last_run.DATA]):
        watched = [each for each in watched if each.what != last_run.DATA]
        limits.append(_NOT_WATCHED)
    book = flux_book(run, origin, targets, around.dates_from_1904)
    add_summary(book, names[SUMMARY], run, origin, Pointers(names, len(around.form.optional), limits))
    add_overview(book, names[OVERVIEW], run.season, origin)
    add_review(book, names[REVIEW], run, origin, around.sheet_of, around.picked, around.decisions)
    results = list(book.pages.values())
    setup = add_setup(book, names[SETUP], around.form, origin)
    watched.append(Watched(last_run.SETUP, setup.name, {SIGNATURE: setup.known[SIGNATURE]}, only_there=True))
    if around.new_decisions is not None:
        decisions = add_decisions(
            book,
            around.decisions,
            around.place,
            names[REVIEW],
            around.new_decisions,
            run.season.samples.is_dense,
        )
        watched.append(Watched(last_run.DECIDED, decisions.name, decisions.values()))
    # In the base unit, or the rounding would leave nothing of a small one.
    sums = (
        np.nansum(each.columns["recommended_flux"]) / each.settings.flux_unit.factor
        for each in run.season.results
    )
    outcome = repr([total.round(6) for total in sums])
    add_last_run(book, names[LAST_RUN], watched, origin, results, outcome)
    book.arrange(list(names.values()))
    return book
