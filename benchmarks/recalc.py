"""`chamberflux recalc` as a whole process, on simulated sheets. Run: python benchmarks/recalc.py"""

import shutil
import statistics
import subprocess
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path

import openpyxl
from yardstick import Report, process, simulated_series

from chamberflux_xl.hosts.libreoffice.office import clean_environment

LAST_ROW = 1_048_576
# For ten times the rows. A cost that grew with their square would give 100.
_TENFOLD = 15
OURS = ("CF_LR(A{0}:D{0},E{0}:H{0},0.15)", "CF_HMR(A{0}:D{0},E{0}:H{0},0.15)", "IFERROR(J{0}/I{0},0)")
NATIVE = ("SLOPE(E{0}:H{0},A{0}:D{0})*0.15", "RSQ(E{0}:H{0},A{0}:D{0})", OURS[2])


def rows_of(count: int, formulas: Iterable[str]) -> Iterator[str]:
    """Times in A to D, concentrations in E to H, and then the formulas, filled down."""
    times, concs = simulated_series(count, own_times=True)
    for row, numbers in enumerate(zip(times.round(3), concs.round(1), strict=True), 1):
        cells = [f"<v>{number}</v>" for series in numbers for number in series]
        cells += [f"<f>{formula.format(row)}</f>" for formula in formulas]
        tags = (
            f'<c r="{column}{row}">{cell}</c>' for column, cell in zip("ABCDEFGHIJK", cells, strict=False)
        )
        yield f'<row r="{row}">{"".join(tags)}</row>'


def write_book(path: Path, rows: Iterable[str]) -> Path:
    """As XML, because openpyxl would need minutes. Row by row, because a child's peak memory starts at ours."""
    empty = path.with_name("empty.xlsx")
    book = openpyxl.Workbook()
    book.active["A1"].font = openpyxl.styles.Font(bold=True)
    book.save(empty)
    namespace = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    sheet = chain([f'<worksheet xmlns="{namespace}"><sheetData>'], rows, ["</sheetData></worksheet>"])
    with zipfile.ZipFile(empty) as source, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            with target.open(name, "w") as part:
                part.writelines(
                    map(str.encode, sheet) if name.endswith("sheet1.xml") else [source.read(name)]
                )
    return path


def recalc(book: Path) -> tuple[float, float]:
    return process("-m", "chamberflux_xl", "recalc", book, "-o", book.with_name(f"out-{book.name}"))


def libreoffice_seconds(book: Path) -> float:
    profile = f"-env:UserInstallation={(book.parent / 'profile').as_uri()}"
    command = [
        "soffice",
        profile,
        "--headless",
        "--convert-to",
        "xlsx",
        "--outdir",
        book.parent / "out",
        book,
    ]
    start = time.perf_counter()
    subprocess.run(command, env=clean_environment(), check=True, capture_output=True)
    return time.perf_counter() - start


def against_libreoffice(report: Report, folder: Path) -> None:
    ours = write_book(folder / "ours.xlsx", rows_of(10_000, OURS))
    native = write_book(folder / "native.xlsx", rows_of(10_000, NATIVE))
    libreoffice_seconds(native)  # Its first start makes a profile.
    print("10,000 rows of CF_LR, CF_HMR and a native formula, against LibreOffice with SLOPE and RSQ")
    for what, book in (
        ("Without stored values", ours),
        ("With them, as Excel saves it", folder / "out-ours.xlsx"),
    ):
        ratio = statistics.median(recalc(book)[0] / libreoffice_seconds(native) for _ in range(7))
        report.at_most(what, ratio, 2)


def running_sums(count: int) -> Iterator[str]:
    return rows_of(count, (OURS[0], "SUM(I$1:I{0})", "AVERAGE(I$1:I{0})"))


def whole_rows(count: int) -> Iterator[str]:
    """Each formula counts in the row above it."""
    for row in range(1, 2 * count, 2):
        numbers = "".join(f'<c r="{column}{row}"><v>{ord(column)}</v></c>' for column in "ABCDEFGH")
        formula = f'COUNTIFS({row}:{row},"&gt;66",{row}:{row},"&lt;70")'
        yield f'<row r="{row}">{numbers}</row><row r="{row + 1}"><c r="A{row + 1}"><f>{formula}</f></c></row>'


def growth(report: Report, folder: Path, what: str, rows: Callable[[int], Iterable[str]], count: int) -> None:
    small, large = (recalc(write_book(folder / "growth.xlsx", rows(n))) for n in (count, 10 * count))
    print(f"{what}, {10 * count:,} rows: {large[0]:.1f} s, {large[1] / 1024:.0f} MB")
    report.at_most(f"{what}: time for ten times the rows", large[0] / small[0], _TENFOLD)
    report.at_most(f"{what}: memory for ten times the rows", large[1] / small[1], _TENFOLD)


def formatted_column(report: Report, folder: Path) -> None:
    filled = list(rows_of(10_000, OURS))
    empty = (f'<row r="{row}"><c r="A{row}" s="1"/></row>' for row in range(10_001, LAST_ROW + 1))
    books = (
        write_book(folder / "plain.xlsx", filled),
        write_book(folder / "formatted.xlsx", chain(filled, empty)),
    )
    plain, formatted = (min(recalc(book) for _ in range(3)) for book in books)
    print(f"A column formatted to the last row: {formatted[0]:.1f} s, {formatted[1] / 1024:.0f} MB")
    report.at_most("10,000 rows with that column, against without: time", formatted[0] / plain[0], 2)
    report.at_most("10,000 rows with that column, against without: memory", formatted[1] / plain[1], 2)


if __name__ == "__main__":
    report = Report()
    with tempfile.TemporaryDirectory() as name:
        if shutil.which("soffice"):
            against_libreoffice(report, Path(name))
        else:
            print("LibreOffice is not at hand.")
        growth(report, Path(name), "Running sums", running_sums, 4_000)
        growth(report, Path(name), "Whole rows", whole_rows, 2_000)
        formatted_column(report, Path(name))
        growth(report, Path(name), "Just under the limit of cells", lambda rows: rows_of(rows, OURS), 18_000)
    report.finish()
