"""NUTS is handed the kernel's density with no graph. The PyMC model is the reference for it."""

import numpy as np
import pymc as pm
import pytensor
import pytest
from scipy import stats

import bayes_tghar as bt
from bayes_tghar.api.fit import result_of
from bayes_tghar.api.model import setting_of
from bayes_tghar.inference.geometry import fit_coordinates
from bayes_tghar.inference.target import Target

WIND = bt.datasets.load("mast")["2017-06"][:200].copy()
WIND.iloc[[20, 21, 100]] = np.nan
EVERY = {name: bt.Terms(seasons=[24], exog=10.0 + np.cos(np.arange(200))) for name in ("omega", "g", "h")}
STRUCTURES = {
    "t": {"kind": "t", "order": 2, "seasons": [24], "priors": {"g": pm.Laplace.dist(0.1, 0.2)}},
    "e": {"kind": "e", "order": 1, "trend": True, "volatility": True, "fixed": {"g": 0}},
    "vary": {"kind": "t", "order": 0, "vary": EVERY | {"h": bt.Terms(exog=2.0 + np.sin(np.arange(200)))}},
    "warp and bins": {"kind": "e", "order": 1, "warp": "boxcox", "recorded": bt.Recorded(cap=14, step=0.5), "ma": 1},
    "known warp": {"kind": "t", "order": 1, "warp": "log", "recorded": bt.Recorded(floor=2), "half_life": "2D"},
    "lags": {"kind": "t", "order": 2, "ma": 2, "seasonal": {2: 1, 24: 2}, "warp": "sinh-arcsinh"},
}


@pytest.mark.parametrize("name", STRUCTURES)
def test_the_samplers_density_and_gradient_are_those_of_the_pymc_model(name):
    model = bt.Model(WIND, **STRUCTURES[name])
    problem, reference = setting_of(model).problem, model.to_pymc()
    target = Target.of(problem, fit_coordinates(problem))
    with pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):
        logp = reference.logp()
        graph = pytensor.function(reference.value_vars, [logp, pytensor.grad(logp, reference.value_vars[0])])
    for u in np.random.default_rng(0).standard_normal((3, problem.free.size)):
        (value, gradient), (expected, slope) = target(u), graph(u)
        assert np.isfinite(value)
        assert value + problem.constant == pytest.approx(expected, abs=1e-8)
        np.testing.assert_allclose(gradient, slope, rtol=1e-7, atol=1e-8)


@pytest.mark.parametrize("target_accept", [None, 0.8])
def test_a_long_series_has_the_textbook_posterior_by_one_step_or_by_many(target_accept):
    y = np.random.default_rng(0).normal(3, 2, 10_000)
    model = bt.Model(y, order=0, fixed={"g": 0, "h": 0})
    fit = model.fit(seed=0, chains=2, cores=1, target_accept=target_accept)
    assert (result_of(fit).sample_stats["n_steps"].max() == 1) == (target_accept is None)
    assert stats.kstest(fit.draws.xi.values.ravel()[::2], stats.norm(y.mean(), y.std() / 100).cdf).pvalue > 0.001
    assert stats.kstest(y.var() * y.size / fit.draws.omega.values.ravel()[::2] ** 2, "chi2", [y.size]).pvalue > 0.001


def test_a_long_series_whose_posterior_leans_on_a_bound_is_sampled_by_full_paths():
    y = np.random.default_rng(0).uniform(size=10_000)
    fit = bt.Model(y, order=0, fixed={"g": 0}).fit(seed=0, chains=2, cores=1, draws=800)
    assert result_of(fit).sample_stats["n_steps"].mean() > 2
