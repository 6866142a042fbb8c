"""examples/gc_season.xlsx: a simulated fertiliser trial, as a gas chromatograph's peak areas of N2O."""

import datetime
from typing import Any

import numpy as np
from openpyxl import Workbook

from chamberflux_xl import core
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.page import Column, Page, new_book
from chamberflux_xl.sheets.saving import to_bytes

APPLIED_ON = datetime.date(2026, 5, 4)
DAYS_AFTER_APPLICATION = (0, 3, 7, 11, 16, 23, 32, 42)
# Each plot's treatment, and its flux as a share of that treatment's.
PLOTS = {
    "P1": ("urea", 1.1),
    "P2": ("control", 0.9),
    "P3": ("control", 1.2),
    "P4": ("urea", 0.85),
    "P5": ("urea", 0.95),
    "P6": ("control", 0.8),
    "P7": ("control", 1.1),
    "P8": ("urea", 1.1),
}
MINUTES = np.array([0, 20, 40, 60])
TANKS_PPM = {"Std1": 0.25, "Std2": 0.5, "Std3": 1.0, "Std4": 2.5}
AIR_PPM, HEIGHT_CM, DENSITY, CLAY = 0.335, 15, 1.2, 0.22
_TANK_NOISE, _VIAL_NOISE = 0.003, 0.01
_FIELD_HEADERS = (
    *("sample", "date", "plot", "treatment", "time (min)", "air temp (C)", "height (cm)"),
    *("bulk density (g/cm3)", "VWC (fraction)", "soil temp (C)", "clay (%)"),
)


def true_flux(plot: str, day: int) -> float:
    """In µg N m⁻² h⁻¹: a background, and on urea a pulse that peaks after a week."""
    treatment, share = PLOTS[plot]
    pulse = 270 * day / 7 * np.exp(1 - day / 7) if treatment == "urea" else 0
    return float((12 + pulse) * share)


def _field_day(day: int, rng: np.random.Generator) -> tuple[list[list[Any]], list[tuple[str, float]]]:
    """The rows of the field sheet, and each vial's name with its true ppm."""
    date = APPLIED_ON + datetime.timedelta(day)
    soil_temp, water = round(14 + day / 7 + rng.normal(0, 1.5)), round(rng.uniform(0.2, 0.32), 2)
    air_temp = soil_temp + 3
    per_ppm, e1 = core.concentration(1, "N2O", air_temp), core.soil_gas(DENSITY, water, soil_temp, CLAY).e1
    conditions = [air_temp, HEIGHT_CM, DENSITY, water, soil_temp, round(100 * CLAY)]
    rows, vials = [], []
    for plot, (treatment, _) in PLOTS.items():
        concs = core.chamber_concentration(
            MINUTES / 60, true_flux(plot, day), HEIGHT_CM, e1, AIR_PPM * per_ppm
        )
        for minutes, conc in zip(MINUTES.tolist(), concs, strict=True):
            name = f"D{day}-{plot}-{minutes}"
            rows.append([name, date.isoformat(), plot, treatment, minutes, *conditions])
            vials.append((name, conc / per_ppm))
    return rows, vials


def _run(number: int, vials: list[tuple[str, float]], rng: np.random.Generator) -> list[list[Any]]:
    """Standards and air come before and after the vials. The detector's sensitivity differs between runs."""
    sensitivity = rng.normal(2600, 100)
    checks = [*TANKS_PPM.items(), ("air", AIR_PPM), ("air", AIR_PPM)]
    rows = []
    for injection, (name, ppm) in enumerate([*checks, *vials, *checks], 1):
        seen = ppm * rng.normal(1, _TANK_NOISE if name in TANKS_PPM else _VIAL_NOISE)
        rows.append([number, injection, name, round(float(sensitivity * seen / (1 + seen / 50)), 1)])
    return rows


def example_gc_season() -> bytes:
    book, rng, measured, field = new_book(), np.random.default_rng(2026), [], []
    for number, day in enumerate(DAYS_AFTER_APPLICATION, 1):
        rows, vials = _field_day(day, rng)
        field += rows
        measured += _run(number, vials, rng)
    _sheet(book, "GC", "The instrument's list.", ("GC run", "injection", "sample", "N2O area"), measured)
    _sheet(book, "Field", "The field sheet. The urea plots got 120 kg N per hectare.", _FIELD_HEADERS, field)
    _sheet(book, "Standards", "Certified values.", ("standard", "N2O (ppm)"), [*map(list, TANKS_PPM.items())])
    return to_bytes(book)


def _sheet(book: Workbook, name: str, note: str, headers: tuple[str, ...], rows: list[list[Any]]) -> None:
    page = Page(book, name, "Simulated data", [14] * len(headers))
    page.put(2, 1, note, style.NOTE)
    page.table(4, [Column(header, "General") for header in headers], rows)
    page.finish(frozen="A5")
