"""The sheet Summary: what was read, what needs a look, and the totals."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from openpyxl import Workbook

from chamberflux_xl.readers.tables.dates import iso
from chamberflux_xl.run import Run
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.long_table import Styled
from chamberflux_xl.sheets.page import Cells, Column, Page, digits_for
from chamberflux_xl.sheets.results import elsewhere
from chamberflux_xl.sheets.results.flux_charts import shown_means, totals_chart
from chamberflux_xl.sheets.results.flux_words import how_it_was_read, methods_used, typeset
from chamberflux_xl.sheets.results.setting_words import without_flags
from chamberflux_xl.study.emissions import to_publish
from chamberflux_xl.study.findings import DOUBTFUL, EXCLUDED, LEFT_OUT, SOUND, WITHHELD
from chamberflux_xl.study.groups import median
from chamberflux_xl.study.season import Season
from chamberflux_xl.study.totals import MEASURE_NAMES, Totals
from chamberflux_xl.wording import counted, in_a_row

_TABLE, _CHART, _CHARTS, _CHART_ROWS = (22, 10, 10, 6), (18, 18), 3, 13
_LAST = len(_TABLE) + _CHARTS * len(_CHART)
_MOST_KINDS, _MOST_DECISIONS = 3, 200
_LINE = replace(style.BODY, size=10)


@dataclass(frozen=True)
class Pointers:
    """`sheets` has this run's names by the usual ones. `limits` say what this workbook cannot do."""

    sheets: Mapping[str, str]
    questions: int
    limits: list[str]


def add_summary(book: Workbook, name: str, run: Run, origin: str, pointers: Pointers) -> None:
    page = Page(book, name, "Summary", (*_TABLE, *_CHART * _CHARTS, 2))
    page.put(2, 1, origin, style.NOTE)
    summary = _Summary(page, pointers)
    summary.line(_what_was_read(run.season))
    summary.section("What needs a look")
    for words, verdict, sheet in _to_look_at(run, pointers):
        summary.line(words, verdict, sheet)
    summary.totals(run)
    summary.decisions(run)
    summary.listing("Notes on this run", [*pointers.limits, *run.notices])
    account = [f"{what}: {how}" for what, how in run.account.items()]
    summary.listing(how_it_was_read(run.season.samples), account)
    page.finish(last_column=_LAST)


class _Summary:
    def __init__(self, page: Page, pointers: Pointers) -> None:
        self._page, self._sheets, self._row = page, pointers.sheets, 3

    def section(self, heading: str) -> None:
        self._page.put(self._row, 1, heading, replace(style.HEADING, vertical="bottom"))
        self._page.set_height(self._row, 22)
        self._page.heading_rows.append(self._row)
        self._row += 1

    def line(self, words: str, verdict: int | None = None, sheet: str = "") -> None:
        """With a link to the `sheet` that has more."""
        look = _LINE if verdict is None else replace(_LINE, fill=style.VERDICT_FILLS[verdict])
        self._page.paragraph(self._row, words, look, right=_LAST - 1)
        if sheet:
            link = elsewhere.link_to(self._sheets[sheet])
            self._page.put(self._row, _LAST, link, style.LINK.aligned("left", 1))
        self._row += 1

    def listing(self, heading: str, lines: list[str]) -> None:
        if lines:
            self.section(heading)
        for words in lines:
            self.line(without_flags(words))

    def totals(self, run: Run) -> None:
        published = [totals for totals in to_publish(run.season.totals) if not totals.period]
        self.section("Totals for the season: the mean of each treatment's plots")
        if not published:
            reasons = [without_flags(notice) for notice in run.notices if notice.startswith("No totals")]
            self.line(" ".join(reasons) or "No totals: they need fluxes of named plots on two dates or more.")
            return
        top, width = self._row, len(_CHART) * (2 if len(published) == 1 else 1)
        for number, totals in enumerate(published):
            table = self._means(totals)
            if any(totals.in_mean.values()):
                place = self._page.cells(top, len(_TABLE) + 1 + number * width, _CHART_ROWS, width)
                totals_chart(self._page, place, totals, table)
        self._row = max(self._row, top + _CHART_ROWS)
        self.line(
            "Amber totals rest on flagged closures, or have another note. Each plot's total is on Totals.",
            sheet="Totals",
        )

    def _means(self, totals: Totals) -> Cells:
        means = shown_means(totals)
        digits = digits_for(median(np.abs([mean.value for mean in means.values()])), 3)
        rows = []
        for name, mean in means.items():
            verdict = WITHHELD if not mean.n else DOUBTFUL if totals.treatment_notes[name] else SOUND
            look = style.verdict_looks(digits)[verdict]
            rows.append([name, Styled(mean.value, look), mean.half_interval, mean.n])
        of_plots = ", whole plot" if "plot" in MEASURE_NAMES[totals.measure] else ""
        part = f" (first {len(means)})" if len(means) < len(totals.treatments) else ""
        columns = [Column(f"{totals.gas}{of_plots}, {typeset(totals.unit)}{part}"), Column("Total", digits)]
        table = self._page.table(
            self._row, [*columns, Column("± (95 %)", digits), Column("Plots", "0")], rows
        )
        self._row = table.bottom + 1
        return table

    def decisions(self, run: Run) -> None:
        lines = [
            f"{each.decision.where}: {each.name}: {each.decision.words}. Reason: {each.decision.reason or 'none given'}"
            for each in run.outcomes
            if not each.problem
        ]
        if lines:
            self.section(
                "Your decisions in this run"
                + f": the first {_MOST_DECISIONS}" * (len(lines) > _MOST_DECISIONS)
            )
        for words in lines[:_MOST_DECISIONS]:
            self.line(words)


def _what_was_read(season: Season) -> str:
    samples = season.samples
    words, trace = f"Read: {counted(len(samples.closures), 'closure')}", samples.gases[0].trace
    if trace:
        words += f" with {counted(sum(len(record.seconds) for record in trace.records), 'reading')}"
    else:
        words += f" in {counted(int((samples.closures.of_row >= 0).sum()), 'row')}"
    if gases := [series.gas for series in samples.gases if series.gas]:
        words += f" of {in_a_row(gases)}" if trace else f", with {in_a_row(gases)}"
    if samples.days is not None and (days := sorted(set(samples.days[~np.isnan(samples.days)]))):
        span = " to ".join(dict.fromkeys(map(iso, (days[0], days[-1]))))
        words += f", on {counted(len(days), 'date')} ({span})"
    if samples.plots:
        words += f", from {counted(len(set(samples.plots)), 'plot')}"
    return f"{words}. {methods_used(season)}"


def _to_look_at(run: Run, pointers: Pointers) -> list[tuple[str, int, str]]:
    """The words, the verdict, and the sheet to go to."""
    lines = []
    if unmatched := [each for each in run.outcomes if each.problem]:
        first = f"{unmatched[0].decision.where}: {unmatched[0].problem}"
        lines.append((f"Decisions that are NOT applied: {len(unmatched):,}. {first}", WITHHELD, "Decisions"))
    if pointers.questions:
        lines.append(
            (f"Open questions that keep some results back: {pointers.questions}.", DOUBTFUL, "Setup")
        )
    for verdict, words in (
        (WITHHELD, "Fluxes withheld"),
        (DOUBTFUL, "Fluxes in doubt, which count in the totals"),
    ):
        if kinds := _kinds(run.season, verdict):
            lines.append((f"{words}: {kinds}", verdict, "Review"))
    if notes := len(run.notices) + len(pointers.limits):
        lines.append((f"Read {counted(notes, 'note')} on this run, further down this sheet.", DOUBTFUL, ""))
    return lines or [("Nothing. No flux is in doubt, and no question is open.", SOUND, "")]


def _kinds(season: Season, verdict: int) -> str:
    """Such as "5. Why: a lost vial (3); no time (2)." What the user has left out needs no look."""
    count, kinds = 0, Counter[str]()
    for result in season.results:
        findings = result.findings
        for closure, flags in (findings.faults if verdict == WITHHELD else findings.warnings).items():
            own = {re.split(r" in row | \(", flag)[0] for flag in flags} - {EXCLUDED}
            if (
                own
                and LEFT_OUT not in own
                and result.present[closure]
                and findings.verdict(closure) == verdict
            ):
                count += 1
                kinds.update(own)
    commonest = sorted(kinds.items(), key=lambda kind: (-kind[1], kind[0]))[:_MOST_KINDS]
    listed = "; ".join(f"{without_flags(kind)} ({times:,})" for kind, times in commonest)
    return f"{count:,}. {'Mostly' if len(kinds) > _MOST_KINDS else 'Why'}: {listed}." if count else ""
