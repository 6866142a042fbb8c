"""A season's fluxes, for every gas, and their table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from chamberflux_xl.core.checks import Counts
from chamberflux_xl.core.schemes.catalogue import SCHEMES
from chamberflux_xl.progress import Progress, silent
from chamberflux_xl.study.bands import scale_to_plots
from chamberflux_xl.study.dense.flags import find_lids
from chamberflux_xl.study.dense.fluxes import DenseFluxes, calculate_dense
from chamberflux_xl.study.emissions import Figure, figures
from chamberflux_xl.study.fluxes import GasFluxes, Settings, calculate
from chamberflux_xl.study.published import Published
from chamberflux_xl.study.recommended import Recommended, add_recommended_flux
from chamberflux_xl.study.samples import Samples
from chamberflux_xl.study.summing import sum_fluxes
from chamberflux_xl.study.totals import Totals

_CHOSEN = (
    "n",
    *(f"recommended_{part}" for part in ("flux", "lo95", "hi95", "method")),
    "flux",
    "se",
    "lo95",
    "hi95",
    "unit",
    "used",
)
_EXPLAINED = ("reason", "flags", "LR", "QR", "rQR", "HMR", "HMR_used")
_ALWAYS = (*_CHOSEN, *_EXPLAINED, "rows")
RESULT_COLUMNS = (
    *_CHOSEN,
    *("corrected_flux", "corrected_lo95", "corrected_hi95"),
    *("recommended_plot_flux", "plot_flux", "corrected_plot_flux"),
    *_EXPLAINED,
    *(name for name in SCHEMES if name not in _ALWAYS),
    *("r2", "MDF", "VBF", "E2", "TFU"),
    *("g_factor", "window_start", "window_end", "dead_band_s", "length_s", "rows"),
)
_TAKEN = {name.casefold() for name in ("id", "gas", "key", *RESULT_COLUMNS)}


def header_of(label: str) -> str:
    """What one of the lab's labels is called among the results."""
    return f"{label} (lab)" if label.casefold() in _TAKEN else label


@dataclass(frozen=True)
class Season:
    """`recommended` has each of the `results` that has any flux from vials, and `dense` those from an analyser."""

    samples: Samples
    results: list[GasFluxes]
    recommended: list[Recommended]
    dense: Sequence[DenseFluxes] = ()

    @property
    def published(self) -> list[Published]:
        return [*self.recommended, *self.dense]

    @cached_property
    def totals(self) -> list[Totals]:
        return sum_fluxes(self.samples, self.published)

    @cached_property
    def figures(self) -> list[Figure]:
        return figures(self.totals, self.samples.trial)

    @cached_property
    def _present(self) -> tuple[Counts, ...]:
        return np.nonzero(np.transpose([result.present for result in self.results]))

    @cached_property
    def rows(self) -> list[tuple[int, GasFluxes]]:
        """Each closure with each of its gases."""
        closures, gases = (each.tolist() for each in self._present)
        return [(closure, self.results[gas]) for closure, gas in zip(closures, gases, strict=True)]

    @cached_property
    def columns(self) -> dict[str, list[Any]]:
        """Of the `rows`. NaN and "" are blank; a column that is blank throughout is left out."""
        samples, results, rows, (closures, gases) = self.samples, self.results, self.rows, self._present
        found = {
            name: np.array([result.columns[name] for result in results])[gases, closures].tolist()
            for name in results[0].columns
        }
        found["unit"] = [result.unit for _, result in rows]
        found["flags"] = [result.findings.flags(closure) for closure, result in rows]
        found["rows"] = found.get("rows") or [
            samples.origins.spans(samples.closures.rows(closure)) for closure, _ in rows
        ]
        columns = {
            "id": [samples.labels.names[closure] for closure, _ in rows],
            "gas": [result.series.gas for _, result in rows],
        }
        for label, values in samples.labels.columns.items():
            columns[header_of(label)] = [values[closure] for closure, _ in rows]
        for name in RESULT_COLUMNS:
            if name in _ALWAYS or not all(map(_is_blank, found.get(name, ()))):
                columns[name] = found[name]
        return columns

    @property
    def summary(self) -> str:
        return f"{self.counts} See the column flags."

    @property
    def counts(self) -> str:
        present = np.array([result.present for result in self.results])
        withheld = present & [result.findings.withheld for result in self.results]
        warned = present & ~withheld & [result.findings.warned() for result in self.results]
        left_out = sum(len(result.series.left_out) for result in self.results)
        by_decision = f"Left out by you: {left_out:,}. " if left_out else ""
        return (
            f"Fluxes: {present.sum() - withheld.sum():,} of {present.sum():,}. {by_decision}Withheld for a fault: "
            f"{withheld.sum() - left_out:,}. With a warning: {warned.sum():,}."
        )


def fit_season(samples: Samples, settings: Sequence[Settings], progress: Progress = silent) -> Season:
    """`settings` has one entry for each gas."""
    results, dense = [], []
    recommended: list[Recommended] = []
    lids = find_lids(samples) if samples.is_dense else None
    for series, own in zip(samples.gases, settings, strict=True):
        report = partial(progress, f"Calculating {series.gas}".strip())
        if lids is not None:
            dense.append(calculate_dense(samples, series, own, lids, report))
            result = dense[-1].result
        else:
            result = calculate(samples, series, own, report)
            recommended += filter(None, [add_recommended_flux(samples, result)])
        if samples.bands:
            scale_to_plots(samples.bands, result)
        if samples.plots and samples.days is not None:
            result.findings.warn(np.isnan(samples.days), "not in the totals: no readable date")
        results.append(result)
    return Season(samples, results, recommended, [gas for gas in dense if len(gas.members)])


def _is_blank(value: str | float) -> bool:
    return not value if isinstance(value, str) else math.isnan(value)
