"""The sheet Flux overview: for each closure and gas, the one number to publish and what to check about it."""

import math
import re
from dataclasses import replace
from typing import Any

from openpyxl import Workbook

from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.long_table import Styled
from chamberflux_xl.sheets.page import Column, Page
from chamberflux_xl.sheets.results.flux_words import gas_digits, methods_used, typeset
from chamberflux_xl.sheets.results.setting_words import without_flags
from chamberflux_xl.study.closure_names import closure_names
from chamberflux_xl.study.fluxes import GasFluxes
from chamberflux_xl.study.season import Season

_HEADER_ROW = 4
_FLUX, _INTERVAL = 13, 9
_FLAGS = replace(style.BODY, size=9, wrap=True)


def add_overview(book: Workbook, name: str, season: Season, origin: str) -> None:
    samples, results = season.samples, season.results
    names = {"Closure": closure_names(samples)}
    if len({treatment for treatment, _ in samples.plots}) > 1:
        names["Treatment"] = [treatment for treatment, _ in samples.plots]
    columns, cells = [Column(header) for header in names], list(names.values())
    widths = [min(max(len(header) + 2, *map(len, texts)) + 2, 34) for header, texts in names.items()]
    for_each_gas = (style.WINDOW_WIDTH - sum(widths)) // len(results)
    looks = []
    for result in results:
        gas, digits, own_width = result.series.gas, gas_digits(result), 0
        verdicts = style.verdict_looks(digits)
        looks += verdicts
        interval = max(_INTERVAL, len(digits) + 1)
        kinds = {"recommended_flux": "flux", "recommended_plot_flux": "whole-plot flux"}
        for kind in (kind for kind in kinds if kind in result.columns):
            columns.append(Column(f"{gas} {kinds[kind]}\n{typeset(result.unit)}".strip(), digits))
            cells.append(_coloured(result, kind, verdicts))
            widths.append(max(_FLUX, min(len(result.unit), 24)))
            own_width += widths[-1]
            if kind == "recommended_flux":
                columns.append(Column("± (95 %)", digits, style.NOTE))
                cells.append((result.columns["recommended_hi95"] - result.columns[kind]).tolist())
                widths.append(interval)
        columns.append(Column(f"{gas} flag" if gas else "Flag", look=_FLAGS))
        cells.append(
            [
                _in_short(result.findings.flags(at)) if is_there else ""
                for at, is_there in enumerate(result.present)
            ]
        )
        widths.append(min(max(for_each_gas - own_width - interval, 16), 90))
    page = Page(book, name, "Flux overview", widths)
    page.put(2, 1, origin, style.NOTE)
    page.put(
        3,
        1,
        f"Green is sound, amber is in doubt, and red is withheld. {methods_used(season)}",
        style.NOTE,
    )
    table = page.long_table(_HEADER_ROW, columns, list(zip(*cells, strict=True)), looks)
    page.sheet.auto_filter.ref = replace(table, top=_HEADER_ROW).plain
    page.finish(frozen=f"B{_HEADER_ROW + 1}")


def _in_short(flags: str) -> str:
    """Without the explanations, which Review has."""
    return flags and re.sub(r"(?<!\d) \((?:[^()]|\([^()]*\))*\)", "", without_flags(flags))


def _coloured(result: GasFluxes, kind: str, looks: list[style.Style]) -> list[Any]:
    """A word stands for a missing flux, so that no formula takes it for 0."""
    return [
        Styled("no flux" if math.isnan(flux) else flux, looks[result.findings.verdict(closure)])
        if is_there
        else None
        for closure, (flux, is_there) in enumerate(
            zip(result.columns[kind].tolist(), result.present, strict=True)
        )
    ]
