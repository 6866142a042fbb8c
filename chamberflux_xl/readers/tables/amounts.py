"""What each plot got and gave: the N applied, and the yield."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from chamberflux_xl.core.checks import Flags
from chamberflux_xl.core.inventory import N_APPLIED_RANGE
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.options import flag
from chamberflux_xl.readers.tables.identity import Identity
from chamberflux_xl.readers.tables.layout import treatments_called
from chamberflux_xl.readers.tables.numbers import option_number
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.table import Column, which
from chamberflux_xl.readers.tables.units import kg_per_hectare, names_no_unit
from chamberflux_xl.study.trial import Plot
from chamberflux_xl.wording import abridged

# Plots of one treatment may differ by this factor in their N, as with manure.
_ALIKE_RATES = 1.3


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


def read_n_applied(
    reader: Reader, identity: Identity, plots: list[Plot], baselines: dict[str, str]
) -> dict[Plot, float]:
    given, controls = reader.take("n_applied"), set(baselines.values())
    if not given:
        return {}
    found = _amounts(reader, identity, plots, _N, given)
    is_one_number = len(given) == 1 and _number(given[0], "--n-applied")
    # The rates that the user did not state for a treatment or a plot.
    implied = {plot[0] for plot in plots if is_one_number or plot not in found}
    for plot in plots:
        if plot[0] in controls and (is_one_number or plot not in found):
            found[plot] = 0.0
    lacking = list(dict.fromkeys(plot[0] for plot in plots if plot not in found and plot[0] in baselines))
    if lacking:
        reader.notices.append(
            f"No emission factor for {abridged(lacking, 6)}: --n-applied has no rate for a plot there."
        )
    by_treatment = defaultdict(list)
    for (name, _), rate in found.items():
        by_treatment[name].append(rate)
    reader.notices += _about_rates(by_treatment, implied)
    rates = {name: np.mean(own) for name, own in by_treatment.items()}
    if baselines and not any(
        rates.get(name, 0) > rates.get(control, 0) for name, control in baselines.items()
    ):
        reader.notices.append(
            "No emission factors: no treatment got more N than its baseline. Check --baseline."
        )
    return found


def _about_rates(by_treatment: dict[str, list[float]], implied: set[str]) -> list[str]:
    notices = []
    for name, rates in by_treatment.items():
        # A name such as N120 may state its rate. Smaller numbers only count treatments, and larger ones are years.
        stated = [
            number for number in map(float, re.findall(r"\d+", name)) if not number or 20 <= number <= 1000
        ]
        if max(rates) > _ALIKE_RATES * min(rates):
            notices.append(
                f"The plots of {name} got {min(rates):g} to {max(rates):g} kg N/ha, and their mean is used. Check them."
            )
        elif name in implied and stated and not np.isclose(stated, rates[0], rtol=0.15).any():
            notices.append(
                f'"{name}" is taken to have got {rates[0]:g} kg N/ha. If its name says otherwise, give its own rate.'
            )
    return notices[:6]


def read_yields(reader: Reader, identity: Identity, plots: list[Plot]) -> dict[Plot, float]:
    given = reader.take("yield_")
    if not given:
        # Neither the N in the crop nor its straw is the yield.
        columns = [
            c
            for c in reader.table.columns
            if c.meaning.has("yield") and not c.meaning.has("n straw stover residue") and not c.empty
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
        source = abridged(list(given), 6)
        shown = values if source == values else f"{source}: {values}"
        reader.account[amount.noun] = f"{shown} {amount.unit}"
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
        if not (matches := treatments_called(reader, name.strip(), treatments)):
            raise UserError(
                f"{option} {text}: there is no such treatment. Use one of {abridged(treatments, 12)}."
            )
        for match in matches:
            rate = number[0] * _factor(amount, number[1], text)
            if found.setdefault(match, rate) != rate:
                raise UserError(
                    f"{option} has two values for {match}. Keep one: the sum of the whole season."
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
    if amount is _N and not column.meaning.has("n nitrogen rate") and not re.search("N", column.header):
        reader.notices.append(
            f'"{column.name}" is taken to be the N applied, and not the mass of a fertiliser.'
        )
    _check_not_split(identity, plots, amount, column, closures.any(~np.isnan(numbers.values)))
    reader.of_trial.add(column)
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


def _check_not_split(
    identity: Identity, plots: list[Plot], amount: _Amount, column: Column, filled: Flags
) -> None:
    """A value on a few dates only is one for each dressing or cut, even if they are equal."""
    dates = identity.texts(identity.dates.column) if identity.dates else [""] * len(plots)
    visits = list(zip(plots, dates, strict=True))
    every, with_value = (
        Counter(plot for plot, _ in dict.fromkeys(own)) for own in (visits, compress(visits, filled))
    )
    for (treatment, plot), count in with_value.items():
        if 1 < count <= every[treatment, plot] / 2:
            raise UserError(
                f'"{column.name}" has a value on {count} dates of {plot} ({treatment}). '
                f"Give each plot one {amount.noun}: the sum of the whole season, on one date or on all."
            )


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
