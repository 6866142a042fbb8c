"""Building the templates that are shipped: calculated, so that a preview shows numbers, and with their macros."""

from collections.abc import Callable

from openpyxl import Workbook

from chamberflux_xl.actions.copies.portable import make_portable
from chamberflux_xl.actions.error_analysis import analyse_into
from chamberflux_xl.calculation.recalc import recalculate
from chamberflux_xl.hosts.excel.form_button import with_button
from chamberflux_xl.hosts.excel.vba_project import vba_source
from chamberflux_xl.sheets.saving import to_bytes
from chamberflux_xl.sheets.templates import error_analysis
from chamberflux_xl.sheets.templates.cbc import cbc
from chamberflux_xl.sheets.templates.ceat import ceat
from chamberflux_xl.sheets.templates.chamber_models import chamber_models_book
from chamberflux_xl.sheets.templates.flux_calculations import flux_calculations
from chamberflux_xl.sheets.templates.gf_band import gf_band
from chamberflux_xl.sheets.templates.protocol_score import protocol_score
from chamberflux_xl.twins import example_book
from chamberflux_xl.xlsx.package import Package


def _with_results_and_button(package: Package) -> Package:
    analyse_into(package)
    macro = "RunErrorAnalysis", vba_source("ErrorAnalysis.bas")
    return with_button(package, error_analysis.BUTTON, "Run error analysis", *macro)


def _with_twins(package: Package) -> Package:
    make_portable(package, all_spill=True)
    return package


_DRAWINGS: dict[str, Callable[[], Workbook]] = {
    "CEAT": ceat,
    "CBC": cbc,
    "GF-Band": gf_band,
    "FluxCalculations": flux_calculations,
    error_analysis.NAME: error_analysis.error_analysis,
    "ChamberModels": chamber_models_book,
    "ProtocolScore": protocol_score,
    example_book.NAME: example_book.example_book,
}
_FINISHES = {error_analysis.NAME: _with_results_and_button, example_book.NAME: _with_twins}


def build_template(name: str) -> bytes:
    result = recalculate(to_bytes(_DRAWINGS[name]()))
    assert not result.not_calculated, result.not_calculated[0]
    return _FINISHES[name](result.package).to_bytes() if name in _FINISHES else result.content
