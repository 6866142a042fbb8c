import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from chamberflux_xl.calculation.syntax import Constant, parse
from chamberflux_xl.core import SCHEMES
from chamberflux_xl.formulas import FORMULAS
from chamberflux_xl.formulas.arguments import Series, Word
from chamberflux_xl.formulas.cells import CellError
from chamberflux_xl.twins.catalogue import TWINS
from tests.support.calls import cf, flat


def season(seed, scheme, count=6):
    rng = np.random.default_rng(seed)
    n = 3 if scheme in ("HM", "rHM") else int(rng.integers(4, 8))
    times = np.linspace(0, 1, n) + rng.uniform(0, 0.05, (count, 1 if n == 3 else n))
    kappa = rng.uniform(-1, 3, (count, 1))
    concs = 400 - rng.uniform(-100, 600, (count, 1)) * np.expm1(-kappa * times) / kappa
    return times, concs * rng.normal(1, 0.02, concs.shape)


def fluxes(times, concs, height, scheme, limit=5.0):
    cells = flat(cf("FLUX", times.tolist(), concs.tolist(), height, scheme, *[None] * 4, limit))
    return np.array([math.nan if isinstance(cell, CellError) else cell for cell in cells])


def alike(values):
    return approx(values, rel=1e-6, abs=1e-9, nan_ok=True)


SEEDS, FACTORS = st.integers(0, 10**6), st.floats(1e-4, 1e4)


@pytest.mark.parametrize("scheme", SCHEMES)
@settings(max_examples=25)
@given(seed=SEEDS, factor=FACTORS)
def test_a_flux_follows_its_units_and_not_the_order_of_samples(scheme, seed, factor):
    times, concs = season(seed, scheme)
    plain = fluxes(times, concs, 1.0, scheme)
    assert fluxes(times, concs, factor, scheme, 5 * factor) / factor == alike(plain)
    assert fluxes(times, concs * factor, 1.0, scheme, 5 * factor) / factor == alike(plain)
    assert fluxes(times * factor, concs, 1.0, scheme, 5 / factor) * factor == alike(plain)
    order = np.random.default_rng(seed).permutation(times.shape[1])
    assert fluxes(times[:, order], concs[:, order], 1.0, scheme) == alike(plain)


@pytest.mark.parametrize("scheme", SCHEMES)
@settings(max_examples=15)
@given(seed=SEEDS, shared_times=st.booleans(), lose=st.booleans())
def test_a_batch_equals_its_series_taken_singly(scheme, seed, shared_times, lose):
    times, concs = season(seed, scheme)
    times, concs = times[:1] if shared_times else times, concs.astype(object)
    if lose:
        concs[2, 1] = None
    singly = [fluxes(times[i % len(times)], concs[i], 1.0, scheme)[0] for i in range(len(concs))]
    assert np.isfinite(singly).any() or scheme in ("HM", "NDFE")
    assert fluxes(times, concs, 1.0, scheme) == alike(singly)


NUMBERS = st.sampled_from([0.0, 0.1, 0.25, 0.5, 1.0, 2.0, 3.0, 7.0, 20.0, 371.0, 1e-300, 1e99]) | st.floats()
CELLS = st.one_of(NUMBERS, st.none(), st.booleans(), st.text(max_size=4), st.just(CellError("#REF!")))
GRIDS = st.integers(1, 4).flatmap(
    lambda n: st.lists(st.lists(CELLS, min_size=n, max_size=n), min_size=1, max_size=3)
)


def values_for(argument):
    """Mostly of the right kind, so that calls get past the first check."""
    if isinstance(argument, Word):
        fitting = st.sampled_from(list(argument.words) or ["yes", "saturated", 0.0, 3.0, 2.5])
    elif isinstance(argument, Series):
        sound = st.sampled_from([[0.0, 1.0, 2.0, 3.0], [371.0, 480.0, 560.0, 600.0]])
        fitting = (sound | st.lists(NUMBERS.map(abs) | st.none(), min_size=4, max_size=4)).map(
            lambda row: [row]
        )
    else:
        fitting = NUMBERS | st.none() if argument.optional else NUMBERS
    return st.integers(0, 11).flatmap(lambda luck: CELLS | GRIDS if luck == 11 else fitting)


@pytest.mark.parametrize("name", FORMULAS)
@settings(max_examples=120)
@given(data=st.data())
def test_no_input_gives_a_traceback_nan_or_infinity(name, data):
    formula = FORMULAS[name]
    for cell in flat(formula.call(*(data.draw(values_for(argument)) for argument in formula.arguments))):
        if isinstance(cell, CellError):
            assert cell.reason or cell.code == "#REF!"
        else:
            assert isinstance(cell, str | bool) or (type(cell) is float and math.isfinite(cell))


def value_of(node):
    if isinstance(node, Constant):
        return node.value
    values = list(map(value_of, node.arguments))
    return -values[0] if node.name == "unary -" else FORMULAS[node.name].call(*values)


def changed(value, rng):
    """A little, or so that it fails: a lost vial, a shorter series, a wrong sign or a text."""
    if isinstance(value, float):
        return [value, value * rng.uniform(0.8, 1.2), -value, "x"][rng.choice(4, p=[0.5, 0.44, 0.04, 0.02])]
    if isinstance(value, list) and isinstance(value[0][0], float):
        factor, lost = rng.uniform(0.9, 1.1) ** rng.integers(2), rng.integers(30)
        return [[None if n == lost else cell * factor for n, cell in enumerate(row)] for row in value]
    return value


@pytest.mark.parametrize("formula", [*FORMULAS.values(), *TWINS.values()], ids=lambda formula: formula.name)
def test_many_calls_at_once_get_the_answers_that_each_gets_alone(formula):
    rng, example = np.random.default_rng(1), list(map(value_of, parse(formula.example).arguments))
    calls = [tuple(changed(value, rng) for value in example) for _ in range(24)]
    shorter = tuple([row[:-1] for row in v] if isinstance(v, list) and len(v[0]) > 1 else v for v in example)
    calls += [tuple(example), shorter, (), (*example, *[1.0] * 30)]
    for together, values in zip(formula.call_each(calls), calls, strict=True):
        alone = [
            approx(cell, rel=1e-7) if type(cell) is float else cell for cell in flat(formula.call(*values))
        ]
        assert flat(together) == alone


def test_a_first_call_imports_nothing_slow():
    script = (
        "import sys; from chamberflux_xl.formulas import FORMULAS;"
        "FORMULAS['CF_GOLD'].call([[0,1,2,3]],[[10,15,18,20]],1,10,3,'HMR',1,'p');"
        "print([m for m in ('pandas','scipy.stats','scipy.optimize','openpyxl') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
