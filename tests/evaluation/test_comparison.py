import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

import bayes_tghar as bt
from bayes_tghar.evaluation.comparison import standard_error
from tests.reference import simulate

Y = simulate("t", 400)


def run(y=Y, order=1, window=200, model=None, **options):
    return bt.backtest(bt.Model(y, "t", order, **model or {}), window, method="map", refit_every=200, **options)


def hac(values, lags):
    return sm.OLS(np.asarray(values), np.ones(len(values))).fit(cov_type="HAC", cov_kwds={"maxlags": lags}).bse[0]


@given(n=st.integers(2, 300), overlap=st.integers(0, 30), seed=st.integers(0, 99))
def test_the_standard_error_is_statsmodels_hac(n, overlap, seed):
    values, lags = simulate("e", n, seed=seed), min(max(math.isqrt(n), 2 * overlap), n - 1)
    assert standard_error(values, overlap) == pytest.approx(hac(values, lags))


def test_models_are_scored_on_their_common_rows_against_the_best():
    y = Y.copy()
    y[350] = np.nan
    runs = {"none": run(y, 0, 250, steps=12), "one": run(y, steps=[1, 12, 13])}
    table = bt.compare(runs)
    assert table["step"].tolist() == [1, 1, 12, 12]
    assert table.index[:2].tolist() == ["one", "none"]
    for step, lags in (1, 12), (12, 22):
        rows = {name: each.table.query(f"step == {step}").loc[249 + step :].dropna() for name, each in runs.items()}
        found = table[table["step"] == step]
        assert found["n"].tolist() == [150 - step] * 2
        for score in ("crps", "log_score"):
            best, other = sorted(rows, key=lambda name: rows[name][score].mean())
            difference = rows[other][score] - rows[best][score]
            columns = [score, f"{score}_diff", f"{score}_se"]
            assert found.loc[best, columns].tolist() == pytest.approx([rows[best][score].mean(), 0, 0])
            expected = [rows[other][score].mean(), difference.mean(), hac(difference, lags)]
            assert found.loc[other, columns].tolist() == pytest.approx(expected)


def test_a_time_with_an_infinite_log_score_is_dropped_for_all_and_counted_for_its_model():
    y = Y.copy()
    y[300] = -30
    with pytest.warns(bt.FitWarning):
        runs = {"bounded": run(y, model={"fixed": {"h": 0}}), "free": run(y)}
    table = bt.compare(runs)
    assert table["n_infinite"].to_dict() == {"bounded": 1, "free": 0}
    assert table.loc["free", "log_score"] == pytest.approx(runs["free"].table["log_score"].drop(300).mean())
    assert table.loc["free", "crps"] == pytest.approx(runs["free"].table["crps"].mean())


def test_log_scores_on_a_floor_that_only_one_model_has_are_doubted():
    y = np.maximum(Y, -1.5)
    with pytest.warns(bt.FitWarning, match="lie on a floor"):
        bt.compare({"floor": run(y, model={"lower": -1.5}), "none": run(y)})


def test_timestamps_are_matched_across_zones():
    y = pd.Series(Y, pd.date_range("2024-03-20", periods=400, freq="h", tz="UTC"))
    table = bt.compare({"utc": run(y), "paris": run(y.tz_convert("Europe/Paris"))})
    assert table["n"].tolist() == [200, 200]
    assert table["crps_diff"].tolist() == [0, 0]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: [run()], "dict of backtests"),
        (dict, "dict of backtests"),
        (lambda: {"a": run().table}, "DataFrame, not a Backtest"),
        (lambda: {"a": run(), "b": run(2 * Y)}, "'b' and 'a' observed different values, first at 200"),
        (lambda: {"a": run(), "b": run(steps=[2])}, "no time and step in common"),
        (lambda: {"a": run(), "b": run(pd.Series(Y, pd.date_range("2024", periods=400)))}, "in common"),
        (lambda: {"a": run(), "b": run(prob=0.5)}, "different probabilities"),
    ],
)
def test_what_cannot_be_compared_is_refused(make, message):
    with pytest.raises(bt.InputError, match=message):
        bt.compare(make())
