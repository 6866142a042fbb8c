"""CBC.xlsx: the chamber bias correction of Venterea & Parkin 2012, a row a measurement."""

from dataclasses import replace

import numpy as np
from openpyxl import Workbook

from chamberflux_xl.core.bias import E2_RANGE
from chamberflux_xl.core.schemes.linear import slope_weights
from chamberflux_xl.core.schemes.quadratic import coefficient_weights
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.form import ANY_NUMBER, Input, text
from chamberflux_xl.sheets.page import Page, new_book
from chamberflux_xl.sheets.steps import Ledger, Step, by_add_in, row_check, row_message
from chamberflux_xl.sheets.templates import equations, examples
from chamberflux_xl.sheets.templates import shared_inputs as shared
from chamberflux_xl.sheets.templates.about import LIVINGSTON_ASSUMPTIONS, VENTEREA_2012, add_about
from chamberflux_xl.sheets.templates.cbc_graphs import add_graphs

ROWS = 500

_INPUTS = (
    replace(shared.GAS, width=6),
    Input(
        "scheme",
        "Scheme",
        choices=tuple(equations.SCHEME_CURVES),
        hint="Where rQR or HMR fell back to a line, choose LR.",
        width=8,
    ),
    Input("flux", "Flux", unit="any unit", limits=ANY_NUMBER, width=8),
    replace(shared.HEIGHT, label="H", width=5),
    replace(shared.PERIOD, label="DP", width=5.5),
    replace(shared.BULK_DENSITY, width=7),
    replace(shared.ANY_WATER, width=8),
    replace(shared.WATER_BASIS, label="Water basis", unit="volumetric if empty", optional=True, width=12.5),
    replace(shared.SOIL_TEMP, label="Soil temp.", width=6),
    replace(shared.CLAY, width=8),
    replace(shared.PH, label="pH", width=7),
    replace(shared.PARTICLE_DENSITY, unit="optional", width=8),
    replace(shared.CAMPBELL_B, width=10),
)
_HAS_E2 = "ISNUMBER({term_E2})"
_PLAUSIBLE = f"IF({_HAS_E2},AND({{term_E2}}>={E2_RANGE[0]:g},{{term_E2}}<={E2_RANGE[1]:g}),FALSE)"
_OUTSIDE = f"IF({_HAS_E2},OR({{term_E2}}<curve_lowest,{{term_E2}}>curve_highest),FALSE)"
_FLAGS = {
    "{flux}<0": shared.NOT_FOR_UPTAKE,
    "{clay}>high_clay": "High clay: E1 is less sure.",
    f"AND({_OUTSIDE},ISNUMBER({{TFU}}))": "E2 is outside eq. A9: TFU is for even samples.",
    f'AND({_OUTSIDE},{{scheme}}="HMR")': "E2 is outside eq. A9: HMR then needs the add-in.",
    f"NOT({_PLAUSIBLE})": "No real chamber has this E2: check the inputs.",
}
_SHARES = {"third": "(1/3)", "half": "0.5", "two_thirds": "(2/3)", "end": "1"}


def _of_four_samples(weights: np.ndarray) -> str:
    return "".join(
        f"{weight:+.12g}*{{{name}}}"
        for weight, name in zip(weights[1:, 0], ("third", "two_thirds", "end"), strict=True)
    )


def _ledger() -> Ledger:
    even = np.linspace(0, 1, 4)[:, None]
    line, parabola = _of_four_samples(slope_weights(even)), _of_four_samples(coefficient_weights(even)[0])
    slope = (
        f'IF({{scheme}}="LR",{line},IF({{scheme}}="HM",{equations.hm_slope("{half}", "{end}")},{parabola}))'
    )
    flags = "&".join(f'IF({condition},{text(words + " ")},"")' for condition, words in _FLAGS.items())
    by_formula = f"CF_CBC({{flux}},CF_E2({{height_cm}},{{period_h}},{equations.CF_E1}),{{scheme}})"
    return Ledger(
        (
            Input("label", "Label", width=15),
            *_INPUTS,
            Step(
                "corrected_flux",
                "A10 Corrected flux",
                "{flux}/(1-{TFU}/100)",
                "0.00",
                look=style.RESULT,
                needs="ISNUMBER({TFU})",
                width=11,
            ),
            row_message(f"TRIM({flags})", 51),
            Step(
                "by_add_in", "The same by CF_CBC", by_add_in(by_formula), "0.00", needs=_PLAUSIBLE, width=17
            ),
            *(
                equations.WATER_STEP,
                equations.POROSITY_STEP,
                *equations.GAS_STEPS,
                equations.E1_STEP,
                equations.E2_STEP,
            ),
            Step(
                "curve_TFU",
                "A9 TFU",
                equations.published_tfu("{term_E2}", "{scheme}"),
                "0.000",
                "%",
                needs=f"AND({_HAS_E2},NOT({_OUTSIDE}))",
            ),
            *(
                Step(
                    name,
                    f"Rise at {share.strip('()')} DP",
                    equations.scaled_rise(share, "{term_E2}"),
                    needs=_OUTSIDE,
                )
                for name, share in _SHARES.items()
            ),
            Step(
                "exact_TFU",
                "Exact TFU",
                f"100*(1-{slope})",
                "0.000",
                "%",
                needs=f'IF({_OUTSIDE},{{scheme}}<>"HMR",FALSE)',
            ),
            Step(
                "TFU",
                "TFU used",
                f"IF({_OUTSIDE},{{exact_TFU}},{{curve_TFU}})",
                "0.000",
                "%",
                needs=_PLAUSIBLE,
            ),
            row_check(
                _INPUTS,
                (
                    shared.typed_as_clock("{period_h}"),
                    *shared.SOIL_FAULTS,
                    ('AND({gas}="CO2",ISBLANK({soil_pH}))', "CO2 needs the soil's pH"),
                ),
            ),
        )
    )


def _example(book: Workbook, ledger: Ledger) -> None:
    page = Page(book, "Example", "Example: Table 19.2 of Venterea & Parkin 2012", ledger.widths)
    page.put(2, 1, "The true flux is 100 in each row. Your own rows go on the sheet CBC.", style.NOTE)
    common = {"gas": "N2O", "scheme": "Quad", "water_basis": "volumetric", "temp_C": 20, "clay": 0.22}
    names = ("label", "flux", "height_cm", "period_h", "bulk_density", "water_content")
    rows = (
        ("Profile 1", 63.0, 5, 1, 1.0, 0.15),
        ("Profile 2", 81.0, 5, 1, 1.4, 0.21),
        ("Profile 3", 83.4, 10, 0.85, 1.19, 0.14),
        ("Profile 3", 77.9, 10, 1.7, 1.19, 0.14),
    )
    cases = [common | dict(zip(names, row, strict=True)) for row in rows]
    columns = ledger.write(page, 3, cases, prefix=examples.PREFIX, example=True)
    page.finish(frozen="B4", last_column=columns["message"].right)


def cbc() -> Workbook:
    book, ledger = new_book(), _ledger()
    page = Page(book, "CBC", "CBC: chamber bias correction", ledger.widths)
    words = (
        "A row a measurement, as on the sheet Example. The working is to the right. "
        f"For more than {ROWS} rows, fill the last one down."
    )
    page.put(2, 1, words, style.NOTE)
    columns = ledger.write(page, 3, [], ROWS, "")
    page.finish(frozen="B4", last_column=columns["message"].right)
    _example(book, ledger)
    add_graphs(book)
    equations.add_constants(book)
    add_about(
        book,
        "CBC",
        {
            "Purpose": "Corrects a measured N2O or CO2 flux to the flux before the "
            "chamber was closed, by eqs. A1 to A10 of "
            "the chapter. It needs nothing installed.",
            "Assumptions": LIVINGSTON_ASSUMPTIONS + " Use the soil of the top 5 to 15 cm.",
            "Limits": "Not for uptake, so never for CH4. Negative fluxes are scaled "
            "like positive ones, so that noise around 0 "
            "does not bias a mean. Eq. A9 is a curve fit: outside its range (see "
            "Constants) TFU is exact for four even samples, "
            "or three for HM. The chapter's printed E1 values do not follow "
            "from its Table 19.1, so ours differ from them.",
            "Cite": VENTEREA_2012,
        },
    )
    return book
