"""How to sample, in words: the present plan against the best one, and what to type to try it."""

from collections.abc import Mapping

from chamberflux_xl.core.error_analysis.advice import Advice, clearly_beats
from chamberflux_xl.core.error_analysis.analysis import PASTED, Analysis
from chamberflux_xl.core.error_analysis.plan_rating import MINUTES_PER_HOUR, ratings, very_poor
from chamberflux_xl.core.error_analysis.plan_search import PLAN_TRIALS, Plan
from chamberflux_xl.core.error_analysis.trials import CBC
from chamberflux_xl.sheets.results.error_verdict import doubts
from chamberflux_xl.sheets.results.setting_words import SETTINGS
from chamberflux_xl.sheets.templates.error_analysis import FIELDS
from chamberflux_xl.wording import in_a_row

# The address of each input of a plan, and of each list that is filled in and would overrule or refuse it.
Addresses = Mapping[str, str]
PLAN_INPUTS = ("height_cm", "period_h", "samples")
LISTS_IN_THE_WAY = {"list_times": "sampling times", "list_fluxes": "pasted fluxes"}

_RATED = {"duration": "closure time", "height": "height", "samples": "vials"}
_FAULTS = {
    "duration": "its long closure",
    "height": "its low chamber",
    "samples": "its few vials",
}


def headline(analysis: Analysis) -> str:
    advice = analysis.advice
    present, advised, best = advice.present, advice.advised, advice.best
    if best is None:
        words = [f"Your plan ({_short(present)}) has a typical error of {_error(present)} of the flux."]
        words += [_warning(present), "Other plans cannot be tried on a pasted series."]
    elif advice.is_to_stay:
        words = [f"Keep your plan ({_short(present)}): its typical error is {_error(present)} of the flux."]
        words += [_warning(present), _temptation(advice) or "No plan within your limits is clearly better."]
        if analysis.scenario.trials < PLAN_TRIALS:
            words.append(f"With {PLAN_TRIALS:,} trials, a smaller gain would show.")
    else:
        words = [
            _warning(present, "your present plan"),
            f"Use a chamber {advised.height_cm:g} cm tall, close it for {minutes(advised):g} min, take "
            f"{advised.vials} evenly timed vials, and calculate with {advised.method}.",
            f"The typical error is then {_error(advised)} of the flux, against {_error(present)} for your plan "
            f"with its best method ({_short(present)}).",
            _warning(advised, "the advised plan"),
            _temptation(advice),
        ]
    return " ".join(filter(None, (*words, doubts(analysis.scenario))))


def how_to_apply(advice: Advice, addresses: Addresses) -> str:
    method = advice.advised.method
    needs = "; it needs soil data, such as bulk density and water content" * method.endswith(CBC)
    measured = f'For measured data, pick {method} as "{SETTINGS["method"].label}" on the sheet Setup{needs}.'
    if method == PASTED:
        measured = "Calculate measured data as you did the pasted fluxes."
    if advice.best is None:
        return measured
    if advice.is_to_stay:
        return f"How to apply it: change no input. {measured}"
    steps = [
        f"clear the {what} below {addresses[name]}"
        for name, what in LISTS_IN_THE_WAY.items()
        if name in addresses
    ]
    settings = [
        f'"{FIELDS[name].label}" ({addresses[name]}) to {value:g} {FIELDS[name].unit}'.strip()
        for name, value, now in zip(PLAN_INPUTS, _size(advice.advised), _size(advice.present), strict=True)
        # Listed times overrule two of the cells, which may then hold anything.
        if value != now or "list_times" in addresses
    ]
    steps += [f"set {in_a_row(settings)}"] if settings else []
    return f"How to apply it: {''.join(f'{step}, ' for step in steps)}then run again. {measured}"


def without_soil_data(analysis: Analysis) -> str:
    """Empty if the headline needs none."""
    advice = analysis.advice_without_soil
    present, advised = advice.present, advice.advised
    if not analysis.advice.advised.method.endswith(CBC):
        return ""
    if advice.is_to_stay:
        words = (
            f"keep your plan and calculate with {present.method}, for a typical error of {_error(present)}."
        )
    else:
        words = (
            f"use {_short(advised)}, for a typical error of {_error(advised)}, "
            f"against {_error(present)} for your plan with {present.method}."
        )
    return f"Without soil data: {words} {_warning(advised)}".strip()


def lowest_rating(plan: Plan) -> str:
    """Such as "poor: closure time"."""
    found = ratings(plan)
    lowest = min(found.values(), key=lambda rating: rating.score)
    if not lowest.advice:
        return lowest.rating
    return (
        f"{lowest.rating}: {', '.join(_RATED[name] for name in found if found[name].score == lowest.score)}"
    )


def minutes(plan: Plan) -> float:
    return round(plan.period_h * MINUTES_PER_HOUR, 1)


def _temptation(advice: Advice) -> str:
    """The best plan, if it was passed over for its rating."""
    best = advice.best
    if best is None or not very_poor(best) or not clearly_beats(best, advice.advised):
        return ""
    return (
        f"The least error within your limits is {_error(best)} ({_short(best)}), "
        f"but ProtocolScore rates that very poor, for {_faults(best)}."
    )


def _warning(plan: Plan, subject: str = "it") -> str:
    return f"ProtocolScore rates {subject} very poor, for {_faults(plan)}." if very_poor(plan) else ""


def _faults(plan: Plan) -> str:
    return in_a_row([_FAULTS[name] for name in very_poor(plan)])


def _short(plan: Plan) -> str:
    return f"{plan.height_cm:g} cm, {minutes(plan):g} min, {plan.vials} vials, {plan.method}"


def _size(plan: Plan) -> tuple[float, float, int]:
    return plan.height_cm, plan.period_h, plan.vials


def _error(plan: Plan) -> str:
    return f"{100 * plan.performance.rmse / plan.performance.true_flux:,.1f} %"
