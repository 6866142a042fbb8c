"""examples/gc_run.xlsx: one simulated day of vials, as a gas chromatograph's peak areas."""

from typing import Any

import numpy as np
from openpyxl import Workbook

from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.page import Column, Page, new_book
from chamberflux_xl.sheets.saving import to_bytes

GASES = ("N2O", "CO2", "CH4")
MINUTES = (0, 15, 30, 45)
AIR = np.array([0.335, 420, 1.95])
TANKS = {
    "Std1": (0.25, 300, 1.2),
    "Std2": (0.5, 600, 2.5),
    "Std3": (1.0, 1200, 5.0),
    "Std4": (2.5, 3000, 10.0),
}
# Of each plot, in ppm an hour. The last N2O passes the highest standard.
TRUE_RISES = {
    f"P{number}": np.array([n2o, 380 + 45 * (number % 5), -0.25 - 0.04 * (number % 3)])
    for number, n2o in enumerate((0.03, 0.05, 0.04, 0.08, 0.06, 0.02, 0.6, 0.9, 1.3, 0.7, 1.8, 3.4), 1)
}
_NOISE, _N2O_DRIFT = 0.003, 0.025


def _injections() -> list[tuple[str, Any]]:
    """A set of standards and two vials of air come before, between and after every four closures."""
    found: list[tuple[str, Any]] = []
    plots = list(TRUE_RISES)
    for start in range(0, len(plots) + 1, 4):
        found += [*TANKS.items(), ("air", AIR), ("air", AIR)]
        for plot in plots[start : start + 4]:
            found += [(f"{plot}-{minutes}", AIR + TRUE_RISES[plot] * minutes / 60) for minutes in MINUTES]
    return found


def _areas(ppm: Any, share_of_run: float) -> list[float]:
    """The detector for N2O saturates and drifts. The flame's is a straight line."""
    n2o, co2, ch4 = ppm
    return [2600 * n2o / (1 + n2o / 25) * (1 + _N2O_DRIFT * share_of_run), 3.1 * co2 + 20, 30 * ch4 + 0.8]


def example_gc_run() -> bytes:
    book, rng, injections = new_book(), np.random.default_rng(13), _injections()
    measured = [
        [
            number,
            name,
            *np.round(_areas(ppm * rng.normal(1, _NOISE, 3), number / len(injections)), 2).tolist(),
        ]
        for number, (name, ppm) in enumerate(injections, 1)
    ]
    areas = [Column(f"{gas} area", "0.00") for gas in GASES]
    _sheet(
        book, "GC", "the instrument's list", [Column("injection", "0"), Column("sample"), *areas], measured
    )
    field = [
        [f"{plot}-{minutes}", "2026-05-12", plot, "control" if at < 6 else "fertilised", minutes, 18, 15]
        for at, plot in enumerate(TRUE_RISES)
        for minutes in MINUTES
    ]
    columns = [
        *map(Column, ("sample", "date", "plot", "treatment")),
        *(Column(header, "0") for header in ("time (min)", "temp (C)", "height (cm)")),
    ]
    _sheet(book, "Field", "the field sheet", columns, field)
    columns = [Column("standard"), *(Column(f"{gas} (ppm)", "General") for gas in GASES)]
    _sheet(book, "Standards", "certified values", columns, [[name, *ppm] for name, ppm in TANKS.items()])
    return to_bytes(book)


def _sheet(book: Workbook, name: str, what: str, columns: list[Column], rows: list[list[Any]]) -> None:
    page = Page(book, name, "Simulated data", [14] * len(columns))
    page.put(2, 1, f"One day's run: {what}.", style.NOTE)
    page.table(4, columns, rows)
    page.finish(frozen="A5")
