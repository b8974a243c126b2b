"""Backtests of stacks."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_tghar as bt

pytestmark = pytest.mark.filterwarnings("ignore::bayes_tghar.FitWarning")
NODES = bt.datasets.load("reanalysis")["2016":].iloc[:360]
FORECAST = ["mean", "median", "lower", "upper"]


def stack_of(table, steps=(1, 3)):
    return bt.auto(table["NE"], steps, others=table[["NW", "SW"]], seasons=[7])


def run(table):
    return bt.backtest(stack_of(table), 310, refit_every=100, stride=11, seed=1).table


@pytest.fixture(scope="module")
def untouched():
    return run(NODES)


@settings(max_examples=5)
@given(
    origin=st.sampled_from([310, 321, 343]), factor=st.sampled_from([-3.0, 0.0, 1e3, np.nan]), seed=st.integers(0, 9)
)
def test_nothing_after_an_origin_moves_its_forecast(untouched, origin, factor, seed):
    changed = NODES.copy()
    changed.iloc[origin:] = factor * np.random.default_rng(seed).exponential(size=changed.iloc[origin:].shape)
    changed.iloc[-1] = 1.0
    earlier = (NODES.index.get_indexer(untouched.index) - untouched["step"] < origin).to_numpy()
    assert earlier.sum() >= 2
    pd.testing.assert_frame_equal(run(changed).loc[earlier, FORECAST], untouched.loc[earlier, FORECAST], rtol=1e-9)


def test_a_backtest_forecasts_as_fitting_and_appending_would():
    fit = stack_of(NODES[:310], 1).fit("map").append(NODES["NE"][310:320], others=NODES[["NW", "SW"]][310:320])
    table = bt.backtest(stack_of(NODES, 1), 310, method="map", refit_every=100, stride=10).table
    np.testing.assert_allclose(table[FORECAST].iloc[1], fit.forecast().to_frame().iloc[0], rtol=1e-6)


def test_the_defaults_are_the_stacks_and_compare_takes_the_result():
    model = bt.Model(NODES["NE"], "e", 1)
    direct = bt.backtest(bt.Direct(model, [1, 2]), 300, seed=1)
    assert (direct.method, len(direct.fits), list(direct.summary().index)) == ("laplace", 12, [1, 2])
    table = bt.compare({"direct": direct, "iterated": bt.backtest(model, 300, method="map")})
    assert table["crps"].iloc[0] == pytest.approx(table["crps"].iloc[1], rel=0.02)


def test_an_edited_stack_keeps_its_edits_in_every_window():
    stack, mine = stack_of(NODES), bt.Model(NODES["NE"], "t", 0)
    stack.candidates = {"mine": mine}
    tables = [bt.backtest(each, 300, method="map", refit_every=30, steps=[2]).table for each in (stack, mine)]
    np.testing.assert_allclose(*(each[FORECAST] for each in tables), rtol=1e-3)
