"""One attempt at reading, with all that it finds out, and the attempts that gather every open question."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.files.limits import TooLarge
from chamberflux_xl.readers.options import Options, flag, needs
from chamberflux_xl.readers.questions import Answers, Ask, OpenQuestions, Question, Unreadable, as_flags
from chamberflux_xl.readers.seen import Seen
from chamberflux_xl.study.decisions import Decision
from chamberflux_xl.study.samples import Samples

Result = TypeVar("Result")


@dataclass
class Inquiry:
    """`account` says how each thing was read, and `notices` what the user should know.

    The options in `on_trial` have values that we made up, so no proposal may rest on them.
    """

    options: Options
    on_trial: frozenset[str] = frozenset()
    account: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    optional: list[Question] = field(default_factory=list)
    taken: set[str] = field(default_factory=set)
    seen: Seen = field(default_factory=Seen)

    def take(self, option: str) -> Any:
        """The value of an option, for a step that uses it. One that no step takes gets a notice."""
        self.taken.add(option)
        return getattr(self.options, option)

    def attempt(self, step: Callable[..., Result], *arguments: Any) -> Result | None:
        """None if the step has a question. It is kept, so that the other steps can go on."""
        try:
            return step(*arguments)
        except TooLarge:
            raise
        except Ask as ask:
            self.questions.append(ask.question)
        except UserError as error:
            self.questions.append(Question("", str(error)))
        return None

    def if_possible(
        self, loss: str, asked: bool, step: Callable[..., Result], *arguments: Any
    ) -> Result | None:
        """For a result that the user can do without. Unless it was `asked` for, a question keeps no flux back."""
        if asked:
            return self.attempt(step, *arguments)
        try:
            return step(*arguments)
        except UserError as error:
            question = error.question if isinstance(error, Ask) else Question("", str(error))
            self.suggest(replace(question, evidence=f"{loss} {question.evidence}"))
        return None

    def suggest(self, question: Question) -> None:
        """A question that keeps no flux back."""
        self.optional.append(question)
        self.notices.append(question.worded(as_flags))


@dataclass(frozen=True)
class Reading:
    options: Options
    samples: Samples
    account: dict[str, str]
    notices: list[str]
    optional: list[Question]
    seen: Seen = field(default_factory=Seen)
    decisions: Sequence[Decision] = ()


def inquire(read: Callable[[Inquiry], Samples | None], options: Options) -> Reading:
    """An answer often opens the next question. So each is tried, until no new one comes up."""
    inquiry = Inquiry(options)
    samples = inquiry.attempt(read, inquiry)
    if samples and not inquiry.questions:
        notices = [*inquiry.notices, *_idle_options(inquiry)]
        return Reading(
            options, samples, inquiry.account, list(dict.fromkeys(notices)), inquiry.optional, inquiry.seen
        )
    questions: list[Question] = []
    understood, seen = inquiry.account, inquiry.seen
    while new := _new_questions(inquiry, questions):
        questions += new
        proposals, trials = _answers(new)
        if not proposals and not trials:
            break
        inquiry = Inquiry(_answered(inquiry.options, {**proposals, **trials}), inquiry.on_trial.union(trials))
        inquiry.attempt(read, inquiry)
        if not inquiry.on_trial:
            understood, seen = inquiry.account, inquiry.seen
    if not any(each.option for each in questions):
        raise Unreadable(" ".join(each.evidence for each in questions), seen)
    raise OpenQuestions(questions, inquiry.optional, understood, seen=seen)


def questions_behind(
    read: Callable[[Inquiry], Samples | None], options: Options, known: Sequence[Question]
) -> list[Question]:
    """Those that keep no flux back, and would come up once the `known` ones are answered."""
    proposals, trials = _answers(list(known))
    if not proposals and not trials:
        return []
    inquiry = Inquiry(_answered(options, {**proposals, **trials}), frozenset(trials))
    inquiry.attempt(read, inquiry)
    asked = {each.option for each in known}
    return [each for each in inquiry.optional if each.option and each.option not in asked]


def with_proposals(options: Options, questions: list[Question]) -> Options:
    return _answered(options, _answers(questions)[0])


def _answered(options: Options, answers: Answers) -> Options:
    return replace(options, **Options.of(answers).among(answers))


def _new_questions(inquiry: Inquiry, known: list[Question]) -> list[Question]:
    # An option comes up again only after a proposal, such as for one more sheet to join.
    unsettled = {each.option for each in known if each.option and not each.is_settled_by_proposal}
    asked = {each.evidence for each in known}
    new = [each for each in inquiry.questions if each.option not in unsettled and each.evidence not in asked]
    if inquiry.on_trial:
        # An error may come from a made-up answer.
        new = [each for each in new if each.option]
    if inquiry.on_trial & {"sheet", "join_on"}:
        # This may be the wrong table, on which no proposal must rest.
        new = [replace(each, proposed={}) for each in new if each.choices or each.form]
    return new


def _answers(questions: list[Question]) -> tuple[Answers, Answers]:
    """Those that the evidence points to, and those that are made up."""
    proposals: dict[str, Any] = {}
    trials: dict[str, Any] = {}
    for question in questions:
        if question.is_settled_by_proposal:
            proposals |= question.proposed
        elif question.trial or question.choices:
            trials |= question.trial or {question.option: question.choices[:1]}
    return proposals, trials


def _idle_options(inquiry: Inquiry) -> list[str]:
    idle = (name for name in inquiry.options.given() if name not in inquiry.taken)
    return [f"{flag(name)} is not used: it needs {needs(name)}." for name in idle if needs(name)]
