"""The formulas for rival chamber models, for comparing schemes, and for scoring a protocol."""

from dataclasses import dataclass, replace
from typing import Any

from chamberflux_xl import core
from chamberflux_xl.core import chamber_models, comparison, protocol
from chamberflux_xl.core.checks import Floats
from chamberflux_xl.formulas import common
from chamberflux_xl.formulas.arguments import Number, Word, same
from chamberflux_xl.formulas.catalogue import formula
from chamberflux_xl.formulas.cells import VALUE, Cell, CellError
from chamberflux_xl.formulas.flux import STAT, statistic
from chamberflux_xl.formulas.reading import is_blank, read_number

GROUP = "Chamber models and protocols"

_CURVE = (common.TIME_H, common.TRUE_FLUX, common.HEIGHT_CM)
_TRANSFER = Number("h_tc", "Transfer coefficient between soil and chamber.", "cm h⁻¹", key="transfer_cm_h")

formula(
    "CF_DEMELLO",
    GROUP,
    "Chamber concentration in µg m⁻³ by De Mello & Hines: an approach to a constant soil concentration.",
    *(*_CURVE, _TRANSFER, common.START),
    example="CF_DEMELLO(0.5,100,10,5)",
)(chamber_models.de_mello_hines)

formula(
    "CF_GAO",
    GROUP,
    "Chamber concentration in µg m⁻³ by Gao & Yates: as De Mello & Hines, from a concentration of 0.",
    *(*_CURVE, _TRANSFER),
    example="CF_GAO(0.5,100,10,5)",
)(chamber_models.gao_yates)

formula(
    "CF_CONEN",
    GROUP,
    "Chamber concentration in µg m⁻³ by Conen & Smith: diffusion in a uniform soil of finite depth.",
    common.TIME_H,
    *(
        replace(number, shared=True)
        for number in (
            *_CURVE[1:],
            Number("air_porosity", "Air-filled share of the soil; 0.2, not 20.", "cm³ cm⁻³"),
            Number(
                "D",
                "Diffusivity of the bulk soil. Multiply m² s⁻¹ by 3.6E7.",
                "cm² h⁻¹",
                key="diffusivity_cm2_h",
            ),
            Number("depth_cm", "Depth of the soil.", "cm").omissible(chamber_models.CONEN_SMITH_DEPTH_CM),
            common.START,
        )
    ),
    example="CF_CONEN(0.5,100,10,0.2,60.2)",
)(chamber_models.conen_smith)

formula(
    "CF_KUTZBACH",
    GROUP,
    "Chamber concentration in µg m⁻³ by Kutzbach's p₁ + p₂·exp(p₃t), for a given true flux.",
    *(*_CURVE, Number("p3", "The exponent's rate: negative if the curve levels off.", "h⁻¹"), common.START),
    example="CF_KUTZBACH(0.5,100,10,-0.7)",
)(chamber_models.kutzbach)


@formula(
    "CF_FIRST",
    GROUP,
    "Flux from the first k samples alone, which shows the effect of the closure's length.",
    *(common.TIMES, common.CONCS, common.HEIGHT, common.SCHEME),
    Number(
        "k",
        "How many samples to use, counted from the earliest. Lost vials do not count.",
        "none",
        key="count",
    ),
    STAT,
    example='CF_FIRST({0,0.25,0.5,0.75},{380,492,585,664},0.2,"LR",3)',
)
def _first(times: Floats, concs: Floats, height: Floats, scheme: str, count: Floats, stat: str) -> list[Any]:
    return statistic(core.fit(times, comparison.first_samples(times, concs, count), height, scheme), stat)


@formula(
    "CF_SHAPE",
    GROUP,
    "In words, which of Anthony's curve shapes three evenly spaced samples have. HM needs one that levels off.",
    *(common.TIMES, common.CONCS),
    example="CF_SHAPE({0,0.25,0.5},{380,492,585})",
)
def _shape(times: Floats, concs: Floats) -> list[str]:
    return [comparison.curve_shape(*series) for series in zip(times, concs, strict=True)]


@dataclass(frozen=True)
class _Answer(Word):
    """A number or a word, as the characteristic needs."""

    def read(self, cell: Cell) -> Any:
        if is_blank(cell):
            return CellError(VALUE, f"{self.name} is empty. Give a number or a word.")
        number = float(cell) if isinstance(cell, bool) else read_number(cell, self.name)
        return cell if isinstance(cell, str) and isinstance(number, CellError) else number


_TITLES = {scale.title: name for name, scale in protocol.CHARACTERISTICS.items()}


@formula(
    "CF_SCORE",
    GROUP,
    "Rochette & Eriksen-Hamel's score for one characteristic of a protocol: 0 (very poor) to 3 (very good).",
    Word(
        "characteristic",
        f"One of {', '.join(protocol.CHARACTERISTICS)}.",
        words=same(protocol.CHARACTERISTICS) | _TITLES,
    ),
    _Answer(
        "value",
        "yes or no; push-in or base and chamber; a vial; or a number: height and insertion in cm per hour of "
        "deployment (or saturated soil), area_perimeter in cm, duration in min, storage in days.",
    ),
    Word(
        "stat",
        "score, rating (in words) or advice (what would raise it).",
        words=same(("score", "rating", "advice")),
    ).omissible("score"),
    Word("vial", f"For storage: {', '.join(protocol.VIALS)}.", words=same(protocol.VIALS)).omissible(),
    example='CF_SCORE("height",15,"advice")',
)
def _score(characteristic: str, value: float | str, stat: str, vial: str | None) -> Any:
    return getattr(protocol.rate(characteristic, value, vial), stat)
