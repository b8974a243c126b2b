"""A regression for each lead, against least squares, the general optimiser and the known law of an AR(1)."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.stats import norm

import bayes_tghar as bt
from bayes_tghar.terms import Activity, Lag, Shrunk

GAUSSIAN = {"g": 0, "h": 0}


def autoregression(n, phi, seed=0):
    return lfilter([1], [1, -phi], np.random.default_rng(seed).standard_normal(n + 100))[100:]


def test_each_lead_is_a_regression_on_the_values_at_the_origin():
    y = autoregression(500, 0.8)
    found = bt.Direct(bt.Model(y, "e", 2, fixed=GAUSSIAN), [1, 5]).fit("mle").forecast().median()
    assert list(found.index) == [500, 504]
    for lead, median in zip((1, 5), found, strict=True):
        best = np.linalg.lstsq(np.c_[np.ones(499 - lead), y[1:-lead], y[: -lead - 1]], y[lead + 1 :], rcond=None)[0]
        assert median == pytest.approx(best @ [1, y[-1], y[-2]], abs=2e-3)


def test_the_forecasts_of_a_long_gaussian_series_are_its_true_ones():
    y, leads = autoregression(20_000, 0.8), np.array([1, 3, 10])
    found = bt.Direct(bt.Model(y, "e", 1), leads).fit(seed=1).forecast().quantile([0.05, 0.5, 0.95])
    sd = np.sqrt((1 - 0.64**leads) / 0.36)
    np.testing.assert_allclose(found, (0.8**leads * y[-1] + np.outer(norm.ppf([0.05, 0.5, 0.95]), sd)).T, atol=0.12)


def test_the_quick_posterior_agrees_with_importance_sampling(wind):
    model = bt.Model(wind, "e", 0, terms=[Lag(1), Lag(2)], vary={"omega": [Activity(6)]}, recorded=False)
    quick, exact = (
        each.summary()
        for each in (bt.Direct(model, 1).fit(seed=1, draws=2000).member("direct", 1), model.fit("laplace", seed=1))
    )
    assert (abs(quick["mean"] - exact["mean"]) < 0.4 * exact["sd"]).all()
    np.testing.assert_allclose(quick["sd"], exact["sd"], rtol=0.25)


def test_the_posterior_is_as_wide_as_overlapping_errors_make_the_estimates():
    members = [
        bt.Direct(bt.Model(autoregression(1000, 0.9, seed), "e", 1, fixed=GAUSSIAN), [12]).fit(seed=1)
        for seed in range(40)
    ]
    slopes = pd.DataFrame([each.member("direct", 12).summary().loc["beta[y[t-12]]"] for each in members])
    assert 0.7 < slopes["sd"].mean() / slopes["mean"].std() < 1.4  # untempered, the ratio is about 0.35


def test_each_group_learns_its_own_sd():
    rng = np.random.default_rng(0)
    exog = pd.DataFrame(rng.standard_normal((1001, 40))).add_prefix("x")
    y = exog.to_numpy()[:1000, :20] @ rng.choice([-0.2, 0.2], 20) + rng.standard_normal(1000)
    model = bt.Model(y, "e", 0, exog=exog, terms=[Shrunk(list(exog)[:20], 0.03), Shrunk(list(exog)[20:], 0.03)])
    beta = bt.Direct(model, 1).fit("map").member("direct", 1).summary().filter(like="beta", axis=0).iloc[:, 0]
    assert beta[:20].abs().mean() == pytest.approx(0.2, rel=0.12)
    assert beta[20:].abs().mean() < 0.5 * np.sqrt(2 / np.pi / 1000)  # which is least squares' mean error


@pytest.mark.parametrize(
    ("keywords", "message"), [({"kind": "t"}, "kind 't'"), ({"ma": 1}, "ma"), ({"volatility": True}, "volatility")]
)
def test_what_is_no_regression_is_refused(wind, keywords, message):
    with pytest.raises(bt.InputError, match=message):
        bt.Direct(bt.Model(wind, order=1, **keywords), 3)
