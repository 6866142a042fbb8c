"""One statistic of the Monte Carlo error analysis, for a cell."""

import math
from dataclasses import replace
from functools import lru_cache

from chamberflux_xl.core.checks import NotApplicable
from chamberflux_xl.core.error_analysis.performance import Performance
from chamberflux_xl.core.error_analysis.planning import scored
from chamberflux_xl.core.error_analysis.precision import ConstantCv
from chamberflux_xl.core.error_analysis.scenario import (
    DEFAULT_SEED,
    DEFAULT_TRIALS,
    LARGEST_SEED,
    TRIALS_RANGE,
    Scenario,
    Soil,
    even_times,
    whole,
)
from chamberflux_xl.core.error_analysis.trials import CBC
from chamberflux_xl.formulas import common
from chamberflux_xl.formulas.arguments import Number, Word, same
from chamberflux_xl.formulas.bias import GROUP
from chamberflux_xl.formulas.catalogue import formula

_SCHEMES = {
    word: name for word, name in common.SCHEME_WORDS.items() if name in ("LR", "QR", "rQR", "HMR", "HM")
}
_SCHEMES |= {"rHM": "HM", "Gold": "Gold"}
_STATS = ("mean", "bias", "sd", "cv", "skew", "mse", "rmse", "mae", "pr15")
_NUMBERS = (
    *(common.TRUE_FLUX, common.HEIGHT_CM, common.PERIOD_H),
    common.SAMPLES,
    replace(common.CV_PCT, description="Coefficient of variation of a concentration; 3 means 3 %."),
    *(common.BULK_DENSITY, common.WATER_CONTENT, common.SOIL_TEMP, common.CLAY),
    Number(
        "soil_cv_pct", "Coefficient of variation of bulk density and water content, for CBC.", "%"
    ).omissible(0.0),
    Number("trials", "Number of trials, from 100 to 1,000,000.", "none").omissible(float(DEFAULT_TRIALS)),
    Number("seed", "A whole number that fixes the random draws.", "none").omissible(float(DEFAULT_SEED)),
    *(common.PARTICLE_DENSITY, common.CAMPBELL_B),
)


@lru_cache(maxsize=1000)
def _performance(scenario: Scenario, method: str) -> Performance:
    return scored(scenario, [method])[method]


@formula(
    "CF_ERROR",
    GROUP,
    "One statistic of a scheme's N2O flux under measurement error, by Monte Carlo simulation.",
    Word(
        "scheme",
        "LR, QR, rQR, HMR, HM (LR where ω ≤ 1) or Gold, each with or without -CBC.",
        words=_SCHEMES | {word + CBC: name + CBC for word, name in _SCHEMES.items()},
    ),
    Word(
        "stat",
        "mean, bias, sd, rmse or mae (unit of flux); mse; skew; cv or pr15, the share within ±15 % (both in %).",
        words=same(_STATS),
    ),
    *(replace(number, shared=True) for number in _NUMBERS),
    example='CF_ERROR("rQR","pr15",100,20,1,4,3,1.0,0.3,20,0.22)',
    simulates=True,
)
def _error(
    method: str,
    stat: str,
    flux: float,
    height_cm: float,
    period_h: float,
    samples: float,
    cv_pct: float,
    bulk_density: float,
    water_content: float,
    temp_c: float,
    clay: float,
    soil_cv_pct: float,
    trials: float,
    seed: float,
    particle_density: float,
    campbell_b: float | None,
) -> float:
    scenario = Scenario(
        flux,
        height_cm,
        even_times(period_h, samples),
        Soil(
            bulk_density,
            water_content,
            temp_c,
            clay,
            particle_density=particle_density,
            campbell_b=campbell_b,
        ),
        ConstantCv(cv_pct),
        soil_cv_pct=soil_cv_pct,
        trials=whole(trials, TRIALS_RANGE, "trials"),
        seed=whole(seed, (0, LARGEST_SEED), "seed"),
    )
    value: float = getattr(_performance(scenario, method), "within" if stat == "pr15" else stat)
    if math.isnan(value):
        raise NotApplicable(
            "stat", f"{stat} does not exist for fluxes with no spread or no mean above 0. Use sd."
        )
    return value
