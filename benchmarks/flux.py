"""`chamberflux flux` as a whole process. Run: python benchmarks/flux.py"""

import tempfile
from pathlib import Path

from yardstick import Report, process, process_ratio, simulated_series

THUENEN = Path(__file__).resolve().parents[2] / "shared" / "labdata" / "thuenen_n2o.csv"


def write_season(path: Path, closures: int) -> None:
    with path.open("w") as file:
        file.write("date,plot,treatment,time (h),N2O (ppb),temp (C),height (cm)\n")
        for number, (times, concs) in enumerate(
            zip(*simulated_series(closures, own_times=True), strict=True)
        ):
            names = f"2026-05-{number % 20 + 1:02},P{number // 20},T{number // 20 % 5}"
            file.writelines(f"{names},{t:.3f},{c:.1f},20,15\n" for t, c in zip(times, concs, strict=True))


report = Report()
with tempfile.TemporaryDirectory() as name:
    folder, flux = Path(name), ("-m", "chamberflux_xl", "flux")
    if THUENEN.is_file():
        ratio = process_ratio(
            (*flux, THUENEN, "-o", folder / "out.csv"), ("-c", "import pandas, scipy.special")
        )
        report.at_most("Thünen to CSV, against importing pandas and scipy.special", ratio, 2)
    else:
        print("The Thünen file is not at hand.")
    for closures in (10_000, 100_000):
        write_season(folder / f"{closures}.csv", closures)
    for extension in ("csv", "xlsx"):
        small, large = (
            process(*flux, folder / f"{n}.csv", "--cv", 1, "-o", folder / f"out.{extension}")
            for n in (10_000, 100_000)
        )
        print(f"100,000 closures to .{extension}: {large[0]:.0f} s, {large[1] / 1024:.0f} MB")
        for what, index in (("Time", 0), ("Memory", 1)):
            report.at_most(
                f"{what} for 100,000 closures against 10,000, to .{extension}",
                large[index] / small[index],
                11,
            )
report.finish()
