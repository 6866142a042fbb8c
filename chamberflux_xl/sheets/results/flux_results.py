"""The workbook of a season's fluxes, and its sheet of settings."""

from openpyxl import Workbook
from openpyxl.utils import get_column_letter, quote_sheetname
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from chamberflux_xl.run import Run
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.page import Draft, Page, new_book
from chamberflux_xl.sheets.results.calibration_sheet import add_calibration
from chamberflux_xl.sheets.results.emissions_sheet import add_emissions
from chamberflux_xl.sheets.results.flux_charts import add_charts
from chamberflux_xl.sheets.results.flux_table import add_fluxes
from chamberflux_xl.sheets.results.flux_words import how_it_was_read
from chamberflux_xl.sheets.results.method_choice import add_method_choice
from chamberflux_xl.sheets.results.report import Report
from chamberflux_xl.sheets.results.setting_words import setting_for, without_flags
from chamberflux_xl.sheets.results.stable_table import KEY, StableTable
from chamberflux_xl.sheets.results.totals_table import add_totals
from chamberflux_xl.sheets.results.vial_table import add_vials
from chamberflux_xl.sheets.target import Target, Targets
from chamberflux_xl.study.gold_text import gold_paragraph
from chamberflux_xl.study.methods_text import methods_paragraph
from chamberflux_xl.study.references import references

RESULT_SHEETS = (
    *(
        "Fluxes",
        "Totals",
        "Emissions",
        "Method choice",
        "Flux charts",
        "Calibration",
        "Vials",
        "Flux settings",
    ),
)

_GLOSSARY = {
    "recommended_flux": "The flux to publish, with its 95 % interval and its method. It is corrected where that helps.",
    "flux, used, reason": "The gold standard's flux before any correction, the scheme finally applied, and why.",
    "se, lo95, hi95": "Its standard error and 95 % interval, taking that scheme as given.",
    "corrected_flux, E2, TFU": (
        "That flux corrected for chamber bias, with its interval and the underestimation in %. Never for CH4."
    ),
    "plot_flux": "Scaled from a chamber on a band to the whole plot.",
    "r2": "Of the linear regression. It never selects a scheme.",
    "MDF, VBF": "The minimum detectable flux of the primary scheme (of LR with three samples), "
    "and variance-based filtering: whether the vials differ more than ambient air does.",
    "flags, rows": "Faults and warnings, and the closure's rows in your table.",
    KEY: "The name by which a formula finds the row.",
}
_DENSE_GLOSSARY = {
    "recommended_flux": _GLOSSARY["recommended_flux"],
    "flux, used, reason": "The flux before any correction, the line (LR) or curve (HMR) that gave it, and why.",
    "se, lo95, hi95": "Its standard error and 95 % interval, allowing for noise that neighbouring readings share.",
    "corrected_flux, E2, TFU": _GLOSSARY["corrected_flux, E2, TFU"],
    "LR, QR, HMR, g_factor": "The fluxes by line, parabola and exponential curve at the first reading, and HMR/LR.",
    "rQR, HMR_used": "QR where the readings level off, and else LR. Whether HMR found a curve, or only the line.",
    "n": "The number of readings in the window.",
    "r2": _GLOSSARY["r2"],
    "MDF": "The minimum detectable flux: noise alone gives a steeper line in 5 % of closures.",
    "window_start, window_end": "On the analyser's clock. A reading at the start is fitted, and one at the end is not.",
    "dead_band_s, length_s": "The same window, in seconds after the closure's start.",
    "flags, rows": "Faults and warnings, and the lines of the window's readings.",
    KEY: _GLOSSARY[KEY],
}
_ABOUT_LOOKUPS = (
    "Such a formula still finds its row after sorting. Put in the text of the column key. AVERAGE makes a missing "
    "result an error, not 0. If your spreadsheet writes 0,5 for a half, write ; between the arguments. "
    "In LibreOffice, write . in place of !."
)


def flux_book(run: Run, origin: str, target_of: Targets, dates_from_1904: bool) -> Draft:
    book = new_book()
    book.epoch = MAC_EPOCH if dates_from_1904 else WINDOWS_EPOCH
    day_zero = (book.epoch - WINDOWS_EPOCH).days
    settings = target_of("Flux settings").name
    fluxes = add_fluxes(book, target_of("Fluxes"), run, origin, day_zero, settings)
    lookups = {"A flux": _lookup(fluxes, "recommended_flux")}
    earlier_totals = target_of("Totals")
    if totals := run.season.totals:
        lookups["A total"] = _lookup(add_totals(book, earlier_totals, totals, origin, day_zero), "Total")
    elif earlier_totals.values:
        add_totals(book, earlier_totals, [], origin, day_zero)
    if totals:
        add_emissions(book, target_of("Emissions").name, run.season, origin)
    else:
        _empty_earlier(book, target_of("Emissions"), origin, "This run has no totals.")
    if run.season.recommended:
        add_method_choice(book, target_of("Method choice").name, run.season, origin)
    else:
        _empty_earlier(book, target_of("Method choice"), origin, "This run has no fluxes from vials.")
    add_charts(book, target_of("Flux charts").name, run.season, origin, day_zero)
    _add_peak_areas(book, target_of, run, origin)
    _settings(book, settings, run, origin, lookups | {"How": _ABOUT_LOOKUPS})
    return book


def _add_peak_areas(book: Workbook, target_of: Targets, run: Run, origin: str) -> None:
    samples, targets = run.season.samples, (target_of("Calibration"), target_of("Vials"))
    if any(series.calibrated for series in samples.gases):
        add_calibration(book, targets[0].name, samples.gases, origin)
        add_vials(book, targets[1].name, samples, origin)
        return
    for target in targets:
        _empty_earlier(book, target, origin, "This run used no peak areas.")


def _empty_earlier(book: Workbook, target: Target, origin: str, reason: str) -> None:
    """The sheet of an earlier run must not pass for this one's."""
    if target.values:
        # The last column takes the unseen checksums.
        page = Page(book, target.name, target.name, (120, 3))
        page.put(2, 1, origin, style.NOTE)
        page.put(4, 1, reason)
        page.finish()


def _lookup(table: StableTable, header: str) -> str:
    """A formula, as text to copy, that finds the first row's cell under `header`."""

    def whole(column: str) -> str:
        letter = get_column_letter(table.numbers[column])
        return f"{quote_sheetname(table.page.name)}!${letter}:${letter}"

    key = table.first_key.replace('"', '""')
    return f'=AVERAGE(INDEX({whole(header)},MATCH("{key}",{whole(KEY)},0)))'


def _settings(book: Workbook, name: str, run: Run, origin: str, lookups: dict[str, str]) -> None:
    report = Report(Page(book, name, "Settings and methods", (34, 105)), 4)
    report.page.paragraph(2, origin, style.NOTE)
    report.section("Methods, for a paper")
    is_dense = run.season.samples.is_dense
    methods, of_gold = methods_paragraph(run.season), "" if is_dense else gold_paragraph(run.season)
    report.page.paragraph(report.row, methods)
    report.row += 2
    options = {
        setting_for(option, is_dense).label: "; ".join(value) if isinstance(value, tuple) else str(value)
        for option, value in run.options.given().items()
    }
    sections = {
        "Take note": {str(number): without_flags(notice) for number, notice in enumerate(run.notices, 1)},
        "References": references(f"{methods} {of_gold}"),
        "If you publish the column flux instead": {"Its methods": of_gold} if of_gold else {},
        how_it_was_read(run.season.samples): {what: without_flags(how) for what, how in run.account.items()},
        "Options given": options,
        "Columns of the sheet Fluxes": _DENSE_GLOSSARY if is_dense else _GLOSSARY,
        "Looking up a result by name": lookups,
    }
    for heading, entries in sections.items():
        if entries:
            report.section(heading)
            for label, words in entries.items():
                report.page.paragraph(report.row, label, right=1)
                report.page.paragraph(report.row, words, left=2)
                report.row += 1
            report.row += 1
    report.page.finish()
