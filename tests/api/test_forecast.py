import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import arma_acovf

import bayes_tghar as bt
from bayes_tghar.model import prediction
from tests import reference

VALUES = {"xi": 1.0, "omega": 2.0, "g": 0.3, "h": 0.1, "phi": [0.9, -0.2]}


def fixed(kind, y=None, **options):
    y = reference.simulate(kind, 100, **VALUES) if y is None else y
    return bt.Model(y, kind, 2, **options).fix(**VALUES)


@pytest.mark.parametrize("kind", "te")
@pytest.mark.parametrize("gaps", [[], [-1], [-2], [-1, -3, -4, -6]])
def test_gaussian_forecasts_equal_statsmodels_at_every_horizon(kind, gaps):
    phi, x = np.array(VALUES["phi"]), np.sin(np.arange(160.0))
    y = reference.simulate(kind, 100) + 0.7 * x[:100]
    y[gaps] = np.nan
    fit = bt.Model(y, kind, 2, exog=x[:100]).fix(xi=1, omega=2, g=0, h=0, phi=phi, beta=[0.7])
    variance = 4 / (arma_acovf(np.r_[1, -phi], [1], 3)[0] if kind == "t" else 1)
    peer = ARIMA(y, x[:100], (2, 0, 0)).filter(np.r_[1, 0.7, phi, variance]).get_forecast(60, exog=x[100:])
    forecast, z = fit.forecast(60, exog=x[100:]), (2 - peer.predicted_mean) / peer.se_mean
    np.testing.assert_allclose(forecast.mean(), peer.predicted_mean, atol=1e-8)
    for method in ("central", "shortest"):
        np.testing.assert_allclose(forecast.interval(0.9, method), peer.conf_int(alpha=0.1), atol=1e-6)
    crps = peer.se_mean * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5)
    np.testing.assert_allclose(forecast.crps(2), crps, atol=1e-8)


def test_model_t_forecasts_transform_the_dense_conditional_normal():
    y = reference.simulate("t", 40, **VALUES)
    y[[5, 37, 39]] = np.nan
    seen, correlation = np.flatnonzero(~np.isnan(y)), reference.correlation(VALUES["phi"], 45)
    weights = np.linalg.solve(correlation[np.ix_(seen, seen)], correlation[seen, 40:])
    m = reference.tau_inverse((y[seen] - 1) / 2, 0.3, 0.1) @ weights
    s = np.sqrt(1 - np.sum(weights * correlation[seen, 40:], axis=0))
    expected = 1 + 2 * reference.tau(m + s * stats.norm.ppf(0.9), 0.3, 0.1)
    np.testing.assert_allclose(fixed("t", y).forecast(5).quantile(0.9), expected, rtol=1e-9)


def innovation_cdf(x):
    grid = np.linspace(-9, 9, 200_001)
    return stats.norm.cdf(np.interp(x, 2 * reference.tau(grid, 0.3, 0.1), grid))


def test_model_e_two_steps_ahead_and_through_a_gap_match_quadrature():
    y, z = reference.simulate("e", 100, **VALUES), np.linspace(-7, 7, 2001)
    d = y - 1
    first = 0.9 * d[-1] - 0.2 * d[-2] + 2 * reference.tau(z, 0.3, 0.1)
    point = y[-1] + 1
    expected = integrate.trapezoid(innovation_cdf(point - 1 - 0.9 * first + 0.2 * d[-1]) * stats.norm.pdf(z), z)
    assert fixed("e", y).forecast(2, seed=0).cdf(point).iloc[1] == pytest.approx(expected, abs=5e-4)
    assert fixed("e", np.r_[y, np.nan]).forecast(1, seed=0).cdf(point).iloc[0] == pytest.approx(expected, abs=0.02)


def test_model_e_learns_about_a_missing_value_from_the_one_after_it():
    y, z = reference.simulate("e", 100, **VALUES), np.linspace(-7, 7, 2001)
    d, latest = y - 1, y[-1] + 5
    missing = 0.9 * d[-1] - 0.2 * d[-2] + 2 * reference.tau(z, 0.3, 0.1)
    shock = latest - 1 - 0.9 * missing + 0.2 * d[-1]
    weights = stats.norm.pdf(z) * (innovation_cdf(shock + 0.01) - innovation_cdf(shock - 0.01))
    expected = np.average(innovation_cdf(latest - 1 - 0.9 * (latest - 1) + 0.2 * missing), weights=weights)
    assert fixed("e", np.r_[y, np.nan, latest]).forecast(seed=0).cdf(latest).iloc[0] == pytest.approx(
        expected, abs=0.01
    )


@pytest.mark.parametrize("kind", "te")
@pytest.mark.filterwarnings("ignore:The forecast lies far outside")  # as some draws of a prior do
def test_a_forecast_from_many_draws_is_the_mixture_of_its_draws_forecasts(kind):
    model = bt.Model(reference.simulate(kind, 150), kind, 1, seasons=[12])
    fit = model.prior(20, seed=0)
    each = [model.fix(**{name: v.values for name, v in fit.draws.isel(chain=0, draw=i).items()}) for i in range(20)]
    assert fit.forecast().cdf(0.5).item() == pytest.approx(np.mean([one.forecast().cdf(0.5) for one in each]), rel=1e-9)


@pytest.mark.parametrize(("kind", "volatility"), [("t", False), ("e", False), ("e", True)])
def test_joint_paths_have_the_forecasts_marginals_floor_and_all(kind, volatility):
    y = reference.simulate(kind, 300, xi=1.0)
    model = bt.Model(y, kind, 1, vary={"omega": bt.Terms(seasons=[6])}, volatility=volatility, lower=0.5)
    forecast = model.fit("laplace", seed=0).forecast(6, seed=0)
    paths = forecast.sample(40_000, seed=1)
    assert paths.min(axis=None) == 0.5 == forecast.quantile(0.001).min()
    np.testing.assert_allclose((paths <= 0.5).mean(axis=1), forecast.cdf(0.5), atol=0.025)
    np.testing.assert_allclose(paths.le(forecast.quantile(0.9), axis=0).mean(axis=1), 0.9, atol=0.015)
    np.testing.assert_allclose(paths.mean(axis=1), forecast.mean(), rtol=0.03)
    sampled = abs(paths - 2).mean(axis=1) - abs(paths.values - paths.values[:, ::-1]).mean(axis=1) / 2
    np.testing.assert_allclose(sampled, forecast.crps(2), rtol=0.05)
    assert paths.iloc[4].corr(paths.iloc[5]) > 0.5


@pytest.mark.parametrize("kind", "te")
def test_the_pit_is_uniform_under_the_true_model_even_at_a_floor(kind):
    y = reference.simulate(kind, 4000, **VALUES)
    pit = fixed(kind, y, lower=0).one_step().pit(pd.Series(np.maximum(y, 0)), seed=0)
    assert (y <= 0).mean() > 0.2
    assert stats.kstest(pit, "uniform").pvalue > 1e-3


@pytest.mark.parametrize("kind", "te")
def test_one_step_densities_sum_to_the_plain_likelihood(kind):
    y = pd.Series(reference.simulate(kind, 80, **VALUES))
    y[[10, 30, 31, 79]] = np.nan
    fit = fixed(kind, y)
    expected = {"t": reference.loglik_t, "e": reference.loglik_e}[kind](y.to_numpy(), 1, 2, 0.3, 0.1, VALUES["phi"])
    assert fit.one_step().logpdf(y).sum(skipna=False) == pytest.approx(expected) == fit.loglik
    np.testing.assert_allclose(fit.residuals(), stats.norm.ppf(fit.one_step().cdf(y)), atol=1e-8)


def test_a_forecast_too_large_to_keep_gives_the_same_answers(monkeypatch):
    kept = fixed("e").forecast(140, seed=0)
    monkeypatch.setattr(prediction, "_KEPT", 0)
    remade = fixed("e").forecast(140, seed=0)
    assert remade._prediction.kept == []
    pd.testing.assert_series_equal(remade.cdf(1.0), kept.cdf(1.0))
    pd.testing.assert_series_equal(remade.mean(), kept.mean())


def test_observations_are_matched_by_time_and_a_missing_one_scores_nan():
    times = pd.date_range("2020-03-28", periods=104, freq="h", tz="Europe/Oslo")
    y = pd.Series(reference.simulate("t", 104), times)
    forecast = fixed("t", y[:100]).forecast(4)
    by_position = forecast.crps(y.to_numpy()[100:])
    by_time = forecast.crps(y.drop(times[101]).tz_convert("UTC")[::-1])
    assert by_time.index.equals(times[100:])
    np.testing.assert_array_equal(by_time, by_position.mask(times[100:] == times[101]))
    assert list(forecast.quantile([0.1, 0.9])) == [0.1, 0.9]
    assert list(forecast.to_frame()) == ["mean", "median", "lower", "upper"]
    for bad, message in [
        (y[:5], "no value at any"),
        (y.tz_localize(None)[100:], "time zone"),
        ([1, 2], "2 values for 4"),
    ]:
        with pytest.raises(bt.InputError, match=message):
            forecast.crps(bad)


def test_an_observation_beyond_the_support_warns_and_scores_minus_infinity():
    y = reference.simulate("t", 100, g=0.5, h=0)
    fit = bt.Model(y, "t", 1).fix(xi=0, omega=1, g=0.5, h=0, phi=[0.8])
    assert fit.forecast().logpdf(-3).item() == -np.inf
    with pytest.warns(bt.FitWarning, match="beyond the range"):
        median = fit.append(-3.0).forecast().median().item()
    assert median == pytest.approx(reference.tau(-4 * 0.8, 0.5, 0))


def test_a_mean_that_does_not_exist_is_nan_with_a_warning():
    with pytest.warns(bt.FitWarning, match="does not exist"):
        assert (
            bt.Model(reference.simulate("e", 50), "e", 0).fix(xi=0, omega=1, g=0, h=1.2).forecast().mean().isna().all()
        )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.forecast(0), "steps"),
        (lambda fit: fit.forecast(2.5), "whole number"),
        (lambda fit: fit.forecast(10**9), "limit"),
        (lambda fit: fit.forecast(seed="a"), "seed"),
        (lambda fit: fit.forecast(exog=[[1.0]]), "no covariates"),
        (lambda fit: fit.forecast().interval(95), "between 0 and 1"),
        (lambda fit: fit.forecast().interval(0.9, "hdi"), "shortest"),
        (lambda fit: fit.forecast().quantile([0.5, np.nan]), "probability"),
        (lambda fit: fit.forecast().cdf("calm"), "text"),
        (lambda fit: fit.forecast(1000).sample(10**6), "limit"),
        (lambda fit: fit.simulate(10**6, 10**6), "limit"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(bt.InputError, match=message):
        call(fixed("t"))
