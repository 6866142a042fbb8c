"""Which columns hold which gas."""

from dataclasses import replace

import numpy as np

from chamberflux_xl.core.checks import Flags, Floats
from chamberflux_xl.core.gases import GASES
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.gc.area_questions import about_gas_of_areas, check_has_areas
from chamberflux_xl.readers.gc.offers import about_standards
from chamberflux_xl.readers.gc.series import calibrate_gases, remarks_on_samples
from chamberflux_xl.readers.options import UNKNOWN
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables.conc_units import Measured, gas_option, like_air, read_units
from chamberflux_xl.readers.tables.header_rows import is_numeric
from chamberflux_xl.readers.tables.headers import NO_CONCENTRATION, gas_in
from chamberflux_xl.readers.tables.marks import exclusions, scheme_choices
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.table import AREAS, INSTRUMENT_PPM, Column, listed, which
from chamberflux_xl.readers.tables.units import ConcUnit, Unit, conc_unit_in
from chamberflux_xl.study.calibration import Calibrated
from chamberflux_xl.study.groups import median
from chamberflux_xl.study.samples import GasSeries, Readings, in_air

# How far temperature and pressure can move the mass in a ppm, at all and within a season.
_DENSITY_RANGE, _DENSITY_SPREAD = (0.55, 1.25), 1.25

# Which rows are of the gas, which are excluded, and their choices of scheme.
_Marks = tuple[Flags, Flags, np.ndarray]


def read_gases(reader: Reader) -> list[GasSeries]:
    found = _measured(reader)
    for each in found:
        reader.measured.update([each.column, *reader.table.with_role("unit")])
        if np.isnan(each.numbers.values[each.applies]).all():
            raise UserError(
                f'"{each.column.name}" holds no numbers for {each.gas}. '
                "Choose the columns with --conc, or the gases with --gas."
            )
    reader.gas_columns |= {each.gas: each.column for each in found}
    excluded = exclusions(reader, [each.gas for each in found])
    as_areas = [each for each in found if each.column.holds == AREAS]
    others = [each for each in found if each.column.holds != AREAS]
    reader.seen.note("gas", *(each.gas for each in found))
    for option, own in (("conc", others), ("peak_area", as_areas)):
        reader.seen.note(option, *dict.fromkeys(each.column.name for each in own))
    units = (
        dict(zip((each.gas for each in others), read_units(reader, others), strict=True)) if others else {}
    )
    reader.seen.note("conc_unit", *(unit.name for unit, _ in units.values()))
    calibrated = calibrate_gases(reader, as_areas)
    series = []
    for each in found:
        marks = each.applies, excluded[each.gas], scheme_choices(reader, each.gas, each.applies)
        if each.gas in calibrated:
            series.append(_from_areas(reader, each, calibrated[each.gas], marks))
        else:
            series.append(_from_concentrations(reader, each, *units[each.gas], marks))
    return series


def _from_concentrations(
    reader: Reader, measured: Measured, unit: ConcUnit, factors: Floats, marks: _Marks
) -> GasSeries:
    gas, name, numbers, applies = measured.gas, measured.column.name, measured.numbers, measured.applies
    if unit.basis == "mass":
        reader.notices.append(
            f'"{name}" does not say whether its mass is of the element or the molecule. Its fluxes are of the same.'
        )
    reader.account[gas] = f'"{name}" in {unit.name}'
    base, factor = unit.to_base(gas)
    concs = Readings(np.where(applies, numbers.values * factors, np.nan), numbers.unreadable & applies)
    return GasSeries(gas, concs, base, unit.name, factor, *marks)


def _from_areas(reader: Reader, measured: Measured, calibrated: Calibrated, marks: _Marks) -> GasSeries:
    reader.account[measured.gas] = f'peak areas in "{measured.column.name}"'
    values = np.append(calibrated.ppm, np.nan)[calibrated.of_sample]
    ppm = Readings(values, measured.numbers.unreadable & measured.applies)
    return GasSeries(measured.gas, ppm, "ppm", "ppm", 1.0, *marks, remarks_on_samples(calibrated), calibrated)


def _measured(reader: Reader) -> list[Measured]:
    table, options = reader.table, reader.options
    # A column of gases is found by what it holds, so naming it changes nothing.
    wanted = [
        gas_option(text)
        for text in options.gas
        if not table.gas_column or table.gas_column not in table.find_all(text)
    ]
    named = [c for name in options.conc for c in _named(reader, name)]
    if unused := [column for column in named if column.holds == INSTRUMENT_PPM]:
        raise UserError(
            f"--conc names the instrument's own {listed(unused)}, but with standards its peak areas are used. "
            "Leave out --conc, or --standards."
        )
    columns = list(dict.fromkeys(named)) or _recognised(reader, wanted)
    if len(columns) == 1 and not columns[0].meaning.gas and table.gas_column:
        return _by_rows(reader, columns[0], table.gas_column, wanted)
    if named and wanted and len(wanted) != len(columns):
        raise UserError("Give one --gas for each --conc, in the same order.")
    gases = [column.meaning.gas for column in columns]
    if len(wanted) == len(columns) and (named or not all(gases)):
        for column, own, given in zip(columns, gases, wanted, strict=True):
            if own and own != given:
                raise UserError(
                    f'"{column.name}" names {own}, but its --gas is {given}. Put the options in the same order.'
                )
        gases = wanted
    if not all(gases):
        raise Ask(_about_gas(reader, columns))
    if len(set(gases)) < len(gases):
        raise UserError(f"{listed(columns)} hold a gas twice. Give one --conc for each gas.")
    found = []
    for gas, column in zip(gases, columns, strict=True):
        applies = np.ones(len(table), bool) if column.absent is None else ~column.absent
        found.append(Measured(gas, column, reader.numbers(column), applies))
    return found


def _named(reader: Reader, name: str) -> list[Column]:
    """Blocks that name their gas in a title have a column of this name each."""
    found = reader.table.find_all(name)
    return (
        found
        if len({column.meaning.gas for column in found}) == len(found) > 1
        else [reader.table.named(name, "--conc")]
    )


def _by_rows(reader: Reader, column: Column, names: Column, wanted: list[str]) -> list[Measured]:
    known = {text: gas_in(text) for text in set(names.texts)}
    gases, numbers = np.array([known[text] for text in names.texts]), reader.numbers(column)
    reader.measured.add(names)
    present = [gas for gas in dict.fromkeys(gases.tolist()) if gas]
    if absent := [gas for gas in wanted if gas not in present]:
        reader.notices.append(f'--gas {absent[0]} is not used: "{names.name}" has {", ".join(present)}.')
    if not (chosen := [gas for gas in present if gas in wanted or not wanted]):
        raise UserError(f'"{names.name}" has no {wanted[0]}, only {", ".join(present)}. Mend --gas.')
    if len(chosen) < len(present):
        reader.account["gases not asked for"] = ", ".join(gas for gas in present if gas not in chosen)
    if (strange := (gases == "") & ~np.isnan(numbers.values)).any():
        if np.mean(names.blank[strange]) > 0.5 and strange.mean() > 0.25 and not reader.options.fill_down:
            row = reader.table.row(strange.argmax())
            evidence = f'Row {row} and many more have no "{names.name}". The name above seems to hold.'
            raise Ask(Question("fill_down", evidence, proposed={"fill_down": True}))
        texts = sorted({names.texts[row] or "nothing" for row in np.flatnonzero(strange)})
        rows = reader.table.origins.spans(strange, 12)
        reader.notices.append(
            f'Rows {rows} are left out, because their "{names.name}" is {", ".join(texts[:5])}.'
        )
    return [Measured(gas, column, numbers, gases == gas) for gas in chosen]


def _about_gas(reader: Reader, columns: list[Column]) -> Question:
    unnamed = [column for column in columns if not column.meaning.gas]
    if unnamed[0].holds == AREAS:
        return about_gas_of_areas(reader, columns)
    values = reader.numbers(unnamed[0]).values
    likely = [f"{gas} in {unit}" for gas in GASES for unit in like_air(gas, values) if unit.startswith("pp")]
    evidence = f"{listed(unnamed)} does not name its gas."
    if likely:
        evidence += f" Its lower values are like air's for {' or '.join(likely)}."
    spare = (gas for gas in GASES if gas not in [column.meaning.gas for column in columns])
    trial = [column.meaning.gas or next(spare, "N2O") for column in columns]
    proposed = {"gas": [column.meaning.gas or UNKNOWN for column in columns]}
    return Question("gas", evidence, list(GASES), proposed=proposed, trial={"gas": trial})


def _recognised(reader: Reader, wanted: list[str]) -> list[Column]:
    table = reader.table
    by_gas: dict[str, list[Column]] = {}
    for column in table.concentrations:
        by_gas.setdefault(column.meaning.gas, []).append(column)
    nameless = by_gas.pop("", []) if len(by_gas) > 1 else []
    if areas := [column for column in nameless if column.holds == AREAS]:
        raise Ask(about_gas_of_areas(reader, areas))
    check_has_areas(reader)
    absent = [gas for gas in wanted if gas not in by_gas and "" not in by_gas]
    if absent or not by_gas:
        raise Ask(_about_absence(reader, absent[0] if absent else "concentrations"))
    is_series = any(column.name in table.aliases.values() for column in table.concentrations)
    chosen, unclear, answer, trial = [], [], [], []
    for gas, columns in by_gas.items():
        if gas and wanted and gas not in wanted:
            continue
        areas = [column for column in columns if column.holds == AREAS]
        columns = areas or [column for column in columns if conc_unit_in(column.header)] or columns
        if is_series and (odd := [column for column in columns if column.name not in table.aliases.values()]):
            raise UserError(
                f"{listed(odd)} is not headed like the series. Head all alike, such as N2O 0 min, N2O 20 min."
            )
        one = _as_one(reader, gas, columns)
        chosen += [one] if one else []
        unclear += [] if one else columns
        answer.append(one.header if one else UNKNOWN)
        trial.append((one or columns[0]).header)
    if unclear:
        question = which(
            unclear, "the concentration of their gas, of which one is needed for each", "conc"
        ).question
        raise Ask(replace(question, proposed={"conc": answer}, trial={"conc": trial}))
    return chosen


def _as_one(reader: Reader, gas: str, columns: list[Column]) -> Column | None:
    """A mass that the lab worked out from its ppm is no second concentration."""
    units = {column: unit.to_base(gas) for column in columns if gas and (unit := conc_unit_in(column.header))}
    ratios = [column for column in units if units[column][0] == "ppm"]
    derived = [
        column
        for column in units
        if ratios and column not in ratios and _follows(reader, gas, column, ratios[0])
    ]
    columns = [column for column in columns if column not in derived]
    if len({units[column][0] for column in columns if column in units}) > 1:
        return None
    one = reader.as_one(columns, lambda column: Unit("", units[column][1]) if column in units else None)
    if one and derived:
        reader.measured.update(derived)
        reader.account[f'worked out from "{one.name}"'] = listed(derived)
    return one


def _follows(reader: Reader, gas: str, column: Column, ratio: Column) -> bool:
    values = []
    for each in (column, ratio):
        unit = conc_unit_in(each.header)
        assert unit
        base, factor = unit.to_base(gas)
        values.append(reader.numbers(each).values * factor / np.array(in_air(gas, base))[:, None])
    amount, ppm = values
    both = (amount[0] > 0) & (ppm[0] > 0)
    if not both.any() or (np.isnan(ppm[0]) & (amount[0] > 0)).any():
        return False
    densities = amount[:, both] / ppm[:, both]
    is_steady = densities[0].max() <= _DENSITY_SPREAD * densities[0].min()
    return bool(is_steady) and any(
        _DENSITY_RANGE[0] <= median(each) <= _DENSITY_RANGE[1] for each in densities
    )


def _about_absence(reader: Reader, what: str) -> Question:
    table = reader.table
    varied = [
        c
        for c in table.columns
        if len({cell for cell in c.cells[:500] if is_numeric(cell)}) > 0.5 * min(len(table), 500)
    ]
    peaks = [column for column in varied if column.meaning.has("area peak")]
    choices = [
        c.name
        for c in varied
        if not c.meaning.role and not c.meaning.gas and NO_CONCENTRATION.isdisjoint(c.meaning.words)
    ]
    evidence = f"No column of {what} was found among {listed(table.columns)}."
    if peaks:
        return about_standards(peaks)
    return Question(
        "conc",
        evidence,
        choices,
        "" if choices else "a column of ppm, or of another concentration",
        others={"peak_area": "and the standards, if you have peak areas"},
    )
