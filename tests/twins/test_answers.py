"""Independent engines calculate the LAMBDAs from a saved workbook, and must get what the core gets."""

import numpy as np
import pytest

from chamberflux_xl.calculation.recalc import recalculate
from chamberflux_xl.core import HmrLimits, fit
from chamberflux_xl.formulas import FORMULAS
from chamberflux_xl.formulas.cells import CellError
from chamberflux_xl.formulas.layout import as_grid
from chamberflux_xl.twins.catalogue import TWIN_OF, TWINS
from tests.support import cases
from tests.support.books import SERIES, build, portable, stored
from tests.support.calls import as_ranges, column
from tests.support.closures import assert_hmr_agrees, thuenen
from tests.support.engines import (
    ENGINES,
    SKIPPED,
    by_formulon,
    by_ironcalc,
    differences_from_stored,
    disagreements,
    twins_answers,
)
from tests.support.refusals import REFUSED, C, T
from tests.support.twin_calls import slipped_calls, sound_calls

# The add-in's own formulas, by the names of their twins.
CORE = {twin: FORMULAS[name] for name, twin in TWIN_OF.items()}


def calls_of(*calls):
    return [(f"CFX_{name}", *as_ranges(values)) for name, *values in calls]


@pytest.mark.parametrize("name", TWINS)
def test_seeded_inputs(name):
    calls = sound_calls(name, 250)
    answered = [call for call in calls if not isinstance(CORE[name].call(*_without_skips(call)), CellError)]
    assert len(answered) > 60
    assert disagreements(calls, CORE) == []
    assert disagreements(calls[:25], CORE, by_formulon) == []


def _without_skips(call):
    return [None if value is SKIPPED else value for value in call[1:]]


@pytest.mark.parametrize("name", TWINS)
def test_a_slip_gives_the_cores_error(name):
    calls = slipped_calls(name, 250)
    firsts = [as_grid(CORE[name].call(*_without_skips(call)))[0][0] for call in calls]
    assert {getattr(first, "code", "") for first in firsts} >= {"#VALUE!", "#NUM!", "#N/A", "#DIV/0!"}
    # A date among the times leaves a fit few digits.
    assert disagreements(calls, CORE, relative=1e-5) == []
    assert disagreements(calls[:25], CORE, by_formulon, relative=1e-5) == []


@ENGINES
def test_the_cases_that_every_host_answers(engine):
    copy, _ = portable(cases.cases_workbook())
    assert cases.results(copy) == cases.by_recalc()
    assert differences_from_stored(copy, engine) == []


@ENGINES
def test_the_calls_that_the_cell_rules_refuse(engine):
    # Excel itself refuses a wrong number of arguments.
    calls = [
        call
        for call, _, word in REFUSED
        if f"CFX_{call[0]}" in TWINS and word not in ("H is missing", "too many")
    ]
    assert len(calls) > 25
    assert disagreements(calls_of(*calls), CORE, engine) == []


@ENGINES
def test_numbers_and_clock_times_stored_as_text(engine):
    numbers = "7| 7 |\u00a07\t|+7|-7|−7|7.|.5|,5|7,5|0,350|1234,567|1,234|-12,345|1,234e2|1.234|7e2|7E-2|7e+02|1e101"
    numbers += "|e|7e|1e2e3|--7|7-|1 000|1.2.3|1,2,3|7%|$7|1/2|1-2|1:30|<0.3|nan|inf|TRUE|NA|N/A|–|#n/a|.|+|٧"
    clocks = "9:05|09:05:30|9:05:30.25|12:05 am|12:05PM|9:05  pm|24:10|9:5|9:60|9:05:60|109:05|9:05:|9:05.5|9:05:30."
    clocks += "|:05|9:05 xm|9:05:3|-9:05|9.05|0.4"
    calls = [("CBC", text, 2.0, "LR") for text in numbers.split("|")]
    calls += [
        ("ELAPSED", [text, near], "s")
        for text in clocks.split("|")
        for near in ("9:00", "12:00", "0:00", "21:00")
    ]
    calls += [
        ("TFU", 0.0, word) for word in (" r-Quad.", "H_M_R", "Q*", "??", 1.0, True, "No flux", "kappa.max")
    ]
    assert disagreements(calls_of(*calls), CORE, engine) == []


@ENGINES
def test_blocks_and_ranges_of_arguments(engine):
    block = [
        [1.0, 2.0, 3.0, 4.5],
        [1.0, "x", 3.0, 4.0],
        [None] * 4,
        [2.0, 4.0, None, 7.0],
        [1.0, 2.0, 3.0, 4.0],
    ]
    clocks = [[0.5, 0.51, None], [0.99, 0.01, 0.02], [7.0, 8.0, 9.0]]
    calls = [
        *((name, T, block, column([1, 1, 1, 10, 0])) for name in ("LR", "QR", "RQR", "HMR")),
        ("LR", [T, [0, 2, 4, 6]], [C, C], [2, 3, "x"]),
        ("LR", [T, T], C, 1),
        ("LR", [T, T], [C, C, C], 1),
        ("LR", T, column(C), column([1, 2])),
        ("LR", T, CellError("#REF!"), 1),
        ("LR", SKIPPED, C, 1),
        ("E1", 1.2, SKIPPED, 20, 0.2),
        ("VBF", block, 2, 3),
        ("GOLD", T, block, 1, 1, 3, SKIPPED, column([1, None, 2, 3, 4]), ["flux", "used", "reason"]),
        ("TFU", column([0, "x"]), ["LR", "quad"]),
        ("TFU", column([0, 2]), "QR", [T, [0, 1, 2, 9]]),
        ("TFU", 1, "QR", "NA"),
        ("CBC", [0, 5], 2, "No flux"),
        ("E2", [5, 10, 20], [1, 2], 20),
        ("CONC", [[0.3, None], [0, "NA"]], "N2O", [10, 20]),
        ("ELAPSED", clocks, column(["h", "min", "s"])),
        ("ELAPSED", column(clocks[0]), column(["h", "min"])),
        ("ELAPSED", clocks[0], ["h", "min"]),
        ("ELAPSED", None),
        ("CUMULATIVE", [46_000, 46_003, 46_001, 46_009], block),
    ]
    assert disagreements(calls_of(*calls), CORE, engine) == []


@ENGINES
def test_series_without_noise(engine):
    """Rounding errors decide these, and must not decide them differently."""
    flat, straight, step = [5.0] * 4, [0.3, 0.4, 0.5, 0.6], [1.0, 2.0, 2.0, 2.0]
    calls = [(name, T, concs, 1) for name in ("LR", "QR", "RQR", "HMR") for concs in (flat, straight, step)]
    calls += [("HM", T[:3], concs[:3], 1) for concs in (flat, straight, step)]
    calls += [("GOLD", T, flat, 1, 5, 1, "rQR", 2, stat) for stat in ("flux", "p", "r2", "aicc")]
    calls += [("TFU", e2, scheme) for e2 in (-15, 25, 40) for scheme in ("LR", "rQR", "HM", "HMR")]
    calls += [
        ("E1", 1.325, 0.5, 20, 0.2),
        ("CHAMBER", 0, 100, 10, 0),
        ("BANDFLUX", 0, 0, 1, 2, 2, "circle", "error_pct"),
    ]
    assert disagreements(calls_of(*calls), CORE, engine, relative=1e-5, absolute=1e-4) == []


@ENGINES
def test_what_a_twin_cannot_do_is_an_error_there_and_in_recalc(engine):
    series = [0, 1, 2, 3, 4], [10, 15, 18, 20, 21.5]
    others = ("NDFE", "Exp", "SlopeIntercept", "Robust")
    calls = [("GOLD", *series, 1, 10, 3, scheme) for scheme in (*others, "KappaMax")]
    calls += [("GOLD", *series, 1, 10, 3, "HMR", None, "flux", screen) for screen in ("MDF", "both")]
    calls += [(*start, 1, scheme, series[0]) for scheme in others for start in (("TFU",), ("CBC", 50))]
    calls = calls_of(*calls)
    assert {type(CORE[name].call(*values)) for name, *values in calls} == {float}
    assert {TWINS[name].call(*values).code for name, *values in calls} == {"#N/A"}
    assert disagreements(calls, TWINS, engine) == []


@ENGINES
def test_the_users_own_names_do_not_reach_into_a_twin(engine):
    names = {"times": "Data!$A$1:$A$4", "concs": "Data!$B$1:$B$4", "H": "Data!$A$3", "height": "Data!$B$1"}
    copy, _ = portable(build(SERIES | {"C1": "=CF_LR(times,concs,H)", "C2": "=CF_LR(concs,times,1)"}, names))
    assert [stored(copy)[cell] for cell in ("C1", "C2")] == pytest.approx([20, 0.1])
    assert differences_from_stored(copy, engine) == []


def test_a_long_series_from_an_analyser():
    seconds = np.arange(300.0)
    ppm = 420 - 60 * np.expm1(-seconds / 200) + np.random.default_rng(0).normal(0, 0.3, 300)
    calls = [(name, seconds.tolist(), ppm.tolist(), 0.2) for name in ("LR", "RQR", "HMR")]
    assert disagreements(calls_of(*calls), CORE) == []


def test_a_range_beyond_the_limits_is_an_error_there_and_in_recalc():
    cells = SERIES | {"C1": 0, "C2": 1, "C10001": 2, "D1": 5, "D2": 6, "D10001": 9}
    calls = [
        "CFX_LR(A:A,B:B,2)",
        "CFX_LR(C:C,D:D,1)",
        "CFX_LR(A1:A100001,B1:B100001,2)",
        'SUM(CFX_TFU(A:A,"LR"))',
    ]
    cells |= {f"Calls!A{row}": "=" + call.replace("A:A", "Data!A:A") for row, call in enumerate(calls[3:], 1)}
    cells |= {f"F{row}": f"={call}" for row, call in enumerate(calls[:3], 1)}
    content = recalculate(portable(build(cells))[0]).content
    assert [stored(content)[f"F{row}"] for row in (1, 2, 3)] == [pytest.approx(20), "#NUM!", "#NUM!"]
    assert stored(content, "Calls")["A1"] == "#NUM!"
    assert differences_from_stored(content, by_ironcalc) == []


@pytest.mark.parametrize(("limits", "prefix"), [((), ""), ((90.0, 2.0, 1e-4), "limited.")])
def test_hmr_on_the_thuenen_closures(limits, prefix):
    closures = thuenen()
    series = [
        ([[None if np.isnan(v) else v for v in row.tolist()]] for row in rows)
        for rows in zip(closures.times, closures.concs, strict=True)
    ]
    inputs = [(*pair, height) for pair, height in zip(series, closures.heights.tolist(), strict=True)]
    calls = [
        (name, *values, *rest) for name, rest in (("CFX_HMR", limits), ("CFX_LR", ())) for values in inputs
    ]
    flux, linear = np.array(twins_answers(calls, [(1, 1)] * len(calls), by_ironcalc)).reshape(2, -1)
    verdicts = np.where(flux == 0, "No flux", np.where(flux == linear, "LR", "HMR"))
    core = fit(closures.times, closures.concs, closures.heights, "HMR", limits=HmrLimits(*limits))
    same = verdicts == core.used
    assert same.mean() >= 0.995
    np.testing.assert_allclose(flux[same], core.flux[same], rtol=1e-6)
    assert_hmr_agrees(closures, flux, verdicts, prefix)


def test_the_faulty_thuenen_closures_get_the_cores_answers():
    closures = thuenen()
    faulty = [closures.by_id[name] for name in sorted(closures.by_id.keys() - set(closures.words("ID")))]
    assert len(faulty) == 13
    calls = [
        (name, *([float(row[key]) for row in rows] for key in ("time", "C")), 0.5)
        for rows in faulty
        for name in ("LR", "QR", "RQR", "HMR")
    ]
    assert disagreements(calls_of(*calls), CORE) == []
