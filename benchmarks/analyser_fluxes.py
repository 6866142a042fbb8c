"""An analyser's recommended fluxes against the truth of simulated logs. Run: python benchmarks/analyser_fluxes.py"""

import sys
import tempfile
from pathlib import Path

from yardstick import Report

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tests.support.field_days import KEYWORDS, fluxes, of_gas, true_fluxes, write_day, write_sheet
from tests.support.simulated_logs import simulated_log

# In ppm a second: CO2 rises by 45 to 450 times its noise, N2O by 3 to 30 times, and CH4 not at all.
SLOPES = {"CO2": (0.1, 1.0), "N2O": (5e-6, 5e-5), "CH4": 0.0}

report = Report()
for autocorrelation in (0, 0.5, 0.9):
    log = simulated_log(
        11, count=1000, slopes=SLOPES, bend=(0, 0.5), lag=10, mixing=2, autocorrelation=autocorrelation
    )
    with tempfile.TemporaryDirectory() as name:
        files = write_day(Path(name), log, n2o_ahead_s=0)
        found = fluxes(files, closures=write_sheet(Path(name), log), **KEYWORDS)
    print(f"Autocorrelation {autocorrelation}")
    for gas, (largest_bias, least_held) in {"CO2": (2, 90), "N2O": (10, 85)}.items():
        own, true = of_gas(found, gas), true_fluxes(log, gas)
        bias, of_line = (100 * (own[name].sum() / true.sum() - 1) for name in ("recommended_flux", "LR"))
        report.at_most(
            f"  {gas}: size of the bias in % ({bias:+.1f}; LR {of_line:+.1f})", abs(bias), largest_bias
        )
        held = 100 * ((own.recommended_lo95 < true) & (true < own.recommended_hi95)).mean()
        report.at_least(f"  {gas}: 95 % intervals that hold the truth, in %", held, least_held)
    still = of_gas(found, "CH4")
    report.at_most("  no flux: over the MDF, in %", 100 * (still.LR.abs() > still.MDF).mean(), 10)
    report.at_most("  flagged, in %", 100 * (found["flags"] != "").mean(), 5)
report.finish()
