"""The one set of calls that every host must answer as recalc does."""

import datetime
import re

import pytest
from openpyxl.worksheet.formula import ArrayFormula

from chamberflux_xl.calculation.recalc import recalculate
from chamberflux_xl.formulas import FORMULAS
from chamberflux_xl.formulas.layout import as_grid
from chamberflux_xl.formulas.reference import example_values
from chamberflux_xl.xlsx.addresses import Place
from chamberflux_xl.xlsx.package import Package
from chamberflux_xl.xlsx.workbook import read_workbook
from tests.support.books import build

COLUMNS = {
    "A": [0, 0.25, 0.5, 0.75, 1],
    "B": [371, 520, 640, 735, 815],
    "C": [371, None, 640, 735, 815],
    "D": [371, 0, 640, 735, 815],
    "E": ["371", "n/a", 640, "735,5", 815],
    "F": [371, "#N/A", 640, 735, 815],
    "G": [371, "#DIV/0!", 640, 735, 815],
    "H": [371, "leak", 640, True, 815],
    "I": [datetime.datetime(2026, 5, day, 10, 30) for day in (1, 3, 8, 15, 29)],
    "K": [371, True, 640, 735, 815],
    "J": [datetime.time(23, 30), datetime.time(23, 50), datetime.time(0, 10), datetime.time(0, 30), None],
}
ROWS = [
    [0, 0.3, 0.6, 1],
    [400, 480, 550, 610],
    [400, None, 470, 520],
    [400, "x", 450, 500],
    [2, 1.8, 1.7, 1.65],
]
DATA = {f"{c}{r}": v for c, values in COLUMNS.items() for r, v in enumerate(values, 1) if v is not None}
DATA |= {
    f"{c}{r}": v for r, row in enumerate(ROWS, 1) for c, v in zip("LMNO", row, strict=True) if v is not None
}

# Each call, and the rows and columns of its result where it has several cells.
CALLS = {
    **{f"CF_LR(A1:A5,{column}1:{column}5,0.15)": (1, 1) for column in "BCDEFGH"},
    "CF_QR(L1:O1,L2:O2,0.15)": (1, 1),
    "CF_QR(A:A,B:B,0.15)": (1, 1),
    "CF_RQR(L1:O1,L2:O5,0.15)": (4, 1),
    'CF_FLUX(L1:O1,L2:O5,0.15,{"LR","HMR"},"used")': (4, 2),
    'CF_FITTED(A1:A5,B1:B5,"QR")': (5, 1),
    'CF_FITTED(L1:O1,L2:O2,"HMR")': (1, 4),
    "CF_LR(A1:A5,B1:B5,C2)": (1, 1),
    "CF_LR(A1:A5,B1:B5,D2)": (1, 1),
    "CF_LR(A1:A5,B1:B5,G2)": (1, 1),
    "CF_HM(A1:A5,B1:B5,0.15)": (1, 1),
    "CF_HMR(A1:A5,B1:B5,0.15,,,100000)": (1, 1),
    'CF_FLUX(A1:A5,B1:B5,0.15,"HMR",,90,2)': (1, 1),
    'CF_FLUX(A1:A5,B1:B5,0.15,"HMR","n")': (1, 1),
    'CF_FLUX(A1:A5,B1:B5,0.15,"cubic")': (1, 1),
    'CF_GOLD(A1:A5,B1:B5,0.15,371,2,,C2,"reason")': (1, 1),
    'CF_GOLD(A1:A5,B1:B5,0.15,371,2,"rQR",D2)': (1, 1),
    'CF_CONC(0.33,"N₂O",20,,"mol")': (1, 1),
    "CF_VBF(B1:B5,371,2)": (1, 1),
    "CF_CHECK(A1:A5,H1:H5)": (1, 1),
    "CF_PPM(C1:C5,L2:O2,{0.8,0.96,1.1,1.22})": (5, 1),
    'CF_PPM(L2:O3,B1:B3,{0.4;0.55;0.7},"power")': (2, 4),
    'CF_PPM(B5,L2:O2,{0.8,0.96,1.1,1.22},"auto","check")': (1, 1),
    "CF_PPM(B1,L5:O5,L2:O2)": (1, 1),
    "CF_CUMULATIVE(I1:I5,B1:B5)": (1, 1),
    "CF_EF(A1:A5,0.1,120)": (5, 1),
    'CF_CO2EQ(A2,"CH4",,"molecule")': (1, 1),
    'CF_ELAPSED(J1:J4,"min")': (4, 1),
    'CF_TFU(A1:A5,"Quad")': (5, 1),
    "CF_E2(0.15,1,20)": (1, 1),
    'CF_GOLD(A1:A5,B1:B5,0.15,371,2,"rQR","","flux")': (1, 1),
    'CF_GOLD(A1:A5,B1:B5,0.15,371,2,"rQR","0")': (1, 1),
    'CF_CONC(0.33,"N2O",20,0)': (1, 1),
    'CF_FITTED(A1:A5,B1:B5,"LR",A1)': (1, 1),
    "CF_LR(A1:A5,K1:K5,0.15)": (1, 1),
}
# A host that cannot tell a skipped argument from 0 must refuse these.
SKIPPED_OR_ZERO = [
    'CF_GOLD(A1:A5,B1:B5,0.15,371,2,"rQR"' + rest for rest in (',,"flux")', ',0,"flux")', ",0)")
]
CALLS |= dict.fromkeys(SKIPPED_OR_ZERO, (1, 1))


def _shape(formula):
    grid = as_grid(formula.call(*example_values(formula)))
    return len(grid), len(grid[0])


CALLS |= {formula.example: _shape(formula) for formula in FORMULAS.values()}
# Each call has a band of rows on the sheet Calls.
BAND = 12


def cases_workbook():
    cells = {}
    for index, (call, (rows, columns)) in enumerate(CALLS.items()):
        top = index * BAND + 1
        text = "=" + re.sub(r"(?<=[(,])([A-O]\d?(?::[A-O]\d?)?)(?=[,)])", r"Data!\1", call)
        area = f"A{top}:{'ABCDEFGHIJKL'[columns - 1]}{top + rows - 1}"
        cells[f"Calls!A{top}"] = text if rows * columns == 1 else ArrayFormula(area, text)
    return build(DATA | cells)


def results(content):
    """Each call's cells, row by row, with errors as their codes."""
    book = read_workbook(Package.from_bytes(content))
    found = {}
    for index, (call, (rows, columns)) in enumerate(CALLS.items()):
        places = (Place(1, index * BAND + 1 + r, 1 + c) for r in range(rows) for c in range(columns))
        found[call] = [getattr(book.value(place), "code", book.value(place)) for place in places]
    return found


def by_recalc():
    return results(recalculate(cases_workbook()).content)


def close_to(cells):
    return [pytest.approx(cell, rel=1e-9) if isinstance(cell, float) else cell for cell in cells]
