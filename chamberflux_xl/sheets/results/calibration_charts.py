"""The charts of one calibration: its curve, its standards' errors, and its drift."""

import math

import numpy as np

from chamberflux_xl.core.calibration.response import Response
from chamberflux_xl.core.checks import Floats
from chamberflux_xl.sheets import style
from chamberflux_xl.sheets.charts import Axis, Trace, scatter
from chamberflux_xl.sheets.page import Cells, Column, Page, digits_for

# In the table of standards.
_ORDER, _CERTIFIED, _AREA, _ERROR, _RELATIVE, _SENSITIVITY = 1, 2, 3, 5, 6, 7
_CURVE_POINTS = 12
# Standards that span more are drawn on logarithmic axes, or the lower ones would be one dot.
_WIDE_SPAN = 12.0
_STANDARDS, _SAMPLES, _FITTED = style.PALETTE[0], style.PALETTE[1], style.GREY


def add_curve_chart(
    page: Page, place: Cells, title: str, response: Response, table: Cells, samples: Floats
) -> int:
    """Its points go beside the `table` of standards. Returns their last row."""
    standards, samples = response.standards, samples[samples > 0]
    areas = np.concatenate([standards.areas, samples])
    low, high = areas[areas > 0].min(), areas.max()
    log = _is_wide(standards.ppm) and standards.areas.min() > 0 and response.curve.ppm(np.array([low]))[0] > 0
    steps = np.geomspace(low, high, _CURVE_POINTS) if log else np.linspace(low, high, _CURVE_POINTS)
    ends = (
        np.array([samples.min(), np.median(samples), samples.max()]) if len(samples) else np.full(3, np.nan)
    )
    points = np.concatenate([ends, steps])
    ppm = response.curve.ppm(points)
    ppm = np.where(ppm > 0, ppm, np.nan) if log else ppm
    names = ["Lowest vial", "Median vial", "Highest vial", "Curve", *[""] * (_CURVE_POINTS - 1)]
    columns = [
        Column("In the chart"),
        Column("Area", digits_for(low, 4)),
        Column("ppm", digits_for(standards.scale.min(), 4)),
    ]
    drawn = page.table(table.top - 1, columns, zip(names, points, ppm, strict=True), table.right + 1)
    vials, curve = drawn.rows(0, 3), drawn.rows(3, _CURVE_POINTS)
    traces = [
        Trace("Curve", curve.column(1), curve.column(2), _FITTED),
        _dots("Standards", table.column(_AREA), table.column(_CERTIFIED)),
        Trace(
            "Vials",
            vials.column(1),
            vials.column(2),
            _SAMPLES,
            False,
            marker="triangle",
            size=8,
        ),
    ]
    y = _axis("ppm", np.append(standards.ppm, ppm), log)
    scatter(page, place, f"{title}: curve", _axis("Peak area", areas, log), y, traces)
    return drawn.bottom


def add_error_chart(page: Page, place: Cells, title: str, response: Response, table: Cells) -> None:
    ppm = response.standards.ppm
    dots = _dots("Error", table.column(_CERTIFIED), table.column(_ERROR))
    x, y = _axis("Certified ppm", ppm, _is_wide(ppm)), _around_zero("Error, %", response.errors)
    scatter(page, place, f"{title}: standards read back", x, y, [dots])


def add_drift_chart(page: Page, place: Cells, title: str, response: Response, table: Cells) -> None:
    if not response.repeats:
        return
    order, standards = table.column(_ORDER), response.standards
    traces = [_dots("Standards", order, table.column(_RELATIVE))]
    if response.drift:
        name = "Drift" if response.drift.exceeds_scatter else "Trend, within the scatter"
        dashed = not response.drift.exceeds_scatter
        traces.append(Trace(name, order, table.column(_SENSITIVITY), _FITTED, dashed=dashed))
    x = Axis("Order in the table" if standards.positions is None else "Injection")
    scatter(page, place, f"{title}: drift", x, Axis("Area against its mean, %"), traces)


def _dots(name: str, x: Cells, y: Cells) -> Trace:
    return Trace(name, x, y, _STANDARDS, line=False, marker="circle", size=5)


def _is_wide(ppm: Floats) -> bool:
    return bool(ppm.min() > 0 and ppm.max() > _WIDE_SPAN * ppm.min())


def _axis(title: str, values: Floats, log: bool) -> Axis:
    if not log:
        return Axis(title, low=0 if np.nanmin(values) >= 0 else None)
    low, high = np.log10([np.nanmin(values), np.nanmax(values)])
    return Axis(title, low=10.0 ** math.floor(low), high=10.0 ** math.ceil(high), log=True)


def _around_zero(title: str, shares: Floats) -> Axis:
    """Never so narrow that harmless errors look large."""
    largest = 100 * np.abs(shares).max()
    bound = next((bound for bound in (5, 10, 20, 50, 100) if largest <= bound), None)
    return Axis(title, low=bound and -bound, high=bound)
