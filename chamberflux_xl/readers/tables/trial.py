"""The trial's design: sites, blocks, the baseline, and each plot's N and yield."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.core.inventory import N_APPLIED_RANGE, USUAL_REPORT, WARMING_POTENTIALS
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.options import flag, word
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables.headers import spelling
from chamberflux_xl.readers.tables.identity import Identity
from chamberflux_xl.readers.tables.layout import BETWEEN_NAMES, site_columns, treatment_columns
from chamberflux_xl.readers.tables.numbers import option_number
from chamberflux_xl.readers.tables.periods import read_periods
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.table import Column, listed, which
from chamberflux_xl.readers.tables.units import kg_per_hectare, names_no_unit
from chamberflux_xl.study.trial import Plot, Trial
from chamberflux_xl.wording import abridged

_NO_BLOCKS = "none"


@dataclass(frozen=True)
class _Amount:
    """Of a plot. It is `kg` per hectare, and is taken to be in that `unit` if none is named and `unit_is_usual`."""

    option: str
    noun: str
    unit: str
    kg: float
    possible: tuple[float, float]
    unit_is_usual: bool


_N = _Amount("n_applied", "N applied", "kg N/ha", 1.0, N_APPLIED_RANGE, True)
_YIELD = _Amount("yield_", "yield", "t/ha", 1000.0, (0.01, 500.0), False)


def read_trial(reader: Reader, identity: Identity, plots: list[Plot], days: Floats) -> Trial:
    """`plots` and `days` have each closure's."""
    sites, blocks = site_columns(reader.table), _block_columns(reader)
    baselines = reader.attempt(_baselines, reader, list(dict.fromkeys(name for name, _ in plots))) or {}
    n_applied = reader.attempt(_n_applied, reader, identity, plots, baselines) or {}
    asked = bool(reader.options.yield_)
    yields = reader.if_possible("No yield-scaled emissions.", asked, _yields, reader, identity, plots) or {}
    pairing = [] if reader.options.block.casefold() == _NO_BLOCKS else [*sites, *blocks]
    if baselines:
        reader.account["differences"] = (
            f"paired by {listed(pairing)}" if pairing else "not paired, as there are no blocks"
        )
    return Trial(
        sites=_names(identity, plots, sites),
        blocks=_names(identity, plots, pairing),
        baselines=baselines,
        n_applied=n_applied,
        yields=yields,
        periods=reader.attempt(read_periods, reader, days) or {},
        report=word(reader.take("gwp"), "gwp", WARMING_POTENTIALS, USUAL_REPORT),
    )


def _block_columns(reader: Reader) -> list[Column]:
    name = reader.take("block")
    if name:
        return [] if name.casefold() == _NO_BLOCKS else [reader.table.named(name, "--block")]
    # Beside blocks, replicates are within them.
    for words in ("block", "rep replicate"):
        if found := [column for column in reader.table.with_role("site") if column.meaning.has(words)]:
            return found
    return []


def _names(identity: Identity, plots: list[Plot], columns: list[Column]) -> dict[Plot, str]:
    """A plot that has several, such as chambers called replicates, makes the column none of plots."""
    kept = [c for c in columns if len(set(zip(plots, identity.texts(c), strict=True))) == len(set(plots))]
    return dict(zip(plots, map(BETWEEN_NAMES.join, identity.names_in(kept)), strict=True)) if kept else {}


def _baselines(reader: Reader, treatments: list[str]) -> dict[str, str]:
    """Where several columns name the treatments, one's value is the baseline within each level of the others."""
    given = reader.take("baseline")
    if not given:
        if reader.options.n_applied:
            evidence = "An emission factor needs a treatment to compare with, usually one without N."
            raise Ask(Question("baseline", evidence, treatments[:12]))
        return {}
    if len(treatments) < 2:
        raise UserError("--baseline needs two treatments or more. Name their column with --treatment.")
    matches = _matching(reader, given, treatments)
    if not matches:
        raise Ask(Question("baseline", f'There is no treatment "{given}".', treatments[:12]))
    found = {}
    for name in (name for name in treatments if name not in matches):
        partners = [other for other in matches if len(matches) == 1 or _differ_only_in(given, other, name)]
        if len(partners) == 1:
            found[name] = partners[0]
        else:
            reader.notices.append(f'"{name}" is compared with nothing: it has no one "{given}" of its own.')
    reader.account["baseline"] = abridged(matches, 6)
    return found


def _matching(reader: Reader, given: str, treatments: list[str]) -> list[str]:
    """The treatments of that name, or else those with it as a part of theirs."""
    column, equals, value = given.partition("=")
    if equals and given not in treatments and reader.table.find(column) in treatment_columns(reader):
        given = value.strip()
    whole = [name for name in treatments if name == given] or [
        n for n in treatments if spelling(n) == spelling(given)
    ]
    return whole or [
        name for name in treatments if spelling(given) in map(spelling, name.split(BETWEEN_NAMES))
    ]


def _differ_only_in(given: str, baseline: str, treatment: str) -> bool:
    pairs = zip(baseline.split(BETWEEN_NAMES), treatment.split(BETWEEN_NAMES), strict=False)
    return all(
        ours == theirs or spelling(ours) == spelling(given.rpartition("=")[2]) for ours, theirs in pairs
    )


def _n_applied(
    reader: Reader, identity: Identity, plots: list[Plot], baselines: dict[str, str]
) -> dict[Plot, float]:
    given, controls = reader.take("n_applied"), set(baselines.values())
    if not given:
        return {}
    found = _amounts(reader, identity, plots, _N, given)
    is_one_number = len(given) == 1 and _number(given[0], "--n-applied")
    for plot in plots:
        if plot[0] in controls and (is_one_number or plot not in found):
            found[plot] = 0.0
    lacking = list(dict.fromkeys(plot[0] for plot in plots if plot not in found and plot[0] in baselines))
    if lacking:
        reader.notices.append(
            f"No emission factor for {abridged(lacking, 6)}: --n-applied has no rate for a plot there."
        )
    rates = dict(zip((name for name, _ in found), found.values(), strict=True))
    if baselines and not any(
        rates.get(name, 0) > rates.get(control, 0) for name, control in baselines.items()
    ):
        reader.notices.append(
            "No emission factors: no treatment got more N than its baseline. Check --baseline."
        )
    return found


def _yields(reader: Reader, identity: Identity, plots: list[Plot]) -> dict[Plot, float]:
    given = reader.take("yield_")
    if not given:
        # The N in the crop is no yield of it.
        columns = [
            c
            for c in reader.table.columns
            if c.meaning.has("yield") and not c.meaning.has("n") and not c.empty
        ]
        if len(columns) > 1:
            raise which(columns, "the yield", "yield_")
        given = [column.name for column in columns]
    return _amounts(reader, identity, plots, _YIELD, given) if given else {}


def _amounts(
    reader: Reader, identity: Identity, plots: list[Plot], amount: _Amount, given: Sequence[str]
) -> dict[Plot, float]:
    """From a column, from one number for all, or from a number for each treatment."""
    name = flag(amount.option)
    if len(given) == 1 and (number := _number(given[0], name)):
        found = dict.fromkeys(plots, number[0] * _factor(amount, number[1], given[0]))
    elif len(given) == 1 and ("=" not in given[0] or reader.table.find(given[0])):
        found = _from_column(reader, identity, plots, amount, reader.table.named(given[0], name))
    else:
        by_treatment = _by_treatment(reader, list(dict.fromkeys(each for each, _ in plots)), amount, given)
        found = {plot: by_treatment[plot[0]] for plot in plots if plot[0] in by_treatment}
    low, high = amount.possible
    for (treatment, plot), value in found.items():
        if value and not low <= value <= high:
            raise UserError(
                f"The {amount.noun} of {plot} ({treatment}) cannot be {value:g} {amount.unit}. Check it, and its unit."
            )
    if found:
        least, most = min(found.values()), max(found.values())
        values = f"{least:.4g}" if least == most else f"{least:.4g} to {most:.4g}"
        reader.account[amount.noun] = f"{abridged(list(given), 6)}: {values} {amount.unit}"
    return found


def _by_treatment(
    reader: Reader, treatments: list[str], amount: _Amount, given: Sequence[str]
) -> dict[str, float]:
    found: dict[str, float] = {}
    option = flag(amount.option)
    for text in given:
        name, _, value = text.rpartition("=")
        number = _number(value.strip(), option)
        if not name or not number:
            raise UserError(
                f'{option} is "{text}". Give a column, one number, or for each treatment NAME=NUMBER.'
            )
        if not (matches := _matching(reader, name.strip(), treatments)):
            raise UserError(
                f"{option} {text}: there is no such treatment. Use one of {abridged(treatments, 12)}."
            )
        for match in matches:
            rate = number[0] * _factor(amount, number[1], text)
            if found.setdefault(match, rate) != rate:
                raise UserError(
                    f"{option} has two values for {match}. Keep one: the sum of all applications."
                )
    return found


def _from_column(
    reader: Reader, identity: Identity, plots: list[Plot], amount: _Amount, column: Column
) -> dict[Plot, float]:
    numbers, closures = reader.numbers(column), identity.closures
    if (unreadable := numbers.unreadable & (closures.of_row >= 0)).any():
        rows = reader.table.origins.spans(unreadable, 6)
        raise UserError(
            f'"{column.name}" has no number in row {rows}. Type the {amount.noun}, or leave it empty.'
        )
    factor = _factor(amount, numbers.suffix or column.header, column.name)
    seen: dict[Plot, set[float]] = defaultdict(set)
    for ends in (closures.lowest(numbers.values), closures.highest(numbers.values)):
        for closure in np.flatnonzero(~np.isnan(ends)).tolist():
            seen[plots[closure]].add(float(ends[closure]))
    for (treatment, plot), values in seen.items():
        if len(values) > 1:
            raise UserError(
                f'"{column.name}" has {abridged([f"{value:g}" for value in sorted(values)], 4)} '
                f"for {plot} ({treatment}). "
                f"Give each plot one {amount.noun}: the sum of the whole season."
            )
    return {plot: factor * value for plot, (value,) in seen.items()}


def _number(text: str, option: str) -> tuple[float, str] | None:
    """With its unit, which may have spaces and digits, as kg N ha-1 has."""
    parts = re.fullmatch(r"([-+]?[\d.,]+)\s*([^\d=].*)?", text)
    number = option_number(parts[1], option) if parts and (not parts[2] or kg_per_hectare(parts[2])) else None
    return (number[0], parts[2] or "") if parts and number else option_number(text, option)


def _factor(amount: _Amount, text: str, where: str) -> float:
    if kg := kg_per_hectare(text):
        return kg / amount.kg
    if amount.unit_is_usual and names_no_unit(text):
        return 1.0
    raise UserError(
        f'The unit of the {amount.noun}, "{where}", is not clear. Write it after the number or in the header: '
        "kg/ha, t/ha, dt/ha, g/m2 or lb/ac."
    )
