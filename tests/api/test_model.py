import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_tghar as bt
from tests import reference

Y = reference.simulate("e", 100)
HOURS = pd.date_range("2020-01-01", periods=100, freq="h")
TIMED = pd.Series(Y, HOURS)
X = np.random.default_rng(0).standard_normal((100, 2))
VALUES = {"xi": 0, "omega": 1, "g": 0.3, "h": 0.1, "phi": [0.8]}


@pytest.mark.parametrize(
    "form",
    [
        list,
        lambda y: [None if np.isnan(value) else value for value in y],
        lambda y: np.ma.masked_array(np.nan_to_num(y, nan=-999), np.isnan(y)),
        lambda y: pd.Series(y, dtype="Float64"),
        lambda y: pd.Series(y).dropna(),
        lambda y: pd.Series(y, HOURS).dropna()[::-1],
        lambda y: pd.Series(y, HOURS.strftime("%Y-%m-%d %H:%M")),
        lambda y: pd.Series(y, HOURS).to_frame("wind"),
        lambda y: xr.DataArray(y, {"time": HOURS}),
        lambda y: xr.DataArray(y),
    ],
)
def test_every_form_of_a_series_has_the_same_likelihood(form):
    y = Y.copy()
    y[[7, 50, 51]] = np.nan
    expected = reference.loglik_e(y, 0, 1, 0.3, 0.1, [0.8])
    assert bt.Model(form(y), "e", 1).fix(**VALUES).loglik == pytest.approx(expected)


def test_beta_is_ordered_seasons_trend_exog_and_labelled():
    model = bt.Model(TIMED[5:], "e", 0, seasons=["24h", 7.5], trend=True, exog=pd.DataFrame(X, HOURS, ["u", "v"]))
    beta = {"cos_24h": 1, "sin_24h": 2, "cos_7.5": 3, "sin_7.5": 4, "trend": 5, "u": 6, "v": 7}
    fit = model.fix(xi=0, omega=1, g=0, h=0, beta=dict(reversed(beta.items())))
    since_1970 = 18_262 * 24 + np.arange(5, 100)
    waves = [wave(2 * np.pi * (since_1970 % period) / period) for period in (24, 7.5) for wave in (np.cos, np.sin)]
    assert fit.draws.covariate.values.tolist() == list(beta)
    np.testing.assert_allclose(
        fit.one_step().median(), np.c_[*waves, np.arange(95), X[5:]] @ np.arange(1, 8), atol=1e-8
    )


def test_covariates_may_be_missing_where_the_series_is():
    y, x = Y.copy(), X.copy()
    y[[0, 40]] = x[[0, 40]] = np.nan
    assert bt.Model(y, "t", 1, exog=x).fit("mle").loglik == pytest.approx(bt.Model(y, "t", 1, exog=X).fit("mle").loglik)


def with_value(y, position, value):
    y = pd.Series(y, dtype=type(value) if isinstance(value, float) else object, copy=True)
    y.iloc[position] = value
    return y


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": []}, "too few"),
        ({"y": 3.0}, "too few"),
        ({"y": Y[:8], "order": 3}, "too few points for order 3"),
        ({"y": np.where(np.arange(100) % 2, Y, np.nan)}, "kind='t'"),
        ({"y": np.full(50, np.nan)}, "no observations"),
        ({"y": np.full(50, 2.5)}, "constant"),
        ({"y": with_value(TIMED, 3, np.inf)}, "infinite.*2020-01-01 03:00"),
        ({"y": with_value(TIMED, 3, "calm")}, "text, such as 'calm'"),
        ({"y": [1.0, 2.0, "M", 3.0]}, "text, such as 'M'"),
        ({"y": "wind.csv"}, "text"),
        ({"y": Y + 0j}, "real numbers"),
        ({"y": HOURS.to_series()}, "real numbers"),
        ({"y": X}, "one-dimensional"),
        ({"y": pd.DataFrame(X, columns=["a", "b"])}, "Choose one: 'a', 'b'"),
        ({"y": pd.Series(Y, HOURS.insert(5, HOURS[5])[:100])}, "repeated.*05:00"),
        ({"y": pd.Series(Y, HOURS.insert(5, HOURS[4] + pd.Timedelta("7min"))[:100])}, "irregular.*04:07"),
        ({"y": pd.Series(Y, HOURS.insert(5, pd.NaT)[:100])}, "no time"),
        ({"y": pd.Series(Y, HOURS.strftime("%d/%m/%Y %H:%M"))}, "to_datetime"),
        ({"y": pd.Series(Y, pd.date_range("2020", periods=99, freq="s").insert(99, pd.Timestamp("2200")))}, "limit"),
        ({"y": np.broadcast_to(1.0, 10**9)}, "limit"),
        ({"kind": "x"}, "kind"),
        ({"order": -1}, "order"),
        ({"order": 1.5}, "order"),
        ({"order": "bic"}, "auto"),
        ({"order": 10**6}, "limit"),
        ({"seasons": ["24h"]}, "no timestamps"),
        ({"seasons": ["soon"]}, "season"),
        ({"seasons": [2]}, "more than 2 steps"),
        ({"y": TIMED, "seasons": ["30min"]}, "more than 2 steps"),
        ({"y": pd.Series(Y, pd.date_range("2020", periods=100, freq="us")), "seasons": [7]}, "lost in rounding"),
        ({"seasons": [24, 24]}, "collinear"),
        ({"y": TIMED, "seasons": [24, "1D"]}, "'cos_1D'.*collinear with 'cos_24'"),
        ({"exog": X[:90]}, "90 rows for 100"),
        ({"exog": np.c_[X, X.sum(axis=1)]}, "'x2'.*collinear with 'x0', 'x1'"),
        ({"exog": np.ones(100)}, "constant"),
        ({"exog": np.arange(100), "trend": True}, "collinear with 'trend'"),
        ({"exog": with_value(X[:, 0], 9, np.nan)}, "missing at 1 of the observed times, first at 9"),
        ({"exog": with_value(X[:, 0], 9, np.inf)}, "infinite"),
        ({"exog": pd.DataFrame({"site": ["a"] * 100})}, "'site'.*text"),
        ({"y": TIMED, "exog": pd.DataFrame(X)}, "indexed by numbers"),
        ({"y": TIMED, "exog": pd.DataFrame(X, HOURS.shift(3))}, "missing at 3"),
        ({"y": TIMED, "exog": pd.DataFrame(X, HOURS.shift(30, "min"))}, "missing at 100"),
        ({"fixed": {"omega": 0}}, "positive"),
        ({"fixed": {"h": -0.1}}, "0 or more"),
        ({"fixed": {"g": np.nan}}, "finite"),
        ({"fixed": {"phi": [1.0]}}, "not stationary"),
        ({"fixed": {"phi": [0.1, 0.1]}}, "needs 1"),
        ({"fixed": {"sigma": 1}}, "name"),
        ({"fixed": ["g"]}, "dict"),
        ({"vary": {"xi": bt.Terms(smooth=1)}}, "key of vary"),
        ({"vary": {"g": [24]}}, "Terms"),
        ({"vary": {"h": bt.Terms(exog=X + 1000)}}, "Subtract its mean"),
        ({"kind": "t", "volatility": True}, "kind='e'"),
        ({"lower": np.nan}, "lower"),
        ({"trend": "yes"}, "True or False"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, message):
    with pytest.raises(bt.InputError, match=message):
        bt.Model(**{"y": Y, "order": 1} | arguments)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model: model.fit("gibbs"), "'nuts'"),
        (lambda model: model.fit("mle", draws=5), "no option 'draws'"),
        (lambda model: model.fit(draws=0), "draws"),
        (lambda model: model.fit(draws=10**6), "limit"),
        (lambda model: model.fit("male", knots=1), "knots"),
        (lambda model: model.fix(**VALUES), "none for beta"),
        (lambda model: model.fix(**VALUES, beta=[1]), "needs 2"),
        (lambda model: model.fix(**VALUES, beta=[1, 1]).forecast(3), "missing at 3 of the times to forecast"),
        (lambda model: model.fix(**VALUES, beta=[1, 1]).forecast(3, exog=X[:2]), "2 rows for 3"),
        (lambda model: model.fix(**VALUES, beta=[1, 1]).forecast(3, exog=X[:3, :1]), "needs"),
        (lambda model: model.fix(**VALUES, beta=[1, 1]).append([1.0]), "missing at 1"),
        (lambda model: bt.select_order(model, 60), "too few"),
        (lambda model: bt.select_order(model, criterion="hq"), "criterion"),
    ],
)
def test_bad_calls_are_refused_with_their_cause(call, message):
    with pytest.raises(bt.InputError, match=message):
        call(bt.Model(Y, "e", 1, exog=X))


LONG = reference.simulate("e", 600)


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (np.maximum(LONG, 2), {"kind": "t"}, "many ties"),
        (np.repeat(LONG[:200], 3), {"recorded": False}, "many ties"),
        (np.repeat(LONG[:200], 3), {}, "filled in"),
        (np.where(np.arange(600) % 2, np.nan, LONG), {"order": "auto"}, "cannot see how they depend on the past"),
        (np.where(np.random.default_rng(0).random(600) < 0.3, np.nan, LONG), {"order": 3}, "Gaps leave only"),
        (1.01 ** np.arange(600) + LONG / 100, {}, "unit root"),
        (np.sin(np.arange(100) / 3), {"order": 0, "seasons": [6 * np.pi]}, "shrunk to nothing"),
        (np.random.default_rng(0).standard_cauchy(500) ** 3, {}, "extremely heavy"),
        (LONG[:12], {"fixed": {"h": 0.1}}, "too few to estimate"),
    ],
)
def test_a_doubtful_fit_names_its_cause(y, options, message):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bt.FitWarning)
        fit = bt.Model(y, **{"order": 1} | options).fit("mle")
    assert any(message in each for each in fit.warnings)


@pytest.mark.parametrize("kind", "te")
@pytest.mark.parametrize("fixed", [None, {"h": 0}, {"g": 0.3, "h": 0}])
@pytest.mark.parametrize("n", [20, 40, 100])
def test_a_wild_value_gives_a_finite_forecast_and_no_numerical_error(kind, fixed, n):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", bt.FitWarning)
        fit = bt.Model(with_value(Y[:n], 7, 1e9), kind, 1, seasons=[7], fixed=fixed).fit("mle")
        assert np.isfinite(fit.summary()["estimate"]).all()
        assert np.isfinite(fit.forecast().median()).all()


def test_an_optimiser_that_runs_out_of_steps_warns(monkeypatch):
    monkeypatch.setattr("bayes_tghar.inference.optimiser._ITERATIONS", 1)
    with pytest.warns(bt.FitWarning, match="did not converge"):
        bt.Model(Y, "e", 1).fit("mle")


def test_progress_goes_to_standard_error_only_when_wanted(capsys):
    model = bt.Model(Y, "e", 1)
    model.fit("laplace", seed=0)
    assert capsys.readouterr() == ("", "")
    model.fit("laplace", seed=0, progress=True)
    shown = capsys.readouterr()
    assert (shown.out, "4000/4000" in shown.err) == ("", True)
