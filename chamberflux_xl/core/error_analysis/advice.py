"""Which plan to advise: the present one, or the best that ProtocolScore does not rate very poor."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

from chamberflux_xl.core.error_analysis import plan_search
from chamberflux_xl.core.error_analysis.performance import CLEAR_LEAD
from chamberflux_xl.core.error_analysis.plan_rating import acceptable_limits, very_poor
from chamberflux_xl.core.error_analysis.plan_search import Plan, best_plans
from chamberflux_xl.core.error_analysis.planning import Limits
from chamberflux_xl.core.error_analysis.scenario import Scenario
from chamberflux_xl.core.error_analysis.trials import CBC


@dataclass(frozen=True)
class Advice:
    """`best` has the least RMSE within the limits, whatever its rating. It is None if no plans were sought."""

    present: Plan
    advised: Plan
    best: Plan | None

    @property
    def is_to_stay(self) -> bool:
        return self.advised is self.present

    @property
    def costs_precision(self) -> bool:
        """The price of leaving a very poor plan."""
        return clearly_beats(self.present, self.advised)


def advise(
    scenario: Scenario, limits: Limits, plans: list[Plan], present: Plan, present_without_soil: Plan
) -> tuple[Advice, Advice]:
    """With soil data, and without. `plans` are the best within `limits`."""

    @cache
    def acceptable(vials: int) -> list[Plan]:
        narrowed = acceptable_limits(replace(limits, vials=(vials, vials)))
        return best_plans(scenario, narrowed) if narrowed else []

    return (
        _advice(present, plans, acceptable),
        _advice(present_without_soil, _uncorrected(plans), lambda vials: _uncorrected(acceptable(vials))),
    )


def clearly_beats(plan: Plan, other: Plan) -> bool:
    """By more than chance, and by more than the search itself can tell apart."""
    new, old = plan.performance, other.performance
    slack = plan_search.TOLERANCE_OF_RMSE_PCT * old.rmse + plan_search.TOLERANCE_OF_FLUX_PCT * old.true_flux
    return old.rmse - new.rmse > max(slack / 100, CLEAR_LEAD * math.hypot(new.se_rmse, old.se_rmse))


def _advice(present: Plan, plans: list[Plan], acceptable: Callable[[int], list[Plan]]) -> Advice:
    if not plans:
        return Advice(present, present, None)
    best = _least_rmse(plans)
    rival = _least_rmse(acceptable(best.vials) or [best]) if very_poor(best) else best
    mends_the_rating = very_poor(present) and not very_poor(rival)
    return Advice(present, rival if mends_the_rating or clearly_beats(rival, present) else present, best)


def _least_rmse(plans: list[Plan]) -> Plan:
    return min(plans, key=lambda plan: plan.performance.rmse)


def _uncorrected(plans: list[Plan]) -> list[Plan]:
    return [plan for plan in plans if not plan.method.endswith(CBC)]
