"""Which columns tell closures apart."""

from functools import reduce

import numpy as np

from chamberflux_xl.core.checks import Counts, Flags, Floats
from chamberflux_xl.readers.files import limits
from chamberflux_xl.readers.gc.peaks import describes_a_peak
from chamberflux_xl.readers.gc.run_columns import run_column
from chamberflux_xl.readers.options import UNKNOWN
from chamberflux_xl.readers.questions import Ask, Question
from chamberflux_xl.readers.tables.headers import NAME_ROLES
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.splitting import WHOLE, label_question
from chamberflux_xl.readers.tables.stacking import SOURCE_HEADER, is_source
from chamberflux_xl.readers.tables.table import Column, listed
from chamberflux_xl.study.groups import Groups, combined

LEAST_SAMPLES = 3


class Search:
    """Judges sets of naming columns by the closures that they would make of the rows with a time."""

    def __init__(self, reader: Reader, timed: Flags, moments: Counts) -> None:
        self.reader, self.timed, self.moments = reader, timed, moments

    def keys(self, columns: list[Column]) -> Counts:
        return reduce(combined, (column.codes for column in columns), np.zeros(len(self.timed), np.intp))

    def _groups(self, columns: list[Column]) -> Groups:
        return Groups(self.keys(columns), self.timed)

    def vials(self, groups: Groups) -> Floats:
        """How many different times each group has for a gas."""
        gases = groups.distinct(self.reader.table.streams, self.timed)
        return groups.distinct(self.moments, self.timed) / np.maximum(gases, 1)

    def recognised(self) -> list[Column]:
        """Those whose headers name something, short of any that numbers the vials.

        A closure's vials may be in two runs of the GC. If its times repeat, `checked` finds the run after all.
        """
        columns: list[Column] = []
        dates = self.reader.table.with_role("date")[:1]
        of_gc = run_column(self.reader.table) if self.reader.standards else None
        for column in self.reader.table.with_role(*NAME_ROLES):
            if column is of_gc:
                continue
            groups = self._groups([*columns, column, *dates])
            if self.reader.table.wide or np.mean(self.vials(groups)[groups.of_row[self.timed]] > 1) > 0.5:
                columns.append(column)
        return columns

    def refuse_too_many(self, columns: list[Column]) -> None:
        """Before the slow part of the search, which neither joins nor drops groups with enough times."""
        if self.timed.sum() > LEAST_SAMPLES * limits.MOST_CLOSURES:
            certain = self._groups(columns).distinct(self.moments) >= LEAST_SAMPLES
            limits.check_closures(int(certain.sum()), "closures or more")

    def _repeats_times(self, columns: list[Column]) -> bool:
        groups = self._groups(columns)
        return bool(np.mean(groups.distinct(self.moments) <= groups.sizes * 0.6) > 0.5)

    def ask_about_gaps(self, named: list[Column]) -> None:
        """A name that stands only beside a closure's first vial would cut that vial off the others."""
        table = self.reader.table
        recognised = table.with_role("closure", "plot", "chamber", "site", "date")
        known = named or recognised or table.with_role("sample")
        # Where nothing is recognised, any column of text may hold the names.
        unknown = [] if set(known) - set(table.with_role("date")) else self._unused()
        for column in [*known, *(c for c in unknown if c.meaning.role in ("", "sample"))]:
            blank = column.blank[self.timed]
            if not 0.25 < blank.mean() < 1 or np.append(blank[1:], True)[~blank].mean() < 0.75:
                continue
            filled = Groups(self.keys([*known, column]), self.timed & ~column.blank)
            if np.median(self.vials(filled)) == 1:
                row = table.row((column.blank & self.timed).argmax())
                evidence = (
                    f'Row {row} and many more have no "{column.name}". The name above seems to hold for them.'
                )
                ids = {} if column in known else {"id": [each.name for each in (*known, column)]}
                raise Ask(Question("fill_down", evidence, proposed={"fill_down": True, **ids}))

    def _unused(self) -> list[Column]:
        """After a question, the step that would have used a measurement has not."""
        reader = self.reader
        columns = [c for c in reader.table.columns if c not in reader.measured and WHOLE not in c.name]
        columns = [column for column in columns if not describes_a_peak(column)]
        if reader.questions:
            return [
                column for column in columns if column.meaning.role in ("", "date", "remark", *NAME_ROLES)
            ]
        return columns

    def _splitters(self, columns: list[Column], date: Column | None) -> list[Column]:
        """Columns that would cut these closures into parts that could be closures themselves."""
        groups, found = self._groups(columns), []
        if groups.sizes.max() < 2 * LEAST_SAMPLES:
            return []
        for column in [*self._unused(), *filter(None, [date])]:
            if column not in columns:
                parts = self._groups([*columns, column])
                cut = groups.distinct(parts.of_row) > 1
                smallest = groups.lowest(self.vials(parts)[parts.of_row])
                if cut.any() and np.mean(smallest[cut] >= LEAST_SAMPLES) >= 0.5:
                    found.append(column)
        return found

    def checked(self, columns: list[Column], by_user: bool, date: Column | None) -> list[Column]:
        repeats = self._repeats_times(columns) and not self.reader.options.replicate_vials
        splitters = self._splitters(columns, date)
        if by_user and splitters and not repeats:
            self.reader.notices.append(
                f"Some closures have several values of {listed(splitters)}. If those are different closures, add --id."
            )
        if not repeats and (by_user or not splitters):
            return columns
        completing = [splitter for splitter in splitters if self._is_complete([*columns, splitter], date)]
        for column in completing if repeats and not by_user else ():
            # Repeated times prove that a column is missing. But two sheets of one date may be copies.
            if not (date and is_source(column)):
                return [*columns, column]
        in_labels = label_question(self.reader, self.reader.table, needs_time=False) if repeats else None
        if in_labels and not completing:
            raise Ask(in_labels)
        raise Ask(self._about_names(columns, splitters, completing, repeats))

    def _is_complete(self, columns: list[Column], date: Column | None) -> bool:
        return not self._repeats_times(columns) and not self._splitters(columns, date)

    def _about_names(
        self, columns: list[Column], splitters: list[Column], completing: list[Column], repeats: bool
    ) -> Question:
        fewest = self.fewest(columns)
        subject = f"The closures named by {listed(fewest)}" if columns else "The closures"
        problems = ["have each time more than once"] if repeats else []
        problems += [f"could be cut further by {listed(splitters)}"] if splitters else []
        evidence = f"{subject} {', and '.join(problems)}."
        others = {"replicate_vials": "if vials were taken in pairs"} if repeats else {}
        names, form = [column.name for column in fewest], "each column that tells closures apart"
        if len(completing) == 1 and is_source(completing[0]):
            evidence += " That is the file or sheet. Leave out any that is a copy of another."
            unknown, trial = {"id": [*names, UNKNOWN]}, {"id": [*names, SOURCE_HEADER]}
            return Question("id", evidence, [SOURCE_HEADER], form, unknown, others, trial)
        added = [column.name for column in completing[:1] or splitters] or [UNKNOWN]
        if splitters:
            evidence += " These seem to be different closures."
        return Question("id", evidence, form=form, proposed={"id": [*names, *added]}, others=others)

    def _adds_nothing(self, column: Column, others: list[Column]) -> bool:
        """A treatment mistyped in one row must not cut that sample off its closure."""
        groups, parts = self._groups(others), self._groups([*others, column])
        cut = groups.distinct(parts.of_row) > 1
        largest = groups.highest(parts.sizes[parts.of_row].astype(float))
        by_a_slip = (largest == groups.sizes - 1) & (groups.distinct(self.moments) == groups.sizes)
        return not cut.any() or (column.meaning.role == "treatment" and bool(by_a_slip[cut].all()))

    def fewest(self, columns: list[Column]) -> list[Column]:
        """Without those that the others imply, in the table's order."""
        for column in reversed(columns):
            others = [other for other in columns if other is not column]
            if others and self._adds_nothing(column, others):
                columns = others
        order = {column.name: position for position, column in enumerate(self.reader.table.columns)}
        return sorted(columns, key=lambda column: order.get(column.name, len(order)))
