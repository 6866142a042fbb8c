"""The recommended flux on simulated seasons, against R, and its cost. Run: python benchmarks/recommended.py [SEED]"""

import io
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from seasons import SCENARIOS, Design, Scenario, season, without_soil
from yardstick import Report, best_seconds

import chamberflux_xl as cf
from chamberflux_xl import core

ROOT = Path(__file__).resolve().parents[1]
SEASONS = 30
OTHER_DESIGNS = {
    "10 cm, three vials in 1 h": Design(height_cm=10, minutes=(0, 30, 60)),
    "20 cm, five uneven vials, CV 1.5 %": Design(height_cm=20, minutes=(0, 10, 20, 40, 60), cv=0.015),
    "12 cm, four vials in 45 min": Design(height_cm=12, minutes=(0, 15, 30, 45)),
}
# Beyond the targets: totals that are mostly noise, and series that are far from any line.
HARD_DESIGNS = {
    "25 cm, four vials in 45 min": Design(height_cm=25, minutes=(0, 15, 30, 45)),
    "8 cm, five vials in 1.5 h, CV 1 %": Design(height_cm=8, minutes=(2, 15, 30, 60, 90), cv=0.01),
}


@dataclass
class Outcome:
    """`errors` has each kind of flux's errors in plot totals, in %."""

    errors: dict[str, list[float]] = field(default_factory=dict)
    covered: list[float] = field(default_factory=list)
    totals_covered: list[float] = field(default_factory=list)
    widths: list[tuple[float, float]] = field(default_factory=list)
    noted: int = 0
    methods: Counter[str] = field(default_factory=Counter)

    def bias(self, name: str = "recommended_flux") -> float:
        return float(np.mean(self.errors[name]))

    def rmse(self, name: str = "recommended_flux") -> float:
        return float(np.sqrt(np.mean(np.square(self.errors[name]))))

    @property
    def width(self) -> float:
        """Against that of lo95 to hi95."""
        return float(np.divide(*np.mean(self.widths, axis=0)))

    def __str__(self) -> str:
        errors = "  ".join(f"{name} {self.bias(name):+.1f} / {self.rmse(name):.1f}" for name in self.errors)
        covers = f"{np.mean(self.covered):.0%} of fluxes, {np.mean(self.totals_covered):.0%} of totals"
        return (
            f"{errors}\n    covers {covers}; width {self.width:.2f}; notes {self.noted}; {dict(self.methods)}"
        )


def judged(design: Design, scenario: Scenario, has_soil: bool, seed: int) -> Outcome:
    outcome, hours, height_m = Outcome(), np.array(design.minutes) / 60, design.height_cm / 100
    limit = core.minimum_detectable_flux(hours, height_m, 371, 100 * design.cv, "KappaMax")
    for number in range(SEASONS):
        table, truth = season(design, scenario, seed + number)
        run = cf.fit_closures(cf.read_samples(table if has_soil else without_soil(table)), cv=100 * design.cv)
        found = truth.merge(cf.flux_table(run), on=["date", "plot"])
        concs = table["N2O (ug N/m3)"].to_numpy().reshape(len(truth), -1)
        found["KappaMax"] = core.fit(hours, concs, height_m, "KappaMax", detection_limit=limit).flux
        names = ["recommended_flux", "KappaMax", "LR", "flux"]
        totals = found.groupby("plot")[["day", "true", *names]].apply(
            lambda own: own.apply(lambda values: np.trapezoid(values, own["day"]) * 24e-5)
        )
        for name in names:
            outcome.errors.setdefault(name, []).extend(100 * (totals[name] / totals["true"] - 1))
        low, high = found["recommended_lo95"], found["recommended_hi95"]
        outcome.covered.append(found["true"].between(low, high).mean())
        outcome.widths.append(((high - low).mean(), (found["hi95"] - found["lo95"]).mean()))
        ours = cf.sum_fluxes(run).query("From == 'recommended flux' and Plot != 'mean'").set_index("Plot")
        outcome.totals_covered.append(totals["true"].between(ours["Low 95 %"], ours["High 95 %"]).mean())
        outcome.noted += any("That points to" in note for note in run.notices)
        outcome.methods[found["recommended_method"].mode()[0]] += 1
    return outcome


def check_seasons(report: Report, title: str, design: Design, seed: int, has_targets: bool = True) -> None:
    # The targets for RMSE grow with a flux's noise, which is in proportion to CV × H / DP.
    noisier = max(design.cv * design.height_cm / design.minutes[-1] / (0.02 * 15 / 60), 1)
    for name, scenario in SCENARIOS.items():
        with_soil, without = (judged(design, scenario, has_soil, seed) for has_soil in (True, False))
        print(f"\n{title}: {name}\n  with soil: {with_soil}\n  without: {without}")
        if not has_targets:
            continue
        report.at_most("Bias of plot totals, %", abs(with_soil.bias()), 12 if scenario.straight else 7)
        if scenario.straight:
            report.at_least("Seasons with a note, %", 100 * with_soil.noted / SEASONS, 90)
        else:
            report.at_most(
                "RMSE of plot totals, %", with_soil.rmse(), noisier * (8 if name == "ideal" else 12)
            )
            report.at_least("Fluxes that the interval covers, %", 100 * np.mean(with_soil.covered), 90)
            report.at_least("Totals that the interval covers, %", 100 * np.mean(with_soil.totals_covered), 90)
            report.at_most("Width against that of lo95 to hi95", with_soil.width, 1)
        # With three vials KappaMax is LR, which nothing can beat on straight series.
        if len(design.minutes) > 3 or not scenario.straight:
            report.at_most(
                "RMSE without soil data, against KappaMax's", without.rmse() / without.rmse("KappaMax"), 1
            )


def check_against_r(report: Report) -> None:
    """A constant flux for 100 days gives each plot its total."""
    expected = (ROOT / "tests/data/blocked_expected.csv").read_text()
    if shutil.which("Rscript"):
        expected = subprocess.check_output(["Rscript", "benchmarks/contrasts.R"], cwd=ROOT, text=True)
    else:
        print("R is not at hand, so its stored answers are used.")
    plots = pd.read_csv(ROOT / "tests/data/blocked_totals.csv").rename_axis("plot").reset_index()
    table = plots.merge(pd.DataFrame({"date": ["2026-01-01", "2026-04-11"]}), how="cross")
    table = table.merge(pd.DataFrame({"time (h)": [0, 0.5, 1]}), how="cross")
    table["N2O (ug N/m3)"] = 400 + table.pop("total") / 0.024 * table["time (h)"]
    paired, unpaired = (
        cf.emissions(table, height=1, method="LR", baseline="control", block=block).query(
            "Method == 'Recommended'"
        )
        for block in ("block", "none")
    )
    ours = {
        "mean": paired.query("Quantity == 'total'"),
        "paired": paired.query("Quantity == 'difference'"),
        "blocks": paired.query("Quantity == 'difference in one model'"),
        "welch": unpaired.query("Quantity == 'difference'"),
        "one-way": unpaired.query("Quantity == 'difference in one model'"),
    }
    errors = []
    for row in pd.read_csv(io.StringIO(expected)).itertuples():
        found = (
            ours[row.test].set_index("Treatment").loc[row.treatment, ["Value", "Low 95 %", "High 95 %", "df"]]
        )
        errors += list(found / [row.value, row.low, row.high, row.df] - 1)
    report.at_most(
        "Largest difference from R's t.test and lm, parts per million", 1e6 * np.abs(errors).max(), 1
    )


def check_time(report: Report) -> None:
    """The yardstick is the same command without the recommendation, and so without any totals either."""
    start, run = "import chamberflux_xl.study.season as s", "from chamberflux_xl.cli import main; main()"
    command, bare = f"{start}; {run}", f"{start}; s.add_recommended_flux = lambda *_: None; {run}"
    with tempfile.TemporaryDirectory() as folder:
        for extension in ("xlsx", "csv"):
            words = [
                "flux",
                ROOT / "examples/season.csv",
                "--cv",
                "2",
                "-o",
                Path(folder, f"out.{extension}"),
            ]
            whole, without = (
                best_seconds(
                    lambda run=[sys.executable, "-c", code, *words]: subprocess.run(
                        run, capture_output=True, check=True
                    )
                )
                for code in (command, bare)
            )
            report.at_most(f"The example to .{extension}, against a run without it", whole / without, 1.5)
    small, large = (cf.read_samples(season(Design(plots=plots), Scenario(), 1)[0]) for plots in (250, 2500))
    seconds = [best_seconds(lambda each=each: cf.fit_closures(each, cv=2), 2) for each in (small, large)]
    report.at_most("Time for 50,000 closures against 5,000", seconds[1] / seconds[0], 11)


if __name__ == "__main__":
    warnings.simplefilter("ignore", cf.FluxNote)
    first_seed, results = int(sys.argv[1]) if len(sys.argv) > 1 else 1000, Report()
    check_against_r(results)
    check_time(results)
    print("\nBias / RMSE of plot totals in %, over", SEASONS, "seasons")
    check_seasons(results, "15 cm, four vials in 1 h", Design(), first_seed)
    for offset, (label, other) in enumerate((OTHER_DESIGNS | HARD_DESIGNS).items(), 1):
        check_seasons(results, label, other, first_seed + 100 * offset, label in OTHER_DESIGNS)
    results.finish()
