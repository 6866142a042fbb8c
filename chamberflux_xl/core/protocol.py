"""Rochette & Eriksen-Hamel's (2008) scores for a chamber protocol, as Kroon's slides give them.

The slides have no weights, so there is no overall index. The table leaves a gap after 2.5 and at 6.25 cm
of area/perimeter; here each belongs to the better class, as the table's other lower bounds do.
"""

import operator
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from chamberflux_xl.core.checks import InputError, NotApplicable, require
from chamberflux_xl.wording import plain_word

RATINGS = ("very poor", "poor", "good", "very good")
NOT_APPLICABLE, SATURATED = "not applicable", "saturated soil"
_TESTS = {">=": (operator.ge, "at least"), "<=": (operator.le, "at most"), "<": (operator.lt, "under")}


class Bound(NamedTuple):
    score: int
    test: str
    value: float


@dataclass(frozen=True)
class Rating:
    """`advice` says what would raise the score; it is empty at the best that the table allows."""

    score: int
    advice: str

    @property
    def rating(self) -> str:
        return RATINGS[self.score]


@dataclass(frozen=True)
class Choice:
    """Rated by a word."""

    title: str
    scores: Mapping[str, int]
    advice: str

    def ratings(self) -> dict[str, Rating]:
        best = max(self.scores.values())
        return {word: Rating(score, self.advice * (score < best)) for word, score in self.scores.items()}


@dataclass(frozen=True)
class Measure:
    """Rated by a number. `bounds` run from the best class down; a value within none is very poor."""

    title: str
    unit: str
    bounds: tuple[Bound, ...]
    remedy: str

    def classes(self) -> list[tuple[Bound | None, Rating]]:
        advice = [""] + [
            f"{self.remedy}: {_TESTS[b.test][1]} {b.value:g} {self.unit} would be rated {RATINGS[b.score]}."
            for b in self.bounds
        ]
        bounds = (*self.bounds, None)
        return [(b, Rating(b.score if b else 0, words)) for b, words in zip(bounds, advice, strict=True)]


def _ladder(test: str, *values: float) -> tuple[Bound, ...]:
    return tuple(Bound(3 - step, test, value) for step, value in enumerate(values))


def _yes(title: str, advice: str, no: int = 1, yes: int = 3) -> Choice:
    return Choice(title, {"no": no, "yes": yes}, advice)


_STORAGE = ("Duration of sample storage", "d")
_OTHER_STORAGE = Measure(*_STORAGE, _ladder("<=", 15, 45, 90), "Analyse sooner")
_BEST_VIALS = ("exetainer", "vacutainer", "aluminium tube", "field GC", "photoacoustic")
VIALS = {"plastic syringe": 0, "glass syringe": 1, "other vial": 2} | dict.fromkeys(_BEST_VIALS, 3)
STORAGE_BY_VIAL = dict.fromkeys(VIALS, _OTHER_STORAGE) | {
    "plastic syringe": Measure(
        *_STORAGE, (Bound(2, "<", 1), Bound(1, "<=", 2)), "Analyse sooner, or use vials"
    ),
    "glass syringe": Measure(
        *_STORAGE, (Bound(3, "<", 1), Bound(2, "<=", 2), Bound(1, "<=", 4)), "Analyse sooner, or use vials"
    ),
}
CHARACTERISTICS: dict[str, Choice | Measure] = {
    "chamber": Choice(
        "Type of chamber", {"push-in": 1, "base and chamber": 3}, "Set a base into the soil beforehand."
    ),
    "insulation": _yes("Insulation", "Insulate the chamber."),
    "vent": _yes("Vent", "Fit a vent."),
    "pressurized": _yes("Pressurized sample", "Overfill the vials."),
    "control": _yes("Quality control sample", "Carry samples of a standard gas along with the others.", no=0),
    "time_zero": _yes("Time zero sample taken", "Take a sample at closure."),
    "nonlinear": _yes("Nonlinear model considered", "Consider a curved scheme, such as rQR or HMR.", no=0),
    "zero_slope": _yes("Zero slope tested", "Test each slope against zero.", yes=2),
    "temperature": _yes("Temperature corrections", "Convert concentrations at the chamber's temperature."),
    "vial": Choice(
        "Type of sample vial",
        VIALS,
        "Use exetainers, vacutainers or aluminium tubes, or analyse in the field.",
    ),
    "height": Measure(
        "Height of chamber", "cm h⁻¹", _ladder(">=", 40, 20, 10), "Use a taller chamber or a shorter closure"
    ),
    "insertion": Measure(
        "Chamber base insertion",
        "cm h⁻¹",
        _ladder(">=", 12, 8, 5),
        "Set the base deeper, or shorten the closure",
    ),
    "area_perimeter": Measure(
        "Area/perimeter ratio", "cm", _ladder(">=", 10, 6.25, 2.5), "Use a wider chamber"
    ),
    "duration": Measure("Duration of deployment", "min", _ladder("<=", 20, 40, 60), "Shorten the closure"),
    "samples": Measure("Number of samples", "samples", _ladder(">=", 4, 3, 2), "Take more"),
    "storage": _OTHER_STORAGE,
}


def rate(characteristic: str, value: float | str, vial: str | None = None) -> Rating:
    """Height and insertion are per hour of deployment. Storage needs the type of `vial`."""
    if characteristic not in CHARACTERISTICS:
        raise InputError(
            "characteristic", f'"{characteristic}" is not known. Use one of {", ".join(CHARACTERISTICS)}.'
        )
    scale = CHARACTERISTICS[characteristic]
    if isinstance(scale, Choice):
        return _of_word(characteristic, scale, value)
    if characteristic == "storage":
        if vial not in STORAGE_BY_VIAL:
            raise InputError("vial", f"is needed for storage. Use one of {', '.join(VIALS)}.")
        scale = STORAGE_BY_VIAL[vial]
    if isinstance(value, str):
        if characteristic == "insertion" and plain_word(value) in (plain_word(SATURATED), "saturated"):
            return Rating(3, "")
        raise InputError("value", f"must be a number for {characteristic}, in {scale.unit}.")
    require(
        value > 0 or (value == 0 and characteristic in ("insertion", "storage")), "value", "must be above 0."
    )
    require(characteristic != "samples" or value % 1 == 0, "value", "must be a whole number of samples.")
    # A ratio such as 20 cm in 20/60 h must not miss its class by rounding.
    return next(
        rating for b, rating in scale.classes() if b is None or _TESTS[b.test][0](round(value, 9), b.value)
    )


def _of_word(characteristic: str, scale: Choice, value: float | str) -> Rating:
    word = plain_word(value if isinstance(value, str) else {0.0: "no", 1.0: "yes"}.get(value, ""))
    if characteristic == "pressurized" and word == plain_word(NOT_APPLICABLE):
        raise NotApplicable("value", "has no score: only containers of fixed volume are rated.")
    for known, rating in scale.ratings().items():
        if plain_word(known) == word:
            return rating
    raise InputError("value", f"is not known for {characteristic}. Use one of {', '.join(scale.scores)}.")
