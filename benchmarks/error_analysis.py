"""The error analysis against `curve_fit`. Run: python benchmarks/error_analysis.py"""

from dataclasses import replace
from pathlib import Path

from yardstick import Report, best_seconds, peak_megabytes, seconds_per_curve_fit

from chamberflux_xl.actions.error_analysis import analyse_into
from chamberflux_xl.core.error_analysis.analysis import analyse, compare
from chamberflux_xl.core.error_analysis.planning import Limits
from chamberflux_xl.core.error_analysis.precision import ConstantCv
from chamberflux_xl.core.error_analysis.scenario import Scenario, Soil, even_times
from chamberflux_xl.xlsx.package import Package

scenario = Scenario(100, 20, even_times(1, 4), Soil(1.0, 0.3, 20, 0.22), ConstantCv(3), soil_cv_pct=10)
book = (Path(__file__).parents[1] / "workbooks" / "ErrorAnalysis.xlsm").read_bytes()

report, one_fit = Report(), seconds_per_curve_fit()
report.at_most(
    "10,000 trials of all methods, with MDF, in fits", best_seconds(lambda: compare(scenario)) / one_fit, 500
)
click = best_seconds(lambda: analyse_into(Package.from_bytes(book)), 3)
report.at_most("The whole click, with reading and writing, in fits", click / one_fit, 10_000)
analyse(replace(scenario, trials=1_000_000), Limits())
report.at_most("Peak memory with a million trials, MB", peak_megabytes(), 1000)
report.finish()
