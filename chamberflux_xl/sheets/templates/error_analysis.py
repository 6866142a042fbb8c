"""ErrorAnalysis.xlsm before its first run."""

from dataclasses import replace

from openpyxl import Workbook

from chamberflux_xl.core.error_analysis import scenario
from chamberflux_xl.core.error_analysis.planning import VIALS_RANGE, Limits
from chamberflux_xl.core.error_analysis.precision import LARGEST_CV_PCT
from chamberflux_xl.core.schemes.hmr import HMR_CAP
from chamberflux_xl.core.soil import PARTICLE_DENSITY_G_CM3
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.form import Form, Input
from chamberflux_xl.sheets.page import Cells, Column, Page, new_book
from chamberflux_xl.sheets.provenance import WRITTEN_BY
from chamberflux_xl.sheets.templates import shared_inputs as shared
from chamberflux_xl.sheets.templates.about import (
    LIVINGSTON_ASSUMPTIONS,
    VENTEREA_2009,
    VENTEREA_2020,
    add_about,
)

NAME = "ErrorAnalysis"
BUTTON = Cells("Inputs", 3, 1, 4, 1)
CONSTANT_CV, GIVEN_CURVE, FROM_STANDARDS = "constant CV", "α and β", "standards"

_SYSTEMATIC = (-scenario.LARGEST_SYSTEMATIC_PCT, scenario.LARGEST_SYSTEMATIC_PCT)
_LIMITS = Limits()
_PARTICLE_DENSITY = f"IF(ISNUMBER(particle_density),particle_density,{PARTICLE_DENSITY_G_CM3})"
# The format that brought each of these inputs. An older workbook lacks them, and they count as empty.
ADDED_IN_FORMAT = {"particle_density": 2, "campbell_b": 2}


def _ends(model: Input, name: str, noun: str, values: tuple[float, float]) -> list[Input]:
    pairs = zip(("least", "most"), values, strict=True)
    return [
        replace(model, name=f"{end}_{name}", label=f"{noun}, {end}", value=value, faults=())
        for end, value in pairs
    ]


SECTIONS = {
    "Gas and flux": (
        shared.GAS,
        shared.TRUE_FLUX,
        Input(
            "ambient",
            "Ambient concentration",
            None,
            "µg m⁻³",
            (10, 1e7),
            optional=True,
            hint="As N or C. Empty: 371 for N2O, and 420 ppm for CO2.",
        ),
    ),
    "Chamber and sampling": (
        shared.HEIGHT,
        shared.PERIOD,
        Input(
            "samples",
            "Samples",
            4,
            "",
            scenario.SAMPLES_RANGE,
            whole=True,
            hint="Evenly timed. Or list the times on the sheet Lists.",
        ),
    ),
    "Soil": (
        shared.BULK_DENSITY,
        replace(
            shared.WATER_CONTENT,
            faults=((f"water_content>=1-bulk_density/{_PARTICLE_DENSITY}", "Must be below the porosity"),),
        ),
        *(shared.SOIL_TEMP, shared.CLAY, shared.PH, shared.PARTICLE_DENSITY, shared.CAMPBELL_B),
    ),
    "Random error": (
        Input(
            "error_model",
            "Error of a concentration",
            CONSTANT_CV,
            choices=(CONSTANT_CV, GIVEN_CURVE, FROM_STANDARDS),
            hint="The last two use SD = α(1 − exp(−βC)), given below or fitted to the sheet Lists.",
        ),
        Input("cv_pct", "Measurement CV", 3, "%", (0, LARGEST_CV_PCT), optional=True, hint="Type 3 for 3 %."),
        Input("alpha", "α", None, "ppm", (1e-9, 1e9), optional=True),
        Input("beta", "β", None, "ppm⁻¹", (1e-9, 1e9), optional=True),
        Input(
            "soil_cv_pct",
            "Soil CV",
            10,
            "%",
            (0, scenario.LARGEST_SOIL_CV_PCT),
            hint="Of bulk density and of water content.",
        ),
    ),
    "Systematic error": (
        Input(
            "conc_error_pct",
            "Offset of concentrations",
            0,
            "%",
            _SYSTEMATIC,
            hint="5 means that the lab reads 5 % high.",
        ),
        Input("density_error_pct", "Offset of bulk density", 0, "%", _SYSTEMATIC),
        Input("water_error_pct", "Offset of water content", 0, "%", _SYSTEMATIC),
    ),
    "Analysis": (
        Input("tolerance_pct", "Tolerance", 15, "% of the true flux", (0.1, 1000)),
        Input("hmr_cap", "HMR cap", HMR_CAP, "× LR", (1, 1e6), hint="A larger HMR flux is replaced by LR's."),
        Input("gold_scheme", "Gold standard's scheme", "rQR", choices=("rQR", "HMR", "QR")),
        Input(
            "omega_rule",
            "Where ω ≤ 1, LR replaces",
            "HM",
            "three samples",
            choices=scenario.OMEGA_RULES,
            hint="The 2009 paper: HM and QR.",
        ),
        Input("difference_pct", "Difference to detect", 20, "%", (0.1, 100)),
        Input("trials", "Trials", scenario.DEFAULT_TRIALS, "", scenario.TRIALS_RANGE, whole=True),
        Input("seed", "Seed", scenario.DEFAULT_SEED, "", (0, scenario.LARGEST_SEED), whole=True),
    ),
    "Limits for sweeps and plans": (
        *_ends(shared.HEIGHT, "height_cm", "H", _LIMITS.height_cm),
        *_ends(shared.PERIOD, "period_h", "DP", _LIMITS.period_h),
        *_ends(Input("", "", limits=VIALS_RANGE, whole=True), "vials", "Vials", _LIMITS.vials),
    ),
    "Another method": (
        Input("export_trials", "Export the trials", "no", choices=("no", "yes"), hint="To a sheet Trials."),
        Input("trials_code", "Code of those trials", optional=True, hint="Copy it from the sheet Trials."),
    ),
}
FIELDS = {field.name: field for section in SECTIONS.values() for field in section}
# What everyone must fill in comes first on each side, and shows without scrolling.
_LEFT = ("Gas and flux", "Chamber and sampling", "Soil", "Systematic error", "Another method")
_RIGHT = ("Random error", "Limits for sweeps and plans", "Analysis")
_IF_BLOCKED = (
    "If macros are blocked, this button will not work. "
    'Choose "Error analysis" on the Chamberflux tab (Excel) or in the Chamberflux menu (LibreOffice).'
)
# Each list's column on the sheet Lists, and its header. Its defined name is that of the header's cell.
_LISTS = {
    "list_times": (1, "Time, h"),
    "list_series": (2, "Noise-free concentration, µg m⁻³"),
    "list_standards": (4, "Standard, ppm"),
    "list_readings": (5, "Reading, ppm"),
    "list_fluxes": (7, "Flux, µg m⁻² h⁻¹"),
}
_LIST_NOTES = {
    (
        1,
        2,
    ): "Sampling times replace DP and the number of samples. Concentrations beside them replace Livingston's.",
    (
        4,
        5,
    ): 'A row for each reading: at least three of each of three standards. Set the error to "standards".',
    (7, 7): "Another method's flux for each exported trial, in order; NA where it failed.",
}


def error_analysis() -> Workbook:
    book = new_book()
    page = Page(book, "Inputs", "Error analysis", (25, 12, 13, 27, 25, 12, 16, 30))
    page.put(
        2,
        1,
        "Which flux scheme, chamber and sampling plan suit your soil and your laboratory's precision?",
        style.NOTE,
    )
    page.put(
        3,
        2,
        "Needs the chamberflux-xl add-in. Writes the sheets Answer and Results, which do not follow later changes.",
        style.UNIT,
    )
    page.put(4, 2, _IF_BLOCKED, style.UNIT)
    forms = Form(page, 6), Form(page, 6, 5)
    for form, headings in zip(forms, (_LEFT, _RIGHT), strict=True):
        for heading in headings:
            form.section(heading, *SECTIONS[heading])
    page.finish()

    # These hold the places of the first run's sheets.
    for name in ("Answer", "Results"):
        Page(book, name, WRITTEN_BY, (20,))

    page = Page(book, "Lists", "Optional lists", (14, 22, 4, 18, 18, 4, 32))
    page.put(2, 1, "Paste below the headers. A list may run past the yellow cells.", style.NOTE)
    for (left, right), note in _LIST_NOTES.items():
        page.paragraph(3, note, style.SMALL_PROSE, left, right)
    for name, (column, header) in _LISTS.items():
        page.table(4, [Column(header, "General", style.INPUT)], [[None]] * 24, column)
        page.define(name, page.cells(4, column))
    page.finish(frozen="A5")

    add_about(
        book,
        NAME,
        {
            "Purpose": "Simulates many closures of a known flux with random "
            "measurement error, calculates each by every "
            "scheme, and compares accuracy and precision. Use it to choose a scheme or to design a chamber.",
            "Assumptions": LIVINGSTON_ASSUMPTIONS
            + " Errors are normal and independent. An impossible soil is drawn again.",
            "Limits": "With collars less than 8 cm deep, HMR may do better than "
            "shown. Chamber bias correction (CBC) rests "
            "on the same model as the simulation, which favours it: paste another model's series to test that. "
            "Variation between chambers in the field is not simulated.",
            "Cite": f"{VENTEREA_2020}\n{VENTEREA_2009}",
        },
    )
    return book
