import copy
import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from statsmodels.tsa.stattools import acf

import bayes_tghar as bt
from tests import reference

TIMES = pd.date_range("2021-01-01 05:00", periods=220, freq="h")
Y = pd.Series(reference.simulate("e", 220), TIMES, name="wind")
X = pd.DataFrame(np.random.default_rng(0).standard_normal((220, 2)), TIMES, ["u", "v"])
VALUES = {"xi": 1.0, "omega": 2.0, "g": 0.2, "h": 0.03, "phi": [0.7, -0.2]}


@pytest.mark.parametrize("kind", "te")
def test_moments_match_a_long_independent_simulation(kind):
    long = reference.simulate(kind, 1_000_000, **VALUES)
    moments = bt.Model(Y, kind, 2).fix(**VALUES).moments(lags=4)
    found = [moments[name].item() for name in ("mean", "sd", "skewness", "kurtosis")]
    expected = [long.mean(), long.std(), stats.skew(long), stats.kurtosis(long)]
    np.testing.assert_array_less(abs(np.subtract(found, expected)), [0.02, 0.02, 0.03, 0.15])
    np.testing.assert_allclose(moments["acf"], acf(long, nlags=4), atol=0.005)


def test_simulated_moments_agree_with_the_formulas_when_the_terms_are_zero():
    formula = bt.Model(Y, "e", 2).fix(**VALUES).moments(lags=3)
    simulated = bt.Model(Y, "e", 2, seasons=[24], volatility=True).fix(**VALUES, beta=[9, 9], volatility=[0, 0, 0])
    for name, values in simulated.moments(lags=3).items():
        np.testing.assert_allclose(values, formula[name], rtol=0.06 if name == "kurtosis" else 0.02, atol=0.004)


def test_moments_that_do_not_exist_are_said_to():
    with pytest.warns(bt.FitWarning, match="the kurtosis in 100"):
        moments = bt.Model(Y, "t", 2).fix(**VALUES | {"h": 0.3}).moments()
    assert moments["kurtosis"] == np.inf
    assert np.isfinite(moments["skewness"])


@pytest.mark.parametrize("kind", "te")
@pytest.mark.parametrize("phi", [[0.7, -0.2], [0.0, 0.97]])
def test_simulations_are_stationary_from_their_first_step_and_ignore_the_data(kind, phi):
    values = VALUES | {"phi": phi}
    paths = bt.Model(Y + 1000, kind, 2).fix(**values).simulate(3, 20_000, seed=0)
    long = reference.simulate(kind, 2_000_000, **values)
    assert paths.index.equals(pd.date_range(TIMES[-1], periods=4, freq="h")[1:])
    assert stats.ks_2samp(paths.iloc[0], long).statistic < 0.015
    assert paths.iloc[0].corr(paths.iloc[2]) == pytest.approx(acf(long, nlags=2)[2], abs=0.025)


@pytest.mark.parametrize("kind", "te")
def test_varying_parameters_follow_their_links(kind):
    vary = {"omega": bt.Terms(seasons=["24h"]), "g": bt.Terms(exog=X[["u"]]), "h": bt.Terms(exog=X[["u", "v"]])}
    terms = {"omega_terms": [0.3, -0.2], "g_terms": [0.1], "h_terms": [0.5, -0.4]}
    fit = bt.Model(Y[:80], kind, 2, vary=vary).fix(**VALUES, **terms)
    angle, u, v = 2 * np.pi * TIMES.hour.to_numpy()[:80] / 24, *X[:80].to_numpy().T
    omega, g = 2 * np.exp(0.3 * np.cos(angle) - 0.2 * np.sin(angle)), 0.2 + 0.1 * u
    h = 0.8 * special.expit(special.logit(0.03 / 0.8) + 0.5 * u - 0.4 * v)
    expected = {"t": reference.loglik_t, "e": reference.loglik_e}[kind](
        Y[:80].to_numpy(), 1, omega, g, h, VALUES["phi"]
    )
    assert fit.loglik == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(("kind", "volatility"), [("t", {}), ("e", {"volatility": [0.4, -0.3, 0.6]})])
@pytest.mark.parametrize("method", ["mle", "map", "male", "laplace", "independent", "letter-values"])
def test_every_method_recovers_varying_parameters(kind, volatility, method):
    x = 2 + np.sin(np.arange(12_000) / 40)
    vary = {"omega": bt.Terms(seasons=[24]), "g": bt.Terms(exog=x[:6000]), "h": bt.Terms(exog=x[:6000])}
    options = {"vary": vary, "volatility": bool(volatility)}
    truth = VALUES | {"h": 0.05, "omega_terms": [0.3, -0.2], "g_terms": [-0.1], "h_terms": [0.4]} | volatility
    y = bt.Model(np.sin(np.arange(6000)), kind, 2, **options).fix(**truth).simulate(6000, exog=x[:6000], seed=0)[0]
    model = bt.Model(y.to_numpy(), kind, 2, **options)
    errors = model.fit("mle").summary()["se"].to_numpy()
    draws = model.fit(method, seed=0, **({"draws": 250} if method == "laplace" else {})).draws.mean(["chain", "draw"])
    misses = np.concatenate([np.ravel(draws[name] - truth[name]) for name in truth]) / errors
    assert abs(misses).max() < (8 if method in ("independent", "letter-values") else 4)


def test_a_smooth_scale_follows_a_drift_and_then_stays_put():
    scale = np.exp(np.sin(np.linspace(0, 3, 3000)))
    y = scale * np.random.default_rng(0).standard_normal(3000)
    fit = bt.Model(y, "e", 0, fixed={"g": 0, "h": 0}, vary={"omega": bt.Terms(smooth=6)}).fit("map")
    width = fit.one_step().interval(0.6827).diff(axis=1)["upper"] / 2
    np.testing.assert_allclose(width, scale, rtol=0.2)
    later = fit.append(y[:500]).forecast(100).interval(0.6827).diff(axis=1)["upper"] / 2
    np.testing.assert_allclose(later, width.iloc[-1], rtol=1e-9)


def test_long_simulations_with_extreme_volatility_stay_stable():
    fit = bt.Model(Y, "e", 2, volatility=True).fix(**VALUES, volatility=[1.5, 1.5, 2])
    path = fit.simulate(200_000, seed=0)[0]
    assert path[150_000:].abs().median() == pytest.approx(path[:50_000].abs().median(), rel=0.3)


@pytest.mark.parametrize("kind", "te")
def test_appending_equals_having_had_the_data(kind):
    options = {"seasons": [24], "trend": True}
    values = VALUES | {"beta": [0.1, 0.2, 0.01, 0.5, -0.5]}
    gappy = Y[:215].drop(TIMES[200:203])
    expected = bt.Model(gappy, kind, 2, exog=X, **options).fix(**values).forecast(5, seed=0).to_frame()
    early = bt.Model(Y[:200], kind, 2, exog=X[:200], **options).fix(**values)
    for later in (
        early.append(gappy[150:], X),
        early.append(gappy.asfreq("h")[200:].to_numpy(), X[200:215].to_numpy()),
    ):
        pd.testing.assert_frame_equal(later.forecast(5, exog=X[["v", "u"]], seed=0).to_frame(), expected)
    assert len(early.y) == 200


@pytest.mark.parametrize(
    ("newer", "message"),
    [
        (Y[190:210] + 1, "disagrees with it at 10 times"),
        (Y[200:].shift(30, "min"), "irregular"),
        (Y[200:].tz_localize("UTC"), "time zone"),
        (Y[:5].shift(-100, "h"), "before the history"),
        ([1.0, np.inf], "infinite"),
        (pd.Series([1.0], pd.DatetimeIndex(["3900-01-01"], dtype="datetime64[s]")), "limit"),
    ],
)
def test_values_that_do_not_continue_the_history_are_refused(newer, message):
    with pytest.raises(bt.InputError, match=message):
        bt.Model(Y[:200], "e", 2).fix(**VALUES).append(newer)


def test_a_fit_cannot_be_changed_and_survives_copying():
    y = Y.copy()
    fit = bt.Model(y, "e", 2).fit("mle")
    before = fit.forecast(2, seed=0).to_frame()
    y[:] = 0
    fit.draws.xi.values[:] = 0
    history = fit.y
    history.iloc[:] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.model = None
    for same in (fit, copy.deepcopy(fit), pickle.loads(pickle.dumps(fit))):
        pd.testing.assert_frame_equal(same.forecast(2, seed=0).to_frame(), before)


def test_fixed_values_come_back_exactly():
    draws = bt.Model(Y, "t", fixed={"xi": 0.1, "omega": 0.7, "phi": [0.3, 0.1]}).fit("laplace", seed=0).draws
    assert (draws.xi == 0.1).all() and (draws.omega == 0.7).all() and (draws.phi == [0.3, 0.1]).all()  # noqa: PT018
    assert draws.g.std() > 0


def test_a_posterior_has_no_single_likelihood():
    with pytest.raises(bt.InputError, match="point estimate"):
        bt.Model(Y, "e", 1).prior(seed=0).aic  # noqa: B018
