"""A measured quantity from a column, a number, or a sum or mean of them, in its base unit."""

import re
from dataclasses import dataclass, replace

import numpy as np

from chamberflux_xl.core.checks import Flags, Floats
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.gc.peaks import is_of_peaks
from chamberflux_xl.readers.options import flag
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables.headers import ABOVE, is_inside_analyser, key, meaning
from chamberflux_xl.readers.tables.numbers import Numbers, option_number
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.table import Column, listed, which
from chamberflux_xl.readers.tables.units import Unit, unit_in
from chamberflux_xl.study.groups import median
from chamberflux_xl.study.samples import Readings

_MEAN = re.compile(r"(?:mean|average)\s*\((.*)\)", re.IGNORECASE)
# Repeated measurements of one thing differ by no more than this factor.
_ALIKE = 2.0
_OF_THE_AIR = ("temp", "pressure")


@dataclass(frozen=True)
class Kind:
    """A quantity. Without a stated unit, it has the one of `deducible` that puts its median in `typical`.

    Those units lie further apart than that range is wide, so at most one fits. A value outside
    `possible` is a fault. Both ranges are in the base unit.
    """

    name: str
    noun: str
    units: dict[str, Unit]
    deducible: str
    typical: tuple[float, float]
    possible: tuple[float, float]

    def typical_units(self, middle: float) -> list[Unit]:
        units = (self.units[name] for name in self.deducible.split())
        return [unit for unit in units if self.typical[0] <= unit.to_base(middle) <= self.typical[1]]

    @property
    def unit_names(self) -> list[str]:
        return list(dict.fromkeys(unit.name for unit in self.units.values()))


@dataclass(frozen=True)
class Term:
    """Numbers as they were given: one `column`, or one number for every row. `unit_text` may hold their unit."""

    numbers: Numbers
    label: str
    column: Column | None = None
    is_subtracted: bool = False

    @property
    def unit_text(self) -> str:
        return self.numbers.suffix or (self.column.header if self.column else "")

    @property
    def has_unknown_unit(self) -> bool:
        """Where no unit was recognised: brackets or a row of units may hold one that we do not know."""
        if self.column is None:
            return False
        header = self.column.header.replace(ABOVE, "")
        return not meaning(header).role and bool(self.column.extra or "(" in header or "[" in header)

    @property
    def middle(self) -> float:
        return median(self.numbers.values)


def candidates(reader: Reader, role: str) -> list[Column]:
    table = reader.table
    of_soil = table.find_all(reader.options.soil_temp) if role == "temp" and reader.options.soil_temp else []
    columns = [column for column in table.with_role(role) if column not in of_soil]
    if role in ("height", "volume", "area"):
        # A template's unused column may be filled with zeros.
        columns = [c for c in columns if not set(c.cells) <= {"", "0", 0}]
    if role in ("height", "area"):
        columns = [c for c in columns if len(c.meaning.words) > 1 or not is_of_peaks(table, c)]
    if role not in _OF_THE_AIR:
        return columns
    columns = [column for column in columns if not is_inside_analyser(column.header)]
    inside = [column for column in columns if column.meaning.has("chamber cham tchamber headspace inside")]
    return inside or columns


def check_not_of_analyser(kind: Kind, header: str) -> None:
    if kind.name in _OF_THE_AIR and is_inside_analyser(header):
        raise UserError(
            f'{flag(kind.name)}: "{header}" is measured inside the analyser, not in the chamber, and would '
            f"make every flux wrong. Give the {kind.noun} at the chamber, as another column or a number."
        )


def is_offered(reader: Reader, name: str) -> bool:
    return bool(getattr(reader.options, name) or candidates(reader, name))


def read_terms(reader: Reader, kind: Kind) -> list[Term]:
    """What is to be added up for it. Mostly there is one term, and none if the quantity is not given."""
    if text := reader.take(kind.name):
        return [
            replace(_term(reader, kind, part), is_subtracted=position > 0)
            for summand in _split(reader, text, "+")
            for position, part in enumerate(_split(reader, summand, " - "))
        ]
    columns = candidates(reader, kind.name)
    if not columns:
        return []
    if column := reader.as_one(columns, lambda column: unit_in(column.header, kind.units)):
        return [_of_column(reader, column)]
    if not are_repeats(columns):
        raise which(columns, f"the {kind.noun}", kind.name)
    middles = [median(reader.numbers(column).values) for column in columns]
    if kind.name != "volume" and max(middles) <= _ALIKE * min(middles):
        evidence = f"{listed(columns)} seem to be repeated measurements of the {kind.noun}."
        raise Ask(Question(kind.name, evidence, proposed={kind.name: [mean_of(columns)]}))
    evidence = f"{listed(columns)} could be parts of the {kind.noun}, or repeated measurements."
    raise Ask(
        Question(kind.name, evidence, form=f"one of them, their sum with + between, or {mean_of(columns)}")
    )


def are_repeats(columns: list[Column]) -> bool:
    """Whether their headers are the same but for a number or a direction."""
    sides = {"n", "e", "s", "w", "north", "east", "south", "west", "a", "b", "left", "right", "start", "end"}
    return len({tuple(word for word in column.meaning.words if word not in sides) for column in columns}) == 1


def mean_of(columns: list[Column]) -> str:
    names = dict.fromkeys(column.name for column in columns)
    return f"mean({', '.join(names)})" if len(columns) > 1 else columns[0].name


def _split(reader: Reader, text: str, mark: str) -> list[str]:
    """At each mark that is not within brackets, a header or a number."""
    pieces, parts = text.split(mark), []
    while pieces:
        joins = [mark.join(pieces[:count]).strip() for count in range(1, len(pieces) + 1)]
        whole = [at for at, each in enumerate(joins) if each and _is_whole(reader, each, mark)]
        closed = [at for at, each in enumerate(joins) if each.count("(") <= each.count(")")]
        last = whole[-1] if whole else (closed or [len(pieces) - 1])[0]
        parts.append(joins[last])
        pieces = pieces[last + 1 :]
    return parts


def _is_whole(reader: Reader, text: str, mark: str) -> bool:
    is_header = any(text in (column.name, column.header) for column in reader.table.columns)
    return is_header or (mark == "+" and bool(option_number(text, "The number")))


def _term(reader: Reader, kind: Kind, text: str) -> Term:
    # A number comes first, since a wide table may have a column headed 20.
    if number := option_number(text, flag(kind.name)):
        size = len(reader.table)
        return Term(Numbers(np.full(size, number[0]), np.zeros(size, bool), number[1]), f"{number[0]:g}")
    mean = None if reader.table.find_all(text) else _MEAN.fullmatch(text)
    names = dict.fromkeys(_split(reader, mean[1], ",")) if mean else [text]
    # An analyser's own columns are in no table, so the name must do.
    check_not_of_analyser(kind, text)
    columns = [column for name in names for column in _called(reader, kind, name)]
    for column in columns:
        check_not_of_analyser(kind, column.header)
    terms = [_of_column(reader, column) for column in columns]
    if len(terms) == 1:
        return terms[0]
    if len({unit_in(term.unit_text, kind.units) for term in terms}) > 1:
        raise UserError(
            f"{flag(kind.name)}: {listed(columns)} are not in one unit, and so have no mean. Head them alike."
        )
    values = np.array([term.numbers.values for term in terms])
    counts = (~np.isnan(values)).sum(axis=0)
    means = np.nansum(values, axis=0) / np.where(counts > 0, counts, np.nan)
    numbers = Numbers(means, _any_unreadable(terms), terms[0].numbers.suffix)
    return Term(numbers, f"the mean of {listed(columns)}", terms[0].column)


def _called(reader: Reader, kind: Kind, name: str) -> list[Column]:
    """The unit in a header's brackets need not be typed."""
    table = reader.table
    short = [column for column in table.columns if key(re.split(r"[(\[]", column.name)[0]) == key(name) != ""]
    is_one_header = len({column.header for column in short}) == 1
    return table.find_all(name) or (short if is_one_header else [table.named(name, flag(kind.name))])


def _any_unreadable(terms: list[Term]) -> Flags:
    return np.array([term.numbers.unreadable for term in terms]).sum(axis=0) > 0


def _of_column(reader: Reader, column: Column) -> Term:
    """A column such as "Height unit" may hold its unit."""
    reader.measured.add(column)
    label = f'"{column.name}"'
    for other in reader.table.columns:
        if (
            other.meaning.words in ((*column.meaning.words, "unit"), (*column.meaning.words, "units"))
            and not other.empty
        ):
            stated = sorted(set(other.texts) - {""})
            if len(stated) > 1:
                raise UserError(
                    f'"{other.name}" has {" and ".join(stated[:4])}. Write all of {label} in one unit.'
                )
            column = replace(column, extra=stated[0])
    return Term(reader.numbers(column), label, column)


def stated_unit(reader: Reader, kind: Kind, term: Term, is_part: bool = False) -> Unit | None:
    """An option overrides the unit of a whole. Parts may well differ in theirs, and keep them."""
    option, own = f"{kind.name}_unit", unit_in(term.unit_text, kind.units)
    given = reader.take(option) if hasattr(reader.options, option) and not (own and is_part) else ""
    unit = unit_in(given, kind.units) if given else own
    if unit is None and (stated := given or term.numbers.suffix):
        raise UserError(f'The {kind.noun} cannot be in "{stated}". Use {", ".join(kind.unit_names)}.')
    reader.note_override(
        option, unit, own, term.column.header if term.column else f"{term.label} {term.unit_text}"
    )
    return unit


def added(reader: Reader, kind: Kind, terms: list[Term]) -> tuple[Term, Unit | None]:
    """Their sum, and its unit if that is stated. The size of a part says nothing about its unit."""
    if len(terms) == 1 and not terms[0].is_subtracted:
        return terms[0], stated_unit(reader, kind, terms[0])
    units = [stated_unit(reader, kind, term, is_part=True) for term in terms]
    total: Floats = np.zeros(len(reader.table))
    for term, unit in zip(terms, units, strict=True):
        if unit is None:
            raise unit_question(reader, kind, term)
        total = total + unit.to_base(term.numbers.values) * (-1 if term.is_subtracted else 1)
    first = units[0] or Unit("")
    numbers = Numbers((total - first.offset) / first.factor, _any_unreadable(terms))
    signed = (f"{'-' if t.is_subtracted else '+'} {t.label} {t.numbers.suffix}".strip() for t in terms)
    column = next((term.column for term in terms if term.column), None)
    return Term(numbers, " ".join(signed).removeprefix("+ "), column), first


def read_quantity(reader: Reader, kind: Kind, terms: list[Term] | None = None) -> Readings | None:
    terms = read_terms(reader, kind) if terms is None else terms
    if not terms:
        return None
    term, unit = added(reader, kind, terms)
    if unit:
        return converted(reader, kind, term, unit)
    fitting = kind.typical_units(term.middle)
    if len(fitting) != 1 or term.has_unknown_unit:
        raise unit_question(reader, kind, term)
    return converted(reader, kind, term, fitting[0], deduced=True)


def converted(reader: Reader, kind: Kind, term: Term, unit: Unit, deduced: bool = False) -> Readings:
    low, high = kind.possible
    if not low <= unit.to_base(term.middle) <= high:
        evidence = f"The {kind.noun} ({term.label}) cannot be about {term.middle:g} {unit.name}. Check it."
        raise unit_question(reader, kind, term, evidence)
    how = ", judged from its size" if deduced else ""
    reader.account[kind.noun] = f"{term.label} in {unit.name}{how}" if unit.name else term.label
    reader.seen.note(f"{kind.name}_unit", unit.name)
    if term.column:
        reader.seen.note(kind.name, term.column.name)
    values = unit.to_base(term.numbers.values)
    wrong = term.numbers.unreadable | (values < low) | (values > high)
    return Readings(np.where(wrong, np.nan, values), wrong, recorded=bool(term.column))


def unit_question(reader: Reader, kind: Kind, term: Term, evidence: str = "") -> UserError:
    if np.isnan(term.middle):
        return Ask(
            Question(
                kind.name, f"{term.label} holds no numbers for the {kind.noun}.", form="a column or a number"
            )
        )
    about = f"{term.label} (about {term.middle:g})" if term.column else term.label
    if kind.unit_names == [""]:
        return UserError(
            f"The {kind.noun} cannot be {about}. Give a value from {kind.possible[0]:g} to {kind.possible[1]:g}."
        )
    evidence = evidence or f"The unit of the {kind.noun}, {about}, is not clear."
    if term.has_unknown_unit and not unit_in(term.unit_text, kind.units):
        evidence += " If it is in none that is named here, convert it first."
    possible = [
        u.name for u in kind.units.values() if kind.possible[0] <= u.to_base(term.middle) <= kind.possible[1]
    ]
    choices = list(dict.fromkeys(possible)) or kind.unit_names
    if hasattr(reader.options, f"{kind.name}_unit"):
        return Ask(Question(f"{kind.name}_unit", evidence, choices))
    place = "in the header" if term.column else "after the number"
    return UserError(f"{evidence} Write its unit {place}: {', '.join(choices)}.")
