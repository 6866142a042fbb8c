"""Two simulated days with an analyser, and what a user does with them in whichever spreadsheet program."""

import datetime
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.support.field_days import MORNING, sheet_rows, steady_log, true_fluxes, write_day

# A name that needs care in a shell, in VBA and in a URL.
AWKWARD = "Åsa's 田 plot, 50% #1"


@dataclass(frozen=True)
class Day:
    """`fluxes` are the true ones of CO2."""

    log: Path
    sheet: Path
    fluxes: list


def simulated_day(folder, later=0, name=None, count=3):
    """Each day has other fluxes on the plots P1, P2 and so on."""
    name, start = name or f"day{later + 1}", MORNING + datetime.timedelta(days=later)
    slopes = {"CO2": [0.2 + 0.1 * n + 0.5 * later for n in range(count)], "CH4": -1e-4, "N2O": 5e-5}
    log = steady_log(count, slopes=slopes)
    rows = (f"P{number},{row},6,300,20" for number, row in enumerate(sheet_rows(log, start), 1))
    sheet = folder / f"{name}.csv"
    sheet.write_text("\n".join(["plot,date,start,end,volume (L),area (cm2),temp (C)", *rows]))
    return Day(write_day(folder, log, start, name)[0], sheet, true_fluxes(log).tolist())


def logger_rows(log):
    readings = zip(log.seconds.tolist(), log.gases["CO2"].tolist(), (1e6 * log.water).tolist(), strict=True)
    rows = [[MORNING + datetime.timedelta(seconds=seconds), *values] for seconds, *values in readings]
    return [["timestamp", "CO2 dry (ppm)", "H2O (ppm)"], *rows]


def near(fluxes):
    return pytest.approx(fluxes, rel=0.01)


def of_co2(rows, column="LR"):
    """Of the sheet Fluxes, from its header down."""
    header, *rows = rows
    return [row[header.index(column)] for row in rows if row[header.index("gas")] == "CO2"]


def go_through_two_days(program, folder):
    """`program` is as in `journey`, and has `pick(*paths)` too."""

    def results(column="LR"):
        return of_co2(program.rows("Fluxes", "A4:AZ30"), column)

    first, second = simulated_day(folder, name=AWKWARD), simulated_day(folder, 1)
    assert "Added to this workbook" in program.pick(first.log, first.sheet)
    assert results() == near(first.fluxes)
    assert program.shown("Fluxes!A1") == "Fluxes"
    before = results()
    first.log.unlink()

    for column, text in zip("ADE", ("2026-05-14 / P2", "window 30 to 90", "a late lid"), strict=True):
        program.type(f"Decisions!{column}5", text)
    assert "OUT OF DATE" in program.shown("Fluxes!A1")
    assert program.press("LI-7810 2026-05-14").startswith("Fluxes: 6 of 6")
    assert results("n")[1] == 60
    assert results()[::2] == pytest.approx(before[::2], rel=1e-12)

    assert "kept" not in program.pick(second.sheet, second.log)
    assert results() == near(first.fluxes + second.fluxes)
    assert results("n")[1] == 60
    assert program.shown("Fluxes!A1") == "Fluxes"
