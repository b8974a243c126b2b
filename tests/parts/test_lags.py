"""Moving averages and seasonal factors, against dense normal densities and statsmodels."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, signal, stats
from statsmodels.tsa.arima_process import ArmaProcess, arma_acf, arma_acovf
from statsmodels.tsa.statespace.sarimax import SARIMAX

import bayes_tghar as bt
from tests import reference

CASES = {
    "ma(1)": {"phi": [], "ma": [0.6]},
    "arma(1, 1)": {"phi": [0.8], "ma": [-0.4]},
    "arma(2, 3)": {"phi": [0.9, -0.3], "ma": [0.5, 0.2, 0.3]},
    "seasonal": {"phi": [0.7], "seasonal": [0.5]},
    "everything": {"phi": [0.5, 0.2], "ma": [0.4], "seasonal": [0.4, -0.2]},
}
PERIOD = 12


def polynomials(phi, ma=(), seasonal=()):
    factor = np.zeros(PERIOD * len(seasonal) + 1)
    factor[::PERIOD] = np.r_[1, -np.array(seasonal)]
    return np.convolve(np.r_[1, -np.array(phi)], factor), np.r_[1, ma]


def keywords(phi, ma=(), seasonal=()):
    return {"order": len(phi), "ma": len(ma), "seasonal": {PERIOD: len(seasonal)}}


def simulate(kind, n, case, g=0.3, h=0.1, gaps=False, seed=0):
    (ar, ma), rng = polynomials(**case), np.random.default_rng(seed)
    noise = rng.standard_normal(n + 1000)
    if kind == "e":
        y = 3 + 2 * signal.lfilter(ma, ar, reference.tau(noise, g, h))[-n:]
    else:
        y = 3 + 2 * reference.tau(signal.lfilter(ma, ar, noise)[-n:] / np.sqrt(arma_acovf(ar, ma, 1)[0]), g, h)
    y[(rng.random(n) < 0.06) & gaps & (np.arange(n) % (n - 1) > 0)] = np.nan
    return y


def dense_t(y, ar, ma, g, h):
    seen, z = ~np.isnan(y), reference.tau_inverse((y - 3) / 2, g, h)
    covariance = linalg.toeplitz(arma_acf(ar, ma, len(y)))[np.ix_(seen, seen)]
    return stats.multivariate_normal(cov=covariance).logpdf(z[seen]) - np.sum(
        np.log(2) + reference.log_slope(z[seen], g, h)
    )


def looped_e(y, ar, ma, g, h):
    shocks, lags = np.full(len(y), np.nan), np.flatnonzero(ar)
    for t in range(len(ar) - 1, len(y)):
        earlier = sum(ma[j] * np.nan_to_num(shocks[t - j]) for j in range(1, min(len(ma), t + 1)))
        shocks[t] = ar[lags] @ (y[t - lags] - 3) - earlier
    z = reference.tau_inverse(shocks / 2, g, h)
    return np.nansum(stats.norm.logpdf(z) - np.log(2) - reference.log_slope(z, g, h))


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize(("kind", "plain"), [("t", dense_t), ("e", looped_e)])
def test_the_likelihood_and_its_terms_equal_the_plain_one(kind, plain, name, gaps):
    case, y = CASES[name], simulate(kind, 150, CASES[name], gaps=gaps)
    fit = bt.Model(y, kind, **keywords(**case)).fix(xi=3, omega=2, g=0.3, h=0.1, **case)
    expected = plain(y, *polynomials(**case), 0.3, 0.1)
    assert fit.loglik == pytest.approx(expected, abs=1e-8)
    assert fit.one_step().logpdf(fit.y).sum() == pytest.approx(expected, abs=1e-8)


@given(partials=st.lists(st.floats(-0.9, 0.9), min_size=3, max_size=3), seed=st.integers(0, 100))
def test_any_arma_with_gaps_has_the_dense_density(partials, seed):
    a, b, c = partials
    case = {"phi": [a], "ma": [-b * (1 - c), -c]}
    y = simulate("t", 40, case, gaps=True, seed=seed)
    fit = bt.Model(y, "t", **keywords(**case)).fix(xi=3, omega=2, g=0.3, h=0.1, **case)
    assert fit.loglik == pytest.approx(dense_t(y, *polynomials(**case), 0.3, 0.1), abs=1e-8)


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("name", CASES)
def test_gaussian_model_t_is_sarimax(name, gaps):
    case, y = CASES[name], simulate("t", 400, CASES[name], 0, 0, gaps)
    fit = bt.Model(y, "t", **keywords(**case), fixed={"g": 0, "h": 0}).fit("mle")
    orders = (len(case["phi"]), 0, len(case.get("ma", ()))), (len(case.get("seasonal", ())), 0, 0, PERIOD)
    peer = SARIMAX(y, np.ones(len(y)), *orders).fit(disp=False, maxiter=500, pgtol=1e-9, factr=10, cov_type="none")
    assert fit.loglik == pytest.approx(peer.llf, abs=0.01)
    ours, theirs = fit.forecast(30), peer.get_forecast(30, exog=np.ones(30))
    np.testing.assert_allclose(ours.mean(), theirs.predicted_mean, atol=2e-3)
    np.testing.assert_allclose(ours.interval(0.95), theirs.conf_int(), atol=2e-3)


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("name", CASES)
def test_gaussian_model_e_forecasts_as_sarimax(name, gaps):
    case, y = CASES[name], simulate("e", 400, CASES[name], 0, 0, gaps)
    orders = (len(case["phi"]), 0, len(case.get("ma", ()))), (len(case.get("seasonal", ())), 0, 0, PERIOD)
    values = np.r_[3, case["phi"], case.get("ma", []), case.get("seasonal", []), 4]
    theirs = SARIMAX(y, np.ones(len(y)), *orders).filter(values).get_forecast(30, exog=np.ones(30))
    ours = bt.Model(y, "e", **keywords(**case)).fix(xi=3, omega=2, g=0, h=0, **case).forecast(30)
    np.testing.assert_allclose(ours.interval(0.95), theirs.conf_int(), atol=1e-5)


@pytest.mark.parametrize("kind", "te")
def test_simulations_and_moments_have_the_autocorrelation_of_the_polynomials(kind):
    case = CASES["everything"]
    fit = bt.Model(simulate(kind, 100, case), kind, **keywords(**case)).fix(xi=3, omega=2, g=0, h=0, **case)
    expected, paths = arma_acf(*polynomials(**case), 15), fit.simulate(15, 40_000, seed=0)
    np.testing.assert_allclose(fit.moments(14).acf, expected, atol=1e-9)
    np.testing.assert_allclose(np.corrcoef(paths)[0], expected, atol=0.02)
    np.testing.assert_allclose(paths.std(axis=1), fit.moments().sd, rtol=0.02)


def test_a_skewed_forecast_of_model_e_is_that_of_the_plain_recursion():
    case, rng = CASES["everything"], np.random.default_rng(1)
    y, (ar, ma) = simulate("e", 300, case), polynomials(**case)
    past = signal.lfilter(ar, ma, y - 3)
    shocks = np.c_[np.tile(past, (20_000, 1)), 2 * reference.tau(rng.standard_normal((20_000, 14)), 0.3, 0.1)]
    future = 3 + signal.lfilter(ma, ar, shocks)[:, -14:]
    ahead = bt.Model(y, "e", **keywords(**case)).fix(xi=3, omega=2, g=0.3, h=0.1, **case).forecast(14, seed=0)
    for level in 0.05, 0.5, 0.95:
        np.testing.assert_allclose(ahead.cdf(np.quantile(future, level, axis=0)), level, atol=0.02)


@pytest.mark.parametrize("kind", "te")
def test_every_draw_is_stationary_and_invertible(kind):
    draws = bt.Model(simulate(kind, 100, CASES["everything"]), kind, 3, ma=3, seasonal={PERIOD: 2}).prior(60, 0).draws
    for phi, ma, seasonal in zip(*(draws[name].values[0] for name in ("phi", "ma", "seasonal")), strict=True):
        process = ArmaProcess(*polynomials(phi, ma, seasonal))
        assert process.isstationary
        assert process.isinvertible


def test_noise_on_a_latent_autoregression_is_recovered_from_its_moving_average():
    rng = np.random.default_rng(0)
    z = reference.simulate("t", 20_000, g=0, h=0, phi=(0.9,)) * np.sqrt(0.8) + rng.normal(0, np.sqrt(0.2), 20_000)
    draws = bt.Model(reference.tau(z, 0.3, 0.1), "t", 1, ma=1).fit("mle").draws
    phi, ma = draws.phi.item(), draws.ma.item()
    assert -ma / phi * (1 - phi**2) / (1 + 2 * phi * ma + ma**2) == pytest.approx(0.2, abs=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ma": -1}, "ma must"),
        ({"ma": 1.5}, "ma must"),
        ({"seasonal": 24}, "dict of orders"),
        ({"seasonal": {1: 1}}, "period"),
        ({"seasonal": {500: 1}}, "too few points"),
        ({"ma": 1, "fixed": {"ma": [1.2]}}, "not invertible"),
        ({"seasonal": {12: 1}, "fixed": {"seasonal": [1.0]}}, "not stationary"),
    ],
    ids=str,
)
def test_bad_lags_are_refused(options, message):
    with pytest.raises(bt.InputError, match=message):
        bt.Model(reference.simulate("e", 100), order=1, **options)
