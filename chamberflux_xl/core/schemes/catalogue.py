"""The flux schemes by name."""

from collections.abc import Callable
from dataclasses import dataclass

from chamberflux_xl.core.checks import InputError
from chamberflux_xl.core.schemes.curves import Curves
from chamberflux_xl.core.schemes.exponential import exponential
from chamberflux_xl.core.schemes.hmr import hmr
from chamberflux_xl.core.schemes.hutchinson_mosier import hutchinson_mosier, restricted_hutchinson_mosier
from chamberflux_xl.core.schemes.kappa_max import kappa_max
from chamberflux_xl.core.schemes.linear import linear
from chamberflux_xl.core.schemes.ndfe import ndfe
from chamberflux_xl.core.schemes.quadratic import quadratic, restricted_quadratic
from chamberflux_xl.core.schemes.robust import robust
from chamberflux_xl.core.schemes.slope_intercept import slope_intercept
from chamberflux_xl.wording import plain_word


@dataclass(frozen=True)
class Scheme:
    name: str
    title: str
    solve: Callable[..., Curves]
    least_samples: int = 3
    # A curve is traced back to closure, so it needs times counted from there.
    curved: bool = True
    needs_positive_concs: bool = False
    aliases: tuple[str, ...] = ()


SCHEMES = {
    scheme.name: scheme
    for scheme in (
        Scheme("LR", "linear regression", linear, 2, curved=False, aliases=("Linear",)),
        Scheme("QR", "quadratic regression", quadratic, aliases=("Quad", "Quadratic")),
        Scheme("rQR", "restricted quadratic regression", restricted_quadratic, aliases=("rQuad",)),
        Scheme("HM", "Hutchinson and Mosier's formula", hutchinson_mosier),
        Scheme("rHM", "restricted Hutchinson and Mosier formula", restricted_hutchinson_mosier),
        Scheme("HMR", "extended Hutchinson and Mosier regression", hmr, needs_positive_concs=True),
        Scheme("NDFE", "non-steady-state diffusive flux estimator", ndfe),
        Scheme("Exp", "Kutzbach's exponential", exponential),
        Scheme("SlopeIntercept", "slope-intercept method", slope_intercept),
        Scheme("Robust", "Huber's robust linear regression", robust, 4, curved=False),
        Scheme("KappaMax", "kappa.max selection", kappa_max, needs_positive_concs=True),
    )
}


# For an analyser's readings. The others are made for three or four vials.
DENSE_SCHEMES = ("LR", "QR", "rQR", "HMR", "NDFE", "Exp", "Robust")

_BY_WORD = {plain_word(name): s for s in SCHEMES.values() for name in (s.name, *s.aliases)}


def scheme_named(name: str) -> Scheme:
    try:
        return SCHEMES.get(name) or _BY_WORD[plain_word(name)]
    except KeyError:
        raise InputError("scheme", f'"{name}" is not known. Use one of {", ".join(SCHEMES)}.') from None
