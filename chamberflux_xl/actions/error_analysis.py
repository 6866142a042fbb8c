"""Run error analysis: from the inputs of ErrorAnalysis.xlsm to the sheets Answer and Results."""

from dataclasses import replace
from typing import Any

from chamberflux_xl.actions.book import Book, NewSheets
from chamberflux_xl.actions.inputs import Inputs, is_template
from chamberflux_xl.actions.new_workbook import press_new
from chamberflux_xl.actions.placing import delivered, put_into
from chamberflux_xl.actions.request import Reply, Request
from chamberflux_xl.actions.rerun import place_sheets
from chamberflux_xl.actions.templates import TEMPLATES
from chamberflux_xl.actions.view import View
from chamberflux_xl.core.checks import Floats, InputError, floats, require
from chamberflux_xl.core.diffusion import usual_ambient
from chamberflux_xl.core.error_analysis.analysis import analyse, trials_code
from chamberflux_xl.core.error_analysis.planning import Limits
from chamberflux_xl.core.error_analysis.precision import ConstantCv, Precision, Saturating
from chamberflux_xl.core.error_analysis.scenario import Scenario, Soil, even_times
from chamberflux_xl.core.soil import PARTICLE_DENSITY_G_CM3
from chamberflux_xl.core.timing import looks_typed_as_clock
from chamberflux_xl.core.units import concentration
from chamberflux_xl.errors import UserError
from chamberflux_xl.progress import Progress, silent
from chamberflux_xl.sheets.page import Draft, new_book
from chamberflux_xl.sheets.results import error_advice
from chamberflux_xl.sheets.results.error_answer import add_answer
from chamberflux_xl.sheets.results.error_results import ResultsSheet, add_trials
from chamberflux_xl.sheets.results.error_verdict import verdict
from chamberflux_xl.sheets.target import Targets
from chamberflux_xl.sheets.templates import error_analysis as template
from chamberflux_xl.xlsx.package import Package
from chamberflux_xl.xlsx.workbook import read_workbook

MOST_EXPORTED_VALUES = 1_000_000

# The cells of the core's arguments, where their names differ.
_CELLS = {"flux": "true_flux", "ph": "soil_pH", "temp_c": "temp_C"}
_CELLS |= {name: f"list_{name}" for name in ("times", "series", "standards", "readings", "fluxes")}
_PASSED_ON = """height_cm ambient soil_cv_pct conc_error_pct density_error_pct water_error_pct tolerance_pct
    hmr_cap omega_rule gold_scheme trials seed"""


def press_error_analysis(request: Request) -> Reply:
    book = View(request.package, request.book, request.holds_sheets)
    if not is_template(book, template.NAME):
        return replace(
            press_new(TEMPLATES[template.NAME], request),
            message="Enter your conditions, and run the analysis.",
        )
    # The answer is at the top of the sheet, and needs no message.
    return delivered(
        request, replace(run_error_analysis(book, request.progress), summary=""), "Error analysis"
    )


def analyse_into(package: Package, progress: Progress = silent) -> str:
    """Run the error analysis of this workbook, and return its answer."""
    book = read_workbook(package)
    made = run_error_analysis(View(package, book), progress)
    return "\n".join([made.summary, *put_into(package, book, made)])


def run_error_analysis(book: Book, progress: Progress = silent) -> NewSheets:
    if not is_template(book, template.NAME):
        raise UserError(
            f"This workbook has no error-analysis inputs. Start from: chamberflux new {template.NAME}"
        )
    inputs = Inputs(book)
    given: dict[str, Any] = {
        name: inputs.read(field) if inputs.version >= template.ADDED_IN_FORMAT.get(name, 0) else None
        for name, field in template.FIELDS.items()
    }
    try:
        scenario = _scenario(inputs, given)
        limits = Limits(
            *((given[f"least_{name}"], given[f"most_{name}"]) for name in ("height_cm", "period_h", "vials"))
        )
        exporting = given["export_trials"] == "yes"
        require(
            not exporting or scenario.trials * len(scenario.times_h) <= MOST_EXPORTED_VALUES,
            "trials",
            f"times the number of samples must be at most {MOST_EXPORTED_VALUES:,} for an export. Use fewer trials.",
        )
        analysis = analyse(
            scenario,
            limits,
            given["difference_pct"],
            _pasted(inputs, scenario, given["trials_code"]),
            progress,
        )
    except InputError as error:
        fitted = error.argument == "alpha" and given["error_model"] == template.FROM_STANDARDS
        name = "list_standards" if fitted else _CELLS.get(error.argument, error.argument)
        label = template.FIELDS[name].label if name in template.FIELDS else "the list below it"
        raise UserError(f"{inputs.spot(name)} ({label}) {error.problem}") from error
    settings = [
        (field.label, given[name], field.unit)
        for name, field in template.FIELDS.items()
        if given[name] is not None
    ]

    in_the_way = [name for name in error_advice.LISTS_IN_THE_WAY if inputs.column(name, missing_allowed=True)]
    addresses = {name: str(inputs.spot(name)) for name in (*error_advice.PLAN_INPUTS, *in_the_way)}

    def draw(target_of: Targets) -> Draft:
        results = new_book()
        details = target_of("Results").name
        # The first sheet is the one that the user is shown.
        add_answer(results, target_of("Answer").name, analysis, addresses, details)
        ResultsSheet(results, details, analysis, settings)
        if exporting:
            add_trials(results, target_of("Trials").name, scenario)
        return results

    lines = (
        error_advice.headline(analysis),
        error_advice.how_to_apply(analysis.advice, addresses),
        error_advice.without_soil_data(analysis),
        f"Of the methods, with your present plan: {verdict(analysis)}",
    )
    return place_sheets(book, draw, "\n".join(filter(None, lines)))


def _scenario(inputs: Inputs, given: dict[str, Any]) -> Scenario:
    """Also sets `given` to what is really used, for the record."""
    gas = given["gas"]
    per_ppm = float(concentration(1.0, gas, given["temp_C"]))
    usual = round(usual_ambient(gas, given["temp_C"]))
    given["ambient"] = given["ambient"] or usual
    require(
        0.2 < given["ambient"] / usual < 20,
        "ambient",
        f"is far from that of {gas} in air, about {usual:,.0f} µg m⁻³. Check the unit, or leave it empty.",
    )
    times, series = tuple(inputs.column("list_times")), tuple(inputs.column("list_series"))
    require(bool(times) or not series, "times", "is empty. Give the time of each pasted concentration.")
    source = "times" if times else "period_h"
    times = times or even_times(given["period_h"], given["samples"])
    require(
        times[-1] <= 0 or not looks_typed_as_clock(times[-1]),
        source,
        "looks typed as h:mm, which counts in days. Give decimal hours: 1.5 for 1:30, and 0.083 for five minutes.",
    )
    given["period_h"], given["samples"] = times[-1], len(times)
    soil = Soil(
        given["bulk_density"],
        given["water_content"],
        given["temp_C"],
        given["clay"],
        gas,
        given["soil_pH"],
        given["particle_density"] or PARTICLE_DENSITY_G_CM3,
        given["campbell_b"],
    )
    scenario = Scenario(
        flux=given["true_flux"],
        times_h=times,
        soil=soil,
        precision=_precision(inputs, given, per_ppm),
        **{name: given[name] for name in _PASSED_ON.split()},
    )
    return replace(scenario, series=series) if series else scenario


def _precision(inputs: Inputs, given: dict[str, Any], per_ppm: float) -> Precision:
    model = given["error_model"]
    for name in {template.CONSTANT_CV: ["cv_pct"], template.GIVEN_CURVE: ["alpha", "beta"]}.get(model, []):
        require(given[name] is not None, name, f'is empty, but the error is set to "{model}". Give it.')
    if model == template.CONSTANT_CV:
        given["alpha"] = given["beta"] = None
        return ConstantCv(given["cv_pct"])
    given["cv_pct"] = None
    if model == template.GIVEN_CURVE:
        return Saturating(given["alpha"], given["beta"]).in_unit(per_ppm)
    standards, readings = floats(inputs.column("list_standards")), floats(inputs.column("list_readings"))
    require(len(standards) == len(readings), "readings", "must have one reading beside each standard.")
    require(
        (readings > standards / 3) & (readings < standards * 3),
        "readings",
        "has a reading far from its standard. Give both in ppm, not peak areas.",
    )
    curve = Saturating.from_standards(standards, readings)
    given["alpha"], given["beta"] = curve.alpha, curve.beta
    return curve.in_unit(per_ppm)


def _pasted(inputs: Inputs, scenario: Scenario, code: str | None) -> Floats | None:
    fluxes = inputs.column("list_fluxes", missing_allowed=True)
    if not fluxes:
        return None
    require(
        (code or "").upper() == trials_code(scenario),
        "trials_code",
        "is not that of these inputs' trials, so the pasted fluxes may belong to others. "
        "Enter the code from the sheet Trials and restore its inputs, or clear the pasted fluxes.",
    )
    require(
        len(fluxes) == scenario.trials,
        "fluxes",
        f"has {len(fluxes):,} fluxes for {scenario.trials:,} trials. Paste them all.",
    )
    return floats(fluxes)
