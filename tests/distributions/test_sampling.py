"""Every sampler is held against a posterior worked out on a grid."""

from importlib.util import find_spec

import numpy as np
import pymc as pm
import pytest
from scipy import stats

import bayes_tghar as bt
from bayes_tghar.stacks import effective_size
from tests import reference

pytestmark = pytest.mark.filterwarnings("error:Numba will use object mode")

Y = np.stack([reference.simulate("e", 40, xi=xi, phi=[0.5], seed=xi) for xi in (1, 3)])
Y[1, 7] = np.nan
OPTIONS = {"draws": 200, "tune": 150, "chains": 2, "progressbar": False, "compute_convergence_checks": False}


@pytest.fixture(scope="module")
def model():
    """Two sites whose levels share a prior with an unknown centre."""
    with pm.Model(coords={"site": ["a", "b"], "time": range(40)}) as model:
        xi = pm.Normal("xi", pm.Normal("centre", 2, 1), 1, dims="site")
        bt.TGHARe("y", xi[:, None], 1, 0.3, 0.1, 0.5, observed=Y, dims=("site", "time"))
    return model


@pytest.fixture(scope="module")
def exact():
    """The posterior mean and sd of each level."""
    grid = np.linspace(-2, 6, 61)
    first, second = (np.exp([reference.loglik_e(y, xi, 1, 0.3, 0.1, [0.5]) for xi in grid]) for y in Y)
    levels = np.stack(np.meshgrid(grid, grid, indexing="ij"), axis=-1).reshape(-1, 2)
    weights = np.outer(first, second).ravel() * stats.multivariate_normal([2, 2], [[2, 1], [1, 2]]).pdf(levels)
    return np.average(levels, axis=0, weights=weights), np.sqrt(np.diag(np.cov(levels.T, aweights=weights, ddof=0)))


def assert_exact(trace, exact):
    xi, (mean, sd) = trace.posterior["xi"].to_numpy(), exact
    size = min(effective_size(xi[..., site]) for site in range(2))
    assert size > 100
    np.testing.assert_array_less(abs(xi.mean(axis=(0, 1)) - mean), 4 * sd / np.sqrt(size))
    np.testing.assert_allclose(xi.std(axis=(0, 1)), sd, rtol=0.25)


@pytest.fixture(scope="module")
def trace(model):
    return pm.sample(model=model, nuts_sampler="nutpie", random_seed=1, **OPTIONS)


def test_nutpie_finds_the_posterior(trace, exact):
    assert_exact(trace, exact)


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_pymc_finds_the_posterior_in_several_processes(model, exact, start):
    assert_exact(pm.sample(model=model, nuts_sampler="pymc", cores=2, mp_ctx=start, random_seed=1, **OPTIONS), exact)


@pytest.mark.skipif(not find_spec("numpyro"), reason="needs the jax extra")
def test_numpyro_finds_the_posterior(model, exact):
    assert_exact(pm.sample(model=model, nuts_sampler="numpyro", random_seed=1, **OPTIONS), exact)


def test_the_log_likelihood_has_a_value_for_each_series(model, trace):
    table = pm.compute_log_likelihood(trace, model=model, extend_inferencedata=False, progressbar=False)["y"]
    assert table.dims == ("chain", "draw", "site")
    levels = trace.posterior["xi"].to_numpy()[1, 5]
    np.testing.assert_allclose(table[1, 5], [reference.loglik_e(Y[i], levels[i], 1, 0.3, 0.1, [0.5]) for i in (0, 1)])


def test_predictive_series_are_whole_and_follow_each_draw_of_the_level(model, trace):
    prior = pm.sample_prior_predictive(200, model=model, random_seed=1)
    posterior = pm.sample_posterior_predictive(trace, model, random_seed=1, progressbar=False)
    shift = np.expm1(0.3**2 / 1.8) / (0.3 * np.sqrt(0.9)) / (1 - 0.5)
    for y, xi in (
        (prior.prior_predictive["y"], prior.prior["xi"]),
        (posterior.posterior_predictive["y"], trace.posterior["xi"]),
    ):
        assert y.dims == ("chain", "draw", "site", "time")
        errors = (y - xi).mean("time", skipna=False).to_numpy().ravel()
        assert errors.std() < 0.5
        assert errors.mean() == pytest.approx(shift, abs=4 * stats.sem(errors))
