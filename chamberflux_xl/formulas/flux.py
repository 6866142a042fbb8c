"""The flux formulas."""

from typing import Any

import numpy as np

from chamberflux_xl import core
from chamberflux_xl.core.checks import Floats
from chamberflux_xl.core.gold import SCREENS
from chamberflux_xl.core.variance import ALPHA
from chamberflux_xl.formulas.arguments import Number, Series, Word, same
from chamberflux_xl.formulas.catalogue import formula
from chamberflux_xl.formulas.cells import NA, NUM, CellError
from chamberflux_xl.formulas.common import AMBIENT, CONCS, CV_PCT, E2, HEIGHT, SCHEME, TIMES, refuse_zero

GROUP = "Flux"

_NO_SPREAD = "needs more samples than the curve has parameters, and a flux. Use LR, or take more samples."
_UNDEFINED = {
    "se": _NO_SPREAD,
    "p": _NO_SPREAD,
    "lo95": _NO_SPREAD,
    "hi95": _NO_SPREAD,
    "r2": "does not exist when all concentrations are equal. Use rmse.",
    "aicc": "needs an inexact fit and 3 more samples than the curve has parameters. Use chi2.",
}
_STATS = ("flux", "se", "p", "lo95", "hi95", "r2", "rmse", "chi2", "aicc", "n", "used")
_LIMITS = (
    Number(
        "sat_pct", "HMR: the chamber is at most this near saturation at sat_time.", "%", shared=True
    ).omissible(),
    Number(
        "sat_time", "HMR: the earliest time at which sat_pct can be reached.", "that of times", shared=True
    ).omissible(),
    Number(
        "ambient_var",
        "HMR: variance of ambient samples; a series that varies no more has no flux.",
        "that of concs, squared",
        shared=True,
    ).omissible(),
)
_EXAMPLE = "{0,0.25,0.5,0.75},{380,492,585,664}"


def _stat_argument(stats: tuple[str, ...]) -> Word:
    return Word("stat", f"What to return: {', '.join(stats)}.", words=same(stats)).omissible("flux")


STAT = _stat_argument(_STATS)


def _with_failures(result: core.Fit, values: list[Any]) -> list[Any]:
    for series in np.flatnonzero(result.failure).tolist():
        values[series] = CellError(NUM if result.impossible(series) else NA, result.reason(series))
    return values


def statistic(result: core.Fit, stat: str) -> list[Any]:
    values = getattr(result, stat).tolist()
    if stat in _UNDEFINED:
        undefined = CellError(NA, f"stat {stat} {_UNDEFINED[stat]}")
        values = [undefined if np.isnan(value) else value for value in values]
    return _with_failures(result, values)


def _declare_scheme(scheme: str, summary: str, example: str = _EXAMPLE) -> None:
    name = f"CF_{scheme.upper()}"

    @formula(name, GROUP, summary, TIMES, CONCS, HEIGHT, example=f"{name}({example},0.2)")
    def _flux(times: Floats, concs: Floats, height: Floats) -> list[Any]:
        return statistic(core.fit(times, concs, height, scheme), "flux")


_declare_scheme("LR", "Flux by linear regression: H × dC/dt, in the units given.")
_declare_scheme("QR", "Flux by quadratic regression: H × dC/dt at closure, in the units given.")
_declare_scheme("rQR", "Flux by restricted quadratic regression: QR where the series levels off, else LR.")
_declare_scheme(
    "HM",
    "Flux by Hutchinson and Mosier's formula, for three evenly spaced samples.",
    "{0,0.25,0.5},{380,492,585}",
)
_declare_scheme(
    "NDFE", "Flux by the non-steady-state diffusive flux estimator. The GRA guidelines advise against it."
)


@formula(
    "CF_HMR",
    GROUP,
    "Flux by HMR's automatic choice of an exponential curve, a line, or 0 for no flux.",
    *(TIMES, CONCS, HEIGHT, *_LIMITS),
    example=f"CF_HMR({_EXAMPLE},0.2)",
)
def _hmr(times: Floats, concs: Floats, height: Floats, *limits: float | None) -> list[Any]:
    return statistic(core.fit(times, concs, height, "HMR", limits=core.HmrLimits(*limits)), "flux")


@formula(
    "CF_FLUX",
    GROUP,
    "Flux by any scheme, or its standard error, interval, goodness of fit or the scheme finally used.",
    *(TIMES, CONCS, HEIGHT, SCHEME, STAT, *_LIMITS),
    Number("detection_limit", "KappaMax: the smallest detectable flux.", "that of the flux").omissible(),
    example=f'CF_FLUX({_EXAMPLE},0.2,"QR","se")',
)
def _any_flux(
    times: Floats,
    concs: Floats,
    height: Floats,
    scheme: str,
    stat: str,
    sat_pct: float | None,
    sat_time: float | None,
    ambient_var: float | None,
    detection_limit: Floats | None,
) -> list[Any]:
    limits = core.HmrLimits(sat_pct, sat_time, ambient_var)
    return statistic(
        core.fit(times, concs, height, scheme, limits=limits, detection_limit=detection_limit), stat
    )


@formula(
    "CF_FITTED",
    GROUP,
    "The concentrations on a scheme's fitted curve, for charts.",
    *(TIMES, CONCS, SCHEME),
    Series(
        "at",
        "Times at which to read the curve; the sampling times if left out.",
        "that of times",
        paired=False,
    ).omissible(),
    example=f'CF_FITTED({_EXAMPLE},"HMR",1)',
    shaped_like=("at", "times"),
)
def _fitted(times: Floats, concs: Floats, scheme: str, at: Floats | None) -> list[Any]:
    if scheme == "KappaMax":
        raise core.NotApplicable(
            "scheme", "KappaMax chooses among schemes. Give the one that it finally applied."
        )
    if at is not None and (at < 0).any():
        raise core.ImpossibleValue("at", "holds a negative time. Count time from the closing of the chamber.")
    result = core.fit(times, concs, 1.0, scheme)
    return _with_failures(result, result.fitted(times if at is None else at).tolist())


@formula(
    "CF_GOLD",
    GROUP,
    "The GRA gold-standard flux: screening, then LR or the primary scheme. With E2 it gives the corrected flux.",
    *(TIMES, CONCS, HEIGHT, AMBIENT, CV_PCT, SCHEME.omissible("rQR"), E2.omissible()),
    _stat_argument((*_STATS, "reason")),
    Word("screen", "Which test sends a weak series to LR: VBF, MDF or both.", words=same(SCREENS)).omissible(
        "VBF"
    ),
    example=f'CF_GOLD({_EXAMPLE},0.2,380,3,"rQR",2.5)',
)
def _gold(
    times: Floats,
    concs: Floats,
    height: Floats,
    ambient: Floats,
    cv_pct: Floats,
    scheme: str,
    e2: Floats | None,
    stat: str,
    screen: str,
) -> list[Any]:
    refuse_zero(np.where(np.isnan(times), np.nan, concs), "concs")
    gold = core.gold_standard(times, concs, height, ambient, cv_pct, scheme, e2, screen=screen)
    if stat == "reason":
        return _with_failures(gold.fit, [gold.reason(series) for series in range(len(concs))])
    return statistic(gold.fit, stat)


@formula(
    "CF_MDF",
    GROUP,
    "The minimum detectable flux: what noise alone exceeds one time in twenty.",
    *(TIMES, HEIGHT, AMBIENT, CV_PCT, SCHEME),
    example='CF_MDF({0,0.25,0.5,0.75},0.2,380,3,"LR")',
    simulates=True,
)
def _mdf(times: Floats, height: Floats, ambient: Floats, cv_pct: Floats, scheme: str) -> Floats:
    return core.minimum_detectable_flux(times, height, ambient, cv_pct, scheme)


formula(
    "CF_VBF",
    GROUP,
    "TRUE where a series varies significantly more than ambient air does.",
    *(
        CONCS,
        AMBIENT,
        CV_PCT,
        Number("alpha", "Significance level of the test.", "fraction").omissible(ALPHA),
    ),
    example="CF_VBF({380,492,585,664},380,3)",
)(core.exceeds_ambient_variance)


@formula(
    "CF_CHECK",
    GROUP,
    "OK, or in words what is wrong with a series.",
    *(TIMES, CONCS),
    example="CF_CHECK({0,0.25,0.25,0.75},{380,492,585,664})",
    errors_in_words=True,
)
def _check(times: Floats, concs: Floats) -> list[str]:
    faults = core.series_faults(times, concs)
    return [
        "; ".join(words for words, found in faults.items() if found[series]) or "OK"
        for series in range(len(concs))
    ]
