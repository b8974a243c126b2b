"""Changing the data after a time changes no forecast that was made up to it."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_tghar as bt
from tests.reference import simulate

pytestmark = pytest.mark.filterwarnings("ignore::bayes_tghar.FitWarning")

FORECAST = ["step", "median", "mean", "lower", "upper"]
VARY = {"omega": bt.Terms([24], smooth=2)}


def check(y, changed, known, model, **run):
    """The two series share their first `known` values."""
    first, second = (bt.backtest(bt.Model(each, **model), 150, seed=3, **run).table for each in (y, changed))
    made = [table[(table.index - table["step"] < known) & (table.index < len(changed))] for table in (first, second)]
    assert made[0]["median"].notna().any()
    # Rows are scored in batches, and a batch's size can change the order of a sum, and so its last bit.
    pd.testing.assert_frame_equal(made[0][FORECAST], made[1][FORECAST], rtol=1e-12, atol=1e-12)
    pd.testing.assert_frame_equal(first.loc[: known - 1], second.loc[: known - 1], rtol=1e-12, atol=1e-12)
    return first, second


@pytest.mark.parametrize(
    ("model", "run"),
    [
        ({"kind": "e", "seasons": [24], "trend": True}, {"method": "map"}),
        ({"kind": "t", "vary": VARY}, {"method": "map", "expanding": True, "steps": 3}),
        ({"order": 1, "vary": VARY, "volatility": True, "lower": 0}, {"method": "mle", "refit_every": 5, "steps": 2}),
        ({"kind": "t", "vary": VARY, "lower": 0}, {"method": "laplace", "draws": 200}),
        ({"order": 2, "volatility": True}, {"method": "laplace", "draws": 200, "steps": 2, "stride": 2}),
        ({"order": 1}, {"method": "nuts", "draws": 100, "tune": 100, "chains": 2}),
    ],
)
def test_no_forecast_depends_on_later_values_or_on_how_many_there_are(model, run):
    y = np.maximum(simulate("e", 166, xi=1.0, phi=(0.5,)), 0)
    y[[40, 153]] = np.nan
    # Another level, scale, order and length, which would show in the units, priors, BIC and splines.
    changed = np.r_[y[:158], 100 + 20 * simulate("e", 4, phi=(0.1, -0.8), seed=1)]
    first, second = check(y, changed, 158, model, **run)
    assert (first.loc[[161], "median"].to_numpy() != second.loc[[161], "median"].to_numpy()).all()


@settings(max_examples=15)
@given(
    kind=st.sampled_from("te"),
    known=st.integers(151, 164),
    gaps=st.sets(st.integers(0, 169), max_size=6),
    refit_every=st.none() | st.integers(1, 9),
    stride=st.integers(1, 4),
    expanding=st.booleans(),
)
def test_no_schedule_leaks(kind, known, gaps, refit_every, stride, expanding):
    y = simulate(kind, 170)
    y[list(gaps)] = np.nan
    changed = np.r_[y[:known], 9 * simulate(kind, 170 - known, seed=1)]
    run = {"refit_every": refit_every, "stride": stride, "expanding": expanding}
    check(y, changed, known, {"kind": kind, "order": 2, "seasons": [12]}, method="map", **run)


def test_a_rolling_window_forgets_what_has_left_it():
    y = simulate("t", 180)
    changed = np.r_[5 * y[:20], y[20:]]
    first, second = (bt.backtest(bt.Model(each, "t", 1), 150, method="map").table for each in (y, changed))
    np.testing.assert_allclose(first.loc[170:], second.loc[170:], atol=1e-4)
    assert abs(first.loc[169, "upper"] - second.loc[169, "upper"]) > 1e-3
