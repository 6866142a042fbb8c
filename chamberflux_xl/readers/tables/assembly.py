"""Tables read into `Samples`, step by step. A step with a question stops only those that depend on it."""

import re
from dataclasses import replace

import numpy as np

from chamberflux_xl.core.checks import Flags
from chamberflux_xl.readers.files.text_files import ENCODING_HINT
from chamberflux_xl.readers.gc.finding import find_standards, offer_standards
from chamberflux_xl.readers.gc.instrument import check_instrument
from chamberflux_xl.readers.gc.repeats import with_precision
from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.questions import Question
from chamberflux_xl.readers.tables.bands import read_bands
from chamberflux_xl.readers.tables.chamber import read_air, read_height
from chamberflux_xl.readers.tables.concentrations import read_gases
from chamberflux_xl.readers.tables.date_columns import read_sampling_dates
from chamberflux_xl.readers.tables.elapsed import elapsed
from chamberflux_xl.readers.tables.five_columns import five_columns, in_own_units, keeps_own_units
from chamberflux_xl.readers.tables.gathering import gather, offer_other_sheets
from chamberflux_xl.readers.tables.identity import Identity, identify
from chamberflux_xl.readers.tables.labels import read_labels
from chamberflux_xl.readers.tables.layout import read_plots
from chamberflux_xl.readers.tables.leftovers import account_for_leftovers, check_all_tables_read
from chamberflux_xl.readers.tables.mixing import mixed_chambers
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.schedules import (
    awaiting_times,
    check_direction,
    scheduled,
    with_ambient_vials,
)
from chamberflux_xl.readers.tables.soil import read_soils
from chamberflux_xl.readers.tables.sources import Sources
from chamberflux_xl.readers.tables.table import AREAS, Table
from chamberflux_xl.readers.tables.times import Times, read_times
from chamberflux_xl.readers.tables.trial import read_trial
from chamberflux_xl.readers.tables.units import conc_unit_in
from chamberflux_xl.study.groups import Groups
from chamberflux_xl.study.samples import Air, GasSeries, Readings, Samples
from chamberflux_xl.study.trial import Trial


def read_vials(sources: Sources, inquiry: Inquiry) -> Samples | None:
    standards, seen = find_standards(inquiry, sources)
    table = inquiry.attempt(gather, inquiry, seen, standards)
    samples = _from_table(Reader(**vars(inquiry), table=table, standards=standards), seen) if table else None
    offer_standards(inquiry, sources)
    return samples


def _from_table(reader: Reader, sources: Sources) -> Samples | None:
    table = reader.table
    reader.seen.show(table)
    samples = reader.attempt(_samples, reader, sources)
    offer_other_sheets(reader, sources, table)
    if reader.questions and ENCODING_HINT in table.described and _is_garbled(table):
        form = "its name, such as cp1250, cp1251, gb18030 or shift_jis"
        question = Question(
            "encoding", "The file is not in UTF-8, and its headers are not legible.", form=form
        )
        reader.questions[:] = [question, *(each for each in reader.questions if each.evidence.isascii())]
    return samples


def _is_garbled(table: Table) -> bool:
    return any(re.search(r"[^\0-\x7f]{3}", column.name) for column in table.columns)


def _samples(reader: Reader, sources: Sources) -> Samples | None:
    table = reader.table
    gases, times, height, air, own_units = _measurements(reader)
    dates = reader.attempt(read_sampling_dates, reader)
    if times:
        reader.seen.note("time", times.column.name)
    if not gases or not times or any(question.option == "date" for question in reader.questions):
        return None
    has_value = np.any([series.has_value for series in gases], axis=0)
    check_all_tables_read(reader, gases, times)
    waiting = awaiting_times(reader, times, has_value)
    identity = identify(reader, times, dates, has_value, waiting)
    closures, dates = identity.closures, identity.dates
    times, misfits = scheduled(reader, times, waiting, closures)
    if times.schedule is not None:
        check_direction(reader, times, closures, gases)
    hours = with_ambient_vials(reader, times, elapsed(reader, times, closures), closures)
    days = closures.lowest(dates.serials) if dates and dates.serials is not None else None
    soils = None if own_units else read_soils(reader, closures, [series.gas for series in gases])
    bands, plots = read_bands(reader, identity), read_plots(reader, identity, days, gases)
    if own_units and plots:
        reader.notices.append("No totals: they need real units. Give --time-unit and --conc-unit.")
        del reader.account["totals"]
        plots = []
    trial = read_trial(reader, identity, plots, days) if plots and days is not None else Trial()
    if reader.questions or not height:
        return None
    if not own_units:
        spare = (closures.of_row < 0) | times.ambient
        gases = [
            with_precision(reader, series, spare, times.ambient)
            for series in check_instrument(reader, sources, gases)
        ]
    samples = Samples(
        origins=table.origins,
        closures=closures,
        labels=read_labels(reader, identity),
        hours=Readings(hours, times.unreadable),
        by_clock=times.by_clock,
        gases=_without_ambient_vials(reader, gases, times.ambient & np.isnan(hours)),
        height_m=height,
        air=air,
        closure_faults=_faults(reader, identity, times, misfits),
        sample_faults={"more or fewer fields than the header has": table.shifted},
        days=days,
        plots=plots,
        trial=trial,
        soils=soils,
        bands=bands,
        replicate_vials=reader.options.replicate_vials,
        start_and_end=table.start_and_end or _are_pairs(closures, gases),
        own_units=own_units,
    )
    account_for_leftovers(reader, samples)
    return samples


def _measurements(
    reader: Reader,
) -> tuple[list[GasSeries] | None, Times | None, Readings | None, Air | None, str]:
    options = reader.options
    if five := five_columns(reader):
        has_others = any(column.added for column in reader.table.columns)
        names = (five.name.name,) if five.name and not has_others else options.id
        reader.options = replace(options, id=names, time=five.time.name, conc=(five.conc.name,))
        if not options.height:
            reader.options = replace(reader.options, volume=five.volume.name, area=five.area.name)
        if keeps_own_units(reader):
            series, own_times, own_height, unit = in_own_units(reader, five)
            return series, own_times, own_height, None, unit
    gases, times, height = (
        reader.attempt(read_gases, reader),
        reader.attempt(read_times, reader),
        reader.attempt(read_height, reader),
    )
    if gases:
        needs_air = any(series.unit == "ppm" for series in gases)
    else:
        stated = filter(None, (conc_unit_in(column.header) for column in reader.table.concentrations))
        has_areas = any(column.holds == AREAS for column in reader.table.columns)
        needs_air = has_areas or (any(unit.basis == "ratio" for unit in stated) and not options.conc_unit)
    return gases, times, height, reader.attempt(read_air, reader) if needs_air else None, ""


def _without_ambient_vials(reader: Reader, gases: list[GasSeries], ambient: Flags) -> list[GasSeries]:
    if not ambient.any():
        return gases
    reader.account["ambient vials, not fitted"] = f"rows {reader.table.origins.spans(ambient, 12)}"
    return [replace(series, applies=series.applies & ~ambient) for series in gases]


def _are_pairs(closures: Groups, gases: list[GasSeries]) -> bool:
    """Where every closure has two rows, that is the lab's design, and no loss of vials."""
    return len(closures) >= 3 and all(
        set(closures.total(series.applies).tolist()) <= {0, 2} for series in gases
    )


def _faults(reader: Reader, identity: Identity, times: Times, misfits: Flags) -> dict[str, Flags]:
    closures, dates = identity.closures, identity.dates
    faults = {
        "samples that name no closure": identity.nameless,
        "more or fewer rows than there are times": misfits,
    }
    for column, mixed in mixed_chambers(reader.table, closures).items():
        faults[f'rows of different chambers ("{column.name}")'] = mixed & ~identity.nameless
    if dates and times.by_clock:
        faults["samples from different days"] = closures.distinct(dates.column.codes, ~dates.column.blank) > 1
    return faults
