"""`chamberflux flux` on simulated days of analysers and a plain logger. Run: python benchmarks/analysers.py [DAYS]

100 days take 4 GB of disk.
"""

import compileall
import datetime
import sys
import tempfile
from pathlib import Path

from yardstick import IMPORTS, Report, process, process_ratio

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tests.support.analyser_files import write_picarro
from tests.support.field_days import CHAMBER, sheet_rows, write_day
from tests.support.logger_tables import write_logger
from tests.support.simulated_logs import simulated_log

DAYS = int(sys.argv[1]) if len(sys.argv) > 1 else 100
FIRST = datetime.datetime(2026, 4, 1)
# 86,400 readings.
DAY = simulated_log(count=300, length=180.0, gap=108.0, margin=54.0, lag=0.0, mixing=3.0, autocorrelation=0.5)


def command(folder: Path, files: list[Path], days: int) -> tuple[object, ...]:
    starts = (FIRST + datetime.timedelta(days=day) for day in range(days))
    rows = (f"P{number % 12},{row}" for start in starts for number, row in enumerate(sheet_rows(DAY, start)))
    sheet = folder / f"{days} days.csv"
    sheet.write_text("\n".join(["plot,date,start,end", *rows]))
    return "-m", "chamberflux_xl", "flux", *files, *CHAMBER, "-o", folder / "out.csv", "--closures", sheet


def joined(path: Path, files: list[Path]) -> Path:
    with path.open("wb") as stream:
        stream.writelines(file.read_bytes() for file in files)
    return path


# As an installation does.
compileall.compile_dir(Path(__file__).resolve().parents[1] / "chamberflux_xl", quiet=1)
report = Report()
with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    files = write_day(folder, DAY, FIRST, "0", n2o_ahead_s=0)
    gases = {f"{gas}_dry": ppm for gas, ppm in DAY.gases.items()}
    picarro = write_picarro(folder / "picarro.dat", FIRST, DAY.seconds, gases)
    plain = [write_logger(folder / "0.csv", FIRST, DAY.seconds, DAY.gases, DAY.water)]
    one_day = command(folder, files, 1)
    runs = {
        "two LI-CORs": one_day,
        "a Picarro": command(folder, [picarro], 1),
        "a plain CSV": command(folder, plain, 1),
        "two LI-CORs without a field sheet": one_day[:-2],
    }
    for what, own in runs.items():
        report.at_most(f"A day of {what}, against the imports", process_ratio(own, IMPORTS), 4)
    for day in range(1, DAYS):
        start = FIRST + datetime.timedelta(days=day)
        files += write_day(folder, DAY, start, str(day), n2o_ahead_s=0)
        plain.append(write_logger(folder / f"{day}.csv", start, DAY.seconds, DAY.gases, DAY.water))
    seasons = {
        "two LI-CORs": (files[: 2 * (DAYS // 10)], files),
        "plain CSVs": (plain[: DAYS // 10], plain),
        "one plain CSV": (
            [joined(folder / "tenth.csv", plain[: DAYS // 10])],
            [joined(folder / "whole.csv", plain)],
        ),
    }
    for what, (some, every) in seasons.items():
        tenth, _ = process(*command(folder, some, DAYS // 10))
        whole, kilobytes = process(*command(folder, every, DAYS))
        print(f"{DAYS} days of {what}: {whole:.0f} s")
        report.at_most(f"Time for {DAYS} days against {DAYS // 10}", whole / tenth, 11)
        report.at_most(f"Memory for {DAYS} days, in GB", kilobytes / 2**20, 2)
report.finish()
