"""What ProtocolScore says of a plan. The simulation knows no warming and no leaks, but those scores do."""

from dataclasses import replace

from chamberflux_xl.core.error_analysis.plan_search import Plan
from chamberflux_xl.core.error_analysis.planning import Limits
from chamberflux_xl.core.protocol import CHARACTERISTICS, Measure, Rating, rate

MINUTES_PER_HOUR = 60


def ratings(plan: Plan) -> dict[str, Rating]:
    """Of the characteristics that a plan decides."""
    values = {
        "duration": plan.period_h * MINUTES_PER_HOUR,
        "height": plan.height_cm / plan.period_h,
        "samples": plan.vials,
    }
    return {name: rate(name, value) for name, value in values.items()}


def very_poor(plan: Plan) -> list[str]:
    """The characteristics with the lowest score that there is."""
    return [name for name, rating in ratings(plan).items() if rating.score == 0]


def acceptable_limits(limits: Limits) -> Limits | None:
    """Narrowed so that no plan is very poor; None if all are.

    This also cuts off acceptable plans with a low chamber and a short closure. Raising both in proportion gives
    each of them less bias for the same noise, and the same rating of its height.
    """
    (lowest, tallest), (shortest, longest) = limits.height_cm, limits.period_h
    cm_per_hour = _last_bound("height")
    longest = min(longest, _last_bound("duration") / MINUTES_PER_HOUR, round(tallest / cm_per_hour, 12))
    if longest < shortest:
        return None
    lowest = min(max(lowest, round(cm_per_hour * longest, 11)), tallest)
    return replace(limits, height_cm=(lowest, tallest), period_h=(shortest, longest))


def _last_bound(characteristic: str) -> float:
    """Beyond it, a value is very poor."""
    scale = CHARACTERISTICS[characteristic]
    assert isinstance(scale, Measure)
    return scale.bounds[-1].value
