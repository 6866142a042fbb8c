"""The instrument's own ppm, held against the certified values of the standards among them."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.gc.book import StandardsBook
from chamberflux_xl.readers.gc.certified import of_gas
from chamberflux_xl.readers.gc.collecting import collect
from chamberflux_xl.readers.gc.finding import find_standards, likely_standards
from chamberflux_xl.readers.gc.notes import disagreement
from chamberflux_xl.readers.gc.offers import about_own_ppm
from chamberflux_xl.readers.gc.peaks import peak_areas
from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.tables.headers import standards_among
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.sources import Sources
from chamberflux_xl.study.calibration import Remark
from chamberflux_xl.study.groups import Groups, codes
from chamberflux_xl.study.samples import GasSeries


def check_instrument(reader: Reader, sources: Sources, gases: list[GasSeries]) -> list[GasSeries]:
    """A sheet of standards that the user did not name serves too: it changes no number, and only raises flags."""
    if reader.standards:
        return [
            series if series.calibrated else _checked(reader, reader.standards, series) for series in gases
        ]
    lists = {column.listed.table for column in reader.gas_columns.values() if column.listed}
    areas = [column for table in lists for column in peak_areas(table)]
    is_one_sheet = not reader.options.join and all(len(each.sheets) == 1 for each in sources.documents)
    if is_one_sheet and not areas:
        return gases
    has_standards = any(standards_among(c.texts) for table in lists for c in table.with_role("sample"))
    sheets = likely_standards(reader, sources) if areas or has_standards else []
    if areas and (sheets or has_standards):
        reader.suggest(about_own_ppm(areas, sheets))
    # Its notes are kept apart, since the sheet may turn out to be something else.
    trial = replace(reader, options=replace(reader.options, standards=tuple(sheets)), account={}, notices=[])
    with suppress(UserError):
        if book := len(sheets) == 1 and find_standards(Inquiry(trial.options), sources)[0]:
            trial.standards = book
            gases = [_checked(trial, book, series) for series in gases]
            reader.notices += [_notice(reader, series) for series in gases if series.remarks]
    return gases


def _checked(reader: Reader, book: StandardsBook, series: GasSeries) -> GasSeries:
    gas, column = series.gas, reader.gas_columns[series.gas]
    vials, found = column.listed, None
    # Standards that have areas of their own say nothing about these ppm.
    if vials and series.unit == "ppm" and of_gas(book.certificates, gas) and any(book.names_in(vials.table)):
        found = collect(reader, book, vials, gas)
    if found is None:
        reader.notices.append(
            f'{gas}: "{column.name}" is used as it is. No standard among its rows checks it.'
        )
        return series
    injections, remarks = found.injections, []
    ratios = (
        series.lab_factor
        * injections.areas
        / np.where(injections.certified > 0, injections.certified, np.nan)
    )
    runs = Groups(codes(injections.runs.tolist()))
    for rows in map(runs.rows, range(len(runs))):
        if words := disagreement(Groups(codes(found.tanks[rows].tolist())).mean(ratios[rows])):
            samples = np.flatnonzero(np.isin(found.of_sample, rows))
            remarks.append(Remark(f"the instrument reads its standards {words}", samples))
    series = replace(series, remarks=remarks)
    if remarks:
        cure = f'To calibrate it anew, give --peak-area "{column.name}".'
        reader.notices.append(f"{_notice(reader, series)} {cure}")
    else:
        reader.account[f"standards of {gas}"] += f'; "{column.name}" agrees with them'
    return series


def _notice(reader: Reader, series: GasSeries) -> str:
    return f'{series.gas}: "{reader.gas_columns[series.gas].name}" is used, but {series.remarks[0].words}.'
