"""Intervals, periods, sites, differences, emission factors, CO2-equivalents and yields."""

import re

import numpy as np
import pandas as pd
import pytest

import chamberflux_xl as cf
from tests.support.command import chamberflux
from tests.support.needs import ROOT
from tests.support.ooxml import assert_valid
from tests.support.opening import opened

pytestmark = pytest.mark.filterwarnings("ignore::chamberflux_xl.FluxNote")
DATA = ROOT / "tests" / "data"
# 100 days, in which 1 µg m⁻² h⁻¹ is 0.024 kg ha⁻¹.
DATES = ["2026-01-01", "2026-02-20", "2026-04-11"]
N2O = "N2O (ug N/m3)"


def vials(closures, gas=N2O, start=400):
    """Straight series in chambers of 1 m, from a column of fluxes."""
    table = closures.merge(pd.DataFrame({"time (h)": [0, 0.5, 1], "height (m)": 1}), how="cross")
    table[gas] = start + table.pop("flux") * table["time (h)"]
    return table


def trial(**columns):
    """Each plot has a constant flux, which gives its total."""
    plots = pd.read_csv(DATA / "blocked_totals.csv").rename_axis("plot").reset_index().assign(**columns)
    plots["flux"] = plots.pop("total") / 0.024
    return plots.merge(pd.DataFrame({"date": DATES}), how="cross")


def figures(table, quantity, method="Recommended", **options):
    found = cf.emissions(table, method="LR", **options)
    return found[(found["Quantity"] == quantity) & (found["Method"] == method)].set_index("Treatment")


def notes(table, **options):
    return " ".join(cf.totals(table, **options).attrs["notes"])


@pytest.mark.parametrize(
    ("test", "quantity", "block"),
    [
        ("mean", "total", None),
        ("paired", "difference", None),
        ("blocks", "difference in one model", None),
        ("welch", "difference", "none"),
        ("one-way", "difference in one model", "none"),
    ],
)
def test_intervals_equal_rs_on_a_blocked_design_with_a_missing_plot(test, quantity, block):
    expected = pd.read_csv(DATA / "blocked_expected.csv").set_index(["test", "treatment"]).loc[test]
    found = figures(vials(trial()), quantity, baseline="control", block=block).loc[expected.index]
    ours = found[["Value", "Low 95 %", "High 95 %", "df", "P"]].to_numpy()
    kept = slice(4 if test == "mean" else 5)
    assert ours[:, kept] == pytest.approx(expected.to_numpy()[:, kept], rel=1e-8)


RATES = {"control": 0, "urea": 200, "inhibitor": 100}


@pytest.mark.parametrize(
    ("header", "size", "given"),
    [
        ("N rate", 1, "N rate"),
        ("N (kg N ha-1)", 1, "N (kg N ha-1)"),
        ("N (g/m²)", 0.1, "N (g/m²)"),
        ("N (lb/ac)", 0.892179, "N (lb/ac)"),
        ("N", 1, ["urea=200", "Inhibitor=10 g N/m2"]),
    ],
)
@pytest.mark.parametrize("basis", [None, "molecule", "mol"])
def test_emission_factors(header, size, given, basis):
    table = vials(trial(**{header: lambda plots: plots["treatment"].map(RATES) * size}))
    found = figures(table, "emission factor", baseline="control", n_applied=given, basis=basis)
    # R's paired differences, over the rates.
    assert list(found.loc["urea", ["Value", "Low 95 %"]]) == pytest.approx([1.9 / 2, 1.084275 / 2], rel=1e-5)
    assert found.loc["inhibitor", "Value"] == pytest.approx(0.632, rel=1e-5)
    assert "without a partner in their block: 1" in found.loc["urea", "Note"]


def test_a_baseline_with_n_gives_the_factor_of_the_extra_n():
    found = figures(vials(trial()), "emission factor", baseline="control", n_applied=RATES | {"control": 100})
    assert found["Value"].to_dict() == pytest.approx({"urea": 1.9})
    assert "more than the baseline" in found.loc["urea", "Note"]


def test_a_mass_that_is_of_nothing_gives_no_factor_and_no_equivalent():
    table = vials(trial(), "N2O (ug/m3)")
    assert figures(table, "emission factor", baseline="control", n_applied=100)["Value"].isna().all()
    assert figures(table, "CO2-equivalent").empty


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"n_applied": 100}, "needs a treatment to compare with"),
        ({"baseline": "none"}, 'no treatment "none"'),
        ({"baseline": "control", "n_applied": "ureaa=100"}, "no such treatment"),
        ({"baseline": "control", "n_applied": ["urea=60", "urea=40"]}, "the sum of the whole season"),
        ({"baseline": "control", "n_applied": 0.12}, "cannot be 0.12 kg N/ha"),
        ({"baseline": "control", "n_applied": "split"}, "one N applied: the sum"),
        ({"baseline": "control", "n_applied": "N (g/plot)"}, "is not clear"),
        ({"yield_": "urea=8"}, "is not clear"),
        ({"gwp": "AR9"}, "AR6, AR5"),
        ({"period": "spring=2026-03-01"}, "a first and a last date"),
        ({"period": "2025-03-01..2025-04-01"}, "outside the season"),
        ({"period": "2026-03-01..2026-02-01"}, "must end after it starts"),
        ({"period": "01/02/2026..03/04/2026"}, "two ways"),
        ({"period": ["a=..2026-02-01", "A=2026-02-01.."]}, "already one called"),
        ({"period": "Season=..2026-02-01"}, "already one called"),
    ],
)
def test_what_is_unclear_is_refused(options, words):
    table = vials(trial(**{"N (g/plot)": 50})).assign(
        split=lambda table: 40 + 20 * (table["date"] == DATES[0])
    )
    with pytest.raises(cf.UserError, match=words):
        cf.emissions(table, **options)


def test_each_level_of_another_factor_has_its_own_baseline():
    table = vials(pd.concat([trial(tillage="till"), trial(tillage="none").eval("flux = 3 * flux")]))
    table["plot"] = table["tillage"] + table["plot"].astype(str)
    options = {"treatment": ["tillage", "treatment"], "baseline": "control", "n_applied": "urea=100"}
    found = figures(table, "emission factor", **options)["Value"].dropna()
    assert found.to_dict() == pytest.approx({"till / urea": 1.9, "none / urea": 5.7})


@pytest.mark.parametrize(("report", "n2o", "ch4"), [(None, 273, 27), ("AR5", 265, 28), ("ar4", 298, 25)])
def test_co2_equivalents_and_yields(report, n2o, ch4):
    closures = trial(**{"grain yield (kg/ha)": lambda plots: 1000 * plots["block"]})
    table = vials(closures).assign(**{"CH4 (ug C/m3)": lambda table: 1000 - 50 * table["time (h)"]})
    control = np.array([0.41, 0.62, 0.35, 0.88, 0.57])
    of_n2o, of_ch4 = control * 44.013 / 28.013 * n2o, -1.2 * 16.043 / 12.011 * ch4
    found = figures(table, "CO2-equivalent", gwp=report).loc["control"].set_index("Gas")["Value"]
    expected = {"N2O": of_n2o.mean(), "CH4": of_ch4, "N2O + CH4": of_n2o.mean() + of_ch4}
    assert found.to_dict() == pytest.approx(expected, rel=1e-4)
    scaled = figures(table, "yield-scaled", gwp=report).loc["control"].set_index("Unit")["Value"]
    tonnes = np.arange(1, 6)
    assert scaled["kg N t-1"] == pytest.approx(np.mean(control / tonnes))
    assert scaled["kg CO2-eq t-1"] == pytest.approx(np.mean((of_n2o + of_ch4) / tonnes), rel=1e-4)


def test_a_yield_without_a_unit_keeps_no_flux_back():
    assert "No yield-scaled emissions" in notes(vials(trial(**{"yield": 8})))


def rising():
    """From 0 to 100 µg m⁻² h⁻¹ in 100 days, so the total up to day d is d²/2 × 24e-5."""
    return pd.DataFrame({"plot": "P1", "date": DATES, "flux": [0, 50, 100]})


def test_periods_are_cut_between_dates_and_add_up():
    periods = ["early=..2026-01-21", "mid=2026-01-21 to 2026-01-30", "late=2026-01-31..2026-12-31"]
    found = figures(vials(rising()), "total", period=periods).set_index("Period")
    expected = {"": 100**2, "early": 20**2, "mid": 30**2 - 20**2, "late": 100**2 - 30**2}
    assert (found["Value"] / 12e-5).to_dict() == pytest.approx(expected)
    assert list(found["Note"]) == ["", "", "", "covers only 70 of the period's 334 days"]


def two_sites(shift, names):
    later = trial(**names("B")).assign(plot=lambda table: table["plot"] + 100)
    later["date"] = (pd.to_datetime(later["date"]) + pd.to_timedelta(later["date"].map(shift), "D")).astype(
        str
    )
    return pd.concat([trial(**names("A")), later])


@pytest.mark.parametrize(
    ("days", "names"),
    [
        ((1, 2, 1), lambda name: {"site": name}),
        ((0, 2, 0), lambda name: {"site": name}),
        ((1, 2, 1), lambda name: {}),
        ((0, 1, 0), lambda name: {"block": name}),
    ],
    ids=["sites", "sites that share dates", "no column of sites", "blocks"],
)
def test_sites_on_different_days_are_no_fault(days, names):
    table = vials(two_sites(dict(zip(DATES, days, strict=True)), names))
    totals = cf.totals(table, method="LR", cv=1)
    assert set(totals["Note"]) == {""}
    assert [note for note in totals.attrs["notes"] if "as a replicate" not in note] == []
    assert list(figures(table, "total").loc["control", ["Plots", "Value"]]) == pytest.approx([10, 0.566])


def test_sites_whose_seasons_differ_in_length_are_not_averaged():
    table = vials(two_sites(dict(zip(DATES, (1, 1, -30), strict=True)), lambda name: {"site": name}))
    found = figures(table, "total").loc[["A / control", "B / control"]]
    assert list(found["Value"]) == pytest.approx([0.566, 0.566 * 0.69])
    assert list(found["Note"]) == ["", "its site's season has 69 days, another's 100"]
    assert "Check their" not in notes(table)
    assert figures(table, "difference", baseline="control").loc["B / urea", "Value"] == pytest.approx(
        1.9 * 0.69
    )
    shared = figures(table, "total", treatment="treatment", period="both=2026-01-02..2026-03-12").loc[
        "control"
    ]
    assert shared[["Plots", "Value"]].to_numpy().ravel() == pytest.approx([5, 0.566, 10, 0.566 * 0.69])


def test_a_block_that_misses_the_last_date_is_no_site_of_its_own():
    table = vials(trial().query("not (block == 2 and date == @DATES[-1])"))
    assert figures(table, "total").loc["control", "Plots"] == 4
    assert "for want of a first or last date" in notes(table)


def test_treatments_of_different_periods_are_not_compared():
    table = vials(trial().query("not (treatment == 'urea' and date == @DATES[-1])"))
    found = figures(table, "emission factor", baseline="control", n_applied=100)
    assert found["Value"].isna().to_dict() == {"urea": True, "inhibitor": False}
    assert "different periods" in found.loc["urea", "Note"]


def test_bands_are_scaled_before_any_figure():
    on_bands = trial(position="band").eval("flux = flux + 100")
    table = vials(pd.concat([on_bands, trial(position="between")]))
    bands = {"band_width": 0.1, "band_spacing": 0.75, "chamber_width": 0.3, "shape": "rectangle"}
    for method in ("Recommended", "LR"):
        found = figures(table, "total", method, control="position=between", **bands)
        assert found.loc["control", "Value"] == pytest.approx(0.566 + 100 * 0.4 * 0.024)


def test_every_scheme_stands_beside_the_recommended_one():
    example = ROOT / "examples" / "season.csv"
    found = (
        cf.emissions(example, cv=2)
        .query("Quantity == 'total'")
        .set_index(["Method", "Gas", "Treatment"])["Value"]
    )
    for method in ("Gold", "HMR-CBC"):
        alone = cf.totals(example, cv=2, method=method).query("From == 'recommended flux' and Plot == 'mean'")
        assert list(found[method]) == pytest.approx(list(alone["Total"]))


def test_the_sheets_and_their_charts(tmp_path):
    vials(trial().replace({"urea": "=urea"})).to_csv(tmp_path / "t.csv", index=False)
    (tmp_path / "o.toml").write_text('baseline = "control"\nn-applied = 200\nyield = "5 t/ha"\nmethod = "LR"')
    assert (
        chamberflux(
            "flux", tmp_path / "t.csv", "--options", tmp_path / "o.toml", "-o", tmp_path / "x.xlsx"
        ).code
        == 0
    )
    assert_valid(tmp_path / "x.xlsx")
    book = opened(tmp_path / "x.xlsx")
    rows = [row for row in book["Emissions"].iter_rows() if row[2].value == "=urea"]
    assert {row[2].data_type for row in rows} == {"s"}
    total, factor, difference, in_model, equivalent, scaled = (row[3].value for row in rows[:6])
    assert (total, factor, difference, in_model, scaled) == pytest.approx((2.52, 0.95, 1.9, 1.866, 2.52 / 5))
    assert equivalent == pytest.approx(2.52 * 44.013 / 28.013 * 273, rel=1e-4)
    drawn = [row[1:3] for row in book["Flux charts"].iter_rows(values_only=True) if row[0] == "control"]
    # The bar with R's half interval, then the cumulative curve.
    assert [drawn[0][0], *(row[1] for row in drawn[:4])] == pytest.approx(
        [0.566, 0.257866, 0, 0.283, 0.566], abs=1e-6
    )
    methods = book["Flux settings"]["A5"].value
    assert all(
        words in methods for words in ("paired by block", "273 for N2O (IPCC AR6", "as chosen by the authors")
    )
    assert "Monte Carlo" not in methods


@pytest.mark.parametrize(
    ("changed", "options", "words"),
    [
        (
            lambda t: t.assign(N=np.where(t["plot"] == 5, 12, t["treatment"].map(RATES))),
            {"n_applied": "N"},
            "got 12 to 200",
        ),
        (lambda t: t.replace({"urea": "N200"}), {"n_applied": 100}, '"N200" is taken to have got 100'),
        (
            lambda t: t.assign(**{"urea (kg/ha)": t["treatment"].map(RATES)}),
            {"n_applied": "urea (kg/ha)"},
            "not the mass",
        ),
        (lambda t: pd.concat([t.assign(rep=1), t.assign(rep=2)]), {}, "counts? each as a replicate"),
        (
            lambda t: t.assign(date=t["date"].mask(t.index == 4, "2026-05-20")),
            {},
            "Only one plot has the date 2026-05-20",
        ),
        (lambda t: t.assign(ring=t["plot"] + 7), {"block": "ring", "plot": "plot"}, "pairs no plots"),
    ],
)
def test_a_slip_in_the_design_gets_a_note(changed, options, words):
    assert not re.search(words, notes(vials(trial()), baseline="control"))
    assert re.search(words, notes(vials(changed(trial())), baseline="control", **options))


def test_two_equal_dressings_do_not_pass_for_one():
    table = pd.concat([trial(), trial().query("date == @DATES[0]").assign(date="2026-03-01")])
    table["N"] = np.where(table["date"].isin(DATES[:2]), 60, np.nan)
    with pytest.raises(cf.UserError, match="has a value on 2 dates"):
        cf.emissions(vials(table), baseline="control", n_applied="N")


def test_a_factor_keeps_the_doubts_of_its_totals_and_names_its_test():
    table = vials(
        trial(block=lambda plots: plots["block"] % 2).query("treatment != 'urea' or date != @DATES[1]")
    )
    found = figures(table, "emission factor", baseline="control", n_applied=100).loc["urea"]
    assert "urea: the treatment has 2 dates, another has 3" in found["Note"]
    assert found["Test"].startswith("linear model")


def weekly(shift=lambda plot, week: 0):
    """Ten weeks of the trial without its blocks, each closure so many days late."""
    table = (
        trial()
        .query("date == @DATES[0]")
        .drop(columns=["date", "block"])
        .merge(pd.DataFrame({"week": range(11)}), how="cross")
    )
    days = 7 * table["week"] + [shift(*each) for each in zip(table["plot"], table.pop("week"), strict=True)]
    return vials(table.assign(date=(pd.Timestamp(DATES[0]) + pd.to_timedelta(days, "D")).astype(str)))


@pytest.mark.parametrize("weeks", [(0, 10), (4,), range(11)])
def test_a_round_may_take_two_days(weeks):
    totals = cf.totals(weekly(lambda plot, week: plot % 2 * (week in weeks)), cv=1)
    assert (set(totals["Note"]), totals.attrs["notes"]) == ({""}, [])
    assert totals["Total"][0] == pytest.approx(0.566 * 0.7)


@pytest.mark.parametrize("weeks", [(3,), range(11)], ids=["a date", "all dates"])
def test_a_plot_with_a_mistyped_year_leaves_the_mean_to_the_others(weeks):
    table = weekly(lambda plot, week: 365 * (plot == 0 and week in weeks))
    assert list(figures(table, "total").loc["control", ["Plots", "Value"]]) == pytest.approx([4, 0.605 * 0.7])
    assert "leave out 0 (control)" in notes(table)


def test_a_sparse_plot_on_other_days_misses_its_rounds():
    table = weekly(lambda plot, week: int(plot == 0))
    table = table[(table["plot"] > 0) | table["date"].isin(["2026-01-02", "2026-02-06", "2026-03-13"])]
    assert (
        "its plots have 3 to 11 dates; plots that miss a date: 1"
        in figures(table, "total").loc["control", "Note"]
    )


def test_a_short_period_keeps_every_site():
    table = vials(two_sites(dict.fromkeys(DATES, 2), lambda name: {"site": name}))
    found = figures(table, "total", period=["a=..2026-01-11", "b=2026-01-11.."]).loc["control"]
    assert list(found["Plots"]) == [10, 10, 10]
    assert found["Value"].iloc[1:].sum() == pytest.approx(0.566)
    assert found["Note"].iloc[1] == "a mean of plots that cover 8 to 10 days"


def test_the_rate_is_that_of_the_plots_that_are_compared():
    table = vials(
        trial(N=lambda plots: plots["treatment"].map(RATES) * np.where(plots["block"] == 1, 5, 1)).query(
            "plot > 0"
        )
    )
    found = figures(table, "emission factor", baseline="control", n_applied="N").loc["urea", "Value"]
    assert found == pytest.approx(np.mean([2.61 - 0.62, 3.47 - 0.88, 2.08 - 0.57]) / 2)


def test_each_site_may_have_its_own_baseline():
    table = two_sites(dict.fromkeys(DATES, 0), lambda name: {"site": name})
    table = vials(
        table.assign(
            treatment=table["treatment"].mask(
                (table["site"] == "B") & (table["treatment"] == "control"), "N0"
            )
        )
    )
    parted = {"treatment": ["site", "treatment"]}
    assert "a baseline at another site" in notes(table, baseline="control", **parted)
    found = figures(table, "difference", baseline=["control", "N0"], **parted)
    assert list(found.loc[["A / urea", "B / urea"], "Baseline"]) == ["A / control", "B / N0"]


def test_a_banded_plot_without_a_chamber_on_its_band_is_left_out():
    table = vials(pd.concat([trial(position="band").query("plot > 0"), trial(position="between")]))
    bands = {"band_width": 0.1, "band_spacing": 0.75, "chamber_width": 0.3, "shape": "rectangle"}
    found = figures(table, "total", control="position=between", **bands).loc["control"]
    assert (found["Plots"], "a chamber on a band" in found["Note"]) == (4, True)
