"""What a reader cannot settle alone. A question is data, which each host words in its own way."""

import os
import re
import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.options import UNKNOWN, flag, is_unknown
from chamberflux_xl.readers.seen import Seen
from chamberflux_xl.wording import in_a_row

# By option: its values, True for a switch, or no values to leave it out.
Answers = Mapping[str, Sequence[str] | bool]
# Writes answers as the user would give them.
Spelling = Callable[[Answers], str]


@dataclass(frozen=True)
class Question:
    """`evidence` says what was found, and names no option. Without an `option`, the table must be mended.

    `choices` are the values that could be right, and `form` describes any other. `proposed` is the answer
    that the evidence points to. `others` has further options that would settle it, each with its condition.
    `trial` is an answer that only lets the reading go on, to find the next questions.
    """

    option: str
    evidence: str
    choices: Sequence[str] = ()
    form: str = ""
    proposed: Answers = field(default_factory=dict)
    others: Mapping[str, str] = field(default_factory=dict)
    trial: Answers = field(default_factory=dict)

    @property
    def answers(self) -> Answers:
        """What is proposed, with a mark where only the user knows."""
        return self.proposed or ({self.option: [UNKNOWN]} if self.option else {})

    @property
    def is_settled_by_proposal(self) -> bool:
        values = (value for each in self.proposed.values() if not isinstance(each, bool) for value in each)
        return bool(self.proposed) and not any(map(is_unknown, values))

    def worded(self, spell: Spelling) -> str:
        sentences = [self.evidence]
        allowed = in_a_row([*map(quoted, self.choices), *filter(None, [self.form])], "or")
        name = spell({self.option: [""]})
        if self.is_settled_by_proposal:
            if given := spell(self.proposed):
                sentences.append(f"If so, give {given}.")
            if left_out := [spell({option: [""]}) for option, values in self.proposed.items() if not values]:
                sentences.append(f"Leave out {' and '.join(left_out)}.")
            if allowed:
                sentences.append(f"{name} takes {allowed}.")
        elif self.option:
            sentences.append(f"Give {name}: {allowed}." if allowed else f"Give {name}.")
            if more := [spell({option: [""]}) for option in self.proposed if option != self.option]:
                sentences.append(f"Also give {' and '.join(more)}.")
        sentences += [f"Or give {spell({option: ['']})} {when}." for option, when in self.others.items()]
        return " ".join(sentences)


def missing(options: Sequence[str], evidence: str) -> Question:
    """Several options of which each is needed."""
    return Question(options[0], evidence, proposed={option: [UNKNOWN] for option in options})


class Unreadable(UserError):
    """No answer would help: the table or an option must be mended."""

    def __init__(self, message: str, seen: Seen) -> None:
        super().__init__(message)
        self.seen = seen


class Ask(UserError):
    """Ends one step of the reading with a question."""

    def __init__(self, question: Question) -> None:
        super().__init__(question.worded(as_flags))
        self.question = question


class OpenQuestions(UserError):
    """All that is open. No flux depends on the `optional` ones. `understood` takes the proposals as given."""

    def __init__(
        self,
        questions: Sequence[Question],
        optional: Sequence[Question],
        understood: Mapping[str, str],
        spell: Spelling | None = None,
        seen: Seen | None = None,
    ) -> None:
        self.seen = seen or Seen()
        self.questions, self.optional, self.understood = questions, optional, understood
        spell = spell or as_flags
        count = "One question is" if len(questions) == 1 else f"{len(questions)} questions are"
        lines = [f"{count} open, so no flux was calculated."]
        lines += [f"  {number}. {each.worded(spell)}" for number, each in enumerate(questions, 1)]
        if optional:
            lines += ["Also worth settling:", *(f"  - {each.worded(spell)}" for each in optional)]
        if understood:
            lines += ["Understood so far:", *(f"  {what}: {how}" for what, how in understood.items())]
        # A cell may hold line breaks.
        super().__init__("\n".join(" ".join(line.splitlines()) for line in lines))

    @property
    def answers(self) -> Answers:
        return {option: values for each in self.questions for option, values in each.answers.items()}


def as_flags(answers: Answers) -> str:
    words = []
    for option, values in answers.items():
        if isinstance(values, bool):
            words += [flag(option)] if values else []
        else:
            words += [f"{flag(option)} {quoted(value)}" if value else flag(option) for value in values]
    return " ".join(words)


def quoted(text: str) -> str:
    """As one word for a shell. Double quotes work in every shell, where nothing within them is special."""
    if re.fullmatch(r"[\w./:+-]+", text):
        return text
    if os.name != "nt" and re.search(r'["$`!\\]', text):
        return shlex.quote(text)
    return '"' + text.replace('"', '\\"') + '"'
