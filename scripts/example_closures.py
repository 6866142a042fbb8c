"""examples/closures.xlsx: simulated closures with CF_ formulas and no stored values."""

import numpy as np
from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.workbook.defined_name import DefinedName

from chamberflux_xl.core import chamber_concentration, soil_gas
from chamberflux_xl.sheets.saving import to_bytes

TRUE_FLUXES = (0, 10, 25, 50, 100, 200, 400, 800)
TIMES_H = (0, 0.25, 0.5, 0.75)
SERIES = "times,C{row}:F{row}"
FORMULAS = {
    "LR": f"=CF_LR({SERIES},height)",
    "rQR": f"=CF_RQR({SERIES},height)",
    "HMR": f"=CF_HMR({SERIES},height)",
    "Corrected flux": f'=CF_GOLD({SERIES},height,371,2,"rQR",soil_term)',
    "Why": f'=CF_GOLD({SERIES},height,371,2,"rQR",soil_term,"reason")',
}


def example_workbook() -> bytes:
    book = Workbook()
    sheet = book.active
    sheet.title = "Closures"
    sheet.append(["Simulated N2O closures: concentrations in µg N m⁻³, fluxes in µg N m⁻² h⁻¹"])
    sheet.append(["Height, m", 0.15])
    sheet.append(["E2", "=CF_E2(100*height,0.75,CF_E1(1.2,0.25,20,0.22))"])
    sheet.append(["Time, h", None, *TIMES_H])
    sheet.append(["Closure", "True flux", *(f"Vial {i}" for i in range(1, 5)), *FORMULAS])
    for name, cells in (("height", "$B$2"), ("soil_term", "$B$3"), ("times", "$C$4:$F$4")):
        book.defined_names[name] = DefinedName(name, attr_text=f"Closures!{cells}")
    rng, e1 = np.random.default_rng(7), soil_gas(1.2, 0.25, 20, 0.22).e1
    for row, flux in enumerate(TRUE_FLUXES, start=6):
        concs = (chamber_concentration(TIMES_H, flux, 15, e1) * rng.normal(1, 0.02, 4)).round(1).tolist()
        sheet.append([f"Plot {row - 5}", flux, *concs, *(f.format(row=row) for f in FORMULAS.values())])
        for cell in sheet[row][2:10]:
            cell.number_format = "0.0"
        sheet.cell(row, 11).alignment = Alignment("left", indent=1)
    sheet["A1"].font, sheet["B3"].number_format = Font("Calibri", 11, True), "0.00"
    for cell in sheet[5]:
        cell.font, cell.fill = Font("Calibri", 11, True), PatternFill("solid", fgColor="DDE6EE")
        cell.alignment = Alignment(
            horizontal="left" if cell.column in (1, 11) else "right", indent=cell.column == 11
        )
    for column, width in zip("ABJK", (11, 10, 15, 135), strict=True):
        sheet.column_dimensions[column].width = width
    sheet.page_setup.orientation = "landscape"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    return to_bytes(book)
