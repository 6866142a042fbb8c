"""The formulas of the diffusion model for a layered soil."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from chamberflux_xl.core.checks import Counts, Floats, positive, require
from chamberflux_xl.core.column import Column
from chamberflux_xl.core.diffusion import usual_ambient
from chamberflux_xl.core.error_analysis.scenario import even_times
from chamberflux_xl.core.layers import LayeredSoil
from chamberflux_xl.formulas import common
from chamberflux_xl.formulas.arguments import Number, Series, Word, same
from chamberflux_xl.formulas.catalogue import formula

GROUP = "Layered soil"


def _shared(*numbers: Number) -> Iterator[Number]:
    return (replace(number, shared=True) for number in numbers)


_SOIL = (
    Series("thickness_cm", "Thickness of each layer, from the top. The last ends in a sealed bottom.", "cm"),
    Series("bulk_density", "Dry bulk density of each layer.", "g cm⁻³"),
    Series("water_content", "Volumetric water content of each layer; 0.25, not 25.", "cm³ cm⁻³"),
    *_shared(common.SOIL_TEMP, common.CLAY),
)
_LOSSES_AND_GAS = (
    *_shared(
        Number(
            "uptake", "First-order rate at which the soil consumes the gas that it holds.", "h⁻¹"
        ).omissible(0.0),
        Number("leak", "Rate at which the chamber's air is exchanged with the outside.", "h⁻¹").omissible(
            0.0
        ),
    ),
    common.SOIL_GAS,
    *_shared(common.PH),
)
(_START,) = _shared(
    Number(
        "C0", "Concentration in open air; 371 for N2O, or 420 ppm of CO2.", "µg m⁻³", key="start"
    ).omissible()
)
_EXAMPLE = "{5,10,85},{1.1,1.3,1.5},{0.1,0.2,0.3},20,0.22"
_BUDGET = ("chamber_pct", "soil_pct", "leak_pct", "uptake_pct")


@lru_cache(maxsize=32)
def _column(soil: LayeredSoil, height_cm: float, uptake: float, leak: float) -> Column:
    return soil.under_chamber(height_cm, uptake, leak)


def _for_each_soil(
    layers: list[Floats], others: tuple[Any, ...], compute: Callable[[LayeredSoil, Counts, Floats], Any]
) -> Floats:
    """The results of a call usually share one soil. A layer that is all blank is no layer.

    `compute` gets the soil, the positions of its results, and its layers' rows as a table.
    """
    width = layers[0].shape[1]
    require([values.shape[1] == width for values in layers], "production", "needs one value for each layer.")
    # np.unique takes no two NaNs for equal.
    tables, kinds = np.unique(
        np.nan_to_num(np.stack(layers, axis=1), nan=np.inf), axis=0, return_inverse=True
    )
    results = np.empty(len(kinds))
    for kind, table in enumerate(np.where(np.isinf(tables), np.nan, tables)):
        table = table[:, ~np.isnan(table[:3]).all(axis=0)]
        rows = np.flatnonzero(kinds.reshape(-1) == kind)
        thickness, density, water = (tuple(values.tolist()) for values in table[:3])
        results[rows] = compute(LayeredSoil(thickness, density, water, *others), rows, table)
    return results


def _ambient(start: float | None, soil: LayeredSoil) -> float:
    if start is None:
        return usual_ambient(soil.gas, soil.temp_c)
    require(start >= 0, "start", "is negative. Give the concentration in open air.")
    return start


@formula(
    "CF_LAYERS",
    GROUP,
    "Concentration in µg m⁻³ in a chamber on a layered soil, or the share of the gas that stays in the soil.",
    common.TIME_H,
    *_shared(common.TRUE_FLUX, common.HEIGHT_CM),
    *_SOIL,
    Word(
        "stat",
        "conc; or, in % of what the open soil would have given off: chamber_pct, soil_pct, leak_pct, uptake_pct.",
        words=same(("conc", *_BUDGET)),
    ).omissible("conc"),
    *_LOSSES_AND_GAS,
    _START,
    example=f"CF_LAYERS(1,100,10,{_EXAMPLE})",
    simulates=True,
)
def _layers(time_h: Floats, flux: float, height_cm: float, *rest: Any) -> Floats:
    *layers, temp_c, clay, stat, uptake, leak, gas, ph, start = rest
    positive(flux, "flux", "The model is for emission.")

    def compute(soil: LayeredSoil, rows: Counts, _: Floats) -> Floats:
        column = _column(soil, height_cm, uptake, leak)
        if stat == "conc":
            return _ambient(start, soil) + column.rise(time_h[rows], flux)
        share: Floats = getattr(column.budget(time_h[rows]), stat)
        return share

    return _for_each_soil(layers, (temp_c, clay, gas, ph), compute)


@formula(
    "CF_PROFILE",
    GROUP,
    "Concentration in µg m⁻³ in the air of a layered soil, at a depth and a time after the chamber was closed.",
    Number("depth_cm", "Depth below the surface.", "cm"),
    *_shared(common.TIME_H, common.TRUE_FLUX, common.HEIGHT_CM),
    *_SOIL,
    Series(
        "production",
        "Each layer's production per volume, on any scale; blank is 0. Default: equal.",
        "any",
        paired=False,
    ).omissible(),
    *_LOSSES_AND_GAS,
    _START,
    example=f"CF_PROFILE(5,1,100,10,{_EXAMPLE},{{2,1,0}})",
    simulates=True,
)
def _profile(depth_cm: Floats, time_h: float, flux: float, height_cm: float, *rest: Any) -> Floats:
    *layers, temp_c, clay, production, uptake, leak, gas, ph, start = rest
    positive(flux, "flux", "The model is for emission.")

    def compute(soil: LayeredSoil, rows: Counts, table: Floats) -> Floats:
        rates = np.nan_to_num(table[3])
        require(
            (rates >= 0).all() and rates.any(),
            "production",
            "must be above 0 in some layer, and below 0 in none.",
        )
        return _column(soil, height_cm, uptake, leak).profile(
            depth_cm[rows], time_h, flux, _ambient(start, soil), rates
        )

    return _for_each_soil(
        [*layers, np.ones_like(layers[0]) if production is None else production],
        (temp_c, clay, gas, ph),
        compute,
    )


_CORRECTED = ("LR", "QR", "rQR", "HM", "rHM", "HMR")


@formula(
    "CF_CBCERROR",
    GROUP,
    "Error in % of the bias-corrected flux on a layered soil, when CBC is fed the mean of the top of the soil.",
    Number(
        "top_cm", "Depth over which bulk density and water content are averaged, such as 5, 10 or 15.", "cm"
    ),
    Word(
        "scheme",
        f"{', '.join(_CORRECTED)}.",
        words={w: name for w, name in common.SCHEME_WORDS.items() if name in _CORRECTED},
    ),
    *_shared(common.HEIGHT_CM, common.PERIOD_H, common.SAMPLES),
    *_SOIL,
    *_LOSSES_AND_GAS,
    example=f'CF_CBCERROR(10,"QR",10,1,4,{_EXAMPLE})',
    simulates=True,
)
def _cbc_error(
    top_cm: Floats, scheme: str, height_cm: float, period_h: float, samples: float, *rest: Any
) -> Floats:
    *layers, temp_c, clay, uptake, leak, gas, ph = rest
    times = even_times(period_h, samples)

    def compute(soil: LayeredSoil, rows: Counts, _: Floats) -> list[float]:
        return [
            soil.cbc_error_pct(_column(soil, height_cm, uptake, leak), times, scheme, top)
            for top in top_cm[rows]
        ]

    return _for_each_soil(layers, (temp_c, clay, gas, ph), compute)
