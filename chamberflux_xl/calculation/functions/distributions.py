"""Student's t and chi-squared. The engine keeps fractional degrees of freedom, and loses the far tails."""

from collections.abc import Callable

from scipy import special

from chamberflux_xl.calculation.operators import Failure, in_doubt, to_number, to_whole
from chamberflux_xl.formulas.cells import NUM, Cell

# Beyond these, the searches of spreadsheet programs stop at different answers, or at none.
_MOST_DEGREES = 1_000_000
_SMALLEST_PROBABILITY = 1e-30


def _degrees(cell: Cell) -> int:
    if to_number(cell) < 1:
        raise Failure(NUM)
    if to_number(cell) > _MOST_DEGREES:
        raise in_doubt("It has over a million degrees of freedom", "Use the normal distribution")
    return to_whole(cell)


def _inverse(quantile: Callable[[float, int], float]) -> Callable[[Cell, Cell], Cell]:
    """An infinite quantile becomes #NUM! like any other overflow."""

    def function(probability: Cell, degrees: Cell) -> float:
        p, df = to_number(probability), _degrees(degrees)
        if not 0 <= p <= 1:
            raise Failure(NUM)
        if 0 < p < _SMALLEST_PROBABILITY:
            raise in_doubt(f"It has a probability of {p:g}", "Check that argument")
        return float(quantile(p, df))

    return function


def _t_two_tails(t: Cell, degrees: Cell) -> float:
    size, df = to_number(t), _degrees(degrees)
    if size < 0:
        raise Failure(NUM)
    return float(2 * special.stdtr(df, -size))


def _t_quantile(p: float, df: int) -> float:
    # Some releases of scipy miss the median by a rounding error.
    return 0.0 if p == 0.5 else special.stdtrit(df, p)


_T_TWO_TAILED = _inverse(lambda p, df: -_t_quantile(p / 2, df))
_CHI_SQUARED_RIGHT = _inverse(lambda p, df: special.chdtri(df, p))

DISTRIBUTIONS: dict[str, Callable[..., Cell]] = {
    "CHIINV": _CHI_SQUARED_RIGHT,
    "CHISQ.INV": _inverse(lambda p, df: 2 * special.gammaincinv(df / 2, p)),
    "CHISQ.INV.RT": _CHI_SQUARED_RIGHT,
    "T.DIST.2T": _t_two_tails,
    "T.INV": _inverse(_t_quantile),
    "T.INV.2T": _T_TWO_TAILED,
    "TINV": _T_TWO_TAILED,
}
