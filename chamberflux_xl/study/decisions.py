"""What the user has decided on single closures and vials. The samples are marked, and never changed."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from chamberflux_xl.errors import UserError
from chamberflux_xl.study.closure_names import (
    closure_names,
    rests_on_rows,
    shown_time,
    shown_value,
    vial_names,
)
from chamberflux_xl.study.samples import GasSeries, Samples, Source
from chamberflux_xl.study.traces import Window
from chamberflux_xl.wording import BETWEEN_NAMES, abridged, in_a_row

# A typed time or value may be rounded by this share.
_ROUNDING = 1e-3


@dataclass(frozen=True)
class Vial:
    """By its time as it is shown, which is NaN if it has none, and perhaps its value."""

    time: float
    value: float | None = None


@dataclass(frozen=True)
class Decision:
    """Without a `method` or a `window`, something is left out. Without a `gas`, it holds for all.

    `where` says where it is written. `spellings` are the closure's name as typed, and with its date as we write it.
    `home` has the tables that it was made for, if those are known. Of these, `first_home` were there when
    its sheet was made.
    """

    where: str
    spellings: tuple[str, ...]
    vial: Vial | None
    gas: str
    method: str
    reason: str
    home: frozenset[Source] = frozenset()
    first_home: frozenset[Source] = frozenset()
    # What is known to keep it from being applied.
    problem: str = ""
    window: Window | None = None

    @property
    def words(self) -> str:
        if self.method or self.window:
            done = f"use {self.method or self.window}"
        elif self.vial:
            done = "leave out the vial " + (
                "without a time" if math.isnan(self.vial.time) else f"at {self.vial.time:g}"
            )
        else:
            done = "leave out the closure"
        return f"{done} for {self.gas}" if self.gas else done


@dataclass(frozen=True)
class Outcome:
    """One with a `problem` has changed nothing. Else it holds for these `gases` of that `closure`."""

    decision: Decision
    closure: int = -1
    name: str = ""
    gases: tuple[str, ...] = ()
    problem: str = ""


class Conflict(UserError):
    """Two decisions contradict each other."""


class _Unmatched(Exception):
    pass


def apply_decisions(samples: Samples, decisions: Sequence[Decision]) -> tuple[Samples, list[Outcome]]:
    if not decisions:
        return samples, []
    marks, names, outcomes = _Marks(samples), _Names(samples), {}
    # A choice for one gas overrules one for all.
    for decision in sorted(decisions, key=lambda each: bool(each.gas)):
        try:
            closure = names.find(decision)
            outcomes[decision] = Outcome(
                decision, closure, names.all[closure], marks.apply(decision, closure)
            )
        except _Unmatched as problem:
            outcomes[decision] = Outcome(decision, problem=str(problem))
    return replace(samples, gases=marks.gases()), [outcomes[decision] for decision in decisions]


def decision_notices(outcomes: Sequence[Outcome]) -> list[str]:
    notices = []
    for outcome in outcomes:
        decision = outcome.decision
        if outcome.problem:
            notices.append(f"{decision.where} is NOT applied: {outcome.problem}")
        elif _parts(outcome.name) not in map(_parts, decision.spellings):
            notices.append(f'{decision.where}: "{decision.spellings[0]}" is taken to be "{outcome.name}".')
    if unexplained := [each.decision.where for each in outcomes if not each.decision.reason]:
        notices.append(
            f"Decisions without a reason: {len(unexplained):,}. Add one, so that others can follow them. "
            f"The first is in {unexplained[0]}."
        )
    return notices


def _parts(name: str) -> tuple[str, ...]:
    return tuple(" ".join(part.split()) for part in name.split(BETWEEN_NAMES))


class _Names:
    """A closure's name gains a part when a second site or plot arrives, and may lose one again."""

    def __init__(self, samples: Samples) -> None:
        self._samples, self._labels, self.all = samples, samples.labels, closure_names(samples)
        self._by_parts: dict[tuple[str, ...], list[int]] = defaultdict(list)
        for closure, name in enumerate(self.all):
            self._by_parts[_parts(name)].append(closure)

    def find(self, decision: Decision) -> int:
        typed, spellings = decision.spellings[0], list(map(_parts, decision.spellings))
        if decision.problem:
            raise _Unmatched(decision.problem)
        if rests_on_rows(typed) and len(self.all) > 1:
            raise _Unmatched(
                f'"{typed}" is known by its row alone, which sorting changes. Give the table a column that names '
                "each closure."
            )
        found = next(filter(None, map(self._by_parts.get, spellings)), None) or sorted(
            {closure for parts in spellings for closure in self._like(set(parts))}
        )
        if not found:
            raise _Unmatched(f'there is no closure "{typed}". Pick its name again, or delete the row.')
        # A name without a date means another closure in another date's table.
        if decision.home and not self._is_dated(found[0], spellings):
            found = [closure for closure in found if self._source_of(closure) in decision.home]
            found = [closure for closure in found if self._source_of(closure) in decision.first_home] or found
        if not found:
            raise _Unmatched(
                f'"{typed}" has no date, and was decided for another table. Pick its name again.'
            )
        if len(found) > 1:
            raise _Unmatched(
                f'"{typed}" could be {abridged([self.all[each] for each in found], 3)}. Pick its name again.'
            )
        return found[0]

    def _is_dated(self, closure: int, spellings: list[tuple[str, ...]]) -> bool:
        days = self._labels.columns.get(self._labels.date)
        return bool(days and any(days[closure] in parts for parts in spellings))

    def _source_of(self, closure: int) -> Source:
        origins = self._samples.origins
        return origins.sources[origins.source_of[self._samples.closures.first_rows[closure]]]

    @cached_property
    def _by_part(self) -> dict[str, set[int]]:
        found = defaultdict(set)
        for parts, closures in self._by_parts.items():
            for part in parts:
                found[part].update(closures)
        return found

    def _like(self, parts: set[str]) -> list[int]:
        having = [self._by_part.get(part, set()) for part in parts]
        return list(set.intersection(*having)) or [
            closure for closure in set.union(*having) if self._has_shrunk(closure, parts)
        ]

    def _has_shrunk(self, closure: int, parts: set[str]) -> bool:
        own = set(_parts(self.all[closure]))
        return own < parts <= own | {str(cells[closure]) for cells in self._labels.columns.values()}


class _Marks:
    def __init__(self, samples: Samples) -> None:
        self._samples = samples
        self._excluded = [series.excluded.copy() for series in samples.gases]
        self._choices = [series.choices.copy() for series in samples.gases]
        self._left_out: list[set[int]] = [set() for _ in samples.gases]
        self._traces = [
            trace and replace(trace, begins=trace.begins.copy(), ends=trace.ends.copy())
            for trace in (series.trace for series in samples.gases)
        ]
        self._chosen: dict[tuple[int, str, bool], Decision] = {}

    def gases(self) -> list[GasSeries]:
        return [
            replace(series, excluded=excluded, choices=choices, left_out=frozenset(left_out), trace=trace)
            for series, excluded, choices, left_out, trace in zip(
                self._samples.gases, self._excluded, self._choices, self._left_out, self._traces, strict=True
            )
        ]

    def apply(self, decision: Decision, closure: int) -> tuple[str, ...]:
        """Returns the gases for which it holds."""
        gases, rows = self._samples.gases, self._samples.closures.rows(closure)
        own = {
            number: rows[series.applies[rows]].tolist()
            for number, series in enumerate(gases)
            if decision.gas in ("", series.gas) and series.applies[rows].any()
        }
        if not own:
            raise _Unmatched(
                f"the closure has no {decision.gas} in this run. Mend the gas, or delete the row."
            )
        if decision.vial and self._samples.is_dense:
            raise _Unmatched(
                'an analyser has no vials. To leave out readings, write such as "window 30 to 150".'
            )
        if decision.window and not self._samples.is_dense:
            raise _Unmatched("a window needs an analyser's readings. Leave out single vials instead.")
        if decision.vial:
            vials = self._vials(decision.vial, own)
            for number, row in vials.items():
                self._excluded[number][row] = True
            return tuple(gases[number].gas for number in vials)
        if decision.method or decision.window:
            self._check_is_only_choice(decision, closure)
        for number, own_rows in own.items():
            if decision.window and (trace := self._traces[number]):
                edges = decision.window.edges(trace.starts[closure], trace.ends[closure])
                trace.begins[closure], trace.ends[closure] = edges
            elif decision.method:
                self._choices[number][own_rows] = decision.method
            else:
                self._left_out[number].add(closure)
        return tuple(gases[number].gas for number in own)

    def _check_is_only_choice(self, decision: Decision, closure: int) -> None:
        first = self._chosen.setdefault((closure, decision.gas, bool(decision.window)), decision)
        earlier, later = (each.method or each.window for each in (first, decision))
        if earlier != later:
            raise Conflict(
                f"{first.where} picks {earlier}, and {decision.where} picks {later} for the same "
                "closure. Keep one."
            )

    def _vials(self, vial: Vial, rows: dict[int, list[int]]) -> dict[int, int]:
        """The row of that vial for each gas. One gas's value finds the row for those that share it."""
        samples = self._samples
        timed = {
            number: [row for row in own if _is_same(vial.time, shown_time(samples, row))]
            for number, own in rows.items()
        }
        if vial.value is not None:
            valued = {
                row
                for number, own in timed.items()
                for row in own
                if _is_same(vial.value, shown_value(samples.gases[number], row), 1e-6)
            }
            timed = {number: [row for row in own if row in valued] for number, own in timed.items()}
        found = {number: own for number, own in timed.items() if own}
        unclear = [number for number, own in found.items() if not self._are_copies(own)]
        if unclear or not found:
            number = (unclear or list(rows))[0]
            names = in_a_row(vial_names(samples, samples.gases[number], rows[number]), "or")
            raise _Unmatched(
                f"the closure has {'several such vials' if unclear else 'no such vial'}. Write {names}."
            )
        return {number: own[-1] for number, own in found.items()}

    def _are_copies(self, rows: list[int]) -> bool:
        """Of a row that was typed twice, either will do."""
        values = np.array([series.concs.values[rows] for series in self._samples.gases])
        return bool(np.allclose(values, values[:, :1], rtol=0, atol=0, equal_nan=True))


def _is_same(typed: float, shown: float, share: float = _ROUNDING) -> bool:
    return math.isclose(typed, shown, rel_tol=share) or (math.isnan(typed) and math.isnan(shown))
