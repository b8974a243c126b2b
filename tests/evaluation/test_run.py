"""A backtest against the loop that a user would write, with a new Model for each window."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.tsa.ar_model import AutoReg

import bayes_tghar as bt
from tests.reference import simulate

SCORES = ["median", "mean", "lower", "upper", "pit", "crps", "log_score"]


def hourly(kind="e", n=212, gaps=(), **options):
    y = simulate(kind, n, xi=5.0, phi=(0.6, 0.1), **options) + np.sin(np.arange(n) * np.pi / 12)
    y[list(gaps)] = np.nan
    return pd.Series(y, pd.date_range("2024-03-01 05:00", periods=n, freq="h"))


def scores(forecast, y, prob=0.95, interval="central"):
    observed = y.reindex(forecast.index)
    return forecast.to_frame(prob, interval).assign(
        pit=forecast.cdf(observed), crps=forecast.crps(observed), log_score=-forecast.logpdf(observed)
    )[SCORES]


@pytest.mark.parametrize(
    ("kind", "order", "method", "options"),
    [
        ("e", 2, "mle", {"seasons": [24], "trend": True}),
        ("t", 2, "mle", {"seasons": ["24h"]}),
        ("e", "auto", "mle", {}),
        ("t", "auto", "map", {"seasons": [24]}),
        ("e", 1, "map", {"volatility": True, "vary": {"omega": bt.Terms([24], smooth=2)}}),
        ("t", 1, "map", {"vary": {"omega": bt.Terms(smooth=1), "g": bt.Terms([24], smooth=2)}}),
        ("t", 1, "male", {}),
        ("t", 1, "letter-values", {}),
        ("e", 0, "independent", {}),
    ],
)
@pytest.mark.parametrize("expanding", [False, True])
def test_each_row_is_the_forecast_of_a_model_of_its_window(kind, order, method, options, expanding):
    y = hourly(kind, 206, gaps=[1, 3, 100])
    table = bt.backtest(bt.Model(y, kind, order, **options), 200, method=method, expanding=expanding).table
    windows = [y.iloc[0 if expanding else now - 200 : now] for now in range(200, 206)]
    expected = pd.concat([scores(bt.Model(w, kind, order, **options).fit(method).forecast(), y) for w in windows])
    assert table.index.equals(y.index[200:])
    assert list(table) == ["step", "observed", *SCORES]
    np.testing.assert_array_equal(table["observed"], y[200:])
    # At a kink of the likelihood a search stops within a thirtieth of a standard error, wherever it came from.
    has_kinks = "volatility" in options or method == "male"
    np.testing.assert_allclose(table[SCORES], expected, atol=2e-2 if has_kinks else 2e-4)


def test_the_gaussian_backtest_is_least_squares_with_normal_scores():
    y = hourly(n=230).to_numpy()
    table = bt.backtest(bt.Model(y, "e", 2, fixed={"g": 0, "h": 0}), 200, method="mle", prob=0.8).table
    fits = [AutoReg(y[now - 200 : now], 2).fit() for now in range(200, 230)]
    mean, sd = np.array([(fit.forecast(1)[0], fit.sigma2**0.5) for fit in fits]).T
    normal, z = stats.norm(mean, sd), (y[200:] - mean) / sd
    crps = sd * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5)
    expected = [mean, mean, *normal.interval(0.8), normal.cdf(y[200:]), crps, -normal.logpdf(y[200:])]
    np.testing.assert_allclose(table[SCORES].T, expected, atol=1e-4)


def test_between_refits_the_parameters_stay_and_the_forecast_follows_the_data():
    y, options = hourly("t", 220, gaps=[203, 204, 215]), {"seasons": [24], "vary": {"omega": bt.Terms(smooth=2)}}
    model = bt.Model(y, "t", 2, **options)
    result = bt.backtest(model, 200, method="map", refit_every=7, steps=[4, 1], stride=3, interval="shortest")
    expected = []
    for now in range(200, 220, 3):
        stop = 200 + (now - 200) // 7 * 7
        fit = bt.Model(y.iloc[stop - 200 : stop], "t", 2, **options).fit("map").append(y.iloc[:now])
        expected.append(scores(fit.forecast(4), y, interval="shortest").assign(step=[1, 2, 3, 4]).iloc[[0, 3]])
    expected = pd.concat(expected).rename_axis("time").sort_values(["time", "step"]).loc[: y.index[-1]]
    assert result.fits.index.equals(y.index[[199, 206, 213]])
    pd.testing.assert_frame_equal(result.table[expected.columns], expected, atol=2e-4, check_freq=False)


def test_model_e_simulates_through_gaps_and_beyond_one_step():
    y = hourly(n=205, gaps=[201])
    table = bt.backtest(bt.Model(y, "e", 2), 200, method="mle", steps=2, refit_every=9, seed=1).table
    fit = bt.Model(y.iloc[:200], "e", 2).fit("mle")
    rows = [scores(fit.append(y.iloc[:now]).forecast(2, seed=2), y).assign(step=[1, 2]) for now in range(200, 205)]
    expected = pd.concat(rows).rename_axis("time").sort_values(["time", "step"]).iloc[:-1]
    assert table[["median", "lower"]].notna().all(axis=None)
    assert table.loc[y.index[201], ["pit", "crps", "log_score"]].isna().all(axis=None)
    # Both sides average 4,000 random components, whose centres have an sd of about 1.
    np.testing.assert_allclose(table[["median", "crps"]], expected[["median", "crps"]], atol=0.07)


@pytest.mark.parametrize("order", [1, "auto"])
def test_fixed_seasons_and_trend_keep_their_meaning_without_timestamps(order):
    time = np.arange(260)
    curve = 3 * np.cos(2 * np.pi * time / 24) - 2 * np.sin(2 * np.pi * time / 24) + 0.05 * time
    noise = simulate("e", 260, phi=(0.5,))
    fixed = {"xi": 0.0, "phi": [0.5]} if order == 1 else {"xi": 0.0}
    model = bt.Model(noise + curve, "e", order, seasons=[24], trend=True, fixed=fixed | {"beta": [3, -2, 0.05]})
    whole = bt.backtest(model, 200, method="mle", stride=7).table
    plain = bt.backtest(bt.Model(noise, "e", order, fixed=fixed), 200, method="mle", stride=7).table
    np.testing.assert_allclose(whole["median"] - curve[200::7], plain["median"], atol=1e-4)


def test_a_prior_on_pacf_leaves_the_seasons_in_phase_while_the_order_is_chosen():
    import pymc as pm

    curve, noise = 9 * np.cos(2 * np.pi * np.arange(260) / 24), simulate("e", 260, phi=(0.5,))
    priors = {"pacf": pm.Normal.dist(0, 0.5)}
    model = bt.Model(noise + curve, seasons=[24], fixed={"beta": [9, 0]}, priors=priors)
    orders = [bt.backtest(each, 200, method="mle", stride=7).fits for each in (model, bt.Model(noise, priors=priors))]
    pd.testing.assert_frame_equal(*orders)


def test_covariates_are_taken_at_the_target_time():
    x = np.random.default_rng(0).normal(size=(215, 1))
    y = pd.Series(simulate("t", 215) + 50 * x[:, 0])
    table = bt.backtest(bt.Model(y, "t", 1, exog=x), 200, method="map", steps=3).table
    last = bt.Model(y[12:212], "t", 1, exog=x[12:212]).fit("map").forecast(3, exog=x[212:])
    np.testing.assert_allclose(table.loc[214].query("step == 3")[SCORES], scores(last, y).iloc[2:], atol=2e-4)


def test_the_order_is_chosen_in_each_window():
    y = np.r_[simulate("e", 300, phi=(0.0,)), simulate("e", 301, phi=(0.2, 0.6), seed=1)]
    assert bt.backtest(bt.Model(y), 300, method="map", stride=300).fits["order"].tolist() == [0, 2]


def test_a_floor_randomises_the_pit_within_its_probability():
    y = np.maximum(simulate("t", 400, xi=1.3, phi=(0.3,)), 0)
    run = {"window": 200, "method": "map", "refit_every": 100, "seed": 0}
    floored, free = (bt.backtest(bt.Model(y, "e", 1, lower=lower, recorded=False), **run).table for lower in (0, None))
    calm = floored["observed"] == 0
    assert stats.kstest(floored["pit"][calm] / free["pit"][calm], "uniform").pvalue > 0.01
    np.testing.assert_allclose(floored["log_score"][calm], -np.log(free["pit"][calm]))
    np.testing.assert_allclose(floored["lower"], np.maximum(free["lower"], 0))


def test_a_failed_window_is_reported_and_the_run_goes_on():
    y = np.r_[simulate("t", 110), np.full(105, np.nan), simulate("t", 150, seed=1)]
    with pytest.warns(bt.FitWarning, match=r"The fit failed at \d+ of 265 origins") as caught:
        result = bt.backtest(bt.Model(y, "t", 1), 100, method="map")
    assert len(caught) == 1
    assert caught[0].filename == __file__
    # Five parameters need six observations.
    assert result.failures.index.tolist() == list(range(204, 220))
    assert "no observations" in result.failures.loc[212, "message"]
    assert result.table.index[result.table["median"].isna()].tolist() == list(range(205, 221))
    assert result.summary().loc[1, "n"] == 10 + 150 - 6
    assert "short" in set(result.doubts["cause"])


def test_a_failed_refit_is_tried_again_at_the_next_origin():
    y = np.r_[np.full(98, np.nan), simulate("t", 150)]
    with pytest.warns(bt.FitWarning):
        result = bt.backtest(bt.Model(y, "t", 1), 100, method="map", refit_every=50)
    assert result.fits.index.tolist() == [103, 149, 199]


def test_infinite_log_scores_are_counted_apart_and_announced():
    y = simulate("t", 230, g=0.5, h=0.0)
    y[210] = -30
    with pytest.warns(bt.FitWarning, match="1 log scores are infinite") as caught:
        result = bt.backtest(bt.Model(y, "t", 1, fixed={"h": 0}), 200, method="mle", refit_every=30)
    summary, log_score = result.summary().loc[1], result.table["log_score"]
    assert len(caught) == 1
    assert log_score[210] == np.inf
    assert (summary["n"], summary["n_infinite"]) == (30, 1)
    assert summary["log_score"] == pytest.approx(log_score.drop(210).mean())
    assert "beyond the range" in result.doubts["message"].iloc[0]
    assert "infinite" in repr(result)


def test_forecasts_without_a_mean_have_no_rmse_and_say_so():
    model = bt.Model(simulate("e", 205), "e", 1, fixed={"h": 1.1})
    with pytest.warns(bt.FitWarning, match="5 forecasts have no mean"):
        summary = bt.backtest(model, 200, method="mle").summary().loc[1]
    assert np.isnan(summary["rmse"])
    assert np.isfinite(summary["mae"])


def test_other_warnings_pass_through(monkeypatch):
    from bayes_tghar.inference import fitting

    monkeypatch.setattr(fitting, "data_doubts", lambda *_: warnings.warn("other", DeprecationWarning, 1) or ())
    with pytest.warns(DeprecationWarning, match="other"):
        bt.backtest(bt.Model(hourly(n=201), "e", 1), 200, method="mle")


def test_progress_goes_to_standard_error(capsys):
    bt.backtest(bt.Model(hourly(), "e", 1), 200, method="mle", progress=True)
    captured = capsys.readouterr()
    assert "12/12" in captured.err
    assert not captured.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"window": 212}, "212 steps, too few for a window of 212"),
        ({"window": None}, "expanding=True"),
        ({"window": "30D"}, "window must be a whole number"),
        ({"window": 4}, "No window of 4 steps could be fitted.*too few points"),
        ({"steps": 13}, "13 ahead"),
        ({"steps": 0}, "steps must be"),
        ({"steps": "24"}, "steps must be"),
        ({"steps": []}, "steps is empty"),
        ({"steps": [1, 2.5]}, "Each of steps"),
        ({"refit_every": 0}, "refit_every"),
        ({"stride": -1}, "stride"),
        ({"expanding": "yes"}, "True or False"),
        ({"prob": 95}, "between 0 and 1"),
        ({"interval": "hdi"}, "shortest"),
        ({"method": "ols"}, "method must be one of"),
        ({"draws": 10}, "no option 'draws'"),
        ({"seed": -1}, "seed"),
        ({"model": [1.0, 2.0]}, "takes a Model"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(bt.InputError, match=message):
        bt.backtest(**{"model": bt.Model(hourly(), "e", 1), "window": 200, "method": "mle"} | arguments)
