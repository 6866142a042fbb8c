"""Which formulas the twins cannot take over, and why."""

from contextlib import suppress

from chamberflux_xl.calculation.dependencies import our_calls_of
from chamberflux_xl.calculation.engine import Engine
from chamberflux_xl.calculation.evaluator import Evaluator, Mode
from chamberflux_xl.calculation.functions.forms import FORMS
from chamberflux_xl.calculation.rewriting import our_calls
from chamberflux_xl.calculation.store import Store
from chamberflux_xl.calculation.syntax import SKIPPED, Call, Constant, NotCalculable, calls_in, parse
from chamberflux_xl.core.checks import NotApplicable
from chamberflux_xl.formulas import FORMULAS
from chamberflux_xl.formulas.arguments import Word
from chamberflux_xl.formulas.cells import CellError
from chamberflux_xl.twins.catalogue import NEEDS_THE_ADD_IN, TWIN_OF, TWINS, check_limits
from chamberflux_xl.xlsx.addresses import Place
from chamberflux_xl.xlsx.workbook import Workbook

_AS_TWINS = FORMULAS | {name: TWINS[twin] for name, twin in TWIN_OF.items()}


def formulas_beyond(book: Workbook, ours: set[Place]) -> dict[Place, str]:
    """`book` is calculated, so that a scheme in a cell is seen too."""
    store, engine, found = Store(book, ()), Engine(book), {}
    for place in sorted(ours):
        calls, formula = our_calls_of(book, place), book.formulas[place]
        reasons = [_without_twin(calls), text_beyond(formula.text)]
        if calls & TWIN_OF.keys():
            evaluator = Evaluator(store, engine, _AS_TWINS, FORMS, place)
            with suppress(NotCalculable, RecursionError):
                evaluator.value(parse(formula.text), Mode.ARRAY if formula.is_array else Mode.PLAIN)
            reasons += [_without_cure(failure.reason) for failure in evaluator.failures]
        if any(reasons):
            found[place] = next(filter(None, reasons))
    return found


def text_beyond(text: str) -> str:
    """What the text alone shows, also in a branch that is not taken. It is "" if nothing does."""
    calls = our_calls(text)
    try:
        for call in calls_in(parse(text)) if calls else ():
            if call.name in TWIN_OF:
                check_limits(call.name, _typed_words(call))
    except NotApplicable as refusal:
        return _without_cure(str(refusal))
    except (NotCalculable, RecursionError):
        pass
    return _without_twin(calls)


def _without_twin(calls: set[str]) -> str:
    lacking = (calls & FORMULAS.keys()) - TWIN_OF.keys()
    return f"{min(lacking)} has no CFX_ twin" if lacking else ""


def _without_cure(reason: str) -> str:
    problem, refused, _ = reason.partition(NEEDS_THE_ADD_IN)
    return problem + refused.removesuffix(".") if refused else ""


def _typed_words(call: Call) -> dict[str, object]:
    """Of the other arguments, only whether they are given."""
    given: dict[str, object] = {}
    for argument, node in zip(FORMULAS[call.name].arguments, call.arguments, strict=False):
        if not isinstance(argument, Word):
            given[argument.name] = None if node is SKIPPED else node
        elif isinstance(node, Constant) and isinstance(node.value, str):
            word = argument.read(node.value)
            given[argument.name] = None if isinstance(word, CellError) else word
    return given
