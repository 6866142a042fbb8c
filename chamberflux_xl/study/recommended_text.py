"""What the recommendation rests on, and what the user must know of it, in plain words."""

from typing import NamedTuple

import numpy as np

from chamberflux_xl.core.recommendation.curvature import LEAST_CLEAR
from chamberflux_xl.core.recommendation.methods import POOLED
from chamberflux_xl.core.recommendation.precision import Origin
from chamberflux_xl.core.recommendation.shapes import LOOSEST_E1, TYPICAL_E1
from chamberflux_xl.study.recommended import Recommended
from chamberflux_xl.study.samples import Samples
from chamberflux_xl.study.threshold import REPLACEMENTS
from chamberflux_xl.wording import abridged, signed

AS_GIVEN = "as given"
# A curvature disagrees if it is off by so many standard errors, by so much, and by more than a soil's own error.
_SURE, _LEAST_DIFFERENCE, _AGREEING = 2.2, 0.02, (0.6, 1.5)
# Totals of so many times the linear ones rest mostly on the shape that is assumed.
_FAR_BEYOND_LR = 1.6
# An RMSE, in %.
_VERY_UNSURE = 30.0
# The user is told if their own method is expected to err so many times as much as the best.
_MUCH_WORSE = 1.25


class Verdict(NamedTuple):
    words: str
    is_doubt: bool = False
    is_unexplained: bool = False


def gas_name(gas: Recommended) -> str:
    return gas.result.series.gas or "the gas"


def curvature_verdict(gas: Recommended, has_real_units: bool) -> Verdict:
    found, name = gas.analysis.curvature, gas_name(gas)
    if found is None or found.count < LEAST_CLEAR:
        return Verdict(f"Too few clear fluxes of {name} have three vials to show how the series curve.")
    margin, by_soil = max(_SURE * found.se, _LEAST_DIFFERENCE), found.for_soil()
    series, sizes = (
        f"The clear series of {name}",
        f"{100 * found.value:z.0f} %, against {100 * by_soil:.0f} %",
    )
    if found.value < -margin - _LEAST_DIFFERENCE:
        return Verdict(
            f"{series} get steeper with time, which diffusion cannot cause. Check the times and the order of the "
            "vials, and whether the chamber's air is mixed. No method corrects for that.",
            True,
            is_unexplained=True,
        )
    if gas.has_soil and found.value < min(_AGREEING[0] * by_soil, by_soil - margin):
        return Verdict(
            f"{series} are straighter than the soil data predict (a curvature of {sizes}). That points to wrong soil "
            "data: a soil wetter or denser than recorded, or one whose top is much looser than the rest. "
            "Check their units, and whether the water content is by volume.",
            True,
        )
    if gas.has_soil and found.value > max(_AGREEING[1] * by_soil, by_soil + margin):
        return Verdict(
            f"{series} curve more than the soil data predict (a curvature of {sizes}). That points to leaks, or to "
            "wrong soil data: a soil drier or looser than recorded. Check the lids, "
            "the collars' depth and the soil data.",
            True,
        )
    if gas.has_soil:
        can_tell = margin < by_soil
        return Verdict(
            f"{series} curve about as the soil data predict."
            if can_tell
            else f"{series} curve too little beside their noise to test the soil data or the chambers' seal."
        )
    if has_real_units and found.value - margin > found.for_soil((LOOSEST_E1 / TYPICAL_E1) ** 0.5):
        return Verdict(
            f"{series} curve more than even a dry, loose soil would make them ({100 * found.value:.0f} %). That points "
            "to leaks. Check the lids and the collars' depth.",
            True,
        )
    if gas.is_uptake:
        return Verdict(
            f"Mostly, {name} is taken up. The soil's correction does not hold for that, so the series decide."
        )
    if name == "CH4":
        return Verdict("CH4 is never corrected with soil data, so the curvature of its series decides.")
    return Verdict(f"There are no soil data to correct {name} with, so the curvature of its series decides.")


def precision_words(gas: Recommended) -> str:
    return f"a CV of {precision_size(gas)}, {precision_source(gas)}"


def precision_size(gas: Recommended) -> str:
    """One that was given keeps its digits."""
    return f"{100 * gas.analysis.noise.cv:{'g' if precision_source(gas) == AS_GIVEN else '.2g'}} %"


def precision_source(gas: Recommended) -> str:
    settings, measured = gas.result.settings, gas.result.series.precision
    is_given = not measured or (settings.cv_pct and not settings.cv_is_measured)
    return {
        Origin.KNOWN: AS_GIVEN if is_given else "as measured on repeated vials",
        Origin.RESIDUALS: "estimated from how the vials scatter about each closure's parabola",
        Origin.MIDDLE_VIALS: "estimated from how the middle vials scatter about the season's curve",
        Origin.ASSUMED: "assumed, because the closures are too few or too short to show it",
    }[gas.analysis.noise.origin]


def headline(gas: Recommended) -> str:
    """Such as "LR-CBC: expected bias +1 % and RMSE 8 % in a total"."""
    error = gas.analysis.errors[gas.method]
    remarks = ["our own method"] * (gas.method.scheme == POOLED) + ["your choice"] * gas.is_overruled
    label = f"{gas.method.name} ({', '.join(remarks)})" if remarks else gas.method.name
    # The simulation takes its truth from our method, and so cannot show that method's bias.
    bias = "" if gas.method.scheme == POOLED else f"bias {signed(error.bias)} % and "
    return f"{label}: expected {bias}RMSE {error.rmse:.0f} % in a total"


def notices(gas: Recommended, samples: Samples) -> list[str]:
    name, analysis, found = gas_name(gas), gas.analysis, []
    if (verdict := curvature_verdict(gas, not samples.own_units)).is_doubt:
        is_allowed_for = not gas.is_overruled and not verdict.is_unexplained
        found.append(
            verdict.words
            + " The recommended flux allows for it, as far as curvature can tell." * is_allowed_for
        )
    if plots := list(dict.fromkeys(samples.plots[closure][1] for closure in gas.leaky.tolist())):
        found.append(
            f"The series of {name} on {abridged(plots, 6)} curve far more than those of the other plots. That points "
            "to a leak there, or to a far looser soil. Check those collars."
        )
    if known := analysis.noise.overruled:
        found.append(
            f"The vials of {name} scatter more than a CV of {100 * known:.2g} % allows. The recommended flux and its "
            f"interval take {100 * analysis.noise.cv:.2g} %."
        )
    linear = np.abs(analysis.fits.closures.line).sum()
    if (guessed := np.abs(analysis.guess.flux).sum()) > _FAR_BEYOND_LR * linear:
        found.append(
            f"The series of {name} level off so much that the true fluxes may be {guessed / linear:.1f} times the "
            "linear ones. No method is sure then. Taller chambers or shorter closures would help."
        )
    elif (rmse := analysis.errors[analysis.best].rmse) > _VERY_UNSURE:
        found.append(
            f"By any method, a total of {name} is expected to err by {rmse:.0f} % or more. Mind the intervals."
        )
    return found + _about_choices(gas)


def _about_choices(gas: Recommended) -> list[str]:
    name, analysis, asked, found = gas_name(gas), gas.analysis, gas.result.settings.method, []
    if asked and asked != gas.method:
        found.append(f"{asked.name} cannot correct {name}, which gets {gas.method.name}.")
    if gas.is_overruled:
        own, best = analysis.errors[gas.method], analysis.errors[analysis.best]
        if own.rmse > max(_MUCH_WORSE * best.rmse, best.rmse + 1):
            found.append(
                f"For {name}, {gas.method.name} is expected to err by {own.rmse:.0f} % in a total, and "
                f"{analysis.best.name} by {best.rmse:.0f} %."
            )
        if gas.unfit:
            found.append(
                f"Closures of {name} that {gas.method.scheme} cannot fit, and which get LR: {gas.unfit:,}."
            )
    if gas.replaced:
        replacement = REPLACEMENTS[gas.result.settings.below_threshold]
        found.append(replacement.notice(name, gas.replaced, len(gas.members)))
    return found
