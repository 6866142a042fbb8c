"""Simulated runs of a gas chromatograph. Nothing here uses the code under test."""

import csv
import io

import numpy as np
from openpyxl import Workbook

from tests.support.tables import MINUTES, PER_PPM

TANKS = {"Std1": 0.3, "Std2": 0.6, "Std3": 1.0, "Std4": 2.0}
# In ppm an hour, from 0.335 ppm.
RISES = {"K1": 0.15, "K2": 0.06, "K3": 0.9}
CHAMBER = ["--height", "20 cm", "--temp", "20"]
FLUXES = [0.2 * PER_PPM * rise for rise in RISES.values()]
CERTIFIED = [["standard", "N2O (ppm)"], *map(list, TANKS.items())]
LIST_HEADER = ["sample", "plot", "time (min)", "N2O area"]


def area(ppm, sensitivity=1.0):
    return round(sensitivity * (2000 * ppm + 50), 6)


def vials(rises=RISES):
    """Plot, minutes and ppm."""
    return [
        (plot, minutes, 0.335 + rise * minutes / 60) for plot, rise in rises.items() for minutes in MINUTES
    ]


def injections(detector=area, tanks=TANKS, rises=RISES):
    """Under `LIST_HEADER`: a set of standards, the samples, and another set."""
    standards = [[name, "", "", detector(ppm)] for name, ppm in tanks.items()]
    samples = [[f"{plot}-{minutes}", plot, minutes, detector(ppm)] for plot, minutes, ppm in vials(rises)]
    return [*standards, *samples, *map(list, standards)]


def write(folder, name="run.xlsx", **sheets):
    path = folder / name
    if name.endswith(".csv"):
        text = io.StringIO()
        csv.writer(text).writerows(*sheets.values())
        path.write_text(text.getvalue(), encoding="utf-8", newline="")
        return path
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(path)
    return path


DETECTORS = {
    "hyperbola": lambda ppm: 2600 * ppm / (1 + ppm / 15),
    "power": lambda ppm: 2400 * ppm**0.87,
    "exponential": lambda ppm: 2600 * 20 * (1 - np.exp(-ppm / 20)),
}
LEVELS = {"Std1": 0.25, "Std2": 0.5, "Std3": 1.0, "Std4": 2.0, "Std5": 4.0}


def troubled_run(rng, detector, fault):
    """24 closures between four sets of five standards, with 5 % drift and standards that scatter by 0.3 %.

    The `fault` is nothing, one injection or one tank that is 10 to 25 % off. Returns the rows, each plot's true
    flux, and what --drop-standard would call the faulty standard.
    """
    rises = {
        f"K{number}": rise for number, rise in enumerate(np.exp(rng.uniform(np.log(0.05), np.log(3.5), 24)))
    }
    samples, rows = [[f"{plot}-{minutes}", plot, minutes, ppm] for plot, minutes, ppm in vials(rises)], []
    for start in range(0, len(samples) + 1, 32):
        rows += [[name, "", "", ppm * rng.normal(1, 0.003)] for name, ppm in LEVELS.items()]
        rows += samples[start : start + 32]
    chosen = rng.choice([at for at, row in enumerate(rows) if row[0] in LEVELS])
    label, error = rows[chosen][0], rng.choice([-1, 1]) * rng.uniform(0.1, 0.25)
    for at, row in enumerate(rows):
        is_faulty = {"": False, "injection": at == chosen, "tank": row[0] == label}[fault]
        row[3] = DETECTORS[detector](row[3] * (1 + error * is_faulty)) * (1 + 0.05 * at / len(rows))
    fluxes = [0.2 * PER_PPM * rise for rise in rises.values()]
    return rows, np.array(fluxes), f"row {chosen + 2}" if fault == "injection" else label
