"""The Python way in."""

import dataclasses
import io

import numpy as np
import pandas as pd
import pytest

import chamberflux_xl as cf
from tests.support.command import chamberflux
from tests.support.data import CASES
from tests.support.needs import ROOT
from tests.support.opening import opened
from tests.support.tables import CLEAN, LINEAR, run_flux

SEASON = ROOT / "examples" / "season.csv"
pytestmark = pytest.mark.filterwarnings("ignore::chamberflux_xl.api.FluxNote")


def vials():
    return pd.read_csv(io.StringIO(CLEAN))


def test_a_path_and_a_frame_give_the_commands_table():
    expected = pd.read_csv(io.StringIO(run_flux(SEASON, "--cv", "N2O=2", "--cv", "CO2=1").out))
    for table in (SEASON, str(SEASON), pd.read_csv(SEASON, skiprows=1, parse_dates=["date"])):
        found = cf.fluxes(table, cv={"N2O": 2, "CO2": 1})
        assert list(found) == list(expected)
        for column in ("id", "date", "used", "reason"):
            assert found[column].tolist() == expected[column].fillna("").tolist()
        for column in ("n", "flux", "corrected_flux", "HMR"):
            assert found[column].tolist() == pytest.approx(expected[column].tolist(), nan_ok=True)


def test_totals_are_those_of_the_sheet(tmp_path):
    chamberflux("flux", SEASON, "--cv", 2, "-o", tmp_path / "out.xlsx")
    header, *rows = opened(tmp_path / "out.xlsx")["Totals"].iter_rows(min_row=6, values_only=True)
    found = cf.totals(SEASON, cv=2)
    assert [*found, "key"] == list(header)
    assert found["Total"].tolist() == pytest.approx([row[7] for row in rows])
    assert found["Last"].tolist() == [row[5] for row in rows]


@pytest.mark.parametrize(
    "change",
    [
        lambda frame: frame.set_index("plot"),
        lambda frame: frame.set_index(["plot", "time (min)"]),
        lambda frame: frame.convert_dtypes().astype({"plot": "category"}),
        lambda frame: frame.astype(str),
        lambda frame: frame.assign(**{"time (min)": pd.to_timedelta(frame["time (min)"], "min")}),
        lambda frame: frame.rename(columns={"time (min)": "time"}).assign(
            time=lambda own: pd.Timestamp("2026-05-04 23:30") + pd.to_timedelta(own["time"], "min")
        ),
        lambda frame: frame.set_axis(
            pd.MultiIndex.from_tuples([(*name.split(), "")[:2] for name in frame]), axis=1
        ),
        lambda frame: frame.assign(note=[None, np.nan, pd.NA, pd.NaT, [1], {}, np.float32(2), True]),
        lambda frame: [frame[:4], frame[4:]],
    ],
)
def test_frames_as_pandas_users_have_them(change):
    frame = vials()
    assert cf.fluxes(change(frame))["LR"].tolist() == pytest.approx(LINEAR)
    pd.testing.assert_frame_equal(frame, vials())


def test_a_frame_can_be_joined():
    field, gc = (pd.read_csv(CASES / "tables" / f"06_{name}.csv") for name in ("field", "gc"))
    found = cf.fluxes(field, join=gc, join_on="Vial=Sample", temp=20)
    assert found["LR"].tolist() == pytest.approx([41.50, 13.70, 72.95], rel=1e-3)


def test_questions_are_data_whose_answers_are_keywords():
    path = CASES / "tables" / "04_time_in_label.csv"
    with pytest.raises(cf.OpenQuestions, match="give time_unit='min'") as raised:
        cf.fluxes(path, height="20 cm", temp=20)
    assert [question.option for question in raised.value.questions] == ["split", "time_unit"]
    assert raised.value.understood["N2O"] == '"N2O (ppm)" in ppm'
    found = cf.fluxes(path, height="20 cm", temp=20, **raised.value.answers)
    assert found["LR"].tolist() == pytest.approx([41.50, 13.70, 72.95], rel=1e-3)


def test_notes_are_warnings_and_slips_are_errors():
    with pytest.warns(cf.FluxNote, match="No screening"):
        cf.fluxes(vials())
    with pytest.raises(cf.UserError, match="Did you mean height"):
        cf.fluxes(vials(), hight=0.2)
    with pytest.raises(cf.UserError, match="No totals"):
        cf.totals(vials())


def test_the_steps_one_at_a_time():
    reading = cf.read_samples(SEASON)
    for scheme in ("HMR", "LR"):
        run = cf.fit_closures(reading, scheme=scheme, cv=2)
        pd.testing.assert_frame_equal(cf.flux_table(run), cf.fluxes(SEASON, scheme=scheme, cv=2))
    pd.testing.assert_frame_equal(cf.sum_fluxes(run), cf.totals(SEASON, scheme="LR", cv=2))
    with pytest.raises(cf.UserError, match="read_samples"):
        cf.fit_closures(reading, height=0.3)


def test_samples_are_frozen_in_base_units_and_know_their_rows():
    frame = (
        vials()
        .assign(**{"N2O (ppm)": lambda own: own["N2O (ppm)"] * 1000})
        .rename(columns={"N2O (ppm)": "N2O ppb"})
    )
    samples = cf.read_samples(frame).samples
    assert (
        samples.gases[0].concs.values[1],
        samples.hours.values[1],
        samples.height_m.values[1],
    ) == pytest.approx((0.53, 1 / 3, 0.15))
    with pytest.raises(dataclasses.FrozenInstanceError):
        samples.by_clock = True
    with pytest.raises(ValueError, match="read-only"):
        samples.hours.values[0] = 1
    origins = cf.read_samples(
        CASES / "tables" / "17_sheet_per_date.xlsx", sheet="May*", height=0.2, temp=20
    ).samples.origins
    source = origins.sources[origins.source_of[5]]
    assert (source.file, source.sheet, origins.rows[5]) == ("17_sheet_per_date.xlsx", "May-9", 3)
