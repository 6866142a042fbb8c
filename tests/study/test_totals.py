"""Totals, treatment means and bands, and the slips that would change them."""

import re

import numpy as np
import pytest

from tests.support.command import chamberflux
from tests.support.data import CASES
from tests.support.opening import opened
from tests.support.tables import numbers, run_flux


def field(closures):
    """Closures of known flux, in µg N m⁻² h⁻¹: (date, plot, treatment, position, flux)."""
    lines = (f"{','.join(names)},{t},{400 + flux * t}" for *names, flux in closures for t in (0, 0.5, 1))
    return "date,plot,treatment,position,time (h),N2O (ug N/m3)\n" + "\n".join(lines)


def totals_of(tmp_path, content, *options):
    (tmp_path / "field.csv").write_text(content)
    assert chamberflux("flux", tmp_path / "field.csv", "--height", 1, *options).code == 0
    rows = opened(tmp_path / "field-fluxes.xlsx")["Totals"].iter_rows(values_only=True)
    # The count, the total, its SE, the unit and the note.
    return {row[1:4]: (*row[6:9], *row[11:13]) for row in rows if row[0] == "N2O"}


def test_totals_by_plot_and_treatment(tmp_path):
    days = {"2026-05-01": 10, "2026-05-11": 30, "2026-05-31": 20}
    closures = [(day, f"P{n}", "urea", "row", n * flux) for day, flux in days.items() for n in (1, 2, 3)][:-1]
    totals = totals_of(tmp_path, field(closures))
    one = (10 * 20 + 20 * 25) * 24 * 1e-5
    assert totals["flux", "urea", "P2"][1] == pytest.approx(2 * one)
    assert "not in the treatment's mean" in totals["flux", "urea", "P3"][4]
    assert totals["flux", "urea", "mean"][:4] == (
        2,
        pytest.approx(1.5 * one),
        pytest.approx(0.5 * one),
        "kg N ha⁻¹",
    )


def in_three_columns(content, day=lambda number: number):
    def parts(date):
        return f"{date[1]},{int(date[2])},{day(int(date[3]))}"

    return re.sub(r"(\d{4})-(\d\d)-(\d\d)", parts, content).replace("date", "Year,Month,Day", 1)


SPRING = [(day, "P1", "urea", "row", flux) for day, flux in (("2026-05-01", 10), ("2026-06-01", 30))]


def test_year_month_and_day_make_a_date(tmp_path):
    totals = totals_of(tmp_path, in_three_columns(field(SPRING)))
    assert totals["flux", "urea", "P1"][1] == pytest.approx(31 * 20 * 24 * 1e-5)


@pytest.mark.parametrize(
    ("options", "plot"), [([], ""), (["--id", "plot", "--id", "Month", "--id", "Day"], "P1 / ")]
)
def test_closures_are_named_by_the_merged_date(flux, options, plot):
    rows = flux(in_three_columns(field(SPRING)), "--height", 1, *options).rows
    assert [row["id"] for row in rows] == [f"{plot}2026-05-01", f"{plot}2026-06-01"]


def test_a_day_of_the_year_is_no_day_of_the_month(flux):
    ran = flux(in_three_columns(field(SPRING), lambda day: day + 120), "--height", 1, "--id", "Month")
    assert [row["Day"] for row in ran.rows] == ["121", "121"]
    assert "No totals" in ran.err


def test_doubtful_dates_doses_and_precision_get_a_note(flux):
    content = field(
        [
            (day, f"P{rate}", "urea", rate, 10)
            for day in ("2025-05-01", "2052-05-11")
            for rate in ("50", "200")
        ]
    )
    notes = flux(content.replace("position", "N rate"), "--height", 1, "--cv", 0.03).err
    assert all(
        words in notes for words in ("to 2052-05-11", 'pool several values of "N rate"', "for 3 %, type 3")
    )


def test_bands_are_scaled_as_in_ways_example(tmp_path, flux):
    content = field(
        [
            (day, "P1", "litter", *place)
            for day in ("2026-05-01", "2026-05-02")
            for place in (("band", 120), ("between", 40))
        ]
    )
    geometry = [
        "--band-width",
        "4.4 cm",
        "--band-spacing",
        0.762,
        "--chamber-width",
        0.254,
        "--shape",
        "circle",
    ]
    flux(content, "--height", 1, *geometry).assert_refused("--control")
    geometry += ["--control", "position=between"]
    assert numbers(flux(content, "--height", 1, *geometry).rows, "plot_flux") == pytest.approx(
        [61.050, 40] * 2, abs=1e-3
    )
    assert totals_of(tmp_path, content, *geometry)["whole-plot flux", "litter", "P1"][1] == pytest.approx(
        61.050 * 24e-5, rel=1e-4
    )


def season(slip=lambda *names: names):
    """Two plots on three dates. `slip` retypes the names of P2 on the day of the peak."""
    days = {"2026-05-01": 10, "2026-05-11": 300, "2026-05-21": 10}
    names = [(day, plot, "urea") for day in days for plot in ("P1", "P2")]
    names[3] = slip(*names[3])
    return field(
        (*each, "row", flux) for each, flux in zip(names, np.repeat(list(days.values()), 2), strict=True)
    )


def test_a_clean_season_gets_no_note_on_its_totals(flux, tmp_path):
    assert "Check their" not in flux(season(), "--height", 1).err
    assert totals_of(tmp_path, season())["flux", "urea", "mean"][4] is None


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        (lambda day, plot, treatment: (day + "1", plot, treatment), "Rows 11-13 have no date"),
        (lambda day, plot, treatment: ("", plot, treatment), "Rows 11-13 have no date"),
        (lambda day, plot, treatment: (day, "p2", treatment), "has P2, p2"),
        (lambda day, plot, treatment: (day, "P 02", treatment), "has P 02, P2"),
        (lambda day, plot, treatment: (day, plot, ""), "leave out P2 (no treatment)"),
        (lambda day, plot, treatment: (day, plot, "ureaa"), "leave out P2 (ureaa)"),
    ],
)
def test_a_slip_that_takes_a_date_from_a_total_is_told_wherever_the_total_stands(flux, tmp_path, slip, words):
    notes = flux(season(slip), "--height", 1).err
    assert words in notes
    assert "totals of P2 (urea) bridge a date" in notes
    totals = totals_of(tmp_path, season(slip))
    assert "dates without a flux: 1" in totals["flux", "urea", "P2"][4]
    assert "plots that miss a date: 1" in totals["flux", "urea", "mean"][4]


def test_a_whole_day_without_a_date_is_flagged(flux, tmp_path):
    content = season().replace("05-11", "05-111")
    assert ["no readable date" in row["flags"] for row in flux(content, "--height", 1).rows] == [
        0,
        0,
        1,
        1,
        0,
        0,
    ]
    assert "plots that miss a date: 2" in totals_of(tmp_path, content)["flux", "urea", "mean"][4]


def test_plots_whose_numbers_differ_are_no_twins(flux):
    content = season().replace("P1", "1-1").replace("P2", "11")
    assert "count as different" not in flux(content, "--height", 1).err


def test_standards_with_times_are_pointed_out_until_they_are_excluded(flux):
    content = season().replace("P2", "Std")
    assert '--exclude "plot=Std"' in flux(content, "--height", 1).err
    assert "count as plots" not in flux(content, "--height", 1, "--exclude", "plot=Std").err


def test_a_mistyped_control_is_pointed_out(flux):
    content = field(("2026-05-01", "P1", "litter", place, 50) for place in ("band", "between", "betwen"))
    geometry = ["--band-width", 0.05, "--band-spacing", 0.75, "--chamber-width", 0.3, "--shape", "circle"]
    notes = flux(content, "--height", 1, *geometry, "--control", "position=between").err
    assert "band (1), betwen (1) are all scaled as bands" in notes


def test_a_joined_table_may_head_its_plots_and_dates_differently(flux, tmp_path):
    chambers = (
        f"{plot},2026-05-{day},{plot[1]}.{day}" for plot in ("P1", "P2") for day in ("01", "11", "21")
    )
    (tmp_path / "chambers.csv").write_text("\n".join(["Plot No,sampling date,height (m)", *chambers]))
    rows = flux(season(), "--join", tmp_path / "chambers.csv").rows
    assert numbers(rows, "LR") == pytest.approx([10.1, 20.1, 333, 633, 12.1, 22.1])


SOIL = ["--bulk-density", 1.2, "--soil-temp", 12, "--clay", 0.2]


def with_water(content, missing):
    """No water content in the rows that start with `missing`."""
    header, *lines = content.split("\n")
    return "\n".join(
        [f"{header},VWC", *(f"{line},{'' if line.startswith(missing) else 0.25}" for line in lines)]
    )


@pytest.mark.parametrize("day", ["01", "11", "21"])
def test_a_plot_that_lacks_soil_data_on_any_date_has_no_corrected_total(tmp_path, day):
    totals = totals_of(tmp_path, with_water(season(), f"2026-05-{day},P2"), *SOIL)
    _, total, _, _, note, *_ = totals["corrected flux", "urea", "P2"]
    assert (total, note) == (None, "no total: closures without soil data: 1")
    plots, mean, _, _, note, *_ = totals["corrected flux", "urea", "mean"]
    assert (plots, note) == (1, "plots left out for want of soil data: 1")
    assert totals["flux", "urea", "mean"][1] == pytest.approx(20 * 155 * 24e-5)
    assert mean > totals["flux", "urea", "mean"][1]


def test_a_season_without_soil_data_at_its_start_has_no_corrected_totals(tmp_path):
    ran = chamberflux("flux", CASES / "results" / "nosoil_first.csv", "--cv", 2, "-o", tmp_path / "x.xlsx")
    assert "no total of corrected_flux" in ran.out
    rows = list(opened(tmp_path / "x.xlsx")["Totals"].iter_rows(values_only=True))
    corrected = [row for row in rows if row[:2] == ("N2O", "corrected flux")]
    assert [(row[7], "soil data" in row[12]) for row in corrected] == [(None, True)] * 15
    (urea,) = (row for row in rows if row[:4] == ("N2O", "flux", "urea", "mean"))
    assert urea[7] == pytest.approx(1.227, abs=1e-3)


def test_a_total_of_a_shorter_period_says_so(tmp_path, flux):
    days = ("2026-05-01", "2026-05-11", "2026-05-21")
    content = field(
        [
            *((day, "P1", "urea", "row", 10) for day in days),
            *((day, "P2", "none", "row", 10) for day in days[1:]),
        ]
    )
    notes = {names[1:]: row[4] for names, row in totals_of(tmp_path, content).items()}
    shorter = "a period of only 10 of the season's 20 days"
    assert notes == {
        ("urea", "mean"): None,
        ("urea", "P1"): None,
        ("none", "mean"): shorter,
        ("none", "P2"): shorter,
    }
    assert "Totals of none cover a shorter period" in flux(content, "--height", 1).err


def test_a_total_counts_its_flagged_closures(tmp_path, flux):
    content = season() + "\n2026-05-11,P2,urea,row,0.75,NA"
    notes = {names[2]: row[4] for names, row in totals_of(tmp_path, content).items()}
    assert notes == {"P1": None, "P2": "flagged closures included: 1", "mean": "flagged closures included: 1"}
    assert "totals include flagged closures" in flux(content, "--height", 1).err


BANDS = ["--band-width", 0.1, "--band-spacing", 0.75, "--chamber-width", 0.3, "--shape", "rectangle"]
BANDS += ["--control", "position=between"]


def whole_plot(on_band, control):
    """The excess over the control comes from a strip of 0.3 m in every 0.75 m."""
    return control + (on_band - control) * 0.3 / 0.75


def band_fluxes(rows):
    return numbers([row for row in rows if row["position"] == "band"], "plot_flux")


def test_each_treatment_is_scaled_with_its_own_controls():
    ran = run_flux(CASES / "results" / "band.csv", *BANDS)
    found = {
        (row["treatment"], round(float(row["plot_flux"]), 6)) for row in ran.rows if row["position"] == "band"
    }
    assert found == {("till", 54), ("notill", 90)}
    assert "no controls of their own" not in ran.err


def two_treatments(day):
    fluxes = {("P1", "till"): (120, 10), ("P2", "notill"): (120, 70)}
    return [
        (day, *names, position, flux)
        for names, pair in fluxes.items()
        for position, flux in zip(("band", "between"), pair, strict=True)
    ]


def test_each_site_is_scaled_with_its_own_controls(flux):
    content = field(two_treatments("2026-05-01")).replace("treatment", "site")
    assert band_fluxes(flux(content, "--height", 1, *BANDS).rows) == pytest.approx([54, 90])


def test_a_treatment_without_controls_takes_untreated_plots_and_says_so(flux):
    closures = [("2026-05-01", "P3", "litter", "band", 200), ("2026-05-01", "P4", "none", "between", 5)]
    ran = flux(field(two_treatments("2026-05-01") + closures), "--height", 1, *BANDS)
    assert band_fluxes(ran.rows) == pytest.approx([54, 90, whole_plot(200, 5)])
    assert "litter with those of none" in ran.err


def test_a_lost_control_is_not_borrowed_from_another_treatment(flux, tmp_path):
    content = field((two_treatments("2026-05-01") + two_treatments("2026-05-11"))[:-1])
    last = flux(content, "--height", 1, *BANDS).rows[-1]
    assert (last["plot_flux"], last["flags"]) == ("", "not scaled: no control flux on that date")
    totals = totals_of(tmp_path, content, *BANDS)
    assert totals["whole-plot flux", "till", "P1"][1] == pytest.approx(54 * 10 * 24e-5)
    assert totals["whole-plot flux", "notill", "P2"][1] is None
    assert "a control" in totals["whole-plot flux", "notill", "P2"][4]


def test_the_soil_between_bands_never_stands_for_a_banded_plot(tmp_path):
    closures = [closure for day in ("01", "11", "21") for closure in two_treatments(f"2026-05-{day}")]
    closures.remove(("2026-05-11", "P1", "till", "band", 120))
    _, total, _, _, note, *_ = totals_of(tmp_path, field(closures), *BANDS)["whole-plot flux", "till", "P1"]
    assert (total, note) == (
        pytest.approx(54 * 20 * 24e-5),
        "the treatment has 2 dates, another has 3; dates without a flux: 1",
    )


def test_a_flagged_control_counts_in_the_whole_plot_total(tmp_path):
    content = field(two_treatments("2026-05-01") + two_treatments("2026-05-11"))
    totals = totals_of(tmp_path, content + "\n2026-05-11,P1,till,between,0.75,NA", *BANDS)
    assert totals["whole-plot flux", "till", "P1"][4] == "flagged closures included: 1"
    assert totals["whole-plot flux", "notill", "P2"][4] is None


def test_a_total_says_what_else_keeps_it_from_comparison(tmp_path):
    days = ("2026-05-01", "2026-05-11", "2026-10-11")
    closures = [(day, "P1", "urea", place, 10) for day in days for place in ("row", "gap")]
    closures += [(day, "P2", "none", "row", 10) for day in days[::2]]
    totals = totals_of(tmp_path, field(closures) + "\n2026-05-11,P1,urea,gap,1,410")
    for plot in ("P1", "mean"):
        assert (
            totals["flux", "urea", plot][4]
            == "bridges 153 days without a flux; withheld closures left out: 1"
        )
    for plot in ("P2", "mean"):
        assert totals["flux", "none", plot][4].startswith("the treatment has 2 dates, another has 3")


def test_the_total_of_chambers_on_bands_points_to_the_whole_plot(tmp_path):
    totals = totals_of(tmp_path, field(two_treatments("2026-05-01") + two_treatments("2026-05-11")), *BANDS)
    assert "quote the whole-plot total" in totals["flux", "till", "mean"][4]
    assert totals["whole-plot flux", "till", "mean"][4] is None


def test_a_column_of_the_labs_called_source_is_not_taken_for_the_file(tmp_path):
    days = ("2026-05-01", "2026-05-11")
    content = field((day, "P1", "urea", source, 10) for day in days for source in ("litter", "soil"))
    totals = totals_of(tmp_path, content.replace("position", "source"))
    assert totals["flux", "urea", "P1"][1] == pytest.approx(10 * 10 * 24e-5)
