"""Each gas of an analyser's run: its windows, its marks on the field sheet, and its first readings."""

from dataclasses import replace

import numpy as np

from chamberflux_xl.core.checks import Flags, Floats
from chamberflux_xl.core.gases import GASES
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.dating import day_of, days_of
from chamberflux_xl.readers.analysers.dead_bands import read_dead_bands
from chamberflux_xl.readers.analysers.log import PPM_IN
from chamberflux_xl.readers.analysers.plan import Plan
from chamberflux_xl.readers.analysers.records import Instrument
from chamberflux_xl.readers.analysers.whose import choose_records
from chamberflux_xl.readers.tables.conc_units import gas_option
from chamberflux_xl.readers.tables.marks import exclusions, scheme_choices
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.study.calibration import Remark
from chamberflux_xl.study.samples import GasSeries, Readings
from chamberflux_xl.study.traces import GasTrace, in_chunks
from chamberflux_xl.wording import in_a_row

# The concentration at closing is the median of the readings within so many seconds of the first.
_AT_CLOSING_S = 2.5


def read_series(
    reader: Reader, plan: Plan, instruments: list[Instrument], warnings: dict[str, Flags]
) -> list[GasSeries]:
    records, size = [instrument.record for instrument in instruments], len(plan.table)
    units = {gas: unit for instrument in reversed(instruments) for gas, unit in instrument.units.items()}
    gases = _wanted(reader, [gas for gas in GASES if gas in units])
    water = np.full(size, np.nan) if reader.options.no_water_correction else plan.stored("water")
    choices = {gas: choose_records(reader, plan, records, gas) for gas in gases}
    traces = [
        GasTrace(gas, records, choices[gas].record_of, plan.starts, plan.starts, plan.ends, water)
        for gas in gases
    ]
    dead_bands, unreadable = read_dead_bands(reader, plan, traces)
    reader.take("precision")
    excluded = exclusions(reader, gases)
    # An analyser that stayed at home that day has lost no closure.
    was_there = {
        gas: np.isin(day_of(plan.starts), list(days_of([r for r in records if gas in r.ppm])))
        for gas in gases
    }
    no_analyser = ~np.any(list(was_there.values()), axis=0)
    found = []
    for trace in traces:
        gas = trace.gas
        applies = (was_there[gas] | no_analyser) & ~choices[gas].elsewhere
        own_faults = {**choices[gas].faults, "an unreadable dead band": unreadable}
        remarks = [
            Remark(words, np.flatnonzero(marked), withholds=True) for words, marked in own_faults.items()
        ]
        remarks += [Remark(words, np.flatnonzero(marked)) for words, marked in warnings.items()]
        found.append(
            GasSeries(
                gas=gas,
                concs=Readings(_at_closing(trace), np.zeros(size, bool)),
                unit="ppm",
                lab_unit=units[gas],
                lab_factor=PPM_IN[units[gas]],
                applies=applies,
                excluded=np.zeros(size, bool),
                choices=scheme_choices(reader, gas, applies),
                remarks=[remark for remark in remarks if len(remark.rows)],
                left_out=frozenset(np.flatnonzero(excluded[gas] & applies).tolist()),
                trace=replace(trace, begins=plan.starts + dead_bands),
            )
        )
    return found


def _wanted(reader: Reader, gases: list[str]) -> list[str]:
    asked = list(map(gas_option, reader.options.gas))
    if absent := [gas for gas in asked if gas not in gases]:
        raise UserError(f"--gas: the readings have no {absent[0]}, only {in_a_row(gases)}.")
    if not gases:
        raise UserError("The readings have no N2O, CO2 or CH4. Check that this is the right file.")
    reader.seen.note("gas", *(asked or gases))
    return list(dict.fromkeys(asked)) or gases


def _at_closing(trace: GasTrace) -> Floats:
    found = np.full(len(trace.starts), np.nan)
    ends = np.minimum(trace.ends, trace.starts + 60)
    for closures in in_chunks(trace.sizes(trace.starts, ends)):
        times, ppm = trace.cut(closures, trace.starts, ends)
        early = np.sort(np.where(times <= times[:, :1] + _AT_CLOSING_S, ppm, np.nan), axis=1)
        found[closures] = early[np.arange(len(early)), np.maximum((~np.isnan(early)).sum(axis=1) - 1, 0) // 2]
    return found
