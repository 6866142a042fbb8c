"""The manual's worked examples, read from its pages: against the product, and against plain arithmetic."""

import contextlib
import math
import re

import numpy as np
import openpyxl
import pytest
from scipy import stats

from scripts.example_gc_season import DAYS_AFTER_APPLICATION, PLOTS, example_gc_season, true_flux
from tests.support.books import build, calculated, portable
from tests.support.command import chamberflux
from tests.support.engines import by_ironcalc
from tests.support.host import Host, set_up, setting, texts
from tests.support.manual import blocks, first_command, page, prose, rows, shown, stated
from tests.support.needs import ROOT
from tests.support.opening import opened
from tests.support.templates import values_of

FLUX, SEASON = page("first-flux.md"), page("first-season.md")
TRIAL = ROOT / "examples" / "gc_season.xlsx"
# From µg m⁻² h⁻¹ times days to kg ha⁻¹.
KG_HA = 24 * 1e4 / 1e9


def ug_n_per_ppm(temp_c):
    return 28.0134 * 101_325 / (8.314462618 * (temp_c + 273.15))


def first_flux_sheet():
    """What the page says to type, and what it says that each cell shows."""
    typed, seen = {}, {}
    for number, minutes, ppm in rows(FLUX, "", "A", "B")[1:]:
        typed |= {f"A{number}": float(minutes), f"B{number}": float(ppm)}
    for cell, _, entry, *results in rows(FLUX, "cell", "what it is", "type"):
        if not results:
            typed[cell] = float(entry)
        elif ", " in results[0]:
            for row, result in enumerate(results[0].split(", "), 2):
                typed[f"{cell[0]}{row}"] = re.sub(r"(?<=\b[AB])2\b", str(row), entry)
                seen[f"{cell[0]}{row}"] = shown(result)
        else:
            typed[cell], seen[cell] = entry, shown(results[0])
    for row, (_, formula, result, _) in enumerate(rows(FLUX, "the slip"), 1):
        typed[f"J{row}"], seen[f"J{row}"] = formula, shown(result)
    assert len(seen) == 22
    return typed, seen


def test_the_first_flux_shows_what_the_page_says():
    typed, seen = first_flux_sheet()
    values, _ = calculated(typed)
    assert {cell: values[cell] for cell in seen} == seen


def test_the_first_flux_is_the_same_with_nothing_installed():
    typed, seen = first_flux_sheet()
    twins = {cell: entry.replace("CF_", "CFX_") if cell in seen else entry for cell, entry in typed.items()}
    value = by_ironcalc(portable(build(twins))[0])
    assert {cell: value(0, *openpyxl.utils.coordinate_to_tuple(cell)) for cell in seen} == seen


def test_the_first_flux_follows_from_the_papers_equations():
    typed, seen = first_flux_sheet()
    minutes, ppm = (np.array([typed[f"{column}{row}"] for row in range(2, 6)]) for column in "AB")
    height_m, air_c, density, water, soil_c, clay = (typed[f"G{row}"] for row in (1, 2, 7, 8, 9, 10))
    line, curve = (np.polyfit(minutes / 60, ppm, degree)[-2] for degree in (1, 2))
    lr, qr = (slope * ug_n_per_ppm(air_c) * height_m for slope in (line, curve))
    # Venterea & Parkin 2012, eqs. A2 to A10, with Tables A1 and A2.
    porosity, kelvin = 1 - density / 2.65, soil_c + 273.15
    storage = porosity + water * (0.6116 * math.exp(2600 * (1 / kelvin - 1 / 298.15)) - 1)
    in_air = 511.7 * (kelvin / 298.15) ** 1.72
    e1 = storage * in_air * porosity**2 * (1 - water / porosity) ** (2 + 3 / (13.6 * clay + 3.5))
    e2 = math.log((100 * height_m) ** 2 / (e1 * minutes[-1] / 60))
    tfu_lr = (44.3456 - 5.5105 * e2) / (1 + 0.1799 * e2 + 0.0363 * e2**2)
    tfu_qr = (26.8575 - 3.5666 * e2) / (1 + 0.2814 * e2 + 0.0471 * e2**2)
    by_hand = {"G4": lr, "G5": qr, "G13": e1, "G14": e2, "G15": tfu_lr}
    by_hand |= {"G16": lr / (1 - tfu_lr / 100), "G17": qr / (1 - tfu_qr / 100)}
    assert by_hand == {cell: seen[cell] for cell in by_hand}
    assert line == stated(FLUX, "rises by {} ppm an hour")
    assert ug_n_per_ppm(air_c) == stated(FLUX, "of N2O is {} µg N")
    assert by_hand["G16"] == stated(FLUX, "about **{} µg N")


@pytest.mark.parametrize("text", [FLUX, SEASON], ids=["flux", "season"])
def test_the_sums_by_hand_are_right(text):
    sums = re.findall(r" is ([\d(][\d. ×/−()]+) = (\d+\.\d+)", prose(text))
    assert sums
    for left, right in sums:
        assert eval(left.replace("×", "*").replace("−", "-")) == shown(right)


def test_the_cell_rules_example_changes_the_first_flux():
    typed, _ = first_flux_sheet()
    for held, flux, _ in rows(page("cell-rules.md"), "B4 holds"):
        entry = {"nothing": None, "broken": held}[held] if held.isalpha() else float(held)
        assert calculated(typed | {"B4": entry})[0]["G4"] == shown(flux)


def test_the_readmes_formula_is_right():
    readme = page("README.md")
    minutes = re.search(r"\| minutes, in A2:A5 \|(.*)\|", readme)[1].split("|")
    ((_, *ppm),) = rows(readme, "minutes, in A2:A5")
    cells = {f"A{row}": float(each) for row, each in enumerate(minutes, 2)}
    cells |= {f"B{row}": float(each) for row, each in enumerate(ppm, 2)}
    ((formula, flux),) = re.findall(r"`(=CF_.*?)` gives ([\d.]+)", readme)
    assert calculated(cells | {"C1": formula})[0]["C1"] == shown(flux)
    slope = np.polyfit(np.array(minutes, float) / 60, np.array(ppm, float), 1)[0]
    assert slope * ug_n_per_ppm(20) * 0.15 == shown(flux)


@pytest.mark.parametrize(
    ("name", "phrase"), [("lab-data.md", "for P1 is {} µg N"), ("layouts.md", "P1 gets a flux of {} µg N")]
)
def test_a_pages_own_small_table_gives_its_flux(name, phrase, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page(name)
    arguments = first_command(text)
    (tmp_path / arguments[1]).write_text(blocks(text, "csv")[0], encoding="utf-8")
    assert chamberflux(*arguments).code == 0
    first = table(values_of((tmp_path / arguments[-1]).read_bytes())["Fluxes"], "id")[0]
    assert first["recommended_flux"] == stated(text, phrase)
    slope = np.polyfit([0, 1 / 3, 2 / 3, 1], [0.335, 0.503, 0.656, 0.800], 2)[1]
    assert slope * ug_n_per_ppm(20) * 0.15 == stated(text, phrase)


def table(sheet, first_header, under=None):
    """The rows of a sheet's table, which may be the one under a heading."""
    lines = iter(sheet.values)
    if under:
        next(line for line in lines if line[0] == under)
    header = next(line for line in lines if line[0] == first_header)
    found = []
    for line in lines:
        if not any(line):
            break
        found.append(dict(zip(header, line, strict=True)))
    return found


def assert_the_pages_emissions(book):
    for heading, treatment, *figures, unit in rows(SEASON, "under"):
        (row,) = (row for row in table(book["Emissions"], "Gas", heading) if row["Treatment"] == treatment)
        assert [row["Value"], row["Low 95 %"], row["High 95 %"], row["Unit"]] == [*map(shown, figures), unit]
    assert re.search(r'It says "(.*?)"', prose(SEASON))[1] in texts(book["Summary"])


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    """What the page's command prints, and its workbook."""
    folder, arguments = tmp_path_factory.mktemp("trial"), first_command(SEASON)
    with contextlib.chdir(folder):
        ran = chamberflux(*arguments)
    assert ran.code == 0
    return ran.out, values_of((folder / arguments[-1]).read_bytes())


def test_the_trial_is_the_simulated_one():
    ours, committed = (values_of(content) for content in (example_gc_season(), TRIAL.read_bytes()))
    assert [list(sheet.values) for sheet in ours] == [list(sheet.values) for sheet in committed]
    assert {sheet["A1"].value for sheet in committed} == {"Simulated data"}


def test_the_command_prints_and_writes_what_the_page_says(trial):
    printed, book = trial
    assert [line for line in blocks(SEASON, "text")[0].splitlines() if line not in printed.splitlines()] == []
    assert_the_pages_emissions(book)
    assert [row["Check"] for row in table(book["Calibration"], "Run")] == ["OK"] * 8
    vials = {row["vial"]: [row["time_min"], row["area"], row["ppm"]] for row in table(book["Vials"], "id")}
    for name, *figures in rows(SEASON, "vial", "minutes"):
        assert vials[name] == [*map(shown, figures)]
    (closure,) = (row for row in table(book["Fluxes"], "id") if f"`{row['id']}`" in SEASON)
    assert closure["recommended_flux"] == stated(SEASON, "a flux of {} µg N")
    assert f"The method is named {closure['recommended_method']}:" in prose(SEASON)
    totals = {row["key"]: row["Total"] for row in table(book["Totals"], "Gas")}
    assert totals["N2O / recommended flux / urea / P1"] == stated(SEASON, "a total of {} kg N")
    (by_method,) = table(book["Emissions"], "Gas", "Emission factors, by each method")
    assert by_method["LR"] == stated(SEASON, "no correction gives {} %")


def test_the_button_asks_and_answers_as_the_page_says(tmp_path):
    host = Host.with_notes(tmp_path)
    host.book = opened(TRIAL)
    asked, answered = re.findall(r'message (?:now )?says "(.*?)"', prose(SEASON))
    assert host.run(sheet="Field", selection="A5").startswith(asked)
    assert [list(row) for row in host.book["Setup"].iter_rows(5, 6, 1, 2, True)] == rows(
        SEASON, "on Setup", "answer"
    )
    assert host.run(sheet="Setup").startswith(answered)
    for label, value, _ in rows(SEASON, "on Setup", "type"):
        assert setting(host.book, label).value is None
        set_up(host.book, label, value)
    host.run(sheet="Setup")
    assert_the_pages_emissions(host.book)


def test_the_trials_figures_follow_from_its_peak_areas_and_its_truth():
    book = values_of(TRIAL.read_bytes())
    tanks = {row["standard"]: row["N2O (ppm)"] for row in table(book["Standards"], "standard")}
    injections, field, ppm = table(book["GC"], "GC run"), table(book["Field"], "sample"), {}
    for number in range(1, 9):
        run = [(row["sample"], row["N2O area"]) for row in injections if row["GC run"] == number]
        areas, certified = np.array([(area, tanks[name]) for name, area in run if name in tanks]).T
        curve = np.polyfit(areas, certified, 2, w=1 / certified)
        ppm |= {name: np.polyval(curve, area) for name, area in run}
    lines = {plot: [] for plot in PLOTS}
    for start in range(0, len(field), 4):
        vials = field[start : start + 4]
        slope = np.polyfit(
            [row["time (min)"] / 60 for row in vials], [ppm[row["sample"]] for row in vials], 1
        )[0]
        lines[vials[0]["plot"]].append(slope * ug_n_per_ppm(vials[0]["air temp (C)"]) * 0.15)

    def factor(fluxes):
        """With the ends of its interval, in %."""
        totals = {plot: np.trapezoid(fluxes[plot], DAYS_AFTER_APPLICATION) * KG_HA for plot in PLOTS}
        urea, control = (
            [totals[plot] for plot in PLOTS if PLOTS[plot][0] == name] for name in ("urea", "control")
        )
        ends = stats.ttest_ind(urea, control, equal_var=False).confidence_interval()
        return np.array([np.mean(urea) - np.mean(control), *ends]) / 120 * 100

    truth = factor({plot: [true_flux(plot, day) for day in DAYS_AFTER_APPLICATION] for plot in PLOTS})
    assert truth[0] == stated(SEASON, "a true emission factor of {} %")
    assert factor(lines)[0] == stated(SEASON, "no correction gives {} %")
    (figures,) = (row[2:5] for row in rows(SEASON, "under") if row[0] == "Emission factors")
    assert [*map(float, figures)] == pytest.approx(truth, abs=0.02)


def test_the_seasons_figures_and_the_lookup_on_other_pages(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    emissions, reruns = page("emissions.md"), page("reruns.md")
    assert chamberflux(*first_command(emissions)).code == 0
    book = values_of((tmp_path / "fluxes.xlsx").read_bytes())
    factor = table(book["Emissions"], "Gas", "Emission factors")[0]
    assert factor["Value"] == stated(emissions, "The difference is {} %")
    assert factor["Low 95 %"] == stated(emissions, "its 95 % interval is {} to")
    fluxes, key, keys = re.search(r'Fluxes!\$(\w+):.*"(.*)", Fluxes!\$(\w+):', reruns).groups()
    row = [cell.value for cell in book["Fluxes"][keys]].index(key)
    assert book["Fluxes"][fluxes][row].value == stated(reruns, "on 2 May, {} µg N")
