"""The gases and the water vapour in a logger's table."""

import re

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.formats import traces
from chamberflux_xl.readers.analysers.log import PPM_IN, Trace
from chamberflux_xl.readers.options import word
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables import units
from chamberflux_xl.readers.tables.dates import shows_clock
from chamberflux_xl.readers.tables.header_rows import is_numeric
from chamberflux_xl.readers.tables.headers import NO_CONCENTRATION, gas_in, plain
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.table import Column, Table, listed, which
from chamberflux_xl.study.groups import median

# Loggers number their channels, and C02 within such a name is no carbon dioxide.
_CHANNEL = re.compile(r"\b[A-Z]+\d\w*?C\d\d_")
_NO_READINGS = (
    "stdev stddev sigma err error var v mv volt volts voltage ma raw abs absorption absorptance signal delta "
    "min max ref reference status flag diag temp temperature pressure dew dewpoint deg degc rh soil"
)
_RUNNING_MEAN_OR_ISOTOPE = re.compile(
    r"(?<![a-z\d])\d+ ?(s|sec|min)\b|dry\d|running|moving|rolling|smooth|13c"
)
_DRY = re.compile(r"dry|(co2|ch4|n2o)[\]_ ]?d(?![a-z])")
_WATER = re.compile(r"h2o|water[ _.]?vapou?r")
# Where water's level shows its unit, by a mole fraction of 1 in that unit.
_WATER_LEVELS = {traces.PPM: (500, 80_000), traces.MMOL_PER_MOL: (6, 60)}
_WATER_UNITS = {traces.PPM: "ppm", traces.MMOL_PER_MOL: "mmol/mol", traces.PERCENT: "%"}


def gas_of(column: Column) -> str:
    return gas_in(_CHANNEL.sub("", column.name))


def _holds_readings(column: Column) -> bool:
    """Not their scatter, a running mean, or the voltage that they come from."""
    name = Column(re.sub(r"(?i)v/v|(?<=pp[mb])[ _]?v", "", _CHANNEL.sub("", column.header)), [])
    is_other = name.meaning.has(_NO_READINGS) or NO_CONCENTRATION.intersection(name.meaning.words)
    if is_other or _RUNNING_MEAN_OR_ISOTOPE.search(plain(name.name)):
        return False
    return any(map(is_numeric, column.cells)) and not shows_clock(column)


def gas_columns(table: Table) -> list[Column]:
    """Those that name their gas, or else those that only say they are concentrations."""
    named = [column for column in table.columns if gas_of(column) and _holds_readings(column)]
    unnamed = (c for c in table.with_role("conc") if not _WATER.search(plain(c.name)) and _holds_readings(c))
    return named or list(unnamed)


def _is_dry(column: Column) -> bool | None:
    header = plain(column.header)
    return True if _DRY.search(header) else False if "wet" in header else None


def read_gases(reader: Reader) -> dict[str, Trace]:
    chosen, stated = _chosen(reader), reader.take("conc_unit")
    if len(stated) not in (0, 1, len(chosen)) and not all("=" in each for each in stated):
        raise UserError(f"--conc-unit: give one unit for all gases, or one for each of {', '.join(chosen)}.")
    gases = {}
    for at, (gas, column) in enumerate(chosen.items()):
        own = [
            each.partition("=")[2] for each in stated if gas_in(each.partition("=")[0]) == gas and "=" in each
        ]
        in_turn = [each for each in stated if "=" not in each]
        given = "".join(own[:1] or in_turn[at : at + 1] or in_turn[:1])
        gases[gas] = _trace(reader, gas, column, given)
    return gases


def _chosen(reader: Reader) -> dict[str, Column]:
    table, names = reader.table, reader.take("conc")
    asked = [word(gas, "gas", traces.GASES) for gas in reader.take("gas")]
    columns = [table.named(name, "--conc") for name in names] or gas_columns(table)
    if not columns:
        raise Ask(Question("conc", "No column of CO2, CH4 or N2O was found.", form="its header"))
    is_unnamed = not all(map(gas_of, columns))
    if len(asked) == len(columns) and (names or is_unnamed):
        if len(set(asked)) < len(asked):
            raise UserError("--gas names one gas twice. Keep one column for each gas.")
        return dict(zip(asked, columns, strict=True))
    if is_unnamed and len(columns) > 1 and not names:
        raise which(columns, "the concentration", "conc")
    if is_unnamed:
        unnamed = listed(column for column in columns if not gas_of(column))
        raise Ask(Question("gas", f"The header {unnamed} does not say which gas it is.", traces.GASES))
    found = dict.fromkeys(map(gas_of, columns))
    if lacking := [gas for gas in asked if gas not in found]:
        raise UserError(f"--gas: there is no column of {lacking[0]}. Name it with --conc.")
    return {gas: _best(gas, [c for c in columns if gas_of(c) == gas]) for gas in asked or found}


def _best(gas: str, columns: list[Column]) -> Column:
    def rank(column: Column) -> tuple[bool, ...]:
        unit = units.conc_unit_in(column.header)
        is_ratio = unit is None or unit.basis == "ratio"
        return is_ratio, bool(_is_dry(column)), not column.meaning.has("mean avg average"), unit is not None

    best = [column for column in columns if rank(column) == max(map(rank, columns))]
    if len(best) > 1:
        raise which(best, f"the {gas}", "conc")
    return best[0]


def _trace(reader: Reader, gas: str, column: Column, given: str) -> Trace:
    numbers = reader.numbers(column)
    values = traces.without_codes(numbers.values.copy())
    own = units.conc_unit_in(numbers.suffix or column.header)
    unit, how = units.conc_unit_in(given) if given else own, ""
    reader.note_override("conc_unit", unit, own, column.header)
    if unit is None and not given and not re.search(r"[/(]", column.header):
        unit, how = units.conc_unit_in(traces.unit_by_level(gas, values)), ", judged from its size"
    if unit is None and not given:
        evidence = f'The unit of "{column.name}" (about {median(values):g}) is not clear.'
        raise Ask(Question("conc_unit", evidence, list(PPM_IN)))
    if unit is None or unit.basis != "ratio":
        raise UserError(
            f'"{column.name}" cannot be read in {given or (unit and unit.name)}: '
            "an analyser's readings must be in ppm, ppb or %. Convert the column, or check --conc-unit."
        )
    reader.measured.add(column)
    reader.gas_columns[gas] = column
    reader.account[gas] = f'"{column.name}" in {unit.name}{how}'
    if (unreadable := numbers.unreadable & ~reader.table.shifted).any():
        rows = reader.table.origins.spans(unreadable, 12)
        reader.notices.append(
            f'"{column.name}" holds no number in rows {rows}, which are left out for {gas}.'
        )
    name = "ppb" if unit.factor < 1 else "ppm"
    return Trace(traces.in_ppm(values, unit.factor), column.name, name, _is_dry(column))


def read_water(reader: Reader) -> Floats | None:
    """As a mole fraction. Of several columns, the one nearest to the first gas is likely of the same analyser."""
    table = reader.table
    columns = [
        c for c in table.columns if _WATER.search(plain(c.name)) and not gas_of(c) and _holds_readings(c)
    ]
    beside = table.columns.index(next(iter(reader.gas_columns.values())))
    for column in sorted(columns, key=lambda column: abs(table.columns.index(column) - beside)):
        values = traces.without_codes(reader.numbers(column).values.copy())
        whole, how = _water_unit(column, median(values))
        if whole and (water := traces.water(values, whole)) is not None:
            reader.measured.add(column)
            reader.account["water vapour"] = f'"{column.name}" in {_WATER_UNITS.get(whole, "its unit")}{how}'
            return water
    if columns:
        reader.notices.append(
            f"{listed(columns)} is not used as the water vapour. If it is that, put ppm, mmol/mol or % into its header."
        )
    return None


def _water_unit(column: Column, middle: float) -> tuple[float | None, str]:
    """A mole fraction of 1 in it. For water, ppt is parts per thousand."""
    if column.meaning.has("pct percent") and not column.meaning.has("humidity sat saturation"):
        return traces.PERCENT, ""
    unit = units.conc_unit_in("mmol/mol" if column.meaning.has("ppt") else column.header)
    if unit:
        return traces.PPM / unit.factor if unit.basis == "ratio" else None, ""
    if re.search(r"[/(]", column.header) or units.unit_in(column.header, units.PRESSURE):
        return None, ""
    fitting = (whole for whole, (low, high) in _WATER_LEVELS.items() if low <= middle <= high)
    return next(fitting, None), ", judged from its size"
