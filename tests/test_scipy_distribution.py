import doctest
import pickle

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from bayes_tghar import FitWarning, InputError, scipy_distribution, tukeygh

pytestmark = pytest.mark.filterwarnings("error")

shapes = pytest.mark.parametrize(("g", "h"), [(0, 0), (0, 0.15), (0.3, 0.1), (0.6, 0), (-0.6, 0), (-1e-10, 0.05)])


@shapes
def test_the_density_integrates_to_the_probabilities_and_moments(g, h):
    frozen = tukeygh(g, h, loc=1, scale=2)
    lower, upper = frozen.support()
    x = frozen.ppf([0.01, 0.6])
    np.testing.assert_allclose(frozen.cdf(x), [0.01, 0.6], rtol=1e-12)
    np.testing.assert_allclose(integrate.tanhsinh(frozen.pdf, lower, x).integral, [0.01, 0.6], rtol=1e-7)
    np.testing.assert_allclose(integrate.tanhsinh(frozen.pdf, x, upper).integral, frozen.sf(x), rtol=1e-7)

    u, step = np.linspace(-40, 40, 16001, retstep=True)
    x, weights = np.sinh(u), frozen.pdf(np.sinh(u)) * np.cosh(u) * step
    mean = weights @ x
    second, third, fourth = (weights @ (x - mean) ** q for q in (2, 3, 4))
    expected = [mean, second, third / second**1.5, fourth / second**2 - 3]
    np.testing.assert_allclose(frozen.stats("mvsk"), expected, rtol=1e-7, atol=1e-9)
    assert frozen.moment(5) == pytest.approx(weights @ x**5, rel=1e-7)


@pytest.mark.parametrize("method", ["pdf", "logpdf", "cdf", "sf", "logcdf", "logsf", "ppf", "isf"])
@pytest.mark.parametrize(("g", "peer"), [(0, stats.norm()), (0.5, stats.lognorm(0.5, -2, 2))])
def test_without_heavy_tails_it_is_the_normal_or_a_lognormal(method, g, peer):
    x = [0, 1e-200, 0.3, 1 - 1e-12, 1] if method in ("ppf", "isf") else [-50, -2, -1.99, 0, 3, 1e12, np.nan]
    np.testing.assert_allclose(getattr(tukeygh(g, 0), method)(x), getattr(peer, method)(x), rtol=1e-11)


def test_logarithms_stay_finite_at_the_ends_of_the_floats():
    frozen = tukeygh(1, 0.2)
    assert np.isfinite([*frozen.logpdf([-1e300, 1e300]), frozen.logcdf(-1e300), frozen.logsf(1e300)]).all()
    assert frozen.pdf([-np.inf, np.inf]).tolist() == [0, 0]


def test_shapes_broadcast_and_invalid_ones_give_nan():
    g, h = np.array([0.5, -0.5, 0, 0.5, 0.5, np.inf]), np.array([0, 0, 0, 0.1, -0.1, 0])
    inf, nan = np.inf, np.nan
    expected = [[-2, -inf, -inf, -inf, nan, nan], [inf, 2, inf, inf, nan, nan]]
    np.testing.assert_array_equal(tukeygh.support(g, h), expected)
    for method, x in ((tukeygh.pdf, [-3, 1]), (tukeygh.cdf, [-3, 3]), (tukeygh.ppf, [0, 0.2])):
        table = method(np.array(x)[:, None], g, h)
        np.testing.assert_allclose(table.T, [method(x, *pair) for pair in zip(g, h, strict=True)])
        assert np.isnan(table[:, 4:]).all()


def test_moments_that_do_not_exist_are_not_finite():
    np.testing.assert_array_equal(tukeygh.stats(0, 0.6, moments="mvsk"), [0, np.inf, np.nan, np.inf])
    assert tukeygh.moment(6, 0.1, 0.2) == np.inf


def test_draws_follow_the_distribution_and_the_seed():
    draws = tukeygh.rvs([0.5, -1], 0.2, size=(2000, 2), random_state=0)
    assert stats.kstest(draws[:, 1], tukeygh(-1, 0.2).cdf).pvalue > 0.01
    np.testing.assert_array_equal(draws, tukeygh.rvs([0.5, -1], 0.2, size=(2000, 2), random_state=0))
    assert np.ndim(tukeygh.rvs(0.5, 0.2)) == 0


@pytest.mark.parametrize("truth", [(0.3, 0.1, 5, 2), (0, 0, 0, 1), (1, 0, 0, 1), (-0.8, 0.7, -3, 0.1)])
def test_fit_finds_the_maximum_that_a_search_from_the_truth_does(truth):
    data = tukeygh.rvs(*truth, size=500, random_state=0)
    bounds = [(None, None), (0, None), (None, None), (1e-3, None)]
    best = optimize.minimize(tukeygh.nnlf, truth, (data,), method="Nelder-Mead", bounds=bounds)
    assert tukeygh.nnlf(tukeygh.fit(data), data) < best.fun + 1e-4


@pytest.mark.parametrize(("unit", "shift"), [(1e6, 1e9), (1e-6, 1)])
def test_fit_does_not_depend_on_the_units(unit, shift):
    data = tukeygh.rvs(0.3, 0.1, size=300, random_state=0)
    g, h, loc, scale = tukeygh.fit(shift + unit * data)
    np.testing.assert_allclose([g, h, (loc - shift) / unit, scale / unit], tukeygh.fit(data), atol=1e-5)


def test_fit_respects_fixed_parameters_and_censoring():
    data = tukeygh.rvs(0.8, 0.02, 3, 2, size=300, random_state=0)
    np.testing.assert_allclose(tukeygh.fit(data, fg=0, fh=0)[2:], stats.norm.fit(data), rtol=1e-5)
    assert tukeygh.fit(data, floc=3.1, fscale=0.7)[2:] == (3.1, 0.7)
    g, _, loc, scale = tukeygh.fit(data, fh=0)
    np.testing.assert_allclose([g, loc - scale / g, scale / g], stats.lognorm.fit(data), rtol=1e-4)
    censored = stats.CensoredData.right_censored(np.minimum(data, 6), data > 6)
    np.testing.assert_allclose(tukeygh.fit(censored, fg=0, fh=0)[2:], stats.norm.fit(censored), rtol=1e-3)


@pytest.mark.parametrize("data", [[], [2, 2, 2], [1, 2, np.nan], [1, 2, np.inf], ["1", "2"]])
def test_fit_refuses_data_that_cannot_be_fitted(data):
    with pytest.raises(InputError, match="data to fit"):
        tukeygh.fit(data)


def test_fit_warns_when_ties_make_the_likelihood_unbounded():
    with pytest.warns(FitWarning, match="tied"):
        tukeygh.fit([0] * 40 + [-1, 1, 2, 5])


def test_scipys_general_fit_accepts_it():
    data = tukeygh.rvs(0.3, 0.1, size=100, random_state=0)

    def search(objective, bounds, **_):
        return optimize.minimize(objective, [0, 0.2, 0, 1], bounds=bounds)

    found = stats.fit(tukeygh, data, {"g": (-1, 1), "h": (0.01, 1)}, optimizer=search).params
    np.testing.assert_allclose(found, tukeygh.fit(data, floc=0, fscale=1), atol=1e-4)


def test_it_survives_pickling():
    assert pickle.loads(pickle.dumps(tukeygh)).cdf(1, 0.3, 0.1) == tukeygh.cdf(1, 0.3, 0.1)
    assert pickle.loads(pickle.dumps(tukeygh(0.3, 0.1, 2))).mean() == tukeygh.mean(0.3, 0.1, 2)


def test_the_documented_example_runs():
    assert tuple(doctest.testmod(scipy_distribution)) == (0, 4)
