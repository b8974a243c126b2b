import numpy as np
import pandas as pd
import pytest

import bayes_tghar as bt
from tests import reference

Y = reference.simulate("e", 300, xi=10)


def test_an_absurd_forecast_blames_a_covariate_far_from_its_past():
    x = pd.DataFrame({"x": np.random.default_rng(1).normal(size=300)})
    fit = bt.Model(Y + 2 * x["x"], "t", 1, exog=x).fit("map")
    fit.forecast(2, exog=pd.DataFrame({"x": [0.0, 5.0]}, [300, 301]))
    for value in -9999.0, 9999.0:
        with pytest.warns(bt.FitWarning, match="far outside the data.* for 301 is .*covariates"):
            fit.forecast(2, exog=pd.DataFrame({"x": [0.0, value]}, [300, 301]))


@pytest.mark.parametrize("kind", "te")
@pytest.mark.parametrize(
    ("y", "values", "cause"),
    [(Y.round(), {"g": 4, "h": 3}, "ties"), (Y, {"g": 4, "h": 3}, "heavy tails"), (Y, {"omega": 1e4}, "a scale")],
)
def test_an_absurd_forecast_names_its_likely_cause(kind, y, values, cause):
    fit = bt.Model(y, kind, 1, recorded=False).fix(**{"xi": 10, "omega": 1, "g": 0, "h": 0.1, "phi": [0.5]} | values)
    with pytest.warns(bt.FitWarning, match=f"likely cause is {cause}"):
        fit.forecast(5, seed=0)


def test_a_forecast_that_its_limits_hold_is_not_absurd():
    values = {"xi": 10, "omega": 1e4, "g": 0, "h": 0.1, "phi": [0.5]}
    assert bt.Model(Y, "t", 1, lower=0, upper=40).fix(**values).forecast(2).quantile(0.95).tolist() == [40, 40]


def test_the_guard_sees_through_a_warp():
    fit = bt.Model(Y, "t", 0, warp="log").fix(xi=10, omega=1e4, g=0, h=0)
    with pytest.warns(bt.FitWarning, match="far outside"):
        fit.forecast(1)


def test_a_prior_may_be_as_wide_as_it_likes():
    assert bt.Model(Y, "t", 1, trend=True).prior(50, seed=0).forecast(1000, seed=0).quantile(0.95).max() > 10 * Y.max()


def test_a_pile_at_an_undeclared_cap_is_named():
    miles = reference.simulate("t", 720, xi=13, omega=5, g=0, h=0).clip(0.6, 10).round()
    with pytest.warns(bt.FitWarning, match="equal the largest.* give it as upper"):
        bt.Model(miles, "e", 1).fit("map")
    assert not bt.Model(miles, "t", 1, upper=10).fit("map").warnings
