"""FluxCalculations.xlsx: the GRA's calculations (Venterea et al. 2020) as a lab sheet, on CF_ formulas."""

from dataclasses import replace
from typing import Any

import numpy as np
from openpyxl import Workbook

from chamberflux_xl import core
from chamberflux_xl.core.bias import E2_RANGE, LONGEST_PERIOD_H
from chamberflux_xl.core.gases import GASES
from chamberflux_xl.core.units import PRESSURE_RANGE_KPA, STANDARD_PRESSURE_KPA
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.form import Fault, Form, Input, text
from chamberflux_xl.sheets.page import Live, Page, new_book
from chamberflux_xl.sheets.steps import (
    Ledger,
    Step,
    by_add_in,
    filled,
    row_check,
    row_message,
    write_steps,
)
from chamberflux_xl.sheets.templates import examples
from chamberflux_xl.sheets.templates import shared_inputs as shared
from chamberflux_xl.sheets.templates.about import VENTEREA_2020, add_about
from chamberflux_xl.sheets.templates.closure_chart import SAMPLES, add_chart

ROWS = 200
SIMULATED_FLUXES = (0, 5, 25, 50, 100, 200, 400, 800)

_USUAL_PPM = 'IF(gas="N2O",{N2O},IF(gas="CO2",{CO2},{CH4}))'.format(
    **{name: gas.ambient_ppm for name, gas in GASES.items()}
)
_SETUP = (
    replace(shared.GAS, choices=tuple(GASES)),
    Input("time_unit", "Unit of the times", "min", choices=("h", "min", "s")),
    Input("pressure_kPa", "Air pressure", STANDARD_PRESSURE_KPA, "kPa", PRESSURE_RANGE_KPA),
    Input(
        "ambient_ppm",
        "Ambient concentration",
        GASES["N2O"].ambient_ppm,
        "ppm",
        (0.01, 10_000),
        faults=((f"ABS(LN(ambient_ppm/{_USUAL_PPM}))>LN(3)", "Far from this gas's value in air"),),
    ),
    # No CV is usual, and it decides which closures get a curve.
    Input(
        "cv_pct",
        "CV of ambient samples",
        None,
        "%",
        (0.05, 100),
        optional=True,
        hint="100 × SD / mean of your repeated samples of air. Type 3 for 3 %.",
    ),
    Input("scheme", "Primary scheme", "rQR", choices=("rQR", "HMR", "QR")),
)
_CLOSURE = (
    replace(shared.HEIGHT, label="H", width=5),
    replace(shared.SOIL_TEMP, label="Air temp.", width=6),
    Input(
        "term_E2",
        "E2",
        None,
        "optional",
        E2_RANGE,
        optional=True,
        hint="From CF_E2 or CBC.xlsx, for the corrected flux.",
        width=7.5,
    ),
)
_VIALS = (
    *(
        Input(f"time_{n}", f"Time\n{n}", limits=(0, 1e5), optional=True, width=5)
        for n in range(1, SAMPLES + 1)
    ),
    *(
        Input(
            f"ppm_{n}",
            f"ppm\n{n}",
            limits=(0, 1e6),
            optional=True,
            hint="Leave a lost vial empty.",
            width=6.3,
        )
        for n in range(1, SAMPLES + 1)
    ),
)
_TIMES, _PPM = f"{{time_1}}:{{time_{SAMPLES}}}", f"{{ppm_1}}:{{ppm_{SAMPLES}}}"
_SERIES = f"{_TIMES},{_PPM},{{scale}}"
_NOISE = "{ambient_ppm},{cv_pct}"
_GOLD = f"CF_GOLD({_SERIES},{_NOISE},{{scheme}}"
_HAS_E2 = "ISNUMBER({term_E2})"
_SETUP_FAULTS = (
    ("NOT(setup_ok)", "See the sheet Setup"),
    ("ISBLANK(cv_pct)", "Enter your CV on the sheet Setup"),
)
_FAULTS = (
    (f'AND({{gas}}="CH4",{_HAS_E2})', "CH4 is never corrected: clear E2"),
    (f"MAX({_TIMES})>{LONGEST_PERIOD_H:g}*{{per_hour}}", "Over 12 hours: check the unit of the times"),
    # Hours under the heading of minutes, and times typed as 0:20, which count in days.
    (f'MAX({_TIMES})<=IF({{time_unit}}="h",0.09,2)', "Very short: check the unit of the times"),
    (f"COUNTIF({_PPM},0)>0", "0 ppm: leave a lost vial empty"),
    (f"MIN({_PPM})>100*{{ambient_ppm}}", "Far above ambient air: give ppm, not ppb"),
)
# The reason is too far to the right to be seen, so its doubts are repeated: a word of it, and what to say.
_DOUBTS = {
    "uptake": shared.NOT_FOR_UPTAKE,
    "last vial": "Last vial lost: give E2 for the shorter DP.",
}
_PER_HOUR = Step(
    "per_hour", "Units of time in an hour", 'IF({time_unit}="h",1,IF({time_unit}="min",60,3600))', "0"
)
_FLUX_DIGITS = "#,##0.00"
_EXAMPLE_CV_PCT = 2


def _message() -> Step:
    found = f'SUBSTITUTE(SUBSTITUTE(CF_CHECK({_TIMES},{_PPM})&". ","OK. ",""),"..",".")'
    doubts = "&".join(
        f'IF(ISNUMBER(FIND({text(word)},{{reason}})),{text(words + " ")},"")'
        for word, words in _DOUBTS.items()
    )
    return row_message(by_add_in(f"TRIM({found}&{doubts})"), 56)


def _closures(*setup_faults: Fault) -> Ledger:
    # Text among the vials is for the formulas' cell rules to judge.
    check = row_check(_CLOSURE, (*setup_faults, *_FAULTS))
    flux = Step("gold_flux", "Gold-standard flux", f"{_GOLD})", _FLUX_DIGITS, look=style.RESULT, width=10.5)
    return Ledger(
        (
            Input("label", "Closure", width=13.5),
            *_CLOSURE,
            *_VIALS,
            flux,
            replace(
                flux,
                name="corrected_flux",
                label="Corrected flux, with E2",
                formula=f'IF({_HAS_E2},{_GOLD},{{term_E2}}),"")',
            ),
            _message(),
            *(
                Step(f"flux_{s}", s, f"CF_{s.upper()}({_SERIES})", _FLUX_DIGITS, width=10.5)
                for s in ("LR", "QR", "rQR", "HMR")
            ),
            Step(
                "detection_limit",
                "MDF of the primary scheme",
                f"CF_MDF({_TIMES},{{scale}},{_NOISE},{{scheme}})",
                _FLUX_DIGITS,
            ),
            Step("varies", "Passes VBF", f'IF(CF_VBF({_PPM},{_NOISE}),"yes","no")', "General", width=7),
            Step(
                "reason",
                "Why this flux",
                f'{_GOLD},IF({_HAS_E2},{{term_E2}},""),"reason")',
                "",
                width=135,
            ),
            Step(
                "scale",
                "Flux for 1 ppm per unit of time",
                "{height_cm}/100*CF_CONC(1,{gas},{temp_C},{pressure_kPa})*{per_hour}",
                "#,##0.0",
                width=13,
            ),
            # The name `flux` was released with this meaning.
            Step(
                "flux",
                "Corrected flux, or else gold-standard",
                f"IF({_HAS_E2},{{corrected_flux}},{{gold_flux}})",
                _FLUX_DIGITS,
                width=15,
            ),
            replace(check, needs=f"COUNTA({{height_cm}}:{{ppm_{SAMPLES}}})>0"),
        )
    )


def _simulated() -> list[dict[str, Any]]:
    """The soil and chamber of the paper's fig. 3, the largest flux first."""
    rng, minutes, e1 = (
        np.random.default_rng(11),
        np.array([0, 20, 40, 60]),
        core.soil_gas(1.0, 0.3, 20, 0.22).e1,
    )
    per_ppm, cases = core.concentration(1, "N2O", 20), []
    for flux in SIMULATED_FLUXES:
        true = (
            core.chamber_concentration(minutes / 60, flux, 20, e1, GASES["N2O"].ambient_ppm * per_ppm)
            / per_ppm
        )
        case = {
            "label": f"Flux {flux}",
            "height_cm": 20,
            "temp_C": 20,
            "term_E2": round(float(core.e2(20, 1, e1)), 2),
        }
        for number, (time, ppm) in enumerate(
            zip(minutes, (true * rng.normal(1, _EXAMPLE_CV_PCT / 100, 4)).round(3), strict=True), 1
        ):
            case |= {f"time_{number}": time, f"ppm_{number}": ppm}
        cases.append(case)
    return cases[::-1]


def _closures_page(book: Workbook, name: str, title: str, ledger: Ledger, prefix: str, note: str) -> Page:
    """Every setting is in the heading, so that none acts unseen from another sheet."""
    page = Page(book, name, title, ledger.widths)
    settings = (
        '{gas}&" fluxes in µg "&IF({gas}="N2O","N","C")&" m⁻² h⁻¹. Times in "&{time_unit}&", air at "&'
        '{pressure_kPa}&" kPa with "&{ambient_ppm}&" ppm, "&'
        'IF(ISBLANK({cv_pct}),"no CV yet","CV "&{cv_pct}&" %")&", primary scheme "&{scheme}&"."'
    )
    page.put(2, 1, Live(filled(settings, lambda setting: prefix + setting)), style.HEADING)
    page.put(3, 1, note, style.NOTE)
    return page


def _setup(book: Workbook) -> None:
    page = Page(book, "Setup", "Setup", (26, 11, 8, 36))
    words = "The CV is 100 × SD / mean of your repeated samples of air. No flux is given without it."
    page.put(2, 1, words, style.NOTE)
    form = Form(page, 3)
    form.section("For all closures", *_SETUP)
    sound = Step("setup_ok", "The setup is sound", form.has_no_message, "", needs="TRUE")
    write_steps(page, form.row, 1, "Working", (sound, _PER_HOUR), "setup_ok")
    page.finish()


def _example(book: Workbook) -> None:
    ledger, prefix = _closures(), examples.PREFIX
    note = "Each closure is named for its true flux. Your own go on the sheet Closures."
    page = _closures_page(book, "Example", "Example: simulated closures", ledger, prefix, note)
    columns = ledger.write(page, 4, _simulated(), prefix=prefix, example=True)
    top = columns["label"].bottom + 2
    page.put(top, 1, "The example's own setup", style.HEADING)
    settings = [
        replace(field, value=_EXAMPLE_CV_PCT) if field.name == "cv_pct" else field for field in _SETUP
    ]
    for row, field in enumerate([*settings, Input(_PER_HOUR.name, _PER_HOUR.label, 60)], top + 1):
        page.put(row, 1, field.label)
        page.put(row, 4, field.value, style.BODY.aligned("right"))
        page.put(row, 5, field.unit, style.UNIT)
        page.define(prefix + field.name, page.cells(row, 4))
    page.finish(last_column=columns["varies"].right)


def flux_calculations() -> Workbook:
    book, ledger = new_book(), _closures(*_SETUP_FAULTS)
    note = (
        "Fill in the sheet Setup. Then paste a closure a row, as on the sheet Example. Each scheme and the "
        f"reason are to the right. For more than {ROWS} rows, fill the last one down. Needs the add-in."
    )
    page = _closures_page(book, "Closures", "Flux calculations", ledger, "", note)
    columns = ledger.write(page, 4, [], ROWS, "")
    page.finish(frozen="B5", last_column=columns["reason"].right)
    _setup(book)
    add_chart(book, columns)
    _example(book)
    add_about(
        book,
        "FluxCalculations",
        {
            "Purpose": "Calculates each closure by LR, QR, rQR and HMR, and gives its gold-standard flux with the "
            "reason. It needs the chamberflux-xl add-in, or chamberflux recalc.",
            "The two fluxes": "The gold-standard flux is the one that the Global Research Alliance's rules choose: "
            "LR for three samples or a series that varies no more than air, and else the primary scheme. It is not "
            "corrected for chamber bias. The corrected flux is that flux with the bias taken out, which the "
            "guidelines recommend where you have soil data. It needs E2, from CF_E2 or the workbook CBC.",
            "Assumptions": "The ideal gas law at one temperature a closure. Times "
            "count from the closing of the chamber.",
            "Limits": f"Up to {SAMPLES} samples a closure; chamberflux flux takes any "
            "number. The examples are simulated: the paper's own were not at hand.",
            "Cite": VENTEREA_2020,
        },
    )
    return book
