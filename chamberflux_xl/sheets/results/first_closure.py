"""The look at the first closure that the sheet Setup gives."""

import math

import numpy as np

from chamberflux_xl.readers.saved.setup import VALUES
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.page import Column
from chamberflux_xl.sheets.results.flux_words import time_axis
from chamberflux_xl.sheets.results.window_words import source_words, window_words
from chamberflux_xl.study.closure_names import shown_time, shown_value
from chamberflux_xl.study.samples import GasSeries, Samples

_MOST_VIALS, _READINGS = 6, 4


def first_closure(samples: Samples) -> tuple[list[Column], list[list[object]]]:
    rows = samples.closures.rows(0)
    gases = [series for series in samples.gases if series.applies[rows].any()]
    columns = [Column(time_axis(samples)[0], "General")]
    columns += [
        Column(", ".join(filter(None, [each.gas or "Concentration", each.lab_unit])), "General")
        for each in gases
    ]
    blanks = VALUES - len(gases)
    columns += [Column("")] * blanks
    columns.append(Column("Window and chamber" if samples.is_dense else "Chamber", look=style.NOTE))
    if samples.is_dense:
        lines = _first_readings(samples, gases)
    else:
        lines = [
            (
                [shown_time(samples, row), *(shown_value(series, row) for series in gases)],
                _conditions(samples, row),
            )
            for row in rows[:_MOST_VIALS].tolist()
        ]
    return columns, [[*numbers, *[None] * blanks, words] for numbers, words in lines]


def _first_readings(samples: Samples, gases: list[GasSeries]) -> list[tuple[list[float], str]]:
    """Two analysers may read at different moments, and then each has lines of its own."""
    by_time: dict[float, list[float]] = {}
    traces = [series.trace for series in gases if series.trace]
    for column, (series, trace) in enumerate(zip(gases, traces, strict=True)):
        (seconds,), (ppm,) = trace.window(np.array([0]))
        for time, value in zip(seconds[:_READINGS].tolist(), ppm.tolist(), strict=False):
            if not math.isnan(value):
                line = by_time.setdefault(round(time, 1), [math.nan] * len(gases))
                line[column] = float(f"{value / series.lab_factor:.6g}")
    remarks = [
        f"Window: {window_words(traces[0], 0)}",
        f"Chamber: {_conditions(samples, 0)}",
        *dict.fromkeys(f"Source: {source_words(trace, 0)}" for trace in traces),
    ]
    numbers = [[time, *by_time[time]] for time in sorted(by_time)]
    count = max(len(numbers), len(remarks))
    numbers += [[math.nan] * (1 + len(gases))] * (count - len(numbers))
    return list(zip(numbers, remarks + [""] * (count - len(remarks)), strict=True))


def _conditions(samples: Samples, row: int) -> str:
    height = samples.height_m.values[row]
    known = [(height, "volume/area {:.4g}") if samples.own_units else (100 * height, "{:.3g} cm high")]
    if samples.air:
        known += [
            (samples.air.temp_c.values[row], "{:.3g} °C"),
            (samples.air.pressure_kpa.values[row], "{:.4g} kPa"),
        ]
    words = [form.format(value) for value, form in known if not math.isnan(value)]
    if samples.is_dense:
        return ", ".join(words)
    return ", ".join([*words, f"from row {samples.origins.spans(np.array([row]))}"])
