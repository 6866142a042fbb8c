"""The sheet Setup: the open questions, a look at the first closure, and every setting."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import groupby

from openpyxl import Workbook

from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.questions import Question, as_flags
from chamberflux_xl.readers.saved import setup as layout
from chamberflux_xl.readers.seen import Seen
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.page import Cells, Known, Page
from chamberflux_xl.sheets.provenance import REFILLED
from chamberflux_xl.sheets.results.first_closure import first_closure
from chamberflux_xl.sheets.results.setting_words import (
    COLUMNS,
    SETTINGS,
    SHEETS,
    note_on,
    options_in,
    setting_for,
    without_flags,
)
from chamberflux_xl.study.closure_names import closure_names
from chamberflux_xl.study.findings import DOUBTFUL, WITHHELD
from chamberflux_xl.study.samples import Samples
from chamberflux_xl.wording import in_a_row

_WIDTHS = (26, 20, 20, 20, 74, 0.5, 0.5, 0.5, 3)
_NOTE, _GIVEN, _MARK, _FIRST_LIST = 5, 8, 9, 12
# All that the user has filled in, as one text.
SIGNATURE = (3, _GIVEN)
_ALWAYS_SHOWN = "sheet id time time_unit conc conc_unit gas height temp date plot treatment cv".split()
_ALWAYS_SHOWN_IF_DENSE = (
    "id gas closures length dead_band clock_offset height volume area temp pressure "
    "method flux_unit date plot treatment"
).split()
# What an emission factor needs.
_SHOWN_WITH_TREATMENTS = ("baseline", "n_applied")
_OPTIONS = {option.name: option for option in fields(Options)}

_YOURS = replace(style.INPUT, align="left", digits="@", size=10)
_DETECTED = replace(_YOURS, colour=style.GREY, italic=True)
_HOW = (
    "Grey values were detected, and follow your table. Pick or type another in a yellow cell to overrule one. "
    "Then press Fluxes from table, on any sheet."
)


@dataclass(frozen=True)
class SetupForm:
    """`blocking` questions keep all fluxes back, and `optional` ones only some results.

    The options in `carried` are from the sheet `old_options`. `sheets` are those that hold the user's tables.
    """

    options: Options
    seen: Seen
    sheets: Sequence[str]
    samples: Samples | None = None
    blocking: Sequence[Question] = ()
    optional: Sequence[Question] = ()
    carried: frozenset[str] = frozenset()
    old_options: str = ""


@dataclass
class _Asked:
    """All that is asked about one option."""

    verdict: int = DOUBTFUL
    words: list[str] = field(default_factory=list)
    choices: list[str] = field(default_factory=list)
    proposed: Sequence[str] | bool = ()


def add_setup(book: Workbook, name: str, form: SetupForm, origin: str) -> Page:
    return _Setup(book, name, form, origin).page


class _Setup:
    def __init__(self, book: Workbook, name: str, form: SetupForm, origin: str) -> None:
        self.page, self._form, self._row = Page(book, name, layout.TITLE, _WIDTHS), form, 4
        self._lists: dict[tuple[str, ...], Cells] = {}
        self._given: dict[str, Cells] = {}
        self.page.mark_column = _MARK
        self.page.put(2, 1, origin.removesuffix(REFILLED), style.NOTE)
        self.page.put(3, 1, _HOW, style.NOTE)
        asked, others = _sorted_questions(form)
        if asked or others:
            self._questions(asked, others)
        self._preview()
        shown = [name for name in _OPTIONS if name not in asked and self._is_in_use(name)]
        self._section("Settings")
        for option in shown:
            self._setting(option)
        self._rare_settings([name for name in _OPTIONS if name not in asked and name not in shown])
        self._signature()
        self.page.finish(last_column=_NOTE)

    def _is_in_use(self, name: str) -> bool:
        options, detected = self._form.options, self._form.seen.detected
        if name in _SHOWN_WITH_TREATMENTS and (options.treatment or detected.get("treatment")):
            return True
        always = _ALWAYS_SHOWN_IF_DENSE if self._form.seen.is_dense else _ALWAYS_SHOWN
        return name in always or bool(getattr(options, name) or detected.get(name))

    def _section(self, heading: str) -> None:
        self.page.put(self._row, 1, heading, replace(style.HEADING, vertical="bottom"))
        self.page.set_height(self._row, 24)
        self.page.heading_rows.append(self._row)
        self._row += 1

    def _questions(self, asked: dict[str, _Asked], others: list[tuple[str, int]]) -> None:
        self._section(
            "Open questions"
            + ": no flux is calculated until the red ones are answered" * bool(self._form.blocking)
        )
        for words, verdict in others:
            self.page.paragraph(
                self._row, words, replace(style.BODY, fill=style.VERDICT_FILLS[verdict]), right=_NOTE
            )
            self._row += 1
        for name, question in asked.items():
            self._setting(name, question)

    def _preview(self) -> None:
        if samples := self._form.samples:
            self._section(f"The first closure, as it was read: {closure_names(samples)[0]}")
            self._row = self.page.table(self._row, *first_closure(samples)).bottom + 1
        elif rows := self._form.seen.first_rows:
            whose = "The first closures" if self._form.seen.is_dense else "The table's first rows"
            self._section(f"{whose}, as they were read")
            for cells in rows:
                pairs = zip(self._form.seen.headers, cells, strict=False)
                words = "   ".join(f"{header}: {cell}" for header, cell in pairs)
                self.page.paragraph(self._row, words[:600], style.SMALL_PROSE, right=_NOTE)
                self._row += 1

    def _rare_settings(self, names: list[str]) -> None:
        self._section("More settings: click the + in the left margin, below this row")
        top = self._row
        for group, own in groupby(names, lambda name: _OPTIONS[name].metadata["group"]):
            self._section(group)
            for name in own:
                self._setting(name)
        self.page.sheet.row_dimensions.group(top, self._row - 1, hidden=True)
        self.page.sheet.row_dimensions[self._row].collapsed = True

    def _setting(self, name: str, asked: _Asked | None = None) -> None:
        page, row, form = self.page, self._row, self._form
        setting = setting_for(name, form.seen.is_dense)
        is_list = isinstance(_OPTIONS[name].default, tuple)
        own = asked.proposed if asked and asked.proposed else getattr(form.options, name)
        is_carried = name in form.carried and not (asked and asked.proposed)
        detected = () if own or (asked and asked.verdict == WITHHELD) else form.seen.detected.get(name, ())
        texts = layout.as_cells(_texts(own) or detected, is_list)
        inputs = page.cells(row, layout.FIRST_VALUE, 1, layout.VALUES if is_list else 1)
        for column in range(inputs.left, inputs.right + 1):
            page.put(
                row,
                column,
                texts[column - inputs.left],
                _DETECTED if texts[column - inputs.left] and not own else _YOURS,
            )
        page.inputs.append(inputs)
        self._drop_down(inputs, (*asked.choices,) if asked and asked.choices else setting.choices)
        note = (
            f'From the sheet "{form.old_options}". To do without it, empty it there.'
            if is_carried
            else note_on(name, form.seen.is_dense)
        )
        fill = style.VERDICT_FILLS[asked.verdict] if asked else ""
        page.put(row, 1, setting.label, replace(style.BODY, bold=bool(asked), fill=fill))
        look = replace(style.UNIT, fill=fill, colour=style.INK if asked else style.GREY)
        page.paragraph(
            row, " ".join([*asked.words, note * (not asked.proposed)]) if asked else note, look, _NOTE, _NOTE
        )
        self._bookkeeping(name, name + layout.CARRIED * is_carried, texts, is_ours=is_carried or not own)
        self._row += 1

    def _bookkeeping(self, name: str, key: str, texts: list[str], is_ours: bool) -> None:
        """The unseen cells of a setting's row."""
        page, row, between = self.page, self._row, layout.BETWEEN_CELLS
        shown = between.join(texts)
        page.put(row, layout.KEY, key, style.UNSEEN)
        page.put(row, layout.FILLED_IN, shown if is_ours else between * (layout.VALUES - 1), style.UNSEEN)
        now = f'&"{between}"&'.join(
            page.cells(row, layout.FIRST_VALUE + at).plain for at in range(layout.VALUES)
        )
        filled_in, label = (page.cells(row, column).plain for column in (layout.FILLED_IN, layout.KEY))
        given = Known(f'IF(EXACT({now},{filled_in}),"",{label}&{now})', "" if is_ours else key + shown)
        page.put(row, _GIVEN, given, style.UNSEEN)
        self._given[name] = page.cells(row, _GIVEN)

    def _signature(self) -> None:
        """In an order that holds however the rows are arranged."""
        cells = [self._given[name] for name in _OPTIONS]
        value = "".join(self.page.known[each.top, each.left] for each in cells)
        self.page.put(*SIGNATURE, Known("&".join(each.plain for each in cells), value), style.UNSEEN)

    def _drop_down(self, inputs: Cells, choices: tuple[str, ...]) -> None:
        choices = {COLUMNS: tuple(self._form.seen.headers), SHEETS: tuple(self._form.sheets)}.get(
            choices, choices
        )
        if not choices:
            return
        if choices not in self._lists:
            # A list typed into the rule itself could hold no comma, and only 255 letters.
            self._lists[choices] = cells = self.page.cells(2, _FIRST_LIST + len(self._lists), len(choices))
            self.page.put(1, _FIRST_LIST, "For the drop-down lists", style.NOTE)
            for row, choice in enumerate(choices, cells.top):
                self.page.put(row, cells.left, choice, style.NOTE)
        self.page.drop_down(inputs, self._lists[choices].fixed)


def _texts(value: Sequence[str] | str | bool) -> list[str]:
    if isinstance(value, bool | str):
        return ["yes" if value is True else str(value)] if value else []
    return list(value)


def _sorted_questions(form: SetupForm) -> tuple[dict[str, _Asked], list[tuple[str, int]]]:
    """Those that a setting answers, and the words and the verdict of the others."""
    asked: dict[str, _Asked] = defaultdict(_Asked)
    others = []
    for question in (*form.blocking, *form.optional):
        verdict = WITHHELD if question in form.blocking else DOUBTFUL
        first, *more = dict.fromkeys(
            [question.option or next(iter(options_in(question.evidence)), ""), *question.proposed]
        )
        if not first:
            others.append((without_flags(question.evidence, ""), verdict))
            continue
        # An answer that no flux waits for could be taken unseen, so it is only offered.
        is_filled_in = question.is_settled_by_proposal and verdict == WITHHELD
        asked[first].words.append(_worded(question, is_filled_in))
        asked[first].choices += question.choices if not question.form else ()
        for name in (first, *more):
            asked[name].verdict = max(asked[name].verdict, verdict)
            if name != first:
                asked[name].words.append(f'This goes with "{SETTINGS[first].label}".')
            if is_filled_in:
                asked[name].proposed = question.proposed.get(name, ())
    return dict(asked), others


def _worded(question: Question, is_filled_in: bool) -> str:
    if not is_filled_in:
        return without_flags(question.worded(as_flags), "")
    words = [without_flags(question.evidence, "")]
    if any(question.proposed.values()):
        words.append("We have filled in that answer. If it is right, press the button again.")
    if unwanted := [f'"{SETTINGS[name].label}"' for name, values in question.proposed.items() if not values]:
        words.append(f"Empty {in_a_row(unwanted)}.")
    return " ".join(words)
