"""Could IronCalc or formulon calculate recalc's native functions? Run: python -m benchmarks.function_libraries

Each gets the calls of tests/support/sweep.py for which recalc gives a value. The tests hold those values to
LibreOffice's, and to what is published about Excel.
"""

import contextlib
import os
import subprocess
import sys
import time

from chamberflux_xl.calculation.recalc import recalculate
from chamberflux_xl.xlsx.addresses import parse_address
from tests.support import sweep
from tests.support.books import agree, stored
from tests.support.engines import by_formulon, by_ironcalc

STARTS = {"IronCalc": "import ironcalc", "formulon": "import formulon; formulon.eval_formula('=1')"}


def sure_answers() -> dict[sweep.Case, object]:
    result = recalculate(sweep.book_of(case.formula for case in sweep.CASES))
    values, declined = stored(result.content), {finding.address for finding in result.not_calculated}
    places = map(sweep.address_of, range(len(sweep.CASES)))
    return {
        case: values.get(at, "") for case, at in zip(sweep.CASES, places, strict=True) if at not in declined
    }


@contextlib.contextmanager
def silence():
    """IronCalc prints a line for each formula that has no stored value."""
    screen = os.dup(1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    yield
    os.dup2(screen, 1)


answers = sure_answers()
content = sweep.book_of((case.formula for case in answers), answers)
print(f"{len(answers):,} calls of {len({case.name for case in answers})} functions and operators")
for name, engine in {"IronCalc": by_ironcalc, "formulon": by_formulon}.items():
    with silence():
        value = engine(content)
    found = (value(0, *parse_address(sweep.address_of(index))) for index in range(len(answers)))
    wrong = [
        c for c, got in zip(answers, found, strict=True) if not agree("" if got is None else got, answers[c])
    ]
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", STARTS[name]], check=True)
    functions = sorted({case.name for case in wrong})
    print(
        f"{name} starts in {time.perf_counter() - start:.1f} s, and differs on {len(wrong):,} calls", end=" "
    )
    print(f"of {len(functions)} functions:", *functions)
