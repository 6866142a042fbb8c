"""What to ask when there are peak areas, and no standards are named."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.gc.peaks import could_be_area, named_areas, peak_areas
from chamberflux_xl.readers.gc.standards import areas_with_values, is_table_of_standards
from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables.table import Column, Table, listed
from chamberflux_xl.readers.tables.units import conc_unit_in

_FORM = "the sheet or file with their certified ppm"
_FEW = 0.4
_STANDARD_WORDS = ("standard", "std", "calib", "tank")


def check_areas(inquiry: Inquiry, tables: list[Table]) -> None:
    """Of the samples' table and those to be joined, before any step takes an area for something else."""
    options = inquiry.options
    for text in options.peak_area:
        if not any(named_areas(table, replace(options, peak_area=(text,))) for table in tables):
            columns = "; ".join(listed(table.columns) for table in tables)
            raise UserError(f'--peak-area: there is no column "{text}". The columns are {columns}.')
    if options.standards or options.peak_area:
        return
    named = [column for table in tables for name in options.conc for column in table.find_all(name)]
    if areas := [column for column in named if could_be_area(column) and not conc_unit_in(column.header)]:
        raise Ask(about_standards(areas))
    has_concentrations = named or any(table.concentrations and not _ppm_are_few(table) for table in tables)
    if not has_concentrations and (areas := [column for table in tables for column in peak_areas(table)]):
        raise Ask(about_standards(areas))


def _ppm_are_few(table: Table) -> bool:
    """Then they are those of the standards among the areas."""
    has_value = areas_with_values(table) if peak_areas(table) else np.zeros(0, bool)
    return bool(has_value.sum() < _FEW * len(has_value))


def about_standards(areas: Sequence[Column]) -> Question:
    """The areas are never offered as ppm: their fluxes would be thousands of times too high."""
    areas = list({column.header: column for column in areas}.values())
    evidence = f"There seem to be peak areas in {listed(areas)}. They need your standards to become ppm."
    return Question(
        "standards", evidence, form=_FORM, trial={"peak_area": [column.header for column in areas]}
    )


def with_sheet(question: Question, sheets: Sequence[str]) -> Question:
    if not sheets:
        return question
    if len(sheets) > 1:
        return replace(
            question, evidence=f"{question.evidence} Name each sheet that has some.", choices=sheets
        )
    evidence = f"{question.evidence} The standards seem to be on the sheet {sheets[0]}."
    return replace(question, evidence=evidence, form="", proposed={"standards": list(sheets)})


def about_own_ppm(areas: Sequence[Column], sheets: Sequence[str]) -> Question:
    evidence = f"The instrument's own ppm are used. Its peak areas, {listed(areas)}, could be calibrated."
    return with_sheet(Question("standards", evidence, form=_FORM), sheets)


def looks_like_standards(sheet: str, table: Table) -> bool:
    """Surely enough to be proposed."""
    if not is_table_of_standards(table):
        return False
    texts = " ".join([sheet, *table.titles, *(c.name for c in table.columns), *table.columns[0].texts[:5]])
    is_short = len(table.columns) <= 7 and any(map(could_be_area, table.columns))
    return is_short or any(word in texts.casefold() for word in _STANDARD_WORDS)


def are_standards_for(table: Table, vials: Table) -> bool:
    """Of two tables on one sheet. The standards' ppm must never pass for those of the vials beside them."""
    return looks_like_standards("", table) and not is_table_of_standards(vials) and bool(peak_areas(vials))
